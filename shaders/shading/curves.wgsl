// Where a sample lies along each curve. `src/color/curves.rs` is the twin, and explains the constants.

const BALANCED = 0u;
const RIPPLES = 1u;
const LOGARITHMIC = 2u;
const LINEAR = 3u;
const EQUALIZED = 4u;
const INDEXED = 5u;
const DISTANCE = 6u;
const MARK = 7u;
const PERIOD = 8u;
const MULTIPLIER = 9u;
const MULTIPLIER_ANGLE = 10u;
const INSIDE_DISTANCE = 11u;
const KALLES_CURVE = 12u;

const SHARES = 32u;
const KNOTS = 12.0;
const PAIR_GAP_LOG2 = -8.491853;
const TAIL_SHARES = 1.1;
const RIPPLE_OVER_GRAIN = 3.0;
const SHORTEST_RIPPLE = 4.5;
const LONGEST_RIPPLE = 29.0;
const MIDDLE_DISTANCE = -1.5;
const MIDDLE_INSIDE_DISTANCE = 3.0;
const DISTANCE_DOUBLINGS = 2.5;
const GOLDEN = 0x9e3779b9u;

// The sample that is being shaded: its two texels, and what all curves share.
var<private> sampled: vec4<u32>;
var<private> marks: vec4<u32>;
var<private> whole_height: f32;
var<private> balanced: f32;
var<private> grain: f32;
var<private> coverage: f32;

fn height(fraction_weight: f32) -> f32 {
    return whole_height + fraction_weight * bitcast<f32>(sampled.z);
}

fn mark_at(index: u32) -> f32 {
    return f32((marks[index / 2u] >> (16u * (index % 2u))) & 0xffffu) / 65535.0;
}

fn slope_level() -> f32 {
    return f32(sampled.w >> 16u) / 256.0 - 128.0;
}

// In the view's axes.
fn slope_turns() -> f32 {
    return f32(sampled.w & 0xffffu) / 65535.0 - 0.5 + shading.turn;
}

fn distance_level() -> f32 {
    return slope_level() - shading.fineness - PAIR_GAP_LOG2;
}

fn sigmoid(x: f32) -> f32 {
    return 0.5 + 0.5 * x * inverseSqrt(1.0 + x * x);
}

fn stretched_mark(layer: LayerNumbers) -> f32 {
    let mark = mark_at(layer.mark);
    return select(mark, sigmoid((mark - layer.middle) * layer.contrast), layer.contrast > 0.0);
}

// What lies at a height on the lines between a film's knots. `src/color/steady.rs` is the twin.
fn follow(own: f32) -> mat2x4<f32> {
    var low = 0u;
    var high = shading.knots - 1u;
    while high > low + 1u {
        let middle = (low + high) / 2u;
        let is_above = table[shading.first_knot + 2u * middle].x <= own;
        low = select(low, middle, is_above);
        high = select(middle, high, is_above);
    }
    let at = shading.first_knot + 2u * low;
    let share = saturate((own - table[at].x) / max(table[at + 2u].x - table[at].x, 1e-6));
    return mat2x4(mix(table[at], table[at + 2u], share), mix(table[at + 1u], table[at + 3u], share));
}

fn measure() {
    let apart = i32(sampled.y - shading.floor.y - u32(sampled.x < shading.floor.x));
    let words = sampled.x - shading.floor.x;
    whole_height = select(f32(apart) * 0x1p32 + f32(words), -f32(0u - words), apart == -1);

    let own = height(1.0);
#if STEADY
    let knot = follow(own);
    balanced = knot[0].y;
    grain = knot[1].x;
    coverage = knot[1].y;
#else
    var shares = 0.5;
    coverage = shading.coverage;
    grain = shading.first_grain;
    #repeat i 11
    {
        let t = saturate((own - shading.segments[$i].x) * shading.segments[$i].y);
        let rise = t * t * (3.0 - 2.0 * t);
        shares += rise;
        grain += rise * shading.segments[$i].z;
    }
    #end
    let below = (shading.tails.x - own) * shading.tails.y;
    let above = (own - shading.tails.z) * shading.tails.w;
    let beyond = clamp(max(below, above), 0.0, 1e18);
    let doublings = 0.5 * log2(1.0 + beyond * beyond);
    balanced = (shares + TAIL_SHARES * select(doublings, -doublings, below > above)) * shading.coverage / KNOTS;
    grain += select(doublings, 0.0, below > above);
#endif
}

fn ripple() -> f32 {
    let level = clamp(grain + RIPPLE_OVER_GRAIN, SHORTEST_RIPPLE, LONGEST_RIPPLE);
    let octave = u32(level);
    let long_turns = (f32(shading.floor.x & ((2u << octave) - 1u)) + height(1.0)) / f32(2u << octave);
    let waves = sin(TAU * fract(vec2(2.0, 1.0) * long_turns));
    return coverage * mix(waves.x, waves.y, smoothstep(0.0, 1.0, fract(level)));
}

fn share_knot(index: u32) -> f32 {
    return shading.shares[index / 4u][index % 4u];
}

fn equalized(own: f32) -> f32 {
    var index = 0u;
    #repeat i 5
    index += select(0u, 16u >> $iu, share_knot(index + (16u >> $iu)) <= own);
    #end
    let within = (own - share_knot(index)) / max(share_knot(index + 1u) - share_knot(index), 1e-6);
    return (f32(index) + saturate(within)) / f32(SHARES);
}

// The middle of entry floor((count - 1) length / limit). The remainder shows where floats have missed it by one.
fn indexed(length: u32) -> f32 {
    let earlier = sampled.x - 1u;
    var entry = u32(((f32(sampled.y) * 0x1p32 + f32(earlier)) * f32(length) + 0.5) / shading.limit);
    if shading.small_limit != 0u {
        let rest = i32(earlier * length - entry * shading.small_limit);
        entry += u32(rest >= i32(shading.small_limit)) - u32(rest < 0);
    }
    return (f32(min(entry, length - 1u)) + 0.5) / f32(length);
}

fn has_value(curve: u32) -> bool {
    let has_cycle = !has_escaped(sampled) && sampled.z != 0u && (curve != INSIDE_DISTANCE || sampled.w != 0u);
    return select(has_escaped(sampled), has_cycle, curve >= PERIOD && curve <= INSIDE_DISTANCE);
}

// `curve` is a constant, so only its own case is compiled.
fn turns_along(curve: u32, layer: LayerNumbers) -> f32 {
    let own = height(layer.fraction_weight);
    var along = own;
    switch curve {
        case BALANCED: { along = balanced; }
        case RIPPLES: { along = ripple(); }
#if STEADY
        case LOGARITHMIC: { along = follow(own)[0].z; }
        case EQUALIZED: { along = follow(own)[0].w; }
#else
        case LOGARITHMIC: { along = sign(own - shading.low) * log2(1.0 + abs(own - shading.low) / shading.spread); }
        case EQUALIZED: { along = equalized(own); }
#endif
        case INDEXED: { along = indexed(layer.length); }
        case DISTANCE: { along = sigmoid((distance_level() + clamp(grain, 0.0, LONGEST_RIPPLE) - MIDDLE_DISTANCE) / DISTANCE_DOUBLINGS); }
        case MARK: { along = stretched_mark(layer); }
        case PERIOD: { along = f32((sampled.z * GOLDEN) >> 16u) / 65536.0; }
        case MULTIPLIER: { along = mark_at(0u); }
        case MULTIPLIER_ANGLE: { along = mark_at(1u); }
        case INSIDE_DISTANCE: { along = sigmoid((distance_level() - MIDDLE_INSIDE_DISTANCE) / DISTANCE_DOUBLINGS); }
        default: {}
    }
    return select(layer.phase + layer.gain * along, along, curve == INDEXED);
}
