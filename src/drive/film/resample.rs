//! Shades keyframes and filters them down to one frame, in linear light.

use std::ops::Range;

use fearless_simd::{Level, dispatch};
use glam::{DVec2, Vec4};
use rayon::prelude::*;

use crate::color::{Colorizer, Rgba, from_light, to_bytes, to_light};
use crate::field::Sample;
use crate::number::quick_whole;
use crate::scene::Scene;

/// The inner keyframe fades out over this share of its height at each edge.
const FEATHER: f32 = 0.04;
/// The part of a doubling in which the inner keyframe fades in, as the outer one runs out of resolution.
const FADE: [f32; 2] = [0.6, 0.9];
/// Frames are made in tiles of this size, whose share of a keyframe stays in the cache.
const TILE: [usize; 2] = [64, 32];

/// A keyframe's Field. Every frame reads it all, so it is kept as small as the colouring allows.
pub enum KeyframeSamples {
    Samples(Vec<Sample>),
    Heights { floor: u64, heights: Vec<f32> },
}

impl KeyframeSamples {
    pub fn new(samples: Vec<Sample>, colorizer: &Colorizer) -> Self {
        match colorizer.reads_only_heights() {
            true => Self::Heights { floor: colorizer.uniforms.floor, heights: colorizer.heights(&samples) },
            false => Self::Samples(samples),
        }
    }
}

/// A keyframe as one frame sees it.
pub struct Layer<'a> {
    field: &'a KeyframeSamples,
    colorizer: Colorizer,
    size: [usize; 2],
    /// The keyframe's place for the frame's top left pixel, and its change per pixel across and down.
    origin: [f32; 2],
    across: [f32; 2],
    down: [f32; 2],
    /// 2 past twice the frame's resolution, where samples are averaged in fours first; else 1.
    shrink: usize,
}

/// A shaded rectangle of a keyframe.
#[derive(Default)]
struct Patch {
    lights: Vec<Vec4>,
    corner: [f32; 2],
    size: [usize; 2],
    heights: Vec<f32>,
}

impl Patch {
    fn fill(&mut self, field: &KeyframeSamples, lines: impl Iterator<Item = Range<usize>>, colorizer: &Colorizer) {
        match field {
            KeyframeSamples::Heights { floor, heights } => {
                self.heights.clear();
                lines.for_each(|line| self.heights.extend_from_slice(&heights[line]));
                self.lights.resize(self.heights.len(), Vec4::ZERO);
                colorizer.shade_heights(*floor, &self.heights, &mut self.lights);
            }
            KeyframeSamples::Samples(samples) => {
                self.lights.clear();
                for line in lines {
                    let first = self.lights.len();
                    self.lights.resize(first + line.len(), Vec4::ZERO);
                    colorizer.shade(&samples[line], &mut self.lights[first..]);
                }
            }
        }
        to_light(&mut self.lights);
    }
}

impl<'a> Layer<'a> {
    pub fn new(keyframe: &Scene, field: &'a KeyframeSamples, frame: &Scene, colorizer: &Colorizer) -> Self {
        let place = |pixel: DVec2| {
            keyframe.pixel_at(frame.view.offset_from(keyframe.view.center()) + frame.offset_of_pixel(pixel))
        };
        let origin = place(DVec2::ZERO);
        let [across, down] = [DVec2::X, DVec2::Y].map(|to| (place(to) - origin).as_vec2().to_array());
        let size = keyframe.size.map(|side| side as usize);
        let shrink = if down[0].hypot(down[1]) > 2.001 { 2 } else { 1 };
        let samples_in_height = f64::from(down[0].hypot(down[1])) * f64::from(frame.size[1]);
        let colorizer = colorizer.for_field(samples_in_height, f64::from(across[1].atan2(across[0]).to_degrees()));
        Self { field, colorizer, size, origin: origin.as_vec2().to_array(), across, down, shrink }
    }

    #[inline(always)]
    fn along(&self, axis: usize, x: f32, y: f32) -> f32 {
        self.origin[axis] + self.across[axis] * x + self.down[axis] * y
    }

    /// Shades what lies under a tile, if anything does.
    #[inline(always)]
    fn shade(&self, [left, top]: [usize; 2], patch: &mut Patch) -> bool {
        let extent = |axis: usize| {
            let extent = [self.across[axis] * TILE[0] as f32, self.down[axis] * TILE[1] as f32];
            let low = self.along(axis, left as f32, top as f32) + extent[0].min(0.0) + extent[1].min(0.0) - 1.0;
            let high = low + extent[0].abs() + extent[1].abs() + 3.0 + self.shrink as f32;
            let [low, high] = [low, high].map(|place| (place as usize).min(self.size[axis]) / self.shrink);
            low..high
        };
        let columns = extent(0);
        let rows = extent(1);
        let line = |row: usize| {
            row * self.size[0] + columns.start * self.shrink..row * self.size[0] + columns.end * self.shrink
        };
        patch.fill(self.field, (rows.start * self.shrink..rows.end * self.shrink).map(line), &self.colorizer);
        for row in 0..(self.shrink - 1) * rows.len() {
            for column in 0..columns.len() {
                let upper = 4 * row * columns.len() + 2 * column;
                let lower = upper + 2 * columns.len();
                let sum = patch.lights[upper] + patch.lights[upper + 1] + patch.lights[lower] + patch.lights[lower + 1];
                patch.lights[row * columns.len() + column] = sum * 0.25;
            }
        }
        patch.corner = [columns.start as f32, rows.start as f32];
        patch.size = [columns.len(), rows.len()];
        columns.len() >= 2 && rows.len() >= 2
    }

    /// Blends the keyframe into one row of a tile: fully if `weight` is absent, else feathered at its edges.
    #[inline(always)]
    fn blend(&self, patch: &Patch, [left, y]: [usize; 2], weight: Option<f32>, row: &mut [Vec4; TILE[0]]) {
        // First the places, for the whole row at once; then the lights.
        let mut cells = [[0u32; TILE[0]]; 2];
        let mut shares = [[0.0; TILE[0]]; 2];
        let mut inward = [f32::MAX; TILE[0]];
        let per_shrink = 1.0 / self.shrink as f32;
        for axis in 0..2 {
            let last = patch.size[axis] as f32 - 1.001;
            let edge = self.size[axis] as f32 - 1.0;
            for index in 0..TILE[0] {
                let place = self.along(axis, (left as u32 + index as u32) as f32, y as f32);
                let at = ((place + 0.5) * per_shrink - 0.5 - patch.corner[axis]).clamp(0.0, last);
                (cells[axis][index], shares[axis][index]) = (quick_whole(at.floor()), at - at.floor());
                inward[index] = inward[index].min(place).min(edge - place);
            }
        }
        let per_feather = 1.0 / (FEATHER * self.size[1] as f32);
        for (index, light) in row.iter_mut().enumerate() {
            let upper = cells[1][index] as usize * patch.size[0] + cells[0][index] as usize;
            let lower = upper + patch.size[0];
            let above = mix(patch.lights[upper], patch.lights[upper + 1], shares[0][index]);
            let own = mix(above, mix(patch.lights[lower], patch.lights[lower + 1], shares[0][index]), shares[1][index]);
            *light = match weight {
                Some(weight) => mix(*light, own, weight * (inward[index] * per_feather).clamp(0.0, 1.0)),
                None => own,
            };
        }
    }
}

#[inline(always)]
fn mix(a: Vec4, b: Vec4, share: f32) -> Vec4 {
    a + (b - a) * share
}

/// `layers` are the outer keyframe and perhaps the inner, which is `nearness` of the way to taking over.
pub fn resample(layers: &[Layer], nearness: f32, [width, height]: [u32; 2]) -> Vec<Rgba> {
    // The inner keyframe comes in late: early on it is far too fine, and costs the most for the least.
    let weight = ((nearness - FADE[0]) / (FADE[1] - FADE[0])).clamp(0.0, 1.0);
    let width = width as usize;
    let layers = &layers[..if weight > 0.0 { layers.len() } else { 1 }];
    let mut colors = vec![[0; 4]; width * height as usize];
    colors.par_chunks_mut(width * TILE[1]).enumerate().for_each_init(Default::default, |patches, (band, rows)| {
        dispatch!(Level::new(), _ => resample_band(layers, weight, patches, band * TILE[1], width, rows));
    });
    colors
}

#[inline(always)]
fn resample_band(layers: &[Layer], weight: f32, patches: &mut [Patch; 2], top: usize, width: usize, rows: &mut [Rgba]) {
    let mut lights = [Vec4::W; TILE[0]];
    for left in (0..width).step_by(TILE[0]) {
        let mut present = [false; 2];
        for (index, layer) in layers.iter().enumerate() {
            present[index] = layer.shade([left, top], &mut patches[index]);
        }
        for (y, row) in (top..).zip(rows.chunks_mut(width)) {
            for index in (0..layers.len()).filter(|&index| present[index]) {
                layers[index].blend(&patches[index], [left, y], (index > 0).then_some(weight), &mut lights);
            }
            from_light(&mut lights);
            let colors = &lights[..TILE[0].min(width - left)];
            to_bytes(colors, [left as u32, y as u32], layers[0].colorizer.dithers, &mut row[left..]);
        }
    }
}
