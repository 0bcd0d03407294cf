// Numbers of about 44 bits, as the sum of an f32 and what that leaves over. They stand in for f64 on a device with none.
//
// `opaque` fixes each rounding that is taken back, since compilers regroup sums. Functions other than roots are only as
// good as an f32.

alias Twofold = vec2<f32>;

fn twofold(value: f32) -> Twofold {
    return Twofold(value, 0.0);
}

// For a `rest` that is no larger than the `value`. Beside an infinity it is no number, and is dropped.
fn gathered(value: f32, rest: f32) -> Twofold {
    let sum = opaque(value + opaque(rest));
    let left_over = opaque(rest) - opaque(sum - value);
    let is_lost = (bitcast<u32>(left_over) & 0x7f800000u) == 0x7f800000u;
    return select(Twofold(sum, left_over), twofold(value), is_lost);
}

fn twofold_add(a: Twofold, b: Twofold) -> Twofold {
    let sum = opaque(a.x + b.x);
    let of_b = opaque(sum - a.x);
    let rounding = opaque(a.x - opaque(sum - of_b)) + opaque(b.x - of_b);
    return gathered(sum, rounding + opaque(a.y + b.y));
}

fn twofold_neg(a: Twofold) -> Twofold {
    return -a;
}

fn twofold_sub(a: Twofold, b: Twofold) -> Twofold {
    return twofold_add(a, -b);
}

// Two parts of 12 bits, whose products are exact whether or not they are fused.
fn halves(value: f32) -> vec2<f32> {
    let upper = bitcast<f32>(bitcast<u32>(value) & 0xfffff000u);
    return vec2(upper, opaque(value - upper));
}

fn twofold_mul(a: Twofold, b: Twofold) -> Twofold {
    let product = opaque(a.x * b.x);
    let left = halves(a.x);
    let right = halves(b.x);
    let rounding = opaque(opaque(opaque(left.x * right.x - product) + left.x * right.y) + left.y * right.x);
    return gathered(product, rounding + left.y * right.y + a.x * b.y + a.y * b.x);
}

fn twofold_div(a: Twofold, b: Twofold) -> Twofold {
    let quotient = opaque(a.x / b.x);
    return gathered(quotient, twofold_sub(a, twofold_mul(b, twofold(quotient))).x / b.x);
}

fn twofold_sqrt(a: Twofold) -> Twofold {
    let root = twofold(opaque(tape_sqrt(a.x)));
    return gathered(root.x, twofold_sub(a, twofold_mul(root, root)).x / (2.0 * root.x));
}

fn twofold_hypot(a: Twofold, b: Twofold) -> Twofold {
    let rough = tape_hypot(a.x, b.x);
    let fine = twofold_sqrt(twofold_add(twofold_mul(a, a), twofold_mul(b, b)));
    return select(twofold(rough), fine, rough > 0x1p-40 && rough < 0x1p60);
}

fn twofold_abs(a: Twofold) -> Twofold {
    return select(a, -a, has_sign(a.x));
}

fn twofold_floor(a: Twofold) -> Twofold {
    return gathered(floor(a.x), select(0.0, floor(a.y), floor(a.x) == a.x));
}

fn twofold_less(a: Twofold, b: Twofold) -> bool {
    return a.x < b.x || (a.x == b.x && a.y < b.y);
}

fn twofold_less_equal(a: Twofold, b: Twofold) -> bool {
    return a.x < b.x || (a.x == b.x && a.y <= b.y);
}

fn twofold_equal(a: Twofold, b: Twofold) -> bool {
    return all(a == b);
}

fn twofold_is_nan(a: Twofold) -> bool {
    return is_nan(a.x);
}

fn twofold_select(otherwise: Twofold, then: Twofold, holds: bool) -> Twofold {
    return select(otherwise, then, holds);
}

// Near 1, the rest is much of the answer.
fn twofold_log(a: Twofold) -> Twofold {
    return gathered(tape_log(a.x), a.y / a.x);
}
