//! Long numbers: one complex convolution, by FFT, gives both parts of the square.
//!
//! x and y are cut into signed digits, and the sequence x_k + i y_k is squared as a polynomial p. That is done modulo
//! t^n - 1 and modulo t^n + 1, which give p_k + p_(k+n) and p_k - p_(k+n). The two *halves* share nothing, so two
//! cores can take one each. Every column must come out near a whole number, or the digits are narrowed.

use std::collections::HashMap;
use std::sync::Arc;

use fearless_simd::{Level, dispatch};
use rustfft::num_complex::Complex64;

use super::half::{Digits, Half, Tables};
use super::helper::Helper;

/// With random digits of w bits, n of them, the worst column is off by 0.1 when 2w + log2(n)/2 is this.
const DIGIT_BUDGET: f64 = 47.4;
const MOST_ERROR: f64 = 0.25;
/// A larger column has too few bits of fraction to show its error.
const LARGEST_COLUMN: f64 = (1u64 << 48) as f64;
/// Adding this rounds to a whole number, and leaves it in the low bits.
const ROUNDER: f64 = (3u64 << 51) as f64;
/// Columns this far below the result are left out. They add less than 2^-48 of its last place.
const GUARD_BITS: usize = 96;
/// From here a half takes long enough to be worth handing to another core.
const TWO_CORE_LIMBS: usize = 2500;
/// Bytes that hold any eight digits.
const WINDOW: usize = 36;
/// Transforms have these lengths, times a power of two.
const LENGTHS: [usize; 5] = [16, 18, 20, 24, 27];

#[derive(Default)]
pub struct Transform {
    /// By length.
    tables: HashMap<usize, Arc<Tables>>,
    /// The parts of z, and later of its square, least significant byte first.
    bytes: [Vec<u8>; 2],
    digits: Digits,
    /// Modulo t^n - 1, and modulo t^n + 1.
    halves: [Half; 2],
    columns: Vec<[i64; 2]>,
    may_start_helper: bool,
    helper: Option<Helper>,
    /// How often the digits had to be narrowed.
    pub retries: u64,
}

/// In bits.
pub fn widest_digit(limbs: usize) -> usize {
    let rough_count = 3 * limbs;
    ((DIGIT_BUDGET - 0.5 * (rough_count as f64).log2()) / 2.0) as usize
}

fn length_for(digits: usize) -> usize {
    let lengths = LENGTHS.map(|base| base * digits.div_ceil(base).next_power_of_two());
    lengths.into_iter().fold(usize::MAX, usize::min)
}

impl Transform {
    pub fn new(may_start_helper: bool) -> Self {
        Self { may_start_helper, ..Self::default() }
    }

    pub fn square(&mut self, mut z: [&mut [u64]; 2]) {
        let limbs = z[0].len();
        for (bytes, part) in self.bytes.iter_mut().zip(&z) {
            spell_out(part, bytes);
        }
        let mut width = widest_digit(limbs);
        let first_column = loop {
            // A multiple of 8, so that it starts on a byte.
            let first_column = (64 * (limbs - 1) - GUARD_BITS) / width / 8 * 8;
            if self.convolve(limbs, width, first_column) {
                break first_column;
            }
            self.retries += 1;
            width -= 1;
        };
        dispatch!(Level::new(), _ => carry(&self.columns, width, &mut self.bytes));
        let first_byte = 8 * (limbs - 1) - first_column * width / 8;
        for (part, bytes) in z.iter_mut().zip(&self.bytes) {
            for (limb, &bytes) in part.iter_mut().zip(bytes[first_byte..].as_chunks::<8>().0) {
                *limb = u64::from_le_bytes(bytes);
            }
        }
    }

    /// Fills `columns`, from the first on. Returns whether all were rounded safely.
    fn convolve(&mut self, limbs: usize, width: usize, first_column: usize) -> bool {
        let count = (64 * limbs).div_ceil(width);
        dispatch!(Level::new(), _ => cut(&self.bytes, width, count, &mut self.digits));
        let length = length_for(count);
        let tables = &*self.tables.entry(length).or_insert_with(|| Arc::new(Tables::new(length)));
        if limbs >= TWO_CORE_LIMBS && std::mem::take(&mut self.may_start_helper) {
            self.helper = Helper::start();
        }
        let [sums, differences] = &mut self.halves;
        let digits = &self.digits;
        let mut own_work = || differences.square(digits, tables, true);
        let helped;
        let sums = if let Some(helper) = self.helper.as_ref().filter(|_| limbs >= TWO_CORE_LIMBS) {
            helped = helper.square(digits, tables, own_work);
            &helped.half
        } else {
            own_work();
            sums.square(digits, tables, false);
            &*sums
        };

        self.columns.resize(2 * count - first_column, [0; 2]);
        let (lower, upper) = self.columns.split_at_mut(length - first_column);
        let sums = &sums.values;
        let differences = &differences.values;
        let scale = 0.5 / length as f64;
        dispatch!(Level::new(), _ => {
            round_columns(lower, [&sums[first_column..], &differences[first_column..]], [scale, scale])
                & round_columns(upper, [sums, differences], [scale, -scale])
        })
    }
}

/// Eight digits fill whole bytes, so each eight lie alike in theirs.
#[inline(always)]
fn cut(parts: &[Vec<u8>; 2], width: usize, count: usize, digits: &mut Digits) {
    // The number follows one byte of zeros.
    let bits_below: [usize; 8] = std::array::from_fn(|index| 7 + index * width);
    digits.width = width;
    digits.words.resize(count.next_multiple_of(8), [0; 2]);
    for (group, words) in digits.words.as_chunks_mut::<8>().0.iter_mut().enumerate() {
        for (part, bytes) in parts.iter().enumerate() {
            let window: &[u8; WINDOW] = bytes[group * width..].first_chunk().expect("it is padded");
            for (word, bit) in words.iter_mut().zip(bits_below) {
                let at = bit / 8 % (WINDOW - 4);
                let bits = i32::from_le_bytes([window[at], window[at + 1], window[at + 2], window[at + 3]]);
                word[part] = bits << (31 - width - bit % 8);
            }
        }
    }
    digits.words.truncate(count);
}

/// A byte of zeros, the limbs, and then the sign.
fn spell_out(limbs: &[u64], bytes: &mut Vec<u8>) {
    let sign = (limbs[limbs.len() - 1] as i64 >> 63) as u8;
    bytes.clear();
    bytes.push(0);
    bytes.extend(limbs.iter().flat_map(|limb| limb.to_le_bytes()));
    bytes.extend([sign; WINDOW]);
}

/// Each column is the conjugate of a weighted sum of the halves. Returns whether all were rounded safely.
#[inline(always)]
fn round_columns(columns: &mut [[i64; 2]], halves: [&[Complex64]; 2], [of_sum, of_difference]: [f64; 2]) -> bool {
    let mut is_safe = true;
    for (column, (sum, difference)) in columns.iter_mut().zip(halves[0].iter().zip(halves[1])) {
        let value = (sum * of_sum + difference * of_difference).conj();
        *column = [value.re, value.im].map(|part| {
            let shifted = part + ROUNDER;
            is_safe &= ((shifted - ROUNDER - part).abs() <= MOST_ERROR) & (part.abs() < LARGEST_COLUMN);
            shifted.to_bits().wrapping_sub(ROUNDER.to_bits()) as i64
        });
    }
    is_safe
}

/// Adds up columns that lie `width` bits apart.
#[inline(always)]
fn carry(columns: &[[i64; 2]], width: usize, parts: &mut [Vec<u8>; 2]) {
    let [x, y] = parts.each_mut().map(|bytes| {
        bytes.resize(columns.len() * width / 8 + 16, 0);
        &mut bytes[..]
    });
    // What has not been written yet, in units of the byte that comes next.
    let mut pending = [0i64; 2];
    let mut bit = 0;
    for column in columns {
        for (part, bytes) in [&mut *x, &mut *y].into_iter().enumerate() {
            pending[part] += column[part] << (bit % 8);
            bytes[bit / 8..][..8].copy_from_slice(&pending[part].to_le_bytes());
            pending[part] >>= (bit % 8 + width) / 8 * 8;
        }
        bit += width;
    }
}
