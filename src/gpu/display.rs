//! Draws shaded pictures in a window.

use bytemuck::{Pod, Zeroable};
use wgpu::BufferUsages as Use;

use super::{Device, Shaded, Source};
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

pub struct Display {
    /// For the lowest picture, and for those blended over it.
    present: [wgpu::RenderPipeline; 2],
    sampler: wgpu::Sampler,
}

pub fn source(is_srgb: bool) -> String {
    let mut source = Source::default();
    source.set("SRGB_SURFACE", is_srgb);
    source.assemble("present")
}

impl Display {
    pub fn new(device: &Device, format: wgpu::TextureFormat) -> Result<Self> {
        let source = wgpu::ShaderSource::Wgsl(source(format.is_srgb()).into());
        let module = &device.raw.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
        let present = [None, Some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING)].map(|blend| {
            let targets = &[Some(wgpu::ColorTargetState { format, blend, write_mask: wgpu::ColorWrites::ALL })];
            device.raw.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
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
        let descriptor = wgpu::SamplerDescriptor { mag_filter: filter, min_filter: filter, ..Default::default() };
        device.guard(|| Self { present, sampler: device.raw.create_sampler(&descriptor) })
    }

    pub fn present(&self, device: &Device, pass: &mut wgpu::RenderPass, shaded: &Shaded, placement: Placement) {
        let pipeline = &self.present[usize::from(placement.fills == 0.0)];
        let uniforms = device.filled(bytemuck::bytes_of(&placement), Use::UNIFORM);
        let view = shaded.picture.create_view(&Default::default());
        let resources = [
            uniforms.as_entire_binding(),
            wgpu::BindingResource::TextureView(&view),
            wgpu::BindingResource::Sampler(&self.sampler),
        ];
        pass.set_pipeline(pipeline);
        pass.set_bind_group(0, &device.bind(&pipeline.get_bind_group_layout(0), resources), &[]);
        pass.draw(0..4, 0..1);
    }
}
