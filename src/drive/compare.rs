//! Holds a back end against the reference.

use std::time::Duration;

use glam::DVec2;

use crate::color::Rgba;
use crate::control::Control;
use crate::cpu::BLOCK;
use crate::engine::{
    Aspect, Engine, Finding, Judge, Kept, Outcome, Prepared, Probes, Verdict, Wanted, blots, patch_about,
};
use crate::error::Result;
use crate::field::{Grid, Sample};
use crate::host::{Instant, afford};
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
/// and so call a few chaotic pixels stable. But no two that touch are wrong by such a chance.
const ALLOWANCE: usize = 2000;
/// So many blots of each band are kept, and so many of those are compared.
const BLOTS: usize = 32;

pub struct Comparison {
    pub verdict: Verdict,
    /// The pixels that were compared, but for those where trouble was likeliest.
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
    wrong_places: Vec<DVec2>,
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

    /// Compares the `samples` that a back end has given for the places of a `grid`, and then for some `others`.
    /// Those are no even sample, so they count only if they are wrong.
    pub fn of(
        scene: &Scene,
        limit: u64,
        grid: Grid,
        others: &[DVec2],
        samples: &[Sample],
        control: &Control,
    ) -> Result<Self> {
        let reference = ReferenceBackend::new(scene, limit);
        let places = [&grid.places(), others].concat();
        let started = Instant::now();
        control.begin("reference", places.len() as u64);
        let truth = reference.iterate(&places, control)?;
        let reference_time = started.elapsed();
        let unproven = reference.unproven();
        let arithmetic = reference.arithmetic();
        let judge = Judge::new(scene, limit);
        let findings = judge.findings(&places, [samples, &truth], |places| reference.iterate(places, control))?;
        let (even, uneven) = findings.split_at(grid.count());
        let blamed = uneven.iter().filter(|finding| matches!(finding, Finding::Wrong(_)));
        let counted: Vec<Finding> = even.iter().chain(blamed).copied().collect();
        let agreeing = counted.iter().filter(|&&finding| finding == Finding::Agrees).count();
        let confirmed = agreeing.saturating_sub(unproven as usize);
        let verdict = Verdict::of(&counted, judge.are_alike(samples, &truth), confirmed);
        let wrong = places.iter().zip(&findings).filter(|(_, finding)| matches!(finding, Finding::Wrong(_)));
        let colors = findings.iter().zip(truth).map(|(&finding, truth)| color_of(finding, truth));
        Ok(Self {
            wrong_places: wrong.map(|(&place, _)| place).collect(),
            verdict: Verdict { allowance: verdict.total() / ALLOWANCE, ..verdict },
            grid,
            difference: colors.take(grid.count()).collect(),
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
pub async fn compare(
    engine: &mut Engine,
    scene: &Scene,
    samples: Option<u64>,
    control: &Control,
) -> Result<Comparison> {
    let scene = Scene { antialias: 1, ..scene.clone() };
    let started = Instant::now();
    let mut prepared = engine.prepare(&scene, control).await?;
    let limit = prepared.survey.limit;
    let steps = prepared.mean_steps();
    let affordable = (USUAL_SECONDS / (steps * ReferenceBackend::new(&scene, limit).step_seconds())).max(FEWEST_PIXELS);
    let count = samples.unwrap_or(affordable as u64).min(MAX_PIXELS);
    let grid = Grid::lattice(scene.size, count);
    afford(
        PIXEL_BYTES * grid.count() as u64,
        || format!("comparing {} pixels", grid.count()),
        "give fewer with --samples",
    )?;

    let probes = Probes::new(&scene, count);
    let mut found = vec![Sample::default(); probes.places.len()];
    let mut blotted: Vec<(DVec2, Sample)> = Vec::new();
    engine
        .paint(&mut prepared, Wanted::keeping(Kept::SAMPLES), control, |band| {
            let samples = &band.pixels.samples;
            let width = scene.size[0] as usize;
            let rows = Grid::tile([0, band.top], [scene.size[0], (samples.len() / width) as u32]);
            let mut first = 0;
            for grid in &probes.grids {
                rows.copy_to_lattice(samples, grid, &mut found[first..]);
                first += grid.count();
            }
            // A script's colours are often alike.
            if probes.grids.len() > 1 && !scene.channels().colors {
                let sampled =
                    |index: usize| (rows.place((index % width) as u32, (index / width) as u32), samples[index]);
                blotted.extend(evenly(&blots(samples, width).collect::<Vec<_>>(), BLOTS).map(sampled));
            }
            Ok(())
        })
        .await?;
    let backend_time = started.elapsed();

    // Where the reference is slow, the likeliest trouble gets only a share of its time.
    let most = grid.count() / 4;
    let patched: Vec<usize> = match probes.places.len() - grid.count() > most {
        true => probes.hearts().collect(),
        false => (grid.count()..found.len()).collect(),
    };
    let patched = patched.into_iter().map(|index| (probes.places[index], found[index]));
    let (others, theirs): (Vec<DVec2>, Vec<Sample>) = patched.chain(evenly(&blotted, BLOTS.min(most))).unzip();
    found.splice(grid.count().., theirs);

    let mut comparison = Comparison::of(&scene, limit, grid, &others, &found, control)?;
    if comparison.outcome() != Outcome::Failed
        && lie_together(engine, &prepared, &comparison.wrong_places, control).await?
    {
        comparison.verdict.allowance = 0;
    }
    Ok(Comparison {
        backend: engine.summary(&prepared),
        backend_time,
        backend_pixels: scene.pixel_count(),
        ..comparison
    })
}

/// At most `count` of some items.
fn evenly<T: Copy>(items: &[T], count: usize) -> impl Iterator<Item = T> {
    items.iter().copied().step_by(items.len().div_ceil(count.max(1)).max(1)).take(count)
}

/// Whether any of some wrong pixels has a neighbour that is wrong too.
async fn lie_together(engine: &mut Engine, prepared: &Prepared, wrong: &[DVec2], control: &Control) -> Result<bool> {
    let scene = &prepared.scene;
    for patch in wrong.iter().filter_map(|&place| patch_about(scene, place, 3)) {
        // Whole blocks come out as they did in the picture.
        let corner = patch.origin.map(|part| part / BLOCK * BLOCK);
        let blocks = Grid::tile([0, 0], scene.size).part(corner, [2 * BLOCK; 2]);
        let mut found = vec![Sample::default(); patch.count()];
        blocks.copy_to_lattice(&engine.field(prepared, &blocks, control).await?, &patch, &mut found);
        if Comparison::of(scene, prepared.survey.limit, patch, &[], &found, control)?.verdict.wrong > 1 {
            return Ok(true);
        }
    }
    Ok(false)
}
