//! Shades stills and draws the canvas, on the window's device.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use glam::DAffine2;
pub use wgpu::{CommandEncoder as Encoder, RenderPass as Pass};

use super::{Stage, Still};
use crate::app::canvas::Sheet;
use crate::color::Colorizer;
use crate::error::Result;
use crate::gpu::{Display, Gpu, Shaded};

pub struct Projector {
    gpu: Arc<Gpu>,
    display: Display,
}

pub struct StillColors {
    shaded: Shaded,
    /// The revision that was shaded, if it was with the present colorizer.
    revision: Option<u32>,
}

impl StillColors {
    pub fn texture(&self) -> &wgpu::Texture {
        &self.shaded.picture
    }

    pub fn is_shaded(&self) -> bool {
        self.shaded.samples > 0
    }

    pub fn outdate(&mut self) {
        self.revision = None;
    }
}

/// What is drawn next goes in a rectangle of pixels, at the top of the screen.
pub fn confine(pass: &mut Pass, left: u32, [width, height]: [u32; 2]) {
    pass.set_viewport(left as f32, 0.0, width as f32, height as f32, 0.0, 1.0);
}

impl Projector {
    pub fn new(stage: &Stage) -> Result<Self> {
        Ok(Self { gpu: stage.gpu.clone(), display: Display::new(&stage.gpu.device, stage.format)? })
    }

    pub fn colors_for(&self, still: &Still) -> StillColors {
        StillColors { shaded: Shaded::new(&self.gpu.device, still.scene.size), revision: None }
    }

    /// Brings a still's colours up to date.
    pub fn shade(
        &self,
        encoder: &mut Encoder,
        colorizer: &Colorizer,
        still: &Still,
        colors: &mut StillColors,
    ) -> Result<()> {
        let revision = Some(still.revision.load(Relaxed));
        if std::mem::replace(&mut colors.revision, revision) == revision {
            return Ok(());
        }
        colors.shaded.start_afresh();
        self.gpu.shade(encoder, colorizer, &still.samples, &mut colors.shaded)
    }

    /// The sheet's places are mapped to the picture's rectangle, whose edges lie at -1 and 1.
    pub fn present(&self, pass: &mut Pass, sheet: &Sheet, to_clip: DAffine2) {
        self.display.present(&self.gpu.device, pass, &sheet.texture, to_clip, &sheet.quads, sheet.is_blended);
    }
}
