//! Bivariate linear approximation (BLA): over some runs of steps a pixel's offset z only goes to A z + B c,
//! so those runs can be joined. Legs of the skip table are made from them.
//!
//! A run has one radius for z and one for c, so the table does not depend on the view and serves a whole zoom.

use glam::DMat2;
use serde::{Deserialize, Serialize};

use crate::number::{Wide, pow2, quick_log2};
use crate::script::MAX_SKIP_PAIRS;

/// The shortest run has 2^this steps; shorter ones would cost more memory than they save time.
pub const MIN_SKIP_LOG2: u32 = 2;
/// Exponents saturate here, which an f32 still holds exactly.
const EXPONENT_LIMIT: i32 = 1 << 23;

/// The log2 radius of a run that never holds.
const NO_RADIUS: f32 = -1e12;

/// The scale of a run, and where it holds.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct BlaBounds {
    /// A and B are their matrices times 2^these.
    pub a_exponent: i32,
    pub b_exponent: i32,
    /// log2 of the largest |z| and |c| for which the run holds.
    pub z_radius: f32,
    pub c_radius: f32,
}

impl BlaBounds {
    pub const NEVER: Self = Self { a_exponent: 0, b_exponent: 0, z_radius: NO_RADIUS, c_radius: NO_RADIUS };

    pub fn can_hold(&self) -> bool {
        self.z_radius.min(self.c_radius) > 0.5 * NO_RADIUS
    }

    /// For a z and a c of these log2 sizes.
    #[inline(always)]
    pub fn holds_for(&self, [z_size, c_size]: [f32; 2]) -> bool {
        z_size < self.z_radius && c_size < self.c_radius
    }
}

/// A run over a state of `PAIRS` pairs of reals. Folds are not complex-linear, so its parts are real 2x2 matrices.
#[derive(Clone, Copy)]
pub struct Bla<const PAIRS: usize> {
    pub a: [[DMat2; PAIRS]; PAIRS],
    pub b: [DMat2; PAIRS],
    pub skip: BlaBounds,
}

/// Scales matrices to about 1, and returns the exponent that makes up for it.
#[inline(always)]
fn normalize(matrices: &mut [DMat2], exponent: i32) -> i32 {
    let largest_in = |matrix: &DMat2| matrix.x_axis.abs().max(matrix.y_axis.abs()).max_element();
    let largest = Wide::from(matrices.iter().map(largest_in).fold(0.0, f64::max));
    matrices.iter_mut().for_each(|matrix| *matrix *= pow2(-largest.exponent()));
    (exponent + largest.exponent()).clamp(-EXPONENT_LIMIT, EXPONENT_LIMIT)
}

/// The square of the Frobenius norm.
#[inline(always)]
fn norm_of(matrix: &DMat2) -> f64 {
    matrix.x_axis.length_squared() + matrix.y_axis.length_squared()
}

/// log2 of the Frobenius norm, which bounds how much the matrix can stretch.
#[inline(always)]
fn size(matrices: &[DMat2], exponent: i32) -> f32 {
    let norm: f64 = matrices.iter().map(norm_of).sum();
    0.5 * quick_log2((norm as f32).max(1e-30)) + exponent as f32
}

/// A little under log2 of a radius.
#[inline(always)]
pub(super) fn radius_log2(radius: Wide) -> f32 {
    if radius > Wide::ZERO { radius.exponent() as f32 + (radius.mantissa() as f32 - 1.0) } else { NO_RADIUS }
}

/// log2(1 + 2^-`apart`), by a rational fit that is exact at 0. Its error of under 0.08 moves a radius by 5%,
/// which is well within the tolerance's margin.
#[inline(always)]
fn log2_of_sum(apart: f32) -> f32 {
    1.0 / (1.0 + 0.6 * apart + 0.2 * apart * apart)
}

/// log2 of the radius that meets two demands which add up: -log2(2^-a + 2^-b).
#[inline(always)]
fn shared_radius(a: f32, b: f32) -> f32 {
    a.min(b) - log2_of_sum((a - b).abs())
}

impl<const PAIRS: usize> Bla<PAIRS> {
    /// This run, then `later`, whose z is A z + B c.
    #[inline(always)]
    pub fn then(&self, later: &Self) -> Self {
        let (first, second) = (self.skip, later.skip);
        let row_times = |row: usize, column: &dyn Fn(usize) -> DMat2| {
            (0..PAIRS).fold(DMat2::ZERO, |sum, inner| sum + later.a[row][inner] * column(inner))
        };
        let mut a: [[DMat2; PAIRS]; PAIRS] =
            std::array::from_fn(|row| std::array::from_fn(|column| row_times(row, &|inner| self.a[inner][column])));
        let carried_exponent = second.a_exponent + first.b_exponent;
        let unit = carried_exponent.max(second.b_exponent);
        let mut b: [DMat2; PAIRS] = std::array::from_fn(|row| {
            let carried = row_times(row, &|inner| self.b[inner]);
            carried * pow2(carried_exponent - unit) + later.b[row] * pow2(second.b_exponent - unit)
        });
        let through_z = second.z_radius - size(&self.b, first.b_exponent);
        let skip = BlaBounds {
            a_exponent: normalize(a.as_flattened_mut(), first.a_exponent + second.a_exponent),
            b_exponent: normalize(&mut b, unit),
            z_radius: first.z_radius.min(second.z_radius - size(self.a.as_flattened(), first.a_exponent)),
            c_radius: first.c_radius.min(shared_radius(through_z, second.c_radius)),
        };
        Self { a, b, skip }
    }

    /// Of no steps.
    pub(super) fn identity() -> Self {
        let entry = |row: usize, column: usize| if row == column { DMat2::IDENTITY } else { DMat2::ZERO };
        let a = std::array::from_fn(|row| std::array::from_fn(|column| entry(row, column)));
        let skip = BlaBounds { a_exponent: 0, b_exponent: -EXPONENT_LIMIT, z_radius: 0.0, c_radius: 0.0 };
        Self { a, b: [DMat2::ZERO; PAIRS], skip }
    }

    /// One step. `entries` holds A and then B, column by column.
    #[inline(always)]
    pub(super) fn step(entries: &[Wide], z_radius: Wide, c_radius: Wide) -> Self {
        let (of_a, of_b) = entries.split_at(4 * PAIRS * PAIRS);
        let exponent_of = |entries: &[Wide]| {
            entries.iter().map(|entry| entry.exponent()).max().unwrap_or(0).clamp(-EXPONENT_LIMIT, EXPONENT_LIMIT)
        };
        let a_exponent = exponent_of(of_a);
        let b_exponent = exponent_of(of_b);
        let matrix = |row: usize, column: usize, unit: i32| {
            let entry = |i: usize| entries[(2 * column + i / 2) * 2 * PAIRS + 2 * row + i % 2].in_units(unit);
            Some(DMat2::from_cols_array(&std::array::from_fn(entry))).filter(DMat2::is_finite).unwrap_or(DMat2::ZERO)
        };
        Self {
            a: std::array::from_fn(|row| std::array::from_fn(|column| matrix(row, column, a_exponent))),
            b: std::array::from_fn(|row| matrix(row, PAIRS, b_exponent)),
            skip: BlaBounds {
                a_exponent,
                b_exponent,
                z_radius: radius_log2(z_radius),
                c_radius: c_radius.exponent() as f32,
            },
        }
    }
}

/// A run over one pair that grows step by step in plain floats, which is much quicker than joining runs.
pub(super) struct PlainBla {
    a: DMat2,
    b: DMat2,
    /// 1 / radius, for z and for c.
    demands: [f64; 2],
    least_norm: f64,
}

impl PlainBla {
    pub const EMPTY: Self = Self { a: DMat2::IDENTITY, b: DMat2::ZERO, demands: [0.0; 2], least_norm: 2.0 };

    /// The step z -> `slope` z + `per_c` c, which holds within these radii.
    #[inline(always)]
    pub fn add_step(&mut self, slope: DMat2, per_c: DMat2, [z_radius, c_radius]: [f64; 2]) {
        let [on_z, on_c] = [z_radius, c_radius].map(|radius| if radius > 0.0 { 1.0 / radius } else { f64::MAX });
        let demands = [norm_of(&self.a).sqrt() * on_z, norm_of(&self.b).sqrt() * on_z + on_c];
        self.demands =
            [0, 1].map(|part| if demands[part] > self.demands[part] { demands[part] } else { self.demands[part] });
        self.a = slope * self.a;
        self.b = slope * self.b + per_c;
        self.least_norm = if norm_of(&self.a) < self.least_norm { norm_of(&self.a) } else { self.least_norm };
    }

    /// What A stretches by, if it keeps angles: the least on the way, and in the end.
    pub fn mean_stretches(&self) -> [f64; 2] {
        [self.least_norm, norm_of(&self.a)].map(|norm| (0.5 * norm).sqrt())
    }

    /// Nothing if it came near the ends of a float's range.
    pub fn run(&self) -> Option<Bla<1>> {
        let (mut a, mut b) = ([self.a], [self.b]);
        let [z_radius, c_radius] = self.demands.map(|demand| radius_log2((1.0 / demand).into()));
        let skip = BlaBounds { a_exponent: normalize(&mut a, 0), b_exponent: normalize(&mut b, 0), z_radius, c_radius };
        let is_in_range = self.least_norm > pow2(-900) && norm_of(&self.a) + norm_of(&self.b) < pow2(900);
        is_in_range.then_some(Bla { a: [a], b, skip })
    }
}

/// A list of runs. In a table they are of one length, and each starts where the last one ends.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct BlaLevel {
    pub skips: Vec<BlaBounds>,
    /// For each run: the matrices of A row by row, then those of B.
    matrices: Vec<DMat2>,
    /// 0 if nothing can be skipped.
    pairs: usize,
}

impl BlaLevel {
    pub(super) fn of<const PAIRS: usize>(runs: impl IntoIterator<Item = Bla<PAIRS>>) -> Self {
        let runs = runs.into_iter();
        let count = runs.size_hint().0;
        let matrices = Vec::with_capacity(count * PAIRS * (PAIRS + 1));
        let mut level = Self { skips: Vec::with_capacity(count), matrices, pairs: PAIRS };
        for run in runs {
            level.push(run);
        }
        level
    }

    #[inline(always)]
    fn push<const PAIRS: usize>(&mut self, Bla { a, b, skip }: Bla<PAIRS>) {
        self.skips.push(skip);
        self.matrices.extend_from_slice(a.as_flattened());
        self.matrices.extend_from_slice(&b);
    }

    #[inline(always)]
    fn matrices_a_run(&self) -> usize {
        self.pairs * (self.pairs + 1)
    }

    #[inline(always)]
    pub fn matrices(&self, index: usize) -> &[DMat2] {
        &self.matrices[index * self.matrices_a_run()..][..self.matrices_a_run()]
    }

    #[inline(always)]
    pub fn run<const PAIRS: usize>(&self, index: usize) -> Bla<PAIRS> {
        let matrices = &self.matrices[index * PAIRS * (PAIRS + 1)..][..PAIRS * (PAIRS + 1)];
        let a = std::array::from_fn(|row| std::array::from_fn(|column| matrices[row * PAIRS + column]));
        Bla { a, b: std::array::from_fn(|row| matrices[PAIRS * PAIRS + row]), skip: self.skips[index] }
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.skips[..]) + size_of_val(&self.matrices[..])
    }

    pub(super) fn append(&mut self, later: Self) {
        self.skips.extend(later.skips);
        self.matrices.extend(later.matrices);
        self.pairs = later.pairs;
    }

    /// Adds the first runs of a track. No step leads on from its end, so the last of them never holds.
    pub(super) fn extend_to_end(&mut self, track: &Self, count: usize) {
        self.pairs = track.pairs;
        if self.pairs > 0 {
            self.skips.extend(track.skips[..count - 1].iter().chain([&BlaBounds::NEVER]));
            self.matrices.extend_from_slice(&track.matrices[..count * track.matrices_a_run()]);
        }
    }

    /// Joins the runs two by two.
    fn doubled(&self) -> Self {
        match self.pairs {
            1 => self.doubled_of::<1>(),
            2 => self.doubled_of::<2>(),
            3 => self.doubled_of::<3>(),
            _ => self.doubled_of::<MAX_SKIP_PAIRS>(),
        }
    }

    fn doubled_of<const PAIRS: usize>(&self) -> Self {
        Self::of((0..self.skips.len() / 2).map(|index| self.run::<PAIRS>(2 * index).then(&self.run(2 * index + 1))))
    }
}

/// Level l holds the runs of 2^(l + `shortest_log2`) steps that start at multiples of their length.
#[derive(Default)]
pub struct BlaTable {
    levels: Vec<BlaLevel>,
    shortest_log2: u32,
}

impl BlaTable {
    pub(super) fn above(shortest: BlaLevel, shortest_log2: u32) -> Self {
        let mut levels = Vec::from_iter(Some(shortest).filter(|level| level.pairs > 0));
        while let Some(below) = levels.last().filter(|level| level.skips.len() > 1) {
            levels.push(below.doubled());
        }
        Self { levels, shortest_log2 }
    }

    pub fn can_skip(&self) -> bool {
        !self.levels.is_empty()
    }

    pub(super) fn bytes(&self) -> usize {
        self.levels.iter().map(BlaLevel::bytes).sum()
    }

    /// The runs of 2^`length_log2` steps.
    #[inline(always)]
    pub fn level(&self, length_log2: u32) -> Option<&BlaLevel> {
        self.levels.get(length_log2.checked_sub(self.shortest_log2)? as usize)
    }

    /// A level of just that run. If the table is too short, the run never holds.
    pub(super) fn first_run_of(&self, length: usize) -> BlaLevel {
        let Some(&BlaLevel { pairs, .. }) = self.levels.first() else { return BlaLevel::default() };
        let never =
            || BlaLevel { skips: vec![BlaBounds::NEVER], matrices: vec![DMat2::ZERO; pairs * (pairs + 1)], pairs };
        self.level(length.ilog2()).cloned().unwrap_or_else(never)
    }

    /// The longest run of at most `most` steps from `row` that holds for offsets of these log2 sizes, and its length.
    #[inline(always)]
    pub fn find<const PAIRS: usize>(&self, row: usize, sizes: [f32; 2], most: u64) -> Option<(Bla<PAIRS>, usize)> {
        let mut found = None;
        for (level, length_log2) in self.levels.iter().zip(self.shortest_log2..=row.trailing_zeros()) {
            match level.skips.get(row >> length_log2) {
                Some(skip) if skip.holds_for(sizes) && 1 << length_log2 <= most => found = Some((level, length_log2)),
                _ => break,
            }
        }
        found.map(|(level, length_log2)| (level.run(row >> length_log2), 1 << length_log2))
    }
}
