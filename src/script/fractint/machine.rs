//! Runs statements on nodes. A branch whose condition is known is taken or dropped; others become selections.

use super::Artwork;
use super::functions::{Arithmetic, Function, Pair, not, select, truth};
use super::parse::{Statement, Step};
use crate::tape::{Constant, Graph, Id};

/// What `rand` is taken to be, in both parts.
pub const RANDOM: f64 = 0.5;

#[derive(Clone)]
pub struct Memory {
    pub variables: Vec<Pair>,
    /// Whether the last value was not 0.
    pub goes_on: Id,
    pub overflows: Id,
}

pub struct Machine<'a> {
    pub g: Graph,
    pub artwork: &'a Artwork,
    /// The byte of a `rand` that has been reached.
    pub random_at: Option<usize>,
}

impl Machine<'_> {
    /// From these values, with nothing noted yet.
    pub fn run(&mut self, statements: &[Statement], variables: Vec<Pair>) -> Memory {
        let mut memory = Memory { variables, goes_on: Id::ZERO, overflows: Id::ZERO };
        self.block(statements, &mut memory);
        memory
    }

    fn block(&mut self, statements: &[Statement], memory: &mut Memory) {
        for statement in statements {
            match statement {
                Statement::Evaluate(steps) => self.evaluate(steps, memory),
                Statement::If(branches, otherwise) => self.branch(branches, otherwise, memory),
            }
        }
    }

    fn branch<'s>(
        &mut self,
        branches: &'s [(Vec<Step>, Vec<Statement>)],
        mut last: &'s [Statement],
        memory: &mut Memory,
    ) {
        let mut outcomes = Vec::new();
        for (condition, block) in branches {
            self.evaluate(condition, memory);
            match memory.goes_on {
                Id::ZERO => {}
                Id::ONE => {
                    last = block;
                    break;
                }
                holds => {
                    let mut taken = Memory { goes_on: Id::ONE, ..memory.clone() };
                    self.block(block, &mut taken);
                    outcomes.push((holds, taken));
                    memory.goes_on = Id::ZERO;
                }
            }
        }
        self.block(last, memory);
        for (holds, taken) in outcomes.into_iter().rev() {
            for (value, then) in memory.variables.iter_mut().zip(taken.variables) {
                *value = select(&mut self.g, holds, then, *value);
            }
            memory.goes_on = self.choose_test(holds, taken.goes_on, memory.goes_on);
            memory.overflows = self.choose_test(holds, taken.overflows, memory.overflows);
        }
    }

    fn choose_test(&mut self, holds: Id, then: Id, otherwise: Id) -> Id {
        if then == otherwise {
            return then;
        }
        let fails = not(&mut self.g, holds);
        let (first, second) = (self.g.and(holds, then), self.g.and(fails, otherwise));
        self.g.or(first, second)
    }

    fn evaluate(&mut self, steps: &[Step], memory: &mut Memory) {
        let Artwork { rules, code, .. } = self.artwork;
        let is_formula = rules.kind.pass.is_none();
        let mut arithmetic = Arithmetic {
            g: &mut self.g,
            version: rules.version,
            power_of_zero: if is_formula && rules.version < 1900 { Id::ONE } else { Id::ZERO },
            overflows: memory.overflows,
            last_square: None,
        };
        let mut stack = Vec::<Pair>::new();
        let last_square = code.variable("lastsqr");
        for step in steps {
            let mut pop = || stack.pop().expect("the parser has put its operands there");
            let value = match *step {
                Step::Number(ref parts) => parts.clone().map(|part| arithmetic.g.constant(Constant::Decimal(part))),
                Step::Load(index) => memory.variables[index],
                Step::Store(index) => {
                    memory.variables[index] = pop();
                    memory.variables[index]
                }
                Step::Negate => match stack.pop() {
                    Some(value) => value.map(|part| arithmetic.g.neg(part)),
                    None => continue,
                },
                Step::Call(function) => arithmetic.call(function, pop()),
                Step::CallChosen(index) => arithmetic.call(Function::chosen(rules.functions[index]), pop()),
                Step::Apply(operator) => {
                    let (right, left) = (pop(), pop());
                    arithmetic.apply(left, operator, right)
                }
                Step::Random(at) => {
                    self.random_at.get_or_insert(at);
                    [arithmetic.g.number(RANDOM); 2]
                }
            };
            if let Some((index, size)) = last_square.zip(arithmetic.last_square.take()) {
                memory.variables[index] = [size, Id::ZERO];
            }
            stack.push(value);
        }
        memory.overflows = arithmetic.overflows;
        memory.goes_on = stack.pop().map_or(Id::ZERO, |[re, _]| truth(&mut self.g, re));
    }
}
