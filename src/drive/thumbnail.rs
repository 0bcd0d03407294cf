//! A small, quick picture on the CPU, with no self-check.

use crate::color::{Colorizer, Rgba};
use crate::control::Control;
use crate::engine::{Engine, Prepared, Tones, survey_with};
use crate::error::Result;
use crate::field::{Grid, Sample};
use crate::plan::Rung;
use crate::scene::{Coloring, Scene};

/// A scene that takes longer than this goes without one.
const PATIENCE_SECONDS: f64 = 8.0;

pub struct Thumbnail {
    prepared: Prepared,
    samples: Vec<Sample>,
}

impl Thumbnail {
    /// It can take any colouring that reads only the scene's channels and these `tones`.
    pub async fn of(scene: &Scene, tones: Tones, control: &Control) -> Result<Self> {
        let control = &control.quiet_for(PATIENCE_SECONDS);
        let mut engine = Engine::on(None);
        let (survey, _) = survey_with(&mut engine.planner, scene, tones, None, control)?;
        let rung = engine.rung_above(scene, Some(Rung::DirectF32));
        let plan = rung.map(|rung| engine.planner.plan(scene, rung, survey.limit, control)).transpose()?;
        let prepared = Prepared::unchecked(scene.clone(), survey, plan);
        let samples = engine.field(&prepared, &Grid::tile([0, 0], scene.size), control).await?;
        Ok(Self { prepared, samples })
    }

    /// Row by row.
    pub fn samples(&self) -> &[Sample] {
        &self.samples
    }

    /// Opaque, as the window shows it.
    pub fn colors(&self, coloring: &Coloring) -> Vec<Rgba> {
        let Prepared { scene, survey, .. } = &self.prepared;
        let scene = Scene { coloring: coloring.clone(), ..scene.clone() };
        Colorizer::new(&scene, &survey.tone, survey.limit).opaque().shade_all(&self.samples, scene.size[0])
    }
}
