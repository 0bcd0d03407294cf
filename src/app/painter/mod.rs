//! The threads that iterate for the window, so that input never waits. In a page each is a task that awaits workers.
//!
//! The *scout* surveys the view and makes its reference orbit. The *painter* goes on meanwhile with the last that it got.
//! While the view moves, it fills the mosaic ahead of it. When the view rests, it checks the arithmetic and makes the
//! *still*: a picture of the window's own pixels, which is shown as it grows.

mod lookout;
mod mailbox;
mod worker;

use std::sync::Arc;

pub use mailbox::{Delivery, Status};
use mailbox::{Job, Shared};
use worker::Worker;

use super::platform::{Easel, Engine, Lookout, Stage, Texture, Threads};
use crate::control::{Progress, lock};
use crate::drive::live::{AntialiasOrder, Outlook, Request, SharedBoard, Tiler, Tint};

pub struct Painter {
    shared: Arc<Shared>,
    _threads: Threads,
    pub board: SharedBoard<Texture>,
}

impl Painter {
    pub fn start(stage: &Stage, engine: Engine) -> Self {
        let context = stage.context.clone();
        let shared = Arc::new(Shared { mailbox: Default::default(), bell: Default::default(), context });
        let board = SharedBoard::default();
        let lookout = Lookout::new(stage, engine.sibling());
        let easel = Easel::new(stage, engine);
        let tiler = Tiler::new(easel.screen.clone(), board.clone());
        let worker = Worker::new(shared.clone(), easel, tiler);
        let seen = shared.clone();
        let mut threads = Threads::default();
        threads.spawn(async move || lookout::run(&seen, lookout).await);
        threads.spawn(async move || worker.run().await);
        Self { shared, _threads: threads, board }
    }

    /// Gives up what it is doing, until the next request.
    pub fn halt(&self) {
        self.shared.post(|mailbox| {
            mailbox.jobs.iter().flatten().for_each(|job| job.control.cancel());
            mailbox.request = None;
            mailbox.status.failure = Some("Stopped; move the view to go on".into());
        });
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
    }
}
