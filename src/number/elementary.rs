//! Elementary functions with no branch and no call, so that a loop over them becomes vector code.
//!
//! Each is good to a few units in the last place, and gives NaN outside the range that it names.
//! `shaders/shared/math.wgsl` is the twin.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_PI, FRAC_PI_2, FRAC_PI_4, FRAC_PI_8, LN_2, LOG2_E, PI};

/// Adding this leaves the nearest whole number in the low bits.
const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
/// Constants in parts, each but the last so short that a whole multiple of it is exact.
const HALF_PI_PARTS: [f64; 4] =
    [1.5707963109016418, 1.5893254712295857e-8, 6.123233932053594e-17, 6.36831716351095e-25];
const LN_2_PARTS: [f64; 2] = [0.6931471803691238, 1.9082149292705877e-10];
/// e^709 is the largest that an f64 holds.
const EXP_RANGE: f64 = 700.0;
/// Past this, taking whole turns off an angle would cost it digits.
const WAVE_RANGE: f64 = 1e6;

#[inline(always)]
fn either(holds: bool, then: f64, otherwise: f64) -> f64 {
    if holds { then } else { otherwise }
}

#[inline(always)]
fn only_if(holds: bool, value: f64) -> f64 {
    either(holds, value, f64::NAN)
}

/// The sum of `coefficients[i]` x^i.
#[inline(always)]
fn series<const N: usize>(coefficients: [f64; N], x: f64) -> f64 {
    let mut sum = coefficients[N - 1];
    for index in (0..N - 1).rev() {
        sum = sum * x + coefficients[index];
    }
    sum
}

/// 1 / first!, 1 / (first + stride)!, and so on.
const fn inverse_factorials<const N: usize>(first: usize, stride: usize) -> [f64; N] {
    let mut terms = [1.0; N];
    let mut factorial = 1.0;
    let mut whole = 1;
    while whole <= first + stride * (N - 1) {
        factorial *= whole as f64;
        if whole >= first && (whole - first).is_multiple_of(stride) {
            terms[(whole - first) / stride] = 1.0 / factorial;
        }
        whole += 1;
    }
    terms
}

/// s + s q/3 + s q²/5 + ...: atanh s for q = s², and atan s for q = -s². Needs |s| < 0.2.
#[inline(always)]
fn odd_series(s: f64, q: f64) -> f64 {
    const TERMS: [f64; 11] = {
        let mut terms = [0.0; 11];
        let mut index = 0;
        while index < terms.len() {
            terms[index] = 1.0 / (2 * index + 1) as f64;
            index += 1;
        }
        terms
    };
    s * series(TERMS, q)
}

/// exp(a) - 1 + `added`, for |a| < 700. With a = k ln 2 + r, exp(a) is 2^k exp(r).
#[inline(always)]
fn expm1_plus(a: f64, added: f64) -> f64 {
    let shifted = a * LOG2_E + ROUNDER;
    let k = shifted - ROUNDER;
    let r = (a - k * LN_2_PARTS[0]) - k * LN_2_PARTS[1];
    let power = f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52);
    let growth = r * series(const { inverse_factorials::<13>(1, 1) }, r);
    only_if(a.abs() < EXP_RANGE, power * growth + (power - (1.0 - added)))
}

#[inline(always)]
pub fn exp(a: f64) -> f64 {
    expm1_plus(a, 1.0)
}

#[inline(always)]
pub fn expm1(a: f64) -> f64 {
    expm1_plus(a, 0.0)
}

#[inline(always)]
pub fn sinh(a: f64) -> f64 {
    let growth = expm1(a.abs());
    (0.5 * (growth + growth / (growth + 1.0))).copysign(a)
}

#[inline(always)]
pub fn cosh(a: f64) -> f64 {
    let size = exp(a.abs());
    0.5 * (size + 1.0 / size)
}

/// sin(a + `quarters` pi/2), for |a| < 1e6.
#[inline(always)]
fn wave(a: f64, quarters: u64) -> f64 {
    let shifted = a * FRAC_2_PI + ROUNDER;
    let k = shifted - ROUNDER;
    let r = HALF_PI_PARTS.iter().fold(a, |rest, part| rest - k * part);
    let sine = r * series(const { inverse_factorials::<9>(1, 2) }, -r * r);
    let cosine = series(const { inverse_factorials::<9>(0, 2) }, -r * r);
    let turn = shifted.to_bits().wrapping_add(quarters);
    let size = either(turn & 1 == 0, sine, cosine);
    only_if(a.abs() < WAVE_RANGE, f64::from_bits(size.to_bits() ^ ((turn & 2) << 62)))
}

#[inline(always)]
pub fn sin(a: f64) -> f64 {
    wave(a, 0)
}

#[inline(always)]
pub fn cos(a: f64) -> f64 {
    wave(a, 1)
}

/// The log of a positive, normal number, of which `less_one` may hold more digits.
#[inline(always)]
fn log_with(a: f64, less_one: f64) -> f64 {
    // a = m 2^k, with m within a factor of sqrt 2 of 1.
    let biased = a.to_bits().wrapping_add(1f64.to_bits() - FRAC_1_SQRT_2.to_bits()) >> 52;
    let k = f64::from_bits(ROUNDER.to_bits() + biased) - (ROUNDER + 1023.0);
    let m = f64::from_bits(a.to_bits().wrapping_sub(biased.wrapping_sub(1023) << 52));
    let excess = either(k == 0.0, less_one, m - 1.0);
    let s = excess / (2.0 + excess);
    only_if((a > 1e-300) & (a < 1e300), 2.0 * odd_series(s, s * s) + k * LN_2)
}

#[inline(always)]
pub fn log(a: f64) -> f64 {
    log_with(a, a - 1.0)
}

#[inline(always)]
pub fn log1p(a: f64) -> f64 {
    log_with(1.0 + a, a)
}

/// For a point that is neither tiny nor huge.
#[inline(always)]
pub fn atan2(y: f64, x: f64) -> f64 {
    // The tangents of 1, 2 and 3 sixteenths of pi.
    const TANGENTS: [f64; 3] = [0.198912367379658, 0.41421356237309503, 0.6681786379192989];
    let is_steep = y.abs() > x.abs();
    let small = either(is_steep, x.abs(), y.abs());
    let large = either(is_steep, y.abs(), x.abs());
    // The angle is measured from the nearest eighth of pi.
    let is_past_first = small > TANGENTS[0] * large;
    let is_past_second = small > TANGENTS[2] * large;
    let pivot = either(is_past_second, 1.0, either(is_past_first, TANGENTS[1], 0.0));
    let base = either(is_past_second, FRAC_PI_4, either(is_past_first, FRAC_PI_8, 0.0));
    let s = (small - pivot * large) / (large + pivot * small);
    let in_octant = base + odd_series(s, -s * s);
    let in_quadrant = either(is_steep, FRAC_PI_2 - in_octant, in_octant);
    let angle = either(x < 0.0, PI - in_quadrant, in_quadrant);
    only_if((large > 1e-290) & (large < 1e290), angle.copysign(y))
}

/// For a point whose squared size is in range.
#[inline(always)]
pub fn hypot(a: f64, b: f64) -> f64 {
    let norm = a * a + b * b;
    only_if((norm > 1e-290) & (norm < 1e290), norm.sqrt())
}

/// For a positive base.
#[inline(always)]
pub fn pow(a: f64, b: f64) -> f64 {
    exp(b * log(a))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::number::seeded(5000))]

        #[test]
        fn they_equal_the_librarys_within_their_ranges(a in -1.0..1.0f64, b in -9.0..9.0f64, scale in -40..10i32) {
            let a = a * 2f64.powi(scale);
            let pairs = [
                (exp(a), a.exp()),
                (expm1(a), a.exp_m1()),
                (sinh(a), a.sinh()),
                (cosh(a), a.cosh()),
                (sin(1000.0 * a), (1000.0 * a).sin()),
                (cos(1000.0 * a), (1000.0 * a).cos()),
                (log(a.abs()), a.abs().ln()),
                (log1p(a.max(-0.999)), a.max(-0.999).ln_1p()),
                (atan2(a, b), a.atan2(b)),
                (hypot(a, b), a.hypot(b)),
            ];
            for (index, (got, wanted)) in pairs.into_iter().enumerate() {
                prop_assert!((got - wanted).abs() <= 1e-15 * wanted.abs(), "function {index}: {got:e}, not {wanted:e}");
            }
        }
    }
}
