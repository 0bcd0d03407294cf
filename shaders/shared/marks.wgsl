// What an orbit's own points say about a pixel. `src/field/marks.rs` is the twin, and explains the constants.
//
// A trail has a place for each of the TRAILED marks that are wanted. Each has four bits of MARK_KINDS.

const STRIPES = 0u;
const TRIANGLE = 1u;
const POINT_TRAP = 2u;
const CIRCLE_TRAP = 3u;
const CROSS_TRAP = 4u;
const ANGLE = 6u;

const SOFTENING = 0.03;
const TRIANGLE_MEAN = 0.63661977;
const TRIANGLE_GAIN = 1.5;
const TRAP_FADE = 16.0;
const FARTHEST = 1e15;
const OVERFLOWING = 1e36;

alias Trail = array<Single, TRAIL_LENGTH>;
alias Point = array<Single, 2>;

// An orbit at its exit.
struct Ending {
    trail: Trail,
    z: Point,
}

var<private> ending: Ending;
var<private> mark_c: Point;
var<private> fade: f32;
// The centre, then the size.
var<private> trap: vec3<f32>;

fn begin_marks(point: Complex) {
    fade = f32(numbers[MARKING]);
    trap = vec3(f32(numbers[MARKING + 1u]), f32(numbers[MARKING + 2u]), f32(numbers[MARKING + 3u]));
#if JULIA
    mark_c = Point(Single(V(numbers[CONSTANT])), Single(V(numbers[CONSTANT + 1u])));
#else
    mark_c = Point(Single(point[0]), Single(point[1]));
#endif
}

fn kind_at(place: u32) -> u32 {
    return (MARK_KINDS >> (4u * place)) & 15u;
}

fn size_of_point(x: Single, y: Single) -> Single {
    return sqrt(x * x + y * y);
}

fn stripe_term(z: Point) -> Single {
    let per_size = inverseSqrt(z[0] * z[0] + z[1] * z[1] + SOFTENING * SOFTENING);
    let unit = Point(z[0] * per_size, z[1] * per_size);
    var raised = unit;
    #repeat i STRIPE_BITS
    raised = Point(raised[0] * raised[0] - raised[1] * raised[1], 2.0 * raised[0] * raised[1]);
    if ((STRIPE_COUNT >> (STRIPE_BITS - 1u - $i)) & 1u) == 1u {
        raised = Point(raised[0] * unit[0] - raised[1] * unit[1], raised[0] * unit[1] + raised[1] * unit[0]);
    }
    #end
    return raised[1];
}

fn triangle_term(z: Point) -> Single {
    let raised = Point(z[0] - mark_c[0], z[1] - mark_c[1]);
    let raised_size = size_of_point(raised[0], raised[1]);
    let c_size = size_of_point(mark_c[0], mark_c[1]);
    let shorter = min(raised_size, c_size);
    let below = size_of_point(z[0], z[1]) + abs(raised_size - c_size) + SOFTENING;
    let above_mean = raised[0] * mark_c[0] + raised[1] * mark_c[1] + raised_size * c_size - TRIANGLE_MEAN * shorter * below;
    return TRIANGLE_GAIN * above_mean / (below * (shorter + SOFTENING));
}

fn nearness(z: Point, width: f32, distance: Single) -> Single {
    let x = (z[0] - trap.x) / (TRAP_FADE * trap.z);
    let y = (z[1] - trap.y) / (TRAP_FADE * trap.z);
    return width / (width * (1.0 + x * x + y * y) + distance);
}

// `kind` is a constant, so only its own case is compiled.
fn term_of(kind: u32, z: Point) -> Single {
    let x = z[0] - trap.x;
    let y = z[1] - trap.y;
    var term = nearness(z, trap.z / 8.0, abs(y));
    switch kind {
        case STRIPES: { term = stripe_term(z) * (1.0 - fade); }
        case TRIANGLE: { term = triangle_term(z) * (1.0 - fade); }
        case POINT_TRAP: { term = nearness(z, trap.z, size_of_point(x, y)); }
        case CIRCLE_TRAP: { term = nearness(z, trap.z / 4.0, abs(size_of_point(x, y) - trap.z)); }
        case CROSS_TRAP: { term = nearness(z, trap.z / 8.0, min(abs(x), abs(y))); }
        default: {}
    }
    return term;
}

fn joined(kind: u32, faded: Single, later: Single) -> Single {
    return select(faded + later, max(faded, later), kind >= POINT_TRAP);
}

// These lanes take in z.
fn absorb(trail: ptr<function, Trail>, z: Complex, lanes: Mask) {
    let point = Point(Single(z[0]), Single(z[1]));
    #repeat i TRAILED
    (*trail)[$i] = select((*trail)[$i], joined(kind_at($iu), (*trail)[$i] * fade, term_of(kind_at($iu), point)), lanes);
    #end
}

fn set_ending(trail: Trail, z: Complex) {
    let point = Point(Single(z[0]), Single(z[1]));
    let size = max(bitcast<U>(abs(point[0])), bitcast<U>(abs(point[1])));
    let is_lost = size >= U(bitcast<u32>(f32(OVERFLOWING)));
    let scale = min(FARTHEST / bitcast<Single>(size), Single(1.0));
    ending = Ending(trail, Point(select(point[0] * scale, Single(1.0), is_lost), select(point[1] * scale, Single(0.0), is_lost)));
}

// The second texel of a lane's sample. `share` is how much the last term counts.
fn packed_marks(lane: u32, share: f32) -> vec4<u32> {
    var marks: array<f32, 8>;
    #repeat i TRAILED
    {
        let kind = kind_at($iu);
        let with_last = joined(kind, ending.trail[$i] * fade, term_of(kind, ending.z));
        let value = mix(vec4(ending.trail[$i])[lane], vec4(with_last)[lane], share);
        marks[kind] = select(0.5 + 0.5 * value, value, kind >= POINT_TRAP);
    }
    #end
#if WANTS_ANGLE
    marks[ANGLE] = fract(atan2(vec4(ending.z[1])[lane], vec4(ending.z[0])[lane]) / TAU);
#endif
    let even = vec4<u32>(vec4(marks[0], marks[2], marks[4], marks[6]) * 65535.0 + 0.5);
    let odd = vec4<u32>(vec4(marks[1], marks[3], marks[5], marks[7]) * 65535.0 + 0.5);
    return even | (odd << vec4(16u));
}
