//! The error that the library's callers meet.

use std::path::PathBuf;

use crate::error::{self, InputError};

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

impl From<InputError> for Error {
    fn from(error: InputError) -> Self {
        Self::Input(error.to_string())
    }
}

#[doc(hidden)]
impl From<error::Error> for Error {
    fn from(error: error::Error) -> Self {
        match error {
            error::Error::Input(error) => error.into(),
            error::Error::Write { path, source } => Self::Write { path, source },
            error::Error::Gpu(message) => Self::Gpu(message),
            error::Error::Cancelled => Self::Cancelled,
            error::Error::Failed(message) => Self::Failed(message),
        }
    }
}

/// For the parts of the program that call the library as its users do.
#[doc(hidden)]
impl From<Error> for error::Error {
    fn from(error: Error) -> Self {
        match error {
            Error::Input(message) => Self::input(message),
            Error::Write { path, source } => Self::Write { path, source },
            Error::Gpu(message) => Self::Gpu(message),
            Error::Cancelled => Self::Cancelled,
            Error::Failed(message) => Self::Failed(message),
        }
    }
}
