// Kalles Fraktaler's colouring. `src/color/kalles.rs` is the twin.

const ENTRIES = 1024.0;
const ANGLE_MARK = 6u;

// The cases are that program's numbers for its methods.
fn kalles_value(per_distance: f32) -> f32 {
    let numbers = shading.kalles;
    var value = height(numbers.fraction_weight);
    let count = max(numbers.floor_count + value, 0.0);
    let gradient = numbers.gradient * per_distance;
    let root = min(sqrt(gradient), ENTRIES);
    switch KALLES_METHOD {
        case 1u: { value = sqrt(count); }
        case 2u: { value = pow(max(count, 1e-30), 1.0 / 3.0); }
        case 3u: { value = log(max(count, 1.0)); }
        case 5u: { value = min(gradient, ENTRIES); }
        case 6u: { value = select(root, numbers.floor_count + height(1.0), root > numbers.divisor); }
        case 7u: { value = log(1.0 + gradient); }
        case 8u: { value = root; }
        case 9u: { value = log(1.0 + log(1.0 + count)); }
        case 10u: { value = atan(count); }
        default: {}
    }
    return value;
}

fn from_hsv(hsv: vec3<f32>) -> vec3<f32> {
    let sides = abs(fract(vec3(1.0, 2.0 / 3.0, 1.0 / 3.0) + hsv.x) * 6.0 - 3.0);
    return hsv.z * mix(vec3(1.0), saturate(sides - 1.0), hsv.y);
}

fn kalles_color(layer: LayerNumbers) -> vec4<f32> {
    let numbers = shading.kalles;
    let per_distance = exp2(min(-distance_level(), 60.0));
    let index = numbers.first_index + numbers.gain * kalles_value(per_distance);
    let paint = entry_at(layer, (index + numbers.phase * mark_at(ANGLE_MARK)) / ENTRIES);
    var color = paint.rgb;
#if KALLES_WAVES
    var hsv = vec3(0.0);
    #repeat i KALLES_WAVES
    {
        let wave = table[numbers.first_wave + $iu];
        let turns = wave.x * select(index, floor(index), layer.smoothness == 0.0) + wave.y;
        hsv += vec3<f32>(vec3(0.0, 1.0, 2.0) == wave.www) * (wave.z + 0.5 * sin(TAU * fract(turns)));
    }
    #end
    color = mix(color, from_hsv(hsv * numbers.wave_weights.xyz), numbers.wave_share);
#endif
#if KALLES_SLOPES
    let rise = numbers.slope_power * per_distance * cos(TAU * (slope_turns() + numbers.slope_turns));
    color = mix(color, vec3(f32(rise < 0.0)), 4.0 / TAU * atan(abs(rise)) * numbers.slope_ratio);
#endif
    return vec4(color, paint.a);
}
