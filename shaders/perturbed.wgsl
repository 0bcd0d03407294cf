// The escape-time loop for a pixel's offset from the reference orbit, with rebasing and skipping.
//
// While the offset is large enough it is a plain float, and steps come in bursts. Below that it has an
// exponent of its own, and nearly all its steps are skipped.
// The formula supplies `begin`, `home_row`, `plain_step`, `wide_step` and `results`.

#import shared/lanes
#import shared/job
#import shared/round
#import shared/finish
#import shared/wide
#import shared/orbit
#import FORMULA
#if TAIL
#import formula/tail
#endif

// PAIRS pairs of offsets; then, if they are wanted, their tangents rightwards and upwards.
alias Offsets = array<vec2<F>, PAIRS * VECTORS>;

struct State {
    z: Offsets,
#if RIDERS
    riders: array<F, RIDERS>,
#endif
}

struct Item {
    state: State,
#if CYCLES
    saved: array<vec2<F>, PAIRS>,
    saved_unit: i32,
    saved_row: u32,
    saved_count: u32,
#endif
#if TAIL
    tail: vec2<f64>,
    saved_tail: vec2<f64>,
#endif
#if MARKS
    trail: Trail,
#endif
    in_tail: u32,
    // The offsets are in units of 2^this; 0 for plain floats.
    unit: i32,
    row: u32,
    count: u32,
    // Doubles while there is nothing to skip.
    burst: u32,
    index: u32,
}

// An offset above 2^PLAIN_ABOVE is plain. A plain step whose measure lands below PLAIN_FLOOR may have
// lost digits to underflow, and is taken again in wide floats.
const PLAIN_ABOVE = -40;
#if DOUBLE
const PLAIN_FLOOR = 0x1p-100;
#else
const PLAIN_FLOOR = 0x1p-50;
#endif
// In pixels. It stands in for an offset of 0, which has no exponent.
const LEAST_OFFSET = 0x1p-20;
const SHORTEST_BURST = 1u << MIN_SKIP_LOG2;
const LONGEST_BURST = 32u;
// A wide step, and a try at a run, take about as long as this many plain steps.
const WIDE_COST = 4u;
const SKIP_COST = 3u;
const MOST_TRIES = 128u;

var<private> item: Item;
// The pixel's offset in the plane, and its change per pixel rightwards and upwards, in units of 2^job.pixel_exponent.
var<private> offsets: array<vec2<F>, 3>;
var<private> skip_bias: F;
var<private> rebase_ratio: F;
var<private> handover: vec2<F>;
var<private> home_z: vec2<F>;
var<private> escaped: bool;
var<private> spent: u32;

fn larger_part(pair: vec2<F>) -> F {
    return max(abs(pair.x), abs(pair.y));
}

fn size_of(z: Offsets) -> F {
    var size = larger_part(z[0]);
    #repeat i PAIRS-1
    size = max(size, larger_part(z[$i + 1]));
    #end
    return size;
}

// What a burst compares offsets by. In f64 that is the squared size, which takes fewer instructions than `abs`.
fn measure_of(z: Offsets) -> F {
#if DOUBLE
    var norm = z[0].x * z[0].x + z[0].y * z[0].y;
    #repeat i PAIRS-1
    norm += z[$i + 1].x * z[$i + 1].x + z[$i + 1].y * z[$i + 1].y;
    #end
    return norm;
#else
    return size_of(z);
#endif
}

// Takes offsets in units of 2^unit as the pixel's.
fn set_offsets(z: Offsets, unit: i32) {
    let shift = exponent_of(size_of(z));
    let is_plain = unit + shift > PLAIN_ABOVE;
    item.unit = select(max(unit + shift, ZERO_EXPONENT), 0, is_plain);
    let factor = select(select(pow2(-shift), F(0.0), shift == ZERO_EXPONENT), pow2(unit), is_plain);
    #repeat i PAIRS*VECTORS
    item.state.z[$i] = z[$i] * factor;
    #end
}

// The pixel has come to this point, measured from home. One that escapes there takes it in later.
fn mark(from_home: vec2<F>) {
#if TRAILED
    var trail = item.trail;
    absorb(&trail, Complex(home_z.x + from_home.x, home_z.y + from_home.y), !escaped);
    item.trail = trail;
#endif
}

fn is_at_home() -> bool {
    return item.row == home_after(item.count);
}

// Moves from `row` to the home row if the offset is small enough there, or if it must.
fn rebase(row: WideRow, must: bool) {
    var unit = item.unit;
    #repeat i 2*PAIRS
    unit = max(unit, row[$i].exponent);
    #end
    var z = item.state.z;
    #repeat i PAIRS*VECTORS
    z[$i] *= pow2(item.unit - unit);
    #end
    let before = size_of(z);
    #repeat i PAIRS
    z[$i] += vec2(in_units(row[2 * $i], unit), in_units(row[2 * $i + 1], unit));
    #end
    let ends = vec2(job.home_end, job.last_row);
    if must || is_end(ends, item.row, row[COLUMNS - 1u].mantissa) || size_of(z) < before * rebase_ratio {
        set_offsets(z, unit);
        item.row = home_after(item.count);
    }
}

// z -> A z + B c for as long as any run holds, longest first. `BlaTable::find` in `src/plan/bla.rs` is the twin.
// The last step is always taken, for the sake of what rides along.
fn skip() {
#if SKIPS
    let c_size = job.pixel_exponent + exponent_of(larger_part(offsets[0]));
    var z_size = item.unit + exponent_of(size_of(item.state.z));
    var length_log2 = longest_run(item.row, job.limit - item.count - 1u);
    var tries = 0u;
    loop {
#if PAGED
        if length_log2 < PAGE_LOG2 && !turn_to(item.row) {
            break;
        }
#endif
        let at = run_at(item.row, max(length_log2, MIN_SKIP_LOG2));
        let head = short_chunk(at);
        if length_log2 >= MIN_SKIP_LOG2 && all(vec2(F(z_size), F(c_size)) + 1.5 - skip_bias < head.zw) {
            let exponents = vec2<i32>(head.xy);
            let unit = max(exponents.x + z_size, exponents.y + c_size);
            var z: Offsets;
            #repeat vector VECTORS
            #repeat row PAIRS
            {
                var sum = vec2<F>(0.0);
                #repeat column PAIRS
                sum += matrix_times(at + 1u + $row * PAIRS + $column, item.state.z[$vector * PAIRS + $column]);
                #end
                let added = matrix_times(at + 1u + PAIRS * PAIRS + $row, offsets[$vector]);
                z[$vector * PAIRS + $row] = sum * pow2(exponents.x + item.unit - unit) + added * pow2(exponents.y + job.pixel_exponent - unit);
            }
            #end
            #end
            set_offsets(z, unit);
            z_size = item.unit + exponent_of(size_of(item.state.z));
            #repeat i TRAILED
            item.trail[$i] = joined(kind_at($iu), item.trail[$i] * pow(fade, f32(1u << length_log2)), f32(chunk(at + TRAIL_AT + $iu / 4u)[$i % 4]));
            #end
            item.row += 1u << length_log2;
            item.count += 1u << length_log2;
            item.burst = SHORTEST_BURST;
            length_log2 = longest_run(item.row, job.limit - item.count - 1u) + 1u;
        }
        tries++;
        if length_log2 <= MIN_SKIP_LOG2 || tries == MOST_TRIES {
            break;
        }
        length_log2--;
    }
    spent += SKIP_COST * tries;
#endif
}

// Plain steps, up to a row from which a run could start. Returns false if the next step must be a wide one.
// This is the hot loop, so it counts rows from the sheet's first, and stops by its count before the sheet does.
fn burst(home: Row) -> bool {
    var place = item.row - sheet_row;
    var room = job.limit - item.count;
#if PAGED
    room = min(room, PAGE - place);
#endif
    let steps = min(item.burst - item.row % SHORTEST_BURST, room);
    let first_count = item.count;
    let last = item.count + steps;
    spent += steps;
    item.burst = min(2u * item.burst, LONGEST_BURST);
    let ends = vec2(job.home_end, job.last_row) - sheet_row;
    let ratio = select(rebase_ratio, rebase_ratio * rebase_ratio, DOUBLE == 1u);
    var row = row_at(place);
    var underflowed = false;
    loop {
        let next = row_at(place + 1u);
        var state = item.state;
        let exits = plain_step(&state, row, next);
        var rebased = state.z;
        #repeat i PAIRS
        rebased[$i] += vec2(next[2 * $i], next[2 * $i + 1]);
        #end
        let measure = measure_of(state.z);
        underflowed = measure < PLAIN_FLOOR;
        let rebases = (measure_of(rebased) < measure * ratio) | is_end(ends, place + 1u, next[COLUMNS - 1u]);
        escaped = exits & !underflowed;
        if underflowed {
            break;
        }
        item.count++;
        mark(rebased[0]);
        place = select(place + 1u, HOME - sheet_row, rebases);
        #repeat i PAIRS
        state.z[$i] = select(state.z[$i], rebased[$i], rebases);
        #end
        item.state = state;
        if exits | (item.count == last) | (rebases & ((sheet_row != 0u) | (HYBRID == 1u))) {
            break;
        }
        #repeat i COLUMNS
        row[$i] = select(next[$i], home[$i], rebases);
        #end
    }
    item.row = sheet_row + place;
#if HYBRID
    // No step leads to the first home, so that row stands for any.
    if item.row == HOME && item.count != first_count {
        item.row = home_after(item.count);
    }
#endif
#if TAIL
    try_handover();
#endif
    return !underflowed;
}

// Wide steps from `first`, up to a row from which a run could start, or until the offset is plain.
fn wide_steps(first: WideRow) {
    var row = first;
    loop {
        let next = load_wide_row(item.row + 1u);
        escaped = wide_step(row, next);
        mark(vec2(in_units(next[0], 0), in_units(next[1], 0)) + item.state.z[0] * pow2(item.unit));
        row = next;
        item.row++;
        item.count++;
        spent += WIDE_COST;
        rebase(next, false);
        if escaped || item.count == job.limit || item.row % SHORTEST_BURST == 0u || is_at_home() || item.unit == 0 {
            break;
        }
    }
}

// Brent's method: a pixel that meets a saved state exactly would go round for ever.
fn has_cycled() -> bool {
#if CYCLES
    var repeats = item.row == item.saved_row && item.unit == item.saved_unit;
    #repeat i PAIRS
    repeats &= all(item.state.z[$i] == item.saved[$i]);
    #end
    if repeats {
        return true;
    }
    if item.count / 2u >= item.saved_count {
        #repeat i PAIRS
        item.saved[$i] = item.state.z[$i];
        #end
        item.saved_unit = item.unit;
        item.saved_row = item.row;
        item.saved_count = item.count;
    }
#endif
    return false;
}

// Returns the steps that it took, or what costs as much.
fn iterate(task: Task) -> u32 {
    var index = task.index;
    if !task.is_fresh {
        index = resumed[task.index].index;
    }
    let texel = texel_of(index);
    if !is_in_grid(texel) {
        return 0u;
    }
    let pixels = pixels_from_origin(texel);
    offsets[0] = vec2(select(pixels[0], F(LEAST_OFFSET), pixels[0] == 0.0 && pixels[1] == 0.0), pixels[1]) * numbers[PIXEL];
    offsets[1] = pair(AXES) * numbers[PIXEL];
    offsets[2] = pair(AXES + 2u) * numbers[PIXEL];
    skip_bias = numbers[SKIP_BIAS];
    rebase_ratio = F(1.0);
#if REBASES_EARLY
    rebase_ratio = numbers[REBASE_RATIO];
#endif
    handover = pair(HANDOVER);
#if MARKS
    home_z = pair(HOME_Z);
    let point = pair(ORIGIN) + offsets[0] * pow2(job.pixel_exponent);
    begin_marks(Complex(point.x, point.y));
#endif
    item.index = index;
    item.row = job.start_row;
    item.burst = SHORTEST_BURST;
    begin();
    if !task.is_fresh {
        item = resumed[task.index];
    }

    // Each phase is a loop of its own. A software adapter runs both sides of every branch, and on a real GPU too
    // it keeps neighbouring pixels at the same kind of work.
    let home = home_row();
    var inside = false;
    var finished = false;
    while !finished && item.in_tail == 0u && spent < task.steps {
        spent += WIDE_COST;
        skip();
        if !turn_to(item.row) {
            break;
        }
        if !is_at_home() {
            rebase(load_wide_row(item.row), false);
        }
        if !turn_to(item.row) {
            break;
        }
        if !(item.unit == 0 && burst(home)) {
            wide_steps(load_wide_row(item.row));
        }
        finished = escaped || item.count >= job.limit;
        inside = !finished && has_cycled();
        finished |= inside;
    }

#if TAIL
    if item.in_tail != 0u && !finished {
        let before = item.count;
        inside = run_tail(TAIL_BURST * (task.steps - min(spent, task.steps)));
        spent += (item.count - before) / TAIL_BURST;
        finished = inside || escaped || item.count >= job.limit;
    }
#endif
    if finished {
        // At home, the offset is the pixel's whole value.
        if !is_at_home() {
            rebase(load_wide_row(item.row), true);
        }
        let count = select(0u, item.count, escaped);
#if MARKS
        let last = home_z + item.state.z[0] * pow2(item.unit);
        set_ending(item.trail, Complex(last.x, last.y));
#endif
        store_results(texel, true, count, inside, results(count));
        spent += FINISH_STEPS;
    } else {
        put_aside(item);
    }
    return spent;
}
