//! The scout and the still, each in its worker. `desktop/easel.rs` says what the methods are for.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;

use egui::{Color32, ColorImage, TextureHandle, TextureOptions};
use serde::{Deserialize, Serialize};

use super::browser::helpers;
use super::desk::{Desk, send_news};
use super::post::{FAULT, Lane, Remote, ask, ask_with_news, decoded};
use super::projector::Colors;
use super::{Engine, Stage};
use crate::color::Colorizer;
use crate::control::Control;
use crate::drive::live::{self, Account, AntialiasOrder, Footing, Outlook, Request, Tint};
use crate::engine::spread::{Packed, Room, bands_from_middle};
use crate::engine::{Band, Choice, Kept, Prepared, Spot, Survey, Wanted};
use crate::error::Result;
use crate::plan::{Aim, Planner};
use crate::scene::Scene;

/// Messages cost time, so a device and a helper each get bands as large as this many threads would.
const THREADS_OF_DEVICE: usize = 16;
const THREADS_OF_HELPER: usize = 3;

pub type Still = live::Still<StillPicture>;

/// The samples stay in the painter's worker, which sends their colours.
pub struct StillPicture {
    /// Tells it from those before.
    serial: u64,
    pub texture: TextureHandle,
    /// That which its colours are by.
    pub colorizer: RefCell<Colorizer>,
}

pub struct KeptStill {
    serial: u64,
    prepared: Prepared,
    /// Each with its first row.
    bands: Vec<(u32, Packed)>,
}

/// The colours of whole rows, with the first of those.
type Rows = (u32, Colors);

#[derive(Default)]
pub struct Lookout {
    outlooks: u64,
}

impl Lookout {
    pub fn new(_stage: &Stage, _engine: Engine) -> Self {
        Self::default()
    }

    pub async fn look(&mut self, request: &Arc<Request>, control: &Control) -> Result<Arc<Outlook>> {
        let (survey, spots, footing) = ask(Lane::Scout, &Look(Request::clone(request)), control).await?;
        self.outlooks += 1;
        let (number, request) = (self.outlooks, request.clone());
        Ok(Arc::new(Outlook { number, request, survey, spots, footing, planner: Planner::default() }))
    }

    pub async fn race(&mut self, control: &Control) -> Result<bool> {
        ask(Lane::Scout, &Race, control).await
    }

    pub fn take_fault(&mut self) -> Option<String> {
        FAULT.take()
    }
}

pub struct Easel {
    pub engine: Engine,
    pub screen: egui::Context,
    stills: u64,
}

fn colorizer_of(scene: &Scene, tint: Option<&Tint>, Survey { limit, tone }: &Survey) -> Colorizer {
    let coloring = tint.map_or(&scene.coloring, |tint| &tint.coloring).within(scene.channels());
    Colorizer::new(&Scene { coloring, ..scene.clone() }, tone, *limit).opaque()
}

fn upload(texture: &TextureHandle, news: &[u8]) -> Result<()> {
    let (top, colors): Rows = decoded(news)?;
    colors.upload(&mut texture.clone(), [0, top], texture.resolution()[0] as u32);
    Ok(())
}

impl Easel {
    pub fn new(stage: &Stage, engine: Engine) -> Self {
        Self { engine, screen: stage.context.clone(), stills: 0 }
    }

    /// Each order carries the choice instead.
    pub async fn adopt(&mut self, _choice: &Choice) {}

    pub fn take_fault(&mut self) -> Option<String> {
        FAULT.take()
    }

    fn blank(&self, scene: &Scene) -> TextureHandle {
        let image = ColorImage::filled(scene.size.map(|side| side as usize), Color32::TRANSPARENT);
        self.screen.load_texture("still", image, TextureOptions::LINEAR)
    }

    pub async fn paint_still(
        &mut self,
        outlook: &Outlook,
        tint: Option<Tint>,
        control: &Control,
        start: impl Fn(&Arc<Still>),
        mut show: impl FnMut(&Still),
    ) -> Result<(Arc<Still>, Account, Vec<String>)> {
        let Outlook { request, survey, footing, .. } = outlook;
        let scene = &request.scene;
        self.stills += 1;
        let colorizer = colorizer_of(scene, tint.as_ref(), survey);
        let picture =
            StillPicture { serial: self.stills, texture: self.blank(scene), colorizer: colorizer.clone().into() };
        let still = Arc::new(Still::blank(scene, survey.limit, picture));
        start(&still);
        let work = PaintStill {
            serial: self.stills,
            scene: scene.clone(),
            survey: *survey,
            aim: footing.aim.clone(),
            choice: footing.choice.clone(),
            colorizer,
        };
        let take = |news: &[u8]| upload(&still.samples.texture, news).map(|()| show(&still));
        let (account, warnings) = ask_with_news(Lane::Painter, &work, control, take).await?;
        Ok((still, account, warnings))
    }

    /// Gives a still a tint's colouring, in the tone that the tint is easing to. Returns false if it must be painted again.
    pub async fn recolor(&mut self, still: &Still, tint: &Tint, outlook: &Outlook, control: &Control) -> Result<bool> {
        let colorizer = colorizer_of(&still.scene, Some(tint), &Survey { limit: still.limit, ..outlook.survey });
        let picture = &still.samples;
        if *picture.colorizer.borrow() == colorizer {
            return Ok(true);
        }
        let work = RecolorStill { serial: picture.serial, colorizer };
        let Some(bands) = ask(Lane::Painter, &work, control).await? else { return Ok(false) };
        for (top, colors) in bands {
            colors.upload(&mut picture.texture.clone(), [0, top], still.scene.size[0]);
        }
        picture.colorizer.replace(work.colorizer);
        self.screen.request_repaint();
        Ok(true)
    }

    pub async fn smooth(
        &mut self,
        still: &Still,
        order: &AntialiasOrder,
        control: &Control,
    ) -> Result<Option<(TextureHandle, Account)>> {
        let texture = self.blank(&still.scene);
        let work = Antialias { serial: still.samples.serial, order: order.clone() };
        let account = ask_with_news(Lane::Painter, &work, control, |news| upload(&texture, news)).await?;
        Ok(Some(texture).zip(account))
    }
}

#[derive(Serialize, Deserialize)]
pub struct Look(Request);

impl Remote for Look {
    type Outcome = (Survey, Vec<Spot>, Footing);

    async fn serve(self, desk: &mut Desk, control: &Control) -> Result<Self::Outcome> {
        let outlook = desk.scout.look(&Arc::new(self.0), control).await?;
        Ok((outlook.survey, outlook.spots.clone(), outlook.footing.clone()))
    }
}

#[derive(Serialize, Deserialize)]
pub struct Race;

impl Remote for Race {
    type Outcome = bool;

    async fn serve(self, desk: &mut Desk, control: &Control) -> Result<bool> {
        desk.scout.race(control).await
    }
}

/// Its news are [`Rows`].
#[derive(Serialize, Deserialize)]
pub struct PaintStill {
    serial: u64,
    #[serde(with = "crate::scene::wire")]
    scene: Scene,
    survey: Survey,
    aim: Option<Aim>,
    choice: Choice,
    colorizer: Colorizer,
}

impl Remote for PaintStill {
    type Outcome = (Account, Vec<String>);

    async fn serve(self, desk: &mut Desk, control: &Control) -> Result<Self::Outcome> {
        let engine = desk.engine();
        engine.backends.adopt(&self.choice).await;
        engine.planner.aim = self.aim;
        let scene = Scene { antialias: 1, ..self.scene };
        let mut prepared = engine.prepare_with(&scene, self.survey, control).await?;
        let cores = if self.choice.uses_gpu { THREADS_OF_DEVICE } else { THREADS_OF_HELPER * helpers() };
        let rows: Vec<Range<u32>> = bands_from_middle(scene.size, cores);
        let wanted = Wanted { bands: Some(&rows), colorizer: Some(&self.colorizer), ..Wanted::keeping(Kept::SAMPLES) };
        let mut bands = Vec::new();
        let keep = |Band { top, pixels }: Band| {
            bands.push((top, Packed::new(&pixels.samples)));
            send_news(&(top, Colors(pixels.colors)));
            Ok(())
        };
        engine.paint(&mut prepared, wanted, control, keep).await?;
        let outcome = (Account::of(engine, &prepared), engine.take_own_warnings());
        desk.still = Some(KeptStill { serial: self.serial, prepared, bands });
        Ok(outcome)
    }
}

#[derive(Serialize, Deserialize)]
pub struct RecolorStill {
    serial: u64,
    colorizer: Colorizer,
}

impl Remote for RecolorStill {
    /// Nothing if the worker no longer has that still.
    type Outcome = Option<Vec<Rows>>;

    async fn serve(self, desk: &mut Desk, _control: &Control) -> Result<Self::Outcome> {
        let Some(still) = desk.still.as_ref().filter(|still| still.serial == self.serial) else { return Ok(None) };
        let width = still.prepared.scene.size[0];
        let mut room = Room::default();
        let color =
            |(top, band): &(u32, Packed)| (*top, Colors(band.colors(&self.colorizer, [0, *top], width, &mut room)));
        Ok(Some(still.bands.iter().map(color).collect()))
    }
}

/// Its news are [`Rows`].
#[derive(Serialize, Deserialize)]
pub struct Antialias {
    serial: u64,
    order: AntialiasOrder,
}

impl Remote for Antialias {
    /// Nothing if the worker no longer has that still.
    type Outcome = Option<Account>;

    async fn serve(self, desk: &mut Desk, control: &Control) -> Result<Option<Account>> {
        let Some(KeptStill { prepared, .. }) = desk.still.as_mut().filter(|still| still.serial == self.serial) else {
            return Ok(None);
        };
        let engine = &mut desk.scout.engine;
        self.order.apply_to(prepared);
        let wanted = Wanted { colorizer: Some(&self.order.colorizer), ..Wanted::default() };
        let send = |Band { top, pixels }: Band| {
            send_news(&(top, Colors(pixels.colors)));
            Ok(())
        };
        engine.paint(prepared, wanted, control, send).await?;
        Ok(Some(Account::of(engine, prepared)))
    }
}
