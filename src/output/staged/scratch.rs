//! Temporary files beside outputs. Each is locked while its writer lives, so those of killed writers can be cleared.

use std::collections::HashSet;
use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{LazyLock, Mutex};
use std::time::Duration;

use tempfile::TempPath;

use super::folder_of;
use crate::control::lock;

const PREFIX: &str = ".mandelscope-";
const SUFFIX: &str = ".tmp";
/// Where no lock can tell, a file is given up once nothing has been written to it for this long.
const ABANDONED_AFTER: Duration = Duration::from_secs(24 * 60 * 60);
/// A lock on Windows would also keep ffmpeg out.
const CAN_LOCK: bool = cfg!(unix);

/// Names this machine, since a lock in a shared folder may not be seen from another.
static OWN_PREFIX: LazyLock<String> =
    LazyLock::new(|| format!("{PREFIX}{:08x}-", crc32fast::hash(crate::host::machine_name().as_encoded_bytes())));
static SWEPT: LazyLock<Mutex<HashSet<PathBuf>>> = LazyLock::new(Mutex::default);

/// Dropping it removes the file.
pub struct Scratch {
    path: TempPath,
    file: File,
}

/// Fails as if the name were taken, if a sweep has come between the making and the locking.
fn create_locked(path: &Path) -> io::Result<File> {
    let file = File::create_new(path)?;
    let is_swept = CAN_LOCK && (matches!(file.try_lock(), Err(TryLockError::WouldBlock)) || !is_named(&file, path));
    if is_swept { Err(io::ErrorKind::AlreadyExists.into()) } else { Ok(file) }
}

/// Whether a path still leads to an open file.
fn is_named(file: &File, path: &Path) -> bool {
    let identity = |found: io::Result<fs::Metadata>| found.ok().map(|found| super::target::identity(&found));
    identity(file.metadata()) == identity(path.symlink_metadata())
}

fn remove_if_abandoned(entry: &fs::DirEntry) -> Option<()> {
    let name =
        entry.file_name().into_string().ok().filter(|name| name.starts_with(PREFIX) && name.ends_with(SUFFIX))?;
    let found = entry.metadata().ok().filter(fs::Metadata::is_file)?;
    let is_old = found.modified().ok()?.elapsed().is_ok_and(|age| age > ABANDONED_AFTER);
    let is_local = CAN_LOCK && name.starts_with(&*OWN_PREFIX);
    let file = (is_old || is_local).then(|| File::options().write(true).open(entry.path()).ok())??;
    let is_abandoned = match file.try_lock() {
        Ok(()) => is_named(&file, &entry.path()),
        Err(TryLockError::WouldBlock) => false,
        Err(TryLockError::Error(_)) => is_old,
    };
    is_abandoned.then(|| drop(fs::remove_file(entry.path())))
}

/// Once for each folder, since a film writes thousands of files to one.
fn sweep(folder: &Path) {
    let mut swept = lock(&SWEPT);
    if swept.insert(folder.to_owned()) {
        fs::read_dir(folder).into_iter().flatten().flatten().for_each(|entry| _ = remove_if_abandoned(&entry));
    }
}

impl Scratch {
    pub fn new(folder: &Path) -> io::Result<Self> {
        sweep(folder);
        Self::named(tempfile::Builder::new().prefix(&*OWN_PREFIX).suffix(SUFFIX), folder)
    }

    /// Its name follows from the target's, so there can be only one at a time. Nothing if there is one already.
    pub fn reserving(target: &Path) -> io::Result<Option<Self>> {
        let folder = folder_of(target);
        sweep(folder);
        let name = format!("{}{}", *OWN_PREFIX, target.file_name().unwrap_or_default().to_string_lossy());
        match Self::named(tempfile::Builder::new().prefix(&name).rand_bytes(0).suffix(SUFFIX), folder) {
            Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => Ok(None),
            made => made.map(Some),
        }
    }

    fn named(builder: &tempfile::Builder, folder: &Path) -> io::Result<Self> {
        let (file, path) = builder.make_in(folder, create_locked)?.into_parts();
        Ok(Self { path, file })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn handle(&self) -> io::Result<File> {
        self.file.try_clone()
    }

    pub fn rename(self, target: &Path, may_replace: bool) -> Result<(), (io::Error, Self)> {
        let Self { path, file } = self;
        let renamed = match if may_replace { path.persist(target) } else { path.persist_noclobber(target) } {
            // Some file systems have only the renaming that replaces.
            Err(failure) if !may_replace && super::is_free(target) => failure.path.persist(target),
            renamed => renamed,
        };
        renamed.map_err(|failure| (failure.error, Self { path: failure.path, file }))
    }
}
