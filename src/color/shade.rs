//! Colours one sample. `shaders/shade.wgsl` is the twin.

use bytemuck::{Pod, Zeroable};

use super::Tone;
use super::tone::SHARES;
use crate::field::{Sample, Slope};
use crate::scene::{ColorMode, Rgb, Scene};

pub type Rgba = [u8; 4];

// How a count becomes a place on the palette.
const LOGARITHMIC: u32 = 0;
const LINEAR: u32 = 1;
const EQUALIZED: u32 = 2;
const INDEXED: u32 = 3;
const PAINTED: u32 = 4;

const TABLE_LENGTH: usize = 2048;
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
    curve: u32,
    is_banded: u32,
    gain: f32,
    phase: f32,
    spread: f32,
    inside: Rgba,
    outline: f32,
    relief: f32,
    table_length: u32,
    pub earlier: u32,
    knots: [[f32; 4]; 9],
}

#[derive(Clone, PartialEq)]
pub struct Shader {
    pub uniforms: Uniforms,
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
            _ if scene.formula.m_script().is_some() => (PAINTED, 0.0, 1.0, 0.0, 0.0),
            (ColorMode::Classic | ColorMode::Ramp, _) => (INDEXED, 1.0, limit as f64, 0.0, 0.0),
            (ColorMode::Equalized, _) => (EQUALIZED, tone.0[0].floor(), 1.0, coloring.density, 0.0),
            // Counting from the view's lowest count leaves an f32 its digits for the rest.
            (_, Some(cycle)) => (
                LINEAR,
                tone.low().floor(),
                1.0,
                coloring.density / cycle,
                tone.low().floor() * coloring.density / cycle,
            ),
            (_, None) => (LOGARITHMIC, tone.low(), tone.spread(), coloring.density * TURNS_PER_DOUBLING, FIRST_TURN),
        };
        let mut knots = [[0.0; 4]; 9];
        knots.as_flattened_mut().iter_mut().zip(tone.0).for_each(|(knot, count)| *knot = (count - low.floor()) as f32);
        let uniforms = Uniforms {
            low: low as u64,
            curve,
            is_banded: u32::from(coloring.mode == ColorMode::Bands),
            gain: gain as f32,
            phase: (phase + coloring.offset).rem_euclid(1.0) as f32,
            spread: spread as f32,
            inside: opaque(coloring.inside_color()),
            outline: coloring.outline as f32,
            relief: coloring.relief as f32,
            table_length: colors.len() as u32,
            earlier: 0,
            knots,
        };
        Self { uniforms, table: colors.into_iter().map(opaque).collect() }
    }

    #[inline]
    pub fn shade(&self, sample: Sample) -> Rgba {
        let color = match sample.count() {
            _ if self.uniforms.curve == PAINTED => sample.value.to_le_bytes(),
            Some(count) => self.table[self.table_index(count, sample.fraction())],
            None => self.uniforms.inside,
        };
        let Some(slope) = Slope::unpack(sample.slope) else { return color };
        let brightness = self.brightness(slope);
        let [red, green, blue] = [0, 1, 2].map(|channel| (f32::from(color[channel]) * brightness + 0.5) as u8);
        [red, green, blue, color[3]]
    }

    #[inline]
    fn table_index(&self, count: u64, fraction: f32) -> usize {
        let Uniforms { low, curve, is_banded, gain, phase, spread, knots, .. } = &self.uniforms;
        let (whole, length) = (count as i64 - *low as i64, self.table.len());
        if *curve == INDEXED {
            return (((whole as f64 * length as f64 + 0.5) / f64::from(*spread)) as usize).min(length - 1);
        }
        let above = whole as f32 + if *is_banded == 0 { fraction } else { 0.0 };
        let along = match *curve {
            LOGARITHMIC => (1.0 + (above - knots[0][1]).abs() / spread).log2().copysign(above - knots[0][1]),
            EQUALIZED => {
                let knots = knots.as_flattened();
                let share = knots[1..SHARES].partition_point(|&knot| knot <= above);
                let within = (above - knots[share]) / (knots[share + 1] - knots[share]).max(1e-6);
                (share as f32 + within.clamp(0.0, 1.0)) / SHARES as f32
            }
            _ => above,
        };
        // The cast rounds towards zero, so whole turns are added to keep it positive.
        ((f64::from(phase + along * gain) + 1e6) * TABLE_LENGTH as f64) as usize % TABLE_LENGTH
    }

    /// Darkens towards the boundary, and lights slopes from the upper left.
    fn brightness(&self, Slope { distance, angle }: Slope) -> f32 {
        let Uniforms { outline, relief, .. } = self.uniforms;
        let edge = if outline > 0.0 { (distance / outline).min(1.0).sqrt() } else { 1.0 };
        edge * (1.0 + relief * (0.55 * (angle - LIGHT_ANGLE).cos() - 0.15))
    }
}
