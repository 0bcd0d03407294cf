// Turns a Field into colours. `src/color/shade.rs` is the twin.
// The curve is chosen as the shader is assembled, since a software adapter would work out all of them.
// With antialiasing, each further Field of the same picture is added to a sum in linear light.

#import shared/light
#import shared/sample

// `Uniforms` in `src/color/shade.rs`.
struct Shading {
    // The count that the curve starts from, as two words.
    low: vec2<u32>,
    is_banded: u32,
    // Turns of the palette per unit of the curve, and at its start.
    gain: f32,
    phase: f32,
    spread: f32,
    outline: f32,
    relief: f32,
    // The palette's entries; the inside colour follows them.
    table_length: u32,
    // Samples a pixel has already had.
    earlier: u32,
    // The iteration limit, if it is small enough for whole numbers to find a count's entry; else 0.
    limit: u32,
    // The counts, above `low`, that split the pixels into equal shares.
    knots: array<vec4<f32>, 9>,
}

const SHARES = 32u;
const LIGHT_ANGLE = 2.356194;

@group(0) @binding(0) var<uniform> shading: Shading;
@group(0) @binding(1) var<storage, read> table: array<u32>;
@group(0) @binding(2) var field: texture_2d<u32>;
@group(0) @binding(3) var picture: texture_storage_2d<rgba8unorm, write>;
// Linear light times alpha, and alpha. `LightSum` in `src/color/light.rs` is the twin.
@group(0) @binding(4) var<storage, read_write> sums: array<vec4<f32>>;

fn knot(index: u32) -> f32 {
    return shading.knots[index / 4u][index % 4u];
}

// The share of pixels with a lower count.
fn equalized(above: f32) -> f32 {
    var index = 0u;
    for (var step = SHARES / 2u; step > 0u; step /= 2u) {
        index += select(0u, step, knot(index + step) <= above);
    }
    let within = (above - knot(index)) / max(knot(index + 1u) - knot(index), 1e-6);
    return (f32(index) + clamp(within, 0.0, 1.0)) / f32(SHARES);
}

// floor(above * table_length / limit). The remainder shows where floats have missed it by one.
fn indexed(above: f32, whole: u32) -> u32 {
    var index = u32((above * f32(shading.table_length) + 0.5) / shading.spread);
    if shading.limit != 0u {
        let rest = i32(whole * shading.table_length - index * shading.limit);
        index += u32(rest >= i32(shading.limit)) - u32(rest < 0);
    }
    return min(index, shading.table_length - 1u);
}

fn table_index(sample: vec4<u32>) -> u32 {
    let apart = i32(sample.y - shading.low.y - u32(sample.x < shading.low.x));
    let words = sample.x - shading.low.x;
    var above = select(f32(apart) * 0x1p32 + f32(words), -f32(0u - words), apart == -1);
#if IS_INDEXED
    return indexed(above, words);
#else
    above += select(bitcast<f32>(sample.z), 0.0, shading.is_banded != 0u);
    var along = above;
    #if IS_LOGARITHMIC
    along = sign(above - shading.knots[0].y) * log2(1.0 + abs(above - shading.knots[0].y) / shading.spread);
    #endif
    #if IS_EQUALIZED
    along = equalized(above);
    #endif
    return min(u32(fract(shading.phase + along * shading.gain) * f32(shading.table_length)), shading.table_length - 1u);
#endif
}

// Darkens towards the boundary, and lights slopes from the upper left.
fn brightness(slope: u32) -> f32 {
    let distance = exp2(f32(slope >> 16u) / 256.0 - 128.0);
    let angle = (f32(slope & 0xffffu) / 65535.0 - 0.5) * TAU;
    let edge = select(1.0, sqrt(min(distance / shading.outline, 1.0)), shading.outline > 0.0);
    return edge * (1.0 + shading.relief * (0.55 * cos(angle - LIGHT_ANGLE) - 0.15));
}

fn color_of(sample: vec4<u32>) -> vec4<f32> {
    var packed = table[select(shading.table_length, table_index(sample), has_escaped(sample))];
#if IS_PAINTED
    packed = sample.z;
#endif
    var color = unpack4x8unorm(packed);
#if LIT
    if sample.w != 0u {
        color = vec4(min(floor(color.rgb * 255.0 * brightness(sample.w) + 0.5) / 255.0, vec3(1.0)), color.a);
    }
#endif
#if OPAQUE
    color.a = 1.0;
#endif
    // A pixel that is not ready is clear, with no colour, so that filtering blends only the others.
    return select(color, vec4(0.0), is_pending(sample));
}

@compute @workgroup_size(32, 4)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let size = textureDimensions(field);
    if any(id.xy >= size) {
        return;
    }
    var color = color_of(textureLoad(field, id.xy, 0));
#if ACCUMULATES
    let index = id.y * size.x + id.x;
    let sum = sums[index] + vec4(to_linear(color.rgb), 1.0) * color.a;
    sums[index] = sum;
    color = vec4(from_linear(sum.rgb / max(sum.a, 1.0 / 255.0)), sum.a / f32(shading.earlier + 1u));
#endif
    textureStore(picture, id.xy, color);
}
