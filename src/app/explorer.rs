//! The explorer: one Scene, and all that can be done to it.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::Start;
use super::canvas::{Canvas, Tally};
use super::dialog::choose;
use super::editor::Editor;
use super::export::Exports;
use super::gallery::{Gallery, Source};
use super::history::History;
use super::input::{Gestures, place_of};
use super::julia::{Overlay, julia_scene};
use super::navigation::Navigator;
use super::panel::Panel;
use super::settings::{Bookmark, Store};
use super::stage::{Activity, Stage};
use super::task::Task;
use crate::error::{Error, Result};
use crate::import;
use crate::number::Decimal;
use crate::plan::{Minibrot, find_minibrot};
use crate::render::Renderer;
use crate::scene::{ColorMode, Palette, Scene, View};
use crate::{Arithmetic, Backend};

/// Samples a pixel while the view rests.
const RESTING_SAMPLES: u32 = 8;
/// The longest step of an animation, in seconds: after a pause it starts where it stood.
const LONGEST_FRAME: f64 = 0.1;

#[derive(Clone)]
pub enum Action {
    Quit,
    Open(Source),
    ChooseFile,
    ChooseFolder,
    SaveScript,
    SavePicture,
    Bookmark,
    Home,
    Undo,
    Redo,
    NextPalette,
    FindMinibrot,
    /// Ends a flight, a search or the help.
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
    engine: (Backend, Arithmetic),
    /// Copied for each piece of work.
    pub(super) renderer: Renderer,
    pub(super) context: egui::Context,
    pub(super) adapter: String,
    pub(super) canvas: Canvas,
    pub(super) navigator: Navigator,
    pub(super) gestures: Gestures,
    pub(super) history: History,
    pub(super) overlay: Overlay,
    pub(super) editor: Editor,
    pub(super) gallery: Gallery,
    pub(super) exports: Exports,
    pub(super) store: Store,
    pub(super) panel: Panel,
    pub(super) actions: Vec<Action>,
    /// An action that waits for a word on the unsaved script.
    pub(super) question: Option<Action>,
    pub(super) notices: Vec<Notice>,
    pub(super) search: Option<Task<Result<Minibrot>>>,
    dialog: Option<Task<Result<PathBuf>>>,
    /// The point under the pointer.
    pointed: Option<[f64; 2]>,
    /// The view to go back to from a Julia set.
    before_julia: Option<View>,
    pub(super) plays_time: bool,
    /// Turns of the palette a second.
    pub(super) cycling: f64,
    /// The time of the last frame, and whether it asked for another at once.
    last_frame: (f64, bool),
    is_full_screen: bool,
    has_quit: bool,
}

impl Explorer {
    pub fn new(stage: &Stage, start: &Start, store: Store) -> Result<Self> {
        let renderer = Renderer::sharing(&stage.gpu, start.backend).with_arithmetic(start.arithmetic);
        let script = start.scene.formula.m_script();
        Ok(Self {
            scene: start.scene.clone(),
            engine: (start.backend, start.arithmetic),
            canvas: Canvas::new(stage, renderer.sibling())?,
            renderer,
            context: stage.context.clone(),
            adapter: stage.gpu.name().into(),
            navigator: Navigator::default(),
            gestures: Gestures::default(),
            history: History::new(&start.scene),
            overlay: Overlay::default(),
            editor: script.map(|script| Editor::open(script, start.script_path.clone())).unwrap_or_default(),
            gallery: Gallery::default(),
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
        })
    }

    /// For the benchmark: keeps nothing on disk, and shows the panel and the Julia preview or neither.
    pub fn scripted(stage: &Stage, start: &Start, is_furnished: bool) -> Result<Self> {
        let mut explorer = Self::new(stage, start, Store::default())?;
        (explorer.panel.is_open, explorer.overlay.shows_preview) = (is_furnished, is_furnished);
        Ok(explorer)
    }

    pub fn fly_to(&mut self, view: View, seconds: f64) {
        self.navigator.fly(&self.scene.view, view, Some(seconds));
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

    /// Lets exports finish, keeps the scene for the next start, and returns its view.
    pub fn close(mut self) -> View {
        self.navigator.finish(&mut self.scene.view);
        self.store.keep_last_scene(&self.scene);
        drop(self.canvas);
        self.store.complaint.iter().for_each(|complaint| eprintln!("warning: {complaint}"));
        for export in self.exports.0 {
            eprintln!("finishing {}", export.path.display());
            export.task.wait().and_then(Result::err).iter().for_each(|error| eprintln!("warning: {error}"));
        }
        self.scene.view
    }

    pub(super) fn tell(&mut self, outcome: Result<String>) {
        let (text, is_problem) = match outcome {
            Err(Error::Cancelled) => return,
            Ok(text) => (text, false),
            Err(error) => (error.to_string(), true),
        };
        eprintln!("{}{text}", if is_problem { "warning: " } else { "" });
        self.notices.retain(|old| old.text != text);
        self.notices.push(Notice {
            text,
            is_problem,
            until: Instant::now() + Duration::from_secs(if is_problem { 12 } else { 4 }),
        });
        self.notices.drain(..self.notices.len().saturating_sub(3));
    }

    fn complain(&mut self, complaint: String) {
        self.tell(Err(Error::Input(complaint)));
    }

    /// `may_lose_script` is set once the user has answered for it.
    pub(super) fn act(&mut self, action: Action, may_lose_script: bool) {
        let must_ask = self.editor.is_unsaved() && !may_lose_script;
        match action {
            Action::Quit if must_ask => self.question = Some(action),
            Action::Quit => self.has_quit = true,
            Action::Open(source) => self.open(source, must_ask),
            Action::ChooseFile | Action::ChooseFolder => {
                self.dialog = Some(choose(&self.context, matches!(action, Action::ChooseFolder)))
            }
            Action::SaveScript if self.editor.text.is_empty() => {}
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
            Action::Home => self.leap(|scene| scene.view = Scene { size: [1, 1], ..scene.clone() }.home_view()),
            Action::Undo | Action::Redo => {
                self.navigator.finish(&mut self.scene.view);
                self.history.step(&mut self.scene, matches!(action, Action::Undo));
            }
            Action::NextPalette => {
                let all: Vec<Palette> = Palette::built_in().collect();
                let next = all
                    .iter()
                    .position(|palette| palette.name == self.scene.coloring.palette.name)
                    .map_or(0, |index| index + 1);
                self.choose_palette(all[next % all.len()].clone());
            }
            Action::FindMinibrot => {
                self.navigator.finish(&mut self.scene.view);
                let scene = self.scene.clone();
                self.search = Some(Task::start(&self.context, 1, move |control| find_minibrot(&scene, control)));
            }
            Action::Stop => (self.search, self.navigator, self.panel.shows_help) = (None, Navigator::default(), false),
            Action::ToggleJulia if self.scene.julia.is_some() => {
                let view = self.before_julia.take();
                self.leap(|scene| {
                    scene.julia = None;
                    scene.view = view.unwrap_or_else(|| scene.home_view());
                });
            }
            Action::ToggleJulia => {
                self.act(Action::EnterJulia(self.scene.view.point_at(self.pointed.unwrap_or_default())), false)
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
    }

    pub(super) fn choose_palette(&mut self, palette: Palette) {
        // Classic colouring does not blend, so it needs many colours.
        let is_few = self.scene.coloring.mode == ColorMode::Classic && palette.stops().len() < 32;
        self.leap(|scene| scene.coloring.palette = if is_few { palette.resampled(256) } else { palette });
    }

    /// Opens a scene, takes a palette, or browses a folder.
    fn open(&mut self, source: Source, must_ask: bool) {
        let path = if let Source::File(path) = &source { Some(path.clone()) } else { None };
        if let Some(folder) = path.as_ref().filter(|path| path.is_dir()) {
            return match Gallery::of_folder(folder) {
                Ok(gallery) => self.browse(gallery),
                Err(error) => self.tell(Err(error)),
            };
        }
        let is_palette_file =
            path.as_ref().and_then(|path| path.extension()).is_some_and(|end| end.eq_ignore_ascii_case("kfp"));
        let warnings = match (source.open(self.scene.size), path.as_ref().map(|path| import::open_palette(path, None)))
        {
            (Ok(opened), _) if must_ask && opened.scene.formula.m_script().is_some() => {
                return self.question = Some(Action::Open(source));
            }
            (Ok(opened), _) if !is_palette_file => {
                if let Some(script) = opened.scene.formula.m_script() {
                    self.editor = Editor::open(script, path.filter(|_| opened.is_script));
                }
                self.leap(|scene| *scene = opened.scene);
                (self.before_julia, self.plays_time) = (None, false);
                opened.warnings
            }
            (_, Some(Ok((palette, warnings)))) => {
                self.choose_palette(palette);
                warnings
            }
            (Err(error), _) | (_, Some(Err(error))) => vec![error.to_string()],
            (Ok(_), None) => Vec::new(),
        };
        warnings.into_iter().for_each(|warning| self.complain(warning));
    }

    pub(super) fn export(&mut self, size: [u32; 2], antialias: u32, path: Option<PathBuf>) {
        self.navigator.finish(&mut self.scene.view);
        let scene = Scene { size, antialias, ..self.scene.clone() };
        if let Err(error) = self.exports.start(&self.context, self.renderer.sibling(), scene, path) {
            self.tell(Err(error));
        }
    }

    fn collect_results(&mut self) {
        self.exports.take_finished().into_iter().for_each(|outcome| self.tell(outcome));
        let complaints = [
            self.editor.follow(&mut self.scene, &self.context),
            self.store.complaint.take(),
            self.canvas.painter.take_fault(),
        ];
        complaints.into_iter().flatten().for_each(|complaint| self.complain(complaint));
        let dropped: Vec<PathBuf> =
            self.context.input(|input| input.raw.dropped_files.iter().map(|file| file.path().to_owned()).collect());
        let chosen =
            Task::finished(&mut self.dialog).and_then(|chosen| chosen.map_err(|cause| self.tell(Err(cause))).ok());
        self.actions.extend(dropped.into_iter().chain(chosen).map(|path| Action::Open(Source::File(path))));
        if let Some(found) = Task::finished(&mut self.search) {
            let told = found.map(|Minibrot { period, center: [re, im], span }| {
                self.navigator.fly(&self.scene.view, View { re, im, span, ..self.scene.view.clone() }, None);
                format!("Flying to a minibrot of period {period}")
            });
            self.tell(told);
        }
    }

    fn follow_canvas(&mut self, ui: &mut egui::Ui) {
        let (window, area) = (ui.ctx().content_rect(), ui.available_rect_before_wrap());
        let response = ui.interact(area, ui.scope_id().with("canvas"), egui::Sense::click_and_drag());
        self.follow_pointer(ui, &response);
        self.pointed = response.hover_pos().map(|position| place_of(window, position));
        let point = |scene: &Scene, place: Option<[f64; 2]>| place.map(|place| scene.view.point_at(place));
        if self.overlay.shows_orbit {
            self.overlay.orbit(&ui.painter_at(area), window, &self.scene, point(&self.scene, self.pointed));
        }
        if self.overlay.shows_preview && self.scene.julia.is_none() {
            let pointed = point(&self.scene, self.pointed);
            let is_clicked = self.overlay.preview(ui, area, &self.scene, pointed.clone());
            let chosen = if is_clicked { self.overlay.constant() } else { pointed.filter(|_| response.clicked()) };
            self.actions.extend(chosen.map(Action::EnterJulia));
        }
    }
}

impl Activity for Explorer {
    fn title(&self) -> String {
        let julia = if self.scene.julia.is_some() { "Julia set - " } else { "" };
        format!("mandelscope - {julia}zoom {} - {}", self.scene.view.zoom_label(), self.adapter)
    }

    fn update(&mut self, ui: &mut egui::Ui) {
        let context = ui.ctx().clone();
        let now = context.input(|input| input.time);
        let elapsed = if self.last_frame.1 { (now - self.last_frame.0).min(LONGEST_FRAME) } else { 1.0 / 60.0 };
        let size = context.content_rect().size() * context.pixels_per_point();
        self.scene.size = [size.x, size.y].map(|side| (side.round() as u32).max(1));
        self.history.watch(&self.scene, now, self.gestures.is_busy || self.plays_time || self.cycling != 0.0);

        self.collect_results();
        // Keys that came just before the Enter that ends an edit are still text.
        let was_typing = context.text_edit_focused();
        self.show_panel(ui);
        self.follow_canvas(ui);
        self.follow_keys(&context, was_typing || context.text_edit_focused(), elapsed);
        std::mem::take(&mut self.actions).into_iter().for_each(|action| self.act(action, false));
        self.show_dialogs(ui);

        self.navigator.advance(&mut self.scene.view, elapsed);
        self.scene.time += if self.plays_time { elapsed } else { 0.0 };
        if self.cycling != 0.0 {
            self.scene.coloring.offset = (self.scene.coloring.offset + self.cycling * elapsed).rem_euclid(1.0);
        }
        let is_moving = self.navigator.is_moving() || self.gestures.is_busy || self.plays_time;
        self.history.watch(&self.scene, now, is_moving || context.input(|input| input.pointer.any_down()));
        let samples = self.scene.antialias.max(if self.store.settings.smoothing { RESTING_SAMPLES } else { 1 });
        let is_recoloring =
            self.canvas.update(&self.scene, is_moving, || self.navigator.aim(&self.scene), samples, elapsed);
        self.last_frame = (now, is_recoloring || is_moving || self.cycling != 0.0);
        if is_recoloring || self.navigator.is_moving() || self.plays_time || self.cycling != 0.0 {
            context.request_repaint();
        } else if self.canvas.painter.progress().is_some() || !self.exports.0.is_empty() || self.search.is_some() {
            context.request_repaint_after(Duration::from_millis(150));
        }
    }

    fn prepare(&mut self, encoder: &mut wgpu::CommandEncoder) -> Result<()> {
        self.canvas.prepare(encoder, &self.scene)
    }

    fn draw(&self, pass: &mut wgpu::RenderPass) {
        let [width, height] = self.scene.size;
        let hidden = ((self.panel.width * self.context.pixels_per_point()) as u32).min(width - 1);
        pass.set_scissor_rect(hidden, 0, width - hidden, height);
        self.canvas.draw(pass, &self.scene);
    }

    fn ask_to_quit(&mut self) {
        self.act(Action::Quit, false);
    }

    fn has_quit(&self) -> bool {
        self.has_quit
    }

    fn move_to(&mut self, stage: &Stage, spares_device: bool) -> Result<()> {
        let (backend, arithmetic) = self.engine;
        let backend = if spares_device && backend != Backend::Reference { Backend::Cpu } else { backend };
        self.renderer = Renderer::sharing(&stage.gpu, backend).with_arithmetic(arithmetic);
        self.adapter = stage.gpu.name().into();
        self.canvas = Canvas::new(stage, self.renderer.sibling())?;
        (self.context, self.gallery, self.overlay) = (stage.context.clone(), Gallery::default(), Overlay::default());
        Ok(())
    }
}
