//! The scene or location that a picture holds as text. The pixels are skipped, so size does not matter.

use std::io::{self, BufRead, Cursor, Read, Seek, SeekFrom};

use exr::prelude::{AttributeValue, MetaData, Text};
use image::ImageDecoder;
use image::codecs::webp::WebPDecoder;
use tiff::tags::Tag;

use crate::scene::FORMAT_KEY;
use crate::text::{Fault, MAX_TEXT_BYTES};

/// The application segments that hold a scene have this number, and each starts with these bytes.
pub const SCENE_SEGMENT: (u8, &[u8]) = (9, b"mandelscope\0");

/// A tag from the range that is free for any use. The standard ones for text take only ASCII.
pub const SCENE_TAG: u16 = 65_190;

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

/// The first text whose keyword is `wanted`, in any letter case.
fn keyed_text(info: &png::Info, wanted: &str) -> Result<Option<Vec<u8>>, png::DecodingError> {
    let is_wanted = |keyword: &str| keyword.eq_ignore_ascii_case(wanted);
    // Programs put UTF-8 where the standard asks for Latin-1, so the bytes are decoded anew.
    let as_stored = |text: &str| text.chars().map(|letter| letter as u8).collect();
    if let Some(mut chunk) = info.utf8_text.iter().find(|chunk| is_wanted(&chunk.keyword)).cloned() {
        chunk.decompress_text_with_limit(MAX_TEXT_BYTES)?;
        return Ok(Some(chunk.get_text()?.into_bytes()));
    }
    if let Some(mut chunk) = info.compressed_latin1_text.iter().find(|chunk| is_wanted(&chunk.keyword)).cloned() {
        chunk.decompress_text_with_limit(MAX_TEXT_BYTES)?;
        return Ok(Some(as_stored(&chunk.get_text()?)));
    }
    let plain = info.uncompressed_latin1_text.iter().find(|chunk| is_wanted(&chunk.keyword));
    Ok(plain.map(|chunk| as_stored(&chunk.text)))
}

pub fn png_text(mut file: impl BufRead + Seek) -> Result<Vec<u8>, Fault> {
    let search = || {
        file.rewind()?;
        let mut options = png::DecodeOptions::default();
        options.set_skip_ancillary_crc_failures(false);
        let mut reader = png::Decoder::new_with_options(file, options).read_info()?;
        if let Some(scene) = keyed_text(reader.info(), FORMAT_KEY)? {
            return Ok(scene);
        }
        // Text may also follow the pixels.
        reader.finish()?;
        let scene = keyed_text(reader.info(), FORMAT_KEY)?;
        Ok(scene.or(keyed_text(reader.info(), "comment")?).unwrap_or_default())
    };
    outcome(search().map_err(|error: png::DecodingError| io::Error::other(error)))
}

/// Long text is cut into several segments, which are joined again.
pub fn jpeg_text(mut file: impl Read + Seek) -> Result<Vec<u8>, Fault> {
    const COMMENT: u8 = 0xfe;
    const START_OF_SCAN: u8 = 0xda;
    let mut search = || {
        let mut ours = Vec::new();
        let mut comment = Vec::new();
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

/// The scene's tag in the first directory of a TIFF, or else its description. The crate for that format wants a picture too, which Exif lacks.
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
    let entries = bytes_at(directory + 2, 12 * count)?;
    let is_long = |entry: &&[u8]| number(&entry[4..8]) > 4;
    let tagged = |tag: u16| entries.chunks(12).filter(is_long).find(|entry| number(&entry[..2]) == u64::from(tag));
    match tagged(SCENE_TAG).or_else(|| tagged(Tag::ImageDescription.to_u16())) {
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
