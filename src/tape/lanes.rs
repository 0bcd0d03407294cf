//! The fast CPU evaluator: one tape over many pixels at once, so that decoding an instruction costs little.

use fearless_simd::{Level, dispatch};

use super::{Input, Instruction, Op, Scalar, Tables, Tape};

pub const LANES: usize = 64;

/// One value for each lane.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Slot<T>(pub [T; LANES]);

pub struct Lanes<'a, T> {
    tape: &'a Tape,
    tables: &'a Tables,
    slots: Vec<Slot<T>>,
}

impl<'a, T: Scalar + Copy> Lanes<'a, T> {
    /// Fills in the literals and the uniforms.
    pub fn new(tape: &'a Tape, tables: &'a Tables, uniform: impl Fn(usize) -> T) -> Self {
        let fixed = |slot: usize| match tape.inputs.get(slot) {
            Some(&Input::Literal(value)) => T::from_wide(value.into(), 0),
            Some(&Input::Uniform(index)) => uniform(index),
            _ => T::from_wide(0.0.into(), 0),
        };
        Self { tape, tables, slots: (0..tape.slots).map(|slot| Slot([fixed(slot); LANES])).collect() }
    }

    /// Sets the inputs that vary, for one lane.
    #[inline]
    pub fn load(&mut self, lane: usize, value: impl Fn(Input) -> T) {
        for (slot, &input) in self.slots.iter_mut().zip(&self.tape.inputs) {
            if !matches!(input, Input::Literal(_) | Input::Uniform(_)) {
                slot.0[lane] = value(input);
            }
        }
    }

    /// Runs a step tape from `state` and into it, and returns a bit for each lane that leaves the loop.
    pub fn advance(&mut self, state: &mut [Slot<T>], used: usize) -> u64 {
        dispatch!(Level::new(), _ => self.advance_inlined(state, used))
    }

    #[inline(always)]
    fn advance_inlined(&mut self, state: &mut [Slot<T>], used: usize) -> u64 {
        for (slot, input) in self.slots.iter_mut().zip(&self.tape.inputs) {
            if let Input::State(index) = *input {
                *slot = state[index];
            }
        }
        self.run_inlined(used);
        for (index, lanes) in state.iter_mut().enumerate() {
            lanes.0 = *self.output(index);
        }
        let mut leaving = 0;
        for (lane, exit) in self.output(state.len()).iter().enumerate() {
            leaving |= u64::from(exit.holds()) << lane;
        }
        leaving
    }

    #[inline]
    pub fn output(&self, index: usize) -> &[T; LANES] {
        &self.slots[self.tape.outputs[index]].0
    }

    /// Runs the tape. Only the first `used` lanes are sure to be worked out.
    pub fn run(&mut self, used: usize) {
        dispatch!(Level::new(), _ => self.run_inlined(used));
    }

    #[inline(always)]
    fn run_inlined(&mut self, used: usize) {
        for &Instruction { op, arguments, result } in &self.tape.instructions {
            // A copy of the loop for each cheap operation, which the compiler turns into vector instructions.
            macro_rules! vectorized {
                ($($op:ident),*) => {
                    match op {
                        $(Op::$op if size_of::<T>() <= 8 => {
                            let [a, b, c] = [&self.slots[arguments[0]], &self.slots[arguments[1]], &self.slots[arguments[2]]];
                            let mut values = *a;
                            for i in 0..LANES {
                                values.0[i] = T::apply(Op::$op, [&a.0[i], &b.0[i], &c.0[i]], self.tables);
                            }
                            self.slots[result] = values;
                        })*
                        _ => self.apply_each(op, arguments, result, used),
                    }
                };
            }
            vectorized!(Add, Sub, Mul, Div, Neg, Abs, Floor, Sqrt, Less, LessEqual, Equal, IsNan, And, Or, Not, Select);
        }
    }

    #[inline(never)]
    fn apply_each(&mut self, op: Op, arguments: [usize; 3], result: usize, used: usize) {
        for lane in 0..used {
            self.slots[result].0[lane] = T::apply(op, arguments.map(|slot| &self.slots[slot].0[lane]), self.tables);
        }
    }
}
