//! The picture of a view at rest, on the window's own pixels.

use std::sync::atomic::AtomicU32;

use crate::color::Colorizer;
use crate::control::Control;
use crate::engine::{Engine, Prepared, Wanted};
use crate::error::Result;
use crate::gpu::{Device, Field};
use crate::scene::{Sampling, Scene};

/// Its samples stay on the device, so that other colours cost no iteration.
pub struct Still {
    pub scene: Scene,
    pub field: Field,
    pub limit: u64,
    /// Rises whenever more of it is filled.
    pub revision: AtomicU32,
}

/// How a still is to be antialiased.
#[derive(Clone, PartialEq)]
pub struct AntialiasOrder {
    pub colorizer: Colorizer,
    /// The most that a pixel gets.
    pub samples: u32,
    pub sampling: Sampling,
}

impl Still {
    /// None of it is filled yet.
    pub fn blank(device: &Device, Prepared { scene, survey, .. }: &Prepared) -> Self {
        let field = Field::new(device, scene.size, scene.channels().need_marks());
        Self { scene: scene.clone(), field, limit: survey.limit, revision: AtomicU32::new(0) }
    }
}

impl AntialiasOrder {
    /// Paints a still's scene as a file would have it.
    pub async fn paint(
        &self,
        engine: &mut Engine,
        prepared: &mut Prepared,
        device: &Device,
        control: &Control,
    ) -> Result<wgpu::Texture> {
        prepared.scene.antialias = self.samples;
        prepared.scene.sampling = self.sampling;
        let texture = device.texture(prepared.scene.size, wgpu::TextureFormat::Rgba8Unorm);
        let wanted =
            Wanted { colorizer: Some(&self.colorizer), texture: Some((device, &texture)), ..Wanted::default() };
        engine.paint(prepared, wanted, control, |_| Ok(())).await?;
        Ok(texture)
    }
}
