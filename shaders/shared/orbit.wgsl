// The reference orbit and its BLA table. `src/gpu/orbit/` lays them out.

// A texture, since one fetch gives four values. A buffer costs a software adapter ten times as much.
@group(0) @binding(6) var orbit: texture_storage_2d<rgba32uint, read>;

// A chunk's first texel.
fn texel_at(index: u32) -> vec2<u32> {
    let texel = index << DOUBLE;
    return vec2(texel & ((1u << job.orbit_width_log2) - 1u), texel >> job.orbit_width_log2);
}

#if DOUBLE
// No texture holds an f64, so each is stored as its two words.
fn doubles_of(words: vec4<u32>) -> vec2<F> {
    return bitcast<vec2<F>>(vec2<u64>(words.xz) | vec2<u64>(words.yw) << vec2(32u));
}
#endif

// A chunk that is stored as f32 in every rung.
fn short_chunk(index: u32) -> vec4<F> {
    return vec4<F>(bitcast<vec4<f32>>(textureLoad(orbit, texel_at(index))));
}

fn chunk(index: u32) -> vec4<F> {
#if DOUBLE
    let first = texel_at(index);
    return vec4(doubles_of(textureLoad(orbit, first)), doubles_of(textureLoad(orbit, first + vec2(1u, 0u))));
#else
    return short_chunk(index);
#endif
}

// COLUMNS values, with tiny ones flushed to 0. After them: where the row is stored in wide floats,
// if it has tiny values; or else minus its dip.
alias Row = array<F, 4 * ROW_CHUNKS>;
alias WideRow = array<Wide, COLUMNS>;

// A run's exponents and log2 radii, then its matrices of A and of B, then what it leaves of a trail.
const TRAIL_AT = 1u + PAIRS * (PAIRS + 1u);
const RUN_CHUNKS = TRAIL_AT + TRAIL_CHUNKS;

#if PAGED
const PAGE = 1u << PAGE_LOG2;

// The sheet that the pixel is on: its first row, and its first chunk.
var<private> sheet_row: u32;
var<private> sheet_at: u32;

// If the row's page is not there, asks for it and returns false.
fn turn_to(row: u32) -> bool {
    let page = row >> PAGE_LOG2;
    if sheet_at == 0u || sheet_row != page << PAGE_LOG2 {
        sheet_row = page << PAGE_LOG2;
        sheet_at = u32(short_chunk(page / 4u)[page % 4u]);
        if sheet_at == 0u {
            atomicStore(&tally.wishes[page % WISHES], page + 1u);
        }
    }
    return sheet_at != 0u;
}
#else
const sheet_row = 0u;
const sheet_at = 0u;

fn turn_to(row: u32) -> bool {
    return true;
}
#endif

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

// `place` counts from the sheet's first row.
fn row_at(place: u32) -> Row {
    var values: Row;
    #repeat part ROW_CHUNKS
    {
        let stored = chunk(sheet_at + place * ROW_CHUNKS + $part);
        #repeat i 4
        values[4 * $part + $i] = stored[$i];
        #end
    }
    #end
    return values;
}

fn load_wide_row(row: u32) -> WideRow {
    let values = row_at(row - sheet_row);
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
    return min(min(countTrailingZeros(row), job.table_log2), firstLeadingBit(most | 1u));
}

// A run's place in a table for 2^rows_log2 rows, in chunks. Each level is half as long as the one before.
fn place_in_table(rows_log2: u32, shortest_log2: u32, row: u32, length_log2: u32) -> u32 {
    let twice = 2u << rows_log2;
    return RUN_CHUNKS * ((twice >> shortest_log2) - (twice >> length_log2) + (row >> length_log2));
}

// Where the run of 2^length_log2 steps from `row` is stored.
fn run_at(row: u32, length_log2: u32) -> u32 {
#if PAGED
    if length_log2 < PAGE_LOG2 {
        return sheet_at + (PAGE + 1u) * ROW_CHUNKS + place_in_table(PAGE_LOG2, MIN_SKIP_LOG2, row - sheet_row, length_log2);
    }
    return job.runs_at + place_in_table(job.table_log2, PAGE_LOG2, row, length_log2);
#else
    return job.runs_at + place_in_table(job.table_log2, MIN_SKIP_LOG2, row, length_log2);
#endif
}

fn matrix_times(at: u32, vector: vec2<F>) -> vec2<F> {
    let matrix = chunk(at);
    return matrix.xy * vector.x + matrix.zw * vector.y;
}
