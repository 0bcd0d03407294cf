//! Squares a polynomial modulo t^n - 1 or t^n + 1, by FFT.

use std::f64::consts::PI;
use std::sync::Arc;

use fearless_simd::{Level, dispatch};
use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

/// For one length n.
pub struct Tables {
    fft: Arc<dyn Fft<f64>>,
    /// e^(i pi k / n), which turns a product modulo t^n + 1 into one modulo t^n - 1.
    twists: Vec<Complex64>,
}

/// The coefficients, before they are taken as numbers.
#[derive(Clone, Default)]
pub struct Digits {
    pub width: usize,
    /// For x and for y. A word starts with the digit's bits, and then the top bit of the digit below.
    pub words: Vec<[i32; 2]>,
}

#[derive(Default)]
pub struct Half {
    /// In the end: the conjugates of the square's coefficients, times n.
    pub values: Vec<Complex64>,
    spectrum: Vec<Complex64>,
    scratch: Vec<Complex64>,
}

impl Tables {
    pub fn new(length: usize) -> Self {
        let twists = (0..length).map(|k| Complex64::cis(PI * k as f64 / length as f64)).collect();
        Self { fft: FftPlanner::new().plan_fft_forward(length), twists }
    }
}

impl Half {
    /// Modulo t^n + 1 if it `is_twisted`.
    pub fn square(&mut self, digits: &Digits, tables: &Tables, is_twisted: bool) {
        let fft = &tables.fft;
        let twists = if is_twisted { &tables.twists[..] } else { &[] };
        self.values.resize(fft.len(), Complex64::ZERO);
        self.spectrum.resize(fft.len(), Complex64::ZERO);
        self.scratch.resize(fft.get_outofplace_scratch_len(), Complex64::ZERO);
        dispatch!(Level::new(), _ => {
            read(digits, &mut self.values);
            twist(&mut self.values, twists);
            fft.process_outofplace_with_scratch(&mut self.values, &mut self.spectrum, &mut self.scratch);
            // Between conjugates, the forward transform serves as the inverse.
            for value in &mut self.spectrum {
                *value = (*value * *value).conj();
            }
            fft.process_outofplace_with_scratch(&mut self.spectrum, &mut self.values, &mut self.scratch);
            twist(&mut self.values, twists);
        });
    }
}

/// A digit is its bits taken as signed, plus the top bit of the digit below. So none depends on a carry.
#[inline(always)]
fn read(digits: &Digits, values: &mut [Complex64]) {
    let shift = 31 - digits.width;
    let digit = |word: i32| f64::from(((word >> shift) + 1) >> 1);
    for (value, &[x, y]) in values.iter_mut().zip(&digits.words) {
        *value = Complex64::new(digit(x), digit(y));
    }
    values[digits.words.len()..].fill(Complex64::ZERO);
}

#[inline(always)]
fn twist(values: &mut [Complex64], twists: &[Complex64]) {
    for (value, twist) in values.iter_mut().zip(twists) {
        *value *= twist;
    }
}
