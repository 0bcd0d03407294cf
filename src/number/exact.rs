//! Arbitrary-precision floats that, like IEEE ones, let infinities and NaN flow on.

use dashu_float::FBig;
use dashu_float::round::mode::HalfEven;
use dashu_int::IBig;
use dashu_int::ops::{BitTest, UnsignedAbs};
use serde::{Deserialize, Serialize};

use super::{Decimal, Wide};

pub type Big = FBig<HalfEven, 2>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Exact {
    Finite(Big),
    /// An infinity or NaN, with the precision that a finite result of it gets.
    Special(f64, usize),
}

fn exponent_of(value: &Big) -> i64 {
    value.repr().exponent() as i64 + value.repr().significand().unsigned_abs().bit_len() as i64 - 1
}

impl Exact {
    /// Far below the deepest view values vanish, and as far above it they overflow.
    pub const EXPONENTS: std::ops::Range<i64> = -(1 << 25)..1 << 25;

    pub fn big(value: &Decimal, precision: usize) -> Big {
        let bits = precision as i64 + 2 - value.rough_log2();
        Big::from_parts(value.to_binary(bits), -bits as isize).with_precision(precision).value()
    }

    /// `value`, rounded to a multiple of 10^`place`.
    pub fn decimal_of(value: Big, place: i64) -> Decimal {
        let (digits, exponent) = value.into_repr().into_parts();
        Decimal::from_binary(&digits, exponent as i64, place)
    }

    pub fn from_decimal(value: &Decimal, precision: usize) -> Self {
        Self::finite(Self::big(value, precision))
    }

    /// A finite `value` as a big number.
    pub fn big_of(value: Wide, precision: usize) -> Big {
        let whole = IBig::from((value.mantissa() * super::pow2(52)) as i64);
        let exponent = if value.is_zero() { 0 } else { value.exponent() as isize - 52 };
        Big::from_parts(whole, exponent).with_precision(precision).value()
    }

    pub fn from_wide(value: Wide, precision: usize) -> Self {
        if value.mantissa().is_finite() {
            Self::Finite(Self::big_of(value, precision))
        } else {
            Self::Special(value.mantissa(), precision)
        }
    }

    pub fn from_f64(value: f64, precision: usize) -> Self {
        Self::from_wide(value.into(), precision)
    }

    /// `value`, or an infinity or zero if it is out of range.
    pub fn finite(value: Big) -> Self {
        let exponent = exponent_of(&value);
        if Self::EXPONENTS.contains(&exponent) {
            return Self::Finite(value);
        }
        let sign = value.repr().significand().signum().to_f64().value();
        Self::from_f64(if exponent > 0 { sign * f64::INFINITY } else { 0.0 }, value.precision())
    }

    pub fn precision(&self) -> usize {
        match self {
            Self::Finite(value) => value.precision(),
            Self::Special(_, precision) => *precision,
        }
    }

    pub fn to_wide(&self) -> Wide {
        match self {
            Self::Finite(value) => {
                let digits = value.repr().significand();
                let dropped = digits.unsigned_abs().bit_len().saturating_sub(100);
                Wide::new((digits >> dropped).to_f64().value(), (value.repr().exponent() + dropped as isize) as i32)
            }
            Self::Special(value, _) => Wide::from(*value),
        }
    }

    pub fn to_f64(&self) -> f64 {
        self.to_wide().to_f64()
    }
}
