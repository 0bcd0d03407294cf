//! A group: perturbed pixels that stand on the same row of the reference and move together.
//!
//! They share one exponent, so all work beyond a float's range is done once for the group, in scalars.

use fearless_simd::{Level, dispatch};
use glam::{DMat2, DVec2};

use super::jump::Jump;
use super::offsets::{CAPACITY, Offsets, Shape};
use crate::field::marks::Marking;
use crate::number::{Wide, pow2};
use crate::plan::{Landing, Leg, Plan, ReferenceOrbit, Skips, handover_size, stretch_of};
use crate::tape::Float;

/// The most plain steps in one pass.
pub const LONGEST_BURST: usize = 64;
/// A group is looked over when its largest offset passes this many times the handover size,
/// by when most of its pixels can go.
const HANDOVER_LEAD: f64 = 16.0;
/// No smaller offset is worth handing over.
const LEAST_HANDOVER: f64 = 1e-3;
/// Offsets whose squared sizes lie within this factor lose less by skipping together than it costs to sort them.
const ALIKE_NORMS: f64 = 65536.0;
/// Where a track ends, pixels that stay mostly skip it whole again, whatever their sizes.
const ALIKE_NORMS_AT_END: f64 = 1e8;
/// Fewer pixels do better to join others.
const LEAST_TOGETHER: usize = 64;

pub struct Group<'a, T, S> {
    pub plan: &'a Plan,
    pub reference: &'a ReferenceOrbit,
    pub level: Level,
    shape: S,
    skips: Option<Skips<'a>>,
    /// Offsets below this look for a leg, once the group has taken `next_look` steps.
    look_size: f64,
    pub next_look: u64,
    handover_bounds: [f64; 2],
    /// Offsets below this leave the same marks as the reference.
    pub unmarked_size: f64,
    /// Whether the rows say how far the reference is from escaping. If not, a step tells who has escaped.
    has_margins: bool,
    /// The change of c that goes with each vector after the first, in the unit of c.
    c_steps: [DVec2; 4],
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

impl<'a, T: Float, S: Shape> Group<'a, T, S> {
    pub fn new(plan: &'a Plan, reference: &'a ReferenceOrbit, shape: S) -> Self {
        let skips = Skips::of(plan);
        let DMat2 { x_axis: right, y_axis: up } = if plan.reads_c() { plan.frame.steps() } else { DMat2::ZERO };
        let mut c_steps = [right, up, right + up, DVec2::ZERO];
        c_steps.rotate_left(if plan.slopes { 0 } else { 2 });
        Self {
            plan,
            reference,
            level: Level::new(),
            shape,
            skips,
            look_size: skips.as_ref().map_or(0.0, Skips::look_size),
            next_look: 0,
            handover_bounds: plan.handover_bounds(),
            unmarked_size: plan.trailing().map_or(f64::INFINITY, Marking::resolution),
            has_margins: plan.program().is_none(),
            c_steps,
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
        if self.members.len() < LEAST_TOGETHER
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
            self.next_look = self.steps;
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

    /// Whether offsets of this size are to look for a leg, so many steps from now.
    #[inline(always)]
    pub fn is_due(&self, ahead: usize, size: f64) -> bool {
        size < self.look_size && self.steps + ahead as u64 >= self.next_look
    }

    /// Takes the jump of a leg, if one is due. The pixel that has come farthest has `left` steps to its limit.
    #[inline(always)]
    pub fn skip(&mut self, left: u64) -> Option<Moved> {
        if !self.is_due(0, self.wide_size().to_f64()) || self.row == self.reference.orbit.home(self.count()) {
            return None;
        }
        let skips = self.skips.as_ref()?;
        let leg = skips.look(skips.key(self.row, [self.wide_size(), self.c_size]), left)?;
        let pixels = self.members.len() as u64;
        self.plan.count(|effort| effort.add([0, if leg.length > 0 { pixels } else { 0 }, pixels]));
        self.next_look = self.steps + (leg.length + leg.walk) as u64;
        let norm = match self.shape.core() / 2 {
            _ if leg.length == 0 => return None,
            1 => self.jump::<1>(&leg),
            2 => self.jump::<2>(&leg),
            3 => self.jump::<3>(&leg),
            _ => self.jump::<4>(&leg),
        };
        Some(Moved { steps: leg.length, norm, has_leavers: false })
    }

    /// Returns the largest |z|² that it leaves.
    fn jump<const PAIRS: usize>(&mut self, leg: &Leg) -> f64 {
        let (a, b) = leg.matrices.split_at(PAIRS * PAIRS);
        let [a_exponent, b_exponent] = leg.exponents;
        let of_z = Wide::new(stretch_of(a), a_exponent) * self.wide_size();
        let of_c = Wide::new(stretch_of(b), b_exponent) * self.c_size;
        let unit = of_z.exponent().max(of_c.exponent());
        let per_z = self.scale(a_exponent + self.unit - unit);
        let per_c = self.scale(b_exponent + self.plan.frame.pixel.exponent() - unit);
        let jump = Jump::<PAIRS> {
            a: std::array::from_fn(|row| std::array::from_fn(|column| a[row * PAIRS + column] * per_z)),
            b: std::array::from_fn(|row| b[row] * per_c),
            bend: Some(leg.bend).filter(|bend| *bend != [DVec2::ZERO; 3]),
            per_size: self.scale(self.unit - leg.size),
        };
        self.unit = unit;
        let c_steps = &self.c_steps[..self.shape.vectors() - 1];
        dispatch!(self.level, simd => jump.take(simd, &mut self.offsets, c_steps))
    }

    /// A factor past the float's range only ever meets a zero, so it may saturate.
    #[inline(always)]
    pub fn scale(&self, exponent: i32) -> f64 {
        pow2(exponent.min(4 * T::RANGE_LOG2))
    }
}
