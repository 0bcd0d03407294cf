// The hot loop of `perturbed.wgsl`: steps in plain floats.

const LONGEST_BURST = 32u;

fn keep(state: ptr<function, State>, trial: State, is_taken: bool) {
    #repeat i PAIRS*VECTORS
    (*state).z[$i] = select((*state).z[$i], trial.z[$i], is_taken);
    #end
    #repeat i RIDERS
    (*state).riders[$i] = select((*state).riders[$i], trial.riders[$i], is_taken);
    #end
}

// Plain steps from `first`, until a leg may be due. Returns false if the next step must be a wide one.
//
// It counts rows from the sheet's first, and stops by its count before the sheet does. Its steps
// come STRIDE at a time, so that their rows are fetched together; those after one that stops it are thrown away.
fn burst(first: Row, home: Row) -> bool {
    var place = item.row - sheet_row;
    let first_count = item.count;
    var left = min(LONGEST_BURST, goal() - item.count);
#if FINDS_CYCLES
    left = select(left, 1u, item.search.stage == LOOKING);
#endif
#if PAGED
    left = min(left, PAGE - place);
#endif
    // A small offset that is on a walk stops where that ends. Any other stops as soon as it is small.
    let is_on_walk = item.next_look > item.count + 1u && measure_of(item.state.z) < look_measure;
    left = select(left, min(left, item.next_look - item.count), is_on_walk);
    let least_measure = max(select(look_measure, F(0.0), is_on_walk), F(PLAIN_FLOOR));
    let last = item.count + left;
    let ends = vec2(job.home_end, job.last_row) - sheet_row;
    let ratio = select(rebase_ratio, rebase_ratio * rebase_ratio, DOUBLE == 1u);
    var row = first;
    loop {
        var trial = item.state;
        var state = item.state;
        var whole: Offsets;
        var taken = 0u;
        var goes_on = true;
        var exits = false;
        var rebases = false;
        var is_over = false;
        #repeat step STRIDE
        {
            let next = row_at(place + $step + 1u);
            exits |= goes_on & plain_step(&trial, row, next, last - left + $step);
            row = next;
            var sum = trial.z;
            #repeat i PAIRS
            sum[$i] += vec2(next[2 * $i], next[2 * $i + 1]);
            whole[$i] = select(whole[$i], sum[$i], goes_on);
            #end
            let measure = measure_of(trial.z);
            rebases |= goes_on & ((measure_of(sum) < measure * ratio) | is_end(ends, place + $step + 1u, next[COLUMNS - 1u]));
            is_over |= goes_on & ((left == $step + 1u) | (measure < least_measure));
            keep(&state, trial, goes_on);
            taken = select(taken, $step + 1u, goes_on);
            goes_on = !(exits | rebases | is_over);
        }
        #end
        if measure_of(state.z) < PLAIN_FLOOR {
            break;
        }
        escaped = exits;
        mark(whole[0]);
        #repeat i PAIRS
        state.z[$i] = select(state.z[$i], whole[$i], rebases);
        #end
        item.state = state;
        left -= taken;
        place = select(place + taken, HOME - sheet_row, rebases);
        if exits | is_over | (rebases & ((sheet_row != 0u) | (HYBRID == 1u))) {
            break;
        }
        #repeat i COLUMNS
        row[$i] = select(row[$i], home[$i], rebases);
        #end
    }
    item.row = sheet_row + place;
    item.count = last - left;
    spent += item.count - first_count;
    count_effort(vec3(item.count - first_count, 0u, 0u));
#if HYBRID
    // No step leads to the first home, so that row stands for any.
    if item.row == HOME && item.count != first_count {
        item.row = home_after(item.count);
    }
#endif
#if TAIL
    try_handover();
#endif
    return item.count != first_count;
}
