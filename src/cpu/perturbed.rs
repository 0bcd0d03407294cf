//! The built-in formulas under perturbation: decides which of a block's pixels travel together.
//!
//! Pixels move in groups. When one needs a rebase, all that can afford one go back to the reference's home row,
//! where they are sorted by size into new groups: pixels of like size can skip alike. A pixel whose offset has
//! grown large finishes in the direct kernel.

use std::collections::BTreeMap;

use super::Float;
use super::direct::{Queue, escaped};
use super::group::{CAPACITY, Group};
use crate::control::Control;
use crate::error::Result;
use crate::field::Sample;
use crate::number::{Wide, pow2};
use crate::plan::{HOME, Plan, Reference, Rung};
use crate::scene::BuiltIn;

/// Waiting pixels are sorted into bins of 2^this powers of two.
const BIN_LOG2: i32 = 2;

/// A group breaks up after this many rebases as a whole, since only then are its pixels tested for cycles.
const REBASES_TOGETHER: u32 = 5;

/// A pixel between groups.
#[derive(Clone, Copy)]
struct Pixel {
    /// Its offset in the plane, in the unit of the frame's pixel.
    c: [f64; 2],
    count: u64,
    /// z and its tangents are in units of 2^this.
    unit: i32,
    z: [f64; 2],
    tangents: [f64; 4],
    rebases: u32,
    /// z after an earlier rebase, for cycle detection.
    saved: ([f64; 2], i32),
}

pub struct Block<'a> {
    plan: &'a Plan,
    reference: &'a Reference,
    formula: BuiltIn,
    julia: Option<[f64; 2]>,
    samples: &'a mut [Sample],
    pixels: Vec<Pixel>,
    /// Pixels on the home row, by size.
    waiting: BTreeMap<i32, Vec<usize>>,
    direct: Queue<'a, f64>,
    /// A rebased z whose squared distance from an earlier one is at most this, relative, has cycled.
    cycle_norm: f64,
    /// A rebase that a pixel does not need costs it log2 |Z + z| / |z| bits, once. This bounds that ratio, squared.
    affordable: f64,
}

fn norm([x, y]: [f64; 2]) -> f64 {
    x * x + y * y
}

impl<'a> Block<'a> {
    pub fn new(
        plan: &'a Plan,
        reference: &'a Reference,
        formula: BuiltIn,
        julia: Option<[f64; 2]>,
        samples: &'a mut [Sample],
    ) -> Self {
        let direct = Queue::new(plan, formula, julia.is_some(), samples.len());
        // An orbit that escapes within N steps moves by more than 1/N² each time round, however narrow its gap.
        let cycle_norm = if plan.tuning.inside_shortcuts { (plan.limit as f64).powi(-4).min(pow2(-60)) } else { -1.0 };
        Self {
            plan,
            reference,
            formula,
            julia,
            samples,
            pixels: Vec::new(),
            waiting: BTreeMap::new(),
            direct,
            cycle_norm,
            affordable: pow2(2 * if plan.rung == Rung::PerturbedF64 { 10 } else { 2 })
                .max(4.0 * plan.rebase_ratio.powi(2)),
        }
    }

    pub fn iterate<T: Float>(mut self, places: &[[f64; 2]], control: &Control) -> Result<()> {
        let unit = self.plan.frame.pixel.exponent();
        let steps = self.plan.frame.pixel_steps().map(|step| step.in_units(unit));
        self.pixels.extend(places.iter().map(|&place| {
            let offset = self.plan.frame.offset(place);
            let (c, z, tangents) =
                if self.julia.is_some() { ([0.0; 2], offset, steps) } else { (offset, [0.0; 2], [0.0; 4]) };
            Pixel { c, count: 0, unit, z, tangents, rebases: 0, saved: ([f64::INFINITY; 2], 0) }
        }));

        let mut group = Group::<T>::new(self.plan, self.reference, self.formula, self.julia.is_some());
        for members in (0..places.len()).collect::<Vec<_>>().chunks(CAPACITY) {
            self.travel(&mut group, members, self.reference.orbit.start, control)?;
        }
        // The smallest go first, so that those which grow can gather into full groups.
        while let Some((first_bin, mut members)) = self.waiting.pop_first() {
            while let Some(next) = self.waiting.first_entry()
                && members.len() + next.get().len() <= CAPACITY
                && (next.key() - first_bin) << BIN_LOG2 < T::RANGE_LOG2 / 4 / self.formula.power as i32
            {
                members.extend(next.remove());
            }
            for members in members.chunks(CAPACITY) {
                self.travel(&mut group, members, HOME, control)?;
            }
        }
        self.direct.run(self.samples, control)
    }

    /// Takes pixels along the reference from `row` until each has finished or left.
    fn travel<T: Float>(
        &mut self,
        group: &mut Group<T>,
        members: &[usize],
        row: usize,
        control: &Control,
    ) -> Result<()> {
        (group.row, group.steps) = (row, 0);
        group.unit = members.iter().map(|&member| self.pixels[member].unit).max().unwrap_or(0);
        for &member in members {
            let Pixel { c, unit, z, tangents, .. } = self.pixels[member];
            let scale = pow2(unit - group.unit);
            group.push(member, z.map(|part| part * scale), c, tangents.map(|part| part * scale));
        }
        group.retain(|_, _, _| true);
        if self.reference.orbit.is_end(row) {
            self.look_over(group);
        }
        while let Some(furthest) = group.members.iter().map(|&member| self.pixels[member].count).max() {
            let last_step = self.plan.limit - furthest;
            let mut together = 0;
            while group.steps < last_step {
                control.check()?;
                if group.advance(last_step - group.steps) {
                    if together == REBASES_TOGETHER || !group.needs_rebase() || !group.rebase_together(self.affordable)
                    {
                        break;
                    }
                    together += 1;
                }
            }
            self.look_over(group);
        }
        control.check()
    }

    /// Lets go of the pixels that have escaped, reached the limit, grown large or are to rebase.
    fn look_over<T: Float>(&mut self, group: &mut Group<T>) {
        let (plan, orbit, unit, steps) = (self.plan, &self.reference.orbit, group.unit, group.steps);
        let (reference, scale) = (orbit.z(group.row), pow2(unit));
        let (plain, margin) = (reference.in_units(0), orbit.row(group.row)[2].in_units(unit));
        let scaled = group.reference_in_units();
        let whole = |z: [f64; 2]| [scaled[0] + z[0], scaled[1] + z[1]];
        // Only the end of the reference can make a pixel rebase although its offset is as nothing beside Z.
        let is_far = reference.exponent() - unit >= 2 * T::RANGE_LOG2;
        let is_end = orbit.is_end(group.row);
        let rebasing = group.needs_rebase();
        let handover = (group.handover_size(group.row) * pow2(-unit)).powi(2);

        let mut rebased = Vec::with_capacity(CAPACITY);
        group.retain(|member, z, tangents| {
            let count = self.pixels[member].count + steps;
            let unscaled = || ([plain[0] + z[0] * scale, plain[1] + z[1] * scale], tangents.map(|part| part * scale));
            // |Z + z|² - |Z|² against radius² - |Z|², which is exact even where Z grazes the circle.
            let is_within = 2.0 * (plain[0] * z[0] + plain[1] * z[1]) + scale * norm(z) <= margin;
            if !is_within && count > 0 {
                self.samples[member] = escaped(plan, count, unscaled().0, unscaled().1);
            } else if count >= plan.limit {
                self.samples[member] = Sample::AT_LIMIT;
            } else if norm(z) > handover {
                let offset = self.pixels[member].c.map(|part| part * pow2(plan.frame.pixel.exponent()));
                let c = self.julia.unwrap_or([plan.frame.origin[0] + offset[0], plan.frame.origin[1] + offset[1]]);
                self.direct.push(member, count, unscaled().0, c, unscaled().1);
            } else if rebasing && (is_end || norm(whole(z)) < norm(z) * self.affordable) {
                let z = if is_far {
                    (reference.in_units(reference.exponent()), reference.exponent())
                } else {
                    (whole(z), unit)
                };
                rebased.extend(self.rebase(member, count, z, (tangents, unit)));
            } else {
                return true;
            }
            false
        });
        for run in rebased.chunk_by(|a, b| a.0 == b.0) {
            self.waiting.entry(run[0].0).or_default().extend(run.iter().map(|&(_, member)| member));
        }
    }

    /// Gives the pixel's bin, unless it has come round to where it was and so is inside.
    #[inline(always)]
    fn rebase(
        &mut self,
        member: usize,
        count: u64,
        (z, z_unit): ([f64; 2], i32),
        (tangents, old_unit): ([f64; 4], i32),
    ) -> Option<(i32, usize)> {
        let pixel = &mut self.pixels[member];
        // At a high power, a pixel may be smaller than others of its group by most of a float's range.
        let size = Wide::from(z[0].abs().max(z[1].abs()));
        let unit = z_unit + if size.is_zero() { -60 } else { size.exponent().max(-1000) };
        (pixel.count, pixel.unit, pixel.z) = (count, unit, z.map(|part| part * pow2(z_unit - unit)));
        pixel.tangents = tangents.map(|part| part * pow2(old_unit - unit));

        let (saved, scale) = (pixel.saved.0, pow2(pixel.saved.1 - unit));
        let moved = norm([pixel.z[0] - saved[0] * scale, pixel.z[1] - saved[1] * scale]);
        if moved <= self.cycle_norm {
            self.samples[member] = Sample::INSIDE;
            return None;
        }
        pixel.rebases = pixel.rebases.wrapping_add(1);
        if pixel.rebases.is_power_of_two() {
            pixel.saved = (pixel.z, unit);
        }
        Some((unit >> BIN_LOG2, member))
    }
}
