//! The Formula tab: the formula, its numbers, and the exact place.

use egui::{Button, Ui};

use super::formula::FormulaForm;
use super::julia_map::JuliaMap;
use super::variations::Variations;
use crate::app::fields::{Fields, heading, hint, hinted, row};
use crate::app::moves::Move;
use crate::app::outbox::{Action, Outbox};
use crate::app::pilot::Pilot;
use crate::app::settings::Store;
use crate::app::vary::Varied;
use crate::limits;
use crate::scene::SETTINGS;
use crate::setting::Group;

pub struct FormulaTab {
    fields: Fields,
    formula: FormulaForm,
    map: JuliaMap,
    of_parameters: Variations,
    of_julia: Variations,
}

impl Default for FormulaTab {
    fn default() -> Self {
        Self {
            fields: Fields::default(),
            formula: FormulaForm::default(),
            map: JuliaMap::default(),
            of_parameters: Variations::of(Varied::Parameters),
            of_julia: Variations::of(Varied::Julia),
        }
    }
}

impl FormulaTab {
    pub fn show(&mut self, ui: &mut Ui, pilot: &mut Pilot, is_at_rest: bool, store: &mut Store, outbox: &mut Outbox) {
        self.formula.show(ui, pilot, outbox);
        if !pilot.scene.channels().colors && pilot.scene.traits().is_animated {
            show_time(ui, pilot);
        }
        self.of_parameters.show(ui, "Variations of the parameters", pilot, is_at_rest);
        outbox.on_click(
            ui.button("Edit as a script").on_hover_text("With its own exit test and colours (E)"),
            Action::EditScript,
        );
        heading(ui, "Julia set");
        self.show_julia(ui, pilot, is_at_rest, outbox);
        heading(ui, "Place");
        self.show_place(ui, pilot, outbox);
        ui.collapsing("Fine tuning", |ui| {
            let idle = pilot.scene.formula.has_own_exit().then_some("escape-radius");
            self.fields.group(ui, Group::Fractal, &SETTINGS, &mut pilot.scene, idle);
            self.formula.show_start_and_end(ui, pilot);
            let mut leaning = store.settings.leaning;
            if ui.checkbox(&mut leaning, "The wheel leans towards detail").changed() {
                store.change(|settings| settings.leaning = leaning);
            }
        });
    }

    fn show_julia(&mut self, ui: &mut Ui, pilot: &mut Pilot, is_at_rest: bool, outbox: &mut Outbox) {
        self.map.show(ui, pilot);
        let Some([re, im]) = &mut pilot.scene.julia else {
            hint(ui, "Every point of this picture has a set of its own.");
            return outbox
                .on_click(ui.button("Show the centre's").on_hover_text("J shows the pointer's"), Action::ToggleJulia);
        };
        self.fields.edit_coordinate(ui, "Constant re", re, &pilot.scene.view.span);
        self.fields.edit_coordinate(ui, "Constant im", im, &pilot.scene.view.span);
        self.of_julia.show(ui, "Variations of the constant", pilot, is_at_rest);
        outbox.on_click(ui.button("Leave the Julia set"), Action::ToggleJulia);
    }

    fn show_place(&mut self, ui: &mut Ui, pilot: &mut Pilot, outbox: &mut Outbox) {
        let is_free = pilot.searching().is_none();
        let (fields, scene) = (&mut self.fields, &mut pilot.scene);
        let view = &mut scene.view;
        hinted(ui, "The centre, across the plane", |ui| fields.edit_coordinate(ui, "Real", &mut view.re, &view.span));
        hinted(ui, "The centre, up the plane", |ui| fields.edit_coordinate(ui, "Imaginary", &mut view.im, &view.span));
        let zoom = hinted(ui, "How many times it is magnified, such as 1e30", |ui| {
            fields.show(ui, "Zoom", view.zoom_label(), limits::span_of_zoom)
        });
        zoom.into_iter().for_each(|span| view.span = span);
        fields.group(ui, Group::Place, &SETTINGS, scene, None);
        ui.horizontal_wrapped(|ui| {
            fields.named(ui, "flip-y", &SETTINGS, scene);
            let unskew = ui.add_enabled(is_free, Button::new("Unskew"));
            let unskew = unskew.on_hover_text("Stretch the view so that its minibrot has its true shape (U)");
            outbox.on_click(unskew, Action::Move(Move::Unskew));
            outbox.on_click(ui.button("Copy as flags").on_hover_text("For the command line"), Action::CopyFlags);
        });
    }
}

pub fn show_time(ui: &mut Ui, pilot: &mut Pilot) {
    row(ui, "Time", |ui| {
        pilot.plays_time ^= ui.button(if pilot.plays_time { "Pause" } else { "Play" }).clicked();
        let control = egui::DragValue::new(&mut pilot.scene.time).speed(0.02).max_decimals(2);
        pilot.is_adjusted |= ui.add(control.range(-1e9..=1e9).suffix(" s")).dragged();
    });
}
