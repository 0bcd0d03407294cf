//! Shades keyframes and filters them down to one frame, in linear light.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x4};
use rayon::prelude::*;

use glam::DVec2;

use crate::color::{GAMMA, Rgba, Shader};
use crate::field::Sample;
use crate::scene::Scene;

/// The inner keyframe fades out over this share of its height at each edge.
const FEATHER: f32 = 0.04;
/// The part of a doubling in which the inner keyframe fades in, as the outer one runs out of resolution.
const FADE: [f32; 2] = [0.6, 0.9];
/// Frames are made in tiles of this size, whose share of a keyframe stays in the cache.
const TILE: [usize; 2] = [64, 32];

type Light = [f32; 4];

/// A keyframe's Field. Every frame reads it all, so it is kept as small as the colouring allows.
pub enum Stored {
    Samples(Vec<Sample>),
    Heights { floor: u64, heights: Vec<f32> },
}

impl Stored {
    pub fn new(samples: Vec<Sample>, shader: &Shader) -> Self {
        let Some(floor) = shader.floor() else { return Self::Samples(samples) };
        let mut heights = vec![0.0; samples.len()];
        shader.find_heights(&samples, &mut heights);
        Self::Heights { floor, heights }
    }
}

/// A keyframe as one frame sees it.
pub struct Layer<'a> {
    field: &'a Stored,
    size: [usize; 2],
    /// The keyframe's place for the frame's top left pixel, and its change per pixel across and down.
    origin: [f32; 2],
    across: [f32; 2],
    down: [f32; 2],
    /// 2 past twice the frame's resolution, where samples are averaged in fours first; else 1.
    shrink: usize,
}

/// A frame's colouring, in linear light.
struct Lighting<'a> {
    shader: &'a Shader,
    table: Vec<Light>,
}

/// A shaded rectangle of a keyframe.
#[derive(Default)]
struct Patch {
    lights: Vec<Light>,
    corner: [f32; 2],
    size: [usize; 2],
    heights: Vec<f32>,
    entries: Vec<u32>,
    colors: Vec<Rgba>,
}

impl Patch {
    #[inline(always)]
    fn fill(&mut self, field: &Stored, lines: impl Iterator<Item = Range<usize>>, lighting: &Lighting) {
        self.lights.clear();
        match field {
            Stored::Heights { floor, heights } => {
                self.heights.clear();
                lines.for_each(|line| self.heights.extend_from_slice(&heights[line]));
                self.entries.resize(self.heights.len(), 0);
                lighting.shader.entries_at(*floor, &self.heights, &mut self.entries);
                self.lights.extend(self.entries.iter().map(|&entry| lighting.table[entry as usize]));
            }
            Stored::Samples(samples) => {
                self.colors.clear();
                lines.for_each(|line| lighting.shader.shade(&samples[line], &mut self.colors));
                self.lights.extend(self.colors.iter().map(|color| color.map(|byte| GAMMA.decode(byte))));
            }
        }
    }

    #[inline(always)]
    fn light<S: Simd>(&self, simd: S, index: usize) -> f32x4<S> {
        self.lights[index].simd_into(simd)
    }
}

impl<'a> Layer<'a> {
    pub fn new(keyframe: &Scene, field: &'a Stored, frame: &Scene) -> Self {
        let place = |pixel: DVec2| {
            keyframe.pixel_at(frame.view.offset_from(keyframe.view.center()) + frame.offset_of_pixel(pixel))
        };
        let origin = place(DVec2::ZERO);
        let [across, down] = [DVec2::X, DVec2::Y].map(|to| (place(to) - origin).as_vec2().to_array());
        let (size, shrink) =
            (keyframe.size.map(|side| side as usize), if down[0].hypot(down[1]) > 2.001 { 2 } else { 1 });
        Self { field, size, origin: origin.as_vec2().to_array(), across, down, shrink }
    }

    #[inline(always)]
    fn along(&self, axis: usize, x: f32, y: f32) -> f32 {
        self.origin[axis] + self.across[axis] * x + self.down[axis] * y
    }

    /// Shades what lies under a tile, if anything does.
    #[inline(always)]
    fn shade<S: Simd>(&self, simd: S, [left, top]: [usize; 2], lighting: &Lighting, patch: &mut Patch) -> bool {
        let extent = |axis: usize| {
            let reach = [self.across[axis] * TILE[0] as f32, self.down[axis] * TILE[1] as f32];
            let low = self.along(axis, left as f32, top as f32) + reach[0].min(0.0) + reach[1].min(0.0) - 1.0;
            let high = low + reach[0].abs() + reach[1].abs() + 3.0 + self.shrink as f32;
            let [low, high] = [low, high].map(|place| (place as usize).min(self.size[axis]) / self.shrink);
            low..high
        };
        let (columns, rows) = (extent(0), extent(1));
        let line = |row: usize| {
            row * self.size[0] + columns.start * self.shrink..row * self.size[0] + columns.end * self.shrink
        };
        patch.fill(self.field, (rows.start * self.shrink..rows.end * self.shrink).map(line), lighting);
        for row in 0..(self.shrink - 1) * rows.len() {
            for column in 0..columns.len() {
                let upper = 4 * row * columns.len() + 2 * column;
                let lower = upper + 2 * columns.len();
                let sum = patch.light(simd, upper)
                    + patch.light(simd, upper + 1)
                    + patch.light(simd, lower)
                    + patch.light(simd, lower + 1);
                patch.lights[row * columns.len() + column] = *(sum * 0.25);
            }
        }
        (patch.corner, patch.size) = ([columns.start as f32, rows.start as f32], [columns.len(), rows.len()]);
        columns.len() >= 2 && rows.len() >= 2
    }

    /// Blends the keyframe into one row of a tile: fully if `weight` is absent, else feathered at its edges.
    #[inline(always)]
    fn blend<S: Simd>(
        &self,
        simd: S,
        patch: &Patch,
        [left, y]: [usize; 2],
        weight: Option<f32>,
        row: &mut [Light; TILE[0]],
    ) {
        // First the places, for the whole row at once; then the lights.
        let (mut cells, mut shares, mut inward) = ([[0u32; TILE[0]]; 2], [[0.0; TILE[0]]; 2], [f32::MAX; TILE[0]]);
        let per_shrink = 1.0 / self.shrink as f32;
        for axis in 0..2 {
            let (last, edge) = (patch.size[axis] as f32 - 1.001, self.size[axis] as f32 - 1.0);
            for index in 0..TILE[0] {
                let place = self.along(axis, (left as u32 + index as u32) as f32, y as f32);
                let at = ((place + 0.5) * per_shrink - 0.5 - patch.corner[axis]).clamp(0.0, last);
                // Adding 2^23 leaves a whole number in the low bits.
                (cells[axis][index], shares[axis][index]) =
                    ((at.floor() + 8_388_608.0).to_bits() & 0xffff, at - at.floor());
                inward[index] = inward[index].min(place).min(edge - place);
            }
        }
        let per_feather = 1.0 / (FEATHER * self.size[1] as f32);
        for (index, light) in row.iter_mut().enumerate() {
            let upper = cells[1][index] as usize * patch.size[0] + cells[0][index] as usize;
            let lower = upper + patch.size[0];
            let above = mix(patch.light(simd, upper), patch.light(simd, upper + 1), shares[0][index]);
            let own = mix(
                above,
                mix(patch.light(simd, lower), patch.light(simd, lower + 1), shares[0][index]),
                shares[1][index],
            );
            *light = match weight {
                Some(weight) => {
                    *mix((*light).simd_into(simd), own, weight * (inward[index] * per_feather).clamp(0.0, 1.0))
                }
                None => *own,
            };
        }
    }
}

#[inline(always)]
fn mix<S: Simd>(a: f32x4<S>, b: f32x4<S>, share: f32) -> f32x4<S> {
    (b - a).mul_add(share, a)
}

/// `layers` are the outer keyframe and perhaps the inner, which is `nearness` of the way to taking over.
pub fn resample(layers: &[Layer], nearness: f32, shader: &Shader, [width, height]: [u32; 2]) -> Vec<Rgba> {
    // The inner keyframe comes in late: early on it is far too fine, and costs the most for the least.
    let weight = ((nearness - FADE[0]) / (FADE[1] - FADE[0])).clamp(0.0, 1.0);
    let lighting =
        Lighting { shader, table: shader.table.iter().map(|color| color.map(|byte| GAMMA.decode(byte))).collect() };
    let (width, layers) = (width as usize, &layers[..if weight > 0.0 { layers.len() } else { 1 }]);
    let mut colors = vec![[0; 4]; width * height as usize];
    colors.par_chunks_mut(width * TILE[1]).enumerate().for_each_init(Default::default, |patches, (band, rows)| {
        dispatch!(Level::new(), simd => resample_band(simd, (layers, weight), &lighting, patches, (band * TILE[1], width), rows));
    });
    colors
}

#[inline(always)]
fn resample_band<S: Simd>(
    simd: S,
    (layers, weight): (&[Layer], f32),
    lighting: &Lighting,
    patches: &mut [Patch; 2],
    (top, width): (usize, usize),
    rows: &mut [Rgba],
) {
    let (gamma, mut lights) = (&*GAMMA, [[0.0; 4]; TILE[0]]);
    for left in (0..width).step_by(TILE[0]) {
        let mut present = [false; 2];
        for (index, layer) in layers.iter().enumerate() {
            present[index] = layer.shade(simd, [left, top], lighting, &mut patches[index]);
        }
        for (y, row) in (top..).zip(rows.chunks_mut(width)) {
            for index in (0..layers.len()).filter(|&index| present[index]) {
                layers[index].blend(simd, &patches[index], [left, y], (index > 0).then_some(weight), &mut lights);
            }
            for (color, light) in row[left..].iter_mut().zip(&lights) {
                *color = [gamma.encode(light[0]), gamma.encode(light[1]), gamma.encode(light[2]), 255];
            }
        }
    }
}
