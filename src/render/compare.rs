//! Holds a back end against the reference.

use std::time::{Duration, Instant};

use super::check::{Finding, judge};
use super::{Renderer, Verdict};
use crate::color::Rgba;
use crate::control::Control;
use crate::error::Result;
use crate::field::{Grid, Sample};
use crate::reference::Reference;
use crate::scene::Scene;

/// The most pixels that are compared in f64.
const MAX_PIXELS: u64 = 4 << 20;
/// Steps times 64-bit words that the big-number reference spends unless told: some seconds' worth.
const EXACT_WORK: f64 = 4e7;
/// One pixel in this many may be wrong. Nudges miss a filament thinner than the gap between them,
/// and so call a few chaotic pixels stable.
const ALLOWANCE: usize = 2000;

pub struct Comparison {
    pub verdict: Verdict,
    /// The pixels that were compared.
    pub grid: Grid,
    /// For each of them: dim if it agrees, blue if it is chaotic and red if it is wrong.
    pub difference: Vec<Rgba>,
    pub backend: String,
    pub backend_pixels: u64,
    pub backend_time: Duration,
    pub reference: String,
    pub reference_time: Duration,
}

impl Comparison {
    pub fn holds(&self) -> bool {
        self.verdict.wrong * ALLOWANCE <= self.verdict.total()
    }

    /// Compares `samples` of a `grid` that a back end has filled.
    pub fn of(scene: &Scene, limit: u64, grid: Grid, samples: &[Sample], control: &Control) -> Result<Self> {
        let (reference, places, started) = (Reference::new(scene, limit), grid.places(), Instant::now());
        control.begin("reference", places.len() as u64);
        let truth = reference.iterate(&places, control)?;
        let reference_time = started.elapsed();
        let findings = judge((scene, limit), &places, [samples, &truth], |places| reference.iterate(places, control))?;
        let mut verdict = Verdict::default();
        verdict.count(&findings);
        let color = |(finding, sample): (&Finding, &Sample)| match finding {
            Finding::Agrees => {
                let grey = sample.count().map_or(0, |count| 30 + 12 * (count % 4) as u8);
                [grey, grey, grey, 255]
            }
            Finding::Chaotic => [70, 130, 255, 255],
            Finding::Wrong => [255, 40, 30, 255],
        };
        Ok(Self {
            verdict,
            grid,
            difference: findings.iter().zip(&truth).map(color).collect(),
            backend: String::new(),
            backend_pixels: 0,
            backend_time: Duration::ZERO,
            reference: reference.arithmetic(),
            reference_time,
        })
    }
}

/// Renders the scene as `render` would, and compares about `samples` of its pixels, or as many as is quick.
pub fn compare(renderer: &mut Renderer, scene: &Scene, samples: Option<u64>, control: &Control) -> Result<Comparison> {
    let (scene, started) = (Scene { antialias: 1, ..scene.clone() }, Instant::now());
    let mut prepared = renderer.prepare(&scene, control)?;
    let limit = prepared.survey.limit;
    let words = 2.0 + scene.pixel().log2().abs() / 64.0;
    let weight = prepared.plan.as_ref().and_then(|plan| plan.program()).map_or(1, |program| program.step.weight() / 8);
    let affordable = (EXACT_WORK / (limit as f64 * words * weight.max(1) as f64)).clamp(16.0, 2000.0) as u64;
    let usual = if Reference::new(&scene, limit).is_exact() { affordable } else { MAX_PIXELS };
    let grid = Grid::lattice(scene.size, samples.unwrap_or(usual).min(MAX_PIXELS));

    let (mut found, bands) = (vec![Sample::default(); grid.count()], renderer.bands(&prepared));
    renderer.paint(&mut prepared, (&bands, true), control, |band| {
        let rows = (band.samples.len() / scene.size[0] as usize) as u32;
        Grid::tile([0, band.top], [scene.size[0], rows]).copy_to_lattice(&band.samples, &grid, &mut found);
        Ok(())
    })?;
    let (backend_time, backend) = (started.elapsed(), renderer.summary(&prepared));
    Ok(Comparison {
        backend,
        backend_time,
        backend_pixels: scene.pixel_count(),
        ..Comparison::of(&scene, limit, grid, &found, control)?
    })
}
