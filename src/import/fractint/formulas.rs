//! Finds formulas: in `.frm` files, and among a `.par` file's entries.

use std::path::{Path, PathBuf};

use super::library::{Library, text_of};
use super::{before_end, numbered};
use crate::error::{InputError, quoted};
use crate::script::Mistake;

/// Fractint reads no more of a name.
const NAME_LENGTH: usize = 18;
const USUAL_FILE: &str = "fractint.frm";

/// A formula, where it stands in its file.
pub struct Found {
    pub path: PathBuf,
    pub text: String,
    pub body: std::ops::Range<usize>,
}

impl Found {
    pub fn body(&self) -> &str {
        &self.text[self.body.clone()]
    }

    /// With the file's own line.
    pub fn placed(&self, mistake: &Mistake) -> InputError {
        let in_text = Mistake { at: self.body.start + mistake.at, ..mistake.clone() };
        in_text.in_file(&self.path, &self.path.display().to_string(), &self.text)
    }
}

/// The name of each entry, and where its body lies. One that is never closed runs up to the next.
pub fn blocks(text: &str) -> Vec<(String, std::ops::Range<usize>)> {
    let text = before_end(text);
    let mut blocks = Vec::<(String, std::ops::Range<usize>)>::new();
    let mut is_open = false;
    let mut line_start = 0;
    for line in text.split_inclusive('\n') {
        let code = line.split(';').next().unwrap_or_default();
        let mut name_start = 0;
        for (place, brace) in code.match_indices(['{', '}']) {
            if let Some((_, body)) = blocks.last_mut().filter(|_| is_open) {
                body.end = (line_start + if brace == "}" { place } else { name_start }).max(body.start);
            }
            is_open = brace == "{";
            if is_open {
                let name = code[name_start..place].trim_start().split([' ', '\t', '(', '[']).next().unwrap_or_default();
                blocks.push((name.into(), line_start + place + 1..text.len()));
            }
            name_start = place + 1;
        }
        line_start += line.len();
    }
    blocks
}

/// The formulas of a `.frm` file.
pub fn formulas(text: &str) -> Vec<(String, std::ops::Range<usize>)> {
    numbered(
        blocks(text)
            .into_iter()
            .filter(|(name, _)| !name.is_empty() && !name.eq_ignore_ascii_case("comment"))
            .collect(),
    )
}

/// Whether it holds an entry with a colon, which ends the first part of a formula.
pub fn has_formulas(text: &str) -> bool {
    let is_formula = |body: &str| {
        let code = || body.lines().flat_map(|line| line.split(';').next());
        code().any(|line| line.contains(':')) && code().any(|line| line.contains('='))
    };
    blocks(text).into_iter().any(|(_, body)| is_formula(&text[body]))
}

fn find_in(path: &Path, text: String, prefix: &str, name: &str) -> Option<Found> {
    let key = |name: &str| name.to_lowercase().chars().take(NAME_LENGTH).collect::<String>();
    let is_wanted =
        |known: &str| known.to_lowercase().strip_prefix(prefix).is_some_and(|known| key(known) == key(name));
    let (_, body) = blocks(&text).into_iter().find(|(known, _)| is_wanted(known))?;
    Some(Found { path: path.into(), text, body })
}

/// Looks in the named `file`, then in the `.par` file itself, then in every formula file at hand.
pub fn find(name: &str, file: Option<&str>, origin: &Path, own_text: &str) -> Result<Found, String> {
    let library = Library::beside(origin, "formula");
    let file = file.unwrap_or(USUAL_FILE);
    let in_file = |path: &PathBuf| find_in(path, text_of(path)?, "", name);
    let found = (library.named(file, "frm").find_map(in_file))
        .or_else(|| find_in(origin, own_text.into(), "frm:", name))
        .or_else(|| library.all("frm").find_map(in_file));
    found.ok_or_else(|| {
        format!(
            "the formula {} is not in {}, nor in this file, nor in any .frm file in {library}",
            quoted(name),
            quoted(file)
        )
    })
}
