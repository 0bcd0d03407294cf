//! The Field: what iteration found at each pixel, before any colour.

use std::f64::consts::{LN_2, TAU};

use bytemuck::{Pod, Zeroable};
use glam::{DMat2, DVec2};

use crate::number::{Wide, elementary, quick_log2};

/// One pixel of the Field. `shaders/shared/finish.wgsl` writes the same 16 bytes as a texel.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
pub struct Sample {
    /// The step on which the orbit escaped, or one of the three states below.
    status: u64,
    /// The bits of the smooth fraction as an f32, or a script's colour as RGBA bytes.
    pub value: u32,
    /// A packed [`Slope`], or 0 for none.
    pub slope: u32,
}

const PENDING: u64 = 0;
const AT_LIMIT: u64 = u64::MAX - 1;
const INSIDE: u64 = u64::MAX;

/// log2 of the largest |z| that every number type can finish with.
pub const COMMON_RANGE_LOG2: f64 = 120.0;
const F64_RANGE_LOG2: f64 = 1000.0;

impl Sample {
    /// Shown never to escape.
    pub const INSIDE: Self = Self { status: INSIDE, value: 0, slope: 0 };
    /// Still bounded at the iteration limit.
    pub const AT_LIMIT: Self = Self { status: AT_LIMIT, value: 0, slope: 0 };

    /// A sample with a script's colour.
    pub fn painted(count: Option<u64>, rgba: [u8; 4]) -> Self {
        Self { status: count.unwrap_or(AT_LIMIT), value: u32::from_le_bytes(rgba), slope: 0 }
    }

    /// The count, if the orbit escaped.
    #[inline]
    pub fn count(self) -> Option<u64> {
        (self.status != PENDING && self.status < AT_LIMIT).then_some(self.status)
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

    pub fn smooth_count(self) -> Option<f64> {
        self.count().map(|count| count as f64 + f64::from(self.fraction()))
    }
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
        let largest =
            if range_log2 > COMMON_RANGE_LOG2 { (range_log2 + 8.0).min(F64_RANGE_LOG2) } else { COMMON_RANGE_LOG2 };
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
        Sample { status: count, value: fraction.to_bits(), slope: 0 }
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

impl Slope {
    /// The columns of `tangents` are the change of z per pixel rightwards, then upwards.
    /// distance = ln|z| / |gradient of ln|z||. Packed as log2 distance in 8.8 fixed point, then the angle.
    #[inline]
    pub fn pack(z: DVec2, tangents: DMat2) -> u32 {
        Self::pack_in_units(z, tangents, 0)
    }

    /// With z and its tangents in units of 2^`unit`.
    #[inline]
    pub fn pack_in_units(z: DVec2, tangents: DMat2, unit: i32) -> u32 {
        // The gradient of |z|, times |z| over its larger part.
        let larger = z.abs().max_element();
        let gradient = tangents.transpose() * (z / larger);
        let size = size_log2(z);
        let level =
            log2_of(f64::from((size + unit as f32).abs()) * LN_2) + 2.0 * size - log2_of(larger) - size_log2(gradient);
        let level = if level.is_nan() { 1 } else { ((level + 128.0) * 256.0).clamp(1.0, 65535.0) as u32 };
        let angle = elementary::atan2(gradient.y, gradient.x);
        let angle = if angle.is_nan() { gradient.to_angle() } else { angle };
        level << 16 | ((angle / TAU + 0.5) * 65535.0) as u32
    }

    pub fn unpack(bits: u32) -> Option<Self> {
        (bits != 0).then(|| Self {
            distance: ((bits >> 16) as f32 / 256.0 - 128.0).exp2(),
            angle: ((bits & 0xffff) as f32 / 65535.0 - 0.5) * std::f32::consts::TAU,
        })
    }
}

/// A rectangle of pixels to iterate: a tile of the picture, or a sparse lattice over it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    /// The picture's pixel at the top left.
    pub origin: [u32; 2],
    pub size: [u32; 2],
    /// Pixels of the picture from one sample to the next.
    pub stride: [u32; 2],
    /// Added to every place, in pixels rightwards and downwards.
    pub jitter: [f32; 2],
}

impl Grid {
    pub fn tile(origin: [u32; 2], size: [u32; 2]) -> Self {
        Self { origin, size, stride: [1, 1], jitter: [0.0; 2] }
    }

    /// About `count` pixels spread evenly over a picture, or all of them if it has no more.
    pub fn lattice(picture: [u32; 2], count: u64) -> Self {
        let [width, height] = picture.map(f64::from);
        let spacing = (width * height / count as f64).sqrt();
        let spacing = if spacing > width.min(height) { width.max(height) / count as f64 } else { spacing };
        let stride = picture.map(|side| (spacing.round() as u32).clamp(1, side));
        let size = [0, 1].map(|axis| picture[axis] / stride[axis]);
        let origin = [0, 1].map(|axis| (picture[axis] - 1 - (size[axis] - 1) * stride[axis]) / 2);
        Self { origin, size, stride, jitter: [0.0; 2] }
    }

    /// The grid moved to the place of antialiasing sample `index`. Sample 0 is the pixel's centre, and the
    /// rest follow the R2 sequence, which covers the pixel evenly however many are taken.
    pub fn subsample(self, index: u32) -> Self {
        let shift = |step: f64| ((0.5 + step * f64::from(index)).fract() - 0.5) as f32;
        Self { jitter: [shift(0.754_877_666_246_693), shift(0.569_840_290_998_053)], ..self }
    }

    /// The samples from `corner` on, at most `most` of them each way.
    pub fn part(&self, corner: [u32; 2], most: [u32; 2]) -> Self {
        let origin = [0, 1].map(|axis| self.origin[axis] + corner[axis] * self.stride[axis]);
        Self { origin, size: [0, 1].map(|axis| most[axis].min(self.size[axis] - corner[axis])), ..*self }
    }

    /// Copies those of this tile's `samples` that lie on a lattice to their places in its `found`.
    pub fn copy_to_lattice(&self, samples: &[Sample], lattice: &Self, found: &mut [Sample]) {
        let within = |axis: usize| {
            let pixels =
                (0..lattice.size[axis]).map(move |index| (index, lattice.origin[axis] + index * lattice.stride[axis]));
            let own = pixels.filter_map(move |(index, pixel)| {
                Some((index as usize, pixel.checked_sub(self.origin[axis])? as usize))
            });
            own.filter(move |&(_, own)| own < self.size[axis] as usize)
        };
        for (row, y) in within(1) {
            for (column, x) in within(0) {
                found[row * lattice.size[0] as usize + column] = samples[y * self.size[0] as usize + x];
            }
        }
    }

    pub fn count(&self) -> usize {
        self.size[0] as usize * self.size[1] as usize
    }

    /// Where a sample lies in the picture; a pixel's centre has whole coordinates.
    #[inline]
    pub fn place(&self, column: u32, row: u32) -> DVec2 {
        let along = |axis: usize, index: u32| {
            f64::from(self.origin[axis] + index * self.stride[axis]) + f64::from(self.jitter[axis])
        };
        DVec2::new(along(0, column), along(1, row))
    }

    /// Every place, row by row.
    pub fn places(&self) -> Vec<DVec2> {
        (0..self.size[1]).flat_map(|row| (0..self.size[0]).map(move |column| self.place(column, row))).collect()
    }
}
