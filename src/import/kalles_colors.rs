//! The colouring in a file of Kalles Fraktaler's.

use super::Draft;
use super::kalles::Keys;
use crate::scene::{Coloring, Kalles, KallesMethod, KallesSlopes, Layer, Palette, Rgb, Source, Wave, limits};
use crate::text::Fault;

/// That program's escape radius for smooth colours, and the length of its palette.
const LARGE_RADIUS: f64 = 10_000.0;
const ENTRIES: f64 = 1024.0;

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

/// Each is its period, a start that is unused, and its part.
fn waves(list: &str) -> Result<Vec<Wave>, String> {
    let wave = |text: &str| match text.split_whitespace().collect::<Vec<_>>()[..] {
        [period, _, part] => Ok(Wave { period: limits::signed(period)?, part: limits::whole(part, 0, 2)? as u8 }),
        _ => Err("a wave must be three numbers".to_owned()),
    };
    list.split(',').filter(|text| !text.trim().is_empty()).map(wave).collect()
}

pub fn palette(text: &str, draft: &Draft) -> Result<Option<Palette>, Fault> {
    Keys(text).get("Colors", |list| Palette::evenly(&draft.name(), &colors(list)?))
}

fn settings(keys: &Keys) -> Result<Kalles, Fault> {
    let is_on = |key: &str| keys.number(key, 0.0).map(|value| value != 0.0);
    let slopes = KallesSlopes {
        angle: keys.number("SlopeAngle", 45.0)?,
        power: keys.number("SlopePower", 100.0)?,
        ratio: keys.number("SlopeRatio", 50.0)?,
    };
    let settings = Kalles {
        // That program takes a number that it does not know as 0.
        method: KallesMethod::ALL.get(keys.number("ColorMethod", 0.0)? as usize).copied().unwrap_or_default(),
        divisor: Some(keys.number("IterDiv", 1.0)?).filter(|&divisor| divisor > 0.0).unwrap_or(1.0),
        differences: Some(keys.number("Differences", 0.0)? as u8).filter(|&way| way <= Kalles::ANALYTIC).unwrap_or(0),
        flat: is_on("Flat")?,
        smooth: keys.number("Smooth", 1.0)? != 0.0,
        phase: keys.number("ColorPhaseStrength", 0.0)?,
        slopes: is_on("Slopes")?.then_some(slopes),
        waves: if is_on("MultiColor")? { keys.get("MultiColors", waves)?.unwrap_or_default() } else { Vec::new() },
        blends_waves: is_on("BlendMC")?,
    };
    Ok(settings.checked()?)
}

/// Its counts, and so its colours, depend on this.
fn radius(keys: &Keys, degree: f64) -> Result<f64, Fault> {
    Ok(match keys.number("BailoutRadiusPreset", keys.number("SmoothMethod", 0.0)?)? as u8 {
        1 => 2.0,
        2 => (1.0 / (degree - 1.0)).exp2(),
        3 => keys.get("BailoutRadiusCustom", limits::escape_radius)?.unwrap_or(2.0),
        _ => LARGE_RADIUS,
    })
}

/// A file with no palette keeps the colours that the scene has.
pub fn read(text: &str, draft: &mut Draft) -> Result<(), Fault> {
    let keys = Keys(text);
    let Some(palette) = palette(text, draft)? else { return Ok(()) };
    let offset = Some(keys.number("ColorOffset", 0.0)?).filter(|offset| (0.0..ENTRIES).contains(offset));
    draft.scene.escape_radius = Some(radius(&keys, draft.scene.formula.degree())?);
    draft.scene.coloring = Coloring {
        base: Layer { offset: offset.unwrap_or(0.0) / ENTRIES, ..Layer::base(Source::Kalles, palette) },
        layers: Vec::new(),
        inside: keys.get("InteriorColor", colors)?.and_then(|colors| colors.first().copied()),
        kalles: settings(&keys)?,
        ..Coloring::default()
    };
    let is_linear = keys.number("SmoothingMethod", keys.number("SmoothMethod", 0.0)?)? != 0.0;
    let differences = [
        (is_linear && !draft.scene.coloring.kalles.flat, "its linear smoothing is drawn as logarithmic"),
        (keys.number("BailoutNormPreset", 1.0)? != 1.0, "its escape test is drawn as a circle"),
        (keys.number("TextureEnabled", 0.0)? != 0.0, "its texture is left out"),
        (keys.number("UseOpenGL", 0.0)? != 0.0, "its own OpenGL colouring is left out"),
    ];
    differences.into_iter().filter(|&(applies, _)| applies).for_each(|(_, difference)| draft.warn(difference));
    Ok(())
}
