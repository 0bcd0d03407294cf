//! Checks the names and types of statements and expressions, and turns them into nodes.
//!
//! Branches leave no trace but selections: an assignment takes effect where `active` holds.

use std::collections::{BTreeMap, HashMap};

use super::Mistake;
use super::syntax::{At, Condition, Expr, ExprKind, Function, Name, Statement};
use super::value::{Value, complex_function, ordered, real_function};
use crate::error::quoted;
use crate::tape::{Constant, Graph, Id, Op};

type Checked<T> = Result<T, Mistake>;

/// Traps and palettes match their first letter in either case.
pub fn shape_key(name: &Name) -> String {
    name.text[..1].to_ascii_lowercase() + &name.text[1..]
}

pub struct Scope {
    pub graph: Graph,
    pub variables: BTreeMap<String, Value>,
    pub traps: HashMap<String, u32>,
    pub julia: bool,
    pub time: Id,
    /// A formula in one line: every function takes complex values, and M's quirks are off.
    pub mathematical: bool,
    /// In the loop body, where `stop` has been reached.
    pub stopped: Option<Id>,
    /// Where each trap test stands in the source.
    pub trap_tests: BTreeMap<Id, At>,
    /// Why a name that exists elsewhere may be missing here.
    pub missing_hint: &'static str,
    active: Id,
    /// The names that each open block declared.
    declared: Vec<Vec<String>>,
}

impl Scope {
    pub fn new(graph: Graph, julia: bool, time: Id) -> Self {
        Self {
            graph,
            variables: BTreeMap::new(),
            traps: HashMap::new(),
            julia,
            time,
            mathematical: false,
            stopped: None,
            trap_tests: BTreeMap::new(),
            missing_hint: "a name is visible from its first assignment to the end of that block; set it in begin",
            active: Id::ONE,
            declared: Vec::new(),
        }
    }

    /// Runs statements whose new names stay visible.
    pub fn run(&mut self, statements: &[Statement]) -> Checked<()> {
        statements.iter().try_for_each(|statement| self.statement(statement))
    }

    /// Runs statements whose new names end with them.
    pub fn block(&mut self, statements: &[Statement]) -> Checked<()> {
        self.declared.push(Vec::new());
        self.run(statements)?;
        for name in self.declared.pop().unwrap_or_default() {
            self.variables.remove(&name);
        }
        Ok(())
    }

    fn statement(&mut self, statement: &Statement) -> Checked<()> {
        match statement {
            Statement::Assign(name, expr) => self.assign(name, expr)?,
            Statement::Stop(at) => {
                let outside = || Mistake::new(at.0, "stop is outside the loop", "only the loop body can stop the loop");
                self.stopped = Some(self.graph.or(self.stopped.ok_or_else(outside)?, self.active));
            }
            Statement::If(condition, then, otherwise) => {
                let outer = self.active;
                let holds = self.condition(condition)?;
                for (branch, taken) in [(then, holds), (otherwise, self.graph.not(holds))] {
                    self.active = self.graph.and(outer, taken);
                    self.block(branch)?;
                }
                self.active = outer;
            }
        }
        Ok(())
    }

    fn assign(&mut self, name: &Name, expr: &Expr) -> Checked<()> {
        let mut value = self.expr(expr)?;
        let old = self.variables.get(&name.text).copied();
        // NextFractal types a complex exp or sqrt as real, and its pictures show it.
        if matches!(expr.kind, ExprKind::Call(Function::Exp | Function::Sqrt, _)) && !old.is_some_and(Value::is_complex)
        {
            value = Value::Real(value.parts()[0]);
        }
        if let Some(old) = old {
            if value.is_complex() && !old.is_complex() {
                let message = format!("{} is real, and this value is complex", quoted(&name.text));
                return Err(Mistake::new(
                    expr.at.0,
                    message,
                    "take re(), im() or mod() of it, or start the name as <0,0>",
                ));
            }
            let running = self.graph.not(self.stopped.unwrap_or(Id::ZERO));
            let takes_effect = self.graph.and(self.active, running);
            let mut parts = value.parts().into_iter();
            value = old.map(|part| self.graph.select(takes_effect, parts.next().unwrap_or(part), part));
        } else if let Some(names) = self.declared.last_mut() {
            names.push(name.text.clone());
        }
        self.variables.insert(name.text.clone(), value);
        Ok(())
    }

    pub fn condition(&mut self, condition: &Condition) -> Checked<Id> {
        Ok(match condition {
            Condition::Julia => [Id::ZERO, Id::ONE][usize::from(self.julia)],
            Condition::Not(inner) => {
                let inner = self.condition(inner)?;
                self.graph.not(inner)
            }
            Condition::InTrap(name, expr) => {
                let message = format!("the trap {} is not defined", quoted(&name.text));
                let unknown = Mistake::new(name.at.0, message, "define it at the start of the orbit");
                let trap = *self.traps.get(&shape_key(name)).ok_or(unknown)?;
                let point = self.expr(expr)?.parts();
                let test = self.graph.apply(Op::InTrap(trap), &point);
                self.trap_tests.insert(test, name.at);
                test
            }
            Condition::Compare(left, symbol, right) => {
                let (a, b) = (self.real(left, "a comparison")?, self.real(right, "a comparison")?);
                let g = &mut self.graph;
                match *symbol {
                    "<" => ordered(g, Op::Less, a, b),
                    ">" => ordered(g, Op::Less, b, a),
                    "<=" => ordered(g, Op::LessEqual, a, b),
                    ">=" => ordered(g, Op::LessEqual, b, a),
                    "=" => g.equal(a, b),
                    _ => {
                        let equal = g.equal(a, b);
                        g.not(equal)
                    }
                }
            }
            Condition::Chain(first, rest) => {
                let mut so_far = self.condition(first)?;
                for (operator, operand) in rest {
                    let operand = self.condition(operand)?;
                    let g = &mut self.graph;
                    let both = g.and(so_far, operand);
                    let either = g.or(so_far, operand);
                    so_far = match operator {
                        '&' => both,
                        '|' => either,
                        _ => {
                            let not_both = g.not(both);
                            g.and(either, not_both)
                        }
                    };
                }
                so_far
            }
        })
    }

    /// `user` names what needs the value, for the message.
    pub fn real(&mut self, expr: &Expr, user: &str) -> Checked<Id> {
        match self.expr(expr)? {
            Value::Real(id) => Ok(id),
            Value::Complex(_) => Err(needs_real(expr, user)),
        }
    }

    pub fn expr(&mut self, expr: &Expr) -> Checked<Value> {
        Ok(match &expr.kind {
            ExprKind::Number(value) => Value::Real(self.graph.constant(Constant::Decimal(value.clone()))),
            ExprKind::E => Value::Real(self.graph.constant(Constant::E)),
            ExprKind::Pi => Value::Real(self.graph.constant(Constant::Pi)),
            ExprKind::TwoPi => Value::Real(self.graph.constant(Constant::Pi)).map(|pi| self.graph.scale(pi, 2.0)),
            ExprKind::I => Value::Complex([Id::ZERO, Id::ONE]),
            ExprKind::Name(name) => *(self.variables.get(name)).ok_or_else(|| {
                Mistake::new(expr.at.0, format!("{} is not defined here", quoted(name)), self.missing_hint)
            })?,
            ExprKind::Negate(operand) => self.expr(operand)?.map(|part| self.graph.neg(part)),
            ExprKind::Pair(parts) => {
                Value::Complex([self.real(&parts[0], "<re, im>")?, self.real(&parts[1], "<re, im>")?])
            }
            ExprKind::Call(function, arguments) => self.call(*function, arguments)?,
            ExprKind::Chain(first, rest) => {
                let mut so_far = self.expr(first)?;
                for (operator, operand) in rest {
                    let op = match operator {
                        '+' => Op::Add,
                        '-' => Op::Sub,
                        '*' => Op::Mul,
                        '/' => Op::Div,
                        _ => {
                            so_far = self.raise(so_far, operand)?;
                            continue;
                        }
                    };
                    let operand = self.expr(operand)?;
                    so_far = so_far.combine(&mut self.graph, op, operand);
                }
                so_far
            }
        })
    }

    fn raise(&mut self, base: Value, exponent: &Expr) -> Checked<Value> {
        let exponent =
            if self.mathematical { self.expr(exponent)? } else { Value::Real(self.real(exponent, "an exponent")?) };
        Ok(base.power(&mut self.graph, exponent))
    }

    fn call(&mut self, function: Function, arguments: &[Expr]) -> Checked<Value> {
        let name = function.name();
        match arguments {
            [base, exponent] if function == Function::Pow => {
                let base = self.expr(base)?;
                self.raise(base, exponent)
            }
            [a, b] => {
                let reals = [self.real(a, name)?, self.real(b, name)?];
                Ok(Value::Real(real_function(&mut self.graph, function, reals)))
            }
            [argument] => {
                let value = self.expr(argument)?;
                let differs_on_reals =
                    matches!(function, Function::Im | Function::Pha | Function::Sqrt | Function::Log);
                if !(value.is_complex() || self.mathematical && differs_on_reals) {
                    return Ok(Value::Real(real_function(&mut self.graph, function, value.parts())));
                }
                complex_function(&mut self.graph, function, value.parts())
                    .filter(|_| self.mathematical || function != Function::Log)
                    .ok_or_else(|| needs_real(argument, name))
            }
            _ => Ok(Value::Real(self.time)),
        }
    }
}

fn needs_real(expr: &Expr, user: &str) -> Mistake {
    Mistake::new(expr.at.0, format!("{user} needs a real value, and this is complex"), "take re(), im() or mod() of it")
}
