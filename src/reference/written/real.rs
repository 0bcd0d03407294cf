//! Real numbers of ample range, in the precision of one run.

use std::cmp::Ordering;
use std::f64::consts::{LN_2, LOG2_E};
use std::sync::Arc;

use super::series::{self, wide_of};
use crate::number::{Big, Decimal, Exact, Wide};

/// 128 times the rounding of an f64.
const SHAKE: f64 = 1.0 / (1u64 << 46) as f64;
/// Only beyond 2^this, and below its inverse, is a long float or an exponential infinite or 0.
const RANGE_LOG2: i32 = 1 << 25;
/// Below 2^this, the sine and the hyperbolic sine of a wide float are their argument.
const LINEAR_LOG2: i32 = -60;
/// So many of a long float's last bits may be rounding.
const NOISE_BITS: i32 = 6;
/// No tie is sought for a larger argument. All of a sine's values would be one.
const LARGEST_TELLING: f64 = 1024.0;
/// Numbers that differ by a smaller share are compared by their difference.
const NEARLY_EQUAL: f64 = 1e-12;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Digits {
    /// An f64's.
    Rough,
    /// The same, but each result that was rounded is shaken up or down.
    Shaken,
    Bits(usize),
}

/// What becomes of a value that is within rounding of 0. Two runs that lean apart cannot agree on it by chance.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ties {
    Below,
    Above,
    Exact,
}

#[derive(Clone, Copy, Debug)]
pub struct Precision {
    pub digits: Digits,
    pub ties: Ties,
    /// The languages of scripts say that their numbers overflow as doubles do, and that a zero has a sign.
    pub follows_doubles: bool,
}

#[derive(Clone, Debug)]
enum Form {
    /// Also an infinity or NaN, in any precision.
    Wide(Wide),
    Long(Big),
    /// A constant of Fractint's, with its digits as they were written. Among themselves these are worked out in doubles.
    Double(f64, Option<Arc<Decimal>>),
}

#[derive(Clone, Debug)]
pub struct Real {
    form: Form,
    pub precision: Precision,
}

impl Precision {
    fn with(self, form: Form) -> Real {
        Real { form, precision: self }
    }

    pub fn exactly(self, value: Wide) -> Real {
        match self.digits {
            Digits::Bits(bits) if value.mantissa().is_finite() => self.with(Form::Long(Exact::big_of(value, bits))),
            _ => self.with(Form::Wide(value)),
        }
    }

    pub fn decimal(self, value: &Decimal) -> Real {
        let Digits::Bits(bits) = self.digits else {
            let rough = value.to_wide();
            // A short binary fraction is held exactly.
            let is_exact = || rough.is_zero() || rough.mantissa().to_bits().trailing_zeros() > 24;
            return self.rounded(rough, is_exact);
        };
        self.long(Exact::big(value, bits))
    }

    pub fn double(self, value: &Decimal) -> Real {
        self.with(Form::Double(value.to_f64(), Some(Arc::new(value.clone()))))
    }

    fn rounded(self, value: Wide, is_exact: impl FnOnce() -> bool) -> Real {
        let value = if self.follows_doubles { value.to_f64().into() } else { value };
        if self.digits != Digits::Shaken || is_exact() {
            return self.exactly(value);
        }
        let is_up = value.mantissa().to_bits().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 63 == 1;
        self.exactly(value * if is_up { 1.0 + SHAKE } else { 1.0 - SHAKE })
    }

    /// What rounding may leave of a 0 that comes from numbers near 1.
    fn noise(self) -> Wide {
        match self.digits {
            Digits::Rough => (4.0 * f64::EPSILON).into(),
            Digits::Shaken => (8.0 * SHAKE).into(),
            Digits::Bits(bits) => Wide::new(1.0, NOISE_BITS - bits as i32),
        }
    }

    fn long(self, value: Big) -> Real {
        let rough = wide_of(&value);
        let largest = if self.follows_doubles { f64::MAX_EXP } else { RANGE_LOG2 };
        match rough.exponent() {
            exponent if exponent >= largest => self.exactly(rough * f64::INFINITY),
            exponent if exponent < -RANGE_LOG2 => self.exactly(Wide::ZERO),
            _ => self.with(Form::Long(value)),
        }
    }
}

fn rough_exp(a: Wide) -> Wide {
    let plain = a.to_f64();
    let log2 = plain * LOG2_E;
    // Outside the range, an f64 gives the infinity or the 0.
    if plain.abs() > 700.0 && log2.abs() < f64::from(RANGE_LOG2) { Wide::exp2(log2) } else { plain.exp().into() }
}

fn rough_ln(a: Wide) -> Wide {
    let unit = if a.mantissa().is_normal() && a.exponent().abs() > 1000 { a.exponent() } else { 0 };
    (a.in_units(unit).ln() + f64::from(unit) * LN_2).into()
}

fn rough_sinh(a: Wide) -> Wide {
    match a.to_f64() {
        _ if a.exponent() < LINEAR_LOG2 => a,
        plain if plain.abs() > 700.0 => rough_exp(a.abs()) * 0.5f64.copysign(plain),
        plain => plain.sinh().into(),
    }
}

fn rough_atan2(y: Wide, x: Wide) -> Wide {
    if x > Wide::ZERO && (y / x).exponent() < LINEAR_LOG2 {
        return y / x;
    }
    let unit = y.exponent().max(x.exponent());
    y.in_units(unit).atan2(x.in_units(unit)).into()
}

/// A term is never lost beside a far larger one: it counts for more than noise. Else two runs of different bits could
/// land on the same cycle, which the true orbit leaves.
fn sticky_sum(a: &Big, b: &Big) -> Big {
    let [first, second] = [a, b].map(wide_of);
    let least = first.exponent().max(second.exponent()) - a.precision() as i32 + NOISE_BITS + 3;
    let kept = |rough: Wide| Exact::big_of(Wide::new(rough.mantissa(), least), a.precision());
    match [first, second].map(|rough| !rough.is_zero() && rough.exponent() < least) {
        [true, _] => kept(first) + b,
        [_, true] => a + kept(second),
        _ => a + b,
    }
}

/// The same for a function of `a` that has been rounded to 1.
fn off_one(value: Big, a: &Big) -> Big {
    let is_rounded = value == Big::ONE && !wide_of(a).is_zero();
    if is_rounded { &value - (value.clone() >> (a.precision() as isize - NOISE_BITS as isize - 3)) } else { value }
}

/// Whether a rough result stands for a long one that is worth working out.
fn is_ordinary(rough: Wide) -> bool {
    rough.mantissa().is_normal() && rough.exponent().abs() < RANGE_LOG2
}

impl Real {
    pub fn wide(&self) -> Wide {
        match &self.form {
            Form::Wide(value) => *value,
            Form::Long(value) => wide_of(value),
            Form::Double(value, _) => (*value).into(),
        }
    }

    pub fn is_zero(&self) -> bool {
        self.wide().is_zero()
    }

    /// Whether, as an imaginary part, it lies below a cut along the real axis.
    pub fn is_below(&self) -> bool {
        self.wide().mantissa().is_sign_negative() && (self.precision.follows_doubles || !self.is_zero())
    }

    /// A small number of the same kind.
    pub fn like(&self, value: f64) -> Self {
        match self.form {
            Form::Double(..) => self.precision.with(Form::Double(value, None)),
            _ => self.precision.exactly(value.into()),
        }
    }

    /// With all the digits of its run, if it was one of Fractint's constants.
    pub fn unfolded(&self) -> Self {
        match &self.form {
            Form::Double(value, _) if !value.is_finite() || self.precision.digits == Digits::Rough => {
                self.precision.exactly((*value).into())
            }
            Form::Double(_, Some(written)) => self.precision.decimal(written),
            Form::Double(value, None) => self.precision.decimal(&Decimal::from_f64(*value)),
            _ => self.clone(),
        }
    }

    /// `long` gives nothing where the `rough` result is the true one: 0, an infinity or NaN.
    /// `is_exact` is asked of a rough result.
    fn combine(
        &self,
        other: &Self,
        rough: fn(Wide, Wide) -> Wide,
        is_exact: fn([Wide; 3]) -> bool,
        long: fn(&Big, &Big) -> Option<Big>,
    ) -> Self {
        let precision = self.precision;
        match (&self.form, &other.form) {
            (Form::Double(..), Form::Double(..)) => {
                let result = rough(self.wide(), other.wide());
                let unchanged = [self, other].into_iter().find(|operand| operand.wide() == result && !result.is_zero());
                unchanged.cloned().unwrap_or_else(|| self.like(result.to_f64()))
            }
            (Form::Double(..), _) => self.unfolded().combine(other, rough, is_exact, long),
            (_, Form::Double(..)) => self.combine(&other.unfolded(), rough, is_exact, long),
            (Form::Long(a), Form::Long(b)) if let Some(result) = long(a, b) => precision.long(result),
            _ => {
                let [a, b] = [self.wide(), other.wide()];
                let result = rough(a, b);
                precision.rounded(result, || is_exact([a, b, result]))
            }
        }
    }

    /// Leans it, if it may be all the rounding of numbers of some `size`. Fractint's constants stay as doubles give them.
    fn settled(self, size: Wide) -> Self {
        let is_noise = !self.is_zero() && self.wide().abs() < size.abs() * self.precision.noise();
        match self.precision.ties {
            _ if !is_noise || matches!(self.form, Form::Double(..)) => self,
            Ties::Exact => self.like(0.0),
            ties if (ties == Ties::Below) == (self.wide() < Wide::ZERO) => self,
            _ => self.negated(),
        }
    }

    /// The same for the `value` of a function of this.
    fn settle(&self, value: Self) -> Self {
        let size = self.wide().abs();
        value.settled(if size < LARGEST_TELLING.into() { size } else { LARGEST_TELLING.into() })
    }

    fn function(&self, rough: fn(Wide, Wide) -> Wide, long: fn(&Big, &Big) -> Option<Big>) -> Self {
        self.combine(self, rough, |[a, ..]| a.is_zero(), long)
    }

    pub fn plus(&self, other: &Self) -> Self {
        let is_exact = |[a, b, sum]: [Wide; 3]| sum - a == b && sum - b == a;
        self.combine(other, |a, b| a + b, is_exact, |a, b| Some(sticky_sum(a, b))).settled(self.wide())
    }

    pub fn minus(&self, other: &Self) -> Self {
        let is_exact = |[a, b, rest]: [Wide; 3]| a - rest == b && rest + b == a;
        self.combine(other, |a, b| a - b, is_exact, |a, b| Some(sticky_sum(a, &-b))).settled(self.wide())
    }

    pub fn times(&self, other: &Self) -> Self {
        self.combine(other, |a, b| a * b, |[a, b, _]| is_exact_product(a, b), |a, b| Some(a * b))
    }

    pub fn over(&self, other: &Self) -> Self {
        let is_exact = |[a, b, quotient]: [Wide; 3]| quotient * b == a && is_exact_product(quotient, b);
        self.combine(other, |a, b| a / b, is_exact, |a, b| (!wide_of(b).is_zero()).then(|| a / b))
    }

    pub fn negated(&self) -> Self {
        self.precision.with(match &self.form {
            Form::Wide(value) => Form::Wide(-*value),
            Form::Long(value) => Form::Long(-value),
            Form::Double(value, _) => Form::Double(-value, None),
        })
    }

    pub fn floor(&self) -> Self {
        let below = self.plain_floor();
        let one = self.like(1.0);
        match [&below.plus(&one), &below].map(|whole| self.compare(whole)) {
            _ if self.wide().abs() > LARGEST_TELLING.into() => below,
            [Some(Ordering::Equal | Ordering::Greater), _] => below.plus(&one),
            [_, Some(Ordering::Less)] => below.minus(&one),
            _ => below,
        }
    }

    fn plain_floor(&self) -> Self {
        let rough = |a: Wide, _| match a.exponent() {
            ..0 if a < Wide::ZERO => -Wide::ONE,
            53.. => a,
            _ => a.to_f64().floor().into(),
        };
        self.combine(self, rough, |_| true, |a, _| Some(a.floor().with_precision(a.precision()).value()))
    }

    pub fn sqrt(&self) -> Self {
        let is_exact = |[a, _, root]: [Wide; 3]| root * root == a && is_exact_product(root, root);
        self.combine(self, |a, _| a.sqrt(), is_exact, |a, _| (wide_of(a) > Wide::ZERO).then(|| a.sqrt()))
    }

    pub fn exp(&self) -> Self {
        self.function(
            |a, _| rough_exp(a),
            |a, _| is_ordinary(rough_exp(wide_of(a))).then(|| off_one(series::exp(a), a)),
        )
    }

    pub fn ln(&self) -> Self {
        let long = |a: &Big, _: &Big| (wide_of(a) > Wide::ZERO).then(|| series::ln(a, rough_ln(wide_of(a))));
        self.settle(self.function(|a, _| rough_ln(a), long))
    }

    pub fn sinh(&self) -> Self {
        self.function(|a, _| rough_sinh(a), |a, _| is_ordinary(rough_sinh(wide_of(a))).then(|| series::sinh(a)))
    }

    /// Beyond an f64's range, an angle is taken to mean nothing.
    pub fn sin_cos(&self) -> [Self; 2] {
        if let Form::Long(a) = &self.form
            && wide_of(a).to_f64().is_finite()
        {
            return series::sin_cos(a).map(|value| self.settle(self.precision.long(off_one(value, a))));
        }
        let sin = |a: Wide, _| if a.exponent() < LINEAR_LOG2 { a } else { a.to_f64().sin().into() };
        [self.function(sin, |_, _| None), self.function(|a, _| a.to_f64().cos().into(), |_, _| None)]
            .map(|it| self.settle(it))
    }

    /// The angle of the point (`x`, this).
    pub fn atan2(&self, x: &Self) -> Self {
        let long = |y: &Big, x: &Big| {
            let guess = rough_atan2(wide_of(y), wide_of(x));
            (!guess.is_zero()).then(|| series::atan2(y, x, guess))
        };
        let unsigned = |y: Wide, x: Wide| rough_atan2(y + Wide::ZERO, x + Wide::ZERO);
        self.combine(x, if self.precision.follows_doubles { rough_atan2 } else { unsigned }, |_| false, long)
    }

    pub fn compare(&self, other: &Self) -> Option<Ordering> {
        let [a, b] = [self.wide(), other.wide()];
        let is_close = (a - b).abs() < a.abs() * NEARLY_EQUAL;
        if is_close { self.minus(other).wide().partial_cmp(&Wide::ZERO) } else { a.partial_cmp(&b) }
    }
}

fn is_exact_product(a: Wide, b: Wide) -> bool {
    let [a, b] = [a, b].map(Wide::mantissa);
    a.mul_add(b, -(a * b)) == 0.0
}
