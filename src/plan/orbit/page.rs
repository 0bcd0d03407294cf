//! An open page of a reference orbit: its rows, and the runs that are shorter than it.

use serde::{Deserialize, Serialize};

use super::PAGE;
use crate::number::{Wide, WideComplex};
use crate::plan::bla::{Bla, BlaLevel, BlaTable, MIN_SKIP_LOG2, radius_log2};

/// Methods take the orbit's rows. Unless its track ends in it, a page also holds the first row of the next.
pub struct Page {
    pub first_row: usize,
    columns: usize,
    /// Reals in the state.
    core: usize,
    values: Vec<Wide>,
    dips: Vec<f32>,
    /// What its steps do to the dip.
    pub(super) all_dips: Dips,
    pub table: BlaTable,
    /// A script's steps cost so much more than a matrix that single ones are skipped too.
    pub singles: Option<BlaLevel>,
    /// With those: for each step, log2 of the size below which an offset cannot leave the loop on it,
    /// and grows about as the step's matrices say.
    pub quiet_radii: Vec<f32>,
}

/// What tells whether anything can happen to a pixel on a row.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Landing {
    /// The reference's distance from home.
    pub size: Wide,
    /// radius² - |Z|², for fold(z)^p + c.
    pub margin: Wide,
}

/// What some steps multiply an offset by: the least on the way, and in the end.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Dips {
    pub least: Wide,
    pub last: Wide,
}

/// All that is kept of a page besides its record.
pub struct Summary {
    pub landing: Landing,
    pub dips: Dips,
    /// The one run over the page; empty if nothing can be skipped.
    pub run: BlaLevel,
}

impl Dips {
    pub const NONE: Self = Self { least: Wide::ONE, last: Wide::ONE };

    /// The dip before the steps, given that after them.
    pub fn before(self, after: Wide) -> Wide {
        self.least.min(self.last * after)
    }

    pub fn then(self, later: Self) -> Self {
        Self { least: self.before(later.least), last: self.last * later.last }
    }
}

impl Page {
    /// With nothing to skip. `least_stretch` gives the least factor by which the step from a place multiplies an offset.
    pub(super) fn new(
        values: Vec<Wide>,
        [columns, core]: [usize; 2],
        dip_after: Wide,
        least_stretch: impl Fn(usize) -> Wide,
    ) -> Self {
        let rows = values.len() / columns;
        let mut dips = vec![dip_after.to_f64() as f32; rows];
        let mut all_dips = Dips::NONE;
        for place in (0..rows.min(PAGE)).rev() {
            let stretch = Wide::ZERO.max(least_stretch(place));
            all_dips = Dips { least: stretch.min(Wide::ONE), last: stretch }.then(all_dips);
            dips[place] = all_dips.before(dip_after).to_f64() as f32;
        }
        let table = BlaTable::default();
        Self { first_row: 0, columns, core, values, dips, all_dips, table, singles: None, quiet_radii: Vec::new() }
    }

    /// `step` gives that from a place. No step leads on from the last row.
    pub(super) fn with_runs<const PAIRS: usize>(self, step: impl Fn(&Self, usize) -> Bla<PAIRS>) -> Self {
        let steps = self.dips.len() - 1;
        let shortest = |index: usize| {
            let first = index << MIN_SKIP_LOG2;
            (1..1 << MIN_SKIP_LOG2).fold(step(&self, first), |run, later| run.then(&step(&self, first + later)))
        };
        let runs = BlaLevel::of((0..steps >> MIN_SKIP_LOG2).map(shortest));
        Self { table: BlaTable::above(runs, MIN_SKIP_LOG2), ..self }
    }

    pub(super) fn with_single_steps(self, singles: BlaLevel, quiet_radii: impl Iterator<Item = Wide>) -> Self {
        Self { singles: Some(singles), quiet_radii: quiet_radii.map(radius_log2).collect(), ..self }
    }

    pub(super) fn summary(&self) -> Summary {
        Summary { landing: self.landing(self.first_row), dips: self.all_dips, run: self.table.first_run_of(PAGE) }
    }

    pub(super) fn bytes(&self) -> usize {
        let for_steps = self.singles.as_ref().map_or(0, BlaLevel::bytes) + size_of_val(&self.quiet_radii[..]);
        size_of_val(&self.values[..]) + size_of_val(&self.dips[..]) + self.table.bytes() + for_steps
    }

    pub fn rows(&self) -> std::ops::Range<usize> {
        self.first_row..self.first_row + self.dips.len()
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[Wide] {
        &self.values[(row - self.first_row) * self.columns..][..self.columns]
    }

    #[inline(always)]
    pub fn z(&self, row: usize) -> WideComplex {
        let row = self.row(row);
        WideComplex { re: row[0], im: row[1] }
    }

    #[inline(always)]
    pub fn dip(&self, row: usize) -> f32 {
        self.dips[row - self.first_row]
    }

    #[inline(always)]
    pub fn landing(&self, row: usize) -> Landing {
        let row = self.row(row);
        let parts = &row[..self.core];
        let unit = parts.iter().map(|part| part.exponent()).max().unwrap_or(0);
        let size = Wide::new(parts.iter().map(|part| part.in_units(unit).powi(2)).sum::<f64>().sqrt(), unit);
        Landing { size, margin: row.get(2).copied().unwrap_or(Wide::ZERO) }
    }

    /// See [`super::Orbit::longest_run`].
    #[inline(always)]
    pub fn longest_run<const PAIRS: usize>(
        &self,
        row: usize,
        sizes: [f32; 2],
        most: u64,
    ) -> Option<(Bla<PAIRS>, usize)> {
        let single = || self.single(row).filter(|run| most > 0 && run.skip.holds_for(sizes));
        self.table.find(row - self.first_row, sizes, most).or_else(|| Some((single()?, 1)))
    }

    /// The linear form of a script's step from a row.
    #[inline(always)]
    pub fn single<const PAIRS: usize>(&self, row: usize) -> Option<Bla<PAIRS>> {
        let place = row - self.first_row;
        self.singles.as_ref().filter(|singles| place < singles.skips.len()).map(|singles| singles.run(place))
    }
}
