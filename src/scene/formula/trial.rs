//! Runs a few orbits of a formula in f64, to learn what its picture is like.

use glam::DVec2;

use super::Formula;
use crate::number::{Decimal, Exact, Wide, WideComplex};
use crate::script::{Program, Settings, Walk};
use crate::tape::Gauges;

/// Steps of a trial orbit. A whole fractal shows its shape within these.
const LIMIT: u64 = 150;
/// Beyond all that a formula is likely to add, and near enough for an f64 to show a move of 1.
const FAR_OUT: f64 = 1e11;
/// Values of c that are nothing special.
const CONSTANTS: [[f64; 2]; 3] = [[0.83, 0.21], [-1.37, 0.59], [0.11, -2.3]];
const DIRECTIONS: u32 = 12;
/// More than any difference of doubles cancels.
const AMPLE_BITS: usize = 2200;

pub struct Trial {
    program: Program,
    uniforms: Vec<f64>,
    radius: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Fate {
    Stays,
    /// On this step, and at this size.
    Escapes(u64, f64),
    Converges(u64),
}

impl Trial {
    /// Its tangents are by the point's own parts.
    pub fn new(formula: &Formula, settings: &Settings) -> Self {
        let program = formula.script().program(settings);
        let uniforms = program.uniforms(&Gauges::unwatched([Wide::ONE, Wide::ZERO, Wide::ZERO, Wide::ONE]), &[], 64);
        Self { uniforms: uniforms.iter().map(Exact::to_f64).collect(), program, radius: settings.radius }
    }

    pub fn walk(&self, point: DVec2) -> Walk<'_, f64> {
        Walk::new(&self.program, &self.uniforms, point.into(), 0)
    }

    pub fn fate(&self, point: DVec2) -> Fate {
        let mut walk = self.walk(point);
        let Some(count) = (1..=LIMIT).find(|_| walk.step()) else { return Fate::Stays };
        let size = DVec2::from_slice(walk.state()).length();
        if size <= self.radius { Fate::Converges(count) } else { Fate::Escapes(count, size.min(f64::MAX)) }
    }
}

/// Whether one turn of the steps brings a z that lies far out nearer, whatever its direction and whatever c is.
pub fn shrinks_far_out(formula: &Formula) -> bool {
    CONSTANTS.into_iter().all(|c| {
        let settings = Settings { julia: Some(c.map(Decimal::from_f64)), radius: f64::INFINITY, ..Settings::default() };
        let program = formula.script().program(&settings);
        let uniforms: Vec<Wide> = program.uniforms(&Gauges::NONE, &[], 64).iter().map(Exact::to_wide).collect();
        (0..DIRECTIONS).all(|turn| {
            let angle = std::f64::consts::TAU * (f64::from(turn) + 0.3) / f64::from(DIRECTIONS);
            let start = FAR_OUT * DVec2::from_angle(angle);
            let mut walk = Walk::new(&program, &uniforms, start.to_array().map(Wide::from), 0);
            (0..program.phases()).for_each(|_| _ = walk.step());
            WideComplex { re: walk.state()[0], im: walk.state()[1] }.abs() < start.length().into()
        })
    })
}

/// Whether the first step gives no number at any of some points, although no digits are lost.
pub fn starts_on_pole(formula: &Formula, settings: &Settings) -> bool {
    let program = formula.script().program(&Settings { slopes: false, ..settings.clone() });
    let fails_with = |bits: usize| {
        let uniforms = program.uniforms(&Gauges::NONE, &[], bits);
        CONSTANTS.into_iter().all(|point| {
            let mut walk = Walk::new(&program, &uniforms, point.map(|part| Exact::from_f64(part, bits)), bits);
            walk.step() && walk.state()[..2].iter().any(|part| matches!(part, Exact::Special(..)))
        })
    };
    fails_with(64) && fails_with(AMPLE_BITS)
}
