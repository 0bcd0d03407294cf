//! A file written under a temporary name and then renamed, so that a failure never damages an earlier one.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::error::{Error, Result};

pub struct Staged {
    pub path: PathBuf,
    file: BufWriter<File>,
    /// The temporary name and the one it takes. A device or a pipe has none, and is written in place.
    names: Option<(TempPath, PathBuf)>,
}

fn refusal(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::Input(format!("cannot write {}: {cause}", path.display()))
}

impl Staged {
    /// Fails with [`Error::Input`] if the path cannot be written.
    pub fn create(path: &Path) -> Result<Self> {
        // A link stays a link: its target is what gets replaced.
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let existing = match fs::metadata(&target) {
            Err(cause) if cause.kind() != io::ErrorKind::NotFound => return Err(refusal(path, cause)),
            found => found.ok(),
        };
        if existing.as_ref().is_some_and(fs::Metadata::is_dir)
            || path.file_name().is_none()
            || path.to_string_lossy().ends_with('/')
        {
            return Err(refusal(path, "it names a folder"));
        }
        if existing.as_ref().is_some_and(|found| found.permissions().readonly()) {
            return Err(refusal(path, "the file is read-only"));
        }
        if existing.as_ref().is_some_and(|found| !found.is_file()) {
            let file = File::options().write(true).open(path).map_err(|cause| refusal(path, cause))?;
            return Ok(Self { path: path.to_owned(), file: BufWriter::new(file), names: None });
        }
        let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        if !folder.is_dir() {
            return Err(refusal(path, format!("the folder {} does not exist", folder.display())));
        }
        let opened = tempfile::Builder::new()
            .prefix(".mandelscope-")
            .suffix(".tmp")
            .make_in(folder, |name| File::create_new(name));
        let (file, name) = opened.map_err(|cause| refusal(path, cause.kind()))?.into_parts();
        if let Some(existing) = existing {
            file.set_permissions(existing.permissions()).map_err(|cause| refusal(path, cause))?;
        }
        Ok(Self { path: path.to_owned(), file: BufWriter::with_capacity(1 << 16, file), names: Some((name, target)) })
    }

    /// Where the bytes are until [`Self::commit`], for another program to write to.
    pub fn staging_path(&self) -> &Path {
        self.names.as_ref().map_or(&self.path, |(name, _)| name)
    }

    /// For a writer that must own its file, and is done before [`Self::commit`].
    pub fn handle(&self) -> Result<File> {
        self.file.get_ref().try_clone().map_err(Error::writing(&self.path))
    }

    pub fn commit(mut self) -> Result<()> {
        self.file.flush().map_err(Error::writing(&self.path))?;
        drop(self.file);
        let renamed = self.names.map_or(Ok(()), |(name, target)| name.persist(target));
        renamed.map_err(|failure| Error::writing(&self.path)(failure.error))
    }

    /// Like [`Self::commit`], but leaves a file that another process has put there meanwhile.
    pub fn commit_if_free(mut self) -> Result<()> {
        self.file.flush().map_err(Error::writing(&self.path))?;
        match self.names.map_or(Ok(()), |(name, target)| name.persist_noclobber(target)) {
            Err(failure) if !self.path.exists() => Err(Error::writing(&self.path)(failure.error)),
            _ => Ok(()),
        }
    }

    pub fn write_whole(path: &Path, bytes: &[u8]) -> Result<()> {
        let mut file = Self::create(path)?;
        file.write_all(bytes).map_err(Error::writing(path))?;
        file.commit()
    }
}

impl Write for Staged {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

/// Makes a folder in one that exists, unless it is there already.
pub fn make_folder(path: &Path) -> Result<()> {
    match fs::create_dir(path) {
        Err(cause) if !path.is_dir() => Err(refusal(path, cause)),
        _ => Ok(()),
    }
}

/// `STEM-001.EXTENSION` in `folder`, or the first number after it that is free.
pub fn free_name(folder: &Path, stem: &str, extension: &str) -> PathBuf {
    free_name_but(folder, stem, extension, |_| false)
}

/// The same, passing over names that are spoken for but do not exist yet.
pub fn free_name_but(folder: &Path, stem: &str, extension: &str, is_taken: impl Fn(&Path) -> bool) -> PathBuf {
    let mut names = (1..).map(|number: u32| folder.join(format!("{stem}-{number:03}.{extension}")));
    names.find(|name| name.symlink_metadata().is_err() && !is_taken(name)).unwrap_or_default()
}
