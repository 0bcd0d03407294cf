//! Decides all that holds for a whole picture: its limit, its tone, its back end and its rung.

use super::{Probe, Renderer, Survey, Verdict, survey};
use crate::color::Shader;
use crate::control::Control;
use crate::error::Result;
use crate::plan::{Plan, Rung};
use crate::reference::Reference;
use crate::scene::Scene;

/// All that is decided once for a picture.
pub struct Prepared {
    pub scene: Scene,
    pub survey: Survey,
    /// The reference back end has none.
    pub plan: Option<Plan>,
    pub(super) probes: Vec<Probe>,
    pub verdict: Verdict,
}

impl Prepared {
    pub fn shader(&self) -> Shader {
        Shader::new(&self.scene, &self.survey.tone, self.survey.limit)
    }
}

impl Renderer {
    pub(crate) fn prepare(&mut self, scene: &Scene, control: &Control) -> Result<Prepared> {
        let survey = survey(&mut self.planner, scene, None, control)?;
        if self.engine.has_choice {
            return self.race(scene, survey, scene.pixel_count() * u64::from(scene.antialias), control);
        }
        self.prepare_with(scene, survey, control)
    }

    pub(crate) fn prepare_with(&mut self, scene: &Scene, survey: Survey, control: &Control) -> Result<Prepared> {
        let mut prepared = self.prepare_unchecked(scene, survey, None, control)?;
        if let Some(rung) = self.rung_above(scene, None).filter(|_| !self.engine.is_reference) {
            let (plan, probes, verdict) = self.climb(scene, rung, survey.limit, control)?;
            prepared = Prepared { plan: Some(plan), probes, verdict, ..prepared };
        }
        if let Some(warning) = depth_warning(scene) {
            self.warn(warning);
        }
        Ok(prepared)
    }

    /// For a preview. Without a rung, the reference back end is used.
    pub(crate) fn prepare_unchecked(
        &mut self,
        scene: &Scene,
        survey: Survey,
        rung: Option<Rung>,
        control: &Control,
    ) -> Result<Prepared> {
        let plan = rung.map(|rung| self.planner.plan(scene, rung, survey.limit, control)).transpose()?;
        Ok(Prepared { scene: scene.clone(), survey, plan, probes: Vec::new(), verdict: Verdict::default() })
    }

    /// One line: the arithmetic, where it ran, the limit and the self-check.
    pub(crate) fn summary(&self, Prepared { scene, survey, plan, verdict, .. }: &Prepared) -> String {
        match plan {
            Some(plan) => format!("{} on {}, limit {}; {verdict}", plan.rung, self.engine.place_of(plan), survey.limit),
            None => {
                format!("the reference in {}, limit {}", Reference::new(scene, survey.limit).arithmetic(), survey.limit)
            }
        }
    }
}

/// Says why a script is not exact at this depth, if it is not.
fn depth_warning(scene: &Scene) -> Option<String> {
    let script = scene.formula.m_script().filter(|_| !Rung::DirectF64.resolves(scene))?;
    let (line, cause) = script.shallow_part(&scene.script_settings())?;
    Some(format!(
        "line {line} of the script: {cause}, so it is good to a span of about 1e-12; deeper, that part may show as blocks"
    ))
}
