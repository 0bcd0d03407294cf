//! The host where there is one thread, and no clock and no files. `native` says what each item is for.

use std::ffi::OsString;
use std::io::{self, Cursor};
use std::ops::Add;
use std::path::{Path, PathBuf};
use std::thread::Thread;
use std::time::Duration;

use crate::error::Result;

/// A clock that stands still, so no deadline passes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Instant(Duration);

impl Instant {
    pub fn now() -> Self {
        Self(Duration::ZERO)
    }

    pub fn elapsed(&self) -> Duration {
        Duration::ZERO
    }

    pub fn checked_add(&self, time: Duration) -> Option<Self> {
        self.0.checked_add(time).map(Self)
    }
}

impl Add<Duration> for Instant {
    type Output = Self;

    fn add(self, time: Duration) -> Self {
        Self(self.0 + time)
    }
}

pub fn pause(_time: Duration) {}

pub fn spawn_helper(_name: &str, _work: impl FnOnce() + Send + 'static) -> Option<Thread> {
    None
}

/// The stack has the size that it was linked with.
pub fn with_deep_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    work()
}

pub async fn overlapped<T>(
    tasks: impl Iterator<Item: Future<Output = Result<T>>>,
    mut take: impl FnMut(T) -> Result<bool>,
) -> Result<bool> {
    for task in tasks {
        if !take(task.await?)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// A browser drives its device itself, while the caller awaits the result.
pub fn poll_until(_nap: Duration, _poll: impl FnMut() -> Result<bool>) -> Result<()> {
    Ok(())
}

pub fn pulse() {}

pub fn open_file(_path: &Path) -> io::Result<Cursor<Vec<u8>>> {
    Err(io::ErrorKind::Unsupported.into())
}

pub fn is_file(_path: &Path) -> bool {
    false
}

pub fn files_in(_folder: &Path) -> Vec<PathBuf> {
    Vec::new()
}

/// Gives the user a whole file.
pub fn hand_over(_name: &str, _bytes: &[u8]) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

pub fn settings_folder() -> Option<PathBuf> {
    None
}

pub fn cache_folder() -> Option<PathBuf> {
    None
}

pub fn machine_name() -> OsString {
    OsString::new()
}

pub fn may_have_hardware() -> bool {
    false
}

pub fn free_bytes() -> Option<u64> {
    None
}
