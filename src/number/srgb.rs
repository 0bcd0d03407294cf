//! The sRGB curve, from 0 to 1. `shaders/shared/light.wgsl` is the twin.

use super::{quick_exp2, quick_log2};

#[inline(always)]
pub fn to_linear(value: f32) -> f32 {
    let curved = quick_exp2(2.4 * quick_log2((value + 0.055) * (1.0 / 1.055)));
    if value <= 0.04045 { value * (1.0 / 12.92) } else { curved }
}

#[inline(always)]
pub fn from_linear(light: f32) -> f32 {
    let curved = 1.055 * quick_exp2(quick_log2(light) * (1.0 / 2.4)) - 0.055;
    if light <= 0.003_130_8 { light * 12.92 } else { curved }
}
