//! The colouring in a file of Kalles Fraktaler's.

use super::Draft;
use super::kalles_keys::{Keys, unhonoured_keys};
use crate::limits;
use crate::scene::{Coloring, Kalles, KallesMethod, KallesSlopes, Layer, Palette, Rgb, Source, Wave, with_alpha};
use crate::text::Fault;

/// That program's escape radius for smooth colours, and the length of its palette.
const LARGE_RADIUS: f64 = 10_000.0;
const ENTRIES: f64 = 1024.0;
/// That program's number for a method that we lack.
const FOURTH_ROOT: f64 = 11.0;
/// What goes with a palette, each with the value at which it does nothing.
const PALETTE_KEYS: [(&str, f64); 7] = [
    ("ColorMethod", 0.0),
    ("IterDiv", 1.0),
    ("ColorOffset", 0.0),
    ("ColorPhaseStrength", 0.0),
    ("Slopes", 0.0),
    ("MultiColor", 0.0),
    ("Flat", 0.0),
];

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
    let method = match keys.number("ColorMethod", 0.0)? {
        FOURTH_ROOT => KallesMethod::CubeRoot,
        // That program takes a number that it does not know as 0.
        number => KallesMethod::ALL.get(number as usize).copied().unwrap_or_default(),
    };
    let settings = Kalles {
        method,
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
    let mut left_out = unhonoured_keys(&keys);
    let Some(palette) = palette(text, draft)? else {
        let active = PALETTE_KEYS.into_iter().filter(|&(key, idle)| keys.number(key, idle) != Ok(idle));
        left_out.extend(active.map(|(key, _)| key.into()));
        left_out.extend(keys.has("InteriorColor").then(|| "InteriorColor".into()));
        draft.leave_out(left_out);
        return Ok(());
    };
    draft.leave_out(left_out);
    let offset = Some(keys.number("ColorOffset", 0.0)?).filter(|offset| (0.0..ENTRIES).contains(offset));
    draft.scene.escape_radius = Some(radius(&keys, draft.scene.formula.degree())?);
    draft.scene.coloring = Coloring {
        base: Layer { offset: offset.unwrap_or(0.0) / ENTRIES, ..Layer::base(Source::Kalles, palette) },
        layers: Vec::new(),
        inside: keys
            .get("InteriorColor", colors)?
            .and_then(|colors| colors.first().map(|&color| with_alpha(color, 255))),
        kalles: settings(&keys)?,
        ..Coloring::default()
    };
    let is_linear = keys.number("SmoothingMethod", keys.number("SmoothMethod", 0.0)?)? != 0.0;
    let kalles = &draft.scene.coloring.kalles;
    let differences = [
        (is_linear && !kalles.flat, "its linear smoothing (SmoothingMethod, SmoothMethod) is drawn as logarithmic"),
        (
            kalles.method == KallesMethod::Stretched,
            "its ColorMethod 4 is stretched over the counts of a sample, not of every pixel, so the colours differ",
        ),
        (keys.number("ColorMethod", 0.0)? == FOURTH_ROOT, "its ColorMethod 11, a fourth root, is drawn as a cube root"),
    ];
    differences.into_iter().filter(|&(applies, _)| applies).for_each(|(_, difference)| draft.warn(difference));
    Ok(())
}
