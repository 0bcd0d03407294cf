//! The mosaic's tiles, from workers. The page keeps their samples, so that it loses none with a worker.

use std::borrow::Cow;
use std::sync::Arc;

use egui::{Color32, ColorImage, TextureHandle, TextureOptions};
use futures_util::future::try_join_all;
use futures_util::stream::{self, StreamExt, TryStreamExt};
use serde::{Deserialize, Serialize};

use super::browser::helpers;
use super::desk::Desk;
use super::post::{Lane, MEANS, Remote, ask};
use super::projector::Colors;
use crate::color::Colorizer;
use crate::control::Control;
use crate::drive::live::{Batch, Footing, Kiln, Made, Recoloring};
use crate::engine::spread::{Packed, Parent, Room};
use crate::engine::{Engine, Order, Prepared, Samples, Slots};
use crate::error::Result;
use crate::field::{Sample, TILE};
use crate::gpu::{Field, Gpu, TileJob};
use crate::host::Instant;
use crate::scene::Scene;

/// Every browser has textures this large.
const LONGEST_SIDE: u32 = 4096;
/// A batch takes this long in the workers, and as long again as the messages take.
const WORKING_SECONDS: f64 = 0.04;
const LONGEST_DELAY: f64 = 0.2;
/// A device's tiles lie in one column of a texture.
const MOST_TILES_AN_ORDER: usize = 128;
/// Few enough to be copied between two frames.
const RECOLORED_AN_ORDER: usize = 16;

pub struct WorkerKiln {
    slots: Slots,
    texture: TextureHandle,
    /// The seconds that the last batch spent outside the workers.
    delay: f64,
}

#[derive(Serialize, Deserialize)]
pub struct MakeTiles<'a> {
    footing: Cow<'a, Footing>,
    #[serde(with = "crate::scene::wire")]
    scene: Scene,
    colorizer: Cow<'a, Colorizer>,
    /// Each one's place in the scene's picture.
    tiles: Vec<([u32; 2], Option<Parent<'a>>)>,
}

#[derive(Serialize, Deserialize)]
pub struct MadeTiles {
    tiles: Vec<(Packed, Colors)>,
    iterated: usize,
    place: String,
    seconds: f64,
}

#[derive(Serialize, Deserialize)]
pub struct ColorTiles<'a> {
    colorizer: Cow<'a, Colorizer>,
    tiles: Vec<Cow<'a, Packed>>,
}

impl WorkerKiln {
    fn upload(&mut self, tile: &Samples, colors: &Colors) {
        colors.upload(&mut self.texture, tile.slot.corner, TILE);
    }
}

impl Kiln for WorkerKiln {
    type Screen = egui::Context;
    type Texture = TextureHandle;
    type Engine = super::Engine;

    fn new(context: &egui::Context, tiles: usize) -> Self {
        let slots = Slots::new(tiles, LONGEST_SIDE.min(context.input(|input| input.max_texture_side) as u32));
        let blank = ColorImage::filled([slots.side() as usize; 2], Color32::TRANSPARENT);
        Self { slots, texture: context.load_texture("atlas", blank, TextureOptions::LINEAR), delay: 0.0 }
    }

    fn slots(&self) -> &Slots {
        &self.slots
    }

    fn texture(&self) -> TextureHandle {
        self.texture.clone()
    }

    fn cores(&self) -> usize {
        helpers()
    }

    fn batch_seconds(&self) -> f64 {
        WORKING_SECONDS + 2.0 * self.delay
    }

    async fn make(&mut self, _: &mut super::Engine, batch: Batch<'_>, control: &Control) -> Result<Option<Made>> {
        let Batch { outlook, scene, orders, colorizer } = batch;
        let footing = &outlook.footing;
        let uses_gpu = footing.choice.uses_gpu && MEANS.get().may_use_gpu();
        let (lane, workers) = if uses_gpu { (Lane::Painter, 1) } else { (Lane::Helper, helpers()) };
        let make = async |orders: &[Order]| {
            let tiles = orders.iter().map(|order| (order.place, order.parent_on_host())).collect();
            let (footing, colorizer) = (Cow::Borrowed(footing), Cow::Borrowed(&colorizer));
            ask(lane, &MakeTiles { footing, scene: scene.clone(), colorizer, tiles }, control).await
        };
        let started = Instant::now();
        let shares = orders.chunks(orders.len().div_ceil(workers).clamp(1, MOST_TILES_AN_ORDER));
        let answers = try_join_all(shares.map(make)).await?;
        let Some(answers) = answers.into_iter().collect::<Option<Vec<MadeTiles>>>() else { return Ok(None) };
        let working = answers.iter().map(|answer| answer.seconds).fold(0.0, f64::max);
        self.delay = (started.elapsed().as_secs_f64() - working).clamp(0.0, LONGEST_DELAY);

        let iterated = answers.iter().map(|answer| answer.iterated).sum();
        let place = answers.first().map(|answer| answer.place.clone()).unwrap_or_default();
        let keep = |(order, (packed, colors)): (Order, (Packed, Colors))| {
            let tile = Samples { slot: order.slot, packed: Some(packed), limit: footing.limit };
            self.upload(&tile, &colors);
            Arc::new(tile)
        };
        let tiles = orders.into_iter().zip(answers.into_iter().flat_map(|answer| answer.tiles)).map(keep).collect();
        Ok(Some(Made { tiles, iterated, place }))
    }

    async fn recolor(&mut self, levels: &[Recoloring]) -> Result<()> {
        let control = &Control::default();
        let color = async |colorizer: &Colorizer, tiles: &[Arc<Samples>]| {
            let tiles = tiles.iter().filter_map(|tile| tile.packed.as_ref()).map(Cow::Borrowed).collect();
            ask(Lane::Helper, &ColorTiles { colorizer: Cow::Borrowed(colorizer), tiles }, control).await
        };
        let color = &color;
        let orders = levels
            .iter()
            .flat_map(|(colorizer, tiles)| tiles.chunks(RECOLORED_AN_ORDER).map(move |tiles| color(colorizer, tiles)));
        let colors: Vec<Colors> = stream::iter(orders).buffered(2 * helpers()).try_concat().await?;
        levels.iter().flat_map(|(_, tiles)| tiles).zip(&colors).for_each(|(tile, colors)| self.upload(tile, colors));
        Ok(())
    }
}

fn colors_of(tile: &Packed, colorizer: &Colorizer, room: &mut Room) -> Colors {
    Colors(tile.colors(colorizer, [0; 2], TILE, room))
}

impl MakeTiles<'_> {
    /// Nothing if the CPU must do it.
    async fn on_device(
        &self,
        engine: &mut Engine,
        prepared: &Prepared,
        control: &Control,
    ) -> Result<Option<Vec<Sample>>> {
        let Some(plan) = &prepared.plan else { return Ok(None) };
        let job =
            |(row, &(place, _)): (u32, &([u32; 2], _))| TileJob { corner: [0, row * TILE], place, inherited: None };
        let jobs: Vec<TileJob> = (0..).zip(&self.tiles).map(job).collect();
        let iterate = async |gpu: &Gpu| {
            let field = Field::new(&gpu.device, [TILE, TILE * jobs.len() as u32], plan.needs_marks());
            gpu.fill_tiles(plan, &field, &jobs, control).await?;
            field.read(&gpu.device).await
        };
        engine.backends.on_device(plan, iterate).await
    }
}

impl Remote for MakeTiles<'_> {
    /// Nothing if they must wait for the scout.
    type Outcome = Option<MadeTiles>;

    async fn serve(self, desk: &mut Desk, control: &Control) -> Result<Option<MadeTiles>> {
        let engine = desk.engine();
        engine.backends.adopt(&self.footing.choice).await;
        self.footing.catch_up(&mut engine.planner, control)?;
        let started = Instant::now();
        let Some(prepared) = self.footing.prepare(&mut engine.planner, self.scene.clone()) else { return Ok(None) };
        let on_host =
            |(place, parent): &([u32; 2], Option<Parent>)| prepared.iterate_tile(*place, parent.as_ref(), control);
        let made: Vec<(Packed, usize)> = match self.on_device(engine, &prepared, control).await? {
            Some(all) => all.chunks((TILE * TILE) as usize).map(|tile| (Packed::new(tile), tile.len())).collect(),
            None => self.tiles.iter().map(on_host).collect::<Result<_>>()?,
        };
        let iterated = made.iter().map(|(_, iterated)| iterated).sum();
        let mut room = Room::default();
        let colored = |(tile, _): (Packed, usize)| {
            let colors = colors_of(&tile, &self.colorizer, &mut room);
            (tile, colors)
        };
        let tiles = made.into_iter().map(colored).collect();
        let place = engine.backends.place_of(prepared.plan.as_ref());
        Ok(Some(MadeTiles { tiles, iterated, place, seconds: started.elapsed().as_secs_f64() }))
    }
}

impl Remote for ColorTiles<'_> {
    type Outcome = Vec<Colors>;

    async fn serve(self, _desk: &mut Desk, _control: &Control) -> Result<Vec<Colors>> {
        let mut room = Room::default();
        Ok(self.tiles.iter().map(|tile| colors_of(tile, &self.colorizer, &mut room)).collect())
    }
}
