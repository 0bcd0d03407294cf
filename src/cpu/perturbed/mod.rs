//! Perturbation, for every formula: skips, rebases, and decides which of a block's pixels travel together.
//! `shaders/perturbed.wgsl` does the same for each pixel on its own.
//!
//! Pixels move in groups. When one needs a rebase, all that can afford one go back to the reference's home row,
//! where they are sorted by size into new groups: pixels of like size can skip alike. A pixel whose offset has
//! grown large is handed over, and finishes directly.

mod group;
mod jump;
mod offsets;
mod stop;
mod tracker;

use std::collections::BTreeMap;

use glam::DVec2;
pub use group::{Group, LONGEST_BURST, Moved};
pub use offsets::{CAPACITY, Column, LaneSet, Offsets, Shape, load, splat, splat_pair, store};
use stop::Stop;
use tracker::Tracker;

use super::fate::Fate;
use crate::control::Control;
use crate::error::Result;
use crate::field::marks::Trail;
use crate::number::pow2;
use crate::plan::{Plan, ReferenceOrbit, Rung};
use crate::tape::Float;

/// Waiting pixels are sorted into bins of 2^this powers of two.
const BIN_LOG2: i32 = 2;
/// A group breaks up after this many rebases as a whole, since only then are its pixels tested for cycles.
const REBASES_TOGETHER: u32 = 5;

/// What a formula supplies. A pixel's `values` are laid out as its shape says.
pub trait Kernel<T: Float> {
    type Shape: Shape;
    fn shape(&self) -> Self::Shape;
    /// Fills in a pixel's first values, given its offset in the unit of the frame's pixel. Returns their unit.
    fn begin(&mut self, member: usize, offset: DVec2, values: &mut [f64]) -> i32;
    /// Takes from one to `most` steps, up to the first row on which anything could happen to a pixel.
    fn step(&mut self, group: &mut Group<T, Self::Shape>, most: u64) -> Moved;
    /// The lanes that have just left the loop.
    fn escaped(&mut self, group: &Group<T, Self::Shape>) -> LaneSet;
    /// These take plain values, with z measured from home.
    fn finish(&mut self, member: usize, fate: Fate, values: &[f64]);
    fn hand_over(&mut self, member: usize, count: u64, c: DVec2, values: &[f64]);
}

/// A pixel between groups.
#[derive(Clone, Copy)]
struct Pixel {
    /// Its offset in the plane, in the unit of the frame's pixel.
    c: DVec2,
    count: u64,
    /// z and its tangents are in units of 2^this.
    unit: i32,
    rebases: u32,
    /// For cycle detection: the unit of z after an earlier rebase, and the home that it went to.
    saved_unit: i32,
    saved_home: u32,
}

struct Block<'a, K> {
    plan: &'a Plan,
    reference: &'a ReferenceOrbit,
    kernel: &'a mut K,
    pixels: Vec<Pixel>,
    /// For each pixel: its values, then the z that it saved.
    values: Vec<f64>,
    /// Pixels at home, by size and by row.
    waiting: BTreeMap<(i32, usize), Vec<usize>>,
    /// A rebased z whose squared distance from an earlier one is at most this, relative, has cycled.
    cycle_norm: f64,
    /// A rebase that a pixel does not need costs it log2 |Z + z| / |z| bits, once. This bounds that ratio, squared.
    affordable: f64,
    tracker: Option<Tracker<'a>>,
}

/// Takes each pixel to its end, or to its handover. Returns their trails up to there.
pub fn iterate<T: Float, K: Kernel<T>>(
    plan: &Plan,
    reference: &ReferenceOrbit,
    kernel: &mut K,
    places: &[DVec2],
    control: &Control,
) -> Result<Vec<Trail>> {
    let mut group = Group::new(plan, reference, kernel.shape());
    let mut block = Block::new(plan, reference, kernel);
    block.begin(places);
    let mut first_groups = block.first_groups(&mut group).into_iter();
    // After those the smallest go first, so that those which grow can gather into full groups.
    while let Some((members, row)) = first_groups.next().or_else(|| block.take_smallest(T::RANGE_LOG2)) {
        for members in members.chunks(CAPACITY) {
            block.travel(&mut group, members, row, control)?;
        }
    }
    Ok(block.tracker.map_or_else(|| plan.blank_trails(places.len()), |tracker| tracker.trails))
}

impl<'a, K> Block<'a, K> {
    fn new(plan: &'a Plan, reference: &'a ReferenceOrbit, kernel: &'a mut K) -> Self {
        let cycle_norm = match (plan.ends_cycles(), plan.may_converge) {
            (false, _) => -1.0,
            (true, true) => 0.0,
            // An orbit that escapes within N steps moves by more than 1/N² each time round, however narrow its gap.
            (true, false) => (plan.limit as f64).powi(-4).min(pow2(-60)),
        };
        let spare_bits = if plan.rung == Rung::PerturbedF64 { 10 } else { 2 };
        let affordable = pow2(2 * spare_bits).max(4.0 * plan.rebase_ratio.powi(2));
        Self {
            plan,
            reference,
            kernel,
            pixels: Vec::new(),
            values: Vec::new(),
            waiting: BTreeMap::new(),
            cycle_norm,
            affordable,
            tracker: None,
        }
    }

    fn begin<T: Float>(&mut self, places: &[DVec2])
    where
        K: Kernel<T>,
    {
        let shape = self.kernel.shape();
        let reads_c = self.plan.reads_c();
        let stride = shape.width() + shape.core();
        self.tracker = self.plan.trailing().map(|marking| Tracker::new(self.plan, marking, places));
        self.values = vec![0.0; places.len() * stride];
        let pixel = |(member, (&place, values)): (usize, (&DVec2, &mut [f64]))| {
            let offset = self.plan.frame.offset(place);
            let unit = self.kernel.begin(member, offset, &mut values[..shape.width()]);
            let c = if reads_c { offset } else { DVec2::ZERO };
            Pixel { c, count: 0, unit, rebases: 0, saved_unit: 0, saved_home: 0 }
        };
        self.pixels = places.iter().zip(self.values.chunks_exact_mut(stride)).enumerate().map(pixel).collect();
    }

    #[inline(always)]
    fn track(&mut self, action: impl FnOnce(&mut Tracker<'a>)) {
        if let Some(tracker) = &mut self.tracker {
            action(tracker);
        }
    }

    /// The smallest waiting pixels and their home, with as many larger ones as fit a group and a float's range.
    fn take_smallest(&mut self, range_log2: i32) -> Option<(Vec<usize>, usize)> {
        let ((first_bin, home), mut members) = self.waiting.pop_first()?;
        let widest = range_log2 / 4 / self.plan.flattest_power as i32;
        for bin in (first_bin + 1..).take_while(|bin| (bin - first_bin) << BIN_LOG2 < widest) {
            if members.len() + self.waiting.get(&(bin, home)).map_or(0, Vec::len) > CAPACITY {
                break;
            }
            members.extend(self.waiting.remove(&(bin, home)).unwrap_or_default());
        }
        Some((members, home))
    }

    /// All pixels, with the rows that they set out from. In a Julia set some start nearer to home than to the
    /// reference, and would lose their digits on the very first step unless they rebased before it.
    /// A first point leaves no mark, so such pixels neither join later ones nor are handed over before that step.
    fn first_groups<T: Float>(&mut self, group: &mut Group<T, K::Shape>) -> Vec<(Vec<usize>, usize)>
    where
        K: Kernel<T>,
    {
        let start = self.reference.orbit.start;
        let all: Vec<usize> = (0..self.pixels.len()).collect();
        if start == self.reference.orbit.home(0) {
            return vec![(all, start)];
        }
        let mut staying = Vec::with_capacity(all.len());
        for members in all.chunks(CAPACITY) {
            self.gather(group, members, start);
            if group.needs_rebase() {
                self.look_over(group);
            }
            staying.extend(&group.members);
            group.retain(|_, _, _| false);
        }
        let rebased = std::iter::from_fn(|| self.take_smallest(T::RANGE_LOG2));
        rebased.chain([(staying, start)]).collect()
    }

    /// Fills the empty `group` with pixels that stand on `row`.
    fn gather<T: Float>(&self, group: &mut Group<T, K::Shape>, members: &[usize], row: usize)
    where
        K: Kernel<T>,
    {
        let shape = self.kernel.shape();
        group.row = row;
        group.first_count = self.pixels[members[0]].count;
        group.steps = 0;
        group.next_look = 0;
        group.unit = members.iter().map(|&member| self.pixels[member].unit).max().unwrap_or(0);
        for &member in members {
            let Pixel { c, unit, .. } = self.pixels[member];
            group.push(member, c, &self.values[member * (shape.width() + shape.core())..], pow2(unit - group.unit));
        }
        group.measure();
    }

    /// Takes pixels along the reference from `row` until each has finished or left.
    fn travel<T: Float>(
        &mut self,
        group: &mut Group<T, K::Shape>,
        members: &[usize],
        row: usize,
        control: &Control,
    ) -> Result<()>
    where
        K: Kernel<T>,
    {
        self.gather(group, members, row);
        if self.reference.orbit.is_end(row) {
            self.look_over(group);
        }
        while let Some(furthest) = group.members.iter().map(|&member| self.pixels[member].count).max() {
            let last_step = self.plan.limit - furthest;
            let mut together = 0;
            self.track(|tracker| tracker.set_out(group));
            while group.steps < last_step {
                control.check()?;
                let most = last_step - group.steps;
                self.track(|tracker| tracker.leave_row(group));
                let moved = group.skip(most).unwrap_or_else(|| {
                    let moved = self.kernel.step(group, most);
                    self.plan.count(|effort| effort.add([(moved.steps * group.members.len()) as u64, 0, 0]));
                    moved
                });
                if group.arrive(&moved) {
                    self.track(|tracker| tracker.catch_up(group));
                    if moved.has_leavers || together == REBASES_TOGETHER || !group.rebase_together(self.affordable) {
                        break;
                    }
                    self.track(|tracker| tracker.resume_at(group.row));
                    together += 1;
                }
            }
            self.track(|tracker| tracker.halt(group));
            self.look_over(group);
        }
        control.check()
    }

    /// Lets go of the pixels that have escaped, reached the limit, grown large or are to rebase.
    fn look_over<T: Float>(&mut self, group: &mut Group<T, K::Shape>)
    where
        K: Kernel<T>,
    {
        let shape = self.kernel.shape();
        let orbit = &self.reference.orbit;
        let escaped = self.kernel.escaped(group);
        let rebasing = group.needs_rebase();
        let stop = Stop::new(group, shape);
        let steps = group.steps;
        let is_end = orbit.is_end(group.row);
        let home = orbit.home(group.count());
        let handover = (group.handover_size(group.row) * pow2(-group.unit)).powi(2);

        let mut rebased = Vec::with_capacity(if rebasing { group.members.len() } else { 0 });
        group.retain(|member, offsets, lane| {
            let count = self.pixels[member].count + steps;
            let values = &mut self.values[member * (shape.width() + shape.core())..][..shape.width() + shape.core()];
            let norms = stop.norms(offsets, lane);
            if escaped[lane / 64] >> (lane % 64) & 1 == 1 && count > 0 {
                self.kernel.finish(member, Fate::Escaped(count), stop.plain(offsets, lane, values));
            } else if count >= self.plan.limit {
                self.kernel.finish(member, Fate::AtLimit, stop.plain(offsets, lane, values));
            } else if count > 0 && norms.least_pair > handover || !norms.own.is_finite() {
                self.kernel.hand_over(member, count, self.pixels[member].c, stop.plain(offsets, lane, values));
            } else if rebasing && (is_end || norms.whole < norms.own * self.affordable) {
                let pixel = &mut self.pixels[member];
                pixel.count = count;
                pixel.unit = stop.rebase(offsets, lane, values);
                if pixel.has_cycled(shape, values, home as u32, self.cycle_norm) {
                    self.kernel.finish(member, Fate::Inside, values);
                } else {
                    rebased.push((pixel.unit >> BIN_LOG2, member));
                }
            } else {
                return true;
            }
            false
        });
        for run in rebased.chunk_by(|a, b| a.0 == b.0) {
            self.waiting.entry((run[0].0, home)).or_default().extend(run.iter().map(|&(_, member)| member));
        }
    }
}

impl Pixel {
    /// Brent's method, after a rebase: whether it has come round to where it was, and so is inside.
    #[inline(always)]
    fn has_cycled(&mut self, shape: impl Shape, values: &mut [f64], home: u32, cycle_norm: f64) -> bool {
        let (values, saved) = values.split_at_mut(shape.width());
        let z = &values[..shape.core()];
        let saved = &mut saved[..shape.core()];
        let scale = pow2(self.saved_unit - self.unit);
        let moved: f64 = z.iter().zip(&*saved).map(|(part, old)| (part - old * scale).powi(2)).sum();
        if moved <= cycle_norm && home == self.saved_home {
            return true;
        }
        self.rebases = self.rebases.wrapping_add(1);
        if self.rebases.is_power_of_two() {
            saved.copy_from_slice(z);
            self.saved_unit = self.unit;
            self.saved_home = home;
        }
        false
    }
}
