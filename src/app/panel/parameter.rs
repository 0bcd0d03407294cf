//! The control for a formula's parameter.

use egui::{DragValue, Ui};

use crate::app::fields::row;
use crate::app::pilot::Pilot;
use crate::number::Decimal;

/// A parameter's change for each point that it is dragged.
const DRAG_SPEED: f64 = 0.002;

pub fn show_parameter(ui: &mut Ui, pilot: &mut Pilot, name: &str, parts: &mut [Decimal; 2]) {
    row(ui, name, |ui| {
        for (part, suffix) in parts.iter_mut().zip(["", " i"]) {
            let mut value = part.to_f64();
            let control = DragValue::new(&mut value).speed(DRAG_SPEED).suffix(suffix);
            let control = control.range(-1e9..=1e9).clamp_existing_to_range(false);
            let response = ui.add_sized([84.0, 18.0], control.max_decimals(9).update_while_editing(false));
            pilot.is_adjusted |= response.on_hover_text("Drag, or click to type").dragged();
            if value != part.to_f64() {
                *part = Decimal::from_f64(value);
            }
        }
    });
}
