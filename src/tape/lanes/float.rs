//! The number types that run in lanes.

use fearless_simd::SimdFloatElement;

use crate::tape::Scalar;

/// A number type that has vectors.
pub trait Float: SimdFloatElement + Scalar + Into<f64> + Send + Sync {
    /// Values from 2^-this to 2^this can be squared and multiplied with room to spare.
    const RANGE_LOG2: i32;
    fn of(value: f64) -> Self;
}

impl Float for f32 {
    const RANGE_LOG2: i32 = 30;
    #[inline(always)]
    fn of(value: f64) -> Self {
        value as Self
    }
}

impl Float for f64 {
    const RANGE_LOG2: i32 = 200;
    #[inline(always)]
    fn of(value: f64) -> Self {
        value
    }
}
