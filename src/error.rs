//! The errors that a caller can meet.

use std::fmt::Display;
use std::path::{Path, PathBuf};

/// Why a scene could not be read, rendered or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A value or a file is wrong. The message names the cause and quotes the value.
    #[error("{0}")]
    Input(String),
    /// A file could not be written.
    #[error("cannot write {}: {source}", path.display())]
    Write {
        /// The file.
        path: PathBuf,
        /// What the system reported.
        source: std::io::Error,
    },
    /// No graphics adapter could be opened, or the device failed.
    #[error("{0}")]
    Gpu(String),
    /// The work was cancelled before it finished.
    #[error("cancelled")]
    Cancelled,
    /// Anything else that went wrong, such as a helper program that failed.
    #[error("{0}")]
    Failed(String),
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn in_file(path: &Path, cause: impl Display) -> Self {
        Self::Input(format!("{}: {cause}", path.display()))
    }

    pub(crate) fn writing(path: &Path) -> impl Fn(std::io::Error) -> Self {
        |source| Self::Write { path: path.to_owned(), source }
    }
}

/// A user's text for a message: in quotes, cut short, with control characters escaped.
pub(crate) fn quoted(text: &str) -> String {
    const SHOWN: usize = 48;
    let mut shown = String::new();
    for letter in text.chars().take(SHOWN) {
        if letter.is_control() {
            shown.extend(letter.escape_default());
        } else {
            shown.push(letter);
        }
    }
    let cut = if text.chars().nth(SHOWN).is_some() { "..." } else { "" };
    format!("'{shown}{cut}'")
}
