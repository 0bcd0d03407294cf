//! Messages on standard error. A terminal that has gone away is no failure.

use std::fmt::Display;
use std::io::Write;

use crate::error::printable;

pub fn note(text: impl Display) {
    drop(writeln!(std::io::stderr(), "{}", printable(&text.to_string())));
}

pub fn warn(text: impl Display) {
    note(format_args!("warning: {text}"));
}
