//! Short numbers: three real squares, each without the columns that are too low to reach the result.

use seq_macro::seq;

use crate::number::Fixed;
use crate::number::fixed::{add, negate_if, subtract};

/// Each length up to this has code of its own, with no loops. From there the transform is faster.
pub const MOST_LIMBS: usize = 48;
/// Up to this length, the three squares are not even calls.
const INLINED_LIMBS: usize = 8;

/// z -> z² + c
#[inline(always)]
pub fn square_and_add(z: &mut [Fixed; 2], c: Option<&[Fixed; 2]>, limbs: usize) {
    seq!(LIMBS in 3..=48 {
        match limbs {
            #(LIMBS => complex_square::<LIMBS>(z, c),)*
            _ => unreachable!("there is no code for {limbs} limbs"),
        }
    });
}

/// x² - y², and (x + y)² - x² - y² for 2xy.
#[inline(never)]
fn complex_square<const LIMBS: usize>([x, y]: &mut [Fixed; 2], c: Option<&[Fixed; 2]>) {
    let mut sum = *x.leading::<LIMBS>();
    add(&mut sum, y.leading::<LIMBS>());
    let square = if LIMBS <= INLINED_LIMBS { real_square } else { real_square_called };
    let mut re = square(x.leading());
    let yy = square(y.leading());
    let mut im = square(&sum);
    subtract(&mut im, &re);
    subtract(&mut im, &yy);
    subtract(&mut re, &yy);
    if let Some(c) = c {
        add(&mut re, c[0].leading::<LIMBS>());
        add(&mut im, c[1].leading::<LIMBS>());
    }
    x.top_mut(LIMBS).copy_from_slice(&re);
    y.top_mut(LIMBS).copy_from_slice(&im);
}

#[inline(never)]
fn real_square_called<const LIMBS: usize>(value: &[u64; LIMBS]) -> [u64; LIMBS] {
    real_square(value)
}

#[inline(always)]
fn real_square<const LIMBS: usize>(value: &[u64; LIMBS]) -> [u64; LIMBS] {
    let mut digits = *value;
    let mut result = [0; LIMBS];
    negate_if(value[LIMBS - 1] >> 63 == 1, &mut digits);
    let mut carry = add_column(&mut result, &digits, 0, 0);
    seq!(COLUMN in 1..48 {
        if const { COLUMN < LIMBS } {
            carry = add_column(&mut result, &digits, COLUMN, carry);
        }
    });
    add_column(&mut result, &digits, LIMBS, carry);
    result
}

/// Sums one column of the square, and returns its carry. Column 0 lies just below the result.
#[cfg_attr(not(target_family = "wasm"), inline(always))]
// WebAssembly makes each product by a call anyway.
#[cfg_attr(target_family = "wasm", inline(never))]
fn add_column(result: &mut [u64], digits: &[u64], column: usize, carry: u128) -> u128 {
    let terms = if column == 0 { &digits[..digits.len() - 1] } else { &digits[column - 1..] };
    let (lower, upper) = terms.split_at(terms.len() / 2);
    let mut sum = [0; 3];
    for (&a, &b) in lower.iter().zip(upper.iter().rev()) {
        accumulate(&mut sum, u128::from(a) * u128::from(b));
    }
    // Each of those products occurs twice.
    let once = sum;
    add(&mut sum, &once);
    if terms.len() % 2 == 1 {
        accumulate(&mut sum, u128::from(upper[0]) * u128::from(upper[0]));
    }
    accumulate(&mut sum, carry);
    if column > 0 {
        result[column - 1] = sum[0];
    }
    u128::from(sum[2]) << 64 | u128::from(sum[1])
}

#[inline(always)]
fn accumulate(sum: &mut [u64; 3], term: u128) {
    add(sum, &[term as u64, (term >> 64) as u64, 0]);
}
