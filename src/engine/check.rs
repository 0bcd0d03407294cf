//! The self-check: some of a picture's pixels, the *probes*, are worked out again.
//!
//! All are cross-checked against a finer plan, the *yardstick*. That may share the reference orbit, the BLA table and
//! the kernel with the picture, so as many as can be afforded also go to the reference back end. That also decides
//! between the two where they disagree.

use glam::DVec2;

use super::judge::Judge;
use super::probes::{FEWEST_PROBES, Probes};
use super::verdict::{Doubt, Finding, Outcome, Verdict};
use super::witness::{Testimony, Witness, vindicated};
use crate::control::Control;
use crate::cpu;
use crate::error::Result;
use crate::field::Sample;
use crate::plan::Plan;
use crate::scene::Scene;

/// A fault that spoils 1% of the pixels escapes this many probes 3 times in 1000.
pub const PROBES: u64 = 576;
/// Probes are *shifted* if one in this many has a smooth count that is off by this much, as when a Julia constant is
/// rounded near a cusp. That share of the pixels would get the count of the next band.
const FEW_SHIFTED: usize = 8;
const SHIFT: f32 = 5e-4;
/// A coarser plan is heard only if it differs at no more than one probe in this many.
const FEW_UNVOUCHED: usize = 16;
/// Seconds on one core for deciding against the yardstick: where a higher rung can draw instead, and where none can.
const APPEAL_SECONDS: f64 = 0.02;
const LAST_APPEAL_SECONDS: f64 = 4.0;

/// A finer plan, and what it gives at the probes.
#[derive(Clone)]
pub struct Yardstick {
    pub plan: Plan,
    pub truth: Vec<Sample>,
}

#[derive(Clone)]
pub struct Check {
    pub probes: Probes,
    limit: u64,
    /// Whether no other rung may draw the picture.
    pub is_last_rung: bool,
    pub yardstick: Option<Yardstick>,
    witness: Option<Witness>,
    /// What the picture's plan gives at the probes, and what the yardstick and the witness say of that.
    pub found: Vec<Sample>,
    crossed: Vec<Option<Finding>>,
    testimonies: Vec<Option<Testimony>>,
    /// The probes on the lattice that the CPU could not show to be inside within the limit, if they have not escaped.
    pub undecided: Vec<usize>,
    pub verdict: Verdict,
}

impl Check {
    pub fn new(
        probes: Probes,
        limit: u64,
        is_last_rung: bool,
        yardstick: Option<Yardstick>,
        found: Vec<Sample>,
    ) -> Self {
        let is_undecided = |&index: &usize| {
            found[index].reached_limit() && yardstick.as_ref().is_none_or(|it| it.truth[index].reached_limit())
        };
        Self {
            limit,
            is_last_rung,
            witness: None,
            crossed: vec![None; found.len()],
            testimonies: vec![None; found.len()],
            undecided: (0..probes.even()).filter(is_undecided).collect(),
            verdict: Verdict::default(),
            probes,
            yardstick,
            found,
        }
    }

    fn judge(&self, scene: &Scene) -> Judge {
        Judge::new(scene, self.limit).with_cycles(self.judges_cycles())
    }

    fn judges_cycles(&self) -> bool {
        self.yardstick.as_ref().is_some_and(|yardstick| yardstick.plan.cycles)
    }

    /// Holds some probes against the yardstick, and takes the verdict.
    pub fn cross_check(&mut self, scene: &Scene, indices: &[usize], control: &Control) -> Result<()> {
        if let Some(Yardstick { plan, truth }) = &self.yardstick {
            let places: Vec<DVec2> = indices.iter().map(|&index| self.probes.places[index]).collect();
            let [found, truth] =
                [&self.found, truth].map(|all| indices.iter().map(|&index| all[index]).collect::<Vec<_>>());
            let measure = |places: &[DVec2]| cpu::iterate_places(plan, places, control);
            let findings = self.judge(scene).findings(&places, [&found, &truth], measure)?;
            indices.iter().zip(findings).for_each(|(&index, finding)| self.crossed[index] = Some(finding));
            self.appeal(scene, indices, control)?;
        }
        self.conclude(scene);
        Ok(())
    }

    /// Where no plan is finer, a `coarser` one can vouch for the probes that it agrees with, though it can blame none.
    pub fn corroborate(&mut self, scene: &Scene, coarser: &[Sample]) {
        let judge = self.judge(scene);
        let agrees = |(&found, &coarser): (&Sample, &Sample)| judge.difference(found, coarser).is_none();
        let crossed: Vec<_> =
            self.found.iter().zip(coarser).map(|pair| agrees(pair).then_some(Finding::Agrees)).collect();
        // Otherwise those that agree may be just the easy ones.
        if crossed.iter().filter(|finding| finding.is_none()).count() * FEW_UNVOUCHED <= crossed.len() {
            self.crossed = crossed;
        }
    }

    /// A yardstick that exact arithmetic only ever shows to be wrong is given up.
    fn appeal(&mut self, scene: &Scene, indices: &[usize], control: &Control) -> Result<()> {
        // The reference knows nothing of cycles.
        let is_blamed = |&index: &usize| matches!(self.crossed[index], Some(Finding::Wrong(_)));
        let is_of_cycle = |&index: &usize| self.judges_cycles() && self.found[index].count().is_none();
        let blamed: Vec<usize> = indices.iter().copied().filter(is_blamed).collect();
        if blamed.is_empty() || blamed.iter().any(is_of_cycle) {
            return Ok(());
        }
        let pleas: Vec<(DVec2, Sample)> =
            blamed.iter().map(|&index| (self.probes.places[index], self.found[index])).collect();
        let seconds = if self.is_last_rung { LAST_APPEAL_SECONDS } else { APPEAL_SECONDS };
        let cleared = vindicated(scene, self.limit, &pleas, seconds, control)?;
        if !cleared.is_empty() {
            self.yardstick = None;
            self.crossed.iter_mut().for_each(|finding| _ = finding.take_if(|finding| *finding != Finding::Agrees));
            for plea in cleared {
                self.testimonies[blamed[plea]] = Some(Testimony { finding: Finding::Agrees, is_whole: true });
            }
        }
        Ok(())
    }

    /// Has the reference iterate the probes that it can afford, and takes the verdict.
    pub fn call_witness(&mut self, scene: &Scene, plan: &Plan, control: &Control) -> Result<()> {
        let is_open = |index: usize| self.crossed[index].is_none_or(|finding| finding == Finding::Agrees);
        let is_only_check = self.yardstick.is_none();
        self.witness = Some(Witness::call(scene, plan, &self.probes, &self.found, is_open, is_only_check, control)?);
        self.hear_witness(scene, |_| true, control)
    }

    fn hear_witness(&mut self, scene: &Scene, is_asked: impl Fn(usize) -> bool, control: &Control) -> Result<()> {
        if let Some(witness) = &self.witness {
            for (index, testimony) in witness.testify(scene, &self.probes.places, &self.found, is_asked, control)? {
                self.testimonies[index] = Some(testimony);
            }
        }
        self.conclude(scene);
        Ok(())
    }

    /// The witness has the last word on the probes that it has followed to their end.
    fn finding(&self, index: usize) -> Option<Finding> {
        let Some(Testimony { finding, is_whole }) = self.testimonies[index] else { return self.crossed[index] };
        // It knows nothing of cycles.
        let has_last_word = is_whole && !(self.judges_cycles() && self.found[index].count().is_none());
        if has_last_word || finding != Finding::Agrees { Some(finding) } else { self.crossed[index].or(Some(finding)) }
    }

    fn conclude(&mut self, scene: &Scene) {
        let findings: Vec<Finding> = (0..self.found.len()).filter_map(|index| self.finding(index)).collect();
        let confirmed =
            self.testimonies.iter().flatten().filter(|it| it.is_whole && it.finding == Finding::Agrees).count();
        let judge = Judge::new(scene, self.limit);
        let are_alike = self.yardstick.as_ref().is_none_or(|yardstick| judge.are_alike(&self.found, &yardstick.truth));
        self.verdict = Verdict::of(&findings, are_alike, confirmed);
        if findings.len() < FEWEST_PROBES.min(self.found.len()) {
            self.verdict.doubt = Some(Doubt::FewProbes);
        }
        // A script gives the pixels that reach its limit a meaning of its own.
        if !scene.channels().colors {
            let unescaped = self.found[..self.probes.even()].iter().filter(|sample| sample.count().is_none()).count();
            self.verdict.even = self.probes.even();
            self.verdict.out_of_steps = self.undecided.len().min(unescaped);
            self.verdict.inside = unescaped - self.verdict.out_of_steps;
        }
    }

    /// Takes the verdict again, with some probes as they are in the finished picture.
    /// Returns whether that has made it fail, and a higher rung is to draw them again.
    pub fn renew(&mut self, scene: &Scene, probed: &[(usize, Sample)], control: &Control) -> Result<bool> {
        let had_failed = self.verdict.outcome() == Outcome::Failed;
        let judge = self.judge(scene);
        let mut changed = Vec::new();
        for &(index, sample) in probed {
            if judge.difference(sample, self.found[index]).is_some() {
                self.found[index] = sample;
                self.crossed[index] = None;
                self.testimonies[index] = None;
                changed.push(index);
            }
        }
        self.cross_check(scene, &changed, control)?;
        self.hear_witness(scene, |index| changed.contains(&index), control)?;
        Ok(self.verdict.outcome() == Outcome::Failed && !had_failed && !self.is_last_rung)
    }

    /// Of those on the lattice.
    pub fn chaotic_share(&self) -> f64 {
        let even = self.probes.even();
        (0..even).filter(|&index| self.finding(index) == Some(Finding::Chaotic)).count() as f64 / even as f64
    }

    pub fn is_shifted(&self, scene: &Scene) -> bool {
        let truth = self.yardstick.iter().flat_map(|yardstick| &yardstick.truth).filter(|_| !scene.channels().colors);
        let shifted =
            truth.zip(&self.found).filter(|(truth, found)| (truth.fraction() - found.fraction()).abs() > SHIFT);
        shifted.count() * FEW_SHIFTED > self.found.len()
    }
}
