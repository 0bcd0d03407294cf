//! The Formula tab's controls for a Fractint entry: its parameters and its functions.

use egui::{CollapsingHeader, ComboBox, RichText, ScrollArea, Ui};

use super::parameter::show_parameter;
use crate::app::fields::row;
use crate::app::pilot::Pilot;
use crate::scene::Formula;
use crate::script::fractint::FUNCTION_CHOICES;

pub fn show_fractint(ui: &mut Ui, pilot: &mut Pilot) {
    let formula = pilot.scene.formula.clone();
    let Some(artwork) = formula.artwork() else { return };
    let name = artwork.entry.settings.get("formulaname").filter(|_| !artwork.entry.formula.is_empty());
    row(ui, "Type", |ui| ui.label(name.map_or(artwork.rules.kind.name, String::as_str)));

    let mut changed = None;
    // A Julia set's constant takes the place of p1.
    let is_julia = pilot.scene.julia.is_some();
    for index in artwork.parameters().into_iter().filter(|&index| index > 0 || !is_julia) {
        let mut value = artwork.rules.parameters[index].clone();
        show_parameter(ui, pilot, &format!("p{}", index + 1), &mut value);
        if value != artwork.rules.parameters[index] {
            changed = Some(artwork.with_parameter(index, value));
        }
    }
    for index in artwork.functions() {
        let mut chosen = artwork.rules.functions[index];
        row(ui, &format!("fn{}", index + 1), |ui| {
            ComboBox::from_id_salt(("function", index)).selected_text(chosen).height(480.0).show_ui(ui, |ui| {
                for name in FUNCTION_CHOICES {
                    ui.selectable_value(&mut chosen, name, name);
                }
            });
        });
        if chosen != artwork.rules.functions[index] {
            changed = Some(artwork.with_function(index, chosen));
        }
    }
    if name.is_some() {
        CollapsingHeader::new("Formula").show(ui, |ui| {
            let text = RichText::new(artwork.entry.formula.trim_matches('\n')).monospace().size(11.0);
            ScrollArea::both().max_height(240.0).show(ui, |ui| ui.add(egui::Label::new(text).extend()));
        });
    }
    if let Some(formula) = changed.and_then(|entry| Formula::from_fractint(entry).ok()) {
        pilot.scene.formula = formula;
    }
}
