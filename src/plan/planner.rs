//! Makes plans, and keeps what one plan can hand on to the next: compiled scripts and the reference orbit.

use std::sync::Arc;
use std::time::Duration;

use glam::DVec2;
use serde::{Deserialize, Serialize};

use super::orbit::{GRAIN_LOG2, LARGEST_EXACT_RADIUS, Orbit, PowerOrbit, ScriptOrbit, Supply};
use super::skip::Legs;
use super::{Frame, Plan, Rule, Rung, Tuning};
use crate::control::Control;
use crate::error::Result;
use crate::field::{COMMON_RANGE_LOG2, Channels, F64_RANGE_LOG2};
use crate::host::Cache;
use crate::host::Instant;
use crate::number::{Decimal, Exact, Wide};
use crate::scene::{Scene, View};
use crate::script::{DeepProgram, Power, Program, Settings, Watching};
use crate::tape::Gauges;

/// A reference serves a view whose centre lies within this many half-diagonals of it.
/// Farther off, offsets would spend their bits on the distance.
const MAX_DISTANCE: f64 = 4.0;
/// An orbit is made longer than its limit calls for only up to this.
const SPARE_STEPS: u64 = 1 << 20;
/// Bits of a script's uniforms, besides those that the depth takes.
const UNIFORM_BITS: usize = 96;
/// A script's own test is taken to end its orbits within this.
const SCRIPT_RADIUS: f64 = 1e6;
/// f64 tells the points of pixels this large apart, with bits to spare.
const DISTINCT_PIXEL_LOG2: f64 = -36.0;
/// A view whose smooth counts are farther than this from a whole number has no edge that an f64 cannot place.
const GRAZING: f64 = 1e-10;
/// No power lands between a far radius and 2^this times it, from just within that radius.
const BEYOND_RADIUS_LOG2: i32 = 20;

/// The orbit that pixels are offsets from, with the point that it is of.
pub struct ReferenceOrbit {
    pub orbit: Orbit,
    pub(super) legs: Legs,
    point: [Decimal; 2],
    /// log2 of the least difference that it resolves.
    grain: i32,
    /// Bits of a script's reference; 0 for that of a power.
    precision: usize,
    pub time: Duration,
}

/// Where a zoom is heading, so that one reference can serve all the way there.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Aim {
    pub point: [Decimal; 2],
    pub pixel: Wide,
}

#[derive(Clone, Default)]
pub struct Planner {
    pub aim: Option<Aim>,
    /// The scene whose dynamics the rest belongs to.
    scene: Option<Scene>,
    /// Unwatched, and watched where that is needed.
    programs: [Option<Arc<Program>>; 2],
    deep_program: Option<Arc<DeepProgram>>,
    pub(super) starts_on_pole: Option<bool>,
    reference: Option<Arc<ReferenceOrbit>>,
}

/// A little way off, in no special direction.
fn beside([re, im]: [Decimal; 2], scene: &Scene) -> [Decimal; 2] {
    let mut view = View { re, im, ..scene.view.clone() };
    view.pan(DVec2::new(0.137, 0.071));
    [view.re, view.im]
}

fn is_near(point: &[Decimal; 2], scene: &Scene) -> bool {
    let frame = Frame::new(scene, point.each_ref());
    frame.reach() <= (1.0 + MAX_DISTANCE) * frame.half_diagonal()
}

/// log2 of the grain for a picture with such pixels. The nudge keeps rounding from moving a power of two.
fn grain_of(pixel: Wide, scene: &Scene) -> i32 {
    (pixel * (f64::from(scene.size[1]) * (1.0 + 1e-9))).exponent() + GRAIN_LOG2
}

fn gauges_for(scene: &Scene, rung: Rung, frame: &Frame, reference: Option<&ReferenceOrbit>) -> Gauges {
    // A script's numbers are doubles, and overflow as those do. Fractint's pictures are also made with their roundings.
    let is_power_by_tapes = scene.working_radius() < scene.radius();
    let largest = match rung.is_double() {
        // A power's marks end at the working radius, which only a pixel that is mended alone knows of.
        _ if is_power_by_tapes && scene.marking().is_some() => Wide::from(scene.radius()).shifted(BEYOND_RADIUS_LOG2),
        true if scene.formula.paints() => Wide::ZERO,
        true => Wide::exp2(F64_RANGE_LOG2),
        false => Wide::exp2(COMMON_RANGE_LOG2),
    };
    let is_fractints_own = scene.formula.artwork().is_some() && rung.is_double() && Rung::DirectF64.resolves(scene);
    let error_of = |reference: &ReferenceOrbit| Wide::exp2(-(reference.precision as f64)) / rung.rounding();
    Gauges {
        pixel_steps: frame.pixel_steps(),
        spacing: if rung.is_double() { Rung::DirectF64 } else { rung }.rounding(),
        rounding: if is_fractints_own { Wide::ZERO } else { rung.rounding() },
        reference_error: reference.map_or(Wide::ZERO, error_of),
        largest,
        minds_escapes: !rung.is_double()
            || scene.channels() != Channels::default()
            || f64::from(scene.smoothing_by_tapes().largest_log2) > F64_RANGE_LOG2 / 2.0,
    }
}

impl Planner {
    pub(super) fn without_orbit(&self) -> Self {
        Self { reference: None, aim: None, ..self.clone() }
    }

    /// Its pixels are as the rung alone gives them.
    pub fn plan_unwatched(&mut self, scene: &Scene, rung: Rung, limit: u64, control: &Control) -> Result<Plan> {
        let reference = self.prepare(scene, rung, limit, control)?;
        Ok(self.plan_with(scene, rung, limit, reference, false))
    }

    /// In f64. Its flagged pixels stay so.
    pub(super) fn for_mending(&mut self, scene: &Scene, limit: u64, reference: Option<Arc<ReferenceOrbit>>) -> Plan {
        let rung = if reference.is_some() { Rung::PerturbedF64 } else { Rung::DirectF64 };
        Plan { cycles: false, ..self.plan_with(scene, rung, limit, reference, true) }
    }

    /// Drops what belongs to other dynamics, and gives the reference orbit if the rung needs one.
    pub(super) fn prepare(
        &mut self,
        scene: &Scene,
        rung: Rung,
        limit: u64,
        control: &Control,
    ) -> Result<Option<Arc<ReferenceOrbit>>> {
        let serves = |old: &Scene| old.dynamics() == scene.dynamics() && old.surroundings() == scene.surroundings();
        if !self.scene.as_ref().is_some_and(serves) || !self.has_tangents_for(scene) {
            *self = Self { aim: self.aim.take(), scene: Some(scene.clone()), ..Self::default() };
        }
        rung.is_perturbed().then(|| self.reference(scene, limit, control)).transpose()
    }

    /// Tapes are cut with tangents or without, where the tuned kernels serve both ways.
    fn has_tangents_for(&self, scene: &Scene) -> bool {
        let is_tuned = scene.power().is_some() && self.deep_program.is_none();
        self.scene.as_ref().is_some_and(|old| is_tuned || old.channels().slopes == scene.channels().slopes)
    }

    /// Unwatched, and with the reference orbit that it last made, wherever that lies.
    /// The scene must have the same dynamics.
    pub fn plan_as_it_stands(&mut self, scene: &Scene, rung: Rung, limit: u64) -> Option<Plan> {
        let reference =
            self.reference.clone().filter(|reference| rung.is_perturbed() && reference.orbit.covers >= limit);
        let is_ready = self.has_tangents_for(scene) && reference.is_some() == rung.is_perturbed();
        is_ready.then(|| self.plan_with(scene, rung, limit, reference, false))
    }

    pub(super) fn plan_with(
        &mut self,
        scene: &Scene,
        rung: Rung,
        limit: u64,
        reference: Option<Arc<ReferenceOrbit>>,
        watches: bool,
    ) -> Plan {
        let frame = Frame::new(scene, reference.as_ref().map_or(scene.view.center(), |it| it.point.each_ref()));
        let gauges = match watches {
            true => gauges_for(scene, rung, &frame, reference.as_deref()),
            false => Gauges::unwatched(frame.pixel_steps()),
        };
        let (rule, uniforms) = self.rule(scene, reference.as_deref(), &gauges);
        let radius = scene.working_radius();
        let adds_distinct_c = scene.critical_order() == 1.0 && frame.pixel.log2() > DISTINCT_PIXEL_LOG2;
        let home = match &rule {
            Rule::Perturbed(program) => [0, 1].map(|part| uniforms[program.home[part]].to_f64()).into(),
            _ => DVec2::ZERO,
        };
        let is_tuned = matches!(rule, Rule::Tuned { .. });
        Plan {
            rung,
            rule,
            uniforms: uniforms.iter().map(Exact::to_wide).collect(),
            frame,
            limit,
            radius,
            outer_radius: (is_tuned && scene.radius() > radius).then(|| scene.radius()),
            smoothing: if is_tuned { scene.smoothing() } else { scene.smoothing_by_tapes() },
            rebase_ratio: super::rebase_ratio(scene.flattest_power()),
            flattest_power: scene.flattest_power(),
            pass_power: if adds_distinct_c { 2.0 } else { scene.flattest_power() },
            may_converge: scene.formula.converges(),
            slopes: scene.channels().slopes,
            marking: scene.marking(),
            cycles: scene.channels().cycles,
            julia: scene.julia.as_ref().map(|parts| parts.each_ref().map(Decimal::to_f64).into()),
            home,
            reference,
            mending: None,
            needs_cpu: false,
            tuning: Tuning::FULL,
            effort: None,
        }
    }

    /// With its uniforms.
    fn rule(&mut self, scene: &Scene, reference: Option<&ReferenceOrbit>, gauges: &Gauges) -> (Rule, Vec<Exact>) {
        if let Some((reference, program)) = reference.filter(|it| it.precision > 0).zip(self.deep_program.clone()) {
            let uniforms = program.uniforms_at(reference.point.each_ref(), gauges, reference.precision);
            return (Rule::Perturbed(program), uniforms);
        }
        let mut direct = |slopes: bool, watches: bool| {
            let watching = if watches { Watching::WhereNeeded } else { Watching::Never };
            let make =
                || Arc::new(scene.formula.script().program(&Settings { slopes, watching, ..scene.script_settings() }));
            let program = self.programs[usize::from(watches)].get_or_insert_with(make);
            (program.clone(), program.uniforms(gauges, &[], UNIFORM_BITS))
        };
        let Some(power) = scene.power() else {
            let (program, uniforms) = direct(scene.channels().slopes, !gauges.rounding.is_zero());
            return (Rule::Direct(program), uniforms);
        };
        let (painter, uniforms) = scene.formula.paints().then(|| direct(false, false)).unzip();
        (Rule::Tuned { power, painter }, uniforms.unwrap_or_default())
    }

    fn reference(&mut self, scene: &Scene, limit: u64, control: &Control) -> Result<Arc<ReferenceOrbit>> {
        let grain = grain_of(scene.finest_pixel(), scene);
        let earlier = self.reference.clone().filter(|old| old.grain <= grain && is_near(&old.point, scene));
        if let Some(reference) = earlier.clone().filter(|old| old.orbit.covers >= limit) {
            return Ok(reference);
        }
        self.reference.clone_from(&earlier);
        let (point, grain) = match self.aim.clone().filter(|aim| is_near(&aim.point, scene)) {
            Some(aim) => (aim.point, grain.min(grain_of(aim.pixel, scene))),
            None => (scene.view.center().map(Decimal::clone), grain),
        };
        // An automatic limit tends to rise, and most orbits end by themselves well before it.
        let limit = if scene.given_limit().is_some() {
            limit.max(1)
        } else {
            limit.saturating_mul(16).min(SPARE_STEPS).max(limit)
        };
        let supply =
            Supply { limit, earlier: earlier.as_ref().map(|old| &old.orbit), cache: Cache::of_process(), control };
        let of_power = scene.power().map(|power| power_reference(scene, power, point.clone(), grain, supply));
        let reference = match of_power.transpose()?.filter(|tuned| !grazes_far_radius(scene, &tuned.orbit)) {
            Some(tuned) => tuned,
            None => self.script_reference(scene, point, grain, 1, supply)?,
        };
        Ok(self.reference.insert(Arc::new(reference)).clone())
    }

    fn deep_program(&mut self, scene: &Scene) -> Arc<DeepProgram> {
        let watching = if scene.power().is_some() { Watching::Always } else { Watching::WhereNeeded };
        let settings = || Settings { watching, ..scene.script_settings() };
        let derive = || {
            self.scene = Some(scene.clone());
            Arc::new(scene.formula.script().deep_program(&settings()))
        };
        self.deep_program.get_or_insert_with(derive).clone()
    }

    /// A copy, once it has the perturbed program that copies share.
    pub(super) fn with_deep_program(&mut self, scene: &Scene) -> Self {
        self.deep_program(scene);
        self.clone()
    }

    /// A script's orbit at a place in the picture, which is kept in no cache and shows no progress of its own.
    pub(super) fn reference_at(
        &mut self,
        scene: &Scene,
        place: DVec2,
        has_extra_bits: bool,
        limit: u64,
        control: &Control,
    ) -> Result<ReferenceOrbit> {
        let mut view = scene.view.clone();
        view.pan(scene.view.place_of(scene.offset_of_pixel(place)));
        let supply = Supply { limit: limit.max(1), earlier: None, cache: None, control: &control.quiet() };
        let grain = grain_of(scene.finest_pixel(), scene);
        self.script_reference(scene, [view.re, view.im], grain, 1 + usize::from(has_extra_bits), supply)
    }

    /// In `factor` times the usual bits.
    fn script_reference(
        &mut self,
        scene: &Scene,
        mut point: [Decimal; 2],
        grain: i32,
        factor: usize,
        supply: Supply,
    ) -> Result<ReferenceOrbit> {
        let started = Instant::now();
        let program = self.deep_program(scene);
        // Where pixels start apart, a pass by a critical point raises their distance to the degree.
        let passes = scene.critical_order().max(if program.start == program.home { 1.0 } else { 2.0 });
        let precision = factor * (UNIFORM_BITS + (passes * f64::from(-grain)) as usize);
        let radius = if scene.formula.has_own_exit() { SCRIPT_RADIUS } else { scene.radius() };
        let compute = |point: &[Decimal; 2]| {
            let uniforms = program.uniforms_at(point.each_ref(), &Gauges::NONE, precision).into();
            ScriptOrbit { program: program.clone(), uniforms, grain, radius }.compute(supply)
        };
        let mut orbit = compute(&point)?;
        if scene.traits().has_poles && orbit.meets_pole(program.core) {
            point = beside(point, scene);
            orbit = compute(&point)?;
        }
        Ok(ReferenceOrbit { orbit, legs: Legs::default(), point, grain, precision, time: started.elapsed() })
    }
}

/// Whether the view lies on the very edge of a band, at a radius that the tuned kernels test only in floats.
fn grazes_far_radius(scene: &Scene, orbit: &Orbit) -> bool {
    let is_far = scene.radius() > scene.working_radius().min(LARGEST_EXACT_RADIUS);
    let last_size = orbit.landing(orbit.rows() - 1).size;
    let steps_away = (scene.radius().log2() / last_size.log2()).log(scene.flattest_power());
    is_far && (steps_away - steps_away.round()).abs() < GRAZING
}

fn power_reference(
    scene: &Scene,
    power: Power,
    point: [Decimal; 2],
    grain: i32,
    supply: Supply,
) -> Result<ReferenceOrbit> {
    let started = Instant::now();
    let source = PowerOrbit {
        power,
        point: point.each_ref(),
        julia: scene.julia.as_ref().map(<[Decimal; 2]>::each_ref),
        radius: scene.working_radius(),
        bound: scene.own_bound(),
        grain,
    };
    let orbit = source.compute(supply)?;
    Ok(ReferenceOrbit { orbit, legs: Legs::default(), point, grain, precision: 0, time: started.elapsed() })
}
