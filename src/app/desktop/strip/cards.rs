//! The row of keys: each a thumbnail to click or drag, its time, and a button that deletes it.

use egui::{Color32, DragValue, Rect, Sense, TextureHandle, Ui, pos2, vec2};

use super::reel::{Draft, LEAST_SECONDS};
use crate::app::platform::start_errand;
use crate::app::task::Task;
use crate::app::thumbnails::{Preview, SmallPicture};
use crate::error::Result;
use crate::scene::Scene;
use crate::scene::timeline::MAX_SECONDS;

/// In points; a thumbnail has twice as many pixels.
const CARD: [u32; 2] = [96, 54];

#[derive(Default)]
pub struct Cards {
    /// A scene that was too slow has no picture.
    thumbnails: Vec<(Scene, Option<TextureHandle>)>,
    task: Option<(Scene, Task<Result<SmallPicture>>)>,
}

impl Cards {
    /// One is made at a time.
    fn thumbnail(&mut self, context: &egui::Context, scene: &Scene) -> Option<TextureHandle> {
        if let Some((made, outcome)) = self.task.as_ref().and_then(|(scene, task)| Some((scene.clone(), task.poll()?)))
        {
            self.thumbnails.push((made, outcome.ok().map(|picture| picture.load(context))));
            self.task = None;
        }
        if let Some((_, texture)) = self.thumbnails.iter().find(|(own, _)| own == scene) {
            return texture.clone();
        }
        let small = Scene { size: CARD.map(|side| 2 * side), ..scene.clone() };
        self.task.get_or_insert_with(|| (scene.clone(), start_errand(context, 1, Preview(small))));
        None
    }

    fn picture(&mut self, ui: &mut Ui, scene: &Scene, is_present: bool) -> egui::Response {
        let (place, response) = ui.allocate_exact_size(vec2(CARD[0] as f32, CARD[1] as f32), Sense::click_and_drag());
        ui.painter().rect_filled(place, 2.0, ui.visuals().extreme_bg_color);
        if let Some(texture) = ui.is_rect_visible(place).then(|| self.thumbnail(ui.ctx(), scene)).flatten() {
            let tint = if response.dragged() { Color32::GRAY } else { Color32::WHITE };
            ui.painter().image(texture.id(), place, Rect::from_min_max(pos2(0.0, 0.0), pos2(1.0, 1.0)), tint);
        }
        if is_present || response.dnd_hover_payload::<usize>().is_some() {
            ui.painter().rect_stroke(place, 2.0, ui.visuals().selection.stroke, egui::StrokeKind::Inside);
        }
        response.on_hover_text("Click to go there, or drag it onto another key to change the order")
    }

    /// Returns the time of a key that was clicked.
    pub fn show(&mut self, ui: &mut Ui, draft: &mut Draft, present: f64) -> Option<f64> {
        self.thumbnails.retain(|(scene, _)| draft.keys.iter().any(|key| key.scene == *scene));
        let (mut clicked, mut removed, mut dropped) = (None, None, None);
        for index in 0..draft.keys.len() {
            ui.vertical(|ui| {
                ui.set_width(CARD[0] as f32);
                let mut seconds = draft.keys[index].seconds;
                let picture = self.picture(ui, &draft.keys[index].scene, seconds == present);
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
                    removed = ui.button("×").on_hover_text("Delete this key").clicked().then_some(index).or(removed);
                });
            });
        }
        dropped.into_iter().for_each(|(from, to)| draft.reorder(from, to));
        removed.into_iter().for_each(|index| draft.remove(index));
        clicked
    }
}
