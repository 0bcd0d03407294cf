//! A program's perturbed steps: in lanes of plain floats where the offsets allow, and else in wide ones.

use glam::DVec2;

use super::pixels::{Pixels, first_lanes};
use crate::cpu::fate::Fate;
use crate::cpu::perturbed::{Column, Group, Kernel, LONGEST_BURST, LaneSet, Moved, Offsets, Shape};
use crate::number::WideLanes;
use crate::number::{Wide, pow2};
use crate::plan::{PAGE, Plan, rough_log2, stretch_of};
use crate::script::DeepProgram;
use crate::tape::{Batch, Float, Input, LANES, Lanes, Machine, Routine};

/// Within its quiet radius a step bends by at most 2^-8, so it stretches offsets little more than its matrices do.
const BEND_ALLOWANCE: f64 = 1.0 + 1.0 / 32.0;

#[derive(Clone, Copy)]
pub struct TapeShape {
    core: usize,
    vectors: usize,
    width: usize,
}

impl Shape for TapeShape {
    #[inline(always)]
    fn core(self) -> usize {
        self.core
    }

    #[inline(always)]
    fn vectors(self) -> usize {
        self.vectors
    }

    #[inline(always)]
    fn width(self) -> usize {
        self.width
    }
}

pub struct TapeKernel<'a, T> {
    plan: &'a Plan,
    program: &'a DeepProgram,
    shape: TapeShape,
    pub pixels: Pixels<'a, f64>,
    /// With their counts.
    pub handed_over: Vec<(usize, u64)>,
    /// Each pixel's first state and its held values. A group carries those too, as plain floats.
    begun: Batch<WideLanes>,
    exits: LaneSet,
    machine: Machine<'a, T>,
    /// The steps that are about to be taken, and their scalars end to end.
    course: Vec<&'a Routine>,
    scalars: Vec<T>,
    /// The state after them.
    results: Vec<Column<T>>,
    wide: Batch<WideLanes>,
}

/// The exponent of the largest of some offsets that are numbers.
fn unit_of(offsets: impl Iterator<Item = Wide>) -> Option<i32> {
    offsets.filter(|value| value.mantissa().is_normal()).map(Wide::exponent).max()
}

impl<'a, T: Float> TapeKernel<'a, T> {
    /// Offsets above 2^this take their steps in plain floats. A step that leaves all below 2^`FLOOR_LOG2` may have
    /// lost digits to underflow, and is taken again in wide ones.
    const PLAIN_LOG2: i32 = -2 * T::RANGE_LOG2;
    const FLOOR_LOG2: i32 = -5 * T::RANGE_LOG2 / 2;

    pub fn new(plan: &'a Plan, program: &'a DeepProgram, places: &'a [DVec2]) -> Self {
        let pixel = &program.pixel;
        let vectors = plan.vectors();
        let routines = pixel.routines().steps.iter().chain(&program.routines().untested);
        let mut begun = Batch::<WideLanes>::default();
        begun.run(&pixel.begin, &pixel.kind.tables, places.len(), |input, lanes| match input {
            Input::Point(part) => {
                lanes.set_each(|lane| Wide::new(plan.frame.offset(places[lane])[part], plan.frame.pixel.exponent()));
            }
            Input::Uniform(index) => lanes.fill(plan.uniforms[index]),
            _ => unreachable!("a pixel begins with its offset and the uniforms"),
        });
        Self {
            plan,
            program,
            shape: TapeShape { core: program.core, vectors, width: pixel.state + pixel.held },
            pixels: Pixels::blank(plan, pixel, places),
            handed_over: Vec::new(),
            begun,
            exits: LaneSet::default(),
            machine: Machine::new(routines, &pixel.kind.tables),
            course: Vec::new(),
            scalars: Vec::new(),
            results: Offsets::new(pixel.state).columns,
            wide: Batch::<WideLanes>::default(),
        }
    }

    /// Adds one more step to the course.
    fn plan_step(&mut self, group: &Group<T, TapeShape>, routines: &'a [Routine]) {
        let ahead = self.course.len();
        let routine = &routines[self.program.pixel.turn(group.count() + ahead as u64)];
        let page = group.reference.orbit.page(group.row + ahead);
        let value = |&input: &Input| T::of(self.plan.shared_input(&page, group.row + ahead, input).to_f64());
        self.scalars.extend(routine.sources.iter().map(value));
        self.course.push(routine);
    }

    /// Follows a bound on the offsets ahead of them, for as long as no step needs a test. Returns the last bound.
    fn plan_burst(&mut self, group: &Group<T, TapeShape>, most: u64) -> Option<Wide> {
        let page = group.reference.orbit.page(group.row);
        let pairs = self.shape.core / 2;
        let singles = page.singles.as_ref()?;
        let mut bound = group.wide_size();
        for place in (group.row % PAGE..singles.skips.len()).take(LONGEST_BURST.min(most as usize)) {
            let row = page.first_row + place;
            let run = singles.skips[place];
            let (a, b) = singles.matrices(place).split_at(pairs * pairs);
            let of_z = Wide::new(stretch_of(a) * BEND_ALLOWANCE, run.a_exponent) * bound;
            let next = of_z + Wide::new(stretch_of(b) * BEND_ALLOWANCE, run.b_exponent) * group.c_size;
            if rough_log2(bound).max(rough_log2(group.c_size)) >= page.quiet_radii[place]
                || next.exponent() < Self::PLAIN_LOG2
            {
                break;
            }
            self.plan_step(group, &self.program.routines().untested);
            bound = next;
            if bound.to_f64() >= group.unmarked_size
                || group.is_eventful(row + 1, bound)
                || group.is_due(self.course.len(), bound.to_f64())
            {
                break;
            }
        }
        (!self.course.is_empty()).then_some(bound)
    }

    /// Takes the course, and leaves the group's new state in `unit`. The old state goes to `self.results`.
    fn take_course(&mut self, group: &mut Group<T, TapeShape>, unit: i32) -> Moved {
        let factor = |column: usize, unit: i32| T::of(if column < self.shape.scaled() { pow2(unit) } else { 1.0 });
        for first in (0..group.members.len()).step_by(LANES) {
            let count = LANES.min(group.members.len() - first);
            for (slot, column) in group.offsets.columns.iter().enumerate() {
                self.machine.load_scaled(slot, &column.0[first..], factor(slot, group.unit));
            }
            let mut scalars = &self.scalars[..];
            for routine in &self.course {
                self.exits[first / LANES] = self.machine.run(routine, scalars, first_lanes(count));
                scalars = &scalars[routine.sources.len()..];
            }
            for (slot, column) in self.results.iter_mut().enumerate() {
                self.machine.store_scaled(slot, &mut column.0[first..], factor(slot, -unit));
                column.0[first + count..first + LANES].fill(T::default());
            }
        }
        self.swap_results(group);
        let norm = group.largest_norm();
        Moved { steps: self.course.len(), norm, has_leavers: !norm.is_finite() || self.exits != LaneSet::default() }
    }

    fn swap_results(&mut self, group: &mut Group<T, TapeShape>) {
        let used = group.members.len().next_multiple_of(LANES);
        for (column, result) in group.offsets.columns.iter_mut().zip(&mut self.results) {
            column.0[..used].swap_with_slice(&mut result.0[..used]);
        }
    }

    /// Nothing, with the group as it was, if plain floats will not do.
    fn plain_steps(&mut self, group: &mut Group<T, TapeShape>, most: u64) -> Option<Moved> {
        let size = Some(group.wide_size().max(group.c_size).exponent()).filter(|&size| size > Self::PLAIN_LOG2)?;
        self.course.clear();
        self.scalars.clear();
        let bound = self.plan_burst(group, most);
        if bound.is_none() {
            self.plan_step(group, &self.program.pixel.routines().steps);
        }
        let unit = bound.map_or(size, Wide::exponent);
        let moved = self.take_course(group, unit);
        // A burst has no watch, which must see the step that gives no number.
        if bound.is_some() && !moved.norm.is_finite() {
            self.swap_results(group);
            return self.plain_steps(group, 0);
        }
        // Tiny values may also have been divided by after they underflowed.
        let is_lost = match moved.norm.is_finite() {
            true => Wide::new(moved.norm.sqrt(), unit).exponent() < Self::FLOOR_LOG2,
            false => size < -T::RANGE_LOG2 / 8,
        };
        if is_lost && bound.is_none() {
            self.swap_results(group);
            return None;
        }
        group.unit = unit;
        Some(moved)
    }

    fn wide_step(&mut self, group: &mut Group<T, TapeShape>) -> Moved {
        let pixel = &self.program.pixel;
        let shape = self.shape;
        let tape = &pixel.steps[pixel.turn(group.count())];
        let unit_for = |column: usize, unit: i32| if column < shape.scaled() { unit } else { 0 };
        self.wide.run(tape, &pixel.kind.tables, group.members.len(), |input, lanes| match input {
            Input::State(column) => {
                lanes.set_each(|lane| Wide::new(group.offsets.value(column, lane), unit_for(column, group.unit)));
            }
            Input::Held(index) => {
                let held = self.begun.slot(pixel.begin.outputs[pixel.state + index]);
                lanes.set_each(|lane| held.get(group.members[lane]));
            }
            _ => lanes.fill(self.plan.shared_input(&group.reference.orbit.page(group.row), group.row, input)),
        });
        let output = |index: usize| self.wide.slot(tape.outputs[index]).iter();
        group.unit = unit_of((0..shape.core).flat_map(output)).unwrap_or(group.unit);
        for (index, column) in group.offsets.columns[..pixel.state].iter_mut().enumerate() {
            let unit = unit_for(index, group.unit);
            column.0.iter_mut().zip(output(index)).for_each(|(lane, value)| *lane = T::of(value.in_units(unit)));
        }
        self.exits = LaneSet::default();
        for (lane, exit) in output(pixel.state).enumerate() {
            self.exits[lane / LANES] |= u64::from(!exit.is_zero()) << (lane % LANES);
        }
        let norm = group.largest_norm();
        Moved { steps: 1, norm, has_leavers: !norm.is_finite() || self.exits != LaneSet::default() }
    }
}

impl<T: Float> Kernel<T> for TapeKernel<'_, T> {
    type Shape = TapeShape;

    #[inline(always)]
    fn shape(&self) -> TapeShape {
        self.shape
    }

    fn begin(&mut self, member: usize, _: DVec2, values: &mut [f64]) -> i32 {
        let pixel_unit = self.plan.frame.pixel.exponent();
        let outputs = self.program.pixel.begin.outputs.iter().map(|&slot| self.begun.slot(slot).get(member));
        let unit = unit_of(outputs.clone().take(self.shape.core)).unwrap_or(pixel_unit);
        for (index, (value, output)) in values.iter_mut().zip(outputs).enumerate() {
            *value = output.in_units(if index < self.shape.scaled() { unit } else { 0 });
        }
        unit
    }

    fn step(&mut self, group: &mut Group<T, TapeShape>, most: u64) -> Moved {
        self.plain_steps(group, most).unwrap_or_else(|| self.wide_step(group))
    }

    fn escaped(&mut self, _: &Group<T, TapeShape>) -> LaneSet {
        std::mem::take(&mut self.exits)
    }

    #[inline(always)]
    fn finish(&mut self, member: usize, fate: Fate, values: &[f64]) {
        self.pixels.values_mut(member).copy_from_slice(&values[..self.shape.width]);
        self.pixels.fates[member] = fate;
    }

    #[inline(always)]
    fn hand_over(&mut self, member: usize, count: u64, _: DVec2, values: &[f64]) {
        self.pixels.values_mut(member).copy_from_slice(values);
        self.handed_over.push((member, count));
    }
}
