//! Keeps a window's scene and its unsaved scripts, so that they outlast its death.
//!
//! Each window has a file of its own for scripts, and holds a lock for it. A file with no such lock is an *orphan*.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::editor::Unsaved;
use super::history::differ;
use super::platform::{Scribe, disk};
use super::settings::LAST_SCENE;
use crate::error::{Error, Result};
use crate::scene::Scene;
use crate::text;

/// For the scripts, within the settings' folder.
pub const FOLDER: &str = "unsaved";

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
pub struct Changes {
    scene: Option<Scene>,
    scripts: Option<Vec<Unsaved>>,
    /// Files of orphans, which may go once their scripts are written.
    adopted: Vec<PathBuf>,
}

/// The changes that have not been written yet.
#[derive(Default)]
pub struct Backlog {
    waiting: Changes,
    was_failing: bool,
}

pub struct Keeper {
    /// Without a folder for settings, nothing is kept.
    scribe: Option<Scribe>,
    /// What it was last given. The usual scene is no work, so opening a window on that does not push out the last.
    scene: Scene,
    scripts: Vec<Unsaved>,
    adopted: Vec<PathBuf>,
}

impl Backlog {
    pub fn add(&mut self, later: Changes) {
        let waiting = &mut self.waiting;
        waiting.scene = later.scene.or(waiting.scene.take());
        waiting.scripts = later.scripts.or(waiting.scripts.take());
        waiting.adopted.extend(later.adopted);
    }

    /// `own_file` gives the path for this window's scripts. Returns a complaint, once for failures that follow one another.
    pub fn write(&mut self, folder: &Path, own_file: impl FnOnce() -> std::io::Result<PathBuf>) -> Option<String> {
        let own_file = || own_file().map_err(Error::writing(&folder.join(FOLDER)));
        let failure = self.write_scripts(own_file).and(self.write_scene(folder)).err();
        let was_failing = std::mem::replace(&mut self.was_failing, failure.is_some());
        failure.filter(|_| !was_failing).map(|error| format!("{error}; this window's work would not outlast a crash"))
    }

    fn write_scripts(&mut self, own_file: impl FnOnce() -> Result<PathBuf>) -> Result<()> {
        let Some(scripts) = self.waiting.scripts.clone() else { return Ok(()) };
        let path = own_file()?;
        if scripts.is_empty() {
            disk::remove(&path);
        } else {
            disk::write(&path, &toml::to_string(&ScriptsFile { scripts }).unwrap_or_default())?;
        }
        self.waiting.scripts = None;
        self.waiting.adopted.drain(..).for_each(|file| disk::remove(&file));
        Ok(())
    }

    fn write_scene(&mut self, folder: &Path) -> Result<()> {
        let Some(scene) = &self.waiting.scene else { return Ok(()) };
        disk::write(&folder.join(LAST_SCENE), &scene.to_toml())?;
        self.waiting.scene = None;
        Ok(())
    }
}

/// Nothing if it is damaged.
fn read_scripts(path: &Path) -> Option<Vec<Unsaved>> {
    toml::from_str::<ScriptsFile>(&text::decode(&disk::read(path).ok()?).ok()?).ok().map(|file| file.scripts)
}

impl Keeper {
    pub fn new(folder: Option<PathBuf>) -> Self {
        Self { scribe: folder.map(Scribe::new), scene: Scene::default(), scripts: Vec::new(), adopted: Vec::new() }
    }

    /// The oldest come first.
    pub fn orphans(&self) -> Orphans {
        let mut orphans = Orphans::default();
        for path in self.scribe.iter().flat_map(Scribe::orphans).filter(|path| !self.adopted.contains(path)) {
            if let Some(scripts) = read_scripts(&path) {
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
        if let Some(scribe) = &mut self.scribe {
            scribe.send(changes);
        }
    }

    pub fn take_complaint(&self) -> Option<String> {
        self.scribe.as_ref()?.take_complaint()
    }

    /// Waits until all is written. Unsaved scripts are then orphans.
    pub fn finish(&mut self) {
        self.scribe.iter_mut().for_each(Scribe::finish);
    }
}
