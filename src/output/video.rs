//! Frames into a film, through the `ffmpeg` program, or into numbered PNGs.

use std::ffi::OsString;
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use super::{Staged, make_folder, write_plain_png};
use crate::color::Rgba;
use crate::error::{Error, Result};
use crate::scene::Scene;

/// A path that has been checked, before any work is done.
pub enum VideoFile {
    /// With ffmpeg's name for the container.
    Film(Staged, &'static str),
    Frames(PathBuf),
}

pub struct VideoWriter {
    encoder: Option<Encoder>,
    target: VideoFile,
    size: [u32; 2],
    written: u32,
}

struct Encoder {
    process: Child,
    /// A file rather than a pipe, which could fill and stall it.
    messages: std::fs::File,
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

    pub fn start(self, size: [u32; 2], fps: f64) -> Result<VideoWriter> {
        let encoder = match &self {
            Self::Frames(folder) => make_folder(folder).map(|()| None)?,
            Self::Film(file, container) => Some(Encoder::start(file, container, size, fps)?),
        };
        Ok(VideoWriter { encoder, target: self, size, written: 0 })
    }
}

impl Encoder {
    fn start(file: &Staged, container: &str, [width, height]: [u32; 2], fps: f64) -> Result<Self> {
        // Players want 4:2:0, which needs even sides.
        let pixels = if (width | height) % 2 == 0 { "yuv420p" } else { "yuv444p" };
        let options = format!(
            "-y -loglevel error -f rawvideo -pix_fmt rgba -s {width}x{height} -framerate {fps} -i pipe:0 \
             -vf scale=out_color_matrix=bt709 -colorspace bt709 -c:v libx264 -crf 17 -pix_fmt {pixels} -f {container}"
        );
        // The prefix keeps a name from being read as an option or a protocol.
        let mut output = OsString::from("file:");
        output.push(file.staging_path());
        let start = || {
            let messages = tempfile::tempfile()?;
            let mut command = Command::new("ffmpeg");
            command.args(options.split_whitespace()).arg(output).stdin(Stdio::piped()).stdout(Stdio::null());
            Ok(Self { process: command.stderr(messages.try_clone()?).spawn()?, messages })
        };
        start().map_err(|cause: io::Error| {
            Error::Failed(format!(
                "cannot start ffmpeg: {cause}. Install it (apt install ffmpeg, brew install ffmpeg or winget install ffmpeg), \
                 or write PNG frames with -o FOLDER/"
            ))
        })
    }

    fn finish(&mut self) -> Result<()> {
        drop(self.process.stdin.take());
        if self.process.wait().is_ok_and(|status| status.success()) {
            return Ok(());
        }
        let mut said = String::new();
        drop(self.messages.rewind().and_then(|()| self.messages.read_to_string(&mut said)));
        Err(Error::Failed(format!("ffmpeg failed: {}", said.trim())))
    }
}

impl Drop for Encoder {
    fn drop(&mut self) {
        drop(self.process.kill().and_then(|()| self.process.wait()));
    }
}

impl VideoWriter {
    /// Adds a frame. A PNG frame holds the `scene` that it shows.
    pub fn write(&mut self, colors: &[Rgba], scene: impl FnOnce() -> Scene) -> Result<()> {
        self.written += 1;
        if let VideoFile::Frames(folder) = &self.target {
            let file = Staged::create(&folder.join(format!("frame-{:06}.png", self.written)))?;
            write_plain_png(file, self.size, colors, Some(&scene().to_toml()))?;
        }
        if let Some(encoder) = &mut self.encoder
            && encoder.process.stdin.as_mut().is_none_or(|pipe| pipe.write_all(colors.as_flattened()).is_err())
        {
            encoder.finish()?;
            return Err(Error::Failed("ffmpeg stopped before the last frame".into()));
        }
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        self.encoder.map_or(Ok(()), |mut encoder| encoder.finish())?;
        if let VideoFile::Film(file, _) = self.target { file.commit() } else { Ok(()) }
    }
}
