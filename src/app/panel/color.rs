//! The Colour tab. Nothing here iterates again, except that what a source reads is worked out when first asked for.

use std::sync::LazyLock;

use egui::{Button, Sense, Ui, vec2};

use super::gradient::GradientEditor;
use super::saved::SavedList;
use super::variations::Variations;
use crate::app::controls::{list_of, menu, slider, title_of};
use crate::app::fields::{Fields, heading, hint, row};
use crate::app::looks::{Looks, THUMBNAIL};
use crate::app::outbox::Outbox;
use crate::app::pilot::Pilot;
use crate::app::settings::Store;
use crate::app::tiles::{grid, paint_gradient, paint_thumbnail, tile};
use crate::app::vary::Varied;
use crate::field::Channels;
use crate::flags::library::Saved;
use crate::limits::{choice, name_of};
use crate::scene::{Coloring, LAYER_SETTINGS, LOOKS, Layer, MAX_LAYERS, Mixing, Paint, Palette, SETTINGS, Source};
use crate::setting::{Group, choices_of};

static SWATCHES: LazyLock<Vec<(Palette, Vec<Paint>)>> =
    LazyLock::new(|| Palette::built_in().map(|palette| (palette.clone(), palette.paints(32, Mixing::Oklab))).collect());

fn can_lie_over(coloring: &Coloring, source: Source, possible: Channels) -> bool {
    source != Source::Own && coloring.feeds(possible, source)
}

pub struct ColorTab {
    looks: Looks,
    /// The base is 0.
    pub chosen_layer: usize,
    gradient: GradientEditor,
    variations: Variations,
    own_looks: SavedList,
    own_palettes: SavedList,
    fields: Fields,
}

impl Default for ColorTab {
    fn default() -> Self {
        Self {
            looks: Looks::default(),
            chosen_layer: 0,
            gradient: GradientEditor::default(),
            variations: Variations::of(Varied::Colors),
            own_looks: SavedList::new("look", |library| &mut library.looks),
            own_palettes: SavedList::new("palette", |library| &mut library.palettes),
            fields: Fields::default(),
        }
    }
}

impl ColorTab {
    pub fn show(&mut self, ui: &mut Ui, pilot: &mut Pilot, is_at_rest: bool, store: &mut Store, outbox: &mut Outbox) {
        let has_own_colors = pilot.scene.channels().colors;
        if !has_own_colors {
            self.show_looks(ui, pilot, is_at_rest);
            let chosen = self.own_looks.show(ui, store, outbox, |name| Saved::of_look(name, &pilot.scene.coloring));
            match chosen.as_ref().map(Saved::look) {
                Some(Ok(look)) => pilot.leap(|scene| scene.coloring = look),
                Some(Err(cause)) => outbox.complain(cause),
                None => {}
            }
            self.variations.show(ui, "Variations", pilot, is_at_rest);
        }
        self.show_layers(ui, pilot);
        if has_own_colors && self.chosen_layer == 0 {
            self.show_own_colors(ui, pilot);
        } else {
            self.show_layer(ui, pilot);
            self.show_own_palette(ui, pilot, store, outbox);
        }
        heading(ui, "Light");
        self.fields.group(ui, Group::Light, &SETTINGS, &mut pilot.scene, None);
        if !pilot.scene.channels().marks.is_empty() {
            heading(ui, "Orbit");
            self.fields.group(ui, Group::Orbit, &SETTINGS, &mut pilot.scene, None);
        }
        self.show_finish(ui, pilot, store);
    }

    pub fn show_looks(&mut self, ui: &mut Ui, pilot: &mut Pilot, is_at_rest: bool) {
        self.looks.follow(&pilot.scene, is_at_rest, ui.ctx());
        grid(ui, LOOKS.len(), 4, |ui, index, width| {
            let (name, look) = &LOOKS[index];
            let size = vec2(width, width * THUMBNAIL[1] as f32 / THUMBNAIL[0] as f32);
            let paint = |ui: &Ui, place| match self.looks.thumbnails.get(index) {
                Some(texture) => paint_thumbnail(ui, place, Some(Ok(texture.clone()))),
                None => paint_gradient(ui, place, &look.base.palette.paints(16, look.mixing)),
            };
            if tile(ui, size, name, *look == pilot.scene.coloring, Sense::click(), paint).on_hover_text(*name).clicked()
            {
                pilot.leap(|scene| scene.coloring = look.clone());
                self.chosen_layer = 0;
            }
        });
    }

    fn show_own_palette(&mut self, ui: &mut Ui, pilot: &mut Pilot, store: &mut Store, outbox: &mut Outbox) {
        let mixing = pilot.scene.coloring.mixing;
        let palette = &mut pilot.scene.coloring.layer_mut(self.chosen_layer).palette;
        let chosen = self.own_palettes.show(ui, store, outbox, |name| Saved::of_palette(name, palette));
        ui.collapsing("Edit the palette", |ui| self.gradient.show(ui, palette, mixing, outbox));
        match chosen.as_ref().map(Saved::palette) {
            Some(Ok(palette)) => pilot.choose_palette(self.chosen_layer, palette),
            Some(Err(cause)) => outbox.complain(cause),
            None => {}
        }
    }

    fn show_own_colors(&mut self, ui: &mut Ui, pilot: &mut Pilot) {
        let Some(artwork) = pilot.scene.formula.artwork() else {
            return drop(
                ui.label("A script brings its own colours: change them under Formula, with \"Edit as a script\"."),
            );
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
        grid(ui, SWATCHES.len(), 8, |ui, index, width| {
            let (palette, colors) = &SWATCHES[index];
            let is_chosen = palette.name == pilot.scene.coloring.layer_mut(self.chosen_layer).palette.name;
            let size = vec2(width, ui.spacing().interact_size.y);
            let swatch =
                tile(ui, size, &palette.name, is_chosen, Sense::click(), |ui, place| paint_gradient(ui, place, colors));
            if swatch.on_hover_text(&palette.name).clicked() {
                pilot.choose_palette(self.chosen_layer, palette.clone());
            }
        });
    }

    fn show_inside(&mut self, ui: &mut Ui, coloring: &mut Coloring) {
        let mut inside = coloring.inside_color();
        let mut is_clear = inside[3] == 0;
        if ui.checkbox(&mut is_clear, "Transparent inside").changed() {
            inside[3] = if is_clear { 0 } else { 255 };
            coloring.inside = Some(inside);
        }
        if coloring.may_be_clear() {
            hint(ui, "Here grey stands for what is clear. PNG, WebP, TIFF and EXR keep it so.");
        }
        ui.collapsing("Colour of the inside", |ui| {
            coloring.inside = self.fields.pick(ui, "Inside", inside).or(coloring.inside)
        });
    }

    fn show_finish(&mut self, ui: &mut Ui, pilot: &mut Pilot, store: &mut Store) {
        heading(ui, "Finish");
        if !pilot.scene.channels().colors {
            self.show_inside(ui, &mut pilot.scene.coloring);
            self.fields.group(ui, Group::Finish, &SETTINGS, &mut pilot.scene, None);
        }
        let mut smoothing = store.settings.smoothing;
        if ui.checkbox(&mut smoothing, "Antialias while the view rests").changed() {
            store.change(|settings| settings.smoothing = smoothing);
        }
    }
}
