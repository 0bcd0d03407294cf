//! Truncated power series in one real variable. A tape that is run on them gives its own Taylor coefficients.

use std::array::from_fn;
use std::ops::{Add, Mul, Neg};

use super::{Op, Scalar, Tables};
use crate::number::Wide;

/// The coefficients of x^0 to x^6.
const TERMS: usize = 7;

#[derive(Clone, Copy, Debug)]
pub struct Jet(pub [Wide; TERMS]);

impl Jet {
    pub fn constant(value: Wide) -> Self {
        Self::line(value, Wide::ZERO)
    }

    /// `value` + `slope` x
    pub fn line(value: Wide, slope: Wide) -> Self {
        Self(from_fn(|order| [value, slope].get(order).copied().unwrap_or(Wide::ZERO)))
    }

    fn value(self) -> Wide {
        self.0[0]
    }

    fn is_constant(self) -> bool {
        self.0[1..].iter().all(|term| term.is_zero())
    }

    fn with_value(mut self, value: Wide) -> Self {
        self.0[0] = value;
        self
    }

    fn derivative(self) -> Self {
        Self(from_fn(|order| self.0.get(order + 1).map_or(Wide::ZERO, |&term| term * (order + 1) as f64)))
    }

    /// It starts from 0.
    fn integral(self) -> Self {
        Self(from_fn(|order| order.checked_sub(1).map_or(Wide::ZERO, |lower| self.0[lower] * (1.0 / order as f64))))
    }

    fn over(self, divisor: Self) -> Self {
        let mut quotient = self;
        for order in 0..TERMS {
            let known = (0..order).fold(Wide::ZERO, |sum, lower| sum + quotient.0[lower] * divisor.0[order - lower]);
            quotient.0[order] = (self.0[order] - known) / divisor.value();
        }
        quotient
    }

    /// f of it, where the derivatives of f at its value repeat these.
    fn through(self, derivatives: &[Wide]) -> Self {
        let change = self.with_value(Wide::ZERO);
        (0..TERMS).rev().fold(Self::constant(Wide::ZERO), |higher, order| {
            let carried = higher * change * Self::constant((1.0 / (order + 1) as f64).into());
            carried.with_value(derivatives[order % derivatives.len()])
        })
    }

    /// Its logarithm, less that of its value.
    fn log_change(self) -> Self {
        self.derivative().over(self).integral()
    }

    /// It to a power, where that comes to `value`.
    fn raised(self, power: Self, value: Wide, tables: &Tables) -> Self {
        let log = Wide::apply(Op::Log, [&self.value().abs(); 3], tables);
        (power * self.log_change().with_value(log)).through(&[value])
    }
}

impl Add for Jet {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(from_fn(|order| self.0[order] + other.0[order]))
    }
}

impl Neg for Jet {
    type Output = Self;
    fn neg(self) -> Self {
        Self(self.0.map(Wide::neg))
    }
}

impl Mul for Jet {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        let mut product = [Wide::ZERO; TERMS];
        for (left, &a) in self.0.iter().enumerate().filter(|(_, term)| !term.is_zero()) {
            for (sum, &b) in product[left..].iter_mut().zip(&other.0).filter(|(_, term)| !term.is_zero()) {
                *sum = *sum + a * b;
            }
        }
        Self(product)
    }
}

impl Scalar for Jet {
    fn from_wide(value: Wide, _: usize) -> Self {
        Self::constant(value)
    }

    fn wide(&self) -> Wide {
        self.value()
    }

    fn apply(op: Op, [&a, &b, &c]: [&Self; 3], tables: &Tables) -> Self {
        let at_value = |op: Op| Wide::apply(op, [&a.value(), &b.value(), &c.value()], tables);
        let value = at_value(op);
        let half = Self::constant(0.5.into());
        let series = match op {
            Op::Select if a.holds() => b,
            Op::Select => c,
            _ if a.is_constant() && (op.arity() == 1 || b.is_constant()) => Self::constant(value),
            Op::Add => a + b,
            Op::Sub => a + -b,
            Op::Mul => a * b,
            Op::Div => a.over(b),
            Op::Neg => -a,
            // At its kink this gives no number.
            Op::Abs => a * Self::constant(value / a.value()),
            Op::Sqrt => a.raised(half, value, tables),
            Op::Pow => a.raised(b, value, tables),
            Op::Hypot => (a * a + b * b).raised(half, value, tables),
            Op::Exp | Op::Expm1 => a.through(&[at_value(Op::Exp)]),
            Op::Log => a.log_change(),
            Op::Log1p => (a + Self::constant(Wide::ONE)).log_change(),
            Op::Sin => a.through(&[value, at_value(Op::Cos), -value, -at_value(Op::Cos)]),
            Op::Cos => a.through(&[value, -at_value(Op::Sin), -value, at_value(Op::Sin)]),
            Op::Sinh => a.through(&[value, at_value(Op::Cosh)]),
            Op::Cosh => a.through(&[value, at_value(Op::Sinh)]),
            Op::Atan2 => (b * a.derivative() + -a * b.derivative()).over(a * a + b * b).integral(),
            Op::Floor | Op::Entry(_) | Op::InTrap(_) => Self::constant(value),
            Op::Less | Op::LessEqual | Op::Equal | Op::IsNan | Op::And | Op::Or | Op::Not => Self::constant(value),
        };
        series.with_value(value)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::tape::suite;

    proptest! {
        #![proptest_config(crate::number::seeded(40))]

        #[test]
        fn the_series_of_every_operation_foretells_its_values(
            values in prop::array::uniform3(1.1..1.9f64),
            slopes in prop::array::uniform3(-1.0..1.0f64),
        ) {
            const X: f64 = 0.02;
            prop_assume!((values[0] - values[1]).abs() > 2.0 * X);
            let jets: [Jet; 3] = from_fn(|index| Jet::line(values[index].into(), slopes[index].into()));
            let moved: [f64; 3] = from_fn(|index| values[index] + slopes[index] * X);
            for op in suite::OPS.into_iter().filter(|op| !matches!(op, Op::And | Op::Or | Op::Not)) {
                let series = Jet::apply(op, jets.each_ref(), &suite::tables());
                let foretold = series.0.iter().rev().fold(0.0, |sum, term| sum * X + term.to_f64());
                let wanted = f64::apply(op, moved.each_ref(), &suite::tables());
                // The last term alone is up to 1e-10.
                prop_assert!((foretold - wanted).abs() < 3e-12, "{op:?}: {foretold}, not {wanted}");
            }
        }
    }
}
