//! What the mosaic's tiles are iterated by, as the scout has chosen it.

use serde::{Deserialize, Serialize};

use crate::engine::{Choice, Prepared, Survey};
use crate::plan::{Aim, Planner, Rung};
use crate::scene::Scene;

/// A rung and a reference orbit still serve pixels this many doublings smaller than they were chosen for.
const DIRECT_GRACE: f64 = 2.0;
const PERTURBED_GRACE: f64 = 12.0;
/// They also serve tiles up to this many of the window's heights from the reference.
const FAR_GRACE: f64 = 200.0;

#[derive(Clone, Serialize, Deserialize)]
pub struct Footing {
    pub limit: u64,
    /// With none, the reference back end makes them.
    pub rung: Option<Rung>,
    /// The view, with the least pixels that those were chosen for.
    #[serde(with = "crate::scene::wire")]
    pub fine: Scene,
    /// Of the window.
    pub rows: u32,
    pub aim: Option<Aim>,
    pub choice: Choice,
}

impl Footing {
    /// Gives another planner than the scout's a reference orbit that will do.
    #[cfg(target_family = "wasm")]
    pub fn catch_up(&self, planner: &mut Planner, control: &crate::control::Control) -> crate::error::Result<()> {
        planner.aim.clone_from(&self.aim);
        self.rung.map_or(Ok(()), |rung| planner.plan_unwatched(&self.fine, rung, self.limit, control).map(drop))
    }

    /// For a picture that holds some tiles, by the planner's reference orbit. Nothing if that or the rung will not do.
    pub fn prepare(&self, planner: &mut Planner, scene: Scene) -> Option<Prepared> {
        let survey = Survey { limit: self.limit, tone: Default::default() };
        let Some(rung) = self.rung else { return Some(Prepared::unchecked(scene, survey, None)) };
        let grace = if rung.is_perturbed() { PERTURBED_GRACE } else { DIRECT_GRACE };
        let plan = planner.plan_as_it_stands(&scene, rung, self.limit)?;
        let is_near = plan.frame.shift.length() < FAR_GRACE * f64::from(self.rows);
        let is_fine_enough = (self.fine.pixel() / scene.pixel()).log2() < grace;
        (is_near && is_fine_enough).then(|| Prepared::unchecked(scene, survey, Some(plan)))
    }
}
