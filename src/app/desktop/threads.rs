//! Work on threads.

use std::path::Path;
use std::sync::{Condvar, Mutex};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use pollster::FutureExt;

use crate::app::gallery::{Document, THUMBNAIL};
use crate::app::task::{Errand, Task};
use crate::app::thumbnails::{Preview, SmallPicture};
use crate::control::{Control, lock};
use crate::error::Result;
use crate::text;

const WATCH_INTERVAL: Duration = Duration::from_millis(200);

impl<T: Send + 'static> Task<T> {
    /// The work gets `threads` of its own, 0 for one on each core. In the shared pool it would queue behind
    /// the view's picture, or the picture behind it.
    pub fn start(context: &egui::Context, threads: usize, work: impl FnOnce(&Control) -> T + Send + 'static) -> Self {
        let (task, assignment) = Self::pending(context);
        std::thread::spawn(move || {
            let control = &assignment.control;
            let value = match rayon::ThreadPoolBuilder::new().num_threads(threads).build() {
                Ok(pool) => pool.install(|| work(control)),
                Err(_) => work(control),
            };
            assignment.finish(value);
        });
        task
    }

    pub fn wait(self) -> Option<T> {
        self.result.recv().ok()
    }
}

pub fn start_errand<E: Errand>(context: &egui::Context, threads: usize, errand: E) -> Task<Result<E::Outcome>> {
    Task::start(context, threads, move |control| errand.run(control).block_on())
}

/// Reading a file may take a while too.
pub fn preview_document(context: &egui::Context, document: Document) -> Task<Result<SmallPicture>> {
    Task::start(context, 0, move |control| Preview(document.open(THUMBNAIL)?.scene).run(control).block_on())
}

/// Those of the painter. They give way to the one that draws the window, and are waited for when this is dropped.
#[derive(Default)]
pub struct Threads(Vec<JoinHandle<()>>);

impl Threads {
    pub fn spawn(&mut self, work: impl AsyncFnOnce() + Send + 'static) {
        let pool = rayon::ThreadPoolBuilder::new();
        #[cfg(target_os = "linux")]
        let pool = pool.start_handler(|_| _ = rustix::process::nice(10));
        let pool = pool.build();
        self.0.push(std::thread::spawn(move || match pool {
            Ok(pool) => pool.install(|| work().block_on()),
            Err(_) => work().block_on(),
        }));
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        self.0.drain(..).for_each(|thread| drop(thread.join()));
    }
}

#[derive(Default)]
pub struct Bell(Condvar);

impl Bell {
    pub fn ring(&self) {
        self.0.notify_all();
    }

    /// Waits while what is `guarded` is quiet, but not past a time.
    pub async fn wait<T>(&self, guarded: &Mutex<T>, until: Option<Instant>, is_quiet: impl Fn(&T) -> bool) {
        let is_quiet = |value: &mut T| is_quiet(value);
        match until.map(|time| time.saturating_duration_since(Instant::now())) {
            Some(longest) => drop(self.0.wait_timeout_while(lock(guarded), longest, is_quiet)),
            None => drop(self.0.wait_while(lock(guarded), is_quiet)),
        }
    }
}

/// Waits for a file's text to differ from that which was saved.
pub struct Watch(Task<Option<String>>);

fn text_of(path: &Path) -> Option<String> {
    let is_small = std::fs::metadata(path).ok()?.len() <= text::MAX_TEXT_BYTES as u64;
    text::decode(&std::fs::read(path).ok().filter(|_| is_small)?).ok()
}

impl Watch {
    pub fn start(context: &egui::Context, path: &Path, saved: &str) -> Self {
        let (path, saved) = (path.to_owned(), saved.to_owned());
        Self(Task::start(context, 1, move |control| {
            let mut last = None;
            while control.check().is_ok() {
                std::thread::sleep(WATCH_INTERVAL);
                // An editor may write in several steps, so the text must stand for two looks.
                let now = text_of(&path).filter(|text| *text != saved);
                if now.is_some() && now == std::mem::replace(&mut last, now.clone()) {
                    return now;
                }
            }
            None
        }))
    }

    pub fn change(&self) -> Option<String> {
        self.0.poll()?
    }
}
