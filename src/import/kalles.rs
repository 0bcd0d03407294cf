//! Kalles Fraktaler: `.kfr`, `.kfp` and the comments of its pictures. One `Key: value` a line.

use super::kalles_formulas::{Hybrid, type_line};
use super::{Draft, MAX_STRETCH_AMOUNT};
use crate::number::Decimal;
use crate::output::KALLES_FOLDED_POWERS;
use crate::scene::{Recipe, View, limits};
use crate::script::stages::number_line;
use crate::text::Fault;

pub struct Keys<'a>(pub &'a str);

impl Keys<'_> {
    /// The first value of a key. `real` and `imag` are other keys than `Re` and `Im`, so case need not matter.
    pub fn get<T>(&self, key: &str, parse: impl FnOnce(&str) -> Result<T, String>) -> Result<Option<T>, Fault> {
        let mut pairs = (1..).zip(self.0.lines()).filter_map(|(line, text)| Some((line, text.split_once(':')?)));
        let found = pairs.find(|(_, (name, _))| name.trim().eq_ignore_ascii_case(key));
        let Some((line, (_, value))) = found.filter(|(_, (_, value))| !value.trim().is_empty()) else {
            return Ok(None);
        };
        parse(value.trim()).map(Some).map_err(|cause| Fault::of_value(line, key, value.trim(), cause))
    }

    pub fn number(&self, key: &str, default: f64) -> Result<f64, Fault> {
        Ok(self.get(key, limits::signed)?.unwrap_or(default))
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
    super::kalles_colors::read(text, draft)
}

fn read_formula(keys: &Keys, draft: &mut Draft) -> Result<(), Fault> {
    let complex = |[re, im]: [&str; 2], usual: f64| -> Result<[Decimal; 2], Fault> {
        let re = keys.get(re, limits::coordinate)?.unwrap_or(Decimal::from_f64(usual));
        Ok([re, keys.get(im, limits::coordinate)?.unwrap_or_default()])
    };
    if keys.number("real", 1.0)? != 1.0 || keys.number("imag", 1.0)? != 1.0 {
        draft.warn("its weights for the escape test are left out");
    }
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
    let power = keys.get("Power", limits::power)?.unwrap_or(2);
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
