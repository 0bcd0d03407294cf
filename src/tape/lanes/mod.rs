//! The fast CPU evaluator: one tape over 64 pixels at once.
//!
//! A tape is compiled for a machine with one *accumulator*, which is eight vector registers. Decoding an instruction
//! then costs little beside its work, and a sum of products never leaves the registers. Truth values are bit masks.

mod code;
mod compile;
mod float;
mod functions;
mod machine;
mod schedule;

pub use code::{Layout, Routine};
pub use float::Float;
pub use machine::Machine;

pub const LANES: usize = 64;

/// The places of the set bits.
#[inline(always)]
pub fn set_bits(bits: u64) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(bits), |rest| Some(rest & rest.wrapping_sub(1)))
        .take_while(|&rest| rest != 0)
        .map(|rest| rest.trailing_zeros() as usize)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::tape::{Graph, Id, Input, Leaf, Node, Op, Tape, suite};

    /// States 0 to 2 differ from lane to lane, and the rest are uniforms.
    fn cut(graph: &Graph, outputs: &[Id]) -> Tape {
        Tape::cut(graph, outputs, |id| match graph.node(id) {
            Node::Leaf(Leaf::State(index @ 0..3)) => Some(Input::State(index as usize)),
            Node::Leaf(Leaf::State(index)) => Some(Input::Uniform(index as usize)),
            _ => None,
        })
    }

    /// The new state, and whether the loop is left.
    fn step<T: Float>(tape: &Tape, values: &[f64], lane: usize) -> (Vec<f64>, bool) {
        let (routine, tables) = (Routine::step(tape, Layout { state: 3, held: 0 }), suite::tables());
        let mut machine = Machine::<T>::new([&routine], &tables);
        (0..3).for_each(|slot| machine.slot_mut(slot)[lane] = T::of(values[slot]));
        let scalars = routine.scalars(|input| if let Input::Uniform(index) = input { values[index] } else { 0.0 });
        let exits = machine.run(&routine, &scalars, 1 << lane);
        ((0..3).map(|slot| machine.slot(slot)[lane].into()).collect(), exits >> lane & 1 == 1)
    }

    fn hold<T: Float>(tolerance: f64, range: f64) {
        suite::hold("lanes", tolerance, range, |op, cases| {
            let mut graph = Graph::default();
            let arguments = [0, 1, 2].map(|index| graph.leaf(Leaf::State(index)));
            let value = graph.apply(op, &arguments[..op.arity()]);
            let tape = cut(&graph, &[value, Id::ZERO, Id::ZERO]);
            cases.iter().enumerate().map(|(index, case)| step::<T>(&tape, case, index % LANES).0[0]).collect()
        });
    }

    #[test]
    fn lanes_pass_the_suite() {
        hold::<f32>(5e-7, 1e37);
        hold::<f64>(1e-15, 1e307);
    }

    proptest! {
        #![proptest_config(crate::number::seeded(3000))]

        #[test]
        fn any_tape_gives_what_it_does_when_run_plainly(
            steps in prop::collection::vec((0..14usize, any::<[u8; 3]>()), 1..24),
            picks in any::<[u8; 4]>(),
            values in prop::array::uniform5(-3..=3i8),
            lane in 0..LANES,
        ) {
            use Op::*;
            let mut graph = Graph::default();
            let mut nodes: Vec<Id> = (0..5).map(|index| graph.leaf(Leaf::State(index))).collect();
            let mut tests = vec![Id::ONE];
            let pick = |from: &[Id], index: u8| from[from.len() - 1 - usize::from(index) % from.len()];
            for (choice, arguments) in steps {
                let op = [Add, Add, Sub, Sub, Mul, Mul, Neg, Abs, Less, LessEqual, Equal, Or, Not, Select][choice];
                let argument = |place: usize| pick(if op.takes_test(place) { &tests } else { &nodes }, arguments[place]);
                let id = graph.apply(op, &(0..op.arity()).map(argument).collect::<Vec<_>>());
                if op.is_test() { tests.push(id) } else { nodes.push(id) }
            }
            let outputs = [pick(&nodes, picks[0]), pick(&nodes, picks[1]), pick(&nodes, picks[2]), pick(&tests, picks[3])];
            let (tape, values) = (cut(&graph, &outputs), values.map(f64::from));
            let plain = tape.run(&suite::tables(), 0, |input| match input {
                Input::State(index) | Input::Uniform(index) => values[index],
                _ => unreachable!(),
            });
            // Small whole numbers round nowhere.
            prop_assume!(plain.iter().all(|value| value.abs() < 1e9));
            prop_assert_eq!(step::<f64>(&tape, &values, lane), (plain[..3].to_vec(), plain[3] != 0.0));
        }
    }
}
