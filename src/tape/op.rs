//! The operations of a tape. `rules/` defines them; `scalar.rs` and `shaders/shared/` carry them to other number types.

use super::Trap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Add,
    Sub,
    Mul,
    Div,
    Neg,
    Abs,
    Floor,
    Sqrt,
    Exp,
    /// exp(a) - 1
    Expm1,
    Log,
    /// log(1 + a)
    Log1p,
    Sin,
    Cos,
    Sinh,
    Cosh,
    /// The angle of the point (b, a), as in C.
    Atan2,
    Hypot,
    Pow,
    Less,
    LessEqual,
    Equal,
    IsNan,
    And,
    Or,
    Not,
    /// If a then b else c.
    Select,
    /// Whether the point (a, b) lies in this trap.
    InTrap(u32),
    /// The number at this offset plus a in the palette table.
    Entry(u32),
}

impl Op {
    pub fn arity(self) -> usize {
        self.rule().arity
    }

    /// Whether the result is a truth value. CPU evaluators hold those as 0 and 1.
    pub fn is_test(self) -> bool {
        use Op::*;
        matches!(self, Less | LessEqual | Equal | IsNan | And | Or | Not | InTrap(_))
    }

    /// Whether an argument is a truth value.
    pub fn takes_test(self, argument: usize) -> bool {
        matches!(self, Self::And | Self::Or | Self::Not) || (self == Self::Select && argument == 0)
    }
}

/// What [`Op::InTrap`] and [`Op::Entry`] look up.
#[derive(Debug, Default)]
pub struct Tables {
    pub traps: Vec<Trap>,
    /// Every palette end to end, as alpha, red, green, blue.
    pub colors: Vec<f32>,
}

/// The one suite that every evaluator must pass.
#[cfg(test)]
pub mod tests {
    use super::Op::*;
    use super::*;

    pub const OPS: [Op; 29] = [
        Add,
        Sub,
        Mul,
        Div,
        Neg,
        Abs,
        Floor,
        Sqrt,
        Exp,
        Expm1,
        Log,
        Log1p,
        Sin,
        Cos,
        Sinh,
        Cosh,
        Atan2,
        Hypot,
        Pow,
        Less,
        LessEqual,
        Equal,
        IsNan,
        And,
        Or,
        Not,
        Select,
        InTrap(0),
        Entry(1),
    ];

    /// All exact in f32.
    const AWKWARD: [f32; 22] = [
        0.0,
        1.0,
        -1.0,
        0.5,
        -0.75,
        2.0,
        -3.0,
        2.5,
        1e-9,
        -1e-9,
        3e-20,
        0.999,
        3.1408,
        -1.5712,
        40.0,
        -70.0,
        31_416.0,
        1e20,
        800.0,
        f32::INFINITY,
        f32::NEG_INFINITY,
        f32::NAN,
    ];

    pub fn tables() -> Tables {
        let corners = [[-1.0, -1.0], [2.0, -1.0], [2.0, 2.0], [-1.0, 2.0]].map(Into::into);
        let mut square = Trap::default();
        (0..4).for_each(|i| square.add_line(corners[i], corners[(i + 1) % 4]));
        Tables { traps: vec![square], colors: vec![0.0, 0.25, 0.5, 0.75] }
    }

    pub fn arguments(op: Op) -> Vec<[f64; 3]> {
        let choices = |argument: usize| match op {
            _ if argument >= op.arity() => vec![0.0],
            _ if op.takes_test(argument) => vec![0.0, 1.0],
            Entry(_) => vec![0.0, 1.0, 2.0],
            // Past 1e6 an f32 holds too little of an angle for any sine to mean much.
            Sin | Cos => AWKWARD.into_iter().filter(|&value| value != 1e20).map(f64::from).collect(),
            _ => AWKWARD.map(f64::from).to_vec(),
        };
        let mut all = Vec::new();
        for a in choices(0) {
            for b in choices(1) {
                all.extend(choices(2).into_iter().take(3).map(|c| [a, b, c]));
            }
        }
        all
    }

    /// The plain definition, from the standard library.
    pub fn expected(op: Op, [a, b, c]: [f64; 3]) -> f64 {
        let truth = |holds: bool| f64::from(u8::from(holds));
        match op {
            Add => a + b,
            Sub => a - b,
            Mul => a * b,
            Div => a / b,
            Neg => -a,
            Abs => a.abs(),
            Floor => a.floor(),
            Sqrt => a.sqrt(),
            Exp => a.exp(),
            Expm1 => a.exp_m1(),
            Log => a.ln(),
            Log1p => a.ln_1p(),
            Sin => a.sin(),
            Cos => a.cos(),
            Sinh => a.sinh(),
            Cosh => a.cosh(),
            Atan2 => a.atan2(b),
            Hypot => a.hypot(b),
            Pow => a.powf(b),
            Less => truth(a < b),
            LessEqual => truth(a <= b),
            Equal => truth(a == b),
            IsNan => truth(a.is_nan()),
            And => a * b,
            Or => a.max(b),
            Not => 1.0 - a,
            Select => [c, b][a as usize],
            InTrap(_) => truth((-1.0..2.0).contains(&a) && (-1.0..2.0).contains(&b)),
            Entry(_) => (a + 1.0) / 4.0,
        }
    }

    /// Holds an evaluator to `tolerance`, relative. Results past `range` may overflow or vanish.
    pub fn hold(name: &str, tolerance: f64, range: f64, evaluate: impl Fn(Op, &[[f64; 3]]) -> Vec<f64>) {
        let mut wrong = Vec::new();
        for op in OPS {
            let cases = arguments(op);
            for (&case, got) in cases.iter().zip(evaluate(op, &cases)) {
                let wanted = expected(op, case);
                // An exponential multiplies the error of its exponent, and a sine's is absolute.
                let scale = match op {
                    Pow => wanted.abs() * wanted.abs().ln().abs().max(1.0),
                    Sin | Cos => wanted.abs().max(case[0].abs().min(1.0)),
                    _ => wanted.abs(),
                };
                let alike = got == wanted
                    || (got.is_nan() && wanted.is_nan())
                    || (wanted.is_finite() && (got - wanted).abs() <= tolerance * scale + 1.0 / range)
                    || (wanted.abs() > range && got * wanted.signum() > range);
                if !alike {
                    wrong.push(format!("{op:?}{case:?} = {got:e}, not {wanted:e}"));
                }
            }
        }
        assert!(wrong.is_empty(), "{name}: {} wrong\n{}", wrong.len(), wrong[..wrong.len().min(25)].join("\n"));
    }
}
