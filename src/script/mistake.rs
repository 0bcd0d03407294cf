//! Mistakes and warnings, shown as a compiler shows them.

use std::path::Path;

use crate::error::{InputError, Site, quoted};
use crate::text::line_of;

#[derive(Clone, Debug, PartialEq)]
pub struct Mistake {
    /// The byte of the source that the caret points at.
    pub at: usize,
    pub message: String,
    pub hint: String,
    /// The name, if the mistake is that a line reads one that has no value.
    pub unknown_name: Option<String>,
}

impl Mistake {
    pub fn new(at: usize, message: impl Into<String>, hint: impl Into<String>) -> Self {
        Self { at, message: message.into(), hint: hint.into(), unknown_name: None }
    }

    pub fn unknown_name(at: usize, name: &str, hint: String) -> Self {
        Self { unknown_name: Some(name.into()), ..Self::new(at, format!("{} is not known", quoted(name)), hint) }
    }

    /// The line and the column, both from 1.
    pub fn place(&self, source: &str) -> (usize, usize) {
        let before = source[..self.at].rsplit('\n').next().unwrap_or_default();
        (line_of(source, self.at), before.chars().count() + 1)
    }

    /// The [report](Self::report), with its place as data. `origin` names the part of the file that holds the source.
    pub fn in_file(&self, path: &Path, origin: &str, source: &str) -> InputError {
        let (line, column) = self.place(source);
        let rest = &source[self.at..];
        let word = rest.split(|letter: char| !letter.is_alphanumeric() && letter != '_').next().unwrap_or_default();
        let value = if word.is_empty() { rest.chars().next().map(String::from) } else { Some(word.into()) };
        let site = Site { line: Some(line), column: Some(column), key: None, value };
        InputError::new(self.report(origin, source), Some(path), site)
    }

    /// `origin:line:column:` and the message, then the source line, a caret and the hint.
    pub fn report(&self, origin: &str, source: &str) -> String {
        const AROUND: usize = 70;
        let (line, column) = self.place(source);
        let hidden = (column - 1).saturating_sub(AROUND);
        let letters = source.split('\n').nth(line - 1).unwrap_or_default().chars().skip(hidden);
        let shown: String = letters.take(2 * AROUND).map(|c| if c.is_control() { ' ' } else { c }).collect();
        let gutter = " ".repeat(line.to_string().len());
        let indent = " ".repeat(column - 1 - hidden);
        let Self { message, hint, .. } = self;
        format!(
            "{origin}:{line}:{column}: {message}\n {line} | {shown}\n {gutter} | {indent}^\n {gutter} = hint: {hint}"
        )
    }
}
