//! The scene or location that a picture holds as text. The pixels are skipped, so size does not matter.

use std::io::{self, BufRead, Cursor, Read, Seek, SeekFrom};

use exr::prelude::{AttributeValue, MetaData, Text};
use flate2::read::ZlibDecoder;
use image::ImageDecoder;
use image::codecs::webp::WebPDecoder;

use crate::output::{SCENE_SEGMENT, SCENE_TAG};
use crate::scene::FORMAT_KEY;
use crate::text::{Fault, MAX_TEXT_BYTES};

/// Up to `length` bytes, and at most one more than a text may hold.
fn take(file: impl Read, length: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.take(length.min(MAX_TEXT_BYTES as u64 + 1)).read_to_end(&mut bytes).map(|_| bytes)
}

fn outcome(found: io::Result<Vec<u8>>) -> Result<Vec<u8>, Fault> {
    match found {
        Ok(text) if text.is_empty() => Err("this picture holds no scene".into()),
        Ok(text) => Ok(text),
        Err(_) => Err("this picture is damaged or cut short".into()),
    }
}

/// `file` stands after the signature.
pub fn png_text(mut file: impl Read + Seek) -> Result<Vec<u8>, Fault> {
    let mut comment = Vec::new();
    let mut search = || loop {
        let mut head = [[0; 4]; 2];
        file.read_exact(head.as_flattened_mut())?;
        let (length, kind) = (u32::from_be_bytes(head[0]), &head[1]);
        if kind == b"IEND" {
            return Ok(std::mem::take(&mut comment));
        } else if ![b"tEXt", b"zTXt", b"iTXt"].contains(&kind) {
            file.seek(SeekFrom::Current(i64::from(length) + 4))?;
            continue;
        }
        let (data, checksum) = (take(&mut file, length.into())?, take(&mut file, 4)?);
        if crc32fast::hash(&[kind, &data[..]].concat()).to_be_bytes() != checksum[..] {
            return Err(io::ErrorKind::InvalidData.into());
        }
        let (keyword, rest) = data.split_at(data.iter().position(|&byte| byte == 0).unwrap_or(0));
        let (is_deflated, body) = match (kind, rest) {
            (b"zTXt", [_, _, body @ ..]) => (true, body),
            (b"iTXt", [_, flag, _, tagged @ ..]) => {
                (*flag == 1, tagged.splitn(3, |&byte| byte == 0).last().unwrap_or_default())
            }
            _ => (false, rest.get(1..).unwrap_or_default()),
        };
        let text = || if is_deflated { take(ZlibDecoder::new(body), u64::MAX) } else { Ok(body.to_vec()) };
        if keyword == FORMAT_KEY.as_bytes() {
            return text();
        } else if keyword.eq_ignore_ascii_case(b"comment") && comment.is_empty() {
            comment = text()?;
        }
    };
    outcome(search())
}

/// Long text is cut into several segments, which are joined again.
pub fn jpeg_text(mut file: impl Read + Seek) -> Result<Vec<u8>, Fault> {
    const COMMENT: u8 = 0xfe;
    const START_OF_SCAN: u8 = 0xda;
    let mut search = || {
        let (mut ours, mut comment) = (Vec::new(), Vec::new());
        file.seek(SeekFrom::Start(2))?;
        while ours.len() + comment.len() <= MAX_TEXT_BYTES {
            let mut head = [0; 4];
            file.read_exact(&mut head)?;
            // Any number of fill bytes may come before a marker.
            while head[..2] == [0xff, 0xff] {
                head.rotate_left(1);
                file.read_exact(&mut head[3..])?;
            }
            // These markers stand alone, with no length.
            if matches!(head, [0xff, 0x01 | 0xd0..=0xd7, ..]) {
                file.seek(SeekFrom::Current(-2))?;
                continue;
            }
            let data = take(&mut file, u16::from_be_bytes([head[2], head[3]]).saturating_sub(2).into())?;
            match head {
                [0xff, START_OF_SCAN, ..] => break,
                [0xff, COMMENT, ..] => comment.extend(data),
                [0xff, marker, ..] if marker == 0xe0 + SCENE_SEGMENT.0 => {
                    ours.extend(data.strip_prefix(SCENE_SEGMENT.1).unwrap_or_default())
                }
                [0xff, ..] => {}
                _ => return Err(io::ErrorKind::InvalidData.into()),
            }
        }
        Ok(if ours.is_empty() { comment } else { ours })
    };
    outcome(search())
}

/// The scene's tag in the first directory of a TIFF. The crate for that format wants a picture too, which Exif lacks.
fn tagged_text(mut file: impl Read + Seek) -> io::Result<Vec<u8>> {
    let mut bytes_at = |offset: u64, length: u64| {
        file.seek(SeekFrom::Start(offset))?;
        Some(take(&mut file, length)?).filter(|bytes| bytes.len() as u64 == length).ok_or(io::Error::other("cut short"))
    };
    let head = bytes_at(0, 8)?;
    let number = |bytes: &[u8]| {
        let append = |sum: u64, &byte: &u8| sum << 8 | u64::from(byte);
        if head[0] == b'I' { bytes.iter().rev().fold(0, append) } else { bytes.iter().fold(0, append) }
    };
    let directory = number(&head[4..]);
    let count = number(&bytes_at(directory, 2)?);
    // An entry is its tag, its type, its length and where its bytes are.
    match bytes_at(directory + 2, 12 * count)?.chunks(12).find(|entry| number(&entry[..2]) == u64::from(SCENE_TAG)) {
        Some(entry) => bytes_at(number(&entry[8..]), number(&entry[4..8])),
        None => Ok(Vec::new()),
    }
}

pub fn tiff_text(file: impl Read + Seek) -> Result<Vec<u8>, Fault> {
    outcome(tagged_text(file))
}

pub fn webp_text(mut file: impl BufRead + Seek) -> Result<Vec<u8>, Fault> {
    let exif = file
        .rewind()
        .and_then(|()| WebPDecoder::new(file).and_then(|mut it| it.exif_metadata()).map_err(io::Error::other));
    outcome(exif.and_then(|exif| exif.map_or(Ok(Vec::new()), |exif| tagged_text(Cursor::new(exif)))))
}

/// Other programs put their locations there too.
pub fn exr_text(mut file: impl Read + Seek) -> Result<Vec<u8>, Fault> {
    let read = file.rewind().and_then(|()| MetaData::read_from_buffered(file, false).map_err(io::Error::other));
    outcome(read.map(|read| {
        let text_of = |key: &str| match read.headers.first()?.own_attributes.other.get(&Text::from(key))? {
            AttributeValue::Text(text) => Some(text.bytes().to_vec()),
            _ => None,
        };
        [FORMAT_KEY, "Fraktaler3", "KallesFraktaler2+"].into_iter().find_map(text_of).unwrap_or_default()
    }))
}
