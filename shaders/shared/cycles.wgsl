// Finds the cycle that attracts a pixel which has not escaped. `src/cpu/cycles/mod.rs` is the twin, and explains it.
//
// The search has the kernel follow the orbit up to a goal, time and again. Its stage says what to do on arrival.

const ESCAPING = 0u;
// For a return that is nearer than ever.
const LOOKING = 1u;
// Laps of Newton's method: for a period that a return suggests, for a divisor of it, and for a point nearby.
const SETTLING = 2u;
const SHORTENING = 3u;
const NUDGING = 4u;
const DONE = 5u;

const NEWTON_STEPS = 24u;
const HOPELESS = 8.0;
const RETURNING_LOG2 = -6.64;
const PATIENCE = 8u;
const NUDGE = 0.125;
#if DOUBLE
const SETTLED = 1e-5;
const LEAST_CHANGE = 1e-9;
#else
const SETTLED = 1e-3;
// A nudge must move the multiplier by this much to stand out from its rounding.
const LEAST_CHANGE = 2e-3;
#endif
const LONGEST_NUDGE = 1024.0;
// Tangents start a lap at 2^this times the offset, beside which what they gain from c is nothing.
const TANGENT_LOG2 = 36;
const FAR = 1e9;

// A point, measured from home: z 2^unit.
struct Spot {
    z: vec2<F>,
    unit: i32,
}

struct Cycle {
    spot: Spot,
    multiplier: vec2<F>,
    // A count that has the spot's phase.
    phase: u32,
    period: u32,
}

struct Search {
    trial: Cycle,
    found: Cycle,
    // Where the look began, and where it stands on the reference while a period is tried.
    anchor: Spot,
    offset: Spot,
    anchor_count: u32,
    row: u32,
    count: u32,
    // log2 of its nearest return.
    closest: f32,
    looks: u32,
    // The steps of its laps, over PATIENCE.
    impatience: u32,
    laps: u32,
    // What is left to factor of the period, and the least factor that it may have.
    unfactored: u32,
    factor: u32,
    // In pixels, rightwards or upwards; and the multiplier's change per pixel rightwards.
    nudge: F,
    is_upwards: u32,
    rightwards: vec2<F>,
    slope: u32,
    is_inside: u32,
    stage: u32,
    goal: u32,
}

var<private> has_returned: bool;

fn spot_of(z: vec2<F>, unit: i32) -> Spot {
    let shift = exponent_of(larger_part(z));
    return Spot(z * select(pow2(-shift), F(0.0), shift == ZERO_EXPONENT), max(unit + shift, ZERO_EXPONENT));
}

// a + `weight` b
fn spot_sum(a: Spot, b: Spot, weight: F) -> Spot {
    let unit = max(a.unit, b.unit);
    return spot_of(a.z * pow2(a.unit - unit) + b.z * (weight * pow2(b.unit - unit)), unit);
}

fn spot_log2(spot: Spot) -> f32 {
    return f32(spot.unit) + log2(max(length(vec2<f32>(spot.z)), 1.0));
}

fn size_of_pair(z: vec2<F>) -> F {
    return sqrt(dot(z, z));
}

fn stand_at(offset: Spot, row: u32, count: u32) {
    let large = pow2(TANGENT_LOG2);
    // With no error and a large spread, no lap of a watched pixel is flagged.
    var z: Offsets;
    z[0] = offset.z;
    z[1] = vec2(large, 0.0);
    z[2] = vec2(0.0, large);
#if WATCHED
    z[VECTORS - 2u] = z[1];
#endif
    set_offsets(z, offset.unit);
    item.row = row;
    item.count = count;
    item.next_look = 0u;
    escaped = false;
}

fn go_on_looking() {
    stand_at(item.search.offset, item.search.row, item.search.count);
    item.search.stage = LOOKING;
    let span = (job.limit + PHASES - 1u) / PHASES * PHASES;
    item.search.goal = select(item.search.anchor_count + span, item.count, item.search.impatience >= job.limit);
}

// From a critical point the first close returns show the period. From elsewhere, the orbit must settle first.
fn begin_look(anchor: Spot, phase: u32) {
    item.search.anchor = anchor;
    item.search.anchor_count = phase;
    item.search.offset = anchor;
    item.search.row = home_after(phase);
    item.search.count = phase;
    item.search.closest = FAR;
    item.search.impatience = 0u;
    item.search.looks++;
    go_on_looking();
}

// The pixel stands on this row. Returns whether it has come nearer to the anchor than ever.
fn notice_return(row: WideRow) -> bool {
    if item.search.stage == LOOKING {
        let unit = max(row[0].exponent, row[1].exponent);
        let offset = spot_of(item.state.z[0], item.unit);
        let spot = spot_sum(offset, Spot(vec2(in_units(row[0], unit), in_units(row[1], unit)), unit), 1.0);
        let gap = spot_log2(spot_sum(spot, item.search.anchor, -1.0));
        let period = item.count - item.search.anchor_count;
        has_returned = period != 0u && period % PHASES == 0u && gap < item.search.closest;
        item.search.closest = select(item.search.closest, gap, has_returned);
        item.search.trial = Cycle(spot, vec2<F>(FAR), item.count % PHASES, period);
        item.search.offset = offset;
        item.search.row = item.row;
        item.search.count = item.count;
    }
    return has_returned;
}

fn begin_lap() {
    let trial = item.search.trial;
    stand_at(trial.spot, home_after(trial.phase), trial.phase);
    item.search.goal = trial.phase + trial.period;
    item.search.impatience += trial.period / PATIENCE;
    item.search.laps++;
}

fn begin_settling(stage: u32, cycle: Cycle, period: u32) {
    item.search.stage = stage;
    item.search.trial = Cycle(cycle.spot, vec2<F>(FAR), cycle.phase, period);
    item.search.laps = 0u;
    begin_lap();
}

// The eigenvalue of largest size of the matrix with these columns, as a complex number.
fn multiplier_of(right: vec2<F>, up: vec2<F>) -> vec2<F> {
    let turning = 0.5 * vec2(right.x + up.y, right.y - up.x);
    let mirroring = 0.5 * vec2(right.x - up.y, right.y + up.x);
    let discriminant = dot(mirroring, mirroring) - turning.y * turning.y;
    let root = sqrt(abs(discriminant));
    let if_complex = vec2(turning.x, select(root, -root, turning.y < 0.0));
    return select(vec2(turning.x + select(root, -root, turning.x < -1e-5), 0.0), if_complex, discriminant < 0.0);
}

const UNSETTLED = 0u;
const HAS_SETTLED = 1u;
const HAS_FAILED = 2u;

// One step of Newton's method, at the end of a lap.
fn end_lap() -> u32 {
    come_home();
    let trial = item.search.trial;
    let scale = pow2(item.unit - trial.spot.unit - TANGENT_LOG2);
    let right = item.state.z[1] * scale;
    let up = item.state.z[2] * scale;
    let multiplier = multiplier_of(right, up);
    let gap = spot_sum(spot_of(item.state.z[0], item.unit), trial.spot, -1.0);

    // (1 - slope) move = gap
    let adjugate = vec4(1.0 - up.y, right.y, up.x, 1.0 - right.x);
    let determinant = adjugate.x * adjugate.w - adjugate.y * adjugate.z;
    let change = spot_of(matrix_times(adjugate, gap.z) / determinant, gap.unit);
    item.search.trial.spot = spot_sum(trial.spot, change, 1.0);
    item.search.trial.multiplier = multiplier;

    let size = size_of_pair(multiplier);
    let has_settled = size_of_pair(multiplier - trial.multiplier) < SETTLED;
    let is_first_of_divisor = item.search.stage == SHORTENING && item.search.laps == 1u;
    let strays = is_first_of_divisor && spot_log2(gap) > spot_log2(trial.spot) + RETURNING_LOG2 && gap.unit > ZERO_EXPONENT;
    let is_hopeless = escaped || is_nan(size) || size >= HOPELESS || (!has_settled && item.search.laps == NEWTON_STEPS);
    // A nudge may cross the boundary.
    let repels = has_settled && size >= 1.0 && item.search.stage != NUDGING;
    return select(u32(has_settled), HAS_FAILED, strays || is_hopeless || repels);
}

// The next prime factor of the period that was found; or 1.
fn next_factor() -> u32 {
    let unfactored = item.search.unfactored;
    var factor = item.search.factor;
    while factor <= unfactored / factor && unfactored % factor != 0u {
        factor++;
        spent++;
    }
    item.search.factor = factor;
    factor = select(unfactored, factor, factor <= unfactored / factor);
    item.search.unfactored /= factor;
    return factor;
}

// distance = (1 - |m|²) / |m'|, with the direction of the boundary.
fn slope_inside(multiplier: vec2<F>, right: vec2<F>, up: vec2<F>) -> u32 {
    let steepness = sqrt(0.5 * (dot(right, right) + dot(up, up)));
    let distance = (1.0 - dot(multiplier, multiplier)) / steepness;
    return pack_level(log2(f32(distance)), atan2(f32(dot(multiplier, up)), f32(dot(multiplier, right))));
}

// Returns the stage that follows.
fn end_nudge(has_settled: bool) -> u32 {
    let nudge = item.search.nudge;
    let change = item.search.trial.multiplier - item.search.found.multiplier;
    // A small multiplier rounds less. A fold gives it a crease at 0, which a long nudge would cross.
    let least = LEAST_CHANGE * clamp(4.0 * size_of_pair(item.search.found.multiplier), F(0.25), F(1.0));
    // It may also keep the multiplier from changing one way, so it takes both to tell.
    let largest = max(size_of_pair(change), size_of_pair(item.search.rightwards * nudge));
    if !has_settled {
        item.search.nudge = -nudge;
        item.search.slope = pack_level(log2(NUDGE), 0.0);
        return select(DONE, NUDGING, nudge > 0.0);
    } else if item.search.is_upwards == 0u {
        item.search.rightwards = change / nudge;
        item.search.nudge = abs(nudge);
        item.search.is_upwards = 1u;
    } else if largest < least && abs(nudge) < LONGEST_NUDGE {
        item.search.nudge = abs(nudge) * min(2.0 * least / largest, F(64.0));
        item.search.is_upwards = 0u;
    } else {
        item.search.slope = slope_inside(item.search.found.multiplier, item.search.rightwards, change / nudge);
        return DONE;
    }
    return NUDGING;
}

// The pixel has got to its goal, escaped or returned. Returns whether it can go on at once: it is not done, and
// its c is as it was.
fn take_next_stage() -> bool {
    let stage = item.search.stage;
    if stage <= LOOKING && !has_returned {
        item.search.is_inside |= u32(inside);
        inside = false;
        if escaped || item.search.looks == 2u {
            item.search.stage = select(DONE, ESCAPING, stage == ESCAPING);
            return false;
        }
        begin_look(spot_of(item.search.trial.spot.z, item.search.trial.spot.unit), item.search.trial.phase);
        return true;
    }
    var next = SETTLING;
    var cycle = item.search.trial;
    if !has_returned {
        let outcome = end_lap();
        if outcome == UNSETTLED {
            begin_lap();
            return true;
        } else if stage == SETTLING && outcome == HAS_FAILED {
            go_on_looking();
            return true;
        } else if stage == NUDGING {
            next = end_nudge(outcome == HAS_SETTLED);
            cycle = item.search.found;
        } else {
            if outcome == HAS_SETTLED {
                item.search.found = item.search.trial;
            }
            if stage == SETTLING {
                item.search.unfactored = cycle.period / PHASES;
                item.search.factor = 2u;
            }
            let factor = next_factor();
            cycle = item.search.found;
            cycle.period /= factor;
            // All of a Julia set's inside has the same multiplier.
            next = select(select(NUDGING, DONE, JULIA == 1u), SHORTENING, factor > 1u);
            item.search.nudge = select(F(0.0), F(NUDGE), next == NUDGING);
        }
    }
    has_returned = false;
    begin_settling(next, cycle, cycle.period);
    return next < NUDGING;
}

fn store_cycle(texel: vec2<u32>) {
    let found = item.search.found;
    let status = select(AT_LIMIT, INSIDE, item.search.is_inside != 0u);
    let multiplier = vec2<f32>(found.multiplier);
    let turns = select(fract(atan2(multiplier.y, multiplier.x) / TAU), 0.0, all(multiplier == vec2(0.0)));
    textureStore(field, texel, 0, vec4(status.xy, found.period, item.search.slope));
    textureStore(field, texel, 1, vec4(pack2x16unorm(vec2(length(multiplier), turns)), 0u, 0u, 0u));
}
