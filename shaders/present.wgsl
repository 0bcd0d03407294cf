// Draws rectangles of a shaded picture where they lie in the present view, which may have moved since they were made.

#import shared/light

// From the rectangles' places to the window. All share it, so no crack opens between them.
struct Placement {
    across: vec2<f32>,
    down: vec2<f32>,
    origin: vec2<f32>,
}

// `Quad` in `src/gpu/display.rs`. Each is two opposite corners.
struct Quad {
    @location(0) place: vec4<f32>,
    @location(1) part: vec4<f32>,
    @location(2) bounds: vec4<f32>,
}

struct Corner {
    @builtin(position) position: vec4<f32>,
    @location(0) place: vec2<f32>,
    @location(1) @interpolate(flat) bounds: vec4<f32>,
}

@group(0) @binding(0) var<uniform> placement: Placement;
@group(0) @binding(1) var picture: texture_2d<f32>;
@group(0) @binding(2) var smooth_sampler: sampler;

@vertex
fn vertex(@builtin(vertex_index) index: u32, quad: Quad) -> Corner {
    let is_far = vec2((index & 1u) == 1u, index > 1u);
    let place = select(quad.place.xy, quad.place.zw, is_far);
    let position = placement.origin + placement.across * place.x + placement.down * place.y;
    return Corner(vec4(position, 0.0, 1.0), select(quad.part.xy, quad.part.zw, is_far), quad.bounds);
}

@fragment
fn fragment(corner: Corner) -> @location(0) vec4<f32> {
    let color = textureSampleLevel(picture, smooth_sampler, clamp(corner.place, corner.bounds.xy, corner.bounds.zw), 0.0);
#if SRGB_SURFACE
    return vec4(to_linear(color.rgb / max(color.a, 1e-3)) * color.a, color.a);
#else
    return color;
#endif
}
