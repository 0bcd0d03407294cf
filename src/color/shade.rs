//! Colours samples. `shaders/shade.wgsl` is the twin.

use bytemuck::{Pod, Zeroable};
use fearless_simd::{Level, dispatch};
use rayon::prelude::*;

use super::Tone;
use super::tone::SHARES;
use crate::field::{Sample, Slope};
use crate::number::quick_log2;
use crate::scene::{ColorMode, Rgb, Scene};

pub type Rgba = [u8; 4];

/// How a count becomes a place on the palette.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Curve {
    Logarithmic,
    Linear,
    Equalized,
    Indexed,
    /// The samples hold a script's own colours, which may be clear.
    Painted,
}

const TABLE_LENGTH: usize = 2048;
const BATCH: usize = 256;
/// Turns of the palette each time the count's height above the view's lowest doubles.
const TURNS_PER_DOUBLING: f64 = 0.16;
/// The place on the palette of the view's lowest counts, a little past its darkest colour.
const FIRST_TURN: f64 = 0.03;
/// The light comes from the upper left.
const LIGHT_ANGLE: f32 = 0.75 * std::f32::consts::PI;

/// `Shading` in the shader.
#[repr(C)]
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
pub struct Uniforms {
    low: u64,
    is_banded: u32,
    gain: f32,
    phase: f32,
    spread: f32,
    outline: f32,
    relief: f32,
    table_length: u32,
    pub earlier: u32,
    limit: u32,
    padding: u32,
    knots: [[f32; 4]; 9],
}

#[derive(Clone, PartialEq)]
pub struct Shader {
    pub curve: Curve,
    pub uniforms: Uniforms,
    /// The palette, then the inside colour.
    pub table: Vec<Rgba>,
}

fn opaque([red, green, blue]: Rgb) -> Rgba {
    [red, green, blue, 255]
}

impl Shader {
    pub fn new(scene: &Scene, tone: &Tone, limit: u64) -> Self {
        let (coloring, palette) = (&scene.coloring, &scene.coloring.palette);
        let colors = match coloring.mode {
            ColorMode::Classic => palette.stops().iter().map(|stop| stop.color).collect(),
            ColorMode::Ramp => palette.sample_straight((limit as usize).clamp(1, TABLE_LENGTH)),
            _ => palette.sample(TABLE_LENGTH),
        };
        let (curve, low, spread, gain, phase) = match (coloring.mode, coloring.cycle) {
            _ if scene.formula.paints() => (Curve::Painted, 0.0, 1.0, 0.0, 0.0),
            (ColorMode::Classic | ColorMode::Ramp, _) => (Curve::Indexed, 1.0, limit as f64, 0.0, 0.0),
            (ColorMode::Equalized, _) => (Curve::Equalized, tone.0[0].floor(), 1.0, coloring.density, 0.0),
            // Counting from the view's lowest count leaves an f32 its digits for the rest.
            (_, Some(cycle)) => (
                Curve::Linear,
                tone.low().floor(),
                1.0,
                coloring.density / cycle,
                tone.low().floor() * coloring.density / cycle,
            ),
            (_, None) => {
                (Curve::Logarithmic, tone.low(), tone.spread(), coloring.density * TURNS_PER_DOUBLING, FIRST_TURN)
            }
        };
        let mut knots = [[0.0; 4]; 9];
        knots.as_flattened_mut().iter_mut().zip(tone.0).for_each(|(knot, count)| *knot = (count - low.floor()) as f32);
        let uniforms = Uniforms {
            low: low as u64,
            padding: 0,
            is_banded: u32::from(coloring.mode == ColorMode::Bands),
            gain: gain as f32,
            phase: (phase + coloring.offset).rem_euclid(1.0) as f32,
            spread: spread as f32,
            limit: if limit < 1 << 30 { limit as u32 } else { 0 },
            outline: coloring.outline as f32,
            relief: coloring.relief as f32,
            table_length: colors.len() as u32,
            earlier: 0,
            knots,
        };
        Self { curve, uniforms, table: colors.into_iter().chain([coloring.inside_color()]).map(opaque).collect() }
    }

    /// Whether distance estimates change the colours.
    pub fn is_lit(&self) -> bool {
        self.uniforms.outline != 0.0 || self.uniforms.relief != 0.0
    }

    /// Whether a sample's colour is just an entry of the table.
    fn is_plain(&self) -> bool {
        self.curve != Curve::Painted && !self.is_lit()
    }

    /// Appends the colours of some samples.
    pub fn shade(&self, samples: &[Sample], colors: &mut Vec<Rgba>) {
        let mut entries = [0; BATCH];
        for samples in samples.chunks(BATCH) {
            self.find_entries(samples, &mut entries);
            let first = colors.len();
            if self.curve == Curve::Painted {
                colors.extend(samples.iter().map(|sample| sample.value.to_le_bytes()));
            } else {
                colors.extend(entries[..samples.len()].iter().map(|&entry| self.table[entry as usize]));
            }
            for (color, sample) in colors[first..].iter_mut().zip(samples).filter(|_| !self.is_plain()) {
                let brightness = Slope::unpack(sample.slope).map_or(1.0, |slope| self.brightness(slope));
                color[..3].iter_mut().for_each(|channel| *channel = (f32::from(*channel) * brightness + 0.5) as u8);
            }
        }
    }

    /// The colours of many samples, on all cores.
    pub fn shade_all(&self, samples: &[Sample]) -> Vec<Rgba> {
        let mut colors = vec![[0; 4]; samples.len()];
        colors.par_chunks_mut(16 * BATCH).zip(samples.par_chunks(16 * BATCH)).for_each_init(
            Vec::new,
            |shaded, (colors, samples)| {
                shaded.clear();
                self.shade(samples, shaded);
                colors.copy_from_slice(shaded);
            },
        );
        colors
    }

    /// Each sample's entry in the table, for at most a batch.
    fn find_entries(&self, samples: &[Sample], entries: &mut [u32]) {
        let Uniforms { low, spread, table_length, limit, .. } = self.uniforms;
        match self.curve {
            Curve::Painted => {}
            Curve::Indexed => {
                let limit = if limit == 0 { f64::from(spread) } else { f64::from(limit) };
                let place = |count: u64| (((count - low) as f64 * f64::from(table_length) + 0.5) / limit) as u32;
                for (entry, sample) in entries.iter_mut().zip(samples) {
                    *entry = sample.count().map_or(table_length, |count| place(count).min(table_length - 1));
                }
            }
            _ => {
                let heights = &mut [0.0; BATCH][..samples.len()];
                self.find_heights(samples, heights);
                self.entries_at(low, heights, entries);
            }
        }
    }

    /// The count that this shader measures heights from, if a height is all that a colour depends on.
    pub fn floor(&self) -> Option<u64> {
        (self.is_plain() && self.curve != Curve::Indexed).then_some(self.uniforms.low)
    }

    /// Each sample's smooth count above the [floor](Self::floor), or NaN if it has none.
    pub fn find_heights(&self, samples: &[Sample], heights: &mut [f32]) {
        let Uniforms { low, is_banded, .. } = self.uniforms;
        dispatch!(Level::new(), _ => for (height, sample) in heights.iter_mut().zip(samples) {
            let fraction = if is_banded == 0 { sample.fraction() } else { 0.0 };
            *height = sample.count().map_or(f32::NAN, |count| count.wrapping_sub(low) as i64 as f32 + fraction);
        });
    }

    /// The table's entries for heights above `floor`, which may be another shader's.
    pub fn entries_at(&self, floor: u64, heights: &[f32], entries: &mut [u32]) {
        let Uniforms { low, spread, knots, .. } = self.uniforms;
        let (knots, rise) = (knots.as_flattened(), floor.wrapping_sub(low) as i64 as f32);
        match self.curve {
            Curve::Equalized => self.cyclic_entries(heights, entries, |height| {
                let share = knots[1..SHARES].partition_point(|&knot| knot <= height + rise);
                let within = (height + rise - knots[share]) / (knots[share + 1] - knots[share]).max(1e-6);
                (share as f32 + within.clamp(0.0, 1.0)) / SHARES as f32
            }),
            Curve::Logarithmic => {
                let (base, per_spread) = (knots[1] - rise, 1.0 / spread);
                dispatch!(Level::new(), _ => self.cyclic_entries(heights, entries, #[inline(always)] move |height| {
                    quick_log2(1.0 + (height - base).abs() * per_spread).copysign(height - base)
                }));
            }
            _ => dispatch!(Level::new(), _ => self.cyclic_entries(heights, entries, move |height| height + rise)),
        }
    }

    /// Written without branches, so that it is vectorised.
    #[inline(always)]
    fn cyclic_entries(&self, heights: &[f32], entries: &mut [u32], curve: impl Fn(f32) -> f32) {
        let Uniforms { gain, phase, .. } = self.uniforms;
        for (entry, &height) in entries.iter_mut().zip(heights) {
            let turns = phase + gain * curve(height);
            // In a float from 1 up to 2, the leading bits of the mantissa are the index.
            let index = (1.0 + (turns - turns.floor())).to_bits() >> (23 - TABLE_LENGTH.ilog2());
            *entry = if height.is_nan() { TABLE_LENGTH as u32 } else { index % TABLE_LENGTH as u32 };
        }
    }

    /// Darkens towards the boundary, and lights slopes from the upper left.
    fn brightness(&self, Slope { distance, angle }: Slope) -> f32 {
        let Uniforms { outline, relief, .. } = self.uniforms;
        let edge = if outline > 0.0 { (distance / outline).min(1.0).sqrt() } else { 1.0 };
        edge * (1.0 + relief * (0.55 * (angle - LIGHT_ANGLE).cos() - 0.15))
    }
}
