// Turns a finished orbit into a texel of the Field. `src/field/mod.rs` is the twin.

#import shared/sample
#if MARKS
#import shared/marks
#endif

const MAX_LOG2 = 120.0;

// What a formula reports of its last step.
struct Results {
    z: Complex,
    // The change of z per pixel rightwards, then upwards.
    tangents: array<V, 4>,
    // A script's red, green, blue and alpha bytes. Or else a and b: the fraction is a + b times the usual one.
    color: array<V, 4>,
    // Not 0 if the pixel must be iterated again.
    flag: V,
}

// log2 |z|, without squaring a large z.
fn size_log2(z: vec2<f32>) -> f32 {
    let bits = bitcast<vec2<u32>>(z) & vec2(0x7fffffffu);
    let larger = bitcast<f32>(max(bits.x, bits.y));
    if max(bits.x, bits.y) >= bitcast<u32>(0x1p120f) {
        return MAX_LOG2;
    }
    return min(log2(larger) + log2(length(z / larger)), MAX_LOG2);
}

// `level` is log2 of the distance.
fn pack_level(level: f32, angle: f32) -> u32 {
    let turns = u32((angle / TAU + 0.5) * 65535.0) & 0xffffu;
    return (u32(clamp((level + 128.0) * 256.0, 1.0, 65535.0)) << 16u) | turns;
}

fn pack_slope(z: vec2<f32>, tangents: vec4<f32>, size: f32) -> u32 {
    let direction = z * exp2(-size);
    let gradient = vec2(dot(direction, tangents.xy), dot(direction, tangents.zw));
    let steepness = size_log2(gradient);
    let level = select(log2(max(abs(size), 1.0) * 0.6931472) + size - steepness, -128.0, steepness >= MAX_LOG2);
    return pack_level(level, atan2(gradient.y, gradient.x));
}

// A slope is worked out in f32, whatever the rung.
fn has_slope_in_range(z: vec2<f32>, tangents: vec4<f32>) -> bool {
    let steepness = max(size_log2(tangents.xy), size_log2(tangents.zw));
    let has_tangents = any(abs(tangents) > vec4(0x1p-100f));
    return size_log2(z) < MAX_LOG2 && has_tangents && (steepness < MAX_LOG2 || size_log2(z) < 0.75 * MAX_LOG2);
}

// `count` is 0 for an orbit that did not escape.
fn sample_of(count: u32, is_inside: bool, z: vec2<f32>, tangents: vec4<f32>, color: vec4<f32>) -> vec4<u32> {
    var sample = select(AT_LIMIT, INSIDE, is_inside);
    if count != 0u {
        let size = size_log2(z);
        let usual = 1.0 - (log2(max(size, 0.25)) - f32(numbers[SMOOTHING])) * f32(numbers[SMOOTHING + 1u]);
        let fraction = color.x + color.y * usual;
        // An orbit that has passed only the working radius escapes on its next step.
        let later = u32(size <= f32(numbers[OUTER_RADIUS_LOG2]));
        sample = vec4(count + later, 0u, bitcast<u32>(fraction - f32(later)), 0u);
#if SLOPES
        sample.w = pack_slope(z, tangents, size);
#endif
        sample = select(sample, AT_LIMIT, sample.x > job.limit);
    }
#if PAINTS
    let bytes = vec4<u32>(color) << vec4(0u, 8u, 16u, 24u);
    sample.z = bytes.x | bytes.y | bytes.z | bytes.w;
#endif
    return sample;
}

fn store_results(texel: vec2<u32>, finished: Mask, counts: U, inside: Mask, results: Results) {
    #repeat lane LANES
    if vec4(finished)[$lane] {
        let z = vec2(f32(vec4(results.z[0])[$lane]), f32(vec4(results.z[1])[$lane]));
        var tangents: vec4<f32>;
        var color: vec4<f32>;
        #repeat part 4
        tangents[$part] = f32(vec4(results.tangents[$part])[$lane]);
        color[$part] = f32(vec4(results.color[$part])[$lane]);
        #end
        var sample = sample_of(vec4(counts)[$lane], vec4(inside)[$lane], z, tangents, color);
#if WATCHED
        var flag = u32(f32(vec4(results.flag)[$lane]));
    #if SLOPES
        flag = select(flag, OVERFLOW, flag == 0u && job.is_mended != 0u && has_escaped(sample) && !has_slope_in_range(z, tangents));
    #endif
        if flag != 0u {
            sample = vec4(FLAGGED.xy, flag, 0u);
            atomicAdd(&tally.flagged, 1u);
        }
#endif
        let own = texel + vec2(vec4(LANE_X)[$lane], vec4(LANE_Y)[$lane]);
        textureStore(field, own, 0, sample);
#if MARKS
        textureStore(field, own, 1, select(vec4(0u), packed_marks($laneu, saturate(bitcast<f32>(sample.z))), has_escaped(sample)));
#endif
    }
    #end
}
