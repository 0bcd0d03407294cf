//! What outlasts a window: bookmarks, preferences, the user's own colours, and the last scene.

use std::hash::{DefaultHasher, Hasher};
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::IS_PAGE;
use super::platform::disk;
use crate::error::{Error, Result};
use crate::flags::library::{LIBRARY, Library, from_toml};
use crate::scene::Scene;
use crate::text;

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
    pub library: Library,
    /// What went wrong, for the user.
    pub complaint: Option<String>,
}

fn read<T: DeserializeOwned>(path: &Path) -> Result<Option<T>> {
    let bytes = match disk::read(path) {
        Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => return Ok(None),
        read => read.map_err(|cause| Error::in_file(path, cause))?,
    };
    from_toml(&bytes).map(Some).map_err(|fault| fault.in_file(path).into())
}

impl Store {
    pub fn open(folder: Option<PathBuf>) -> Self {
        let mut store = Self { folder, ..Self::default() };
        store.settings = store.reloaded(SETTINGS).unwrap_or_default();
        store.library = store.reloaded(LIBRARY).unwrap_or_default();
        store
    }

    /// A damaged file is set aside. If even that fails, nothing more is written.
    fn reloaded<T: DeserializeOwned>(&mut self, name: &str) -> Option<T> {
        let path = self.folder.as_ref()?.join(name);
        read(&path).unwrap_or_else(|cause| {
            let aside = disk::set_aside(&path, &name.replace(".toml", "-damaged"));
            self.folder.take_if(|_| aside.is_none());
            let outcome = aside.map_or("settings will not be saved".into(), |aside| {
                format!("it was set aside as {}", aside.display())
            });
            self.complaint = Some(format!("{cause}; {outcome}"));
            None
        })
    }

    /// Reads the file again first, so that two windows keep each other's changes.
    fn changed<T: Serialize + DeserializeOwned>(&mut self, name: &str, known: T, change: impl FnOnce(&mut T)) -> T {
        let mut kept = self.reloaded(name).unwrap_or(known);
        change(&mut kept);
        let written = self
            .folder
            .as_ref()
            .map(|folder| disk::write(&folder.join(name), &toml::to_string(&kept).unwrap_or_default()));
        self.complaint = written.and_then(Result::err).map(|error| error.to_string()).or(self.complaint.take());
        kept
    }

    pub fn change(&mut self, change: impl FnOnce(&mut Settings)) {
        self.settings = self.changed(SETTINGS, self.settings.clone(), change);
    }

    pub fn change_library(&mut self, change: impl FnOnce(&mut Library)) {
        self.library = self.changed(LIBRARY, self.library.clone(), change);
    }

    /// `change` is given the list, and where the bookmark that was at `index` now is in it.
    pub fn change_bookmark(&mut self, index: usize, change: impl FnOnce(&mut Vec<Bookmark>, usize)) {
        let Some(known) = self.settings.bookmarks.get(index).cloned() else { return };
        self.change(|Settings { bookmarks, .. }| {
            let unmoved = Some(index).filter(|&index| bookmarks.get(index) == Some(&known));
            if let Some(index) = unmoved.or_else(|| bookmarks.iter().position(|bookmark| *bookmark == known)) {
                change(bookmarks, index);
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
}
