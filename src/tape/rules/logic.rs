//! Tests, selections and look-ups.

use super::{Change, FLAT, Rule, Site};
use crate::tape::{Graph, Id, Op};

fn truth(holds: bool) -> f64 {
    f64::from(u8::from(holds))
}

/// A - B against b - a: the reference's margin keeps its digits however small it is.
pub fn margins(g: &mut Graph, Change { site: Site { a, b, .. }, da, db, .. }: Change) -> [Id; 2] {
    [g.sub(a, b), g.sub(db, da)]
}

fn compared(g: &mut Graph, op: Op, change: Change) -> Id {
    let sides = margins(g, change);
    g.apply(op, &sides)
}

const COMPARISON: Rule = Rule { arity: 2, kink: Some(|g, Site { a, b, .. }| g.sub(a, b)), ..FLAT };

pub static LESS: Rule = Rule {
    name: "less",
    symbol: " < ",
    plain: |a, b| truth(a < b),
    difference: |g, change| compared(g, Op::Less, change),
    ..COMPARISON
};

pub static LESS_EQUAL: Rule = Rule {
    name: "less_equal",
    symbol: " <= ",
    plain: |a, b| truth(a <= b),
    difference: |g, change| compared(g, Op::LessEqual, change),
    ..COMPARISON
};

pub static EQUAL: Rule = Rule {
    name: "equal",
    symbol: " == ",
    plain: |a, b| truth(a == b),
    difference: |g, change| compared(g, Op::Equal, change),
    ..COMPARISON
};

pub static IS_NAN: Rule = Rule { name: "is_nan", symbol: "is_nan", plain: |a, _| truth(a.is_nan()), ..FLAT };
pub static AND: Rule = Rule { symbol: " & ", arity: 2, plain: |a, b| a * b, ..FLAT };
pub static OR: Rule = Rule { symbol: " | ", arity: 2, plain: |a, b| truth(a + b != 0.0), ..FLAT };
pub static NOT: Rule = Rule { symbol: "!", plain: |a, _| 1.0 - a, ..FLAT };

// The evaluators work these three out, since they take a third argument or a table.
pub static SELECT: Rule = Rule { name: "select", symbol: "select", arity: 3, ..FLAT };
/// Nothing is known of the way to a trap's edge, so no step that tests one is skipped.
pub static IN_TRAP: Rule = Rule { name: "in_trap", arity: 2, weight: 120, kink: Some(|_, _| Id::ZERO), ..FLAT };
pub static ENTRY: Rule = Rule { name: "entry", ..FLAT };
