//! One frame of the explorer: what has come in, the panel, the input, and the picture.

use std::time::Duration;

use super::Explorer;
use crate::app::access::show_focus;
use crate::app::activity::{Activity, fit_to_screen};
use crate::app::canvas::Canvas;
use crate::app::gallery::Document;
use crate::app::history::differ;
use crate::app::julia::Overlay;
use crate::app::keys::Focus;
use crate::app::menu::show_menu;
use crate::app::navigation::Cruise;
use crate::app::outbox::Action;
use crate::app::panel::{Parts, show_help, show_hint, show_question};
use crate::app::pilot::Pilot;
use crate::app::platform::{Encoder, Pass, Stage, confine};
use crate::drive::live::SHARP;
use crate::engine::Backend;
use crate::error::Result;
use crate::scene::Scene;

/// Samples a pixel while the view rests.
const RESTING_SAMPLES: u32 = 8;
/// The autopilot goes no faster than if the mosaic gained this many screens a second, so that it can be watched.
const AUTOPILOT_SCREENS: f64 = 3.5;
/// The longest step of an animation, in seconds: after a pause it starts where it stood.
const LONGEST_FRAME: f64 = 0.1;

impl Explorer {
    fn collect_results(&mut self) {
        let Self { pilot, scripts, outbox, window, .. } = self;
        self.exports
            .take_finished(&window.context)
            .into_iter()
            .chain(pilot.follow_search())
            .for_each(|outcome| outbox.tell(outcome));
        scripts.follow(&pilot.scene.formula);
        let complaints = [
            self.keeper.take_complaint(),
            scripts.editor.follow(&mut pilot.scene, &window.context),
            self.store.complaint.take(),
            self.canvas.painter.take_fault(),
        ];
        complaints.into_iter().flatten().for_each(|complaint| outbox.complain(complaint));
        for chosen in self.chooser.take(&window.context) {
            match chosen {
                Ok(path) => outbox.actions.push(Action::Open(Document::File(path))),
                Err(error) => {
                    self.awaits_palette = false;
                    outbox.tell(Err(error));
                }
            }
        }
    }

    fn follow_pointer(&mut self, ui: &mut egui::Ui, area: egui::Rect) {
        let Self { pilot, pointer, overlay, .. } = self;
        let response = ui.interact(area, ui.scope_id().with("canvas"), egui::Sense::CLICK | egui::Sense::DRAG);
        let outlook = self.canvas.outlook.as_deref().filter(|_| self.store.settings.leaning);
        pointer.follow(ui, &response, pilot, outlook);
        self.outbox.actions.extend(show_menu(ui.ctx(), &mut pointer.menu, area, pilot));
        if !overlay.shows_preview {
            pointer.follow_double_click(&response, pilot);
        }
        let scene = &pilot.scene;
        let pointed = || pointer.place.map(|place| scene.view.point_at(place));
        if overlay.readout.is_shown {
            let limit = self.canvas.painter.status().account.limit;
            overlay.readout.follow(ui.ctx(), (scene, limit), pointed(), response.clicked() && !overlay.shows_preview);
            overlay.readout.show(ui, area, scene);
        }
        if overlay.shows_preview && scene.julia.is_none() {
            let is_clicked = overlay.preview(ui, area, scene, pointed());
            let chosen = if is_clicked { overlay.constant() } else { response.clicked().then(pointed).flatten() };
            self.outbox.actions.extend(chosen.map(Action::EnterJulia));
        }
    }

    fn show_dialogs(&mut self, context: &egui::Context, area: egui::Rect) {
        self.outbox.show_notices(context, area);
        show_help(context, &mut self.panel.shows_help);
        let clicked = show_hint(context, area, &self.pilot, &self.canvas);
        let confirmed = show_question(context, &mut self.scripts, &mut self.outbox);
        clicked.into_iter().chain(confirmed).for_each(|action| self.act(action));
    }

    /// The zoom that a button, a key or the autopilot holds.
    fn cruise(&mut self, context: &egui::Context, area: egui::Rect) -> Option<Cruise> {
        self.pointer.cruise(context, area).or_else(|| self.keys.cruise(context)).or_else(|| {
            let seconds = context.input(|input| input.stable_dt);
            let outlook = self.canvas.outlook.as_ref()?;
            let (place, direction) = self.pilot.autopilot.as_mut()?.steer(&self.pilot.scene, outlook, seconds);
            Some(Cruise { place, direction, races: false })
        })
    }

    /// A held zoom goes no faster than the mosaic can follow.
    fn fly(&mut self, context: &egui::Context, area: egui::Rect, elapsed: f64) {
        let is_sharp = self.canvas.tally.magnification <= SHARP;
        let pace = if is_sharp { self.canvas.painter.status().samples_a_second } else { 0.0 };
        let most = if self.pilot.autopilot.is_some() { AUTOPILOT_SCREENS } else { f64::MAX };
        let screens = most.min(pace / self.pilot.scene.pixel_count() as f64);
        let cruise = self.cruise(context, area);
        self.pilot.navigator.hold(cruise, screens, elapsed);
        self.pilot.advance(elapsed);
    }

    fn is_handled(&self) -> bool {
        self.pointer.is_busy || self.keys.is_busy
    }

    /// Has the canvas follow the scene, and asks for the next frame if one is needed.
    fn follow_scene(&mut self, context: &egui::Context, now: f64, elapsed: f64) {
        let is_handled = self.is_handled();
        let Self { pilot, canvas, .. } = self;
        let is_moving = pilot.navigator.is_moving() || is_handled || pilot.plays_time || pilot.is_adjusted;
        pilot.history.watch(&pilot.scene, now, is_moving || context.input(|input| input.pointer.any_down()));
        let samples = pilot.scene.antialias.max(if self.store.settings.smoothing { RESTING_SAMPLES } else { 1 });
        let way = || (pilot.navigator.aim(&pilot.scene), pilot.navigator.course(&pilot.scene.view, self.pointer.place));
        let is_recoloring = canvas.update(&pilot.scene, is_moving, way, samples, elapsed);
        self.window.last_frame = (is_recoloring || is_moving || pilot.is_playing()).then_some(now);
        if is_recoloring || pilot.navigator.is_moving() || pilot.is_playing() {
            context.request_repaint();
        } else if canvas.painter.progress().or(pilot.searching()).is_some() || !self.exports.running.is_empty() {
            context.request_repaint_after(Duration::from_millis(150));
        }
    }
}

impl Activity for Explorer {
    fn title(&self) -> String {
        let scene = &self.pilot.scene;
        let julia = if scene.julia.is_some() { "Julia set - " } else { "" };
        format!("mandelscope - {julia}zoom {} - {}", scene.view.zoom_label(), self.window.adapter)
    }

    fn update(&mut self, ui: &mut egui::Ui) {
        let context = ui.ctx().clone();
        let now = context.input(|input| input.time);
        let elapsed = self.window.last_frame.map_or(1.0 / 60.0, |last| (now - last).min(LONGEST_FRAME));
        fit_to_screen(&context);
        let beside_panel = self.panel.make_room(&context);
        let area = self.strip.make_room(&context, beside_panel);
        let size = area.size() * context.pixels_per_point();
        self.pilot.scene.size = [size.x, size.y].map(|side| (side.round() as u32).max(1));
        let is_first = !std::mem::replace(&mut self.window.has_opened, true);
        if is_first && self.panel.is_sheet && !differ(&self.pilot.scene, &Scene::default()) {
            let view = Pilot::home_view(&self.pilot.scene, true);
            self.pilot = Pilot::new(&Scene { view, ..self.pilot.scene.clone() });
        }
        let is_busy = self.is_handled() || self.pilot.is_playing();
        self.pilot.history.watch(&self.pilot.scene, now, is_busy);

        self.collect_results();
        // Keys that came just before the Enter that ends an edit are still text.
        let was_typing = context.text_edit_focused();
        let Self { pilot, canvas, overlay, scripts, exports, store, outbox, .. } = self;
        self.panel.show(
            ui,
            [beside_panel, area],
            Parts { pilot, canvas, overlay, editor: &mut scripts.editor, exports, store, outbox },
        );
        let pace = canvas.painter.status().samples_a_second;
        self.strip.show(ui, beside_panel.with_min_y(area.bottom()), pilot, pace, exports, outbox);
        self.follow_pointer(ui, area);
        let is_typing = was_typing || context.text_edit_focused();
        let focus = Focus { is_typing, is_asked: self.scripts.question.is_some() };
        self.keys.follow(&context, focus, elapsed, &mut self.pilot, &mut self.outbox);
        std::mem::take(&mut self.outbox.actions).into_iter().for_each(|action| self.act(action));
        self.show_dialogs(&context, area);
        show_focus(&context);

        self.fly(&context, area, elapsed);
        self.keep_work();
        self.follow_scene(&context, now, elapsed);
    }

    fn prepare(&mut self, encoder: &mut Encoder) -> Result<()> {
        self.canvas.prepare(encoder, &self.pilot.scene)
    }

    fn draw(&self, pass: &mut Pass) {
        confine(pass, self.panel.pixels, self.pilot.scene.size);
        self.canvas.draw(pass, &self.pilot.scene);
    }

    fn ask_to_quit(&mut self) {
        self.act(Action::Quit);
    }

    fn has_quit(&self) -> bool {
        self.window.has_quit
    }

    /// Keeps the scene and any unsaved script for the next start.
    fn leave(&mut self) {
        self.pilot.arrive();
        self.keep_work();
        self.keeper.keep_scene(&self.pilot.scene, self.panel.pixels);
        self.keeper.finish();
    }

    fn move_to(&mut self, stage: &Stage, spares_device: bool) -> Result<()> {
        let window = &mut self.window;
        let backend = if spares_device && window.backend != Backend::Reference { Backend::Cpu } else { window.backend };
        window.adapter = stage.adapter().into();
        window.context = stage.context.clone();
        self.exports.engine = stage.engine(backend, window.arithmetic);
        self.canvas = Canvas::new(stage, self.exports.engine.sibling())?;
        self.panel.forget_textures();
        self.strip.forget_textures();
        self.overlay = Overlay::default();
        Ok(())
    }
}
