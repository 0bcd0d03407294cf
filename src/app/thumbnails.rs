//! Small pictures for the gallery, the looks and the Julia preview.

use serde::{Deserialize, Serialize};

use super::task::Errand;
use crate::color::Rgba;
use crate::control::Control;
use crate::drive::Thumbnail;
use crate::engine::Tones;
use crate::error::Result;
use crate::scene::{Coloring, LOOKS, Scene};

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

    pub fn load(&self, context: &egui::Context) -> egui::TextureHandle {
        let size = self.size.map(|side| side as usize);
        let image = egui::ColorImage::from_rgba_premultiplied(size, self.colors.as_flattened());
        context.load_texture("thumbnail", image, Default::default())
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
