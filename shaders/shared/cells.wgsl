// A pass may be for only some cells of a Field. `src/gpu/cells.rs` lists those.

const CELL_WIDTH = 16u;
const CELL_HEIGHT = 8u;

fn corner_of(cell: u32) -> vec2<u32> {
    return vec2(cell & 0xffffu, cell >> 16u);
}
