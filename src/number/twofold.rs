//! Numbers of about 104 bits as the sum of two f64s, with no branch, so that many are worked on at once.

use std::ops::{Add, Div, Mul, Neg, Sub};

/// The square of a number beyond 2^400, or below its inverse, keeps its bits only after a shift by 2^700.
const FAR: f64 = f64::from_bits((1023 + 400) << 52);
const SHIFT: f64 = f64::from_bits((1023 + 700) << 52);

/// `low` is at most half of the last bit of `high`. Beside an infinity or NaN it is 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct Twofold {
    pub high: f64,
    pub low: f64,
}

/// The sum, and what its rounding dropped.
#[inline(always)]
fn exact_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let of_b = sum - a;
    (sum, (a - (sum - of_b)) + (b - of_b))
}

impl From<f64> for Twofold {
    #[inline(always)]
    fn from(high: f64) -> Self {
        Self { high, low: 0.0 }
    }
}

impl Twofold {
    /// log2 of a bound on the relative error of one operation.
    pub const ROUNDING_LOG2: f64 = -100.0;

    /// `first` and a smaller `correction`, which is passed over if it is no number. A zero keeps its sign.
    #[inline(always)]
    pub fn new(first: f64, correction: f64) -> Self {
        let high = first + correction;
        let is_usual = (correction != 0.0) & high.is_finite();
        Self {
            high: if is_usual { high } else { first },
            low: if is_usual { correction - (high - first) } else { 0.0 },
        }
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        let sign = 1f64.copysign(self.high);
        Self { high: self.high * sign, low: self.low * sign }
    }

    /// One step of Newton's method from the root of `high`.
    #[inline(always)]
    pub fn sqrt(self) -> Self {
        let root = self.high.sqrt();
        Self::new(root, (root.mul_add(-root, self.high) + self.low) / (2.0 * root))
    }

    #[inline(always)]
    pub fn hypot(self, other: Self) -> Self {
        let size = self.high.abs().max(other.high.abs());
        let [unit, inverse] = if size > FAR {
            [SHIFT, 1.0 / SHIFT]
        } else if size < 1.0 / FAR {
            [1.0 / SHIFT, SHIFT]
        } else {
            [1.0; 2]
        };
        let [a, b] = [self.scaled(inverse), other.scaled(inverse)];
        if size == f64::INFINITY { size.into() } else { (a * a + b * b).sqrt().scaled(unit) }
    }

    #[inline(always)]
    fn scaled(self, power_of_two: f64) -> Self {
        Self { high: self.high * power_of_two, low: self.low * power_of_two }
    }
}

impl Neg for Twofold {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self.scaled(-1.0)
    }
}

impl Add for Twofold {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let (high, of_high) = exact_sum(self.high, other.high);
        let (low, of_low) = exact_sum(self.low, other.low);
        let rough = Self::new(high, of_high + low);
        Self::new(rough.high, rough.low + of_low)
    }
}

impl Sub for Twofold {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Twofold {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let high = self.high * other.high;
        let crossed = self.high.mul_add(other.low, self.low * other.high);
        Self::new(high, self.high.mul_add(other.high, -high) + crossed)
    }
}

impl Div for Twofold {
    type Output = Self;

    #[inline(always)]
    fn div(self, other: Self) -> Self {
        let high = self.high / other.high;
        let rest = high.mul_add(-other.high, self.high) + high.mul_add(-other.low, self.low);
        Self::new(high, rest / other.high)
    }
}
