// Between sRGB, linear light and bytes. `src/number/srgb.rs` is the twin.

fn to_linear(color: vec3<f32>) -> vec3<f32> {
    return select(pow((color + 0.055) / 1.055, vec3(2.4)), color / 12.92, color <= vec3(0.04045));
}

fn from_linear(light: vec3<f32>) -> vec3<f32> {
    return select(1.055 * pow(light, vec3(1.0 / 2.4)) - 0.055, light * 12.92, light <= vec3(0.0031308));
}

// Bayer's ordered thresholds, from -1/2 to 1/2. `src/color/bytes.rs` has them as a table.
fn threshold(place: vec2<u32>) -> f32 {
    let crossed = place.x ^ place.y;
    return (f32(((crossed & 1u) << 3u) | ((place.y & 1u) << 2u) | (crossed & 2u) | ((place.y & 2u) >> 1u)) + 0.5) / 16.0 - 0.5;
}
