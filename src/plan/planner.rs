//! Makes plans, and keeps what one plan can hand on to the next: compiled scripts and the reference orbit.

use std::sync::Arc;
use std::time::{Duration, Instant};

use glam::DVec2;

use super::orbit::Orbit;
use super::power_orbit::PowerOrbit;
use super::script_orbit::ScriptOrbit;
use super::{Frame, Plan, Rule, Rung, SkipTable, Tuning};
use crate::control::Control;
use crate::error::Result;
use crate::number::{Decimal, Exact, Wide};
use crate::scene::{Scene, View};
use crate::script::{DeepProgram, Program, Settings};

/// A reference serves a view whose centre lies within this many half-diagonals of it.
/// Farther off, offsets would spend their bits on the distance.
const MAX_DISTANCE: f64 = 4.0;
/// An orbit is made longer than its limit calls for only up to this, which is about 100 MB.
const SPARE_STEPS: u64 = 1 << 20;
/// Bits of a script's uniforms, besides those that the depth takes.
const UNIFORM_BITS: usize = 96;
/// f64 tells the points of pixels this large apart, with bits to spare.
const DISTINCT_PIXEL_LOG2: f64 = -36.0;

pub struct Reference {
    pub orbit: Orbit,
    pub table: SkipTable,
    /// See [`Orbit::dips`].
    pub dips: Vec<f32>,
    aim: Aim,
    /// Bits of a script's reference.
    precision: usize,
    pub orbit_time: Duration,
    pub table_time: Duration,
}

/// Where a zoom is heading, so that one reference can serve all the way there.
#[derive(Clone, Debug)]
pub struct Aim {
    pub point: [Decimal; 2],
    pub pixel: Wide,
}

#[derive(Clone, Default)]
pub struct Planner {
    pub aim: Option<Aim>,
    /// The scene whose dynamics the rest belongs to.
    scene: Option<Scene>,
    program: Option<Arc<Program>>,
    deep_program: Option<Arc<DeepProgram>>,
    reference: Option<Arc<Reference>>,
}

impl Aim {
    /// A little way off, in no special direction.
    fn beside(self, scene: &Scene) -> Self {
        let mut view = View { re: self.point[0].clone(), im: self.point[1].clone(), ..scene.view.clone() };
        view.pan(DVec2::new(0.137, 0.071));
        Self { point: [view.re, view.im], ..self }
    }

    fn is_near(&self, scene: &Scene) -> bool {
        let frame = Frame::new(scene, self.point.each_ref());
        frame.reach() <= (1.0 + MAX_DISTANCE) * frame.half_diagonal()
    }
}

impl Planner {
    pub fn plan(&mut self, scene: &Scene, rung: Rung, limit: u64, control: &Control) -> Result<Plan> {
        let slopes = scene.extras().slopes;
        let serves =
            |old: &Scene| old.same_dynamics(scene) && (scene.power().is_some() || old.extras().slopes == slopes);
        if !self.scene.as_ref().is_some_and(serves) {
            *self = Self { aim: self.aim.take(), scene: Some(scene.clone()), ..Self::default() };
        }
        let reference = if rung.is_perturbed() { Some(self.reference(scene, limit, control)?) } else { None };
        Ok(self.plan_with(scene, rung, limit, reference))
    }

    /// With the reference orbit that it last made, wherever that lies. The scene must have the same dynamics.
    pub fn plan_as_it_stands(&mut self, scene: &Scene, rung: Rung, limit: u64) -> Option<Plan> {
        let reference =
            self.reference.clone().filter(|reference| rung.is_perturbed() && reference.orbit.covers >= limit);
        let has_tangents = |old: &Scene| scene.power().is_some() || old.extras().slopes == scene.extras().slopes;
        let is_ready = self.scene.as_ref().is_some_and(has_tangents) && reference.is_some() == rung.is_perturbed();
        is_ready.then(|| self.plan_with(scene, rung, limit, reference))
    }

    fn plan_with(&mut self, scene: &Scene, rung: Rung, limit: u64, reference: Option<Arc<Reference>>) -> Plan {
        let frame = Frame::new(scene, reference.as_ref().map_or(scene.view.center(), |r| r.aim.point.each_ref()));
        let (rule, uniforms) = self.rule(scene, reference.as_deref(), &frame.pixel_steps());
        let radius = scene.working_radius();
        let adds_distinct_c = scene.critical_order() == 1.0 && frame.pixel.log2() > DISTINCT_PIXEL_LOG2;
        let home = match &rule {
            Rule::Perturbed(program) => [0, 1].map(|part| uniforms[program.home[part]].to_f64()).into(),
            _ => DVec2::ZERO,
        };
        Plan {
            rung,
            rule,
            uniforms: uniforms.iter().map(Exact::to_wide).collect(),
            frame,
            limit,
            radius,
            outer_radius: Some(scene.radius()).filter(|&outer| outer > radius),
            smoothing: scene.smoothing(),
            rebase_ratio: super::rebase_ratio(scene.flattest_power()),
            flattest_power: scene.flattest_power(),
            pass_power: if adds_distinct_c { 2.0 } else { scene.flattest_power() },
            may_converge: scene.formula.converges(),
            slopes: scene.extras().slopes,
            marking: scene.marking(),
            cycles: scene.extras().cycles,
            julia: scene.julia.as_ref().map(|parts| parts.each_ref().map(Decimal::to_f64).into()),
            home,
            reference,
            needs_cpu: false,
            tuning: Tuning::FULL,
        }
    }

    /// With its uniforms.
    fn rule(&mut self, scene: &Scene, reference: Option<&Reference>, pixel_steps: &[Wide; 4]) -> (Rule, Vec<Exact>) {
        if let Some((reference, program)) = reference.zip(self.deep_program.clone()) {
            let uniforms = program.uniforms_at(reference.aim.point.each_ref(), pixel_steps, reference.precision);
            return (Rule::Perturbed(program), uniforms);
        }
        let mut direct = |slopes: bool| {
            let make = || Arc::new(scene.formula.script().program(&Settings { slopes, ..scene.script_settings() }));
            let program = self.program.get_or_insert_with(make);
            (program.clone(), program.uniforms(pixel_steps, &[], UNIFORM_BITS))
        };
        let Some(power) = scene.power() else {
            let (program, uniforms) = direct(scene.extras().slopes);
            return (Rule::Direct(program), uniforms);
        };
        let (painter, uniforms) = scene.formula.paints().then(|| direct(false)).unzip();
        (Rule::Tuned { power, painter }, uniforms.unwrap_or_default())
    }

    fn reference(&mut self, scene: &Scene, limit: u64, control: &Control) -> Result<Arc<Reference>> {
        let pixel = scene.finest_pixel();
        let serves =
            |old: &Arc<Reference>| old.aim.pixel <= pixel && old.aim.is_near(scene) && old.orbit.covers >= limit;
        if let Some(reference) = self.reference.take().filter(serves) {
            return Ok(self.reference.insert(reference).clone());
        }
        let mut aim = match self.aim.clone().filter(|aim| aim.is_near(scene)) {
            Some(aim) => Aim { pixel: aim.pixel.min(pixel), ..aim },
            None => Aim { point: scene.view.center().map(Decimal::clone), pixel },
        };
        // An automatic limit tends to rise, and most orbits end by themselves well before it.
        let limit = if scene.given_limit().is_some() {
            limit.max(1)
        } else {
            limit.saturating_mul(16).min(SPARE_STEPS).max(limit)
        };

        let started = Instant::now();
        let (orbit, table, dips, orbit_time, precision);
        if let Some(power) = scene.power() {
            let source = PowerOrbit {
                power,
                point: aim.point.each_ref(),
                julia: scene.julia.as_ref().map(<[Decimal; 2]>::each_ref),
                radius: scene.working_radius(),
                bound: scene.own_bound(),
                pixel: aim.pixel,
                limit,
            };
            orbit = source.compute(control)?;
            (orbit_time, precision) = (started.elapsed(), 0);
            (table, dips) = rayon::join(|| source.table(&orbit), || source.dips(&orbit));
        } else {
            let derive = || Arc::new(scene.formula.script().deep_program(&scene.script_settings()));
            let program = self.deep_program.get_or_insert_with(derive);
            // Where pixels start apart, a pass by a critical point raises their distance to the degree.
            let passes = scene.critical_order().max(if program.start == program.home { 1.0 } else { 2.0 });
            precision = UNIFORM_BITS + (passes * (-aim.pixel.log2()).max(0.0)) as usize;
            let compute = |aim: &Aim| {
                let uniforms = program.uniforms_at(aim.point.each_ref(), &[Wide::ZERO; 4], precision);
                ScriptOrbit { program, uniforms: &uniforms, pixel: aim.pixel, limit }.compute(control)
            };
            let mut computed = compute(&aim)?;
            if computed.0.starts_on_pole() {
                aim = aim.beside(scene);
                computed = compute(&aim)?;
            }
            let forms;
            (orbit, forms) = computed;
            orbit_time = started.elapsed();
            (table, dips) = rayon::join(|| forms.table(&orbit), || forms.dips(&orbit));
        }
        let table_time = started.elapsed() - orbit_time;
        let reference = Reference { orbit, table, dips, aim, precision, orbit_time, table_time };
        Ok(self.reference.insert(Arc::new(reference)).clone())
    }
}
