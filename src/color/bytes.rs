//! The three forms of a colour: sRGB floats from 0 to 1, as layers are blended; *light*, which is linear and times
//! alpha, as samples are averaged; and bytes.

use fearless_simd::{Level, dispatch};
use glam::{Vec4, Vec4Swizzles};

use crate::number::{quick_clamp, quick_whole, srgb};

pub type Rgba = [u8; 4];

/// Bayer's ordered thresholds. They repeat, so a file still compresses well.
const THRESHOLDS: [[u8; 4]; 4] = [[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]];

/// Leaves alpha as it is.
#[inline(always)]
pub(super) fn map_channels(colors: &mut [Vec4], curve: impl Fn(f32) -> f32) {
    const IS_ALPHA: [bool; 16] = {
        let mut lanes = [false; 16];
        (lanes[3], lanes[7], lanes[11], lanes[15]) = (true, true, true, true);
        lanes
    };
    let apply = |values: &mut [f32]| {
        for (value, is_alpha) in values.iter_mut().zip(IS_ALPHA) {
            let curved = curve(*value);
            *value = if is_alpha { *value } else { curved };
        }
    };
    let (whole, rest) = bytemuck::cast_slice_mut::<Vec4, f32>(colors).as_chunks_mut::<16>();
    for values in whole {
        for lane in 0..16 {
            let curved = curve(values[lane]);
            values[lane] = if IS_ALPHA[lane] { values[lane] } else { curved };
        }
    }
    apply(rest);
}

pub fn to_light(colors: &mut [Vec4]) {
    dispatch!(Level::new(), _ => map_channels(colors, srgb::to_linear));
    colors.iter_mut().for_each(|color| *color *= color.wwww().with_w(1.0));
}

pub fn from_light(lights: &mut [Vec4]) {
    lights.iter_mut().for_each(|light| *light /= light.wwww().max(Vec4::splat(1.0 / 255.0)).with_w(1.0));
    dispatch!(Level::new(), _ => map_channels(lights, srgb::from_linear));
}

/// A row of colours, whose first is the picture's pixel `place`. A colour that is a byte already stays that byte.
pub fn to_bytes(colors: &[Vec4], place: [u32; 2], dithers: bool, bytes: &mut [Rgba]) {
    let row = THRESHOLDS[place[1] as usize % 4];
    let shifts: [f32; 16] = std::array::from_fn(|lane| match dithers && lane % 4 != 3 {
        true => (f32::from(row[(place[0] as usize + lane / 4) % 4]) + 0.5) / 16.0 - 0.5,
        false => 0.0,
    });
    let byte = |value: f32, shift: f32| quick_whole(quick_clamp(value * 255.0 + shift, 0.0, 255.0)) as u8;
    let (values, last_values) = bytemuck::cast_slice::<Vec4, f32>(colors).as_chunks::<16>();
    let (bytes, last_bytes) = bytes[..colors.len()].as_flattened_mut().as_chunks_mut::<16>();
    dispatch!(Level::new(), _ => for (bytes, values) in bytes.iter_mut().zip(values) {
        (0..16).for_each(|lane| bytes[lane] = byte(values[lane], shifts[lane]));
    });
    (0..last_values.len()).for_each(|lane| last_bytes[lane] = byte(last_values[lane], shifts[lane]));
}

/// Each channel in 65535ths.
#[inline(always)]
pub fn to_words(color: Vec4) -> [u16; 4] {
    (color * 65535.0 + 0.5).to_array().map(|channel| channel as u16)
}

/// The peak signal-to-noise ratio of one picture against another, in decibels.
pub fn psnr(ours: &[Rgba], theirs: &[Rgba]) -> f64 {
    let errors = ours
        .iter()
        .zip(theirs)
        .flat_map(|(a, b)| (0..3).map(|channel| f64::from(a[channel].abs_diff(b[channel])).powi(2)));
    10.0 * (255.0 * 255.0 * 3.0 * ours.len() as f64 / errors.sum::<f64>()).log10()
}
