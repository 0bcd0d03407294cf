//! The View tab: the formula and the place.

use egui::{Button, Ui};

use super::fields::row;
use super::heading;
use crate::app::explorer::{Action, Explorer};
use crate::app::gallery::Source;
use crate::scene::{BuiltIn, Family, Formula, Scene, limits};

fn title(family: Family) -> &'static str {
    match family {
        Family::Mandelbrot => "Mandelbrot",
        Family::BurningShip => "Burning Ship",
        Family::Tricorn => "Tricorn",
    }
}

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
            self.actions.push(Action::Open(Source::File(path)));
        }
        heading(ui, "Fractal");
        self.show_formula(ui);
        let (fields, scene) = (&mut self.panel.fields, &mut self.scene);
        fields.edit_or_auto(ui, "Iterations", &mut scene.iterations, limits::iterations);
        if scene.formula.m_script().is_none() {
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
        ui.horizontal(|ui| {
            ui.checkbox(&mut view.flip_y, "Upside down");
            if ui.button("Copy as flags").clicked() {
                ui.ctx().copy_text(view.flags());
            }
        });
        if matches!(&scene.formula, Formula::Script(script) if !script.paints()) {
            self.show_time(ui);
        }
    }

    fn show_formula(&mut self, ui: &mut Ui) {
        let built_in = if let Formula::BuiltIn(formula) = self.scene.formula { Some(formula) } else { None };
        let (name, line) = match (built_in, self.scene.formula.m_script()) {
            (Some(formula), _) => (title(formula.family), formula.line()),
            (_, Some(_)) => ("Script", String::new()),
            _ => ("Typed", self.scene.formula.name().to_owned()),
        };
        let power = built_in.map_or(2, |formula| formula.power);
        let mut chosen = None;
        row(ui, "Family", |ui| {
            egui::ComboBox::from_id_salt("family").selected_text(name).width(ui.available_width()).show_ui(ui, |ui| {
                for family in Family::ALL {
                    if ui.selectable_label(title(family) == name, title(family)).clicked() {
                        chosen = Some(Formula::BuiltIn(BuiltIn { family, power }));
                    }
                }
            });
        });
        if let Some(formula) = built_in {
            let typed = self.panel.fields.show(ui, "Power", power.to_string(), limits::power);
            chosen = chosen.or(typed.map(|power| Formula::BuiltIn(BuiltIn { power, ..formula })));
        }
        let parse = |text: &str| Formula::parse(text, power, "formula");
        if let Some(formula) = chosen.or(self.panel.fields.show(ui, "Formula", line, parse)) {
            self.leap(|scene| {
                *scene = Scene { formula, ..scene.clone() };
                scene.view = scene.home_view();
            });
        }
    }

    pub(super) fn show_time(&mut self, ui: &mut Ui) {
        row(ui, "Time", |ui| {
            self.plays_time ^= ui.button(if self.plays_time { "Pause" } else { "Play" }).clicked();
            ui.add(
                egui::DragValue::new(&mut self.scene.time).speed(0.02).max_decimals(2).range(-1e9..=1e9).suffix(" s"),
            );
        });
    }
}
