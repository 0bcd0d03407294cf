//! A block's pixels under a program: their values before and after the loop.

use glam::DVec2;

use crate::cpu::fate::Fate;
use crate::field::Sample;
use crate::field::marks::{Ending, Trail};
use crate::plan::Plan;
use crate::script::Program;
use crate::tape::{Float, Input, LANES, Machine, Routine};

pub struct Pixels<'a, T> {
    pub plan: &'a Plan,
    pub program: &'a Program,
    /// For each pixel, its state and then its held values.
    values: Vec<T>,
    pub width: usize,
    pub fates: Vec<Fate>,
    pub places: &'a [DVec2],
    pub trails: Vec<Trail>,
}

impl<'a, T: Float> Pixels<'a, T> {
    pub fn blank(plan: &'a Plan, program: &'a Program, places: &'a [DVec2]) -> Self {
        let width = program.state + program.held;
        let count = places.len();
        let values = vec![T::default(); count * width];
        let fates = vec![Fate::AtLimit; count];
        Self { plan, program, values, width, fates, places, trails: plan.blank_trails(count) }
    }

    /// Runs `begin` for each place.
    pub fn begin(plan: &'a Plan, program: &'a Program, places: &'a [DVec2]) -> Self {
        let mut pixels = Self::blank(plan, program, places);
        let routine = &program.routines().begin;
        let mut machine = Machine::new([routine], &program.kind.tables);
        let scalars = pixels.scalars(routine);
        for (first, places) in (0..).step_by(LANES).zip(places.chunks(LANES)) {
            for (lane, &place) in places.iter().enumerate() {
                for (part, value) in plan.frame.point(place).to_array().into_iter().enumerate() {
                    machine.slot_mut(program.layout().point() + part)[lane] = T::of(value);
                }
            }
            machine.run(routine, &scalars, first_lanes(places.len()));
            for lane in 0..places.len() {
                for (value, &slot) in pixels.values_mut(first + lane).iter_mut().zip(&routine.outputs) {
                    *value = machine.slot(slot)[lane];
                }
            }
        }
        pixels
    }

    /// For a routine that reads no row of the reference.
    pub fn scalars(&self, routine: &Routine) -> Vec<T> {
        routine
            .scalars(|input| if let Input::Uniform(index) = input { self.plan.uniforms[index].to_f64() } else { 0.0 })
    }

    #[inline(always)]
    pub fn values_mut(&mut self, pixel: usize) -> &mut [T] {
        &mut self.values[pixel * self.width..][..self.width]
    }

    #[inline(always)]
    pub fn load(&self, pixel: usize, machine: &mut Machine<T>, lane: usize) {
        for (slot, &value) in self.values[pixel * self.width..][..self.width].iter().enumerate() {
            machine.slot_mut(slot)[lane] = value;
        }
    }

    /// Runs `finish` for each pixel.
    pub fn finish(&self) -> Vec<Sample> {
        let program = self.program;
        let routine = &self.program.routines().finish;
        let mut machine = Machine::new([routine], &program.kind.tables);
        let scalars = self.scalars(routine);
        let mut samples = Vec::with_capacity(self.fates.len());
        for (first, fates) in (0..).step_by(LANES).zip(self.fates.chunks(LANES)) {
            for (lane, fate) in fates.iter().enumerate() {
                self.load(first + lane, &mut machine, lane);
                machine.slot_mut(program.layout().count())[lane] = T::of(fate.count().unwrap_or(0) as f64);
            }
            machine.run(routine, &scalars, first_lanes(fates.len()));
            let outputs = std::array::from_fn(|index| machine.slot(routine.outputs[index]));
            samples.extend(fates.iter().enumerate().map(|(lane, &fate)| match fate {
                Fate::Inside => Sample::INSIDE,
                _ => program.sample(fate.count(), outputs.map(|lanes| lanes[lane].into()), self.plan.smoothing),
            }));
        }
        if let Some(marking) = &self.plan.marking {
            marking.finish(&mut samples, |pixel| self.ending(pixel));
        }
        samples
    }

    /// A line's state starts with z.
    fn ending(&self, pixel: usize) -> Ending {
        let z = DVec2::from([0, 1].map(|part| self.values[pixel * self.width + part].into()));
        Ending { trail: self.trails[pixel], z: z + self.plan.home, c: self.plan.c_at(self.places[pixel]) }
    }
}

pub fn first_lanes(count: usize) -> u64 {
    u64::MAX >> (LANES - count)
}
