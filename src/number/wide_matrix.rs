//! 2x2 matrices with an exponent of their own.

use std::ops::{Add, Mul, Sub};

use glam::{DMat2, DVec2};
use serde::{Deserialize, Serialize};

use super::{Wide, WideComplex, pow2};

/// `mantissa * 2^exponent`
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct WideMatrix {
    pub mantissa: DMat2,
    pub exponent: i32,
}

impl WideMatrix {
    pub const IDENTITY: Self = Self { mantissa: DMat2::IDENTITY, exponent: 0 };

    /// Column by column.
    #[inline(always)]
    pub fn new(entries: [Wide; 4]) -> Self {
        let exponent = entries.iter().map(|entry| entry.exponent()).max().unwrap_or(0);
        Self { mantissa: DMat2::from_cols_array(&entries.map(|entry| entry.in_units(exponent))), exponent }
    }

    pub fn zero() -> Self {
        Self::new([Wide::ZERO; 4])
    }

    fn normalized(mantissa: DMat2, exponent: i32) -> Self {
        Self::new(mantissa.to_cols_array().map(|entry| Wide::new(entry, exponent)))
    }

    /// The factor by which it scales lengths, on average over directions.
    pub fn mean_stretch(self) -> Wide {
        Wide::new(self.mantissa.determinant().abs().sqrt(), self.exponent)
    }

    pub fn least_stretch(self) -> Wide {
        let most = most_stretch(self.mantissa);
        Wide::new(if most > 0.0 { self.mantissa.determinant().abs() / most } else { 0.0 }, self.exponent)
    }

    #[inline]
    pub fn apply(self, vector: WideComplex) -> WideComplex {
        WideComplex::from_units(self.mantissa * vector.in_units(vector.exponent()), self.exponent + vector.exponent())
    }

    /// What it takes to `image`.
    pub fn solve(self, image: WideComplex) -> WideComplex {
        let DMat2 { x_axis, y_axis } = self.mantissa;
        let scaled = image.in_units(image.exponent());
        let solution = DVec2::new(scaled.perp_dot(y_axis), x_axis.perp_dot(scaled)) / self.mantissa.determinant();
        WideComplex::from_units(solution, image.exponent() - self.exponent)
    }
}

/// The complex numbers a and b for which a map is z -> a z + b conj(z): its turning and its mirroring part.
#[inline(always)]
pub fn parts_of(map: DMat2) -> (DVec2, DVec2) {
    (0.5 * (map.x_axis - map.y_axis.perp()), 0.5 * (map.x_axis + map.y_axis.perp()))
}

/// The most that a map can stretch a vector.
#[inline(always)]
pub fn most_stretch(map: DMat2) -> f64 {
    let (turning, mirroring) = parts_of(map);
    turning.length() + mirroring.length()
}

impl Add for WideMatrix {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        let unit = self.exponent.max(other.exponent);
        Self::normalized(
            self.mantissa * pow2(self.exponent - unit) + other.mantissa * pow2(other.exponent - unit),
            unit,
        )
    }
}

impl Sub for WideMatrix {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self.add(Self { mantissa: -other.mantissa, ..other })
    }
}

impl Mul for WideMatrix {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        Self::normalized(self.mantissa * other.mantissa, self.exponent + other.exponent)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::number::seeded(300))]

        #[test]
        fn it_acts_as_a_plain_matrix_at_any_scale(entries in prop::array::uniform4(-9.0..9.0f64), shift in -9000..9000i32) {
            let (plain, wide) = (DMat2::from_cols_array(&entries), WideMatrix::new(entries.map(|entry| Wide::new(entry, shift))));
            let stretches = (0..2000).map(|turn| (plain * DVec2::from_angle(f64::from(turn) * 0.0016)).length());
            prop_assert!((most_stretch(plain) - stretches.clone().fold(0.0, f64::max)).abs() < 0.02);
            prop_assert!((wide.least_stretch().in_units(shift) - stretches.fold(99.0, f64::min)).abs() < 0.02);
            let doubled = wide * wide + wide * wide;
            prop_assert!((doubled.mantissa * pow2(doubled.exponent - 2 * shift)).abs_diff_eq(plain * plain * 2.0, 1e-9));
            let solution = wide.solve(WideComplex::from_units(plain * DVec2::new(2.0, -3.0), shift)).in_units(0);
            prop_assert!(solution.distance(DVec2::new(2.0, -3.0)) < 1e-6);
        }
    }
}
