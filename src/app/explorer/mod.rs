//! The explorer. Each of its parts owns its state; this joins them, and carries out the actions that they ask for.

mod actions;
mod frame;
mod opening;

use std::path::PathBuf;

use glam::DVec2;

use super::canvas::{Canvas, Counters};
use super::editor::Editor;
use super::export::Exports;
use super::gallery::Gallery;
use super::julia::Overlay;
use super::keeper::Keeper;
use super::keys::Keys;
use super::outbox::Outbox;
use super::panel::Panel;
use super::pilot::Pilot;
use super::platform::{Chooser, Stage, Strip};
use super::pointer::Pointer;
use super::scripts::Scripts;
use super::settings::Store;
use crate::console::{note, warn};
use crate::engine::Backend;
use crate::error::Result;
use crate::plan::Arithmetic;
use crate::scene::Scene;
use crate::scene::timeline::Timeline;

#[derive(Default)]
pub struct Start {
    pub scene: Scene,
    /// If the scene is the last key of a film.
    pub timeline: Option<Timeline>,
    /// The script file that the scene came from, to be watched.
    pub script_path: Option<PathBuf>,
    /// Any file that it came from, whose other pictures the gallery is to show.
    pub file: Option<PathBuf>,
    /// Whether it takes up the unsaved scripts of windows that have died.
    pub restores: bool,
    pub backend: Backend,
    pub arithmetic: Arithmetic,
}

pub struct Explorer {
    pub(super) pilot: Pilot,
    pub(super) canvas: Canvas,
    pub(super) panel: Panel,
    pub(super) scripts: Scripts,
    pub(super) store: Store,
    pub(super) outbox: Outbox,
    strip: Strip,
    pointer: Pointer,
    keys: Keys,
    pub(super) overlay: Overlay,
    keeper: Keeper,
    exports: Exports,
    chooser: Chooser,
    /// Whether the file that is being chosen is wanted for its palette.
    awaits_palette: bool,
    window: Window,
}

/// The window itself.
struct Window {
    context: egui::Context,
    adapter: String,
    /// As the user asked, for when the device is opened again.
    backend: Backend,
    arithmetic: Arithmetic,
    /// The time of the last frame, if it asked for another at once.
    last_frame: Option<f64>,
    is_full_screen: bool,
    has_opened: bool,
    has_quit: bool,
}

impl Explorer {
    pub fn new(stage: &Stage, start: &Start, store: Store) -> Result<Self> {
        let Start { backend, arithmetic, .. } = *start;
        let engine = stage.engine(backend, arithmetic);
        let gallery = start.file.as_deref().and_then(Gallery::of_collection).unwrap_or_default();
        let mut explorer = Self {
            pilot: Pilot::new(&start.scene),
            canvas: Canvas::new(stage, engine.sibling())?,
            panel: Panel::new(gallery, store.last_scene()),
            scripts: Scripts::new(Editor::open(&start.scene.formula, start.script_path.clone()).unwrap_or_default()),
            outbox: Outbox::default(),
            strip: Strip::new(store.folder.clone()),
            pointer: Pointer::default(),
            keys: Keys::default(),
            overlay: Overlay::default(),
            keeper: Keeper::new(store.folder.clone()),
            store,
            exports: Exports::new(engine),
            chooser: Chooser::default(),
            awaits_palette: false,
            window: Window {
                context: stage.context.clone(),
                adapter: stage.adapter().into(),
                backend,
                arithmetic,
                last_frame: None,
                is_full_screen: false,
                has_opened: false,
                has_quit: false,
            },
        };
        start.timeline.iter().for_each(|timeline| explorer.strip.open(timeline));
        if start.restores {
            explorer.recover_scripts();
        } else if !explorer.keeper.orphans().scripts.is_empty() {
            explorer
                .outbox
                .complain("an earlier window left an unsaved script; \"Restore the last scene\" brings it back");
        }
        Ok(explorer)
    }

    /// For the benchmark: keeps nothing on disk, and shows the panel and the Julia preview or neither.
    pub fn scripted(stage: &Stage, start: &Start, is_furnished: bool) -> Result<Self> {
        let mut explorer = Self::new(stage, start, Store::default())?;
        explorer.panel.is_open = is_furnished;
        explorer.overlay.shows_preview = is_furnished;
        Ok(explorer)
    }

    /// Zooms about the middle at a steady speed.
    pub fn zoom_steadily(&mut self, doublings: f64, seconds: f64) {
        let from = self.pilot.scene.view.clone();
        let path = move |time: f64| {
            let mut view = from.clone();
            view.zoom_about(DVec2::ZERO, doublings * time);
            view
        };
        self.pilot.navigator.tour(path.clone(), path(1.0), seconds);
    }

    /// Whether the view rests and its picture is whole.
    pub fn is_settled(&self) -> bool {
        !self.pilot.navigator.is_moving() && self.canvas.samples() > 0
    }

    pub fn is_moving(&self) -> bool {
        self.pilot.navigator.is_moving()
    }

    pub fn tally(&self) -> Counters {
        self.canvas.tally
    }

    fn keep_work(&mut self) {
        self.keeper.keep(&self.pilot.scene, self.panel.pixels, self.scripts.unsaved());
    }

    /// Lets exports finish, and returns the scene's flags.
    #[cfg(not(target_family = "wasm"))]
    pub fn close(mut self) -> String {
        let flags = self.flags();
        drop(self.canvas);
        self.store.complaint.iter().chain(&self.keeper.take_complaint()).for_each(warn);
        if !self.scripts.unsaved().is_empty() {
            note("the script was not saved; `mandelscope --restore` brings it back");
        }
        self.exports.finish();
        flags
    }
}
