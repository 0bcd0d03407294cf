//! The Plan: how to compute a scene. It is made on the CPU, for whichever back end runs it.

mod bla;
mod critical_orbit;
mod effort;
mod frame;
mod mending;
mod nucleus;
mod orbit;
mod planner;
mod rung;
mod scout;
mod skip;
mod spiral;
mod stepper;
mod tracer;

use std::ops::Range;
use std::sync::Arc;

pub use effort::Effort;
pub use frame::Frame;
use glam::DVec2;
pub use mending::Mending;
pub use nucleus::{Nucleus, find_nucleus, find_skew};
pub use orbit::{HOME, Landing, Orbit, PAGE, PAGE_LOG2, Page};
pub use planner::{Aim, Planner, ReferenceOrbit};
pub use rung::{Arithmetic, Rung};
pub use scout::stays_bounded;
pub use skip::{Key, Leg, Skips, Terms, UNCAPPED, rough_log2, stretch_of};
pub use spiral::{MisiurewiczPoint, find_misiurewicz_point};
pub use stepper::{fold_signs, folded, slope_of};

use crate::field::Smoothing;
use crate::field::marks::{Marking, Stretch, Trail};
use crate::number::{Wide, pow2};
use crate::script::{DeepProgram, Power, Program};
use crate::tape::Input;

#[derive(Clone)]
pub struct Plan {
    pub rung: Rung,
    pub rule: Rule,
    /// Of the rule's program.
    pub uniforms: Vec<Wide>,
    pub frame: Frame,
    pub limit: u64,
    /// Where the kernels stop; and the escape radius, if that lies farther out. See `Scene::working_radius`.
    pub radius: f64,
    pub outer_radius: Option<f64>,
    pub smoothing: Smoothing,
    /// A perturbed pixel rebases when |Z + z| is below this times |z|.
    pub rebase_ratio: f64,
    /// See `Scene::flattest_power`.
    pub flattest_power: f64,
    /// The p of [`Plan::handover_bounds`].
    pub pass_power: f64,
    /// Whether an orbit may end by converging, so that a small move shows nothing of its fate.
    pub may_converge: bool,
    /// Whether the Field gets distance estimates.
    pub slopes: bool,
    pub marking: Option<Marking>,
    /// Whether pixels inside get their cycles. It needs slopes.
    pub cycles: bool,
    pub julia: Option<DVec2>,
    /// The z that a perturbed pixel's whole value is measured from.
    pub home: DVec2,
    /// Whether the shaders were found to get those wrong, so that the CPU must run it.
    pub needs_cpu: bool,
    /// The orbit that a perturbed rung follows.
    pub reference: Option<Arc<ReferenceOrbit>>,
    /// How its flagged pixels are iterated again. Without that, a pixel that is flagged stays so.
    pub mending: Option<Arc<Mending>>,
    pub tuning: Tuning,
    /// Where the kernels count their work, if they are to.
    pub effort: Option<Arc<Effort>>,
}

#[derive(Clone)]
pub enum Rule {
    /// The hand-tuned kernels. An M script that comes to this keeps a program for its colours.
    Tuned {
        power: Power,
        painter: Option<Arc<Program>>,
    },
    Direct(Arc<Program>),
    Perturbed(Arc<DeepProgram>),
}

/// Speed-ups that the benchmark turns off to measure them. None of them changes a count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tuning {
    /// The cardioid and bulb tests, and cycle detection.
    pub inside_shortcuts: bool,
    /// In the direct shader: several pixels an invocation, and several steps between escape tests.
    pub unrolled: bool,
    pub skipping: bool,
    /// Whether a short orbit goes to the device whole, rather than page by page as pixels ask.
    pub whole_orbit: bool,
}

impl Tuning {
    pub const FULL: Self = Self { inside_shortcuts: true, unrolled: true, skipping: true, whole_orbit: true };
}

impl Plan {
    /// Whether an orbit that has passed the radius can never come back, so that tests may be put off.
    pub fn escape_is_final(&self) -> bool {
        match (&self.rule, self.julia) {
            (Rule::Tuned { .. }, None) => self.radius >= 2.0,
            (Rule::Tuned { .. }, Some(c)) => self.radius * (self.radius - 1.0) >= c.length().max(2.0),
            _ => false,
        }
    }

    /// The marking, if orbits must carry a trail for it.
    pub fn trailing(&self) -> Option<&Marking> {
        self.marking.as_ref().filter(|marking| marking.has_trail())
    }

    /// Whether a sample takes a second texel on a device.
    pub fn needs_marks(&self) -> bool {
        self.cycles || self.marking.is_some()
    }

    /// One for each of some pixels; none if there are no marks.
    pub fn blank_trails(&self, count: usize) -> Vec<Trail> {
        vec![Trail::default(); if self.marking.is_some() { count } else { 0 }]
    }

    /// The constant that the formula adds at a place.
    #[inline]
    pub fn c_at(&self, place: DVec2) -> DVec2 {
        self.julia.unwrap_or_else(|| self.frame.point(place))
    }

    /// What the reference's points on some rows leave of a trail.
    pub fn stretch_of(&self, marking: &Marking, orbit: &Orbit, rows: Range<usize>) -> Stretch {
        let point = |index: usize| orbit.glance(rows.start + index).z(rows.start + index).in_units(0) + self.home;
        marking.stretch(rows.len(), self.julia.unwrap_or(self.frame.origin), point)
    }

    /// Whether the main cardioid and the period-2 bulb may be taken as inside.
    pub fn has_cardioid(&self) -> bool {
        let is_classic = matches!(self.rule, Rule::Tuned { power: Power::SQUARE, .. }) && self.julia.is_none();
        is_classic && self.escape_is_final() && self.tuning.inside_shortcuts
    }

    /// The program whose steps a pixel takes, unless the kernels are hand-tuned.
    pub fn program(&self) -> Option<&Program> {
        self.tapes().filter(|_| !matches!(self.rule, Rule::Tuned { .. }))
    }

    /// The program that begins and finishes a pixel, if one does.
    pub fn tapes(&self) -> Option<&Program> {
        match &self.rule {
            Rule::Tuned { painter, .. } => painter.as_deref(),
            Rule::Direct(program) => Some(program),
            Rule::Perturbed(program) => Some(&program.pixel),
        }
    }

    /// Whether a script's colour may read the state that an orbit has at the limit.
    pub fn reads_last_state(&self) -> bool {
        self.program().is_some_and(|program| program.kind.paints)
    }

    /// Whether an orbit that comes round to where it was may be ended at once.
    pub fn ends_cycles(&self) -> bool {
        self.tuning.inside_shortcuts && !self.reads_last_state()
    }

    /// The reals in a perturbed pixel's offset.
    pub fn core(&self) -> usize {
        if let Rule::Perturbed(program) = &self.rule { program.core } else { 2 }
    }

    /// Added to the BLA table's log2 radii.
    pub fn skip_bias(&self) -> i32 {
        // The usual tolerance counts on neighbours staying apart, which a watched formula may not keep them.
        let is_strict = self.rung.is_double() && self.is_watched();
        if is_strict { Rung::Strict } else { self.rung }.skip_bias(self.frame.reach())
    }

    /// Whether its pixels carry what it takes to watch their digits.
    pub fn is_watched(&self) -> bool {
        self.program().is_some_and(|program| program.kind.is_watched)
    }

    /// See [`crate::script::Kind::vectors`].
    pub fn vectors(&self) -> usize {
        self.program().map_or(if self.slopes { 3 } else { 1 }, |program| program.kind.vectors())
    }

    /// Whether a perturbed step reads the pixel's offset in the plane.
    pub fn reads_c(&self) -> bool {
        let holds = |program: &Program| {
            program.steps.iter().flat_map(|tape| &tape.inputs).any(|input| matches!(input, Input::Held(_)))
        };
        self.program().map_or(self.julia.is_none(), holds)
    }

    /// An input of a perturbed step that all pixels on a row share.
    #[inline(always)]
    pub fn shared_input(&self, page: &Page, row: usize, input: Input) -> Wide {
        match input {
            Input::Literal(value) => value.into(),
            Input::Uniform(index) => self.uniforms[index],
            Input::Row(column) => page.row(row)[column],
            Input::NextRow(column) => page.row(row + 1)[column],
            _ => unreachable!("{input:?} is a pixel's own"),
        }
    }

    /// Counts some work, if that is wanted.
    #[inline(always)]
    pub fn count(&self, add: impl FnOnce(&Effort)) {
        if let Some(effort) = &self.effort {
            add(effort);
        }
    }

    /// The two terms of [`handover_size`].
    ///
    /// Neighbouring pixels differ by about offset / reach. That must stay above 2^-26 through the reference's
    /// coming dip. Its p-th power must be above 2^-42 now, since a chance pass by the critical point can raise it
    /// so; unless each step adds a c in which f64 tells the pixels apart. And in f32 it must be above 2^-15,
    /// since the pixel starts out with the reference's rounding.
    pub fn handover_bounds(&self) -> [f64; 2] {
        let reach = self.frame.reach().max(LEAST_REACH);
        let through_pass = reach * (APART_AFTER_PASS_LOG2 / self.pass_power).exp2();
        let through_dip = reach * pow2(APART_IN_DIP_LOG2);
        match self.rung {
            Rung::Strict => [through_pass.max(FAR_OFFSET), 1.0],
            rung if rung.is_double() => [through_pass, through_dip],
            _ => [through_pass.max((reach * pow2(APART_IN_F32_LOG2)).min(FAR_OFFSET)), through_dip],
        }
    }
}

/// A pixel at the share t of the reference's distance from 0 keeps t^p of its distance from its neighbours, while its
/// offset stays as large. So it rebases before t^p falls below 1/16, where |Z + z| / |z| is at least t / (1 - t).
fn rebase_ratio(degree: f64) -> f64 {
    let share = (-4.0 / degree).exp2();
    (share / (1.0 - share)).max(1.0)
}

/// How far apart neighbouring pixels must stay in direct f64: 2000 roundings after a pass by the critical point,
/// half of its bits through a dip, and 500 roundings of the f32 that they come from.
const APART_AFTER_PASS_LOG2: f64 = -42.0;
const APART_IN_DIP_LOG2: i32 = -26;
const APART_IN_F32_LOG2: i32 = -15;
/// In pixels. A small picture gets the tolerances of one this large.
const LEAST_REACH: f64 = 256.0;
/// An offset this large has left the reference, whose coming steps then say nothing of the pixel's.
const FAR_OFFSET: f64 = 0.125;

/// A perturbed pixel may go on in direct f64 once its offset has grown to this, on a row
/// whose coming steps shrink offsets by `dip` at worst.
#[inline]
pub fn handover_size([floor, through_dip]: [f64; 2], dip: f32) -> f64 {
    floor.max((through_dip / f64::from(dip)).min(FAR_OFFSET))
}
