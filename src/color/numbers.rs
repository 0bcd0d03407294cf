//! All that shading reads: its form, its numbers and its table of colours. `shaders/shading/numbers.wgsl` is the twin.

use bytemuck::{Pod, Zeroable};
use glam::Vec4;
use serde::{Deserialize, Serialize};

use super::tone::KNOTS;
use crate::scene::{Blend, KallesMethod, MAX_LAYERS, Paint};

/// How a sample becomes a place on a palette. The order is that of the numbers in `shaders/shading/curves.wgsl`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Curve {
    Balanced,
    Ripples,
    Logarithmic,
    Linear,
    Equalized,
    Indexed,
    Distance,
    Mark,
    Period,
    Multiplier,
    MultiplierAngle,
    InsideDistance,
    Kalles,
}

/// What decides the shading's code, as against its numbers.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Form {
    /// Whether the samples hold the base's colours.
    pub has_own_base: bool,
    /// Whether the colours that come out have an alpha; and whether, instead, they are laid on a grey ground.
    pub has_alpha: bool,
    pub has_ground: bool,
    /// From the bottom up, without an own base.
    pub layers: Vec<(Curve, Blend)>,
    pub reads_marks: bool,
    pub has_lamp: bool,
    pub has_relief: bool,
    /// Whether the curves that follow a tone are a film's, in the table.
    pub is_steady: bool,
    pub kalles: Option<KallesForm>,
}

/// `LayerNumbers` in `shaders/shading/numbers.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
pub struct LayerUniforms {
    /// Turns of the palette per unit of the curve, and at its 0.
    pub gain: f32,
    pub phase: f32,
    /// 1, or 0 for whole counts.
    pub fraction_weight: f32,
    pub opacity: f32,
    /// Its entries in the table. The first is there again after the last.
    pub first: u32,
    pub length: u32,
    /// 1 to blend between entries, or 0.
    pub smoothness: f32,
    pub mark: u32,
    /// A mark is stretched about this by that, and then softly kept from 0 to 1. With no contrast it stays as it is.
    pub middle: f32,
    pub contrast: f32,
    pub padding: [u32; 2],
}

/// `Shading` in `shaders/shading/numbers.wgsl`. Counts are given by their *height* above the floor, which leaves an f32
/// its digits for the differences.
#[repr(C)]
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
pub struct Uniforms {
    pub floor: u64,
    /// The iteration limit, if it is small enough for whole numbers to find a count's entry; else 0.
    pub small_limit: u32,
    pub limit: f32,
    /// Of the logarithmic curve.
    pub low: f32,
    pub spread: f32,
    /// Of the balanced curve.
    pub coverage: f32,
    pub first_grain: f32,
    /// log2 of the Field's samples in the view's height, and the turns from the view's axes to the Field's.
    pub fineness: f32,
    pub turn: f32,
    pub outline: f32,
    pub relief: f32,
    pub inside: [f32; 4],
    /// Where a film's curves are in the table.
    pub first_knot: u32,
    pub knots: u32,
    pub ground: f32,
    pub padding: u32,
    /// The first knot of the balance and 1 over the gap after it; then the last and 1 over the gap before it.
    pub tails: [f32; 4],
    /// Between knots: the start of a step twice as wide, 1 over that width, and the change of grain.
    pub segments: [[f32; 4]; KNOTS - 1],
    pub shares: [[f32; 4]; 9],
    pub lamp: Lamp,
    pub kalles: KallesUniforms,
    pub layers: [LayerUniforms; MAX_LAYERS + 1],
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Colorizer {
    pub form: Form,
    #[serde(with = "crate::wire::plain")]
    pub uniforms: Uniforms,
    /// sRGB colours from 0 to 1.
    #[serde(with = "crate::wire::list")]
    pub table: Vec<Vec4>,
    pub dithers: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct KallesForm {
    pub method: KallesMethod,
    pub waves: usize,
    pub has_slopes: bool,
}

/// `KallesNumbers` in `shaders/shading/numbers.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
pub struct KallesUniforms {
    /// Its count at the floor, which is one less than ours.
    pub(super) floor_count: f32,
    pub(super) divisor: f32,
    /// Entries of the palette for each unit of the method's value, and the index at that value's 0, within a turn.
    pub(super) gain: f32,
    pub(super) first_index: f32,
    pub(super) fraction_weight: f32,
    /// Entries for a turn of the escape angle.
    pub(super) phase: f32,
    /// These over a distance in pairs' gaps are the gradients of the method and of the slopes.
    pub(super) gradient: f32,
    pub(super) slope_power: f32,
    pub(super) slope_turns: f32,
    pub(super) slope_ratio: f32,
    /// Where the waves are in the table. Each is its turns per entry, its first turn, its constant and its part.
    pub(super) first_wave: u32,
    /// How much of the colour comes from the waves.
    pub(super) wave_share: f32,
    /// For each part, 1 over the number of its waves.
    pub(super) wave_weights: [f32; 4],
}

/// `Lamp` in `shaders/shading/numbers.wgsl`. A flat surface keeps its colour.
#[repr(C)]
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
pub struct Lamp {
    /// Towards the lamp, over the share of it that a flat surface gets.
    pub(super) direction: [f32; 3],
    pub(super) strength: f32,
    /// Half way between the lamp and the eye.
    pub(super) halfway: [f32; 3],
    pub(super) highlight: f32,
}

pub(super) fn color_of(bytes: Paint) -> Vec4 {
    Vec4::from(bytes.map(f32::from)) / 255.0
}
