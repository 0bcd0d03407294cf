//! Cuts a reference orbit and its skip table into pages that each fit one texture.
//!
//! A page is chunks of four floats: its rows and the first of the next page; the runs that lie within it,
//! level by level; then the rows that hold tiny values again, as mantissas and exponents.

use super::Device;
use crate::error::Result;
use crate::memory::afford;
use crate::number::Wide;
use crate::plan::{MIN_SKIP_LOG2, NO_RADIUS, Orbit, Plan, Reference};

/// Smaller values lose digits in a plain f32 step.
const TINY_LOG2: i32 = -60;
/// 256 MiB. A chunk's index is stored in an f32, which is exact up to here.
const MAX_TEXELS: usize = 1 << 24;
const MAX_WIDTH: u32 = 4096;

type Texel = [u32; 4];

pub struct Page {
    pub view: wgpu::TextureView,
    pub first_row: u32,
    pub rows_log2: u32,
    pub skips_at: u32,
}

impl Page {
    /// For a plan that has no reference orbit.
    pub fn blank(device: &Device) -> Self {
        Self { view: texture_of(device, vec![[0; 4]]), first_row: 0, rows_log2: 0, skips_at: 0 }
    }
}

/// A power of two.
fn widest(device: &Device) -> u32 {
    1 << device.longest_side().min(MAX_WIDTH).ilog2()
}

fn texture_of(device: &Device, mut texels: Vec<Texel>) -> wgpu::TextureView {
    let width = widest(device).min(texels.len().next_power_of_two() as u32);
    texels.resize(texels.len().next_multiple_of(width as usize), [0; 4]);
    let texture = device.texture([width, texels.len() as u32 / width], wgpu::TextureFormat::Rgba32Uint);
    device.write_texels(&texture, wgpu::Origin3d::ZERO, width, &texels);
    texture.create_view(&Default::default())
}

/// A chunk is one texel in f32, and two in f64.
struct Chunks {
    texels: Vec<Texel>,
    is_double: bool,
}

impl Chunks {
    /// Four values that are stored as f32 in every rung.
    fn push_short(&mut self, values: [f64; 4]) {
        self.texels.push(values.map(|value| (value as f32).to_bits()));
        self.texels.extend(self.is_double.then_some([0; 4]));
    }

    /// Pads the values to whole chunks.
    fn push(&mut self, values: impl IntoIterator<Item = f64>) {
        let mut values = values.into_iter().peekable();
        while values.peek().is_some() {
            let chunk: [f64; 4] = std::array::from_fn(|_| values.next().unwrap_or(0.0));
            if self.is_double {
                self.texels.extend(bytemuck::cast::<_, [Texel; 2]>(chunk));
            } else {
                self.push_short(chunk);
            }
        }
    }
}

pub fn row_chunks(orbit: &Orbit) -> usize {
    (orbit.columns + 1).div_ceil(4)
}

/// For what a run leaves of a trail.
pub fn trail_chunks(plan: &Plan) -> usize {
    plan.trailing().map_or(0, |marking| marking.wanted.trailed().count().div_ceil(4))
}

fn has_tiny(row: &[Wide]) -> bool {
    row.iter().any(|value| value.exponent() < TINY_LOG2 && !value.is_zero())
}

struct Layout<'a> {
    plan: &'a Plan,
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
        1 + self.pairs * (self.pairs + 1) + trail_chunks(self.plan)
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

    fn texels(&self, is_double: bool) -> Vec<Texel> {
        let texels_a_chunk = 1 + usize::from(is_double);
        let texels = Vec::with_capacity(texels_a_chunk * self.chunks() + MAX_WIDTH as usize);
        let mut chunks = Chunks { texels, is_double };
        self.push_rows(&mut chunks);
        self.push_runs(&mut chunks);
        chunks.texels.resize(texels_a_chunk * self.wide_at(), [0; 4]);
        for row in self.rows().filter(|row| has_tiny(row)) {
            chunks.push(row.iter().flat_map(|value| [value.mantissa(), value.exponent().into()]));
        }
        chunks.texels
    }

    fn push_rows(&self, chunks: &mut Chunks) {
        let mut wide_at = self.wide_at();
        for (index, row) in (self.first..).zip(self.rows()) {
            let dip = self.reference.dips.get(index).map_or(0.0, |&dip| f64::from(dip));
            let last = if has_tiny(row) { wide_at as f64 } else { -dip };
            chunks.push(row.iter().map(|value| value.to_f64()).chain([last]));
            wide_at += if has_tiny(row) { row.len().div_ceil(2) } else { 0 };
        }
    }

    fn push_runs(&self, chunks: &mut Chunks) {
        let levels = &self.reference.table.levels;
        for length_log2 in (MIN_SKIP_LOG2..=self.rows_log2).filter(|_| !levels.is_empty()) {
            let level = levels.get((length_log2 - MIN_SKIP_LOG2) as usize);
            for index in self.first >> length_log2..(self.first + (1 << self.rows_log2)) >> length_log2 {
                if let Some((level, skip)) = level.and_then(|level| Some((level, level.skips.get(index)?))) {
                    let radii = [skip.z_radius, skip.c_radius].map(f64::from);
                    chunks.push_short([skip.a_exponent.into(), skip.b_exponent.into(), radii[0], radii[1]]);
                    chunks.push(level.blocks(index, self.pairs).iter().flat_map(|block| block.to_cols_array()));
                    self.push_trail(chunks, index << length_log2, 1 << length_log2);
                } else {
                    (0..self.run_chunks()).for_each(|_| chunks.push_short([NO_RADIUS.into(); 4]));
                }
            }
        }
    }

    /// Of the rows that a run lands on.
    fn push_trail(&self, chunks: &mut Chunks, first: usize, steps: usize) {
        let (Some(marking), orbit) = (self.plan.trailing(), &self.reference.orbit) else { return };
        let stretch = self.plan.stretch_of(marking, orbit, first + 1..orbit.rows().min(first + 1 + steps));
        chunks.push(marking.wanted.trailed().map(|mark| stretch.trail[mark as usize].into()));
    }
}

/// A page is longer than a burst, so that one which rebases stays on the first.
const LEAST_ROWS_LOG2: u32 = 6;

pub fn upload(device: &Device, plan: &Plan, reference: &Reference) -> Result<Vec<Page>> {
    let (pairs, is_double) = (plan.core() / 2, plan.rung.is_double());
    let room = MAX_TEXELS.min((widest(device) as usize).pow(2)) >> u8::from(is_double);
    let rows = reference.orbit.rows();
    let (mut pages, mut first, mut rows_log2) = (Vec::new(), 0, u32::MAX);
    while first < rows {
        // Pages only shrink, so each starts at a multiple of its length, as its runs do.
        rows_log2 = rows_log2.min((rows - first).next_power_of_two().ilog2().max(LEAST_ROWS_LOG2));
        let layout = Layout { plan, reference, pairs, first, rows_log2 };
        if rows_log2 > LEAST_ROWS_LOG2 && layout.chunks() > room {
            rows_log2 -= 1;
            continue;
        }
        // The texels, the copy that is staged for the device, and on some devices the texture itself.
        let bytes = (3 * layout.chunks() * size_of::<Texel>()) << u8::from(is_double);
        afford(bytes as u64, || "the reference orbit on the device".into(), "try --backend cpu")?;
        let view = texture_of(device, layout.texels(is_double));
        pages.push(Page { view, first_row: first as u32, rows_log2, skips_at: layout.skips_at() as u32 });
        first += 1 << rows_log2;
        // A submission releases what was staged.
        if first < rows {
            device.submit(device.encoder())?;
        }
    }
    Ok(pages)
}
