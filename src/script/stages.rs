//! A step as other programs build it: stages of folds, powers and factors, one after the other, and then + c.

use super::Fold;
use super::syntax::{Expr, ExprKind, Function};
use crate::number::Decimal;

/// A stage with two terms holds all those before it twice.
pub const MAX_LINE: usize = 1 << 14;

/// factor fold(z)^power
#[derive(Clone, Debug, PartialEq)]
pub struct Term {
    pub factor: [Decimal; 2],
    pub fold: Fold,
    pub power: u32,
}

/// A term, or two with one of `+ - * /` between them.
#[derive(Clone, Debug, PartialEq)]
pub struct Stage {
    pub first: Term,
    pub second: Option<(char, Term)>,
}

fn one() -> [Decimal; 2] {
    [1.0, 0.0].map(Decimal::from_f64)
}

/// In brackets, unless it is a name or a call.
pub fn as_operand(line: &str) -> String {
    let depths = line.chars().scan(0, |depth: &mut i32, letter| {
        *depth += i32::from(letter == '(') - i32::from(letter == ')');
        Some((*depth, letter))
    });
    let is_single =
        depths.into_iter().all(|(depth, letter)| depth > 0 || letter == ')' || letter.is_ascii_alphabetic());
    if is_single { line.into() } else { format!("({line})") }
}

pub fn number_line([re, im]: &[Decimal; 2]) -> String {
    if im.is_zero() { re.to_string() } else { format!("{re} + {im}*i").replace("+ -", "- ") }
}

impl Term {
    pub fn new(fold: Fold, power: u32) -> Self {
        Self { factor: one(), fold, power }
    }

    pub fn has_factor(&self) -> bool {
        self.factor != one()
    }

    /// With `inner` for z.
    pub fn line(&self, inner: &str) -> String {
        let mut line = inner.to_owned();
        for (applies, function) in [(self.fold.abs[1], "absim"), (self.fold.abs[0], "absre")] {
            line = if applies { format!("{function}({line})") } else { line };
        }
        if self.fold.negate[0] != self.fold.negate[1] {
            line = format!("conj({line})");
        }
        if self.fold.negate[0] {
            line = format!("-{}", as_operand(&line));
        }
        if self.power != 1 {
            line = format!("{}^{}", as_operand(&line), self.power);
        }
        match self.has_factor() {
            true if self.power == 1 => format!("({})*{}", number_line(&self.factor), as_operand(&line)),
            true => format!("({})*{line}", number_line(&self.factor)),
            false => line,
        }
    }
}

impl From<Term> for Stage {
    fn from(first: Term) -> Self {
        Self { first, second: None }
    }
}

/// The whole step, with `inner` for z; nothing if that is too long.
pub fn line_of(stages: &[Stage], inner: &str) -> Option<String> {
    let mut line = inner.to_owned();
    for Stage { first, second } in stages {
        let operand = |term: &Term| {
            if term.power > 1 && !term.has_factor() { term.line(&line) } else { as_operand(&term.line(&line)) }
        };
        let next = match second {
            Some((operator, second)) => format!("{} {operator} {}", operand(first), operand(second)),
            None => first.line(&line),
        };
        line = Some(next).filter(|line| line.len() <= MAX_LINE)?;
    }
    Some(line + " + c")
}

/// The stages of a line that is written as some function of z, plus c.
pub fn stages_of(step: &Expr) -> Option<Vec<Stage>> {
    let (inner, '+', added) = last_operation(step)? else { return None };
    (added.kind == ExprKind::Name("c".into())).then(|| stages_to(&inner))?
}

/// The operands of what is done last, and its operator.
fn last_operation(expr: &Expr) -> Option<(Expr, char, Expr)> {
    let ExprKind::Chain(first, rest) = &expr.kind else { return None };
    let ((operator, right), earlier) = rest.split_last()?;
    Some((Expr::chain((**first).clone(), earlier.to_vec()), *operator, right.clone()))
}

fn stages_to(expr: &Expr) -> Option<Vec<Stage>> {
    if expr.kind == ExprKind::Name("z".into()) {
        return Some(Vec::new());
    }
    let of_two = || {
        let (left, operator, right) = last_operation(expr).filter(|(_, operator, _)| *operator != '^')?;
        let seconds = readings(&right);
        readings(&left).into_iter().rev().find_map(|(first, base)| {
            let (second, _) = seconds.iter().find(|(_, other)| *other == base)?;
            Some((Stage { first, second: Some((operator, second.clone())) }, base))
        })
    };
    let of_one = || readings(expr).pop().filter(|(_, base)| base != expr).map(|(term, base)| (term.into(), base));
    let (last, base) = of_one().or_else(of_two)?;
    Some([stages_to(&base)?, vec![last]].concat())
}

/// The ways to read an expression as a term of some base. Each takes off more than the one before.
fn readings(expr: &Expr) -> Vec<(Term, Expr)> {
    let mut term = Term::new(Fold::NONE, 1);
    let mut base = expr.clone();
    let mut found = vec![(term.clone(), base.clone())];
    if let Some((left, '*', right)) = last_operation(&base)
        && let Some(factor) = number_of(&left)
    {
        term.factor = factor;
        base = right;
        found.push((term.clone(), base.clone()));
    }
    if let Some((left, '^', Expr { kind: ExprKind::Number(power), .. })) = last_operation(&base)
        && let Some(power) = power.to_whole().and_then(|power| u32::try_from(power).ok())
    {
        term.power = power;
        base = left;
        found.push((term.clone(), base.clone()));
    }
    while let Some((fold, inner)) = last_fold(&base) {
        (term.fold, base) = (fold.then(term.fold), inner);
        found.push((term.clone(), base.clone()));
    }
    found
}

fn last_fold(expr: &Expr) -> Option<(Fold, Expr)> {
    let (fold, inner) = match &expr.kind {
        ExprKind::Negate(inner) => (Fold { negate: [true; 2], ..Fold::NONE }, &**inner),
        ExprKind::Call(Function::Conj, inner) => (Fold { negate: [false, true], ..Fold::NONE }, &inner[0]),
        ExprKind::Call(Function::AbsRe, inner) => (Fold { abs: [true, false], ..Fold::NONE }, &inner[0]),
        ExprKind::Call(Function::AbsIm, inner) => (Fold { abs: [false, true], ..Fold::NONE }, &inner[0]),
        _ => return None,
    };
    Some((fold, inner.clone()))
}

/// The value of sums and products of plain numbers and i.
pub fn number_of(expr: &Expr) -> Option<[Decimal; 2]> {
    match &expr.kind {
        ExprKind::Number(value) => Some([value.clone(), Decimal::default()]),
        ExprKind::I => Some([0.0, 1.0].map(Decimal::from_f64)),
        ExprKind::Negate(operand) => Some(number_of(operand)?.map(|part| -&part)),
        ExprKind::Chain(first, rest) => rest.iter().try_fold(number_of(first)?, |[a, b], (operator, operand)| {
            let [c, d] = number_of(operand)?;
            match operator {
                '+' => Some([&a + &c, &b + &d]),
                '-' => Some([&a - &c, &b - &d]),
                '*' => Some([&(&a * &c) - &(&b * &d), &(&a * &d) + &(&b * &c)]),
                _ => None,
            }
        }),
        _ => None,
    }
}
