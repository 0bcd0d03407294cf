//! Text fields for values. A mistake shows a hint under the field and changes nothing.

use std::collections::HashMap;

use egui::{Color32, RichText, TextEdit, Ui};

use super::access::name_group;
use crate::limits;
use crate::number::Decimal;

pub const PROBLEM: Color32 = Color32::from_rgb(255, 130, 120);
const LABEL_WIDTH: f32 = 72.0;
const SHOWN_DIGITS: i64 = 6;

/// By label, the text of each field that is being typed in or holds a mistake, and the value it was typed over.
#[derive(Default)]
pub struct Fields(HashMap<String, (String, String)>);

/// A field of one line, as wide as there is room.
pub fn line(text: &mut String) -> TextEdit<'_> {
    TextEdit::singleline(text).align(egui::Align2::LEFT_CENTER).desired_width(f32::INFINITY)
}

pub fn heading(ui: &mut Ui, text: &str) {
    ui.add_space(6.0);
    ui.label(RichText::new(text).strong());
}

/// A line that explains what is above it.
pub fn hint(ui: &mut Ui, text: impl Into<String>) {
    ui.label(RichText::new(text).size(11.5).weak());
}

/// The same, when the pointer rests on the label of the row that `contents` makes.
pub fn hinted<T>(ui: &mut Ui, text: &str, contents: impl FnOnce(&mut Ui) -> T) -> T {
    let label = egui::Rect::from_min_size(ui.cursor().min, egui::vec2(LABEL_WIDTH, 18.0));
    ui.interact(label, ui.next_auto_id().with("hint"), egui::Sense::hover()).on_hover_text(text);
    contents(ui)
}

/// A label, then `contents` in the rest of the row.
pub fn row<T>(ui: &mut Ui, label: &str, contents: impl FnOnce(&mut Ui) -> T) -> T {
    let line = ui.horizontal(|ui| {
        name_group(ui, label);
        let (place, _) = ui.allocate_exact_size(egui::vec2(LABEL_WIDTH, 18.0), egui::Sense::hover());
        ui.painter().text(
            place.left_center(),
            egui::Align2::LEFT_CENTER,
            label,
            egui::TextStyle::Body.resolve(ui.style()),
            ui.visuals().text_color(),
        );
        ui.spacing_mut().slider_width = ui.available_width() - 62.0;
        contents(ui)
    });
    line.inner
}

impl Fields {
    /// Returns a new value when the user presses Enter or leaves the field.
    pub fn show<T>(
        &mut self,
        ui: &mut Ui,
        label: &str,
        current: String,
        parse: impl Fn(&str) -> Result<T, String>,
    ) -> Option<T> {
        let id = egui::Id::unique(("field", label));
        let is_focused = ui.memory(|memory| memory.has_focus(id));
        let mut text = self
            .0
            .remove(label)
            .filter(|(_, before)| is_focused || *before == current)
            .map_or(current.clone(), |(text, _)| text);
        let response = row(ui, label, |ui| ui.add(line(&mut text).id(id)));
        if text == current {
            return None;
        }
        match parse(&text) {
            Ok(value) if !response.has_focus() => return Some(value),
            Ok(_) => {}
            Err(hint) => {
                // Any further lines point at the mistake.
                let (message, excerpt) = hint.split_once('\n').unwrap_or((&hint, ""));
                ui.label(RichText::new(message).size(11.5).color(PROBLEM));
                if !excerpt.is_empty() {
                    ui.label(RichText::new(excerpt).monospace().size(11.0).color(PROBLEM));
                }
            }
        }
        self.0.insert(label.into(), (text, current));
        None
    }

    /// What has been typed in a field and not yet taken.
    pub fn unfinished(&self, label: &str) -> Option<&str> {
        self.0.get(label).map(|(text, _)| text.as_str())
    }

    /// Shows a field for `value`, and sets it.
    pub fn edit<T: ToString>(&mut self, ui: &mut Ui, label: &str, value: &mut T, parse: fn(&str) -> Result<T, String>) {
        if let Some(typed) = self.show(ui, label, value.to_string(), parse) {
            *value = typed;
        }
    }

    /// The same, shown to the digits that tell pixels apart in a view of this `span`.
    pub fn edit_coordinate(&mut self, ui: &mut Ui, label: &str, value: &mut Decimal, span: &Decimal) {
        let shown = value.rounded(span.to_wide().log10().floor().min(0.0) as i64 - SHOWN_DIGITS).to_string();
        if let Some(typed) = self.show(ui, label, shown, limits::coordinate) {
            *value = typed;
        }
    }
}
