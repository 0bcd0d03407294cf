//! The threads that iterate for the window, so that input never waits.
//!
//! The *scout* surveys the view and makes its reference orbit. The *painter* goes on meanwhile with the last that it got.
//! While the view moves, it fills the mosaic ahead of it. When the view rests, it checks the arithmetic and makes the
//! *still*: a picture of the window's own pixels, which is shown as it grows.

mod packed;
mod scout;
mod still;
mod store;
mod tiler;
mod worker;

use std::sync::atomic::AtomicU32;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;

pub use scout::Outlook;
use scout::Scout;
pub use tiler::{Board, SharedBoard};
use worker::Worker;

use crate::color::Tone;
use crate::control::{Control, Progress, lock};
use crate::error::{Error, Result};
use crate::gpu::{Field, Gpu};
use crate::mosaic::Course;
use crate::plan::Aim;
use crate::render::{Renderer, Verdict};
use crate::scene::{Coloring, Scene};

pub struct Request {
    pub scene: Scene,
    pub is_moving: bool,
    pub aim: Aim,
    pub course: Course,
}

/// How the mosaic is to be coloured.
#[derive(Clone, PartialEq)]
pub struct Tint {
    pub coloring: Coloring,
    pub tone: Tone,
    /// The number of the last outlook that the tone has taken in.
    pub outlook: u64,
}

/// The checked Field of a view at rest.
pub struct Still {
    pub scene: Scene,
    pub field: Field,
    pub limit: u64,
    /// Rises whenever more of it is filled.
    pub revision: AtomicU32,
}

pub enum Delivery {
    Started(Arc<Still>),
    Finished(Arc<Still>),
    /// One more antialiasing sample of the still, with its index.
    Subsample(Arc<Still>, u32, Field),
}

#[derive(Clone, Default)]
pub struct Status {
    pub arithmetic: String,
    pub place: String,
    pub limit: u64,
    pub verdict: Option<Verdict>,
    pub warnings: Vec<String>,
    pub failure: Option<String>,
    /// What the mosaic gains in a second of work, as lately measured.
    pub samples_a_second: f64,
}

/// Some work under way.
struct Job {
    request: Arc<Request>,
    control: Arc<Control>,
    /// Whether any newer request ends it, or only one for somewhere else.
    is_fragile: bool,
}

#[derive(Default)]
struct Mailbox {
    request: Option<Arc<Request>>,
    tint: Option<Tint>,
    subsample: Option<u32>,
    /// Whether the still wants no more samples.
    is_satisfied: bool,
    outlook: Option<Arc<Outlook>>,
    /// Rises with each change of the above.
    news: u64,
    deliveries: Vec<Delivery>,
    status: Status,
    fault: Option<String>,
    /// The scout's, and the painter's.
    jobs: [Option<Job>; 2],
    is_closed: bool,
}

struct Shared {
    mailbox: Mutex<Mailbox>,
    bell: Condvar,
    gpu: Arc<Gpu>,
    context: egui::Context,
}

pub struct Painter {
    shared: Arc<Shared>,
    threads: Vec<JoinHandle<()>>,
    pub board: SharedBoard,
}

/// Whether work for one request is of no use for the other, which lies elsewhere or much farther out.
/// While a parameter is dragged, a picture of an earlier value is better than none.
fn is_abandoned(old: &Scene, Request { scene: new, is_moving, .. }: &Request) -> bool {
    let before = old.view.height();
    let after = new.view.height();
    let is_far = new.view.offset_from(old.view.center()).abs() > before.max(after) * 4.0;
    !(old.samples_serve(new) || *is_moving && old.formula.has_form_of(&new.formula)) || after > before * 64.0 || is_far
}

/// Its threads give way to those that draw the window.
fn yielding_pool() -> Option<rayon::ThreadPool> {
    let pool = rayon::ThreadPoolBuilder::new();
    #[cfg(target_os = "linux")]
    let pool = pool.start_handler(|_| _ = rustix::process::nice(10));
    pool.build().ok()
}

impl Shared {
    fn post(&self, change: impl FnOnce(&mut Mailbox)) {
        let mut mailbox = lock(&self.mailbox);
        change(&mut mailbox);
        mailbox.news += 1;
        self.bell.notify_all();
    }

    /// Nothing once the window has closed.
    fn wait_while(&self, is_quiet: impl Fn(&Mailbox) -> bool) -> Option<MutexGuard<'_, Mailbox>> {
        let waited = self.bell.wait_while(lock(&self.mailbox), |mailbox| !mailbox.is_closed && is_quiet(mailbox));
        Some(waited.unwrap_or_else(PoisonError::into_inner)).filter(|mailbox| !mailbox.is_closed)
    }

    /// Does some work that the window can follow and cancel. Nothing if it failed, which is then reported.
    fn run<T>(
        &self,
        thread: usize,
        request: &Arc<Request>,
        is_fragile: bool,
        work: impl FnOnce(&Control) -> Result<T>,
    ) -> Option<T> {
        let control = Arc::<Control>::default();
        {
            let mut mailbox = lock(&self.mailbox);
            if mailbox.is_closed || is_fragile && !mailbox.request.as_ref().is_some_and(|it| Arc::ptr_eq(it, request)) {
                return None;
            }
            mailbox.jobs[thread] = Some(Job { request: request.clone(), control: control.clone(), is_fragile });
        }
        let outcome = work(&control);
        let mut mailbox = lock(&self.mailbox);
        mailbox.jobs[thread] = None;
        if let Some(error) = outcome.as_ref().err().filter(|error| !matches!(error, Error::Cancelled)) {
            mailbox.status.failure = Some(error.to_string());
        }
        if !mailbox.is_satisfied {
            self.context.request_repaint();
        }
        outcome.ok()
    }

    /// The window itself reports the failure of its device.
    fn pass_on_fault(&self, renderer: &mut Renderer) {
        if let Some(fault) = renderer.engine.fault.take().filter(|_| self.gpu.device.check().is_ok()) {
            lock(&self.mailbox).fault = Some(fault);
        }
    }

    fn deliver(&self, delivery: Delivery) {
        lock(&self.mailbox).deliveries.push(delivery);
        self.context.request_repaint();
    }
}

impl Painter {
    pub fn start(gpu: Arc<Gpu>, renderer: Renderer, context: egui::Context) -> Self {
        let shared = Arc::new(Shared { mailbox: Mutex::default(), bell: Condvar::new(), gpu, context });
        let board = SharedBoard::default();
        let scout = Scout::new(shared.clone(), renderer.sibling());
        let worker = Worker::new(shared.clone(), renderer, board.clone());
        let tasks: [Box<dyn FnOnce() + Send>; 2] = [Box::new(move || scout.run()), Box::new(move || worker.run())];
        let spawn = |task: Box<dyn FnOnce() + Send>| {
            std::thread::spawn(move || match yielding_pool() {
                Some(pool) => pool.install(task),
                None => task(),
            })
        };
        Self { shared, threads: tasks.map(spawn).into(), board }
    }

    pub fn request(&self, request: Request) {
        self.shared.post(|mailbox| {
            let is_stale = |job: &&Job| job.is_fragile || is_abandoned(&job.request.scene, &request);
            mailbox.jobs.iter().flatten().filter(is_stale).for_each(|job| job.control.cancel());
            mailbox.request = Some(Arc::new(request));
            mailbox.subsample = None;
            mailbox.is_satisfied = false;
            mailbox.status.failure = None;
        });
    }

    pub fn tint(&self, tint: Tint) {
        self.shared.post(|mailbox| mailbox.tint = Some(tint));
    }

    pub fn request_subsample(&self, index: u32) {
        self.shared.post(|mailbox| (mailbox.subsample, mailbox.is_satisfied) = (Some(index), false));
    }

    /// Lets the painter get the mosaic ready for the next move.
    pub fn satisfy(&self) {
        if !lock(&self.shared.mailbox).is_satisfied {
            self.shared.post(|mailbox| mailbox.is_satisfied = true);
        }
    }

    pub fn outlook(&self) -> Option<Arc<Outlook>> {
        lock(&self.shared.mailbox).outlook.clone()
    }

    pub fn deliveries(&self) -> Vec<Delivery> {
        std::mem::take(&mut lock(&self.shared.mailbox).deliveries)
    }

    /// What has gone wrong with the driver since this was last asked, if the device has survived it.
    pub fn take_fault(&self) -> Option<String> {
        lock(&self.shared.mailbox).fault.take()
    }

    pub fn status(&self) -> Status {
        lock(&self.shared.mailbox).status.clone()
    }

    pub fn progress(&self) -> Option<Progress> {
        let mailbox = lock(&self.shared.mailbox);
        let mut stages = mailbox.jobs.iter().flatten().map(|job| job.control.progress());
        stages.clone().find(|progress| !progress.stage().is_empty()).or(stages.next()).filter(|_| !mailbox.is_satisfied)
    }
}

impl Drop for Painter {
    fn drop(&mut self) {
        self.shared.post(|mailbox| {
            mailbox.is_closed = true;
            mailbox.jobs.iter().flatten().for_each(|job| job.control.cancel());
        });
        self.threads.drain(..).for_each(|thread| drop(thread.join()));
    }
}
