//! The built-in formulas, each pixel on its own. `shaders/direct.wgsl` is the twin.
//!
//! All live pixels take a round of steps with no test. Those that escaped during it replay it step by step,
//! and the rest close ranks, so lanes stay full.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use super::Float;
use super::passes::{raise, times};
use crate::control::Control;
use crate::error::Result;
use crate::field::{Sample, Slope};
use crate::plan::Plan;
use crate::scene::{BuiltIn, Family};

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
const COLUMNS: usize = 11;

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

    #[inline(always)]
    fn load<S: Simd>(&self, simd: S, column: usize, at: usize) -> T::Native<S> {
        T::Native::<S>::from_slice(simd, &self.values[column * self.stride + at..][..T::Native::<S>::LEN])
    }

    #[inline(always)]
    fn store<S: Simd>(&mut self, column: usize, at: usize, vector: T::Native<S>) {
        vector.store_slice(&mut self.values[column * self.stride + at..][..T::Native::<S>::LEN]);
    }

    #[inline(always)]
    fn orbit<S: Simd>(&self, simd: S, at: usize, slopes: bool) -> Orbit<T::Native<S>> {
        let z = [self.load(simd, Z, at), self.load(simd, Z + 1, at)];
        let mut tangents = [z; 2];
        for part in 0..if slopes { 4 } else { 0 } {
            tangents[part / 2][part % 2] = self.load(simd, TANGENTS + part, at);
        }
        Orbit { z, c: [self.load(simd, C, at), self.load(simd, C + 1, at)], tangents }
    }
}

#[derive(Clone, Copy)]
struct Orbit<V> {
    z: [V; 2],
    c: [V; 2],
    tangents: [[V; 2]; 2],
}

/// Pixels waiting to be iterated directly.
pub struct Queue<'a, T> {
    plan: &'a Plan,
    formula: BuiltIn,
    /// The change of c per pixel; zero for a Julia set.
    c_steps: [T; 4],
    live: Columns<T>,
    escaped: Columns<T>,
    /// By index, the steps that each pixel had taken when it joined.
    head_start: Vec<u64>,
    least_head_start: u64,
}

pub fn iterate<T: Float>(
    plan: &Plan,
    formula: BuiltIn,
    julia: Option<[f64; 2]>,
    places: &[[f64; 2]],
    samples: &mut [Sample],
    control: &Control,
) -> Result<()> {
    let mut queue = Queue::<T>::new(plan, formula, julia.is_some(), places.len());
    let (has_cardioid, steps) = (plan.has_cardioid(), plan.frame.pixel_steps().map(|step| step.to_f64()));
    for (index, &place) in places.iter().enumerate() {
        let point = plan.frame.point(place);
        match julia {
            Some(constant) => queue.push(index, 0, point, constant, steps),
            None if has_cardioid && in_cardioid_or_bulb(point) => samples[index] = Sample::INSIDE,
            None => queue.push(index, 0, [0.0; 2], point, [0.0; 4]),
        }
    }
    queue.run(samples, control)
}

#[inline]
fn in_cardioid_or_bulb([x, y]: [f64; 2]) -> bool {
    let q = (x - 0.25) * (x - 0.25) + y * y;
    q * (q + (x - 0.25)) < 0.25 * y * y || (x + 1.0) * (x + 1.0) + y * y < 0.0625
}

impl<'a, T: Float> Queue<'a, T> {
    pub fn new(plan: &'a Plan, formula: BuiltIn, is_julia: bool, capacity: usize) -> Self {
        let [live, escaped] = [(); 2].map(|()| Columns::new(if plan.slopes { COLUMNS } else { TANGENTS }, capacity));
        let c_steps = plan.frame.pixel_steps().map(|step| T::of(if is_julia { 0.0 } else { step.to_f64() }));
        Self { plan, formula, c_steps, live, escaped, head_start: vec![0; capacity], least_head_start: u64::MAX }
    }

    #[inline]
    pub fn push(&mut self, index: usize, count: u64, z: [f64; 2], c: [f64; 2], tangents: [f64; 4]) {
        let Columns { values, stride, length } = &mut self.live;
        for (column, value) in [z[0], z[1], c[0], c[1], index as f64, f64::INFINITY].into_iter().enumerate() {
            values[column * *stride + *length] = T::of(value);
        }
        for (part, value) in tangents.into_iter().enumerate().filter(|_| self.plan.slopes) {
            values[(TANGENTS + part) * *stride + *length] = T::of(value);
        }
        *length += 1;
        self.head_start[index] = count;
        self.least_head_start = self.least_head_start.min(count);
    }

    pub fn run(mut self, samples: &mut [Sample], control: &Control) -> Result<()> {
        let is_plain = self.formula == BuiltIn::MANDELBROT && !self.plan.slopes;
        let longest = if self.plan.escape_is_final() { LONGEST_ROUND } else { 1 };
        let (mut done, mut next_save, needed) =
            (0, LONGEST_ROUND, self.plan.limit.saturating_sub(self.least_head_start));
        while self.live.length > 0 && done < needed {
            control.check()?;
            let steps = (done / 2).next_power_of_two().max(8).min(longest);
            if is_plain {
                dispatch!(Level::new(), simd => self.round::<_, true>(simd, done, steps, samples));
            } else {
                dispatch!(Level::new(), simd => self.round::<_, false>(simd, done, steps, samples));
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
        for &index in &self.live.values[INDEX * self.live.stride..][..self.live.length] {
            samples[index.into() as usize] = Sample::AT_LIMIT;
        }
        Ok(())
    }

    /// z -> fold(z)^power + c
    #[inline(always)]
    fn step<S: Simd, const PLAIN: bool>(&self, simd: S, orbit: &mut Orbit<T::Native<S>>) {
        let Orbit { z: [x, y], c: [cx, cy], .. } = *orbit;
        if PLAIN {
            orbit.z = [x.mul_add(x, (-y).mul_add(y, cx)), (x + x).mul_add(y, cy)];
            return;
        }
        let one = T::Native::<S>::splat(simd, T::of(1.0));
        let signs = match self.formula.family {
            Family::Mandelbrot => [one, one],
            Family::Tricorn => [one, -one],
            Family::BurningShip => [one.copysign(x), one.copysign(y)],
        };
        let folded = [x * signs[0], y * signs[1]];
        let lower = raise(folded, self.formula.power - 1);
        let raised = times(lower, folded);
        orbit.z = [raised[0] + cx, raised[1] + cy];
        if self.plan.slopes {
            let power = T::of(self.formula.power.into());
            for (axis, tangent) in orbit.tangents.iter_mut().enumerate() {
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
    fn round<S: Simd, const PLAIN: bool>(&mut self, simd: S, done: u64, steps: u64, samples: &mut [Sample]) {
        let (lanes, length, slopes) = (T::Native::<S>::LEN, self.live.length, !PLAIN && self.plan.slopes);
        let columns = if slopes { COLUMNS } else { TANGENTS };
        let mask = |bits: u64| <T::Native<S> as SimdBase<S>>::Mask::from_bitmask(simd, bits);
        let mut kept = 0;
        for first in (0..length).step_by(WAYS * lanes) {
            let mut orbits = [self.live.orbit(simd, first, slopes); WAYS];
            for (way, orbit) in orbits.iter_mut().enumerate().skip(1) {
                *orbit = self.live.orbit(simd, first + way * lanes, slopes);
            }
            for _ in 0..steps {
                for orbit in &mut orbits {
                    self.step::<S, PLAIN>(simd, orbit);
                }
            }
            for (at, Orbit { z, tangents, .. }) in (first..length).step_by(lanes).zip(orbits) {
                let present = (1u64 << (length - at).min(lanes)) - 1;
                let bounded = self.within(simd, z) & present;
                let repeats =
                    z[0].simd_eq(self.live.load(simd, SAVED, at)) & z[1].simd_eq(self.live.load(simd, SAVED + 1, at));
                let (left, cycling) = (present & !bounded, bounded & repeats.to_bitmask());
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
                    samples[self.live.values[INDEX * self.live.stride + at + lane].into() as usize] = Sample::INSIDE;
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
        self.replay::<S, PLAIN>(simd, done, steps, samples);
    }

    #[inline(always)]
    fn replay<S: Simd, const PLAIN: bool>(&mut self, simd: S, done: u64, steps: u64, samples: &mut [Sample]) {
        let (lanes, length, slopes) = (T::Native::<S>::LEN, self.escaped.length, !PLAIN && self.plan.slopes);
        for at in (0..length).step_by(lanes) {
            let mut orbit = self.escaped.orbit(simd, at, slopes);
            let (mut last, mut counts) = (orbit, T::Native::<S>::splat(simd, T::of(0.0)));
            let present = (1u64 << (length - at).min(lanes)) - 1;
            let mut waiting = present;
            for _ in 0..steps {
                self.step::<S, PLAIN>(simd, &mut orbit);
                let running = <T::Native<S> as SimdBase<S>>::Mask::from_bitmask(simd, waiting);
                counts = running.select(counts + T::of(1.0), counts);
                last.z = [running.select(orbit.z[0], last.z[0]), running.select(orbit.z[1], last.z[1])];
                for part in 0..if slopes { 4 } else { 0 } {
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
                let tangents =
                    if slopes { std::array::from_fn(|i| last.tangents[i / 2][i % 2][lane].into()) } else { [0.0; 4] };
                samples[index] = escaped(self.plan, count, [last.z[0][lane].into(), last.z[1][lane].into()], tangents);
            }
        }
        self.escaped.length = 0;
    }
}

#[inline(always)]
pub fn escaped(plan: &Plan, count: u64, z: [f64; 2], tangents: [f64; 4]) -> Sample {
    let is_early = plan.outer_radius.is_some_and(|radius| z[0] * z[0] + z[1] * z[1] <= radius * radius);
    if count + u64::from(is_early) > plan.limit {
        return Sample::AT_LIMIT;
    }
    let mut sample = plan.smoothing.escaped(count, z);
    if is_early {
        sample = sample.one_step_later();
    }
    if plan.slopes {
        sample.slope = Slope::pack(z, tangents);
    }
    sample
}

#[inline(always)]
fn set_bits(bits: u64) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(bits), |rest| Some(rest & rest.wrapping_sub(1)))
        .take_while(|&rest| rest != 0)
        .map(|rest| rest.trailing_zeros() as usize)
}
