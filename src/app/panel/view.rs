//! The View tab: the formula and the place.

use egui::{Button, Ui};

use crate::app::explorer::{Action, Explorer};
use crate::app::fields::{heading, row};
use crate::app::gallery::Document;
use crate::app::moves::Move;
use crate::limits;
use crate::scene::SETTINGS;
use crate::setting::Group;

impl Explorer {
    pub(super) fn show_view(&mut self, ui: &mut Ui) {
        ui.label(egui::RichText::new("Scroll or hold to zoom, drag to move. F1: more").weak());
        ui.horizontal(|ui| {
            let buttons = [
                ("Home", true, Action::Home),
                ("Undo", self.history.can_undo(&self.scene), Action::Undo),
                ("Redo", self.history.can_redo(), Action::Redo),
                (if self.autopilot.is_some() { "Stop" } else { "Autopilot" }, true, Action::ToggleAutopilot),
            ];
            for (name, is_enabled, action) in buttons {
                self.actions.extend(ui.add_enabled(is_enabled, Button::new(name)).clicked().then_some(action));
            }
        });
        if let Some(text) = self.panel.last_scene.take_if(|_| ui.button("Restore the last scene").clicked()) {
            self.actions.extend([Action::Open(Document::Text("the last scene".into(), text)), Action::RecoverScripts]);
        }
        heading(ui, "Fractal");
        self.show_formula(ui);
        let fields = &mut self.panel.fields;
        let scene = &mut self.scene;
        let idle = scene.formula.has_own_exit().then_some("escape-radius");
        fields.group(ui, Group::Fractal, &SETTINGS, scene, idle);
        if let Some([re, im]) = &mut scene.julia {
            fields.edit_coordinate(ui, "Julia re", re, &scene.view.span);
            fields.edit_coordinate(ui, "Julia im", im, &scene.view.span);
            self.actions.extend(ui.button("Leave the Julia set").clicked().then_some(Action::ToggleJulia));
        }
        ui.horizontal(|ui| {
            ui.checkbox(&mut self.overlay.shows_preview, "Julia preview")
                .on_hover_text("Point at the picture; click to enter");
            ui.checkbox(&mut self.overlay.shows_orbit, "Orbit and traps");
        });

        heading(ui, "Place");
        let view = &mut scene.view;
        fields.edit_coordinate(ui, "Real", &mut view.re, &view.span);
        fields.edit_coordinate(ui, "Imaginary", &mut view.im, &view.span);
        if let Some(span) = fields.show(ui, "Zoom", view.zoom_label(), limits::span_of_zoom) {
            view.span = span;
        }
        fields.group(ui, Group::Place, &SETTINGS, scene, None);
        ui.horizontal(|ui| {
            fields.named(ui, "flip-y", &SETTINGS, scene);
            let unskew = ui.add_enabled(self.search.is_none(), Button::new("Unskew"));
            let unskew = unskew.on_hover_text("Stretch the view so that its minibrot has its true shape (U)");
            self.actions.extend(unskew.clicked().then_some(Action::Move(Move::Unskew)));
            self.actions.extend(ui.button("Copy as flags").clicked().then_some(Action::CopyFlags));
        });
        if !scene.channels().colors && scene.traits().is_animated {
            self.show_time(ui);
        }
        self.show_moves(ui);
    }

    fn show_moves(&mut self, ui: &mut Ui) {
        heading(ui, "Fly to");
        ui.horizontal(|ui| {
            let moves = [
                ("Minibrot", "The nearest minibrot (M, at the pointer)", Move::ToMinibrot(1.0)),
                ("Double", "Half way to it, which doubles the pattern (2)", Move::ToMinibrot(0.5)),
                ("Quadruple", "Three quarters of the way (4)", Move::ToMinibrot(0.75)),
                ("Spiral", "The centre of a spiral or a branching (C)", Move::ToSpiral),
            ];
            for (name, help, chosen) in moves {
                let button = ui.add_enabled(self.search.is_none(), Button::new(name)).on_hover_text(help);
                self.actions.extend(button.clicked().then_some(Action::Move(chosen)));
            }
        });
        let mut leaning = self.store.settings.leaning;
        if ui.checkbox(&mut leaning, "The wheel leans towards detail").changed() {
            self.store.change(|settings| settings.leaning = leaning);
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
