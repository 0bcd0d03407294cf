//! Finds the part of the plane that holds a formula's picture.

use glam::DVec2;

use super::Formula;
use super::named::{FAR_RADIUS, WAVE_RADIUS};
use super::trial::{Fate, Trial};
use crate::script::Settings;

/// Points along each side of a square that is looked at.
const SIDE: usize = 36;
/// The sides of the squares about 0, in turn.
const SPANS: [f64; 4] = [4.0, 10.0, 25.0, 60.0];
/// For detail that never ends, in a picture of waves.
const ENDLESS_WAVES: [f64; 3] = [0.0, 0.0, 6.0];
const ASPECT: f64 = 16.0 / 9.0;
const MARGIN: f64 = 1.28;

/// Whether the boundary of some region runs between two neighbours.
fn differ(a: Fate, b: Fate) -> bool {
    std::mem::discriminant(&a) != std::mem::discriminant(&b)
}

/// The corners of a box about the detail in a square, if there is any and it stops short of the edge.
fn detail_in(trial: &Trial, center: DVec2, span: f64) -> Option<[DVec2; 2]> {
    let point = |index: usize| {
        center + (DVec2::new((index % SIDE) as f64, (index / SIDE) as f64) / (SIDE - 1) as f64 - 0.5) * span
    };
    let fates: Vec<Fate> = (0..SIDE * SIDE).map(|index| trial.fate(point(index))).collect();
    let across = (0..fates.len()).filter(|index| index % SIDE > 0).map(|index| [index - 1, index]);
    let along = (SIDE..fates.len()).map(|index| [index - SIDE, index]);
    let edges = across.chain(along).filter(|&[a, b]| differ(fates[a], fates[b]));
    let [low, high] =
        edges.flatten().map(point).map(|point| [point; 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])?;
    ((low - center).abs().max((high - center).abs()).max_element() < 0.49 * span).then_some([low, high])
}

/// The centre and the span.
pub fn frame(formula: &Formula) -> Option<[f64; 3]> {
    let has_waves = formula.script().traits(false).has_functions;
    let radius = if has_waves { WAVE_RADIUS } else { FAR_RADIUS };
    let trial = Trial::new(formula, &Settings { radius, ..Settings::default() });
    let Some(rough) = SPANS.into_iter().find_map(|span| detail_in(&trial, DVec2::ZERO, span)) else {
        return has_waves.then_some(ENDLESS_WAVES);
    };
    let closer = detail_in(&trial, rough[0].midpoint(rough[1]), 1.4 * (rough[1] - rough[0]).max_element());
    let [low, high] = closer.unwrap_or(rough);
    let center = low.midpoint(high);
    let extent = high - low;
    let span = MARGIN * extent.y.max(extent.x / ASPECT);
    // To about two digits of the span.
    let per_unit = 10f64.powf(1.0 - span.log10().floor());
    Some([center.x, center.y, span].map(|value| (value * per_unit).round() / per_unit + 0.0))
}
