// With F = fold(Z) and f = fold(Z + z): z -> (f - F)(f^(p-1) + f^(p-2) F + ... + F^(p-1)) + c.
// A row is Z, then radius² - |Z|². `step` in `src/cpu/tuned/passes.rs` is the twin.

#import formula/power

// c and its change per pixel, in the offset's unit and as plain floats.
var<private> sources: array<vec2<F>, 3>;
var<private> plain_sources: Offsets;

fn signs_of(z: vec2<F>) -> vec2<F> {
    return vec2(fold_sign(0u, z.x < 0.0), fold_sign(1u, z.y < 0.0));
}

fn begin() {
    var z: Offsets;
    #repeat i VECTORS
#if JULIA
    z[$i] = offsets[$i];
#else
    sources[$i] = offsets[$i];
    plain_sources[$i] = offsets[$i] * pow2(job.pixel_exponent);
#endif
    #end
    set_offsets(z, job.pixel_exponent);
}

// The step, with `added` for its c. `row` is Z in the offsets' unit; `scaled` is Z over some size, and `unit` is the
// offsets' unit over the same size. The power is short of a factor of size^(p-1).
fn raised_offsets(z: Offsets, row: vec2<F>, scaled: vec2<F>, unit: F, added: Offsets) -> Offsets {
    // |X + x| - |X| is the larger of x and -2X - x, for X >= 0.
    let outward = z[0] * signs_of(row) * vec2<F>(FOLD_SIGNS);
    let change = select(outward, max(outward, -outward - 2.0 * abs(row)), FOLD_ABS) * vec2<F>(FOLD_SIGNS);
    let reference = scaled * signs_of(row);
    let pixel = reference + change * unit;
    var sum = 2.0 * reference + change * unit;
    var raised = reference;
    var lower = pixel;
    #repeat i POWER-2
    raised = times(raised, reference);
    sum = times(sum, pixel) + raised;
    lower = times(lower, pixel);
    #end
    var result: Offsets;
    result[0] = times_plus(sum, change, added[0]);
    #repeat i VECTORS-1
    result[$i + 1] = times(lower, z[$i + 1] * signs_of(row + z[0])) * F(POWER) + added[$i + 1];
    #end
    return result;
}

// |Z + z|² - |Z|² against radius² - |Z|² is exact even where Z grazes the circle.
fn plain_step(state: ptr<function, State>, row: Row, next: Row, count: u32) -> bool {
    let reference = vec2(row[0], row[1]);
    (*state).z = raised_offsets((*state).z, reference, reference, 1.0, plain_sources);
    let z = (*state).z[0];
    let gain = z.x * (2.0 * next[0] + z.x) + z.y * (2.0 * next[1] + z.y);
    // A square of anything within the largest radius is still in range, so only higher powers can make a NaN.
    return (gain > next[2]) | (POWER > 2u && is_nan(gain));
}

fn wide_step(row: WideRow, next: WideRow) -> bool {
    let z_size = item.unit + exponent_of(size_of(item.state.z));
    let common_unit = max(max(row[0].exponent, row[1].exponent), z_size);
    let reference = vec2(in_units(row[0], common_unit), in_units(row[1], common_unit));
    let own = item.state.z[0] * pow2(item.unit - common_unit);
    let whole = max(sqrt(dot(reference, reference)) + sqrt(dot(own, own)), 0.5);
    var growth = wide(whole, common_unit);
    #repeat i POWER-2
    growth = wide_mul(growth, wide(whole, common_unit));
    #end
    // Saturated, which a fold cannot tell from far away.
    let far = item.unit + 100;
    let in_own_unit = vec2(
        in_units(Wide(row[0].mantissa, min(row[0].exponent, far)), item.unit),
        in_units(Wide(row[1].mantissa, min(row[1].exponent, far)), item.unit),
    );
    var z = raised_offsets(item.state.z, in_own_unit, reference / whole, pow2(item.unit - common_unit) / whole, Offsets());
    let unit = max(growth.exponent + z_size, job.pixel_exponent + exponent_of(larger_part(sources[0])));
    #repeat i VECTORS
    z[$i] = z[$i] * in_units(growth, unit - item.unit) + sources[$i] * pow2(job.pixel_exponent - unit);
    #end
    set_offsets(z, unit);

    let x = wide(item.state.z[0].x, item.unit);
    let y = wide(item.state.z[0].y, item.unit);
    let gain = wide_add(wide_mul(x, wide_add(next[0], wide_add(next[0], x))), wide_mul(y, wide_add(next[1], wide_add(next[1], y))));
    return wide_less(next[2], gain) || is_nan(gain.mantissa);
}

fn results(count: u32) -> Results {
    let z = item.state.z;
    let unit = pow2(item.unit);
    var tangents: array<V, 4>;
#if SLOPES
    tangents = array<V, 4>(z[1].x * unit, z[1].y * unit, z[2].x * unit, z[2].y * unit);
#endif
    let point = pair(ORIGIN) + offsets[0] * pow2(job.pixel_exponent);
    return power_results(Complex(point.x, point.y), Complex(z[0].x * unit, z[0].y * unit), tangents, count);
}
