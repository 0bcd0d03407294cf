//! Fractint's operators and functions, as it defines them.

use super::complex::Complex;
use super::number::Number;
use crate::script::fractint::{Function, OVERFLOW, Operator, Rules};

/// Works values out, and notes what they do besides.
pub struct Arithmetic {
    /// 0^b
    power_of_zero: f64,
    /// Whether a function's denominator of 0 ends the orbit.
    heeds_poles: bool,
    pub has_overflowed: bool,
    /// The squared size of the last number that `sqr` was given.
    pub last_square: Option<Number>,
}

/// The logarithm of 0 is 0.
fn log(z: Complex) -> Complex {
    if z.is_zero() { z } else { z.ln() }
}

fn acosh(z: &Complex) -> Complex {
    log(z + (z * z - z.like(1.0)).sqrt())
}

fn atanh(z: &Complex) -> Complex {
    log((z.like(1.0) + z) / (z.like(1.0) - z)).map(|part| part.scaled(0.5))
}

impl Arithmetic {
    pub fn new(rules: &Rules) -> Self {
        Self {
            power_of_zero: f64::from(rules.kind.pass.is_none() && rules.version < 1900),
            heeds_poles: rules.version > 1920,
            has_overflowed: false,
            last_square: None,
        }
    }

    /// Tests read the real parts only.
    pub fn apply(&mut self, a: Complex, operator: Operator, b: Complex) -> Complex {
        let holds = match operator {
            Operator::Add => return a + b,
            Operator::Subtract => return a - b,
            Operator::Multiply => return a * b,
            Operator::Divide if b.norm().is_zero() => {
                self.has_overflowed = true;
                return a.map(|part| part.like(OVERFLOW));
            }
            Operator::Divide => return a / b,
            Operator::Power if a.is_zero() => return a.like(self.power_of_zero),
            Operator::Power => return a.power(&b),
            Operator::Less => a.re < b.re,
            Operator::LessEqual => a.re <= b.re,
            Operator::Greater => a.re > b.re,
            Operator::GreaterEqual => a.re >= b.re,
            Operator::Equal => a.re == b.re,
            Operator::Unequal => a.re != b.re,
            Operator::And => !a.re.is_zero() && !b.re.is_zero(),
            Operator::Or => !a.re.is_zero() || !b.re.is_zero(),
        };
        a.like(holds.into())
    }

    /// A denominator of 0 leaves the argument as it was.
    fn quotient(&mut self, argument: Complex, above: Complex, below: Number) -> Complex {
        self.has_overflowed |= below.is_zero() && self.heeds_poles;
        if below.is_zero() { argument } else { above.map(|part| part / &below) }
    }

    /// Each is by the waves of twice its argument.
    fn tangent(&mut self, function: Function, z: Complex) -> Complex {
        let Complex { re, im } = z.map(|part| part.scaled(2.0));
        let is_circular = matches!(function, Function::Tan | Function::Cotan);
        let [angle, height] = if is_circular { [re, im] } else { [im, re] };
        let ([sin, cos], [sinh, cosh]) = (angle.sin_cos(), height.sinh_cosh());
        let (above, below) = match function {
            Function::Tan => ([sin, sinh], cosh + cos),
            Function::Cotan => ([sin, -sinh], cosh - cos),
            Function::Tanh => ([sinh, sin], cosh + cos),
            _ => ([sinh, -sin], cosh - cos),
        };
        self.quotient(z, above.into(), below)
    }

    pub fn call(&mut self, function: Function, z: Complex) -> Complex {
        use Function as F;
        match function {
            F::Sin => z.sin(),
            F::Cos => z.cos(),
            F::Cosxx => z.cos().conj(),
            F::Sinh => z.sinh(),
            F::Cosh => z.cosh(),
            F::Tan | F::Cotan | F::Tanh | F::Cotanh => self.tangent(function, z),
            F::Exp => z.exp(),
            F::Log => log(z),
            F::Sqrt => z.sqrt(),
            F::Asin => log(z.times_i() + (z.like(1.0) - &z * &z).sqrt()).over_i(),
            F::Acos => acosh(&z).over_i(),
            F::Atan => atanh(&z.over_i()).times_i(),
            F::Asinh => log(&z + (&z * &z + z.like(1.0)).sqrt()),
            F::Acosh => acosh(&z),
            F::Atanh => atanh(&z),
            F::Sqr => {
                self.last_square = Some(z.norm());
                &z * &z
            }
            F::Recip => self.quotient(z.clone(), z.conj(), z.norm()),
            F::Norm => z.norm().into(),
            F::Cabs => z.abs().into(),
            F::Abs => z.map(Number::abs),
            F::Conj => z.conj(),
            F::Flip => [z.im, z.re].into(),
            F::Floor => z.map(Number::floor),
            F::Ceil => z.map(Number::ceil),
            F::Trunc => z.map(|part| if part.is_negative() { part.ceil() } else { part.floor() }),
            F::Round => z.map(|part| (part + part.like(0.5)).floor()),
            F::Real => z.re.into(),
            F::Imag => z.im.into(),
            F::Ident => z,
            F::Zero => z.like(0.0),
            F::One => z.like(1.0),
        }
    }
}
