//! The numbers that the reference iterates a built-in formula in, and those that it bounds their error in.

use std::cell::RefCell;
use std::ops::{Add, Mul, Sub};

use dashu_int::IBig;
use dashu_int::ops::BitTest;

use crate::number::{Decimal, Fixed, Squarer, Wide, pow2};

/// From here the reference orbit's squarer is used. Below, little would be gained for the loss of independence.
const SHARED_SQUARE_BITS: usize = 2048;

thread_local! {
    static SQUARER: RefCell<Squarer> = RefCell::new(Squarer::on_one_core());
}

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

    /// (x + iy)²
    fn squared(z: &[Self; 2]) -> [Self; 2] {
        squared_by_products(z)
    }

    fn is_negative(&self) -> bool;
    fn rough(&self) -> Self::Rough;
    /// The most that one operation on values near 1 can be off by.
    fn rounding(&self) -> Self::Rough;
}

fn squared_by_products<T: Real>([x, y]: &[T; 2]) -> [T; 2] {
    [x.plus(y).times(&x.minus(y)), x.plus(x).times(y)]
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

    fn squared(z: &[Self; 2]) -> [Self; 2] {
        let bits = z[0].bits;
        if bits < SHARED_SQUARE_BITS || z.iter().any(|part| part.whole.bit_len() > bits + 30) {
            return squared_by_products(z);
        }
        // A spare limb takes in the squarer's own rounding.
        let limbs = bits.div_ceil(64) + 2;
        let spare_bits = 64 * (limbs - 1) - bits;
        let mut fixed = z.each_ref().map(|part| Fixed::from_whole(&(&part.whole << spare_bits), limbs));
        SQUARER.with_borrow_mut(|squarer| squarer.square(&mut fixed, limbs));
        fixed.map(|part| z[0].with(part.to_whole() >> spare_bits))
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
        fn long_squares_match_the_products(a in -1e6..1e6f64, b in -3.0..3.0f64, bits in SHARED_SQUARE_BITS..5000) {
            let third = Scaled { whole: (IBig::ONE << bits) / 3, bits };
            let z = [a, b].map(|value| Scaled::from_wide(value.into(), bits).times(&third));
            for (shared, own) in Scaled::squared(&z).iter().zip(&squared_by_products(&z)) {
                prop_assert!(shared.minus(own).rough().abs() <= own.rounding());
            }
        }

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
