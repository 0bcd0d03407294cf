//! Errors, which keep what is known of their cause until they are shown.

use std::fmt::Display;
use std::path::{Path, PathBuf};

/// Why some work failed. The library's [`crate::Error`] has the same cases, with an input's error as its message.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Input(#[from] InputError),
    #[error("cannot write {}: {source}", path.display())]
    Write { path: PathBuf, source: std::io::Error },
    /// Only this is worth trying again, on a device that is opened anew or on the CPU.
    #[error("{0}")]
    Gpu(String),
    #[error("cancelled")]
    Cancelled,
    #[error("{0}")]
    Failed(String),
}

/// A wrong value, and where it stands. It displays as a message for the user, and `?` turns it into [`Error::Input`](crate::Error::Input).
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

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// Of an input that is wrong as a whole, and in no file.
    pub(crate) fn input(message: impl Into<String>) -> Self {
        InputError::new(message.into(), None, Site::default()).into()
    }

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
