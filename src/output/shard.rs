//! Parts of a poster or a film, rendered apart and merged.
//!
//! A part is a gzip stream: one line of JSON that stamps it, then each of its units as its index and its pixels.
//! A unit is a band of a poster or a frame of a film. It ends with a line break, and its verdict as a line of JSON.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::str::FromStr;

use flate2::Compression;
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Encoding, FilmFile, PictureFile, Staged, make_folder};
use crate::color::{Print, Rgba};
use crate::control::Control;
use crate::cpu::BLOCK;
use crate::drive::film::Film;
use crate::engine::Verdict;
use crate::error::{Error, Result, quoted};
use crate::host::afford;
use crate::limits;
use crate::plan::Arithmetic;
use crate::scene::Scene;
use crate::scene::timeline::Timeline;
use crate::text::MAX_TEXT_BYTES;

/// Part `index` of `count`, counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Shard {
    pub index: u32,
    pub count: u32,
}

impl Shard {
    /// Merging keeps a decoder for every part.
    pub const MAX_COUNT: u32 = 1000;

    /// Whether this part holds item `item` of those dealt out in turn, which spreads the hard ones evenly.
    pub fn owns(self, item: usize) -> bool {
        item % self.count as usize == self.index as usize - 1
    }

    fn path_in(self, folder: &Path) -> PathBuf {
        folder.join(format!("part-{:04}-of-{:04}.shard", self.index, self.count))
    }

    fn of_path(path: &Path) -> Option<Self> {
        path.file_name()?.to_str()?.strip_prefix("part-")?.strip_suffix(".shard")?.replace("-of-", "/").parse().ok()
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let read = |(index, count): (&str, &str)| {
            let count = limits::whole(count, 1, Self::MAX_COUNT.into()).ok()?;
            Some(Self { index: limits::whole(index, 1, count).ok()? as u32, count: count as u32 })
        };
        (text.split_once('/').and_then(read)).ok_or_else(|| {
            format!("{} must be I/N, with I from 1 to N and N at most {}", quoted(text), Self::MAX_COUNT)
        })
    }
}

/// What the parts add up to.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Whole {
    /// The version of mandelscope: another may colour differently.
    version: String,
    /// A scene file, or a film file.
    scene: String,
    /// Only a film has these: how it is to be encoded, and whether its samples are kept.
    film: Option<(Encoding, bool)>,
    /// An earlier release's film has this instead.
    flight: Option<serde_json::Value>,
    /// The `--arithmetic` that was asked for.
    arithmetic: String,
}

impl Whole {
    pub fn of_picture(scene: &Scene, arithmetic: Arithmetic) -> Self {
        Self {
            version: env!("CARGO_PKG_VERSION").into(),
            scene: scene.to_toml(),
            film: None,
            flight: None,
            arithmetic: format!("{arithmetic:?}"),
        }
    }

    pub fn of_film(film: &Film, encoding: &Encoding, is_kept: bool, arithmetic: Arithmetic) -> Self {
        let last = Self::of_picture(film.timeline.last_scene(), arithmetic);
        Self { scene: film.timeline.to_toml(), film: Some((encoding.clone(), is_kept)), ..last }
    }
}

#[derive(Serialize, Deserialize)]
struct Stamp {
    whole: Whole,
    shard: Shard,
}

/// A part being written.
pub struct Part {
    stream: GzEncoder<Staged>,
    pub path: PathBuf,
}

impl Part {
    /// Starts a part, unless the folder already holds it whole. A part of another scene is never overwritten.
    pub fn start(folder: &Path, whole: &Whole, shard: Shard) -> Result<Option<Self>> {
        make_folder(folder)?;
        let path = shard.path_in(folder);
        match Reader::open(&path) {
            Ok((stamp, _)) if stamp.whole != *whole => {
                return Err(Error::in_file(
                    &path,
                    "this part is from another scene; remove it or choose another folder",
                ));
            }
            Ok((stamp, mut reader)) => {
                if stamp.shard == shard && reader.verdict().is_ok() {
                    return Ok(None);
                }
            }
            Err(_) => {}
        }
        let mut stream = GzEncoder::new(Staged::create(&path)?, Compression::fast());
        let stamped =
            serde_json::to_writer(&mut stream, &Stamp { whole: whole.clone(), shard }).map_err(io::Error::from);
        stamped.and_then(|()| stream.write_all(b"\n")).map_err(Error::writing(&path))?;
        Ok(Some(Self { stream, path }))
    }

    /// Units must come in order.
    pub fn write(&mut self, unit: u32, pixels: &[u8]) -> Result<()> {
        [&unit.to_le_bytes(), pixels]
            .iter()
            .try_for_each(|bytes| self.stream.write_all(bytes))
            .map_err(Error::writing(&self.path))
    }

    pub fn finish(mut self, verdict: Verdict) -> Result<()> {
        write!(self.stream, "\n{}", serde_json::json!(verdict)).map_err(Error::writing(&self.path))?;
        self.stream.finish().map_err(Error::writing(&self.path))?.commit()
    }
}

/// Whether the parts in a folder are to be made on a GPU. The first part to have raced the two leaves its `answer`
/// for the others, since the back ends round differently and a mix could show.
pub fn agree_on_gpu(folder: &Path, answer: impl FnOnce() -> Result<bool>) -> Result<bool> {
    let path = folder.join("backend.txt");
    let read = || std::fs::read_to_string(&path).ok().map(|text| text.trim() == "gpu");
    if let Some(agreed) = read() {
        return Ok(agreed);
    }
    let own = answer()?;
    let mut file = Staged::create(&path)?;
    writeln!(file, "{}", if own { "gpu" } else { "cpu" }).map_err(Error::writing(&path))?;
    file.commit_if_free()?;
    Ok(read().unwrap_or(own))
}

/// A file that is open only while it is read, since a process may hold as few as 256.
struct Reopened {
    path: PathBuf,
    position: u64,
}

impl Read for Reopened {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let mut file = File::open(&self.path)?;
        file.seek(io::SeekFrom::Start(self.position))?;
        file.read(bytes).inspect(|&count| self.position += count as u64)
    }
}

struct Reader {
    stream: BufReader<GzDecoder<Reopened>>,
    path: PathBuf,
}

impl Reader {
    fn open(path: &Path) -> io::Result<(Stamp, Self)> {
        let mut stream = BufReader::new(GzDecoder::new(Reopened { path: path.to_owned(), position: 0 }));
        let mut line = String::new();
        (&mut stream).take(2 * MAX_TEXT_BYTES as u64).read_line(&mut line)?;
        Ok((serde_json::from_str(&line)?, Self { stream, path: path.to_owned() }))
    }

    /// Reads to the checksum. A part that an earlier release made has no verdict, and then counts as unchecked.
    fn verdict(&mut self) -> io::Result<Verdict> {
        const LONGEST_VERDICT: usize = 1024;
        let mut last = Vec::new();
        loop {
            last.drain(..last.len().saturating_sub(LONGEST_VERDICT));
            if (&mut self.stream).take(1 << 16).read_to_end(&mut last)? == 0 {
                let line = last.rsplit(|&byte| byte == b'\n').next().unwrap_or_default();
                return Ok(serde_json::from_slice(line).unwrap_or_default());
            }
        }
    }

    fn read(&mut self, unit: u32, bytes: usize) -> Result<Vec<u8>> {
        afford(bytes as u64, || "a part's pixels".into(), "merge on a larger machine")?;
        let mut index = [0; 4];
        let mut colors = vec![0; bytes];
        let read = self.stream.read_exact(&mut index).and_then(|()| self.stream.read_exact(&mut colors));
        if read.is_ok() && u32::from_le_bytes(index) == unit {
            Ok(colors)
        } else {
            Err(Error::in_file(&self.path, "this part is damaged"))
        }
    }
}

fn parts_in(folder: &Path) -> io::Result<Vec<Shard>> {
    Ok(std::fs::read_dir(folder)?.flatten().filter_map(|entry| Shard::of_path(&entry.path())).collect())
}

/// Fails if a folder holds parts of anything but this `whole` in `count` parts.
pub fn check_folder(folder: &Path, whole: &Whole, count: u32) -> Result<()> {
    for shard in parts_in(folder).unwrap_or_default() {
        let path = shard.path_in(folder);
        if shard.count != count || Reader::open(&path).is_ok_and(|(stamp, _)| stamp.whole != *whole) {
            return Err(Error::in_file(
                &path,
                "this part is from another scene or another number of parts; remove it or write elsewhere",
            ));
        }
    }
    Ok(())
}

/// All the parts of one job, each read once to its checksum.
struct SoundParts {
    whole: Whole,
    parts: Vec<Reader>,
    verdicts: Vec<Verdict>,
}

/// Into how many parts the job in a folder was cut.
fn part_count(folder: &Path) -> Result<u32> {
    let mut present = parts_in(folder).map_err(|cause| Error::in_file(folder, cause))?;
    present.sort_by_key(|shard| (shard.count, shard.index));
    match present[..] {
        [] => Err(Error::in_file(folder, "this folder holds no parts; write them with --shard I/N")),
        [first, .., last] if first.count != last.count => {
            let cause =
                format!("this folder holds parts of {} and parts of {}; remove one set", first.count, last.count);
            Err(Error::in_file(folder, cause))
        }
        [first, ..] => Ok(first.count),
    }
}

/// The error names all parts that are not sound.
fn open_parts(folder: &Path) -> Result<SoundParts> {
    let count = part_count(folder)?;
    let paths: Vec<PathBuf> = (1..=count).map(|index| Shard { index, count }.path_in(folder)).collect();
    let verify = |path: &PathBuf| {
        let (stamp, mut reader) = Reader::open(path).ok()?;
        let verdict = reader.verdict().ok()?;
        (Some(stamp.shard) == Shard::of_path(path)).then_some((stamp.whole, verdict))
    };
    let verified: Vec<Option<(Whole, Verdict)>> = paths.par_iter().map(verify).collect();
    let verdicts = verified.iter().flatten().map(|&(_, verdict)| verdict).collect();
    let wholes: Vec<Option<Whole>> = verified.into_iter().map(|part| part.map(|(whole, _)| whole)).collect();
    let sound = wholes.iter().rev().flatten();
    let commonest = sound.clone().max_by_key(|whole| sound.clone().filter(|other| other == whole).count());
    let problems = paths.iter().zip(&wholes).filter_map(|(path, whole)| {
        let problem = match whole {
            None if path.exists() => "is damaged",
            None => "is missing",
            Some(whole) => (Some(whole) != commonest).then_some("is from another scene")?,
        };
        Some(format!("\n  {} {problem}", path.display()))
    });
    match (problems.collect::<String>(), commonest) {
        (problems, Some(whole)) if problems.is_empty() => {
            let open = |path: &PathBuf| {
                Reader::open(path).map(|(_, reader)| reader).map_err(|cause| Error::in_file(path, cause))
            };
            Ok(SoundParts { whole: whole.clone(), parts: paths.iter().map(open).collect::<Result<_>>()?, verdicts })
        }
        (problems, _) => Err(Error::input(format!("cannot merge {}:{problems}", folder.display()))),
    }
}

pub struct Merged {
    pub verdict: Verdict,
    pub warnings: Vec<String>,
}

fn merge_film(
    sound: SoundParts,
    (encoding, is_kept): (Encoding, bool),
    output: &Path,
    control: &Control,
) -> Result<Merged> {
    let SoundParts { whole, mut parts, verdicts } = sound;
    let film = Film::new(Timeline::of_file(&whole.scene).map_err(|fault| fault.in_file(&parts[0].path))?, is_kept)?;
    let verdict = verdicts.into_iter().fold(Verdict::default(), Verdict::and);
    let mut writer = FilmFile::create(output)?.start(&film, &encoding, &format!("{} merged", whole.arithmetic))?;
    let bytes = Print { size: film.timeline.size(), is_deep: encoding.is_deep, dithers: false }.bytes();
    let count = parts.len();
    control.begin("merging", film.frames().into());
    for (run, frames) in film.runs(count as u32).into_iter().enumerate() {
        for frame in frames {
            control.check()?;
            let pixels = parts[run % count].read(frame, bytes)?;
            if writer.missing.binary_search(&frame).is_ok() {
                writer.write(frame, &pixels, verdict)?;
            }
            control.advance(1);
        }
    }
    let warnings = std::mem::take(&mut writer.warnings);
    writer.finish(verdict).map(|_| Merged { verdict, warnings })
}

/// Streams the parts in a folder into one picture or film.
pub fn merge(folder: &Path, output: &Path, control: &Control) -> Result<Merged> {
    let sound = open_parts(folder)?;
    if sound.whole.flight.is_some() {
        return Err(Error::in_file(folder, "an earlier release made these parts of a film; merge them with that one"));
    }
    if let Some(order) = sound.whole.film.clone() {
        return merge_film(sound, order, output, control);
    }
    let SoundParts { whole, mut parts, verdicts } = sound;
    let scene = Scene::default().overridden_by_file(&whole.scene).map_err(|fault| fault.in_file(&parts[0].path))?;
    let [width, height] = scene.size;
    let count = parts.len();
    let file = PictureFile::create(output)?.for_bytes()?;
    let alpha_warning = file.alpha_warning(&scene);
    let mut warning = None;
    let mut writer = file.start(&scene)?;
    control.begin("merging", height.div_ceil(BLOCK).into());
    for band in 0..height.div_ceil(BLOCK) {
        control.check()?;
        let pixels = width as usize * BLOCK.min(height - band * BLOCK) as usize;
        let bytes = parts[band as usize % count].read(band, pixels * size_of::<Rgba>())?;
        warning = warning.or_else(|| alpha_warning(bytes.as_chunks().0));
        writer.write_bytes(bytes.as_chunks().0)?;
        control.advance(1);
    }
    // The parts of a poster share their probes.
    let verdict = verdicts.into_iter().max_by_key(|verdict| (verdict.outcome(), verdict.wrong)).unwrap_or_default();
    writer.finish(verdict).map(|()| Merged { verdict, warnings: warning.into_iter().collect() })
}
