//! The operations that the machine calls out for.

use fearless_simd::{Level, dispatch};

use super::Float;
use crate::number::elementary;
use crate::tape::Op;

/// Works `op` out in vectors. A lane gets NaN where that cannot be done.
pub fn quickly<T: Float>(level: Level, op: Op, [a, b]: [&[T]; 2], results: &mut [T]) {
    macro_rules! each {
        (|$a:ident, $b:pat_param| $value:expr) => {
            dispatch!(level, _ => {
                for ((result, &a), &b) in results.iter_mut().zip(a).zip(b) {
                    let ($a, $b): (f64, f64) = (a.into(), b.into());
                    *result = T::of($value);
                }
            })
        };
    }
    match op {
        Op::Exp => each!(|a, _| elementary::exp(a)),
        Op::Expm1 => each!(|a, _| elementary::expm1(a)),
        Op::Log => each!(|a, _| elementary::log(a)),
        Op::Log1p => each!(|a, _| elementary::log1p(a)),
        Op::Sin => each!(|a, _| elementary::sin(a)),
        Op::Cos => each!(|a, _| elementary::cos(a)),
        Op::Sinh => each!(|a, _| elementary::sinh(a)),
        Op::Cosh => each!(|a, _| elementary::cosh(a)),
        Op::Atan2 => each!(|a, b| elementary::atan2(a, b)),
        Op::Hypot => each!(|a, b| elementary::hypot(a, b)),
        Op::Pow => each!(|a, b| elementary::pow(a, b)),
        _ => results.fill(T::of(f64::NAN)),
    }
}
