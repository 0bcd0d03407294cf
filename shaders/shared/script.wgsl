// What the generated code of a script calls. That code reads its inputs by name and defines `outputs`.

#import shared/math

var<private> uniforms: array<V, UNIFORMS + 1>;

// Each uniform is stored as its value, its mantissa, its exponent, and what an f32 leaves over of it.
fn uniform_at(index: u32) -> u32 {
    return FIRST_UNIFORM + 4u * index;
}

fn load_uniforms() {
    #repeat i UNIFORMS
    uniforms[$i] = V(numbers[uniform_at($iu)]);
    #end
}

fn literal(value: F) -> V {
    return V(value);
}

fn results_of(outputs: array<V, 11>) -> Results {
    return Results(
        Complex(outputs[0], outputs[1]),
        array<V, 4>(outputs[2], outputs[3], outputs[4], outputs[5]),
        array<V, 4>(outputs[6], outputs[7], outputs[8], outputs[9]),
        outputs[10],
    );
}

fn tape_entry(offset: u32, index: V) -> V {
    let at = job.colors_at + offset + vec4<u32>(vec4(Single(index)));
#if QUAD
    return V(numbers[at.x], numbers[at.y], numbers[at.z], numbers[at.w]);
#else
    return numbers[at.x];
#endif
}

#if TRAPS
// Halves a piece that spans the point's height until it lies wholly to one side. `src/tape/trap.rs` is the twin.
fn passes_to_the_right(first: u32, point: vec2<F>, rises: bool) -> bool {
    var a = pair(first);
    var b = pair(first + 2u);
    var c = pair(first + 4u);
    var d = pair(first + 6u);
    for (var halvings = 0u; halvings < TRAP_HALVINGS; halvings++) {
        let right = vec4(a.x, b.x, c.x, d.x) > vec4(point.x);
        if all(right) || !any(right) {
            break;
        }
        let ab = (a + b) * 0.5;
        let bc = (b + c) * 0.5;
        let cd = (c + d) * 0.5;
        let abc = (ab + bc) * 0.5;
        let bcd = (bc + cd) * 0.5;
        let middle = (abc + bcd) * 0.5;
        let later = (middle.y > point.y) != rises;
        a = select(a, middle, later);
        b = select(ab, bcd, later);
        c = select(abc, cd, later);
        d = select(middle, d, later);
    }
    return select(d.x, a.x, rises) > point.x;
}

// A trap's entry holds where its pieces start and end.
fn tape_in_trap(trap: u32, x: V, y: V) -> Mask {
    let extent = vec2<u32>(vec2<f32>(pair(job.traps_at + 2u * trap)));
    var winding = 0;
    for (var first = extent.x; first < extent.y; first += 8u) {
        let rises = numbers[first + 7u] > y;
        if rises != (numbers[first + 1u] > y) && passes_to_the_right(first, vec2(x, y), rises) {
            winding += select(-1, 1, rises);
        }
    }
    return winding != 0;
}
#endif
