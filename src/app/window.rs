//! The winit loop round an activity. It sleeps until something asks for a frame.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use winit::application::ApplicationHandler;
use winit::dpi::{PhysicalSize, Size};
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop, EventLoopProxy};
use winit::window::{Fullscreen, Window, WindowId};

use super::stage::{Activity, Stage, frame_interval};
use crate::control::lock;
use crate::error::{Error, Result};
use crate::gpu::{self, Gpu};

/// How often a lost device is opened again before giving up.
const RECOVERIES: u32 = 3;

/// Fails if there is no display.
pub fn event_loop() -> Result<EventLoop<()>, winit::error::EventLoopError> {
    EventLoop::new()
}

struct Screen {
    surface: wgpu::Surface<'static>,
    configuration: wgpu::SurfaceConfiguration,
    is_configured: bool,
    stage: Stage,
    input: egui_winit::State,
}

struct Shell<A, F> {
    size: Size,
    start: F,
    waker: EventLoopProxy<()>,
    /// When a frame is wanted, by any thread.
    due: Arc<Mutex<Option<Instant>>>,
    earliest: Instant,
    window: Option<Arc<Window>>,
    screen: Option<Screen>,
    activity: Option<A>,
    title: String,
    recoveries: u32,
    failure: Option<Error>,
}

/// Runs the activity that `start` makes in a window of this size, and hands it back when it has quit.
pub fn run<A: Activity>(event_loop: EventLoop<()>, size: Size, start: impl FnMut(&Stage) -> Result<A>) -> Result<A> {
    let (waker, due, earliest) = (event_loop.create_proxy(), Arc::default(), Instant::now());
    let mut shell = Shell {
        size,
        start,
        waker,
        due,
        earliest,
        window: None,
        screen: None,
        activity: None,
        title: String::new(),
        recoveries: 0,
        failure: None,
    };
    event_loop.run_app(&mut shell).map_err(failed)?;
    shell.failure.map_or(shell.activity.ok_or_else(|| failed("it never opened")), Err)
}

fn failed(cause: impl std::fmt::Display) -> Error {
    Error::Failed(format!("the window failed: {cause}"))
}

fn want_frame(due: &Mutex<Option<Instant>>, delay: Duration) {
    let mut due = lock(due);
    *due = [*due, Instant::now().checked_add(delay)].into_iter().flatten().min();
}

impl<A: Activity, F: FnMut(&Stage) -> Result<A>> Shell<A, F> {
    fn open_window(&mut self, event_loop: &ActiveEventLoop) -> Result<()> {
        // A poster's size is no size for a window.
        let monitor = event_loop.primary_monitor().or_else(|| event_loop.available_monitors().next());
        let size: [f64; 2] =
            self.size.to_physical::<f64>(monitor.as_ref().map_or(1.0, |found| found.scale_factor())).into();
        let room: [u32; 2] = monitor
            .map(|monitor| <[u32; 2]>::from(monitor.size()))
            .filter(|&[width, _]| width > 0)
            .unwrap_or([3840, 2160]);
        let shrink = [0, 1].map(|axis| size[axis] / f64::from(room[axis])).into_iter().fold(1.0, f64::max);
        let [width, height] = size.map(|side| ((side / shrink) as u32).max(1));
        let attributes =
            Window::default_attributes().with_title("mandelscope").with_inner_size(PhysicalSize::new(width, height));
        let window = Arc::new(event_loop.create_window(attributes).map_err(failed)?);
        self.window = Some(window.clone());
        let screen = self.open_screen(&window)?;
        self.activity = Some((self.start)(&screen.stage)?);
        self.screen = Some(screen);
        Ok(())
    }

    fn open_screen(&self, window: &Arc<Window>) -> Result<Screen> {
        let instance = gpu::instance();
        let surface = instance.create_surface(window.clone()).map_err(|_| Error::Gpu(gpu::NO_ADAPTER.into()))?;
        let gpu = Gpu::open_for(&instance, Some(&surface))?;
        let mut configuration =
            surface.get_default_config(&gpu.adapter, 1, 1).ok_or_else(|| failed("the adapter cannot draw to it"))?;
        let is_plain = |format: &wgpu::TextureFormat| {
            matches!(format, wgpu::TextureFormat::Bgra8Unorm | wgpu::TextureFormat::Rgba8Unorm)
        };
        configuration.format =
            surface.get_capabilities(&gpu.adapter).formats.into_iter().find(is_plain).unwrap_or(configuration.format);
        configuration.present_mode = wgpu::PresentMode::AutoVsync;
        let largest = gpu.device.limits().max_texture_dimension_2d as usize;
        let stage = Stage::new(gpu, configuration.format);
        let (due, waker) = (self.due.clone(), self.waker.clone());
        stage.context.set_request_repaint_callback(move |request| {
            want_frame(&due, request.delay);
            waker.send_event(()).unwrap_or_default();
        });
        let scale = Some(window.scale_factor() as f32);
        let input =
            egui_winit::State::new(stage.context.clone(), egui::ViewportId::ROOT, window, scale, None, Some(largest));
        want_frame(&self.due, Duration::ZERO);
        Ok(Screen { surface, configuration, is_configured: false, stage, input })
    }

    fn recover(&mut self, window: &Arc<Window>, cause: Error) -> Result<()> {
        self.recoveries += 1;
        if self.recoveries > RECOVERIES {
            return Err(cause);
        }
        eprintln!("warning: {cause}; opening it again");
        self.screen = None;
        let screen = self.open_screen(window)?;
        self.activity.as_mut().map_or(Ok(()), |activity| activity.move_to(&screen.stage))?;
        self.screen = Some(screen);
        Ok(())
    }

    fn redraw(&mut self) -> Result<()> {
        let (Some(window), Some(screen), Some(activity)) = (self.window.clone(), &mut self.screen, &mut self.activity)
        else {
            return Ok(());
        };
        let (started, gpu) = (Instant::now(), screen.stage.gpu.clone());
        *lock(&self.due) = None;
        if let Err(cause) = gpu.check() {
            return self.recover(&window, cause);
        }
        let Some(frame) = screen.next_texture(window.inner_size().into(), &self.due) else { return Ok(()) };
        let (output, _) = screen.stage.frame(activity, screen.input.take_egui_input(&window), &frame.texture);
        window.pre_present_notify();
        gpu.queue.present(frame);
        screen.input.handle_platform_output(&window, output.platform_output);
        for command in output.viewport_output.values().flat_map(|viewport| &viewport.commands) {
            if let egui::ViewportCommand::Fullscreen(is_full) = command {
                window.set_fullscreen(is_full.then_some(Fullscreen::Borderless(None)));
            }
        }
        let title = activity.title();
        if title != self.title {
            window.set_title(&title);
            self.title = title;
        }
        self.earliest = started + frame_interval(&gpu, started.elapsed());
        Ok(())
    }
}

impl Screen {
    /// Nothing while the window has no area or is hidden.
    fn next_texture(&mut self, size: [u32; 2], due: &Mutex<Option<Instant>>) -> Option<wgpu::SurfaceTexture> {
        let gpu = &self.stage.gpu;
        let [width, height] = size.map(|side| side.min(gpu.device.limits().max_texture_dimension_2d));
        if width == 0 || height == 0 {
            return None;
        }
        if !self.is_configured || (width, height) != (self.configuration.width, self.configuration.height) {
            (self.configuration.width, self.configuration.height, self.is_configured) = (width, height, true);
            let _alone = gpu.exclusive();
            self.surface.configure(&gpu.device, &self.configuration);
        }
        match self.surface.get_current_texture() {
            wgpu::CurrentSurfaceTexture::Success(frame) | wgpu::CurrentSurfaceTexture::Suboptimal(frame) => Some(frame),
            wgpu::CurrentSurfaceTexture::Occluded => None,
            _ => {
                self.is_configured = false;
                want_frame(due, Duration::from_millis(20));
                None
            }
        }
    }
}

impl<A: Activity, F: FnMut(&Stage) -> Result<A>> ApplicationHandler for Shell<A, F> {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        if self.window.is_none() {
            self.failure = self.open_window(event_loop).err();
        }
    }

    fn window_event(&mut self, _: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let (Some(window), Some(screen), Some(activity)) = (&self.window, &mut self.screen, &mut self.activity) else {
            return;
        };
        match event {
            WindowEvent::RedrawRequested => return self.failure = self.redraw().err(),
            WindowEvent::CloseRequested | WindowEvent::Destroyed => activity.ask_to_quit(),
            _ if !screen.input.on_window_event(window, &event).repaint => return,
            _ => {}
        }
        want_frame(&self.due, Duration::ZERO);
    }

    fn about_to_wait(&mut self, event_loop: &ActiveEventLoop) {
        if self.failure.is_some() || self.activity.as_ref().is_some_and(Activity::has_quit) {
            return event_loop.exit();
        }
        let due = lock(&self.due).map(|due| due.max(self.earliest));
        let later = due.filter(|&due| due > Instant::now());
        event_loop.set_control_flow(later.map_or(ControlFlow::Wait, ControlFlow::WaitUntil));
        if let Some(window) = self.window.as_ref().filter(|_| due.is_some() && later.is_none()) {
            window.request_redraw();
        }
    }

    fn exiting(&mut self, _: &ActiveEventLoop) {
        (self.screen, self.window) = (None, None);
    }
}
