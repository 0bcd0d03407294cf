//! Rewrites a tape as tasks, with products joined to the sums that use them, in an order that suits the accumulator.

use crate::tape::{Input, Op, Tape};

/// A task's index, which stands for its result.
pub type Value = usize;

/// One value, or the product of two.
#[derive(Clone, Copy)]
pub struct Term {
    pub factor: Value,
    pub other: Option<Value>,
    pub is_negated: bool,
}

#[derive(Clone, Copy)]
pub enum Task {
    Input(Input),
    Sum([Term; 2]),
    Apply(Op, [Value; 3]),
    /// A value in a slot of its own.
    Copy(Value),
}

impl Task {
    pub fn arguments(self) -> Vec<Value> {
        match self {
            Self::Input(_) => Vec::new(),
            Self::Sum(terms) => terms.iter().flat_map(|term| [Some(term.factor), term.other]).flatten().collect(),
            Self::Apply(op, arguments) => arguments[..op.arity()].to_vec(),
            Self::Copy(value) => vec![value],
        }
    }

    /// Whether the result is a mask. A trap test is a call, and gives 0 or 1.
    pub fn is_mask(self) -> bool {
        matches!(self, Self::Apply(op, _) if op.is_test() && !matches!(op, Op::InTrap(_)))
    }
}

pub struct Schedule {
    pub tasks: Vec<Task>,
    /// Each is a task of its own.
    pub outputs: Vec<Value>,
    /// The tasks to do; inputs are not among them.
    pub order: Vec<Value>,
}

const ZERO: Value = 0;
const ONE: Value = 1;

impl Schedule {
    /// The first `reals` outputs are values, and any other is a test.
    pub fn of(tape: &Tape, reals: usize) -> Self {
        let tasks = [0.0, 1.0].map(|value| Task::Input(Input::Literal(value))).to_vec();
        let mut schedule = Self { tasks, outputs: Vec::new(), order: Vec::new() };
        schedule.read(tape, reals);
        schedule.join_products();
        schedule.sort();
        schedule
    }

    fn push(&mut self, task: Task) -> Value {
        self.tasks.push(task);
        self.tasks.len() - 1
    }

    fn converted(&mut self, value: Value, to_mask: bool) -> Value {
        match (self.tasks[value].is_mask(), to_mask) {
            (true, false) => self.push(Task::Apply(Op::Select, [value, ONE, ZERO])),
            (false, true) => self.push(Task::Apply(Op::Less, [ZERO, value, ZERO])),
            _ => value,
        }
    }

    fn read(&mut self, tape: &Tape, reals: usize) {
        let mut in_slot: Vec<Value> = tape.inputs.iter().map(|&input| self.push(Task::Input(input))).collect();
        in_slot.resize(tape.slots, ZERO);
        for instruction in &tape.instructions {
            let mut arguments = [ZERO; 3];
            for place in 0..instruction.op.arity() {
                let value = in_slot[instruction.arguments[place]];
                arguments[place] = self.converted(value, instruction.op.takes_test(place));
            }
            in_slot[instruction.result] = self.push(Task::Apply(instruction.op, arguments));
        }
        let mut is_output = std::collections::HashSet::new();
        for (index, &slot) in tape.outputs.iter().enumerate() {
            let value = self.converted(in_slot[slot], index >= reals);
            let is_shared = matches!(self.tasks[value], Task::Input(_)) || !is_output.insert(value);
            let own = if is_shared { self.push(Task::Copy(value)) } else { value };
            self.outputs.push(own);
        }
    }

    /// How often each value is read by the tasks listed.
    pub fn uses(&self, readers: impl Iterator<Item = Value>) -> Vec<usize> {
        let mut uses = vec![0; self.tasks.len()];
        for value in readers.flat_map(|reader| self.tasks[reader].arguments()) {
            uses[value] += 1;
        }
        uses
    }

    /// The order of additions is kept, since perturbation relies on it.
    fn join_products(&mut self) {
        let mut uses = self.uses(0..self.tasks.len());
        self.outputs.iter().for_each(|&output| uses[output] += 1);
        for index in 0..self.tasks.len() {
            let term = |factor: Value, is_negated: bool| match self.tasks[factor] {
                Task::Apply(Op::Mul, [a, b, _]) if uses[factor] == 1 => Term { factor: a, other: Some(b), is_negated },
                _ => Term { factor, other: None, is_negated },
            };
            if let Task::Apply(op @ (Op::Add | Op::Sub), [a, b, _]) = self.tasks[index]
                && !(op == Op::Add && a == b)
            {
                self.tasks[index] = Task::Sum([term(a, false), term(b, op == Op::Sub)]);
            }
        }
    }

    /// Depth first, so that a task tends to follow its first argument, and finds it in the accumulator.
    fn sort(&mut self) {
        let mut is_seen = vec![false; self.tasks.len()];
        // Copies go first, while the state that they read is still in its place.
        let (copies, others): (Vec<Value>, Vec<Value>) =
            self.outputs.iter().partition(|&&output| matches!(self.tasks[output], Task::Copy(_)));
        let mut open: Vec<(Value, bool)> = copies.into_iter().chain(others).rev().map(|value| (value, false)).collect();
        while let Some((value, is_ready)) = open.pop() {
            if is_ready {
                self.order.push(value);
            } else if !std::mem::replace(&mut is_seen[value], true) && !matches!(self.tasks[value], Task::Input(_)) {
                open.push((value, true));
                open.extend(self.tasks[value].arguments().into_iter().map(|argument| (argument, false)));
            }
        }
    }
}
