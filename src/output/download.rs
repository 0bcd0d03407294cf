//! In WebAssembly a file is gathered in memory, and handed over once it is whole. `staged` says what each method is for.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use crate::control::lock;
use crate::error::{Error, Result};
use crate::host;

#[derive(Clone, Default)]
pub struct Handle(Arc<Mutex<Vec<u8>>>);

pub struct Staged {
    pub path: PathBuf,
    bytes: Handle,
}

impl Staged {
    pub fn create(path: &Path) -> Result<Self> {
        Ok(Self { path: path.to_owned(), bytes: Handle::default() })
    }

    /// A browser numbers its downloads itself.
    pub fn create_free(_folder: &Path, stem: &str, extension: &str) -> Result<Self> {
        Self::create(&Path::new(stem).with_extension(extension))
    }

    pub fn is_terminal(&self) -> bool {
        false
    }

    pub fn handle(&self) -> Result<Handle> {
        Ok(self.bytes.clone())
    }

    pub fn commit(self) -> Result<()> {
        let name = self.path.file_name().unwrap_or_default().to_string_lossy();
        host::hand_over(&name, &lock(&self.bytes.0)).map_err(Error::writing(&self.path))
    }

    pub fn fill(mut self, bytes: &[u8]) -> Result<PathBuf> {
        let path = self.path.clone();
        self.write_all(bytes).map_err(Error::writing(&path))?;
        self.commit().map(|()| path)
    }

    pub fn write_free(stem: &str, extension: &str, bytes: &[u8]) -> Result<PathBuf> {
        Self::create_free(Path::new(""), stem, extension)?.fill(bytes)
    }
}

impl Write for Handle {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut all = lock(&self.0);
        all.try_reserve(bytes.len())?;
        all.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Write for Staged {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
