//! Gets at the text in a file, a pipe or some bytes, whether it is text itself, a picture, a video or a project.

use std::io::{self, BufRead, BufReader, Read, Seek, Write};
use std::path::Path;

use super::{Result, nextfractal, picture, video};
use crate::error::InputError;
use crate::host;
use crate::text::{self, Fault, MAX_TEXT_BYTES};

/// The most of a picture that is taken from a pipe.
const MOST_PIPED_BYTES: u64 = 8 << 30;

pub enum Content {
    Text(String),
    Project(nextfractal::Archive),
}

#[derive(Clone, Copy)]
enum Container {
    Png,
    Jpeg,
    Tiff,
    WebP,
    Exr,
    Zip,
    Video,
}

fn failed(cause: io::Error) -> Fault {
    cause.to_string().into()
}

/// The first bytes, and the container that they stand for.
fn head_of(file: impl Read) -> Result<(Vec<u8>, Option<Container>), Fault> {
    let mut head = Vec::new();
    file.take(8).read_to_end(&mut head).map_err(failed)?;
    let container = match head[..] {
        [0x89, b'P', b'N', b'G', ..] => Some(Container::Png),
        [0xff, 0xd8, 0xff, ..] => Some(Container::Jpeg),
        [b'I', b'I', 42, 0, ..] | [b'M', b'M', 0, 42, ..] => Some(Container::Tiff),
        [b'R', b'I', b'F', b'F', ..] => Some(Container::WebP),
        [0x76, 0x2f, 0x31, 0x01, ..] => Some(Container::Exr),
        [b'P', b'K', 3, 4, ..] => Some(Container::Zip),
        [_, _, _, _, b'f', b't', b'y', b'p'] if head[0] == 0 => Some(Container::Video),
        _ => None,
    };
    Ok((head, container))
}

impl Content {
    fn within(container: Container, file: impl BufRead + Seek) -> Result<Self, Fault> {
        let bytes = match container {
            Container::Png => picture::png_text(file),
            Container::Jpeg => picture::jpeg_text(file),
            Container::Tiff => picture::tiff_text(file),
            Container::WebP => picture::webp_text(file),
            Container::Exr => picture::exr_text(file),
            Container::Video => video::film_text(file),
            Container::Zip => return nextfractal::unzip(file).map(Self::Project),
        };
        text::decode(&bytes?).map(Self::Text)
    }

    fn of_text(mut bytes: Vec<u8>, rest: impl Read) -> Result<Self, Fault> {
        rest.take(MAX_TEXT_BYTES as u64).read_to_end(&mut bytes).map_err(failed)?;
        text::decode(&bytes).map(Self::Text)
    }

    pub fn of(mut file: impl BufRead + Seek) -> Result<Self, Fault> {
        match head_of(&mut file)? {
            (_, Some(container)) => Self::within(container, file),
            (head, None) => Self::of_text(head, file),
        }
    }

    /// A container is read back and forth, so it goes to a temporary file first.
    pub fn of_stream(mut stream: impl Read) -> Result<Self, Fault> {
        let (head, container) = head_of(&mut stream)?;
        let Some(container) = container else { return Self::of_text(head, stream) };
        let mut copy = tempfile::tempfile().map_err(failed)?;
        copy.write_all(&head).map_err(failed)?;
        io::copy(&mut stream.take(MOST_PIPED_BYTES), &mut copy).map_err(failed)?;
        Self::within(container, BufReader::new(copy))
    }

    pub fn at(path: &Path) -> Result<Self> {
        if path.is_dir() {
            return Err(InputError::in_file(path, "this is a folder, not a file"));
        }
        let file =
            host::open_file(path).map_err(|cause| InputError::in_file(path, format!("cannot be read: {cause}")))?;
        let content = if host::is_file(path) { Self::of(BufReader::new(file)) } else { Self::of_stream(file) };
        content.map_err(|fault| fault.in_file(path))
    }
}
