//! A file written under a temporary name and then renamed, so that a failure never damages an earlier one.

mod scratch;
mod target;
#[cfg(test)]
mod tests;

use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use scratch::Scratch;
pub use target::{STANDARD_OUTPUT, check_distinct, is_standard_output};
use target::{Target, folder_of};

use crate::error::{Error, Result};

const BUFFER_BYTES: usize = 1 << 16;

pub type Handle = File;

pub struct Staged {
    /// As the user knows it.
    pub path: PathBuf,
    file: BufWriter<File>,
    /// A device or a pipe has none, and is written in place.
    renaming: Option<Renaming>,
}

struct Renaming {
    scratch: Scratch,
    target: PathBuf,
    may_replace: bool,
}

fn refusal(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::input(format!("cannot write {}: {cause}", path.display()))
}

fn is_free(path: &Path) -> bool {
    path.symlink_metadata().is_err()
}

impl Renaming {
    /// The error hands the scratch file back.
    fn carry_out(self) -> Result<(), (io::Error, Scratch)> {
        self.scratch.rename(&self.target, self.may_replace)
    }
}

impl Staged {
    /// Fails with [`Error::Input`] if the path cannot be written.
    pub fn create(path: &Path) -> Result<Self> {
        match Target::of(path).map_err(|cause| refusal(path, cause))? {
            Target::Stream(file) => Ok(Self { path: path.to_owned(), file: BufWriter::new(file), renaming: None }),
            Target::File(target) => {
                let scratch = Scratch::new(folder_of(&target)).map_err(|cause| refusal(path, cause.kind()))?;
                Self::renamed(path, Renaming { scratch, target, may_replace: true })
            }
        }
    }

    /// `STEM-001.EXTENSION` in `folder`, or the first number after it that no file has and no other writer waits for.
    pub fn create_free(folder: &Path, stem: &str, extension: &str) -> Result<Self> {
        let mut number = 0;
        loop {
            number += 1;
            let path = folder.join(format!("{stem}-{number:03}.{extension}"));
            let reserved = if is_free(&path) { Scratch::reserving(&path) } else { Ok(None) };
            // Another writer may have finished between the look and the reservation.
            if let Some(scratch) = reserved.map_err(|cause| refusal(&path, cause.kind()))?.filter(|_| is_free(&path)) {
                return Self::renamed(&path, Renaming { scratch, target: path.clone(), may_replace: false });
            }
        }
    }

    fn renamed(path: &Path, renaming: Renaming) -> Result<Self> {
        let file = renaming.scratch.handle().map_err(|cause| refusal(path, cause))?;
        if let Some(existing) = fs::metadata(&renaming.target).ok().filter(fs::Metadata::is_file) {
            file.set_permissions(existing.permissions()).map_err(|cause| refusal(path, cause))?;
        }
        Ok(Self { path: path.to_owned(), file: BufWriter::with_capacity(BUFFER_BYTES, file), renaming: Some(renaming) })
    }

    /// Where the bytes are until [`Self::commit`], for another program to write to.
    pub fn staging_path(&self) -> &Path {
        self.renaming.as_ref().map_or(&self.path, |renaming| renaming.scratch.path())
    }

    /// For a writer that must own its file, and is done before [`Self::commit`].
    pub fn handle(&self) -> Result<Handle> {
        self.file.get_ref().try_clone().map_err(Error::writing(&self.path))
    }

    /// Gives the file its name. The inner error is that of the renaming.
    fn finish(mut self) -> Result<Result<(), (io::Error, Scratch)>> {
        self.file.flush().map_err(Error::writing(&self.path))?;
        drop(self.file);
        Ok(self.renaming.map_or(Ok(()), Renaming::carry_out))
    }

    /// A whole file that cannot take its name is kept under another, which the error gives.
    pub fn commit(self) -> Result<()> {
        let path = self.path.clone();
        let Err((cause, scratch)) = self.finish()? else { return Ok(()) };
        let source = match keep(scratch, &path) {
            Some(kept) => io::Error::new(cause.kind(), format!("{cause}; it is kept as {}", kept.display())),
            None => cause,
        };
        Err(Error::Write { path, source })
    }

    /// Like [`Self::commit`], but leaves a file that another process has put there meanwhile.
    pub fn commit_if_free(mut self) -> Result<()> {
        let path = self.path.clone();
        self.renaming.iter_mut().for_each(|renaming| renaming.may_replace = false);
        self.finish()?.or_else(|(cause, _)| if path.exists() { Ok(()) } else { Err(Error::writing(&path)(cause)) })
    }

    /// Writes a small file, and gives its path. After a failure nothing is kept, since the caller still has the bytes.
    pub fn fill(mut self, bytes: &[u8]) -> Result<PathBuf> {
        let path = self.path.clone();
        self.write_all(bytes).map_err(Error::writing(&path))?;
        self.finish()?.map_err(|(cause, _)| Error::writing(&path)(cause))?;
        Ok(path)
    }

    pub fn write_whole(path: &Path, bytes: &[u8]) -> Result<()> {
        Self::create(path)?.fill(bytes).map(drop)
    }

    /// The same, under a free name in the current folder.
    pub fn write_free(stem: &str, extension: &str, bytes: &[u8]) -> Result<PathBuf> {
        Self::create_free(Path::new(""), stem, extension)?.fill(bytes)
    }
}

/// Beside the file that it was to be; or else a copy, in the current folder or the temporary one.
fn keep(mut scratch: Scratch, wanted: &Path) -> Option<PathBuf> {
    let stem = format!("{}-kept", wanted.file_stem().unwrap_or_default().to_string_lossy());
    let extension = wanted.extension().map_or("dat".into(), |end| end.to_string_lossy());
    if let Ok(beside) = Staged::create_free(folder_of(wanted), &stem, &extension) {
        let Err((_, unmoved)) = scratch.rename(&beside.path, false) else { return Some(beside.path) };
        scratch = unmoved;
    }
    let copy_to = |folder: PathBuf| {
        let mut copy = Staged::create_free(&folder, &stem, &extension).ok()?;
        let mut original = scratch.handle().ok()?;
        original.rewind().and_then(|()| io::copy(&mut original, &mut copy)).ok()?;
        copy.fill(&[]).ok()
    };
    std::env::current_dir().into_iter().chain([std::env::temp_dir()]).find_map(copy_to)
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
