//! A grid of variations on the present scene. Picking one makes it the middle of the next.

use egui::{Sense, Ui, vec2};

use crate::app::controls::slider;
use crate::app::history::differ;
use crate::app::pilot::Pilot;
use crate::app::thumbnails::Shelf;
use crate::app::tiles::{grid, paint_thumbnail, tile};
use crate::app::vary::Varied;
use crate::scene::Scene;

const THUMBNAIL: [u32; 2] = [150, 100];
const COUNT: usize = 9;
const MIDDLE: usize = 4;

pub struct Variations {
    varied: Varied,
    strength: f64,
    round: u64,
    /// The middle one is the scene that they are of.
    scenes: Vec<Scene>,
    pub thumbnails: Shelf<Scene>,
}

impl Variations {
    pub fn of(varied: Varied) -> Self {
        Self { varied, strength: 0.6, round: 0, scenes: Vec::new(), thumbnails: Shelf::default() }
    }

    /// Under a heading that opens it, if the scene has anything of its kind.
    pub fn show(&mut self, ui: &mut Ui, title: &str, pilot: &mut Pilot, is_at_rest: bool) {
        if self.varied.suits(&pilot.scene) {
            ui.collapsing(title, |ui| self.show_grid(ui, pilot, is_at_rest));
        }
    }

    fn deal(&mut self, scene: &Scene) {
        self.round += 1;
        let seed = |index: usize| self.round * COUNT as u64 + index as u64;
        let one = |index: usize| {
            if index == MIDDLE { scene.clone() } else { self.varied.vary(scene, self.strength, seed(index)) }
        };
        self.scenes = (0..COUNT).map(one).collect();
    }

    fn show_grid(&mut self, ui: &mut Ui, pilot: &mut Pilot, is_at_rest: bool) {
        if self.scenes.get(MIDDLE).is_none_or(|middle| is_at_rest && differ(middle, &pilot.scene)) {
            self.deal(&pilot.scene);
        }
        let mut picked = None;
        grid(ui, COUNT, 3, |ui, index, width| {
            let name = if index == MIDDLE {
                "As it is; pick it for others".into()
            } else {
                format!("Variation {}", index + 1)
            };
            let paint = |ui: &Ui, place| {
                paint_thumbnail(ui, place, self.thumbnails.of(ui.ctx(), &self.scenes[index], THUMBNAIL))
            };
            if tile(ui, vec2(width, width / 1.5), &name, index == MIDDLE, Sense::click(), paint)
                .on_hover_text(name)
                .clicked()
            {
                picked = Some(self.scenes[index].clone());
            }
        });
        if let Some(picked) = picked {
            pilot.leap(|scene| *scene = Scene { view: scene.view.clone(), size: scene.size, ..picked });
            self.deal(&pilot.scene);
        }
        let strength = slider(ui, "How much", self.strength, 0.1..=1.0);
        self.strength = strength.map_or(self.strength, |strength| strength.clamp(0.01, 1.0));
        if ui.button("Show others").clicked() || strength.is_some() {
            self.deal(&pilot.scene);
        }
    }
}
