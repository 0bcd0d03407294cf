//! The orbit and the colour of an M script, statement by statement.

use std::cell::Cell;

use super::complex::Complex;
use super::expression::{Evaluator, Value};
use super::{Context, Orbit, margin_of};
use crate::field::Sample;
use crate::number::Wide;
use crate::script::Shapes;
use crate::script::syntax::{Condition, Expr, ExprKind, Fractal, Function, Name, Paint, Statement};

pub struct ScriptOrbit<'a> {
    setting: &'a Context<'a>,
    fractal: &'a Fractal,
    shapes: Shapes<'a>,
    evaluator: Evaluator<'a>,
    has_stopped: bool,
    margins: Cell<[f64; 2]>,
}

impl<'a> ScriptOrbit<'a> {
    pub fn new(setting: &'a Context<'a>, fractal: &'a Fractal, shapes: Shapes<'a>, point: Complex) -> Self {
        let precision = point.re.value.precision;
        let mut evaluator = Evaluator::new(precision, setting.scene.time, false);
        let zero = point.like(0.0);
        let (x, w) = match &setting.scene.julia {
            Some(constant) => (point, constant.each_ref().map(|part| precision.decimal(part).into()).into()),
            None => (zero.clone(), point),
        };
        evaluator.variables =
            vec![("x", Value::Complex(x)), ("w", Value::Complex(w)), ("n", Value::Real(zero.re.clone()))];
        for (name, is_complex) in &fractal.state {
            if evaluator.variable(&name.text).is_none() {
                let first = if *is_complex == Some(false) {
                    Value::Real(zero.re.clone())
                } else {
                    Value::Complex(zero.clone())
                };
                evaluator.set(&name.text, first);
            }
        }
        let mut orbit = Self { setting, fractal, shapes, evaluator, has_stopped: false, margins: Cell::default() };
        orbit.run(&fractal.begin);
        orbit.set_pass(0);
        orbit
    }

    fn set_pass(&mut self, count: u64) {
        let n = self.evaluator.number(f64::from(self.fractal.bounds[0]) + count as f64);
        self.evaluator.set("n", Value::Real(n));
    }

    fn run(&mut self, statements: &'a [Statement]) {
        for statement in statements {
            match statement {
                _ if self.has_stopped => return,
                Statement::Assign(name, expr) => self.assign(name, expr),
                Statement::Stop(_) => self.has_stopped = true,
                Statement::If(condition, then, otherwise) => {
                    self.block(if self.holds(condition) { then } else { otherwise })
                }
            }
        }
    }

    /// Its new names end with it.
    fn block(&mut self, statements: &'a [Statement]) {
        let known = self.evaluator.variables.len();
        self.run(statements);
        self.evaluator.variables.truncate(known);
    }

    /// A name keeps its type. M takes a complex `exp` or `sqrt` for a real, unless that goes to a complex name.
    fn assign(&mut self, name: &'a Name, expr: &'a Expr) {
        let value = self.evaluator.value(expr);
        let value = match self.evaluator.variable(&name.text) {
            Some(Value::Complex(_)) => Value::Complex(value.complex()),
            _ if matches!(expr.kind, ExprKind::Call(Function::Exp | Function::Sqrt, _)) => {
                Value::Real(value.real_part())
            }
            _ => value,
        };
        self.evaluator.set(&name.text, value);
    }

    fn holds(&self, condition: &'a Condition) -> bool {
        match condition {
            Condition::Julia => self.setting.scene.julia.is_some(),
            Condition::Not(inner) => !self.holds(inner),
            Condition::InTrap(name, expr) => {
                let point = self.evaluator.value(expr).complex();
                self.shapes.trap(name).contains([point.re.plain(), point.im.plain()].into())
            }
            Condition::Compare(left, symbol, right) => {
                let [a, b] = [left, right].map(|side| self.evaluator.real(side));
                self.margins.set([self.margins.get()[1], margin_of(a.wide(), b.wide())]);
                match *symbol {
                    "<" => a < b,
                    ">" => a > b,
                    "<=" => a <= b,
                    ">=" => a >= b,
                    "=" => a == b,
                    _ => a != b,
                }
            }
            Condition::Chain(first, rest) => rest.iter().fold(self.holds(first), |a, (operator, b)| match operator {
                '&' => a && self.holds(b),
                '|' => a || self.holds(b),
                _ => a != self.holds(b),
            }),
        }
    }

    /// Alpha, red, green and blue.
    fn channels_of(&self, paint: &'a Paint) -> [f64; 4] {
        match paint {
            Paint::Entry(name, place) => {
                let entries = self.shapes.palette(name);
                let place = self.evaluator.real(place).plain().abs().round_ties_even() as i32 as usize;
                place.checked_rem(entries.len()).map_or([1.0, 0.0, 0.0, 0.0], |index| entries[index].map(f64::from))
            }
            Paint::Channels(channels) => {
                match channels.iter().map(|it| self.evaluator.real(it).plain()).collect::<Vec<_>>()[..] {
                    [alpha, red, green, blue] => [alpha, red, green, blue],
                    [red, green, blue] => [1.0, red, green, blue],
                    ref grey => [1.0, grey[0], grey[0], grey[0]],
                }
            }
        }
    }

    fn color(&mut self) -> [u8; 4] {
        let fractal = self.fractal;
        self.evaluator.variables.retain(|(own, _)| fractal.state.iter().any(|(name, _)| name.text == *own));
        self.run(&fractal.init);
        let mut color = fractal.background.map(|channel| f64::from(channel.min(1.0)));
        for rule in fractal.rules.iter().filter(|rule| self.holds(&rule.condition)) {
            let source = self.channels_of(&rule.paint);
            let cover = rule.opacity.to_f64() * source[0];
            color = std::array::from_fn(|index| ((1.0 - cover) * color[index] + cover * source[index]).clamp(0.0, 1.0));
        }
        // The 1/1024 keeps a whole byte from rounding down to the one below.
        let [alpha, red, green, blue] = color.map(|channel| (255.0 * channel + 1.0 / 1024.0) as u8);
        [red, green, blue, alpha]
    }
}

impl Orbit for ScriptOrbit<'_> {
    fn step(&mut self) -> bool {
        self.block(&self.fractal.body);
        std::mem::take(&mut self.has_stopped) || self.holds(&self.fractal.exit)
    }

    fn state(&self, values: &mut Vec<Wide>) {
        values.extend(self.evaluator.variables.iter().flat_map(|(_, value)| value.parts()).map(|part| part.wide()));
    }

    fn margins(&self) -> [f64; 2] {
        self.margins.get()
    }

    fn finish(&mut self, count: Option<u64>) -> Sample {
        let has_slope = self.setting.slopes && count.is_some();
        let slope = if has_slope { self.evaluator.get("x").clone().complex().slope() } else { 0 };
        if let Some(count) = count {
            self.set_pass(count);
        }
        self.block(&self.fractal.end);
        Sample::painted(count, self.color()).with_slope(slope)
    }
}
