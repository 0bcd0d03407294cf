// Spreads quarters of coarser tiles over every other sample of finer ones. A pass cannot read the texture that it writes,
// so the quarters have been copied out, in rows.

@group(0) @binding(0) var quarters: texture_2d_array<u32>;
@group(0) @binding(1) var field: texture_storage_2d_array<rgba32uint, write>;
// The corner of each quarter's tile.
@group(0) @binding(2) var<storage, read> corners: array<vec2<u32>>;

@compute @workgroup_size(16, 8)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let quarter = id.y / QUARTER * (textureDimensions(quarters).x / QUARTER) + id.x / QUARTER;
    if quarter < arrayLength(&corners) {
        let texel = corners[quarter] + 2u * (id.xy % QUARTER);
        textureStore(field, texel, 0, textureLoad(quarters, id.xy, 0, 0));
        if textureNumLayers(quarters) > 1u {
            textureStore(field, texel, 1, textureLoad(quarters, id.xy, 1, 0));
        }
    }
}
