//! Has the reference iterate some of the self-check's probes: as many as cost a small share of the picture.
//!
//! The costs are estimates from the scene, never timings, so that a picture gets the same verdict on every run.

use glam::DVec2;

use super::judge::Judge;
use super::probes::{FEWEST_PROBES, Probes};
use super::verdict::Finding;
use crate::control::Control;
use crate::error::Result;
use crate::field::Sample;
use crate::plan::Plan;
use crate::reference::ReferenceBackend;
use crate::scene::Scene;

/// Under a tenth, since the estimates are rough.
const SHARE_OF_RENDER: f64 = 0.06;
/// Seconds on one core that may always be spent; and that may be where nothing else vouches for the picture.
const LEAST_SECONDS: f64 = 0.004;
const LEAST_SECONDS_IN_NEED: f64 = 0.2;
/// What may be spent to reach the fewest probes that make a pass.
const MOST_SECONDS_IN_NEED: f64 = 4.0;
/// Probes that are followed only part of the way, where a picture is in need.
const PARTIAL_PROBES: usize = 4;
/// A stride that visits all probes, and spreads the first ones over the picture.
const STRIDE: usize = 7919;

/// What the reference says of one probe.
#[derive(Clone, Copy)]
pub struct Testimony {
    pub finding: Finding,
    /// Whether that covers the whole orbit.
    pub is_whole: bool,
}

/// What the reference proved at some probes.
#[derive(Clone)]
pub struct Witness {
    indices: Vec<usize>,
    truth: Vec<Sample>,
    /// It followed none for more steps.
    limit: u64,
    is_whole_limit: bool,
}

/// What the CPU takes for the picture, on one core. The figures are fitted to the benchmark's views.
fn render_seconds(scene: &Scene, plan: &Plan, probed: &[Sample]) -> f64 {
    const SHADING: f64 = 3e-8;
    const BUILT_IN_STEP: f64 = 2e-10;
    const SCRIPT_OPERATION: f64 = 1e-10;
    // Under perturbation nearly all steps are skipped; those that are left take about this many direct ones.
    const PERTURBED_STEPS: f64 = 1500.0;
    let steps_inside = if plan.program().is_some() { plan.limit.min(2000) } else { plan.limit.min(200) };
    let steps =
        probed.iter().map(|sample| sample.count().unwrap_or(steps_inside) as f64).sum::<f64>() / probed.len() as f64;
    let step = plan.program().map_or(BUILT_IN_STEP, |program| SCRIPT_OPERATION * program.step_weight() as f64);
    let sample = step * if plan.reference.is_some() { steps.min(PERTURBED_STEPS) } else { steps };
    (SHADING + sample) * scene.sites().count() as f64 * f64::from(scene.antialias)
}

/// Some samples have been blamed. This gives the indices of those that the reference agrees with, as far as `seconds`
/// go; and none if it disagrees with any.
pub fn vindicated(
    scene: &Scene,
    limit: u64,
    pleas: &[(DVec2, Sample)],
    seconds: f64,
    control: &Control,
) -> Result<Vec<usize>> {
    let reference = ReferenceBackend::new(scene, limit);
    let judge = Judge::new(scene, limit);
    let cost = |index: &usize| pleas[*index].1.count().unwrap_or(limit);
    let mut cheapest: Vec<usize> = (0..pleas.len()).collect();
    cheapest.sort_by_key(cost);
    let mut steps = (seconds / reference.step_seconds()) as u64;
    let mut cleared = Vec::new();
    for index in cheapest {
        let Some(left) = steps.checked_sub(cost(&index)) else { break };
        steps = left;
        let (place, sample) = pleas[index];
        if judge.difference(sample, reference.iterate(&[place], &control.quiet())?[0]).is_some() {
            return Ok(Vec::new());
        }
        cleared.push(index);
    }
    Ok(cleared)
}

impl Witness {
    /// `found` is what the plan gives at the `probes`. Only those that are `open` are taken.
    pub fn call(
        scene: &Scene,
        plan: &Plan,
        probes: &Probes,
        found: &[Sample],
        open: impl Fn(usize) -> bool,
        is_only_check: bool,
        control: &Control,
    ) -> Result<Self> {
        // A fault in the reference orbit fools both perturbed rungs alike, and tends to give a flat picture.
        let is_flat = found.iter().all(|sample| sample.count() == found[0].count());
        let is_in_need = is_only_check || is_flat && plan.reference.is_some();
        let reference = ReferenceBackend::new(scene, plan.limit);
        let cost = |index: usize| found[index].count().unwrap_or(plan.limit);
        let mean_cost = (0..found.len()).map(|index| cost(index) as f64).sum::<f64>() / found.len() as f64;
        let for_a_pass = 2.0 * FEWEST_PROBES as f64 * mean_cost * reference.step_seconds();
        let least = match is_in_need {
            true if is_only_check => for_a_pass.clamp(LEAST_SECONDS_IN_NEED, MOST_SECONDS_IN_NEED),
            true => LEAST_SECONDS_IN_NEED,
            false => LEAST_SECONDS,
        };
        let mut steps =
            ((SHARE_OF_RENDER * render_seconds(scene, plan, found)).max(least) / reference.step_seconds()) as u64;
        let limit = plan.limit.min(steps / if is_in_need { PARTIAL_PROBES as u64 } else { 2 });

        let hearts: Vec<usize> = probes.hearts().collect();
        let spread = || {
            let evenly = (0..found.len()).map(|turn| (turn * STRIDE + found.len() / 2) % found.len());
            hearts.iter().copied().chain(evenly.filter(|index| !hearts.contains(index))).filter(|&index| open(index))
        };
        let mut indices: Vec<usize> =
            spread().filter(|&index| is_in_need && cost(index) > limit).take(PARTIAL_PROBES / 2).collect();
        steps -= indices.len() as u64 * limit;
        for index in spread().filter(|&index| cost(index) <= limit) {
            // Starting a pixel costs about as much as some steps.
            if let Some(left) = steps.checked_sub(cost(index) + 4) {
                steps = left;
                indices.push(index);
            }
        }
        control.begin("self-check", indices.len() as u64);
        let chosen: Vec<DVec2> = indices.iter().map(|&index| probes.places[index]).collect();
        let costs: Vec<u64> = indices.iter().map(|&index| cost(index).min(limit)).collect();
        let proven = reference.with_limit(limit).prove_cheaply(&chosen, &costs, control)?;
        let (indices, truth) =
            indices.into_iter().zip(proven).filter_map(|(index, truth)| Some((index, truth?))).unzip();
        Ok(Self { indices, truth, limit, is_whole_limit: limit == plan.limit })
    }

    /// Of those of its probes that it `is_asked` about, each with its index.
    pub fn testify(
        &self,
        scene: &Scene,
        places: &[DVec2],
        found: &[Sample],
        is_asked: impl Fn(usize) -> bool,
        control: &Control,
    ) -> Result<Vec<(usize, Testimony)>> {
        let asked = self.indices.iter().copied().zip(self.truth.iter().copied()).filter(|&(index, _)| is_asked(index));
        let (indices, truth): (Vec<usize>, Vec<Sample>) = asked.unzip();
        let own_places: Vec<DVec2> = indices.iter().map(|&index| places[index]).collect();
        let samples: Vec<Sample> = indices.iter().map(|&index| found[index]).collect();
        let reference = ReferenceBackend::new(scene, self.limit);
        let measure = |places: &[DVec2]| reference.iterate(places, control);
        let findings = Judge::new(scene, self.limit).findings(&own_places, [&samples, &truth], measure)?;
        let testimony = |(finding, truth): (Finding, &Sample)| Testimony {
            finding,
            is_whole: self.is_whole_limit || truth.count().is_some(),
        };
        Ok(indices.into_iter().zip(findings.into_iter().zip(&truth).map(testimony)).collect())
    }
}
