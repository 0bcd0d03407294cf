//! Iterates, shades and antialiases a tile, all on the device.

use glam::Vec4;

use super::design::Design;
use super::job::Target;
use super::{Device, Field, Gpu, Shaded};
use crate::color::{Colorizer, Rgba};
use crate::control::Control;
use crate::error::Result;
use crate::field::Grid;
use crate::plan::Plan;
use crate::scene::Sampling;

#[derive(Clone, Copy)]
pub struct Antialiasing {
    /// Samples a pixel.
    pub most: u32,
    pub sampling: Sampling,
    /// Whether each pixel's mean in linear light is wanted, even of one sample.
    pub keeps_lights: bool,
}

/// A tile that is still on the device.
pub struct Painted {
    /// The Field of the pixels' centres.
    pub centers: Field,
    shaded: Shaded,
    /// A script's colours may be clear. Otherwise only an unfinished pixel is.
    has_alpha: bool,
}

impl Gpu {
    pub async fn paint(
        &self,
        plan: &Plan,
        colorizer: &Colorizer,
        tile: &Grid,
        antialiasing: Antialiasing,
        control: &Control,
    ) -> Result<Painted> {
        let Antialiasing { most, sampling, keeps_lights } = antialiasing;
        let device = &self.device;
        let design = Design::new(plan, device.traits);
        let mut shaded = Shaded::new(device, tile.size);
        shaded.origin = tile.origin;
        if most > 1 || keeps_lights {
            shaded.start_averaging(device);
        }
        let new_field = || Field::new(device, tile.size, plan.needs_marks());
        let centers = new_field();
        for index in 0..most {
            if index == 1 && sampling == Sampling::Adaptive {
                self.shading.choose(device, &mut shaded, most).await?;
            }
            let cells = shaded.wants.as_ref().map(|wants| wants.cells_for(index));
            if cells.is_some_and(|cells| cells.count == 0) {
                control.advance(u64::from(most - index) * tile.count() as u64);
                break;
            }
            let field = if index == 0 { centers.clone() } else { new_field() };
            let target = Target { plan, grid: &tile.subsample(index), field: &field, cells };
            self.run(&design, target, control, &mut || {}).await?;
            let mut encoder = device.encoder();
            self.shade(&mut encoder, colorizer, &field, &mut shaded)?;
            device.submit(encoder)?;
        }
        Ok(Painted { centers, shaded, has_alpha: colorizer.form.has_alpha })
    }
}

impl Painted {
    pub async fn colors(&self, device: &Device) -> Result<Vec<Rgba>> {
        let colors: Vec<Rgba> = device.read_texture(&self.shaded.picture).await?;
        let is_opaque = || colors.iter().fold(u32::MAX, |all, &color| all & u32::from_le_bytes(color)) >> 24 == 255;
        if self.has_alpha || is_opaque() { Ok(colors) } else { Err(device.failure("it left pixels unfinished")) }
    }

    /// Empty unless they were kept.
    pub async fn lights(&self, device: &Device) -> Result<Vec<Vec4>> {
        let Some(means) = &self.shaded.means else { return Ok(Vec::new()) };
        device.read_buffer(device.encoder(), means).await
    }

    /// To the tile's own place in a texture of the whole picture.
    pub fn copy_to(&self, device: &Device, whole: &wgpu::Texture) -> Result<()> {
        let Shaded { picture, origin: [x, y], .. } = &self.shaded;
        let place =
            wgpu::TexelCopyTextureInfo { origin: wgpu::Origin3d { x: *x, y: *y, z: 0 }, ..whole.as_image_copy() };
        let mut encoder = device.encoder();
        encoder.copy_texture_to_texture(picture.as_image_copy(), place, picture.size());
        device.submit(encoder).map(drop)
    }
}
