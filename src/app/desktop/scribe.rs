//! Writes the keeper's files on a thread.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use tempfile::NamedTempFile;

use crate::app::keeper::{Backlog, Changes, FOLDER};
use crate::control::lock;

/// The least time from one writing to the next.
const INTERVAL: Duration = Duration::from_secs(1);

pub struct Scribe {
    folder: PathBuf,
    thread: Option<(Sender<Changes>, JoinHandle<()>)>,
    complaint: Arc<Mutex<Option<String>>>,
}

/// It lies beside a lock, which is made when it is first needed.
fn own_file(folder: &Path, held: &mut Option<NamedTempFile>) -> std::io::Result<PathBuf> {
    let lock = match held.take() {
        Some(lock) => lock,
        None => {
            fs::create_dir_all(folder)?;
            let lock = tempfile::Builder::new().prefix("window-").suffix(".lock").tempfile_in(folder)?;
            drop(lock.as_file().try_lock());
            lock
        }
    };
    Ok(held.insert(lock).path().with_extension("toml"))
}

fn run(folder: &Path, changes: &Receiver<Changes>, complaint: &Mutex<Option<String>>) {
    let mut backlog = Backlog::default();
    let mut held = None;
    let mut earliest = Instant::now();
    while let Ok(first) = changes.recv() {
        backlog.add(first);
        while let Some(later) =
            earliest.checked_duration_since(Instant::now()).and_then(|wait| changes.recv_timeout(wait).ok())
        {
            backlog.add(later);
        }
        changes.try_iter().for_each(|later| backlog.add(later));
        if let Some(text) = backlog.write(folder, || own_file(&folder.join(FOLDER), &mut held)) {
            *lock(complaint) = Some(text);
        }
        earliest = Instant::now() + INTERVAL;
    }
}

fn is_orphan(path: &Path) -> bool {
    let is_held = |lock: File| matches!(lock.try_lock(), Err(TryLockError::WouldBlock));
    path.extension().is_some_and(|end| end == "toml")
        && !File::options().write(true).open(path.with_extension("lock")).is_ok_and(is_held)
}

impl Scribe {
    /// `folder` is that of the settings.
    pub fn new(folder: PathBuf) -> Self {
        Self { folder, thread: None, complaint: Arc::default() }
    }

    /// The oldest come first.
    pub fn orphans(&self) -> Vec<PathBuf> {
        let mut paths = crate::host::files_in(&self.folder.join(FOLDER));
        paths.retain(|path| is_orphan(path));
        paths.sort_by_cached_key(|path| path.metadata().and_then(|found| found.modified()).ok());
        paths
    }

    pub fn send(&mut self, changes: Changes) {
        let (sender, _) = self.thread.get_or_insert_with(|| {
            let (sender, receiver) = channel();
            let (folder, complaint) = (self.folder.clone(), self.complaint.clone());
            (sender, std::thread::spawn(move || run(&folder, &receiver, &complaint)))
        });
        drop(sender.send(changes));
    }

    pub fn take_complaint(&self) -> Option<String> {
        lock(&self.complaint).take()
    }

    pub fn finish(&mut self) {
        if let Some((sender, thread)) = self.thread.take() {
            drop(sender);
            drop(thread.join());
        }
    }
}

impl Drop for Scribe {
    fn drop(&mut self) {
        self.finish();
    }
}
