//! Writes rows and runs as *chunks* of four floats, for `shaders/shared/orbit.wgsl` to read.
//!
//! A *sheet* is some pages in a row: their rows and the first of the next page; the runs that lie within them, level by
//! level; then the rows that hold tiny values again, as mantissas and exponents.

use std::ops::Range;

use rayon::prelude::*;

use crate::number::Wide;
use crate::plan::{BlaBounds, BlaLevel, MIN_SKIP_LOG2, Orbit, PAGE, PAGE_LOG2, Page, Plan};

/// Smaller values lose digits in a plain f32 step.
const TINY_LOG2: i32 = -60;

pub type Texel = [u32; 4];

/// A chunk is one texel in f32, and two in f64.
pub struct Chunks {
    pub texels: Vec<Texel>,
    is_double: bool,
}

impl Chunks {
    pub fn count(&self) -> usize {
        self.texels.len() >> u8::from(self.is_double)
    }

    fn pad_to(&mut self, count: usize) {
        self.texels.resize(count << u8::from(self.is_double), [0; 4]);
    }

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

fn has_tiny(row: &[Wide]) -> bool {
    row.iter().any(|value| value.exponent() < TINY_LOG2 && !value.is_zero())
}

#[derive(Clone, Copy)]
pub struct Layout<'a> {
    pub plan: &'a Plan,
    pub orbit: &'a Orbit,
}

impl Layout<'_> {
    pub fn row_chunks(self) -> usize {
        (self.orbit.columns + 1).div_ceil(4)
    }

    pub fn wide_chunks(self) -> usize {
        self.orbit.columns.div_ceil(2)
    }

    /// For what a run leaves of a trail.
    pub fn trail_chunks(self) -> usize {
        self.plan.trailing().map_or(0, |marking| marking.wanted.trailed().count().div_ceil(4))
    }

    pub fn run_chunks(self) -> usize {
        let pairs = self.plan.core() / 2;
        if self.orbit.table.can_skip() { 1 + pairs * (pairs + 1) + self.trail_chunks() } else { 0 }
    }

    /// The table has room for the runs of 2^this rows.
    pub fn table_log2(self) -> u32 {
        (self.orbit.pages() * PAGE).next_power_of_two().ilog2()
    }

    /// Where the runs of a sheet begin.
    pub fn runs_at(self, pages: usize) -> usize {
        (pages * PAGE + 1) * self.row_chunks()
    }

    /// The most that a sheet can take.
    pub fn most_chunks(self, pages: usize) -> usize {
        let runs = (2 * pages.next_power_of_two() * PAGE) >> MIN_SKIP_LOG2;
        self.runs_at(pages) + runs * self.run_chunks() + (pages * PAGE + 1) * self.wide_chunks()
    }

    pub fn no_chunks(self) -> Chunks {
        Chunks { texels: Vec::new(), is_double: self.plan.rung.is_double() }
    }

    /// With the runs of these log2 lengths. It is to lie at chunk `at`.
    pub fn sheet(self, pages: &[&Page], lengths: Range<u32>, at: usize) -> Chunks {
        let mut chunks = self.no_chunks();
        let mut wide_rows = self.no_chunks();
        let first = pages[0].first_row;
        let span = pages.len().next_power_of_two() * PAGE;
        let runs: usize = lengths.clone().map(|length_log2| span >> length_log2).sum();
        let wide_at = at + self.runs_at(pages.len()) + runs * self.run_chunks();
        for index in first..=first + pages.len() * PAGE {
            let page = pages[((index - first) / PAGE).min(pages.len() - 1)];
            if !page.rows().contains(&index) {
                chunks.pad_to(chunks.count() + self.row_chunks());
                continue;
            }
            let row = page.row(index);
            let last = if has_tiny(row) { (wide_at + wide_rows.count()) as f64 } else { -f64::from(page.dip(index)) };
            chunks.push(row.iter().map(|value| value.to_f64()).chain([last]));
            if has_tiny(row) {
                wide_rows.push(row.iter().flat_map(|value| [value.mantissa(), value.exponent().into()]));
            }
        }
        for length_log2 in lengths {
            for row in (first..first + span).step_by(1 << length_log2) {
                let (table, place) = match pages.get((row - first) / PAGE) {
                    Some(page) if length_log2 < PAGE_LOG2 => (&page.table, row % PAGE),
                    _ => (&self.orbit.table, row),
                };
                self.push_run(
                    &mut chunks,
                    table.level(length_log2),
                    place >> length_log2,
                    row..row + (1 << length_log2),
                );
            }
        }
        chunks.texels.extend(wide_rows.texels);
        chunks
    }

    /// Some of the runs of a length that spans whole pages.
    pub fn long_runs(self, length_log2: u32, indices: Range<usize>) -> Vec<Texel> {
        let run = |index: usize| {
            let mut chunks = self.no_chunks();
            let rows = index << length_log2..(index + 1) << length_log2;
            self.push_run(&mut chunks, self.orbit.table.level(length_log2), index, rows);
            chunks.texels
        };
        indices.into_par_iter().flat_map_iter(run).collect()
    }

    fn push_run(self, chunks: &mut Chunks, level: Option<&BlaLevel>, index: usize, rows: Range<usize>) {
        if self.run_chunks() == 0 {
            return;
        }
        let end = chunks.count() + self.run_chunks();
        let skip = level.and_then(|level| level.skips.get(index)).unwrap_or(&BlaBounds::NEVER);
        chunks.push_short([skip.a_exponent.into(), skip.b_exponent.into(), skip.z_radius.into(), skip.c_radius.into()]);
        if let Some(level) = level.filter(|_| skip.can_hold()) {
            chunks.push(level.matrices(index).iter().flat_map(|matrix| matrix.to_cols_array()));
            if let Some(marking) = self.plan.trailing() {
                // Of the rows that it lands on.
                let stretch = self.plan.stretch_of(marking, self.orbit, rows.start + 1..rows.end + 1);
                chunks.push(marking.wanted.trailed().map(|mark| stretch.trail[mark as usize].into()));
            }
        }
        chunks.pad_to(end);
    }
}
