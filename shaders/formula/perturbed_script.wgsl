// A script's perturbed tapes as the formula of `perturbed.wgsl`. The step comes in plain and in wide floats.

#import shared/script
#import shared/wide_math

const SCALED = 2u * PAIRS * VECTORS;

var<private> held: array<F, HELD + 1>;
var<private> wide_held: array<Wide, HELD + 1>;

fn set_state(values: array<Wide, CARRIED>) {
    var unit = ZERO_EXPONENT;
    #repeat i 2*PAIRS
    unit = max(unit, values[$i].exponent);
    #end
    var z: Offsets;
    #repeat i PAIRS*VECTORS
    z[$i] = vec2(in_units(values[2 * $i], unit), in_units(values[2 * $i + 1], unit));
    #end
    set_offsets(z, unit);
    #repeat i RIDERS
    item.state.riders[$i] = plain(values[SCALED + $i]);
    #end
}

// With the offsets multiplied by `factor`.
fn values_of(state: State, factor: F) -> array<F, CARRIED> {
    var values: array<F, CARRIED>;
    #repeat i 2*PAIRS*VECTORS
    values[$i] = state.z[$i / 2][$i % 2] * factor;
    #end
    #repeat i RIDERS
    values[SCALED + $i] = state.riders[$i];
    #end
    return values;
}

fn begin() {
    load_uniforms();
    let point = array<Wide, 2>(wide(offsets[0].x, job.pixel_exponent), wide(offsets[0].y, job.pixel_exponent));
    #import BEGIN
    var first: array<Wide, CARRIED>;
    #repeat i CARRIED
    first[$i] = outputs[$i];
    #end
    set_state(first);
    #repeat i HELD
    wide_held[$i] = outputs[CARRIED + $i];
    held[$i] = plain(outputs[CARRIED + $i]);
    #end
}

fn plain_step(carried: ptr<function, State>, row: Row, next: Row, count: u32) -> bool {
    let state = values_of(*carried, 1.0);
    let phase = count % PHASES;
    #import STEP
    #repeat i PAIRS*VECTORS
    (*carried).z[$i] = vec2(outputs[2 * $i], outputs[2 * $i + 1]);
    #end
    #repeat i RIDERS
    (*carried).riders[$i] = outputs[SCALED + $i];
    #end
    return exit;
}

fn wide_step(row: WideRow, next: WideRow) -> bool {
    let values = values_of(item.state, 1.0);
    var state: array<Wide, CARRIED>;
    #repeat i CARRIED
    state[$i] = wide(values[$i], select(0, item.unit, $i < SCALED));
    #end
    let phase = item.count % PHASES;
    #import WIDE_STEP
    set_state(outputs);
    return exit;
}

fn results(exit_count: u32) -> Results {
    let state = values_of(item.state, pow2(item.unit));
    let count = F(exit_count);
    #import FINISH
    return results_of(outputs);
}
