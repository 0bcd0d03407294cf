//! Cuts a reference orbit and its skip table into pages that each fit one texture.
//!
//! A page is chunks of four floats: its rows and the first of the next page; the runs that lie within it,
//! level by level; then the rows that hold tiny values again, as mantissas and exponents.

use super::Gpu;
use crate::number::Wide;
use crate::plan::{MIN_SKIP_LOG2, Orbit, Reference};

/// Smaller values lose digits in a plain f32 step.
const TINY_LOG2: i32 = -60;
/// 256 MiB. A chunk's index is stored in an f32, which is exact up to here.
const MAX_TEXELS: usize = 1 << 24;
const MAX_WIDTH: u32 = 4096;

pub struct Page {
    pub view: wgpu::TextureView,
    pub first_row: u32,
    pub rows_log2: u32,
    pub skips_at: u32,
}

impl Page {
    /// For a plan that has no reference orbit.
    pub fn blank(gpu: &Gpu) -> Self {
        Self { view: texture_of(gpu, vec![[0.0; 4]]), first_row: 0, rows_log2: 0, skips_at: 0 }
    }
}

/// A power of two.
fn widest(gpu: &Gpu) -> u32 {
    1 << gpu.device.limits().max_texture_dimension_2d.min(MAX_WIDTH).ilog2()
}

fn texture_of(gpu: &Gpu, mut texels: Vec<[f32; 4]>) -> wgpu::TextureView {
    let width = widest(gpu).min(texels.len().next_power_of_two() as u32);
    texels.resize(texels.len().next_multiple_of(width as usize), [0.0; 4]);
    let texture = gpu.texture([width, texels.len() as u32 / width], wgpu::TextureFormat::Rgba32Float);
    gpu.write_rows(&texture, 0, &texels);
    texture.create_view(&Default::default())
}

/// Each chunk as `parts` texels that add up to it.
fn texels_of(values: &[f64], parts: usize) -> Vec<[f32; 4]> {
    let mut texels = Vec::with_capacity(values.len() / 4 * parts + MAX_WIDTH as usize);
    for mut rest in values.as_chunks::<4>().0.iter().copied() {
        for _ in 0..parts {
            let texel = rest.map(|value| value as f32);
            rest = std::array::from_fn(|i| if texel[i].is_finite() { rest[i] - f64::from(texel[i]) } else { 0.0 });
            texels.push(texel);
        }
    }
    texels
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
        for (index, row) in (self.first..).zip(self.rows()) {
            let dip = self.reference.dips.get(index).map_or(0.0, |&dip| f64::from(dip));
            values.extend(row.iter().map(|value| value.to_f64()));
            values.push(if has_tiny(row) { (wide_at + wide.len() / 4) as f64 } else { -dip });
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

pub fn upload(gpu: &Gpu, reference: &Reference, pairs: usize, is_double: bool) -> Vec<Page> {
    let parts = if is_double { 3 } else { 1 };
    let room = MAX_TEXELS.min((widest(gpu) as usize).pow(2)) / parts;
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
        let view = texture_of(gpu, texels_of(&layout.values(), parts));
        pages.push(Page { view, first_row: first as u32, rows_log2, skips_at: layout.skips_at() as u32 });
        first += 1 << rows_log2;
    }
    pages
}
