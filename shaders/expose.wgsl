// Puts a film's frame together from rings. `src/color/exposure.rs` is the twin.
// One pass for each zone adds its light, and a last one, with PRINTS, turns the sums into bytes.

#import shared/light

struct Zone {
    depths: vec2<f32>,
    fades: vec2<f32>,
    top: f32,
    weight: f32,
}

// `Pass` in `src/gpu/exposure.rs`.
struct Pass {
    zone: Zone,
    @align(16) origin: vec2<f32>,
    across: vec2<f32>,
    down: vec2<f32>,
    ring_size: vec2<u32>,
    // The first pixel that the pass reaches, and the frame's size.
    corner: vec2<u32>,
    size: vec2<u32>,
    is_deep: u32,
    // In bytes.
    dither: f32,
}

const FADE = 0.5;

@group(0) @binding(0) var<uniform> this_pass: Pass;
@group(0) @binding(1) var<storage, read_write> lights: array<vec4<f32>>;

#if PRINTS
@group(0) @binding(2) var<storage, read_write> words: array<u32>;

fn visit(pixel: vec2<u32>, index: u32) {
    let color = from_linear(lights[index].rgb);
    if this_pass.is_deep != 0u {
        words[2u * index] = pack2x16unorm(color.rg);
        words[2u * index + 1u] = pack2x16unorm(vec2(color.b, 1.0));
    } else {
        words[index] = pack4x8unorm(vec4(color + threshold(pixel) * this_pass.dither / 255.0, 1.0));
    }
    lights[index] = vec4(0.0);
}
#else
@group(0) @binding(2) var<storage, read> texels: array<u32>;

// `Texel` in `src/color/unrolled.rs`.
fn texel(index: u32) -> vec4<f32> {
    let largest = vec3(2047u, 2047u, 1023u);
    let root = vec3<f32>((vec3(texels[index]) >> vec3(0u, 11u, 22u)) & largest) / vec3<f32>(largest);
    return vec4(root * root, 1.0);
}

// `quick_turns` in `src/number/quick.rs`. The built-in atan2 may be off by a texel.
fn turns_of(point: vec2<f32>) -> f32 {
    let size = abs(point);
    let t = min(size.x, size.y) / max(max(size.x, size.y), 1e-30);
    let s = t * t;
    let in_eighth = t * (0.999866 + s * (-0.3302995 + s * (0.180141 + s * (-0.085133 + s * 0.0208351)))) * 0.15915494;
    let in_quarter = select(in_eighth, 0.25 - in_eighth, size.y > size.x);
    let in_half = select(in_quarter, 0.5 - in_quarter, point.x < 0.0);
    return select(in_half, 1.0 - in_half, point.y < 0.0);
}

fn visit(pixel: vec2<u32>, index: u32) {
    let zone = this_pass.zone;
    let point = this_pass.origin + this_pass.across * f32(pixel.x) + this_pass.down * f32(pixel.y);
    let depth = -0.5 * log2(dot(point, point) + 1e-20);
    if depth < zone.depths.x || depth >= zone.depths.y {
        return;
    }
    let faded = saturate((depth - zone.fades) / FADE);
    let size = vec2<f32>(this_pass.ring_size);
    let place = vec2(turns_of(point) * size.x + 0.5, clamp((depth - zone.top) * size.y - 0.5, 0.0, size.y - 1.0));
    let stride = this_pass.ring_size.x + 2u;
    let corner = u32(place.y) * stride + u32(place.x);
    let left = mix(texel(corner), texel(corner + stride), fract(place.y));
    let right = mix(texel(corner + 1u), texel(corner + stride + 1u), fract(place.y));
    lights[index] += mix(left, right, fract(place.x)) * (faded.x - faded.y) * zone.weight;
}
#endif

@compute @workgroup_size(SIDE, SIDE)
fn main(@builtin(global_invocation_id) invocation: vec3<u32>) {
    let pixel = this_pass.corner + invocation.xy;
    if all(pixel < this_pass.size) {
        visit(pixel, pixel.y * this_pass.size.x + pixel.x);
    }
}
