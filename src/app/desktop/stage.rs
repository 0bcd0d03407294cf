//! One frame of an activity, drawn to any texture: the window's, or the benchmark's.

use std::sync::Arc;
use std::time::Duration;

use crate::app::access::pass_names_down;
use crate::app::activity::{Activity, dress};
use crate::engine::{Backend, Engine};
use crate::error::Result;
use crate::gpu::{Device, Gpu};
use crate::plan::Arithmetic;

pub struct Stage {
    pub gpu: Arc<Gpu>,
    pub format: wgpu::TextureFormat,
    pub context: egui::Context,
    renderer: egui_wgpu::Renderer,
}

/// The time from the start of one frame to the next. A software adapter draws with the cores that iterate,
/// so it keeps to 35 frames a second, or fewer if the last `took` long. A real one is paced by the display.
pub fn frame_interval(gpu: &Gpu, took: Duration) -> Duration {
    if gpu.device.traits.is_software {
        (took * 3 / 2).clamp(Duration::from_millis(28), Duration::from_millis(120))
    } else {
        Duration::from_millis(4)
    }
}

impl Stage {
    pub fn new(mut device: Device, format: wgpu::TextureFormat) -> Result<Self> {
        device.serves_window = true;
        let context = egui::Context::default();
        dress(&context);
        let options = egui_wgpu::RendererOptions { dithering: false, ..Default::default() };
        let renderer = device.guard(|| egui_wgpu::Renderer::new(&device.raw, format, options))?;
        Ok(Self { renderer, gpu: Arc::new(Gpu::new(device)), format, context })
    }

    pub fn adapter(&self) -> &str {
        self.gpu.name()
    }

    pub fn engine(&self, backend: Backend, arithmetic: Arithmetic) -> Engine {
        Engine::sharing(&self.gpu, backend).with_arithmetic(arithmetic)
    }

    /// A frame's input, with no events, for a `screen` that is not a window.
    pub fn input_for(screen: &wgpu::Texture, scale: f32) -> egui::RawInput {
        let size = egui::vec2(screen.width() as f32, screen.height() as f32) / scale;
        let mut input = egui::RawInput {
            screen_rect: Some(egui::Rect::from_min_size(egui::Pos2::ZERO, size)),
            ..Default::default()
        };
        input.viewports.entry(egui::ViewportId::ROOT).or_default().native_pixels_per_point = Some(scale);
        input
    }

    /// Returns what egui asks of the platform, and the work that draws the frame.
    pub fn frame(
        &mut self,
        activity: &mut impl Activity,
        input: egui::RawInput,
        target: &wgpu::Texture,
    ) -> Result<(egui::FullOutput, wgpu::SubmissionIndex)> {
        let mut output = self.context.run_ui(input, |ui| activity.update(ui));
        output.platform_output.accesskit_update.iter_mut().for_each(pass_names_down);
        let gpu = self.gpu.clone();
        let drawn = gpu.device.guard(|| self.draw(activity, &mut output, target));
        output.textures_delta.clear();
        Ok((output, drawn??))
    }

    fn draw(
        &mut self,
        activity: &mut impl Activity,
        output: &mut egui::FullOutput,
        target: &wgpu::Texture,
    ) -> Result<wgpu::SubmissionIndex> {
        let Device { raw: device, queue, .. } = &self.gpu.device;
        let shapes = self.context.tessellate(std::mem::take(&mut output.shapes), output.pixels_per_point);
        let screen = egui_wgpu::ScreenDescriptor {
            size_in_pixels: [target.width(), target.height()],
            pixels_per_point: output.pixels_per_point,
        };
        for (id, changes) in &output.textures_delta.set {
            changes.iter().for_each(|change| self.renderer.update_texture(device, queue, *id, change));
        }
        let mut encoder = device.create_command_encoder(&Default::default());
        activity.prepare(&mut encoder)?;
        let uploads = self.renderer.update_buffers(device, queue, &mut encoder, &shapes, &screen);

        // Clearing paints the side panel's ground, which a software adapter would otherwise shade pixel by pixel.
        let ground = self.context.global_style().visuals.panel_fill;
        let parts =
            if self.format.is_srgb() { egui::Rgba::from(ground).to_array() } else { ground.to_normalized_gamma_f32() };
        let [r, g, b, a] = parts.map(f64::from);
        let load = wgpu::LoadOp::Clear(wgpu::Color { r, g, b, a });
        let ops = wgpu::Operations { load, store: wgpu::StoreOp::Store };
        let view = &target.create_view(&Default::default());
        let color_attachments =
            &[Some(wgpu::RenderPassColorAttachment { view, depth_slice: None, resolve_target: None, ops })];
        let mut pass = encoder
            .begin_render_pass(&wgpu::RenderPassDescriptor { color_attachments, ..Default::default() })
            .forget_lifetime();
        activity.draw(&mut pass);
        self.renderer.render(&mut pass, &shapes, &screen);
        drop(pass);
        let submission = self.gpu.device.enqueue(uploads.into_iter().chain([encoder.finish()]));
        output.textures_delta.free.iter().for_each(|id| self.renderer.free_texture(id));
        Ok(submission)
    }
}
