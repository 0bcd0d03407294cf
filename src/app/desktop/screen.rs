//! A window's surface and the device that draws to it.

use std::sync::Arc;
use std::time::Duration;

use wgpu::CurrentSurfaceTexture;
use winit::window::Window;

use pollster::FutureExt;

use super::stage::Stage;
use crate::app::activity::Activity;
use crate::error::{Error, Result};
use crate::gpu::{self, Device, Preference};

/// How soon a frame that found no texture is tried again, and how often in a row before that counts as a failure.
const RETRY_DELAY: Duration = Duration::from_millis(20);
const MOST_LOSSES: u32 = 10;

pub struct Screen {
    instance: wgpu::Instance,
    /// Nothing once it is lost.
    surface: Option<wgpu::Surface<'static>>,
    configuration: wgpu::SurfaceConfiguration,
    is_configured: bool,
    /// Some surfaces stay suboptimal however they are configured.
    was_suboptimal: bool,
    losses: u32,
    pub stage: Stage,
    pub input: egui_winit::State,
}

fn no_driver() -> Error {
    let hint = gpu::DRIVER_HINT;
    Error::Gpu(format!("no graphics driver here can draw the window; {hint}. `mandelscope render` needs none"))
}

impl Screen {
    pub fn open(window: &Arc<Window>, preference: Preference) -> Result<Self> {
        let instance = gpu::instance();
        let surface = instance.create_surface(window.clone()).map_err(|_| no_driver())?;
        let adapter = gpu::find_adapter(&instance, Some(&surface), preference).block_on().map_err(|_| no_driver())?;
        let mut configuration = surface.get_default_config(&adapter, 1, 1).ok_or_else(no_driver)?;
        let is_plain = |format: &wgpu::TextureFormat| {
            matches!(format, wgpu::TextureFormat::Bgra8Unorm | wgpu::TextureFormat::Rgba8Unorm)
        };
        let formats = surface.get_capabilities(&adapter).formats;
        configuration.format = formats.into_iter().find(is_plain).unwrap_or(configuration.format);
        configuration.present_mode = wgpu::PresentMode::AutoVsync;

        let stage = Stage::new(Device::on(adapter).block_on()?, configuration.format)?;
        let scale = Some(window.scale_factor() as f32);
        let largest = Some(stage.gpu.device.longest_side() as usize);
        let input = egui_winit::State::new(stage.context.clone(), egui::ViewportId::ROOT, window, scale, None, largest);
        let surface = Some(surface);
        Ok(Self {
            instance,
            surface,
            configuration,
            is_configured: false,
            was_suboptimal: false,
            losses: 0,
            stage,
            input,
        })
    }

    /// Draws and presents a frame, unless the window has no area, is hidden, or must `retry` after a delay.
    pub fn draw(
        &mut self,
        window: &Arc<Window>,
        activity: &mut impl Activity,
        retry: impl FnOnce(Duration),
    ) -> Result<Option<egui::FullOutput>> {
        let gpu = self.stage.gpu.clone();
        gpu.device.check()?;
        let frame = gpu.device.guard(|| {
            let Some(frame) = self.next_texture(window, retry)? else { return Ok(None) };
            let (output, _) = self.stage.frame(activity, self.input.take_egui_input(window), &frame.texture)?;
            window.pre_present_notify();
            gpu.device.queue.present(frame);
            Ok(Some(output))
        });
        frame?
    }

    fn next_texture(
        &mut self,
        window: &Arc<Window>,
        retry: impl FnOnce(Duration),
    ) -> Result<Option<wgpu::SurfaceTexture>> {
        let device = &self.stage.gpu.device;
        let [width, height] = <[u32; 2]>::from(window.inner_size()).map(|side| side.min(device.longest_side()));
        if width == 0 || height == 0 {
            return Ok(None);
        }
        let lost = || Error::Gpu("the window's surface was lost".into());
        let surface = match &mut self.surface {
            Some(surface) => surface,
            none => none.insert(self.instance.create_surface(window.clone()).map_err(|_| lost())?),
        };
        if !self.is_configured || (width, height) != (self.configuration.width, self.configuration.height) {
            self.configuration.width = width;
            self.configuration.height = height;
            self.is_configured = true;
            let _alone = device.exclusive();
            surface.configure(&device.raw, &self.configuration);
        }
        device.check()?;
        match surface.get_current_texture() {
            CurrentSurfaceTexture::Success(frame) => {
                self.was_suboptimal = false;
                self.losses = 0;
                return Ok(Some(frame));
            }
            CurrentSurfaceTexture::Suboptimal(frame) => {
                if !std::mem::replace(&mut self.was_suboptimal, true) {
                    self.is_configured = false;
                    retry(Duration::ZERO);
                }
                return Ok(Some(frame));
            }
            CurrentSurfaceTexture::Occluded => return Ok(None),
            CurrentSurfaceTexture::Timeout => {}
            CurrentSurfaceTexture::Outdated | CurrentSurfaceTexture::Validation => self.is_configured = false,
            CurrentSurfaceTexture::Lost => {
                let _alone = device.exclusive();
                self.surface = None;
                self.is_configured = false;
                self.losses += 1;
            }
        }
        retry(RETRY_DELAY);
        if self.losses > MOST_LOSSES { Err(lost()) } else { Ok(None) }
    }
}

impl Drop for Screen {
    /// A frame that was under way when the device failed is never released, and wgpu panics at that.
    fn drop(&mut self) {
        drop(self.stage.gpu.device.guard(|| drop(self.surface.take())));
    }
}
