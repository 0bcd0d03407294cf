//! The two passes after iteration that the window runs: shading a Field, and drawing the result.

use bytemuck::{Pod, Zeroable};
use wgpu::BufferUsages as Use;

use super::{Gpu, Source};
use crate::color::Shader;
use crate::error::Result;

/// `Placement` in `shaders/present.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Placement {
    pub center: [f32; 2],
    pub right: [f32; 2],
    pub up: [f32; 2],
    pub fills: f32,
    pub padding: f32,
}

/// A Field's colours.
pub struct Shaded {
    pub picture: wgpu::Texture,
    /// The mean in linear light, once there is more than one sample.
    sums: Option<wgpu::Buffer>,
    pub samples: u32,
}

pub struct Display {
    shade: wgpu::ComputePipeline,
    accumulate: wgpu::ComputePipeline,
    /// For the lowest picture, and for those blended over it.
    present: [wgpu::RenderPipeline; 2],
    sampler: wgpu::Sampler,
}

impl Shaded {
    pub fn new(gpu: &Gpu, size: [u32; 2]) -> Self {
        Self { picture: gpu.texture(size, wgpu::TextureFormat::Rgba8Unorm), sums: None, samples: 0 }
    }

    fn sum_bytes(&self) -> u64 {
        8 * u64::from(self.picture.width()) * u64::from(self.picture.height())
    }

    pub fn can_accumulate(&self, gpu: &Gpu) -> bool {
        self.sum_bytes() <= gpu.device.limits().max_storage_buffer_binding_size
    }
}

impl Display {
    pub fn new(gpu: &Gpu, format: wgpu::TextureFormat) -> Result<Self> {
        let source = |name: &str, flag: &'static str, value: bool| {
            let mut source = Source::default();
            source.set(flag, value);
            source.assemble(name)
        };
        let module = &gpu.module(&source("present", "SRGB_SURFACE", format.is_srgb()));
        let present = [None, Some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING)].map(|blend| {
            let targets = &[Some(wgpu::ColorTargetState { format, blend, write_mask: wgpu::ColorWrites::ALL })];
            gpu.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
                label: None,
                layout: None,
                vertex: wgpu::VertexState {
                    module,
                    entry_point: None,
                    compilation_options: Default::default(),
                    buffers: &[],
                },
                fragment: Some(wgpu::FragmentState {
                    module,
                    entry_point: None,
                    compilation_options: Default::default(),
                    targets,
                }),
                primitive: wgpu::PrimitiveState {
                    topology: wgpu::PrimitiveTopology::TriangleStrip,
                    ..Default::default()
                },
                depth_stencil: None,
                multisample: Default::default(),
                multiview_mask: None,
                cache: None,
            })
        });
        let filter = wgpu::FilterMode::Linear;
        Ok(Self {
            shade: gpu.compute_pipeline(&source("shade", "ACCUMULATES", false), None)?,
            accumulate: gpu.compute_pipeline(&source("shade", "ACCUMULATES", true), None)?,
            present,
            sampler: gpu.device.create_sampler(&wgpu::SamplerDescriptor {
                mag_filter: filter,
                min_filter: filter,
                ..Default::default()
            }),
        })
    }

    /// Colours a Field afresh.
    pub fn shade(
        &self,
        gpu: &Gpu,
        encoder: &mut wgpu::CommandEncoder,
        shader: &Shader,
        field: &wgpu::Texture,
        shaded: &mut Shaded,
    ) {
        (shaded.samples, shaded.sums) = (0, None);
        self.pass(gpu, encoder, shader, field, shaded);
    }

    /// Adds another sample of each pixel to what [`Self::shade`] made of the `first` Field.
    pub fn accumulate(
        &self,
        gpu: &Gpu,
        encoder: &mut wgpu::CommandEncoder,
        shader: &Shader,
        [first, another]: [&wgpu::Texture; 2],
        shaded: &mut Shaded,
    ) {
        if shaded.sums.is_none() {
            (shaded.samples, shaded.sums) = (0, Some(gpu.buffer(shaded.sum_bytes(), Use::STORAGE)));
            self.pass(gpu, encoder, shader, first, shaded);
        }
        self.pass(gpu, encoder, shader, another, shaded);
    }

    fn pass(
        &self,
        gpu: &Gpu,
        encoder: &mut wgpu::CommandEncoder,
        shader: &Shader,
        field: &wgpu::Texture,
        shaded: &mut Shaded,
    ) {
        let mut uniforms = shader.uniforms;
        uniforms.earlier = shaded.samples;
        let (uniforms, table) = (
            gpu.filled(bytemuck::bytes_of(&uniforms), Use::UNIFORM),
            gpu.filled(shader.table.as_flattened(), Use::STORAGE),
        );
        let views = [field, &shaded.picture].map(|texture| texture.create_view(&Default::default()));
        let [field_view, picture_view] = views.each_ref().map(wgpu::BindingResource::TextureView);
        let mut resources = vec![uniforms.as_entire_binding(), table.as_entire_binding(), field_view, picture_view];
        resources.extend(shaded.sums.as_ref().map(wgpu::Buffer::as_entire_binding));
        let pipeline = if shaded.sums.is_some() { &self.accumulate } else { &self.shade };
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(pipeline);
        pass.set_bind_group(0, &gpu.bind(&pipeline.get_bind_group_layout(0), resources), &[]);
        pass.dispatch_workgroups(field.width().div_ceil(32), field.height().div_ceil(4), 1);
        shaded.samples += 1;
    }

    pub fn present(&self, gpu: &Gpu, pass: &mut wgpu::RenderPass, shaded: &Shaded, placement: Placement) {
        let pipeline = &self.present[usize::from(placement.fills == 0.0)];
        let (uniforms, view) =
            (gpu.filled(bytemuck::bytes_of(&placement), Use::UNIFORM), shaded.picture.create_view(&Default::default()));
        let resources = [
            uniforms.as_entire_binding(),
            wgpu::BindingResource::TextureView(&view),
            wgpu::BindingResource::Sampler(&self.sampler),
        ];
        pass.set_pipeline(pipeline);
        pass.set_bind_group(0, &gpu.bind(&pipeline.get_bind_group_layout(0), resources), &[]);
        pass.draw(0..4, 0..1);
    }
}
