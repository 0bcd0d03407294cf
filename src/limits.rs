//! Reads values from text, and refuses those out of range. Flags, files and the window's fields all pass through these.

use strum::VariantArray;

use crate::error::quoted;
use crate::number::{Decimal, Wide};

pub const MAX_SIDE: u32 = 1_000_000;
pub const MAX_ITERATIONS: u64 = 1_000_000_000_000_000;
pub const MAX_RADIUS: f64 = 1e15;
pub const MAX_ANTIALIAS: u32 = 1024;
pub const MIN_SPAN_LOG10: i64 = -300_000;
pub const MAX_SPAN_LOG10: i64 = 6;

pub type Checked<T> = Result<T, String>;

pub fn coordinate(text: &str) -> Checked<Decimal> {
    let value: Decimal = text.parse()?;
    if value.to_wide().abs() > Wide::from(1e9) {
        return Err(format!("{} must be between -1e9 and 1e9", quoted(text)));
    }
    Ok(value)
}

fn positive(text: &str) -> Checked<Decimal> {
    let value: Decimal = text.parse()?;
    if value.to_wide() > Wide::ZERO { Ok(value) } else { Err(format!("{} must be greater than 0", quoted(text))) }
}

fn span_in_range(span: Decimal) -> Option<Decimal> {
    (MIN_SPAN_LOG10 as f64 - 1e-9..=MAX_SPAN_LOG10 as f64 + 1e-9).contains(&span.to_wide().log10()).then_some(span)
}

pub fn span(text: &str) -> Checked<Decimal> {
    span_in_range(positive(text)?).ok_or_else(|| format!("{} must be from 1e-300000 to 1e6", quoted(text)))
}

/// The span `scale / text`: `scale` is 4 for our own zoom.
pub fn span_of_magnification(text: &str, scale: f64) -> Checked<Decimal> {
    span_in_range(Decimal::from_wide(Wide::from(scale) / positive(text)?.to_wide(), 15))
        .ok_or_else(|| format!("{} must be from {scale}e-6 to {scale}e300000", quoted(text)))
}

pub fn span_of_zoom(text: &str) -> Checked<Decimal> {
    span_of_magnification(text, 4.0)
}

pub fn real(text: &str, low: f64, high: f64) -> Checked<f64> {
    let value = text.parse::<Decimal>()?.to_f64();
    if (low..=high).contains(&value) {
        return Ok(value);
    }
    Err(format!("{} must be from {} to {}", quoted(text), Decimal::from_f64(low), Decimal::from_f64(high)))
}

pub fn between(low: f64, high: f64) -> impl Fn(&str) -> Checked<f64> {
    move |text| real(text, low, high)
}

pub fn switch(text: &str) -> Checked<bool> {
    text.trim().to_ascii_lowercase().parse().map_err(|_| format!("{} must be true or false", quoted(text)))
}

pub fn whole(text: &str, low: u64, high: u64) -> Checked<u64> {
    (text.parse::<Decimal>().ok().and_then(|value| value.to_whole()))
        .and_then(|value| u64::try_from(value).ok())
        .filter(|value| (low..=high).contains(value))
        .ok_or_else(|| format!("{} must be a whole number from {low} to {high}", quoted(text)))
}

/// Lets a value be given as `auto`, or left blank.
pub fn or_auto<T>(parse: fn(&str) -> Checked<T>) -> impl Fn(&str) -> Checked<Option<T>> {
    move |text| {
        if text.trim().is_empty() || text.trim().eq_ignore_ascii_case("auto") {
            Ok(None)
        } else {
            parse(text).map(Some)
        }
    }
}

pub fn iterations(text: &str) -> Checked<u64> {
    whole(text, 1, MAX_ITERATIONS)
}

/// A JPEG holds no more.
pub fn dpi(text: &str) -> Checked<u32> {
    whole(text, 1, 65_535).map(|dpi| dpi as u32)
}

pub fn antialias(text: &str) -> Checked<u32> {
    whole(text, 1, MAX_ANTIALIAS.into()).map(|samples| samples as u32)
}

/// The square of the largest radius fits an f32.
pub fn escape_radius(text: &str) -> Checked<f64> {
    positive(text).and_then(|_| real(text, 1e-6, MAX_RADIUS))
}

/// An angle, a time or a palette offset.
pub fn signed(text: &str) -> Checked<f64> {
    real(text, -1e9, 1e9)
}

/// A stretch or a density.
pub fn factor(text: &str) -> Checked<f64> {
    positive(text).and_then(|_| real(text, 1e-6, 1e6))
}

pub fn cycle(text: &str) -> Checked<f64> {
    positive(text).and_then(|_| real(text, 1e-3, 1e15))
}

/// A strength or an opacity.
pub fn share(text: &str) -> Checked<f64> {
    real(text, 0.0, 1.0)
}

pub fn frame_rate(text: &str) -> Checked<f64> {
    real(text, 0.01, 1000.0)
}

pub fn name_of(choice: impl Into<&'static str>) -> &'static str {
    choice.into()
}

/// One of a few words.
pub fn choice<T: VariantArray + Copy + Into<&'static str>>(text: &str) -> Checked<T> {
    let choices = || T::VARIANTS.iter().copied();
    let names = || choices().map(name_of).collect::<Vec<_>>().join(", ");
    let found = choices().find(|&choice| name_of(choice).eq_ignore_ascii_case(text.trim()));
    found.ok_or_else(|| format!("{} is none of {}", quoted(text), names()))
}

/// In pixels.
pub fn side(text: &str) -> Checked<u32> {
    whole(text, 1, MAX_SIDE.into()).map(|side| side as u32)
}

pub fn size(text: &str) -> Checked<[u32; 2]> {
    let side = |part: &str| side(part).ok();
    (text.split_once(['x', 'X', '\u{d7}']).and_then(|(width, height)| Some([side(width)?, side(height)?])))
        .ok_or_else(|| format!("{} must be WIDTHxHEIGHT, each from 1 to {MAX_SIDE} pixels", quoted(text)))
}

pub fn julia(text: &str) -> Checked<[Decimal; 2]> {
    match text.split(',').collect::<Vec<_>>()[..] {
        [re, im] => Ok([coordinate(re)?, coordinate(im)?]),
        _ => Err(format!("{} must be two numbers, RE,IM", quoted(text))),
    }
}

/// `RE` or `RE,IM`.
pub fn complex(text: &str) -> Checked<[Decimal; 2]> {
    if text.contains(',') { julia(text) } else { Ok([coordinate(text)?, Decimal::default()]) }
}

/// 0, or `off`, turns the test off. The square of the least distance fits an f32.
pub fn convergence(text: &str) -> Checked<f64> {
    if text.trim().eq_ignore_ascii_case("off") || text.parse::<Decimal>()?.is_zero() {
        return Ok(0.0);
    }
    real(text, 1e-15, 0.5)
}
