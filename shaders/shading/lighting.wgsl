// Light on the surface that the distance estimates describe. `src/color/lighting.rs` is the twin, and explains the constants.

const STEEPEST = 1.3;
const SHOULDER = 2.5;
const UNRESOLVED = 0.1;
const DARK_GLINT = 0.04;
const RELIEF_TURNS = 0.375;

fn gloss(cosine: f32) -> f32 {
    var value = saturate(cosine);
    #repeat i 5
    value *= value;
    #end
    return value;
}

fn shine(color: vec3<f32>) -> vec3<f32> {
    let lamp = shading.lamp;
    let in_samples = exp2(clamp(slope_level(), -100.0, 100.0));
    let in_gaps = exp2(clamp(distance_level(), -100.0, 100.0));
    let steepness = STEEPEST * in_samples / (in_samples + UNRESOLVED) * inverseSqrt(1.0 + in_gaps / SHOULDER);
    let angle = TAU * slope_turns();
    let normal = normalize(vec3(vec2(cos(angle), sin(angle)) * steepness, 1.0));
    let diffuse = max(dot(normal, lamp.direction), 0.0);
    let glint = saturate(gloss(dot(normal, lamp.halfway)) - gloss(lamp.halfway.z));
    let light = to_linear(color);
    let added = lamp.highlight * glint * (DARK_GLINT + max(max(light.r, light.g), light.b));
    return from_linear(min(light * mix(1.0, diffuse, lamp.strength) + added, vec3(1.0)));
}

fn emboss(color: vec3<f32>) -> vec3<f32> {
    let edge = select(1.0, sqrt(min(exp2(slope_level()) / shading.outline, 1.0)), shading.outline > 0.0);
    let shade = 1.0 + shading.relief * (0.55 * cos(TAU * (slope_turns() - RELIEF_TURNS)) - 0.15);
    return select(min(color * edge * shade, vec3(1.0)), color, sampled.w == 0u);
}
