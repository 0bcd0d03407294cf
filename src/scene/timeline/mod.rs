//! A film as the user asked for it: keys, each a time and a whole scene.

mod blend;
mod leg;
mod route;
#[cfg(test)]
mod tests;

use std::sync::LazyLock;

pub use leg::Leg;
pub use route::Descent;

use super::{Scene, View};
use crate::limits::{self, Checked};
use crate::setting::{Setting, settings};

pub const MAX_KEYS: usize = 1000;
pub const MAX_SECONDS: f64 = 1e9;
const MAX_FRAMES: f64 = 999_999.0;
/// A dozen rings, each of about twice a frame's pixels, are held in memory.
const MAX_SIDE: u32 = 8192;
/// The pace of a film whose length is not given.
const DOUBLINGS_A_SECOND: f64 = 2.0;
const SHORTEST_SECONDS: f64 = 4.0;
/// In frames. A time that is this near a frame's is that frame's.
const ROUNDING: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq, strum::VariantArray, strum::IntoStaticStr, strum::EnumMessage)]
#[cfg_attr(feature = "program", derive(clap::ValueEnum))]
#[strum(serialize_all = "kebab-case")]
pub enum Easing {
    /// Speeds up at the start, slows down at the end, and changes speed gently at each key
    Smooth,
    /// The same speed all the way from one key to the next
    Linear,
}

#[derive(Clone, Copy, Debug, PartialEq, strum::VariantArray, strum::IntoStaticStr, strum::EnumMessage)]
#[cfg_attr(feature = "program", derive(clap::ValueEnum))]
#[strum(serialize_all = "kebab-case")]
pub enum Toning {
    /// A place keeps its colour while it is in view
    Steady,
    /// Each frame has the colours of a still, so they slide over the structure
    Follow,
}

settings! {
    /// What holds for a whole film.
    #[derive(Clone, Debug, PartialEq)]
    pub struct Filming {
        /// Frames a second
        pub fps: f64 = 30.0 => Setting::new("fps", "N", limits::frame_rate),
        /// How the speed changes
        pub easing: Easing = Easing::Smooth => Setting::choice("easing", "EASING"),
        /// Whether the first frame follows the last
        pub is_loop: bool = false => Setting::new("loop", "BOOL", limits::switch),
        /// The share of a frame's time over which it is exposed
        pub motion_blur: f64 = 0.0 => Setting::new("motion-blur", "SHARE", limits::share),
        /// How the colours follow the counts
        pub tone: Toning = Toning::Steady => Setting::choice("tone", "TONE"),
        /// Whether every frame is iterated
        pub every_frame: bool = false => Setting::new("every-frame", "BOOL", limits::switch),
        /// Samples per pixel, in a frame that is iterated
        pub antialias: u32 = 4 => Setting::new("antialias", "N", limits::antialias),
    }
}

pub static FILM_SETTINGS: LazyLock<Vec<Setting<Filming>>> = LazyLock::new(Filming::settings);

#[derive(Clone, Debug, PartialEq)]
pub struct Key {
    pub seconds: f64,
    pub scene: Scene,
}

/// At least one key, in order of time and all of one size.
#[derive(Clone, Debug, PartialEq)]
pub struct Timeline {
    keys: Vec<Key>,
    pub filming: Filming,
}

pub fn key_seconds(text: &str) -> Checked<f64> {
    limits::real(text, 0.0, MAX_SECONDS)
}

/// A fitting time for the way from one view to another.
pub fn usual_seconds(from: &View, to: &View) -> f64 {
    (route::Route::new([from, to]).doublings() / DOUBLINGS_A_SECOND).max(SHORTEST_SECONDS).round()
}

impl Timeline {
    /// The last key gives the size.
    pub fn new(mut keys: Vec<Key>, filming: Filming) -> Checked<Self> {
        keys.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        let Scene { size, dpi, antialias, sampling, .. } = keys.last().ok_or("a film needs at least one key")?.scene;
        if keys.len() > MAX_KEYS {
            return Err(format!("a film has at most {MAX_KEYS} keys"));
        }
        if let Some(pair) = keys.windows(2).find(|pair| pair[0].seconds == pair[1].seconds) {
            return Err(format!("two keys are at {} s; give each a time of its own", pair[0].seconds));
        }
        for Key { scene, .. } in &mut keys {
            (scene.size, scene.dpi, scene.antialias, scene.sampling) = (size, dpi, antialias, sampling);
        }
        Ok(Self { keys, filming })
    }

    /// Fails if it is too long or too large to be made.
    pub fn check(&self) -> Checked<()> {
        let frames = self.frame_count();
        if !(1.0..=MAX_FRAMES).contains(&frames) {
            return Err(format!("its length and --fps make {frames} frames; a film has from 1 to {MAX_FRAMES}"));
        }
        if self.size().iter().any(|&side| side > MAX_SIDE) {
            return Err(format!("--size: a film has at most {MAX_SIDE} pixels a side"));
        }
        Ok(())
    }

    /// From a view to a scene, in a fitting time.
    pub fn dive(from: View, scene: Scene, filming: Filming) -> Self {
        let seconds = usual_seconds(&from, &scene.view);
        let first = Key { seconds: 0.0, scene: Scene { view: from, ..scene.clone() } };
        Self { keys: vec![first, Key { seconds, scene }], filming }
    }

    /// With its times stretched, so that it plays for this long.
    pub fn lasting(mut self, seconds: f64) -> Checked<Self> {
        let frames = (seconds * self.filming.fps).round();
        if !(1.0..=MAX_FRAMES).contains(&frames) {
            return Err(format!("--seconds and --fps make {frames} frames; a film has from 1 to {MAX_FRAMES}"));
        }
        let end = (frames - f64::from(!self.filming.is_loop)) / self.filming.fps;
        let before = self.seconds();
        if end == 0.0 {
            self.keys.drain(..self.keys.len() - 1);
        }
        for key in &mut self.keys {
            key.seconds = if key.seconds == before { end } else { key.seconds / before * end };
        }
        Ok(self)
    }

    /// Changes each key's scene, given the share of the film that is still to come.
    pub fn adjust(&mut self, change: impl Fn(&mut Scene, f64)) {
        let end = self.seconds();
        for Key { seconds, scene } in self.keys.iter_mut().filter(|_| end > 0.0) {
            change(scene, 1.0 - *seconds / end);
        }
    }

    pub fn keys(&self) -> &[Key] {
        &self.keys
    }

    pub fn last_scene(&self) -> &Scene {
        &self.keys[self.keys.len() - 1].scene
    }

    pub fn size(&self) -> [u32; 2] {
        self.last_scene().size
    }

    /// The last key's time.
    pub fn seconds(&self) -> f64 {
        self.keys[self.keys.len() - 1].seconds
    }

    fn frame_count(&self) -> f64 {
        let last = self.seconds() * self.filming.fps;
        if self.filming.is_loop { (last - ROUNDING).ceil() } else { (last + ROUNDING).floor() + 1.0 }
    }

    pub fn frames(&self) -> u32 {
        self.frame_count() as u32
    }

    /// Frames count from 0.
    pub fn seconds_of(&self, frame: u32) -> f64 {
        let is_its = |key: &&Key| (key.seconds * self.filming.fps - f64::from(frame)).abs() < ROUNDING;
        self.keys.iter().find(is_its).map_or(f64::from(frame) / self.filming.fps, |key| key.seconds)
    }

    /// A lone key has one, from itself to itself.
    pub fn leg_count(&self) -> usize {
        (self.keys.len() - 1).max(1)
    }

    /// The index of the leg that a time lies in. A key belongs to the leg that ends there.
    pub fn leg_at(&self, seconds: f64) -> usize {
        self.keys[1..].partition_point(|key| key.seconds < seconds).min(self.leg_count() - 1)
    }

    /// During a crossfade, that of the nearer key.
    pub fn scene_at(&self, seconds: f64) -> Scene {
        let leg = self.leg(self.leg_at(seconds));
        let [earlier, later] = leg.sides_at(seconds);
        if leg.fade_at(seconds) < 0.5 { earlier } else { later }
    }
}
