//! Colours samples: the layers in turn, and then the light. `shaders/shade.wgsl` is the twin.

use fearless_simd::{Level, dispatch};
use glam::Vec4;
use rayon::prelude::*;

use super::curves::Batch;
use super::numbers::{Curve, LayerUniforms, color_of};
use super::{BATCH, Colorizer, Rgba, to_bytes};
use crate::field::Sample;
use crate::number::{quick_clamp, quick_whole};
use crate::scene::Blend;

/// Rec. 709's weights.
const LUMA: Vec4 = Vec4::new(0.2126, 0.7152, 0.0722, 0.0);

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
        let own = |sample: &Sample| color_of(sample.value.to_le_bytes());
        colors.iter_mut().zip(samples).for_each(|(color, sample)| *color = own(sample).with_w(1.0));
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
        let layers = &self.form.layers;
        // What lay below the layer that a mask is for.
        let mut unmasked = Vec::new();
        for (index, (&(curve, blend), layer)) in layers.iter().zip(&self.uniforms.layers).enumerate() {
            let is_base = index == 0 && !self.form.has_own_base;
            batch.turns(&self.uniforms, curve, layer, turns);
            if blend == Blend::Mask {
                let mut shown = vec![Vec4::ONE; colors.len()];
                self.lay_layer(batch.samples, (curve, layer), turns, &mut shown, |_, mask| {
                    Vec4::splat(layer.shown_by(mask))
                });
                let is_over_base = layers[..index].iter().filter(|&&(_, blend)| blend != Blend::Mask).count() == 1;
                for (at, (color, shown)) in colors.iter_mut().zip(shown).enumerate().take(unmasked.len()) {
                    let below = if is_over_base && !self.form.has_own_base { color.with_w(0.0) } else { unmasked[at] };
                    *color = below.lerp(*color, shown.x);
                }
                continue;
            }
            if layers.get(index + 1).is_some_and(|&(_, blend)| blend == Blend::Mask) {
                unmasked = colors.to_vec();
            }
            let own = (curve, layer);
            match blend {
                _ if is_base => self.lay_layer(batch.samples, own, turns, colors, |_, above| above),
                Blend::Overlay => self.lay_layer(batch.samples, own, turns, colors, |below, above| {
                    layer.over(Blend::Overlay, below, above)
                }),
                _ => self.lay_layer(batch.samples, own, turns, colors, |below, above| layer.over(blend, below, above)),
            }
        }
        if self.form.has_lamp {
            self.uniforms.shine(batch.samples, colors);
        }
        if self.form.has_relief {
            self.uniforms.emboss(batch.samples, colors);
        }
        if self.form.has_ground {
            colors
                .iter_mut()
                .for_each(|color| *color = Vec4::splat(self.uniforms.ground).lerp(*color, color.w).with_w(1.0));
        }
    }

    /// `over` is given what is below and the layer's own colour.
    #[inline(always)]
    fn lay_layer(
        &self,
        samples: &[Sample],
        (curve, layer): (Curve, &LayerUniforms),
        turns: &[f32],
        colors: &mut [Vec4],
        over: impl Fn(Vec4, Vec4) -> Vec4,
    ) {
        if let Some(form) = self.form.kalles.filter(|_| curve == Curve::Kalles) {
            return self.lay_kalles(form, layer, over, samples, colors);
        }
        self.lay(layer, turns, colors, over);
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

    /// The share of the layer below it that a mask of this colour leaves.
    #[inline(always)]
    fn shown_by(&self, mask: Vec4) -> f32 {
        1.0 - self.opacity * (1.0 - mask.dot(LUMA) * mask.w)
    }

    /// A normal layer covers what is below it, even if that is clear. The others only tint it.
    #[inline(always)]
    fn over(&self, blend: Blend, below: Vec4, above: Vec4) -> Vec4 {
        let strength = self.opacity * above.w;
        let blended = match blend {
            Blend::Normal | Blend::Mask => {
                let alpha = 1.0 - (1.0 - strength) * (1.0 - below.w);
                return below.lerp(above, strength / alpha.max(1e-6)).with_w(alpha);
            }
            Blend::Multiply => below * above,
            Blend::Screen => below + above - below * above,
            Blend::Overlay => overlay(below, above),
            Blend::Add => (below + above).min(Vec4::ONE),
            Blend::Difference => (below - above).abs(),
        };
        below.lerp(blended, strength).with_w(below.w)
    }
}
