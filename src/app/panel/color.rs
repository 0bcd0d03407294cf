//! The Colour tab. Nothing here iterates again, except that distances are worked out when first asked for.

use std::ops::RangeInclusive;
use std::sync::LazyLock;

use egui::{Slider, Ui};

use super::gradient::paint_gradient;
use crate::app::explorer::Explorer;
use crate::app::fields::heading;
use crate::app::fields::row;
use crate::scene::{ColorMode, Palette, Rgb, limits};

const MODES: [(ColorMode, &str); 5] = [
    (ColorMode::Smooth, "Smooth"),
    (ColorMode::Bands, "Bands"),
    (ColorMode::Equalized, "Equalised"),
    (ColorMode::Classic, "Classic"),
    (ColorMode::Ramp, "Ramp"),
];

static SWATCHES: LazyLock<Vec<(Palette, Vec<Rgb>)>> =
    LazyLock::new(|| Palette::built_in().map(|palette| (palette.clone(), palette.sample(32))).collect());

/// A value from a file may lie outside the slider's range, and stays until the slider is moved.
fn slider(ui: &mut Ui, label: &str, value: &mut f64, range: RangeInclusive<f64>) {
    let is_logarithmic = *range.start() > 0.0;
    let mut shown = *value;
    let slider = Slider::new(&mut shown, range)
        .logarithmic(is_logarithmic)
        .clamping(egui::SliderClamping::Edits)
        .max_decimals(2);
    if row(ui, label, |ui| ui.add(slider)).changed() && shown.is_finite() {
        *value = shown;
    }
}

impl Explorer {
    pub(super) fn show_color(&mut self, ui: &mut Ui) {
        if self.scene.formula.paints() {
            ui.label("A script brings its own colours: change them in the Script tab.");
        } else {
            self.show_swatches(ui);
            self.show_mapping(ui);
        }
        heading(ui, "Light");
        slider(ui, "Outline", &mut self.scene.coloring.outline, 0.0..=4.0);
        slider(ui, "Relief", &mut self.scene.coloring.relief, 0.0..=1.0);
        let mut smoothing = self.store.settings.smoothing;
        if ui.checkbox(&mut smoothing, "Antialias while the view rests").changed() {
            self.store.change(|settings| settings.smoothing = smoothing);
        }
        if !self.scene.formula.paints() {
            heading(ui, "Gradient");
            self.show_gradient_editor(ui);
        }
    }

    fn show_swatches(&mut self, ui: &mut Ui) {
        let width = ((ui.available_width() - 3.0 * ui.spacing().item_spacing.x) / 4.0).floor();
        for swatches in SWATCHES.chunks(4) {
            ui.horizontal(|ui| {
                for (palette, colors) in swatches {
                    let (place, response) = ui.allocate_exact_size(egui::vec2(width, 22.0), egui::Sense::click());
                    paint_gradient(ui.painter(), place, colors);
                    if palette.name == self.scene.coloring.palette.name || response.hovered() {
                        ui.painter().rect_stroke(place, 0.0, (2.0, egui::Color32::WHITE), egui::StrokeKind::Inside);
                    }
                    if response.on_hover_text(&palette.name).clicked() {
                        self.choose_palette(palette.clone());
                    }
                }
            });
        }
    }

    fn show_mapping(&mut self, ui: &mut Ui) {
        let coloring = &mut self.scene.coloring;
        ui.add_space(4.0);
        row(ui, "Mode", |ui| {
            let name = MODES.iter().find(|(mode, _)| *mode == coloring.mode).map_or("", |(_, name)| name);
            egui::ComboBox::from_id_salt("mode").selected_text(name).width(ui.available_width()).show_ui(ui, |ui| {
                for (mode, name) in MODES {
                    ui.selectable_value(&mut coloring.mode, mode, name);
                }
            });
        });
        ui.add_enabled_ui(!matches!(coloring.mode, ColorMode::Classic | ColorMode::Ramp), |ui| {
            slider(ui, "Density", &mut coloring.density, 0.05..=20.0);
            slider(ui, "Offset", &mut coloring.offset, 0.0..=1.0);
            slider(ui, "Cycling", &mut self.cycling, -0.5..=0.5);
            self.panel.fields.edit_or_auto(ui, "Turn length", &mut coloring.cycle, limits::cycle);
        });
        let mut inside = coloring.inside_color();
        if row(ui, "Inside", |ui| ui.color_edit_button_srgb(&mut inside)).changed() {
            coloring.inside = Some(inside);
        }
    }
}
