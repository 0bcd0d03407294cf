//! What the words of SCENE stand for.

use std::path::{Path, PathBuf};

use super::undisguised;
use crate::error::{Error, Result, quoted};
use crate::import;
use crate::number::Decimal;

const LONGEST_EXTENSION: usize = 4;

pub enum Origin<'a> {
    Nothing,
    File(&'a Path),
    StandardInput,
    /// A link, or a place in words.
    Text(String),
    /// RE IM SIDE
    Square([String; 3]),
}

/// A missing file must be reported, even if its name holds a place.
fn is_named_like_file(word: &Path) -> bool {
    let is_extension = |end: &str| end.starts_with(char::is_alphabetic) && end.chars().all(char::is_alphanumeric);
    word.exists()
        || word
            .extension()
            .and_then(|end| end.to_str())
            .is_some_and(|end| end.len() <= LONGEST_EXTENSION && is_extension(end))
}

impl<'a> Origin<'a> {
    pub fn of(words: &'a [PathBuf]) -> Result<Self> {
        let texts: Vec<String> = words.iter().map(|word| undisguised(&word.to_string_lossy())).collect();
        let numbers = texts.iter().take_while(|text| text.parse::<Decimal>().is_ok()).count();
        let joined = texts.join(" ");
        let may_be_text = numbers < words.len() && (words.len(), numbers) != (3, 2);
        Ok(match (words, <[String; 3]>::try_from(texts.clone())) {
            ([], _) => Self::Nothing,
            ([word], _) if word.as_os_str() == "-" => Self::StandardInput,
            ([first, ..], _) if may_be_text && !is_named_like_file(first) && import::holds_place(&joined) => {
                Self::Text(joined)
            }
            ([path], _) => Self::File(path),
            (_, Ok(square)) => Self::Square(square),
            _ => {
                let listed = texts.iter().map(|text| quoted(text)).collect::<Vec<_>>().join(" ");
                let cause = format!("a scene is one file, a link, a place or three numbers, RE IM SIDE, not {listed}");
                return Err(Error::input(cause));
            }
        })
    }
}
