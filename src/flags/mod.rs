//! A scene as flags, both ways: for the command line, and for the window's copying and pasting.

mod color;
pub mod library;
mod origin;
mod scene;
mod settings;
mod shell;
#[cfg(test)]
mod tests;
mod writing;

use std::ffi::OsString;
use std::fmt::Display;
use std::path::PathBuf;

use clap::Parser;
pub use color::palette_named;
pub use scene::{Resolved, SceneFlags};
pub use shell::Shell;
pub use writing::flags_of;

use crate::error::{Error, Result};
use crate::import;
use crate::number::Decimal;

/// The words that may come before the flags of a pasted command.
const COMMANDS: [&str; 4] = ["render", "info", "compare", "find"];

/// What reading some flags has brought up.
#[derive(Default)]
pub struct Remarks {
    /// Warnings and notes for the user, each with its label.
    pub lines: Vec<String>,
    /// The files that were read.
    pub inputs: Vec<PathBuf>,
}

impl Remarks {
    fn warn(&mut self, warnings: impl IntoIterator<Item = impl Display>) {
        self.lines.extend(warnings.into_iter().map(|warning| format!("warning: {warning}")));
    }
}

/// A pasted command. What does not belong to the scene is passed over.
#[derive(Parser)]
#[command(no_binary_name = true, args_override_self = true, disable_help_flag = true)]
struct Pasted {
    #[command(flatten)]
    scene: SceneFlags,
    #[arg(short, long)]
    output: Option<String>,
    #[arg(long)]
    backend: Option<String>,
    #[arg(long)]
    arithmetic: Option<String>,
    #[arg(long)]
    no_cache: bool,
}

pub fn read<T>(flag: &str, text: &Option<String>, parse: impl FnOnce(&str) -> Result<T, String>) -> Result<Option<T>> {
    let parsed = text.as_ref().map(|text| parse(&undisguised(text)));
    parsed.transpose().map_err(|cause| Error::input(format!("{flag}: {cause}")))
}

fn set<T>(
    field: &mut T,
    flag: &str,
    text: &Option<String>,
    parse: impl FnOnce(&str) -> Result<T, String>,
) -> Result<()> {
    if let Some(value) = read(flag, text, parse)? {
        *field = value;
    }
    Ok(())
}

/// Without quotes that no shell has taken off, as on Windows or after `$(...)`.
fn unquoted(text: &str) -> Result<String, String> {
    Ok(undisguised(text.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\'')).unwrap_or(text)))
}

fn undisguised(text: &str) -> String {
    text.replace('\u{2212}', "-")
}

/// A negative number, or a place that starts with one, would look like a flag. So it travels with a Unicode minus.
pub fn disguise_negatives(words: impl IntoIterator<Item = OsString>) -> impl Iterator<Item = OsString> {
    let mut is_past_separator = false;
    let is_number = |text: &&str| {
        let is_imaginary = || text.strip_suffix('i').is_some_and(|part| part.parse::<Decimal>().is_ok());
        let is_part = || text.trim_end_matches(',').parse::<Decimal>().is_ok() || is_imaginary();
        text.starts_with(|c: char| c.is_ascii_digit() || c == '.') && (is_part() || import::holds_place(text))
    };
    words.into_iter().map(move |word| {
        is_past_separator |= word == "--";
        let digits = word.to_str().and_then(|text| text.strip_prefix('-')).filter(is_number);
        digits.filter(|_| !is_past_separator).map_or(word.clone(), |digits| format!("\u{2212}{digits}").into())
    })
}

/// The scene of a pasted command, of its flags alone, or of RE IM SIDE. Nothing if the text is none of those.
pub fn from_text(text: &str) -> Option<Result<Resolved>> {
    from_text_of(Shell::HERE, text)
}

fn from_text_of(shell: Shell, text: &str) -> Option<Result<Resolved>> {
    let text = shell.in_one_line(text.trim_start_matches(['\u{feff}', '$']));
    let mut rough = text.split_whitespace();
    let (first, second) = (rough.next()?, rough.next().unwrap_or_default());
    let is_command = first.trim_end_matches(".exe").ends_with("mandelscope") && !second.starts_with('=');
    let is_square = rough.count() == 1 && text.split_whitespace().all(|word| word.parse::<Decimal>().is_ok());
    let parse = || {
        let words = shell.split(&text).ok_or_else(|| Error::input("a quote in the pasted flags is never closed"))?;
        let skipped = if is_command { 1 + usize::from(COMMANDS.contains(&second)) } else { 0 };
        let pasted = Pasted::try_parse_from(disguise_negatives(words.into_iter().skip(skipped).map(OsString::from)));
        let first_line =
            |error: clap::Error| error.to_string().lines().next().unwrap_or_default().replace("error: ", "");
        let flags = pasted.map_err(|error| Error::input(format!("the pasted flags: {}", first_line(error))))?.scene;
        if matches!(flags.origin()?, origin::Origin::StandardInput) {
            return Err(Error::input("the pasted flags read standard input, which a window cannot"));
        }
        flags.open()
    };
    let is_flag = first.strip_prefix("--").is_some_and(|name| name.starts_with(char::is_alphabetic));
    (is_command || is_square || is_flag).then(parse)
}
