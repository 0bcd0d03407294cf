//! Tapes: the part of a graph between some inputs and some outputs, flat and in order.

use std::collections::HashMap;

use super::{Graph, Id, Leaf, Node, Op, Scalar, Tables};

/// Where a tape's input comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Input {
    Literal(f64),
    /// The same for the whole picture.
    Uniform(usize),
    /// A part of the pixel's point, or of its offset under perturbation.
    Point(usize),
    /// Worked out once for the pixel.
    Held(usize),
    /// Carried from step to step.
    State(usize),
    /// A column of the reference orbit at this step.
    Row(usize),
    /// A column of the reference orbit at the next step.
    NextRow(usize),
    Count,
}

#[derive(Clone, Copy, Debug)]
pub struct Instruction {
    pub op: Op,
    pub arguments: [usize; 3],
    pub result: usize,
}

/// The first slots hold the inputs and are never written; the others are reused.
#[derive(Clone, Debug, Default)]
pub struct Tape {
    pub inputs: Vec<Input>,
    pub instructions: Vec<Instruction>,
    pub outputs: Vec<usize>,
    pub slots: usize,
}

/// Numbers nodes in the order they are first asked for.
#[derive(Debug, Default)]
pub struct Registry {
    pub nodes: Vec<Id>,
    places: HashMap<Id, usize>,
}

impl Registry {
    pub fn place(&mut self, id: Id) -> usize {
        *self.places.entry(id).or_insert_with(|| {
            self.nodes.push(id);
            self.nodes.len() - 1
        })
    }
}

impl Tape {
    /// Cuts the tape for `outputs`. `input_of` says which nodes come from outside; it must claim every leaf
    /// but the literals.
    pub fn cut(graph: &Graph, outputs: &[Id], mut input_of: impl FnMut(Id) -> Option<Input>) -> Self {
        let nodes = graph.needed_until(outputs, |id| input_of(id).is_some());
        let mut tape = Self::default();
        let mut slot = vec![0; graph.size()];
        let mut last_use = vec![Id::ZERO; graph.size()];
        let mut work = Vec::new();
        for id in nodes {
            let input = match graph.node(id) {
                Node::Leaf(Leaf::Literal(bits)) => Some(Input::Literal(f64::from_bits(bits))),
                _ => input_of(id),
            };
            match (input, graph.node(id)) {
                (Some(input), _) => {
                    slot[id.index()] = tape.inputs.len();
                    tape.inputs.push(input);
                }
                (None, Node::Apply(op, arguments)) => {
                    arguments.iter().for_each(|argument| last_use[argument.index()] = id);
                    work.push((id, op, arguments));
                }
                (None, Node::Leaf(leaf)) => unreachable!("{leaf:?} has no source"),
            }
        }
        outputs.iter().for_each(|id| last_use[id.index()] = Id::ZERO);

        tape.slots = tape.inputs.len();
        let mut free = Vec::new();
        for (id, op, arguments) in work {
            for argument in &arguments[..op.arity()] {
                if last_use[argument.index()] == id && slot[argument.index()] >= tape.inputs.len() {
                    last_use[argument.index()] = Id::ZERO;
                    free.push(slot[argument.index()]);
                }
            }
            let result = free.pop().unwrap_or(tape.slots);
            tape.slots = tape.slots.max(result + 1);
            slot[id.index()] = result;
            tape.instructions.push(Instruction { op, arguments: arguments.map(|id| slot[id.index()]), result });
        }
        tape.outputs = outputs.iter().map(|id| slot[id.index()]).collect();
        tape
    }

    /// About how many simple operations it comes to, with its functions written out.
    pub fn weight(&self) -> usize {
        self.instructions.iter().map(|instruction| instruction.op.rule().weight).sum()
    }

    /// Runs the tape once. `input` is not asked for literals.
    pub fn run<T: Scalar>(&self, tables: &Tables, precision: usize, input: impl Fn(Input) -> T) -> Vec<T> {
        let mut slots = Vec::new();
        self.run_in(&mut slots, tables, precision, input);
        self.outputs.iter().map(|&slot| slots[slot].clone()).collect()
    }

    /// The same, in slots that can be used again. The outputs are left there.
    #[inline]
    pub fn run_in<T: Scalar>(&self, slots: &mut Vec<T>, tables: &Tables, precision: usize, input: impl Fn(Input) -> T) {
        let literal = |value: f64| T::from_wide(value.into(), precision);
        if slots.len() < self.slots {
            slots.resize(self.slots, literal(0.0));
        }
        for (slot, &source) in slots.iter_mut().zip(&self.inputs) {
            *slot = if let Input::Literal(value) = source { literal(value) } else { input(source) };
        }
        for &Instruction { op, arguments: [a, b, c], result } in &self.instructions {
            slots[result] = T::apply(op, [&slots[a], &slots[b], &slots[c]], tables);
        }
    }
}
