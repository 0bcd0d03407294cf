//! Cuts a reference orbit and its skip table into pages that each fit one binding.
//!
//! A page is chunks of four floats: its rows and the first of the next page; the runs that lie within it,
//! level by level; then the rows that hold tiny values again, as mantissas and exponents.

use wgpu::util::DeviceExt;

use super::numbers::bytes_of;
use crate::number::Wide;
use crate::plan::{MIN_SKIP_LOG2, Orbit, Reference};

/// Smaller values lose digits in a plain f32 step.
const TINY_LOG2: i32 = -60;
/// A chunk's index is stored in a float, which is exact up to here.
const MAX_CHUNKS: usize = 1 << 24;

pub struct Page {
    pub buffer: wgpu::Buffer,
    pub first_row: u32,
    pub rows_log2: u32,
    pub skips_at: u32,
}

pub fn row_chunks(orbit: &Orbit) -> usize {
    (orbit.columns + 1).div_ceil(4)
}

fn has_tiny(row: &[Wide]) -> bool {
    row.iter().any(|value| value.exponent() < TINY_LOG2 && !value.is_zero())
}

struct Layout<'a> {
    reference: &'a Reference,
    pairs: usize,
    first: usize,
    rows_log2: u32,
}

impl Layout<'_> {
    fn rows(&self) -> impl Iterator<Item = &[Wide]> {
        let orbit = &self.reference.orbit;
        (self.first..orbit.rows().min(self.first + (1 << self.rows_log2) + 1)).map(|index| orbit.row(index))
    }

    fn run_chunks(&self) -> usize {
        1 + self.pairs * (self.pairs + 1)
    }

    fn skips_at(&self) -> usize {
        self.rows().size_hint().0 * row_chunks(&self.reference.orbit)
    }

    fn wide_at(&self) -> usize {
        let runs = if self.reference.table.levels.is_empty() { 0 } else { 2 << (self.rows_log2 - MIN_SKIP_LOG2) };
        self.skips_at() + runs * self.run_chunks()
    }

    fn chunks(&self) -> usize {
        self.wide_at() + self.rows().filter(|row| has_tiny(row)).count() * self.reference.orbit.columns.div_ceil(2)
    }

    fn values(&self) -> Vec<f64> {
        let (mut values, mut wide) = (Vec::with_capacity(4 * self.chunks()), Vec::new());
        let pad = |values: &mut Vec<f64>| values.resize(values.len().next_multiple_of(4), 0.0);
        let wide_at = self.wide_at();
        for row in self.rows() {
            values.extend(row.iter().map(|value| value.to_f64()));
            values.push(if has_tiny(row) { (wide_at + wide.len() / 4) as f64 } else { 0.0 });
            pad(&mut values);
            if has_tiny(row) {
                wide.extend(row.iter().flat_map(|value| [value.mantissa(), value.exponent().into()]));
                pad(&mut wide);
            }
        }
        let levels = &self.reference.table.levels;
        for length_log2 in (MIN_SKIP_LOG2..=self.rows_log2).filter(|_| !levels.is_empty()) {
            let level = levels.get((length_log2 - MIN_SKIP_LOG2) as usize);
            for index in self.first >> length_log2..(self.first + (1 << self.rows_log2)) >> length_log2 {
                if let Some((level, skip)) = level.and_then(|level| Some((level, level.skips.get(index)?))) {
                    values.extend::<[f64; 4]>([
                        skip.a_exponent.into(),
                        skip.b_exponent.into(),
                        skip.z_radius.into(),
                        skip.c_radius.into(),
                    ]);
                    values.extend_from_slice(level.blocks(index, self.pairs).as_flattened());
                } else {
                    values.resize(values.len() + 4 * self.run_chunks(), -1e12);
                }
            }
        }
        values.resize(4 * wide_at, 0.0);
        values.append(&mut wide);
        values
    }
}

pub fn upload(device: &wgpu::Device, reference: &Reference, pairs: usize, is_double: bool) -> Vec<Page> {
    let room =
        MAX_CHUNKS.min(device.limits().max_storage_buffer_binding_size as usize / if is_double { 32 } else { 16 });
    let rows = reference.orbit.rows();
    let (mut pages, mut first, mut rows_log2) = (Vec::new(), 0, rows.next_power_of_two().ilog2().max(3));
    while first < rows {
        // Pages only shrink, so each starts at a multiple of its length, as its runs do.
        rows_log2 = rows_log2.min((rows - first).next_power_of_two().ilog2().max(3));
        let layout = Layout { reference, pairs, first, rows_log2 };
        if rows_log2 > 3 && layout.chunks() > room {
            rows_log2 -= 1;
            continue;
        }
        let buffer = device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
            label: Some("reference orbit"),
            contents: &bytes_of(&layout.values(), is_double),
            usage: wgpu::BufferUsages::STORAGE,
        });
        pages.push(Page { buffer, first_row: first as u32, rows_log2, skips_at: layout.skips_at() as u32 });
        first += 1 << rows_log2;
    }
    pages
}
