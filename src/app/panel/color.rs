//! The Colour tab. Nothing here iterates again, except that what a source reads is worked out when first asked for.

use std::sync::LazyLock;

use egui::{Button, CollapsingHeader, Color32, Rect, Sense, StrokeKind, Ui, vec2};

use super::gradient::{paint_gradient, show_gradient_editor};
use crate::app::controls::{list_of, menu, slider, title_of};
use crate::app::fields::{Fields, heading, row};
use crate::app::looks::{Looks, THUMBNAIL};
use crate::app::outbox::Outbox;
use crate::app::pilot::Pilot;
use crate::app::settings::Store;
use crate::field::Channels;
use crate::limits::{choice, name_of};
use crate::scene::{Coloring, LAYER_SETTINGS, LOOKS, Layer, MAX_LAYERS, Mixing, Palette, Rgb, SETTINGS, Source};
use crate::setting::{Group, choices_of};

static SWATCHES: LazyLock<Vec<(Palette, Vec<Rgb>)>> =
    LazyLock::new(|| Palette::built_in().map(|palette| (palette.clone(), palette.bytes(32, Mixing::Oklab))).collect());

/// The width of each of some things in a row.
fn share_of_row(ui: &Ui, count: usize) -> f32 {
    ((ui.available_width() - (count - 1) as f32 * ui.spacing().item_spacing.x) / count as f32).floor()
}

fn frame(ui: &Ui, place: Rect) {
    ui.painter().rect_stroke(place, 0.0, (2.0, Color32::WHITE), StrokeKind::Inside);
}

fn can_lie_over(coloring: &Coloring, source: Source, possible: Channels) -> bool {
    source != Source::Own && coloring.feeds(possible, source)
}

#[derive(Default)]
pub struct ColorTab {
    pub looks: Looks,
    /// The base is 0.
    pub chosen_layer: usize,
    chosen_stop: usize,
    fields: Fields,
}

impl ColorTab {
    pub fn show(&mut self, ui: &mut Ui, pilot: &mut Pilot, is_at_rest: bool, store: &mut Store, outbox: &mut Outbox) {
        let has_own_colors = pilot.scene.channels().colors;
        if !has_own_colors {
            if is_at_rest {
                self.looks.follow(&pilot.scene, ui.ctx());
            }
            self.show_looks(ui, pilot);
        }
        self.show_layers(ui, pilot);
        if has_own_colors && self.chosen_layer == 0 {
            self.show_own_colors(ui, pilot);
        } else {
            self.show_layer(ui, pilot);
            let mixing = pilot.scene.coloring.mixing;
            let palette = &mut pilot.scene.coloring.layer_mut(self.chosen_layer).palette;
            CollapsingHeader::new("Gradient")
                .show(ui, |ui| show_gradient_editor(ui, palette, mixing, &mut self.chosen_stop, outbox));
        }
        heading(ui, "Light");
        self.fields.group(ui, Group::Light, &SETTINGS, &mut pilot.scene, None);
        if !pilot.scene.channels().marks.is_empty() {
            heading(ui, "Orbit");
            self.fields.group(ui, Group::Orbit, &SETTINGS, &mut pilot.scene, None);
        }
        self.show_finish(ui, pilot, store);
    }

    fn show_looks(&mut self, ui: &mut Ui, pilot: &mut Pilot) {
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
                    if *look == pilot.scene.coloring || response.hovered() {
                        frame(ui, place);
                    }
                    if response.on_hover_text(*name).clicked() {
                        pilot.leap(|scene| scene.coloring = look.clone());
                        self.chosen_layer = 0;
                    }
                }
            });
        }
    }

    fn show_own_colors(&mut self, ui: &mut Ui, pilot: &mut Pilot) {
        let Some(artwork) = pilot.scene.formula.artwork() else {
            return drop(ui.label("A script brings its own colours: change them in the Script tab."));
        };
        let has_namesake = artwork.rules.family().is_some();
        ui.label("A Fractint entry picks one of 256 colours for each pixel.");
        self.fields.named(ui, "offset", &SETTINGS, &mut pilot.scene);
        self.show_swatches(ui, pilot);
        if has_namesake && ui.button("Colour with a look instead").clicked() {
            pilot.leap(|scene| _ = scene.leave_fractint());
        }
    }

    fn show_layers(&mut self, ui: &mut Ui, pilot: &mut Pilot) {
        heading(ui, "Layers");
        let possible = pilot.scene.possible_channels();
        let drawn = pilot.scene.coloring.within(possible);
        let shown = if possible.colors { &drawn } else { &pilot.scene.coloring };
        let chosen = &mut self.chosen_layer;
        *chosen = shown.layers.len().min(*chosen);
        let offered = choices_of(|source: Source| source != Source::Kalles && can_lie_over(&drawn, source, possible));
        let added = ui.horizontal_wrapped(|ui| {
            for (index, layer) in shown.stack().enumerate() {
                ui.selectable_value(chosen, index, title_of(name_of(layer.source)));
            }
            let has_room = shown.layers.len() < MAX_LAYERS;
            has_room.then(|| ui.menu_button("Add", |ui| list_of(ui, "", &offered)).inner.flatten())?
        });
        if let Some(Ok(source)) = added.inner.map(choice) {
            let mut coloring = shown.clone();
            coloring.layers.push(Layer::of(source));
            *chosen = coloring.layers.len();
            pilot.scene.coloring = coloring;
        }
    }

    fn show_layer(&mut self, ui: &mut Ui, pilot: &mut Pilot) {
        let place = self.chosen_layer.min(pilot.scene.coloring.layers.len());
        let suits = |source: Source| can_lie_over(&pilot.scene.coloring, source, pilot.scene.possible_channels());
        let offered = choices_of(|source: Source| suits(source) && (place > 0 || !source.is_inside()));
        let layer = pilot.scene.coloring.layer_mut(place);
        let fields = &mut self.fields;
        let chosen = menu(ui, "Source", name_of(layer.source), &offered);
        layer.source = chosen.and_then(|name| choice(name).ok()).unwrap_or(layer.source);
        if place > 0 {
            fields.group(ui, Group::Blending, &LAYER_SETTINGS, layer, None);
        }
        ui.add_enabled_ui(!layer.source.is_indexed(), |ui| {
            fields.group(ui, Group::Pace, &LAYER_SETTINGS, layer, None);
            if place == 0 {
                pilot.cycling = slider(ui, "Cycling", pilot.cycling, -0.5..=0.5).unwrap_or(pilot.cycling);
            }
        });
        if layer.source.takes_cycle() {
            fields.named(ui, "cycle", &LAYER_SETTINGS, layer);
        }
        if place > 0 {
            let layers = &mut pilot.scene.coloring.layers;
            row(ui, "", |ui| {
                if ui.add_enabled(place > 1, Button::new("Lower").small()).clicked() {
                    layers.swap(place - 2, place - 1);
                    self.chosen_layer = place - 1;
                }
                if ui.small_button("Remove").clicked() {
                    layers.remove(place - 1);
                    self.chosen_layer = place - 1;
                }
            });
        }
        self.show_swatches(ui, pilot);
    }

    fn show_swatches(&mut self, ui: &mut Ui, pilot: &mut Pilot) {
        let width = share_of_row(ui, 8);
        for swatches in SWATCHES.chunks(8) {
            ui.horizontal(|ui| {
                for (palette, colors) in swatches {
                    let (place, response) = ui.allocate_exact_size(vec2(width, 16.0), Sense::click());
                    paint_gradient(ui.painter(), place, colors);
                    if palette.name == pilot.scene.coloring.layer_mut(self.chosen_layer).palette.name
                        || response.hovered()
                    {
                        frame(ui, place);
                    }
                    if response.on_hover_text(&palette.name).clicked() {
                        pilot.choose_palette(self.chosen_layer, palette.clone());
                    }
                }
            });
        }
    }

    fn show_finish(&mut self, ui: &mut Ui, pilot: &mut Pilot, store: &mut Store) {
        heading(ui, "Finish");
        if !pilot.scene.channels().colors {
            let coloring = &mut pilot.scene.coloring;
            let mut inside = coloring.inside_color();
            if row(ui, "Inside", |ui| ui.color_edit_button_srgb(&mut inside)).changed() {
                coloring.inside = Some(inside);
            }
            self.fields.group(ui, Group::Finish, &SETTINGS, &mut pilot.scene, None);
        }
        let mut smoothing = store.settings.smoothing;
        if ui.checkbox(&mut smoothing, "Antialias while the view rests").changed() {
            store.change(|settings| settings.smoothing = smoothing);
        }
    }
}
