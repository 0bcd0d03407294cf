//! Writes rows as *chunks* of four floats, for `shaders/shared/orbit.wgsl` to read.
//!
//! A *sheet* is some pages in a row: their rows and the first of the next page; then the rows that hold tiny values
//! again, as mantissas and exponents.

use crate::number::Wide;
use crate::plan::{Orbit, PAGE, Page, Plan};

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

    /// A chunk of whole numbers.
    pub fn push_words(&mut self, words: Texel) {
        self.texels.push(words);
        self.texels.extend(self.is_double.then_some([0; 4]));
    }

    /// Pads the values to whole chunks.
    pub fn push(&mut self, values: impl IntoIterator<Item = f64>) {
        let mut values = values.into_iter().peekable();
        while values.peek().is_some() {
            let chunk: [f64; 4] = std::array::from_fn(|_| values.next().unwrap_or(0.0));
            if self.is_double {
                self.texels.extend(bytemuck::cast::<_, [Texel; 2]>(chunk));
            } else {
                self.texels.push(chunk.map(|value| (value as f32).to_bits()));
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

    /// The most that a sheet can take.
    pub fn most_chunks(self, pages: usize) -> usize {
        (pages * PAGE + 1) * (self.row_chunks() + self.wide_chunks())
    }

    pub fn no_chunks(self) -> Chunks {
        Chunks { texels: Vec::new(), is_double: self.plan.rung.is_double() }
    }

    /// It is to lie at chunk `at`.
    pub fn sheet(self, pages: &[&Page], at: usize) -> Chunks {
        let mut chunks = self.no_chunks();
        let mut wide_rows = self.no_chunks();
        let first = pages[0].first_row;
        let wide_at = at + (pages.len() * PAGE + 1) * self.row_chunks();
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
        chunks.texels.extend(wide_rows.texels);
        chunks
    }
}
