//! Reads the values that go with a formula.

use crate::error::quoted;
use crate::limits::{self, Checked};
use crate::number::Decimal;
use crate::script::{Power, is_reserved};

pub fn power(text: &str) -> Checked<u32> {
    limits::whole(text, 2, Power::MAX_EXPONENT.into()).map(|power| power as u32)
}

/// In lower case.
pub fn parameter_name(text: &str) -> Checked<String> {
    let name = text.trim().to_ascii_lowercase();
    if !name.starts_with(|c: char| c.is_ascii_alphabetic()) || !name.chars().all(|c| c.is_ascii_alphanumeric()) {
        return Err(format!("{} must be a letter, then letters and digits", quoted(text)));
    }
    if is_reserved(&name) { Err(format!("{} already means something in a formula", quoted(text))) } else { Ok(name) }
}

/// `NAME=RE` or `NAME=RE,IM`.
pub fn parameter(text: &str) -> Checked<(String, [Decimal; 2])> {
    let (name, value) =
        text.split_once('=').ok_or_else(|| format!("{} must be NAME=RE or NAME=RE,IM", quoted(text)))?;
    Ok((parameter_name(name)?, limits::complex(value)?))
}
