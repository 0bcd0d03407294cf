//! The Plan: how to compute a scene. It is made on the CPU, for whichever back end runs it.

mod frame;
mod nucleus;
mod orbit;
mod planner;
mod rung;
mod scout;
mod script_orbit;
mod skip;
mod stepper;

use std::sync::Arc;

pub use frame::Frame;
pub use nucleus::{Minibrot, find_minibrot};
pub use orbit::{HOME, Orbit};
pub use planner::{Aim, Planner, Reference};
pub use rung::{Arithmetic, Rung};
pub use scout::stays_bounded;
pub use skip::{Block, MIN_SKIP_LOG2, SkipTable, add_product};

use crate::field::Smoothing;
use crate::number::{Wide, pow2};
use crate::scene::{BuiltIn, Family};
use crate::script::{DeepProgram, Program};

#[derive(Clone)]
pub struct Plan {
    pub rung: Rung,
    pub rule: Rule,
    pub frame: Frame,
    pub limit: u64,
    /// Where the kernels stop; and the escape radius, if that lies farther out. See `Scene::working_radius`.
    pub radius: f64,
    pub outer_radius: Option<f64>,
    pub smoothing: Smoothing,
    /// A perturbed pixel rebases when |Z + z| is below this times |z|.
    pub rebase_ratio: f64,
    /// Whether the Field gets distance estimates.
    pub slopes: bool,
    /// Whether the shaders were found to get those wrong, so that the CPU must run it.
    pub needs_cpu: bool,
    /// The orbit that a perturbed rung follows.
    pub reference: Option<Arc<Reference>>,
    pub tuning: Tuning,
}

#[derive(Clone)]
pub enum Rule {
    BuiltIn { formula: BuiltIn, julia: Option<[f64; 2]> },
    Script { program: Arc<Program>, uniforms: Vec<Wide> },
    DeepScript { program: Arc<DeepProgram>, uniforms: Vec<Wide> },
}

/// Speed-ups that the benchmark turns off to measure them. None of them changes a count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tuning {
    /// The cardioid and bulb tests, and cycle detection.
    pub inside_shortcuts: bool,
    /// In the direct shader: several pixels an invocation, and several steps between escape tests.
    pub unrolled: bool,
    pub skipping: bool,
}

impl Tuning {
    pub const FULL: Self = Self { inside_shortcuts: true, unrolled: true, skipping: true };
}

impl Plan {
    /// Whether an orbit that has passed the radius can never come back, so that tests may be put off.
    pub fn escape_is_final(&self) -> bool {
        match &self.rule {
            Rule::BuiltIn { julia: None, .. } => self.radius >= 2.0,
            Rule::BuiltIn { julia: Some([re, im]), .. } => self.radius * (self.radius - 1.0) >= re.hypot(*im).max(2.0),
            _ => false,
        }
    }

    /// Whether the main cardioid and the period-2 bulb may be taken as inside.
    pub fn has_cardioid(&self) -> bool {
        let is_classic = matches!(self.rule, Rule::BuiltIn { formula: BuiltIn::MANDELBROT, julia: None });
        is_classic && self.escape_is_final() && self.tuning.inside_shortcuts
    }

    /// The tapes that a pixel runs, if the formula is a script.
    pub fn program(&self) -> Option<&Program> {
        match &self.rule {
            Rule::BuiltIn { .. } => None,
            Rule::Script { program, .. } => Some(program),
            Rule::DeepScript { program, .. } => Some(&program.pixel),
        }
    }

    /// The reals in a perturbed pixel's offset.
    pub fn core(&self) -> usize {
        if let Rule::DeepScript { program, .. } = &self.rule { program.core } else { 2 }
    }

    /// Added to the skip table's log2 radii.
    pub fn skip_bias(&self) -> f32 {
        if self.tuning.skipping { self.rung.skip_bias(self.frame.reach()) } else { -1e30 }
    }

    /// The two terms of [`handover_size`].
    ///
    /// Neighbouring pixels differ by about offset / reach. That must stay above 2^-26 through the reference's
    /// coming dip. Its p-th power must be above 2^-42 now, since a chance pass by the critical point can raise it
    /// so; unless each step adds a c in which f64 tells the pixels apart. And in f32 it must be above 2^-15,
    /// since the pixel starts out with the reference's rounding.
    pub fn handover_bounds(&self) -> [f64; 2] {
        let reach = self.frame.reach().max(256.0);
        let power = match self.rule {
            Rule::BuiltIn { julia: None, .. } if self.frame.pixel.log2() > -36.0 => 2.0,
            Rule::BuiltIn { formula, .. } => f64::from(formula.power),
            _ => 2.0,
        };
        let through_pass = reach * (-42.0 / power).exp2();
        match self.rung {
            Rung::Strict => [through_pass.max(FAR_OFFSET), 1.0],
            rung if rung.is_double() => [through_pass, reach * pow2(-26)],
            _ => [through_pass.max((reach * pow2(-15)).min(FAR_OFFSET)), reach * pow2(-26)],
        }
    }
}

/// A pixel at the share t of the reference's distance from 0 keeps t^p of its distance from its neighbours, while its
/// offset stays as large. So it rebases before t^p falls below 1/16, where |Z + z| / |z| is at least t / (1 - t).
fn rebase_ratio(degree: f64) -> f64 {
    let share = (-4.0 / degree).exp2();
    (share / (1.0 - share)).max(1.0)
}

/// An offset this large has left the reference, whose coming steps then say nothing of the pixel's.
const FAR_OFFSET: f64 = 0.125;

/// A perturbed pixel of a built-in formula may go on in direct f64 once its offset has grown to this, on a row
/// whose coming steps shrink offsets by `dip` at worst.
#[inline]
pub fn handover_size([floor, through_dip]: [f64; 2], dip: f32) -> f64 {
    floor.max((through_dip / f64::from(dip)).min(FAR_OFFSET))
}

/// The signs that a family's fold gives the two parts of z.
pub fn fold_signs(family: Family, negative: [bool; 2]) -> [f64; 2] {
    match family {
        Family::Mandelbrot => [1.0, 1.0],
        Family::Tricorn => [1.0, -1.0],
        Family::BurningShip => negative.map(|negative| if negative { -1.0 } else { 1.0 }),
    }
}
