// Turns a Field into colours: the layers in turn, and then the light. `src/color/shade.rs` is the twin.
// The layers are chosen as the shader is assembled, since a software adapter would work out every curve.
// With antialiasing, each further Field of the same picture joins a mean in linear light.

#import shared/cells
#import shared/light
#import shared/sample
#import shading/numbers
#import shading/curves
#import shading/lighting
#if KALLES
#import shading/kalles
#endif

// `Pass` in `src/gpu/shading.rs`.
struct Pass {
    // Of the Field's first pixel in the picture.
    origin: vec2<u32>,
    // Samples that a pixel has already had.
    earlier: u32,
    cell_count: u32,
    // In bytes.
    dither: f32,
}

@group(0) @binding(0) var<uniform> shading: Shading;
@group(0) @binding(1) var<uniform> this_pass: Pass;
@group(0) @binding(2) var<storage, read> table: array<vec4<f32>>;
@group(0) @binding(3) var field: texture_2d_array<u32>;
@group(0) @binding(4) var picture: texture_storage_2d<rgba8unorm, write>;
#if SPARSE
@group(0) @binding(5) var<storage, read> cells: array<vec2<u32>>;
#endif
#if AVERAGES
// Linear light times alpha, and alpha.
@group(0) @binding(5u + SPARSE) var<storage, read_write> means: array<vec4<f32>>;
    #if SPARSE
// The samples that each pixel is to get.
@group(0) @binding(7) var<storage, read> wanted: array<u32>;
    #endif
#endif

fn entry_at(layer: LayerNumbers, turns: f32) -> vec4<f32> {
    let along = fract(turns) * f32(layer.length);
    let entry = min(u32(along), layer.length - 1u);
    let share = (along - f32(entry)) * layer.smoothness;
    return mix(table[layer.first + entry], table[layer.first + entry + 1u], share);
}

const NORMAL = 0u;
const MASK = 6u;
const LUMA = vec3(0.2126, 0.7152, 0.0722);

// The cases are in the order of `Blend`.
fn blended(blend: u32, below: vec3<f32>, above: vec3<f32>) -> vec3<f32> {
    var color = above;
    switch blend {
        case 1u: { color = below * above; }
        case 2u: { color = below + above - below * above; }
        case 3u: { color = select(1.0 - 2.0 * (1.0 - below) * (1.0 - above), 2.0 * below * above, below < vec3(0.5)); }
        case 4u: { color = min(below + above, vec3(1.0)); }
        case 5u: { color = abs(below - above); }
        default: {}
    }
    return color;
}

// What lay below the last layer that is no mask.
var<private> unmasked: vec4<f32>;

fn with_layer(below: vec4<f32>, layer: LayerNumbers, curve: u32, blend: u32, is_base: bool) -> vec4<f32> {
    var above = entry_at(layer, turns_along(curve, layer));
#if KALLES
    above = select(above, kalles_color(layer), curve == KALLES_CURVE);
#endif
    let strength = layer.opacity * above.a;
    var color = vec4(mix(below.rgb, blended(blend, below.rgb, above.rgb), strength), below.a);
    if blend == MASK {
        color = mix(below, unmasked, layer.opacity * (1.0 - dot(above.rgb, LUMA) * above.a));
    } else if is_base {
        color = above;
        unmasked = vec4(select(below.rgb, above.rgb, has_value(curve)), 0.0);
    } else {
        if blend == NORMAL {
            let alpha = 1.0 - (1.0 - strength) * (1.0 - below.a);
            color = vec4(mix(below.rgb, above.rgb, strength / max(alpha, 1e-6)), alpha);
        }
        unmasked = below;
    }
    return select(below, color, has_value(curve));
}

fn color_at(texel: vec2<u32>) -> vec4<f32> {
    sampled = textureLoad(field, texel, 0, 0);
#if READS_MARKS
    marks = textureLoad(field, texel, 1, 0);
#endif
    var layered = shading.inside;
#if HAS_OWN_BASE
    let own = unpack4x8unorm(sampled.z);
    // The table must stay in the layout, even if no layer reads it.
    layered = vec4(own.rgb + table[0].rgb, 1.0);
    unmasked = layered;
    // Layers read the count as whole.
    sampled.z = 0u;
#endif
#if LAYERS
    measure();
#endif
    // Each layer has four bits of these.
    #repeat i LAYERS
    layered = with_layer(layered, shading.layers[$i], (CURVES >> (4u * $iu)) & 15u, (BLENDS >> (4u * $iu)) & 15u, $iu + HAS_OWN_BASE == 0u);
    #end
#if HAS_OWN_BASE
    layered.a = own.a;
#endif
    var color = layered.rgb;
    let alpha = max(layered.a, f32(1u - HAS_ALPHA));
#if HAS_LAMP
    color = shine(color);
#endif
#if HAS_RELIEF
    color = emboss(color);
#endif
#if HAS_GROUND
    color = mix(vec3(shading.ground), color, layered.a);
#endif
    // A pixel that is not ready is clear, with no colour, so that filtering blends only the others.
    return select(vec4(color, alpha), vec4(0.0), is_pending(sampled));
}

@compute @workgroup_size(CELL_WIDTH, CELL_HEIGHT)
fn main(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(num_workgroups) all: vec3<u32>, @builtin(local_invocation_id) within: vec3<u32>) {
    let size = textureDimensions(field);
#if SPARSE
    let listed = workgroup.y * all.x + workgroup.x;
    let texel = corner_of(cells[min(listed, this_pass.cell_count - 1u)].x) + within.xy;
    if listed >= this_pass.cell_count || any(texel >= size) {
        return;
    }
    #if AVERAGES
    if wanted[texel.y * size.x + texel.x] <= this_pass.earlier {
        return;
    }
    #endif
#else
    let texel = workgroup.xy * vec2(CELL_WIDTH, CELL_HEIGHT) + within.xy;
    if any(texel >= size) {
        return;
    }
#endif
    var color = color_at(texel);
#if AVERAGES
    let index = texel.y * size.x + texel.x;
    let mean = mix(means[index], vec4(to_linear(color.rgb), 1.0) * color.a, 1.0 / f32(this_pass.earlier + 1u));
    means[index] = mean;
    color = vec4(from_linear(mean.rgb / max(mean.a, 1.0 / 255.0)), mean.a);
#endif
    let shift = threshold(this_pass.origin + texel) * this_pass.dither / 255.0;
    textureStore(picture, texel, round(saturate(vec4(color.rgb + shift, color.a)) * 255.0) / 255.0);
}
