//! A group: perturbed pixels that stand on the same row of the reference and move together.
//!
//! They share one exponent, so all work beyond a float's range is done once for the group, in scalars.

use fearless_simd::{Level, dispatch};

use super::Float;
use super::passes::{self, Step};
use crate::number::{Wide, WideComplex, pow2};
use crate::plan::{Block, HOME, MIN_SKIP_LOG2, Plan, Reference, add_product, fold_signs, handover_size};
use crate::scene::BuiltIn;

pub const CAPACITY: usize = 512;
const LONGEST_BURST: usize = 64;
/// A group is looked over when its largest offset passes this many times the handover size,
/// by when most of its pixels can go.
const HANDOVER_LEAD: f64 = 16.0;

/// Offsets whose squared sizes lie within this factor skip about alike.
const ALIKE_NORMS: f64 = 256.0;

/// Lanes past `length` hold zeros, which stay zeros.
#[repr(align(64))]
pub struct Offsets<T> {
    pub z: [[T; CAPACITY]; 2],
    pub c: [[T; CAPACITY]; 2],
    pub tangents: [[[T; CAPACITY]; 2]; 2],
    pub length: usize,
}

pub struct Group<'a, T> {
    plan: &'a Plan,
    reference: &'a Reference,
    formula: BuiltIn,
    level: Level,
    skip_bias: f32,
    handover_bounds: [f64; 2],
    /// The change of c per pixel, if tangents are wanted.
    c_steps: Option<[f64; 4]>,
    pub offsets: Box<Offsets<T>>,
    /// Which of the block's pixels each lane holds.
    pub members: Vec<usize>,
    /// z and the tangents are in units of 2^this; c is in the unit of the frame's pixel.
    pub unit: i32,
    /// The largest |z|, in units.
    size: f64,
    c_size: Wide,
    pub row: usize,
    /// Steps since it was formed.
    pub steps: u64,
}

/// log2 of a size, high by at most 0.09.
#[inline(always)]
fn rough_log2(size: Wide) -> f32 {
    size.exponent() as f32 + (size.mantissa() as f32 - 0.91)
}

/// The most that a block can stretch a vector: the sizes of its turning and its mirroring part, added.
#[inline(always)]
fn stretch([a, b, c, d]: Block) -> f64 {
    0.5 * (((a + d) * (a + d) + (b - c) * (b - c)).sqrt() + ((a - d) * (a - d) + (b + c) * (b + c)).sqrt())
}

impl<'a, T: Float> Group<'a, T> {
    pub fn new(plan: &'a Plan, reference: &'a Reference, formula: BuiltIn, is_julia: bool) -> Self {
        let zeros = [[T::default(); CAPACITY]; 2];
        let steps = plan
            .frame
            .pixel_steps()
            .map(|step| if is_julia { 0.0 } else { step.in_units(plan.frame.pixel.exponent()) });
        Self {
            plan,
            reference,
            formula,
            level: Level::new(),
            skip_bias: plan.skip_bias(),
            handover_bounds: plan.handover_bounds(),
            c_steps: plan.slopes.then_some(steps),
            offsets: Box::new(Offsets { z: zeros, c: zeros, tangents: [zeros; 2], length: 0 }),
            members: Vec::with_capacity(CAPACITY),
            unit: 0,
            size: 0.0,
            c_size: Wide::ZERO,
            row: 0,
            steps: 0,
        }
    }

    /// Adds a pixel; its z and tangents are in the group's unit.
    #[inline(always)]
    pub fn push(&mut self, member: usize, z: [f64; 2], c: [f64; 2], tangents: [f64; 4]) {
        self.set_lane(self.members.len(), z, c, tangents);
        self.members.push(member);
    }

    #[inline(always)]
    fn set_lane(&mut self, lane: usize, z: [f64; 2], c: [f64; 2], tangents: [f64; 4]) {
        for part in 0..2 {
            self.offsets.z[part][lane] = T::of(z[part]);
            self.offsets.c[part][lane] = T::of(c[part]);
        }
        for (part, value) in tangents.into_iter().enumerate().filter(|_| self.plan.slopes) {
            self.offsets.tangents[part / 2][part % 2][lane] = T::of(value);
        }
    }

    #[inline(always)]
    fn z(&self, lane: usize) -> [f64; 2] {
        [self.offsets.z[0][lane].into(), self.offsets.z[1][lane].into()]
    }

    #[inline(always)]
    fn c(&self, lane: usize) -> [f64; 2] {
        [self.offsets.c[0][lane].into(), self.offsets.c[1][lane].into()]
    }

    #[inline(always)]
    fn tangents(&self, lane: usize) -> [f64; 4] {
        if self.plan.slopes {
            std::array::from_fn(|i| self.offsets.tangents[i / 2][i % 2][lane].into())
        } else {
            [0.0; 4]
        }
    }

    /// Keeps the pixels for which `stays(member, z, tangents)` holds, and measures them afresh.
    #[inline(always)]
    pub fn retain(&mut self, mut stays: impl FnMut(usize, [f64; 2], [f64; 4]) -> bool) {
        let (mut kept, mut z_norm, mut c_norm) = (0, 0.0f64, 0.0f64);
        for lane in 0..self.members.len() {
            let (member, z, c, tangents) = (self.members[lane], self.z(lane), self.c(lane), self.tangents(lane));
            if stays(member, z, tangents) {
                self.set_lane(kept, z, c, tangents);
                self.members[kept] = member;
                (z_norm, c_norm) = (z_norm.max(z[0] * z[0] + z[1] * z[1]), c_norm.max(c[0] * c[0] + c[1] * c[1]));
                kept += 1;
            }
        }
        for lanes in self.offsets.z.iter_mut().chain(&mut self.offsets.c) {
            lanes[kept..self.members.len()].fill(T::default());
        }
        self.members.truncate(kept);
        self.offsets.length = kept;
        self.size = z_norm.sqrt();
        self.c_size = Wide::new(c_norm.sqrt(), self.plan.frame.pixel.exponent());
    }

    /// The size at which an offset on `row` may be handed over to the direct kernel.
    #[inline(always)]
    pub fn handover_size(&self, row: usize) -> f64 {
        handover_size(self.handover_bounds, self.reference.dips[row])
    }

    #[inline(always)]
    fn is_large(&self, row: usize, size: f64) -> bool {
        size > 1e-3 && {
            let least = self.handover_size(row);
            size >= (least * HANDOVER_LEAD).min(least.max(0.25) * 2.0)
        }
    }

    /// Z in the group's unit. Saturated, which no test can tell from far away.
    #[inline(always)]
    pub fn reference_in_units(&self) -> [f64; 2] {
        let far = pow2(2 * T::RANGE_LOG2);
        self.reference.orbit.z(self.row).in_units(self.unit).map(|part| part.clamp(-far, far))
    }

    /// Whether |Z + z| is below the plan's ratio times |z| for any pixel.
    pub fn needs_rebase(&self) -> bool {
        let ([re, im], weight) = (self.reference_in_units(), self.plan.rebase_ratio.powi(2) - 1.0);
        self.reference.orbit.is_end(self.row)
            || dispatch!(self.level, simd => passes::least_gain(simd, &self.offsets, [re, im], weight))
                < -(re * re + im * im)
    }

    /// Whether offsets of this size could have escaped on `row`, or be due for handover.
    #[inline(always)]
    fn may_leave(&self, row: usize, size: Wide, z_size: Wide) -> bool {
        size * (z_size.shifted(1) + size) >= self.reference.orbit.row(row)[2] || self.is_large(row, size.to_f64())
    }

    /// Whether anything could happen to offsets of this size on `row`. `rebases` has the last word on a rebase.
    #[inline(always)]
    fn is_eventful(&self, row: usize, size: Wide, rebases: impl Fn() -> bool) -> bool {
        let z_size = self.reference.orbit.z(row).abs();
        self.reference.orbit.is_end(row)
            || self.may_leave(row, size, z_size)
            || size * (1.0 + self.plan.rebase_ratio) >= z_size && rebases()
    }

    /// Rebases a full group as it stands, if no |Z + z|² passes `affordable` |z|² and they are all of like size.
    pub fn rebase_together(&mut self, affordable: f64) -> bool {
        let (orbit, reference) = (&self.reference.orbit, self.reference_in_units());
        if self.members.len() < CAPACITY
            || orbit.is_end(HOME)
            || self.may_leave(self.row, Wide::new(self.size, self.unit), orbit.z(self.row).abs())
            || reference[0].abs().max(reference[1].abs()) > pow2(T::RANGE_LOG2)
        {
            return false;
        }
        let [least, largest, excess] =
            dispatch!(self.level, simd => passes::measure_rebase(simd, &self.offsets, reference, affordable));
        let is_alike = excess < 0.0 && largest < ALIKE_NORMS * least;
        if is_alike {
            for (lanes, part) in self.offsets.z.iter_mut().zip(reference) {
                lanes.iter_mut().for_each(|lane| *lane = T::of((*lane).into() + part));
            }
            (self.row, self.size) = (HOME, largest.sqrt());
        }
        is_alike
    }

    /// Takes at least one step and at most `most`, up to the first row on which anything could happen to a pixel.
    /// Returns whether the group now stands on such a row.
    pub fn advance(&mut self, most: u64) -> bool {
        let (size, c_size) = (Wide::new(self.size, self.unit), rough_log2(self.c_size) - self.skip_bias);
        let moved = self.skip(most, c_size).or_else(|| self.burst(most, c_size));
        let (steps, norm) = moved.unwrap_or_else(|| (1, self.step(size)));
        self.row += steps;
        self.steps += steps as u64;
        self.size = norm.sqrt().max(pow2(-2 * T::RANGE_LOG2));
        self.is_eventful(self.row, Wide::new(self.size, self.unit), || self.needs_rebase())
    }

    /// Joins as many runs as hold for a bound on the offsets, then takes them all in one pass.
    fn skip(&mut self, most: u64, c_size: f32) -> Option<(usize, f64)> {
        let (table, c_unit) = (&self.reference.table, self.plan.frame.pixel.exponent());
        let (mut a, mut b) = ([1.0, 0.0, 0.0, 1.0], [0.0; 4]);
        let (mut steps, mut unit, mut bound) = (0, self.unit, Wide::new(self.size, self.unit));
        while let Some((level, index, length)) =
            table.find(self.row + steps, [rough_log2(bound) - self.skip_bias, c_size], most - steps as u64)
        {
            let (run, blocks) = (level.skips[index], level.blocks(index, 1));
            let next_unit = (run.a_exponent + bound.exponent()).max(run.b_exponent + self.c_size.exponent());
            let of_z = blocks[0].map(|part| part * self.scale(run.a_exponent + unit - next_unit));
            let of_c = blocks[1].map(|part| part * self.scale(run.b_exponent + c_unit - next_unit));
            (a, b) = (add_product([0.0; 4], of_z, a), add_product(of_c, of_z, b));
            (steps, unit) = (steps + length, next_unit);
            let reach = stretch(a) * self.size + stretch(b) * self.c_size.in_units(c_unit);
            bound = Wide::new(reach, unit);
            let is_in_range = self.size > 0.0 && (pow2(-T::RANGE_LOG2)..pow2(T::RANGE_LOG2)).contains(&reach);
            if !is_in_range || self.is_eventful(self.row + steps, bound, || true) {
                break;
            }
        }
        self.unit = unit;
        (steps > 0)
            .then(|| (steps, dispatch!(self.level, simd => passes::skip(simd, &mut self.offsets, a, b, self.c_steps))))
    }

    /// A factor past the float's range only ever meets a zero, so it may saturate.
    #[inline(always)]
    fn scale(&self, exponent: i32) -> f64 {
        pow2(exponent.min(4 * T::RANGE_LOG2))
    }

    /// For z² + c, follows a bound on the offsets ahead of them, then takes all the uneventful steps at once.
    fn burst(&mut self, most: u64, c_size: f32) -> Option<(usize, f64)> {
        if self.formula != BuiltIn::MANDELBROT || self.plan.slopes {
            return None;
        }
        let Reference { orbit, table, .. } = self.reference;
        let (unit, added) = (pow2(self.unit), self.c_size.in_units(self.unit));
        let norm_of = |[x, y]: [f64; 2]| (x * x + y * y).sqrt();
        let mut doubled_rows = [[T::default(); 2]; LONGEST_BURST];
        let (mut steps, mut bound, mut z) = (0, self.size, orbit.z(self.row).in_units(0));
        let mut z_size = norm_of(z);
        while steps < LONGEST_BURST.min(most as usize) {
            bound = (2.0 * z_size + unit * bound) * bound + added;
            if !(pow2(-T::RANGE_LOG2)..pow2(T::RANGE_LOG2)).contains(&bound) {
                break;
            }
            doubled_rows[steps] = z.map(|part| T::of(2.0 * part));
            steps += 1;
            let row = self.row + steps;
            z = orbit.z(row).in_units(0);
            z_size = norm_of(z);
            let reach = unit * bound;
            let is_quiet = 2.0 * reach < z_size
                && z_size > pow2(-T::RANGE_LOG2)
                && !self.is_large(row, reach)
                && bound * (2.0 * z_size + reach) < orbit.row(row)[2].in_units(self.unit);
            // A skip pays only if it saves more than the pass that it costs.
            let can_skip = || {
                let sizes = [rough_log2(Wide::new(bound, self.unit)) - self.skip_bias, c_size];
                table.find(row, sizes, 2 << MIN_SKIP_LOG2).is_some_and(|(.., steps)| steps > 1 << MIN_SKIP_LOG2)
            };
            if !is_quiet || orbit.is_end(row) || row.is_multiple_of(2 << MIN_SKIP_LOG2) && can_skip() {
                break;
            }
        }
        let (rows, per_c) = (&doubled_rows[..steps], self.scale(self.plan.frame.pixel.exponent() - self.unit));
        (steps > 0)
            .then(|| (steps, dispatch!(self.level, simd => passes::burst(simd, &mut self.offsets, rows, unit, per_c))))
    }

    fn step(&mut self, size: Wide) -> f64 {
        let z = self.reference.orbit.z(self.row);
        let signs = fold_signs(self.formula.family, [z.re, z.im].map(|part| part.mantissa().is_sign_negative()));
        let whole = z.abs() + size;
        let per_whole = if whole.is_zero() { Wide::ZERO } else { Wide::ONE / whole };
        let growth = whole.powi(self.formula.power - 1);
        let unit = (growth * size).exponent().max(self.c_size.exponent());
        let far = pow2(4 * T::RANGE_LOG2);
        let step = Step {
            formula: self.formula,
            row: self.reference_in_units(),
            folded: WideComplex { re: z.re * signs[0], im: z.im * signs[1] }.scaled(per_whole).in_units(0),
            unit: per_whole.in_units(-self.unit).min(far),
            per_z: growth.in_units(unit - self.unit).min(far),
            per_c: self.scale(self.plan.frame.pixel.exponent() - unit),
            c_steps: self.c_steps,
        };
        self.unit = unit;
        dispatch!(self.level, simd => passes::step(simd, &mut self.offsets, &step))
    }
}
