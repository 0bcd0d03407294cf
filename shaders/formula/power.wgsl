// What the kernels for fold(z)^POWER + c share. `Fold` in `src/script/power.rs` is the twin.

#if PAINTS
#import formula/painter
#endif

const FOLD_ABS = vec2(ABS_RE == 1u, ABS_IM == 1u);
const FOLD_SIGNS = vec2(1.0 - 2.0 * f32(NEGATE_RE), 1.0 - 2.0 * f32(NEGATE_IM));

// The factor that the fold gives a part of z.
fn fold_sign(part: u32, is_negative: Mask) -> V {
    return select(V(1.0), V(-1.0), is_negative & Mask(FOLD_ABS[part])) * F(FOLD_SIGNS[part]);
}

// `tangents` are those of z.
fn power_results(point: Complex, z: Complex, tangents: array<V, 4>, counts: U) -> Results {
#if PAINTS
    return Results(z, tangents, painted(point, z, V(counts)), V(0.0));
#else
    return Results(z, tangents, array<V, 4>(V(0.0), V(1.0), V(0.0), V(0.0)), V(0.0));
#endif
}
