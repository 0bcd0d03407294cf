//! The skip table: runs of steps over which a pixel's offset z only goes to A z + B c.
//!
//! A run has one radius for z and one for c, so the table does not depend on the view and serves a whole zoom.

use glam::DMat2;
use rayon::prelude::*;

use crate::number::{Wide, pow2, quick_log2};

/// The shortest run has 2^this steps; shorter ones would cost more memory than they save time.
pub const MIN_SKIP_LOG2: u32 = 2;
/// Exponents saturate here, which an f32 still holds exactly.
const EXPONENT_LIMIT: i32 = 1 << 23;

/// The log2 radius of a run that never holds.
pub const NO_RADIUS: f32 = -1e12;

/// Folds are not complex-linear, so complex numbers would not do.
type Block = DMat2;

#[derive(Clone, Copy, Debug)]
pub struct Skip {
    /// A and B are their blocks times 2^these.
    pub a_exponent: i32,
    pub b_exponent: i32,
    /// log2 of the largest |z| and |c| for which the run holds.
    pub z_radius: f32,
    pub c_radius: f32,
}

impl Skip {
    /// For a z and a c of these log2 sizes.
    #[inline(always)]
    fn holds_for(&self, [z_size, c_size]: [f32; 2]) -> bool {
        z_size < self.z_radius && c_size < self.c_radius
    }
}

/// A run over a state of `PAIRS` pairs of reals.
#[derive(Clone, Copy)]
pub(super) struct Run<const PAIRS: usize> {
    a: [[Block; PAIRS]; PAIRS],
    b: [Block; PAIRS],
    skip: Skip,
}

/// A run of one step.
pub(super) type Step<const PAIRS: usize> = Run<PAIRS>;

/// Scales blocks to about 1, and returns the exponent that makes up for it.
#[inline(always)]
fn normalize(blocks: &mut [Block], exponent: i32) -> i32 {
    let largest_in = |block: &Block| block.x_axis.abs().max(block.y_axis.abs()).max_element();
    let largest = Wide::from(blocks.iter().map(largest_in).fold(0.0, f64::max));
    blocks.iter_mut().for_each(|block| *block *= pow2(-largest.exponent()));
    (exponent + largest.exponent()).clamp(-EXPONENT_LIMIT, EXPONENT_LIMIT)
}

/// log2 of the Frobenius norm, which bounds how much the matrix can stretch.
#[inline(always)]
fn size(blocks: &[Block], exponent: i32) -> f32 {
    let norm: f64 = blocks.iter().map(|block| block.x_axis.length_squared() + block.y_axis.length_squared()).sum();
    0.5 * quick_log2((norm as f32).max(1e-30)) + exponent as f32
}

/// A little under log2 of a radius.
#[inline(always)]
fn radius_log2(radius: Wide) -> f32 {
    if radius > Wide::ZERO { radius.exponent() as f32 + (radius.mantissa() as f32 - 1.0) } else { NO_RADIUS }
}

/// log2 of the radius that meets two demands which add up, -log2(2^-a + 2^-b). The last term is a fit to
/// log2(1 + 2^-apart).
#[inline(always)]
fn shared_radius(a: f32, b: f32) -> f32 {
    let apart = (a - b).abs();
    a.min(b) - 1.0 / (1.0 + 0.6 * apart + 0.2 * apart * apart)
}

impl<const PAIRS: usize> Run<PAIRS> {
    /// This run, then `later`, whose z is A z + B c.
    #[inline(always)]
    fn then(&self, later: &Self) -> Self {
        let (first, second) = (self.skip, later.skip);
        let row_times = |row: usize, column: &dyn Fn(usize) -> Block| {
            (0..PAIRS).fold(Block::ZERO, |sum, inner| sum + later.a[row][inner] * column(inner))
        };
        let mut a: [[Block; PAIRS]; PAIRS] =
            std::array::from_fn(|row| std::array::from_fn(|column| row_times(row, &|inner| self.a[inner][column])));
        let carried_exponent = second.a_exponent + first.b_exponent;
        let unit = carried_exponent.max(second.b_exponent);
        let mut b: [Block; PAIRS] = std::array::from_fn(|row| {
            let carried = row_times(row, &|inner| self.b[inner]);
            carried * pow2(carried_exponent - unit) + later.b[row] * pow2(second.b_exponent - unit)
        });
        let through_z = second.z_radius - size(&self.b, first.b_exponent);
        let skip = Skip {
            a_exponent: normalize(a.as_flattened_mut(), first.a_exponent + second.a_exponent),
            b_exponent: normalize(&mut b, unit),
            z_radius: first.z_radius.min(second.z_radius - size(self.a.as_flattened(), first.a_exponent)),
            c_radius: first.c_radius.min(shared_radius(through_z, second.c_radius)),
        };
        Self { a, b, skip }
    }

    /// One step. `entries` holds A and then B, column by column.
    #[inline(always)]
    pub fn new(entries: &[Wide], z_radius: Wide, c_radius: Wide) -> Self {
        let (of_a, of_b) = entries.split_at(4 * PAIRS * PAIRS);
        let exponent_of = |entries: &[Wide]| {
            entries.iter().map(|entry| entry.exponent()).max().unwrap_or(0).clamp(-EXPONENT_LIMIT, EXPONENT_LIMIT)
        };
        let (a_exponent, b_exponent) = (exponent_of(of_a), exponent_of(of_b));
        let block = |row: usize, column: usize, unit: i32| {
            let entry = |i: usize| entries[(2 * column + i / 2) * 2 * PAIRS + 2 * row + i % 2].in_units(unit);
            Some(Block::from_cols_array(&std::array::from_fn(entry))).filter(Block::is_finite).unwrap_or(Block::ZERO)
        };
        Self {
            a: std::array::from_fn(|row| std::array::from_fn(|column| block(row, column, a_exponent))),
            b: std::array::from_fn(|row| block(row, PAIRS, b_exponent)),
            skip: Skip {
                a_exponent,
                b_exponent,
                z_radius: radius_log2(z_radius),
                c_radius: c_radius.exponent() as f32,
            },
        }
    }
}

/// Level l holds the runs of 2^(l + [`MIN_SKIP_LOG2`]) steps that start at multiples of their length.
#[derive(Default)]
pub struct SkipTable {
    pub levels: Vec<Level>,
    /// A script's steps cost so much more than a matrix that the CPU skips single ones too.
    pub singles: Option<Level>,
    /// With those: for each row, log2 of the size below which an offset cannot leave the loop on that step,
    /// and grows about as the step's matrices say.
    pub quiet_radii: Vec<f32>,
}

pub struct Level {
    pub skips: Vec<Skip>,
    /// For each run: the blocks of A row by row, then those of B.
    blocks: Vec<Block>,
}

impl Level {
    #[inline(always)]
    pub fn blocks(&self, index: usize, pairs: usize) -> &[Block] {
        &self.blocks[index * pairs * (pairs + 1)..][..pairs * (pairs + 1)]
    }

    #[inline(always)]
    fn run<const PAIRS: usize>(&self, index: usize) -> Run<PAIRS> {
        let blocks = self.blocks(index, PAIRS);
        let a = std::array::from_fn(|row| std::array::from_fn(|column| blocks[row * PAIRS + column]));
        Run { a, b: std::array::from_fn(|row| blocks[PAIRS * PAIRS + row]), skip: self.skips[index] }
    }

    fn of<const PAIRS: usize>(count: usize, run: impl Fn(usize) -> Run<PAIRS> + Sync) -> Self {
        let mut blocks = vec![Block::ZERO; count * PAIRS * (PAIRS + 1)];
        let each = blocks.par_chunks_mut(PAIRS * (PAIRS + 1)).enumerate().with_min_len(1024);
        let skips = each.map(|(index, blocks)| {
            let Run { a, b, skip } = run(index);
            blocks[..PAIRS * PAIRS].copy_from_slice(a.as_flattened());
            blocks[PAIRS * PAIRS..].copy_from_slice(&b);
            skip
        });
        Self { skips: skips.collect(), blocks }
    }
}

impl SkipTable {
    /// Over all levels, there are two runs for each of the shortest.
    pub(super) fn bytes_a_row(pairs: usize) -> usize {
        (2 * (size_of::<Skip>() + pairs * (pairs + 1) * size_of::<Block>())) >> MIN_SKIP_LOG2
    }

    pub(super) fn build<const PAIRS: usize>(rows: usize, step: impl Fn(usize) -> Run<PAIRS> + Sync) -> Self {
        let shortest = |index: usize| {
            let first = index << MIN_SKIP_LOG2;
            (1..1 << MIN_SKIP_LOG2).fold(step(first), |run, later| run.then(&step(first + later)))
        };
        let mut levels = vec![Level::of(rows >> MIN_SKIP_LOG2, shortest)];
        while let Some(below) = levels.last().filter(|level| level.skips.len() > 1) {
            levels.push(Level::of(below.skips.len() / 2, |i| below.run::<PAIRS>(2 * i).then(&below.run(2 * i + 1))));
        }
        Self { levels, ..Self::default() }
    }

    pub(super) fn with_single_steps<const PAIRS: usize>(
        self,
        step: impl Fn(usize) -> Run<PAIRS> + Sync,
        quiet_radii: impl Iterator<Item = Wide>,
    ) -> Self {
        let quiet_radii: Vec<f32> = quiet_radii.map(radius_log2).collect();
        Self { singles: Some(Level::of(quiet_radii.len(), step)), quiet_radii, ..self }
    }

    /// The longest run of at most `most` steps from `row` that holds for offsets of these log2 sizes:
    /// its level, its index there and its length.
    #[inline(always)]
    pub fn find(&self, row: usize, sizes: [f32; 2], most: u64) -> Option<(&Level, usize, usize)> {
        let mut found = None;
        for (level, length_log2) in self.levels.iter().zip(MIN_SKIP_LOG2..=row.trailing_zeros()) {
            let index = row >> length_log2;
            match level.skips.get(index) {
                Some(skip) if skip.holds_for(sizes) && 1 << length_log2 <= most => {
                    found = Some((level, index, 1 << length_log2));
                }
                _ => break,
            }
        }
        let holds = |level: &&Level| most > 0 && level.skips[row].holds_for(sizes);
        found.or_else(|| self.singles.as_ref().filter(holds).map(|level| (level, row, 1)))
    }
}
