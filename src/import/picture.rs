//! The scene or location that a PNG or a JPEG holds as text. The pixels are skipped, so size does not matter.

use std::io::{self, Read, Seek, SeekFrom};

use flate2::read::ZlibDecoder;

use crate::output::SCENE_SEGMENT;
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
