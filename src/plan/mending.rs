//! The other ways to compute a scene, for the pixels that its plan flags.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};

use glam::DVec2;

use super::{Plan, Planner, Rung};
use crate::control::{Control, lock};
use crate::error::Result;
use crate::scene::Scene;
use crate::script::{Program, Settings, Watching};

/// So many further references are kept for the next block that asks.
const KEPT_REFERENCES: usize = 16;

/// Each plan that it gives depends on the scene alone, so tiles and shards mend alike.
pub struct Mending {
    pub scene: Scene,
    limit: u64,
    planner: Mutex<Planner>,
    /// By the pixel of their reference, and whether that has extra bits.
    references: Mutex<HashMap<([i64; 2], bool), Plan>>,
    program: OnceLock<Program>,
    /// The pixels so far that a finer rung might have spared.
    coarse: AtomicU64,
}

impl Planner {
    /// Its pixels watch their digits where the formula needs that, and those that are flagged are mended.
    pub fn plan(&mut self, scene: &Scene, rung: Rung, limit: u64, control: &Control) -> Result<Plan> {
        let reference = self.prepare(scene, rung, limit, control)?;
        // Every pixel would be flagged, and no number of digits would change it.
        let is_hopeless = *self.starts_on_pole.get_or_insert_with(|| scene.starts_on_pole());
        let plan = self.plan_with(scene, rung, limit, reference, !is_hopeless);
        let mending = || Arc::new(Mending::new(scene, limit, self.without_orbit()));
        Ok(Plan { mending: (plan.is_watched() && !is_hopeless).then(mending), ..plan })
    }
}

impl Mending {
    fn new(scene: &Scene, limit: u64, planner: Planner) -> Self {
        Self {
            scene: scene.clone(),
            limit,
            planner: planner.into(),
            references: Mutex::default(),
            program: OnceLock::new(),
            coarse: AtomicU64::new(0),
        }
    }

    pub fn in_direct_f64(&self) -> Plan {
        lock(&self.planner).for_mending(&self.scene, self.limit, None)
    }

    /// With a reference orbit in the middle of the quarter of the picture that holds a place.
    pub fn about_quarter_of(&self, place: DVec2, control: &Control) -> Result<Plan> {
        let middle = self.scene.middle();
        let shares = DVec2::select(place.cmple(middle), DVec2::splat(0.5), DVec2::splat(1.5));
        self.about(middle * shares, false, control)
    }

    /// With a reference orbit at the pixel of a place, in twice the usual bits.
    pub fn about_pixel_of(&self, place: DVec2, control: &Control) -> Result<Plan> {
        self.about(place, true, control)
    }

    fn about(&self, place: DVec2, has_extra_bits: bool, control: &Control) -> Result<Plan> {
        let key = (place.round().to_array().map(|part| part as i64), has_extra_bits);
        if let Some(plan) = lock(&self.references).get(&key) {
            return Ok(plan.clone());
        }
        // No lock is held while the orbit is traced, since its thread may take up another block meanwhile.
        let mut planner = lock(&self.planner).with_deep_program(&self.scene);
        let reference = planner.reference_at(&self.scene, place.round(), has_extra_bits, self.limit, control)?;
        let plan = planner.for_mending(&self.scene, self.limit, Some(Arc::new(reference)));
        let mut references = lock(&self.references);
        if references.len() >= KEPT_REFERENCES {
            references.retain(|&(_, has_extra_bits), _| !has_extra_bits);
        }
        references.insert(key, plan.clone());
        Ok(plan)
    }

    /// For a pixel on its own, in numbers of any kind.
    pub fn program(&self) -> &Program {
        let settings = || Settings { watching: Watching::Always, ..self.scene.script_settings() };
        self.program.get_or_init(|| self.scene.formula.script().program(&settings()))
    }

    pub fn count_coarse(&self, pixels: usize) {
        self.coarse.fetch_add(pixels as u64, Relaxed);
    }

    pub fn coarse(&self) -> u64 {
        self.coarse.load(Relaxed)
    }
}
