// The skip table, which `src/plan/skip/mod.rs` explains. `src/gpu/orbit/legs.rs` lays it out.
//
// Legs hang in chains from the buckets of a hash table. A pixel whose leg is missing asks for it, and waits.

// A leg's key and the next in its chain; its length, walk and exponents; its matrices of A and of B; its q; and what
// it leaves of a trail.
const MATRICES_AT = 2u;
const BEND_AT = MATRICES_AT + PAIRS * (PAIRS + 1u);
const TRAIL_AT = BEND_AT + 2u * CURVED;

// How many doublings c lies above the least size.
var<private> c_excess: u32;
// The key of the leg that the pixel waits for. No row is 0.
var<private> wanted_leg: vec3<u32>;

// The least n for which a vector is shorter than 2^n, given the squared length of it over 2^shift.
fn size_above(scaled_norm: F, shift: i32) -> i32 {
    return shift + (exponent_of(scaled_norm) >> 1u) + 1;
}

fn begin_skips() {
    look_size = numbers[LOOK_SIZE];
    look_measure = select(look_size, look_size * look_size, DOUBLE == 1u);
#if READS_C
    c_excess = u32(max(size_above(dot(offsets[0], offsets[0]), job.pixel_exponent) - job.least_c_size, 0));
#endif
}

// `ShaderKey` in `src/gpu/orbit/legs.rs`.
fn key_of(z_size: i32, cap: u32) -> vec3<u32> {
    return vec3(item.row, bitcast<u32>(max(z_size, job.least_z_size)), (job.terms << 13u) | (c_excess << 5u) | cap);
}

fn hash_of(key: vec3<u32>) -> u32 {
    return (key.x * 0x9e3779b1u + key.y * 0x85ebca6bu + key.z * 0xc2b2ae35u) >> (32u - BUCKETS_LOG2);
}

// Where a leg is stored; or 0.
fn find_leg(key: vec3<u32>) -> u32 {
    let bucket = hash_of(key);
    var at = words(job.buckets_at + bucket / 4u)[bucket % 4u];
    while at != 0u {
        let found = words(at);
        if all(found.xyz == key) {
            break;
        }
        at = found.w;
    }
    return at;
}

// Of pixels that want the same place, the first gets it.
fn ask_for_leg() {
    let place = hash_of(wanted_leg) % LEG_WISHES;
    if wanted_leg.x != 0u && atomicLoad(&tally.leg_wishes[place].is_taken) == 0u {
        if atomicExchange(&tally.leg_wishes[place].is_taken, 1u) == 0u {
            tally.leg_wishes[place].key = array(wanted_leg.x, wanted_leg.y, wanted_leg.z);
        }
    }
}

// vector (1 + t₀u + t₁u² + t₂u³)
fn bent(vector: vec2<F>, u: vec2<F>, t0: vec2<F>, t1: vec2<F>, t2: vec2<F>) -> vec2<F> {
    return times_plus(times_plus(times_plus(t2, u, t1), u, t0), times(vector, u), vector);
}

// z -> A z (1 + q₂u + q₃u² + q₄u³) + B c, with u = z / 2^key_size. `src/cpu/perturbed/jump.rs` is the twin.
fn jump(at: u32, exponents: vec2<i32>, z_size: i32, key_size: i32) {
    var z = item.state.z;
#if CURVED
    let u = z[0] * pow2(item.unit - key_size);
    let lower = chunk(at + BEND_AT);
    let q4 = chunk(at + BEND_AT + 1u).xy;
    #repeat i VECTORS-1
    z[$i + 1] = bent(z[$i + 1], u, 2.0 * lower.xy, 3.0 * lower.zw, 4.0 * q4);
    #end
    z[0] = bent(z[0], u, lower.xy, lower.zw, q4);
#endif
    let unit = max(exponents.x + z_size, exponents.y + job.pixel_exponent + exponent_of(larger_part(offsets[0])));
    let per_z = pow2(exponents.x + item.unit - unit);
    let per_c = pow2(exponents.y + job.pixel_exponent - unit);
    var moved: Offsets;
    #repeat row PAIRS
    {
        let b = chunk(at + MATRICES_AT + PAIRS * PAIRS + $row);
        #repeat vector VECTORS
        moved[$vector * PAIRS + $row] = matrix_times(b, offsets[$vector]) * per_c;
        #end
    }
    #repeat column PAIRS
    {
        let a = chunk(at + MATRICES_AT + $row * PAIRS + $column);
        #repeat vector VECTORS
        moved[$vector * PAIRS + $row] += matrix_times(a, z[$vector * PAIRS + $column]) * per_z;
        #end
    }
    #end
    #end
    set_offsets(moved, unit);
}

// Takes the jumps of legs for as long as one is due. Returns false if the pixel must wait for one.
// `Skips::look` is the twin.
fn skip() -> bool {
    var cap = UNCAPPED;
    for (var looks = 0u; looks < MOST_LOOKS; looks++) {
        let shift = exponent_of(size_of(item.state.z));
        var norm = F(0.0);
        #repeat i PAIRS
        norm += dot(item.state.z[$i] * pow2(-shift), item.state.z[$i] * pow2(-shift));
        #end
        let z_size = size_above(norm, item.unit + shift);
        // `look_size` bounds the larger part, as in a burst.
        let is_due = item.count >= item.next_look && pow2(item.unit + shift) < look_size && !is_at_home();
        let left = goal() - item.count;
        if !is_due || left <= u32(must_land()) {
            break;
        }
        let key = key_of(z_size, cap);
        let at = find_leg(key);
        spent += LOOK_COST;
        if at == 0u {
            wanted_leg = key;
            return false;
        }
        let head = words(at + 1u);
        let length = min(head.x, left);
        let is_too_long = must_land() && length == left;
        cap = select(UNCAPPED, firstLeadingBit(left - 1u), is_too_long);
        count_effort(vec3(0u, u32(length != 0u && !is_too_long), 1u));
        if is_too_long {
            continue;
        }
        if length != 0u {
            jump(at, bitcast<vec2<i32>>(head.zw), z_size, bitcast<i32>(key.y));
            #repeat i TRAILED
            item.trail[$i] = joined(kind_at($iu), item.trail[$i] * pow(fade, f32(length)), f32(chunk(at + TRAIL_AT + $iu / 4u)[$i % 4]));
            #end
        }
        item.row += head.x;
        item.count += length;
        item.next_look = item.count + head.y;
        if head.y != 0u {
            break;
        }
    }
    return true;
}
