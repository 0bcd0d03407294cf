//! What outlasts a window: bookmarks, preferences, and the last scene.

use std::hash::{DefaultHasher, Hasher};
use std::path::{Path, PathBuf};

use etcetera::BaseStrategy;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::output::{Staged, free_name};
use crate::scene::Scene;
use crate::text::{self, Fault};

const SETTINGS: &str = "settings.toml";
const SCENES: &str = "scenes";
const LAST_SCENE: &str = "last-scene.toml";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Bookmark {
    pub name: String,
    /// The text of a scene file.
    pub scene: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    /// Whether the picture is antialiased while the view rests.
    pub smoothing: bool,
    /// Whether a wheel zoom leans towards detail.
    pub leaning: bool,
    pub bookmarks: Vec<Bookmark>,
}

impl Default for Settings {
    fn default() -> Self {
        Self { smoothing: true, leaning: true, bookmarks: Vec::new() }
    }
}

#[derive(Default)]
pub struct Store {
    /// Without one, nothing is kept.
    folder: Option<PathBuf>,
    pub settings: Settings,
    /// What went wrong, for the user.
    pub complaint: Option<String>,
}

pub fn folder() -> Option<PathBuf> {
    etcetera::choose_base_strategy().ok().map(|folders| folders.config_dir().join("mandelscope"))
}

pub fn last_scene_path() -> Option<PathBuf> {
    folder().map(|folder| folder.join(LAST_SCENE))
}

fn read(path: &Path) -> Result<Option<Settings>> {
    let bytes = match std::fs::read(path) {
        Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => return Ok(None),
        read => read.map_err(|cause| Error::in_file(path, cause))?,
    };
    let parsed =
        text::decode(&bytes).and_then(|text| toml::from_str(&text).map_err(|error| Fault::from_toml(&text, &error)));
    parsed.map(Some).map_err(|fault| fault.in_file(path).into())
}

impl Store {
    pub fn open(folder: Option<PathBuf>) -> Self {
        let mut store = Self { folder, ..Self::default() };
        store.reload();
        store
    }

    /// A damaged file is set aside. If even that fails, nothing more is written.
    fn reload(&mut self) {
        let Some(folder) = self.folder.clone() else { return };
        match read(&folder.join(SETTINGS)) {
            Ok(found) => self.settings = found.unwrap_or(self.settings.clone()),
            Err(cause) => {
                let aside = free_name(&folder, "settings-damaged", "toml");
                self.folder.take_if(|_| std::fs::rename(folder.join(SETTINGS), &aside).is_err());
                let outcome = self.folder.as_ref().map_or("settings will not be saved".into(), |_| {
                    format!("it was set aside as {}", aside.display())
                });
                self.complaint = Some(format!("{cause}; {outcome}"));
            }
        }
    }

    /// Reads the file again first, so that two windows keep each other's bookmarks.
    pub fn change(&mut self, change: impl FnOnce(&mut Settings)) {
        self.reload();
        change(&mut self.settings);
        self.write(SETTINGS, &toml::to_string(&self.settings).unwrap_or_default());
    }

    pub fn last_scene(&self) -> Option<PathBuf> {
        self.folder.as_ref().map(|folder| folder.join(LAST_SCENE)).filter(|path| path.exists())
    }

    pub fn keep_last_scene(&mut self, scene: &Scene) {
        self.write(LAST_SCENE, &scene.to_toml());
    }

    /// A file of the scene that no later window overwrites, since its text decides its name.
    pub fn keep_scene(&self, scene: &Scene) -> Result<PathBuf> {
        let text = scene.to_toml();
        let mut hasher = DefaultHasher::new();
        hasher.write(text.as_bytes());
        let folder =
            self.folder.as_ref().ok_or_else(|| Error::Failed("there is no folder for settings".into()))?.join(SCENES);
        let path = folder.join(format!("{:016x}.toml", hasher.finish()));
        std::fs::create_dir_all(&folder).map_err(Error::writing(&folder))?;
        Staged::write_whole(&path, text.as_bytes()).map(|()| path)
    }

    fn write(&mut self, name: &str, text: &str) {
        let Some(folder) = &self.folder else { return };
        let written = std::fs::create_dir_all(folder)
            .map_err(Error::writing(folder))
            .and_then(|()| Staged::write_whole(&folder.join(name), text.as_bytes()));
        self.complaint = written.err().map(|error| error.to_string()).or(self.complaint.take());
    }
}
