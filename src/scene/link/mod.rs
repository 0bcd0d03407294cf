//! A whole scene as a link: its scene file, compressed, after a `#`. `docs/files.md` describes it.

mod dictionary;
#[cfg(test)]
mod tests;

use base64::Engine;
use base64::engine::DecodePaddingMode;
use base64::engine::general_purpose::{GeneralPurpose, GeneralPurposeConfig};
use flate2::{Compress, Compression, Decompress, FlushCompress, FlushDecompress, Status};

use dictionary::DICTIONARY;

use super::Scene;
use crate::limits::Checked;
use crate::text::{self, Fault};

/// The version and a hyphen follow this.
const MARK: &str = "#ms";
const VERSION: u32 = 1;

/// Words that follow a link may run into its last letter.
const LETTERS: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::URL_SAFE,
    GeneralPurposeConfig::new()
        .with_encode_padding(false)
        .with_decode_padding_mode(DecodePaddingMode::RequireNone)
        .with_decode_allow_trailing_bits(true),
);
const DAMAGED: &str = "this link is damaged or cut short";

// A link comes from a stranger, so it may ask for less than a file.
const MOST_BYTES: usize = 100_000;
const MOST_SAMPLES: u64 = 1_000_000_000;
const MOST_ITERATIONS: u64 = 1_000_000_000;
const LEAST_SPAN_LOG10: f64 = -30_000.0;

fn beyond_links(what: impl std::fmt::Display) -> String {
    format!("a link cannot hold {what}; a scene file can")
}

fn too_long() -> String {
    beyond_links(format_args!("a scene of over {} kB", MOST_BYTES / 1000))
}

fn check_cost(scene: &Scene) -> Checked<()> {
    if scene.pixel_count() * u64::from(scene.antialias) > MOST_SAMPLES {
        return Err(beyond_links(format_args!("a picture of over {MOST_SAMPLES:e} samples")));
    }
    if scene.given_limit().is_some_and(|limit| limit > MOST_ITERATIONS) {
        return Err(beyond_links(format_args!("a limit of over {MOST_ITERATIONS:e} iterations")));
    }
    if scene.view.span.to_wide().log10() < LEAST_SPAN_LOG10 - 1e-9 {
        return Err(beyond_links(format_args!("a span below 1e{LEAST_SPAN_LOG10}")));
    }
    Ok(())
}

/// The CRC-32 of a file, and then its DEFLATE stream.
fn packed(file: &[u8]) -> String {
    let mut bytes = Vec::with_capacity(2 * file.len() + 64);
    bytes.extend(crc32fast::hash(file).to_be_bytes());
    let mut deflater = Compress::new(Compression::best(), false);
    deflater.set_dictionary(DICTIONARY.as_bytes()).expect("a new stream takes a dictionary");
    let status = deflater.compress_vec(file, &mut bytes, FlushCompress::Finish);
    assert!(matches!(status, Ok(Status::StreamEnd)), "nothing grows to twice its size");
    let mut letters = LETTERS.encode(bytes);
    // Chat programs leave a last sign out of a link.
    if letters.ends_with(['-', '_']) {
        letters.push('A');
    }
    letters
}

/// `rest` runs from the link's first letter to the end of the text. The stream itself says where it ends.
fn unpacked(rest: &str) -> Checked<Vec<u8>> {
    // Mail breaks a long link into lines, and may quote them.
    let joined = rest.bytes().filter(|&byte| !byte.is_ascii_whitespace() && byte != b'>');
    let is_letter = |byte: &u8| byte.is_ascii_alphanumeric() || b"-_".contains(byte);
    let mut letters: Vec<u8> = joined.take_while(is_letter).take(2 * MOST_BYTES).collect();
    // One letter alone is less than a byte.
    if letters.len() % 4 == 1 {
        letters.pop();
    }
    let bytes = LETTERS.decode(letters).map_err(|_| DAMAGED)?;
    let (sum, stream) = bytes.split_first_chunk().ok_or(DAMAGED)?;

    let mut inflater = Decompress::new(false);
    inflater.set_dictionary(DICTIONARY.as_bytes()).expect("a new stream takes a dictionary");
    let mut file = Vec::with_capacity(MOST_BYTES + 1);
    let status = inflater.decompress_vec(stream, &mut file, FlushDecompress::None);
    if file.len() > MOST_BYTES {
        return Err(too_long());
    }
    let is_whole = matches!(status, Ok(Status::StreamEnd)) && crc32fast::hash(&file) == u32::from_be_bytes(*sum);
    if is_whole { Ok(file) } else { Err(DAMAGED.into()) }
}

/// One of our links within a text.
pub struct Link<'a> {
    /// The byte of its `#`.
    pub at: usize,
    version: u32,
    rest: &'a str,
}

impl<'a> Link<'a> {
    pub fn all_in(text: &'a str) -> impl Iterator<Item = Self> {
        text.match_indices(MARK).filter_map(|(at, _)| {
            let after = &text[at + MARK.len()..];
            let (digits, rest) = after.split_at(after.bytes().take_while(u8::is_ascii_digit).count());
            Some(Self { at, version: digits.parse().ok()?, rest: rest.strip_prefix('-')? })
        })
    }

    /// The scene file that it holds.
    pub fn file(&self) -> Checked<String> {
        if self.version != VERSION {
            return Err(format!("this link has version {}, and this mandelscope reads {VERSION}", self.version));
        }
        text::decode(&unpacked(self.rest)?).map_err(|fault| fault.cause)
    }
}

impl Scene {
    /// `base` is the address of a page, or empty. A scene that it holds already is left out.
    pub(crate) fn to_link(&self, base: &str) -> Checked<String> {
        check_cost(self)?;
        let file = self.to_toml();
        if file.len() > MOST_BYTES {
            return Err(too_long());
        }
        let page = base.split_once('#').map_or(base, |(page, _)| page);
        Ok(format!("{page}{MARK}{VERSION}-{}", packed(file.as_bytes())))
    }

    /// From an address's fragment, which must be one of our links and nothing else.
    #[cfg(target_family = "wasm")]
    pub(crate) fn of_fragment(fragment: &str) -> Checked<Self> {
        let link = Link::all_in(fragment).next().filter(|link| link.at == 0).ok_or(DAMAGED)?;
        Self::default().overridden_by_link(&link.file()?)
    }

    /// This scene, overridden by the [file](Link::file) of a link.
    pub(crate) fn overridden_by_link(self, file: &str) -> Checked<Self> {
        let in_link = |fault: Fault| format!("in the link's scene, {}", fault.cause);
        let scene = self.overridden_by_file(file).map_err(in_link)?;
        check_cost(&scene)?;
        Ok(scene)
    }
}
