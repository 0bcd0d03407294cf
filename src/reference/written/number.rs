//! A real number with its change per pixel, which gives distance estimates.

use std::cmp::Ordering;
use std::ops::Neg;

use super::real::Real;
use crate::number::Wide;

/// Implements an operator for values and for references alike, given its body for two references.
macro_rules! operator {
    ($type:ty, $trait:ident, $method:ident, |$a:ident, $b:ident| $body:expr) => {
        impl<T: std::borrow::Borrow<$type>> std::ops::$trait<T> for &$type {
            type Output = $type;
            fn $method(self, other: T) -> $type {
                let ($a, $b): (&$type, &$type) = (self, other.borrow());
                $body
            }
        }

        impl<T: std::borrow::Borrow<$type>> std::ops::$trait<T> for $type {
            type Output = $type;
            fn $method(self, other: T) -> $type {
                std::ops::$trait::$method(&self, other)
            }
        }
    };
}

pub(super) use operator;

#[derive(Clone, Debug)]
pub struct Number {
    pub value: Real,
    /// Rightwards and upwards. A constant has none, and nothing has unless distances are wanted.
    pub slopes: Option<Box<[Real; 2]>>,
}

impl From<Real> for Number {
    fn from(value: Real) -> Self {
        Self { value, slopes: None }
    }
}

operator!(Number, Add, add, |a, b| Number::of(a.value.plus(&b.value), [a, b], |_| [1.0, 1.0]
    .map(|it| a.value.like(it))));
operator!(Number, Sub, sub, |a, b| Number::of(a.value.minus(&b.value), [a, b], |_| [1.0, -1.0]
    .map(|it| a.value.like(it))));
operator!(Number, Mul, mul, |a, b| Number::of(a.value.times(&b.value), [a, b], |_| [b.value.clone(), a.value.clone()]));
operator!(Number, Div, div, |a, b| Number::of(a.value.over(&b.value), [a, b], |quotient| {
    [a.value.like(1.0).over(&b.value), quotient.negated().over(&b.value)]
}));

impl Neg for &Number {
    type Output = Number;
    fn neg(self) -> Number {
        self.through(self.value.negated(), |_| self.value.like(-1.0))
    }
}

impl Neg for Number {
    type Output = Self;
    fn neg(self) -> Self {
        -&self
    }
}

impl PartialEq for Number {
    fn eq(&self, other: &Self) -> bool {
        self.partial_cmp(other) == Some(Ordering::Equal)
    }
}

impl PartialOrd for Number {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.value.compare(&other.value)
    }
}

impl Number {
    /// By the chain rule. `partials` gives the derivative by each argument, from the `value`.
    fn of<const N: usize>(value: Real, arguments: [&Self; N], partials: impl FnOnce(&Real) -> [Real; N]) -> Self {
        if arguments.iter().all(|argument| argument.slopes.is_none()) {
            return value.into();
        }
        let partials = partials(&value);
        let slope = |axis: usize| {
            let moves = arguments.iter().zip(&partials).filter_map(|(argument, partial)| {
                // What does not move has no slope, even where the partial is infinite.
                let own = &argument.slopes.as_ref()?[axis];
                (!own.is_zero()).then(|| own.times(partial))
            });
            moves.reduce(|sum, term| sum.plus(&term)).unwrap_or_else(|| value.like(0.0))
        };
        Self { slopes: Some(Box::new([0, 1].map(slope))), value }
    }

    fn through(&self, value: Real, derivative: impl FnOnce(&Real) -> Real) -> Self {
        Self::of(value, [self], |value| [derivative(value)])
    }

    /// A small constant of the same kind.
    pub fn like(&self, value: f64) -> Self {
        self.value.like(value).into()
    }

    pub fn wide(&self) -> Wide {
        self.value.wide()
    }

    pub fn plain(&self) -> f64 {
        self.wide().to_f64()
    }

    pub fn is_zero(&self) -> bool {
        self.value.is_zero()
    }

    pub fn is_negative(&self) -> bool {
        self.wide().mantissa() < 0.0
    }

    pub fn is_nan(&self) -> bool {
        self.wide().mantissa().is_nan()
    }

    pub fn scaled(&self, factor: f64) -> Self {
        self * self.like(factor)
    }

    pub fn abs(&self) -> Self {
        if self.is_negative() { -self } else { self.clone() }
    }

    pub fn floor(&self) -> Self {
        self.value.floor().into()
    }

    pub fn ceil(&self) -> Self {
        -(-self).floor()
    }

    pub fn sqrt(&self) -> Self {
        self.through(self.value.sqrt(), |root| root.like(0.5).over(root))
    }

    pub fn exp(&self) -> Self {
        self.through(self.value.exp(), Real::clone)
    }

    pub fn ln(&self) -> Self {
        self.through(self.value.ln(), |_| self.value.like(1.0).over(&self.value))
    }

    pub fn sin_cos(&self) -> [Self; 2] {
        let [sin, cos] = self.value.sin_cos();
        [self.through(sin.clone(), |_| cos.clone()), self.through(cos, |_| sin.negated())]
    }

    pub fn sinh_cosh(&self) -> [Self; 2] {
        let sinh = self.value.sinh();
        // cosh = |sinh| + exp(-|a|)
        let [size, argument] = [&sinh, &self.value].map(|value| Self::from(value.clone()).abs().value);
        let cosh = size.plus(&argument.negated().exp());
        [self.through(sinh.clone(), |_| cosh.clone()), self.through(cosh, |_| sinh)]
    }

    /// The angle of the point (`x`, this).
    pub fn atan2(&self, x: &Self) -> Self {
        Self::of(self.value.atan2(&x.value), [self, x], |_| {
            let norm = x.value.times(&x.value).plus(&self.value.times(&self.value));
            [x.value.over(&norm), self.value.negated().over(&norm)]
        })
    }

    /// Its value, if that is a whole number which does not depend on the pixel.
    pub fn whole(&self) -> Option<i64> {
        (self.slopes.is_none() && self.wide().exponent() < 52 && self.floor() == *self).then(|| self.plain() as i64)
    }
}
