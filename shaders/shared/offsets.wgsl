// A pixel's offsets from the reference: their sizes, their unit, and their arithmetic.

// PAIRS pairs of offsets; then, if they are wanted, their tangents rightwards and upwards, and their spread and their error.
alias Offsets = array<vec2<F>, PAIRS * VECTORS>;

// An offset above 2^PLAIN_ABOVE is plain. A plain step whose measure lands below PLAIN_FLOOR may have
// lost digits to underflow, and is taken again in wide floats.
const PLAIN_ABOVE = -40;
#if DOUBLE
const PLAIN_FLOOR = 0x1p-100;
#else
const PLAIN_FLOOR = 0x1p-50;
#endif

fn times(a: vec2<F>, b: vec2<F>) -> vec2<F> {
    return vec2(a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x);
}

// a b + c, in the order that fuses into four instructions.
fn times_plus(a: vec2<F>, b: vec2<F>, c: vec2<F>) -> vec2<F> {
    return vec2(a.x * b.x + (c.x - a.y * b.y), a.x * b.y + (c.y + a.y * b.x));
}

fn matrix_times(matrix: vec4<F>, vector: vec2<F>) -> vec2<F> {
    return matrix.xy * vector.x + matrix.zw * vector.y;
}

fn larger_part(pair: vec2<F>) -> F {
    return max(abs(pair.x), abs(pair.y));
}

fn size_of(z: Offsets) -> F {
    var size = larger_part(z[0]);
    #repeat i PAIRS-1
    size = max(size, larger_part(z[$i + 1]));
    #end
    return size;
}

// What a burst compares offsets by. In f64 that is the squared size, which takes fewer instructions than `abs`.
fn measure_of(z: Offsets) -> F {
#if DOUBLE
    var norm = z[0].x * z[0].x + z[0].y * z[0].y;
    #repeat i PAIRS-1
    norm += z[$i + 1].x * z[$i + 1].x + z[$i + 1].y * z[$i + 1].y;
    #end
    return norm;
#else
    return size_of(z);
#endif
}

// Takes offsets in units of 2^unit as the pixel's.
fn set_offsets(z: Offsets, unit: i32) {
    let shift = exponent_of(size_of(z));
    let is_plain = unit + shift > PLAIN_ABOVE;
    item.unit = select(max(unit + shift, ZERO_EXPONENT), 0, is_plain);
    let factor = select(select(pow2(-shift), F(0.0), shift == ZERO_EXPONENT), pow2(unit), is_plain);
    #repeat i PAIRS*VECTORS
    item.state.z[$i] = z[$i] * factor;
    #end
}
