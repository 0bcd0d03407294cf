// Draws a shaded picture where it lies in the present view, which may have moved since it was made.

#import shared/light

// `Placement` in `src/gpu/display.rs`: the picture's coordinates at the window's centre, and their change
// towards the window's right and top edges.
struct Placement {
    center: vec2<f32>,
    right: vec2<f32>,
    up: vec2<f32>,
    // 1 for the lowest picture, whose edges are drawn out to fill the window so that nothing flashes black.
    fills: f32,
    padding: f32,
}

struct Corner {
    @builtin(position) position: vec4<f32>,
    @location(0) place: vec2<f32>,
}

@group(0) @binding(0) var<uniform> placement: Placement;
@group(0) @binding(1) var picture: texture_2d<f32>;
@group(0) @binding(2) var smooth_sampler: sampler;

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> Corner {
    var place = vec2(f32(index & 1u), f32(index >> 1u));
    let axes = mat2x2(placement.right, placement.up);
    let apart = place - placement.center;
    var position = vec2(determinant(mat2x2(apart, axes[1])), determinant(mat2x2(axes[0], apart))) / determinant(axes);
    if placement.fills != 0.0 {
        position = 2.0 * place - 1.0;
        place = placement.center + axes * position;
    }
    return Corner(vec4(position, 0.0, 1.0), place);
}

@fragment
fn fragment(corner: Corner) -> @location(0) vec4<f32> {
    let color = textureSampleLevel(picture, smooth_sampler, corner.place, 0.0);
#if SRGB_SURFACE
    return vec4(to_linear(color.rgb / max(color.a, 1e-3)) * color.a, color.a);
#else
    return color;
#endif
}
