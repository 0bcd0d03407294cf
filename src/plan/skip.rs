//! The skip table: runs of steps over which a pixel's offset z only goes to A z + B c.
//!
//! A run has one radius for z and one for c, so the table does not depend on the view and serves a whole zoom.

use rayon::prelude::*;

use super::fold_signs;
use super::orbit::{HOME, Orbit};
use super::script_orbit::ScriptOrbit;
use crate::number::{Wide, WideComplex, pow2, quick_log2};
use crate::scene::{BuiltIn, Family};
use crate::script::{MAX_SKIP_PAIRS, SKIP_TOLERANCE_LOG2};

/// The shortest run has 2^this steps; shorter ones would cost more memory than they save time.
pub const MIN_SKIP_LOG2: u32 = 2;
/// Exponents saturate here, which an f32 still holds exactly.
const EXPONENT_LIMIT: i32 = 1 << 23;

/// A 2x2 real matrix, column by column. Folds are not complex-linear, so complex numbers would not do.
pub type Block = [f64; 4];

#[derive(Clone, Copy, Debug)]
pub struct Skip {
    /// A and B are their blocks times 2^these.
    pub a_exponent: i32,
    pub b_exponent: i32,
    /// log2 of the largest |z| and |c| for which the run holds.
    pub z_radius: f32,
    pub c_radius: f32,
}

/// A run over a state of `PAIRS` pairs of reals.
#[derive(Clone, Copy)]
struct Run<const PAIRS: usize> {
    a: [[Block; PAIRS]; PAIRS],
    b: [Block; PAIRS],
    skip: Skip,
}

#[inline(always)]
pub fn add_product(sum: Block, [a, b, c, d]: Block, [e, f, g, h]: Block) -> Block {
    [sum[0] + a * e + c * f, sum[1] + b * e + d * f, sum[2] + a * g + c * h, sum[3] + b * g + d * h]
}

/// Scales blocks to about 1, and returns the exponent that makes up for it.
#[inline(always)]
fn normalize(blocks: &mut [Block], exponent: i32) -> i32 {
    let largest = Wide::from(blocks.as_flattened().iter().fold(0.0, |largest: f64, part| largest.max(part.abs())));
    let scale = pow2(-largest.exponent());
    blocks.as_flattened_mut().iter_mut().for_each(|part| *part *= scale);
    (exponent + largest.exponent()).clamp(-EXPONENT_LIMIT, EXPONENT_LIMIT)
}

/// log2 of the Frobenius norm, which bounds how much the matrix can stretch.
#[inline(always)]
fn size(blocks: &[Block], exponent: i32) -> f32 {
    0.5 * quick_log2((blocks.as_flattened().iter().map(|part| part * part).sum::<f64>() as f32).max(1e-30))
        + exponent as f32
}

impl<const PAIRS: usize> Run<PAIRS> {
    /// This run, then `later`, whose z is A z + B c.
    #[inline(always)]
    fn then(&self, later: &Self) -> Self {
        let (first, second) = (self.skip, later.skip);
        let row_times = |row: usize, column: &dyn Fn(usize) -> Block| {
            (0..PAIRS).fold([0.0; 4], |sum, inner| add_product(sum, later.a[row][inner], column(inner)))
        };
        let mut a: [[Block; PAIRS]; PAIRS] =
            std::array::from_fn(|row| std::array::from_fn(|column| row_times(row, &|inner| self.a[inner][column])));
        let carried_exponent = second.a_exponent + first.b_exponent;
        let unit = carried_exponent.max(second.b_exponent);
        let mut b: [Block; PAIRS] = std::array::from_fn(|row| {
            let carried = row_times(row, &|inner| self.b[inner]);
            std::array::from_fn(|i| {
                carried[i] * pow2(carried_exponent - unit) + later.b[row][i] * pow2(second.b_exponent - unit)
            })
        });
        // The later run's two demands on c add up.
        let through_z = second.z_radius - size(&self.b, first.b_exponent);
        let apart = (through_z - second.c_radius).abs();
        let both = through_z.min(second.c_radius) - 1.0 / (1.0 + 0.6 * apart + 0.2 * apart * apart);
        let skip = Skip {
            a_exponent: normalize(a.as_flattened_mut(), first.a_exponent + second.a_exponent),
            b_exponent: normalize(&mut b, unit),
            z_radius: first.z_radius.min(second.z_radius - size(self.a.as_flattened(), first.a_exponent)),
            c_radius: first.c_radius.min(both),
        };
        Self { a, b, skip }
    }

    /// One step. `entry(row, column)` gives [A B].
    #[inline(always)]
    fn step(entry: impl Fn(usize, usize) -> Wide, radius: Wide, c_radius: f32) -> Self {
        let exponent_of = |columns: std::ops::Range<usize>| {
            let exponents = columns.flat_map(|column| (0..2 * PAIRS).map(move |row| (row, column)));
            exponents
                .map(|(row, column)| entry(row, column).exponent())
                .max()
                .unwrap_or(0)
                .clamp(-EXPONENT_LIMIT, EXPONENT_LIMIT)
        };
        let (a_exponent, b_exponent) = (exponent_of(0..2 * PAIRS), exponent_of(2 * PAIRS..2 * PAIRS + 2));
        let usable = radius > Wide::ZERO;
        let block = |row: usize, column: usize, unit: i32| {
            std::array::from_fn(
                |i| if usable { entry(2 * row + i % 2, 2 * column + i / 2).in_units(unit) } else { 0.0 },
            )
        };
        let z_radius = if usable { radius.exponent() as f32 + (radius.mantissa() as f32 - 1.0) } else { -1e12 };
        Self {
            a: std::array::from_fn(|row| std::array::from_fn(|column| block(row, column, a_exponent))),
            b: std::array::from_fn(|row| block(row, PAIRS, b_exponent)),
            skip: Skip { a_exponent, b_exponent, z_radius, c_radius },
        }
    }
}

/// Level l holds the runs of 2^(l + [`MIN_SKIP_LOG2`]) steps that start at multiples of their length.
#[derive(Default)]
pub struct SkipTable {
    pub levels: Vec<Level>,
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
        let mut blocks = vec![[0.0; 4]; count * PAIRS * (PAIRS + 1)];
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

    fn build<const PAIRS: usize>(rows: usize, step: impl Fn(usize) -> Run<PAIRS> + Sync) -> Self {
        let shortest = |index: usize| {
            let first = index << MIN_SKIP_LOG2;
            (1..1 << MIN_SKIP_LOG2).fold(step(first), |run, later| run.then(&step(first + later)))
        };
        let mut levels = vec![Level::of(rows >> MIN_SKIP_LOG2, shortest)];
        while let Some(below) = levels.last().filter(|level| level.skips.len() > 1) {
            levels.push(Level::of(below.skips.len() / 2, |i| below.run::<PAIRS>(2 * i).then(&below.run(2 * i + 1))));
        }
        Self { levels }
    }

    pub(super) fn for_built_in(orbit: &Orbit, formula: BuiltIn, is_julia: bool, radius: f64) -> Self {
        // The second-order term is (power - 1) |z| / 2|Z| of the first.
        let tolerance = pow2(SKIP_TOLERANCE_LOG2 + 1) / f64::from(formula.power - 1);
        let per_c = if is_julia { Wide::ZERO } else { Wide::ONE };
        Self::build::<1>(orbit.rows(), |index| {
            let z = orbit.z(index);
            let signs = fold_signs(formula.family, [z.re, z.im].map(|part| part.mantissa() < 0.0));
            let WideComplex { re, im } =
                WideComplex { re: z.re * signs[0], im: z.im * signs[1] }.power_slope(formula.power);
            let entries =
                [[re * signs[0], im * -signs[1], per_c, Wide::ZERO], [im * signs[0], re * signs[1], Wide::ZERO, per_c]];
            // The step must also land well short of the escape circle, and start well short of a fold.
            let room = if orbit.is_end(index) { Wide::ZERO } else { orbit.row(index + 1)[2] * (0.0625 / radius) };
            let mut reach = (z.abs() * tolerance).min(room / WideComplex { re, im }.abs());
            if formula.family == Family::BurningShip {
                reach = reach.min(z.re.abs().min(z.im.abs()) * 0.125);
            }
            Run::step(|row, column| entries[row][column], reach, room.exponent() as f32)
        })
    }

    pub(super) fn for_script(script: &ScriptOrbit, core: usize) -> Self {
        fn with_pairs<const PAIRS: usize>(ScriptOrbit { orbit, linear }: &ScriptOrbit) -> SkipTable {
            let stride = ScriptOrbit::stride(2 * PAIRS);
            SkipTable::build::<PAIRS>(orbit.rows(), |index| {
                let step = &linear[index * stride..][..stride];
                let reach = if index < HOME || orbit.is_end(index) { Wide::ZERO } else { step[stride - 1] };
                Run::step(|row, column| step[column * 2 * PAIRS + row], reach, reach.exponent() as f32)
            })
        }
        match core / 2 {
            _ if script.linear.is_empty() => Self::default(),
            1 => with_pairs::<1>(script),
            2 => with_pairs::<2>(script),
            3 => with_pairs::<3>(script),
            _ => with_pairs::<MAX_SKIP_PAIRS>(script),
        }
    }

    /// The longest run of at most `most` steps from `row` that holds for offsets of these log2 sizes:
    /// its level, its index there and its length.
    #[inline(always)]
    pub fn find(&self, row: usize, [z_size, c_size]: [f32; 2], most: u64) -> Option<(&Level, usize, usize)> {
        let mut found = None;
        for (level, length_log2) in self.levels.iter().zip(MIN_SKIP_LOG2..=row.trailing_zeros()) {
            let index = row >> length_log2;
            match level.skips.get(index) {
                Some(skip) if z_size < skip.z_radius && c_size < skip.c_radius && 1 << length_log2 <= most => {
                    found = Some((level, index, 1 << length_log2));
                }
                _ => break,
            }
        }
        found
    }
}
