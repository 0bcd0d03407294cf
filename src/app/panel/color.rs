//! The Colour tab. Nothing here iterates again, except that what a source reads is worked out when first asked for.

use std::ops::RangeInclusive;
use std::sync::LazyLock;

use clap::ValueEnum;
use egui::{Button, CollapsingHeader, Color32, Rect, Sense, Slider, StrokeKind, Ui, vec2};

use super::gradient::paint_gradient;
use crate::app::explorer::Explorer;
use crate::app::fields::{heading, row};
use crate::app::looks::THUMBNAIL;
use crate::scene::{LOOKS, Layer, MAX_LAYERS, Mixing, Palette, Rgb, Source, limits};

static SWATCHES: LazyLock<Vec<(Palette, Vec<Rgb>)>> =
    LazyLock::new(|| Palette::built_in().map(|palette| (palette.clone(), palette.bytes(32, Mixing::Oklab))).collect());

/// A value from a file may lie outside the slider's range, and stays until the slider is moved.
fn slider(ui: &mut Ui, label: &str, value: &mut f64, range: RangeInclusive<f64>) {
    let is_logarithmic = *range.start() > 0.0 && range.end() / range.start() > 50.0;
    let mut shown = *value;
    let slider = Slider::new(&mut shown, range)
        .logarithmic(is_logarithmic)
        .clamping(egui::SliderClamping::Edits)
        .max_decimals(2);
    if row(ui, label, |ui| ui.add(slider)).changed() && shown.is_finite() {
        *value = shown;
    }
}

fn title_of(choice: &impl ValueEnum) -> String {
    let name = choice.to_possible_value().map_or(String::new(), |value| value.get_name().into());
    let name = name.replace('-', " ").replace("equalized", "equalised");
    name[..1].to_uppercase() + &name[1..]
}

/// Returns the one that was clicked.
fn list_of<T: ValueEnum + Copy + PartialEq>(
    ui: &mut Ui,
    current: Option<T>,
    is_offered: impl Fn(T) -> bool,
) -> Option<T> {
    let mut chosen = None;
    for &choice in T::value_variants().iter().filter(|&&choice| is_offered(choice)) {
        let mut response = ui.selectable_label(current == Some(choice), title_of(&choice));
        if let Some(help) = choice.to_possible_value().and_then(|value| value.get_help().cloned()) {
            response = response.on_hover_text(help.to_string());
        }
        chosen = chosen.or(response.clicked().then_some(choice));
    }
    chosen
}

fn menu<T: ValueEnum + Copy + PartialEq>(ui: &mut Ui, label: &str, value: &mut T, is_offered: impl Fn(T) -> bool) {
    let chosen = row(ui, label, |ui| {
        let menu = egui::ComboBox::from_id_salt(label).selected_text(title_of(value)).height(480.0);
        menu.width(ui.available_width()).show_ui(ui, |ui| list_of(ui, Some(*value), is_offered)).inner.flatten()
    });
    *value = chosen.unwrap_or(*value);
}

/// The width of each of some things in a row.
fn share_of_row(ui: &Ui, count: usize) -> f32 {
    ((ui.available_width() - (count - 1) as f32 * ui.spacing().item_spacing.x) / count as f32).floor()
}

fn frame(ui: &Ui, place: Rect) {
    ui.painter().rect_stroke(place, 0.0, (2.0, Color32::WHITE), StrokeKind::Inside);
}

impl Explorer {
    pub(super) fn show_color(&mut self, ui: &mut Ui) {
        if self.scene.formula.artwork().is_some() {
            self.show_fractint_colors(ui);
        } else if self.scene.formula.paints() {
            ui.label("A script brings its own colours: change them in the Script tab.");
        } else {
            self.show_looks(ui);
            self.show_layers(ui);
            self.show_layer(ui);
            CollapsingHeader::new("Gradient").show(ui, |ui| self.show_gradient_editor(ui));
        }
        self.show_light(ui);
        if !self.scene.extras().marks.is_empty() {
            self.show_marks(ui);
        }
        self.show_finish(ui);
    }

    fn show_looks(&mut self, ui: &mut Ui) {
        if self.canvas.samples() > 0 {
            self.looks.follow(&self.scene, ui.ctx());
        }
        let width = share_of_row(ui, 4);
        let size = vec2(width, width * THUMBNAIL[1] as f32 / THUMBNAIL[0] as f32);
        for (first, looks) in (0..).step_by(4).zip(LOOKS.chunks(4)) {
            ui.horizontal(|ui| {
                for (index, (name, look)) in (first..).zip(looks) {
                    let (place, response) = ui.allocate_exact_size(size, Sense::click());
                    match self.looks.thumbnails.get::<usize>(index) {
                        Some(texture) => egui::Image::new(texture).paint_at(ui, place),
                        None => paint_gradient(ui.painter(), place, &look.base.palette.bytes(16, look.mixing)),
                    }
                    if *look == self.scene.coloring || response.hovered() {
                        frame(ui, place);
                    }
                    if response.on_hover_text(*name).clicked() {
                        self.leap(|scene| scene.coloring = look.clone());
                        self.panel.chosen_layer = 0;
                    }
                }
            });
        }
    }

    fn show_fractint_colors(&mut self, ui: &mut Ui) {
        ui.label("A Fractint entry picks one of 256 colours for each pixel.");
        self.panel.chosen_layer = 0;
        slider(ui, "Offset", &mut self.scene.coloring.base.offset, 0.0..=1.0);
        self.show_swatches(ui);
        if self.scene.formula.artwork().is_some_and(|artwork| artwork.rules.family().is_some())
            && ui.button("Colour with layers instead").clicked()
        {
            self.leap(|scene| _ = scene.leave_fractint());
        }
    }

    fn show_layers(&mut self, ui: &mut Ui) {
        heading(ui, "Layers");
        let coloring = &mut self.scene.coloring;
        let chosen = &mut self.panel.chosen_layer;
        ui.horizontal_wrapped(|ui| {
            for (index, layer) in coloring.stack().enumerate() {
                ui.selectable_value(chosen, index, title_of(&layer.source));
            }
            if coloring.layers.len() < MAX_LAYERS
                && let Some(source) =
                    ui.menu_button("Add", |ui| list_of(ui, None, |it| it != Source::Kalles)).inner.flatten()
            {
                coloring.layers.push(Layer::of(source));
                *chosen = coloring.layers.len();
            }
        });
    }

    fn show_layer(&mut self, ui: &mut Ui) {
        let place = self.panel.chosen_layer.min(self.scene.coloring.layers.len());
        let layer = self.scene.coloring.layer_mut(place);
        menu(ui, "Source", &mut layer.source, |source| place > 0 || !source.is_inside());
        if place > 0 {
            menu(ui, "Blend", &mut layer.blend, |_| true);
            slider(ui, "Opacity", &mut layer.opacity, 0.0..=1.0);
        }
        ui.add_enabled_ui(!layer.source.is_indexed(), |ui| {
            slider(ui, "Density", &mut layer.density, 0.05..=20.0);
            slider(ui, "Offset", &mut layer.offset, 0.0..=1.0);
            if place == 0 {
                slider(ui, "Cycling", &mut self.cycling, -0.5..=0.5);
            }
        });
        if layer.source.takes_cycle() {
            self.panel.fields.edit_or_auto(ui, "Turn length", &mut layer.cycle, limits::cycle);
        }
        if place > 0 {
            let layers = &mut self.scene.coloring.layers;
            row(ui, "", |ui| {
                if ui.add_enabled(place > 1, Button::new("Lower").small()).clicked() {
                    layers.swap(place - 2, place - 1);
                    self.panel.chosen_layer = place - 1;
                }
                if ui.small_button("Remove").clicked() {
                    layers.remove(place - 1);
                    self.panel.chosen_layer = place - 1;
                }
            });
        }
        self.show_swatches(ui);
    }

    fn show_swatches(&mut self, ui: &mut Ui) {
        let width = share_of_row(ui, 8);
        for swatches in SWATCHES.chunks(8) {
            ui.horizontal(|ui| {
                for (palette, colors) in swatches {
                    let (place, response) = ui.allocate_exact_size(vec2(width, 16.0), Sense::click());
                    paint_gradient(ui.painter(), place, colors);
                    if palette.name == self.chosen_layer().palette.name || response.hovered() {
                        frame(ui, place);
                    }
                    if response.on_hover_text(&palette.name).clicked() {
                        self.choose_palette(palette.clone());
                    }
                }
            });
        }
    }

    fn show_light(&mut self, ui: &mut Ui) {
        heading(ui, "Light");
        let coloring = &mut self.scene.coloring;
        slider(ui, "Lamp", &mut coloring.light.strength, 0.0..=1.0);
        if coloring.light.strength > 0.0 {
            slider(ui, "Direction", &mut coloring.light.angle, 0.0..=360.0);
            slider(ui, "Height", &mut coloring.light.height, 5.0..=90.0);
            slider(ui, "Highlight", &mut coloring.light.highlight, 0.0..=1.0);
        }
        slider(ui, "Outline", &mut coloring.outline, 0.0..=4.0);
        slider(ui, "Relief", &mut coloring.relief, 0.0..=1.0);
    }

    /// These change what is worked out, so they do iterate again.
    fn show_marks(&mut self, ui: &mut Ui) {
        heading(ui, "Orbit");
        let style = &mut self.scene.coloring.marks;
        let fields = &mut self.panel.fields;
        fields.edit(ui, "Stripes", &mut style.stripes, limits::stripes);
        fields.edit(ui, "Memory", &mut style.memory, limits::memory);
        let [re, im] = style.trap_center;
        style.trap_center = fields.show(ui, "Trap at", format!("{re},{im}"), limits::trap_center).unwrap_or([re, im]);
        fields.edit(ui, "Trap size", &mut style.trap_size, limits::trap_size);
    }

    fn show_finish(&mut self, ui: &mut Ui) {
        heading(ui, "Finish");
        let coloring = &mut self.scene.coloring;
        if !self.scene.formula.paints() {
            let mut inside = coloring.inside_color();
            if row(ui, "Inside", |ui| ui.color_edit_button_srgb(&mut inside)).changed() {
                coloring.inside = Some(inside);
            }
            menu(ui, "Mixing", &mut coloring.mixing, |_| true);
            ui.checkbox(&mut coloring.dither, "Dither");
        }
        let mut smoothing = self.store.settings.smoothing;
        if ui.checkbox(&mut smoothing, "Antialias while the view rests").changed() {
            self.store.change(|settings| settings.smoothing = smoothing);
        }
    }
}
