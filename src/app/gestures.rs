//! What the pointer and the keys are in the middle of.

use egui::{Pos2, Rect};
use glam::DVec2;

#[derive(Clone, Copy)]
pub struct ZoomKey {
    /// 1 or -1.
    pub direction: f64,
    /// Whether the Shift that is down went into typing the key, and so asks for nothing else.
    pub has_spent_shift: bool,
}

/// A button that is down, and has not dragged.
#[derive(Clone, Copy)]
pub struct Press {
    pub position: Pos2,
    pub since: f64,
    /// 1 or -1.
    pub direction: f64,
    pub is_flying: bool,
}

#[derive(Default)]
pub struct Gestures {
    /// The pointer's last position, while it drags.
    pub drag: Option<Pos2>,
    pub is_turning: bool,
    /// Where a box zoom began.
    pub box_corner: Option<Pos2>,
    pub zoom_key: Option<ZoomKey>,
    pub press: Option<Press>,
    pub is_busy: bool,
}

/// A position rightwards and upwards from the picture's middle, in view heights.
pub fn place_of(picture: Rect, position: Pos2) -> DVec2 {
    let apart = position - picture.center();
    DVec2::new(apart.x.into(), (-apart.y).into()) / f64::from(picture.height())
}
