//! Puts a film's frame together from rings, in linear light. `shaders/expose.wgsl` is the twin.
//!
//! A pixel's *depth* is log2 of the outermost ring's radius over its own distance from the rings' middle.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use fearless_simd::{Level, dispatch};
use glam::{Affine2, Vec2, Vec4};
use rayon::prelude::*;
use seq_macro::seq;

use super::bytes::to_words;
use super::unrolled::{light_of, light_unit};
use super::{Unrolled, to_bytes};
use crate::number::{quick_clamp, quick_log2, quick_turns, quick_whole, srgb};

/// Frames are made in tiles of this size, whose share of a ring stays in the cache.
const RUN: usize = 32;
const TILE_ROWS: usize = 32;

/// The red, the green and the blue of a run of pixels.
type Lights = [[f32; RUN]; 3];

/// Where one ring shows at one fineness. `Zone` in `shaders/expose.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Zone {
    /// It shows from one depth up to the other.
    pub depths: [f32; 2],
    /// The depths at which it starts to fade in, and out. Each fade takes [`Self::FADE`].
    pub fades: [f32; 2],
    /// The depth of the ring's outer edge.
    pub top: f32,
    pub weight: f32,
}

impl Zone {
    pub const FADE: f32 = 0.5;
}

/// The rings of one dive, as they lie at one moment.
pub struct Projection {
    /// From a pixel to its offset from the rings' middle, in the outermost's radii.
    pub to_rings: Affine2,
    pub zones: Vec<(Zone, Arc<Unrolled>)>,
}

/// All that falls on a frame. Its weights add up to 1.
#[derive(Default)]
pub struct Exposure {
    pub projections: Vec<Projection>,
    /// Of the moments that were iterated as pictures, already weighted. It is empty if there are none.
    pub lights: Vec<Vec4>,
}

/// What a frame is made into: rows of red, green, blue and alpha.
#[derive(Clone, Copy)]
pub struct Print {
    pub size: [u32; 2],
    /// Whether a channel is two bytes, the lower first.
    pub is_deep: bool,
    pub dithers: bool,
}

impl Print {
    pub fn pixel_bytes(self) -> usize {
        4 << u8::from(self.is_deep)
    }

    pub fn bytes(self) -> usize {
        self.size[0] as usize * self.size[1] as usize * self.pixel_bytes()
    }
}

impl Zone {
    /// Adds its light to a run of pixels.
    #[inline(always)]
    fn shine(&self, ring: &Unrolled, [depths, turns]: &[[f32; RUN]; 2], lights: &mut Lights) {
        let [columns, rows] = ring.size.map(|side| side as f32);
        let stride = ring.size[0] + 2;
        let mut corners = [0; RUN];
        let [mut downs, mut lefts, mut rights] = [[0.0; RUN]; 3];
        for index in 0..RUN {
            let depth = depths[index];
            let faded = |start: f32| quick_clamp((depth - start) * (1.0 / Self::FADE), 0.0, 1.0);
            let weight = (faded(self.fades[0]) - faded(self.fades[1])) * self.weight;
            let weight = if (depth >= self.depths[0]) & (depth < self.depths[1]) { weight } else { 0.0 };
            let x = turns[index] * columns + 0.5;
            let y = quick_clamp((depth - self.top) * rows - 0.5, 0.0, rows - 1.0);
            corners[index] = quick_whole(y.floor()) * stride as u32 + quick_whole(x.floor());
            downs[index] = y - y.floor();
            rights[index] = weight * (x - x.floor());
            lefts[index] = weight - rights[index];
        }
        // The loads come in a loop of their own, so that many wait for memory at once.
        let [mut uppers, mut lowers] = [[[0; 2]; RUN]; 2];
        for index in 0..RUN {
            let around = &ring.texels[corners[index] as usize..corners[index] as usize + stride + 2];
            uppers[index].copy_from_slice(&around[..2]);
            lowers[index].copy_from_slice(&around[stride..]);
        }
        for index in 0..RUN {
            seq!(CHANNEL in 0..3 {
                let across = |pair: [u32; 2]| light_of(pair[0], CHANNEL) * lefts[index] + light_of(pair[1], CHANNEL) * rights[index];
                let (upper, lower) = (across(uppers[index]), across(lowers[index]));
                lights[CHANNEL][index] += (upper + (lower - upper) * downs[index]) * light_unit(CHANNEL);
            });
        }
    }
}

impl Projection {
    /// Adds its light to the run of pixels that starts at `first`.
    #[inline(always)]
    fn shine(&self, first: Vec2, lights: &mut Lights) {
        let start = self.to_rings.transform_point2(first);
        let step = self.to_rings.matrix2.x_axis;
        let depth_at = |x: f32, y: f32| -0.5 * quick_log2(x * x + y * y + 1e-20);
        let mut polar = [[0.0; RUN]; 2];
        let [depths, turns] = &mut polar;
        for (index, (depth, turn)) in (0..RUN as i32).zip(depths.iter_mut().zip(turns)) {
            let [x, y] = [start.x + step.x * index as f32, start.y + step.y * index as f32];
            *depth = depth_at(x, y);
            *turn = quick_turns(x, y);
        }
        // Along a line the depth has one peak. The margin is for rounding.
        let nearest = (-start.dot(step) / step.length_squared() + 0.5).clamp(0.0, RUN as f32 - 1.0) as usize;
        let [least, most] = [depths[0].min(depths[RUN - 1]) - 1e-3, depths[nearest] + 1e-3];
        for (zone, ring) in &self.zones {
            if zone.depths[0] <= most && zone.depths[1] > least {
                zone.shine(ring, &polar, lights);
            }
        }
    }
}

impl Exposure {
    pub fn develop(&self, print: Print) -> Vec<u8> {
        let mut bytes = vec![0; print.bytes()];
        let row_bytes = print.size[0] as usize * print.pixel_bytes();
        bytes.par_chunks_mut(row_bytes * TILE_ROWS).enumerate().for_each(|(band, rows)| {
            dispatch!(Level::new(), _ => self.develop_rows(print, band * TILE_ROWS, rows));
        });
        bytes
    }

    #[inline(always)]
    fn develop_rows(&self, print: Print, top: usize, rows: &mut [u8]) {
        let width = print.size[0] as usize;
        for left in (0..width).step_by(RUN) {
            let count = RUN.min(width - left);
            for (y, row) in (top..).zip(rows.chunks_mut(width * print.pixel_bytes())) {
                let mut lights: Lights = [[0.0; RUN]; 3];
                for (index, light) in self.lights.iter().skip(y * width + left).take(count).enumerate() {
                    (0..3).for_each(|channel| lights[channel][index] = light[channel]);
                }
                for projection in &self.projections {
                    projection.shine(Vec2::new(left as f32, y as f32), &mut lights);
                }
                for light in lights.as_flattened_mut() {
                    *light = srgb::from_linear(*light);
                }
                let colors: [Vec4; RUN] =
                    std::array::from_fn(|at| Vec4::new(lights[0][at], lights[1][at], lights[2][at], 1.0));
                let own = &mut row[left * print.pixel_bytes()..];
                if print.is_deep {
                    let words = colors[..count].iter().flat_map(|&color| to_words(color));
                    own.as_chunks_mut().0.iter_mut().zip(words).for_each(|(own, word)| *own = word.to_le_bytes());
                } else {
                    to_bytes(&colors[..count], [left as u32, y as u32], print.dithers, own.as_chunks_mut().0);
                }
            }
        }
    }
}
