// The escape-time loop, each pixel on its own. `src/cpu/tuned/direct.rs` is the twin.
//
// The formula supplies `begin`, `advance`, `advance_burst`, `is_surely_inside` and `results`.

#import shared/lanes
#import shared/job
#import shared/round
#import shared/finish
#import FORMULA

alias Orbit = array<V, STATE>;

struct Item {
    orbit: Orbit,
#if CYCLES
    saved: array<V, CORE>,
#endif
#if MARKS
    trail: Trail,
#endif
    // For a lane that has finished, FINISHED.
    counts: U,
    index: u32,
}

const FINISHED = 0xffffffffu;

#if MARKS
fn z_of(orbit: Orbit) -> Complex {
    return Complex(orbit[0], orbit[PLACES_A_VALUE]);
}
#endif

fn keep(orbit: ptr<function, Orbit>, trial: Orbit, lanes: Mask) {
    #repeat i STATE
    (*orbit)[$i] = select((*orbit)[$i], trial[$i], lanes);
    #end
}

// Returns the steps that it took.
fn iterate(task: Task) -> u32 {
    var item: Item;
    if task.is_fresh {
        item.index = task.index;
    } else {
        item = resumed[task.index];
    }
    let texel = texel_of(item.index);
    let offset = pixels_from_origin(texel);
    // The origin comes in two parts, so that the point is rounded only once.
    let pixel = numbers[PIXEL];
    let from_origin = Complex(offset[0] * pixel, offset[1] * pixel);
    let point = Complex(
        opaque(from_origin[0] + numbers[ORIGIN_REST]) + numbers[ORIGIN],
        opaque(from_origin[1] + numbers[ORIGIN_REST + 1u]) + numbers[ORIGIN + 1u],
    );
    var orbit = begin(point, from_origin);
    keep(&orbit, item.orbit, Mask(!task.is_fresh));
#if MARKS
    begin_marks(point);
    var trail = item.trail;
#endif

    let present = is_in_grid(texel) & (item.counts != U(FINISHED));
    var counts = item.counts;
    var inside = is_surely_inside();
    var escaped = Mask(false);
    var live = present & !inside;

#if UNROLLED
    // Bursts of steps with one test each. A lane whose burst fails keeps its old orbit, and replays it below.
    var stepping = Mask(false);
    var spent = 0u;
    for (; spent < task.steps && any(live); spent += BURST) {
        var trial = orbit;
        var fails = counts + BURST > U(job.limit);
    #if TRAILED
        var trial_trail = trail;
        #repeat i BURST
        fails |= advance(&trial, $iu % PHASES);
        absorb(&trial_trail, z_of(trial), Mask(true));
        #end
        #repeat i TRAILED
        trail[$i] = select(trail[$i], trial_trail[$i], live & !fails);
        #end
    #else
        fails |= advance_burst(&trial);
    #endif
        stepping |= live & fails;
        live &= !fails;
        keep(&orbit, trial, live);
        counts += select(U(0u), U(BURST), live);
    #if CYCLES
        // Brent's method: an orbit that meets a saved value exactly would go round for ever.
        var repeats = live & (counts > U(BURST));
        let bursts = counts / BURST;
        let is_power_of_two = (bursts & (bursts - 1u)) == U(0u);
        #repeat i CORE
        repeats &= trial[$i] == item.saved[$i];
        item.saved[$i] = select(item.saved[$i], trial[$i], is_power_of_two);
        #end
        inside |= repeats;
        live &= !inside;
    #endif
    }
    for (var done = 0u; done < BURST && any(stepping); done++) {
        stepping &= counts < U(job.limit);
        var trial = orbit;
        escaped |= stepping & advance(&trial, done % PHASES);
        keep(&orbit, trial, stepping);
        counts += select(U(0u), U(1u), stepping);
        stepping &= !escaped;
    #if TRAILED
        absorb(&trail, z_of(orbit), stepping);
    #endif
    }
    live |= stepping;
#else
    let last = select(counts, min(counts + task.steps, job.limit), live);
    while counts < last {
        counts++;
        if advance(&orbit, (counts - 1u) % PHASES) {
            escaped = true;
            break;
        }
    #if TRAILED
        absorb(&trail, z_of(orbit), true);
    #endif
    }
    var spent = counts - item.counts;
#endif

    live &= !escaped & (counts < U(job.limit));
    if any(present & !live) {
        let exits = select(U(0u), counts, escaped);
#if MARKS
        set_ending(trail, z_of(orbit));
#endif
        store_results(texel, present & !live, exits, inside, results(point, orbit, exits));
        spent += FINISH_STEPS;
    }
    if any(live) {
        item.orbit = orbit;
#if MARKS
        item.trail = trail;
#endif
        item.counts = select(U(FINISHED), counts, live);
        put_aside(item);
    }
    return spent;
}
