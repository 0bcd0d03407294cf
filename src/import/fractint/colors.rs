//! An entry's palette. Fractint's channels have six bits.

use super::entries::Entry;
use super::library::{Library, text_of};
use crate::error::quoted;
use crate::import::Draft;
use crate::limits;
use crate::scene::{Palette, Rgb, parse_color};
use crate::script::fractint::PALETTE_COLORS;
use crate::text::Fault;

/// For colours that are missing from the end.
const FILLER: Rgb = [40; 3];
const VGA_GREYS: [u8; 16] = [0, 5, 8, 11, 14, 17, 20, 24, 28, 32, 36, 40, 45, 50, 56, 63];
/// The five levels of each of the VGA's rings of hues.
const VGA_RINGS: [[u8; 5]; 9] = [
    [0, 16, 31, 47, 63],
    [31, 39, 47, 55, 63],
    [45, 49, 54, 58, 63],
    [0, 7, 14, 21, 28],
    [14, 17, 21, 24, 28],
    [20, 22, 24, 26, 28],
    [0, 4, 8, 12, 16],
    [8, 10, 12, 14, 16],
    [11, 12, 13, 15, 16],
];

fn widened(color: Rgb) -> Rgb {
    color.map(|level| 4 * level + level / 16)
}

fn vga() -> Vec<Rgb> {
    let primary = |index: u8| [2, 1, 0].map(|bit| 42 * (index >> bit & 1) + 21 * (index >> 3));
    let mut colors: Vec<Rgb> = (0..16).map(primary).chain(VGA_GREYS.map(|level| [level; 3])).collect();
    colors[6][1] = 21;
    // Round the ring a channel rises for four hues, stays high for eight, falls for four and stays low for eight.
    let height = |hue: usize| (hue % 24).min(16usize.saturating_sub(hue % 24)).min(4);
    for levels in VGA_RINGS {
        colors.extend((0..24).map(|hue| [hue, hue + 16, hue + 8].map(|hue| levels[height(hue)])));
    }
    colors.resize(PALETTE_COLORS, [0; 3]);
    colors.into_iter().map(widened).collect()
}

/// The colours as they are given. Nothing if there are none, or their file is not found.
pub fn given(name: &str, entry: &Entry, draft: &mut Draft) -> Result<Option<Palette>, Fault> {
    match entry.get("colors", |value| Ok(value.to_owned()))? {
        Some(value) if !value.starts_with('@') => entry.get("colors", |value| Palette::evenly(name, &listed(value)?)),
        Some(_) => entry.get("colors", |value| map(&value[1..], draft)).map(Option::flatten),
        None => entry.get("map", |file| map(file, draft)).map(Option::flatten),
    }
}

/// All 256, as Fractint shows them.
pub fn shown(name: &str, entry: &Entry, draft: &mut Draft) -> Result<Palette, Fault> {
    let Some(palette) = given(name, entry, draft)? else { return Ok(usual()) };
    let is_map = entry.word("colors").is_none_or(|value| value.starts_with('@'));
    let of_stop = |color: Rgb| if is_map { widened(color.map(|channel| channel / 4)) } else { color };
    let mut colors: Vec<Rgb> = palette.stops().iter().map(|stop| of_stop(stop.color)).collect();
    colors.resize(PALETTE_COLORS, widened(FILLER));
    Ok(Palette::evenly(&palette.name, &colors)?)
}

pub fn usual() -> Palette {
    Palette::evenly("vga", &vga()).expect("it has colours")
}

fn map(file: &str, draft: &mut Draft) -> Result<Option<Palette>, String> {
    let library = Library::beside(draft.origin, "map");
    let Some(path) = library.named(file, "map").next() else {
        draft.warn(format!("its palette {} is not in {library}; give it with --palette", quoted(file)));
        return Ok(None);
    };
    let text = text_of(path).ok_or_else(|| format!("{} cannot be read", path.display()))?;
    draft.companions.push(path.clone());
    // Its remarks say only that it is read as Fractint reads it.
    let as_map = path.with_extension("map");
    let mut inner = Draft::new(draft.scene.clone(), draft.request, &as_map);
    crate::import::palette::list(&text, &mut inner).map(Some).map_err(|fault| fault.in_file(path).to_string())
}

/// Three characters a colour; `<n>` blends n more between its neighbours.
fn listed(mut rest: &str) -> Result<Vec<Rgb>, String> {
    const DIGITS: &[u8] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ_`abcdefghijklmnopqrstuvwxyz";
    let mut colors = Vec::<Rgb>::new();
    let mut gap = 0;
    while !rest.is_empty() && colors.len() < PALETTE_COLORS {
        let malformed = || format!("{} is not a colour", quoted(rest));
        if let Some(tail) = rest.strip_prefix('<') {
            let (count, tail) = tail.split_once('>').filter(|_| !colors.is_empty()).ok_or_else(malformed)?;
            gap = limits::whole(count, 0, 256)? as u32;
            rest = tail;
            continue;
        }
        let (item, tail) = rest.split_at_checked(if rest.starts_with('#') { 7 } else { 3 }).ok_or_else(malformed)?;
        let from = colors.last().copied().unwrap_or_default();
        if item.len() == 7 {
            colors.extend(blend(from, parse_color(item)?, gap));
        } else {
            let level = |index: usize| {
                DIGITS.iter().position(|&digit| digit == item.as_bytes()[index]).map(|level| level as u8)
            };
            let [Some(red), Some(green), Some(blue)] = [0, 1, 2].map(level) else { return Err(malformed()) };
            colors.extend(blend(from.map(|channel| channel / 4), [red, green, blue], gap).map(widened));
        }
        gap = 0;
        rest = tail;
    }
    Ok(colors)
}

/// The `gap` colours after `from`, and then `to`.
fn blend(from: Rgb, to: Rgb, gap: u32) -> impl Iterator<Item = Rgb> {
    let steps = gap + 1;
    let channel = move |part: usize, step: u32| {
        (u32::from(from[part]) * (steps - step) + u32::from(to[part]) * step + steps / 2) / steps
    };
    (1..=steps).map(move |step| [0, 1, 2].map(|part| channel(part, step) as u8))
}
