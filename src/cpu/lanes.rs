//! Complex arithmetic on vectors of lanes.

use fearless_simd::prelude::*;

use crate::script::Fold;

#[inline(always)]
pub fn times<S: Simd, V: SimdFloat<S>>([a, b]: [V; 2], [c, d]: [V; 2]) -> [V; 2] {
    [a.mul_sub(c, b * d), a.mul_add(d, b * c)]
}

/// a b + c, in four instructions.
#[inline(always)]
pub fn times_plus<S: Simd, V: SimdFloat<S>>([x, y]: [V; 2], b: [V; 2], c: [V; 2]) -> [V; 2] {
    [x.mul_add(b[0], (-y).mul_add(b[1], c[0])), x.mul_add(b[1], y.mul_add(b[0], c[1]))]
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

/// The factors that a fold gives the two parts of z.
#[inline(always)]
pub fn fold_signs<S: Simd, V: SimdFloat<S>>(fold: Fold, one: V, [x, y]: [V; 2]) -> [V; 2] {
    let sizes = [if fold.abs[0] { one.copysign(x) } else { one }, if fold.abs[1] { one.copysign(y) } else { one }];
    [if fold.negate[0] { -sizes[0] } else { sizes[0] }, if fold.negate[1] { -sizes[1] } else { sizes[1] }]
}
