//! What a window asks of the live view.

use serde::{Deserialize, Serialize};

use super::mosaic::Course;
use crate::color::Tone;
use crate::plan::Aim;
use crate::scene::{Coloring, Scene};

#[derive(Clone, Serialize, Deserialize)]
pub struct Request {
    #[serde(with = "crate::scene::wire")]
    pub scene: Scene,
    pub is_moving: bool,
    pub aim: Aim,
    pub course: Course,
}

/// How the mosaic is to be coloured.
#[derive(Clone, PartialEq)]
pub struct Tint {
    pub coloring: Coloring,
    pub tone: Tone,
    /// The number of the last outlook that the tone has taken in.
    pub outlook: u64,
}

impl Request {
    /// Whether work for an `old` scene is of no use for this, which lies elsewhere or much farther out.
    /// While a parameter is dragged, a picture of an earlier value is better than none.
    pub fn abandons(&self, old: &Scene) -> bool {
        let new = &self.scene;
        let before = old.view.height();
        let after = new.view.height();
        let is_far = new.view.offset_from(old.view.center()).abs() > before.max(after) * 4.0;
        let is_alike = old.samples_serve(new) || self.is_moving && old.formula.has_form_of(&new.formula);
        !is_alike || after > before * 64.0 || is_far
    }
}
