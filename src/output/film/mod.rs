//! Films: as a video, through the `ffmpeg` program, or as numbered PNGs. Both go on where an earlier run stopped.

mod codec;
mod ffmpeg;
mod frames;
mod kept;
mod room;
mod video;

use std::path::{Path, PathBuf};

pub use codec::{Codec, Container, Encoding};
use frames::FramesWriter;
pub use kept::KeptFolder;
use pollster::FutureExt;
pub use room::bytes_of_film;
use video::VideoWriter;

use super::Staged;
use crate::control::Control;
use crate::drive::film::{Archive, Film, Studio, Tally};
use crate::engine::{Engine, Verdict};
use crate::error::{Error, Result};

/// A path that has been checked, before any work is done.
pub enum FilmFile {
    Video(Staged, Container),
    Frames(PathBuf),
}

enum Target<'a> {
    Video(Box<VideoWriter<'a>>),
    Frames(FramesWriter<'a>),
}

pub struct FilmWriter<'a> {
    target: Target<'a>,
    film: &'a Film,
    /// The frames that no earlier run has made, in order.
    pub missing: Vec<u32>,
    /// Of the others.
    earlier: Verdict,
    pub is_deep: bool,
    /// What the user should know before the work.
    pub warnings: Vec<String>,
}

/// The same on every machine and in every release: 64 bits of FNV-1a.
fn fingerprint(text: &str) -> String {
    let hash = text
        .bytes()
        .fold(0xcbf2_9ce4_8422_2325, |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3));
    format!("{hash:016x}")
}

impl FilmFile {
    pub fn create(path: &Path) -> Result<Self> {
        if path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator) {
            return Ok(Self::Frames(path.to_owned()));
        }
        let unknown =
            || Error::in_file(path, "a film's name must end in .mp4, .mov, .mkv, .webm or .gif, and a folder's in /");
        let container = Container::of(path).ok_or_else(unknown)?;
        Ok(Self::Video(Staged::create(path)?, container))
    }

    /// An MP4 with a free name in the current folder, and that name.
    pub fn create_free() -> Result<(Self, PathBuf)> {
        let file = Staged::create_free(Path::new(""), "mandelscope", "mp4")?;
        let path = file.path.clone();
        Ok((Self::Video(file, Container::Mp4), path))
    }

    /// The files that it may replace.
    pub fn paths(&self) -> Vec<PathBuf> {
        match self {
            Self::Video(file, _) => vec![file.path.clone()],
            Self::Frames(folder) => frames::paths_in(folder),
        }
    }

    /// With what the name leaves open filled in. Fails if the two do not go together.
    pub fn settle(&self, encoding: &Encoding) -> Result<Encoding> {
        match self {
            Self::Video(file, container) => {
                encoding.settled(*container).map_err(|cause| Error::in_file(&file.path, cause))
            }
            Self::Frames(folder) if encoding.codec.is_some() || encoding.audio.is_some() => {
                Err(Error::in_file(folder, "numbered frames have no codec and no sound"))
            }
            Self::Frames(_) => Ok(encoding.clone()),
        }
    }

    /// Finds out all that it can of what would fail later. An earlier run is taken up only if its `maker` was the same.
    pub fn start<'a>(self, film: &'a Film, encoding: &Encoding, maker: &str) -> Result<FilmWriter<'a>> {
        film.afford_frame()?;
        let encoding = self.settle(encoding)?;
        let Encoding { codec, is_deep, .. } = encoding;
        let version = env!("CARGO_PKG_VERSION");
        let identity = fingerprint(&format!("{version} {maker} {codec:?} {is_deep}\n{}", film.timeline.to_toml()));
        let is_clear = film.timeline.keys().iter().any(|key| key.scene.coloring.may_be_clear());
        let mut warnings =
            Vec::from_iter(is_clear.then(|| "a film has no transparency, so what is clear is black".into()));
        let (place, (missing, earlier), target) = match self {
            Self::Frames(folder) => {
                let writer = FramesWriter::start(folder.clone(), film, identity, is_deep)?;
                (folder, writer.left(), Target::Frames(writer))
            }
            Self::Video(file, container) => {
                let place = file.path.clone();
                let writer = VideoWriter::start(file, container, film, encoding, &identity)?;
                warnings.extend(writer.size_warning());
                (place, writer.left(), Target::Video(Box::new(writer)))
            }
        };
        let needed = bytes_of_film(film, codec, is_deep) * missing.len() as f64 / f64::from(film.frames());
        // A video is there twice while its pieces are joined.
        warnings.extend(room::check(&place, if codec.is_some() { 2.0 * needed } else { needed })?);
        Ok(FilmWriter { target, film, missing, earlier, is_deep, warnings })
    }
}

impl FilmWriter<'_> {
    /// Adds one of the missing frames, with the verdict on this run so far.
    pub fn write(&mut self, frame: u32, bytes: &[u8], verdict: Verdict) -> Result<()> {
        match &mut self.target {
            Target::Video(video) => video.write(bytes, self.earlier.and(verdict)),
            Target::Frames(frames) => frames.write(frame, bytes, self.earlier.and(verdict)),
        }
    }

    /// Gives the verdict on the whole film.
    pub fn finish(self, verdict: Verdict) -> Result<Verdict> {
        let verdict = self.earlier.and(verdict);
        match self.target {
            Target::Video(video) => video.finish(verdict).map(|()| verdict),
            Target::Frames(_) => Ok(verdict),
        }
    }

    /// Makes the missing frames. After a failure, those that are done stay for the next run.
    pub fn shoot(mut self, engine: &mut Engine, archive: Option<&dyn Archive>, control: &Control) -> Result<Tally> {
        let missing = std::mem::take(&mut self.missing);
        let (film, is_deep) = (self.film, self.is_deep);
        let tally = shoot(film, (&missing, is_deep), engine, archive, control, |frame, bytes, verdict| {
            self.write(frame, bytes, verdict)
        });
        if let (Err(_), Target::Video(video)) = (&tally, &mut self.target) {
            video.keep_for_later();
        }
        tally.and_then(|tally| Ok(Tally { verdict: self.finish(tally.verdict)?, ..tally }))
    }
}

/// Hands each of some frames to `sink`, with the verdict so far.
pub fn shoot(
    film: &Film,
    (frames, is_deep): (&[u32], bool),
    engine: &mut Engine,
    archive: Option<&dyn Archive>,
    control: &Control,
    mut sink: impl FnMut(u32, &[u8], Verdict) -> Result<()>,
) -> Result<Tally> {
    if frames.is_empty() {
        return Ok(Tally::default());
    }
    let mut studio = Studio::new(film, engine, archive, control)?;
    control.begin_and_hold("frames", frames.len() as u64);
    for &frame in frames {
        let bytes = studio.frame(frame, is_deep, control).block_on()?;
        sink(frame, &bytes, studio.tally().verdict)?;
        control.advance_held();
    }
    Ok(studio.into_tally())
}
