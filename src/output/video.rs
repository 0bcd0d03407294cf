//! Frames into a film, through the `ffmpeg` program, or into numbered PNGs.

use std::path::{Path, PathBuf};

use super::ffmpeg::Ffmpeg;
use super::{Staged, make_folder, write_plain_png};
use crate::color::Rgba;
use crate::drive::film::Film;
use crate::engine::Verdict;
use crate::error::{Error, Result};
use crate::import;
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
    /// They go when the first frame comes, so that two films never mix.
    outdated: Vec<PathBuf>,
}

/// Frames count from 1.
fn frame_path(folder: &Path, number: u32) -> PathBuf {
    folder.join(format!("frame-{number:06}.png"))
}

/// The numbers of those that are there, in order.
fn frames_in(folder: &Path) -> Vec<u32> {
    let number_of = |entry: std::fs::DirEntry| {
        let number = entry.file_name().to_str()?.strip_prefix("frame-")?.strip_suffix(".png")?.parse().ok()?;
        (entry.path() == frame_path(folder, number)).then_some(number)
    };
    let mut numbers: Vec<u32> =
        std::fs::read_dir(folder).into_iter().flatten().flatten().filter_map(number_of).collect();
    numbers.sort_unstable();
    numbers
}

/// The frames of another film, which this one is to replace. Fails if some of them would be left over.
fn outdated_frames(folder: &Path, film: &Film) -> Result<Vec<PathBuf>> {
    let numbers = frames_in(folder);
    if let Some(last) = numbers.last().filter(|&&last| last > film.frames()) {
        let cause = format!("this folder holds frames of a longer film, up to {last}; remove them or choose another");
        return Err(Error::in_file(folder, cause));
    }
    let is_own = |&number: &u32| {
        let found = import::open(&frame_path(folder, number), &Default::default());
        number > 0 && found.is_ok_and(|found| found.scene.to_toml() == film.scene_at(number - 1).to_toml())
    };
    let is_same_film = numbers.first().into_iter().chain(numbers.last()).all(is_own);
    let outdated = numbers.into_iter().filter(|&number| number > 0 && !is_same_film);
    Ok(outdated.map(|number| frame_path(folder, number)).collect())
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

    /// An MP4 with a free name in the current folder, and that name.
    pub fn create_free() -> Result<(Self, PathBuf)> {
        let file = Staged::create_free(Path::new(""), "mandelscope", "mp4")?;
        let path = file.path.clone();
        Ok((Self::Film(file, "mp4"), path))
    }

    /// The files that it may replace.
    pub fn paths(&self) -> Vec<PathBuf> {
        match self {
            Self::Film(file, _) => vec![file.path.clone()],
            Self::Frames(folder) => frames_in(folder).into_iter().map(|number| frame_path(folder, number)).collect(),
        }
    }

    pub fn size_warning(&self, [width, height]: [u32; 2]) -> Option<String> {
        let even = format!("{}x{}", width.next_multiple_of(2), height.next_multiple_of(2));
        (matches!(self, Self::Film(..)) && (width | height) % 2 == 1)
            .then(|| format!("players need even sides, so the film is {even}; its last column or row is repeated"))
    }

    pub fn start(self, film: &Film) -> Result<VideoWriter> {
        let size = film.scene.size;
        let (encoder, outdated) = match &self {
            Self::Frames(folder) => (None, make_folder(folder).and_then(|()| outdated_frames(folder, film))?),
            Self::Film(file, container) => (Some(Ffmpeg::encode(file, container, size, film.flight.fps)?), Vec::new()),
        };
        Ok(VideoWriter { encoder, target: self, size, written: 0, outdated })
    }
}

impl VideoWriter {
    /// Adds a frame. A PNG frame holds the `scene` that it shows, and the verdict.
    pub fn write(&mut self, colors: &[Rgba], verdict: Verdict, scene: impl FnOnce() -> Scene) -> Result<()> {
        self.written += 1;
        if let VideoFile::Frames(folder) = &self.target {
            self.outdated.drain(..).try_for_each(|old| std::fs::remove_file(&old).map_err(Error::writing(&old)))?;
            let file = Staged::create(&frame_path(folder, self.written))?;
            write_plain_png(file, self.size, colors, Some(&scene().to_toml()), Some(verdict))?;
        }
        self.encoder.as_mut().map_or(Ok(()), |encoder| encoder.feed(colors.as_flattened()))
    }

    pub fn finish(self, verdict: Verdict) -> Result<()> {
        self.encoder.map_or(Ok(()), |mut encoder| encoder.finish())?;
        let VideoFile::Film(encoded, container) = self.target else { return Ok(()) };
        let Some(file) = encoded.redraft() else { return encoded.commit() };
        Ffmpeg::copy(&encoded, &file, container, &verdict.to_string())?;
        file.commit()
    }
}
