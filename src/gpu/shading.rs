//! Turns Fields into colours on the device, for the window and for files.

use std::collections::HashMap;
use std::sync::Mutex;

use wgpu::BufferUsages as Use;

use super::{Device, Source, kernel};
use crate::color::{Curve, Shader};
use crate::control::lock;
use crate::error::Result;

/// Four f32 a pixel.
const SUM_BYTES: u64 = 16;

/// One form of `shaders/shade.wgsl`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Variant {
    pub curve: Curve,
    pub accumulates: bool,
    pub is_lit: bool,
    pub is_opaque: bool,
}

/// A Field's colours.
pub struct Shaded {
    pub picture: wgpu::Texture,
    /// A window shows a script's colours without their alpha.
    is_opaque: bool,
    /// Present while samples are being averaged.
    sums: Option<wgpu::Buffer>,
    pub samples: u32,
}

/// The pipelines that have been needed so far.
#[derive(Default)]
pub struct Shading(Mutex<HashMap<Variant, wgpu::ComputePipeline>>);

impl Variant {
    pub fn source(self) -> String {
        let mut source = Source::default();
        source.set("IS_LOGARITHMIC", self.curve == Curve::Logarithmic);
        source.set("IS_EQUALIZED", self.curve == Curve::Equalized);
        source.set("IS_INDEXED", self.curve == Curve::Indexed);
        source.set("IS_PAINTED", self.curve == Curve::Painted);
        source.set("ACCUMULATES", self.accumulates);
        source.set("LIT", self.is_lit);
        source.set("OPAQUE", self.is_opaque);
        source.assemble("shade")
    }
}

impl Shaded {
    pub fn new(device: &Device, size: [u32; 2], is_opaque: bool) -> Self {
        Self { picture: device.texture(size, wgpu::TextureFormat::Rgba8Unorm), is_opaque, sums: None, samples: 0 }
    }

    fn sum_bytes(&self) -> u64 {
        SUM_BYTES * u64::from(self.picture.width()) * u64::from(self.picture.height())
    }

    pub fn can_average(&self, device: &Device) -> bool {
        self.sum_bytes() <= device.largest_binding()
    }

    pub fn is_averaging(&self) -> bool {
        self.sums.is_some()
    }

    /// The next Field replaces the colours.
    pub fn start_afresh(&mut self) {
        (self.samples, self.sums) = (0, None);
    }

    /// The colours become the mean of the Fields from the next on.
    pub fn start_averaging(&mut self, device: &Device) {
        (self.samples, self.sums) = (0, Some(device.buffer(self.sum_bytes(), Use::STORAGE)));
    }
}

impl Shading {
    fn pipeline(&self, device: &Device, variant: Variant) -> Result<wgpu::ComputePipeline> {
        let mut pipelines = lock(&self.0);
        if let Some(pipeline) = pipelines.get(&variant) {
            return Ok(pipeline.clone());
        }
        let pipeline = kernel::compile(device, kernel::parse(&variant.source())?, None, || {})?;
        Ok(pipelines.entry(variant).or_insert(pipeline).clone())
    }

    /// Records the shading of one more sample of each pixel.
    pub fn add(
        &self,
        device: &Device,
        encoder: &mut wgpu::CommandEncoder,
        shader: &Shader,
        field: &wgpu::Texture,
        shaded: &mut Shaded,
    ) -> Result<()> {
        let is_opaque = shaded.is_opaque && shader.curve == Curve::Painted;
        let variant =
            Variant { curve: shader.curve, accumulates: shaded.is_averaging(), is_lit: shader.is_lit(), is_opaque };
        let pipeline = self.pipeline(device, variant)?;

        let mut uniforms = shader.uniforms;
        uniforms.earlier = shaded.samples;
        let uniforms = device.filled(bytemuck::bytes_of(&uniforms), Use::UNIFORM);
        let table = device.filled(shader.table.as_flattened(), Use::STORAGE);
        let views = [field, &shaded.picture].map(|texture| texture.create_view(&Default::default()));
        let mut resources = vec![uniforms.as_entire_binding(), table.as_entire_binding()];
        resources.extend(views.each_ref().map(wgpu::BindingResource::TextureView));
        resources.extend(shaded.sums.as_ref().map(wgpu::Buffer::as_entire_binding));

        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(&pipeline);
        pass.set_bind_group(0, &device.bind(&pipeline.get_bind_group_layout(0), resources), &[]);
        pass.dispatch_workgroups(field.width().div_ceil(32), field.height().div_ceil(4), 1);
        shaded.samples += 1;
        Ok(())
    }
}
