//! The skip table, which the CPU and the shader both read.
//!
//! A pixel whose offset is small *looks* its row and its size up, and gets a *leg*: a jump over many steps, and then a
//! *walk* of plain steps before it is worth looking again. Pixels meet at few rows, since each jump ends where the last
//! one of that size did. So legs are made when first asked for. A leg depends on its key alone.

mod chain;
mod curve;
mod memo;
mod route;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use chain::{rough_log2, stretch_of};
use curve::Series;
use glam::{DMat2, DVec2};
use memo::Memo;

use super::{Orbit, Plan, Rule};
use crate::field::marks::Marking;
use crate::number::{Wide, pow2};
use crate::script::SKIP_TOLERANCE_LOG2;

/// Longer than any orbit.
pub const UNCAPPED: u32 = 31;
/// The view's size is rounded up to a multiple of so many doublings, so that a zoom keeps its legs for a while.
const VIEW_STEP: i32 = 2;
/// The size of a c that no step reads, and the least of any offset.
const NO_SIZE: i32 = -(1 << 23);

/// A jump is z -> A z (1 + q₂u + q₃u² + q₄u³) + B c, with u = z / 2^`size`. The q are complex, A and B are matrices.
pub struct Leg {
    /// The steps that it jumps; it may be 0.
    pub length: usize,
    pub walk: usize,
    pub size: i32,
    /// The q. They are 0 for a state of several pairs.
    pub bend: [DVec2; 3],
    /// Those of A row by row, then those of B.
    pub matrices: Box<[DMat2]>,
    /// A and B are their matrices times 2^these.
    pub exponents: [i32; 2],
    /// log2 of a bound on the offsets after the walk, if no pixel can have rebased on it.
    pub size_after: Option<i32>,
}

/// Which leg a pixel takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Key {
    pub row: usize,
    /// |z| and |c| are below 2^these.
    pub sizes: [i32; 2],
    /// The jump has at most 2^this steps.
    pub cap: u32,
}

/// What a plan asks of its legs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Terms {
    /// See [`Plan::skip_bias`].
    bias: i32,
    /// log2 of the largest offset that a jump may pass through.
    largest: i32,
    /// Pixels look when their offsets are below 2^this.
    look: i32,
}

/// The legs of one reference orbit that have been made so far.
#[derive(Default)]
pub struct Legs {
    legs: Memo<(Terms, Key), Arc<Leg>>,
    /// Of a program, by row.
    series: Memo<usize, Option<Series>>,
}

/// The table as one plan sees it.
#[derive(Clone, Copy)]
pub struct Skips<'a> {
    plan: &'a Plan,
    orbit: &'a Orbit,
    known: &'a Legs,
    pub terms: Terms,
    /// Smaller offsets, in z and in c, share the legs of these log2 sizes.
    pub least_sizes: [i32; 2],
    pub reads_c: bool,
    /// Whether jumps have terms of higher order.
    pub is_curved: bool,
}

impl<'a> Skips<'a> {
    /// Nothing if every step must be taken.
    pub fn of(plan: &'a Plan) -> Option<Self> {
        let reference = plan.reference.as_deref().filter(|it| plan.tuning.skipping && it.orbit.table.can_skip())?;
        let view = (plan.frame.pixel * plan.frame.reach()).exponent().div_euclid(VIEW_STEP) * VIEW_STEP + VIEW_STEP;
        let reads_c = plan.reads_c();
        // With no c added, a pass by the critical point raises an offset to the power.
        let after_pass = (f64::from(view.min(0)) * plan.flattest_power) as i32;
        let least_sizes = if reads_c { [view; 2] } else { [after_pass, NO_SIZE] }.map(|size| size.max(NO_SIZE));
        let bias = plan.skip_bias();
        let largest = plan.trailing().map_or(1.0, Marking::resolution).log2().floor() as i32;
        let terms = Terms { bias, largest, look: 0 };
        let (orbit, known) = (&reference.orbit, &reference.legs);
        let mut skips = Self { plan, orbit, known, terms, least_sizes, reads_c, is_curved: false };
        skips.is_curved = match &plan.rule {
            Rule::Perturbed(program) => program.core == 2 && !program.recalls_two_steps && skips.keeps_angles(),
            _ => true,
        };
        let tolerance = SKIP_TOLERANCE_LOG2 + bias;
        // A jump drops the fourth power of the offset, or else the first, relative to the reference.
        let look = if skips.is_curved { tolerance / 4 - 3 } else { tolerance + 4 };
        // Where c itself is near the tolerance, no jump gets beyond a few steps.
        let is_too_shallow = reads_c && view > tolerance;
        skips.terms.look = if is_too_shallow { NO_SIZE } else { look.min(largest - 1) };
        Some(skips)
    }

    /// Pixels look when their offsets are below this, unless they are at home or on a walk.
    pub fn look_size(&self) -> f64 {
        pow2(self.terms.look)
    }

    /// For offsets in z and in c of at most these sizes.
    #[inline(always)]
    pub fn key(&self, row: usize, [z_size, c_size]: [Wide; 2]) -> Key {
        let c_size = if self.reads_c { c_size.exponent() + 1 } else { NO_SIZE };
        let sizes = [(z_size.exponent() + 1).max(self.least_sizes[0]), c_size.max(self.least_sizes[1])];
        Key { row, sizes, cap: UNCAPPED }
    }

    pub fn leg(&self, key: Key) -> Arc<Leg> {
        self.known.legs.get((self.terms, key), || Arc::new(self.make(key)))
    }

    /// The leg for a pixel with `left` steps to its limit. `skip` in `shaders/shared/skips.wgsl` is the twin.
    ///
    /// No pixel escapes during a jump, so that may pass the limit, unless a colour reads the last step.
    #[inline(always)]
    pub fn look(&self, key: Key, left: u64) -> Option<Arc<Leg>> {
        let leg = self.leg(key);
        if (leg.length as u64) < left || !self.plan.reads_last_state() {
            return Some(leg);
        }
        (left - 1).checked_ilog2().map(|cap| self.leg(Key { cap, ..key }))
    }
}
