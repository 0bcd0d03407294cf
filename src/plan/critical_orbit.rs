//! The orbit of a formula's critical point, with its derivatives, for finding minibrots.

use super::stepper::{Stepper, slope_of};
use super::tracer::Tracer;
use crate::error::{Error, Result};
use crate::number::{Decimal, Exact, Wide, WideComplex, WideMatrix};
use crate::scene::Scene;
use crate::script::{DeepProgram, Power, Settings};
use crate::tape::{Gauges, Op, Scalar};

/// Where the step is tried beside the critical point: near enough for one term to rule.
const NUDGE_LOG2: i32 = -24;

/// An orbit that shrinks a change by 2^this is drawn into a cycle. Outside a minibrot, its return shrinks by little.
const ATTRACTED_LOG2: i32 = -200;

/// An orbit has stalled once it has gone this many times the steps that it took to stretch a change most. It then creeps
/// to a cusp or circles in a disc, and may do so for ever. A pass through a minibrot's valley takes far fewer periods.
const STALL_FACTOR: u64 = 1 << 12;
/// It is given at least so many steps for a number of up to [`QUICK_LIMBS`], which take some tenths of a second.
const LEAST_POWER_STEPS: u64 = 1 << 20;
const LEAST_SCRIPT_STEPS: u64 = 1 << 15;
const QUICK_LIMBS: usize = 16;

/// What the orbits of one formula share.
pub struct CriticalMap {
    kind: Kind,
    pub phases: u64,
    /// Near the critical point, the first step is `factor` z^`degree`.
    degree: f64,
    factor: Wide,
}

enum Kind {
    Power(Power),
    Script(Box<DeepProgram>),
}

enum Position<'a> {
    Power(Power, Box<Stepper>),
    Script(Tracer<'a>),
}

pub struct CriticalOrbit<'a> {
    dynamics: &'a CriticalMap,
    position: Position<'a>,
    /// The change of z with c.
    pub by_c: WideMatrix,
    /// The size of the change of z with z₁.
    pub by_z: Wide,
    steps: u64,
    least_steps: u64,
    /// The highest exponent that `by_z` has had, and the step at which it first had it.
    peak: (i32, u64),
}

impl CriticalMap {
    pub fn of(scene: &Scene) -> Result<Self> {
        let refusal = |cause: &str| Err(Error::input(format!("{cause}, so there is no minibrot or spiral to find")));
        if scene.julia.is_some() {
            return refusal("this is a Julia set");
        }
        if let Some(power) = scene.power() {
            return Ok(Self { kind: Kind::Power(power), phases: 1, degree: power.exponent.into(), factor: Wide::ONE });
        }
        let program = scene.formula.script().deep_program(&Settings { slopes: false, ..scene.script_settings() });
        if program.core > 2 || !program.can_skip() {
            return refusal("this formula carries more than z from step to step");
        }
        if !scene.traits().flatness.reads_pixel && program.pixel.phases() == 1 {
            return refusal("this formula does not read c");
        }
        let bits = 64 - 2 * NUDGE_LOG2 as isize * scene.flattest_power() as isize;
        let uniforms = program.uniforms_at(scene.view.center(), &Gauges::NONE, bits as usize);
        let home = Tracer::new(&program, &uniforms, &program.home, 0);
        let [near, far] = [NUDGE_LOG2, NUDGE_LOG2 + 1].map(|size| home.spread_of(Wide::new(1.0, size), 1));
        let degree = (far / near).log2();
        if !program.home_is_critical || degree.is_nan() || degree < 1.1 {
            return refusal(
                "the orbit does not start at a critical point, where the formula's slope is 0 (see --start)",
            );
        }
        // The nudge has the parts 1 and 1/2.
        let factor = near / Wide::exp2(degree * (f64::from(NUDGE_LOG2) + 0.5 * 1.25f64.log2()));
        Ok(Self { phases: program.pixel.phases() as u64, kind: Kind::Script(Box::new(program)), degree, factor })
    }

    /// Calls `visit` with the orbit at a value of c, standing at step 1.
    pub fn with_orbit<T>(&self, c: [&Decimal; 2], limbs: usize, visit: impl FnOnce(CriticalOrbit) -> T) -> T {
        let uniforms;
        let (position, by_c) = match &self.kind {
            &Kind::Power(power) => {
                (Position::Power(power, Box::new(Stepper::new(power, c, c, limbs))), WideMatrix::IDENTITY)
            }
            Kind::Script(program) => {
                uniforms = program.uniforms_at(c, &Gauges::NONE, 64 * limbs);
                let mut tracer = Tracer::new(program, &uniforms, &program.home, 0);
                tracer.step();
                let by_c = tracer.linear().and_then(|linear| linear.matrices()).map_or(WideMatrix::zero(), |[_, b]| b);
                (Position::Script(tracer), by_c)
            }
        };
        let quick_steps = if matches!(self.kind, Kind::Power(_)) { LEAST_POWER_STEPS } else { LEAST_SCRIPT_STEPS };
        let least_steps = quick_steps / limbs.div_ceil(QUICK_LIMBS).pow(2) as u64;
        visit(CriticalOrbit { dynamics: self, position, by_c, by_z: Wide::ONE, steps: 1, least_steps, peak: (0, 1) })
    }
}

impl CriticalOrbit<'_> {
    /// Returns false if the orbit has ended.
    pub fn step(&mut self) -> bool {
        let matrices = match &mut self.position {
            Position::Power(power, stepper) => {
                let z = stepper.value();
                let is_bounded = z.abs().to_f64() <= stepper.largest_size().min(4.0);
                is_bounded.then(|| {
                    stepper.step(usize::MAX);
                    [WideMatrix::new(slope_of(*power, z)), WideMatrix::IDENTITY]
                })
            }
            Position::Script(tracer) if tracer.exits => None,
            Position::Script(tracer) => {
                tracer.step();
                tracer.linear().and_then(|linear| linear.matrices())
            }
        };
        let Some([by_z, by_c]) = matrices else { return false };
        self.by_c = by_z * self.by_c + by_c;
        self.by_z = self.by_z * by_z.mean_stretch();
        self.steps += 1;
        if self.by_z.exponent() > self.peak.0 {
            self.peak = (self.by_z.exponent(), self.steps);
        }
        true
    }

    pub fn has_stalled(&self) -> bool {
        self.steps > self.least_steps.max(STALL_FACTOR * self.peak.1)
    }

    pub fn is_attracted(&self) -> bool {
        self.by_z.exponent() < ATTRACTED_LOG2
    }

    /// z, less that of another orbit of the same formula, with no digit lost.
    pub fn gap_from(&self, other: &Self, limbs: usize) -> WideComplex {
        let [re, im] = [0, 1].map(|part| match (&self.position, &other.position) {
            (Position::Power(_, own), Position::Power(_, other)) => {
                let mut gap = own.z[part].clone();
                gap.subtract(&other.z[part], limbs);
                gap.to_wide(limbs)
            }
            (Position::Script(own), Position::Script(other)) => {
                own.combine(Op::Sub, &own.state[part], &other.state[part]).wide()
            }
            _ => unreachable!("both are of one formula"),
        });
        WideComplex { re, im }
    }

    /// z, less the critical point.
    pub fn value(&self) -> WideComplex {
        match &self.position {
            Position::Power(_, stepper) => stepper.value(),
            Position::Script(tracer) => {
                WideComplex { re: tracer.away_from_home(0).wide(), im: tracer.away_from_home(1).wide() }
            }
        }
    }

    /// The same, to a multiple of 10^`place`.
    pub fn exact_value(&self, place: i64) -> [Decimal; 2] {
        [0, 1].map(|part| match &self.position {
            Position::Power(_, stepper) => stepper.z[part].to_decimal(place),
            Position::Script(tracer) => match tracer.away_from_home(part) {
                Exact::Finite(value) => Exact::decimal_of(value, place),
                Exact::Special(..) => Decimal::default(),
            },
        })
    }

    /// Newton's step: what to take from c to bring z to the critical point.
    pub fn correction(&self) -> WideComplex {
        self.by_c.solve(self.value())
    }

    /// The minibrot's size over that of the whole set of z^degree + c.
    pub fn scale(&self) -> Wide {
        let stretch = Wide::exp2((self.by_z * self.dynamics.factor).log2() / (self.dynamics.degree - 1.0));
        Wide::ONE / (stretch * self.by_c.mean_stretch())
    }
}
