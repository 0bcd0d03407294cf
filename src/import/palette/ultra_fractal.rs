//! Ultra Fractal: `.ugr` files of `name { gradient: ... opacity: ... }` entries.

use crate::import::{Draft, keyed};
use crate::limits;
use crate::scene::{Palette, Stop};
use crate::text::Fault;

/// Places round the loop.
const INDICES: f64 = 400.0;

pub(in crate::import) fn ultra_fractal(text: &str, draft: &mut Draft) -> Result<Palette, Fault> {
    let mut entries: Vec<(String, Vec<(usize, String)>)> = Vec::new();
    let mut in_gradient = false;
    for (line, mut text) in (1..).zip(text.lines()) {
        if let Some((name, rest)) = text.split_once('{').filter(|(name, _)| !name.contains('"')) {
            entries.push((name.trim().to_owned(), Vec::new()));
            text = rest;
        }
        // Every other piece lies outside quotes.
        for word in text.split('"').step_by(2).flat_map(str::split_whitespace).map(str::to_lowercase) {
            if word.ends_with(':') || word == "}" {
                in_gradient = word == "gradient:";
            } else if let Some((_, words)) = entries.last_mut().filter(|_| in_gradient) {
                words.push((line, word));
            }
        }
    }
    let (name, words) = draft.choose(entries, "--palette-entry")?;
    let mut stops = Vec::new();
    let mut at = 0.0;
    for (line, word) in words {
        let fault = |cause: String| Fault::at_line(line, cause);
        match word.trim_end_matches('}').split_once('=') {
            Some(("index", index)) => {
                at = (keyed("index", limits::signed(index)).map_err(fault)? / INDICES).rem_euclid(1.0) as f32
            }
            Some(("color", color)) => {
                let [red, green, blue, ..] =
                    keyed("color", limits::whole(color, 0, u32::MAX.into())).map_err(fault)?.to_le_bytes();
                stops.push(Stop::new(at, [red, green, blue, 255]));
            }
            _ => {}
        }
    }
    Ok(Palette::new(&name, stops)?)
}
