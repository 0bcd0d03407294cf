//! Runs a few orbits of a formula in f64, to learn what its picture is like.

use glam::DVec2;

use super::Formula;
use crate::number::{Exact, Wide};
use crate::script::{Program, Settings, Walk};

/// Steps of a trial orbit. A whole fractal shows its shape within these.
const LIMIT: u64 = 150;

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
        let uniforms = program.uniforms(&[Wide::ONE, Wide::ZERO, Wide::ZERO, Wide::ONE], &[], 64);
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
