//! Where the mosaic's tiles are iterated and coloured.

use std::sync::Arc;

use super::scout::Outlook;
use crate::color::Colorizer;
use crate::control::Control;
use crate::engine::{Atlas, Engine, Order, Samples, Slots};
use crate::error::Result;
use crate::gpu::Gpu;
use crate::plan::Planner;
use crate::scene::Scene;

/// Tiles of one level that are to be made.
pub struct Batch<'a> {
    pub outlook: &'a Outlook,
    /// A picture that holds them.
    pub scene: Scene,
    pub orders: Vec<Order>,
    pub colorizer: Colorizer,
}

pub struct Made {
    pub tiles: Vec<Arc<Samples>>,
    /// How many samples they took.
    pub iterated: usize,
    pub place: String,
}

/// Tiles of one level, and their new colours.
pub type Recoloring = (Colorizer, Vec<Arc<Samples>>);

pub trait Kiln {
    /// What its texture is made on.
    type Screen;
    type Texture;
    type Engine;

    /// With slots for about so many tiles.
    fn new(screen: &Self::Screen, tiles: usize) -> Self;
    fn slots(&self) -> &Slots;
    fn texture(&self) -> Self::Texture;
    fn cores(&self) -> usize;
    /// How long a batch should take.
    fn batch_seconds(&self) -> f64;
    /// Iterates and colours them. Nothing if they must wait for the scout.
    async fn make(&mut self, engine: &mut Self::Engine, batch: Batch<'_>, control: &Control) -> Result<Option<Made>>;
    /// The colours all change at once.
    async fn recolor(&mut self, levels: &[Recoloring]) -> Result<()>;
}

/// On the window's own device, and this process's threads.
pub struct DeviceKiln {
    atlas: Atlas,
    /// That of the outlook with this number.
    planner: (u64, Planner),
}

impl Kiln for DeviceKiln {
    type Screen = Arc<Gpu>;
    type Texture = wgpu::Texture;
    type Engine = Engine;

    fn new(gpu: &Arc<Gpu>, tiles: usize) -> Self {
        Self { atlas: Atlas::new(gpu.clone(), tiles), planner: Default::default() }
    }

    fn slots(&self) -> &Slots {
        &self.atlas.slots
    }

    fn texture(&self) -> wgpu::Texture {
        self.atlas.colors.picture.clone()
    }

    fn cores(&self) -> usize {
        rayon::current_num_threads()
    }

    fn batch_seconds(&self) -> f64 {
        0.025
    }

    async fn make(&mut self, engine: &mut Engine, batch: Batch<'_>, control: &Control) -> Result<Option<Made>> {
        let Batch { outlook, scene, orders, colorizer } = batch;
        if self.planner.0 != outlook.number {
            self.planner = (outlook.number, outlook.planner.clone());
        }
        let Some(prepared) = outlook.footing.prepare(&mut self.planner.1, scene) else { return Ok(None) };
        let (samples, iterated) = engine.fill_tiles(&prepared, &mut self.atlas, orders, control).await?;
        let tiles: Vec<Arc<Samples>> = samples.into_iter().map(Arc::new).collect();
        self.recolor(&[(colorizer, tiles.clone())]).await?;
        Ok(Some(Made { tiles, iterated, place: engine.backends.place_of(prepared.plan.as_ref()) }))
    }

    async fn recolor(&mut self, levels: &[Recoloring]) -> Result<()> {
        let mut shaded = Vec::new();
        for (colorizer, tiles) in levels {
            shaded.extend(self.atlas.shade(colorizer, tiles)?);
        }
        self.atlas.upload(&shaded)
    }
}
