//! A folder of kept samples. `docs/films.md` describes its files.
//!
//! A file is named after what it holds, so several films and several shards can share a folder and never mix.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::bufread::MultiGzDecoder;
use flate2::write::GzEncoder;
use rayon::prelude::*;

use super::{fingerprint, room};
use crate::drive::film::{Archive, Entry, Film, Notes};
use crate::error::{Error, Result};
use crate::field::Sample;
use crate::host::afford;
use crate::output::{Staged, make_folder};
use crate::text::MAX_TEXT_BYTES;

const SIGNATURE: &str = "mandelscope samples ";
const NEWEST_VERSION: u32 = 1;
const SAMPLE_BYTES: usize = size_of::<Sample>();
/// Samples are compressed in blocks of this many, on all cores.
const BLOCK: usize = 1 << 16;
/// What a sample with a slope usually comes to.
const BYTES_A_SAMPLE: f64 = 6.0;

pub struct KeptFolder(PathBuf);

/// The first byte of every sample, then the second of each, and so on. Most of those runs hardly vary.
fn compressed(samples: &[Sample]) -> io::Result<Vec<u8>> {
    let all: &[[u8; SAMPLE_BYTES]] = bytemuck::cast_slice(samples);
    let mut stream = GzEncoder::new(Vec::new(), Compression::new(2));
    for byte in 0..SAMPLE_BYTES {
        stream.write_all(&all.iter().map(|sample| sample[byte]).collect::<Vec<u8>>())?;
    }
    stream.finish()
}

fn expanded(mut stream: impl Read, count: usize) -> io::Result<Vec<Sample>> {
    let mut samples = vec![Sample::default(); count];
    let mut run = vec![0; BLOCK];
    for block in bytemuck::cast_slice_mut::<Sample, [u8; SAMPLE_BYTES]>(&mut samples).chunks_mut(BLOCK) {
        for byte in 0..SAMPLE_BYTES {
            stream.read_exact(&mut run[..block.len()])?;
            block.iter_mut().zip(&run).for_each(|(sample, &value)| sample[byte] = value);
        }
    }
    // The last checksum is read only now.
    if stream.read(&mut run)? == 0 { Ok(samples) } else { Err(io::ErrorKind::InvalidData.into()) }
}

fn line_of(stream: &mut impl BufRead) -> Option<String> {
    let mut line = String::new();
    stream.take(2 * MAX_TEXT_BYTES as u64).read_line(&mut line).ok().map(|_| line)
}

impl KeptFolder {
    /// Also gives a warning, if the disk may be too small for a film's samples.
    pub fn open(folder: &Path, film: &Film) -> Result<(Self, Option<String>)> {
        make_folder(folder)?;
        // One that is in use may have all that is needed, and may be read-only.
        let is_used = std::fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_some());
        if is_used {
            return Ok((Self(folder.to_owned()), None));
        }
        Staged::create(&folder.join("trial"))?;
        Ok((Self(folder.to_owned()), room::check(folder, film.samples() as f64 * BYTES_A_SAMPLE)?))
    }

    fn path_of(&self, label: &str) -> PathBuf {
        self.0.join(format!("{}.samples", fingerprint(label)))
    }
}

impl Archive for KeptFolder {
    fn load(&self, label: &str) -> Result<Option<Entry>> {
        let path = self.path_of(label);
        let Ok(mut file) = File::open(&path).map(BufReader::new) else { return Ok(None) };
        let version = line_of(&mut file).and_then(|line| line.strip_prefix(SIGNATURE)?.trim().parse::<u32>().ok());
        if let Some(version) = version.filter(|&version| version > NEWEST_VERSION) {
            let cause =
                format!("this is format version {version}, and this mandelscope reads versions 1 to {NEWEST_VERSION}");
            return Err(Error::in_file(&path, cause));
        }
        let mut stream = BufReader::new(MultiGzDecoder::new(file));
        let head = line_of(&mut stream).and_then(|line| serde_json::from_str::<(Notes, u32)>(&line).ok());
        let Some((notes, count)) = head.filter(|(notes, _)| notes.label == label) else { return Ok(None) };
        afford(u64::from(count) * SAMPLE_BYTES as u64, || "kept samples".into(), "use a larger machine")?;
        Ok(expanded(stream, count as usize).ok().map(|samples| Entry { notes, samples }))
    }

    fn store(&self, Entry { notes, samples }: &Entry) -> Result<()> {
        let path = self.path_of(&notes.label);
        let bytes = || {
            let mut head =
                GzEncoder::new(format!("{SIGNATURE}{NEWEST_VERSION}\n").into_bytes(), Compression::default());
            writeln!(head, "{}", serde_json::json!((notes, samples.len())))?;
            let blocks: Vec<Vec<u8>> = samples.par_chunks(BLOCK).map(compressed).collect::<io::Result<_>>()?;
            Ok([head.finish()?, blocks.concat()].concat())
        };
        Staged::write_whole(&path, &bytes().map_err(Error::writing(&path))?)
    }
}
