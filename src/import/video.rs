//! The film file that an MP4 or a MOV holds, in a box of its own.

use std::io::{self, Read, Seek, SeekFrom};

use crate::text::{Fault, MAX_TEXT_BYTES};

/// The identifier of that `uuid` box.
pub const FILM_BOX: &[u8; 16] = b"mandelscope-film";

/// A box starts with its length and its type. A length of 1 means that a longer one follows.
fn search(mut file: impl Read + Seek) -> io::Result<Vec<u8>> {
    let mut start: u64 = 0;
    loop {
        let mut head = [0; 24];
        file.seek(SeekFrom::Start(start))?;
        file.read_exact(&mut head)?;
        let number = |bytes: &[u8]| bytes.iter().fold(0, |sum: u64, &byte| sum << 8 | u64::from(byte));
        let length = if number(&head[..4]) == 1 { number(&head[8..16]) } else { number(&head[..4]) };
        if head[4..8] == *b"uuid" && head[8..] == *FILM_BOX {
            let mut text = vec![0; length.saturating_sub(head.len() as u64).min(MAX_TEXT_BYTES as u64 + 1) as usize];
            return file.read_exact(&mut text).map(|()| text);
        }
        start = start.checked_add(length).filter(|_| length >= 8).ok_or(io::ErrorKind::InvalidData)?;
    }
}

pub fn film_text(file: impl Read + Seek) -> Result<Vec<u8>, Fault> {
    search(file)
        .map_err(|_| "this video holds no film of ours; another program may have saved it, or it is cut short".into())
}
