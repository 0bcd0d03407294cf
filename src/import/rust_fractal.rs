//! rust-fractal: TOML with a location, a palette or both.

use super::toml_values::Values;
use super::{Draft, cannot_draw};
use crate::error::quoted;
use crate::limits;
use crate::scene::{Palette, View};
use crate::text::Fault;

/// What is read, and what only says how that program works.
const KNOWN_KEYS: &str = "real imag zoom iterations rotate fractal_type fractal_power \
    palette palette_iteration_span palette_offset approximation_order auto_adjust_iterations data_storage_interval \
    glitch_* series_approximation_* probe_sampling valid_iteration_* remove_centre show_output experimental";

/// What follows `key =` at the start of a line.
fn value_of<'a>(text: &'a str, key: &str) -> Option<&'a str> {
    let mut pairs = text.lines().filter_map(|line| line.split_once('='));
    pairs.find(|(name, _)| name.trim() == key).map(|(_, value)| value.trim())
}

pub fn has_center(text: &str) -> bool {
    value_of(text, "real").or(value_of(text, "imag")).is_some()
}

/// It puts its coordinates in quotes. Without them, a text must hold nothing else than its keys.
pub fn is_its(text: &str) -> bool {
    let starts = |key: &str, start: char| value_of(text, key).is_some_and(|value| value.starts_with(start));
    let is_bare =
        || Values::parse(text).is_ok_and(|values| values.has("zoom") && values.keys_but(KNOWN_KEYS).is_empty());
    starts("real", '"') || starts("imag", '"') || starts("palette", '[') || has_center(text) && is_bare()
}

pub fn palette(text: &str, draft: &mut Draft) -> Result<Option<Palette>, Fault> {
    let bytes = Values::parse(text)?.list("palette", |value| limits::whole(value, 0, 255).map(|byte| byte as u8))?;
    match bytes.as_chunks() {
        ([], []) => Ok(None),
        // The loop may be closed by repeating its first colour.
        (colors @ [first, .., last], []) if first == last => {
            Ok(Some(Palette::evenly(&draft.name(), &colors[..colors.len() - 1])?))
        }
        (colors, []) => Ok(Some(Palette::evenly(&draft.name(), colors)?)),
        _ => Err(Fault::at_byte(
            text,
            text.find("palette").unwrap_or(0),
            format!("palette: {} numbers do not make whole colours", bytes.len()),
        )),
    }
}

pub fn read(text: &str, draft: &mut Draft) -> Result<(), Fault> {
    let values = Values::parse(text)?;
    let family = values.get_or("fractal_type", "mandelbrot", |name| match name.to_lowercase().as_str() {
        "mandelbrot" => Ok("mandelbrot"),
        "burningship" => Ok("burning-ship"),
        _ => Err(cannot_draw(quoted(name))),
    })?;
    draft.set_formula(family, &values.get_or("fractal_power", "2", crate::scene::power)?.to_string())?;
    let view = View::new(
        values.get_or("real", "-0.75", limits::coordinate)?,
        values.get_or("imag", "0", limits::coordinate)?,
        values.get_or("zoom", "1", limits::span_of_zoom)?,
    );
    draft.scene.view = View { rotate: values.get_or("rotate", "0", limits::signed)?, flip_y: true, ..view };
    draft.scene.julia = None;
    draft.scene.iterations = Some(values.get_or("iterations", "1000", limits::iterations)?);
    let mut left_out = values.keys_but(&format!("{KNOWN_KEYS} palette_cyclic"));
    left_out.extend((values.has("palette_cyclic") && !values.flag("palette_cyclic")?).then(|| "palette_cyclic".into()));
    draft.leave_out(left_out);
    if let Some(palette) = palette(text, draft)? {
        draft.set_palette(palette, Some(values.get_or("palette_iteration_span", "100", limits::cycle)?));
        draft.scene.coloring.base.offset = values.get_or("palette_offset", "0", limits::signed)?;
    }
    Ok(())
}
