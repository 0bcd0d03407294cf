//! The Plan: how to compute a scene. It is made on the CPU, for whichever back end runs it.

mod frame;
mod nucleus;
mod orbit;
mod planner;
mod rung;
mod script_orbit;
mod skip;
mod stepper;

use std::sync::Arc;

pub use frame::Frame;
pub use nucleus::{Minibrot, find_minibrot};
pub use orbit::{HOME, Orbit};
pub use planner::{Aim, Planner, Reference};
pub use rung::{Arithmetic, Rung};
pub use skip::{Block, MIN_SKIP_LOG2, SkipTable};

use crate::field::Smoothing;
use crate::number::Wide;
use crate::scene::{BuiltIn, Family};
use crate::script::{DeepProgram, Program};

#[derive(Clone)]
pub struct Plan {
    pub rung: Rung,
    pub rule: Rule,
    pub frame: Frame,
    pub limit: u64,
    pub radius: f64,
    pub smoothing: Smoothing,
    /// Whether the Field gets distance estimates.
    pub slopes: bool,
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
        if self.tuning.skipping { self.rung.skip_bias() } else { -1e30 }
    }

    /// A perturbed pixel of a built-in formula whose offset has grown to this may go on in direct f64.
    /// Neighbouring pixels then differ by 2^-21 or more; a pass by the critical point can square that,
    /// and 2^-42 is still 2000 roundings wide.
    pub fn handover_size(&self) -> f64 {
        if self.rung == Rung::Strict { 0.125 } else { (self.frame.reach() * (-21f64).exp2()).clamp(1e-4, 0.125) }
    }
}

/// The signs that a family's fold gives the two parts of z.
pub fn fold_signs(family: Family, negative: [bool; 2]) -> [f64; 2] {
    match family {
        Family::Mandelbrot => [1.0, 1.0],
        Family::Tricorn => [1.0, -1.0],
        Family::BurningShip => negative.map(|negative| if negative { -1.0 } else { 1.0 }),
    }
}
