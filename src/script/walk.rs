//! One pixel of a direct program, run plainly.

use super::program::{Program, RESULTS};
use crate::number::Wide;
use crate::tape::{Input, Scalar, Tape};

pub struct Walk<'a, T> {
    inputs: Inputs<'a, T>,
    count: u64,
    slots: Vec<T>,
}

struct Inputs<'a, T> {
    program: &'a Program,
    uniforms: &'a [T],
    point: [T; 2],
    /// In bits; it matters only to big numbers.
    precision: usize,
    state: Vec<T>,
    held: Vec<T>,
}

impl<T: Scalar> Inputs<'_, T> {
    /// Leaves the tape's outputs in its slots.
    fn run(&self, tape: &Tape, slots: &mut Vec<T>, count: u64) {
        tape.run_in(slots, &self.program.kind.tables, self.precision, |input| match input {
            Input::Uniform(index) => self.uniforms[index].clone(),
            Input::Point(part) => self.point[part].clone(),
            Input::State(index) => self.state[index].clone(),
            Input::Held(index) => self.held[index].clone(),
            _ => T::from_wide((count as f64).into(), self.precision),
        });
    }
}

impl<'a, T: Scalar> Walk<'a, T> {
    pub fn new(program: &'a Program, uniforms: &'a [T], point: [T; 2], precision: usize) -> Self {
        let mut inputs = Inputs { program, uniforms, point, precision, state: Vec::new(), held: Vec::new() };
        let mut slots = Vec::new();
        inputs.run(&program.begin, &mut slots, 0);
        inputs.state = program.begin.outputs.iter().map(|&slot| slots[slot].clone()).collect();
        inputs.held = inputs.state.split_off(program.state);
        Self { inputs, count: 0, slots }
    }

    /// Makes one pass of the loop, and says whether to leave it.
    pub fn step(&mut self) -> bool {
        let program = self.inputs.program;
        let tape = &program.steps[program.turn(self.count)];
        self.inputs.run(tape, &mut self.slots, 0);
        for (value, &slot) in self.inputs.state.iter_mut().zip(&tape.outputs) {
            value.clone_from(&self.slots[slot]);
        }
        self.count += 1;
        self.slots[tape.outputs[program.state]].holds()
    }

    /// Changes the spreads and the errors.
    pub fn map_watch(&mut self, change: impl Fn(&T) -> T) {
        let program = self.inputs.program;
        let vectors = &mut self.inputs.state[program.vectors_at..program.tangents_at[0]];
        vectors.iter_mut().for_each(|value| *value = change(value));
    }

    pub fn state(&self) -> &[T] {
        &self.inputs.state
    }

    /// `count` is the pass on which the loop was left, or 0.
    pub fn results(&self, count: u64) -> [Wide; RESULTS] {
        let finish = &self.inputs.program.finish;
        let mut slots = Vec::new();
        self.inputs.run(finish, &mut slots, count);
        std::array::from_fn(|index| slots[finish.outputs[index]].wide())
    }
}
