//! Reference orbits.

use super::MIN_SKIP_LOG2;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::memory::afford;
use crate::number::{Wide, WideComplex};

/// The first row of a track. The rows before it are padding, so that the step after it,
/// the first that can be skipped, is aligned with the skip table.
pub const HOME: usize = 3;
/// A track may end where it passes within this many pixels of home: a rebase there costs no pixel more
/// precision than its own distance from the reference does.
pub const CLOSE_PIXELS: f64 = 256.0;
/// Each row costs about 100 bytes with its share of the skip table.
const MAX_ROWS: usize = 1 << 27;

/// Rows of values, one for each step, in *tracks*. There is one from home for each phase of the formula, to which pixels
/// rebase. If pixels start elsewhere, as those of a Julia set do, their track follows. A pixel that reaches the last
/// row of a track must rebase.
///
/// A row starts with the state's distance from home. With several phases, its last column says whether it ends a track.
pub struct Orbit {
    pub columns: usize,
    values: Vec<Wide>,
    is_end: Vec<bool>,
    pub start: usize,
    /// By phase.
    pub homes: Vec<usize>,
    /// The last row of the first track.
    pub home_end: usize,
    /// The largest iteration limit that it serves.
    pub covers: u64,
    /// What each row will need besides itself.
    other_bytes: usize,
}

impl Orbit {
    pub(super) fn new(columns: usize, other_bytes: usize) -> Self {
        let (values, homes) = (vec![Wide::ZERO; HOME * columns], Vec::new());
        Self { columns, values, is_end: Vec::new(), start: HOME, homes, home_end: HOME, covers: u64::MAX, other_bytes }
    }

    /// The row that a pixel rebases to after `count` steps.
    #[inline(always)]
    pub fn home(&self, count: u64) -> usize {
        if self.homes.len() == 1 { HOME } else { self.homes[(count % self.homes.len() as u64) as usize] }
    }

    /// The rows of a track, and the padding before the next.
    pub(super) fn padded_rows(&self) -> usize {
        self.rows().next_multiple_of(1 << MIN_SKIP_LOG2)
    }

    pub fn rows(&self) -> usize {
        self.values.len() / self.columns
    }

    #[inline(always)]
    pub fn row(&self, index: usize) -> &[Wide] {
        &self.values[index * self.columns..][..self.columns]
    }

    #[inline(always)]
    pub fn z(&self, index: usize) -> WideComplex {
        let row = self.row(index);
        WideComplex { re: row[0], im: row[1] }
    }

    #[inline(always)]
    pub fn is_end(&self, index: usize) -> bool {
        self.is_end[index]
    }

    /// Whether the first step of the pixels' track gives no number, so that none can be measured from it.
    pub(super) fn starts_on_pole(&self) -> bool {
        let rows = self.start..self.rows().min(self.start + 2);
        rows.flat_map(|index| self.row(index)).any(|value| !value.mantissa().is_finite())
    }

    /// For each row, the least factor by which the steps from there on multiply an offset.
    /// `least_stretch` gives that of one step.
    pub(super) fn dips(&self, least_stretch: impl Fn(usize) -> Wide) -> Vec<f32> {
        let (mut dips, mut dip) = (vec![0.0; self.rows()], Wide::ONE);
        for (row, stored) in dips.iter_mut().enumerate().rev() {
            let slope = Wide::ZERO.max(least_stretch(row));
            dip = (if self.is_end(row) { slope } else { slope * dip }).min(Wide::ONE);
            *stored = dip.to_f64() as f32;
        }
        dips
    }

    /// Pads a short row.
    pub(super) fn push(&mut self, row: &[Wide], control: &Control) -> Result<()> {
        if self.values.len() + self.columns > self.values.capacity() {
            self.grow()?;
        }
        self.values.extend_from_slice(row);
        self.values.extend(std::iter::repeat_n(Wide::ZERO, self.columns - row.len()));
        if !self.values.len().is_multiple_of(256 * self.columns) {
            return Ok(());
        }
        control.advance(256);
        if self.rows() >= MAX_ROWS {
            return Err(Error::Failed(format!("the reference orbit is over {MAX_ROWS} steps long; lower the limit")));
        }
        control.check()
    }

    /// Makes room for half as many rows again, if there is memory for those and for the skip table to come.
    fn grow(&mut self) -> Result<()> {
        let (rows, more) = (self.rows(), self.rows() / 2 + 256);
        let row_bytes = self.columns * size_of::<Wide>();
        let bytes = more * row_bytes + (rows + more) * self.other_bytes;
        afford(
            bytes as u64,
            || format!("a reference orbit of over {rows} steps"),
            "lower the limit with --iterations",
        )?;
        self.values.reserve_exact(more * self.columns);
        Ok(())
    }

    fn truncate(&mut self, rows: usize) {
        self.values.truncate(rows * self.columns);
    }

    /// Ends a track that has settled into an attracting cycle from row `first` on, at the one nearest home:
    /// there the rebase loses least.
    pub(super) fn end_cycle(&mut self, first: usize, core: usize) {
        let size = |index: &usize| self.row(*index)[..core].iter().map(|part| part.exponent()).max();
        let nearest = (first + 1..self.rows()).min_by_key(size);
        self.truncate(nearest.map_or(self.rows(), |index| index + 1));
    }

    /// The first of the tracks are the homes of the `phases`.
    pub(super) fn joined(tracks: Vec<Self>, phases: usize) -> Result<Self> {
        let (columns, other_bytes) = (tracks[0].columns, tracks[0].other_bytes);
        let rows: usize = tracks.iter().map(Self::padded_rows).sum();
        if tracks.len() > 1 {
            let bytes = (rows - tracks[0].rows()) * columns * size_of::<Wide>() + rows * other_bytes;
            afford(bytes as u64, || "the reference orbits".into(), "lower the limit with --iterations")?;
        }
        let mut all = Self { values: Vec::new(), home_end: tracks[0].rows() - 1, ..Self::new(columns, other_bytes) };
        for track in tracks {
            let first = all.padded_rows();
            if first == 0 {
                all.values = track.values;
            } else {
                all.values.reserve_exact(rows * columns - all.values.len());
                all.values.resize(first * columns, Wide::ZERO);
                all.values.extend(track.values);
            }
            all.is_end.resize(all.rows() - 1, false);
            all.is_end.push(true);
            all.values.last_mut().into_iter().filter(|_| phases > 1).for_each(|flag| *flag = Wide::ONE);
            all.covers = all.covers.min(track.covers);
            if all.homes.len() < phases { all.homes.push(first + HOME) } else { all.start = first + HOME }
        }
        Ok(all)
    }
}
