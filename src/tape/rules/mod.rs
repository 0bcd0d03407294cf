//! What each operation is: its plain value, its perturbed difference and its linear form, in one place.
//!
//! Capitals stand for the reference's values, and small letters for a pixel's differences from them.

mod arithmetic;
mod functions;
mod logic;

pub use logic::margins;

use super::{Graph, Id, Op};

/// An operation in the graph: its node, and those of its first two arguments.
#[derive(Clone, Copy)]
pub struct Site {
    pub id: Id,
    pub a: Id,
    pub b: Id,
}

/// A pixel at a site.
#[derive(Clone, Copy)]
pub struct Change {
    pub site: Site,
    /// The differences of the arguments, and their whole values A + a and B + b.
    pub da: Id,
    pub db: Id,
    pub whole_a: Id,
    pub whole_b: Id,
    /// f(A + a) - f(A) by subtraction, which is sound only where the change is not small.
    pub plain: Id,
}

/// The part of an operation's difference that is not linear in those of its arguments.
pub struct Remainder {
    pub value: Id,
    /// Where it is sound to add the linear part to this.
    pub holds: Id,
}

pub struct Rule {
    /// Of its function in `shaders/shared/math.wgsl` and `wide_math.wgsl`.
    pub name: &'static str,
    /// WGSL's own operator or function for plain floats, if it has one.
    pub symbol: &'static str,
    pub arity: usize,
    /// About how many simple operations it comes to.
    pub weight: usize,
    /// Truth values are 0 and 1.
    pub plain: fn(f64, f64) -> f64,
    /// f(A + a) - f(A), without subtracting nearly equal numbers. For a test, the pixel's own answer.
    pub difference: fn(&mut Graph, Change) -> Id,
    /// The derivative by each argument.
    pub slopes: fn(&mut Graph, Site) -> [Id; 2],
    /// A bound on the second-order term, where the arguments move by so much for each unit of offset.
    pub curvature: fn(&mut Graph, Site, [Id; 2]) -> Id,
    /// How far the arguments are from a place where it jumps or folds.
    pub kink: Option<fn(&mut Graph, Site) -> Id>,
    /// Given the operation's own difference. See `split.rs`.
    pub remainder: Option<fn(&mut Graph, Change, Id) -> Remainder>,
}

/// What a rule has unless it says otherwise.
const FLAT: Rule = Rule {
    name: "",
    symbol: "",
    arity: 1,
    weight: 1,
    plain: |a, _| a,
    difference: |_, change| change.plain,
    slopes: |_, _| [Id::ZERO; 2],
    curvature: |_, _, _| Id::ZERO,
    kink: None,
    remainder: None,
};

impl Op {
    #[inline(always)]
    pub fn rule(self) -> &'static Rule {
        match self {
            Self::Add => &arithmetic::ADD,
            Self::Sub => &arithmetic::SUB,
            Self::Mul => &arithmetic::MUL,
            Self::Div => &arithmetic::DIV,
            Self::Neg => &arithmetic::NEG,
            Self::Abs => &arithmetic::ABS,
            Self::Floor => &arithmetic::FLOOR,
            Self::Sqrt => &functions::SQRT,
            Self::Exp => &functions::EXP,
            Self::Expm1 => &functions::EXPM1,
            Self::Log => &functions::LOG,
            Self::Log1p => &functions::LOG1P,
            Self::Sin => &functions::SIN,
            Self::Cos => &functions::COS,
            Self::Sinh => &functions::SINH,
            Self::Cosh => &functions::COSH,
            Self::Atan2 => &functions::ATAN2,
            Self::Hypot => &functions::HYPOT,
            Self::Pow => &functions::POW,
            Self::Less => &logic::LESS,
            Self::LessEqual => &logic::LESS_EQUAL,
            Self::Equal => &logic::EQUAL,
            Self::IsNan => &logic::IS_NAN,
            Self::And => &logic::AND,
            Self::Or => &logic::OR,
            Self::Not => &logic::NOT,
            Self::Select => &logic::SELECT,
            Self::InTrap(_) => &logic::IN_TRAP,
            Self::Entry(_) => &logic::ENTRY,
        }
    }
}

impl Remainder {
    fn always(value: Id) -> Self {
        Self { value, holds: Id::ONE }
    }
}

/// (A + a)² - A², as (2A + a) a.
fn of_square(g: &mut Graph, base: Id, whole: Id, change: Id) -> Id {
    let sum = g.add(base, whole);
    g.mul(sum, change)
}

/// Whether |change| < |base| / 2.
fn is_small_beside(g: &mut Graph, change: Id, base: Id) -> Id {
    if change == Id::ZERO {
        return Id::ONE;
    }
    let change = g.abs(change);
    let size = g.abs(base);
    let bound = g.scale(size, 0.5);
    g.choice(change, bound)
}
