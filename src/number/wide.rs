//! Floats with the precision of f64 and a 32-bit exponent.

use std::cmp::Ordering;
use std::ops::{Add, Div, Mul, Neg, Sub};

use glam::DVec2;
use serde::{Deserialize, Serialize};

/// `mantissa * 2^exponent`, with 1 <= |mantissa| < 2 unless it is zero or not finite.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Wide {
    mantissa: f64,
    exponent: i32,
}

/// Exponents saturate here, low enough that the sum of a few cannot overflow.
const EXPONENT_LIMIT: i32 = 1 << 28;

/// 2^exponent, flushed to zero below the normal range and saturated above it.
#[inline(always)]
pub fn pow2(exponent: i32) -> f64 {
    f64::from_bits(((exponent.clamp(-1023, 1023) + 1023) as u64) << 52)
}

impl Wide {
    pub const ZERO: Self = Self { mantissa: 0.0, exponent: -EXPONENT_LIMIT };
    pub const ONE: Self = Self { mantissa: 1.0, exponent: 0 };

    /// `value * 2^exponent`.
    #[inline(always)]
    pub fn new(value: f64, exponent: i32) -> Self {
        let bits = value.to_bits();
        let biased = (bits >> 52) as i32 & 0x7ff;
        let total = exponent + biased - 1023;
        if value == 0.0 {
            return Self { mantissa: value, ..Self::ZERO };
        }
        if biased == 0 || biased == 0x7ff || total.abs() >= EXPONENT_LIMIT {
            return Self::unusual(value, exponent);
        }
        Self { mantissa: f64::from_bits(bits & !(0x7ff << 52) | (1023 << 52)), exponent: total }
    }

    /// Those of another.
    #[inline(always)]
    pub(super) fn from_parts(mantissa: f64, exponent: i32) -> Self {
        Self { mantissa, exponent }
    }

    #[cold]
    fn unusual(value: f64, exponent: i32) -> Self {
        if value.is_subnormal() {
            Self::new(value * pow2(64), exponent - 64)
        } else if value.is_finite() && exponent < 0 {
            Self { mantissa: value * 0.0, ..Self::ZERO }
        } else {
            Self { mantissa: value * f64::INFINITY, exponent: EXPONENT_LIMIT }
        }
    }

    pub fn exp2(power: f64) -> Self {
        let whole = power.floor().clamp(-f64::from(EXPONENT_LIMIT), f64::from(EXPONENT_LIMIT));
        Self::new((power - whole).exp2(), whole as i32)
    }

    pub fn mantissa(self) -> f64 {
        self.mantissa
    }

    /// floor(log2 |self|); very negative for zero.
    pub const fn exponent(self) -> i32 {
        self.exponent
    }

    pub fn is_zero(self) -> bool {
        self.mantissa == 0.0
    }

    #[inline(always)]
    pub fn to_f64(self) -> f64 {
        if self.exponent > 1023 { self.mantissa * f64::INFINITY } else { self.in_units(0) }
    }

    /// `self / 2^unit` as an f64, flushed to zero or saturated outside its range.
    #[inline(always)]
    pub fn in_units(self, unit: i32) -> f64 {
        self.mantissa * pow2(self.exponent - unit)
    }

    /// `self * 2^shift`.
    #[inline(always)]
    pub fn shifted(self, shift: i32) -> Self {
        Self::new(self.mantissa, self.exponent + shift)
    }

    pub fn abs(self) -> Self {
        Self { mantissa: self.mantissa.abs(), ..self }
    }

    pub fn max(self, other: Self) -> Self {
        if self < other { other } else { self }
    }

    pub fn min(self, other: Self) -> Self {
        if other < self { other } else { self }
    }

    pub fn sqrt(self) -> Self {
        Self::new((self.mantissa * pow2(self.exponent & 1)).sqrt(), self.exponent >> 1)
    }

    pub fn powi(self, power: u32) -> Self {
        (0..power).fold(Self::ONE, |product, _| product * self)
    }

    /// log2 |self|.
    pub fn log2(self) -> f64 {
        self.mantissa.abs().log2() + f64::from(self.exponent)
    }

    pub fn log10(self) -> f64 {
        self.log2() * std::f64::consts::LOG10_2
    }
}

impl From<f64> for Wide {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self::new(value, 0)
    }
}

impl Add for Wide {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let unit = self.exponent.max(other.exponent);
        Self::new(self.in_units(unit) + other.in_units(unit), unit)
    }
}

impl Neg for Wide {
    type Output = Self;
    fn neg(self) -> Self {
        Self { mantissa: -self.mantissa, ..self }
    }
}

impl Sub for Wide {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Wide {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self::new(self.mantissa * other.mantissa, self.exponent + other.exponent)
    }
}

impl Mul<f64> for Wide {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        Self::new(self.mantissa * factor, self.exponent)
    }
}

impl Div for Wide {
    type Output = Self;
    #[inline(always)]
    fn div(self, other: Self) -> Self {
        Self::new(self.mantissa / other.mantissa, self.exponent - other.exponent)
    }
}

impl PartialOrd for Wide {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        let unit = self.exponent.max(other.exponent);
        self.in_units(unit).partial_cmp(&other.in_units(unit))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WideComplex {
    pub re: Wide,
    pub im: Wide,
}

impl WideComplex {
    /// The exponent of the larger part.
    #[inline(always)]
    pub fn exponent(self) -> i32 {
        self.re.exponent.max(self.im.exponent)
    }

    #[inline(always)]
    pub fn in_units(self, unit: i32) -> DVec2 {
        DVec2::new(self.re.in_units(unit), self.im.in_units(unit))
    }

    #[inline(always)]
    pub fn from_units(value: DVec2, unit: i32) -> Self {
        Self { re: Wide::new(value.x, unit), im: Wide::new(value.y, unit) }
    }

    #[inline(always)]
    pub fn abs(self) -> Wide {
        let unit = self.exponent();
        Wide::new(self.in_units(unit).length(), unit)
    }

    #[inline(always)]
    pub fn scaled(self, factor: Wide) -> Self {
        Self { re: self.re * factor, im: self.im * factor }
    }

    /// The derivative of z^power at `self`.
    #[inline(always)]
    pub fn power_slope(self, power: u32) -> Self {
        (2..power).fold(self, |product, _| product * self).scaled(Wide::from(f64::from(power)))
    }
}

impl Add for WideComplex {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }
}

impl Sub for WideComplex {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { re: self.re - other.re, im: self.im - other.im }
    }
}

impl Mul for WideComplex {
    type Output = Self;
    #[expect(clippy::suspicious_arithmetic_impl, reason = "exponents add")]
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let (left, right) = (self.exponent(), other.exponent());
        Self::from_units(self.in_units(left).rotate(other.in_units(right)), left + right)
    }
}

impl Div for WideComplex {
    type Output = Self;
    fn div(self, other: Self) -> Self {
        (self * Self { im: -other.im, ..other }).scaled(Wide::ONE / other.abs().powi(2))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::number::seeded(500))]

        #[test]
        fn arithmetic_equals_f64_at_any_scale(a in -1e9..1e9f64, b in -1e3..1e3f64, shift in -400_000..400_000i32) {
            let (x, y) = (Wide::new(a, shift), Wide::new(b, shift));
            prop_assert_eq!((x + y).in_units(shift), a + b);
            prop_assert_eq!((x - y).in_units(shift), a - b);
            prop_assert_eq!((x * y).in_units(2 * shift), a * b);
            prop_assert_eq!((x / y).to_f64(), a / b);
            prop_assert_eq!(x.abs().shifted(shift).sqrt().in_units(shift), a.abs().sqrt());
            prop_assert_eq!(x.partial_cmp(&y), a.partial_cmp(&b));
        }
    }

    #[test]
    fn zero_and_infinity_behave_as_in_f64() {
        let tiny = Wide::new(1.0, -300_000);
        assert_eq!(tiny + Wide::ZERO, tiny);
        assert!(Wide::ZERO < tiny && -tiny < Wide::ZERO);
        assert!((tiny * Wide::ZERO).is_zero());
        assert_eq!((tiny / Wide::ZERO).to_f64(), f64::INFINITY);
        assert!((Wide::ZERO / Wide::ZERO).to_f64().is_nan());
        assert!((0..20).fold(tiny, |x, _| x * x).is_zero());
        assert_eq!(Wide::from(5e-324).exponent(), -1074);
    }
}
