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

/// A wrong value, and where it stands. It displays as a message for the user, and `?` turns it into [`Error::Input`].
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct InputError {
    message: String,
    path: Option<PathBuf>,
    site: Box<Site>,
}

/// What is known of a wrong value in a text.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Site {
    pub line: Option<usize>,
    pub column: Option<usize>,
    pub key: Option<String>,
    pub value: Option<String>,
}

impl Site {
    pub fn of_value(key: &str, value: &str) -> Self {
        Self { key: Some(key.into()), value: Some(value.into()), ..Self::default() }
    }
}

impl InputError {
    pub(crate) fn new(message: String, path: Option<&Path>, site: Site) -> Self {
        Self { message, path: path.map(Path::to_owned), site: Box::new(site) }
    }

    /// Of a file as a whole.
    pub(crate) fn in_file(path: &Path, cause: impl Display) -> Self {
        Self::new(format!("{}: {cause}", path.display()), Some(path), Site::default())
    }

    /// Of a value that was not read from a text.
    pub(crate) fn of_value(key: &str, value: &str, cause: impl Display) -> Self {
        Self::new(format!("{key}: {cause}"), None, Site::of_value(key, value))
    }

    /// For a text that is in no file, though it has a name in the message.
    pub(crate) fn without_file(self, name: &Path) -> Self {
        Self { path: self.path.filter(|path| path != name), ..self }
    }

    /// The file that is wrong. It may be one that the opened file names.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// The line, from 1. For a script inside a NextFractal project it counts from the script's start.
    pub fn line(&self) -> Option<usize> {
        self.site.line
    }

    /// The column, from 1, of a mistake in a script or a formula file.
    pub fn column(&self) -> Option<usize> {
        self.site.column
    }

    /// The name of the setting that is wrong, if one is.
    pub fn key(&self) -> Option<&str> {
        self.site.key.as_deref()
    }

    /// The setting's value as it was given, or the word at which a script or a file goes wrong.
    pub fn value(&self) -> Option<&str> {
        self.site.value.as_deref()
    }
}

impl From<InputError> for Error {
    fn from(error: InputError) -> Self {
        Self::Input(error.message)
    }
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn in_file(path: &Path, cause: impl Display) -> Self {
        InputError::in_file(path, cause).into()
    }

    pub(crate) fn writing(path: &Path) -> impl Fn(std::io::Error) -> Self {
        |source| Self::Write { path: path.to_owned(), source }
    }
}

/// Spells out a character that a terminal would obey, or that turns the direction of the text round.
fn as_text(letter: char) -> String {
    let is_command = letter.is_control() || matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    if is_command { letter.escape_default().collect() } else { letter.into() }
}

/// A message that is safe for a terminal, whatever names and lines it repeats.
pub(crate) fn printable(message: &str) -> String {
    message.chars().map(|letter| if matches!(letter, '\n' | '\t') { letter.into() } else { as_text(letter) }).collect()
}

/// A user's text for a message: in quotes, cut short, with control characters escaped.
pub(crate) fn quoted(text: &str) -> String {
    const SHOWN: usize = 48;
    let shown: String = text.chars().take(SHOWN).map(as_text).collect();
    let cut = if text.chars().nth(SHOWN).is_some() { "..." } else { "" };
    format!("'{shown}{cut}'")
}
