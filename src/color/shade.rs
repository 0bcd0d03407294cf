//! Colours samples: the layers in turn, and then the light. `shaders/shade.wgsl` is the twin.

use fearless_simd::{Level, dispatch};
use glam::Vec4;
use rayon::prelude::*;

use super::curves::Batch;
use super::numbers::{Curve, LayerUniforms};
use super::{BATCH, Colorizer, Rgba, to_bytes};
use crate::field::Sample;
use crate::number::{quick_clamp, quick_whole};
use crate::scene::Blend;

#[inline(always)]
fn overlay(below: Vec4, above: Vec4) -> Vec4 {
    let lightened = Vec4::ONE - 2.0 * (Vec4::ONE - below) * (Vec4::ONE - above);
    Vec4::select(below.cmplt(Vec4::splat(0.5)), 2.0 * below * above, lightened)
}

impl Colorizer {
    /// Fills in the sRGB colours of some samples.
    pub fn shade(&self, samples: &[Sample], colors: &mut [Vec4]) {
        if self.form.has_own_base {
            return self.shade_over_own(samples, colors);
        }
        colors[..samples.len()].fill(self.uniforms.inside.into());
        self.shade_over(samples, colors);
    }

    /// Layers read the counts as whole, and leave the alpha as it is.
    fn shade_over_own(&self, samples: &[Sample], colors: &mut [Vec4]) {
        let own = |sample: &Sample| Vec4::from(sample.value.to_le_bytes().map(f32::from)) / 255.0;
        colors.iter_mut().zip(samples).for_each(|(color, sample)| *color = own(sample));
        if self.form.layers.is_empty() {
            self.shade_over(samples, colors);
        } else {
            self.shade_over(&samples.iter().map(|&sample| sample.without_color()).collect::<Vec<_>>(), colors);
        }
        for (color, sample) in colors.iter_mut().zip(samples) {
            color.w = if self.form.has_alpha { own(sample).w } else { 1.0 };
        }
    }

    fn shade_over(&self, samples: &[Sample], colors: &mut [Vec4]) {
        for (samples, colors) in samples.chunks(BATCH).zip(colors.chunks_mut(BATCH)) {
            dispatch!(Level::new(), _ => self.shade_batch(Batch::of_samples(samples, self.uniforms.floor, self.knots()), colors));
        }
    }

    /// The bytes of a rectangle that is `width` wide, whose first pixel is the picture's `origin`.
    pub fn bytes_of(&self, colors: &[Vec4], [left, top]: [u32; 2], width: u32) -> Vec<Rgba> {
        let mut bytes = vec![[0; 4]; colors.len()];
        let rows = bytes.chunks_mut(width as usize).zip(colors.chunks(width as usize));
        (top..).zip(rows).for_each(|(y, (bytes, colors))| to_bytes(colors, [left, y], self.dithers, bytes));
        bytes
    }

    /// The bytes of a picture that is `width` wide, on all cores.
    pub fn shade_all(&self, samples: &[Sample], width: u32) -> Vec<Rgba> {
        let mut bytes = vec![[0; 4]; samples.len()];
        let width = width as usize;
        let rows = bytes.par_chunks_mut(width).zip(samples.par_chunks(width)).enumerate();
        rows.for_each_init(
            || vec![Vec4::ZERO; width],
            |colors, (y, (bytes, samples))| {
                self.shade(samples, colors);
                to_bytes(&colors[..samples.len()], [0, y as u32], self.dithers, bytes);
            },
        );
        bytes
    }

    #[inline(always)]
    fn shade_batch(&self, mut batch: Batch, colors: &mut [Vec4]) {
        let colors = &mut colors[..batch.length];
        let turns = &mut [0.0; BATCH][..batch.length];
        for (index, (&(curve, blend), layer)) in self.form.layers.iter().zip(&self.uniforms.layers).enumerate() {
            if let Some(form) = self.form.kalles.filter(|_| curve == Curve::Kalles) {
                self.lay_kalles(form, layer, blend, batch.samples, colors);
                continue;
            }
            batch.turns(&self.uniforms, curve, layer, turns);
            match blend {
                _ if index == 0 && !self.form.has_own_base => self.lay(layer, turns, colors, |_, above| above),
                Blend::Overlay => {
                    self.lay(layer, turns, colors, |below, above| below.lerp(overlay(below, above), layer.opacity))
                }
                _ => self.lay(layer, turns, colors, |below, above| layer.over(blend, below, above)),
            }
        }
        if self.form.has_lamp {
            self.uniforms.shine(batch.samples, colors);
        }
        if self.form.has_relief {
            self.uniforms.emboss(batch.samples, colors);
        }
    }

    /// Where a layer has no value, what is below it stays.
    #[inline(always)]
    fn lay(&self, layer: &LayerUniforms, turns: &[f32], colors: &mut [Vec4], over: impl Fn(Vec4, Vec4) -> Vec4) {
        let mut entries = [0; BATCH];
        let mut shares = [0.0; BATCH];
        for ((entry, share), &turns) in entries.iter_mut().zip(&mut shares).zip(turns) {
            (*entry, *share) = layer.place(turns);
        }
        for (((color, &entry), &share), turns) in colors.iter_mut().zip(&entries).zip(&shares).zip(turns) {
            if !turns.is_nan() {
                *color = over(*color, self.entry(entry, share));
            }
        }
    }

    #[inline(always)]
    pub(super) fn entry(&self, index: u32, share: f32) -> Vec4 {
        let pair = &self.table[index as usize..][..2];
        pair[0] + (pair[1] - pair[0]) * share
    }
}

impl LayerUniforms {
    /// An entry of the table, and the share of the way to the next.
    #[inline(always)]
    pub(super) fn place(&self, turns: f32) -> (u32, f32) {
        let along = (turns - turns.floor()) * self.length as f32;
        let entry = quick_clamp(along.floor(), 0.0, self.length as f32 - 1.0);
        (self.first + quick_whole(entry), (along - entry) * self.smoothness)
    }

    #[inline(always)]
    pub(super) fn over(&self, blend: Blend, below: Vec4, above: Vec4) -> Vec4 {
        let blended = match blend {
            Blend::Normal => above,
            Blend::Multiply => below * above,
            Blend::Screen => below + above - below * above,
            Blend::Overlay => overlay(below, above),
            Blend::Add => (below + above).min(Vec4::ONE),
            Blend::Difference => (below - above).abs().with_w(1.0),
        };
        below.lerp(blended, self.opacity)
    }
}
