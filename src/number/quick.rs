//! Functions of an f32 that are good enough for colours and, unlike the library's, can be vectorised.

/// log2 of a positive, normal number, to within 2e-6.
#[inline(always)]
pub fn quick_log2(value: f32) -> f32 {
    // value = m 2^k with m within a factor of sqrt 2 of 1; then log m = 2 atanh((m - 1) / (m + 1)).
    let k = (value.to_bits() as i32 - std::f32::consts::FRAC_1_SQRT_2.to_bits() as i32) >> 23;
    let m = f32::from_bits((value.to_bits() as i32 - (k << 23)) as u32);
    let s = (m - 1.0) / (m + 1.0);
    k as f32 + 2.0 * std::f32::consts::LOG2_E * s * (1.0 + s * s * (1.0 / 3.0 + s * s * (1.0 / 5.0)))
}

/// The nearest whole number to one from 0 to 2^22. Adding 2^23 leaves it in the low bits.
#[inline(always)]
pub fn quick_whole(value: f32) -> u32 {
    (value + 8_388_608.0).to_bits() & 0x7f_ffff
}

/// Like `clamp`, with one instruction for each end.
#[inline(always)]
pub fn quick_clamp(value: f32, low: f32, high: f32) -> f32 {
    let raised = if value > low { value } else { low };
    if raised < high { raised } else { high }
}

/// 2^`power` within the normal numbers, to a relative 4e-6. Whole powers are exact.
#[inline(always)]
pub fn quick_exp2(power: f32) -> f32 {
    let power = quick_clamp(power, -126.0, 127.0);
    let biased = quick_whole(power + 127.0);
    let x = (power - (biased as i32 - 127) as f32) * std::f32::consts::LN_2;
    f32::from_bits(biased << 23)
        * (1.0 + x * (1.0 + x * (0.5 + x * (1.0 / 6.0 + x * (1.0 / 24.0 + x * (1.0 / 120.0))))))
}

/// sin(2 pi `turns`), to within 2e-4.
#[inline(always)]
pub fn quick_wave(turns: f32) -> f32 {
    // A triangle wave with the same zeros and peaks brings the angle within a quarter turn of 0.
    let from_peak = turns - 0.25 - (turns + 0.25).floor();
    let x = (0.25 - from_peak.abs()) * std::f32::consts::TAU;
    x * (1.0 + x * x * (-1.0 / 6.0 + x * x * (1.0 / 120.0 - x * x * (1.0 / 5040.0))))
}

/// The angle of a point in turns, from 0 to 1, to within 3e-6.
#[inline(always)]
pub fn quick_turns(x: f32, y: f32) -> f32 {
    let is_steep = y.abs() > x.abs();
    let [smaller, larger] = if is_steep { [x.abs(), y.abs()] } else { [y.abs(), x.abs()] };
    let t = smaller / (larger + f32::MIN_POSITIVE);
    let s = t * t;
    // Hastings' polynomial for atan from 0 to 1.
    let radians = t * (0.999_866 + s * (-0.330_299_5 + s * (0.180_141 + s * (-0.085_133 + s * 0.020_835_1))));
    let in_eighth = radians * (1.0 / std::f32::consts::TAU);
    let in_quarter = if is_steep { 0.25 - in_eighth } else { in_eighth };
    let in_half = if x < 0.0 { 0.5 - in_quarter } else { in_quarter };
    if y < 0.0 { 1.0 - in_half } else { in_half }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::number::seeded(500))]

        #[test]
        fn they_are_as_near_as_they_say(value in -100.0..100.0f32) {
            prop_assert!((quick_exp2(value) / value.exp2() - 1.0).abs() < 4e-6);
            let (y, x) = f64::from(value).sin_cos();
            let turns = y.atan2(x).rem_euclid(std::f64::consts::TAU) / std::f64::consts::TAU;
            prop_assert!((f64::from(quick_turns(x as f32, y as f32)) - turns).abs() < 3e-6);
            prop_assert!((quick_log2(value.exp2()) - value).abs() < 2e-5);
            prop_assert!((f64::from(quick_wave(value)) - (f64::from(value) * std::f64::consts::TAU).sin()).abs() < 2.5e-4);
        }
    }
}
