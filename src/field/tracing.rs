//! The marks of an orbit, from every one of its points.

use glam::DVec2;

use super::Sample;
use super::marks::{Ending, Marking, Trail};

/// A point that is within rounding of the escape radius may not have passed it. The exit test decides that.
const ROUNDING: f64 = 1e-12;

#[derive(Clone)]
pub struct Tracing {
    marking: Option<Marking>,
    c: DVec2,
    /// Marks end at the first point beyond this.
    radius: f64,
    trail: Trail,
    /// Those that the trail has yet to take in.
    points: Vec<DVec2>,
}

impl Tracing {
    pub fn new(marking: Option<Marking>, c: DVec2, radius: f64) -> Self {
        Self { marking, c, radius, trail: Trail::default(), points: Vec::new() }
    }

    /// After each step.
    #[inline]
    pub fn visit(&mut self, z: impl FnOnce() -> DVec2) {
        let Some(marking) = self.marking else { return };
        if self.points.last().is_some_and(|last| last.length() > self.radius * (1.0 + ROUNDING)) {
            return;
        }
        // No stretch is longer than the window, so none leaves a point out.
        if self.points.len() == marking.window() {
            self.take_in(&marking);
        }
        self.points.push(z());
    }

    fn take_in(&mut self, marking: &Marking) {
        let stretch = marking.stretch(self.points.len(), self.c, |index| self.points[index]);
        self.trail = marking.followed(self.trail, &stretch);
        self.points.clear();
    }

    pub fn marked(mut self, mut sample: Sample) -> Sample {
        if let Some((marking, z)) = self.marking.zip(self.points.pop()) {
            self.take_in(&marking);
            marking.finish(std::slice::from_mut(&mut sample), |_| Ending { trail: self.trail, z, c: self.c });
        }
        sample
    }
}
