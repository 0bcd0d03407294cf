//! The files that a `.par` file names. They lie beside it, or in a sibling folder, in any letter case.

use std::fmt;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::host;
use crate::text::{self, MAX_TEXT_BYTES};

pub struct Library {
    folders: Vec<PathBuf>,
    files: Vec<PathBuf>,
}

fn listing(folder: &Path) -> Vec<PathBuf> {
    let mut paths = host::files_in(folder);
    paths.sort();
    paths
}

fn has_name(path: &Path, name: &str) -> bool {
    path.file_name().is_some_and(|own| own.to_string_lossy().to_lowercase() == name.to_lowercase())
}

impl Library {
    /// `kind` names the folder that such files are kept in.
    pub fn beside(origin: &Path, kind: &str) -> Self {
        let own = origin.parent().filter(|folder| folder.is_dir()).unwrap_or(".".as_ref());
        let mut folders = vec![own.to_owned()];
        for outer in [own.join(".."), own.to_owned()] {
            folders.extend(listing(&outer).into_iter().filter(|path| has_name(path, kind) && path.is_dir()));
        }
        let files = folders.iter().flat_map(|folder| listing(folder)).collect();
        if folders.len() == 1 {
            folders.push(own.join("..").join(kind));
        }
        Self { folders, files }
    }

    /// Any DOS folder in the name is dropped, and the `extension` may be left off.
    pub fn named(&self, name: &str, extension: &str) -> impl Iterator<Item = &PathBuf> {
        let name = name.rsplit(['\\', '/', ':']).next().unwrap_or_default().to_owned();
        let longer = format!("{name}.{extension}");
        self.files.iter().filter(move |path| (has_name(path, &name) || has_name(path, &longer)) && host::is_file(path))
    }

    pub fn all(&self, extension: &str) -> impl Iterator<Item = &PathBuf> {
        self.files.iter().filter(move |path| {
            path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension)) && host::is_file(path)
        })
    }
}

/// Its folders.
impl fmt::Display for Library {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.folders.iter().map(|folder| folder.display().to_string()).collect::<Vec<_>>().join(" or "))
    }
}

pub fn text_of(path: &Path) -> Option<String> {
    let mut bytes = Vec::new();
    host::open_file(path).ok()?.take(MAX_TEXT_BYTES as u64 + 1).read_to_end(&mut bytes).ok()?;
    text::decode(&bytes).ok()
}
