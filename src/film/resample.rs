//! Shades keyframes and filters them down to one frame, in linear light.

use rayon::prelude::*;

use crate::color::{Rgba, Shader, from_linear, to_linear};
use crate::field::Sample;
use crate::scene::Scene;

/// The inner keyframe fades out over this share of its size at each edge.
const FEATHER: f32 = 0.04;
/// Frames are made in tiles of this side, whose share of a keyframe stays in the cache.
const TILE: usize = 64;

type Light = [f32; 4];

/// A keyframe as one frame sees it.
pub struct Layer<'a> {
    samples: &'a [Sample],
    size: [usize; 2],
    /// The keyframe's place for the frame's top left pixel, and its change per pixel across and down.
    origin: [f32; 2],
    across: [f32; 2],
    down: [f32; 2],
    /// Keyframe pixels to a frame's pixel.
    scale: f32,
}

/// A shaded rectangle of a keyframe.
#[derive(Default)]
struct Patch {
    lights: Vec<Light>,
    corner: [f32; 2],
    size: [usize; 2],
}

impl<'a> Layer<'a> {
    pub fn new(keyframe: &Scene, samples: &'a [Sample], frame: &Scene) -> Self {
        let place = |pixel: [f64; 2]| {
            keyframe.pixel_at(frame.view.offset_from(keyframe.view.center()) + frame.offset_of_pixel(pixel))
        };
        let origin = place([0.0; 2]);
        let [across, down] =
            [place([1.0, 0.0]), place([0.0, 1.0])].map(|to| [0, 1].map(|axis| (to[axis] - origin[axis]) as f32));
        let size = keyframe.size.map(|side| side as usize);
        Self { samples, size, origin: origin.map(|part| part as f32), across, down, scale: down[0].hypot(down[1]) }
    }

    #[inline(always)]
    fn place(&self, x: usize, y: usize) -> [f32; 2] {
        [0, 1].map(|axis| self.origin[axis] + self.across[axis] * x as f32 + self.down[axis] * y as f32)
    }

    /// From 0 at the edge to 1 within.
    #[inline(always)]
    fn presence(&self, [x, y]: [f32; 2]) -> f32 {
        let inward = x.min(self.size[0] as f32 - 1.0 - x).min(y).min(self.size[1] as f32 - 1.0 - y);
        (inward / (FEATHER * self.size[1] as f32)).clamp(0.0, 1.0)
    }

    /// Shades what lies under a tile. Past twice the frame's resolution, samples are averaged in fours first.
    fn shade(&self, [left, top, right, bottom]: [usize; 4], shader: &Shader, patch: &mut Patch) -> bool {
        let shrink = if self.scale > 2.001 { 2 } else { 1 };
        let corners =
            [self.place(left, top), self.place(right, top), self.place(left, bottom), self.place(right, bottom)];
        let extent = |axis: usize| {
            let (low, high) =
                corners.iter().fold((f32::MAX, f32::MIN), |(low, high), at| (low.min(at[axis]), high.max(at[axis])));
            ((low - 2.0) as usize / shrink).min(self.size[axis] / shrink)
                ..((high + 5.0) as usize).min(self.size[axis]) / shrink
        };
        let (columns, rows) = (extent(0), extent(1));
        let light = |sample: Sample| shader.shade(sample).map(to_linear);
        patch.lights.clear();
        for row in rows.clone().filter(|_| !columns.is_empty()) {
            let line = |below: usize| {
                &self.samples[(row * shrink + below) * self.size[0]..][columns.start * shrink..columns.end * shrink]
            };
            if shrink == 1 {
                patch.lights.extend(line(0).iter().map(|&sample| light(sample)));
            } else {
                let quads = line(0).as_chunks::<2>().0.iter().zip(line(1).as_chunks::<2>().0);
                patch
                    .lights
                    .extend(quads.map(|(&[a, b], &[c, d])| {
                        mix(mix(light(a), light(b), 0.5), mix(light(c), light(d), 0.5), 0.5)
                    }));
            }
        }
        (patch.corner, patch.size) = ([columns.start as f32, rows.start as f32], [columns.len(), rows.len()]);
        columns.len() >= 2 && rows.len() >= 2
    }

    #[inline(always)]
    fn light_at(&self, patch: &Patch, place: [f32; 2]) -> Light {
        let split = |axis: usize| {
            let at = if self.scale > 2.001 { place[axis] * 0.5 - 0.25 } else { place[axis] } - patch.corner[axis];
            let index = (at as usize).min(patch.size[axis] - 2);
            (index, (at - index as f32).clamp(0.0, 1.0))
        };
        let ((x, rightward), (y, downward)) = (split(0), split(1));
        let row =
            |y: usize| mix(patch.lights[y * patch.size[0] + x], patch.lights[y * patch.size[0] + x + 1], rightward);
        mix(row(y), row(y + 1), downward)
    }
}

#[inline(always)]
fn mix(a: Light, b: Light, share: f32) -> Light {
    std::array::from_fn(|channel| a[channel] + (b[channel] - a[channel]) * share)
}

/// `layers` are the outer keyframe and perhaps the inner, which is `nearness` of the way to taking over.
pub fn resample(layers: &[Layer], nearness: f32, shader: &Shader, [width, height]: [u32; 2]) -> Vec<Rgba> {
    // The inner keyframe comes in late: early on it is four times too fine, and costs the most for the least.
    let weight = (2.0 * nearness - 1.0).max(0.0);
    let (width, outer) = (width as usize, &layers[0]);
    let mut colors = vec![[0; 4]; width * height as usize];
    colors.par_chunks_mut(width * TILE).enumerate().with_max_len(1).for_each(|(band, rows)| {
        let (top, mut patches) = (band * TILE, [Patch::default(), Patch::default()]);
        for left in (0..width).step_by(TILE) {
            let right = width.min(left + TILE);
            let tile = [left, top, right, top + rows.len() / width];
            outer.shade(tile, shader, &mut patches[0]);
            let inner = layers.get(1).filter(|inner| weight > 0.0 && inner.shade(tile, shader, &mut patches[1]));
            for (y, row) in (top..).zip(rows.chunks_mut(width)) {
                for (x, color) in (left..).zip(&mut row[left..right]) {
                    let mut light = outer.light_at(&patches[0], outer.place(x, y));
                    if let Some(inner) = inner {
                        let place = inner.place(x, y);
                        light = mix(light, inner.light_at(&patches[1], place), weight * inner.presence(place));
                    }
                    *color = [from_linear(light[0]), from_linear(light[1]), from_linear(light[2]), 255];
                }
            }
        }
    });
    colors
}
