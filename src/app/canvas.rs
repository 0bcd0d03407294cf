//! The picture in the window: the painter's latest Fields, shaded, and placed where they lie in the present view.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::painter::{Delivery, Layer, Painter, Request};
use super::stage::Stage;
use crate::color::{Shader, Tone};
use crate::error::Result;
use crate::gpu::{Display, Field, Gpu, Placement, Shaded};
use crate::plan::Aim;
use crate::render::Renderer;
use crate::scene::Scene;

/// Seconds in which the colours come 63% of the way to those of a new view.
const TONE_EASING: f64 = 0.15;

struct Shown {
    layer: Arc<Layer>,
    shaded: Shaded,
    /// The revision that was shaded, if it was with the present shader.
    revision: Option<u32>,
}

/// What the benchmark counts.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub pictures: u32,
    pub pixels: u64,
}

pub struct Canvas {
    gpu: Arc<Gpu>,
    display: Display,
    pub painter: Painter,
    /// From the bottom up: an older picture that reaches farther, the newest whole one, an older one that is
    /// sharper, and the one being filled.
    wider: Option<Shown>,
    newest: Option<Shown>,
    sharper: Option<Shown>,
    growing: Option<Shown>,
    /// The scene last asked for, and whether it was moving.
    asked: Option<(Scene, bool)>,
    tone: Option<Tone>,
    shader: Option<Shader>,
    awaited_subsample: Option<u32>,
    subsample: Option<Field>,
    pub tally: Tally,
}

/// Whether the Field of `old` serves `new`: they differ in colours at most.
fn same_field(old: &Scene, new: &Scene) -> bool {
    let has_marks = new.marking().is_none() || old.coloring.marks == new.coloring.marks;
    old.view == new.view
        && old.size == new.size
        && old.iterations == new.iterations
        && old.same_dynamics(new)
        && old.extras().includes(new.extras())
        && has_marks
}

impl Shown {
    fn placement(&self, scene: &Scene, fills: bool) -> Placement {
        let (own, aspect) = (&self.layer.scene, f64::from(scene.size[0]) / f64::from(scene.size[1]));
        let coordinates = |offset| {
            let [right, up] = own.view.place_of(offset).to_array();
            [right * f64::from(own.size[1]) / f64::from(own.size[0]), -up].map(|part| part.clamp(-1e9, 1e9) as f32)
        };
        let [right, up] = [[aspect / 2.0, 0.0], [0.0, 0.5]].map(|edge| coordinates(scene.view.offset_of(edge.into())));
        let center = coordinates(scene.view.offset_from(own.view.center())).map(|part| part + 0.5);
        Placement { center, right, up, fills: f32::from(u8::from(fills)), padding: 0.0 }
    }

    fn covers(&self, scene: &Scene) -> bool {
        let Placement { center, right, up, .. } = self.placement(scene, false);
        (0..2).all(|axis| (center[axis] - 0.5).abs() + right[axis].abs() + up[axis].abs() < 0.501)
    }
}

impl Canvas {
    pub fn new(stage: &Stage, renderer: Renderer) -> Result<Self> {
        Ok(Self {
            gpu: stage.gpu.clone(),
            display: Display::new(&stage.gpu.device, stage.format)?,
            painter: Painter::start(stage.gpu.clone(), renderer, stage.context.clone()),
            wider: None,
            newest: None,
            sharper: None,
            growing: None,
            asked: None,
            tone: None,
            shader: None,
            awaited_subsample: None,
            subsample: None,
            tally: Tally::default(),
        })
    }

    /// Samples in each pixel of the finished picture; 0 until there is one.
    pub fn samples(&self) -> u32 {
        let is_current = |shown: &&Shown| {
            self.asked.as_ref().is_some_and(|(scene, _)| shown.layer.is_final && same_field(&shown.layer.scene, scene))
        };
        self.newest.as_ref().filter(is_current).map_or(0, |shown| shown.shaded.samples)
    }

    /// Follows the scene, `elapsed` seconds after the last frame. Returns whether the colours are still changing.
    pub fn update(
        &mut self,
        scene: &Scene,
        is_moving: bool,
        aim: impl FnOnce() -> Aim,
        samples: u32,
        elapsed: f64,
    ) -> bool {
        if !self.asked.as_ref().is_some_and(|(old, was_moving)| same_field(old, scene) && (is_moving || !was_moving)) {
            self.painter.request(Request { scene: scene.clone(), is_moving, aim: aim() });
            (self.asked, self.awaited_subsample) = (Some((scene.clone(), is_moving)), None);
        }
        self.painter.deliveries().into_iter().for_each(|delivery| self.take(delivery));
        let Some(latest) = self.growing.as_ref().or(self.newest.as_ref()).map(|shown| shown.layer.clone()) else {
            return false;
        };

        let target = latest.tone;
        let gap = |tone: &Tone| tone.gap(&target);
        let eased = self.tone.map(|tone| tone.mixed(&target, 1.0 - (-elapsed / TONE_EASING).exp()));
        // A tone that is left far behind would paint the new picture flat, so it is dragged along.
        let eased = eased.map(|tone| tone.mixed(&target, 1.0 - 1.0 / gap(&tone).max(1.0)));
        let tone = eased.filter(|tone| gap(tone) > 0.01).unwrap_or(target);
        // Until a picture of the new formula comes, the old one keeps the old kind of colours.
        let coloring = scene.coloring.within(latest.scene.extras());
        let shader = Shader::new(
            &Scene { formula: latest.scene.formula.clone(), coloring, ..scene.clone() },
            &tone,
            latest.limit,
        );
        let is_recolored = self.shader.as_ref() != Some(&shader);
        if is_recolored {
            self.layers().for_each(|shown| shown.revision = None);
            (self.subsample, self.awaited_subsample) = (None, None);
        }
        (self.tone, self.shader) = (Some(tone), Some(shader));

        let has = self.samples() + u32::from(self.subsample.is_some());
        let can_add = self
            .newest
            .as_ref()
            .is_some_and(|shown| shown.shaded.can_average(&self.gpu.device) && shown.revision.is_some());
        if !is_recolored && can_add && (1..samples).contains(&has) && self.awaited_subsample.is_none() {
            self.painter.request_subsample(has);
            self.awaited_subsample = Some(has);
        }
        is_recolored || tone != target || self.newest.as_ref().is_some_and(|shown| shown.revision.is_none())
    }

    fn layers(&mut self) -> impl Iterator<Item = &mut Shown> {
        [&mut self.wider, &mut self.newest, &mut self.sharper, &mut self.growing].into_iter().flatten()
    }

    fn take(&mut self, delivery: Delivery) {
        let show = |layer: Arc<Layer>| Shown {
            shaded: Shaded::new(&self.gpu.device, layer.scene.size, true),
            layer,
            revision: None,
        };
        let (shown, is_whole) = match delivery {
            Delivery::Started(layer) => (show(layer), false),
            Delivery::Finished(layer) => (show(layer), true),
            Delivery::Subsample(layer, index, field) => {
                if self.awaited_subsample == Some(index)
                    && self.newest.as_ref().is_some_and(|shown| Arc::ptr_eq(&shown.layer, &layer))
                {
                    (self.subsample, self.awaited_subsample) = (Some(field), None);
                }
                return;
            }
        };
        let (new, is_final) = (shown.layer.scene.clone(), shown.layer.is_final);
        let is_akin = |old: &Shown| old.layer.scene.same_dynamics(&new) && old.layer.scene.iterations == new.iterations;
        if !is_whole {
            // Over a picture of something else, it waits until it is whole.
            self.growing = Some(shown)
                .filter(|_| self.newest.as_ref().is_none_or(|old| old.layer.scene.formula.has_form_of(&new.formula)));
            return;
        }
        self.tally = Tally { pictures: self.tally.pictures + 1, pixels: self.tally.pixels + new.pixel_count() };
        if self
            .newest
            .as_ref()
            .is_some_and(|old| !old.layer.scene.formula.has_form_of(&new.formula) || old.layer.scene.julia != new.julia)
        {
            self.tone = None;
        }
        let mut older: Vec<Shown> = [self.wider.take(), self.newest.replace(shown), self.sharper.take()]
            .into_iter()
            .flatten()
            .filter(is_akin)
            .collect();
        let finer = |old: &Shown| (new.pixel() / old.layer.scene.pixel()).to_f64();
        let reach = |old: &Shown| (old.layer.scene.view.height() / new.view.height()).to_f64();
        let is_sharper = |old: &Shown| !is_final && finer(old) > 1.3 && reach(old) > 0.5;
        self.sharper = older.iter().rposition(is_sharper).map(|index| older.remove(index));
        self.wider = older.into_iter().find(|old| (0.99..16.0).contains(&reach(old)));
        (self.growing, self.subsample, self.awaited_subsample) = (None, None, None);
    }

    /// Shades what has changed.
    pub fn prepare(&mut self, encoder: &mut wgpu::CommandEncoder, scene: &Scene) -> Result<()> {
        let Some(shader) = &self.shader else { return Ok(()) };
        let needs_wider = self.newest.as_ref().is_some_and(|shown| !shown.covers(scene));
        let wider = self.wider.as_mut().filter(|_| needs_wider);
        for shown in [wider, self.newest.as_mut(), self.sharper.as_mut(), self.growing.as_mut()].into_iter().flatten() {
            let revision = Some(shown.layer.revision.load(Relaxed));
            if std::mem::replace(&mut shown.revision, revision) != revision {
                shown.shaded.start_afresh();
                let own = shader.for_field(shown.layer.scene.size[1].into(), 0.0);
                self.gpu.shade(encoder, &own, &shown.layer.field, &mut shown.shaded)?;
            }
        }
        if let (Some(another), Some(shown)) = (self.subsample.take(), &mut self.newest) {
            if !shown.shaded.is_averaging() {
                shown.shaded.start_averaging(&self.gpu.device);
                self.gpu.shade(encoder, shader, &shown.layer.field, &mut shown.shaded)?;
            }
            self.gpu.shade(encoder, shader, &another, &mut shown.shaded)?;
        }
        Ok(())
    }

    pub fn draw(&self, pass: &mut wgpu::RenderPass, scene: &Scene) {
        let wider = self.wider.as_ref().filter(|_| self.newest.as_ref().is_some_and(|shown| !shown.covers(scene)));
        let whole = [wider, self.newest.as_ref(), self.sharper.as_ref()].into_iter().flatten();
        // What lies under a picture that covers the window need not be drawn.
        let hidden =
            whole.clone().enumerate().filter(|(_, shown)| shown.covers(scene)).last().map_or(0, |(index, _)| index);
        for (index, shown) in whole.skip(hidden).enumerate() {
            // After a leap, the last picture stays as it was rather than shrink to a dot or swell to a blur.
            let apart = (shown.layer.scene.view.height() / scene.view.height()).log2().abs();
            let is_lost =
                apart > 12.0 || !shown.layer.scene.same_dynamics(scene) && shown.layer.scene.view != scene.view;
            if index == 0 || !is_lost {
                let placement = shown.placement(if is_lost { &shown.layer.scene } else { scene }, index == 0);
                self.display.present(&self.gpu.device, pass, &shown.shaded, placement);
            }
        }
        if let Some(shown) = &self.growing {
            self.display.present(&self.gpu.device, pass, &shown.shaded, shown.placement(scene, false));
        }
    }
}
