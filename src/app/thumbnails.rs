//! Pictures that the interface shows or copies, which are made off its thread.

use serde::{Deserialize, Serialize};

use super::platform::start_errand;
use super::task::{Errand, Task};
use crate::color::Rgba;
use crate::control::Control;
use crate::drive::{Thumbnail, whole_picture};
use crate::engine::{Engine, Tones};
use crate::error::Result;
use crate::scene::{Coloring, LOOKS, Scene};

/// A shelf forgets its oldest thumbnails beyond this many.
const MOST_SHELVED: usize = 300;

#[derive(Serialize, Deserialize)]
pub struct SmallPicture {
    size: [u32; 2],
    #[serde(with = "crate::wire::list")]
    colors: Vec<Rgba>,
}

impl SmallPicture {
    fn of(thumbnail: &Thumbnail, scene: &Scene, coloring: &Coloring) -> Self {
        Self { size: scene.size, colors: thumbnail.colors(coloring) }
    }

    pub fn image(&self) -> egui::ColorImage {
        egui::ColorImage::from_rgba_unmultiplied(self.size.map(|side| side as usize), self.colors.as_flattened())
    }

    pub fn load(&self, context: &egui::Context) -> egui::TextureHandle {
        context.load_texture("thumbnail", self.image(), Default::default())
    }
}

/// A texture, or why there is none.
pub type Shelved = Result<egui::TextureHandle, String>;

/// Thumbnails that are made one at a time, as they are asked for.
pub struct Shelf<Key> {
    made: Vec<(Key, Shelved)>,
    task: Option<(Key, Task<Result<SmallPicture>>)>,
}

impl<Key> Default for Shelf<Key> {
    fn default() -> Self {
        Self { made: Vec::new(), task: None }
    }
}

impl<Key: Clone + PartialEq> Shelf<Key> {
    /// Nothing until it is made. `start` is called when its turn has come, and may put that off.
    pub fn get(
        &mut self,
        context: &egui::Context,
        key: &Key,
        start: impl FnOnce() -> Option<Task<Result<SmallPicture>>>,
    ) -> Option<Shelved> {
        if let Some((made, outcome)) =
            self.task.as_ref().and_then(|(key, task)| task.poll().map(|outcome| (key.clone(), outcome)))
        {
            self.made.drain(..self.made.len().saturating_sub(MOST_SHELVED));
            self.made.push((made, outcome.map(|picture| picture.load(context)).map_err(|error| error.to_string())));
            self.task = None;
            context.request_repaint();
        }
        let found = self.made.iter().find(|(own, _)| own == key).map(|(_, shelved)| shelved.clone());
        if found.is_none() && self.task.is_none() {
            self.task = start().map(|task| (key.clone(), task));
        }
        found
    }
}

impl Shelf<Scene> {
    pub fn of(&mut self, context: &egui::Context, scene: &Scene, size: [u32; 2]) -> Option<Shelved> {
        let small = Scene { size, antialias: 1, ..scene.clone() };
        self.get(context, &small, || Some(start_errand(context, 1, Preview(small.clone()))))
    }
}

/// A scene as a file would have it, for the clipboard.
#[derive(Serialize, Deserialize)]
pub struct InFull(#[serde(with = "crate::scene::wire")] pub Scene);

impl Errand for InFull {
    /// With the self-check's warning.
    type Outcome = (SmallPicture, Option<String>);

    async fn run(self, control: &Control) -> Result<Self::Outcome> {
        let (pixels, prepared) = whole_picture(&mut Engine::on(None), &self.0, control).await?;
        Ok((SmallPicture { size: self.0.size, colors: pixels.colors }, prepared.verdict().warning()))
    }
}

/// A scene in its own colours.
#[derive(Serialize, Deserialize)]
pub struct Preview(#[serde(with = "crate::scene::wire")] pub Scene);

impl Errand for Preview {
    type Outcome = SmallPicture;

    async fn run(self, control: &Control) -> Result<SmallPicture> {
        let scene = &self.0;
        Ok(SmallPicture::of(&Thumbnail::of(scene, Tones::of(scene), control).await?, scene, &scene.coloring))
    }
}

/// A scene that has every channel, in each of the [`LOOKS`].
#[derive(Serialize, Deserialize)]
pub struct InEveryLook(#[serde(with = "crate::scene::wire")] pub Scene);

impl Errand for InEveryLook {
    type Outcome = Vec<SmallPicture>;

    async fn run(self, control: &Control) -> Result<Vec<SmallPicture>> {
        let thumbnail = Thumbnail::of(&self.0, Tones::ALL, control).await?;
        Ok(LOOKS.iter().map(|(_, look)| SmallPicture::of(&thumbnail, &self.0, look)).collect())
    }
}
