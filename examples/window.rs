//! A window on a device of its own. A click zooms in, and a right click out: `cargo run --release --example window`.

use std::sync::Arc;

use mandelscope::{Control, Renderer, Scene, wgpu};
use winit::application::ApplicationHandler;
use winit::dpi::PhysicalPosition;
use winit::event::{ElementState, MouseButton, WindowEvent};
use winit::event_loop::{ActiveEventLoop, EventLoop};
use winit::window::{Window, WindowId};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

struct Viewer {
    window: Arc<Window>,
    surface: wgpu::Surface<'static>,
    adapter: wgpu::Adapter,
    device: wgpu::Device,
    queue: wgpu::Queue,
    renderer: Renderer,
    scene: Scene,
    pointer: PhysicalPosition<f64>,
}

impl Viewer {
    fn open(events: &ActiveEventLoop) -> Result<Self> {
        let window = Arc::new(events.create_window(Window::default_attributes())?);
        let instance = wgpu::Instance::default();
        let surface = instance.create_surface(window.clone())?;
        let options = wgpu::RequestAdapterOptions { compatible_surface: Some(&surface), ..Default::default() };
        let adapter = pollster::block_on(instance.request_adapter(&options))?;
        let (device, queue) = pollster::block_on(adapter.request_device(&Default::default()))?;
        let renderer = Renderer::on_device(&device, &queue)?;
        Ok(Self { window, surface, adapter, device, queue, renderer, scene: Scene::default(), pointer: (0, 0).into() })
    }

    fn zoom(&mut self, factor: f64) -> Result<()> {
        self.scene = self.scene.clone().zoomed_at(self.pointer.x, self.pointer.y, factor)?;
        self.window.request_redraw();
        Ok(())
    }

    fn draw(&mut self) -> Result<()> {
        let (width, height): (u32, u32) = self.window.inner_size().into();
        let (width, height) = (width.max(1), height.max(1));
        self.scene = self.scene.clone().with_size(width, height)?;
        let config = self.surface.get_default_config(&self.adapter, width, height).ok_or("no surface format")?;
        self.surface.configure(&self.device, &config);

        let plain = wgpu::TextureFormat::Rgba8Unorm;
        let texture = self.device.create_texture(&wgpu::TextureDescriptor {
            label: None,
            size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format: if config.format.is_srgb() { plain.add_srgb_suffix() } else { plain },
            usage: wgpu::TextureUsages::COPY_DST | wgpu::TextureUsages::TEXTURE_BINDING,
            view_formats: &[],
        });
        let verdict = self.renderer.render_to_texture(&self.scene, &texture, &Control::default())?;
        self.window.set_title(&format!("span {}: {verdict}", self.scene.span()));

        use wgpu::CurrentSurfaceTexture::{Suboptimal, Success};
        let (Success(frame) | Suboptimal(frame)) = self.surface.get_current_texture() else { return Ok(()) };
        let [source, target] = [&texture, &frame.texture].map(|it| it.create_view(&Default::default()));
        let mut encoder = self.device.create_command_encoder(&Default::default());
        wgpu::util::TextureBlitter::new(&self.device, config.format).copy(&self.device, &mut encoder, &source, &target);
        self.queue.submit([encoder.finish()]);
        self.queue.present(frame);
        Ok(())
    }
}

struct App(Option<Viewer>);

impl ApplicationHandler for App {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        self.0 = Some(Viewer::open(events).expect("a window and a graphics driver"));
    }

    fn window_event(&mut self, events: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let Some(viewer) = &mut self.0 else { return };
        match event {
            WindowEvent::CloseRequested => events.exit(),
            WindowEvent::CursorMoved { position, .. } => viewer.pointer = position,
            WindowEvent::MouseInput { state: ElementState::Pressed, button, .. } => {
                viewer.zoom(if button == MouseButton::Left { 4.0 } else { 0.25 }).expect("a zoom");
            }
            WindowEvent::RedrawRequested => viewer.draw().expect("a frame"),
            _ => {}
        }
    }
}

fn main() -> Result<()> {
    Ok(EventLoop::new()?.run_app(&mut App(None))?)
}
