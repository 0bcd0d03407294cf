//! The picture in the window: the mosaic and the still, placed where they lie in the present view.

use std::sync::Arc;

use glam::{DAffine2, DMat2, DVec2};

use super::painter::{Delivery, Painter};
use super::platform::{Encoder, Engine, Pass, Projector, Stage, Still, StillColors, Texture};
use crate::color::{Colorizer, Tone};
use crate::control::lock;
use crate::drive::live::{AntialiasOrder, Board, Course, Outlook, Request, SHARP, Tint};
use crate::error::Result;
use crate::field::TILE;
use crate::gpu::Quad;
use crate::plan::Aim;
use crate::scene::{Coloring, Scene, UPWARDS};

/// Seconds in which the colours come 63% of the way to those of a new view: in motion, and at rest.
const TONE_EASING: [f64; 2] = [0.15, 0.1];
/// A gap between tones that cannot be seen, and one that is hardly seen.
const SAME_TONE: f64 = 0.01;
const LIKE_TONE: f64 = 0.1;
/// The still is shown where it lies within this many doublings of the view.
const STILL_DOUBLINGS: f64 = 4.0;

struct Shown {
    still: Arc<Still>,
    colors: StillColors,
    /// That it was last shaded with.
    coloring: Coloring,
    /// Its antialiased picture in the present colours, with the samples that a pixel got at most.
    smoothed: Option<(Texture, u32)>,
}

/// Rectangles of a texture, and where they go.
pub struct Sheet {
    pub texture: Texture,
    /// To view heights, rightwards and upwards from the middle.
    to_screen: DAffine2,
    pub quads: Vec<Quad>,
    pub is_blended: bool,
}

/// What the benchmark counts.
#[derive(Clone, Copy, Default)]
pub struct Counters {
    pub stills: u32,
    /// Of the mosaic that is shown.
    pub samples: u64,
    /// The widest sample of the last frame, in pixels.
    pub magnification: f64,
}

pub struct Canvas {
    projector: Projector,
    pub painter: Painter,
    /// The last whole one, and the one being filled.
    finished: Option<Shown>,
    growing: Option<Shown>,
    /// Whether the finished one is still better than the mosaic, since the view left it.
    is_still_on_top: bool,
    /// The scene last asked for, and whether it was moving.
    asked: Option<(Scene, bool)>,
    pub outlook: Option<Arc<Outlook>>,
    tint: Option<Tint>,
    colorizer: Option<Colorizer>,
    /// The antialiasing that was last asked for, for the present still.
    smoothing: Option<Arc<AntialiasOrder>>,
    /// From the bottom up. They stay while there is nothing newer to show.
    sheets: Vec<Sheet>,
    pub tally: Counters,
}

impl Shown {
    /// If it `fills`, its edges are drawn out to those of the window.
    fn sheet(&self, scene: &Scene, fills: bool) -> Sheet {
        let own = &self.still.scene;
        let extent = DVec2::new(f64::from(own.size[0]) / f64::from(own.size[1]), 1.0) * UPWARDS;
        let on_screen = |way: DVec2| scene.view.place_of(own.view.offset_of(way * extent));
        let axes = DMat2::from_cols(on_screen(DVec2::X), on_screen(DVec2::Y));
        let middle = scene.view.place_of(own.view.offset_from(scene.view.center()));
        let to_screen = DAffine2::from_mat2_translation(axes, middle - axes * DVec2::splat(0.5));
        let [low, high] = if fills { Self::bounds(&to_screen, scene) } else { [DVec2::ZERO, DVec2::ONE] };
        let corners = [low, high].map(|corner| corner.as_vec2().to_array());
        let quad = Quad { place: corners, part: corners, bounds: [[0.0; 2], [1.0; 2]] };
        let texture = self.smoothed.as_ref().map_or(self.colors.texture(), |(texture, _)| texture).clone();
        Sheet { texture, to_screen, quads: vec![quad], is_blended: false }
    }

    /// The window's extent in the picture, whose sides are 1.
    fn bounds(to_screen: &DAffine2, scene: &Scene) -> [DVec2; 2] {
        let DAffine2 { matrix2, translation } = to_screen.inverse();
        let extent =
            (matrix2.x_axis.abs() * f64::from(scene.size[0]) / f64::from(scene.size[1]) + matrix2.y_axis.abs()) / 2.0;
        [translation - extent, translation + extent]
    }

    fn covers(&self, scene: &Scene) -> bool {
        let [low, high] = Self::bounds(&self.sheet(scene, false).to_screen, scene);
        low.min_element() > -1e-3 && high.max_element() < 1.0 + 1e-3
    }

    fn magnification(&self, scene: &Scene) -> f64 {
        (self.still.scene.pixel() / scene.pixel()).to_f64()
    }

    fn is_near(&self, scene: &Scene) -> bool {
        let apart = scene.view.place_of(self.still.scene.view.offset_from(scene.view.center())).length();
        self.magnification(scene).log2().abs() < STILL_DOUBLINGS && apart < STILL_DOUBLINGS.exp2()
    }
}

/// With the width of its widest sample, in pixels.
fn mosaic_sheet(board: &Board<Texture>, scene: &Scene) -> Option<(Sheet, f64)> {
    let cover = board.mosaic.cover(scene, scene.pixel() * board.blur)?;
    // Near numbers, since they become f32. A sample lies in the middle of its texel.
    let origin = cover.patches[0].corner.floor();
    let tile = f64::from(TILE);
    let atlas = f64::from(board.side);
    let quads = cover.patches.iter().map(|patch| {
        let corner = DVec2::from(patch.tile.samples.slot.corner.map(f64::from));
        let sample = patch.side / patch.part_side;
        let first = corner + patch.part * tile + 0.5 - 0.5 / sample;
        let short = |corners: [DVec2; 2]| corners.map(|corner| corner.as_vec2().to_array());
        Quad {
            place: short([patch.corner - origin, patch.corner - origin + patch.side]),
            part: short([first, first + patch.part_side * tile].map(|texel| texel / atlas)),
            bounds: short([corner + 0.5, corner + tile - 0.5].map(|texel| texel / atlas)),
        }
    });
    let to_screen = cover.to_screen * DAffine2::from_translation(origin - 0.5 / tile);
    Some((
        Sheet { texture: board.picture.clone(), to_screen, quads: quads.collect(), is_blended: false },
        cover.magnification,
    ))
}

impl Canvas {
    pub fn new(stage: &Stage, engine: Engine) -> Result<Self> {
        Ok(Self {
            projector: Projector::new(stage)?,
            painter: Painter::start(stage, engine),
            finished: None,
            growing: None,
            is_still_on_top: false,
            asked: None,
            outlook: None,
            tint: None,
            colorizer: None,
            smoothing: None,
            sheets: Vec::new(),
            tally: Counters::default(),
        })
    }

    fn current(&self) -> Option<&Shown> {
        self.finished
            .as_ref()
            .filter(|shown| self.asked.as_ref().is_some_and(|(scene, _)| shown.still.scene.field_serves(scene)))
    }

    /// Samples in each pixel of the finished picture; 0 until there is one.
    pub fn samples(&self) -> u32 {
        self.current()
            .map_or(0, |shown| shown.smoothed.as_ref().map_or(shown.colors.is_shaded().into(), |(_, most)| *most))
    }

    /// Whether the finished picture has the scene's colours, and its samples.
    #[cfg(target_family = "wasm")]
    pub fn is_finished(&self, scene: &Scene) -> bool {
        let is_colored = |shown: &Shown| shown.colors.is_current() || shown.smoothed.is_some();
        self.current().is_some_and(is_colored) && self.samples() >= scene.antialias
    }

    #[cfg(test)]
    pub fn is_growing(&self) -> bool {
        self.growing.is_some()
    }

    /// Gives up the picture, or its antialiasing if it is whole.
    pub fn halt(&self) {
        if self.current().is_some() { self.painter.smooth(None) } else { self.painter.halt() }
    }

    /// Follows the scene, `elapsed` seconds after the last frame. Returns whether the colours are still changing.
    pub fn update(
        &mut self,
        scene: &Scene,
        is_moving: bool,
        way: impl FnOnce() -> (Aim, Course),
        samples: u32,
        elapsed: f64,
    ) -> bool {
        let is_answered = |(old, was_moving): &(Scene, bool)| {
            let has_tone = old.follows_tone() || !scene.follows_tone();
            old.field_serves(scene) && has_tone && (is_moving || !was_moving)
        };
        if !self.asked.as_ref().is_some_and(is_answered) {
            let (aim, course) = way();
            self.painter.request(Request { scene: scene.clone(), is_moving, aim, course });
            self.asked = Some((scene.clone(), is_moving));
            self.smoothing = None;
            self.growing = None;
        }
        self.painter.deliveries().into_iter().for_each(|delivery| self.take(delivery, scene));
        let is_easing = self.ease_tint(scene, is_moving, elapsed);
        let is_recolored = self.renew_shader(scene);
        let has = self.samples();
        if has >= samples {
            self.painter.satisfy();
        } else if has > 0 && !is_recolored && !is_easing {
            self.ask_for_smoothing(scene, samples);
        }
        is_recolored || is_easing
    }

    fn ask_for_smoothing(&mut self, scene: &Scene, samples: u32) {
        if self.smoothing.as_ref().is_none_or(|asked| asked.samples != samples) {
            let smoothing = |colorizer| Arc::new(AntialiasOrder { colorizer, samples, sampling: scene.sampling });
            self.smoothing = self.colorizer.clone().map(smoothing);
            self.painter.smooth(self.smoothing.clone());
        }
    }

    /// Returns whether the tone has yet to reach the scout's.
    fn ease_tint(&mut self, scene: &Scene, is_moving: bool, elapsed: f64) -> bool {
        let Some(outlook) = self.painter.outlook() else { return false };
        let target = outlook.survey.tone;
        let seen = &outlook.request.scene;
        let is_akin = |old: &Arc<Outlook>| {
            old.request.scene.formula.has_form_of(&seen.formula) && old.request.scene.julia == seen.julia
        };
        let gap = |tone: &Tone| tone.gap(&target);
        // While the still is on top but not shaded again, the mosaic must keep to its colours.
        let is_held = self.is_still_on_top && self.current().is_none() && is_moving;
        let share = if is_held { 0.0 } else { 1.0 - (-elapsed / TONE_EASING[usize::from(!is_moving)]).exp() };
        let eased = self
            .tint
            .as_ref()
            .filter(|_| self.outlook.as_ref().is_some_and(is_akin))
            .map(|tint| tint.tone.mixed(&target, share));
        // A tone that is left far behind would paint the new picture flat, so it is dragged along.
        let eased = eased.map(|tone| tone.mixed(&target, 1.0 - 1.0 / gap(&tone).max(1.0)));
        let tone = eased.filter(|tone| gap(tone) > SAME_TONE).unwrap_or(target);
        let tint = Tint { coloring: scene.coloring.clone(), tone, outlook: outlook.number };
        if self.tint.as_ref() != Some(&tint) {
            self.painter.tint(tint.clone());
        }
        self.tint = Some(tint);
        self.outlook = Some(outlook);
        tone != target
    }

    /// Returns whether the still must be shaded again. One that the view has left keeps its colours.
    fn renew_shader(&mut self, scene: &Scene) -> bool {
        let Some((tint, shown)) = self.tint.as_ref().zip(self.growing.as_ref().or(self.current())) else {
            return false;
        };
        let colorizer = Colorizer::new(scene, &tint.tone, shown.still.limit).opaque();
        let is_recolored = self.colorizer.as_ref() != Some(&colorizer);
        if is_recolored {
            if let Some(shown) = self.shown_mut() {
                shown.colors.outdate();
                shown.smoothed = None;
            }
            if self.smoothing.take().is_some() {
                self.painter.smooth(None);
            }
            self.colorizer = Some(colorizer);
        }
        is_recolored
    }

    /// The still of the present view.
    fn shown_mut(&mut self) -> Option<&mut Shown> {
        if self.current().is_some() { self.finished.as_mut() } else { self.growing.as_mut() }
    }

    fn take(&mut self, delivery: Delivery, scene: &Scene) {
        let show = |still: Arc<Still>| Shown {
            colors: self.projector.colors_for(&still),
            coloring: scene.coloring.clone(),
            still,
            smoothed: None,
        };
        match delivery {
            Delivery::Started(still) => self.growing = still.scene.field_serves(scene).then(|| show(still)),
            Delivery::Finished(still) => {
                self.finished = Some(show(still));
                self.growing = None;
                self.smoothing = None;
                self.tally.stills += 1;
            }
            Delivery::Smoothed(still, smoothing, texture) => {
                let is_awaited = self.smoothing.as_ref().is_some_and(|asked| Arc::ptr_eq(asked, &smoothing));
                if let Some(shown) = self.finished.as_mut().filter(|it| is_awaited && Arc::ptr_eq(&it.still, &still)) {
                    shown.smoothed = Some((texture, smoothing.samples));
                }
            }
        }
    }

    /// Shades what has changed, and decides what to draw.
    pub fn prepare(&mut self, encoder: &mut Encoder, scene: &Scene) -> Result<()> {
        let is_current = self.current().is_some();
        let shown = if is_current { self.finished.as_mut() } else { self.growing.as_mut() };
        if let (Some(colorizer), Some(Shown { still, colors, coloring, .. })) = (&self.colorizer, shown) {
            coloring.clone_from(&scene.coloring);
            self.projector.shade(encoder, colorizer, still, colors)?;
        }
        let sheets = self.sheets_for(scene);
        if !sheets.is_empty() {
            self.sheets = sheets;
        }
        Ok(())
    }

    fn sheets_for(&mut self, scene: &Scene) -> Vec<Sheet> {
        if let Some(shown) = self.current() {
            let sheet = shown.sheet(scene, true);
            self.is_still_on_top = true;
            self.tally.magnification = 1.0;
            return vec![sheet];
        }
        let board = lock(&self.painter.board).clone();
        let board = board.as_deref().map(lock);
        // While a parameter is dragged, the mosaic is of an earlier value.
        let is_of_scene =
            |own: &Scene| own.samples_serve(scene) || own.formula.has_form_of(&scene.formula) && own.view == scene.view;
        let board = board.filter(|board| is_of_scene(&board.scene) || board.scene.dynamics() == scene.dynamics());
        let (mosaic, magnification) = board.as_ref().and_then(|board| mosaic_sheet(board, scene)).unzip();
        let magnification = magnification.unwrap_or(f64::INFINITY);
        let is_like =
            |(own, wanted): (&Tint, &Tint)| own.coloring == wanted.coloring && own.tone.gap(&wanted.tone) < LIKE_TONE;
        let is_tinted =
            board.as_ref().and_then(|board| board.tint.as_ref().zip(self.tint.as_ref())).is_some_and(is_like);

        // Pictures in different colours are never shown side by side.
        let is_recolored = |coloring: &Coloring| *coloring == scene.coloring;
        let tint = board.as_ref().and_then(|board| board.tint.as_ref()).filter(|_| mosaic.is_some());
        let has_old_mosaic = tint.is_some_and(|tint| !is_recolored(&tint.coloring));

        let still = self.finished.as_ref().filter(|shown| shown.colors.is_shaded() && shown.is_near(scene));
        let is_same = |shown: &&Shown| board.as_ref().is_none_or(|board| shown.still.scene.samples_serve(&board.scene));
        let is_better =
            |shown: &Shown| magnification > SHARP.max(shown.magnification(scene)) || !is_tinted && shown.covers(scene);
        let matches_mosaic = |shown: &&Shown| {
            tint.is_none_or(|tint| tint.coloring == shown.coloring)
                || shown.covers(scene) && is_recolored(&shown.coloring)
        };
        self.is_still_on_top &= still.filter(is_same).filter(matches_mosaic).is_some_and(is_better);
        let on_top = still.filter(|_| self.is_still_on_top);
        let covering = on_top.filter(|shown| shown.covers(scene));
        self.tally.magnification = covering.map_or(magnification, |shown| shown.magnification(scene));
        self.tally.samples = board.as_ref().map_or(self.tally.samples, |board| board.iterated);

        if mosaic.is_none() && !still.is_some_and(|shown| shown.still.scene.dynamics() == scene.dynamics()) {
            return Vec::new();
        }
        // Where the mosaic has holes, any picture is better than none.
        let backdrop = self
            .finished
            .as_ref()
            .filter(|shown| shown.colors.is_shaded() && magnification.is_infinite() && covering.is_none());
        let backdrop =
            backdrop.map(|shown| shown.sheet(if shown.is_near(scene) { scene } else { &shown.still.scene }, true));
        let has_old_still = on_top.is_some_and(|shown| !is_recolored(&shown.coloring));
        let growing = self
            .growing
            .as_ref()
            .filter(|_| !has_old_mosaic && !has_old_still)
            .map(|shown| Sheet { is_blended: true, ..shown.sheet(scene, false) });
        let on_top = on_top.map(|shown| shown.sheet(scene, covering.is_some()));
        [backdrop, mosaic.filter(|_| covering.is_none()), on_top, growing].into_iter().flatten().collect()
    }

    pub fn draw(&self, pass: &mut Pass, scene: &Scene) {
        let to_clip = DAffine2::from_scale(DVec2::new(2.0 * f64::from(scene.size[1]) / f64::from(scene.size[0]), 2.0));
        for sheet in &self.sheets {
            self.projector.present(pass, sheet, to_clip * sheet.to_screen);
        }
    }
}
