//! The syntax tree of a script. A formula in one line is a single [`Expr`].

use std::collections::BTreeSet;

use crate::number::Decimal;

/// A byte of the source. All compare equal, so that trees compare by meaning alone.
#[derive(Clone, Copy, Debug)]
pub struct At(pub usize);

impl PartialEq for At {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Name {
    pub text: String,
    pub at: At,
}

macro_rules! functions {
    (m: $($m:ident $m_name:literal),*; line: $($line:ident $line_name:literal),*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Function { $($m,)* $($line,)* }

        impl Function {
            pub fn in_m(name: &str) -> Option<Self> {
                match name { $($m_name => Some(Self::$m),)* _ => None }
            }

            /// The functions that only a formula in one line has.
            pub fn in_line(name: &str) -> Option<Self> {
                match name { $($line_name => Some(Self::$line),)* _ => None }
            }

            pub fn name(self) -> &'static str {
                match self { $(Self::$m => $m_name,)* $(Self::$line => $line_name,)* }
            }
        }
    };
}

functions! {
    m: Mod "mod", Mod2 "mod2", Pha "pha", Re "re", Im "im", Sin "sin", Cos "cos", Tan "tan", Exp "exp", Sqrt "sqrt",
        Asin "asin", Acos "acos", Atan "atan", Log "log", Abs "abs", Floor "floor", Ceil "ceil", Ramp "ramp",
        Square "square", Saw "saw", Pow "pow", Pulse "pulse", Atan2 "atan2", Hypot "hypot", Min "min", Max "max",
        Time "time";
    line: Conj "conj", Sinh "sinh", Cosh "cosh", Tanh "tanh", AbsRe "absre", AbsIm "absim", Step "step"
}

impl Function {
    pub fn arity(self) -> usize {
        match self {
            Self::Time => 0,
            Self::Pow | Self::Pulse | Self::Atan2 | Self::Hypot | Self::Min | Self::Max => 2,
            _ => 1,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Expr {
    pub kind: ExprKind,
    pub at: At,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ExprKind {
    Number(Decimal),
    E,
    Pi,
    TwoPi,
    I,
    Name(String),
    Call(Function, Vec<Expr>),
    Negate(Box<Expr>),
    Pair(Box<[Expr; 2]>),
    /// Operators `+ - * / ^` applied from left to right. Flat, so a long sum is not a deep tree.
    Chain(Box<Expr>, Vec<(char, Expr)>),
}

impl Expr {
    /// The names that it reads.
    pub fn names(&self) -> BTreeSet<&str> {
        match &self.kind {
            ExprKind::Name(name) => [name.as_str()].into(),
            ExprKind::Call(_, arguments) => arguments.iter().flat_map(Self::names).collect(),
            ExprKind::Negate(operand) => operand.names(),
            ExprKind::Pair(parts) => parts.iter().flat_map(Self::names).collect(),
            ExprKind::Chain(first, rest) => {
                rest.iter().flat_map(|(_, operand)| operand.names()).chain(first.names()).collect()
            }
            _ => BTreeSet::new(),
        }
    }

    pub fn chain(first: Self, rest: Vec<(char, Self)>) -> Self {
        if rest.is_empty() { first } else { Self { at: first.at, kind: ExprKind::Chain(Box::new(first), rest) } }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Condition {
    Julia,
    InTrap(Name, Expr),
    Compare(Expr, &'static str, Expr),
    Not(Box<Condition>),
    /// Operators `& | ^` applied from left to right.
    Chain(Box<Condition>, Vec<(char, Condition)>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Statement {
    Assign(Name, Expr),
    Stop(At),
    If(Condition, Vec<Statement>, Vec<Statement>),
}

pub type Point = [Decimal; 2];
/// Alpha, red, green, blue.
pub type Argb = [f32; 4];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stroke {
    Move,
    Line,
    Quad,
    Curve,
    Arc,
    Close,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PathOp {
    pub stroke: Stroke,
    pub relative: bool,
}

impl PathOp {
    pub fn named(name: &str) -> Option<Self> {
        use Stroke::{Arc, Close, Curve, Line, Move, Quad};
        if name == "CLOSE" {
            return Some(Self { stroke: Close, relative: false });
        }
        [("MOVE", Move), ("LINE", Line), ("QUAD", Quad), ("CURVE", Curve), ("ARC", Arc)].into_iter().find_map(
            |(stem, stroke)| {
                let ending = name.strip_prefix(stem).filter(|ending| ["TO", "REL", "TOREL"].contains(ending))?;
                Some(Self { stroke, relative: ending != "TO" })
            },
        )
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct TrapShape {
    pub name: Name,
    pub center: Point,
    pub path: Vec<(PathOp, Vec<Point>, At)>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Segment {
    pub from: Argb,
    pub to: Argb,
    pub steps: u32,
    pub easing: Option<Expr>,
    pub at: At,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Paint {
    Entry(Name, Expr),
    /// Grey; or red, green, blue; or alpha, red, green, blue.
    Channels(Vec<Expr>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Rule {
    pub condition: Condition,
    pub opacity: Decimal,
    pub paint: Paint,
    pub at: At,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Fractal {
    pub region: [Point; 2],
    pub region_at: At,
    /// Each name, and whether it was declared complex or real.
    pub state: Vec<(Name, Option<bool>)>,
    pub traps: Vec<TrapShape>,
    pub begin: Vec<Statement>,
    pub loop_at: At,
    pub bounds: [u32; 2],
    pub exit: Condition,
    pub body: Vec<Statement>,
    pub end: Vec<Statement>,
    pub background: Argb,
    pub palettes: Vec<(Name, Vec<Segment>)>,
    pub init: Vec<Statement>,
    pub rules: Vec<Rule>,
}
