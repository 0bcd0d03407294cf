//! Scenes to browse, built in or from a folder, and their thumbnails.

use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;

use super::platform::preview_document;
use super::thumbnails::{Shelf, Shelved};
use crate::built_in::GALLERY;
use crate::error::{Error, Result};
use crate::flags::{self, Resolved};
use crate::import::{self, Opened, Request};

pub const THUMBNAIL: [u32; 2] = [168, 126];
const EXTENSIONS: [&str; 17] = [
    "png", "jpg", "jpeg", "webp", "tif", "tiff", "exr", "toml", "m", "zip", "kfr", "kfp", "par", "frm", "xpf", "xaf",
    "ini",
];

#[derive(Clone)]
pub enum Document {
    /// A name for messages, and the file's text.
    Text(String, String),
    File(PathBuf),
    /// One of several in a file.
    Entry(PathBuf, String),
    /// Flags, or what a file might hold.
    Pasted(String),
}

impl Document {
    /// A file, if the text names one: plainly, in quotes as Explorer copies it, or as a `file://` link.
    pub fn of_pasted(text: String) -> Self {
        let line = text.trim();
        let unquoted = ['"', '\''].into_iter().find_map(|quote| line.strip_prefix(quote)?.strip_suffix(quote));
        let linked = line.strip_prefix("file://").map(|rest| percent_decode_str(rest).decode_utf8_lossy());
        // In a link, a slash comes before the letter of a drive.
        let of_link = linked.iter().flat_map(|path| [&**path, path.strip_prefix('/').unwrap_or(path)]);
        let found = [line].into_iter().chain(unquoted).chain(of_link).map(PathBuf::from).find(|path| path.exists());
        found.map_or_else(|| Self::Pasted(text.clone()), Self::File)
    }

    /// The same, where what is no place must be the name of a file.
    pub fn of_typed(text: &str) -> Self {
        match Self::of_pasted(text.into()) {
            Self::Pasted(text) if !import::holds_place(&text) => Self::File(text.trim().trim_matches('"').into()),
            document => document,
        }
    }

    pub fn open(&self, size: [u32; 2]) -> Result<Opened> {
        // A script fixes its width. In a wide picture it is shown as a square would show it, with more at the sides.
        let request = Request { size: Some([size[0].min(size[1]), size[1]]), ..Request::default() };
        let mut opened = match self {
            Self::Text(name, text) => import::open_bytes(text.as_bytes(), name.as_ref(), &request),
            Self::File(path) => import::open(path, &request),
            Self::Entry(path, name) => import::open(path, &Request { entry: Some(name), ..request }),
            Self::Pasted(text) => match flags::from_text(text).transpose()? {
                Some(Resolved { scene, timeline, remarks, .. }) => Ok(Opened {
                    scene,
                    timeline,
                    warnings: remarks.lines,
                    notes: Vec::new(),
                    is_script: false,
                    companions: Vec::new(),
                }),
                None => import::open_bytes(text.as_bytes(), "the pasted text".as_ref(), &request),
            },
        }?;
        opened.scene.size = size;
        Ok(opened)
    }
}

pub struct Entry {
    pub name: String,
    pub document: Document,
}

pub struct Gallery {
    pub entries: Vec<Entry>,
    /// The folder or the file that they are from.
    pub folder: Option<PathBuf>,
    thumbnails: Shelf<usize>,
}

impl Default for Gallery {
    fn default() -> Self {
        let entry = |&(file, text): &(&str, &str)| Entry {
            name: file.split('.').next().unwrap_or(file).replace('-', " "),
            document: Document::Text(file.into(), text.into()),
        };
        Self { entries: GALLERY.iter().map(entry).collect(), folder: None, thumbnails: Shelf::default() }
    }
}

impl Gallery {
    pub fn of_folder(folder: &Path) -> Result<Self> {
        let is_known = |path: &PathBuf| {
            path.is_file()
                && path.extension().is_some_and(|end| EXTENSIONS.iter().any(|known| end.eq_ignore_ascii_case(known)))
        };
        let listing = std::fs::read_dir(folder).map_err(|cause| Error::in_file(folder, cause))?;
        let mut paths: Vec<PathBuf> = listing.flatten().map(|entry| entry.path()).filter(is_known).collect();
        paths.sort();
        let entry = |path: PathBuf| Entry {
            name: path.file_name().unwrap_or_default().to_string_lossy().into(),
            document: Document::File(path),
        };
        Ok(Self {
            entries: paths.into_iter().map(entry).collect(),
            folder: Some(folder.to_owned()),
            thumbnails: Shelf::default(),
        })
    }

    /// Nothing unless the file holds several pictures.
    pub fn of_collection(path: &Path) -> Option<Self> {
        let entry = |name: String| Entry { document: Document::Entry(path.into(), name.clone()), name };
        let entries: Vec<Entry> = import::entry_names(path).into_iter().map(entry).collect();
        (entries.len() > 1).then(|| Self { entries, folder: Some(path.into()), thumbnails: Shelf::default() })
    }

    /// Nothing until it has been tried, which waits until it `may_start`.
    pub fn thumbnail(&mut self, context: &egui::Context, index: usize, may_start: bool) -> Option<Shelved> {
        let document = &self.entries[index].document;
        self.thumbnails.get(context, &index, || may_start.then(|| preview_document(context, document.clone())))
    }
}
