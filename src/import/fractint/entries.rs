//! The entries of a `.par` file: `name { key=value ... }`.

use super::{before_end, numbered};
use crate::import::keyed;
use crate::text::Fault;

/// Entries whose names start so hold a formula, an iterated function system or an L-system.
const OTHER_KINDS: [&str; 3] = ["frm:", "ifs:", "lsys:"];

#[derive(Default)]
pub struct Entry {
    pub line: usize,
    /// Line, key in lower case, and value.
    settings: Vec<(usize, String, String)>,
    pub is_closed: bool,
}

impl Entry {
    /// The last value of a key.
    pub fn get<T>(&self, key: &str, parse: impl FnOnce(&str) -> Result<T, String>) -> Result<Option<T>, Fault> {
        let Some((line, _, value)) = self.settings.iter().rfind(|(_, name, _)| name == key) else { return Ok(None) };
        keyed(key, parse(value)).map(Some).map_err(|cause| Fault::at_line(*line, cause))
    }

    /// Of a key's last value; or else the entry's own.
    pub fn line_of(&self, key: &str) -> usize {
        self.settings.iter().rfind(|(_, name, _)| name == key).map_or(self.line, |(line, ..)| *line)
    }

    /// The last value of a key, in lower case.
    pub fn word(&self, key: &str) -> Option<String> {
        self.settings.iter().rfind(|(_, name, _)| name == key).map(|(.., value)| value.to_lowercase())
    }

    pub fn has(&self, key: &str) -> bool {
        self.settings.iter().any(|(_, name, _)| name == key)
    }
}

pub fn entries(text: &str) -> Vec<(String, Entry)> {
    let (mut entries, mut joined, mut first_line) = (Vec::<(String, Entry)>::new(), String::new(), 0);
    for (line, text) in (1..).zip(before_end(text).lines()) {
        let code = text.split(';').next().unwrap_or_default().trim();
        first_line = if joined.is_empty() { line } else { first_line };
        // A backslash continues a line, even in the middle of a number.
        joined += code.strip_suffix('\\').unwrap_or(code);
        if code.ends_with('\\') || code.is_empty() {
            continue;
        }
        let whole = std::mem::take(&mut joined);
        let mut body = whole.as_str();
        if let Some((name, rest)) = body.split_once('{') {
            entries.push((name.trim().to_owned(), Entry { line: first_line, ..Entry::default() }));
            body = rest;
        }
        if let Some((_, entry)) = entries.last_mut().filter(|(_, entry)| !entry.is_closed) {
            entry.is_closed = body.contains('}');
            let pairs = body
                .split('}')
                .next()
                .unwrap_or_default()
                .split_whitespace()
                .map(|word| word.split_once('=').unwrap_or((word, "")));
            // Only `reset` means something without a value.
            let pairs = pairs.filter(|(key, value)| !value.is_empty() || key.eq_ignore_ascii_case("reset"));
            entry.settings.extend(pairs.map(|(key, value)| (first_line, key.to_lowercase(), value.to_owned())));
        }
    }
    entries.retain(|(name, entry)| {
        let name = name.to_lowercase();
        let is_comment = (name.is_empty() || name == "comment") && !entry.has("reset");
        !is_comment && !OTHER_KINDS.iter().any(|kind| name.starts_with(kind))
    });
    numbered(entries)
}

/// Whether it holds an entry of parameters, rather than only formulas and comments about them.
pub fn has_parameters(text: &str) -> bool {
    let is_parameters = |(_, entry): &(String, Entry)| {
        ["type", "corners", "center-mag", "colors", "3d"].iter().any(|key| entry.has(key))
    };
    entries(text).iter().any(is_parameters)
}
