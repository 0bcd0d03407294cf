//! A Field on a device. A sample's first 16 bytes are a texel of the first layer; its marks, if it has any, of a second.

use super::Device;
use crate::error::Result;
use crate::field::Sample;

type Texel = [u32; 4];

/// DirectX copies directly only to a multiple of this many bytes.
const PICK_STRIDE: usize = 512;

#[derive(Clone)]
pub struct Field(pub wgpu::Texture);

impl Field {
    /// All its samples are pending.
    pub fn new(device: &Device, size: [u32; 2], has_marks: bool) -> Self {
        Self(device.layered_texture(size, 1 + u32::from(has_marks), wgpu::TextureFormat::Rgba32Uint))
    }

    pub fn view(&self) -> wgpu::TextureView {
        let dimension = Some(wgpu::TextureViewDimension::D2Array);
        self.0.create_view(&wgpu::TextureViewDescriptor { dimension, ..Default::default() })
    }

    pub fn has_marks(&self) -> bool {
        self.layers() > 1
    }

    fn layers(&self) -> u32 {
        self.0.depth_or_array_layers()
    }

    /// `texels` holds `count` of the first layer, and then perhaps as many of the second.
    fn samples(texels: &[Texel], count: usize) -> Vec<Sample> {
        let sample =
            |index: usize| bytemuck::cast([texels[index], texels.get(count + index).copied().unwrap_or_default()]);
        (0..count).map(sample).collect()
    }

    /// Row by row.
    pub async fn read(&self, device: &Device) -> Result<Vec<Sample>> {
        let texels = device.read_texture(&self.0).await?;
        Ok(Self::samples(&texels, texels.len() / self.layers() as usize))
    }

    /// Writes whole rows, from `top` down.
    pub fn write_rows(&self, device: &Device, top: u32, samples: &[Sample]) {
        for layer in 0..self.layers() {
            let texel = |&sample: &Sample| bytemuck::cast::<_, [Texel; 2]>(sample)[layer as usize];
            let origin = wgpu::Origin3d { x: 0, y: top, z: layer };
            device.write_texels(&self.0, origin, self.0.width(), &samples.iter().map(texel).collect::<Vec<_>>());
        }
    }

    /// Reads some samples.
    pub async fn pick(&self, device: &Device, places: &[[u32; 2]]) -> Result<Vec<Sample>> {
        if places.is_empty() {
            return Ok(Vec::new());
        }
        let buffer = device.readable_buffer((PICK_STRIDE * places.len()) as u64 * u64::from(self.layers()));
        let origins = (0..self.layers()).flat_map(|z| places.iter().map(move |&[x, y]| wgpu::Origin3d { x, y, z }));
        let mut encoder = device.encoder();
        for (offset, origin) in (0..).step_by(PICK_STRIDE).zip(origins) {
            let texel = wgpu::TexelCopyTextureInfo { origin, ..self.0.as_image_copy() };
            let layout = wgpu::TexelCopyBufferLayout { offset, ..Default::default() };
            let target = wgpu::TexelCopyBufferInfo { buffer: &buffer, layout };
            encoder.copy_texture_to_buffer(texel, target, wgpu::Extent3d::default());
        }
        let texels: Vec<Texel> = device
            .submit_and_read(encoder, buffer.slice(..), |all| {
                all.chunks(PICK_STRIDE)
                    .map(|bytes| bytemuck::pod_read_unaligned(&bytes[..size_of::<Texel>()]))
                    .collect()
            })
            .await?;
        Ok(Self::samples(&texels, places.len()))
    }
}
