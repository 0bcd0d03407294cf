//! What the window and its two working threads tell each other.

use std::sync::{Arc, Mutex};

use crate::app::platform::{Bell, Still, Texture};
use crate::control::{Control, lock};
use crate::drive::live::{Account, AntialiasOrder, Outlook, Request, Tint};
use crate::error::{Error, Result};
use crate::host::Instant;

pub enum Delivery {
    Started(Arc<Still>),
    Finished(Arc<Still>),
    /// The antialiased picture of a still.
    Smoothed(Arc<Still>, Arc<AntialiasOrder>, Texture),
}

#[derive(Clone, Default)]
pub struct Status {
    pub account: Account,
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
    pub bell: Bell,
    pub context: egui::Context,
}

impl Shared {
    pub fn post(&self, change: impl FnOnce(&mut Mailbox)) {
        let mut mailbox = lock(&self.mailbox);
        change(&mut mailbox);
        mailbox.news += 1;
        self.bell.ring();
    }

    /// Waits for news after that which was `seen`, but not past a time.
    pub async fn await_news(&self, seen: u64, until: Option<Instant>) {
        self.bell.wait(&self.mailbox, until, |mailbox| mailbox.news == seen).await;
    }

    /// Does some work that the window can follow and cancel. Nothing if it failed, which is then reported.
    pub async fn run<T>(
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
        let outcome = work(&control).await;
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

    pub fn pass_on(&self, fault: Option<String>) {
        if fault.is_some() {
            lock(&self.mailbox).fault = fault;
            self.context.request_repaint();
        }
    }

    pub fn deliver(&self, delivery: Delivery) {
        lock(&self.mailbox).deliveries.push(delivery);
        self.context.request_repaint();
    }
}
