// What a pass is to do, and where its pixels lie.

#import shared/cells

// `Job` in `src/gpu/job.rs`.
struct Job {
    origin: vec2<u32>,
    size: vec2<u32>,
    stride: vec2<u32>,
    items: u32,
    pass_index: u32,
    // The most steps that an item takes in this pass, and the work after which the round starts no more.
    steps: u32,
    work: u32,
    limit: u32,
    traps_at: u32,
    colors_at: u32,
    pixel_exponent: i32,
    start_row: u32,
    home_end: u32,
    last_row: u32,
    // Of the orbit's texture.
    orbit_width_log2: u32,
    // Of the skip table: see `Skips` in `src/plan/skip/mod.rs`.
    buckets_at: u32,
    terms: u32,
    least_z_size: i32,
    least_c_size: i32,
    homes_at: u32,
    // Whether the items are those of the listed cells, rather than of the whole grid.
    is_sparse: u32,
    inherits: u32,
    // Whether flagged pixels are iterated again.
    is_mended: u32,
}

@group(0) @binding(0) var<uniform> given_job: Job;
// A copy made at the start: inside a loop, a software adapter would fetch a uniform again for each lane.
var<private> job: Job;
// Indexed by the names in `src/gpu/numbers.rs`.
@group(0) @binding(1) var<storage, read> numbers: array<F>;
@group(0) @binding(5) var field: texture_storage_2d_array<rgba32uint, write>;
@group(0) @binding(7) var<storage, read> cells: array<vec2<u32>>;
// From a texel to its place in the picture. It may wrap.
var<private> place_shift: vec2<u32>;

fn pair(index: u32) -> vec2<F> {
    return vec2(numbers[index], numbers[index + 1u]);
}

// An item's first texel. Items run in tiles of 4 by 8, so those that execute together lie together.
fn texel_of(item: u32) -> vec2<u32> {
    if job.is_sparse != 0u {
        // A cell is squares of four samples. The first of each may be inherited.
        let in_square = select(4u - job.inherits, 1u, QUAD == 1u);
        let square = item / in_square % (CELL_WIDTH * CELL_HEIGHT / 4u);
        let member = select(item % in_square + job.inherits, 0u, QUAD == 1u);
        let down = CELL_HEIGHT / 2u;
        let within = 2u * vec2(square / (2u * down) * 2u + square % 2u, square / 2u % down) + vec2(member % 2u, member / 2u);
        let cell = cells[item / in_square / (CELL_WIDTH * CELL_HEIGHT / 4u)];
        place_shift = corner_of(cell.y) - corner_of(cell.x);
        return corner_of(cell.x) + within;
    }
    let across = (job.size.x + 4u * LANE_SIDE - 1u) / (4u * LANE_SIDE);
    let tile = item / 32u;
    return vec2(tile % across * 4u + item % 4u, tile / across * 8u + item / 4u % 8u) * LANE_SIDE;
}

fn is_in_grid(texel: vec2<u32>) -> Mask {
    let is_inherited = (((texel.x + LANE_X) | (texel.y + LANE_Y)) & U(1u)) < U(job.inherits);
    return (texel.x + LANE_X < U(job.size.x)) & (texel.y + LANE_Y < U(job.size.y)) & !is_inherited;
}

fn numbers_at(indices: U) -> V {
#if QUAD
    return V(numbers[indices.x], numbers[indices.y], numbers[indices.z], numbers[indices.w]);
#else
    return numbers[indices];
#endif
}

// The offset from the frame's origin, in pixels along the plane's axes. `Frame` in `src/plan/frame.rs` is the twin.
fn pixels_from_origin(texel: vec2<u32>) -> Complex {
#if RING
    let within = min(texel, job.size - 1u);
    let column = u32(numbers[RING_AT]) + 2u * (within.x + LANE_X);
    let distance = numbers_at(u32(numbers[RING_AT + 1u]) + within.y + LANE_Y);
    let right = opaque(distance * numbers_at(column));
    let up = opaque(-distance * numbers_at(column + 1u));
#else
    let right = opaque(V(Single(job.origin.x + (texel.x + place_shift.x + LANE_X) * job.stride.x)) - numbers[MIDDLE]) + numbers[JITTER];
    let up = opaque(numbers[MIDDLE + 1u] - V(Single(job.origin.y + (texel.y + place_shift.y + LANE_Y) * job.stride.y))) - numbers[JITTER + 1u];
#endif
    return Complex(
        numbers[AXES] * right + numbers[AXES + 2u] * up + numbers[SHIFT],
        numbers[AXES + 1u] * right + numbers[AXES + 3u] * up + numbers[SHIFT + 1u],
    );
}

// Whether a squared size is past a positive bound, or is no longer a number.
fn is_outside(norm: V, bound: V) -> Mask {
#if DOUBLE
    return (norm > bound) | is_nan(norm);
#else
    // As whole numbers, NaNs lie above all else; and a compiler that assumes there are none cannot drop the test.
    return bitcast<U>(norm) > bitcast<U>(bound);
#endif
}
