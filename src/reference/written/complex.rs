//! Complex numbers and their functions, by the textbook's definitions. Each cut belongs to its upper side.

use super::number::{Number, operator};
use crate::field::Slope;
use crate::number::{Wide, WideComplex};

/// Farther from the real axis, a tangent is i or -i to millions of digits.
const FLAT_TANGENT: f64 = 4e6;

#[derive(Clone, Debug)]
pub struct Complex {
    pub re: Number,
    pub im: Number,
}

operator!(Complex, Add, add, |a, b| Complex { re: &a.re + &b.re, im: &a.im + &b.im });
operator!(Complex, Sub, sub, |a, b| Complex { re: &a.re - &b.re, im: &a.im - &b.im });
operator!(Complex, Mul, mul, |a, b| Complex { re: &a.re * &b.re - &a.im * &b.im, im: &a.re * &b.im + &a.im * &b.re });
operator!(Complex, Div, div, |a, b| quotient(a, b));

fn quotient(a: &Complex, b: &Complex) -> Complex {
    let norm = b.norm();
    (a * b.conj()).map(|part| part / &norm)
}

impl From<Number> for Complex {
    fn from(re: Number) -> Self {
        Self { im: re.like(0.0), re }
    }
}

impl From<[Number; 2]> for Complex {
    fn from([re, im]: [Number; 2]) -> Self {
        Self { re, im }
    }
}

impl Complex {
    pub fn map(&self, change: impl Fn(&Number) -> Number) -> Self {
        Self { re: change(&self.re), im: change(&self.im) }
    }

    /// A small real constant of the same kind.
    pub fn like(&self, value: f64) -> Self {
        self.re.like(value).into()
    }

    pub fn wide(&self) -> WideComplex {
        WideComplex { re: self.re.wide(), im: self.im.wide() }
    }

    /// The packed distance estimate, with this for the potential.
    pub fn slope(&self) -> u32 {
        let along = |part: &Number, axis: usize| part.slopes.as_ref().map_or(Wide::ZERO, |slopes| slopes[axis].wide());
        Slope::pack_wide(self.wide(), [along(&self.re, 0), along(&self.im, 0), along(&self.re, 1), along(&self.im, 1)])
    }

    pub fn is_zero(&self) -> bool {
        self.re.is_zero() && self.im.is_zero()
    }

    pub fn negated(&self) -> Self {
        self.map(|part| -part)
    }

    pub fn conj(&self) -> Self {
        Self { re: self.re.clone(), im: -&self.im }
    }

    pub fn times_i(&self) -> Self {
        Self { re: -&self.im, im: self.re.clone() }
    }

    pub fn over_i(&self) -> Self {
        Self { re: self.im.clone(), im: -&self.re }
    }

    pub fn norm(&self) -> Number {
        &self.re * &self.re + &self.im * &self.im
    }

    /// Far from 1 it is scaled first, since the norm leaves the range long before the number does.
    pub fn abs(&self) -> Number {
        let larger = if self.re.wide().abs() > self.im.wide().abs() { self.re.abs() } else { self.im.abs() };
        if !larger.wide().mantissa().is_normal() || larger.wide().exponent().abs() < 500 {
            return self.norm().sqrt();
        }
        self.map(|part| part / &larger).norm().sqrt() * larger
    }

    pub fn arg(&self) -> Number {
        self.im.atan2(&self.re)
    }

    pub fn exp(&self) -> Self {
        let size = self.re.exp();
        // Its angle may be beyond all digits.
        if size.is_zero() && self.im.plain().is_infinite() && !self.re.value.precision.follows_doubles {
            return self.like(0.0);
        }
        let [sin, cos] = self.im.sin_cos();
        Self { re: &size * cos, im: size * sin }
    }

    pub fn ln(&self) -> Self {
        Self { re: self.abs().ln(), im: self.arg() }
    }

    /// The larger part comes from a sum, and the other from a quotient, so that nothing cancels.
    pub fn sqrt(&self) -> Self {
        if self.is_zero() {
            return self.like(0.0);
        }
        let larger = (self.abs() + self.re.abs()).scaled(0.5).sqrt();
        let smaller = &self.im / larger.scaled(2.0);
        match (self.re.is_negative(), self.im.value.is_below()) {
            (false, _) => Self { re: larger, im: smaller },
            (true, false) => Self { re: smaller, im: larger },
            (true, true) => Self { re: -smaller, im: -larger },
        }
    }

    pub fn sin(&self) -> Self {
        let ([sin, cos], [sinh, cosh]) = (self.re.sin_cos(), self.im.sinh_cosh());
        Self { re: sin * cosh, im: cos * sinh }
    }

    pub fn cos(&self) -> Self {
        let ([sin, cos], [sinh, cosh]) = (self.re.sin_cos(), self.im.sinh_cosh());
        Self { re: cos * cosh, im: -(sin * sinh) }
    }

    /// sin z conj(cos z) / |cos z|², with both divided by cosh².
    pub fn tan(&self) -> Self {
        let reach = if self.re.value.precision.follows_doubles { 700.0 } else { FLAT_TANGENT };
        if self.im.plain().abs() > reach {
            return self.like(self.im.plain().signum()).times_i();
        }
        let ([sin, cos], [sinh, cosh]) = (self.re.sin_cos(), self.im.sinh_cosh());
        let [sin, cos, tanh] = [sin, cos, sinh].map(|value| value / &cosh);
        let below = &cos * &cos + &tanh * &tanh;
        Self { re: sin * cos / &below, im: tanh / below }
    }

    pub fn sinh(&self) -> Self {
        self.times_i().sin().over_i()
    }

    pub fn cosh(&self) -> Self {
        self.times_i().cos()
    }

    pub fn tanh(&self) -> Self {
        self.times_i().tan().over_i()
    }

    /// -i log(r + iz), where r = sqrt(1 - z²). Above the real axis that sum cancels, but it is 1 / (r - iz).
    pub fn asin(&self) -> Self {
        let root = (self.like(1.0) - self * self).sqrt();
        if self.im.is_negative() || self.im.is_zero() {
            return (root + self.times_i()).ln().over_i();
        }
        (root - self.times_i()).ln().times_i()
    }

    pub fn acos(&self) -> Self {
        Self::from(self.like(1.0).times_i().arg()) - self.asin()
    }

    /// (log(1 + iz) - log(1 - iz)) / 2i
    pub fn atan(&self) -> Self {
        let one = self.like(1.0);
        ((&one + self.times_i()).ln() - (one - self.times_i()).ln()).over_i().map(|part| part.scaled(0.5))
    }

    pub fn whole_power(&self, exponent: i64) -> Self {
        let Some(highest) = exponent.unsigned_abs().checked_ilog2() else { return self.like(1.0) };
        let raised = (0..highest).rev().fold(self.clone(), |so_far, bit| {
            let square = &so_far * &so_far;
            if exponent.unsigned_abs() >> bit & 1 == 1 { square * self } else { square }
        });
        if exponent < 0 { self.like(1.0) / raised } else { raised }
    }

    /// Of a number that is not 0.
    pub fn power(&self, exponent: &Self) -> Self {
        match exponent.re.whole() {
            Some(whole) if exponent.im.whole() == Some(0) => self.whole_power(whole),
            _ => (self.ln() * exponent).exp(),
        }
    }
}
