//! fold(z)^p + c under perturbation.

use fearless_simd::dispatch;
use glam::DVec2;

use super::direct::Queue;
use super::outcomes::Outcomes;
use super::passes::{self, Burst, Step};
use crate::cpu::fate::Fate;
use crate::cpu::perturbed::{Group, Kernel, LONGEST_BURST, LaneSet, Moved, Shape};
use crate::field::Sample;
use crate::number::{Wide, pow2};
use crate::plan::{PAGE, fold_signs, folded};
use crate::script::Power;
use crate::tape::Float;

/// So many pairs: z, and its tangents.
#[derive(Clone, Copy)]
pub struct Pairs<const VECTORS: usize>;

impl<const VECTORS: usize> Shape for Pairs<VECTORS> {
    #[inline(always)]
    fn core(self) -> usize {
        2
    }

    #[inline(always)]
    fn vectors(self) -> usize {
        VECTORS
    }

    #[inline(always)]
    fn width(self) -> usize {
        2 * VECTORS
    }
}

pub struct PowerKernel<'a, 'p, const VECTORS: usize> {
    pub outcomes: &'a mut Outcomes<'p>,
    /// The pixels that have been handed over.
    pub direct: Queue<'p, f64>,
}

impl<T: Float, const VECTORS: usize> Kernel<T> for PowerKernel<'_, '_, VECTORS> {
    type Shape = Pairs<VECTORS>;

    #[inline(always)]
    fn shape(&self) -> Self::Shape {
        Pairs
    }

    #[inline(always)]
    fn begin(&mut self, _: usize, offset: DVec2, values: &mut [f64]) -> i32 {
        let frame = &self.outcomes.plan.frame;
        if self.outcomes.julia.is_some() {
            offset.write_to_slice(values);
            values[2..].copy_from_slice(&frame.steps().to_cols_array()[..2 * VECTORS - 2]);
        }
        frame.pixel.exponent()
    }

    fn step(&mut self, group: &mut Group<T, Self::Shape>, most: u64) -> Moved {
        let power = self.outcomes.power;
        let burst = if power == Power::SQUARE { burst(group, most) } else { None };
        burst.unwrap_or_else(|| single_step(group, power))
    }

    fn escaped(&mut self, group: &Group<T, Self::Shape>) -> LaneSet {
        let page = group.reference.orbit.page(group.row);
        let row = page.z(group.row).in_units(0);
        let margin = page.row(group.row)[2].in_units(group.unit);
        dispatch!(group.level, simd => passes::escaped(simd, &group.offsets, row, pow2(group.unit), margin))
    }

    #[inline(always)]
    fn finish(&mut self, member: usize, fate: Fate, values: &[f64]) {
        match fate {
            Fate::Escaped(count) => self.outcomes.escape(member, count, DVec2::from_slice(values), &values[2..]),
            Fate::AtLimit => self.outcomes.samples[member] = Sample::AT_LIMIT,
            Fate::Inside => self.outcomes.samples[member] = Sample::INSIDE,
        }
    }

    #[inline(always)]
    fn hand_over(&mut self, member: usize, count: u64, c: DVec2, values: &[f64]) {
        let frame = &self.outcomes.plan.frame;
        let c = self.outcomes.julia.unwrap_or(frame.origin + c * pow2(frame.pixel.exponent()));
        self.direct.push(member, count, DVec2::from_slice(values), c, &values[2..]);
    }
}

/// For z² + c, follows a bound on the offsets ahead of them, then takes all the uneventful steps at once.
fn burst<T: Float, const VECTORS: usize>(group: &mut Group<T, Pairs<VECTORS>>, most: u64) -> Option<Moved> {
    let orbit = &group.reference.orbit;
    let page = orbit.page(group.row);
    let most = LONGEST_BURST.min(most as usize).min(PAGE - group.row % PAGE);
    let unit = pow2(group.unit);
    let added = group.c_size.in_units(group.unit);
    let mut doubled_rows = [[T::default(); 2]; LONGEST_BURST];
    let mut steps = 0;
    let mut bound = group.size;
    let mut z = page.z(group.row).in_units(0);
    let mut z_size = z.length();
    while steps < most {
        bound = (2.0 * z_size + unit * bound) * bound + added;
        if !(pow2(-T::RANGE_LOG2)..pow2(T::RANGE_LOG2)).contains(&bound) {
            break;
        }
        doubled_rows[steps] = (2.0 * z).to_array().map(T::of);
        steps += 1;
        let row = group.row + steps;
        z = page.z(row).in_units(0);
        z_size = z.length();
        let largest_offset = unit * bound;
        let is_quiet = 2.0 * largest_offset < z_size
            && z_size > pow2(-T::RANGE_LOG2)
            && largest_offset < group.unmarked_size
            && !group.is_large(row, largest_offset)
            && bound * (2.0 * z_size + largest_offset) < page.row(row)[2].in_units(group.unit);
        if !is_quiet || orbit.is_end(row) || group.is_due(steps, largest_offset) {
            break;
        }
    }
    let burst = Burst {
        doubled_rows: Some(&doubled_rows[..steps]).filter(|rows| !rows.is_empty())?,
        unit,
        per_c: group.scale(group.plan.frame.pixel.exponent() - group.unit),
        c_step: group.c_steps().first().copied().unwrap_or_default(),
    };
    let norm = dispatch!(group.level, simd => passes::burst(simd, &mut group.offsets, &burst, VECTORS > 1));
    Some(Moved { steps, norm, has_leavers: false })
}

fn single_step<T: Float, const VECTORS: usize>(group: &mut Group<T, Pairs<VECTORS>>, power: Power) -> Moved {
    let z = group.reference.orbit.z(group.row);
    let size = group.wide_size();
    let whole = z.abs() + size;
    let per_whole = if whole.is_zero() { Wide::ZERO } else { Wide::ONE / whole };
    let growth = whole.powi(power.exponent - 1);
    let unit = (growth * size).exponent().max(group.c_size.exponent());
    let far = pow2(4 * T::RANGE_LOG2);
    let mut c_steps = [DVec2::ZERO; 2];
    c_steps[..VECTORS - 1].copy_from_slice(group.c_steps());
    group.scale_row();
    let step = Step {
        power,
        row: DVec2::from_slice(&group.scaled_row),
        signs: fold_signs(power.fold, z),
        folded: folded(power.fold, z).scaled(per_whole).in_units(0),
        unit: per_whole.in_units(-group.unit).min(far),
        per_z: growth.in_units(unit - group.unit).min(far),
        per_c: group.scale(group.plan.frame.pixel.exponent() - unit),
        c_steps: &c_steps[..VECTORS - 1],
    };
    group.unit = unit;
    let norm = dispatch!(group.level, simd => passes::step(simd, &mut group.offsets, &step));
    Moved { steps: 1, norm, has_leavers: false }
}
