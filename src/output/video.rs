//! Frames into a film, through the `ffmpeg` program, or into numbered PNGs.

use std::path::{Path, PathBuf};

use super::ffmpeg::Ffmpeg;
use super::{Staged, make_folder, write_plain_png};
use crate::color::Rgba;
use crate::error::{Error, Result};
use crate::render::Verdict;
use crate::scene::Scene;

/// A path that has been checked, before any work is done.
pub enum VideoFile {
    /// With ffmpeg's name for the container.
    Film(Staged, &'static str),
    Frames(PathBuf),
}

pub struct VideoWriter {
    encoder: Option<Ffmpeg>,
    target: VideoFile,
    size: [u32; 2],
    written: u32,
}

impl VideoFile {
    pub fn create(path: &Path) -> Result<Self> {
        let is_folder = path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator);
        let container = match path.extension().map(|extension| extension.to_string_lossy().to_lowercase()).as_deref() {
            _ if is_folder => return Ok(Self::Frames(path.to_owned())),
            Some("mp4") => "mp4",
            Some("mov") => "mov",
            Some("mkv") => "matroska",
            _ => return Err(Error::in_file(path, "a film's name must end in .mp4, .mov or .mkv, and a folder's in /")),
        };
        Ok(Self::Film(Staged::create(path)?, container))
    }

    pub fn size_warning(&self, [width, height]: [u32; 2]) -> Option<String> {
        let even = format!("{}x{}", width.next_multiple_of(2), height.next_multiple_of(2));
        (matches!(self, Self::Film(..)) && (width | height) % 2 == 1)
            .then(|| format!("players need even sides, so the film is {even}; its last column or row is repeated"))
    }

    pub fn start(self, size: [u32; 2], fps: f64) -> Result<VideoWriter> {
        let encoder = match &self {
            Self::Frames(folder) => make_folder(folder).map(|()| None)?,
            Self::Film(file, container) => Some(Ffmpeg::encode(file, container, size, fps)?),
        };
        Ok(VideoWriter { encoder, target: self, size, written: 0 })
    }
}

impl VideoWriter {
    /// Adds a frame. A PNG frame holds the `scene` that it shows, and the verdict.
    pub fn write(&mut self, colors: &[Rgba], verdict: Verdict, scene: impl FnOnce() -> Scene) -> Result<()> {
        self.written += 1;
        if let VideoFile::Frames(folder) = &self.target {
            let file = Staged::create(&folder.join(format!("frame-{:06}.png", self.written)))?;
            write_plain_png(file, self.size, colors, Some(&scene().to_toml()), Some(verdict))?;
        }
        self.encoder.as_mut().map_or(Ok(()), |encoder| encoder.feed(colors.as_flattened()))
    }

    pub fn finish(self, verdict: Verdict) -> Result<()> {
        self.encoder.map_or(Ok(()), |mut encoder| encoder.finish())?;
        let VideoFile::Film(encoded, container) = self.target else { return Ok(()) };
        // What went to a device or a pipe cannot be read back.
        if encoded.staging_path() == encoded.path {
            return encoded.commit();
        }
        let file = Staged::create(&encoded.path)?;
        Ffmpeg::copy(&encoded, &file, container, &verdict.to_string())?;
        file.commit()
    }
}
