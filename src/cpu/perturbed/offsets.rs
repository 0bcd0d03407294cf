//! A group's values, lane by lane, and the vector passes over them that every formula needs.
//!
//! All pixels of a group stand on one row of the reference, so coefficients are plain numbers, not gathers.

use fearless_simd::prelude::*;
use glam::DVec2;

use crate::tape::Float;

/// Pixels in a group. A column of them is 4 kB in f64, so a group's state stays in a core's first cache.
pub const CAPACITY: usize = 512;

/// A bit for each lane.
pub type LaneSet = [u64; CAPACITY / 64];

/// One value of each pixel.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Column<T>(pub [T; CAPACITY]);

/// What a pixel carries: `vectors` times the core, which are z and then its tangents, and after them plain values.
pub trait Shape: Copy {
    fn core(self) -> usize;
    fn vectors(self) -> usize;
    fn width(self) -> usize;

    /// The values that are in the group's unit.
    #[inline(always)]
    fn scaled(self) -> usize {
        self.core() * self.vectors()
    }
}

/// Lanes past `length` hold zeros, which stay zeros.
pub struct Offsets<T> {
    pub columns: Vec<Column<T>>,
    /// The offset in the plane.
    pub c: Box<[Column<T>; 2]>,
    pub length: usize,
}

impl<T: Float> Column<T> {
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S, at: usize) -> T::Native<S> {
        T::Native::<S>::from_slice(simd, &self.0[at..at + T::Native::<S>::LEN])
    }

    #[inline(always)]
    pub fn store<S: Simd>(&mut self, at: usize, vector: T::Native<S>) {
        vector.store_slice(&mut self.0[at..at + T::Native::<S>::LEN]);
    }
}

#[inline(always)]
pub fn load<S: Simd, T: Float>(simd: S, pair: &[Column<T>], at: usize) -> [T::Native<S>; 2] {
    [pair[0].load(simd, at), pair[1].load(simd, at)]
}

#[inline(always)]
pub fn store<S: Simd, T: Float>(pair: &mut [Column<T>], at: usize, [x, y]: [T::Native<S>; 2]) {
    pair[0].store::<S>(at, x);
    pair[1].store::<S>(at, y);
}

#[inline(always)]
pub fn splat<S: Simd, T: Float>(simd: S, value: f64) -> T::Native<S> {
    T::Native::<S>::splat(simd, T::of(value))
}

#[inline(always)]
pub fn splat_pair<S: Simd, T: Float>(simd: S, pair: DVec2) -> [T::Native<S>; 2] {
    [splat::<S, T>(simd, pair.x), splat::<S, T>(simd, pair.y)]
}

impl<T: Float> Offsets<T> {
    pub fn new(width: usize) -> Self {
        let zeros = Column([T::default(); CAPACITY]);
        Self { columns: vec![zeros; width], c: Box::new([zeros; 2]), length: 0 }
    }

    #[inline(always)]
    pub fn value(&self, column: usize, lane: usize) -> f64 {
        self.columns[column].0[lane].into()
    }

    /// The largest |z|², or NaN if any is.
    #[inline(always)]
    pub fn largest_norm<S: Simd>(&self, simd: S, core: usize) -> f64 {
        let zero = splat::<S, T>(simd, 0.0);
        let mut largest = zero;
        let mut total = zero;
        for at in (0..self.length).step_by(T::Native::<S>::LEN) {
            let mut norm = zero;
            for column in &self.columns[..core] {
                let part = column.load(simd, at);
                norm = part.mul_add(part, norm);
            }
            largest = largest.max(norm);
            total += norm;
        }
        if total.simd_eq(total).all_true() { largest.reduce_max().into() } else { f64::NAN }
    }

    /// The least of 2 Z·z - `weight` |z|², or 0. `row` is Z.
    #[inline(always)]
    pub fn least_gain<S: Simd>(&self, simd: S, row: &[f64], weight: f64) -> f64 {
        let zero = splat::<S, T>(simd, 0.0);
        let mut least = zero;
        for at in (0..self.length).step_by(T::Native::<S>::LEN) {
            let mut gain = zero;
            for (column, reference) in self.columns.iter().zip(row) {
                let part = column.load(simd, at);
                gain = part.mul_add(part * T::of(-weight) + T::of(2.0 * reference), gain);
            }
            least = least.min(gain);
        }
        least.reduce_min().into()
    }

    /// The least and the largest |Z + z|², and the largest |Z + z|² - `affordable` |z|².
    #[inline(always)]
    pub fn measure_rebase<S: Simd>(&self, simd: S, row: &[f64], affordable: f64) -> [f64; 3] {
        let mut least = splat::<S, T>(simd, f64::INFINITY);
        let mut largest = -least;
        let mut excess = -least;
        for at in (0..self.length).step_by(T::Native::<S>::LEN) {
            // The last vector overlaps the one before, so as to leave out the empty lanes.
            let at = at.min(self.length - T::Native::<S>::LEN);
            let [mut own_norm, mut whole_norm] = [splat::<S, T>(simd, 0.0); 2];
            for (column, &reference) in self.columns.iter().zip(row) {
                let part = column.load(simd, at);
                let whole = part + T::of(reference);
                own_norm = part.mul_add(part, own_norm);
                whole_norm = whole.mul_add(whole, whole_norm);
            }
            least = least.min(whole_norm);
            largest = largest.max(whole_norm);
            excess = excess.max(whole_norm - own_norm * T::of(affordable));
        }
        [least.reduce_min().into(), largest.reduce_max().into(), excess.reduce_max().into()]
    }
}
