// Deals items out to workgroups, and counts the steps that they take. `src/gpu/schedule/mod.rs` says why.
//
// An item is the pixels of one invocation. A pass takes on the items that the last one left unfinished, then
// fresh ones, and leaves its own unfinished items packed together for the next.
// The kernel supplies `Item` and `iterate`.

// `Tally` and `PassTally` in `src/gpu/tally.rs`.
struct Tally {
    serial: u32,
    // In units of WORK_UNIT steps of a whole workgroup.
    work: atomic<u32>,
    // The first workgroup of items that has not been started.
    next_fresh: atomic<u32>,
    // The number of a page of the orbit that a pixel waits for, plus 1; or 0.
    page_wishes: array<atomic<u32>, PAGE_WISHES>,
    leg_wishes: array<LegWish, LEG_WISHES>,
    effort: array<atomic<u32>, 3>,
    flagged: atomic<u32>,
    passes: array<PassTally>,
}

struct LegWish {
    is_taken: atomic<u32>,
    key: array<u32, 3>,
}

struct PassTally {
    // Items that the pass before left unfinished.
    waiting: atomic<u32>,
    // Workgroups that were given steps.
    served: atomic<u32>,
    longest: atomic<u32>,
}

// What one invocation is to do.
struct Task {
    is_fresh: bool,
    // Of a fresh item in the grid, or of another in `resumed`.
    index: u32,
    steps: u32,
}

struct Share {
    is_fresh: u32,
    first: u32,
    end: u32,
    steps: u32,
}

@group(0) @binding(2) var<storage, read> resumed: array<Item>;
@group(0) @binding(3) var<storage, read_write> unfinished: array<Item>;
@group(0) @binding(4) var<storage, read_write> tally: Tally;

var<workgroup> share: Share;
var<workgroup> longest: atomic<u32>;

// Plain steps, jumps, and looks at the skip table.
var<private> effort: vec3<u32>;

fn count_effort(counts: vec3<u32>) {
#if COUNTS_EFFORT
    effort += counts;
#endif
}

fn put_aside(item: Item) {
    unfinished[atomicAdd(&tally.passes[job.pass_index + 1u].waiting, 1u)] = item;
}

// Once the round's work is spent, unfinished items are only handed on, and no fresh ones are started.
fn claim(workgroup: u32) -> Share {
    let waiting = atomicLoad(&tally.passes[job.pass_index].waiting);
    let steps = select(0u, job.steps, atomicLoad(&tally.work) < job.work);
    var claimed = Share(0u, workgroup * WORKGROUP, waiting, steps);
    if claimed.first >= waiting && steps > 0u {
        claimed = Share(1u, atomicAdd(&tally.next_fresh, 1u) * WORKGROUP, job.items, steps);
    }
    if claimed.first < claimed.end && steps > 0u {
        atomicAdd(&tally.passes[job.pass_index].served, 1u);
    }
    return claimed;
}

// A workgroup takes as long as its slowest item, so each adds only what it took beyond the slowest so far.
fn charge(steps: u32) {
    let units = (steps + WORK_UNIT - 1u) / WORK_UNIT;
    let before = atomicMax(&longest, units);
    if units > before {
        atomicAdd(&tally.work, units - before);
        atomicMax(&tally.passes[job.pass_index].longest, units);
    }
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    job = given_job;
    if lane == 0u {
        share = claim(workgroup.x);
        atomicStore(&longest, 0u);
    }
    let own = workgroupUniformLoad(&share);
    if own.first + lane < own.end {
        charge(ITEM_STEPS + iterate(Task(own.is_fresh != 0u, own.first + lane, own.steps)));
        #repeat i 3*COUNTS_EFFORT
        atomicAdd(&tally.effort[$i], effort[$i]);
        #end
    }
}
