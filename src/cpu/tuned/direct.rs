//! fold(z)^p + c, each pixel on its own. `shaders/direct.wgsl` is the twin.
//!
//! All live pixels take a round of steps with no test. Those that escaped during it replay it step by step,
//! and the rest close ranks, so lanes stay full.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use glam::DVec2;

use super::outcomes::Outcomes;
use super::waypoints::Waypoints;
use crate::control::Control;
use crate::cpu::lanes::{fold_signs, raise, times, times_plus};
use crate::error::Result;
use crate::field::Sample;
use crate::plan::Plan;
use crate::script::Power;
use crate::tape::{Float, set_bits};

/// Vectors in flight at once, which hides the latency of a step.
const WAYS: usize = 4;
/// Room for the widest vectors.
const PADDING: usize = 16 * (WAYS + 1);
const LONGEST_ROUND: u64 = 32;

// The columns of a queue. A pixel's index rides in a float, so that one mask moves all its columns.
const Z: usize = 0;
const C: usize = 2;
const INDEX: usize = 4;
const SAVED: usize = 5;
const TANGENTS: usize = 7;

// The forms of the kernel: z² + c, that with one tangent, and any power.
pub const SQUARE: usize = 0;
const LIT_SQUARE: usize = 1;
pub const ANY: usize = 2;

struct Columns<T> {
    values: Vec<T>,
    stride: usize,
    length: usize,
}

impl<T: Float> Columns<T> {
    fn new(columns: usize, capacity: usize) -> Self {
        let stride = capacity.next_multiple_of(16) + PADDING;
        Self { values: vec![T::default(); columns * stride], stride, length: 0 }
    }

    fn column(&self, column: usize) -> &[T] {
        &self.values[column * self.stride..][..self.length]
    }

    #[inline(always)]
    fn load<S: Simd>(&self, simd: S, column: usize, at: usize) -> T::Native<S> {
        T::Native::<S>::from_slice(simd, &self.values[column * self.stride + at..][..T::Native::<S>::LEN])
    }

    #[inline(always)]
    fn store<S: Simd>(&mut self, column: usize, at: usize, vector: T::Native<S>) {
        vector.store_slice(&mut self.values[column * self.stride + at..][..T::Native::<S>::LEN]);
    }

    #[inline(always)]
    fn orbit<S: Simd>(&self, simd: S, at: usize, tangent_count: usize) -> Orbit<T::Native<S>> {
        let z = [self.load(simd, Z, at), self.load(simd, Z + 1, at)];
        let mut tangents = [z; 2];
        for part in (0..4).filter(|part| part / 2 < tangent_count) {
            tangents[part / 2][part % 2] = self.load(simd, TANGENTS + part, at);
        }
        Orbit { z, c: [self.load(simd, C, at), self.load(simd, C + 1, at)], tangents }
    }
}

#[derive(Clone, Copy)]
pub struct Orbit<V> {
    pub z: [V; 2],
    pub c: [V; 2],
    pub tangents: [[V; 2]; 2],
}

/// Pixels waiting to be iterated directly.
pub struct Queue<'a, T> {
    plan: &'a Plan,
    power: Power,
    tangents: usize,
    /// The change of c per pixel; zero for a Julia set.
    c_steps: [T; 4],
    live: Columns<T>,
    escaped: Columns<T>,
    /// By index, the steps that each pixel had taken when it joined.
    pub head_start: Vec<u64>,
    least_head_start: u64,
}

impl<'a, T: Float> Queue<'a, T> {
    pub fn new(outcomes: &Outcomes<'a>) -> Self {
        let Outcomes { plan, power, tangents, .. } = outcomes;
        let capacity = outcomes.samples.len();
        let [live, escaped] = [(); 2].map(|()| Columns::new(TANGENTS + 2 * tangents, capacity));
        let c_steps =
            plan.frame.pixel_steps().map(|step| T::of(if outcomes.julia.is_some() { 0.0 } else { step.to_f64() }));
        let head_start = vec![0; capacity];
        let least_head_start = u64::MAX;
        Self { plan, power: *power, tangents: *tangents, c_steps, live, escaped, head_start, least_head_start }
    }

    #[inline]
    pub fn push(&mut self, index: usize, count: u64, z: DVec2, c: DVec2, tangents: &[f64]) {
        let Columns { values, stride, length } = &mut self.live;
        for (column, value) in [z.x, z.y, c.x, c.y, index as f64, f64::INFINITY].into_iter().enumerate() {
            values[column * *stride + *length] = T::of(value);
        }
        for (part, &value) in tangents[..2 * self.tangents].iter().enumerate() {
            values[(TANGENTS + part) * *stride + *length] = T::of(value);
        }
        *length += 1;
        self.head_start[index] = count;
        self.least_head_start = self.least_head_start.min(count);
    }

    pub fn run(mut self, outcomes: &mut Outcomes, control: &Control) -> Result<()> {
        let longest = if self.plan.escape_is_final() { LONGEST_ROUND } else { 1 };
        let mut done = 0;
        let mut next_save = LONGEST_ROUND;
        let needed = self.plan.limit.saturating_sub(self.least_head_start);
        let mut waypoints = self.plan.trailing().map(|marking| Waypoints::new(marking, self.head_start.len()));
        while self.live.length > 0 && done < needed {
            control.check()?;
            if let Some(waypoints) = &mut waypoints {
                waypoints.note(done, [INDEX, Z, Z + 1, C, C + 1].map(|column| self.live.column(column)));
            }
            let steps = (done / 2).next_power_of_two().max(8).min(longest);
            self.plan.count(|effort| effort.add([steps * self.live.length as u64, 0, 0]));
            match (self.power == Power::SQUARE, self.tangents) {
                (true, 0) => dispatch!(Level::new(), simd => self.round::<_, SQUARE>(simd, done, steps, outcomes)),
                (true, _) => dispatch!(Level::new(), simd => self.round::<_, LIT_SQUARE>(simd, done, steps, outcomes)),
                _ => dispatch!(Level::new(), simd => self.round::<_, ANY>(simd, done, steps, outcomes)),
            }
            done += steps;
            // Brent's method: an orbit that meets a saved value exactly would go round for ever.
            if done >= next_save && self.plan.tuning.inside_shortcuts {
                let Columns { values, stride, length } = &mut self.live;
                (0..2).for_each(|part| {
                    values.copy_within((Z + part) * *stride..(Z + part) * *stride + *length, (SAVED + part) * *stride)
                });
                next_save = 2 * done;
            }
        }
        for &index in self.live.column(INDEX) {
            outcomes.samples[index.into() as usize] = Sample::AT_LIMIT;
        }
        if let Some(waypoints) = waypoints {
            waypoints.retrace(&self, outcomes);
        }
        Ok(())
    }

    #[inline(always)]
    fn tangents<const FORM: usize>(&self) -> usize {
        if FORM == ANY { self.tangents } else { usize::from(FORM == LIT_SQUARE) }
    }

    /// z -> fold(z)^power + c
    #[inline(always)]
    pub fn step<S: Simd, const FORM: usize>(&self, simd: S, orbit: &mut Orbit<T::Native<S>>) {
        let Orbit { z: [x, y], c: [cx, cy], .. } = *orbit;
        let splat = |value: T| T::Native::<S>::splat(simd, value);
        if FORM == LIT_SQUARE {
            orbit.tangents[0] =
                times_plus([x + x, y + y], orbit.tangents[0], [splat(self.c_steps[0]), splat(self.c_steps[1])]);
        }
        if FORM != ANY {
            orbit.z = [x.mul_add(x, (-y).mul_add(y, cx)), (x + x).mul_add(y, cy)];
            return;
        }
        let signs = fold_signs(self.power.fold, splat(T::of(1.0)), orbit.z);
        let folded = [x * signs[0], y * signs[1]];
        let lower = raise(folded, self.power.exponent - 1);
        orbit.z = times_plus(lower, folded, orbit.c);
        let power = T::of(self.power.exponent.into());
        for (axis, tangent) in orbit.tangents.iter_mut().enumerate() {
            if axis < self.tangents {
                let turned = times(lower, [tangent[0] * signs[0], tangent[1] * signs[1]]);
                *tangent = [turned[0] * power + self.c_steps[2 * axis], turned[1] * power + self.c_steps[2 * axis + 1]];
            }
        }
    }

    /// Which lanes are within the radius; NaN is not.
    #[inline(always)]
    fn within<S: Simd>(&self, simd: S, [x, y]: [T::Native<S>; 2]) -> u64 {
        let bound = T::Native::<S>::splat(simd, T::of(self.plan.radius * self.plan.radius));
        x.mul_add(x, y * y).simd_le(bound).to_bitmask()
    }

    #[inline(always)]
    fn round<S: Simd, const FORM: usize>(&mut self, simd: S, done: u64, steps: u64, outcomes: &mut Outcomes) {
        let lanes = T::Native::<S>::LEN;
        let length = self.live.length;
        let tangent_count = self.tangents::<FORM>();
        let columns = TANGENTS + 2 * tangent_count;
        let mask = |bits: u64| <T::Native<S> as SimdBase<S>>::Mask::from_bitmask(simd, bits);
        let mut kept = 0;
        for first in (0..length).step_by(WAYS * lanes) {
            let mut orbits = [self.live.orbit(simd, first, tangent_count); WAYS];
            for (way, orbit) in orbits.iter_mut().enumerate().skip(1) {
                *orbit = self.live.orbit(simd, first + way * lanes, tangent_count);
            }
            for _ in 0..steps {
                for orbit in &mut orbits {
                    self.step::<S, FORM>(simd, orbit);
                }
            }
            for (at, Orbit { z, tangents, .. }) in (first..length).step_by(lanes).zip(orbits) {
                let present = (1u64 << (length - at).min(lanes)) - 1;
                let bounded = self.within(simd, z) & present;
                let repeats =
                    z[0].simd_eq(self.live.load(simd, SAVED, at)) & z[1].simd_eq(self.live.load(simd, SAVED + 1, at));
                let left = present & !bounded;
                let cycling = bounded & repeats.to_bitmask();
                if left != 0 {
                    for column in 0..columns {
                        self.escaped.store::<S>(
                            column,
                            self.escaped.length,
                            self.live.load(simd, column, at).compress(mask(left)),
                        );
                    }
                    self.escaped.length += left.count_ones() as usize;
                }
                for lane in set_bits(cycling) {
                    outcomes.samples[self.live.values[INDEX * self.live.stride + at + lane].into() as usize] =
                        Sample::INSIDE;
                }
                let staying = bounded & !cycling;
                for column in 0..columns {
                    let vector = match column {
                        Z => z[0],
                        1 => z[1],
                        TANGENTS.. => tangents.as_flattened()[column - TANGENTS],
                        _ => self.live.load(simd, column, at),
                    };
                    self.live.store::<S>(column, kept, vector.compress(mask(staying)));
                }
                kept += staying.count_ones() as usize;
            }
        }
        self.live.length = kept;
        self.replay::<S, FORM>(simd, done, steps, outcomes);
    }

    #[inline(always)]
    fn replay<S: Simd, const FORM: usize>(&mut self, simd: S, done: u64, steps: u64, outcomes: &mut Outcomes) {
        let lanes = T::Native::<S>::LEN;
        let length = self.escaped.length;
        let tangents = self.tangents::<FORM>();
        for at in (0..length).step_by(lanes) {
            let mut orbit = self.escaped.orbit(simd, at, tangents);
            let mut last = orbit;
            let mut counts = T::Native::<S>::splat(simd, T::of(0.0));
            let present = (1u64 << (length - at).min(lanes)) - 1;
            let mut waiting = present;
            for _ in 0..steps {
                self.step::<S, FORM>(simd, &mut orbit);
                let running = <T::Native<S> as SimdBase<S>>::Mask::from_bitmask(simd, waiting);
                counts = running.select(counts + T::of(1.0), counts);
                last.z = [running.select(orbit.z[0], last.z[0]), running.select(orbit.z[1], last.z[1])];
                for part in (0..4).filter(|part| part / 2 < tangents) {
                    let kept = &mut last.tangents[part / 2][part % 2];
                    *kept = running.select(orbit.tangents[part / 2][part % 2], *kept);
                }
                waiting &= self.within(simd, orbit.z);
                if waiting == 0 {
                    break;
                }
            }
            for lane in set_bits(present) {
                let index = self.escaped.values[INDEX * self.escaped.stride + at + lane].into() as usize;
                let count = self.head_start[index] + done + counts[lane].into() as u64;
                let mut found = [0.0; 4];
                for (part, value) in found.iter_mut().enumerate().take(2 * tangents) {
                    *value = last.tangents[part / 2][part % 2][lane].into();
                }
                outcomes.escape(index, count, DVec2::new(last.z[0][lane].into(), last.z[1][lane].into()), &found);
            }
        }
        self.escaped.length = 0;
    }
}
