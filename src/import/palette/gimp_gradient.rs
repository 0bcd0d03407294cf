//! GIMP: `.ggr` gradients. Their segments have curves of their own, so the gradient is sampled.

use std::f64::consts::PI;

use crate::error::quoted;
use crate::import::Draft;
use crate::limits;
use crate::scene::{Palette, Rgb};
use crate::text::Fault;

const SAMPLES: usize = 256;

/// Left, middle and right place; left and right RGBA; the blend; the colour mode.
type Segment = [f64; 13];

pub(in crate::import) fn gimp_gradient(text: &str, draft: &mut Draft) -> Result<Palette, Fault> {
    let mut lines = (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty()).skip(1);
    let (line, count) =
        lines.find(|(_, line)| !line.to_lowercase().starts_with("name:")).ok_or("the gradient has no segments")?;
    let count = limits::whole(count, 1, 65_536)
        .map_err(|cause| Fault::at_line(line, format!("the number of segments: {cause}")))?;
    let segment = |(line, text): (usize, &str)| {
        // Some locales wrote decimal commas.
        let values: Result<Vec<f64>, String> =
            text.split_whitespace().take(13).map(|value| limits::signed(&value.replace(',', "."))).collect();
        let short = |_| format!("{} must be a segment of 13 numbers", quoted(text));
        values.and_then(|values| values.try_into().map_err(short)).map_err(|cause| Fault::at_line(line, cause))
    };
    let segments = lines.take(count as usize).map(segment).collect::<Result<Vec<Segment>, Fault>>()?;
    if segments.len() < count as usize {
        return Err(Fault::at_line(line, format!("{count} segments are announced, and {} follow", segments.len())));
    }
    if segments.iter().any(|segment| segment[6] < 1.0 || segment[10] < 1.0) {
        draft.warn("its transparency is left out");
    }
    let color = |sample: usize| {
        let place = sample as f64 / (SAMPLES - 1) as f64;
        color_in(segments.iter().find(|segment| place <= segment[2]).unwrap_or(&segments[segments.len() - 1]), place)
    };
    Ok(Palette::evenly(&draft.name(), &(0..SAMPLES).map(color).collect::<Vec<_>>())?)
}

fn color_in(&[left, middle, right, r0, g0, b0, _, r1, g1, b1, _, blend, mode]: &Segment, place: f64) -> Rgb {
    let along = |place: f64| ((place - left) / (right - left).max(1e-12)).clamp(0.0, 1.0);
    let t = along(place);
    let middle = along(middle).clamp(1e-9, 1.0 - 1e-9);
    let straight = if t <= middle { 0.5 * t / middle } else { 0.5 + 0.5 * (t - middle) / (1.0 - middle) };
    let share = match blend as u8 {
        1 => t.powf(0.5f64.ln() / middle.ln()),
        2 => (1.0 - (PI * straight).cos()) / 2.0,
        3 => (1.0 - (1.0 - straight).powi(2)).sqrt(),
        4 => 1.0 - (1.0 - straight * straight).max(0.0).sqrt(),
        5 => f64::from(u8::from(t >= middle)),
        _ => straight,
    };
    let mix = |from: [f64; 3], to: [f64; 3]| [0, 1, 2].map(|i| from[i] + (to[i] - from[i]) * share);
    let from = to_hsv([r0, g0, b0]);
    let mut to = to_hsv([r1, g1, b1]);
    let rgb = match mode as u8 {
        // The hue rises in mode 1 and falls in mode 2, a whole turn if the ends are alike.
        mode @ (1 | 2) => {
            let direction = if mode == 1 { 1.0 } else { -1.0 };
            to[0] += if (to[0] - from[0]) * direction > 0.0 { 0.0 } else { 6.0 * direction };
            from_hsv(mix(from, to))
        }
        _ => mix([r0, g0, b0], [r1, g1, b1]),
    };
    rgb.map(|channel| (channel * 255.0).round() as u8)
}

/// Hue in sixths of a turn, saturation and value.
fn to_hsv([red, green, blue]: [f64; 3]) -> [f64; 3] {
    let value = red.max(green).max(blue);
    let range = value - red.min(green).min(blue);
    let hue = match value {
        _ if range == 0.0 => 0.0,
        _ if value == red => (green - blue) / range,
        _ if value == green => 2.0 + (blue - red) / range,
        _ => 4.0 + (red - green) / range,
    };
    [hue.rem_euclid(6.0), range / value.max(1e-12), value]
}

fn from_hsv([hue, saturation, value]: [f64; 3]) -> [f64; 3] {
    [5.0, 3.0, 1.0].map(|phase: f64| {
        let sector = (phase + hue).rem_euclid(6.0);
        value * (1.0 - saturation * sector.min(4.0 - sector).clamp(0.0, 1.0))
    })
}
