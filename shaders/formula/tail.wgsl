// Once a pixel's offset has grown large, it needs the reference no more and finishes directly, in f64.
// A step then fetches nothing. `handover_size` in `src/plan/mod.rs` says when that is sound.

// Steps between escape tests, and how many cost as much as one perturbed step.
const TAIL_BURST = 8u;

// Called after a burst.
fn try_handover() {
    // After a rebase, the home row may be on another sheet.
    if item.row < sheet_row {
        return;
    }
    let row = row_at(item.row - sheet_row);
    let dip = -row[COLUMNS];
    let needed = max(handover.x, min(handover.y / dip, 0.125));
    item.in_tail = u32(dip >= 0.0 && larger_part(item.state.z[0]) > needed);
    item.tail = vec2<f64>(vec2(row[0], row[1])) + vec2<f64>(item.state.z[0]);
}

fn tail_step(z: vec2<f64>, c: vec2<f64>) -> vec2<f64> {
    let folded = select(z, abs(z), FOLD_ABS) * vec2<f64>(FOLD_SIGNS);
    var raised = folded;
    #repeat i POWER-1
    raised = vec2(raised.x * folded.x - raised.y * folded.y, raised.x * folded.y + raised.y * folded.x);
    #end
    return raised + c;
}

fn is_within(z: vec2<f64>, bound: f64) -> bool {
    let norm = z.x * z.x + z.y * z.y;
    return norm <= bound && !is_nan(F(norm));
}

// Returns whether the orbit has been found to cycle.
fn run_tail(steps: u32) -> bool {
    let c = vec2<f64>(pair(CONSTANT)) + vec2<f64>(pair(CONSTANT_REST)) + vec2<f64>(plain_sources[0]);
    let bound = f64(numbers[RADIUS_SQUARED]);
    let last = item.count + min(steps, job.limit - item.count);
    var z = item.tail;
    var count = item.count;
    var cycles = false;
    while count + TAIL_BURST <= last && !cycles {
        var trial = z;
#if TRAILED
        let trail = item.trail;
#endif
        #repeat i 8
        trial = tail_step(trial, c);
        mark(vec2<F>(trial));
        #end
        if !is_within(trial, bound) {
#if TRAILED
            item.trail = trail;
#endif
            break;
        }
        z = trial;
        count += TAIL_BURST;
        cycles = all(z == item.saved_tail);
        if count / 2u >= item.saved_count {
            item.saved_tail = z;
            item.saved_count = count;
        }
    }
    while count < last && !escaped && !cycles {
        z = tail_step(z, c);
        count++;
        escaped = !is_within(z, bound);
        mark(vec2<F>(z));
    }
    item.tail = z;
    item.count = count;
    item.state.z[0] = vec2<F>(z);
    item.row = HOME;
    return cycles;
}
