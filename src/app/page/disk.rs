//! The folder of settings, in the browser's local storage: a file's path is its key.

use std::io;
use std::path::{Path, PathBuf};

use super::browser;
use crate::error::{Error, Result};

pub fn folder() -> Option<PathBuf> {
    Some("mandelscope".into())
}

fn stored(path: &Path) -> Option<String> {
    browser::stored(&path.to_string_lossy())
}

pub fn read(path: &Path) -> io::Result<Vec<u8>> {
    stored(path).map(String::into_bytes).ok_or(io::ErrorKind::NotFound.into())
}

pub fn write(path: &Path, text: &str) -> Result<()> {
    let refusal = |_| Error::writing(path)(io::Error::other("the browser's storage is full or turned off"));
    browser::store(&path.to_string_lossy(), Some(text)).map_err(refusal)
}

pub fn remove(path: &Path) {
    drop(browser::store(&path.to_string_lossy(), None));
}

pub fn set_aside(path: &Path, stem: &str) -> Option<PathBuf> {
    let mut names = (1..).map(|number| path.with_file_name(format!("{stem}-{number:03}.toml")));
    let free = names.find(|name| stored(name).is_none())?;
    write(&free, &stored(path)?).ok()?;
    remove(path);
    Some(free)
}
