//! Work that awaits workers, on the page's one thread. `desktop/threads.rs` says what each item is for.

use std::cell::RefCell;
use std::path::Path;
use std::pin::pin;
use std::sync::Mutex;

use futures_channel::oneshot;
use futures_util::future::select;
use wasm_bindgen_futures::spawn_local;

use super::browser::sleep;
use super::post::{Lane, Remote, ask};
use crate::app::gallery::{Document, THUMBNAIL};
use crate::app::task::Task;
use crate::app::thumbnails::{Preview, SmallPicture};
use crate::control::lock;
use crate::error::Result;
use crate::host::Instant;

pub fn start_errand<R: Remote + 'static>(
    context: &egui::Context,
    _threads: usize,
    work: R,
) -> Task<Result<R::Outcome>> {
    let (task, assignment) = Task::pending(context);
    spawn_local(async move {
        let outcome = ask(Lane::Task, &work, &assignment.control).await;
        assignment.finish(outcome);
    });
    task
}

/// Only the page has the files.
pub fn preview_document(context: &egui::Context, document: Document) -> Task<Result<SmallPicture>> {
    document.open(THUMBNAIL).map(|opened| start_errand(context, 0, Preview(opened.scene))).unwrap_or_else(|error| {
        let (task, assignment) = Task::pending(context);
        assignment.finish(Err(error));
        task
    })
}

#[derive(Default)]
pub struct Threads {}

impl Threads {
    pub fn spawn(&mut self, work: impl AsyncFnOnce() + 'static) {
        spawn_local(async move { work().await });
    }
}

#[derive(Default)]
pub struct Bell(RefCell<Vec<oneshot::Sender<()>>>);

impl Bell {
    /// A listener wakes when its sender is dropped.
    pub fn ring(&self) {
        self.0.take();
    }

    pub async fn wait<T>(&self, guarded: &Mutex<T>, until: Option<Instant>, is_quiet: impl Fn(&T) -> bool) {
        if !is_quiet(&lock(guarded)) {
            return;
        }
        let (sender, rung) = oneshot::channel();
        self.0.borrow_mut().push(sender);
        match until {
            Some(time) => drop(select(rung, pin!(sleep(time.saturating_duration_since(Instant::now())))).await),
            None => _ = rung.await,
        }
    }
}

/// A file that was given to a page never changes.
pub struct Watch;

impl Watch {
    pub fn start(_context: &egui::Context, _path: &Path, _saved: &str) -> Self {
        Self
    }

    pub fn change(&self) -> Option<String> {
        None
    }
}
