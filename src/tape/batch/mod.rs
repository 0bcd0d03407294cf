//! Runs tapes on many pixels, an instruction at a time, in numbers with more range or more digits than an f64.

mod twofold;
mod wide;

use fearless_simd::{Level, dispatch};
pub use twofold::TwofoldLanes;

use super::{Input, Instruction, Op, Scalar, Tables, Tape};

/// One value of each pixel in a batch.
pub trait Lanes: Clone + Default {
    type Number: Scalar + Copy;

    fn resize(&mut self, count: usize);
    fn get(&self, lane: usize) -> Self::Number;
    fn set_each(&mut self, value_of: impl Fn(usize) -> Self::Number);
    /// Drops all other lanes. These must be in order.
    fn keep(&mut self, lanes: &[usize]);
    /// Returns false if the lanes must be taken one by one.
    fn set_at_once(&mut self, op: Op, arguments: [&Self; 3]) -> bool;

    fn fill(&mut self, value: Self::Number) {
        self.set_each(|_| value);
    }
}

#[derive(Default)]
pub struct Batch<L> {
    slots: Vec<L>,
}

impl<L: Lanes> Batch<L> {
    /// `fill` gives an input of all `count` pixels.
    pub fn run(&mut self, tape: &Tape, tables: &Tables, count: usize, fill: impl Fn(Input, &mut L)) {
        self.slots.resize_with(self.slots.len().max(tape.slots + 1), L::default);
        self.slots.iter_mut().for_each(|lanes| lanes.resize(count));
        for (lanes, &input) in self.slots.iter_mut().zip(&tape.inputs) {
            match input {
                Input::Literal(value) => lanes.fill(L::Number::from_wide(value.into(), 0)),
                _ => fill(input, lanes),
            }
        }
        let Some((spare, slots)) = self.slots.split_last_mut() else { return };
        let level = Level::new();
        for &Instruction { op, arguments, result } in &tape.instructions {
            let [a, b, c] = arguments.map(|slot| &slots[slot]);
            let is_done = dispatch!(level, _ => spare.set_at_once(op, [a, b, c]));
            if !is_done {
                spare.set_each(|lane| L::Number::apply(op, [&a.get(lane), &b.get(lane), &c.get(lane)], tables));
            }
            std::mem::swap(spare, &mut slots[result]);
        }
    }

    #[inline]
    pub fn slot(&self, index: usize) -> &L {
        &self.slots[index]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::number::WideLanes;
    use crate::tape::{Graph, Leaf, Node, suite};

    /// One case at a time, since a lane that is no number would have all taken singly.
    fn hold_to_suite<L: Lanes>() {
        suite::hold("batch", 1e-15, 1e300, |op, cases| {
            let mut graph = Graph::default();
            let arguments = [0, 1, 2].map(|index| graph.leaf(Leaf::State(index)));
            let value = graph.apply(op, &arguments[..op.arity()]);
            let tape = Tape::cut(&graph, &[value], |id| match graph.node(id) {
                Node::Leaf(Leaf::State(index)) => Some(Input::State(index as usize)),
                _ => None,
            });
            let mut batch = Batch::<L>::default();
            let evaluate = |case: &[f64; 3]| {
                batch.run(&tape, &suite::tables(), 20, |input, lanes| {
                    let Input::State(index) = input else { unreachable!() };
                    lanes.fill(L::Number::from_wide(case[index].into(), 0));
                });
                batch.slot(tape.outputs[0]).get(7).wide().to_f64()
            };
            cases.iter().map(evaluate).collect()
        });
    }

    #[test]
    fn batches_pass_the_suite() {
        hold_to_suite::<WideLanes>();
        hold_to_suite::<TwofoldLanes>();
    }
}
