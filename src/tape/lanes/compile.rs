//! Turns scheduled tasks into the machine's instructions, and gives their values slots.

use super::code::{Call, Code, Layout, Relation, Routine};
use super::schedule::{Schedule, Task, Term, Value};
use crate::tape::{Op, Tape};

#[derive(Clone, Copy, PartialEq)]
enum Place {
    /// In the accumulator alone, or not yet worked out.
    Nowhere,
    Slot(u32),
    Scalar(u32),
    Mask(u32),
}

#[derive(Clone, Copy)]
enum Action {
    Load,
    Add,
    Sub,
}

struct Compiler<'a> {
    schedule: &'a Schedule,
    layout: Layout,
    routine: Routine,
    places: Vec<Place>,
    /// Reads that are still to come.
    uses: Vec<usize>,
    /// For each value, the output that it is.
    output_of: Vec<Option<usize>>,
    /// For each part of the state, the input that reads it.
    state_inputs: Vec<Option<Value>>,
    free_slots: Vec<u32>,
    accumulator: Option<Value>,
}

impl Routine {
    /// A tape that gives the next state, which replaces the last, and then perhaps whether to leave the loop.
    pub fn step(tape: &Tape, layout: Layout) -> Self {
        Compiler::compile(&Schedule::of(tape, layout.state), layout, true)
    }

    /// A tape that only gives values.
    pub fn values(tape: &Tape, layout: Layout) -> Self {
        Compiler::compile(&Schedule::of(tape, tape.outputs.len()), layout, false)
    }
}

impl<'a> Compiler<'a> {
    fn compile(schedule: &'a Schedule, layout: Layout, is_step: bool) -> Routine {
        let count = schedule.tasks.len();
        let mut compiler = Self {
            schedule,
            layout,
            routine: Routine { slots: layout.slots(), is_step, ..Routine::default() },
            places: vec![Place::Nowhere; count],
            uses: schedule.uses(schedule.order.iter().copied()),
            output_of: vec![None; count],
            state_inputs: vec![None; layout.state],
            free_slots: Vec::new(),
            accumulator: None,
        };
        compiler.place_inputs();
        for (index, &output) in schedule.outputs.iter().enumerate() {
            compiler.output_of[output] = Some(index);
        }
        schedule.order.iter().for_each(|&value| compiler.task(value));
        compiler.place_outputs();
        compiler.routine
    }

    fn place_inputs(&mut self) {
        for (value, &task) in self.schedule.tasks.iter().enumerate().filter(|&(value, _)| self.uses[value] > 0) {
            let Task::Input(input) = task else { continue };
            if let Some(slot) = self.layout.slot_of(input) {
                self.places[value] = Place::Slot(slot as u32);
                self.state_inputs.get_mut(slot).into_iter().for_each(|reader| *reader = Some(value));
            } else {
                self.places[value] = Place::Scalar(self.routine.sources.len() as u32);
                self.routine.sources.push(input);
            }
        }
    }

    fn place_outputs(&mut self) {
        for (index, &output) in self.schedule.outputs.iter().enumerate() {
            match self.places[output] {
                Place::Mask(mask) => self.routine.exit = Some(mask as usize),
                Place::Slot(slot) if self.routine.is_step && slot as usize != index => {
                    self.routine.code.extend([Code::LoadSlot(slot), Code::Store(index as u32)]);
                }
                Place::Slot(slot) => self.routine.outputs.push(slot as usize),
                _ => unreachable!("an output is stored when it is worked out"),
            }
        }
    }

    fn emit(&mut self, code: Code) {
        self.routine.code.push(code);
    }

    fn new_slot(&mut self) -> u32 {
        self.free_slots.pop().unwrap_or_else(|| {
            self.routine.slots += 1;
            self.routine.slots as u32 - 1
        })
    }

    fn new_mask(&mut self, value: Value) -> u32 {
        self.routine.masks += 1;
        self.places[value] = Place::Mask(self.routine.masks as u32 - 1);
        self.mask(value)
    }

    fn mask(&self, value: Value) -> u32 {
        let Place::Mask(mask) = self.places[value] else { unreachable!("the schedule converts values to masks") };
        mask
    }

    fn store(&mut self, value: Value) -> u32 {
        let slot = self.new_slot();
        self.emit(Code::Store(slot));
        self.places[value] = Place::Slot(slot);
        slot
    }

    /// Stores what only the accumulator holds, if it will be read more than `spared` times.
    fn keep_accumulator(&mut self, spared: usize) {
        if let Some(value) = self.accumulator
            && self.places[value] == Place::Nowhere
            && self.uses[value] > spared
        {
            self.store(value);
        }
    }

    /// Puts a value in the accumulator, which one read of it will use up.
    fn load(&mut self, value: Value) {
        if self.accumulator == Some(value) {
            return self.keep_accumulator(1);
        }
        self.keep_accumulator(0);
        self.term(Action::Load, value, None);
        self.accumulator = Some(value);
    }

    /// A scalar gets a slot too, and keeps it for the rest of the routine.
    fn slot(&mut self, value: Value) -> u32 {
        if let Place::Slot(slot) = self.places[value] {
            return slot;
        }
        if self.accumulator != Some(value) {
            self.load(value);
        }
        self.store(value)
    }

    fn term(&mut self, action: Action, factor: Value, other: Option<Value>) {
        use Code::*;
        use Place::{Scalar, Slot};
        let codes = match (self.places[factor], other.map(|other| self.places[other])) {
            (Slot(a), None) => [LoadSlot(a), AddSlot(a), SubSlot(a)],
            (Scalar(a), None) => [LoadScalar(a), AddScalar(a), SubScalar(a)],
            (Slot(a), Some(Slot(b))) if a == b => [LoadSquare(a), AddSquare(a), SubSquare(a)],
            (Slot(a), Some(Slot(b))) => [LoadProduct(a, b), AddProduct(a, b), SubProduct(a, b)],
            (Slot(a), Some(Scalar(b))) | (Scalar(b), Some(Slot(a))) => {
                [LoadScaled(a, b), AddScaled(a, b), SubScaled(a, b)]
            }
            _ => unreachable!("a term's values are stored, and not both scalars"),
        };
        self.emit(codes[action as usize]);
    }

    fn avoid_two_scalars(&mut self, a: Value, b: Option<Value>) {
        let is_scalar = |value: Value| matches!(self.places[value], Place::Scalar(_));
        if is_scalar(a) && b.is_some_and(is_scalar) {
            self.slot(a);
        }
    }

    fn product(&mut self, a: Value, b: Value) {
        let (a, b) = if self.accumulator == Some(b) { (b, a) } else { (a, b) };
        if self.accumulator != Some(a) {
            self.keep_accumulator(0);
            return self.term(Action::Load, a, Some(b));
        }
        self.keep_accumulator(if a == b { 2 } else { 1 });
        self.emit(match self.places[b] {
            _ if a == b => Code::Square,
            Place::Slot(slot) => Code::MulSlot(slot),
            Place::Scalar(scalar) => Code::MulScalar(scalar),
            _ => unreachable!("only the accumulator's value has no place"),
        });
    }

    fn sum(&mut self, mut terms: [Term; 2]) {
        terms.iter().for_each(|term| self.avoid_two_scalars(term.factor, term.other));
        // A product that comes second is fused with the addition.
        let is_at_hand =
            |term: &Term| self.accumulator.is_some_and(|held| held == term.factor || Some(held) == term.other);
        terms.sort_by_key(|term| (!is_at_hand(term), term.is_negated, term.other.is_some()));
        let [first, second] = terms;
        match first.other {
            Some(other) => self.product(first.factor, other),
            None => self.load(first.factor),
        }
        if first.is_negated {
            self.emit(Code::Neg);
        }
        self.term(if second.is_negated { Action::Sub } else { Action::Add }, second.factor, second.other);
    }

    fn compare(&mut self, value: Value, relation: Relation, a: Value, b: Value) {
        let is_swapped = self.accumulator == Some(b) || matches!(self.places[a], Place::Scalar(_));
        let (relation, a, b) = if is_swapped { (relation.reversed(), b, a) } else { (relation, a, b) };
        self.load(a);
        let mask = self.new_mask(value);
        self.emit(match self.places[b] {
            Place::Slot(slot) => Code::CompareSlot { relation, slot, mask },
            Place::Scalar(scalar) => Code::CompareScalar { relation, scalar, mask },
            _ => unreachable!("only the accumulator's value has no place"),
        });
    }

    fn test(&mut self, value: Value, op: Op, [a, b, _]: [Value; 3]) {
        let code = match op {
            Op::Less => return self.compare(value, Relation::Below, a, b),
            Op::LessEqual => return self.compare(value, Relation::AtMost, a, b),
            Op::Equal => return self.compare(value, Relation::Equal, a, b),
            Op::And => Code::And(self.mask(a), self.mask(b), self.new_mask(value)),
            Op::Or => Code::Or(self.mask(a), self.mask(b), self.new_mask(value)),
            Op::Not => Code::Not(self.mask(a), self.new_mask(value)),
            _ => {
                self.load(a);
                let mask = self.new_mask(value);
                self.emit(Code::IsNumber(mask));
                Code::Not(mask, mask)
            }
        };
        self.emit(code);
    }

    /// Leaves the result in the accumulator.
    fn apply(&mut self, op: Op, [a, b, c]: [Value; 3]) {
        let (first, code) = match op {
            Op::Mul => {
                self.avoid_two_scalars(a, Some(b));
                return self.product(a, b);
            }
            // Any other addition is a sum.
            Op::Add if self.accumulator == Some(a) => {
                self.keep_accumulator(2);
                return self.emit(Code::Double);
            }
            Op::Add => (a, Code::Double),
            Op::Neg => (a, Code::Neg),
            Op::Abs => (a, Code::Abs),
            Op::Floor => (a, Code::Floor),
            Op::Sqrt => (a, Code::Sqrt),
            Op::Div => (a, Code::DivSlot(self.slot(b))),
            Op::Select => (c, Code::Replace { mask: self.mask(a), slot: self.slot(b) }),
            _ => return self.call(op, [a, if op.arity() == 2 { b } else { a }]),
        };
        self.load(first);
        self.emit(code);
    }

    fn call(&mut self, op: Op, arguments: [Value; 2]) {
        let arguments = arguments.map(|value| self.slot(value) as usize);
        self.keep_accumulator(0);
        let result = self.new_slot();
        self.routine.calls.push(Call { op, arguments, result: result as usize });
        self.emit(Code::Call(self.routine.calls.len() as u32 - 1));
        self.emit(Code::LoadSlot(result));
        self.free_slots.push(result);
    }

    fn task(&mut self, value: Value) {
        let task = self.schedule.tasks[value];
        match task {
            Task::Apply(op, arguments) if task.is_mask() => self.test(value, op, arguments),
            Task::Apply(op, arguments) => self.apply(op, arguments),
            Task::Sum(terms) => self.sum(terms),
            Task::Copy(original) => self.load(original),
            Task::Input(_) => {}
        }
        task.arguments().into_iter().for_each(|argument| self.release(argument));
        if task.is_mask() {
            return;
        }
        self.accumulator = Some(value);
        let Some(index) = self.output_of[value] else { return };
        // The next state goes straight to its place once the last has been read.
        if self.routine.is_step && self.state_inputs[index].is_none_or(|input| self.uses[input] == 0) {
            self.emit(Code::Store(index as u32));
            self.places[value] = Place::Slot(index as u32);
        } else {
            self.store(value);
        }
    }

    fn release(&mut self, value: Value) {
        self.uses[value] -= 1;
        if let Place::Slot(slot) = self.places[value]
            && self.uses[value] == 0
            && self.output_of[value].is_none()
            && slot as usize >= self.layout.slots()
        {
            self.free_slots.push(slot);
        }
    }
}
