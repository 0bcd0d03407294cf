//! A formula in one line, such as `z^3 - z + c`, with ordinary mathematical precedence.

use std::ops::Range;

use super::syntax::{At, Expr, ExprKind, Function};
use super::{MAX_NESTING, Mistake, Parameters};
use crate::error::quoted;

type Parsed = Result<Expr, Mistake>;

const HINT: &str = "write a formula in z and c, such as z^3 - z + c, or a name such as burning-ship";

/// Reads a part of `source`. A start has no z to read.
pub fn parse(source: &str, part: Range<usize>, parameters: &Parameters, is_start: bool) -> Parsed {
    let mut reader = Reader { source: &source[..part.end], next: part.start, depth: 0, parameters, is_start };
    let expr = reader.sum()?;
    if reader.rest().is_empty() { Ok(expr) } else { reader.unexpected("an operator") }
}

fn value_named(word: &str) -> Option<ExprKind> {
    Some(match word {
        "z" | "c" | "prev" => ExprKind::Name(word.into()),
        "t" => ExprKind::Call(Function::Time, Vec::new()),
        "i" => ExprKind::I,
        "e" => ExprKind::E,
        "pi" => ExprKind::Pi,
        _ => return None,
    })
}

fn function_named(word: &str) -> Option<Function> {
    match word {
        "abs" => Some(Function::Mod),
        "arg" => Some(Function::Pha),
        "ln" => Some(Function::Log),
        _ => Function::in_line(word).or(Function::in_m(word)).filter(|function| function.arity() == 1),
    }
}

/// Whether a word in lower case already means something in a line.
pub fn is_reserved(word: &str) -> bool {
    value_named(word).is_some() || function_named(word).is_some()
}

struct Reader<'a> {
    source: &'a str,
    next: usize,
    depth: usize,
    parameters: &'a Parameters,
    is_start: bool,
}

impl<'a> Reader<'a> {
    fn rest(&mut self) -> &'a str {
        let rest = self.source[self.next..].trim_start();
        self.next = self.source.len() - rest.len();
        rest
    }

    fn eat(&mut self, symbols: &str) -> Option<char> {
        let found = self.rest().chars().next()?;
        let meant = match found {
            '\u{2212}' | '\u{2013}' => '-',
            '\u{b7}' | '\u{d7}' => '*',
            other => other,
        };
        symbols.contains(meant).then(|| {
            self.next += found.len_utf8();
            meant
        })
    }

    fn unexpected(&mut self, wanted: &str) -> Parsed {
        let found = self.rest().chars().next().map_or("the end".into(), |c| quoted(&c.to_string()));
        Err(Mistake::new(self.next, format!("expected {wanted}, found {found}"), HINT))
    }

    fn sum(&mut self) -> Parsed {
        let first = self.product()?;
        let mut rest = Vec::new();
        while let Some(sign) = self.eat("+-") {
            rest.push((sign, self.product()?));
        }
        Ok(Expr::chain(first, rest))
    }

    /// A name or a bracket right after a value multiplies it: `2z`, `3(z + 1)`.
    fn product(&mut self) -> Parsed {
        let first = self.signed()?;
        let mut rest = Vec::new();
        while let Some(operator) = (self.eat("*/"))
            .or_else(|| self.rest().starts_with(|c: char| c == '(' || c.is_ascii_alphabetic()).then_some('*'))
        {
            rest.push((operator, self.signed()?));
        }
        Ok(Expr::chain(first, rest))
    }

    /// `-z^2` is `-(z^2)`, and `z^2^3` is `z^(2^3)`.
    fn signed(&mut self) -> Parsed {
        if self.depth > MAX_NESTING {
            return Err(Mistake::new(self.next, format!("this is nested more than {MAX_NESTING} deep"), HINT));
        }
        self.depth += 1;
        let at = At(self.next);
        let expr = match self.eat("+-") {
            Some('-') => match self.signed()? {
                Expr { kind: ExprKind::Number(value), .. } => Expr { kind: ExprKind::Number(-&value), at },
                operand => Expr { kind: ExprKind::Negate(Box::new(operand)), at },
            },
            Some(_) => self.signed()?,
            None => {
                let base = self.atom()?;
                let raised =
                    self.rest().strip_prefix("**").map(|_| self.next += 2).is_some() || self.eat("^").is_some();
                if raised { Expr::chain(base, vec![('^', self.signed()?)]) } else { base }
            }
        };
        self.depth -= 1;
        Ok(expr)
    }

    fn closed_by(&mut self, closer: &str) -> Parsed {
        let inner = self.sum()?;
        if self.eat(closer).is_some() { Ok(inner) } else { self.unexpected(&format!("'{closer}'")) }
    }

    fn atom(&mut self) -> Parsed {
        let rest = self.rest();
        let at = At(self.next);
        let length = |text: &str, holds: fn(char) -> bool| text.find(|c| !holds(c)).unwrap_or(text.len());
        let mut digits = length(rest, |c| c.is_ascii_digit() || c == '.');
        let is_word = rest.starts_with(|c: char| c.is_ascii_alphabetic());
        let letters = if is_word { length(rest, |c| c.is_ascii_alphanumeric()) } else { 0 };
        let kind = if self.eat("(").is_some() {
            return self.closed_by(")");
        } else if self.eat("|").is_some() {
            ExprKind::Call(Function::Mod, vec![self.closed_by("|")?])
        } else if digits > 0 {
            let power =
                rest[digits..].strip_prefix(['e', 'E']).map(|tail| tail.strip_prefix(['+', '-']).unwrap_or(tail));
            if let Some(power) = power.filter(|power| power.starts_with(|c: char| c.is_ascii_digit())) {
                digits = rest.len() - power.len() + length(power, |c| c.is_ascii_digit());
            }
            self.next += digits;
            ExprKind::Number(rest[..digits].parse().map_err(|cause: String| Mistake::new(at.0, cause, HINT))?)
        } else if letters > 0 {
            self.next += letters;
            self.word(&rest[..letters].to_ascii_lowercase(), at)?
        } else {
            return self.unexpected("a value");
        };
        Ok(Expr { kind, at })
    }

    fn word(&mut self, word: &str, at: At) -> Result<ExprKind, Mistake> {
        if self.is_start && ["z", "prev"].contains(&word) {
            return Err(Mistake::new(at.0, format!("a start cannot read {word}"), "write it in c and the parameters"));
        }
        if let Some(value) = value_named(word) {
            return Ok(value);
        }
        if self.parameters.contains_key(word) {
            return Ok(ExprKind::Name(word.into()));
        }
        let Some(function) = function_named(word) else {
            let is_called = self.rest().starts_with('(') && word.len() > 2;
            let hint =
                if is_called { HINT.into() } else { format!("give it a value with --param {word}=0.5, or {HINT}") };
            return Err(Mistake::unknown_name(at.0, word, hint));
        };
        let argument = if self.eat("(").is_some() { self.closed_by(")") } else { self.unexpected("'('") };
        Ok(ExprKind::Call(function, vec![argument?]))
    }
}
