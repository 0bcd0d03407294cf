//! Reference orbits, and how the built-in formulas get theirs.

use super::SkipTable;
use super::stepper::{Stepper, limbs_for};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::memory::afford;
use crate::number::{Decimal, Fixed, Wide, WideComplex};
use crate::scene::{BuiltIn, Family};

/// The row that pixels rebase to. The rows before it are padding, so that the step after it,
/// the first that can be skipped, is aligned with the skip table.
pub const HOME: usize = 3;
/// Each row costs about 100 bytes with its share of the skip table.
const MAX_ROWS: usize = 1 << 27;

/// Rows of values, one for each step. The home track comes first. If pixels start elsewhere, as those of a
/// Julia set do, their track follows. A pixel that reaches the last row of a track must rebase.
///
/// A built-in formula's row is Z, then radius² - |Z|².
pub struct Orbit {
    pub columns: usize,
    values: Vec<Wide>,
    pub start: usize,
    pub home_end: usize,
    /// The largest iteration limit that it serves.
    pub covers: u64,
    /// What each row will need besides itself.
    other_bytes: usize,
}

impl Orbit {
    pub(super) fn new(columns: usize, other_bytes: usize) -> Self {
        let values = vec![Wide::ZERO; HOME * columns];
        Self { columns, values, start: HOME, home_end: HOME, covers: u64::MAX, other_bytes }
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
        index == self.home_end || (index + 1) * self.columns == self.values.len()
    }

    /// For each row of a built-in formula's orbit, the least factor by which the steps from there on multiply an offset.
    pub(super) fn dips(&self, power: u32) -> Vec<f32> {
        let (mut dips, mut dip) = (vec![0.0; self.rows()], Wide::ONE);
        for (row, stored) in dips.iter_mut().enumerate().rev() {
            let slope = self.z(row).abs().powi(power - 1) * f64::from(power);
            dip = (if self.is_end(row) { slope } else { slope * dip }).min(Wide::ONE);
            *stored = dip.to_f64() as f32;
        }
        dips
    }

    pub(super) fn push(&mut self, row: &[Wide], control: &Control) -> Result<()> {
        if self.values.len() + row.len() > self.values.capacity() {
            self.grow()?;
        }
        self.values.extend_from_slice(row);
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

    pub(super) fn truncate(&mut self, rows: usize) {
        self.values.truncate(rows * self.columns);
    }

    /// Ends a track that has settled into an attracting cycle from row `first` on, at the one nearest home:
    /// there the rebase loses least.
    pub(super) fn end_cycle(&mut self, first: usize, core: usize) {
        let size = |index: &usize| self.row(*index)[..core].iter().map(|part| part.exponent()).max();
        let nearest = (first + 1..self.rows()).min_by_key(size);
        self.truncate(nearest.map_or(self.rows(), |index| index + 1));
    }

    /// This track as the home of the `other`.
    pub(super) fn followed_by(mut self, other: Option<Self>) -> Result<Self> {
        self.home_end = self.rows() - 1;
        if let Some(other) = other {
            self.start = self.rows();
            let bytes = size_of_val(&other.values[..]) + (self.rows() + other.rows()) * self.other_bytes;
            afford(bytes as u64, || "the reference orbits".into(), "lower the limit with --iterations")?;
            self.values.reserve_exact(other.values.len());
            self.values.extend_from_slice(&other.values[HOME * self.columns..]);
            self.covers = self.covers.min(other.covers);
        }
        Ok(self)
    }
}

/// A track may end where it passes within this many pixels of 0: a rebase there costs no pixel more
/// precision than its own distance from the reference does.
const CLOSE_PIXELS: f64 = 256.0;

pub struct BuiltInOrbit<'a> {
    pub formula: BuiltIn,
    pub point: [&'a Decimal; 2],
    pub julia: Option<[&'a Decimal; 2]>,
    pub radius: f64,
    /// The smallest pixel that the orbit must serve.
    pub pixel: Wide,
    pub limit: u64,
}

impl BuiltInOrbit<'_> {
    pub fn compute(&self, control: &Control) -> Result<Orbit> {
        let zero = Decimal::default();
        let Some(constant) = self.julia else {
            let limbs = limbs_for(self.pixel.log2() - 24.0);
            let stepper = Stepper::new(self.formula, [&zero; 2], self.point, limbs);
            return self.track(stepper, Wide::ZERO, control)?.0.followed_by(None);
        };
        // A pass by the critical point raises the pixel's size to the power.
        let limbs = limbs_for(self.pixel.log2() * f64::from(self.formula.power));
        let (start, finest) =
            self.track(Stepper::new(self.formula, self.point, constant, limbs), self.pixel, control)?;
        let (home, _) = self.track(Stepper::new(self.formula, [&zero; 2], constant, limbs), finest, control)?;
        home.followed_by(Some(start))
    }

    /// Follows one orbit, and with it the *spread*: how far apart neighbouring pixels lie at each step.
    /// Digits far below the spread matter to no pixel, so they are dropped. Also gives the least spread.
    fn track(&self, mut stepper: Stepper, first_spread: Wide, control: &Control) -> Result<(Orbit, Wide)> {
        let power = self.formula.power;
        // With a fold, the pixel's change in c and in z do not add as complex numbers.
        let spread_is_known = self.formula.family == Family::Mandelbrot || self.julia.is_some();
        let added = WideComplex { re: if self.julia.is_some() { Wide::ZERO } else { self.pixel }, im: Wide::ZERO };
        // Pixels may stay inside the radius a little longer than the reference, so it runs on past it.
        let largest = stepper.largest_size().min((2.0 * self.radius).max(8.0));
        let radius = Decimal::from_f64(self.radius.min(1e9));
        let radius_squared = Fixed::from_decimal(&(&radius * &radius), stepper.limbs);

        let mut orbit = Orbit::new(3, SkipTable::bytes_a_row(1) + size_of::<f32>());
        let (mut spread, mut finest) = (WideComplex { re: first_spread, im: Wide::ZERO }, self.pixel);
        let (mut saved, mut saved_row, mut growth) = (stepper.z.clone(), HOME, Wide::ONE);
        control.begin("reference orbit", self.limit);
        for step in 0..=self.limit {
            let z = stepper.value();
            let (size, row) = (z.abs(), orbit.rows());
            let rough = self.radius * self.radius - (size * size).to_f64();
            let on_edge = rough.abs() < 1e-6 * self.radius * self.radius && self.radius <= 1e9;
            orbit.push(&[z.re, z.im, if on_edge { stepper.margin(&radius_squared) } else { rough.into() }], control)?;

            let before = spread.abs();
            if size.to_f64() > largest || step > 0 && spread_is_known && size < before * CLOSE_PIXELS {
                return Ok((orbit, finest));
            }
            let limbs = stepper.limbs;
            // An orbit may also land exactly on a cycle that repels, as that of i does. Pixels then still need it.
            if growth < Wide::ONE
                && z == orbit.z(saved_row)
                && (0..2).all(|i| stepper.z[i].top(limbs) == saved[i].top(limbs))
            {
                orbit.end_cycle(saved_row, 2);
                return Ok((orbit, finest));
            }
            if step.is_power_of_two() {
                (saved, saved_row, growth) = (stepper.z.clone(), row, Wide::ONE);
            }

            let slope = if size < before { WideComplex { re: before, im: Wide::ZERO } } else { z }.power_slope(power);
            (spread, growth) = (spread * slope + added, growth * slope.abs());
            let after = spread.abs();
            finest = finest.min(after);
            let least = if step == 0 { after } else { before.min(after) };
            stepper.step(if spread_is_known { limbs_for(least.exponent().into()) } else { usize::MAX });
        }
        orbit.covers = self.limit;
        Ok((orbit, finest))
    }
}
