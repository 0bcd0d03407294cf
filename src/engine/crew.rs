//! Where threads share no memory, as in a browser, the CPU's pixels are dealt out to a crew of helpers.
//!
//! Each helper makes its own plan, with its own reference orbit. The self-check's probes are among the pixels that
//! they send back, so their work is checked as any other.

use std::pin::Pin;

use serde::{Deserialize, Serialize};

use super::tile::{Kept, Painting, Pixels};
use super::{Engine, Prepared, Survey};
use crate::color::Colorizer;
use crate::control::Control;
use crate::cpu::BLOCK;
use crate::error::Result;
use crate::field::Grid;
use crate::plan::{Aim, Planner, Rung};
use crate::scene::Scene;

/// A tile is cut into about so many parts for each helper, so that they finish together.
const PARTS_A_HELPER: u32 = 4;
/// In blocks.
const LONGEST_PART: u32 = 8;

pub type Pending<'a, T> = Pin<Box<dyn Future<Output = Result<T>> + 'a>>;

pub trait Crew: Sync {
    fn size(&self) -> usize;
    /// Has helpers [paint](Brief::paint) each part.
    fn paint<'a>(&'a self, brief: &'a Brief, parts: &'a [Grid], control: &'a Control) -> Pending<'a, Vec<Pixels>>;
}

/// What a helper must know of a picture.
#[derive(Serialize, Deserialize)]
pub struct Brief {
    #[serde(with = "crate::scene::wire")]
    scene: Scene,
    survey: Survey,
    rung: Option<Rung>,
    aim: Option<Aim>,
    colorizer: Colorizer,
    probed: Vec<[u32; 2]>,
    kept: Kept,
}

#[cfg_attr(not(any(test, target_family = "wasm")), allow(dead_code))]
impl Brief {
    /// The units of progress that a part is worth.
    pub fn samples_in(&self, part: &Grid) -> u64 {
        part.count() as u64 * u64::from(self.scene.antialias)
    }

    pub fn prepare(&self, planner: &mut Planner, control: &Control) -> Result<Prepared> {
        planner.aim.clone_from(&self.aim);
        let plan = self.rung.map(|rung| planner.plan(&self.scene, rung, self.survey.limit, control)).transpose()?;
        Ok(Prepared::unchecked(self.scene.clone(), self.survey, plan))
    }

    pub fn paint(&self, prepared: &Prepared, part: &Grid, control: &Control) -> Result<Pixels> {
        let (colorizer, probed) = (self.colorizer.clone(), self.probed.clone());
        Painting { prepared, colorizer, probed, kept: self.kept, control }.on_host(part)
    }
}

impl Engine {
    /// How many times as fast as this thread's pool the CPU's pixels are painted.
    pub(super) fn crew_size(&self) -> usize {
        self.crew.map_or(1, Crew::size)
    }

    pub(super) async fn paint_on_cpu(&self, painting: &Painting<'_>, tile: &Grid) -> Result<Pixels> {
        // A helper knows nothing of a rung that was forced.
        let Some(crew) = self.crew.filter(|_| self.forced.is_none()) else { return painting.on_host(tile) };
        let Prepared { scene, survey, plan, .. } = painting.prepared;
        let brief = Brief {
            scene: scene.clone(),
            survey: *survey,
            rung: plan.as_ref().map(|plan| plan.rung),
            aim: self.planner.aim.clone(),
            colorizer: painting.colorizer.clone(),
            probed: painting.probed.clone(),
            kept: painting.kept,
        };
        let blocks: u32 = tile.size.map(|side| side.div_ceil(BLOCK)).into_iter().product();
        let length = (blocks / (PARTS_A_HELPER * crew.size() as u32)).clamp(1, LONGEST_PART);
        let parts = tile.parts([length * BLOCK, BLOCK]);
        let painted = crew.paint(&brief, &parts, painting.control).await?;
        Ok(Pixels::joined(tile, painted, &parts))
    }
}
