//! The one step that turns a file's bytes into text for every reader, and faults found in such text.

use std::ops::Range;
use std::path::Path;

use crate::error::{InputError, Site};

/// The most that a text file, or a zip entry once unpacked, may hold.
pub const MAX_TEXT_BYTES: usize = 16 << 20;

/// Something wrong in a file, and on which line if that is known.
#[derive(Debug, PartialEq)]
pub struct Fault {
    site: Box<Site>,
    pub cause: String,
}

impl Fault {
    /// `line` counts from 1.
    pub fn at_line(line: usize, cause: impl Into<String>) -> Self {
        Self { site: Box::new(Site { line: Some(line), ..Site::default() }), cause: cause.into() }
    }

    pub fn at_byte(text: &str, byte: usize, cause: impl Into<String>) -> Self {
        Self::at_line(line_of(text, byte), cause)
    }

    pub fn of_value(line: usize, key: &str, value: &str, cause: String) -> Self {
        let site = Site { line: Some(line), ..Site::of_value(key, value) };
        Self { site: Box::new(site), cause: format!("{key}: {cause}") }
    }

    pub fn at_word(text: &str, word: Range<usize>, cause: impl Into<String>) -> Self {
        let mut fault = Self::at_byte(text, word.start, cause);
        fault.site.value = text.get(word).filter(|word| !word.is_empty()).map(str::to_owned);
        fault
    }

    pub fn from_toml(text: &str, error: &toml::de::Error) -> Self {
        Self::at_word(text, error.span().unwrap_or_default(), error.message())
    }

    pub fn in_file(self, path: &Path) -> InputError {
        let message = format!("{}:{}: {}", path.display(), self.site.line.unwrap_or(1), self.cause);
        InputError::new(message, Some(path), *self.site)
    }
}

impl<T: Into<String>> From<T> for Fault {
    fn from(cause: T) -> Self {
        Self { site: Box::default(), cause: cause.into() }
    }
}

/// The line, from 1, that holds a byte.
pub fn line_of(text: &str, byte: usize) -> usize {
    1 + text.bytes().take(byte).filter(|&b| b == b'\n').count()
}

/// Windows fills Latin-1's bytes from 0x80 to 0x9f with these. `encoding_rs` would bring all of its tables into the page.
const WINDOWS_LETTERS: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";

fn latin_letter(byte: u8) -> char {
    byte.checked_sub(0x80).and_then(|index| WINDOWS_LETTERS.chars().nth(index.into())).unwrap_or(byte.into())
}

fn is_latin(letter: char) -> bool {
    matches!(letter, '\0'..='\u{7f}' | '\u{a0}'..='\u{ff}') || WINDOWS_LETTERS.contains(letter)
}

fn from_utf16(bytes: &[u8], unit_of: fn([u8; 2]) -> u16) -> String {
    let (pairs, odd_byte) = bytes.as_chunks();
    let units: Vec<u16> = pairs.iter().copied().map(unit_of).collect();
    String::from_utf16_lossy(&units) + if odd_byte.is_empty() { "" } else { "\u{fffd}" }
}

/// Decodes UTF-8, UTF-16 or Latin-1, drops byte-order marks, and ends every line with a line feed.
pub fn decode(bytes: &[u8]) -> Result<String, Fault> {
    if bytes.len() > MAX_TEXT_BYTES {
        return Err("a text file may hold at most 16 MB".into());
    }
    // Without a mark, UTF-16 shows as a zero in every other byte of ASCII.
    let mostly_zero = |first: usize| bytes.iter().skip(first).step_by(2).filter(|&&b| b == 0).count() * 4 > bytes.len();
    // Bytes that are not UTF-8 are taken as Latin-1, which also reads a file that two editors have worked on.
    let mixed = |chunk: std::str::Utf8Chunk| {
        chunk.valid().chars().chain(chunk.invalid().iter().copied().map(latin_letter)).collect::<String>()
    };
    let text: String = match bytes {
        [0xff, 0xfe, ..] => from_utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] => from_utf16(bytes, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, ..] => bytes.utf8_chunks().map(mixed).collect(),
        _ if mostly_zero(1) => from_utf16(bytes, u16::from_le_bytes),
        _ if mostly_zero(0) => from_utf16(bytes, u16::from_be_bytes),
        _ => bytes.utf8_chunks().map(mixed).collect(),
    };
    // DOS programs end a file with Ctrl+Z, and some pad it with zeros.
    let text = text.trim_end_matches(['\u{1a}', '\0']);
    // Some leave what was on the disk after that.
    let text = text.split_once("\n\u{1a}").filter(|(_, rest)| rest.contains('\0')).map_or(text, |(text, _)| text);
    if let Some(byte) = text.find('\0') {
        return Err(Fault::at_byte(text, byte, "this is not a text file, nor a picture or project that holds a scene"));
    }
    let text = text.replace('\u{feff}', "").replace('\u{a0}', " ");
    Ok(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
}

/// Whether a word is in a list that spaces part.
pub fn is_among(list: &str, word: &str) -> bool {
    list.split_whitespace().any(|known| known == word)
}

/// The ASCII for a typographic sign, or for a letter of a mathematical font; nothing for what is invisible.
pub fn plain_sign(letter: char) -> Option<char> {
    const ALPHABET: &[u8; 52] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
    Some(match letter {
        '\u{200b}' | '\u{feff}' | '\u{ad}' | '\u{2060}'..='\u{2064}' => return None,
        '\u{2212}' | '\u{2010}'..='\u{2015}' => '-',
        '\u{d7}' | '\u{b7}' | '\u{22c5}' | '\u{2217}' | '\u{2219}' | '\u{2022}' => '*',
        '\u{f7}' | '\u{2044}' | '\u{2215}' => '/',
        '\u{a0}' | '\u{2002}'..='\u{200a}' | '\u{202f}' => ' ',
        '\u{2019}' | '\u{2032}' => '\'',
        '\u{2223}' => '|',
        '\u{2148}' => 'i',
        '\u{ff01}'..='\u{ff5e}' => char::from((u32::from(letter) - 0xff01) as u8 + b'!'),
        '\u{1d400}'..='\u{1d6a3}' => ALPHABET[(u32::from(letter) - 0x1d400) as usize % ALPHABET.len()].into(),
        other => other,
    })
}

fn translated(letter: char, from: &str, to: &str) -> Option<char> {
    from.chars().zip(to.chars()).find(|&(known, _)| known == letter).map(|(_, plain)| plain)
}

/// What a superscript stands for.
pub fn raised_sign(letter: char) -> Option<char> {
    if letter.is_ascii() {
        None
    } else {
        translated(letter, "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿⁱᵖᵏᵈᶻᶜᐟ˙", "0123456789+-()nipkdzc/.")
    }
}

/// What a subscript stands for.
pub fn lowered_sign(letter: char) -> Option<char> {
    if letter.is_ascii() {
        None
    } else {
        translated(letter, "₀₁₂₃₄₅₆₇₈₉₊₋₍₎ₙₖₜᵢⱼ", "0123456789+-()nktij")
    }
}

/// The first line that looks like another code page read as Latin-1.
pub fn garbled_line(text: &str) -> Option<usize> {
    text.lines().position(|line| line.split_whitespace().any(is_garbled)).map(|index| index + 1)
}

/// Words of another alphabet turn into runs of accented letters. A character of two bytes turns into a pair that
/// Latin-1 text does not hold: one with a control code or a sign in it, or one in a word that has no plain letter.
fn is_garbled(word: &str) -> bool {
    const TYPOGRAPHY: &str = "\u{2018}\u{2019}\u{201c}\u{201d}\u{ab}\u{bb}\u{2026}\u{2013}\u{2014}";
    let has_plain_letter = word.contains(|letter: char| letter.is_ascii_alphabetic());
    word.split(|letter: char| letter.is_ascii()).any(|run| {
        let bytes = run.chars().filter(|&letter| is_latin(letter));
        let bytes: Vec<char> = bytes.filter(|&letter| !(has_plain_letter && TYPOGRAPHY.contains(letter))).collect();
        let is_spelling = has_plain_letter && bytes.iter().all(|&letter| letter >= '\u{c0}' && letter.is_alphabetic());
        let has_control_code = bytes.iter().any(|letter| letter.is_control());
        has_control_code || bytes.len() > if is_spelling { 3 } else { 1 }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_of_saving_reads_the_same() {
        let (saved, clean) = ("caf\u{e9} 1\r\n2\r3\n", "caf\u{e9} 1\n2\n3\n");
        let marked = format!("\u{feff}{saved}");
        let mut forms = vec![saved.chars().map(|c| c as u8).collect(), format!("{saved}\u{1a}").into_bytes()];
        for text in [saved, &marked] {
            forms.push(text.into());
            forms.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
            forms.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
        }
        for bytes in forms {
            assert_eq!(decode(&bytes).unwrap(), clean);
        }
        assert!(decode(&(0..=255).collect::<Vec<u8>>()).is_err());
    }

    #[test]
    fn latin_1_is_the_code_page_of_windows() {
        let bytes: Vec<u8> = (0..=255).collect();
        let letters = encoding_rs::WINDOWS_1252.decode_without_bom_handling(&bytes).0;
        assert_eq!(bytes.iter().copied().map(latin_letter).collect::<String>(), letters);
        assert!(('\0'..'\u{3000}').all(|letter| is_latin(letter) == letters.contains(letter)));
    }

    #[test]
    fn a_stray_byte_spoils_nothing_else_and_another_code_page_is_noticed() {
        assert_eq!(decode(b"caf\xc3\xa9 caf\xe9").unwrap(), "caf\u{e9} caf\u{e9}");
        assert_eq!(garbled_line(&decode(b"gr\xf6\xdfer\n// \xf4\xf0\xe0\xea\xf2\xe0\xeb").unwrap()), Some(2));
        for (encoding, comment) in [
            (encoding_rs::GBK, "// \u{5206}\u{5f62}"),
            (encoding_rs::GBK, "x = 1; // \u{56fe}\u{50cf}"),
            (encoding_rs::EUC_KR, "// \u{c0c9}"),
            (encoding_rs::EUC_KR, "// \u{d504}\u{b799}\u{d0c8}"),
            (encoding_rs::SHIFT_JIS, "// \u{56f3}\u{5f62}"),
        ] {
            assert_eq!(garbled_line(&decode(&encoding.encode(comment).0).unwrap()), Some(1), "{comment}");
            assert_eq!(garbled_line(comment), None);
        }
        assert_eq!(
            garbled_line("// \u{a9} informa\u{e7}\u{e3}o \u{ab}\u{e9}t\u{e9}\u{bb} \u{e0} 90\u{b0}, z\u{b2}"),
            None
        );
        assert_eq!(garbled_line("\u{444}\u{440}\u{430}\u{43a}"), None);
    }
}
