//! Decides all that holds for a whole picture: its limit, its tone, its back end and its rung.

use glam::DVec2;

use super::check::Check;
use super::{Engine, Survey, Verdict, survey};
use crate::color::Colorizer;
use crate::control::Control;
use crate::cpu;
use crate::error::Result;
use crate::field::{Channels, Sample};
use crate::plan::{Plan, Rung};
use crate::reference::ReferenceBackend;
use crate::scene::Scene;

/// All that is decided once for a picture.
pub struct Prepared {
    pub scene: Scene,
    pub survey: Survey,
    /// The reference back end has none.
    pub plan: Option<Plan>,
    /// A preview has none either.
    pub(super) check: Option<Check>,
}

impl Prepared {
    /// For a preview, which is not checked. With no plan, the reference back end draws it.
    pub fn unchecked(scene: Scene, survey: Survey, plan: Option<Plan>) -> Self {
        Self { scene, survey, plan, check: None }
    }

    /// Iterates places that lie together, on the host.
    pub fn iterate_block(&self, places: &[DVec2], control: &Control) -> Result<Vec<Sample>> {
        match &self.plan {
            Some(plan) => cpu::iterate_block(plan, places, control),
            None => ReferenceBackend::new(&self.scene, self.survey.limit).iterate(places, control),
        }
    }

    /// The steps of a usual pixel.
    pub fn mean_steps(&self) -> f64 {
        let probed = self.check.as_ref().map_or(&[Sample::AT_LIMIT][..], |check| &check.found);
        probed.iter().map(|sample| sample.count().unwrap_or(self.survey.limit) as f64).sum::<f64>()
            / probed.len() as f64
    }

    /// The arithmetic, for people.
    pub fn arithmetic(&self) -> String {
        self.plan.as_ref().map_or("the reference".into(), |plan| plan.rung.to_string())
    }

    pub fn verdict(&self) -> Verdict {
        self.check.as_ref().map(|check| check.verdict).unwrap_or_default()
    }

    pub fn probed_pixels(&self) -> Vec<[u32; 2]> {
        self.check.as_ref().map(|check| check.probes.pixels()).unwrap_or_default()
    }

    pub fn colorizer(&self) -> Colorizer {
        Colorizer::new(&self.scene, &self.survey.tone, self.survey.limit)
    }
}

impl Engine {
    pub(crate) async fn prepare(&mut self, scene: &Scene, control: &Control) -> Result<Prepared> {
        let survey = survey(&mut self.planner, scene, None, control)?;
        if self.backends.has_choice {
            return self.race(scene, survey, scene.pixel_count() * u64::from(scene.antialias), control).await;
        }
        self.prepare_with(scene, survey, control).await
    }

    pub(crate) async fn prepare_with(&mut self, scene: &Scene, survey: Survey, control: &Control) -> Result<Prepared> {
        let mut prepared = Prepared::unchecked(scene.clone(), survey, None);
        if let Some(rung) = self.rung_above(scene, None).filter(|_| !self.backends.is_reference) {
            let (plan, check) = self.climb(scene, rung, survey.limit, control).await?;
            prepared = Prepared { plan: Some(plan), check: Some(check), ..prepared };
        }
        [depth_warning(scene), layer_warning(scene)].into_iter().flatten().for_each(|warning| self.warn(warning));
        Ok(prepared)
    }

    /// One line: the arithmetic, where it ran, the limit and the self-check.
    pub(crate) fn summary(&self, prepared: &Prepared) -> String {
        let limit = prepared.survey.limit;
        match &prepared.plan {
            Some(plan) => {
                format!(
                    "{} on {}, limit {limit}; {}",
                    plan.rung,
                    self.backends.place_of(Some(plan)),
                    prepared.verdict()
                )
            }
            None => format!("the reference, limit {limit}"),
        }
    }
}

/// Says why some of the layers are left out, if they are.
fn layer_warning(scene: &Scene) -> Option<String> {
    let possible = scene.possible_channels();
    let coloring = &scene.coloring;
    let is_unfed = coloring.stack_for(possible).count() < coloring.stack().count();
    let cause = match (possible.colors, coloring.has_own_base()) {
        // The usual layers, which every scene has, were not asked for.
        (true, false) if !possible.includes(coloring.channels(Channels::ALL)) => {
            "this formula brings its own colours, so these layers change nothing; put some over `--coloring own`"
        }
        (true, false) => return None,
        (true, true) => "layers over a formula's own colours can read only the count and the distance",
        (false, true) => "only a script or a Fractint entry has colours of its own, so the base is balanced",
        (false, false) => "the inside of a formula with `prev` cannot be coloured by its cycles",
    };
    is_unfed.then(|| cause.into())
}

/// Says why a script is not exact at this depth, if it is not.
fn depth_warning(scene: &Scene) -> Option<String> {
    let script = Some(scene.formula.script()).filter(|_| !Rung::DirectF64.resolves(scene))?;
    if script.artwork().is_some() {
        let [inexact, unskipped] = script.deep_obstacles(&scene.script_settings());
        let inexact = inexact.map(|cause| format!("{cause}, so the inside is good to a span of about 1e-12"));
        return inexact.or(unskipped.map(|cause| format!("{cause}, so no steps are skipped, and deep views are slow")));
    }
    let (line, cause) = script.shallow_part(&scene.script_settings())?;
    Some(format!(
        "line {line} of the script: {cause}, so it is good to a span of about 1e-12; deeper, that part may show as blocks"
    ))
}
