//! Kalles Fraktaler: `.kfr`, `.kfp` and the comments of its pictures. One `Key: value` a line.

use super::kalles_formulas::{Hybrid, type_line};
use super::kalles_keys::{Keys, PLACE_KEYS};
use super::{Draft, MAX_STRETCH_AMOUNT};
use crate::limits;
use crate::number::Decimal;
use crate::scene::{Recipe, View};
use crate::script::stages::number_line;
use crate::text::Fault;

/// Kalles Fraktaler has its types 1 to 4 at these powers, and resets any other to 2.
pub const KALLES_FOLDED_POWERS: std::ops::RangeInclusive<u32> = 2..=5;

/// Keys that no one writes by hand.
const TELLING_KEYS: [&str; 16] = [
    "FractalType",
    "HybridFormula",
    "UseHybridFormula",
    "Colors",
    "IterDiv",
    "ColorMethod",
    "ColorOffset",
    "SmoothMethod",
    "MultiColor",
    "ImagPointsUp",
    "RotateAngle",
    "StretchAmount",
    "SeedR",
    "SeedI",
    "Ratio",
    "Slopes",
];
/// With so many of those, a text is that program's whatever else it holds.
const SURE_KEYS: usize = 3;
const PLAIN_KEYS: [&str; 4] = ["Iterations", "Power", "Rotate", "Period"];

/// `has_its_name` is for a `.kfr`.
pub fn is_its(text: &str, has_its_name: bool) -> bool {
    let keys = Keys(text);
    let is_numeric = |value: &str| Ok(value.starts_with(|letter: char| letter.is_ascii_digit() || letter == '-'));
    let telling = TELLING_KEYS.iter().filter(|key| keys.get(key, is_numeric) == Ok(Some(true))).count();
    let is_plain_line = |line: &str| {
        let is_plain = |(key, value): (&str, &str)| {
            let is_known = PLACE_KEYS.iter().chain(&PLAIN_KEYS).any(|known| key.trim().eq_ignore_ascii_case(known));
            is_known && value.parse::<Decimal>().is_ok()
        };
        line.trim().is_empty() || line.split_once(':').is_some_and(is_plain)
    };
    let is_bare = || PLACE_KEYS.iter().all(|key| keys.values(key).count() == 1) && text.lines().all(is_plain_line);
    match telling {
        SURE_KEYS.. => true,
        _ if keys.has("Re") && keys.values("Re").count() == 1 && (telling > 0 || has_its_name) => true,
        0 => is_bare(),
        _ => !super::loose::has_center(text),
    }
}

/// A stretch is 4^amount.
fn stretch_amount(text: &str) -> Result<f64, String> {
    limits::real(text, -MAX_STRETCH_AMOUNT, MAX_STRETCH_AMOUNT)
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
    if let Some(amount) = keys.get("StretchAmount", stretch_amount)?.filter(|&amount| amount != 0.0) {
        // It stretches after it turns.
        let direction = keys.number("StretchAngle", 0.0)? - angle;
        draft.scene.view.stretch_evenly(amount, if flip_y { direction } else { -direction });
    }
    if !keys.has("Re") && !keys.has("Im") {
        draft.warn_of_no_place();
    }
    if let Some((line, _)) = keys.values("Re").nth(1) {
        draft.warn(format!("the first place in it is taken, and not that in line {line}"));
    }
    super::kalles_colors::read(text, draft)
}

fn read_formula(keys: &Keys, draft: &mut Draft) -> Result<(), Fault> {
    let complex = |[re, im]: [&str; 2], usual: f64| -> Result<[Decimal; 2], Fault> {
        let re = keys.get(re, limits::coordinate)?.unwrap_or(Decimal::from_f64(usual));
        Ok([re, keys.get(im, limits::coordinate)?.unwrap_or_default()])
    };
    let seed = number_line(&complex(["SeedR", "SeedI"], 0.0)?);
    let mut set = |lines: &[String], start: String| {
        draft.set_recipe(Recipe { start: Some(start).filter(|start| start != "0"), ..Recipe::of_lines(lines) })
    };
    let mut read_hybrid = |text: &str| {
        let hybrid = Hybrid::read(text)?;
        set(&hybrid.lines, hybrid.start(&seed)?).map(|()| hybrid.opening_steps())
    };
    if keys.number("UseHybridFormula", 0.0)? != 0.0
        && let Some(opening) = keys.get("HybridFormula", &mut read_hybrid)?
    {
        if opening > 0 {
            draft.warn(format!("the {opening} steps before its loop become the start, so counts are that much lower"));
        }
        return Ok(());
    }
    let power = keys.get("Power", crate::scene::power)?.unwrap_or(2);
    let factor = complex(["FactorAR", "FactorAI"], 1.0)?;
    let mut read_type = |kind: &str| set(&[type_line(kind, power, &factor)?], seed.clone());
    if keys.get("FractalType", &mut read_type)?.is_none() {
        read_type("0")?;
    }
    if !KALLES_FOLDED_POWERS.contains(&power) && (1.0..=4.0).contains(&keys.number("FractalType", 0.0)?) {
        draft.warn(format!("Kalles Fraktaler would draw this type at power 2; here it keeps its power of {power}"));
    }
    Ok(())
}
