//! What the pointer and the keys are in the middle of.

use egui::{Pos2, Rect};
use glam::DVec2;

#[derive(Default)]
pub struct Gestures {
    /// The pointer's last position, while it drags.
    pub drag: Option<Pos2>,
    pub is_turning: bool,
    /// Where a box zoom began.
    pub box_corner: Option<Pos2>,
    /// +1 or -1 while a zoom key is held, and for how long it has been.
    pub zoom_key: Option<(f64, f64)>,
    pub is_busy: bool,
}

/// A position rightwards and upwards from the window's middle, in view heights.
pub fn place_of(window: Rect, position: Pos2) -> DVec2 {
    let apart = position - window.center();
    DVec2::new(apart.x.into(), (-apart.y).into()) / f64::from(window.height())
}
