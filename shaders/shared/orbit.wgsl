// The bound page of the reference orbit and its skip table. `src/gpu/pages.rs` lays it out.

@group(0) @binding(6) var<storage, read> page: array<vec4<F>>;

// COLUMNS values, with tiny ones flushed to 0. After them: 0, or where the row is stored in wide floats.
alias Row = array<F, 4 * ROW_CHUNKS>;
alias WideRow = array<Wide, COLUMNS>;

// A run's exponents and log2 radii, then its blocks of A and of B.
const RUN_CHUNKS = 1u + PAIRS * (PAIRS + 1u);

fn is_on_page(row: u32) -> bool {
    return (row - job.page_first) >> job.page_log2 == 0u;
}

fn is_end(row: u32) -> bool {
    return row == job.home_end || row == job.last_row;
}

fn load_row(row: u32) -> Row {
    var values: Row;
    #repeat chunk ROW_CHUNKS
    {
        let stored = page[(row - job.page_first) * ROW_CHUNKS + $chunk];
        #repeat i 4
        values[4 * $chunk + $i] = stored[$i];
        #end
    }
    #end
    return values;
}

fn load_wide_row(row: u32) -> WideRow {
    let values = load_row(row);
    var wides: WideRow;
    #repeat i COLUMNS
    wides[$i] = wide(values[$i], 0);
    #end
    let at = u32(values[COLUMNS]);
    if at != 0u {
        #repeat i COLUMNS
        wides[$i] = Wide(page[at + $i / 2][$i % 2 * 2], i32(page[at + $i / 2][$i % 2 * 2 + 1]));
        #end
    }
    return wides;
}

struct Run {
    at: u32,
    // 0 if there is no run.
    steps: u32,
}

// The longest run of at most `most` steps from `row` that holds for z and c of these log2 sizes.
// `SkipTable::find` in `src/plan/skip.rs` is the twin.
fn find_run(row: u32, sizes: vec2<F>, most: u32) -> Run {
    var found = Run(0u, 0u);
#if SKIPS
    let place = row - job.page_first;
    let longest = min(min(countTrailingZeros(place), job.page_log2), firstLeadingBit(most | 1u));
    var level_at = job.skips_at;
    for (var length_log2 = MIN_SKIP_LOG2; length_log2 <= longest; length_log2++) {
        let at = level_at + (place >> length_log2) * RUN_CHUNKS;
        if !all(sizes < page[at].zw) {
            break;
        }
        found = Run(at, 1u << length_log2);
        level_at += RUN_CHUNKS << (job.page_log2 - length_log2);
    }
#endif
    return found;
}

fn block_times(at: u32, vector: vec2<F>) -> vec2<F> {
    let block = page[at];
    return block.xy * vector.x + block.zw * vector.y;
}
