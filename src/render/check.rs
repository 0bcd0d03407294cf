//! The self-check: some of a picture's pixels, the *probes*, are worked out again.
//!
//! All are cross-checked against a finer rung, the *yardstick*. That may share the reference orbit, the BLA table and
//! the kernel with the picture, so as many as can be afforded also go to the reference back end.

use glam::DVec2;

use super::Renderer;
use super::critical::suits;
use super::judge::Judge;
use super::verdict::{Finding, Outcome, Verdict};
use super::witness::Witness;
use crate::control::Control;
use crate::cpu;
use crate::error::Result;
use crate::field::{Grid, Sample};
use crate::plan::{Plan, Rung};
use crate::scene::Scene;

/// A fault that spoils 1% of the pixels escapes this many probes 3 times in 1000.
const PROBES: u64 = 576;
/// Direct f32 is left for the next rung, which costs little more, if more than one probe in this many is chaotic.
const FEW_CHAOTIC: usize = 70;
/// Probes are *shifted* if one in this many has a smooth count that is off by this much, as when a Julia constant is
/// rounded near a cusp. That share of the pixels would get the count of the next band.
const FEW_SHIFTED: usize = 8;
const SHIFT: f32 = 5e-4;
/// Above this size of pixel, deriving a script's perturbed form would cost more than it could show.
const SHALLOW_LOG2: f64 = -22.0;

/// A finer plan, and what it gives at the probes.
struct Yardstick {
    plan: Plan,
    truth: Vec<Sample>,
}

pub struct Check {
    pub grid: Grid,
    limit: u64,
    yardstick: Option<Yardstick>,
    witness: Option<Witness>,
    /// What the picture's plan gives at the probes, and the verdict on that.
    pub found: Vec<Sample>,
    pub verdict: Verdict,
}

impl Check {
    fn judges_cycles(&self) -> bool {
        self.yardstick.as_ref().is_some_and(|yardstick| yardstick.plan.cycles)
    }

    fn cross_check(&self, scene: &Scene, control: &Control) -> Result<Vec<Option<Finding>>> {
        let Some(Yardstick { plan, truth }) = &self.yardstick else { return Ok(vec![None; self.found.len()]) };
        let measure = |places: &[DVec2]| cpu::iterate_places(plan, places, control);
        let judge = Judge::new(scene, self.limit).with_cycles(plan.cycles);
        let findings = judge.findings(&self.grid.places(), [&self.found, truth], measure)?;
        Ok(findings.into_iter().map(Some).collect())
    }

    /// The witness has the last word on the probes that it has followed to their end.
    fn conclude(&mut self, scene: &Scene, mut findings: Vec<Option<Finding>>, control: &Control) -> Result<()> {
        let testify = |witness: &Witness| witness.testify(scene, &self.grid.places(), &self.found, control);
        let mut confirmed = 0;
        for (index, finding, is_whole) in self.witness.as_ref().map_or(Ok(Vec::new()), testify)? {
            // It knows nothing of cycles.
            let has_last_word = is_whole && !(self.judges_cycles() && self.found[index].count().is_none());
            if has_last_word || finding != Finding::Agrees || findings[index].is_none() {
                findings[index] = Some(finding);
            }
            confirmed += usize::from(is_whole && finding == Finding::Agrees);
        }
        let judge = Judge::new(scene, self.limit);
        let are_alike = self.yardstick.as_ref().is_none_or(|yardstick| judge.are_alike(&self.found, &yardstick.truth));
        self.verdict = Verdict::of(&findings.into_iter().flatten().collect::<Vec<_>>(), are_alike, confirmed);
        Ok(())
    }

    /// Takes the verdict again, on the probes as they are in the finished picture.
    pub fn renew(&mut self, scene: &Scene, found: Vec<Sample>, control: &Control) -> Result<()> {
        let judge = Judge::new(scene, self.limit).with_cycles(self.judges_cycles());
        if found.iter().zip(&self.found).all(|(&new, &old)| judge.difference(new, old).is_none()) {
            return Ok(());
        }
        self.found = found;
        self.conclude(scene, self.cross_check(scene, control)?, control)
    }

    /// Whether a `higher` rung is called for.
    fn calls_for(&self, scene: &Scene, plan: &Plan, higher: Rung) -> bool {
        match self.verdict.outcome() {
            Outcome::Failed => true,
            // The highest has no yardstick, so it could tell no more.
            Outcome::Inconclusive => higher != Rung::Strict,
            Outcome::Passed => match plan.rung {
                Rung::DirectF32 => self.verdict.chaotic * FEW_CHAOTIC > self.found.len() || self.is_shifted(scene),
                // A converging orbit's smooth count comes from its last moves, which are near an f32's rounding.
                Rung::PerturbedF32 => plan.may_converge && self.is_shifted(scene),
                _ => false,
            },
        }
    }

    fn is_shifted(&self, scene: &Scene) -> bool {
        let truth = self.yardstick.iter().flat_map(|yardstick| &yardstick.truth).filter(|_| !scene.formula.paints());
        let shifted =
            truth.zip(&self.found).filter(|(truth, found)| (truth.fraction() - found.fraction()).abs() > SHIFT);
        shifted.count() * FEW_SHIFTED > self.found.len()
    }
}

impl Renderer {
    /// Takes over the `earlier` one if that measures the same.
    fn yardstick(
        &mut self,
        scene: &Scene,
        plan: &Plan,
        grid: &Grid,
        earlier: Option<Yardstick>,
        control: &Control,
    ) -> Result<Option<Yardstick>> {
        let is_shallow_script = plan.program().is_some() && scene.pixel().log2() > SHALLOW_LOG2;
        let mut suits_f64 = || suits(&mut self.planner, Rung::DirectF64, scene, plan.limit, control);
        let finer = match plan.rung {
            Rung::DirectF32 | Rung::DirectTwofold if plan.limit == 0 || suits_f64()? => Rung::DirectF64,
            Rung::DirectF64 if plan.limit == 0 || is_shallow_script => return Ok(None),
            Rung::Strict => return Ok(None),
            _ => Rung::Strict,
        };
        // On the CPU, the search for cycles is the same on every rung.
        let cycles = plan.cycles && self.engine.gpu_for(plan).is_some();
        if let Some(earlier) = earlier.filter(|earlier| (earlier.plan.rung, earlier.plan.cycles) == (finer, cycles)) {
            return Ok(Some(earlier));
        }
        let plan = Plan { cycles, ..self.planner.plan(scene, finer, plan.limit, control)? };
        control.begin("self-check", 0);
        Ok(Some(Yardstick { truth: cpu::iterate_places(&plan, &grid.places(), control)?, plan }))
    }

    /// The cheapest rung from `rung` up that keeps the digits of this scene's orbits, or the forced one.
    fn first_suited(&mut self, scene: &Scene, mut rung: Rung, limit: u64, control: &Control) -> Result<Rung> {
        while let Some(higher) = self.rung_above(scene, Some(rung))
            && !suits(&mut self.planner, rung, scene, limit, control)?
        {
            rung = higher;
        }
        Ok(rung)
    }

    /// Climbs from `rung` until the probes pass or the ladder ends. Probing first costs a few hundred pixels,
    /// where finding out afterwards would cost the picture; and it lets every shard choose alike.
    pub(crate) fn climb(&mut self, scene: &Scene, rung: Rung, limit: u64, control: &Control) -> Result<(Plan, Check)> {
        let (plan, check) = self.climb_on(false, scene, rung, limit, control)?;
        // On every rung, a shader finishes a distance in f32. The last step of sin z or exp z can overflow that,
        // and a pass close by a critical point can underflow it.
        let only_distances_fail =
            check.verdict.outcome() == Outcome::Failed && check.verdict.wrong_distances == check.verdict.wrong;
        if only_distances_fail && self.engine.gpu_for(&plan).is_some() && self.forced.is_none() {
            let rung = if Rung::DirectF64.resolves(scene) { Rung::DirectF64 } else { Rung::PerturbedF64 };
            return self.climb_on(true, scene, rung, limit, control);
        }
        // Some of Fractint's formulas draw with its roundings. Where no rung is exact, its own number type is nearest.
        let is_of_roundings = check.verdict.outcome() == Outcome::Failed && scene.formula.artwork().is_some();
        if is_of_roundings && plan.rung > Rung::DirectF64 && Rung::DirectF64.resolves(scene) && self.forced.is_none() {
            self.forced = Some(Rung::DirectF64);
            let in_doubles = self.climb_on(false, scene, Rung::DirectF64, limit, control);
            self.forced = None;
            return in_doubles;
        }
        Ok((plan, check))
    }

    fn climb_on(
        &mut self,
        needs_cpu: bool,
        scene: &Scene,
        mut rung: Rung,
        limit: u64,
        control: &Control,
    ) -> Result<(Plan, Check)> {
        let grid = Grid::lattice(scene.size, PROBES);
        let mut earlier = None;
        loop {
            rung = self.first_suited(scene, rung, limit, control)?;
            let plan = Plan { needs_cpu, ..self.planner.plan(scene, rung, limit, control)? };
            let yardstick = self.yardstick(scene, &plan, &grid, earlier, control)?;
            let found = match self.engine.gpu_for(&plan) {
                Some(_) => self.iterate(&plan, &grid, control)?,
                None => cpu::iterate_places(&plan, &grid.places(), control)?,
            };
            let mut check = Check { grid, limit, yardstick, witness: None, found, verdict: Verdict::default() };
            let findings = check.cross_check(scene, control)?;
            check.conclude(scene, findings.clone(), control)?;

            let higher = self.rung_above(scene, Some(rung));
            let called_for = |check: &Check| higher.filter(|&higher| check.calls_for(scene, &plan, higher));
            let is_only_check = check.yardstick.is_none();
            if is_only_check || called_for(&check).is_none() {
                let open = |index: usize| findings[index].is_none_or(|finding| finding == Finding::Agrees);
                check.witness =
                    Some(Witness::call(scene, &plan, &grid.places(), &check.found, open, is_only_check, control)?);
                check.conclude(scene, findings, control)?;
            }
            match called_for(&check) {
                Some(higher) => (rung, earlier) = (higher, check.yardstick),
                None => return Ok((plan, check)),
            }
        }
    }
}
