//! What decides a scene's samples, and so when a change needs no new iteration.

use super::{Formula, Mixing, Palette, Scene};
use crate::number::Decimal;

/// Scenes whose dynamics are equal have the same orbit at every point of the plane.
#[derive(PartialEq)]
pub struct Dynamics<'a> {
    formula: &'a Formula,
    julia: &'a Option<[Decimal; 2]>,
    time: f64,
    radius: f64,
    /// A Fractint entry reads the limit, and the palette with its offset and its mixing, as it is iterated.
    surroundings: Option<(Option<u64>, &'a Palette, f64, Mixing)>,
}

impl Scene {
    pub(crate) fn dynamics(&self) -> Dynamics<'_> {
        let base = &self.coloring.base;
        let surroundings = (self.iterations, &base.palette, base.offset, self.coloring.mixing);
        Dynamics {
            formula: &self.formula,
            julia: &self.julia,
            time: self.time,
            radius: self.radius(),
            surroundings: self.formula.artwork().and(Some(surroundings)),
        }
    }

    /// Whether this scene's samples serve another at the same points of the plane.
    pub(crate) fn samples_serve(&self, other: &Self) -> bool {
        let has_marks = other.marking().is_none() || self.coloring.marks == other.coloring.marks;
        let has_channels = has_marks && self.channels().includes(other.channels());
        has_channels && self.iterations == other.iterations && self.dynamics() == other.dynamics()
    }

    /// The same, at the other's own pixels.
    pub(crate) fn field_serves(&self, other: &Self) -> bool {
        self.view == other.view && self.size == other.size && self.samples_serve(other)
    }
}
