//! Fraktaler 3: `.f3.toml` and the comments of its pictures. Values equal to its defaults are left out.

use super::toml_values::Values;
use super::{Draft, cannot_draw};
use crate::error::quoted;
use crate::scene::{Family, View, limits};
use crate::text::Fault;

pub fn read(text: &str, draft: &mut Draft) -> Result<(), Fault> {
    let values = Values::parse(text)?;
    match &values.tables("formula")[..] {
        [] => draft.set_formula(Family::Mandelbrot, "2")?,
        [block] => read_formula(block, draft)?,
        _ => {
            return Err(Fault::at_byte(
                text,
                text.rfind("[[formula]]").unwrap_or(0),
                cannot_draw("a hybrid of several formulas"),
            ));
        }
    }
    let view = View::new(
        values.get_or("location.real", "0", limits::coordinate)?,
        values.get_or("location.imag", "0", limits::coordinate)?,
        values.get_or("location.zoom", "1", limits::span_of_zoom)?,
    );
    let (angle, flip_y) = (values.get_or("transform.rotate", "0", limits::signed)?, values.flag("transform.reflect")?);
    let side = |text: &str| limits::whole(text, 1, limits::MAX_SIDE.into()).map(|side| side as u32);
    let scene = &mut draft.scene;
    scene.view = View { rotate: 0.0 + if flip_y { -angle } else { angle }, flip_y, ..view };
    scene.julia = None;
    scene.iterations = Some(values.get_or("bailout.iterations", "1024", limits::iterations)?);
    scene.escape_radius = values.get("bailout.escape_radius", limits::escape_radius)?;
    scene.size = [values.get_or("image.width", "1024", side)?, values.get_or("image.height", "576", side)?];
    scene.antialias =
        values.get_or("image.subframes", "1", limits::signed)?.clamp(1.0, limits::MAX_ANTIALIAS.into()) as u32;
    if values.get_or("transform.stretch_amount", "0", limits::signed)? != 0.0 {
        draft.warn("its stretch is left out");
    }
    if values.flag("transform.exponential_map")? {
        draft.warn("it asks for an exponential map, and is drawn as a plain view");
    }
    if values.has("colour") {
        draft.warn("its colouring shader is left out");
    }
    Ok(())
}

fn read_formula(block: &Values, draft: &mut Draft) -> Result<(), Fault> {
    if block.get("opcodes", |opcodes| read_opcodes(opcodes, draft))?.is_none() {
        let (abs, negate) =
            ([block.flag("abs_x")?, block.flag("abs_y")?], [block.flag("neg_x")?, block.flag("neg_y")?]);
        draft.set_folded_formula(abs, negate, &block.get_or("power", "2", limits::power)?.to_string())?;
    }
    Ok(())
}

/// Takes folds followed by a power, which is built of squarings and products with a stored power.
fn read_opcodes(opcodes: &str, draft: &mut Draft) -> Result<(), String> {
    let (mut abs, mut negate, mut power, mut stored) = ([false; 2], [false; 2], 1u32, None);
    let words: Vec<&str> = opcodes.split_whitespace().collect();
    for word in words.strip_suffix(&["add"]).ok_or("these must end in add")? {
        let (part, may_fold) = (usize::from(word.ends_with('y')), power == 1 && stored.is_none());
        match (*word, stored) {
            ("absx" | "absy", _) if may_fold => (abs[part], negate[part]) = (true, false),
            ("negx" | "negy", _) if may_fold => negate[part] ^= true,
            ("store", _) => stored = Some(power),
            ("sqr", _) => power = power.saturating_mul(2),
            ("mul", Some(stored)) => power = power.saturating_add(stored),
            // With nothing stored it multiplies by the step's input, from before any fold.
            ("mul", None) if abs == [false; 2] && negate == [false; 2] => power = power.saturating_add(1),
            _ => return Err(cannot_draw(format!("{} at this place", quoted(word)))),
        }
    }
    draft.set_folded_formula(abs, negate, &power.to_string())
}
