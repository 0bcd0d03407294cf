//! Zoom films: the flight from the home view to a scene, and its frames.

mod keyframes;
mod resample;

use std::ops::Range;

use glam::DVec2;
use serde::{Deserialize, Serialize};

pub use keyframes::Studio;

use crate::color::Rgba;
use crate::error::{Error, Result};
use crate::limits;
use crate::number::{Wide, WideComplex};
use crate::scene::{Scene, View};

const DOUBLINGS_A_SECOND: f64 = 2.0;
const SHORTEST_SECONDS: f64 = 4.0;
const MAX_FRAMES: f64 = 999_999.0;
/// A keyframe has up to four times a frame's pixels, and all of it is held in memory.
const MAX_SIDE: u32 = 8192;
/// The share of the film spent speeding up, and again slowing down.
const RAMP: f64 = 0.1;
/// A film that is rendered frame by frame is dealt out to shards in runs of this many.
const DIRECT_SEGMENT: u32 = 8;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "program", derive(clap::ValueEnum))]
pub enum Easing {
    /// Speeds up at the start and slows down at the end
    Smooth,
    /// The same number of doublings in every second
    Linear,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Flight {
    pub seconds: f64,
    pub fps: f64,
    /// The first frame's span, about the scene's centre; without it the film starts at the home view.
    pub from_span: Option<String>,
    pub easing: Easing,
    /// Degrees turned over the whole film, which ends at the scene's own angle.
    pub spin: f64,
    /// Turns of the palette over the whole film, which ends at the scene's own offset.
    pub color_turns: f64,
    /// Renders every frame, rather than resampling keyframes.
    pub every_frame: bool,
}

impl Default for Flight {
    fn default() -> Self {
        Self {
            seconds: 1.0,
            fps: 30.0,
            from_span: None,
            easing: Easing::Smooth,
            spin: 0.0,
            color_turns: 0.0,
            every_frame: false,
        }
    }
}

pub struct Film {
    pub scene: Scene,
    pub flight: Flight,
    start_span: Wide,
    /// Where the first frame's centre lies, from the scene's, in its own heights along the plane's axes.
    start_offset: DVec2,
    /// From the first frame to the last; negative for a zoom out.
    pub doublings: f64,
    is_direct: bool,
}

impl Film {
    pub fn new(scene: Scene, flight: Flight) -> Result<Self> {
        let frames = (flight.seconds * flight.fps).round();
        if !(1.0..=MAX_FRAMES).contains(&frames) {
            return Err(Error::input(format!(
                "--seconds and --fps make {frames} frames; a film has from 1 to {MAX_FRAMES}"
            )));
        }
        if scene.size.iter().any(|&side| side > MAX_SIDE) {
            return Err(Error::input(format!("--size: a film has at most {MAX_SIDE} pixels a side")));
        }
        let home = scene.home_view();
        let (start_span, start_offset) = match &flight.from_span {
            Some(span) => (
                limits::span(span).map_err(|cause| Error::input(format!("--from-span: {cause}")))?.to_wide(),
                DVec2::ZERO,
            ),
            None => {
                (home.height(), home.offset_from(scene.view.center()).scaled(Wide::ONE / home.height()).in_units(0))
            }
        };
        let doublings = (start_span / scene.view.height()).log2();
        let is_animated = scene.traits().is_animated;
        // A keyframe costs up to four frames, and must hold the whole of every frame that it serves.
        let is_direct =
            flight.every_frame || is_animated || frames < 4.0 * doublings.abs() || start_offset.length() > 2.0;
        Ok(Self { scene, flight, start_span, start_offset, doublings, is_direct })
    }

    /// The flight's own length is not used. Without one, it follows from the depth.
    pub fn lasting(scene: Scene, flight: Flight, seconds: Option<f64>) -> Result<Self> {
        let film = Self::new(scene, Flight { seconds: seconds.unwrap_or(1.0 / flight.fps), ..flight })?;
        let seconds = seconds.unwrap_or((film.doublings.abs() / DOUBLINGS_A_SECOND).max(SHORTEST_SECONDS).round());
        Self::new(film.scene, Flight { seconds, ..film.flight })
    }

    pub fn frames(&self) -> u32 {
        (self.flight.seconds * self.flight.fps).round() as u32
    }

    /// How far through its motion the film is, from 0 to 1.
    fn progress(&self, frame: u32) -> f64 {
        self.eased(self.share_of(frame))
    }

    /// The same through its time.
    fn share_of(&self, frame: u32) -> f64 {
        if self.frames() > 1 { f64::from(frame) / f64::from(self.frames() - 1) } else { 1.0 }
    }

    /// `time` goes from 0 to 1.
    pub fn view_at_time(&self, time: f64) -> View {
        self.view_at(self.eased(time))
    }

    fn eased(&self, time: f64) -> f64 {
        let ramped = |time: f64| time * time / (2.0 * RAMP * (1.0 - RAMP));
        match self.flight.easing {
            Easing::Linear => time,
            Easing::Smooth if time < RAMP => ramped(time),
            Easing::Smooth if time > 1.0 - RAMP => 1.0 - ramped(1.0 - time),
            Easing::Smooth => (time - RAMP / 2.0) / (1.0 - RAMP),
        }
    }

    /// Doublings in from the film's widest view.
    fn depth(&self, frame: u32) -> f64 {
        // The last frame of a whole number of doublings still belongs to the keyframe before.
        (self.progress(frame) * self.doublings - self.doublings.min(0.0)).min(self.doublings.abs() - 1e-9).max(0.0)
    }

    /// The view at `progress`. The scene's centre drifts to the middle as the zoom goes on.
    fn view_at(&self, progress: f64) -> View {
        let mut view = self.scene.view.clone();
        if progress < 1.0 {
            let closer = progress * self.doublings;
            view.set_height(self.start_span * Wide::exp2(-closer));
            let drift = WideComplex::from_units(self.start_offset, 0)
                .scaled(view.height() * ((1.0 - progress) * (-0.5 * closer.abs()).exp2()));
            view.pan(view.place_of(drift));
            view.rotate -= self.flight.spin * (1.0 - progress);
        }
        view
    }

    /// What a frame shows. A script's time runs on from the scene's.
    pub fn scene_at(&self, frame: u32) -> Scene {
        let [mut first, mut last] = [self.scene.clone(), self.scene.clone()];
        first.coloring.base.offset -= self.flight.color_turns;
        if self.is_direct && last.formula.classic().is_none() {
            last.time += f64::from(self.frames() - 1) / self.flight.fps;
        }
        Scene { view: self.view_at(self.progress(frame)), ..first.towards(&last, self.share_of(frame)) }
    }

    /// Runs of frames that share their work: those of one keyframe.
    pub fn segments(&self) -> Vec<Range<u32>> {
        let key = |frame: u32| if self.is_direct { frame / DIRECT_SEGMENT } else { self.depth(frame) as u32 };
        let frames: Vec<u32> = (0..self.frames()).collect();
        frames.chunk_by(|&a, &b| key(a) == key(b)).map(|run| run[0]..run[run.len() - 1] + 1).collect()
    }
}

/// The peak signal-to-noise ratio of one picture against another, in decibels.
pub fn psnr(ours: &[Rgba], theirs: &[Rgba]) -> f64 {
    let errors = ours
        .iter()
        .zip(theirs)
        .flat_map(|(a, b)| (0..3).map(|channel| f64::from(a[channel].abs_diff(b[channel])).powi(2)));
    10.0 * (255.0 * 255.0 * 3.0 * ours.len() as f64 / errors.sum::<f64>()).log10()
}
