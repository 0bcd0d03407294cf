// Floats with an exponent of their own. `src/number/wide.rs` is the twin.
// Exponents are read and made by bits: `frexp` and `ldexp` are unreliable near the ends of the range.

struct Wide {
    mantissa: F,
    exponent: i32,
}

const ZERO_EXPONENT = -(1 << 28);

// 2^k, flushed to 0 and saturated at the ends of an f32's range.
fn pow2(k: i32) -> F {
    return F(bitcast<f32>(u32(clamp(k, -127, 127) + 127) << 23u));
}

fn exponent_of(value: F) -> i32 {
    let biased = i32((bitcast<u32>(f32(value)) >> 23u) & 255u);
    return select(min(biased - 127, 126), ZERO_EXPONENT, biased == 0);
}

// value * 2^exponent
fn wide(value: F, exponent: i32) -> Wide {
    let shift = exponent_of(value);
    return Wide(value * select(pow2(-shift), F(0.0), shift == ZERO_EXPONENT), clamp(exponent + shift, ZERO_EXPONENT, -ZERO_EXPONENT));
}

// a / 2^unit
fn in_units(a: Wide, unit: i32) -> F {
    return a.mantissa * pow2(a.exponent - unit);
}

fn wide_add(a: Wide, b: Wide) -> Wide {
    let unit = max(a.exponent, b.exponent);
    return wide(in_units(a, unit) + in_units(b, unit), unit);
}

fn wide_neg(a: Wide) -> Wide {
    return Wide(-a.mantissa, a.exponent);
}

fn wide_sub(a: Wide, b: Wide) -> Wide {
    return wide_add(a, wide_neg(b));
}

fn wide_mul(a: Wide, b: Wide) -> Wide {
    return wide(a.mantissa * b.mantissa, a.exponent + b.exponent);
}

fn wide_less(a: Wide, b: Wide) -> bool {
    let unit = max(a.exponent, b.exponent);
    return in_units(a, unit) < in_units(b, unit);
}
