// The escape-time loop for a pixel's offset from the reference orbit, with rebasing and skipping.
//
// While the offset is large enough it is a plain float, and steps come in bursts. Below that it has an
// exponent of its own, and nearly all its steps are skipped.
// The formula supplies `begin`, `plain_step`, `wide_step` and `results`.

#import shared/lanes
#import shared/job
#import shared/round
#import shared/finish
#import shared/wide
#import shared/orbit
#import shared/offsets
#import shared/burst
#import FORMULA
#if SKIPS
#import shared/skips
#endif
#if FINDS_CYCLES
#import shared/cycles
#endif
#if TAIL
#import formula/tail
#endif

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
#if FINDS_CYCLES
    search: Search,
#endif
    in_tail: u32,
    // The offsets are in units of 2^this; 0 for plain floats.
    unit: i32,
    row: u32,
    count: u32,
    // The count at which its walk ends.
    next_look: u32,
    index: u32,
}

// In pixels. It stands in for an offset of 0, which has no exponent.
const LEAST_OFFSET = 0x1p-20;
// A turn of the main loop, and a look at the skip table, take about as long as this many plain steps.
const TURN_COST = 6u;
const LOOK_COST = 6u;
const MOST_LOOKS = 16u;

var<private> item: Item;
// The pixel's offset in the plane, and its change per pixel rightwards and upwards, in units of 2^job.pixel_exponent.
// In a watched pixel, the changes that go with its spread and its error follow those that its tangents need.
var<private> offsets: array<vec2<F>, max(VECTORS, 3u)>;
var<private> rebase_ratio: F;
// Offsets below this look for a leg. It is also given as `measure_of` would.
var<private> look_size: F;
var<private> look_measure: F;
var<private> handover: vec2<F>;
var<private> home_z: vec2<F>;
var<private> escaped: bool;
var<private> inside: bool;
var<private> spent: u32;

// The pixel has come to this point, measured from home. One that escapes there takes it in later.
fn mark(from_home: vec2<F>) {
#if TRAILED
    var trail = item.trail;
    absorb(&trail, Complex(home_z.x + from_home.x, home_z.y + from_home.y), !escaped);
    item.trail = trail;
#endif
}

#if FINDS_CYCLES
// The count to stop at.
fn goal() -> u32 {
    return select(item.search.goal, job.limit, item.search.stage == ESCAPING);
}

// Whether the state there is wanted, so that no jump may pass it.
fn must_land() -> bool {
    return item.search.stage > LOOKING;
}
#else
fn goal() -> u32 {
    return job.limit;
}

fn must_land() -> bool {
    return READS_LAST_STATE == 1u;
}
#endif

fn is_at_home() -> bool {
    return item.row == home_after(item.count);
}

// Moves from `row` to the home row if the offset is small enough there, or if it must. Returns whether it did.
fn rebase(row: WideRow, must: bool) -> bool {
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
    let moves = must | is_end(ends, item.row, row[COLUMNS - 1u].mantissa) | (size_of(z) < before * rebase_ratio);
    if moves {
        set_offsets(z, unit);
        item.row = home_after(item.count);
    }
    return moves;
}

// At home, the offset is the pixel's whole value.
fn come_home() {
    if !is_at_home() {
        rebase(load_wide_row(item.row), true);
    }
}

fn take_wide_step(row: WideRow) {
    let next = load_wide_row(item.row + 1u);
    escaped = wide_step(row, next);
    mark(vec2(in_units(next[0], 0), in_units(next[1], 0)) + item.state.z[0] * pow2(item.unit));
    item.row++;
    item.count++;
    count_effort(vec3(1u, 0u, 0u));
}

// Brent's method: a pixel that meets a saved state exactly would go round for ever.
fn has_cycled() -> bool {
#if FINDS_CYCLES
    if item.search.stage != ESCAPING {
        return false;
    }
#endif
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

// The home row, and the first row and chunk of its sheet.
struct Home {
    row: WideRow,
    sheet: vec2<u32>,
}

// Follows the orbit until it ends, which it returns; or until the pixel has spent its steps, or must wait.
//
// Each phase is a loop of its own. A software adapter runs both sides of every branch, and on a real GPU too it keeps
// neighbouring pixels at the same kind of work.
fn follow(home: Home, steps: u32) -> bool {
    var has_ended = false;
    while !has_ended && item.in_tail == 0u && spent < steps {
        spent += TURN_COST;
#if SKIPS
        if !skip() {
            break;
        }
#endif
        has_ended = item.count == goal();
        if has_ended || !turn_to(item.row) {
            break;
        }
        var row = load_wide_row(item.row);
        if !is_at_home() && rebase(row, false) {
#if HYBRID
            continue;
#else
            row = home.row;
            turn_back_to(home.sheet);
#endif
        }
#if FINDS_CYCLES
        has_ended = notice_return(row);
        if has_ended {
            break;
        }
#endif
        if !(item.unit == 0 && burst(plain_row(row), plain_row(home.row))) {
            take_wide_step(row);
        }
        has_ended = escaped || item.count == goal();
        inside = !has_ended && has_cycled();
        has_ended |= inside;
    }
#if TAIL
    if item.in_tail != 0u && !has_ended {
        let before = item.count;
        inside = run_tail(TAIL_BURST * (steps - min(spent, steps)));
        spent += (item.count - before) / TAIL_BURST;
        count_effort(vec3(item.count - before, 0u, 0u));
        has_ended = inside || escaped || item.count >= job.limit;
    }
#endif
    return has_ended;
}

// Sets up all that a pixel reads, and its item.
fn take_up(task: Task, texel: vec2<u32>) {
    let pixels = pixels_from_origin(texel);
    offsets[0] = vec2(select(pixels[0], F(LEAST_OFFSET), pixels[0] == 0.0 && pixels[1] == 0.0), pixels[1]) * numbers[PIXEL];
    offsets[1] = pair(AXES) * numbers[PIXEL];
    offsets[2] = pair(AXES + 2u) * numbers[PIXEL];
#if FINDS_CYCLES
    if !task.is_fresh {
        offsets[0] += select(offsets[1], offsets[2], resumed[task.index].search.is_upwards != 0u) * resumed[task.index].search.nudge;
    }
#endif
#if WATCHED
    offsets[VECTORS - 2u] = offsets[1] + offsets[2];
    offsets[VECTORS - 1u] = vec2<F>();
#endif
#if SKIPS
    begin_skips();
#endif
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
    item.index = task.index;
    item.row = job.start_row;
    begin();
    if !task.is_fresh {
        item = resumed[task.index];
    }
}

fn finish(texel: vec2<u32>) {
    spent += FINISH_STEPS;
#if FINDS_CYCLES
    if item.search.stage == DONE {
        store_cycle(texel);
        return;
    }
#endif
    if escaped || must_land() {
        come_home();
    }
    let count = select(0u, item.count, escaped);
#if MARKS
    let last = home_z + item.state.z[0] * pow2(item.unit);
    set_ending(item.trail, Complex(last.x, last.y));
#endif
    store_results(texel, true, count, inside, results(count));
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
    take_up(task, texel);
    let steps = select(0u, task.steps, turn_to(HOME));
    let home = Home(load_wide_row(HOME), vec2(sheet_row, sheet_at));
#if FINDS_CYCLES
    var has_ended = false;
    loop {
        has_ended = follow(home, steps);
        if !(has_ended && take_next_stage()) {
            break;
        }
    }
    let is_finished = has_ended && item.search.stage != NUDGING;
#else
    let is_finished = follow(home, steps);
#endif
    if is_finished {
        finish(texel);
    } else {
        ask_for_page();
#if SKIPS
        ask_for_leg();
#endif
        put_aside(item);
    }
    return spent;
}
