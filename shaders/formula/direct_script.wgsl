// A script's tapes as the formula of `direct.wgsl`.

#import shared/script

var<private> held: array<V, HELD + 1>;

fn begin(point: Complex, from_origin: Complex) -> Orbit {
    load_uniforms();
    var orbit: Orbit;
    #import BEGIN
    #repeat i CARRIED
    orbit[$i] = outputs[$i];
    #end
    #repeat i HELD
    held[$i] = outputs[CARRIED + $i];
    #end
    return orbit;
}

fn is_surely_inside() -> Mask {
    return Mask(false);
}

fn advance(orbit: ptr<function, Orbit>, phase: u32) -> Mask {
    let state = *orbit;
    #import STEP
    #repeat i CARRIED
    (*orbit)[$i] = outputs[$i];
    #end
    return exit;
}

// A script's exit test may hold for one step only, so each step makes it. A burst is whole turns of a hybrid.
fn advance_burst(orbit: ptr<function, Orbit>) -> Mask {
    var exits = Mask(false);
    #repeat i BURST
    exits |= advance(orbit, $iu % PHASES);
    #end
    return exits;
}

fn results(point: Complex, state: Orbit, counts: U) -> Results {
    let count = V(counts);
    #import FINISH
    return results_of(outputs);
}
