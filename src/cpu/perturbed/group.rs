//! A group: perturbed pixels that stand on the same row of the reference and move together.
//!
//! They share one exponent, so all work beyond a float's range is done once for the group, in scalars.

use fearless_simd::{Level, dispatch};
use glam::{DMat2, DVec2};

use super::bridges::Bridges;
use super::offsets::{CAPACITY, LinearMap, Offsets, Shape};
use crate::field::marks::Marking;
use crate::number::{Wide, most_stretch, pow2};
use crate::plan::{Landing, MIN_SKIP_LOG2, PAGE, Plan, ReferenceOrbit, handover_size};
use crate::tape::Float;

/// The most plain steps between two looks at the BLA table.
pub const LONGEST_BURST: usize = 64;
/// A group is looked over when its largest offset passes this many times the handover size,
/// by when most of its pixels can go.
const HANDOVER_LEAD: f64 = 16.0;
/// No smaller offset is worth handing over.
const LEAST_HANDOVER: f64 = 1e-3;
/// Offsets whose squared sizes lie within this factor skip about alike.
const ALIKE_NORMS: f64 = 256.0;
/// Where a track ends, pixels that stay mostly skip it whole again, whatever their sizes.
const ALIKE_NORMS_AT_END: f64 = 1e8;
/// Fewer pixels do better to join others.
const LEAST_TOGETHER: usize = 64;

pub struct Group<'a, T, S> {
    pub plan: &'a Plan,
    pub reference: &'a ReferenceOrbit,
    pub level: Level,
    shape: S,
    skip_bias: f32,
    bridges: Bridges,
    handover_bounds: [f64; 2],
    /// Offsets below this leave the same marks as the reference.
    pub unmarked_size: f64,
    /// Whether the rows say how far the reference is from escaping. If not, a step tells who has escaped.
    has_margins: bool,
    /// The change of c per pixel rightwards and upwards, in the unit of c.
    c_steps: [DVec2; 2],
    pub offsets: Offsets<T>,
    /// Which of the block's pixels each lane holds.
    pub members: Vec<usize>,
    /// z and the tangents are in units of 2^this; c is in the unit of the frame's pixel.
    pub unit: i32,
    /// The largest |z|, in units.
    pub size: f64,
    pub c_size: Wide,
    pub row: usize,
    /// The count of one of its pixels when it was formed, which tells the phase of all; and the steps since.
    pub first_count: u64,
    pub steps: u64,
    /// See [`Self::scale_row`].
    pub scaled_row: Vec<f64>,
}

/// Some steps that a group's offsets have taken.
pub struct Moved {
    pub steps: usize,
    /// The largest |z|² that they left.
    pub norm: f64,
    /// Whether they found that some pixel must leave.
    pub has_leavers: bool,
}

/// log2 of a size, high by at most 0.09.
#[inline(always)]
pub fn rough_log2(size: Wide) -> f32 {
    size.exponent() as f32 + (size.mantissa() as f32 - 0.91)
}

/// The most that the 2x2 parts of one matrix can stretch a vector.
#[inline(always)]
pub fn stretch_of(matrices: &[DMat2]) -> f64 {
    match matrices {
        &[matrix] => most_stretch(matrix),
        _ => matrices.iter().map(|&matrix| most_stretch(matrix).powi(2)).sum::<f64>().sqrt(),
    }
}

impl<'a, T: Float, S: Shape> Group<'a, T, S> {
    pub fn new(plan: &'a Plan, reference: &'a ReferenceOrbit, shape: S, reads_c: bool) -> Self {
        let c_steps = if reads_c { plan.frame.steps() } else { DMat2::ZERO };
        Self {
            plan,
            reference,
            level: Level::new(),
            shape,
            skip_bias: plan.skip_bias(),
            bridges: Bridges::default(),
            handover_bounds: plan.handover_bounds(),
            unmarked_size: plan.trailing().map_or(f64::INFINITY, Marking::resolution),
            has_margins: plan.program().is_none(),
            c_steps: [c_steps.x_axis, c_steps.y_axis],
            offsets: Offsets::new(shape.width()),
            members: Vec::with_capacity(CAPACITY),
            unit: 0,
            size: 0.0,
            c_size: Wide::ZERO,
            row: 0,
            first_count: 0,
            steps: 0,
            scaled_row: vec![0.0; shape.core()],
        }
    }

    /// One for each tangent.
    #[inline(always)]
    pub fn c_steps(&self) -> &[DVec2] {
        &self.c_steps[..self.shape.vectors() - 1]
    }

    /// The count of one of its pixels.
    pub fn count(&self) -> u64 {
        self.first_count + self.steps
    }

    pub fn wide_size(&self) -> Wide {
        Wide::new(self.size, self.unit)
    }

    /// Adds a pixel. `scale` brings its values to the group's unit.
    #[inline(always)]
    pub fn push(&mut self, member: usize, c: DVec2, values: &[f64], scale: f64) {
        let lane = self.members.len();
        let width = self.shape.width();
        for (index, (column, value)) in self.offsets.columns[..width].iter_mut().zip(&values[..width]).enumerate() {
            column.0[lane] = T::of(if index < self.shape.scaled() { value * scale } else { *value });
        }
        self.offsets.c[0].0[lane] = T::of(c.x);
        self.offsets.c[1].0[lane] = T::of(c.y);
        self.members.push(member);
    }

    /// Keeps the pixels for which `stays(member, offsets, lane)` holds, and measures them afresh.
    #[inline(always)]
    pub fn retain(&mut self, mut stays: impl FnMut(usize, &Offsets<T>, usize) -> bool) {
        let mut kept = 0;
        let width = self.shape.width();
        for lane in 0..self.members.len() {
            if stays(self.members[lane], &self.offsets, lane) {
                for column in self.offsets.columns[..width].iter_mut().chain(&mut *self.offsets.c) {
                    column.0[kept] = column.0[lane];
                }
                self.members[kept] = self.members[lane];
                kept += 1;
            }
        }
        for column in self.offsets.columns.iter_mut().chain(&mut *self.offsets.c) {
            column.0[kept..self.members.len()].fill(T::default());
        }
        self.members.truncate(kept);
        self.measure();
    }

    pub fn measure(&mut self) {
        self.offsets.length = self.members.len();
        self.size = self.largest_norm().sqrt();
        let [x, y] = self.offsets.c.each_ref().map(|column| &column.0[..self.members.len()]);
        let c_norms = x.iter().zip(y).map(|(&x, &y)| DVec2::new(x.into(), y.into()).length_squared());
        let c_norm = c_norms.fold(0.0, |most, norm| if norm > most { norm } else { most });
        self.c_size = Wide::new(c_norm.sqrt(), self.plan.frame.pixel.exponent());
    }

    pub fn largest_norm(&self) -> f64 {
        dispatch!(self.level, simd => self.offsets.largest_norm(simd, self.shape.core()))
    }

    /// The size at which an offset on `row` may be handed over, to go on without the reference.
    #[inline(always)]
    pub fn handover_size(&self, row: usize) -> f64 {
        let least = handover_size(self.handover_bounds, self.reference.orbit.dip(row));
        // A script's orbit may lie far out, where floats are coarser.
        if self.has_margins { least } else { least * (self.reference.orbit.landing(row).size.to_f64() / 4.0).max(1.0) }
    }

    #[inline(always)]
    pub fn is_large(&self, row: usize, size: f64) -> bool {
        size > LEAST_HANDOVER && {
            let least = self.handover_size(row);
            size >= (least * HANDOVER_LEAD).min(least.max(0.25) * 2.0)
        }
    }

    /// Sets `scaled_row` to Z in the group's unit. Saturated, which no test can tell from far away.
    #[inline(always)]
    pub fn scale_row(&mut self) {
        let far = pow2(2 * T::RANGE_LOG2);
        let page = self.reference.orbit.page(self.row);
        for (scaled, part) in self.scaled_row.iter_mut().zip(page.row(self.row)) {
            *scaled = part.in_units(self.unit).clamp(-far, far);
        }
    }

    /// Whether |Z + z| is below the plan's ratio times |z| for any pixel. Calls [`Self::scale_row`].
    pub fn needs_rebase(&mut self) -> bool {
        self.scale_row();
        let row = &self.scaled_row[..];
        let weight = self.plan.rebase_ratio.powi(2) - 1.0;
        self.reference.orbit.is_end(self.row)
            || dispatch!(self.level, simd => self.offsets.least_gain(simd, row, weight))
                < -row.iter().map(|part| part * part).sum::<f64>()
    }

    /// Whether offsets of this size could have escaped on `row`, or be due for handover.
    #[inline(always)]
    fn may_leave(&self, row: usize, size: Wide, landing: Landing) -> bool {
        self.has_margins && size * (landing.size.shifted(1) + size) >= landing.margin
            || self.is_large(row, size.to_f64())
    }

    /// Whether offsets of this size could have to leave on `row`, and whether they could have to rebase.
    #[inline(always)]
    fn prospects(&self, row: usize, size: Wide) -> (bool, bool) {
        let landing = self.reference.orbit.landing(row);
        let must_look = self.reference.orbit.is_end(row) || self.may_leave(row, size, landing);
        (must_look, size * (1.0 + self.plan.rebase_ratio) >= landing.size)
    }

    /// Whether anything could happen to offsets of this size on `row`.
    #[inline(always)]
    pub fn is_eventful(&self, row: usize, size: Wide) -> bool {
        self.prospects(row, size) != (false, false)
    }

    /// Rebases a group as it stands, if no |Z + z|² passes `affordable` |z|² and they are all of like size.
    /// At the end of a track all must rebase anyway, and less is asked.
    pub fn rebase_together(&mut self, affordable: f64) -> bool {
        let home = self.reference.orbit.home(self.count());
        let is_end = self.reference.orbit.is_end(self.row);
        if self.members.len() < if is_end { LEAST_TOGETHER } else { CAPACITY }
            || !self.needs_rebase()
            || self.reference.orbit.is_end(home)
            || self.may_leave(self.row, self.wide_size(), self.reference.orbit.landing(self.row))
            || self.scaled_row.iter().any(|part| part.abs() > pow2(T::RANGE_LOG2))
        {
            return false;
        }
        let [least, largest, excess] =
            dispatch!(self.level, simd => self.offsets.measure_rebase(simd, &self.scaled_row, affordable));
        let is_alike =
            if is_end { largest < ALIKE_NORMS_AT_END * least } else { excess < 0.0 && largest < ALIKE_NORMS * least };
        if is_alike {
            for (column, part) in self.offsets.columns.iter_mut().zip(&self.scaled_row) {
                column.0[..self.members.len()].iter_mut().for_each(|lane| *lane = T::of((*lane).into() + part));
            }
            self.row = home;
            self.size = largest.sqrt();
        }
        is_alike
    }

    /// Moves on along the reference. Returns whether anything could happen to a pixel on the new row.
    pub fn arrive(&mut self, moved: &Moved) -> bool {
        self.row += moved.steps;
        self.steps += moved.steps as u64;
        self.size = moved.norm.sqrt().max(pow2(-2 * T::RANGE_LOG2));
        let (must_look, may_rebase) = self.prospects(self.row, self.wide_size());
        moved.has_leavers || must_look || may_rebase && self.needs_rebase()
    }

    /// What the BLA table is asked with, for a z of this size.
    #[inline(always)]
    fn sizes_to_skip(&self, size: Wide) -> [f32; 2] {
        [size, self.c_size].map(|size| rough_log2(size) - self.skip_bias)
    }

    /// Whether a burst should end on `row` for a skip, which pays only if it saves more than the pass that it costs.
    #[inline(always)]
    pub fn should_skip(&self, row: usize, size: impl FnOnce() -> Wide) -> bool {
        let longer_log2 = MIN_SKIP_LOG2 + 1;
        row.is_multiple_of(1 << longer_log2) && {
            let page = self.reference.orbit.page(row);
            let run = page.table.level(longer_log2).and_then(|level| level.skips.get((row % PAGE) >> longer_log2));
            run.is_some_and(|run| run.holds_for(self.sizes_to_skip(size())))
        }
    }

    /// Skips at most `most` steps, up to the first row on which anything could happen.
    #[inline(always)]
    pub fn skip(&mut self, most: u64) -> Option<Moved> {
        match self.shape.core() / 2 {
            1 => self.skip_pairs::<1>(most),
            2 => self.skip_pairs::<2>(most),
            3 => self.skip_pairs::<3>(most),
            4 => self.skip_pairs::<4>(most),
            _ => None,
        }
    }

    /// Joins as many runs as hold for a bound on the offsets, then takes them all in one pass.
    fn skip_pairs<const PAIRS: usize>(&mut self, most: u64) -> Option<Moved> {
        let c_unit = self.plan.frame.pixel.exponent();
        let unchanged =
            |row: usize| std::array::from_fn(|column| if row == column { DMat2::IDENTITY } else { DMat2::ZERO });
        let mut map = LinearMap::<PAIRS> { a: std::array::from_fn(unchanged), b: [DMat2::ZERO; PAIRS] };
        let mut steps = 0;
        let mut unit = self.unit;
        let mut bound = self.wide_size();
        while let Some((run, length)) = self.bridges.longest::<PAIRS>(
            &self.reference.orbit,
            self.row + steps,
            self.sizes_to_skip(bound),
            most - steps as u64,
        ) {
            let a = run.a.as_flattened();
            let b = run.b;
            let run = run.skip;
            let next_unit = (run.a_exponent + bound.exponent()).max(run.b_exponent + self.c_size.exponent());
            let per_z = self.scale(run.a_exponent + unit - next_unit);
            let per_c = self.scale(run.b_exponent + c_unit - next_unit);
            let carried = |row: usize, column: [DMat2; PAIRS]| {
                (1..PAIRS).fold(a[row * PAIRS] * per_z * column[0], |sum, inner| {
                    sum + a[row * PAIRS + inner] * per_z * column[inner]
                })
            };
            map = LinearMap {
                a: std::array::from_fn(|row| {
                    std::array::from_fn(|column| carried(row, map.a.map(|matrices| matrices[column])))
                }),
                b: std::array::from_fn(|row| carried(row, map.b) + b[row] * per_c),
            };
            steps += length;
            unit = next_unit;
            let largest_offset =
                stretch_of(map.a.as_flattened()) * self.size + stretch_of(&map.b) * self.c_size.in_units(c_unit);
            bound = Wide::new(largest_offset, unit);
            let is_in_range = self.size > 0.0 && (pow2(-T::RANGE_LOG2)..pow2(T::RANGE_LOG2)).contains(&largest_offset);
            if !is_in_range || self.is_eventful(self.row + steps, bound) {
                break;
            }
        }
        if steps == 0 {
            return None;
        }
        self.unit = unit;
        let c_steps = &self.c_steps[..self.shape.vectors() - 1];
        let norm = dispatch!(self.level, simd => self.offsets.map(simd, map, c_steps));
        Some(Moved { steps, norm, has_leavers: false })
    }

    /// A factor past the float's range only ever meets a zero, so it may saturate.
    #[inline(always)]
    pub fn scale(&self, exponent: i32) -> f64 {
        pow2(exponent.min(4 * T::RANGE_LOG2))
    }
}
