//! The way from one key to the next, and the pace along it.

use std::ops::Range;

use super::blend::blend;
use super::route::{Route, smoothstep};
use super::{Easing, Key, Timeline};
use crate::scene::{Scene, View};
use crate::setting::{Pace, Passage};

/// The speed changes over about this many seconds at each end of a leg, and over at least this share of it.
const RAMP_SECONDS: f64 = 1.5;
const LEAST_RAMP: f64 = 0.1;

pub struct Leg<'a> {
    keys: Passage<&'a Key>,
    easing: Easing,
    /// The share of its time that is spent changing speed, at each end.
    ramp: f64,
    pub route: Route<'a>,
}

fn length([from, to]: &[&Key; 2]) -> f64 {
    to.seconds - from.seconds
}

fn route_of<'a>(keys: &[&'a Key; 2]) -> Route<'a> {
    Route::new(keys.map(|key| &key.scene.view))
}

/// The share of the way that is done at a share of the `time`. The speed goes evenly from the first of the `speeds`
/// to a steady one, and from that to the last. They are relative to the mean, and at most 2, so it never turns back.
fn eased(time: f64, [first, last]: [f64; 2], ramp: f64) -> f64 {
    let steady = (1.0 - ramp * (first + last) / 2.0) / (1.0 - ramp);
    let ramped = |time: f64, speed: f64| time * (speed + (steady - speed) * time / (2.0 * ramp));
    match time {
        _ if time < ramp => ramped(time, first),
        _ if time > 1.0 - ramp => 1.0 - ramped(1.0 - time, last),
        _ => ramped(ramp, first) + steady * (time - ramp),
    }
}

impl Timeline {
    pub fn leg(&self, index: usize) -> Leg<'_> {
        let count = self.leg_count();
        let keys_of = |leg: usize| [leg, leg + 1].map(|key| &self.keys[key.min(self.keys.len() - 1)]);
        let is_there = [index > 0, index + 1 < count].map(|is_within| is_within || self.filming.is_loop);
        let beside = [index + count - 1, index + 1].map(|leg| keys_of(leg % count));
        let own = keys_of(index);
        Leg {
            keys: Passage { own, beside: [0, 1].map(|end| is_there[end].then_some(beside[end])) },
            easing: self.filming.easing,
            ramp: if count == 1 { LEAST_RAMP } else { (RAMP_SECONDS / length(&own)).clamp(LEAST_RAMP, 0.5) },
            route: route_of(&own),
        }
    }
}

impl<'a> Leg<'a> {
    pub fn seconds(&self) -> Range<f64> {
        self.keys.own[0].seconds..self.keys.own[1].seconds
    }

    pub fn scenes(&self) -> [&'a Scene; 2] {
        self.keys.own.map(|key| &key.scene)
    }

    /// The share of its time that has passed.
    fn time_at(&self, seconds: f64) -> f64 {
        let Range { start, end } = self.seconds();
        if seconds >= end { 1.0 } else { ((seconds - start) / (end - start)).max(0.0) }
    }

    /// At a key a value has the harmonic mean of its speeds on the two sides, or rests if it turns there.
    /// Where the film ends it has the speed `at_ends`.
    fn pace(&self, seconds: f64, at_ends: f64) -> impl Fn([Option<f64>; 2]) -> f64 {
        let time = self.time_at(seconds);
        move |changes| {
            let speed_at = |end: usize| match changes[end].zip(self.keys.beside[end]) {
                Some((change, leg)) if change > 0.0 => 2.0 / (1.0 + length(&leg) / length(&self.keys.own) / change),
                Some(_) => 0.0,
                None => at_ends,
            };
            if self.easing == Easing::Linear { time } else { eased(time, [0, 1].map(speed_at), self.ramp) }
        }
    }

    /// How far along its route the view is, from 0 to 1.
    pub fn progress_at(&self, seconds: f64) -> f64 {
        let own = self.route.descent();
        let over_own = |leg: [&Key; 2]| if own == 0.0 { 0.0 } else { route_of(&leg).descent() / own };
        self.pace(seconds, 0.0)(self.keys.beside.map(|leg| leg.map(over_own)))
    }

    /// The later side's share of the picture.
    pub fn fade_at(&self, seconds: f64) -> f64 {
        smoothstep(self.time_at(seconds))
    }

    fn passage(&self) -> Passage<&'a Scene> {
        self.keys.part(|key| Some(&key.scene)).expect("every key has a scene")
    }

    fn views(&self, progress: f64, pace: Pace) -> [View; 2] {
        let mut views = self.scenes().map(|scene| scene.view.clone());
        let passage = self.passage().part(|scene| Some(&scene.view)).expect("every scene has a view");
        View::settings().iter().for_each(|setting| setting.blend(&passage, pace, views.each_mut()));
        views.iter_mut().for_each(|view| self.route.place(view, progress));
        views
    }

    /// That of the nearer key's side.
    pub fn view_at(&self, seconds: f64) -> View {
        let [earlier, later] = self.views(self.progress_at(seconds), &self.pace(seconds, 0.0));
        if self.fade_at(seconds) < 0.5 { earlier } else { later }
    }

    fn sides(&self, views: [View; 2], pace: Pace, time: f64) -> [Scene; 2] {
        let mut sides = blend(&self.passage(), pace);
        sides.iter_mut().zip(views).for_each(|(side, view)| side.view = view);
        if time == 0.0 || time == 1.0 {
            let end = usize::from(time == 1.0);
            let key = self.scenes()[end];
            sides = if self.fades() { sides } else { [key.clone(), key.clone()] };
            sides[end] = key.clone();
        }
        sides
    }

    /// Each key's scene, with all that can change smoothly as it is at a time. They differ only if it [fades](Self::fades).
    pub fn sides_at(&self, seconds: f64) -> [Scene; 2] {
        let views = self.views(self.progress_at(seconds), &self.pace(seconds, 0.0));
        self.sides(views, &self.pace(seconds, 1.0), self.time_at(seconds))
    }

    /// The same with everything this share of its way, which does not depend on the keys' times.
    pub fn sides_along(&self, progress: f64) -> [Scene; 2] {
        self.sides(self.views(progress, &|_| progress), &|_| progress, progress)
    }

    /// Whether the keys differ in something that has no values in between.
    pub fn fades(&self) -> bool {
        let [earlier, later] = self.sides_along(0.5);
        earlier != later
    }
}
