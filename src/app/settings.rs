//! What outlasts a window: bookmarks, preferences, and the last scene.

use std::hash::{DefaultHasher, Hasher};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::IS_PAGE;
use super::platform::disk;
use crate::error::{Error, Result};
use crate::scene::Scene;
use crate::text::{self, Fault};

const SETTINGS: &str = "settings.toml";
const SCENES: &str = "scenes";
pub const LAST_SCENE: &str = "last-scene.toml";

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
    pub folder: Option<PathBuf>,
    pub settings: Settings,
    /// What went wrong, for the user.
    pub complaint: Option<String>,
}

fn read(path: &Path) -> Result<Option<Settings>> {
    let bytes = match disk::read(path) {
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
                let aside = disk::set_aside(&folder.join(SETTINGS), "settings-damaged");
                self.folder.take_if(|_| aside.is_none());
                let outcome = aside.map_or("settings will not be saved".into(), |aside| {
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
        self.write(&toml::to_string(&self.settings).unwrap_or_default());
    }

    pub fn remove_bookmark(&mut self, removed: &Bookmark) {
        self.change(|settings| {
            if let Some(index) = settings.bookmarks.iter().position(|bookmark| bookmark == removed) {
                settings.bookmarks.remove(index);
            }
        });
    }

    /// Its text, since this window will soon write its own scene there.
    pub fn last_scene(&self) -> Option<String> {
        text::decode(&disk::read(&self.folder.as_ref()?.join(LAST_SCENE)).ok()?).ok()
    }

    /// A file of the scene that no later window overwrites, since its text decides its name.
    pub fn keep_scene(&self, scene: &Scene) -> Result<PathBuf> {
        if IS_PAGE {
            return Err(Error::Failed("the rest takes a file; a link holds it all".into()));
        }
        let text = scene.to_toml();
        let mut hasher = DefaultHasher::new();
        hasher.write(text.as_bytes());
        let folder =
            self.folder.as_ref().ok_or_else(|| Error::Failed("there is no folder for settings".into()))?.join(SCENES);
        let path = folder.join(format!("{:016x}.toml", hasher.finish()));
        disk::write(&path, &text).map(|()| path)
    }

    fn write(&mut self, text: &str) {
        let Some(folder) = &self.folder else { return };
        let written = disk::write(&folder.join(SETTINGS), text);
        self.complaint = written.err().map(|error| error.to_string()).or(self.complaint.take());
    }
}
