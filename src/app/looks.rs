//! Thumbnails of the present view in each look. All are shaded from one small Field.

use super::platform::start_errand;
use super::task::Task;
use super::thumbnails::{InEveryLook, SmallPicture};
use crate::error::Result;
use crate::field::Channels;
use crate::scene::{Coloring, Scene};

pub const THUMBNAIL: [u32; 2] = [128, 80];

#[derive(Default)]
pub struct Looks {
    /// In the order of `LOOKS`; none until the first are made.
    pub thumbnails: Vec<egui::TextureHandle>,
    /// What they show, or are about to.
    shown: Option<Scene>,
    task: Option<Task<Result<Vec<SmallPicture>>>>,
}

impl Looks {
    /// They are made only while the view rests.
    pub fn follow(&mut self, scene: &Scene, is_at_rest: bool, context: &egui::Context) {
        if !is_at_rest {
            return self.task.take().into_iter().for_each(|_| self.shown = None);
        }
        if let Some(images) = Task::finished(&mut self.task) {
            self.thumbnails = images.iter().flatten().map(|picture| picture.load(context)).collect();
        }
        let small =
            Scene { size: THUMBNAIL, antialias: 1, coloring: Coloring::default(), raw: Channels::ALL, ..scene.clone() };
        if self.shown.as_ref() != Some(&small) {
            self.shown = Some(small.clone());
            self.task = Some(start_errand(context, 1, InEveryLook(small)));
        }
    }
}
