//! Fractint's operators and functions, as nodes of the graph.

use super::parse::Operator;
use crate::script::syntax::Function as Shared;
use crate::script::value::{Value, complex_function};
use crate::tape::{Graph, Id, Node, Op};

pub type Pair = [Id; 2];

/// What dividing by zero gives, in both parts.
pub const OVERFLOW: f64 = 1e300;
const I: Pair = [Id::ZERO, Id::ONE];
const ONE: Pair = [Id::ONE, Id::ZERO];

macro_rules! functions {
    (anywhere: $($any:ident $any_name:literal),*; formulas: $($own:ident $own_name:literal),*; choices: $($choice:ident $choice_name:literal),*) => {
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub enum Function { Norm, $($any,)* $($own,)* $($choice,)* }

        /// For `fn1` to `fn4`.
        pub const FUNCTION_CHOICES: [&str; [$($any_name,)* $($choice_name,)*].len()] = [$($any_name,)* $($choice_name,)*];

        impl Function {
            /// In a formula.
            pub fn named(name: &str) -> Option<Self> {
                match name { $($any_name => Some(Self::$any),)* $($own_name => Some(Self::$own),)* _ => None }
            }

            pub fn chosen(name: &str) -> Self {
                match name { $($choice_name => Self::$choice,)* _ => Self::named(name).unwrap_or(Self::Ident) }
            }
        }
    };
}

functions! {
    anywhere: Sin "sin", Cos "cos", Cosxx "cosxx", Tan "tan", Cotan "cotan", Sinh "sinh", Cosh "cosh", Tanh "tanh",
        Cotanh "cotanh", Exp "exp", Log "log", Sqr "sqr", Sqrt "sqrt", Asin "asin", Acos "acos", Atan "atan",
        Asinh "asinh", Acosh "acosh", Atanh "atanh", Abs "abs", Cabs "cabs", Conj "conj", Flip "flip", Floor "floor",
        Ceil "ceil", Trunc "trunc", Round "round";
    formulas: Real "real", Imag "imag";
    choices: Recip "recip", Ident "ident", Zero "zero", One "one"
}

/// Works values out, and notes what they do besides.
pub struct Arithmetic<'a> {
    pub g: &'a mut Graph,
    pub version: u32,
    /// 0^b
    pub power_of_zero: Id,
    /// Whether something has overflowed.
    pub overflows: Id,
    /// The squared size of the last number that `sqr` was given.
    pub last_square: Option<Id>,
}

/// Takes a `not` off where there is one, so that an exit stays a plain comparison.
pub fn not(g: &mut Graph, test: Id) -> Id {
    if let Node::Apply(Op::Not, [inner, ..]) = g.node(test) { inner } else { g.not(test) }
}

/// Whether a number is not 0.
pub fn truth(g: &mut Graph, value: Id) -> Id {
    if let Node::Apply(Op::Select, [test, Id::ONE, Id::ZERO]) = g.node(value) {
        return test;
    }
    let is_zero = g.equal(value, Id::ZERO);
    g.not(is_zero)
}

/// Towards zero.
pub fn truncated(g: &mut Graph, value: Id) -> Id {
    let is_negative = g.less(value, Id::ZERO);
    let size = g.abs(value);
    let whole = g.unary(Op::Floor, size);
    let negated = g.neg(whole);
    g.select(is_negative, negated, whole)
}

pub fn norm(g: &mut Graph, [x, y]: Pair) -> Id {
    g.dot([x, x], [y, y])
}

pub fn select(g: &mut Graph, test: Id, then: Pair, otherwise: Pair) -> Pair {
    [0, 1].map(|part| g.select(test, then[part], otherwise[part]))
}

impl Arithmetic<'_> {
    fn combine(&mut self, a: Pair, op: Op, b: Pair) -> Pair {
        Value::Complex(a).combine(self.g, op, Value::Complex(b)).parts()
    }

    fn shared(&mut self, function: Shared, z: Pair) -> Pair {
        complex_function(self.g, function, z).expect("it has a complex form").parts()
    }

    fn scaled(&mut self, z: Pair, factor: f64) -> Pair {
        z.map(|part| self.g.scale(part, factor))
    }

    fn note_overflow(&mut self, test: Id) {
        self.overflows = self.g.or(self.overflows, test);
    }

    fn is_zero(&mut self, z: Pair) -> Id {
        let [x, y] = z.map(|part| self.g.equal(part, Id::ZERO));
        self.g.and(x, y)
    }

    fn divide(&mut self, a: Pair, b: Pair) -> Pair {
        let size = norm(self.g, b);
        let overflows = self.g.equal(size, Id::ZERO);
        let huge = self.g.number(OVERFLOW);
        self.note_overflow(overflows);
        let quotient = self.combine(a, Op::Div, b);
        select(self.g, overflows, [huge; 2], quotient)
    }

    fn power(&mut self, base: Pair, [re, im]: Pair) -> Pair {
        let is_real = self.g.known(im) == Some(0.0);
        let raised =
            Value::Complex(base).power(self.g, if is_real { Value::Real(re) } else { Value::Complex([re, im]) });
        if is_real && self.g.known(re).is_some_and(|power| power > 0.0) && self.power_of_zero == Id::ZERO {
            return raised.parts();
        }
        let vanishes = self.is_zero(base);
        select(self.g, vanishes, [self.power_of_zero, Id::ZERO], raised.parts())
    }

    pub fn apply(&mut self, a: Pair, operator: Operator, b: Pair) -> Pair {
        let g = &mut *self.g;
        let equal = |g: &mut Graph| {
            if b[0] != Id::ZERO {
                return g.equal(a[0], b[0]);
            }
            let holds = truth(g, a[0]);
            not(g, holds)
        };
        let test = match operator {
            Operator::Add => return self.combine(a, Op::Add, b),
            Operator::Subtract => return self.combine(a, Op::Sub, b),
            Operator::Multiply => return self.combine(a, Op::Mul, b),
            Operator::Divide => return self.divide(a, b),
            Operator::Power => return self.power(a, b),
            Operator::Less => g.less(a[0], b[0]),
            Operator::LessEqual => g.less_equal(a[0], b[0]),
            Operator::Greater => g.less(b[0], a[0]),
            Operator::GreaterEqual => g.less_equal(b[0], a[0]),
            Operator::Equal => equal(g),
            Operator::Unequal => {
                let is_equal = equal(g);
                not(g, is_equal)
            }
            Operator::And | Operator::Or => {
                let tests = [a[0], b[0]].map(|value| truth(g, value));
                g.apply(if operator == Operator::And { Op::And } else { Op::Or }, &tests)
            }
        };
        [g.select(test, Id::ONE, Id::ZERO), Id::ZERO]
    }

    /// A denominator of 0 leaves the argument as it was, and in later versions ends the orbit.
    fn quotient(&mut self, argument: Pair, above: Pair, below: Id) -> Pair {
        let quotient = above.map(|part| self.g.div(part, below));
        let vanishes = self.g.equal(below, Id::ZERO);
        if self.version > 1920 {
            self.note_overflow(vanishes);
        }
        select(self.g, vanishes, argument, quotient)
    }

    /// tan z = (sin 2x, sinh 2y) / (cosh 2y + cos 2x). The others follow by turning the signs, or the parts.
    fn tangent(&mut self, z: Pair, is_hyperbolic: bool, is_reciprocal: bool) -> Pair {
        let [x, y] = self.scaled(z, 2.0);
        let (angle, height) = if is_hyperbolic { (y, x) } else { (x, y) };
        let [sin, cos] = [Op::Sin, Op::Cos].map(|op| self.g.unary(op, angle));
        let [sinh, cosh] = [Op::Sinh, Op::Cosh].map(|op| self.g.unary(op, height));
        let above = if is_hyperbolic { [sinh, sin] } else { [sin, sinh] };
        let above = if is_reciprocal { self.shared(Shared::Conj, above) } else { above };
        let below = self.g.apply(if is_reciprocal { Op::Sub } else { Op::Add }, &[cosh, cos]);
        self.quotient(z, above, below)
    }

    /// log(`term` + sqrt(`square` `op` `other`))
    fn log_with_root(&mut self, term: Pair, square: Pair, op: Op, other: Pair) -> Pair {
        let inner = self.combine(square, op, other);
        let root = self.call(Function::Sqrt, inner);
        let sum = self.combine(term, Op::Add, root);
        self.call(Function::Log, sum)
    }

    /// log((1 + `term`) / (1 - `term`)) / 2
    fn half_log_ratio(&mut self, term: Pair) -> Pair {
        let [above, below] = [Op::Add, Op::Sub].map(|op| self.combine(ONE, op, term));
        let ratio = self.combine(above, Op::Div, below);
        let log = self.call(Function::Log, ratio);
        self.scaled(log, 0.5)
    }

    fn times_i(&mut self, z: Pair, sign: f64) -> Pair {
        let turned = self.combine(z, Op::Mul, I);
        self.scaled(turned, sign)
    }

    fn inverse(&mut self, function: Function, z: Pair) -> Pair {
        let square = self.combine(z, Op::Mul, z);
        match function {
            Function::Asinh => self.log_with_root(z, square, Op::Add, ONE),
            Function::Acosh => self.log_with_root(z, square, Op::Sub, ONE),
            Function::Atanh => self.half_log_ratio(z),
            Function::Asin => {
                let turned = self.times_i(z, 1.0);
                let log = self.log_with_root(turned, ONE, Op::Sub, square);
                self.times_i(log, -1.0)
            }
            Function::Acos => {
                let acosh = self.inverse(Function::Acosh, z);
                self.times_i(acosh, -1.0)
            }
            _ => {
                let turned = self.times_i(z, -1.0);
                let atanh = self.half_log_ratio(turned);
                self.times_i(atanh, 1.0)
            }
        }
    }

    pub fn call(&mut self, function: Function, z @ [x, y]: Pair) -> Pair {
        use Function as F;
        match function {
            F::Sin => self.shared(Shared::Sin, z),
            F::Cos => self.shared(Shared::Cos, z),
            F::Sinh => self.shared(Shared::Sinh, z),
            F::Cosh => self.shared(Shared::Cosh, z),
            F::Exp => self.shared(Shared::Exp, z),
            F::Sqrt => self.shared(Shared::Sqrt, z),
            F::Conj => self.shared(Shared::Conj, z),
            F::Cabs => self.shared(Shared::Mod, z),
            F::Norm => self.shared(Shared::Mod2, z),
            F::Cosxx => {
                let cos = self.shared(Shared::Cos, z);
                self.shared(Shared::Conj, cos)
            }
            F::Tan => self.tangent(z, false, false),
            F::Cotan => self.tangent(z, false, true),
            F::Tanh => self.tangent(z, true, false),
            F::Cotanh => self.tangent(z, true, true),
            F::Asin | F::Acos | F::Atan | F::Asinh | F::Acosh | F::Atanh => self.inverse(function, z),
            F::Log => {
                let vanishes = self.is_zero(z);
                let log = self.shared(Shared::Log, z);
                select(self.g, vanishes, [Id::ZERO; 2], log)
            }
            F::Sqr => {
                self.last_square = Some(norm(self.g, z));
                self.combine(z, Op::Mul, z)
            }
            F::Recip => {
                let mirrored = self.shared(Shared::Conj, z);
                let size = norm(self.g, z);
                self.quotient(z, mirrored, size)
            }
            F::Abs => z.map(|part| self.g.abs(part)),
            F::Floor => z.map(|part| self.g.unary(Op::Floor, part)),
            F::Trunc => z.map(|part| truncated(self.g, part)),
            F::Ceil => z.map(|part| crate::script::value::real_function(self.g, Shared::Ceil, [part; 2])),
            F::Round => {
                let half = self.g.literal(0.5);
                let raised = self.combine(z, Op::Add, [half; 2]);
                self.call(F::Floor, raised)
            }
            F::Flip => [y, x],
            F::Real => [x, Id::ZERO],
            F::Imag => [y, Id::ZERO],
            F::Ident => z,
            F::Zero => [Id::ZERO; 2],
            F::One => ONE,
        }
    }
}
