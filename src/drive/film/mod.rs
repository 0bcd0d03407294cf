//! Films. This file cuts a timeline into *stretches*, and says which *shots* make each frame.

mod dive;
mod held;
mod stations;
mod studio;
mod supply;
#[cfg(test)]
mod tests;

use std::ops::Range;

use glam::DVec2;
pub use studio::Studio;
pub use supply::{Archive, Entry, Notes, Tally};

use crate::error::{Error, Result};
use crate::number::parts_of;
use crate::scene::Scene;
use crate::scene::timeline::{Descent, Leg, Timeline};

/// The samples of a ring, in frames.
const RING_FRAMES: f64 = 1.9;
/// The rings within a dive's last frame come to about this many whole ones.
const LAST_RINGS: f64 = 2.0;
/// Rings give about this many samples a pixel. If more are asked for, every frame is iterated.
const RING_ANTIALIAS: u32 = 4;
/// The share of its samples that an antialiased frame takes, since smooth pixels get only one.
const ADAPTIVE_SHARE: f64 = 0.6;
/// Rings serve views whose shapes differ by up to this share.
const MOST_DISTORTION: f64 = 0.05;
/// Of one frame with motion blur.
const MOST_MOMENTS: f64 = 16.0;
/// Frames that are iterated are dealt out to shards in runs of this many. A run of a dive starts with a dozen rings,
/// so it gets at least this many doublings, if there are enough.
const RUN_FRAMES: u32 = 8;
const RUN_DOUBLINGS: f64 = 40.0;

/// One descent of a leg, as one of its keys' sides shows it.
#[derive(Clone, Copy)]
struct Stretch {
    leg: usize,
    side: usize,
    descent: Descent,
    /// About how many show it.
    frames: f64,
    /// For a *dive*, the stretch whose rings it is made from. That is itself, or the other side.
    rings: Option<usize>,
}

/// One picture that goes into a frame.
struct Shot {
    stretch: usize,
    /// From 0 at the stretch's wide end to 1 at its deep one.
    inward: f64,
    scene: Scene,
    weight: f64,
}

pub struct Film {
    pub timeline: Timeline,
    stretches: Vec<Stretch>,
}

impl Stretch {
    fn scene_at(&self, leg: &Leg, inward: f64) -> Scene {
        let Descent { wide, deep, .. } = self.descent;
        let progress = if inward == 1.0 { deep } else { wide + (deep - wide) * inward };
        leg.sides_along(progress)[self.side].clone()
    }
}

/// Whether samples at fixed points of the plane can serve both scenes.
fn share_rings(scene: &Scene, other: &Scene) -> bool {
    let (turning, mirroring) = parts_of(scene.view.axes().inverse() * other.view.axes());
    // A lower limit can be had from a higher one, but not a formula's own colour for it.
    let limits_nest = scene.iterations.and(other.iterations).is_some() && !scene.channels().colors;
    let has_marks = scene.marking().or(other.marking()).is_some();
    scene.dynamics() == other.dynamics()
        && (limits_nest || scene.iterations == other.iterations)
        && (!has_marks || scene.coloring.marks == other.coloring.marks)
        && scene.surroundings().screen.is_none()
        && mirroring.length() <= MOST_DISTORTION * turning.length()
}

impl Film {
    /// One that is to be kept has rings even where they cost more, since they serve any speed.
    pub fn new(timeline: Timeline, is_kept: bool) -> Result<Self> {
        timeline.check().map_err(Error::input)?;
        let filming = &timeline.filming;
        let may_have_rings = !filming.every_frame && filming.antialias <= RING_ANTIALIAS;
        let mut stretches: Vec<Stretch> = Vec::new();
        for index in 0..timeline.leg_count() {
            let leg = timeline.leg(index);
            let sides = 1 + usize::from(leg.fades());
            for descent in leg.route.descents() {
                let seconds = (leg.seconds().end - leg.seconds().start) * (descent.deep - descent.wide).abs();
                let frames = seconds * filming.fps + 1.0;
                let costs = [(descent.doublings + LAST_RINGS) * RING_FRAMES, frames * frame_cost(filming.antialias)];
                for side in 0..sides {
                    let mut stretch = Stretch { leg: index, side, descent, frames, rings: None };
                    let deep = stretch.scene_at(&leg, 1.0);
                    let is_served = |inward: f64| share_rings(&deep, &stretch.scene_at(&leg, inward));
                    if may_have_rings
                        && (is_kept || costs[0] < costs[1])
                        && [0.0, 0.13, 0.77].into_iter().all(is_served)
                    {
                        let other = stretches
                            .last()
                            .filter(|other| side == 1 && share_rings(&deep, &other.scene_at(&leg, 1.0)));
                        stretch.rings = other.and_then(|other| other.rings).or(Some(stretches.len()));
                    }
                    stretches.push(stretch);
                }
            }
        }
        Ok(Self { timeline, stretches })
    }

    pub fn frames(&self) -> u32 {
        self.timeline.frames()
    }

    pub fn scene_at(&self, frame: u32) -> Scene {
        self.timeline.scene_at(self.timeline.seconds_of(frame))
    }

    /// The times at which a frame is exposed: enough that nothing moves by more than a pixel between two.
    fn moments(&self, frame: u32) -> Vec<f64> {
        let timeline = &self.timeline;
        let seconds = timeline.seconds_of(frame);
        let shutter = timeline.filming.motion_blur / timeline.filming.fps;
        if shutter == 0.0 {
            return vec![seconds];
        }
        let within = |share: f64| (seconds + shutter * (share - 0.5)).clamp(0.0, timeline.seconds());
        let [first, last] = [0.0, 1.0].map(|share| timeline.scene_at(within(share)));
        let shift = first.view.offset_from(last.view.center());
        let moved = |corner: DVec2| {
            let pixel = corner * first.middle() * 2.0;
            last.pixel_at(shift + first.offset_of_pixel(pixel)).distance(pixel)
        };
        let pixels = [DVec2::ZERO, DVec2::X, DVec2::Y, DVec2::ONE].into_iter().map(moved).fold(0.0, f64::max);
        let count =
            if first.dynamics() == last.dynamics() { pixels.ceil().clamp(1.0, MOST_MOMENTS) } else { MOST_MOMENTS };
        (0..count as u32).map(|moment| within((f64::from(moment) + 0.5) / count)).collect()
    }

    fn shots_at(&self, seconds: f64) -> Vec<Shot> {
        let index = self.timeline.leg_at(seconds);
        let leg = self.timeline.leg(index);
        let progress = leg.progress_at(seconds);
        let first = self.stretches.partition_point(|stretch| stretch.leg < index);
        let own = (first..).zip(&self.stretches[first..]).take_while(|(_, stretch)| stretch.leg == index);
        let fade = if own.clone().any(|(_, stretch)| stretch.side == 1) { leg.fade_at(seconds) } else { 0.0 };
        let shot = |(side, scene): (usize, Scene)| {
            let inward = |(index, stretch): (usize, &Stretch)| {
                (index, (progress - stretch.descent.wide) / (stretch.descent.deep - stretch.descent.wide))
            };
            let of_side = own.clone().filter(|(_, stretch)| stretch.side == side);
            let (stretch, inward) = of_side.map(inward).max_by(|a, b| a.1.total_cmp(&b.1))?;
            let weight = [1.0 - fade, fade][side];
            (weight > 0.0).then(|| Shot { stretch, inward: inward.clamp(0.0, 1.0), scene, weight })
        };
        leg.sides_at(seconds).into_iter().enumerate().filter_map(shot).collect()
    }

    /// Their weights add up to 1.
    fn shots(&self, frame: u32) -> Vec<Shot> {
        let moments = self.moments(frame);
        let shots = moments.iter().flat_map(|&seconds| self.shots_at(seconds));
        shots.map(|shot| Shot { weight: shot.weight / moments.len() as f64, ..shot }).collect()
    }

    /// Runs of frames, to be dealt out in turn to so many shards.
    pub fn runs(&self, shards: u32) -> Vec<Range<u32>> {
        let dives = self.stretches.iter().filter(|stretch| stretch.rings.is_some());
        let length = match dives.map(|stretch| stretch.descent.doublings).reduce(|a, b| a + b) {
            Some(doublings) => {
                let rounds = (doublings / RUN_DOUBLINGS) as u32 / shards;
                self.frames().div_ceil(shards * rounds.max(1))
            }
            None => RUN_FRAMES,
        };
        (0..self.frames()).step_by(length as usize).map(|first| first..self.frames().min(first + length)).collect()
    }

    /// About how many are iterated in all.
    pub fn samples(&self) -> u64 {
        let frames = |(index, stretch): (usize, &Stretch)| match stretch.rings {
            Some(owner) => f64::from(owner == index) * (stretch.descent.doublings + LAST_RINGS) * RING_FRAMES,
            None => stretch.frames * frame_cost(self.timeline.filming.antialias),
        };
        let frames: f64 = self.stretches.iter().enumerate().map(frames).sum();
        (frames * self.timeline.last_scene().pixel_count() as f64) as u64
    }
}

/// The samples for each pixel of a frame that is iterated.
fn frame_cost(antialias: u32) -> f64 {
    (f64::from(antialias) * ADAPTIVE_SHARE).max(1.0)
}
