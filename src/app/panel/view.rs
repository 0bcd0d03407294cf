//! The View tab: the formula and the place.

use egui::{Button, Ui};

use super::formula::FormulaForm;
use crate::app::fields::{Fields, heading, row};
use crate::app::gallery::Document;
use crate::app::julia::Overlay;
use crate::app::moves::Move;
use crate::app::outbox::{Action, Outbox};
use crate::app::pilot::Pilot;
use crate::app::settings::Store;
use crate::limits;
use crate::scene::SETTINGS;
use crate::setting::Group;

#[derive(Default)]
pub struct ViewTab {
    fields: Fields,
    formula: FormulaForm,
    /// Until it is restored.
    last_scene: Option<String>,
}

impl ViewTab {
    pub fn new(last_scene: Option<String>) -> Self {
        Self { last_scene, ..Self::default() }
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        pilot: &mut Pilot,
        overlay: &mut Overlay,
        store: &mut Store,
        outbox: &mut Outbox,
    ) {
        let hint = match ui.input(egui::InputState::has_touch_screen) {
            true => "Pinch to zoom, drag to move. Long press: more",
            false => "Scroll or hold to zoom, drag to move. F1: more",
        };
        ui.label(egui::RichText::new(hint).weak());
        ui.horizontal(|ui| {
            let buttons = [
                ("Home", true, Action::Home),
                ("Undo", pilot.history.can_undo(&pilot.scene), Action::Undo),
                ("Redo", pilot.history.can_redo(), Action::Redo),
                (if pilot.autopilot.is_some() { "Stop" } else { "Autopilot" }, true, Action::ToggleAutopilot),
            ];
            for (name, is_enabled, action) in buttons {
                outbox.on_click(ui.add_enabled(is_enabled, Button::new(name)), action);
            }
        });
        if let Some(text) = self.last_scene.take_if(|_| ui.button("Restore the last scene").clicked()) {
            outbox
                .actions
                .extend([Action::Open(Document::Text("the last scene".into(), text)), Action::RecoverScripts]);
        }
        heading(ui, "Fractal");
        self.formula.show(ui, pilot, outbox);
        let is_free = pilot.searching().is_none();
        let fields = &mut self.fields;
        let scene = &mut pilot.scene;
        let idle = scene.formula.has_own_exit().then_some("escape-radius");
        fields.group(ui, Group::Fractal, &SETTINGS, scene, idle);
        if let Some([re, im]) = &mut scene.julia {
            fields.edit_coordinate(ui, "Julia re", re, &scene.view.span);
            fields.edit_coordinate(ui, "Julia im", im, &scene.view.span);
            outbox.on_click(ui.button("Leave the Julia set"), Action::ToggleJulia);
        }
        ui.horizontal(|ui| {
            ui.checkbox(&mut overlay.shows_preview, "Julia preview")
                .on_hover_text("Point at the picture; click to enter");
            ui.checkbox(&mut overlay.shows_orbit, "Orbit and traps");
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
            let unskew = ui.add_enabled(is_free, Button::new("Unskew"));
            let unskew = unskew.on_hover_text("Stretch the view so that its minibrot has its true shape (U)");
            outbox.on_click(unskew, Action::Move(Move::Unskew));
            outbox.on_click(ui.button("Copy as flags"), Action::CopyFlags);
        });
        if !scene.channels().colors && scene.traits().is_animated {
            show_time(ui, pilot);
        }
        show_moves(ui, pilot, store, outbox);
    }
}

fn show_moves(ui: &mut Ui, pilot: &Pilot, store: &mut Store, outbox: &mut Outbox) {
    heading(ui, "Fly to");
    ui.horizontal(|ui| {
        let moves = [
            ("Minibrot", "The nearest minibrot (M, at the pointer)", Move::ToMinibrot(1.0)),
            ("Double", "Half way to it, which doubles the pattern (2)", Move::ToMinibrot(0.5)),
            ("Quadruple", "Three quarters of the way (4)", Move::ToMinibrot(0.75)),
            ("Spiral", "The centre of a spiral or a branching (C)", Move::ToSpiral),
        ];
        for (name, help, chosen) in moves {
            let button = ui.add_enabled(pilot.searching().is_none(), Button::new(name)).on_hover_text(help);
            outbox.on_click(button, Action::Move(chosen));
        }
    });
    let mut leaning = store.settings.leaning;
    if ui.checkbox(&mut leaning, "The wheel leans towards detail").changed() {
        store.change(|settings| settings.leaning = leaning);
    }
}

pub fn show_time(ui: &mut Ui, pilot: &mut Pilot) {
    row(ui, "Time", |ui| {
        pilot.plays_time ^= ui.button(if pilot.plays_time { "Pause" } else { "Play" }).clicked();
        let control = egui::DragValue::new(&mut pilot.scene.time).speed(0.02).max_decimals(2);
        pilot.is_adjusted |= ui.add(control.range(-1e9..=1e9).suffix(" s")).dragged();
    });
}
