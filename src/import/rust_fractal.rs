//! rust-fractal: TOML with a location, a palette or both.

use super::toml_values::Values;
use super::{Draft, cannot_draw};
use crate::error::quoted;
use crate::scene::{Palette, View, limits};
use crate::text::Fault;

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
    draft.set_formula(family, &values.get_or("fractal_power", "2", limits::power)?.to_string())?;
    let view = View::new(
        values.get_or("real", "-0.75", limits::coordinate)?,
        values.get_or("imag", "0", limits::coordinate)?,
        values.get_or("zoom", "1", limits::span_of_zoom)?,
    );
    draft.scene.view = View { rotate: values.get_or("rotate", "0", limits::signed)?, flip_y: true, ..view };
    draft.scene.julia = None;
    draft.scene.iterations = Some(values.get_or("iterations", "1000", limits::iterations)?);
    if let Some(palette) = palette(text, draft)? {
        draft.set_palette(palette, Some(values.get_or("palette_iteration_span", "100", limits::cycle)?));
        draft.scene.coloring.base.offset = values.get_or("palette_offset", "0", limits::signed)?;
    }
    Ok(())
}
