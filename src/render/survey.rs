//! A quick look at a view, on the CPU, to choose its iteration limit and its tone.
//!
//! It depends on the scene alone, so every tile, shard and back end gets the same answer.

use crate::color::Tone;
use crate::control::Control;
use crate::cpu;
use crate::error::Result;
use crate::field::{Grid, Sample};
use crate::plan::{Planner, Rung};
use crate::scene::{ColorMode, Formula, Scene};

const PIXELS: u64 = 576;
/// Equalisation shows every bump of the histogram.
const EQUALIZING_PIXELS: u64 = 8192;
const LEAST_LIMIT: u64 = 1000;
/// How far past the last escape the search goes while much of the view is undecided.
const PATIENCE: u64 = 64;

#[derive(Clone, Copy, Debug)]
pub struct Survey {
    pub limit: u64,
    pub tone: Tone,
}

/// `guess` is the limit of a nearby view, which saves the first rounds.
pub fn survey(planner: &mut Planner, scene: &Scene, guess: Option<u64>, control: &Control) -> Result<Survey> {
    let needs_tone = scene.formula.m_script().is_none() && scene.coloring.follows_view();
    if let Some(limit) = scene.given_limit().filter(|_| !needs_tone) {
        return Ok(Survey { limit, tone: Tone::default() });
    }
    let rung = if Rung::DirectF64.resolves(scene) { Rung::DirectF64 } else { Rung::PerturbedF64 };
    let mut look = |limit: u64, pixels: u64| {
        let plan = planner.plan(scene, rung, limit, control)?;
        cpu::iterate_places(&plan, &Grid::lattice(scene.size, pixels).places(), control)
    };
    // Where the search gives up. A script has no way to show that a pixel is inside, and its steps cost more.
    let ceiling: u64 = match (&scene.formula, rung) {
        (Formula::BuiltIn(_), Rung::DirectF64) => 1 << 20,
        (Formula::BuiltIn(_), _) => 1 << 25,
        (Formula::Script(_), Rung::DirectF64) => 1 << 14,
        (Formula::Script(_), _) => 1 << 17,
    };
    let mut tried = scene.given_limit().unwrap_or(guess.unwrap_or(0).clamp(LEAST_LIMIT, ceiling));
    let mut samples = look(tried, PIXELS)?;
    while scene.given_limit().is_none() && tried < ceiling && needs_more(&samples, tried) {
        tried = ceiling.min(4 * tried);
        samples = look(tried, PIXELS)?;
    }
    // The picture has pixels nearer the boundary than any of these, so it gets twice the highest count.
    let needed = highest(&samples).map_or(tried.min(PATIENCE * LEAST_LIMIT), |count| 2 * count).max(LEAST_LIMIT);
    let limit = scene.given_limit().unwrap_or(needed.next_multiple_of(10u64.pow(needed.ilog10() - 1)));
    if scene.coloring.mode == ColorMode::Equalized {
        samples = look(limit, EQUALIZING_PIXELS)?;
    }
    Ok(Survey { limit, tone: Tone::of(&samples).unwrap_or_default() })
}

fn highest(samples: &[Sample]) -> Option<u64> {
    samples.iter().filter_map(|sample| sample.count()).max()
}

fn needs_more(samples: &[Sample], tried: u64) -> bool {
    let undecided = samples.iter().filter(|sample| sample.reached_limit()).count();
    let late = samples.iter().filter(|sample| sample.count() > Some(tried / 4)).count();
    let is_much_undecided =
        20 * undecided > samples.len() && highest(samples).is_none_or(|count| PATIENCE * count > tried);
    is_much_undecided || undecided > 1 && late > 1
}
