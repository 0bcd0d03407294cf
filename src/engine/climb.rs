//! Chooses the rung: the cheapest whose probes pass the self-check.

use glam::DVec2;

use super::check::{Check, PROBES, Yardstick};
use super::critical::suits;
use super::probes::Probes;
use super::{Engine, Outcome, Prepared};
use crate::control::Control;
use crate::cpu;
use crate::error::Result;
use crate::field::Sample;
use crate::plan::{Plan, Rung};
use crate::scene::Scene;

/// Direct f32 is left for the next rung, which costs little more, if a larger share of the probes is chaotic.
const FEW_CHAOTIC: f64 = 1.0 / 70.0;
/// Any rung is left if more than one probe in this many must be mended for its sake.
const FEW_MENDED: u64 = 4;
/// Above this size of pixel, deriving a script's perturbed form would cost more than it could show.
const SHALLOW_LOG2: f64 = -22.0;

/// Whether a `higher` rung is called for.
fn calls_for(check: &Check, scene: &Scene, plan: &Plan, higher: Rung) -> bool {
    let mended = plan.mending.as_ref().map_or(0, |mending| mending.coarse());
    match check.verdict.outcome() {
        Outcome::Failed => true,
        // The highest is only a little finer, and could tell no more.
        _ if higher == Rung::Strict => false,
        Outcome::Inconclusive => true,
        Outcome::Passed if mended * FEW_MENDED > check.found.len() as u64 => true,
        Outcome::Passed => match plan.rung {
            Rung::DirectF32 => check.chaotic_share() > FEW_CHAOTIC || check.is_shifted(scene),
            // A converging orbit's smooth count comes from its last moves, which are near an f32's rounding.
            Rung::PerturbedF32 => plan.may_converge && check.is_shifted(scene),
            _ => false,
        },
    }
}

impl Engine {
    /// A rung that was forced draws every pixel, as best it can.
    fn plan_on(&mut self, scene: &Scene, rung: Rung, limit: u64, control: &Control) -> Result<Plan> {
        match self.forced {
            Some(_) => self.planner.plan_unwatched(scene, rung, limit, control),
            None => self.planner.plan(scene, rung, limit, control),
        }
    }

    /// Takes over the `earlier` one if that measures the same.
    fn yardstick(
        &mut self,
        scene: &Scene,
        plan: &Plan,
        probes: &Probes,
        earlier: Option<&Yardstick>,
        control: &Control,
    ) -> Result<Option<Yardstick>> {
        let is_shallow_script = plan.program().is_some() && scene.pixel().log2() > SHALLOW_LOG2;
        // A watched plan is strict already, so only another reference orbit can tell it anything.
        let needs_other_orbit = plan.rung >= Rung::PerturbedF64 && plan.is_watched();
        let mut suits_f64 = || suits(&mut self.planner, Rung::DirectF64, scene, plan.limit, control);
        let finer = match plan.rung {
            Rung::DirectF32 | Rung::DirectTwofold if plan.limit == 0 || suits_f64()? => Rung::DirectF64,
            Rung::DirectF64 if plan.limit == 0 || is_shallow_script => return Ok(None),
            _ if needs_other_orbit => Rung::PerturbedF64,
            Rung::Strict => return Ok(None),
            _ => Rung::Strict,
        };
        // On the CPU, the search for cycles is the same on every rung.
        let cycles = plan.cycles && self.backends.gpu_for(plan).is_some();
        if let Some(earlier) = earlier.filter(|earlier| (earlier.plan.rung, earlier.plan.cycles) == (finer, cycles)) {
            return Ok(Some(earlier.clone()));
        }
        let mut plan = self.planner.plan(scene, finer, plan.limit, control)?;
        control.begin("self-check", 0);
        if let Some(mending) = plan.mending.clone().filter(|_| needs_other_orbit) {
            plan = Plan { mending: plan.mending, ..mending.about_quarter_of(DVec2::ZERO, control)? };
        }
        plan.cycles = cycles;
        Ok(Some(Yardstick { truth: cpu::iterate_places(&plan, &probes.places, control)?, plan }))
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
    pub(crate) async fn climb(
        &mut self,
        scene: &Scene,
        rung: Rung,
        limit: u64,
        control: &Control,
    ) -> Result<(Plan, Check)> {
        let (plan, check) = self.climb_on(false, scene, rung, limit, control).await?;
        // On every rung, a shader finishes a distance in f32. The last step of sin z or exp z can overflow that,
        // and a pass close by a critical point can underflow it.
        let only_distances_fail =
            check.verdict.outcome() == Outcome::Failed && check.verdict.wrong_distances == check.verdict.wrong;
        if only_distances_fail && self.backends.gpu_for(&plan).is_some() && self.forced.is_none() {
            let rung = if Rung::DirectF64.resolves(scene) { Rung::DirectF64 } else { Rung::PerturbedF64 };
            return self.climb_on(true, scene, rung, limit, control).await;
        }
        // Some of Fractint's formulas draw with its roundings. Where no rung is exact, its own number type is nearest.
        let is_of_roundings = check.verdict.outcome() == Outcome::Failed && scene.formula.artwork().is_some();
        if is_of_roundings && plan.rung != Rung::DirectF64 && Rung::DirectF64.resolves(scene) && self.forced.is_none() {
            self.forced = Some(Rung::DirectF64);
            let in_doubles = self.climb_on(false, scene, Rung::DirectF64, limit, control).await;
            self.forced = None;
            return in_doubles;
        }
        Ok((plan, check))
    }

    /// If no rung will do, it gives the one with the best verdict.
    async fn climb_on(
        &mut self,
        needs_cpu: bool,
        scene: &Scene,
        mut rung: Rung,
        limit: u64,
        control: &Control,
    ) -> Result<(Plan, Check)> {
        let mut tried: Vec<(Plan, Check)> = Vec::new();
        loop {
            rung = self.first_suited(scene, rung, limit, control)?;
            let plan = Plan { needs_cpu, ..self.plan_on(scene, rung, limit, control)? };
            let earlier = tried.last().and_then(|(_, check)| check.yardstick.as_ref());
            let mut check = self.probe(scene, &plan, earlier, control).await?;

            let higher = self.rung_above(scene, Some(rung));
            let called_for = |check: &Check| higher.filter(|&higher| calls_for(check, scene, &plan, higher));
            if check.yardstick.is_none() || called_for(&check).is_none() {
                check.call_witness(scene, &plan, control)?;
            }
            let next = called_for(&check);
            tried.push((plan, check));
            let Some(next) = next else { break };
            rung = next;
        }
        let best = tried.into_iter().rev().min_by_key(|(_, check)| check.verdict.outcome());
        Ok(best.expect("one rung has been tried"))
    }

    /// Iterates the probes as the picture will be, and holds them against a yardstick.
    async fn probe(
        &mut self,
        scene: &Scene,
        plan: &Plan,
        earlier: Option<&Yardstick>,
        control: &Control,
    ) -> Result<Check> {
        let probes = Probes::new(scene, PROBES);
        let yardstick = self.yardstick(scene, plan, &probes, earlier, control)?;
        let is_on_device = self.backends.gpu_for(plan).is_some();
        let mut found = Vec::new();
        if is_on_device {
            for grid in &probes.grids {
                found.extend(self.iterate(plan, grid, control).await?);
            }
        } else {
            found = cpu::iterate_places(plan, &probes.places, control)?;
        }
        let all: Vec<usize> = (0..found.len()).collect();
        let is_last_rung = self.rung_above(scene, Some(plan.rung)).is_none();
        let mut check = Check::new(probes, plan.limit, is_last_rung, yardstick, found);
        // Not every shader looks for orbits that repeat.
        if is_on_device && check.yardstick.is_none() && plan.ends_cycles() {
            let places: Vec<DVec2> = check.undecided.iter().map(|&index| check.probes.places[index]).collect();
            let mut on_cpu = cpu::iterate_places(plan, &places, control)?.into_iter();
            check.undecided.retain(|_| on_cpu.next().is_some_and(Sample::reached_limit));
        }
        if plan.rung == Rung::Strict && check.yardstick.is_none() {
            let coarser = self.planner.plan(scene, Rung::PerturbedF64, plan.limit, control)?;
            check.corroborate(scene, &cpu::iterate_places(&coarser, &check.probes.places, control)?);
        }
        check.cross_check(scene, &all, control)?;
        Ok(check)
    }

    /// Goes on from the rung whose finished pixels have failed.
    pub(super) async fn climb_further(&mut self, prepared: &mut Prepared, control: &Control) -> Result<()> {
        let scene = &prepared.scene;
        let Some(higher) = prepared.plan.as_ref().and_then(|plan| self.rung_above(scene, Some(plan.rung))) else {
            return Ok(());
        };
        let (plan, mut check) = self.climb(scene, higher, prepared.survey.limit, control).await?;
        // No rung gets a second turn.
        check.is_last_rung |= plan.rung < higher;
        prepared.plan = Some(plan);
        prepared.check = Some(check);
        Ok(())
    }

    /// Takes the verdict on the probes of a finished Field, in their order. Returns whether it must be drawn again.
    pub(super) async fn review(
        &mut self,
        prepared: &mut Prepared,
        found: Vec<Sample>,
        control: &Control,
    ) -> Result<bool> {
        let Some(check) = &mut prepared.check else { return Ok(false) };
        let has_failed = check.renew(&prepared.scene, &found.into_iter().enumerate().collect::<Vec<_>>(), control)?;
        if has_failed {
            self.climb_further(prepared, control).await?;
        }
        Ok(has_failed)
    }
}
