//! The explorer: one Scene, and all that can be done to it.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use glam::DVec2;

use super::Start;
use super::canvas::{Canvas, Tally};
use super::dialog::choose;
use super::editor::Editor;
use super::export::Exports;
use super::gallery::{Document, Gallery};
use super::gestures::Gestures;
use super::history::History;
use super::julia::{Overlay, julia_scene};
use super::keeper::Keeper;
use super::looks::Looks;
use super::moves::{Found, Move};
use super::navigation::Navigator;
use super::panel_state::{Panel, Tab};
use super::settings::{Bookmark, Store};
use super::shelf::Shelf;
use super::stage::Stage;
use super::steering::{Autopilot, Lean};
use super::task::Task;
use crate::console::{note, warn};
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::number::Decimal;
use crate::scene::{Layer, Palette, Sampling, Scene, Source, View};
use crate::{Arithmetic, Backend, signals};

#[derive(Clone)]
pub enum Action {
    Quit,
    Open(Document),
    ChooseFile,
    ChooseFolder,
    SaveScript,
    /// Takes up the unsaved scripts of windows that have died.
    RecoverScripts,
    SavePicture,
    Bookmark,
    CopyFlags,
    Home,
    Undo,
    Redo,
    NextPalette,
    Move(Move),
    ToggleAutopilot,
    /// Ends a flight, the autopilot, a search or the help.
    Stop,
    EnterJulia([Decimal; 2]),
    ToggleJulia,
    TogglePreview,
    ToggleOrbit,
    TogglePanel,
    ToggleHelp,
    ToggleFullScreen,
}

pub struct Notice {
    pub text: String,
    pub is_problem: bool,
    pub until: Instant,
}

pub struct Explorer {
    pub(super) scene: Scene,
    pub(super) wished_engine: (Backend, Arithmetic),
    /// Copied for each piece of work.
    pub(super) engine: Engine,
    pub(super) context: egui::Context,
    pub(super) adapter: String,
    pub(super) canvas: Canvas,
    pub(super) navigator: Navigator,
    pub(super) lean: Lean,
    pub(super) autopilot: Option<Autopilot>,
    pub(super) gestures: Gestures,
    pub(super) history: History,
    pub(super) overlay: Overlay,
    pub(super) editor: Editor,
    pub(super) shelf: Shelf,
    pub(super) keeper: Keeper,
    pub(super) gallery: Gallery,
    pub(super) looks: Looks,
    pub(super) exports: Exports,
    pub(super) store: Store,
    pub(super) panel: Panel,
    pub(super) actions: Vec<Action>,
    /// An action that waits for a word on the unsaved script.
    pub(super) question: Option<Action>,
    pub(super) notices: Vec<Notice>,
    pub(super) search: Option<Task<Result<Found>>>,
    pub(super) dialog: Option<Task<Result<PathBuf>>>,
    /// The point under the pointer.
    pub(super) pointed: Option<DVec2>,
    /// The view to go back to from a Julia set.
    pub(super) before_julia: Option<View>,
    pub(super) plays_time: bool,
    /// Turns of the palette a second.
    pub(super) cycling: f64,
    /// The time of the last frame, and whether it asked for another at once.
    pub(super) last_frame: (f64, bool),
    is_full_screen: bool,
    pub(super) has_quit: bool,
}

impl Explorer {
    pub fn new(stage: &Stage, start: &Start, store: Store) -> Result<Self> {
        let engine = Engine::sharing(&stage.gpu, start.backend).with_arithmetic(start.arithmetic);
        let mut explorer = Self {
            scene: start.scene.clone(),
            wished_engine: (start.backend, start.arithmetic),
            canvas: Canvas::new(stage, engine.sibling())?,
            engine,
            context: stage.context.clone(),
            adapter: stage.gpu.name().into(),
            navigator: Navigator::default(),
            lean: Lean::default(),
            autopilot: None,
            gestures: Gestures::default(),
            history: History::new(&start.scene),
            overlay: Overlay::default(),
            editor: Editor::open(&start.scene.formula, start.script_path.clone()).unwrap_or_default(),
            shelf: Shelf::default(),
            keeper: Keeper::new(store.folder.clone()),
            gallery: start.file.as_deref().and_then(Gallery::of_collection).unwrap_or_default(),
            looks: Looks::default(),
            exports: Exports::default(),
            panel: Panel::new(store.last_scene()),
            store,
            actions: Vec::new(),
            question: None,
            notices: Vec::new(),
            search: None,
            dialog: None,
            pointed: None,
            before_julia: None,
            plays_time: false,
            cycling: 0.0,
            last_frame: (0.0, false),
            is_full_screen: false,
            has_quit: false,
        };
        if start.restores {
            explorer.recover_scripts();
        } else if !explorer.keeper.orphans().scripts.is_empty() {
            explorer
                .complain("an earlier window left an unsaved script; \"Restore the last scene\" brings it back".into());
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
        let from = self.scene.view.clone();
        let path = move |time: f64| {
            let mut view = from.clone();
            view.zoom_about(DVec2::ZERO, doublings * time);
            view
        };
        self.navigator.tour(path.clone(), path(1.0), seconds);
    }

    /// Whether the view rests and its picture is whole.
    pub fn is_settled(&self) -> bool {
        !self.navigator.is_moving() && self.canvas.samples() > 0
    }

    pub fn is_moving(&self) -> bool {
        self.navigator.is_moving()
    }

    pub fn tally(&self) -> Tally {
        self.canvas.tally
    }

    pub(super) fn keep_work(&mut self) {
        self.keeper.keep(&self.scene, self.panel.pixels, self.shelf.unsaved(&self.editor));
    }

    /// Keeps the scene and any unsaved script for the next start.
    pub(super) fn keep_last_work(&mut self) {
        self.navigator.finish(&mut self.scene.view);
        self.keep_work();
        self.keeper.keep_scene(&self.scene, self.panel.pixels);
        self.keeper.finish();
    }

    /// Lets exports finish, and returns the scene's flags.
    pub fn close(mut self) -> String {
        let flags = self.flags();
        drop(self.canvas);
        self.store.complaint.iter().chain(&self.keeper.take_complaint()).for_each(warn);
        if !self.shelf.unsaved(&self.editor).is_empty() {
            note("the script was not saved; `mandelscope --restore` brings it back");
        }
        for export in self.exports.0 {
            let hint = if export.is_film { "; Ctrl+C gives it up" } else { "" };
            note(format_args!("finishing {}{hint}", export.path.display()));
            let control = export.task.control.clone();
            signals::on_stop(move || control.cancel());
            export.task.wait().and_then(Result::err).iter().for_each(warn);
        }
        flags
    }

    pub(super) fn tell(&mut self, outcome: Result<String>) {
        let (text, is_problem) = match outcome {
            Err(Error::Cancelled) => return,
            Ok(text) => (text, false),
            Err(error) => (error.to_string(), true),
        };
        note(format_args!("{}{text}", if is_problem { "warning: " } else { "" }));
        self.notices.retain(|old| old.text != text);
        self.notices.push(Notice {
            text,
            is_problem,
            until: Instant::now() + Duration::from_secs(if is_problem { 12 } else { 4 }),
        });
        self.notices.drain(..self.notices.len().saturating_sub(3));
    }

    pub(super) fn complain(&mut self, complaint: String) {
        self.tell(Err(Error::Input(complaint)));
    }

    fn recover_scripts(&mut self) {
        let scripts = self.keeper.adopt(self.keeper.orphans());
        if !scripts.is_empty() {
            self.shelf.recover(&mut self.editor, scripts, &self.scene.formula);
            self.panel.tab = Tab::Script;
            self.tell(Ok("The unsaved script is back".into()));
        }
    }

    /// Each unsaved script is asked about in turn.
    fn quit(&mut self) {
        self.shelf.bring_unsaved(&mut self.editor);
        self.question = self.editor.is_unsaved().then_some(Action::Quit);
        self.has_quit = self.question.is_none();
    }

    pub(super) fn act(&mut self, action: Action) {
        match action {
            Action::Quit => self.quit(),
            Action::Open(document) => self.open(document),
            Action::RecoverScripts => self.recover_scripts(),
            Action::ChooseFile | Action::ChooseFolder => {
                self.dialog = Some(choose(&self.context, matches!(action, Action::ChooseFolder)))
            }
            Action::SaveScript if self.editor.text.is_empty() || self.editor.holds_lines => {}
            Action::SaveScript => {
                let outcome = self.editor.save();
                self.tell(outcome);
            }
            Action::SavePicture => self.export(self.scene.size, self.scene.antialias, None),
            Action::Bookmark => {
                let name = format!("{} at zoom {}", self.scene.formula.name(), self.scene.view.zoom_label());
                let name = Some(std::mem::take(&mut self.panel.bookmark_name))
                    .filter(|typed| !typed.trim().is_empty())
                    .unwrap_or(name);
                self.tell(Ok(format!("Bookmarked {name}")));
                self.store.change(|settings| settings.bookmarks.push(Bookmark { name, scene: self.scene.to_toml() }));
            }
            Action::CopyFlags => {
                let flags = self.flags();
                self.context.copy_text(flags);
                self.tell(Ok("Copied this picture as flags".into()));
            }
            Action::Home => self.leap(|scene| scene.view = Scene { size: [1, 1], ..scene.clone() }.home_view()),
            Action::Undo | Action::Redo => {
                self.navigator.finish(&mut self.scene.view);
                self.autopilot = None;
                self.history.step(&mut self.scene, matches!(action, Action::Undo));
                self.shelf.follow(&mut self.editor, &self.scene.formula);
            }
            Action::NextPalette => {
                let all: Vec<Palette> = Palette::built_in().collect();
                let next = all
                    .iter()
                    .position(|palette| palette.name == self.chosen_layer().palette.name)
                    .map_or(0, |index| index + 1);
                self.choose_palette(all[next % all.len()].clone());
            }
            Action::Move(chosen) => self.start_move(chosen),
            Action::ToggleAutopilot => {
                let seed = self.context.input(|input| input.time.to_bits());
                self.autopilot = self.autopilot.is_none().then(|| Autopilot::new(seed));
            }
            Action::Stop => {
                self.search = None;
                self.autopilot = None;
                self.panel.shows_help = false;
                self.navigator = Navigator::default();
            }
            Action::ToggleJulia if self.scene.julia.is_some() => {
                let view = self.before_julia.take();
                self.leap(|scene| {
                    scene.julia = None;
                    scene.view = view.unwrap_or_else(|| scene.home_view());
                });
            }
            Action::ToggleJulia => {
                self.act(Action::EnterJulia(self.scene.view.point_at(self.pointed.unwrap_or_default())))
            }
            Action::EnterJulia(constant) => {
                self.navigator.finish(&mut self.scene.view);
                self.before_julia = Some(self.scene.view.clone());
                self.leap(|scene| *scene = julia_scene(scene, constant));
            }
            Action::TogglePreview => self.overlay.shows_preview ^= true,
            Action::ToggleOrbit => self.overlay.shows_orbit ^= true,
            Action::TogglePanel => self.panel.is_open ^= true,
            Action::ToggleHelp => self.panel.shows_help ^= true,
            Action::ToggleFullScreen => {
                self.is_full_screen ^= true;
                self.context.send_viewport_cmd(egui::ViewportCommand::Fullscreen(self.is_full_screen));
            }
        }
        self.context.request_repaint();
    }

    /// A change that is an undo step of its own.
    pub(super) fn leap(&mut self, change: impl FnOnce(&mut Scene)) {
        self.navigator.finish(&mut self.scene.view);
        self.history.commit(&self.scene);
        change(&mut self.scene);
        self.history.commit(&self.scene);
        self.search = None;
        self.autopilot = None;
    }

    pub(super) fn choose_palette(&mut self, palette: Palette) {
        // Classic colouring does not blend, so it needs many colours.
        let is_few = self.chosen_layer().source == Source::Classic && palette.stops().len() < 32;
        let place = self.panel.chosen_layer;
        let palette = if is_few { palette.resampled(256) } else { palette };
        self.leap(|scene| scene.coloring.layer_mut(place).palette = palette);
    }

    pub(super) fn chosen_layer(&mut self) -> &mut Layer {
        self.scene.coloring.layer_mut(self.panel.chosen_layer)
    }

    pub(super) fn export(&mut self, size: [u32; 2], antialias: u32, path: Option<PathBuf>) {
        self.navigator.finish(&mut self.scene.view);
        let scene = Scene { size, antialias, sampling: Sampling::Adaptive, ..self.scene.clone() };
        if let Err(error) = self.exports.start(&self.context, self.engine.sibling(), scene, path) {
            self.tell(Err(error));
        }
    }
}
