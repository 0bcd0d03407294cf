// A script's tapes in twofold floats, as the formula of `direct.wgsl`. Each value takes two places in the orbit.

#import shared/script
#import shared/twofold

var<private> held: array<Twofold, HELD + 1>;
var<private> twofold_uniforms: array<Twofold, UNIFORMS + 1>;
var<private> twofold_point: array<Twofold, 2>;

fn state_of(orbit: Orbit) -> array<Twofold, CARRIED + 1> {
    var state: array<Twofold, CARRIED + 1>;
    #repeat i CARRIED
    state[$i] = Twofold(orbit[2 * $i], orbit[2 * $i + 1]);
    #end
    return state;
}

fn begin(rounded_point: Complex, from_origin: Complex) -> Orbit {
    #repeat i UNIFORMS
    twofold_uniforms[$i] = Twofold(numbers[uniform_at($iu)], numbers[uniform_at($iu) + 3u]);
    #end
    #repeat part 2
    twofold_point[$part] = twofold_add(Twofold(numbers[ORIGIN + $part], numbers[ORIGIN_REST + $part]), twofold(opaque(from_origin[$part])));
    #end
    var orbit: Orbit;
    #import BEGIN
    #repeat i 2*CARRIED
    orbit[$i] = outputs[$i / 2][$i % 2];
    #end
    #repeat i HELD
    held[$i] = outputs[CARRIED + $i];
    #end
    return orbit;
}

fn is_surely_inside() -> Mask {
    return false;
}

fn advance(orbit: ptr<function, Orbit>, phase: u32) -> Mask {
    let state = state_of(*orbit);
    #import STEP
    #repeat i 2*CARRIED
    (*orbit)[$i] = outputs[$i / 2][$i % 2];
    #end
    return exit;
}

// A step is long, so a burst is a loop.
fn advance_burst(orbit: ptr<function, Orbit>) -> Mask {
    var exits = false;
    for (var step = 0u; step < BURST; step++) {
        exits |= advance(orbit, step % PHASES);
    }
    return exits;
}

fn results(rounded_point: Complex, orbit: Orbit, counts: U) -> Results {
    let state = state_of(orbit);
    let count = twofold(f32(counts));
    #import FINISH
    var rounded: array<V, 11>;
    #repeat i 11
    rounded[$i] = outputs[$i].x;
    #end
    return results_of(rounded);
}
