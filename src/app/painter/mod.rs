//! The threads that iterate for the window, so that input never waits.
//!
//! The *scout* surveys the view and makes its reference orbit. The *painter* goes on meanwhile with the last that it got.
//! While the view moves, it fills the mosaic ahead of it. When the view rests, it checks the arithmetic and makes the
//! *still*: a picture of the window's own pixels, which is shown as it grows.

mod lookout;
mod mailbox;
mod worker;

use std::sync::Arc;
use std::thread::JoinHandle;

pub use mailbox::{Delivery, Status};
use mailbox::{Job, Shared};
use worker::Worker;

use crate::control::{Progress, lock};
use crate::drive::live::{AntialiasOrder, Outlook, Request, Scout, SharedBoard, Tint};
use crate::engine::Engine;
use crate::gpu::Gpu;

pub struct Painter {
    shared: Arc<Shared>,
    threads: Vec<JoinHandle<()>>,
    pub board: SharedBoard,
}

/// Its threads give way to those that draw the window.
fn yielding_pool() -> Option<rayon::ThreadPool> {
    let pool = rayon::ThreadPoolBuilder::new();
    #[cfg(target_os = "linux")]
    let pool = pool.start_handler(|_| _ = rustix::process::nice(10));
    pool.build().ok()
}

impl Painter {
    pub fn start(gpu: Arc<Gpu>, engine: Engine, context: egui::Context) -> Self {
        let shared = Arc::new(Shared { mailbox: Default::default(), bell: Default::default(), gpu, context });
        let board = SharedBoard::default();
        let scout = Scout::new(engine.sibling());
        let seen = shared.clone();
        let worker = Worker::new(shared.clone(), engine, board.clone());
        let tasks: [Box<dyn FnOnce() + Send>; 2] =
            [Box::new(move || lookout::run(&seen, scout)), Box::new(move || worker.run())];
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
            let is_stale = |job: &&Job| job.is_fragile || request.abandons(&job.request.scene);
            mailbox.jobs.iter().flatten().filter(is_stale).for_each(|job| job.control.cancel());
            mailbox.request = Some(Arc::new(request));
            mailbox.smoothing = None;
            mailbox.is_satisfied = false;
            mailbox.status.failure = None;
        });
    }

    pub fn tint(&self, tint: Tint) {
        self.shared.post(|mailbox| mailbox.tint = Some(tint));
    }

    /// Takes the place of any that was asked for. Call it only once the still is whole.
    pub fn smooth(&self, smoothing: Option<Arc<AntialiasOrder>>) {
        self.shared.post(|mailbox| {
            mailbox.jobs.iter().flatten().filter(|job| job.is_fragile).for_each(|job| job.control.cancel());
            mailbox.smoothing = smoothing;
            mailbox.is_satisfied = false;
        });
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
