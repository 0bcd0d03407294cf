//! The number type of a script's reference orbit: [`Long`] for sums, products and tests, and [`Exact`] for all else.

use super::{Op, Scalar, Tables};
use crate::number::{Exact, Long, Wide};

#[derive(Clone, Debug, PartialEq)]
pub enum Traced {
    Finite(Long),
    /// A test's answer, which is seldom wanted as a number; with the precision.
    Truth(bool, usize),
    /// An infinity or NaN.
    Special(Exact),
}

impl Traced {
    pub fn of(value: &Exact) -> Self {
        match value {
            Exact::Finite(value) => Self::Finite(Long::of(value)),
            _ => Self::Special(value.clone()),
        }
    }

    pub fn exact(&self) -> Exact {
        match self {
            Self::Finite(value) => value.exact(),
            &Self::Truth(holds, precision) => Exact::from_f64(holds.into(), precision),
            Self::Special(value) => value.clone(),
        }
    }

    fn of_long(value: Long) -> Self {
        if value.is_in_range() { Self::Finite(value) } else { Self::of(&value.exact()) }
    }
}

impl Scalar for Traced {
    fn from_wide(value: Wide, precision: usize) -> Self {
        Long::from_wide(value, precision).map_or_else(|| Self::of(&Exact::from_wide(value, precision)), Self::Finite)
    }

    fn wide(&self) -> Wide {
        match self {
            Self::Finite(value) => value.wide(),
            &Self::Truth(holds, _) => f64::from(holds).into(),
            Self::Special(value) => value.to_wide(),
        }
    }

    fn apply(op: Op, [a, b, c]: [&Self; 3], tables: &Tables) -> Self {
        use Traced::{Finite, Truth};
        let b = if op.arity() == 1 { a } else { b };
        match (op, a, b) {
            (Op::Select, ..) => if a.holds() { b } else { c }.clone(),
            (Op::Add | Op::Sub, Finite(x), Finite(y)) => Self::of_long(x.sum(y, op == Op::Sub)),
            (Op::Mul, Finite(x), Finite(y)) => Self::of_long(x.product(y)),
            (Op::Neg, Finite(x), _) => Finite(x.with_sign(|is_negative| !is_negative)),
            (Op::Abs, Finite(x), _) => Finite(x.with_sign(|_| false)),
            (Op::Less, Finite(x), Finite(y)) => Truth(x.compare(y).is_lt(), x.precision),
            (Op::LessEqual, Finite(x), Finite(y)) => Truth(x.compare(y).is_le(), x.precision),
            (Op::Not, &Truth(holds, precision), _) => Truth(!holds, precision),
            (Op::And, &Truth(x, precision), &Truth(y, _)) => Truth(x && y, precision),
            (Op::Or, &Truth(x, precision), &Truth(y, _)) => Truth(x || y, precision),
            _ => {
                let [a, b] = [a, b].map(Self::exact);
                Self::of(&Exact::apply(op, [&a, &b, &b], tables))
            }
        }
    }
}
