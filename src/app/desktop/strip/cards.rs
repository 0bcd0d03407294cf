//! The row of keys: each a thumbnail to click or drag, its time, and a button that deletes it.

use egui::{DragValue, Sense, Ui, vec2};

use super::reel::{Draft, LEAST_SECONDS};
use crate::app::access::{name_group, named};
use crate::app::thumbnails::Shelf;
use crate::app::tiles::{paint_thumbnail, tile};
use crate::scene::Scene;
use crate::scene::timeline::MAX_SECONDS;

/// In points; a thumbnail has twice as many pixels.
const CARD: [u32; 2] = [96, 54];

#[derive(Default)]
pub struct Cards {
    thumbnails: Shelf<Scene>,
}

impl Cards {
    fn picture(&mut self, ui: &mut Ui, index: usize, scene: &Scene, is_present: bool) -> egui::Response {
        let name = format!("Key {}", index + 1);
        name_group(ui, &name);
        let paint =
            |ui: &Ui, place| paint_thumbnail(ui, place, self.thumbnails.of(ui.ctx(), scene, CARD.map(|side| 2 * side)));
        let picture = tile(ui, vec2(CARD[0] as f32, CARD[1] as f32), &name, is_present, Sense::click_and_drag(), paint);
        picture.on_hover_text("Click to go there, or drag it onto another key to change the order")
    }

    /// Returns the time of a key that was clicked.
    pub fn show(&mut self, ui: &mut Ui, draft: &mut Draft, present: f64) -> Option<f64> {
        let (mut clicked, mut removed, mut dropped) = (None, None, None);
        for index in 0..draft.keys.len() {
            ui.vertical(|ui| {
                ui.set_width(CARD[0] as f32);
                let mut seconds = draft.keys[index].seconds;
                let picture = self.picture(ui, index, &draft.keys[index].scene, seconds == present);
                picture.dnd_set_drag_payload(index);
                dropped = picture.dnd_release_payload::<usize>().map(|from| (*from, index)).or(dropped);
                clicked = picture.clicked().then_some(seconds).or(clicked);
                ui.horizontal(|ui| {
                    let earliest =
                        index.checked_sub(1).map_or(0.0, |before| draft.keys[before].seconds + LEAST_SECONDS);
                    let time =
                        DragValue::new(&mut seconds).range(earliest..=MAX_SECONDS).clamp_existing_to_range(false);
                    let time = time.speed(0.05).max_decimals(2).suffix(" s").update_while_editing(false);
                    if ui
                        .add_sized([68.0, 18.0], time)
                        .on_hover_text("When the film is here. Drag it, or type")
                        .changed()
                    {
                        draft.retime(index, seconds);
                    }
                    removed = named(ui.button("×"), "Delete this key")
                        .on_hover_text("Delete this key")
                        .clicked()
                        .then_some(index)
                        .or(removed);
                });
            });
        }
        dropped.into_iter().for_each(|(from, to)| draft.reorder(from, to));
        removed.into_iter().for_each(|index| draft.remove(index));
        clicked
    }
}
