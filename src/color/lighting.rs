//! Light on the surface that the distance estimates describe. `shaders/shading/lighting.wgsl` is the twin.
//!
//! The surface falls away from the set. It is steep near the boundary and flattens far from it.

use glam::{DVec2, DVec3, Vec3, Vec4};

use super::BATCH;
use super::bytes::map_channels;
use super::numbers::{Lamp, Uniforms};
use crate::field::{Sample, Slope};
use crate::number::{quick_clamp, quick_exp2, quick_wave, srgb};
use crate::scene::Light;

/// The surface's slope at the boundary, and the distance in pairs' gaps at which it has fallen by a factor of sqrt 2.
const STEEPEST: f32 = 1.3;
const SHOULDER: f32 = 2.5;
/// In samples. Much nearer the boundary than this a direction is noise, and the surface is taken as flat.
const UNRESOLVED: f32 = 0.1;
/// The highlight is a cosine, squared this many times.
const GLOSS_SQUARINGS: u32 = 5;
const DARK_GLINT: f32 = 0.04;
/// Relief comes from the upper left.
const RELIEF_TURNS: f32 = 0.375;

impl Lamp {
    pub fn new(light: &Light) -> Self {
        let (sin, cos) = light.height.to_radians().sin_cos();
        let direction = (DVec2::from_angle(light.angle.to_radians()) * cos).extend(sin);
        Self {
            direction: (direction / sin).as_vec3().into(),
            strength: light.strength as f32,
            halfway: (direction + DVec3::Z).normalize().as_vec3().into(),
            highlight: light.highlight as f32,
        }
    }
}

#[inline(always)]
fn gloss(cosine: f32) -> f32 {
    (0..GLOSS_SQUARINGS).fold(quick_clamp(cosine, 0.0, 1.0), |value, _| value * value)
}

impl Uniforms {
    /// The factor on a sample's light, and the light that is added.
    #[inline(always)]
    fn lit(&self, slope: u32) -> (f32, f32) {
        let Lamp { direction, strength, halfway, highlight } = self.lamp;
        let (level, turns) = Slope::level_and_turns(slope);
        let in_samples = quick_exp2(level);
        let in_gaps = quick_exp2(self.distance_level(slope));
        let steepness = STEEPEST * in_samples / (in_samples + UNRESOLVED) / (1.0 + in_gaps / SHOULDER).sqrt();
        let tilted =
            Vec3::new(quick_wave(turns + self.turn + 0.25) * steepness, quick_wave(turns + self.turn) * steepness, 1.0);
        let normal = tilted * tilted.length_recip();
        let diffuse = quick_clamp(normal.dot(direction.into()), 0.0, f32::MAX);
        let glint = quick_clamp(gloss(normal.dot(halfway.into())) - gloss(halfway[2]), 0.0, 1.0);
        (1.0 + strength * (diffuse - 1.0), highlight * glint)
    }

    #[inline(always)]
    pub(super) fn shine(&self, samples: &[Sample], colors: &mut [Vec4]) {
        let mut slopes = [0; BATCH];
        let mut factors = [0.0; BATCH];
        let mut glints = [0.0; BATCH];
        slopes.iter_mut().zip(samples).for_each(|(slope, sample)| *slope = sample.slope);
        for ((factor, glint), &slope) in factors.iter_mut().zip(&mut glints).zip(&slopes[..samples.len()]) {
            (*factor, *glint) = self.lit(slope);
        }
        map_channels(colors, srgb::to_linear);
        for ((color, factor), glint) in colors.iter_mut().zip(factors).zip(glints) {
            // Dark colours glint less, or they would turn grey.
            let glint = glint * (DARK_GLINT + color.truncate().max_element());
            *color = (*color * factor + glint).min(Vec4::ONE).with_w(color.w);
        }
        map_channels(colors, srgb::from_linear);
    }

    /// Darkens towards the boundary, and shades slopes from the upper left.
    #[inline(always)]
    pub(super) fn emboss(&self, samples: &[Sample], colors: &mut [Vec4]) {
        let mut slopes = [0; BATCH];
        let mut factors = [0.0; BATCH];
        slopes.iter_mut().zip(samples).for_each(|(slope, sample)| *slope = sample.slope);
        for (factor, &slope) in factors.iter_mut().zip(&slopes[..samples.len()]) {
            let (level, turns) = Slope::level_and_turns(slope);
            let edge = quick_clamp(quick_exp2(level) / self.outline, 0.0, 1.0).sqrt();
            let shade = 1.0 + self.relief * (0.55 * quick_wave(turns + self.turn - RELIEF_TURNS + 0.25) - 0.15);
            *factor = if slope == 0 { 1.0 } else { edge * shade };
        }
        for (color, factor) in colors.iter_mut().zip(factors) {
            *color = (*color * factor).min(Vec4::ONE).with_w(color.w);
        }
    }
}
