// The twins of the structs in `src/color/`, which say what each number is.

struct LayerNumbers {
    gain: f32,
    phase: f32,
    fraction_weight: f32,
    opacity: f32,
    first: u32,
    length: u32,
    smoothness: f32,
    mark: u32,
    middle: f32,
    contrast: f32,
    padding: vec2<u32>,
}

struct Lamp {
    direction: vec3<f32>,
    strength: f32,
    halfway: vec3<f32>,
    highlight: f32,
}

struct KallesNumbers {
    floor_count: f32,
    divisor: f32,
    gain: f32,
    first_index: f32,
    fraction_weight: f32,
    phase: f32,
    gradient: f32,
    slope_power: f32,
    slope_turns: f32,
    slope_ratio: f32,
    first_wave: u32,
    wave_share: f32,
    wave_weights: vec4<f32>,
}

struct Shading {
    floor: vec2<u32>,
    small_limit: u32,
    limit: f32,
    low: f32,
    spread: f32,
    coverage: f32,
    first_grain: f32,
    fineness: f32,
    turn: f32,
    outline: f32,
    relief: f32,
    inside: vec4<f32>,
    first_knot: u32,
    knots: u32,
    ground: f32,
    padding: u32,
    tails: vec4<f32>,
    segments: array<vec4<f32>, 11>,
    shares: array<vec4<f32>, 9>,
    lamp: Lamp,
    kalles: KallesNumbers,
    layers: array<LayerNumbers, 5>,
}
