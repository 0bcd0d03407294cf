//! Cells: the units in which a pass can be given only some of a Field, as for further antialiasing samples.

use std::cmp::Reverse;

use super::Device;

/// `CELL_WIDTH` and `CELL_HEIGHT` in `shaders/shared/cells.wgsl`.
pub const CELL: [u32; 2] = [16, 8];

/// The first cells of a list of [entries](cell_entry).
#[derive(Clone, Copy)]
pub struct Cells<'a> {
    pub list: &'a wgpu::Buffer,
    pub count: u32,
    /// Whether the samples with an even column and row are left out.
    pub inherits: bool,
}

/// Of the corner of a cell's texels, and that of its places in the picture.
pub fn cell_entry(corners: [[u32; 2]; 2]) -> [u32; 2] {
    corners.map(|[x, y]| y << 16 | x)
}

pub struct Wants {
    /// For each pixel.
    pub wanted: wgpu::Buffer,
    /// Those that want the most come first, so the cells of each further sample are the first of the list.
    list: wgpu::Buffer,
    counts: Vec<u32>,
}

pub fn cells_in(size: [u32; 2]) -> [u32; 2] {
    [0, 1].map(|axis| size[axis].div_ceil(CELL[axis]))
}

impl Wants {
    /// `by_cell` holds the most that a pixel of each wants, row by row.
    pub fn new(device: &Device, wanted: wgpu::Buffer, by_cell: &[u32], across: u32) -> Self {
        let mut order: Vec<u32> = (0..by_cell.len() as u32).collect();
        order.sort_by_key(|&cell| Reverse(by_cell[cell as usize]));
        let corner = |cell: &u32| [cell % across * CELL[0], cell / across * CELL[1]];
        let corners: Vec<[u32; 2]> = order.iter().map(|cell| cell_entry([corner(cell); 2])).collect();
        let list = device.filled(bytemuck::cast_slice(&corners), wgpu::BufferUsages::STORAGE);
        Self { wanted, list, counts: order.into_iter().map(|cell| by_cell[cell as usize]).collect() }
    }

    /// Those that want the sample with this index.
    pub fn cells_for(&self, index: u32) -> Cells<'_> {
        Cells { list: &self.list, count: self.counts.partition_point(|&count| count > index) as u32, inherits: false }
    }
}
