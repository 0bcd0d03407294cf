//! One frame of the explorer: what has come in, the panel, the input, and the picture.

use std::path::PathBuf;
use std::time::Duration;

use glam::DVec2;

use super::canvas::Canvas;
use super::explorer::{Action, Explorer};
use super::gallery::{Document, Gallery};
use super::gestures::place_of;
use super::julia::Overlay;
use super::stage::{Activity, Stage};
use super::task::Task;
use crate::Backend;
use crate::drive::live::SHARP;
use crate::engine::Engine;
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
        self.exports.take_finished().into_iter().for_each(|outcome| self.tell(outcome));
        self.shelf.follow(&mut self.editor, &self.scene.formula);
        let complaints = [
            self.keeper.take_complaint(),
            self.editor.follow(&mut self.scene, &self.context),
            self.store.complaint.take(),
            self.canvas.painter.take_fault(),
        ];
        complaints.into_iter().flatten().for_each(|complaint| self.complain(complaint));
        let dropped: Vec<PathBuf> =
            self.context.input(|input| input.raw.dropped_files.iter().map(|file| file.path().to_owned()).collect());
        let chosen =
            Task::finished(&mut self.dialog).and_then(|chosen| chosen.map_err(|cause| self.tell(Err(cause))).ok());
        self.actions.extend(dropped.into_iter().chain(chosen).map(|path| Action::Open(Document::File(path))));
        if let Some(found) = Task::finished(&mut self.search) {
            let told = found.map(|found| self.go_to(found));
            self.tell(told);
        }
    }

    /// The window beside the panel, in points.
    pub(super) fn picture_rect(&self) -> egui::Rect {
        self.context.content_rect().with_min_x(self.panel.pixels as f32 / self.context.pixels_per_point())
    }

    fn follow_canvas(&mut self, ui: &mut egui::Ui) {
        let area = self.picture_rect();
        let response = ui.interact(area, ui.scope_id().with("canvas"), egui::Sense::click_and_drag());
        self.follow_pointer(ui, &response);
        self.pointed = response.hover_pos().map(|position| place_of(area, position));
        let point = |scene: &Scene, place: Option<DVec2>| place.map(|place| scene.view.point_at(place));
        if self.overlay.shows_orbit {
            self.overlay.orbit(&ui.painter_at(area), area, &self.scene, point(&self.scene, self.pointed));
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
        self.make_room_for_panel();
        let size = self.picture_rect().size() * context.pixels_per_point();
        self.scene.size = [size.x, size.y].map(|side| (side.round() as u32).max(1));
        self.history.watch(&self.scene, now, self.gestures.is_busy || self.plays_time || self.cycling != 0.0);

        self.collect_results();
        // Keys that came just before the Enter that ends an edit are still text.
        let was_typing = context.text_edit_focused();
        self.show_panel(ui);
        self.follow_canvas(ui);
        self.follow_keys(&context, was_typing || context.text_edit_focused(), elapsed);
        std::mem::take(&mut self.actions).into_iter().for_each(|action| self.act(action));
        self.show_dialogs(ui);

        let is_sharp = self.canvas.tally.magnification <= SHARP;
        let pace = if is_sharp { self.canvas.painter.status().samples_a_second } else { 0.0 };
        let cruise = self.cruise(&context);
        let screens = (pace / self.scene.pixel_count() as f64).min(if self.autopilot.is_some() {
            AUTOPILOT_SCREENS
        } else {
            f64::MAX
        });
        self.navigator.hold(cruise, screens, elapsed);
        self.navigator.advance(&mut self.scene.view, elapsed);
        self.scene.time += if self.plays_time { elapsed } else { 0.0 };
        if self.cycling != 0.0 {
            self.scene.coloring.base.offset =
                (self.scene.coloring.base.offset + self.cycling * elapsed).rem_euclid(1.0);
        }
        let is_moving =
            self.navigator.is_moving() || self.gestures.is_busy || self.plays_time || self.panel.is_dragging;
        self.history.watch(&self.scene, now, is_moving || context.input(|input| input.pointer.any_down()));
        self.keep_work();
        let samples = self.scene.antialias.max(if self.store.settings.smoothing { RESTING_SAMPLES } else { 1 });
        let way = || (self.navigator.aim(&self.scene), self.navigator.course(&self.scene.view, self.pointed));
        let is_recoloring = self.canvas.update(&self.scene, is_moving, way, samples, elapsed);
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
        let [width, height] = self.scene.size.map(|side| side as f32);
        pass.set_viewport(self.panel.pixels as f32, 0.0, width, height, 0.0, 1.0);
        self.canvas.draw(pass, &self.scene);
    }

    fn ask_to_quit(&mut self) {
        self.act(Action::Quit);
    }

    fn has_quit(&self) -> bool {
        self.has_quit
    }

    fn leave(&mut self) {
        self.keep_last_work();
    }

    fn move_to(&mut self, stage: &Stage, spares_device: bool) -> Result<()> {
        let (backend, arithmetic) = self.wished_engine;
        let backend = if spares_device && backend != Backend::Reference { Backend::Cpu } else { backend };
        self.engine = Engine::sharing(&stage.gpu, backend).with_arithmetic(arithmetic);
        self.adapter = stage.gpu.name().into();
        self.canvas = Canvas::new(stage, self.engine.sibling())?;
        self.looks = Default::default();
        self.context = stage.context.clone();
        self.gallery = Gallery::default();
        self.overlay = Overlay::default();
        Ok(())
    }
}
