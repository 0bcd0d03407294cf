//! A ring's colours, as a rectangle.

use std::ops::Range;

use fearless_simd::{Level, dispatch};
use glam::Vec4;
use rayon::prelude::*;

use super::to_light;
use crate::number::{quick_clamp, quick_whole};

/// Columns are shaded this many at a time.
const RUN: usize = 128;

/// The square roots of red, green and blue light, from the lowest bits up. That spaces them about as sRGB does.
pub type Texel = u32;

/// Of each channel: its first bit, and its largest value.
const CHANNELS: [(u32, u32); 3] = [(0, 2047), (11, 2047), (22, 1023)];

/// A channel's light, in units of its [`light_unit`].
#[inline(always)]
pub(super) fn light_of(texel: Texel, channel: usize) -> f32 {
    let root = (texel >> CHANNELS[channel].0 & CHANNELS[channel].1) as i32 as f32;
    root * root
}

#[inline(always)]
pub(super) fn light_unit(channel: usize) -> f32 {
    1.0 / (CHANNELS[channel].1 * CHANNELS[channel].1) as f32
}

#[inline(always)]
fn texel_of(light: impl Fn(usize) -> f32) -> Texel {
    let bits = |channel: usize| {
        let (first, largest) = CHANNELS[channel];
        quick_whole(quick_clamp(light(channel), 0.0, 1.0).sqrt() * largest as f32) << first
    };
    bits(0) | bits(1) | bits(2)
}

pub struct Unrolled {
    /// Columns and rows.
    pub size: [usize; 2],
    /// Each row has its last texel again before it and its first after it, and the last row is there twice.
    /// So a texel's neighbours are always next to it.
    pub texels: Vec<Texel>,
}

/// The size after some halvings.
pub fn halved(size: [usize; 2], times: u32) -> [usize; 2] {
    size.map(|side| (side >> times).max(1))
}

impl Unrolled {
    /// `fill` is given room of its own, a row's number and its texels.
    fn of_rows<Room: Default>(size: [usize; 2], fill: impl Fn(&mut Room, usize, &mut [Texel]) + Sync) -> Self {
        let [columns, rows] = size;
        let stride = columns + 2;
        let mut texels = vec![0; stride * (rows + 1)];
        texels[..stride * rows].par_chunks_mut(stride).enumerate().for_each_init(Room::default, |room, (row, own)| {
            fill(room, row, &mut own[1..=columns]);
            own[0] = own[columns];
            own[columns + 1] = own[1];
        });
        texels.copy_within(stride * (rows - 1)..stride * rows, stride * rows);
        Self { size, texels }
    }

    /// `shade` is given room of its own, a row's number and some columns, and fills in their sRGB colours.
    /// It is asked only for those runs of a row that are `wanted`; the others stay black.
    pub fn shaded<Room: Default>(
        size: [usize; 2],
        is_wanted: impl Fn(usize, Range<usize>) -> bool + Sync,
        shade: impl Fn(&mut Room, usize, Range<usize>, &mut [Vec4]) + Sync,
    ) -> Self {
        Self::of_rows(size, |(room, colors): &mut (Room, Vec<Vec4>), row, texels| {
            for (first, texels) in (0..).step_by(RUN).zip(texels.chunks_mut(RUN)) {
                let columns = first..first + texels.len();
                if is_wanted(row, columns.clone()) {
                    colors.resize(texels.len(), Vec4::ZERO);
                    shade(room, row, columns, colors);
                    to_light(colors);
                    dispatch!(Level::new(), _ => for (texel, light) in texels.iter_mut().zip(colors.iter()) {
                        *texel = texel_of(|channel| light[channel]);
                    });
                }
            }
        })
    }

    fn row(&self, row: usize) -> &[Texel] {
        &self.texels[row * (self.size[0] + 2) + 1..][..=self.size[0]]
    }

    /// Each texel is the mean of the four about its middle.
    pub fn coarser(&self) -> Self {
        let size = halved(self.size, 1);
        // Where a side is odd, one texel in its middle is left out.
        let first = |axis: usize, index: usize| 2 * index + usize::from(2 * index > size[axis]) * (self.size[axis] % 2);
        Self::of_rows(size, |(): &mut (), row, texels| {
            let [upper, lower] = [0, 1].map(|next| self.row(first(1, row) + next));
            for (column, texel) in texels.iter_mut().enumerate() {
                let left = first(0, column);
                let four = [upper[left], upper[left + 1], lower[left], lower[left + 1]];
                let sum = |channel: usize| four.iter().map(|&texel| light_of(texel, channel)).sum::<f32>();
                *texel = texel_of(|channel| sum(channel) * light_unit(channel) / 4.0);
            }
        })
    }
}
