//! Keeps a window's scene and its unsaved scripts on disk, so that they outlast its death.
//!
//! Each window has a file of its own for scripts, and holds a lock beside it. A file with no such lock is an *orphan*.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use tempfile::NamedTempFile;

use super::editor::Unsaved;
use super::history::differ;
use super::settings::LAST_SCENE;
use crate::control::lock;
use crate::error::{Error, Result};
use crate::output::Staged;
use crate::scene::Scene;
use crate::text;

const FOLDER: &str = "unsaved";
/// The least time from one writing to the next.
const INTERVAL: Duration = Duration::from_secs(1);

#[derive(Serialize, Deserialize)]
struct ScriptsFile {
    scripts: Vec<Unsaved>,
}

/// The scripts of dead windows, and their files.
#[derive(Default)]
pub struct Orphans {
    pub scripts: Vec<Unsaved>,
    files: Vec<PathBuf>,
}

/// What is to be written.
#[derive(Default)]
struct Changes {
    scene: Option<Scene>,
    scripts: Option<Vec<Unsaved>>,
    /// Files of orphans, which may go once their scripts are written.
    adopted: Vec<PathBuf>,
}

#[derive(Default)]
pub struct Keeper {
    /// The settings' folder. Without one, nothing is kept.
    folder: Option<PathBuf>,
    /// What it was last given. The usual scene is no work, so opening a window on that does not push out the last.
    scene: Scene,
    scripts: Vec<Unsaved>,
    adopted: Vec<PathBuf>,
    thread: Option<(Sender<Changes>, JoinHandle<()>)>,
    complaint: Arc<Mutex<Option<String>>>,
}

struct Writer {
    folder: PathBuf,
    lock: Option<NamedTempFile>,
    waiting: Changes,
}

impl Changes {
    fn add(&mut self, later: Self) {
        self.scene = later.scene.or(self.scene.take());
        self.scripts = later.scripts.or(self.scripts.take());
        self.adopted.extend(later.adopted);
    }
}

impl Writer {
    fn scripts_path(&mut self) -> std::io::Result<PathBuf> {
        let lock = match self.lock.take() {
            Some(lock) => lock,
            None => {
                let folder = self.folder.join(FOLDER);
                fs::create_dir_all(&folder)?;
                let lock = tempfile::Builder::new().prefix("window-").suffix(".lock").tempfile_in(folder)?;
                drop(lock.as_file().try_lock());
                lock
            }
        };
        Ok(self.lock.insert(lock).path().with_extension("toml"))
    }

    fn write_scripts(&mut self) -> Result<()> {
        let Some(scripts) = self.waiting.scripts.clone() else { return Ok(()) };
        let path = self.scripts_path().map_err(Error::writing(&self.folder.join(FOLDER)))?;
        if scripts.is_empty() {
            drop(fs::remove_file(path));
        } else {
            Staged::write_whole(&path, toml::to_string(&ScriptsFile { scripts }).unwrap_or_default().as_bytes())?;
        }
        self.waiting.scripts = None;
        self.waiting.adopted.drain(..).for_each(|file| drop(fs::remove_file(file)));
        Ok(())
    }

    fn write_scene(&mut self) -> Result<()> {
        let Some(scene) = &self.waiting.scene else { return Ok(()) };
        fs::create_dir_all(&self.folder).map_err(Error::writing(&self.folder))?;
        Staged::write_whole(&self.folder.join(LAST_SCENE), scene.to_toml().as_bytes())?;
        self.waiting.scene = None;
        Ok(())
    }

    /// Complains once of failures that follow one another.
    fn run(mut self, changes: &Receiver<Changes>, complaint: &Mutex<Option<String>>) {
        let mut earliest = Instant::now();
        let mut was_failing = false;
        while let Ok(first) = changes.recv() {
            self.waiting.add(first);
            while let Some(later) =
                earliest.checked_duration_since(Instant::now()).and_then(|wait| changes.recv_timeout(wait).ok())
            {
                self.waiting.add(later);
            }
            changes.try_iter().for_each(|later| self.waiting.add(later));
            let failure = self.write_scripts().and(self.write_scene()).err();
            if let Some(error) = failure.as_ref().filter(|_| !was_failing) {
                *lock(complaint) = Some(format!("{error}; this window's work would not outlast a crash"));
            }
            was_failing = failure.is_some();
            earliest = Instant::now() + INTERVAL;
        }
    }
}

/// Nothing while its window lives, or if it is damaged.
fn read_orphan(path: &Path) -> Option<Vec<Unsaved>> {
    let is_held = |lock: File| matches!(lock.try_lock(), Err(TryLockError::WouldBlock));
    if path.extension()? != "toml" || File::options().write(true).open(path.with_extension("lock")).is_ok_and(is_held) {
        return None;
    }
    toml::from_str::<ScriptsFile>(&text::decode(&fs::read(path).ok()?).ok()?).ok().map(|file| file.scripts)
}

impl Keeper {
    pub fn new(folder: Option<PathBuf>) -> Self {
        let mut keeper = Self::default();
        keeper.folder = folder;
        keeper
    }

    /// The oldest come first.
    pub fn orphans(&self) -> Orphans {
        let listing = self.folder.iter().flat_map(|folder| fs::read_dir(folder.join(FOLDER))).flatten().flatten();
        let mut entries: Vec<fs::DirEntry> = listing.filter(|entry| !self.adopted.contains(&entry.path())).collect();
        entries.sort_by_key(|entry| entry.metadata().and_then(|found| found.modified()).ok());
        let mut orphans = Orphans::default();
        for path in entries.iter().map(fs::DirEntry::path) {
            if let Some(scripts) = read_orphan(&path) {
                orphans.scripts.extend(scripts);
                orphans.files.extend([path.with_extension("lock"), path]);
            }
        }
        orphans
    }

    /// Their scripts must be among those that it is given next.
    pub fn adopt(&mut self, orphans: Orphans) -> Vec<Unsaved> {
        self.adopted.extend(orphans.files);
        orphans.scripts
    }

    /// Has what has changed written soon. `margin` is how much wider the window is than the scene.
    pub fn keep(&mut self, scene: &Scene, margin: u32, scripts: Vec<Unsaved>) {
        if differ(&self.scene, scene) {
            self.keep_scene(scene, margin);
        }
        if scripts != self.scripts || !self.adopted.is_empty() {
            self.scripts.clone_from(&scripts);
            let adopted = std::mem::take(&mut self.adopted);
            self.send(Changes { scene: None, scripts: Some(scripts), adopted });
        }
    }

    pub fn keep_scene(&mut self, scene: &Scene, margin: u32) {
        self.scene = scene.clone();
        // The next window takes its size from it.
        let size = [scene.size[0] + margin, scene.size[1]];
        self.send(Changes { scene: Some(Scene { size, ..scene.clone() }), ..Changes::default() });
    }

    fn send(&mut self, changes: Changes) {
        let Some(folder) = self.folder.clone() else { return };
        let (sender, _) = self.thread.get_or_insert_with(|| {
            let (sender, receiver) = channel();
            let complaint = self.complaint.clone();
            let writer = Writer { folder, lock: None, waiting: Changes::default() };
            (sender, std::thread::spawn(move || writer.run(&receiver, &complaint)))
        });
        drop(sender.send(changes));
    }

    pub fn take_complaint(&self) -> Option<String> {
        lock(&self.complaint).take()
    }

    /// Waits until all is written. Unsaved scripts are then orphans.
    pub fn finish(&mut self) {
        if let Some((sender, thread)) = self.thread.take() {
            drop(sender);
            drop(thread.join());
        }
    }
}

impl Drop for Keeper {
    fn drop(&mut self) {
        self.finish();
    }
}
