// The bound page of the reference orbit and its skip table. `src/gpu/pages.rs` lays it out.

// A texture, since one fetch gives four values. A buffer costs a software adapter ten times as much.
@group(0) @binding(6) var page: texture_storage_2d<rgba32uint, read>;

// A chunk's first texel.
fn texel_at(index: u32) -> vec2<u32> {
    let texel = index << DOUBLE;
    return vec2(texel & ((1u << job.page_width_log2) - 1u), texel >> job.page_width_log2);
}

#if DOUBLE
// No texture holds an f64, so each is stored as its two words.
fn doubles_of(words: vec4<u32>) -> vec2<F> {
    return bitcast<vec2<F>>(vec2<u64>(words.xz) | vec2<u64>(words.yw) << vec2(32u));
}
#endif

// A chunk that is stored as f32 in every rung.
fn short_chunk(index: u32) -> vec4<F> {
    return vec4<F>(bitcast<vec4<f32>>(textureLoad(page, texel_at(index))));
}

fn chunk(index: u32) -> vec4<F> {
#if DOUBLE
    let first = texel_at(index);
    return vec4(doubles_of(textureLoad(page, first)), doubles_of(textureLoad(page, first + vec2(1u, 0u))));
#else
    return short_chunk(index);
#endif
}

// COLUMNS values, with tiny ones flushed to 0. After them: where the row is stored in wide floats,
// if it has tiny values; or else minus its dip.
alias Row = array<F, 4 * ROW_CHUNKS>;
alias WideRow = array<Wide, COLUMNS>;

// A run's exponents and log2 radii, then its blocks of A and of B, then what it leaves of a trail.
const TRAIL_AT = 1u + PAIRS * (PAIRS + 1u);
const RUN_CHUNKS = TRAIL_AT + TRAIL_CHUNKS;

fn is_on_page(row: u32) -> bool {
    return (row - job.page_first) >> job.page_log2 == 0u;
}

// The row that a pixel rebases to after `count` steps. Each of a hybrid's is stored in two parts.
fn home_after(count: u32) -> u32 {
#if HYBRID
    let parts = vec2<u32>(vec2<f32>(pair(job.homes_at + 2u * (count % PHASES))));
    return parts.x << 16u | parts.y;
#else
    return HOME;
#endif
}

// Whether a row is the last of its track. A hybrid has many tracks, so its rows say so in their last column.
fn is_end(ends: vec2<u32>, row: u32, last_column: F) -> bool {
#if HYBRID
    return last_column != 0.0;
#else
#if TWO_TRACKS
    return (row == ends.x) | (row == ends.y);
#else
    return row == ends.x;
#endif
#endif
}

// `place` counts from the page's first row.
fn row_at(place: u32) -> Row {
    var values: Row;
    #repeat part ROW_CHUNKS
    {
        let stored = chunk(place * ROW_CHUNKS + $part);
        #repeat i 4
        values[4 * $part + $i] = stored[$i];
        #end
    }
    #end
    return values;
}

fn load_wide_row(row: u32) -> WideRow {
    let values = row_at(row - job.page_first);
    var wides: WideRow;
    #repeat i COLUMNS
    wides[$i] = wide(values[$i], 0);
    #end
    let at = u32(max(values[COLUMNS], 0.0));
    if at != 0u {
        #repeat part WIDE_CHUNKS
        let stored_$part = chunk(at + $part);
        #end
        let stored = array(
            #repeat part WIDE_CHUNKS
            stored_$part.xy, stored_$part.zw,
            #end
        );
        #repeat i COLUMNS
        wides[$i] = Wide(stored[$i].x, i32(stored[$i].y));
        #end
    }
    return wides;
}

// log2 of the longest run of at most `most` steps that starts at `row`.
fn longest_run(row: u32, most: u32) -> u32 {
    return min(min(countTrailingZeros(row - job.page_first), job.page_log2), firstLeadingBit(most | 1u));
}

// Where the run of 2^length_log2 steps from `row` is stored. Each level is half as long as the one before.
fn run_at(row: u32, length_log2: u32) -> u32 {
    let twice = 2u << job.page_log2;
    return job.skips_at + RUN_CHUNKS * ((twice >> MIN_SKIP_LOG2) - (twice >> length_log2) + ((row - job.page_first) >> length_log2));
}

fn block_times(at: u32, vector: vec2<F>) -> vec2<F> {
    let block = chunk(at);
    return block.xy * vector.x + block.zw * vector.y;
}
