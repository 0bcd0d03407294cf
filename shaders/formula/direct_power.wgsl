// z -> fold(z)^POWER + c. The orbit is z, then its tangents if they are wanted.

#import formula/power

var<private> c: Complex;
var<private> bound: V;

fn times(a: Complex, b: Complex) -> Complex {
    return Complex(a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]);
}

fn begin(point: Complex, from_origin: Complex) -> Orbit {
    var orbit: Orbit;
    bound = V(numbers[RADIUS_SQUARED]);
#if JULIA
    c = Complex(V(numbers[CONSTANT]), V(numbers[CONSTANT + 1u]));
    orbit[0] = point[0];
    orbit[1] = point[1];
    #if SLOPES
    #repeat i 4
    orbit[2 + $i] = V(numbers[AXES + $i] * numbers[PIXEL]);
    #end
    #endif
#else
    c = point;
#endif
    return orbit;
}

// The main cardioid and the period-2 bulb.
fn is_surely_inside() -> Mask {
#if CARDIOID
    let x = c[0] - 0.25;
    let yy = c[1] * c[1];
    let q = x * x + yy;
    return (q * (q + x) < 0.25 * yy) | ((c[0] + 1.0) * (c[0] + 1.0) + yy < V(0.0625));
#else
    return Mask(false);
#endif
}

fn step(orbit: ptr<function, Orbit>) {
    let signs = Complex(fold_sign(0u, (*orbit)[0] < V(0.0)), fold_sign(1u, (*orbit)[1] < V(0.0)));
    let z = Complex((*orbit)[0] * signs[0], (*orbit)[1] * signs[1]);
    // z^(POWER - 1), by squaring.
    var lower = z;
    #repeat i LOWER_BITS
    lower = times(lower, lower);
    if (((POWER - 1u) >> (LOWER_BITS - 1u - $i)) & 1u) == 1u {
        lower = times(lower, z);
    }
    #end
    let raised = times(lower, z);
    (*orbit)[0] = raised[0] + c[0];
    (*orbit)[1] = raised[1] + c[1];
#if SLOPES
    #repeat axis 2
    {
        let turned = times(lower, Complex((*orbit)[2 + 2 * $axis] * signs[0], (*orbit)[3 + 2 * $axis] * signs[1]));
        let of_c = pair(AXES + 2 * $axis) * numbers[PIXEL] * F(1u - JULIA);
        (*orbit)[2 + 2 * $axis] = turned[0] * F(POWER) + of_c.x;
        (*orbit)[3 + 2 * $axis] = turned[1] * F(POWER) + of_c.y;
    }
    #end
#endif
}

fn advance(orbit: ptr<function, Orbit>, phase: u32) -> Mask {
    step(orbit);
    return is_outside((*orbit)[0] * (*orbit)[0] + (*orbit)[1] * (*orbit)[1], bound);
}

// An orbit that has escaped stays out, so only the last step needs a test.
fn advance_burst(orbit: ptr<function, Orbit>) -> Mask {
    #repeat i BURST-1
    step(orbit);
    #end
    return advance(orbit, 0u);
}

fn results(point: Complex, orbit: Orbit, counts: U) -> Results {
    var tangents: array<V, 4>;
#if SLOPES
    tangents = array<V, 4>(orbit[2], orbit[3], orbit[4], orbit[5]);
#endif
    return power_results(point, Complex(orbit[0], orbit[1]), tangents, counts);
}
