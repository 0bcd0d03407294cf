//! The numbers that the reference iterates a built-in formula in, and those that it bounds their error in.

use std::ops::{Add, Mul, Sub};

use dashu_int::IBig;
use dashu_int::ops::BitTest;

use crate::number::{Decimal, Wide, pow2};

/// A rough number with range enough for the errors of some [`Real`].
pub trait Rough:
    Copy + PartialOrd + From<f64> + Into<Wide> + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>
{
    fn from_wide(value: Wide) -> Self;
    fn abs(self) -> Self;
    fn sqrt(self) -> Self;
}

pub trait Real: Clone {
    type Rough: Rough;
    fn plus(&self, other: &Self) -> Self;
    fn minus(&self, other: &Self) -> Self;
    fn times(&self, other: &Self) -> Self;
    fn negated(&self) -> Self;
    fn is_negative(&self) -> bool;
    fn rough(&self) -> Self::Rough;
    /// The most that one operation on values near 1 can be off by.
    fn rounding(&self) -> Self::Rough;
}

impl Rough for f64 {
    fn from_wide(value: Wide) -> Self {
        value.to_f64()
    }

    fn abs(self) -> Self {
        self.abs()
    }

    fn sqrt(self) -> Self {
        self.sqrt()
    }
}

impl Rough for Wide {
    fn from_wide(value: Wide) -> Self {
        value
    }

    fn abs(self) -> Self {
        self.abs()
    }

    fn sqrt(self) -> Self {
        self.sqrt()
    }
}

impl Real for f64 {
    type Rough = Self;

    fn plus(&self, other: &Self) -> Self {
        self + other
    }

    fn minus(&self, other: &Self) -> Self {
        self - other
    }

    fn times(&self, other: &Self) -> Self {
        self * other
    }

    fn negated(&self) -> Self {
        -self
    }

    fn is_negative(&self) -> bool {
        *self < 0.0
    }

    fn rough(&self) -> Self {
        *self
    }

    fn rounding(&self) -> Self {
        Self::EPSILON / 2.0
    }
}

/// whole / 2^bits
#[derive(Clone)]
pub struct Scaled {
    whole: IBig,
    bits: usize,
}

impl Scaled {
    pub fn from_decimal(value: &Decimal, bits: usize) -> Self {
        Self { whole: value.to_binary(bits as i64), bits }
    }

    pub fn from_wide(value: Wide, bits: usize) -> Self {
        let digits = IBig::from((value.mantissa() * pow2(52)) as i64);
        let shift = if value.is_zero() { 0 } else { i64::from(value.exponent()) - 52 + bits as i64 };
        Self { whole: if shift < 0 { digits >> shift.unsigned_abs() as usize } else { digits << shift as usize }, bits }
    }

    fn with(&self, whole: IBig) -> Self {
        Self { whole, bits: self.bits }
    }
}

impl Real for Scaled {
    type Rough = Wide;

    fn plus(&self, other: &Self) -> Self {
        self.with(&self.whole + &other.whole)
    }

    fn minus(&self, other: &Self) -> Self {
        self.with(&self.whole - &other.whole)
    }

    fn times(&self, other: &Self) -> Self {
        self.with((&self.whole * &other.whole) >> self.bits)
    }

    fn negated(&self) -> Self {
        self.with(-&self.whole)
    }

    fn is_negative(&self) -> bool {
        self.whole < IBig::ZERO
    }

    fn rough(&self) -> Wide {
        let dropped = self.whole.bit_len().saturating_sub(60);
        let top = i64::try_from(&self.whole >> dropped).expect("61 bits fit");
        Wide::new(top as f64, dropped as i32 - self.bits as i32)
    }

    fn rounding(&self) -> Wide {
        Wide::new(1.0, -(self.bits as i32))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::number::seeded(500))]

        #[test]
        fn scaled_numbers_follow_floats(a in -1e6..1e6f64, b in -3.0..3.0f64, bits in 90..400usize) {
            let [x, y] = [a, b].map(|value| Scaled::from_wide(value.into(), bits));
            prop_assert_eq!((x.rough().to_f64(), x.is_negative()), (a, a < 0.0));
            for (got, wanted) in [(x.plus(&y), a + b), (x.minus(&y), a - b), (x.times(&y), a * b), (y.negated(), -b)] {
                prop_assert!((got.rough().to_f64() - wanted).abs() <= 3e-16 * wanted.abs());
            }
        }
    }
}
