//! The vector passes over a group's offsets. Each that moves them returns the largest squared size it leaves.
//!
//! All pixels of a group stand on one row of the reference, so coefficients are plain numbers, not gathers.

use fearless_simd::prelude::*;

use super::Float;
use super::group::{CAPACITY, Offsets};
use crate::plan::Block;
use crate::scene::{BuiltIn, Family};

/// Vectors in flight at once, which hides the latency of a step.
const WAYS: usize = 4;

#[inline(always)]
pub fn times<S: Simd, V: SimdFloat<S>>([a, b]: [V; 2], [c, d]: [V; 2]) -> [V; 2] {
    [a.mul_sub(c, b * d), a.mul_add(d, b * c)]
}

/// z^power, for a power of 1 or more.
#[inline(always)]
pub fn raise<S: Simd, V: SimdFloat<S>>(z: [V; 2], power: u32) -> [V; 2] {
    let mut raised = z;
    for bit in (0..power.ilog2()).rev() {
        raised = times(raised, raised);
        if power >> bit & 1 == 1 {
            raised = times(raised, z);
        }
    }
    raised
}

type Pair<T> = [[T; CAPACITY]; 2];

#[inline(always)]
fn load<S: Simd, T: Float>(simd: S, [x, y]: &Pair<T>, at: usize) -> [T::Native<S>; 2] {
    let lanes = at..at + T::Native::<S>::LEN;
    [T::Native::<S>::from_slice(simd, &x[lanes.clone()]), T::Native::<S>::from_slice(simd, &y[lanes])]
}

#[inline(always)]
fn store<S: Simd, T: Float>(pair: &mut Pair<T>, at: usize, [x, y]: [T::Native<S>; 2]) {
    x.store_slice(&mut pair[0][at..at + T::Native::<S>::LEN]);
    y.store_slice(&mut pair[1][at..at + T::Native::<S>::LEN]);
}

#[inline(always)]
fn splat<S: Simd, T: Float>(simd: S, value: f64) -> T::Native<S> {
    T::Native::<S>::splat(simd, T::of(value))
}

/// The least of 2 Z·z - `weight` |z|², or 0.
#[inline(always)]
pub fn least_gain<S: Simd, T: Float>(simd: S, offsets: &Offsets<T>, row: [f64; 2], weight: f64) -> f64 {
    let mut least = splat::<S, T>(simd, 0.0);
    for at in (0..offsets.length).step_by(T::Native::<S>::LEN) {
        let [x, y] = load(simd, &offsets.z, at);
        let [along_x, along_y] = [x * T::of(-weight) + T::of(2.0 * row[0]), y * T::of(-weight) + T::of(2.0 * row[1])];
        least = least.min(x.mul_add(along_x, y * along_y));
    }
    least.reduce_min().into()
}

/// Over a full group: the least and the largest |Z + z|², and the largest |Z + z|² - `affordable` |z|².
#[inline(always)]
pub fn measure_rebase<S: Simd, T: Float>(simd: S, offsets: &Offsets<T>, row: [f64; 2], affordable: f64) -> [f64; 3] {
    let mut least = splat::<S, T>(simd, f64::INFINITY);
    let (mut largest, mut excess) = (-least, -least);
    for at in (0..CAPACITY).step_by(T::Native::<S>::LEN) {
        let [x, y] = load(simd, &offsets.z, at);
        let (whole_x, whole_y) = (x + T::of(row[0]), y + T::of(row[1]));
        let norm = whole_x.mul_add(whole_x, whole_y * whole_y);
        (least, largest) = (least.min(norm), largest.max(norm));
        excess = excess.max(norm - x.mul_add(x, y * y) * T::of(affordable));
    }
    [least.reduce_min().into(), largest.reduce_max().into(), excess.reduce_max().into()]
}

/// z -> A z + B c; `c_steps` is the change of c per pixel.
#[inline(always)]
pub fn skip<S: Simd, T: Float>(
    simd: S,
    offsets: &mut Offsets<T>,
    a: Block,
    b: Block,
    c_steps: Option<[f64; 4]>,
) -> f64 {
    let mut matrices = [splat::<S, T>(simd, 0.0); 8];
    for (vector, value) in matrices.iter_mut().zip(a.into_iter().chain(b)) {
        *vector = splat::<S, T>(simd, value);
    }
    let [a0, a1, a2, a3, b0, b1, b2, b3] = matrices;
    let mut largest = splat::<S, T>(simd, 0.0);
    for at in (0..offsets.length).step_by(T::Native::<S>::LEN) {
        let ([x, y], [cx, cy]) = (load(simd, &offsets.z, at), load(simd, &offsets.c, at));
        let z = [
            a0.mul_add(x, a2.mul_add(y, b0.mul_add(cx, b2 * cy))),
            a1.mul_add(x, a3.mul_add(y, b1.mul_add(cx, b3 * cy))),
        ];
        store::<S, T>(&mut offsets.z, at, z);
        largest = largest.max(z[0].mul_add(z[0], z[1] * z[1]));
        for (tangent, step) in offsets.tangents.iter_mut().zip(c_steps.iter().flat_map(|steps| steps.chunks(2))) {
            let [x, y] = load(simd, tangent, at);
            let added = [b0 * T::of(step[0]) + b2 * T::of(step[1]), b1 * T::of(step[0]) + b3 * T::of(step[1])];
            store::<S, T>(
                tangent,
                at,
                [a0.mul_add(x, a2.mul_add(y, added[0])), a1.mul_add(x, a3.mul_add(y, added[1]))],
            );
        }
    }
    largest.reduce_max().into()
}

/// z -> (2Z + unit z) z + per_c c, once for each of `doubled_rows`, all in registers.
#[inline(always)]
pub fn burst<S: Simd, T: Float>(
    simd: S,
    offsets: &mut Offsets<T>,
    doubled_rows: &[[T; 2]],
    unit: f64,
    per_c: f64,
) -> f64 {
    let (lanes, unit) = (T::Native::<S>::LEN, splat::<S, T>(simd, unit));
    let mut largest = splat::<S, T>(simd, 0.0);
    for first in (0..offsets.length).step_by(WAYS * lanes) {
        let (mut zs, mut cs) = ([[unit; 2]; WAYS], [[unit; 2]; WAYS]);
        for way in 0..WAYS {
            zs[way] = load(simd, &offsets.z, first + way * lanes);
            let [cx, cy] = load(simd, &offsets.c, first + way * lanes);
            cs[way] = [cx * T::of(per_c), cy * T::of(per_c)];
        }
        for &[re, im] in doubled_rows {
            let (re, im) = (T::Native::<S>::splat(simd, re), T::Native::<S>::splat(simd, im));
            for (z, [cx, cy]) in zs.iter_mut().zip(cs) {
                let [x, y] = *z;
                let (sum_x, sum_y) = (unit.mul_add(x, re), unit.mul_add(y, im));
                *z = [sum_x.mul_add(x, (-sum_y).mul_add(y, cx)), sum_x.mul_add(y, sum_y.mul_add(x, cy))];
            }
        }
        for (way, z) in zs.into_iter().enumerate() {
            store::<S, T>(&mut offsets.z, first + way * lanes, z);
            largest = largest.max(z[0].mul_add(z[0], z[1] * z[1]));
        }
    }
    largest.reduce_max().into()
}

/// One step of any built-in formula. Z and Z + z are divided by their size, so that no power overflows.
pub struct Step {
    pub formula: BuiltIn,
    /// Z in the offsets' unit, for the folds.
    pub row: [f64; 2],
    /// fold(Z) over the size.
    pub folded: [f64; 2],
    /// The offsets' unit over the size.
    pub unit: f64,
    /// Bring the two terms to the new unit.
    pub per_z: f64,
    pub per_c: f64,
    pub c_steps: Option<[f64; 4]>,
}

/// With F = fold(Z) and f = fold(Z + z): z -> (f - F)(f^(p-1) + f^(p-2) F + ... + F^(p-1)) + c.
/// `shaders/formula/perturbed_built_in.wgsl` is the twin.
#[inline(always)]
pub fn step<S: Simd, T: Float>(simd: S, offsets: &mut Offsets<T>, step: &Step) -> f64 {
    let (one, power) = (splat::<S, T>(simd, 1.0), step.formula.power);
    let (per_z, per_c) = (T::of(step.per_z), T::of(step.per_c));
    let reference = [splat::<S, T>(simd, step.folded[0]), splat::<S, T>(simd, step.folded[1])];
    let mut largest = splat::<S, T>(simd, 0.0);
    for at in (0..offsets.length).step_by(T::Native::<S>::LEN) {
        let (mut change, c) = (load(simd, &offsets.z, at), load(simd, &offsets.c, at));
        let mut signs = [one, one];
        match step.formula.family {
            Family::Mandelbrot => {}
            Family::Tricorn => (change[1], signs[1]) = (-change[1], -one),
            // |X + x| - |X| is the larger of x and -2X - x, for X >= 0.
            Family::BurningShip => {
                for part in 0..2 {
                    signs[part] = one.copysign(change[part] + T::of(step.row[part]));
                    let outward = change[part] * T::of(step.row[part].signum());
                    change[part] = outward.max(-outward - T::of(2.0 * step.row[part].abs()));
                }
            }
        }
        let pixel = [change[0] * T::of(step.unit) + reference[0], change[1] * T::of(step.unit) + reference[1]];
        let (mut sum, mut raised) = ([pixel[0] + reference[0], pixel[1] + reference[1]], reference);
        for _ in 2..power {
            raised = times(raised, reference);
            sum = times(sum, pixel);
            sum = [sum[0] + raised[0], sum[1] + raised[1]];
        }
        let product = times(sum, change);
        let z = [product[0] * per_z + c[0] * per_c, product[1] * per_z + c[1] * per_c];
        store::<S, T>(&mut offsets.z, at, z);
        largest = largest.max(z[0].mul_add(z[0], z[1] * z[1]));
        for (tangent, added) in offsets.tangents.iter_mut().zip(step.c_steps.iter().flat_map(|steps| steps.chunks(2))) {
            let [x, y] = load(simd, tangent, at);
            let [x, y] = times(raise(pixel, power - 1), [x * signs[0], y * signs[1]]);
            let factor = T::of(step.per_z * f64::from(power));
            store::<S, T>(
                tangent,
                at,
                [x * factor + T::of(added[0] * step.per_c), y * factor + T::of(added[1] * step.per_c)],
            );
        }
    }
    largest.reduce_max().into()
}
