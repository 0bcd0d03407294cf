//! Evaluates the expressions of lines and of M scripts, straight from their syntax trees.

use std::cell::{Cell, RefCell};

use rustc_hash::FxHashMap;

use super::complex::Complex;
use super::number::Number;
use super::real::{Digits, Precision};
use crate::number::{Decimal, Wide};
use crate::script::syntax::{Expr, ExprKind, Function};

/// The languages tell the two apart: a real stays real, and has no root if it is negative.
/// A fraction with fewer bits than this is as good as lost.
const FRACTION_BITS: i32 = 16;

#[derive(Clone, Debug)]
pub enum Value {
    Real(Number),
    Complex(Complex),
}

impl Value {
    pub fn complex(self) -> Complex {
        match self {
            Self::Real(re) => re.into(),
            Self::Complex(value) => value,
        }
    }

    pub fn real_part(self) -> Number {
        match self {
            Self::Real(re) | Self::Complex(Complex { re, .. }) => re,
        }
    }

    pub fn parts(&self) -> impl Iterator<Item = &Number> {
        let (re, im) = match self {
            Self::Real(re) => (re, None),
            Self::Complex(Complex { re, im }) => (re, Some(im)),
        };
        [re].into_iter().chain(im)
    }
}

pub struct Evaluator<'a> {
    pub precision: Precision,
    /// The latest comes last.
    pub variables: Vec<(&'a str, Value)>,
    time: Number,
    /// In a line, `im`, `arg`, `sqrt` and `log` take a real as a complex number. M has quirks there.
    is_line: bool,
    /// The numbers of the source that have been met, by their address.
    literals: RefCell<FxHashMap<*const Decimal, Number>>,
    /// What a line's functions have been given, in pairs. A function that is flat there hides what rounding has done.
    pub arguments: RefCell<Vec<Wide>>,
    /// Whether a line has needed the fraction of a number too large to have one. Every run takes that for 0.
    pub has_lost_fraction: Cell<bool>,
}

impl<'a> Evaluator<'a> {
    pub fn new(precision: Precision, time: f64, is_line: bool) -> Self {
        let time = precision.decimal(&Decimal::from_f64(time)).into();
        Self {
            precision,
            variables: Vec::new(),
            time,
            is_line,
            literals: RefCell::default(),
            arguments: RefCell::default(),
            has_lost_fraction: Cell::new(false),
        }
    }

    pub fn number(&self, value: f64) -> Number {
        self.precision.exactly(value.into()).into()
    }

    pub fn variable(&mut self, name: &str) -> Option<&mut Value> {
        self.variables.iter_mut().find(|(own, _)| *own == name).map(|(_, value)| value)
    }

    pub fn get(&self, name: &str) -> &Value {
        &self.variables.iter().find(|(own, _)| *own == name).expect("the names have been checked").1
    }

    pub fn set(&mut self, name: &'a str, value: Value) {
        match self.variable(name) {
            Some(old) => *old = value,
            None => self.variables.push((name, value)),
        }
    }

    pub fn real(&self, expr: &'a Expr) -> Number {
        self.value(expr).real_part()
    }

    pub fn value(&self, expr: &'a Expr) -> Value {
        let pi = || self.number(0.0).atan2(&self.number(-1.0));
        match &expr.kind {
            ExprKind::Number(written) => {
                let mut literals = self.literals.borrow_mut();
                Value::Real(literals.entry(written).or_insert_with(|| self.precision.decimal(written).into()).clone())
            }
            ExprKind::E => Value::Real(self.number(1.0).exp()),
            ExprKind::Pi => Value::Real(pi()),
            ExprKind::TwoPi => Value::Real(pi().scaled(2.0)),
            ExprKind::I => Value::Complex([0.0, 1.0].map(|part| self.number(part)).into()),
            ExprKind::Name(name) => self.get(name).clone(),
            ExprKind::Negate(operand) => match self.value(operand) {
                Value::Real(a) => Value::Real(-a),
                Value::Complex(a) => Value::Complex(a.negated()),
            },
            ExprKind::Pair(parts) => Value::Complex(parts.each_ref().map(|part| self.real(part)).into()),
            ExprKind::Call(function, arguments) => self.call(*function, arguments),
            ExprKind::Chain(first, rest) => {
                rest.iter().fold(self.value(first), |a, (operator, b)| operate(a, *operator, self.value(b)))
            }
        }
    }

    fn noted(&self, function: Function, argument: Value) -> Value {
        use Function::{Ceil, Floor, Ramp, Saw, Square};
        if self.is_line {
            let bits =
                if let Digits::Bits(bits) = self.precision.digits { bits as i32 } else { f64::MANTISSA_DIGITS as i32 };
            let is_huge = |part: &Number| part.wide().exponent() > bits - FRACTION_BITS;
            if matches!(function, Floor | Ceil | Ramp | Saw | Square) && argument.parts().any(is_huge) {
                self.has_lost_fraction.set(true);
            }
            let parts = argument.parts().map(Number::wide).chain([Wide::ZERO]);
            self.arguments.borrow_mut().extend(parts.take(2));
        }
        argument
    }

    fn call(&self, function: Function, arguments: &'a [Expr]) -> Value {
        let is_complex_anyway = matches!(function, Function::Im | Function::Pha | Function::Sqrt | Function::Log);
        match arguments {
            [base, exponent] if function == Function::Pow => raise(self.value(base), self.value(exponent)),
            [a, b] => Value::Real(of_two_reals(function, self.real(a), self.real(b))),
            [argument] => match self.noted(function, self.value(argument)) {
                Value::Real(a) if !(self.is_line && is_complex_anyway) => Value::Real(of_real(function, a)),
                value => of_complex(function, value.complex()),
            },
            _ => Value::Real(self.time.clone()),
        }
    }
}

fn operate(a: Value, operator: char, b: Value) -> Value {
    use Value::Real;
    match (a, operator, b) {
        (a, '^', b) => raise(a, b),
        (Real(a), '+', Real(b)) => Real(a + b),
        (Real(a), '-', Real(b)) => Real(a - b),
        (Real(a), '*', Real(b)) => Real(a * b),
        (Real(a), _, Real(b)) => Real(a / b),
        (Value::Complex(a), '*', Real(b)) | (Real(b), '*', Value::Complex(a)) => {
            Value::Complex(a.map(|part| part * &b))
        }
        (Value::Complex(a), '/', Real(b)) => Value::Complex(a.map(|part| part / &b)),
        (a, '+', b) => Value::Complex(a.complex() + b.complex()),
        (a, '-', b) => Value::Complex(a.complex() - b.complex()),
        (a, '*', b) => Value::Complex(a.complex() * b.complex()),
        (a, _, b) => Value::Complex(a.complex() / b.complex()),
    }
}

/// 0 to a complex power is 0.
fn raise(base: Value, exponent: Value) -> Value {
    let is_real = matches!((&base, &exponent), (Value::Real(_), Value::Real(_)));
    let base = base.complex();
    let raised = match exponent {
        Value::Complex(_) if base.is_zero() => base.like(0.0),
        Value::Real(power) if base.is_zero() => base.like(0f64.powf(power.plain())),
        Value::Real(power) if is_real && base.re.is_negative() && power.floor() != power => base.like(f64::NAN),
        exponent => base.power(&exponent.complex()),
    };
    if is_real { Value::Real(raised.re) } else { Value::Complex(raised) }
}

fn of_two_reals(function: Function, a: Number, b: Number) -> Number {
    match function {
        Function::Atan2 => b.atan2(&a),
        Function::Hypot => Complex { re: a, im: b }.abs(),
        Function::Pulse => a.like(f64::from(&a - a.floor() < &b - b.floor())),
        Function::Min if a < b || a.is_nan() => a,
        Function::Max if a > b || a.is_nan() => a,
        _ => b,
    }
}

fn of_real(function: Function, a: Number) -> Number {
    use Function as F;
    let phase = || &a - a.floor();
    let side = || (a.like(1.0) - &a * &a).sqrt();
    match function {
        F::Mod | F::Abs | F::AbsRe => a.abs(),
        F::Mod2 => &a * &a,
        F::Step => a.like(f64::from(!a.is_negative())),
        // In M, the phase of a real is 0, and its imaginary part is itself.
        F::Pha => a.like(0.0),
        F::Re | F::Im | F::Conj | F::AbsIm => a,
        F::Sqrt => a.sqrt(),
        F::Log => a.ln(),
        F::Exp => a.exp(),
        F::Asin => a.atan2(&side()),
        F::Acos => side().atan2(&a),
        F::Atan => a.atan2(&a.like(1.0)),
        F::Floor => a.floor(),
        F::Ceil => a.ceil(),
        F::Ramp => phase(),
        F::Square => a.like(f64::from(phase() < a.like(0.5))),
        F::Saw => a.like(1.0) - (phase().scaled(2.0) - a.like(1.0)).abs(),
        _ => of_complex(function, a.into()).real_part(),
    }
}

fn of_complex(function: Function, z: Complex) -> Value {
    use Function as F;
    Value::Complex(match function {
        F::Mod => return Value::Real(z.abs()),
        F::Mod2 => return Value::Real(z.norm()),
        F::Pha => return Value::Real(z.arg()),
        F::Re => return Value::Real(z.re),
        F::Im => return Value::Real(z.im),
        F::Conj => z.conj(),
        F::AbsRe => Complex { re: z.re.abs(), im: z.im },
        F::AbsIm => Complex { re: z.re, im: z.im.abs() },
        F::Exp => z.exp(),
        F::Log => z.ln(),
        F::Sqrt => z.sqrt(),
        F::Sin => z.sin(),
        F::Cos => z.cos(),
        F::Tan => z.tan(),
        F::Sinh => z.sinh(),
        F::Cosh => z.cosh(),
        F::Tanh => z.tanh(),
        F::Asin => z.asin(),
        F::Acos => z.acos(),
        F::Atan => z.atan(),
        _ => unreachable!("{function:?} takes only reals, and the types have been checked"),
    })
}
