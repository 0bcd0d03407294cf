//! The view's motion between frames: zooms that glide, and flights.

use std::collections::VecDeque;

use glam::DVec2;

use crate::number::{Decimal, Wide};
use crate::plan::Aim;
use crate::scene::{Scene, View};

/// Seconds in which a zoom covers 63% of what is left of it.
const GLIDE: f64 = 0.09;
/// The slowest that a glide gets, in doublings a second, so that it ends.
const SLOWEST: f64 = 0.4;
/// How much deeper than the view a reference orbit is made while zooming. A point under the pointer is known
/// to about this many bits more than a pixel.
const LOOKAHEAD: f64 = 40.0;

struct Flight {
    from: View,
    to: View,
    seconds: f64,
    elapsed: f64,
}

#[derive(Default)]
pub struct Navigator {
    /// Zooms not yet made, oldest first: about which place, and how many doublings.
    zooms: VecDeque<(DVec2, f64)>,
    flight: Option<Flight>,
    /// The place of the latest zoom.
    focus: Option<DVec2>,
}

impl Navigator {
    pub fn zoom(&mut self, place: DVec2, doublings: f64) {
        match self.zooms.back_mut() {
            _ if doublings == 0.0 => return,
            Some((last, pending)) if *last == place => *pending += doublings,
            _ => self.zooms.push_back((place, doublings)),
        }
        (self.flight, self.focus) = (None, Some(place));
    }

    /// Without `seconds`, a longer way takes longer, but less than in proportion.
    pub fn fly(&mut self, from: &View, to: View, seconds: Option<f64>) {
        let doublings = (from.height() / to.height()).log2().abs();
        let seconds = seconds.unwrap_or(0.3 + 0.25 * doublings.powf(0.7)).min(60.0);
        *self = Self { flight: Some(Flight { from: from.clone(), to, seconds, elapsed: 0.0 }), ..Self::default() };
    }

    pub fn is_moving(&self) -> bool {
        self.flight.is_some() || !self.zooms.is_empty()
    }

    pub fn stop_flying(&mut self) {
        self.flight = None;
    }

    /// Makes at once all the motion that is still to come.
    pub fn finish(&mut self, view: &mut View) {
        self.advance(view, f64::INFINITY);
    }

    pub fn advance(&mut self, view: &mut View, seconds: f64) {
        let left: f64 = self.zooms.iter().map(|(_, doublings)| doublings.abs()).sum();
        let mut budget = (left * (1.0 - (-seconds / GLIDE).exp())).max(SLOWEST * seconds);
        while let Some((place, pending)) = self.zooms.front_mut() {
            let step = pending.clamp(-budget, budget);
            view.zoom_about(*place, step);
            (*pending, budget) = (*pending - step, budget - step.abs());
            if *pending != 0.0 {
                break;
            }
            self.zooms.pop_front();
        }
        if let Some(flight) = &mut self.flight {
            flight.elapsed += seconds;
            *view = flight.view();
            self.flight.take_if(|flight| flight.elapsed >= flight.seconds);
        }
    }

    /// The point and the depth that a reference orbit should be made for.
    pub fn aim(&self, scene: &Scene) -> Aim {
        let pixel = scene.finest_pixel();
        let (point, doublings): ([Decimal; 2], f64) = match (&self.flight, self.focus) {
            (Some(Flight { to, .. }), _) => {
                (to.center().map(Clone::clone), (scene.view.height() / to.height()).log2().max(0.0) + 2.0)
            }
            // The centre is known exactly, so a zoom about it can be served for much longer.
            (_, Some(place)) if self.is_moving() && place == DVec2::ZERO => {
                (scene.view.point_at(place), LOOKAHEAD.max(-pixel.log2() / 2.0))
            }
            (_, Some(place)) if self.is_moving() => (scene.view.point_at(place), LOOKAHEAD),
            _ => (scene.view.point_at(DVec2::ZERO), 0.0),
        };
        Aim { point, pixel: pixel * Wide::exp2(-doublings) }
    }
}

impl Flight {
    /// The target comes to the middle within the first doublings, and stays there.
    fn view(&self) -> View {
        let time = (self.elapsed / self.seconds).min(1.0);
        let mut view = self.to.clone();
        if time < 1.0 {
            let done = time * time * (3.0 - 2.0 * time);
            let closer = done * (self.from.height() / self.to.height()).log2();
            view.set_height(self.from.height() * Wide::exp2(-closer));
            let offset =
                self.from.offset_from(self.to.center()).scaled(Wide::exp2(-1.5 * closer.max(0.0)) * (1.0 - done));
            view.pan(view.place_of(offset));
        }
        view
    }
}
