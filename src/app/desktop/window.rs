//! The winit loop round an activity. It sleeps until something asks for a frame.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use egui_winit::accesskit_winit as reader;
use winit::application::ApplicationHandler;
use winit::dpi::{PhysicalSize, Size};
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop, EventLoopProxy};
use winit::window::{Fullscreen, Window, WindowId};

use super::screen::Screen;
use super::stage::{Stage, frame_interval};
use crate::app::activity::Activity;
use crate::console::note;
use crate::control::lock;
use crate::error::{Error, Result};
use crate::gpu::{Gpu, Preference};
use crate::signals;

/// Failures of the device this far apart, as over many suspends, do not add up.
const FORGIVEN_AFTER: Duration = Duration::from_secs(600);
// After so many failures the CPU iterates; then a software adapter draws, if there is one; then the window closes.
const FAILURES_BEFORE_CPU: u32 = 2;
const FAILURES_BEFORE_SOFTWARE: u32 = 3;
const MOST_FAILURES: u32 = 5;

/// Wakes the loop, perhaps with what a screen reader asks.
pub struct Wake(Option<reader::WindowEvent>);

impl From<reader::Event> for Wake {
    fn from(event: reader::Event) -> Self {
        Self(Some(event.window_event))
    }
}

/// Fails if there is no display.
pub fn event_loop() -> Result<EventLoop<Wake>, winit::error::EventLoopError> {
    EventLoop::with_user_event().build()
}

struct Shell<A, F> {
    size: Size,
    start: F,
    waker: EventLoopProxy<Wake>,
    /// When a frame is wanted, by any thread.
    due: Arc<Mutex<Option<Instant>>>,
    earliest: Instant,
    window: Option<Arc<Window>>,
    screen: Option<Screen>,
    reader: Option<reader::Adapter>,
    /// Whether a screen reader is listening.
    is_read: bool,
    activity: Option<A>,
    title: String,
    failures: u32,
    last_failure: Instant,
    /// The shaders that were known to be refused at the last failure.
    refusals: usize,
    /// What was said of the last failure.
    warning: String,
    failure: Option<Error>,
}

/// Runs the activity that `start` makes in a window of this size. Hands it back when it has quit, or with the failure
/// that closed the window.
pub fn run<A: Activity>(
    event_loop: EventLoop<Wake>,
    size: Size,
    start: impl FnMut(&Stage) -> Result<A>,
) -> Result<(A, Option<Error>)> {
    let waker = event_loop.create_proxy();
    let signal_waker = waker.clone();
    signals::on_stop(move || signal_waker.send_event(Wake(None)).unwrap_or_default());
    let due = Arc::default();
    let earliest = Instant::now();
    let mut shell = Shell {
        size,
        start,
        waker,
        due,
        earliest,
        window: None,
        screen: None,
        reader: None,
        is_read: false,
        activity: None,
        title: String::new(),
        failures: 0,
        last_failure: earliest,
        refusals: 0,
        warning: String::new(),
        failure: None,
    };
    event_loop.run_app(&mut shell).map_err(failed)?;
    match shell.activity {
        Some(activity) => Ok((activity, shell.failure)),
        None => Err(shell.failure.unwrap_or_else(|| failed("it never opened"))),
    }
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
        // A screen reader must be told of a window before it is shown.
        let window = Arc::new(event_loop.create_window(attributes.with_visible(false)).map_err(failed)?);
        self.reader = Some(reader::Adapter::with_event_loop_proxy(event_loop, &window, self.waker.clone()));
        window.set_visible(true);
        self.window = Some(window.clone());
        Screen::open(&window, Preference::Fastest)
            .and_then(|screen| self.show(screen))
            .or_else(|cause| self.recover(&window, cause))
    }

    /// Starts the activity on a screen, or moves it there.
    fn show(&mut self, screen: Screen) -> Result<()> {
        let due = self.due.clone();
        let waker = self.waker.clone();
        screen.stage.context.set_request_repaint_callback(move |request| {
            want_frame(&due, request.delay);
            waker.send_event(Wake(None)).unwrap_or_default();
        });
        match &mut self.activity {
            Some(activity) => activity.move_to(&screen.stage, self.failures >= FAILURES_BEFORE_CPU)?,
            None => self.activity = Some((self.start)(&screen.stage)?),
        }
        self.screen = Some(screen);
        want_frame(&self.due, Duration::ZERO);
        Ok(())
    }

    /// Opens the device again, and asks less of it each time that it fails.
    fn recover(&mut self, window: &Arc<Window>, cause: Error) -> Result<()> {
        if std::mem::replace(&mut self.last_failure, Instant::now()).elapsed() > FORGIVEN_AFTER {
            self.failures = 0;
        }
        // A refusal can cost the device, but it will not happen twice.
        let is_refusal = std::mem::replace(&mut self.refusals, Gpu::refusals()) < self.refusals;
        self.failures += u32::from(!is_refusal);
        let cause = self.screen.take().and_then(|screen| screen.stage.gpu.device.check().err()).unwrap_or(cause);
        while self.failures <= MOST_FAILURES {
            let software =
                (self.failures >= FAILURES_BEFORE_SOFTWARE).then(|| Screen::open(window, Preference::Software));
            let screen = software.and_then(Result::ok).map_or_else(|| Screen::open(window, Preference::Fastest), Ok);
            if screen.and_then(|screen| self.show(screen)).is_ok() {
                let remedy = match self.failures {
                    FAILURES_BEFORE_CPU.. => "the CPU has taken over",
                    _ if is_refusal => "the CPU does its work",
                    _ => "it was opened again",
                };
                let warning = format!("warning: {cause}; {remedy}");
                if self.failures <= FAILURES_BEFORE_CPU || self.warning != warning {
                    note(&warning);
                }
                self.warning = warning;
                return Ok(());
            }
            self.failures += 1;
        }
        Err(cause)
    }

    fn redraw(&mut self) -> Result<()> {
        let Some(window) = self.window.clone() else { return Ok(()) };
        self.draw(&window).or_else(|cause| self.recover(&window, cause))
    }

    fn draw(&mut self, window: &Arc<Window>) -> Result<()> {
        let (Some(screen), Some(activity)) = (&mut self.screen, &mut self.activity) else { return Ok(()) };
        let started = Instant::now();
        let gpu = screen.stage.gpu.clone();
        *lock(&self.due) = None;
        if self.is_read {
            screen.stage.context.enable_accesskit();
        }
        let Some(mut output) = screen.draw(window, activity, |delay| want_frame(&self.due, delay))? else {
            return Ok(());
        };
        if let Some((reader, tree)) = self.reader.as_mut().zip(output.platform_output.accesskit_update.take()) {
            reader.update_if_active(|| tree);
        }
        screen.input.handle_platform_output(window, output.platform_output);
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

impl<A: Activity, F: FnMut(&Stage) -> Result<A>> ApplicationHandler<Wake> for Shell<A, F> {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        if self.window.is_none() {
            self.failure = self.open_window(event_loop).err();
        }
    }

    fn window_event(&mut self, _: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let (Some(window), Some(screen), Some(activity)) = (&self.window, &mut self.screen, &mut self.activity) else {
            return;
        };
        self.reader.iter_mut().for_each(|reader| reader.process_event(window, &event));
        match event {
            WindowEvent::RedrawRequested => return self.failure = self.redraw().err(),
            WindowEvent::CloseRequested | WindowEvent::Destroyed => activity.ask_to_quit(),
            _ if !screen.input.on_window_event(window, &event).repaint => return,
            _ => {}
        }
        want_frame(&self.due, Duration::ZERO);
    }

    fn user_event(&mut self, _: &ActiveEventLoop, Wake(asked): Wake) {
        match (asked, &mut self.screen) {
            (None, _) => return,
            (Some(reader::WindowEvent::ActionRequested(request)), Some(screen)) => {
                screen.input.on_accesskit_action_request(request)
            }
            (Some(event), _) => self.is_read = event != reader::WindowEvent::AccessibilityDeactivated,
        }
        want_frame(&self.due, Duration::ZERO);
    }

    fn about_to_wait(&mut self, event_loop: &ActiveEventLoop) {
        if self.failure.is_some() || signals::is_stopping() || self.activity.as_ref().is_some_and(Activity::has_quit) {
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
        self.activity.iter_mut().for_each(Activity::leave);
        self.screen = None;
        self.reader = None;
        self.window = None;
    }
}
