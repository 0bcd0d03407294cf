//! Thumbnails of the present view in each look. All are shaded from one small Field.

use super::gallery::small_pictures;
use super::task::Task;
use crate::engine::Tones;
use crate::error::Result;
use crate::field::Channels;
use crate::scene::{Coloring, LOOKS, Scene};

pub const THUMBNAIL: [u32; 2] = [128, 80];

#[derive(Default)]
pub struct Looks {
    /// In the order of [`LOOKS`]; none until the first are made.
    pub thumbnails: Vec<egui::TextureHandle>,
    /// What they show, or are about to.
    shown: Option<Scene>,
    task: Option<Task<Result<Vec<egui::ColorImage>>>>,
}

impl Looks {
    /// Call it while the view rests.
    pub fn follow(&mut self, scene: &Scene, context: &egui::Context) {
        if let Some(images) = Task::finished(&mut self.task) {
            let load = |image: egui::ColorImage| context.load_texture("look", image, Default::default());
            self.thumbnails = images.into_iter().flatten().map(load).collect();
        }
        let small =
            Scene { size: THUMBNAIL, antialias: 1, coloring: Coloring::default(), raw: Channels::ALL, ..scene.clone() };
        if self.shown.as_ref() != Some(&small) {
            self.shown = Some(small.clone());
            self.task = Some(Task::start(context, 1, move |control| {
                small_pictures(&small, Tones::ALL, LOOKS.iter().map(|(_, look)| look), control)
            }));
        }
    }
}
