//! The number type of a script's reference orbit, and of a pixel that is mended alone: [`Long`] for what that can do,
//! and [`Exact`] for all else.
//!
//! What is within rounding of a tie is taken to be that tie. A start such as i is often taken exactly onto a cut or a
//! pole, and rounding would then decide all of the picture.

use std::cmp::Ordering;

use super::{Op, Scalar, Tables};
use crate::number::{Exact, Long, Wide};

/// No tie is sought for an argument above 2^this. All of a sine's values would be one.
const LARGEST_TELLING_HEIGHT: i64 = 10;

#[derive(Clone, Debug, PartialEq)]
pub enum Traced {
    Finite(Long),
    /// A test's answer, which is seldom wanted as a number; with the precision.
    Truth(bool, usize),
    /// An infinity or NaN.
    Special(Exact),
    /// Needs few digits, as the watch does; and so does all that is made from it.
    Rough(Wide),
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
            &Self::Rough(value) => Exact::from_wide(value, f64::MANTISSA_DIGITS as usize),
        }
    }

    fn of_long(value: Long) -> Self {
        if value.is_in_range() { Self::Finite(value) } else { Self::of(&value.exact()) }
    }

    /// By a function of long floats if there is one, and else by the library's.
    fn through(op: Op, a: &Self, b: &Self, tables: &Tables) -> Self {
        if let (Self::Finite(x), Self::Finite(y)) = (a, b)
            && let Some(value) = function_of(op, x, y, tables)
        {
            return Self::of_long(value);
        }
        let [a, b] = [a, b].map(Self::exact);
        Self::of(&Exact::apply(op, [&a, &b, &b], tables))
    }
}

fn sum(a: &Long, b: &Long, subtracts: bool) -> Long {
    a.sum(b, subtracts).without_noise(a.height())
}

fn order_of(a: &Long, b: &Long) -> Ordering {
    let may_tie = a.height().zip(b.height()).is_some_and(|(first, second)| first.abs_diff(second) <= 1);
    if may_tie && sum(a, b, true).height().is_none() { Ordering::Equal } else { a.compare(b) }
}

fn floor(a: &Long, tables: &Tables) -> Traced {
    let exact = a.exact();
    let below = Traced::of(&Exact::apply(Op::Floor, [&exact; 3], tables));
    let above = Traced::apply(Op::Add, [&below, &Traced::from_wide(Wide::ONE, a.precision), &below], tables);
    if matches!(&above, Traced::Finite(above) if order_of(a, above).is_eq()) { above } else { below }
}

fn function_of(op: Op, a: &Long, b: &Long, tables: &Tables) -> Option<Long> {
    match op {
        Op::Div => a.quotient(b),
        Op::Sqrt => a.sqrt(),
        Op::Hypot => a.hypot(b),
        Op::Exp => a.exp(),
        Op::Expm1 => a.exp_m1(),
        Op::Sinh => a.sinh(),
        Op::Cosh => a.cosh(),
        Op::Log => a.ln(),
        Op::Log1p => a.ln_1p(),
        Op::Pow => a.pow(b),
        Op::Sin => a.sin(),
        Op::Cos => a.cos(),
        Op::Atan2 => a.atan2(b, Wide::apply(op, [&a.wide(), &b.wide(), &Wide::ZERO], tables)),
        _ => None,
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
            &Self::Rough(value) => value,
        }
    }

    fn apply(op: Op, [a, b, c]: [&Self; 3], tables: &Tables) -> Self {
        use Traced::{Finite, Rough, Truth};
        let b = if op.arity() == 1 { a } else { b };
        match (op, a, b) {
            (Op::Select, ..) => if a.holds() { b } else { c }.clone(),
            (_, Rough(_), _) | (_, _, Rough(_)) => Rough(Wide::apply(op, [&a.wide(), &b.wide(), &Wide::ZERO], tables)),
            (Op::Add | Op::Sub, Finite(x), Finite(y)) => Self::of_long(sum(x, y, op == Op::Sub)),
            (Op::Floor, Finite(x), _) => floor(x, tables),
            (Op::Mul, Finite(x), Finite(y)) => Self::of_long(x.product(y)),
            (Op::Neg, Finite(x), _) => Finite(x.with_sign(|is_negative| !is_negative)),
            (Op::Abs, Finite(x), _) => Finite(x.with_sign(|_| false)),
            (Op::Less, Finite(x), Finite(y)) => Truth(order_of(x, y).is_lt(), x.precision),
            (Op::LessEqual, Finite(x), Finite(y)) => Truth(order_of(x, y).is_le(), x.precision),
            (Op::Equal, Finite(x), Finite(y)) => Truth(order_of(x, y).is_eq(), x.precision),
            (Op::IsNan, Finite(x), _) => Truth(false, x.precision),
            (Op::Not, &Truth(holds, precision), _) => Truth(!holds, precision),
            (Op::And, &Truth(x, precision), &Truth(y, _)) => Truth(x && y, precision),
            (Op::Or, &Truth(x, precision), &Truth(y, _)) => Truth(x || y, precision),
            (Op::Sin | Op::Cos | Op::Log, Finite(x), _) => match Self::through(op, a, b, tables) {
                Finite(value) => Finite(value.without_noise(x.height().min(Some(LARGEST_TELLING_HEIGHT)))),
                other => other,
            },
            _ => Self::through(op, a, b, tables),
        }
    }
}

#[cfg(test)]
mod tests {
    use dashu_int::IBig;
    use proptest::prelude::*;

    use super::*;
    use crate::number::Big;

    /// Of all sizes, and beside the places where a function's digits cancel.
    fn number(precision: usize) -> impl Strategy<Value = Big> {
        let size = prop_oneof![-3..3isize, -40..14isize, -2000..60isize];
        (any::<[i128; 8]>(), size, 0..8usize).prop_map(move |(parts, size, place)| {
            let digits = parts.into_iter().fold(IBig::ZERO, |sum, part| (sum << 128) + part);
            let value = Big::from_parts(digits, size - 1024).with_precision(precision).value();
            let pi = Big::pi(precision);
            [Big::ONE, -Big::ONE, pi.clone(), pi >> 1].get(place).map_or(value.clone(), |near| near + &value)
        })
    }

    proptest! {
        #![proptest_config(crate::number::seeded(150))]

        #[test]
        fn the_functions_of_long_floats_have_the_bits_of_the_librarys(
            (precision, a, b) in prop_oneof![64..200usize, 200..1024usize].prop_flat_map(|bits| (Just(bits), number(bits), number(bits))),
        ) {
            let tables = Tables::default();
            let finer = [&a, &b].map(|value| Exact::Finite(value.clone().with_precision(precision + 64).value()));
            for op in crate::tape::suite::OPS {
                let Some(own) = function_of(op, &Long::of(&a), &Long::of(&b), &tables) else { continue };
                let truth = Exact::apply(op, [&finer[0], &finer[1], &finer[1]], &tables);
                let error = Exact::apply(Op::Sub, [&truth, &own.exact(), &truth], &tables).to_wide();
                let is_far = op == Op::Expm1 && a < Big::from(-2 * precision as isize);
                prop_assert!(is_far || error.abs() <= truth.to_wide().abs().shifted(1 - precision as i32), "{op:?}: {error:?}");
            }
        }
    }

    #[test]
    fn what_is_within_rounding_of_a_tie_is_that_tie() {
        for precision in [64, 100, 191, 400, 2000] {
            let number = |value: f64| Traced::from_wide(value.into(), precision);
            let apply = |op: Op, a: &Traced, b: &Traced| Traced::apply(op, [a, b, b], &Tables::default());
            let of = |op: Op, a: &Traced| apply(op, a, a);
            let pi = apply(Op::Atan2, &number(0.0), &number(-1.0));
            assert!(!of(Op::Sin, &pi).holds() && !of(Op::Cos, &apply(Op::Mul, &pi, &number(1.5))).holds());
            for whole in [2.0, 3.0, 7.0, 10.0].map(number) {
                let again = of(Op::Exp, &of(Op::Log, &whole));
                assert!(apply(Op::Equal, &again, &whole).holds() && !apply(Op::Sub, &again, &whole).holds());
                assert!(!of(Op::Log, &apply(Op::Div, &again, &whole)).holds());
                assert_eq!(of(Op::Floor, &again).wide(), whole.wide());
            }
            let beside = apply(Op::Add, &pi, &Traced::from_wide(Wide::new(1.0, 10 - precision as i32), precision));
            assert!(of(Op::Sin, &beside).wide() < Wide::ZERO && apply(Op::Less, &pi, &beside).holds());
        }
    }

    #[test]
    fn results_that_are_exact_come_out_so() {
        let cases = [
            (Op::Div, [6.0, 3.0], 2.0),
            (Op::Div, [-7.0, 7.0], -1.0),
            (Op::Sqrt, [9.0, 0.0], 3.0),
            (Op::Hypot, [3.0, -4.0], 5.0),
            (Op::Pow, [9.0, 1.5], 27.0),
            (Op::Exp, [0.0, 0.0], 1.0),
            (Op::Log, [1.0, 0.0], 0.0),
            (Op::Sin, [0.0, 0.0], 0.0),
            (Op::Cos, [0.0, 0.0], 1.0),
            (Op::Atan2, [0.0, 3.0], 0.0),
        ];
        for precision in [64, 100, 128, 400] {
            for (op, arguments, wanted) in cases {
                let long = |value: f64| Long::from_wide(value.into(), precision).unwrap();
                let found = function_of(op, &long(arguments[0]), &long(arguments[1]), &Tables::default());
                assert_eq!(found, Some(long(wanted)), "{op:?} in {precision} bits");
            }
        }
    }
}
