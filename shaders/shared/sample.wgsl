// A texel of the Field: the status as two words, the value and the slope. `src/field/mod.rs` is the twin.

const INSIDE = vec4(0xffffffffu, 0xffffffffu, 0u, 0u);
const AT_LIMIT = vec4(0xfffffffeu, 0xffffffffu, 0u, 0u);
// Its value says why.
const FLAGGED = vec4(0xfffffffdu, 0xffffffffu, 0u, 0u);
const OVERFLOW = 2u;
const TAU = 6.283185307179586;

fn has_escaped(sample: vec4<u32>) -> bool {
    return sample.y != 0xffffffffu;
}

fn is_pending(sample: vec4<u32>) -> bool {
    return (sample.x | sample.y) == 0u;
}
