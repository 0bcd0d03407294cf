//! Makes plans, and keeps what one plan can hand on to the next: compiled scripts and the reference orbit.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::orbit::{BuiltInOrbit, Orbit};
use super::script_orbit::ScriptOrbit;
use super::{Frame, Plan, Rule, Rung, SkipTable, Tuning};
use crate::control::Control;
use crate::error::Result;
use crate::number::{Decimal, Exact, Wide};
use crate::scene::{Formula, Scene};
use crate::script::{DeepProgram, Program, Settings};

/// A reference serves a view whose centre lies within this many half-diagonals of it.
/// Farther off, offsets would spend their bits on the distance.
const MAX_DISTANCE: f64 = 4.0;
/// An orbit is made longer than its limit calls for only up to this, which is about 100 MB.
const SPARE_STEPS: u64 = 1 << 20;

pub struct Reference {
    pub orbit: Orbit,
    pub table: SkipTable,
    /// See [`Orbit::dips`]; a script has none.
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

#[derive(Default)]
pub struct Planner {
    pub aim: Option<Aim>,
    /// The scene whose dynamics the rest belongs to.
    scene: Option<Scene>,
    program: Option<Arc<Program>>,
    deep_program: Option<Arc<DeepProgram>>,
    reference: Option<Arc<Reference>>,
}

impl Scene {
    pub(crate) fn script_settings(&self) -> Settings {
        Settings {
            julia: self.julia.clone(),
            time: self.time,
            radius: self.radius(),
            slopes: self.coloring.needs_distance(),
        }
    }
}

impl Aim {
    fn is_near(&self, scene: &Scene) -> bool {
        let frame = Frame::new(scene, self.point.each_ref());
        frame.reach() <= (1.0 + MAX_DISTANCE) * frame.half_diagonal()
    }
}

impl Planner {
    pub fn plan(&mut self, scene: &Scene, rung: Rung, limit: u64, control: &Control) -> Result<Plan> {
        let slopes = scene.coloring.needs_distance();
        let is_script = matches!(scene.formula, Formula::Script(_));
        let serves = |old: &Scene| old.same_dynamics(scene) && (!is_script || old.coloring.needs_distance() == slopes);
        if !self.scene.as_ref().is_some_and(serves) {
            *self = Self { aim: self.aim.take(), scene: Some(scene.clone()), ..Self::default() };
        }
        let reference = if rung.is_perturbed() { Some(self.reference(scene, limit, control)?) } else { None };
        let frame = Frame::new(scene, reference.as_ref().map_or(scene.view.center(), |r| r.aim.point.each_ref()));
        let rounded = |uniforms: Vec<Exact>| uniforms.iter().map(Exact::to_wide).collect();
        let rule = match (&scene.formula, &reference, &self.deep_program) {
            (&Formula::BuiltIn(formula), ..) => Rule::BuiltIn {
                formula,
                julia: scene.julia.as_ref().map(|parts| parts.each_ref().map(Decimal::to_f64)),
            },
            (Formula::Script(_), Some(reference), Some(program)) => {
                let uniforms = exact_uniforms(program, &reference.aim, &frame.pixel_steps(), reference.precision);
                Rule::DeepScript { program: program.clone(), uniforms: rounded(uniforms) }
            }
            (Formula::Script(script), ..) => {
                let program = self.program.get_or_insert_with(|| Arc::new(script.program(&scene.script_settings())));
                Rule::Script {
                    uniforms: rounded(program.uniforms(&frame.pixel_steps(), &[], 96)),
                    program: program.clone(),
                }
            }
        };
        let (radius, smoothing) = (scene.working_radius(), scene.smoothing());
        let rebase_ratio = super::rebase_ratio(scene.flattest_power());
        let outer_radius = Some(scene.radius()).filter(|&outer| outer > radius);
        Ok(Plan {
            rung,
            rule,
            frame,
            limit,
            radius,
            outer_radius,
            smoothing,
            rebase_ratio,
            slopes,
            reference,
            needs_cpu: false,
            tuning: Tuning::FULL,
        })
    }

    fn reference(&mut self, scene: &Scene, limit: u64, control: &Control) -> Result<Arc<Reference>> {
        let pixel = scene.pixel() * scene.view.stretch.min(1.0);
        let serves =
            |old: &Arc<Reference>| old.aim.pixel <= pixel && old.aim.is_near(scene) && old.orbit.covers >= limit;
        if let Some(reference) = self.reference.take().filter(serves) {
            return Ok(self.reference.insert(reference).clone());
        }
        let aim = match self.aim.clone().filter(|aim| aim.is_near(scene)) {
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
        match &scene.formula {
            &Formula::BuiltIn(formula) => {
                let (point, radius) = (aim.point.each_ref(), scene.working_radius());
                let julia = scene.julia.as_ref().map(<[Decimal; 2]>::each_ref);
                orbit = BuiltInOrbit { formula, point, julia, radius, pixel: aim.pixel, limit }.compute(control)?;
                (orbit_time, precision) = (started.elapsed(), 0);
                (table, dips) = rayon::join(
                    || SkipTable::for_built_in(&orbit, formula, julia.is_some(), radius),
                    || orbit.dips(formula.power),
                );
            }
            Formula::Script(script) => {
                let program =
                    self.deep_program.get_or_insert_with(|| Arc::new(script.deep_program(&scene.script_settings())));
                // Where pixels start apart, a pass by a critical point raises their distance to the degree.
                let passes = scene.critical_order().max(if program.start == program.home { 1.0 } else { 2.0 });
                precision = 96 + (passes * (-aim.pixel.log2()).max(0.0)) as usize;
                let uniforms = exact_uniforms(program, &aim, &[Wide::ZERO; 4], precision);
                let computed = ScriptOrbit::compute(program, &uniforms, limit, control)?;
                orbit_time = started.elapsed();
                table = SkipTable::for_script(&computed, program.core);
                (orbit, dips) = (computed.orbit, Vec::new());
            }
        }
        let table_time = started.elapsed() - orbit_time;
        Ok(self
            .reference
            .insert(Arc::new(Reference { orbit, table, dips, aim, precision, orbit_time, table_time }))
            .clone())
    }
}

fn exact_uniforms(program: &DeepProgram, aim: &Aim, pixel_steps: &[Wide; 4], precision: usize) -> Vec<Exact> {
    let point = aim.point.each_ref().map(|part| Exact::from_decimal(part, precision));
    program.pixel.uniforms(pixel_steps, &point, precision)
}
