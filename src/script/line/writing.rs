//! Writes a tree as a line in our own notation, which reads back as the same tree.

use super::names::name_of;
use crate::script::syntax::{Expr, ExprKind, Function};

/// How tightly a form holds together.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Sum,
    Product,
    Signed,
    Power,
    Atom,
}

/// In brackets, if it holds together less than is `needed`.
fn operand(expr: &Expr, needed: Binding) -> String {
    let (text, binding) = written(expr);
    if binding < needed { format!("({text})") } else { text }
}

fn chain(first: &Expr, rest: &[(char, Expr)]) -> (String, Binding) {
    let (binding, of_first, of_rest) = match rest.first().map(|&(operator, _)| operator) {
        Some('^') => (Binding::Power, Binding::Atom, Binding::Signed),
        Some('*' | '/') => (Binding::Product, Binding::Signed, Binding::Signed),
        _ => (Binding::Sum, Binding::Product, Binding::Product),
    };
    let gap = if binding == Binding::Sum { " " } else { "" };
    let others = rest.iter().map(|(operator, other)| format!("{gap}{operator}{gap}{}", operand(other, of_rest)));
    (operand(first, of_first) + &others.collect::<String>(), binding)
}

fn written(expr: &Expr) -> (String, Binding) {
    let text = match &expr.kind {
        ExprKind::Chain(first, rest) => return chain(first, rest),
        ExprKind::Negate(inner) => return (format!("-{}", operand(inner, Binding::Signed)), Binding::Signed),
        ExprKind::Number(value) => value.to_string(),
        ExprKind::Name(name) => name.clone(),
        ExprKind::Call(Function::Time, _) => "t".into(),
        ExprKind::Call(function, arguments) => format!("{}({})", name_of(*function), line_of(&arguments[0])),
        ExprKind::E => "e".into(),
        ExprKind::I => "i".into(),
        ExprKind::Pi => "pi".into(),
        ExprKind::TwoPi | ExprKind::Pair(_) => unreachable!("only a script has those"),
    };
    let binding = if text.starts_with('-') { Binding::Signed } else { Binding::Atom };
    (text, binding)
}

pub fn line_of(expr: &Expr) -> String {
    written(expr).0
}
