// The reference orbit. `src/gpu/orbit/` lays it out.

// A texture, since one fetch gives four values. A buffer costs a software adapter ten times as much.
@group(0) @binding(6) var orbit: texture_storage_2d<rgba32uint, read>;

// A chunk's first texel.
fn texel_at(index: u32) -> vec2<u32> {
    let texel = index << DOUBLE;
    return vec2(texel & ((1u << job.orbit_width_log2) - 1u), texel >> job.orbit_width_log2);
}

#if DOUBLE
// No texture holds an f64, so each is stored as its two words.
fn doubles_of(texel: vec4<u32>) -> vec2<F> {
    return bitcast<vec2<F>>(vec2<u64>(texel.xz) | (vec2<u64>(texel.yw) << vec2(32u)));
}
#endif

// A chunk of whole numbers.
fn words(index: u32) -> vec4<u32> {
    return textureLoad(orbit, texel_at(index));
}

fn chunk(index: u32) -> vec4<F> {
#if DOUBLE
    let first = texel_at(index);
    return vec4(doubles_of(textureLoad(orbit, first)), doubles_of(textureLoad(orbit, first + vec2(1u, 0u))));
#else
    return bitcast<vec4<F>>(words(index));
#endif
}

// COLUMNS values, with tiny ones flushed to 0. After them: where the row is stored in wide floats,
// if it has tiny values; or else minus its dip.
alias Row = array<F, 4 * ROW_CHUNKS>;
alias WideRow = array<Wide, COLUMNS>;

#if PAGED
const PAGE = 1u << PAGE_LOG2;

// The sheet that the pixel is on: its first row, and its first chunk.
var<private> sheet_row: u32;
var<private> sheet_at: u32;
// The number of the page that it waits for, plus 1.
var<private> wanted_page: u32;

// Returns false if the row's page is not there.
fn turn_to(row: u32) -> bool {
    let page = row >> PAGE_LOG2;
    if sheet_at == 0u || sheet_row != page << PAGE_LOG2 {
        sheet_row = page << PAGE_LOG2;
        sheet_at = words(page / 4u)[page % 4u];
        wanted_page = select(0u, page + 1u, sheet_at == 0u);
    }
    return sheet_at != 0u;
}

// To a sheet that it has been on: its first row, and its first chunk.
fn turn_back_to(sheet: vec2<u32>) {
    sheet_row = sheet.x;
    sheet_at = sheet.y;
}

fn ask_for_page() {
    if wanted_page != 0u {
        atomicStore(&tally.page_wishes[wanted_page % PAGE_WISHES], wanted_page);
    }
}
#else
const sheet_row = 0u;
const sheet_at = 0u;

fn turn_to(row: u32) -> bool {
    return true;
}

fn turn_back_to(sheet: vec2<u32>) {}

fn ask_for_page() {}
#endif

// The row that a pixel rebases to after `count` steps. Each of a hybrid's is stored in two parts.
fn home_after(count: u32) -> u32 {
#if HYBRID
    let parts = vec2<u32>(vec2<f32>(pair(job.homes_at + 2u * (count % PHASES))));
    return (parts.x << 16u) | parts.y;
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

fn plain_row(row: WideRow) -> Row {
    var values: Row;
    #repeat i COLUMNS
    values[$i] = in_units(row[$i], 0);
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
