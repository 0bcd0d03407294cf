// The rest of a tape's operations on wide floats. `src/tape/scalar.rs` is the twin.

// Below 2^-60, sin, sinh, expm1, log1p and atan equal their argument to the last bit.
const LINEAR_BELOW = -60;

fn wide_uniform(index: u32) -> Wide {
    let stored = pair(uniform_at(index) + 1u);
    return Wide(stored.x, i32(stored.y));
}

fn plain(a: Wide) -> F {
    return in_units(a, 0);
}

fn wide_select(otherwise: Wide, then: Wide, holds: bool) -> Wide {
    return Wide(select(otherwise.mantissa, then.mantissa, holds), select(otherwise.exponent, then.exponent, holds));
}

fn wide_div(a: Wide, b: Wide) -> Wide {
    return wide(a.mantissa / b.mantissa, a.exponent - b.exponent);
}

fn wide_abs(a: Wide) -> Wide {
    return Wide(abs(a.mantissa), a.exponent);
}

fn wide_less_equal(a: Wide, b: Wide) -> bool {
    return wide_less(a, b) || wide_equal(a, b);
}

fn wide_equal(a: Wide, b: Wide) -> bool {
    let unit = max(a.exponent, b.exponent);
    return in_units(a, unit) == in_units(b, unit);
}

fn wide_is_nan(a: Wide) -> bool {
    return is_nan(a.mantissa);
}

fn wide_floor(a: Wide) -> Wide {
    return wide(floor(a.mantissa * pow2(max(a.exponent, -2))), 0);
}

fn wide_sqrt(a: Wide) -> Wide {
    return wide(tape_sqrt(a.mantissa * pow2(a.exponent & 1)), a.exponent >> 1u);
}

// `value`, or `a` itself where that is tiny.
fn unless_linear(a: Wide, value: F) -> Wide {
    return wide_select(wide(value, 0), a, a.exponent < LINEAR_BELOW);
}

fn wide_sin(a: Wide) -> Wide {
    return unless_linear(a, tape_sin(plain(a)));
}

fn wide_sinh(a: Wide) -> Wide {
    return unless_linear(a, tape_sinh(plain(a)));
}

fn wide_expm1(a: Wide) -> Wide {
    return unless_linear(a, tape_expm1(plain(a)));
}

fn wide_log1p(a: Wide) -> Wide {
    return unless_linear(a, tape_log1p(plain(a)));
}

fn wide_cos(a: Wide) -> Wide {
    return wide(tape_cos(plain(a)), 0);
}

fn wide_cosh(a: Wide) -> Wide {
    return wide(tape_cosh(plain(a)), 0);
}

fn wide_exp(a: Wide) -> Wide {
    let k = floor(clamp(plain(a) / LN_2, -1e6, 1e6));
    return wide(tape_exp(opaque(plain(a) - k * LN_2_PARTS.x) - k * LN_2_PARTS.y), i32(k));
}

fn wide_log(a: Wide) -> Wide {
    let unit = select(a.exponent, 0, abs(a.exponent) < 100);
    return wide(tape_log(in_units(a, unit)) + F(unit) * LN_2, 0);
}

fn wide_pow(a: Wide, b: Wide) -> Wide {
    let is_far = abs(a.exponent) > 20 && a.mantissa > 0.0 && b.mantissa != 0.0;
    return wide_select(wide(tape_pow(plain(a), plain(b)), 0), wide_exp(wide_mul(b, wide_log(a))), is_far);
}

fn wide_atan2(y: Wide, x: Wide) -> Wide {
    let unit = max(x.exponent, y.exponent);
    let angle = wide(tape_atan2(in_units(y, unit), in_units(x, unit)), 0);
    let ratio = wide_div(y, x);
    return wide_select(angle, ratio, x.mantissa > 0.0 && ratio.exponent < LINEAR_BELOW);
}

fn wide_hypot(a: Wide, b: Wide) -> Wide {
    let unit = max(a.exponent, b.exponent);
    return wide(tape_hypot(in_units(a, unit), in_units(b, unit)), unit);
}

fn wide_entry(offset: u32, index: Wide) -> Wide {
    return wide(tape_entry(offset, plain(index)), 0);
}

#if TRAPS
fn wide_in_trap(trap: u32, x: Wide, y: Wide) -> bool {
    return tape_in_trap(trap, plain(x), plain(y));
}
#endif
