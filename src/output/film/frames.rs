//! Numbered PNGs. Each ends with a stamp, which says what film it is of.

use std::fs::{self, File};
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::drive::film::Film;
use crate::engine::Verdict;
use crate::error::{Error, Result};
use crate::output::png::{Layout, PngWriter};
use crate::output::{Staged, make_folder};

const STAMP_KEY: &str = "mandelscope-frame";
/// A stamp lies within this many bytes of the end.
const TAIL_BYTES: u64 = 1024;
const END_CHUNK: &[u8] = b"IEND\xae\x42\x60\x82";

#[derive(Serialize, Deserialize)]
struct Stamp {
    film: String,
    number: u32,
    /// On the film up to here.
    verdict: Verdict,
}

pub struct FramesWriter<'a> {
    folder: PathBuf,
    film: &'a Film,
    identity: String,
    is_deep: bool,
    /// Those that an earlier run made of this film, in order.
    found: Vec<Stamp>,
    /// They go when the first frame comes, so that two films never mix.
    outdated: Vec<PathBuf>,
}

/// Numbers count from 1.
fn frame_path(folder: &Path, number: u32) -> PathBuf {
    folder.join(format!("frame-{number:06}.png"))
}

/// The numbers of those that are there, in order.
fn frames_in(folder: &Path) -> Vec<u32> {
    let number_of = |entry: fs::DirEntry| {
        let number = entry.file_name().to_str()?.strip_prefix("frame-")?.strip_suffix(".png")?.parse().ok()?;
        (number > 0 && entry.path() == frame_path(folder, number)).then_some(number)
    };
    let mut numbers: Vec<u32> = fs::read_dir(folder).into_iter().flatten().flatten().filter_map(number_of).collect();
    numbers.sort_unstable();
    numbers
}

pub fn paths_in(folder: &Path) -> Vec<PathBuf> {
    frames_in(folder).into_iter().map(|number| frame_path(folder, number)).collect()
}

/// Nothing if the file is cut short.
fn stamp_of(path: &Path) -> Option<Stamp> {
    let mut file = File::open(path).ok()?;
    file.seek(SeekFrom::Start(file.metadata().ok()?.len().saturating_sub(TAIL_BYTES))).ok()?;
    let mut tail = Vec::new();
    file.read_to_end(&mut tail).ok()?;
    let text = String::from_utf8_lossy(tail.strip_suffix(END_CHUNK)?);
    let (_, rest) = text.rsplit_once(STAMP_KEY)?;
    serde_json::Deserializer::from_str(rest.trim_start_matches('\0')).into_iter().next()?.ok()
}

impl<'a> FramesWriter<'a> {
    /// Fails if some frames of another film would be left over.
    pub fn start(folder: PathBuf, film: &'a Film, identity: String, is_deep: bool) -> Result<Self> {
        make_folder(&folder)?;
        let numbers = frames_in(&folder);
        if let Some(last) = numbers.last().filter(|&&last| last > film.frames()) {
            let cause =
                format!("this folder holds frames of a longer film, up to {last}; remove them or choose another");
            return Err(Error::in_file(&folder, cause));
        }
        let (mut found, mut outdated) = (Vec::new(), Vec::new());
        for number in numbers {
            let path = frame_path(&folder, number);
            match stamp_of(&path).filter(|stamp| stamp.film == identity && stamp.number == number) {
                Some(stamp) => found.push(stamp),
                None => outdated.push(path),
            }
        }
        Ok(Self { folder, film, identity, is_deep, found, outdated })
    }

    /// The frames that are still to be made, and the worst verdict on the others.
    pub fn left(&self) -> (Vec<u32>, Verdict) {
        let is_missing = |frame: &u32| self.found.binary_search_by_key(&(frame + 1), |stamp| stamp.number).is_err();
        let worst =
            self.found.iter().map(|stamp| stamp.verdict).max_by_key(|verdict| (verdict.outcome(), verdict.total()));
        ((0..self.film.frames()).filter(is_missing).collect(), worst.unwrap_or_default())
    }

    /// A frame also holds the scene that it shows.
    pub fn write(&mut self, frame: u32, bytes: &[u8], verdict: Verdict) -> Result<()> {
        self.outdated.drain(..).try_for_each(|old| fs::remove_file(&old).map_err(Error::writing(&old)))?;
        let number = frame + 1;
        let file = Staged::create(&frame_path(&self.folder, number))?;
        let layout = Layout { is_deep: self.is_deep, ..Layout::default() };
        let mut png =
            PngWriter::start(file, self.film.timeline.size(), layout, Some(&self.film.scene_at(frame).to_toml()))?;
        if self.is_deep {
            let pixel = |bytes: &[[u8; 2]; 4]| bytes.map(u16::from_le_bytes);
            png.write(&bytes.as_chunks().0.as_chunks().0.iter().map(pixel).collect::<Vec<_>>())?;
        } else {
            png.write::<[u8; 4]>(bytes.as_chunks().0)?;
        }
        let stamp = serde_json::json!(Stamp { film: self.identity.clone(), number, verdict });
        png.finish_with(Some(verdict), Some((STAMP_KEY, stamp.to_string())))
    }
}
