//! The entries of a `.par` file: `name { key=value ... }`.

use super::{before_end, numbered};
use crate::text::Fault;

/// Entries whose names start so hold a formula, an iterated function system or an L-system.
const OTHER_KINDS: [&str; 3] = ["frm:", "ifs:", "lsys:"];

struct Assignment {
    line: usize,
    /// In lower case.
    key: String,
    value: String,
}

#[derive(Default)]
pub struct Entry {
    pub line: usize,
    settings: Vec<Assignment>,
    pub is_closed: bool,
}

impl Entry {
    fn last(&self, key: &str) -> Option<&Assignment> {
        self.settings.iter().rfind(|setting| setting.key == key)
    }

    /// The last value of a key.
    pub fn get<T>(&self, key: &str, parse: impl FnOnce(&str) -> Result<T, String>) -> Result<Option<T>, Fault> {
        let Some(Assignment { line, value, .. }) = self.last(key) else { return Ok(None) };
        parse(value).map(Some).map_err(|cause| Fault::of_value(*line, key, value, cause))
    }

    /// Of a key's last value; or else the entry's own.
    pub fn line_of(&self, key: &str) -> usize {
        self.last(key).map_or(self.line, |setting| setting.line)
    }

    /// The last value of a key, in lower case.
    pub fn word(&self, key: &str) -> Option<String> {
        self.last(key).map(|setting| setting.value.to_lowercase())
    }

    pub fn has(&self, key: &str) -> bool {
        self.last(key).is_some()
    }
}

pub fn entries(text: &str) -> Vec<(String, Entry)> {
    let mut entries = Vec::<(String, Entry)>::new();
    let mut joined = String::new();
    let mut first_line = 0;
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
            entry.settings.extend(pairs.map(|(key, value)| Assignment {
                line: first_line,
                key: key.to_lowercase(),
                value: value.into(),
            }));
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
