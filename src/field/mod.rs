//! The Field: what iteration found at each pixel, before any colour.

mod grid;
pub mod marks;
mod ring;
mod tracing;

use std::f64::consts::{LN_2, TAU};

use bytemuck::{Pod, Zeroable};
use glam::{DMat2, DVec2};
pub use grid::{Grid, TILE};
use marks::{Mark, MarkSet};
pub use ring::Ring;
use serde::{Deserialize, Serialize};
pub use tracing::Tracing;

use crate::number::{Wide, WideComplex, elementary, quick_exp2, quick_log2};

/// What a Field holds besides counts. Each costs time, so it is worked out only for colours that read it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Channels {
    pub slopes: bool,
    pub marks: MarkSet,
    /// The [`Cycle`] of each pixel inside. It needs slopes.
    pub cycles: bool,
    /// The formula's own colour, which takes the place of the smooth fraction.
    pub colors: bool,
}

impl Channels {
    /// All that can be had together with smooth counts.
    pub const ALL: Self = Self { slopes: true, marks: MarkSet::ALL, cycles: true, colors: false };

    pub fn union(self, other: Self) -> Self {
        Self {
            slopes: self.slopes || other.slopes,
            marks: self.marks.union(other.marks),
            cycles: self.cycles || other.cycles,
            colors: self.colors || other.colors,
        }
    }

    /// Those that a formula can give. Its colours come whether they are wanted or not.
    pub fn within(self, possible: Self) -> Self {
        Self {
            slopes: self.slopes && possible.slopes,
            marks: if possible.marks.is_empty() { possible.marks } else { self.marks },
            cycles: self.cycles && possible.cycles,
            colors: possible.colors,
        }
    }

    /// The count of a sample that has these, made continuous where it can be.
    pub fn smooth_count(self, sample: Sample) -> Option<f64> {
        self.counted(sample).smooth_count()
    }

    /// With a fraction of 0 where it has a colour.
    pub fn counted(self, sample: Sample) -> Sample {
        if self.colors { sample.without_color() } else { sample }
    }

    pub fn includes(self, other: Self) -> bool {
        self.union(other) == self
    }

    /// Whether a sample takes a second texel on a device.
    pub fn need_marks(self) -> bool {
        self.cycles || !self.marks.is_empty()
    }
}

/// The cycle that attracts an orbit.
#[derive(Clone, Copy, Debug)]
pub struct Cycle {
    pub period: u32,
    /// The size of the multiplier, and its angle in turns.
    pub size: f32,
    pub angle: f32,
}

/// Why a kernel gave up on a pixel, which must then be iterated again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flag {
    LostDigits = 1,
    Overflow = 2,
}

impl Flag {
    pub fn numbered(number: u32) -> Self {
        if number == Self::Overflow as u32 { Self::Overflow } else { Self::LostDigits }
    }
}

/// One pixel of the Field. `shaders/shared/finish.wgsl` writes the same bytes as two texels.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable, Serialize, Deserialize)]
pub struct Sample {
    /// The step on which the orbit escaped, or one of the four states below.
    status: u64,
    /// The bits of the smooth fraction as an f32, a script's colour as RGBA bytes, a cycle's period, or a [`Flag`].
    pub value: u32,
    /// A packed [`Slope`], or 0 for none.
    pub slope: u32,
    /// By [`Mark`], each from 0 to 1 in 65535ths. Inside, the first two hold the multiplier.
    marks: [u16; 8],
}

const PENDING: u64 = 0;
const FLAGGED: u64 = u64::MAX - 2;
const AT_LIMIT: u64 = u64::MAX - 1;
const INSIDE: u64 = u64::MAX;

/// log2 of the largest |z| that every number type can finish with.
pub const COMMON_RANGE_LOG2: f64 = 120.0;
pub const F64_RANGE_LOG2: f64 = 1000.0;

impl Sample {
    /// Shown never to escape.
    pub const INSIDE: Self = Self { status: INSIDE, value: 0, slope: 0, marks: [0; 8] };
    /// Still bounded at the iteration limit.
    pub const AT_LIMIT: Self = Self { status: AT_LIMIT, ..Self::INSIDE };

    /// A sample with a script's colour.
    pub fn painted(count: Option<u64>, rgba: [u8; 4]) -> Self {
        Self { status: count.unwrap_or(AT_LIMIT), value: u32::from_le_bytes(rgba), ..Self::INSIDE }
    }

    #[inline]
    pub fn escaped(count: u64, fraction: f32) -> Self {
        Self { status: count, value: fraction.to_bits(), ..Self::INSIDE }
    }

    /// For one that has a colour: its count alone, with a fraction of 0.
    pub fn without_color(self) -> Self {
        Self { value: 0, ..self }
    }

    pub fn flagged(flag: Flag) -> Self {
        Self { status: FLAGGED, value: flag as u32, ..Self::INSIDE }
    }

    #[inline]
    pub fn flag(self) -> Option<Flag> {
        (self.status == FLAGGED).then(|| Flag::numbered(self.value))
    }

    /// The count, if the orbit escaped.
    #[inline]
    pub fn count(self) -> Option<u64> {
        (self.status != PENDING && self.status < FLAGGED).then_some(self.status)
    }

    pub fn reached_limit(self) -> bool {
        self.status == AT_LIMIT
    }

    pub fn is_pending(self) -> bool {
        self.status == PENDING
    }

    /// What the smooth count adds to the count: about 0 to 1.
    #[inline]
    pub fn fraction(self) -> f32 {
        f32::from_bits(self.value)
    }

    /// The largest difference in a channel of two samples that hold a script's colours.
    pub fn color_gap(self, other: Self) -> u8 {
        let channels = self.value.to_le_bytes().into_iter().zip(other.value.to_le_bytes());
        channels.map(|(a, b)| a.abs_diff(b)).max().unwrap_or(0)
    }

    #[must_use]
    pub fn with_slope(self, slope: u32) -> Self {
        Self { slope, ..self }
    }

    /// The same smooth count, for an orbit that escapes one step later.
    #[must_use]
    pub fn one_step_later(self) -> Self {
        Self { status: self.status + 1, value: (self.fraction() - 1.0).to_bits(), ..self }
    }

    /// With `added` + `weight` times its fraction for a fraction.
    #[must_use]
    #[inline]
    pub fn reweighted(self, added: f32, weight: f32) -> Self {
        Self { value: (added + weight * self.fraction()).to_bits(), ..self }
    }

    #[inline(always)]
    pub fn mark(self, mark: Mark) -> f32 {
        share_of(self.marks[mark as usize])
    }

    #[inline(always)]
    pub fn set_mark(&mut self, mark: Mark, share: f32) {
        self.marks[mark as usize] = in_steps(share);
    }

    /// Not for a sample that holds a script's colour.
    #[inline(always)]
    pub fn cycle(self) -> Option<Cycle> {
        let cycle = Cycle { period: self.value, size: share_of(self.marks[0]), angle: share_of(self.marks[1]) };
        (self.count().is_none() && cycle.period != 0).then_some(cycle)
    }

    pub fn set_cycle(&mut self, Cycle { period, size, angle }: Cycle) {
        (self.value, self.marks[0], self.marks[1]) = (period, in_steps(size), in_steps(angle));
    }

    pub fn smooth_count(self) -> Option<f64> {
        self.count().map(|count| count as f64 + f64::from(self.fraction()))
    }
}

#[inline(always)]
fn in_steps(share: f32) -> u16 {
    (share * 65535.0 + 0.5) as u16
}

#[inline(always)]
fn share_of(steps: u16) -> f32 {
    f32::from(steps) / 65535.0
}

#[inline]
fn log2_of(value: f64) -> f32 {
    let wide = Wide::from(value);
    if value.is_normal() { wide.exponent() as f32 + quick_log2(wide.mantissa() as f32) } else { value.log2() as f32 }
}

#[inline]
fn size_log2(z: DVec2) -> f32 {
    let norm = z.length_squared();
    if (1e-36..1e38).contains(&norm) { 0.5 * quick_log2(norm as f32) } else { log2_of(z.x.hypot(z.y)) }
}

/// Turns the z that escaped into a sample.
#[derive(Clone, Copy, Debug)]
pub struct Smoothing {
    /// log2 log2 of the escape radius.
    pub radius_level: f32,
    /// 1 / log2 of the formula's degree.
    pub per_level: f32,
    /// log2 |z| counts as at most this, so that an overflow gets the same fraction in every number type.
    pub largest_log2: f32,
}

impl Smoothing {
    /// A step from within the radius gives at most 2^`range_log2`.
    pub fn new(radius: f64, degree: f64, range_log2: f64) -> Self {
        let largest = if range_log2 > COMMON_RANGE_LOG2 { range_log2 + 8.0 } else { COMMON_RANGE_LOG2 };
        Self {
            radius_level: radius.log2().max(0.25).log2() as f32,
            per_level: 1.0 / degree.log2() as f32,
            largest_log2: largest as f32,
        }
    }

    #[inline]
    pub fn escaped(self, count: u64, z: DVec2) -> Sample {
        self.escaped_with_size(count, size_log2(z).min(self.largest_log2))
    }

    /// fraction = 1 - log_degree(log |z| / log radius), which is continuous from one count to the next.
    #[inline]
    pub fn escaped_with_size(self, count: u64, size_log2: f32) -> Sample {
        let fraction = 1.0 - (quick_log2(size_log2.max(0.25)) - self.radius_level) * self.per_level;
        Sample::escaped(count, fraction)
    }
}

/// The distance estimate, and the direction on screen in which the potential rises.
#[derive(Clone, Copy, Debug)]
pub struct Slope {
    /// In pixels.
    pub distance: f32,
    /// In radians from screen-right towards screen-up.
    pub angle: f32,
}

/// Beyond a distance of 2^this pixels a slope has no direction. Its gradient nears the end of an f64's range there,
/// less the 2^200 that a group's unit may lag by, and would point where its rounding does.
const FLAT_LEVEL: f32 = 800.0;

impl Slope {
    /// The columns of `tangents` are the change of z per pixel rightwards, then upwards.
    /// distance = ln|z| / |gradient of ln|z||. Packed as log2 distance in 8.8 fixed point, then the angle.
    #[inline]
    pub fn pack(z: DVec2, tangents: DMat2) -> u32 {
        Self::pack_in_units(z, tangents, 0)
    }

    /// For a z of any size, with its tangents column by column.
    pub fn pack_wide(z: WideComplex, tangents: [Wide; 4]) -> u32 {
        let unit = z.exponent();
        Self::pack_in_units(z.in_units(unit), DMat2::from_cols_array(&tangents.map(|part| part.in_units(unit))), unit)
    }

    /// With z and its tangents in units of 2^`unit`.
    #[inline]
    pub fn pack_in_units(z: DVec2, tangents: DMat2, unit: i32) -> u32 {
        // The gradient of |z|, times |z| over its larger part.
        let larger = z.abs().max_element();
        let gradient = tangents.transpose() * (z / larger);
        let size = size_log2(z);
        // An orbit that converges may end with |z| at 1, where ln|z| would put a boundary that is not there.
        let doublings = (size + unit as f32).abs().max(1.0);
        let level = log2_of(f64::from(doublings) * LN_2) + 2.0 * size - log2_of(larger) - size_log2(gradient);
        if level > FLAT_LEVEL {
            return Self::pack_level(level, 0.0);
        }
        let angle = elementary::atan2(gradient.y, gradient.x);
        Self::pack_level(level, if angle.is_nan() { gradient.to_angle() } else { angle })
    }

    /// `level` is log2 of the distance.
    #[inline]
    pub fn pack_level(level: f32, angle: f64) -> u32 {
        let level = if level.is_nan() { 1 } else { ((level + 128.0) * 256.0).clamp(1.0, 65535.0) as u32 };
        level << 16 | ((angle / TAU + 0.5) * 65535.0) as u32
    }

    /// The same distance, in pixels that are smaller by some `doublings`.
    pub fn magnified(bits: u32, doublings: f32) -> u32 {
        let level = ((bits >> 16) as f32 + doublings * 256.0 + 0.5).clamp(1.0, 65535.0) as u32;
        if bits == 0 { 0 } else { level << 16 | bits & 0xffff }
    }

    /// log2 of the distance in some packed bits, and their angle in turns.
    #[inline(always)]
    pub fn level_and_turns(bits: u32) -> (f32, f32) {
        ((bits >> 16) as i32 as f32 / 256.0 - 128.0, share_of(bits as u16) - 0.5)
    }

    pub fn unpack(bits: u32) -> Option<Self> {
        let (level, turns) = Self::level_and_turns(bits);
        (bits != 0).then(|| Self { distance: quick_exp2(level), angle: turns * std::f32::consts::TAU })
    }
}
