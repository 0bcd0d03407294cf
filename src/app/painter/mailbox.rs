//! What the window and its two working threads tell each other.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use pollster::FutureExt;

use crate::control::{Control, lock};
use crate::drive::live::{AntialiasOrder, Outlook, Request, Still, Tint};
use crate::engine::{Engine, Verdict};
use crate::error::{Error, Result};
use crate::gpu::Gpu;

pub enum Delivery {
    Started(Arc<Still>),
    Finished(Arc<Still>),
    /// The antialiased picture of a still.
    Smoothed(Arc<Still>, Arc<AntialiasOrder>, wgpu::Texture),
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
pub struct Job {
    pub request: Arc<Request>,
    pub control: Arc<Control>,
    /// Whether any newer request ends it, or only one for somewhere else.
    pub is_fragile: bool,
}

#[derive(Default)]
pub struct Mailbox {
    pub request: Option<Arc<Request>>,
    pub tint: Option<Tint>,
    pub smoothing: Option<Arc<AntialiasOrder>>,
    /// Whether the still wants no more samples.
    pub is_satisfied: bool,
    pub outlook: Option<Arc<Outlook>>,
    /// Rises with each change of the above.
    pub news: u64,
    pub deliveries: Vec<Delivery>,
    pub status: Status,
    pub fault: Option<String>,
    /// The scout's, and the painter's.
    pub jobs: [Option<Job>; 2],
    pub is_closed: bool,
}

pub struct Shared {
    pub mailbox: Mutex<Mailbox>,
    pub bell: Condvar,
    pub gpu: Arc<Gpu>,
    pub context: egui::Context,
}

impl Shared {
    pub fn post(&self, change: impl FnOnce(&mut Mailbox)) {
        let mut mailbox = lock(&self.mailbox);
        change(&mut mailbox);
        mailbox.news += 1;
        self.bell.notify_all();
    }

    /// Nothing once the window has closed.
    pub fn wait_while(&self, is_quiet: impl Fn(&Mailbox) -> bool) -> Option<MutexGuard<'_, Mailbox>> {
        let waited = self.bell.wait_while(lock(&self.mailbox), |mailbox| !mailbox.is_closed && is_quiet(mailbox));
        Some(waited.unwrap_or_else(PoisonError::into_inner)).filter(|mailbox| !mailbox.is_closed)
    }

    /// Does some work that the window can follow and cancel. Nothing if it failed, which is then reported.
    pub fn run<T>(
        &self,
        thread: usize,
        request: &Arc<Request>,
        is_fragile: bool,
        work: impl AsyncFnOnce(&Control) -> Result<T>,
    ) -> Option<T> {
        let control = Arc::<Control>::default();
        {
            let mut mailbox = lock(&self.mailbox);
            if mailbox.is_closed || is_fragile && !mailbox.request.as_ref().is_some_and(|it| Arc::ptr_eq(it, request)) {
                return None;
            }
            mailbox.jobs[thread] = Some(Job { request: request.clone(), control: control.clone(), is_fragile });
        }
        let outcome = work(&control).block_on();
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
    pub fn pass_on_fault(&self, engine: &mut Engine) {
        if let Some(fault) = engine.backends.fault.take().filter(|_| self.gpu.device.check().is_ok()) {
            lock(&self.mailbox).fault = Some(fault);
        }
    }

    pub fn deliver(&self, delivery: Delivery) {
        lock(&self.mailbox).deliveries.push(delivery);
        self.context.request_repaint();
    }
}
