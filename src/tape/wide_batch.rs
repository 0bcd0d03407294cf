//! Runs tapes in wide floats on many pixels, an instruction at a time.

use fearless_simd::{Level, dispatch};

use super::{Input, Instruction, Op, Scalar, Tables, Tape};
use crate::number::{Wide, WideLanes};

#[derive(Default)]
pub struct WideBatch {
    slots: Vec<WideLanes>,
}

/// Returns false if the lanes must be taken one by one.
#[inline(always)]
fn apply_at_once(op: Op, [a, b]: [&WideLanes; 2], result: &mut WideLanes) -> bool {
    let is_done = match op {
        Op::Add | Op::Or => result.set_sums(a, b, 1.0),
        Op::Sub | Op::Less | Op::LessEqual => result.set_sums(a, b, -1.0),
        Op::Mul | Op::And => result.set_products(a, b),
        Op::Not => result.set_products(a, a),
        _ => false,
    };
    match op {
        Op::Less => result.test(|difference| difference < 0.0),
        Op::LessEqual => result.test(|difference| difference <= 0.0),
        Op::Or => result.test(|sum| sum != 0.0),
        Op::Not => result.test(|square| square == 0.0),
        _ => {}
    }
    is_done
}

impl WideBatch {
    /// `fill` gives an input of all `count` pixels.
    pub fn run(&mut self, tape: &Tape, tables: &Tables, count: usize, fill: impl Fn(Input, &mut WideLanes)) {
        self.slots.resize_with(self.slots.len().max(tape.slots + 1), WideLanes::default);
        self.slots.iter_mut().for_each(|lanes| lanes.resize(count));
        for (lanes, &input) in self.slots.iter_mut().zip(&tape.inputs) {
            if let Input::Literal(value) = input { lanes.fill(value.into()) } else { fill(input, lanes) }
        }
        let Some((spare, slots)) = self.slots.split_last_mut() else { return };
        let level = Level::new();
        for &Instruction { op, arguments, result } in &tape.instructions {
            let [a, b, c] = arguments.map(|slot| &slots[slot]);
            let is_done = dispatch!(level, _ => apply_at_once(op, [a, b], spare));
            if !is_done {
                spare.set_each(|lane| Wide::apply(op, [&a.get(lane), &b.get(lane), &c.get(lane)], tables));
            }
            std::mem::swap(spare, &mut slots[result]);
        }
    }

    #[inline]
    pub fn slot(&self, index: usize) -> &WideLanes {
        &self.slots[index]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tape::{Graph, Leaf, Node, suite};

    /// One case at a time, since a lane that is no number would have all taken singly.
    #[test]
    fn a_batch_passes_the_suite() {
        suite::hold("batch", 1e-15, 1e300, |op, cases| {
            let mut graph = Graph::default();
            let arguments = [0, 1, 2].map(|index| graph.leaf(Leaf::State(index)));
            let value = graph.apply(op, &arguments[..op.arity()]);
            let tape = Tape::cut(&graph, &[value], |id| match graph.node(id) {
                Node::Leaf(Leaf::State(index)) => Some(Input::State(index as usize)),
                _ => None,
            });
            let mut batch = WideBatch::default();
            let evaluate = |case: &[f64; 3]| {
                batch.run(&tape, &suite::tables(), 20, |input, lanes| {
                    let Input::State(index) = input else { unreachable!() };
                    lanes.fill(case[index].into());
                });
                batch.slot(tape.outputs[0]).get(7).to_f64()
            };
            cases.iter().map(evaluate).collect()
        });
    }
}
