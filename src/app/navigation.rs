//! The view's motion between frames: zooms that glide or are held, and flights.

use std::collections::VecDeque;
use std::rc::Rc;

use glam::DVec2;

use crate::drive::live::Course;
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

/// A held zoom's doublings a second: the least, the most while it stays sharp, and when it races.
const HELD_SPEEDS: [f64; 2] = [1.0, 6.0];
const RACING_SPEED: f64 = 12.0;
/// Seconds in which it comes 63% of the way to the speed that it can keep.
const THROTTLE_EASING: f64 = 0.6;
/// What a sharp zoom iterates in a doubling, in screens of samples, with some to spare.
const SCREENS_A_DOUBLING: f64 = 2.8;

#[derive(Clone)]
struct Journey {
    /// The view at a time from 0 up to 1.
    path: Rc<dyn Fn(f64) -> View>,
    to: View,
    seconds: f64,
    elapsed: f64,
}

/// A zoom that goes on for as long as it is held.
#[derive(Clone, Copy)]
pub struct Cruise {
    pub place: DVec2,
    /// 1 or -1.
    pub direction: f64,
    pub races: bool,
}

#[derive(Clone, Default)]
pub struct Navigator {
    /// Zooms not yet made, oldest first: about which place, and how many doublings.
    zooms: VecDeque<(DVec2, f64)>,
    flight: Option<Journey>,
    cruise: Option<Cruise>,
    /// In doublings a second.
    speed: f64,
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
        self.flight = None;
        self.focus = Some(place);
    }

    /// Without `seconds`, a longer way takes longer, but less than in proportion.
    pub fn fly(&mut self, from: &View, to: View, seconds: Option<f64>) {
        let doublings = (from.height() / to.height()).log2().abs();
        let seconds = seconds.unwrap_or(0.3 + 0.25 * doublings.powf(0.7)).min(60.0);
        let from = from.clone();
        let target = to.clone();
        self.tour(move |time| on_the_way(&from, &target, time), to, seconds);
    }

    /// Follows a path, by a time from 0 to 1, that ends at `to`.
    pub fn tour(&mut self, path: impl Fn(f64) -> View + 'static, to: View, seconds: f64) {
        *self = Self { flight: Some(Journey { path: Rc::new(path), to, seconds, elapsed: 0.0 }), ..Self::default() };
    }

    /// Called on each frame. `screens_a_second` is how fast the mosaic is filled, or 0 if it has fallen behind.
    pub fn hold(&mut self, cruise: Option<Cruise>, screens_a_second: f64, elapsed: f64) {
        self.cruise = cruise;
        let Some(Cruise { place, races, .. }) = cruise else { return self.speed = HELD_SPEEDS[0] };
        let sharp = (screens_a_second / SCREENS_A_DOUBLING).clamp(HELD_SPEEDS[0], HELD_SPEEDS[1]);
        let wanted = if races { RACING_SPEED } else { sharp };
        let speed = self.speed.max(HELD_SPEEDS[0]);
        // It brakes harder than it speeds up.
        let easing = if wanted < speed { THROTTLE_EASING / 4.0 } else { THROTTLE_EASING };
        self.speed = wanted + (speed - wanted) * (-elapsed / easing).exp();
        self.flight = None;
        self.focus = Some(place);
    }

    pub fn is_moving(&self) -> bool {
        self.flight.is_some() || !self.zooms.is_empty() || self.cruise.is_some()
    }

    /// Where the view will be if nothing changes.
    pub fn course(&self, view: &View, pointer: Option<DVec2>) -> Course {
        let mut ahead = self.clone();
        let mut views = vec![view.clone()];
        while ahead.is_moving() && views.len() < Course::STEPS {
            let mut next = views[views.len() - 1].clone();
            ahead.advance(&mut next, Course::STEP);
            views.push(next);
        }
        Course { views, focus: self.focus.filter(|_| self.is_moving()).or(pointer).unwrap_or_default() }
    }

    /// Of the flight, if there is one.
    pub fn seconds_left(&self) -> Option<f64> {
        self.flight.as_ref().map(|flight| flight.seconds - flight.elapsed)
    }

    pub fn stop_flying(&mut self) {
        self.flight = None;
    }

    /// Makes at once all the motion that is still to come.
    pub fn finish(&mut self, view: &mut View) {
        self.cruise = None;
        self.advance(view, f64::INFINITY);
    }

    pub fn advance(&mut self, view: &mut View, seconds: f64) {
        let left: f64 = self.zooms.iter().map(|(_, doublings)| doublings.abs()).sum();
        let mut budget = (left * (1.0 - (-seconds / GLIDE).exp())).max(SLOWEST * seconds);
        while let Some((place, pending)) = self.zooms.front_mut() {
            let step = pending.clamp(-budget, budget);
            view.zoom_about(*place, step);
            *pending -= step;
            budget -= step.abs();
            if *pending != 0.0 {
                break;
            }
            self.zooms.pop_front();
        }
        if let Some(Cruise { place, direction, .. }) = self.cruise {
            view.zoom_about(place, direction * self.speed * seconds);
        }
        if let Some(flight) = &mut self.flight {
            flight.elapsed += seconds;
            *view = if flight.elapsed < flight.seconds {
                (flight.path)(flight.elapsed / flight.seconds)
            } else {
                flight.to.clone()
            };
            self.flight.take_if(|flight| flight.elapsed >= flight.seconds);
        }
    }

    /// The point and the depth that a reference orbit should be made for.
    pub fn aim(&self, scene: &Scene) -> Aim {
        let pixel = scene.finest_pixel();
        let (point, doublings): ([Decimal; 2], f64) = match (&self.flight, self.focus) {
            (Some(Journey { to, .. }), _) => {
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

/// Inwards, the target comes to the middle within the first doublings. Outwards, the start stays there until the last.
fn on_the_way(from: &View, to: &View, time: f64) -> View {
    if from.height() < to.height() {
        return on_the_way(to, from, 1.0 - time);
    }
    let mut view = to.clone();
    let done = time * time * (3.0 - 2.0 * time);
    let closer = done * (from.height() / to.height()).log2();
    view.set_height(from.height() * Wide::exp2(-closer));
    view.pan(view.place_of(from.offset_from(to.center()).scaled(Wide::exp2(-1.5 * closer) * (1.0 - done))));
    view
}
