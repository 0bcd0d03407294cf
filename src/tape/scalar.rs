//! Each operation, for each number type of the CPU.

use std::f64::consts::{LN_2, LOG2_E};

use super::{Op, Point, Tables};
use crate::number::{Big, Exact, Wide};

pub trait Scalar: Clone {
    /// `precision` is in bits, and matters only to [`Exact`].
    fn from_wide(value: Wide, precision: usize) -> Self;
    fn wide(&self) -> Wide;
    fn apply(op: Op, arguments: [&Self; 3], tables: &Tables) -> Self;

    fn holds(&self) -> bool {
        !self.wide().is_zero()
    }
}

macro_rules! scalar_for_float {
    ($float:ty) => {
        impl Scalar for $float {
            #[inline(always)]
            fn from_wide(value: Wide, _: usize) -> Self {
                value.to_f64() as $float
            }

            #[inline(always)]
            fn wide(&self) -> Wide {
                Wide::from(f64::from(*self))
            }

            #[inline(always)]
            fn holds(&self) -> bool {
                *self != 0.0
            }

            #[inline(always)]
            fn apply(op: Op, [&a, &b, &c]: [&Self; 3], tables: &Tables) -> Self {
                let truth = |holds: bool| if holds { 1.0 } else { 0.0 };
                match op {
                    Op::Select if a != 0.0 => b,
                    Op::Select => c,
                    Op::InTrap(trap) => truth(tables.traps[trap as usize].contains(Point::new(a.into(), b.into()))),
                    Op::Entry(offset) => {
                        let index = (offset as usize).saturating_add(a as usize);
                        tables.colors.get(index).map_or(0.0, |&channel| channel.into())
                    }
                    _ => (op.rule().plain)(a.into(), b.into()) as $float,
                }
            }
        }
    };
}

scalar_for_float!(f32);
scalar_for_float!(f64);

/// Below 2^-60, sin, sinh, expm1, log1p and atan equal their argument to the last bit.
const LINEAR_BELOW: i32 = -60;

impl Scalar for Wide {
    fn from_wide(value: Wide, _: usize) -> Self {
        value
    }

    fn wide(&self) -> Wide {
        *self
    }

    #[inline(always)]
    fn apply(op: Op, [&a, &b, &c]: [&Self; 3], tables: &Tables) -> Self {
        let truth = |holds: bool| if holds { Self::ONE } else { Self::ZERO };
        let in_f64 = |unit: i32, [a, b]: [Self; 2]| {
            f64::apply(op, [&a.shifted(-unit).to_f64(), &b.shifted(-unit).to_f64(), &0.0], tables)
        };
        let is_plain = |value: Self| value.mantissa().is_normal();
        let common = [a, b].into_iter().filter(|&value| is_plain(value)).map(Self::exponent).max().unwrap_or(0);
        let out_of_range = is_plain(a) && a.exponent().abs() > 1000;
        let is_far = is_plain(a) && a.to_f64().abs() > 700.0;
        // It has the range of exact numbers, so that no pixel depends on which of the two mends it.
        let far_exp = |a: Self| match a.to_f64() * LOG2_E {
            log2 if Exact::EXPONENTS.contains(&(log2 as i64)) => Self::exp2(log2),
            log2 => log2.exp2().into(),
        };
        match op {
            Op::Add => a + b,
            Op::Sub => a - b,
            Op::Mul => a * b,
            Op::Div => a / b,
            Op::Neg => -a,
            Op::Abs => a.abs(),
            Op::Sqrt => a.sqrt(),
            Op::Less => truth(a < b),
            Op::LessEqual => truth(a <= b),
            Op::Equal => truth(a == b),
            Op::Select if a.is_zero() => c,
            Op::Select => b,
            Op::Floor if a.exponent() < 0 => -truth(a < Self::ZERO),
            Op::Sin | Op::Sinh | Op::Expm1 | Op::Log1p if a.exponent() < LINEAR_BELOW => a,
            // Such an angle has no digits left, but its sine times 0 must be 0. Wherever it counts, the watch flags it.
            Op::Sin | Op::Cos if is_plain(a) && a.to_f64().is_infinite() => in_f64(a.exponent(), [a, b]).into(),
            Op::Log if out_of_range => Self::from(a.mantissa().ln() + f64::from(a.exponent()) * LN_2),
            Op::Log1p if out_of_range => Self::apply(Op::Log, [&a; 3], tables),
            Op::Floor if out_of_range => a,
            Op::Pow
                if is_plain(a) && a > Self::ZERO && is_plain(b) && (out_of_range || !in_f64(0, [a, b]).is_normal()) =>
            {
                Self::exp2(a.log2() * b.to_f64())
            }
            Op::Exp if is_far => far_exp(a),
            Op::Expm1 if is_far && a > Self::ZERO => far_exp(a),
            Op::Cosh if is_far => far_exp(a.abs()) * 0.5,
            Op::Sinh if is_far => far_exp(a.abs()) * 0.5f64.copysign(a.mantissa()),
            Op::Atan2 if b > Self::ZERO && (a / b).exponent() < LINEAR_BELOW => a / b,
            Op::Atan2 => in_f64(common, [a, b]).into(),
            Op::Hypot => Self::new(in_f64(common, [a, b]), common),
            _ => in_f64(0, [a, b]).into(),
        }
    }
}

impl Scalar for Exact {
    fn from_wide(value: Wide, precision: usize) -> Self {
        Self::from_wide(value, precision)
    }

    fn wide(&self) -> Wide {
        self.to_wide()
    }

    fn apply(op: Op, [a, b, c]: [&Self; 3], tables: &Tables) -> Self {
        if op == Op::Select {
            return if a.holds() { b.clone() } else { c.clone() };
        }
        let b = if op.arity() == 1 { a } else { b };
        let rough = || Wide::apply(op, [&a.wide(), &b.wide(), &Wide::ZERO], tables);
        let exact = match (a, b) {
            // Rounded to a wide float, such an exponent could pass for a whole one.
            (Self::Finite(x), Self::Finite(y)) if op == Op::Pow && *x < Big::ZERO && y.floor() != *y => {
                return Self::Special(f64::NAN, a.precision());
            }
            (Self::Finite(x), Self::Finite(y)) => apply_big(op, x, y, rough),
            _ => None,
        };
        // The library gives a result that is exact, such as exp 0, no precision at all.
        let limited =
            |value: Big| if value.precision() == 0 { value.with_precision(a.precision()).value() } else { value };
        exact.map(limited).map_or_else(|| Self::from_wide(rough(), a.precision()), Self::finite)
    }
}

/// `None` where the `rough` result serves: it is a truth value, a table entry, zero or not finite.
fn apply_big(op: Op, a: &Big, b: &Big, rough: impl Fn() -> Wide) -> Option<Big> {
    let truth = |holds: bool| Big::from(u8::from(holds)).with_precision(a.precision()).value();
    let in_range = || rough().mantissa().is_normal() && i64::from(rough().exponent().abs()) < Exact::EXPONENTS.end;
    Some(match op {
        Op::Add => a + b,
        Op::Sub => a - b,
        Op::Mul => a * b,
        Op::Neg => -a,
        Op::Abs if *a < Big::ZERO => -a,
        Op::Abs => a.clone(),
        Op::Floor => a.floor().with_precision(a.precision()).value(),
        Op::Less => truth(a < b),
        Op::LessEqual => truth(a <= b),
        Op::Equal => truth(a == b),
        Op::Log if *a > Big::ZERO => a.ln(),
        _ if op.is_test() || !in_range() => return None,
        Op::Div => a / b,
        Op::Sqrt => a.sqrt(),
        Op::Exp => a.exp(),
        Op::Expm1 if *a > Big::from(-2 * a.precision() as isize) => a.exp_m1(),
        Op::Log1p => a.ln_1p(),
        Op::Sin | Op::Cos if a.to_f64().value().is_infinite() => return None,
        Op::Sin => a.sin(),
        Op::Cos => a.cos(),
        Op::Sinh => a.sinh(),
        Op::Cosh => a.cosh(),
        Op::Atan2 if *a != Big::ZERO || *b != Big::ZERO => a.atan2(b),
        Op::Hypot => (a * a + b * b).sqrt(),
        Op::Pow if *a > Big::ZERO => (a.ln() * b).exp(),
        Op::Pow if *a < Big::ZERO => ((-a).ln() * b).exp() * (rough().mantissa().signum() as i32),
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tape::suite;

    fn hold<T: Scalar>(tolerance: f64, range: f64) {
        suite::hold(std::any::type_name::<T>(), tolerance, range, |op, cases| {
            let evaluate = |case: &[f64; 3]| {
                let arguments = case.map(|value| T::from_wide(value.into(), 200));
                T::apply(op, arguments.each_ref(), &suite::tables()).wide().to_f64()
            };
            cases.iter().map(evaluate).collect()
        });
    }

    #[test]
    fn every_number_type_passes_the_suite() {
        hold::<f32>(5e-7, 1e37);
        hold::<f64>(0.0, 1e307);
        hold::<Wide>(1e-15, 1e300);
        hold::<Exact>(1e-15, 1e300);
        hold::<crate::tape::Traced>(1e-15, 1e300);
    }
}
