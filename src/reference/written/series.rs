//! Elementary functions of long floats, by their series in fixed point.
//!
//! An argument is halved until its series is short, and the result squared as often. An inverse is an f64's answer,
//! corrected by a series in what that leaves over.

use dashu_int::IBig;
use dashu_int::ops::BitTest;

use crate::number::{Big, Exact, Wide};

/// For the roundings of a few hundred terms and squarings.
const GUARD_BITS: usize = 24;

pub fn wide_of(value: &Big) -> Wide {
    let digits = value.repr().significand();
    let dropped = digits.bit_len().saturating_sub(62);
    let top = i64::try_from(digits >> dropped).expect("63 bits fit");
    Wide::new(top as f64, (value.repr().exponent() + dropped as isize) as i32)
}

/// floor(`value` 2^`bits`)
fn fixed(value: &Big, bits: isize) -> IBig {
    let shift = value.repr().exponent() + bits;
    let digits = value.repr().significand();
    if shift < 0 { digits >> shift.unsigned_abs() } else { digits << shift as usize }
}

/// `whole` 2^`exponent`, in as many bits as `like` has.
fn float(whole: IBig, exponent: isize, like: &Big) -> Big {
    Big::from_parts(whole, exponent).with_precision(like.precision()).value()
}

/// The series of exp at a / 2^`halvings`, in units of 2^-`bits`.
struct Halved {
    halvings: usize,
    bits: usize,
    /// The terms, summed by their order modulo 4.
    sums: [IBig; 4],
}

impl Halved {
    fn of(a: &Big) -> Self {
        let exponent = wide_of(a).exponent() as isize;
        let halvings = (exponent + a.precision().isqrt() as isize).max(0) as usize;
        // A sine is as small as its argument, and must have as many digits.
        let bits = a.precision() + GUARD_BITS + halvings + (-exponent).max(0) as usize;
        let small = fixed(a, bits as isize - halvings as isize);
        let mut sums = [IBig::ZERO; 4];
        let mut term = IBig::ONE << bits;
        for order in 0usize.. {
            if term.bit_len() <= 1 {
                break;
            }
            sums[order % 4] += &term;
            term = ((term * &small) >> bits) / (order + 1);
        }
        Self { halvings, bits, sums }
    }
}

/// Whether its square is nothing beside 1.
fn is_tiny(a: &Big) -> bool {
    -2 * i64::from(wide_of(a).exponent()) > (a.precision() + GUARD_BITS) as i64
}

fn one_like(a: &Big) -> Big {
    float(IBig::ONE, 0, a)
}

pub fn exp(a: &Big) -> Big {
    if is_tiny(a) {
        return one_like(a) + a;
    }
    let Halved { halvings, bits, sums } = Halved::of(a);
    let mut whole: IBig = sums.into_iter().sum();
    let mut exponent = -(bits as isize);
    for _ in 0..halvings {
        let square = &whole * &whole;
        let dropped = square.bit_len() - bits;
        whole = square >> dropped;
        exponent = 2 * exponent + dropped as isize;
    }
    float(whole, exponent, a)
}

pub fn sin_cos(a: &Big) -> [Big; 2] {
    if is_tiny(a) {
        return [a.clone(), one_like(a)];
    }
    let Halved { halvings, bits, sums: [zeroth, first, second, third] } = Halved::of(a);
    let mut sin = first - third;
    let mut cos = zeroth - second;
    for _ in 0..halvings {
        (sin, cos) = ((&sin * &cos) >> (bits - 1), ((&cos + &sin) * (&cos - &sin)) >> bits);
    }
    [sin, cos].map(|whole| float(whole, -(bits as isize), a))
}

pub fn sinh(a: &Big) -> Big {
    if is_tiny(a) {
        return a.clone();
    }
    let cancelled = wide_of(a).exponent().min(0).unsigned_abs() as usize;
    let grown = exp(&a.clone().with_precision(a.precision() + cancelled + 2).value());
    ((&grown - one_like(&grown) / &grown) >> 1).with_precision(a.precision()).value()
}

/// s + s q/3 + s q²/5 + ...: atanh s for q = s², and atan s for q = -s². It needs a small s.
fn odd_series(s: &Big, q: &Big) -> Big {
    let bits = s.precision() + GUARD_BITS;
    let ratio = fixed(q, bits as isize);
    let mut power = IBig::ONE << bits;
    let mut sum = IBig::ZERO;
    for below in (1usize..).step_by(2) {
        if power.bit_len() <= 1 {
            break;
        }
        sum += &power / below;
        power = (power * &ratio) >> bits;
    }
    s * float(sum, -(bits as isize), s)
}

/// Of a positive number, and near `guess`.
pub fn ln(a: &Big, guess: Wide) -> Big {
    let guess = Exact::big_of(guess, a.precision());
    let grown = exp(&guess);
    let s = (a - &grown) / (a + &grown);
    guess + (odd_series(&s, &s.sqr()) << 1)
}

/// Of a point that is not 0, and near `guess`.
pub fn atan2(y: &Big, x: &Big, guess: Wide) -> Big {
    let guess = Exact::big_of(guess, y.precision());
    let [sin, cos] = sin_cos(&guess);
    let s = (y * &cos - x * &sin) / (x * &cos + y * &sin);
    guess + odd_series(&s, &-s.sqr())
}
