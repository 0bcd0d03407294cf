// The operations of a tape, lane by lane. `src/tape/scalar.rs` is the twin.
//
// None uses the driver's own functions: those have no f64 form, and in f32 some fail on large or tiny
// arguments or on a negative base. Series are cut where the next term is below the type's rounding.

const PI = 3.141592653589793;
const LN_2 = 0.6931471805599453;

// Constants in parts, each but the last so short that a whole multiple of it is exact.
#if DOUBLE
const HALF_PI_PARTS = vec4<F>(1.5707963109016418, 1.5893254712295857e-08, 6.123233932053594e-17, 6.36831716351095e-25);
const LN_2_PARTS = vec2<F>(0.6931471803691238, 1.9082149292705877e-10);
const EXP_RANGE = 750.0;
#else
const HALF_PI_PARTS = vec4<F>(1.5703125, 0.0004825592041015625, 1.2665987014770508e-06, 9.920935796805404e-10);
const LN_2_PARTS = vec2<F>(0.693115234375, 3.1946184945309415e-05);
const EXP_RANGE = 105.0;
#endif

// WGSL has no literal for these.
fn infinity() -> V {
    return V(numbers[INFINITY]);
}

fn nan() -> V {
    return V(numbers[NAN]);
}

fn is_infinite(a: V) -> Mask {
    return abs(a) >= infinity();
}

fn has_sign(a: V) -> Mask {
    return bitcast<U>(Single(a)) >= U(0x80000000u);
}

fn is_odd(whole: V) -> Mask {
    return floor(whole * 0.5) * 2.0 != whole;
}

// `value`, or NaN where `a` is.
fn unless_nan(a: V, value: V) -> V {
    return select(value, nan(), is_nan(a));
}

// a * 2^k, for any k that leaves it in range.
fn scale(a: V, k: I) -> V {
#if DOUBLE
    var part = V(bitcast<Single>((k / 16 + 127) << U(23u)));
    #repeat i 3
    part *= part;
    #end
    return a * part * V(bitcast<Single>((k % 16 + 127) << U(23u))) * part;
#else
    return a * bitcast<Single>((k / 2 + 127) << U(23u)) * bitcast<Single>((k - k / 2 + 127) << U(23u));
#endif
}

struct Reduced {
    rest: V,
    k: I,
}

// a = k ln 2 + r; the rest is exp(r) - 1.
fn reduce_exp(a: V) -> Reduced {
    let bounded = clamp(a, V(-EXP_RANGE), V(EXP_RANGE));
    let k = floor(bounded / LN_2 + 0.5);
    let r = opaque(bounded - k * LN_2_PARTS.x) - k * LN_2_PARTS.y;
    var sum = V(1.0);
    #repeat i TERMS
    sum = 1.0 + sum * r * (1.0 / (F(TERMS) + 1.0 - $i.0));
    #end
    return Reduced(r * sum, I(Single(k)));
}

fn tape_exp(a: V) -> V {
    let reduced = reduce_exp(a);
    return unless_nan(a, scale(reduced.rest + 1.0, reduced.k));
}

fn tape_expm1(a: V) -> V {
    let reduced = reduce_exp(a);
    return unless_nan(a, select(scale(reduced.rest + 1.0, reduced.k) - 1.0, reduced.rest, reduced.k == I(0)));
}

// With g = exp|a| - 1, sinh is (g + g / (g + 1)) / 2.
fn tape_sinh(a: V) -> V {
    let g = tape_expm1(abs(a));
    let size = 0.5 * (g + select(g / (g + 1.0), V(1.0), g > V(1e17)));
    return select(size, -size, a < V(0.0));
}

fn tape_cosh(a: V) -> V {
    let g = tape_exp(abs(a));
    return 0.5 * (g + 1.0 / g);
}

// s + s q/3 + s q²/5 + ...: atanh s for q = s², and atan s for q = -s². Needs |s| < 0.2.
fn odd_series(s: V, q: V) -> V {
    var sum = V(0.0);
    #repeat i TERMS
    sum = sum * q + 1.0 / (2.0 * (F(TERMS) - $i.0) - 1.0);
    #end
    return s * sum;
}

// log(1 + a), for 1 + a within a factor of sqrt 2 of 1.
fn log_near_one(a: V) -> V {
    let s = a / (2.0 + a);
    return 2.0 * odd_series(s, s * s);
}

fn tape_log(a: V) -> V {
    var m = a;
    var k = I(0);
#if DOUBLE
    // Into the range of an f32, whose bits can be read.
    #repeat i 5
    {
        let shift = select(select(I(0), I(-200), m > V(0x1p100)), I(200), m < V(0x1p-100));
        m = scale(m, shift);
        k -= shift;
    }
    #end
#endif
    let exponent = ((bitcast<I>(Single(m * 1.4142135623730951)) >> U(23u)) & I(255)) - 127;
    var value = log_near_one(scale(m, -exponent) - 1.0) + V(Single(k + exponent)) * LN_2;
    value = select(value, a, is_infinite(a));
    value = select(value, -infinity(), a == V(0.0));
    return select(value, nan(), (a < V(0.0)) | is_nan(a));
}

fn tape_log1p(a: V) -> V {
    return select(tape_log(1.0 + a), log_near_one(a), abs(a) < V(0.25));
}

// sin(a + quarters * pi/2).
fn sine(a: V, quarters: V) -> V {
    let k = floor(a * (2.0 / PI) + 0.5);
    var r = a;
    #repeat i 4
    r = opaque(r - k * HALF_PI_PARTS[$i]);
    #end
    r = clamp(r, V(-1.0), V(1.0));
    let turn = k + quarters;
    let is_cosine = is_odd(turn);
    var sum = V(1.0);
    #repeat i WAVE_TERMS
    {
        let n = 2.0 * (F(WAVE_TERMS) - $i.0);
        sum = 1.0 - sum * r * r * select(V(1.0 / (n * (n + 1.0))), V(1.0 / (n * (n - 1.0))), is_cosine);
    }
    #end
    sum *= select(r, V(1.0), is_cosine);
    return select(select(sum, -sum, is_odd(floor(turn * 0.5))), nan(), is_nan(a) | is_infinite(a));
}

fn tape_sin(a: V) -> V {
    return sine(a, V(0.0));
}

fn tape_cos(a: V) -> V {
    return sine(a, V(1.0));
}

fn tape_sqrt(a: V) -> V {
    return select(sqrt(a), nan(), a < V(0.0));
}

// The smaller size over the larger: 0 for two zeros, and 1 for two infinities.
fn size_ratio(a: V, b: V) -> V {
    let small = min(abs(a), abs(b));
    let large = max(abs(a), abs(b));
    return select(select(small / large, V(1.0), small == large), V(0.0), small == V(0.0));
}

fn tape_atan2(y: V, x: V) -> V {
    var t = size_ratio(x, y);
    // Each of these halves the angle.
    #repeat i 2
    t /= 1.0 + sqrt(1.0 + t * t);
    #end
    var angle = 4.0 * odd_series(t, -t * t);
    angle = select(angle, PI / 2.0 - angle, abs(y) > abs(x));
    angle = select(angle, PI - angle, has_sign(x));
    return unless_nan(x, unless_nan(y, select(angle, -angle, has_sign(y))));
}

fn tape_hypot(a: V, b: V) -> V {
    let t = size_ratio(a, b);
    let size = unless_nan(a, unless_nan(b, max(abs(a), abs(b)) * sqrt(1.0 + t * t)));
    return select(size, infinity(), is_infinite(a) | is_infinite(b));
}

// C's pow.
fn tape_pow(a: V, b: V) -> V {
    let is_whole = floor(b) == b;
    var value = select(tape_exp(b * tape_log(abs(a))), V(1.0), (abs(a) == V(1.0)) & !is_nan(b));
    value = select(value, -value, (a < V(0.0)) & is_whole & is_odd(b));
    value = select(value, nan(), (a < V(0.0)) & !is_whole & !is_infinite(a));
    return select(value, V(1.0), (a == V(1.0)) | (b == V(0.0)));
}
