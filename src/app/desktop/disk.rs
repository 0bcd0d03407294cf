//! The folder of settings.

use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::app::settings::LAST_SCENE;
use crate::error::{Error, Result};
pub use crate::host::settings_folder as folder;
use crate::output::Staged;

pub fn last_scene_path() -> Option<PathBuf> {
    folder().map(|folder| folder.join(LAST_SCENE))
}

pub fn read(path: &Path) -> io::Result<Vec<u8>> {
    fs::read(path)
}

/// Makes its folder if need be.
pub fn write(path: &Path, text: &str) -> Result<()> {
    path.parent().map_or(Ok(()), |folder| fs::create_dir_all(folder).map_err(Error::writing(folder)))?;
    Staged::write_whole(path, text.as_bytes())
}

pub fn remove(path: &Path) {
    drop(fs::remove_file(path));
}

/// Gives a file a free name with this `stem`, if it can.
pub fn set_aside(path: &Path, stem: &str) -> Option<PathBuf> {
    let reserved = Staged::create_free(path.parent()?, stem, "toml").ok()?;
    fs::rename(path, &reserved.path).ok().map(|()| reserved.path)
}
