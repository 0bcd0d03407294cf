//! The self-check: some of a picture's pixels are worked out again at higher precision.
//!
//! A pixel that disagrees is *chaotic* if a nudge of 1/64 pixel changes it even at that precision.
//! Such a pixel proves nothing. Any other that disagrees is wrong.

use std::fmt;

use super::Renderer;
use crate::control::Control;
use crate::cpu;
use crate::error::Result;
use crate::field::{Grid, Sample};
use crate::plan::{Plan, Rung};
use crate::reference::Reference;
use crate::scene::Scene;

const PROBES: u64 = 576;
/// In arbitrary precision, each probe of a deep view costs about as much as its reference orbit.
const EXACT_PROBES: u64 = 4;
const SHALLOW_EXACT_PROBES: u64 = 16;
/// The steps of a simple formula at low precision that an exact probe may take: some hundredths of a second.
const EXACT_STEPS: f64 = 40_000.0;
const NUDGE: f64 = 1.0 / 64.0;
const NUDGES: [[f64; 2]; 8] =
    [[1.0, 1.0], [-1.0, -1.0], [1.0, -1.0], [-1.0, 1.0], [1.0, 0.0], [-1.0, 0.0], [0.0, 1.0], [0.0, -1.0]];
/// Where half of all points reach the limit, eight nudges do so too by chance. So if no more than this many
/// suspects are left, they also get the nudges at these shares of the distance.
const FEW_SUSPECTS: usize = 16;
const SHORTER_NUDGES: [f64; 3] = [0.75, 0.5, 0.25];
/// A script's colour may differ by this many 255ths: rounding moves a truncated channel by one in each rule.
const COLOR_TOLERANCE: u8 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Finding {
    Agrees,
    Chaotic,
    Wrong,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Verdict {
    pub agreeing: usize,
    pub chaotic: usize,
    pub wrong: usize,
}

impl Verdict {
    pub fn count(&mut self, findings: &[Finding]) {
        for finding in findings {
            *match finding {
                Finding::Agrees => &mut self.agreeing,
                Finding::Chaotic => &mut self.chaotic,
                Finding::Wrong => &mut self.wrong,
            } += 1;
        }
    }

    pub fn add(&mut self, other: Self) {
        *self = Self {
            agreeing: self.agreeing + other.agreeing,
            chaotic: self.chaotic + other.chaotic,
            wrong: self.wrong + other.wrong,
        };
    }

    pub fn total(&self) -> usize {
        self.agreeing + self.chaotic + self.wrong
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { agreeing, chaotic, wrong } = self;
        let outcome = if *wrong == 0 { "passed" } else { "FAILED" };
        write!(f, "self-check {outcome}: of {} probes {agreeing} agree, {chaotic} chaotic, {wrong} wrong", self.total())
    }
}

/// Judges `samples` against the `truth` at the same `places`, up to `limit` steps. `measure` gives the truth elsewhere.
pub fn judge(
    (scene, limit): (&Scene, u64),
    places: &[[f64; 2]],
    [samples, truth]: [&[Sample]; 2],
    measure: impl Fn(&[[f64; 2]]) -> Result<Vec<Sample>>,
) -> Result<Vec<Finding>> {
    let paints = scene.formula.m_script().is_some();
    let agree = |a: Sample, b: Sample| {
        let count = |sample: Sample| sample.count().filter(|&count| count <= limit);
        let channels = a.value.to_le_bytes().into_iter().zip(b.value.to_le_bytes());
        let has_color = paints && (count(a).is_some() || Some(limit) == scene.given_limit());
        count(a) == count(b) && (!has_color || channels.into_iter().all(|(a, b)| a.abs_diff(b) <= COLOR_TOLERANCE))
    };
    let mut findings = vec![Finding::Agrees; places.len()];
    let mut suspects: Vec<usize> = (0..places.len()).filter(|&index| !agree(samples[index], truth[index])).collect();
    suspects.iter().for_each(|&index| findings[index] = Finding::Chaotic);
    // Most chaotic pixels show it at the first nudge.
    for share in [1.0].into_iter().chain(SHORTER_NUDGES) {
        for [right, down] in NUDGES.map(|nudge| nudge.map(|part| part * share * NUDGE)) {
            let nudged: Vec<[f64; 2]> =
                suspects.iter().map(|&index| [places[index][0] + right, places[index][1] + down]).collect();
            let mut nearby = measure(&nudged)?.into_iter();
            suspects.retain(|&index| nearby.next().is_some_and(|sample| agree(sample, truth[index])));
        }
        if !(1..=FEW_SUSPECTS).contains(&suspects.len()) {
            break;
        }
    }
    suspects.iter().for_each(|&index| findings[index] = Finding::Wrong);
    Ok(findings)
}

/// A lattice of pixels with their values at higher precision.
pub struct Probe {
    pub grid: Grid,
    /// A finer plan; without one, arbitrary precision.
    yardstick: Option<Plan>,
    limit: u64,
    truth: Vec<Sample>,
}

impl Probe {
    fn measure(&self, scene: &Scene, places: &[[f64; 2]], control: &Control) -> Result<Vec<Sample>> {
        match &self.yardstick {
            _ if places.is_empty() => Ok(Vec::new()),
            Some(plan) => cpu::iterate_places(plan, places, control),
            None => Reference::exact(scene, self.limit).iterate(places, control),
        }
    }

    pub fn judge(&self, scene: &Scene, samples: &[Sample], control: &Control) -> Result<Vec<Finding>> {
        judge((scene, self.limit), &self.grid.places(), [samples, &self.truth], |places| {
            self.measure(scene, places, control)
        })
    }
}

impl Renderer {
    /// The probes for a plan. Those in `earlier` that measure the same are taken over.
    fn probes(&mut self, scene: &Scene, plan: &Plan, mut earlier: Vec<Probe>, control: &Control) -> Result<Vec<Probe>> {
        let mut probe = |count: u64, yardstick: Option<Plan>, limit: u64| {
            control.begin("self-check", count);
            let mut probe = Probe { grid: Grid::lattice(scene.size, count), yardstick, limit, truth: Vec::new() };
            let kind = |probe: &Probe| (probe.grid, probe.limit, probe.yardstick.as_ref().map(|plan| plan.rung));
            probe.truth = match earlier.iter().position(|old| kind(old) == kind(&probe)) {
                Some(index) => earlier.swap_remove(index).truth,
                None => probe.measure(scene, &probe.grid.places(), control)?,
            };
            Ok(probe)
        };
        // The cost of one of this scene's steps in arbitrary precision, in those simple steps.
        let words = 1.0 + scene.pixel().log2().abs() / 64.0;
        let step_cost = plan.program().map_or(1.0, |program| program.step.weight().max(8) as f64 / 8.0)
            * (1.0 + words * words / 300.0);
        let affordable = plan.limit.min((EXACT_STEPS / step_cost) as u64);
        let finer = match plan.rung {
            Rung::DirectF32 if Rung::DirectF64.resolves(scene) || plan.limit == 0 => Rung::DirectF64,
            // Deriving a script's perturbed form would cost more than it could show.
            Rung::DirectF64 if plan.program().is_some() && (scene.pixel().log2() > -26.0 || plan.limit == 0) => {
                return Ok(vec![probe(SHALLOW_EXACT_PROBES, None, affordable)?]);
            }
            _ => Rung::Strict,
        };
        let mut probes = Vec::new();
        if plan.rung != Rung::Strict {
            probes.push(probe(PROBES, Some(self.planner.plan(scene, finer, plan.limit, control)?), plan.limit)?);
        }

        // Both perturbed rungs follow one reference orbit, so a fault in it would fool them alike. Arbitrary precision
        // is asked too wherever it is cheap, or the picture is suspiciously flat, or nothing else is independent.
        let Some(reference) = &plan.reference else { return Ok(probes) };
        let counts = || probes.iter().flat_map(|probe| &probe.truth).map(|sample| sample.count());
        let highest = counts().max().flatten().unwrap_or(0);
        if plan.rung == Rung::Strict || plan.program().is_some() {
            probes.push(probe(EXACT_PROBES, None, plan.limit.min(2 * reference.orbit.rows() as u64 + affordable))?);
        } else if counts().min() == counts().max() {
            probes.push(probe(EXACT_PROBES, None, affordable)?);
        } else if highest as f64 * step_cost < EXACT_STEPS / 4.0 {
            probes.push(probe(EXACT_PROBES, None, highest)?);
        }
        Ok(probes)
    }

    /// Climbs from `rung` until the probes pass or the ladder ends. Probing first costs a few hundred pixels,
    /// where finding out afterwards would cost the picture; and it lets every shard choose alike.
    pub(crate) fn climb(
        &mut self,
        scene: &Scene,
        mut rung: Rung,
        limit: u64,
        control: &Control,
    ) -> Result<(Plan, Vec<Probe>, Verdict)> {
        let mut probes = Vec::new();
        loop {
            let plan = self.planner.plan(scene, rung, limit, control)?;
            probes = self.probes(scene, &plan, probes, control)?;
            let mut verdict = Verdict::default();
            for probe in &probes {
                let samples = match self.engine.gpu_for(&plan) {
                    Some(_) => self.iterate(&plan, &probe.grid, control)?,
                    None => cpu::iterate_places(&plan, &probe.grid.places(), control)?,
                };
                verdict.count(&probe.judge(scene, &samples, control)?);
            }
            match self.rung_above(scene, Some(rung)) {
                Some(higher) if verdict.wrong > 0 => rung = higher,
                _ => return Ok((plan, probes, verdict)),
            }
        }
    }
}
