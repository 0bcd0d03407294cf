//! The jump of a leg, as one vector pass over a group. `jump` in `shaders/shared/skips.wgsl` is the twin.

use fearless_simd::prelude::*;
use glam::{DMat2, DVec2};

use super::offsets::{Offsets, load, splat, splat_pair, store};
use crate::cpu::lanes::{times, times_plus};
use crate::tape::Float;

type Pair<S, T> = [<T as SimdFloatElement>::Native<S>; 2];

/// z -> A z (1 + q₂u + q₃u² + q₄u³) + B c, in the group's units.
pub struct Jump<const PAIRS: usize> {
    pub a: [[DMat2; PAIRS]; PAIRS],
    pub b: [DMat2; PAIRS],
    /// The q, unless they are all 0.
    pub bend: Option<[DVec2; 3]>,
    /// u / z
    pub per_size: f64,
}

/// `sum` + `matrix` `vector`
#[inline(always)]
fn add_product<S: Simd, T: Float>(simd: S, sum: Pair<S, T>, matrix: DMat2, [x, y]: Pair<S, T>) -> Pair<S, T> {
    let entry = |value: f64| splat::<S, T>(simd, value);
    [
        entry(matrix.x_axis.x).mul_add(x, entry(matrix.y_axis.x).mul_add(y, sum[0])),
        entry(matrix.x_axis.y).mul_add(x, entry(matrix.y_axis.y).mul_add(y, sum[1])),
    ]
}

/// `vector` (1 + t₀u + t₁u² + t₂u³)
#[inline(always)]
fn bent<S: Simd, T: Float>(simd: S, vector: Pair<S, T>, u: Pair<S, T>, terms: [DVec2; 3]) -> Pair<S, T> {
    let inner = times_plus(splat_pair::<S, T>(simd, terms[2]), u, splat_pair::<S, T>(simd, terms[1]));
    times_plus(times_plus(inner, u, splat_pair::<S, T>(simd, terms[0])), times(vector, u), vector)
}

impl<const PAIRS: usize> Jump<PAIRS> {
    /// Moves z and its tangents, and returns the largest |z|². `c_steps` holds the change of c for each tangent.
    #[inline(always)]
    pub fn take<S: Simd, T: Float>(self, simd: S, offsets: &mut Offsets<T>, c_steps: &[DVec2]) -> f64 {
        let zero = splat::<S, T>(simd, 0.0);
        let vectors = || (0..offsets.length).step_by(T::Native::<S>::LEN);
        let (z, tangents) = offsets.columns.split_at_mut(2 * PAIRS);
        let slope = self.bend.map(|[q2, q3, q4]| [2.0 * q2, 3.0 * q3, 4.0 * q4]);
        for (tangent, &c_step) in tangents.chunks_mut(2 * PAIRS).zip(c_steps) {
            for at in vectors() {
                let moved = self.times_a::<S, T>(simd, tangent, at, load(simd, z, at), slope);
                for ((pair, [x, y]), matrix) in tangent.chunks_mut(2).zip(moved).zip(self.b) {
                    let [right, up] = splat_pair::<S, T>(simd, matrix * c_step);
                    store::<S, T>(pair, at, [x + right, y + up]);
                }
            }
        }
        let mut largest = zero;
        for at in vectors() {
            let moved = self.times_a::<S, T>(simd, z, at, load(simd, z, at), self.bend);
            let mut norm = zero;
            for ((pair, sum), matrix) in z.chunks_mut(2).zip(moved).zip(self.b) {
                let [x, y] = add_product::<S, T>(simd, sum, matrix, load(simd, &*offsets.c, at));
                store::<S, T>(pair, at, [x, y]);
                norm = x.mul_add(x, y.mul_add(y, norm));
            }
            largest = largest.max(norm);
        }
        largest.reduce_max().into()
    }

    /// A times one vector of lanes, which is first bent by these terms at `z`.
    #[inline(always)]
    fn times_a<S: Simd, T: Float>(
        &self,
        simd: S,
        columns: &[super::Column<T>],
        at: usize,
        z: Pair<S, T>,
        terms: Option<[DVec2; 3]>,
    ) -> [Pair<S, T>; PAIRS] {
        let mut sums = [[splat::<S, T>(simd, 0.0); 2]; PAIRS];
        for inner in 0..PAIRS {
            let mut pair = load(simd, &columns[2 * inner..], at);
            if let Some(terms) = terms {
                pair = bent::<S, T>(simd, pair, [z[0] * T::of(self.per_size), z[1] * T::of(self.per_size)], terms);
            }
            for (sum, matrices) in sums.iter_mut().zip(&self.a) {
                *sum = add_product::<S, T>(simd, *sum, matrices[inner], pair);
            }
        }
        sums
    }
}
