//! Whether a direct rung keeps its digits where an orbit passes close to a critical point.
//!
//! There a step is z -> z^p + c. Where the orbits start at the pixels, neighbours that were a pixel apart can come out
//! only pixel^p apart, and adding c rounds that away. It may happen to a single pixel, so no probe would find it.
//! A perturbed rung rebases there, and loses nothing.

use glam::DVec2;

use crate::control::Control;
use crate::cpu;
use crate::error::Result;
use crate::field::Sample;
use crate::number::Wide;
use crate::plan::{Planner, Rung};
use crate::scene::{Scene, View};

/// Neighbours must stay this many bits above the rounding, so that no pixel moves by 1/64 of itself.
const SPARE_BITS: f64 = 7.0;
/// The orbit of the critical point is tried with errors this many bits above the rounding.
const TRIAL_BITS: f64 = 12.0;
/// What such an error may do to a smooth count.
const HARMLESS: f64 = 0.05;

/// Whether a rung tells a scene's pixels apart, and keeps them apart.
pub fn suits(planner: &mut Planner, rung: Rung, scene: &Scene, limit: u64, control: &Control) -> Result<bool> {
    if rung.is_perturbed() || limit == 0 {
        return Ok(limit == 0 || rung.resolves(scene));
    }
    // Fractint's pictures are those that doubles give. A watched pixel finds out for itself.
    let is_fractints_own = rung == Rung::DirectF64 && scene.formula.artwork().is_some();
    if is_fractints_own || scene.power().is_none() && planner.plan(scene, rung, limit, control)?.is_watched() {
        return Ok(rung.resolves(scene));
    }
    let order = scene.critical_order();
    let pixel = scene.finest_pixel().log2();
    let survives = |order: f64| order * pixel >= SPARE_BITS - rung.bits();
    if !rung.resolves(scene) || survives(order) {
        return Ok(rung.resolves(scene));
    }
    // A script may have other critical points than 0, and nothing is known of their orbits.
    if scene.power().is_none() && !survives(2.0) {
        return Ok(false);
    }
    forgives(planner, scene, order, (TRIAL_BITS - rung.bits()) / order, limit, control)
}

/// Whether all orbits from within 2^`radius_log2` of 0 end alike, so that the lost digits would not have mattered.
fn forgives(
    planner: &mut Planner,
    scene: &Scene,
    order: f64,
    radius_log2: f64,
    limit: u64,
    control: &Control,
) -> Result<bool> {
    let mut about_zero = Scene { view: View::at(0.0, 0.0, 1.0), size: [1, 1], ..scene.clone() };
    about_zero.view.set_height(Wide::exp2(radius_log2));
    // Raised to the order, these point four ways.
    let angles = [0.3, 1.3, 2.3, 3.3].map(|quarters| quarters * std::f64::consts::FRAC_PI_2 / order);
    let places: Vec<DVec2> = angles.into_iter().map(DVec2::from_angle).chain([DVec2::ZERO]).collect();
    let plan = planner.plan(&about_zero, Rung::DirectF64, limit, control)?;
    let samples = cpu::iterate_places(&plan, &places, control)?;
    let paints = scene.channels().colors;
    let is_alike = |other: &Sample| {
        let shade_gap = f64::from((other.fraction() - samples[0].fraction()).abs());
        other.count() == samples[0].count()
            && if paints { other.color_gap(samples[0]) <= 2 } else { shade_gap < HARMLESS }
    };
    Ok(samples.iter().all(is_alike))
}
