//! Kalles Fraktaler: `.kfr`, `.kfp` and the comments of its pictures. One `Key: value` a line.

use super::{Draft, cannot_draw, keyed};
use crate::error::quoted;
use crate::output::KALLES_FOLDED_POWERS;
use crate::scene::{Family, Palette, Rgb, View, limits};
use crate::text::Fault;

struct Keys<'a>(&'a str);

impl Keys<'_> {
    /// The first value of a key. `real` and `imag` are other keys than `Re` and `Im`, so case need not matter.
    fn get<T>(&self, key: &str, parse: impl FnOnce(&str) -> Result<T, String>) -> Result<Option<T>, Fault> {
        let mut pairs = (1..).zip(self.0.lines()).filter_map(|(line, text)| Some((line, text.split_once(':')?)));
        let found = pairs.find(|(_, (name, _))| name.trim().eq_ignore_ascii_case(key));
        let Some((line, (_, value))) = found.filter(|(_, (_, value))| !value.trim().is_empty()) else {
            return Ok(None);
        };
        keyed(key, parse(value.trim())).map(Some).map_err(|cause| Fault::at_line(line, cause))
    }

    fn number(&self, key: &str, default: f64) -> Result<f64, Fault> {
        Ok(self.get(key, limits::signed)?.unwrap_or(default))
    }
}

/// Triples of blue, green and red.
fn colors(list: &str) -> Result<Vec<Rgb>, String> {
    let values = list.split(',').filter(|value| !value.trim().is_empty());
    let bytes =
        values.map(|value| limits::whole(value, 0, 255).map(|byte| byte as u8)).collect::<Result<Vec<u8>, _>>()?;
    match bytes.as_chunks() {
        (triples, []) => Ok(triples.iter().map(|&[blue, green, red]| [red, green, blue]).collect()),
        _ => Err(format!("{} numbers do not make whole colours", bytes.len())),
    }
}

pub fn palette(text: &str, draft: &mut Draft) -> Result<Option<Palette>, Fault> {
    let keys = Keys(text);
    if keys.number("MultiColor", 0.0)? != 0.0 || keys.number("UseOpenGL", 0.0)? != 0.0 {
        draft.warn("its sine-wave or OpenGL colouring is left out");
    }
    keys.get("Colors", |list| Palette::evenly(&draft.name(), &colors(list)?))
}

pub fn read(text: &str, draft: &mut Draft) -> Result<(), Fault> {
    let keys = Keys(text);
    read_formula(&keys, draft)?;
    draft.scene.julia = None;
    let home = draft.scene.home_view();
    let view = View::new(
        keys.get("Re", limits::coordinate)?.unwrap_or(home.re),
        keys.get("Im", limits::coordinate)?.unwrap_or(home.im),
        keys.get("Zoom", limits::span_of_zoom)?.unwrap_or(home.span),
    );
    let angle = keys.number("RotateAngle", -keys.number("Rotate", 0.0)?.to_degrees())?;
    let flip_y = keys.number("ImagPointsUp", 0.0)? == 0.0;
    let stretch = keys.get("Ratio", limits::factor)?.map_or(1.0, |ratio| (360.0 / ratio).clamp(1e-6, 1e6));
    draft.scene.view = View { rotate: 0.0 + if flip_y { angle } else { -angle }, flip_y, stretch, ..view };
    draft.scene.iterations = keys.get("Iterations", limits::iterations)?.or(draft.scene.iterations);
    if keys.number("StretchAmount", 0.0)? != 0.0 {
        draft.warn("its StretchAmount is left out");
    }

    let method = keys.number("ColorMethod", 0.0)?;
    if let Some(palette) = palette(text, draft)? {
        draft.set_palette(
            palette,
            keys.get("IterDiv", limits::signed)?.filter(|&pace| method == 0.0 && pace > 0.0).map(|pace| 1024.0 * pace),
        );
        draft.scene.coloring.offset = keys.number("ColorOffset", 0.0)? / 1024.0;
    }
    if method != 0.0 {
        draft.warn(format!("its ColorMethod {method} is replaced by smooth colouring"));
    }
    if keys.number("Slopes", 0.0)? != 0.0 {
        draft.scene.coloring.relief = 0.5;
    }
    draft.scene.coloring.inside = keys.get("InteriorColor", colors)?.and_then(|colors| colors.first().copied());
    Ok(())
}

fn read_formula(keys: &Keys, draft: &mut Draft) -> Result<(), Fault> {
    for seed in ["SeedR", "SeedI"] {
        keys.get(seed, |value| {
            if limits::signed(value)? == 0.0 { Ok(()) } else { Err(cannot_draw("an orbit that does not start at 0")) }
        })?;
    }
    if keys.number("real", 1.0)? != 1.0 || keys.number("imag", 1.0)? != 1.0 {
        draft.warn("its weights for the escape test are left out");
    }
    if keys.number("UseHybridFormula", 0.0)? != 0.0
        && keys.get("HybridFormula", |hybrid| read_hybrid(hybrid, draft))?.is_some()
    {
        return Ok(());
    }
    let power = keys.get("Power", limits::power)?.unwrap_or(2);
    if !KALLES_FOLDED_POWERS.contains(&power) && [1.0, 4.0].contains(&keys.number("FractalType", 0.0).unwrap_or(0.0)) {
        draft.warn(format!("Kalles Fraktaler would draw this type at power 2; here it keeps its power of {power}"));
    }
    let power = power.to_string();
    draft.set_formula(Family::Mandelbrot, &power)?;
    let choose = |kind: &str| match kind {
        "0" => Ok(()),
        "1" => draft.set_formula(Family::BurningShip, &power),
        // Its cubic Tricorn is (-conj z)^3 + c.
        "4" => draft.set_folded_formula([false; 2], [power == "3", power != "3"], &power),
        _ => Err(cannot_draw(format!("type {}; it has 0, 1 and 4", quoted(kind)))),
    };
    keys.get("FractalType", choose).map(drop)
}

/// `loop start/repeats|absx,absy,negx,negy,power,factor re,factor im;second term;operator`, with one line only.
fn read_hybrid(hybrid: &str, draft: &mut Draft) -> Result<(), String> {
    let fields: Vec<&str> = hybrid.split(['/', '|', ',', ';']).collect();
    let values = fields.iter().map(|field| limits::signed(field)).collect::<Result<Vec<f64>, _>>()?;
    match values[..] {
        [_, _, abs_x, abs_y, neg_x, neg_y, _, 1.0, 0.0, _, _, _, _, _, 0.0, 0.0, 0.0 | 1.0] => {
            draft.set_folded_formula([abs_x != 0.0, abs_y != 0.0], [neg_x != 0.0, neg_y != 0.0], fields[6])
        }
        _ => Err(cannot_draw("a hybrid of several terms")),
    }
}
