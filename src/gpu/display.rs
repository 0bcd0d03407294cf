//! Draws shaded pictures in a window.

use bytemuck::{Pod, Zeroable};
use glam::DAffine2;
use wgpu::BufferUsages as Use;

use super::{Device, Wgsl};
use crate::error::Result;

/// A rectangle of a picture, and where it goes. Each is two opposite corners.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Quad {
    pub place: [[f32; 2]; 2],
    /// In shares of the picture's sides: what is drawn, and what filtering must keep within.
    pub part: [[f32; 2]; 2],
    pub bounds: [[f32; 2]; 2],
}

pub struct Display {
    /// For opaque pictures, and for those blended over them.
    present: [wgpu::RenderPipeline; 2],
    sampler: wgpu::Sampler,
}

pub fn source(is_srgb: bool) -> String {
    let mut source = Wgsl::default();
    source.set("SRGB_SURFACE", is_srgb);
    source.assemble("present")
}

impl Display {
    pub fn new(device: &Device, format: wgpu::TextureFormat) -> Result<Self> {
        let source = wgpu::ShaderSource::Wgsl(source(format.is_srgb()).into());
        let module = &device.raw.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
        let quads = wgpu::VertexBufferLayout {
            array_stride: size_of::<Quad>() as u64,
            step_mode: wgpu::VertexStepMode::Instance,
            attributes: &wgpu::vertex_attr_array![0 => Float32x4, 1 => Float32x4, 2 => Float32x4],
        };
        let present = [None, Some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING)].map(|blend| {
            let targets = &[Some(wgpu::ColorTargetState { format, blend, write_mask: wgpu::ColorWrites::ALL })];
            device.raw.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
                label: None,
                layout: None,
                vertex: wgpu::VertexState {
                    module,
                    entry_point: None,
                    compilation_options: Default::default(),
                    buffers: &[Some(quads.clone())],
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

    /// The quads' places are mapped to the window, whose edges lie at -1 and 1.
    pub fn present(
        &self,
        device: &Device,
        pass: &mut wgpu::RenderPass,
        picture: &wgpu::Texture,
        to_window: DAffine2,
        quads: &[Quad],
        is_blended: bool,
    ) {
        let pipeline = &self.present[usize::from(is_blended)];
        let placement = to_window.to_cols_array().map(|part| part as f32);
        let uniforms = device.filled(bytemuck::bytes_of(&placement), Use::UNIFORM);
        let view = picture.create_view(&Default::default());
        let resources = [
            uniforms.as_entire_binding(),
            wgpu::BindingResource::TextureView(&view),
            wgpu::BindingResource::Sampler(&self.sampler),
        ];
        pass.set_pipeline(pipeline);
        pass.set_bind_group(0, &device.bind(&pipeline.get_bind_group_layout(0), resources), &[]);
        pass.set_vertex_buffer(0, device.filled(bytemuck::cast_slice(quads), Use::VERTEX).slice(..));
        pass.draw(0..4, 0..quads.len() as u32);
    }
}
