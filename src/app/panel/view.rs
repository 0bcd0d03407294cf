//! The View tab: the formula and the place.

use egui::{Button, Ui};

use crate::app::explorer::{Action, Explorer};
use crate::app::fields::{heading, row};
use crate::app::gallery::Document;
use crate::scene::limits;

impl Explorer {
    pub(super) fn show_view(&mut self, ui: &mut Ui) {
        ui.label(egui::RichText::new("Scroll to zoom, drag to move. F1 for more.").weak());
        ui.horizontal(|ui| {
            let buttons = [
                ("Home", true, Action::Home),
                ("Undo", self.history.can_undo(&self.scene), Action::Undo),
                ("Redo", self.history.can_redo(), Action::Redo),
                ("Find minibrot", self.search.is_none(), Action::FindMinibrot),
            ];
            for (name, is_enabled, action) in buttons {
                self.actions.extend(ui.add_enabled(is_enabled, Button::new(name)).clicked().then_some(action));
            }
        });
        if let Some(path) = self.panel.last_scene.take_if(|_| ui.button("Restore the last scene").clicked()) {
            self.actions.push(Action::Open(Document::File(path)));
        }
        heading(ui, "Fractal");
        self.show_formula(ui);
        let (fields, scene) = (&mut self.panel.fields, &mut self.scene);
        fields.edit_or_auto(ui, "Iterations", &mut scene.iterations, limits::iterations);
        if !scene.formula.has_own_exit() {
            fields.edit_or_auto(ui, "Radius", &mut scene.escape_radius, limits::escape_radius);
        }
        if let Some([re, im]) = &mut scene.julia {
            fields.edit(ui, "Julia re", re, limits::coordinate);
            fields.edit(ui, "Julia im", im, limits::coordinate);
            self.actions.extend(ui.button("Leave the Julia set").clicked().then_some(Action::ToggleJulia));
        }
        ui.horizontal(|ui| {
            ui.checkbox(&mut self.overlay.shows_preview, "Julia preview")
                .on_hover_text("Point at the picture; click to enter");
            ui.checkbox(&mut self.overlay.shows_orbit, "Orbit and traps");
        });

        heading(ui, "Place");
        let view = &mut scene.view;
        fields.edit(ui, "Real", &mut view.re, limits::coordinate);
        fields.edit(ui, "Imaginary", &mut view.im, limits::coordinate);
        if let Some(span) = fields.show(ui, "Zoom", view.zoom().to_string(), limits::span_of_zoom) {
            view.span = span;
        }
        fields.edit(ui, "Angle", &mut view.rotate, limits::signed);
        if view.stretch != 1.0 {
            fields.edit(ui, "Stretch", &mut view.stretch, limits::factor);
            fields.edit(ui, "along", &mut view.stretch_angle, limits::signed);
        }
        ui.horizontal(|ui| {
            ui.checkbox(&mut view.flip_y, "Upside down");
            let unskew = ui.add_enabled(self.search.is_none(), Button::new("Unskew"));
            let unskew = unskew.on_hover_text("Stretch the view so that its minibrot has its true shape (U)");
            self.actions.extend(unskew.clicked().then_some(Action::Unskew));
            if ui.button("Copy as flags").clicked() {
                ui.ctx().copy_text(view.flags());
            }
        });
        if !scene.formula.paints() && scene.traits().is_animated {
            self.show_time(ui);
        }
    }

    pub(super) fn show_time(&mut self, ui: &mut Ui) {
        row(ui, "Time", |ui| {
            self.plays_time ^= ui.button(if self.plays_time { "Pause" } else { "Play" }).clicked();
            let control = egui::DragValue::new(&mut self.scene.time).speed(0.02).max_decimals(2);
            self.panel.is_dragging |= ui.add(control.range(-1e9..=1e9).suffix(" s")).dragged();
        });
    }
}
