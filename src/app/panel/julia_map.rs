//! The Julia constant as a dot on a small map of its formula's set.

use egui::{Color32, Sense, Ui, vec2};
use glam::DVec2;

use crate::app::controls::slider;
use crate::app::fields::hint;
use crate::app::pilot::Pilot;
use crate::app::thumbnails::{Shelf, Shelved};
use crate::app::tiles::{paint_thumbnail, tile};
use crate::number::Wide;
use crate::scene::{Scene, View};

const MAP: [u32; 2] = [300, 200];

#[derive(Default)]
pub struct JuliaMap {
    /// Nothing for the whole set.
    view: Option<View>,
    doublings: f64,
    pub thumbnails: Shelf<Scene>,
    /// It stays until the next is made.
    shown: Option<Shelved>,
}

impl JuliaMap {
    pub fn show(&mut self, ui: &mut Ui, pilot: &mut Pilot) {
        let Some([re, im]) = pilot.scene.julia.clone() else { return };
        let mut map = Scene { julia: None, size: MAP, ..pilot.scene.clone() };
        let home = map.home_view();
        map.view = self.view.clone().unwrap_or(home.clone());
        self.shown = self.thumbnails.of(ui.ctx(), &map, MAP).or(self.shown.take());

        let width = ui.available_width().min(MAP[0] as f32);
        let size = vec2(width, width * MAP[1] as f32 / MAP[0] as f32);
        let response = tile(ui, size, "Map of Julia constants", false, Sense::drag(), |ui, place| {
            paint_thumbnail(ui, place, self.shown.clone())
        });
        let frame = response.rect;
        let place = map.view.place_of(map.view.offset_from([&re, &im]).scaled(-Wide::ONE)).as_vec2();
        let dot = frame.clamp(frame.center() + vec2(place.x, -place.y) * frame.height());
        ui.painter().circle(dot, 4.5, Color32::WHITE, (1.5, Color32::BLACK));
        if let Some(pointer) = response.interact_pointer_pos() {
            let apart = (frame.clamp(pointer) - frame.center()) / frame.height();
            let last_place = map.view.height().log10().floor() as i64 - 4;
            pilot.scene.julia = Some(
                map.view.point_at(DVec2::new(apart.x.into(), (-apart.y).into())).map(|part| part.rounded(last_place)),
            );
            pilot.is_adjusted = true;
        }
        hint(ui, "Drag the dot. The richest sets lie near the edge.");
        if let Some(doublings) = slider(ui, "Closer", self.doublings, 0.0..=12.0) {
            self.doublings = doublings.clamp(0.0, 40.0);
            let mut view = View { re, im, ..home };
            view.zoom_about(DVec2::ZERO, self.doublings);
            self.view = Some(view).filter(|_| self.doublings > 0.0);
        }
    }
}
