//! Holds a back end against the reference.

use std::time::{Duration, Instant};

use super::judge::Judge;
use super::verdict::{Aspect, Finding};
use super::{Kept, Outcome, Renderer, Verdict, Wanted};
use crate::color::Rgba;
use crate::control::Control;
use crate::error::Result;
use crate::field::{Grid, Sample};
use crate::memory::afford;
use crate::reference::ReferenceBackend;
use crate::scene::Scene;

/// The bounds on the pixels that are compared. The most take 800 MB.
const MAX_PIXELS: u64 = 4 << 20;
const FEWEST_PIXELS: f64 = 16.0;
/// About what the reference spends on one core, unless told how many pixels to take.
const USUAL_SECONDS: f64 = 20.0;
/// Its place, two samples, the copies made in judging, and its colour.
const PIXEL_BYTES: u64 = 192;
/// One pixel in this many may be wrong. Nudges miss a filament thinner than the gap between them,
/// and so call a few chaotic pixels stable.
const ALLOWANCE: usize = 2000;

pub struct Comparison {
    pub verdict: Verdict,
    /// The pixels that were compared.
    pub grid: Grid,
    /// A colour for each of them.
    pub difference: Vec<Rgba>,
    pub backend: String,
    pub backend_pixels: u64,
    pub backend_time: Duration,
    pub reference: String,
    pub reference_time: Duration,
    /// The pixels whose count the reference could not prove, since it changes within a vanishing part of them.
    pub unproven: u64,
}

fn color_of(finding: Finding, truth: Sample) -> Rgba {
    match finding {
        Finding::Agrees => {
            let grey = truth.count().map_or(0, |count| 30 + 12 * (count % 4) as u8);
            [grey, grey, grey, 255]
        }
        Finding::Chaotic => [70, 130, 255, 255],
        Finding::Wrong(Aspect::Count) => [255, 40, 30, 255],
        Finding::Wrong(Aspect::Shade) => [255, 200, 0, 255],
        Finding::Wrong(Aspect::Distance) => [255, 60, 255, 255],
        Finding::Wrong(Aspect::Mark(_)) => [40, 230, 90, 255],
    }
}

impl Comparison {
    pub fn outcome(&self) -> Outcome {
        self.verdict.outcome()
    }

    /// Compares `samples` of a `grid` that a back end has filled.
    pub fn of(scene: &Scene, limit: u64, grid: Grid, samples: &[Sample], control: &Control) -> Result<Self> {
        let reference = ReferenceBackend::new(scene, limit);
        let places = grid.places();
        let started = Instant::now();
        control.begin("reference", places.len() as u64);
        let truth = reference.iterate(&places, control)?;
        let reference_time = started.elapsed();
        let unproven = reference.unproven();
        let arithmetic = reference.arithmetic();
        let judge = Judge::new(scene, limit);
        let findings = judge.findings(&places, [samples, &truth], |places| reference.iterate(places, control))?;
        let agreeing = findings.iter().filter(|&&finding| finding == Finding::Agrees).count();
        let confirmed = agreeing.saturating_sub(unproven as usize);
        let verdict = Verdict::of(&findings, judge.are_alike(samples, &truth), confirmed);
        Ok(Self {
            verdict: Verdict { allowance: verdict.total() / ALLOWANCE, ..verdict },
            grid,
            difference: findings.into_iter().zip(truth).map(|(finding, truth)| color_of(finding, truth)).collect(),
            backend: String::new(),
            backend_pixels: 0,
            backend_time: Duration::ZERO,
            reference: arithmetic,
            reference_time,
            unproven,
        })
    }
}

/// Renders the scene as `render` would, and compares about `samples` of its pixels, or as many as is quick.
pub fn compare(renderer: &mut Renderer, scene: &Scene, samples: Option<u64>, control: &Control) -> Result<Comparison> {
    let scene = Scene { antialias: 1, ..scene.clone() };
    let started = Instant::now();
    let mut prepared = renderer.prepare(&scene, control)?;
    let limit = prepared.survey.limit;
    let probed = prepared.check.as_ref().map_or(&[Sample::AT_LIMIT][..], |check| &check.found);
    let steps = probed.iter().map(|sample| sample.count().unwrap_or(limit) as f64).sum::<f64>() / probed.len() as f64;
    let affordable = (USUAL_SECONDS / (steps * ReferenceBackend::new(&scene, limit).step_seconds())).max(FEWEST_PIXELS);
    let grid = Grid::lattice(scene.size, samples.unwrap_or(affordable as u64).min(MAX_PIXELS));
    afford(
        PIXEL_BYTES * grid.count() as u64,
        || format!("comparing {} pixels", grid.count()),
        "give fewer with --samples",
    )?;

    let mut found = vec![Sample::default(); grid.count()];
    renderer.paint(&mut prepared, Wanted::keeping(Kept::SAMPLES), control, |band| {
        let rows = (band.pixels.samples.len() / scene.size[0] as usize) as u32;
        Grid::tile([0, band.top], [scene.size[0], rows]).copy_to_lattice(&band.pixels.samples, &grid, &mut found);
        Ok(())
    })?;
    let backend_time = started.elapsed();
    let backend = renderer.summary(&prepared);
    Ok(Comparison {
        backend,
        backend_time,
        backend_pixels: scene.pixel_count(),
        ..Comparison::of(&scene, limit, grid, &found, control)?
    })
}
