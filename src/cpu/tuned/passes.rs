//! The perturbed steps, as vector passes over a group's offsets. Each returns the largest |z|² that it leaves.

use fearless_simd::prelude::*;
use glam::DVec2;

use crate::cpu::lanes::{fold_signs, raise, times, times_plus};
use crate::cpu::perturbed::{LaneSet, Offsets, load, splat, splat_pair, store};
use crate::script::Power;
use crate::tape::Float;

/// Vectors in flight at once, which hides the latency of a step.
const WAYS: usize = 4;

/// Some steps of z² + c.
pub struct Burst<'a, T> {
    /// 2Z for each.
    pub doubled_rows: &'a [[T; 2]],
    /// The offsets' unit, and what brings c to it.
    pub unit: f64,
    pub per_c: f64,
    /// The change of c per pixel rightwards, if there is a tangent.
    pub c_step: DVec2,
}

/// z -> (2Z + unit z) z + per_c c, once for each row, all in registers.
#[inline(always)]
pub fn burst<S: Simd, T: Float>(simd: S, offsets: &mut Offsets<T>, burst: &Burst<T>, has_tangent: bool) -> f64 {
    let (lanes, unit) = (T::Native::<S>::LEN, splat::<S, T>(simd, burst.unit));
    let c_step = splat_pair::<S, T>(simd, burst.c_step * burst.per_c);
    let mut largest = splat::<S, T>(simd, 0.0);
    for first in (0..offsets.length).step_by(WAYS * lanes) {
        let [mut zs, mut cs, mut tangents] = [[[unit; 2]; WAYS]; 3];
        for way in 0..WAYS {
            zs[way] = load(simd, &offsets.columns, first + way * lanes);
            let [cx, cy] = load(simd, &*offsets.c, first + way * lanes);
            cs[way] = [cx * T::of(burst.per_c), cy * T::of(burst.per_c)];
            if has_tangent {
                tangents[way] = load(simd, &offsets.columns[2..], first + way * lanes);
            }
        }
        for &[re, im] in burst.doubled_rows {
            let re = T::Native::<S>::splat(simd, re);
            let im = T::Native::<S>::splat(simd, im);
            for way in 0..WAYS {
                let [x, y] = zs[way];
                let sum = [unit.mul_add(x, re), unit.mul_add(y, im)];
                if has_tangent {
                    let slope = [unit.mul_add(x, sum[0]), unit.mul_add(y, sum[1])];
                    tangents[way] = times_plus(slope, tangents[way], c_step);
                }
                zs[way] = times_plus(sum, zs[way], cs[way]);
            }
        }
        for (way, z) in zs.into_iter().enumerate() {
            store::<S, T>(&mut offsets.columns, first + way * lanes, z);
            largest = largest.max(z[0].mul_add(z[0], z[1] * z[1]));
            if has_tangent {
                store::<S, T>(&mut offsets.columns[2..], first + way * lanes, tangents[way]);
            }
        }
    }
    largest.reduce_max().into()
}

/// One step of any power. Z and Z + z are divided by their size, so that no power overflows.
pub struct Step<'a> {
    pub power: Power,
    /// Z in the offsets' unit, for the folds.
    pub row: DVec2,
    /// What the fold does to the parts of Z.
    pub signs: DVec2,
    /// fold(Z) over the size.
    pub folded: DVec2,
    /// The offsets' unit over the size.
    pub unit: f64,
    /// Bring the two terms to the new unit.
    pub per_z: f64,
    pub per_c: f64,
    /// The change of c for each tangent.
    pub c_steps: &'a [DVec2],
}

/// With F = fold(Z) and f = fold(Z + z): z -> (f - F)(f^(p-1) + f^(p-2) F + ... + F^(p-1)) + c.
/// `shaders/formula/perturbed_power.wgsl` is the twin.
#[inline(always)]
pub fn step<S: Simd, T: Float>(simd: S, offsets: &mut Offsets<T>, step: &Step) -> f64 {
    let (one, Power { fold, exponent }) = (splat::<S, T>(simd, 1.0), step.power);
    let per_z = T::of(step.per_z);
    let per_c = T::of(step.per_c);
    let reference = splat_pair::<S, T>(simd, step.folded);
    let mut largest = splat::<S, T>(simd, 0.0);
    for at in (0..offsets.length).step_by(T::Native::<S>::LEN) {
        let z = load(simd, &offsets.columns, at);
        let c = load(simd, &*offsets.c, at);
        let mut change = z;
        for part in 0..2 {
            change[part] = if fold.abs[part] {
                // |X + x| - |X| is the larger of x and -2X - x, for X >= 0.
                let outward = z[part] * T::of(step.row[part].signum());
                outward.max(-outward - T::of(2.0 * step.row[part].abs()))
                    * T::of(step.signs[part] * step.row[part].signum())
            } else {
                z[part] * T::of(step.signs[part])
            };
        }
        let pixel = [change[0] * T::of(step.unit) + reference[0], change[1] * T::of(step.unit) + reference[1]];
        let mut sum = [pixel[0] + reference[0], pixel[1] + reference[1]];
        let mut raised = reference;
        for _ in 2..exponent {
            raised = times(raised, reference);
            sum = times_plus(sum, pixel, raised);
        }
        let product = times(sum, change);
        let next = [product[0] * per_z + c[0] * per_c, product[1] * per_z + c[1] * per_c];
        store::<S, T>(&mut offsets.columns, at, next);
        largest = largest.max(next[0].mul_add(next[0], next[1] * next[1]));
        for (tangent, &c_step) in offsets.columns[2..].chunks_mut(2).zip(step.c_steps) {
            let signs = fold_signs(fold, one, [z[0] + T::of(step.row.x), z[1] + T::of(step.row.y)]);
            let [x, y] = load(simd, tangent, at);
            let [x, y] = times(raise(pixel, exponent - 1), [x * signs[0], y * signs[1]]);
            let factor = T::of(step.per_z * f64::from(exponent));
            let added = c_step * step.per_c;
            store::<S, T>(tangent, at, [x * factor + T::of(added.x), y * factor + T::of(added.y)]);
        }
    }
    largest.reduce_max().into()
}

/// |Z + z|² - |Z|² against radius² - |Z|², which is exact even where Z grazes the circle.
/// `row` is Z, and the `margin` is in the offsets' `unit`.
#[inline(always)]
pub fn escaped<S: Simd, T: Float>(simd: S, offsets: &Offsets<T>, row: DVec2, unit: f64, margin: f64) -> LaneSet {
    let ([re, im], mut escaped) = (splat_pair::<S, T>(simd, 2.0 * row), LaneSet::default());
    let (lanes, unit) = (T::Native::<S>::LEN, splat::<S, T>(simd, unit));
    for at in (0..offsets.length).step_by(lanes) {
        let [x, y] = load(simd, &offsets.columns, at);
        let gain = x.mul_add(unit.mul_add(x, re), y * unit.mul_add(y, im));
        let within = gain.simd_le(splat::<S, T>(simd, margin)).to_bitmask();
        escaped[at / 64] |= (!within & ((1 << lanes) - 1)) << (at % 64);
    }
    escaped
}
