//! Makes a film's frames from keyframes.
//!
//! There is a keyframe for each doubling, finer than the frames, so it stays sharp until the next
//! takes over. Keyframes hold the Field, not colours: each frame is shaded with its own tone, which drifts
//! smoothly, and the next keyframe fades in over the middle, so nothing jumps where they change.

use std::collections::BTreeMap;

use glam::DVec2;

use super::Film;
use super::resample::{KeyframeSamples, Layer, resample};
use crate::color::{Colorizer, Rgba};
use crate::control::Control;
use crate::engine::{Engine, Prepared, Survey, Verdict, Wanted, survey};
use crate::error::Result;
use crate::field::Sample;
use crate::host::afford;
use crate::number::{Decimal, Wide};
use crate::plan::{Aim, Rung};
use crate::scene::Scene;

/// An automatic limit falls by at most this factor in a doubling.
const LIMIT_DECAY: f64 = 0.9;
/// A keyframe's samples across a pixel of its first frame. By the time that falls to 1, the next keyframe
/// covers all but the outer 8% at each side. The deepest has no next, and gets 2.
const FINENESS: f64 = 1.7;

struct Keyframe {
    scene: Scene,
    field: KeyframeSamples,
}

pub struct Studio<'a> {
    film: &'a Film,
    engine: &'a mut Engine,
    /// At each whole doubling.
    surveys: Vec<Survey>,
    keyframes: BTreeMap<usize, Keyframe>,
    /// Of all pictures iterated so far.
    pub verdict: Verdict,
    pub rungs: Vec<Rung>,
}

impl<'a> Studio<'a> {
    /// Surveys the whole flight, so that every shard has the same limits and tones.
    pub async fn new(film: &'a Film, engine: &'a mut Engine, control: &Control) -> Result<Self> {
        let depths = film.doublings.abs().ceil() as usize + 2;
        let scene_at =
            |depth: usize| Scene { view: film.view_at(film.progress_at(depth as f64)), ..film.scene.clone() };
        // One reference orbit, made for the deepest pixels, serves every frame.
        let deepest = scene_at(depths);
        engine.planner.aim =
            Some(Aim { point: film.scene.view.center().map(Clone::clone), pixel: deepest.finest_pixel() * 0.125 });
        let mut surveys: Vec<Survey> = Vec::new();
        for depth in (0..depths).rev() {
            let guess = surveys.last().map(|deeper| deeper.limit / 2);
            surveys.push(survey(&mut engine.planner, &scene_at(depth), guess, control)?);
        }
        surveys.reverse();
        for depth in 1..depths {
            surveys[depth].limit = surveys[depth].limit.max((surveys[depth - 1].limit as f64 * LIMIT_DECAY) as u64);
        }
        if engine.backends.has_choice {
            let middle = depths / 2;
            engine.race(&scene_at(middle), surveys[middle], film.samples(), control).await?;
        }
        Ok(Self { film, engine, surveys, keyframes: BTreeMap::new(), verdict: Verdict::default(), rungs: Vec::new() })
    }

    /// The limit and the tone of a frame.
    pub fn survey_at(&self, frame: u32) -> Survey {
        let depth = self.film.depth(frame);
        let outer = self.surveys[depth as usize];
        let inner = self.surveys[depth as usize + 1];
        // The last stretch may be short of a whole doubling.
        let stretch = (self.film.doublings.abs() - depth.floor()).clamp(1e-9, 1.0);
        Survey { limit: outer.limit.max(inner.limit), tone: outer.tone.mixed(&inner.tone, depth.fract() / stretch) }
    }

    /// Frames that come in order share their keyframes.
    pub async fn frame(&mut self, frame: u32, control: &Control) -> Result<Vec<Rgba>> {
        control.check()?;
        afford(
            2 * self.film.scene.pixel_count() * size_of::<Rgba>() as u64,
            || "a frame".into(),
            "choose a smaller size",
        )?;
        if self.film.is_direct { self.render(frame, control).await } else { self.resample(frame, control).await }
    }

    /// Hands each of some frames to `sink`, with the verdict on the film so far.
    pub async fn shoot(
        &mut self,
        frames: &[u32],
        control: &Control,
        mut sink: impl FnMut(u32, &[Rgba], Verdict) -> Result<()>,
    ) -> Result<()> {
        control.begin_and_hold("frames", frames.len() as u64);
        for &frame in frames {
            let colors = self.frame(frame, control).await?;
            sink(frame, &colors, self.verdict)?;
            control.advance_held();
        }
        Ok(())
    }

    async fn prepare(&mut self, scene: &Scene, survey: Survey, control: &Control) -> Result<Prepared> {
        let prepared = self.engine.prepare_with(scene, survey, control).await?;
        self.rungs.extend(prepared.plan.as_ref().map(|plan| plan.rung).filter(|rung| !self.rungs.contains(rung)));
        Ok(prepared)
    }

    /// A frame iterated in full.
    pub async fn render(&mut self, frame: u32, control: &Control) -> Result<Vec<Rgba>> {
        let mut prepared = self.prepare(&self.film.scene_at(frame), self.survey_at(frame), control).await?;
        let mut colors = Vec::new();
        self.engine
            .paint(&mut prepared, Wanted::default(), control, |band| {
                colors.extend(band.pixels.colors);
                Ok(())
            })
            .await?;
        self.verdict = self.verdict.and(prepared.verdict());
        Ok(colors)
    }

    async fn resample(&mut self, frame: u32, control: &Control) -> Result<Vec<Rgba>> {
        let depth = self.film.depth(frame);
        let scene = self.film.scene_at(frame);
        let outer = depth as usize;
        self.keyframes.retain(|&kept, _| kept == outer || kept == outer + 1);
        for index in outer..=outer + usize::from(self.film.has_keyframe_after(outer)) {
            if !self.keyframes.contains_key(&index) {
                let keyframe = self.keyframe(index, control).await?;
                self.keyframes.insert(index, keyframe);
            }
        }
        let Survey { limit, tone } = self.survey_at(frame);
        let colorizer = Colorizer::new(&scene, &tone, limit).opaque();
        let layer = |index: usize| {
            self.keyframes.get(&index).map(|keyframe| Layer::new(&keyframe.scene, &keyframe.field, &scene, &colorizer))
        };
        let layers: Vec<Layer> = [outer, outer + 1].into_iter().filter_map(layer).collect();
        Ok(resample(&layers, depth.fract() as f32, scene.size))
    }

    /// The keyframe that holds every frame from doubling `index` to the next.
    async fn keyframe(&mut self, index: usize, control: &Control) -> Result<Keyframe> {
        let film = self.film;
        let view_at = |depth: f64| film.view_at(film.progress_at(depth));
        let mut scene = Scene { view: view_at(index as f64), antialias: 1, ..film.scene.clone() };
        let [width, height] = film.scene.size.map(f64::from);
        let mut extent = DVec2::ZERO;
        // Its size follows from the frames' corners, which turn and drift.
        let mut depths: Vec<f64> =
            (0..film.frames()).map(|frame| film.depth(frame)).filter(|&depth| depth as usize == index).collect();
        depths.push(index as f64);
        for view in depths.into_iter().map(view_at) {
            for corner in [[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]] {
                let offset = view.offset_from(scene.view.center())
                    + view.offset_of(DVec2::from(corner) * DVec2::new(width / height, 1.0) / 2.0);
                extent = extent.max(scene.view.place_of(offset).abs());
            }
        }
        let rows = height * if film.has_keyframe_after(index) { FINENESS } else { 2.0 };
        scene.size = extent.to_array().map(|heights| 2 * (heights * rows).ceil() as u32 + 4);
        let span = scene.view.height() * Wide::from(f64::from(scene.size[1]) / rows);
        scene.view.span = Decimal::from_wide(span, 15);

        let limit = self.surveys[index].limit.max(self.surveys[index + 1].limit);
        // The samples, and what is kept of them.
        let bytes = scene.pixel_count() * (size_of::<Sample>() + size_of::<f32>()) as u64;
        afford(bytes, || "a keyframe".into(), "choose a smaller size, or --every-frame")?;
        let mut prepared = self.prepare(&scene, Survey { limit, ..self.surveys[index] }, control).await?;
        let samples = self.engine.checked_field(&mut prepared, control).await?;
        self.verdict = self.verdict.and(prepared.verdict());
        Ok(Keyframe { field: KeyframeSamples::new(samples, &prepared.colorizer()), scene })
    }
}

impl Film {
    /// About how many are iterated in all.
    pub fn samples(&self) -> u64 {
        let pictures = if self.is_direct {
            f64::from(self.frames()) * f64::from(self.scene.antialias)
        } else {
            self.doublings.abs().ceil().max(1.0) * FINENESS * FINENESS
        };
        (pictures * self.scene.pixel_count() as f64) as u64
    }

    fn has_keyframe_after(&self, index: usize) -> bool {
        index as f64 + 1.0 + 1e-9 < self.doublings.abs()
    }

    /// The inverse of `depth`, held within the film.
    fn progress_at(&self, depth: f64) -> f64 {
        if self.doublings == 0.0 { 1.0 } else { ((depth + self.doublings.min(0.0)) / self.doublings).clamp(0.0, 1.0) }
    }
}
