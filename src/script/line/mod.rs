//! A formula in one line, such as `z^3 - z + c`, with ordinary mathematical precedence.
//!
//! It may also be written as books, TeX and other programs write it. Such a line comes back in our own notation too.

mod heading;
mod names;
#[cfg(test)]
mod tests;
mod tokens;
mod words;
mod writing;

use std::ops::Range;

use heading::Heading;
pub use names::is_reserved;
use tokens::{Kind, OVERBAR, Token};

use super::syntax::{At, Expr, ExprKind, Function};
use super::{MAX_NESTING, Mistake, Parameters};
use crate::error::quoted;

type Parsed<T = Expr> = Result<T, Mistake>;

const HINT: &str = "write a formula in z and c, such as z^3 - z + c, or a name such as burning-ship";

pub struct Line {
    pub expr: Expr,
    /// The line in our own notation, if it was in another.
    pub respelled: Option<String>,
}

/// Reads a part of `source`. A start has no z to read.
pub fn parse(source: &str, part: Range<usize>, parameters: &Parameters, is_start: bool) -> Parsed<Line> {
    let (tokens, is_foreign) = tokens::tokens(source, part)?;
    let heading = Heading::default();
    let mut reader =
        Reader { source, tokens: &tokens, depth: 0, is_in_bars: false, heading, is_foreign, parameters, is_start };
    reader.read_heading()?;
    let expr = reader.sum()?;
    if reader.peek() != &Kind::End {
        return reader.unexpected("an operator");
    }
    Ok(Line { respelled: reader.is_foreign.then(|| writing::line_of(&expr)), expr })
}

struct Reader<'a> {
    source: &'a str,
    /// Those that are left.
    tokens: &'a [Token],
    depth: usize,
    /// Whether a `|` after a value would close something.
    is_in_bars: bool,
    heading: Heading,
    /// Whether anything so far was in another notation than ours.
    is_foreign: bool,
    parameters: &'a Parameters,
    is_start: bool,
}

fn negated(operand: Expr, at: At) -> Expr {
    match operand.kind {
        ExprKind::Number(value) => Expr { kind: ExprKind::Number(-&value), at },
        _ => Expr { kind: ExprKind::Negate(Box::new(operand)), at },
    }
}

fn called(function: Function, argument: Expr) -> Expr {
    Expr { at: argument.at, kind: ExprKind::Call(function, vec![argument]) }
}

impl<'a> Reader<'a> {
    fn peek(&self) -> &'a Kind {
        &self.tokens[0].kind
    }

    fn at(&self) -> At {
        At(self.tokens[0].at)
    }

    fn skip(&mut self, count: usize) {
        self.tokens = &self.tokens[count..];
    }

    fn eat(&mut self, signs: &str) -> Option<char> {
        let &Kind::Sign(found) = self.peek() else { return None };
        signs.contains(found).then(|| {
            self.skip(1);
            found
        })
    }

    fn eat_all(&mut self, signs: &str) -> bool {
        let are_next = signs.chars().map(Kind::Sign).eq(self.tokens.iter().take(signs.len()).map(|it| it.kind.clone()));
        self.skip(if are_next { signs.len() } else { 0 });
        are_next
    }

    fn unexpected<T>(&self, wanted: &str) -> Parsed<T> {
        let letter = self.source[self.at().0..].chars().next().filter(|_| self.peek() != &Kind::End);
        let found = letter.map_or("the end".into(), |letter| quoted(&letter.to_string()));
        let hint = match self.peek() {
            Kind::Sign(',') => "write one formula, with a point for decimals; give its first z with --start",
            Kind::Sign('=' | ':') => "write only the step, such as z^2 + c; give its first z with --start",
            Kind::Sign('\'') => "write the derivative out, as in z - (z^3 - 1)/(3z^2)",
            _ => HINT,
        };
        Err(Mistake::new(self.at().0, format!("expected {wanted}, found {found}"), hint))
    }

    /// A start may be given as `z0 = ...`, whatever its left-hand side is.
    fn read_heading(&mut self) -> Parsed<()> {
        let Some(length) = self.tokens.iter().position(|token| token.kind == Kind::Sign('=')) else {
            self.heading = Heading::implied_by(self.tokens);
            return Ok(());
        };
        let may_be_z = |heading: &Heading| {
            let word = heading.variable.as_str();
            word == "z" || !is_reserved(word) && !self.parameters.contains_key(word)
        };
        let heading = Heading::of(&self.tokens[..length]).filter(may_be_z).or(self.is_start.then(Heading::default));
        let hint = "write z = z^2 + c, z_{n+1} = z_n^2 + c or f(z) = z^2 + c; or leave the left-hand side out";
        self.heading = heading.ok_or_else(|| Mistake::new(self.at().0, "this is not the next z", hint))?;
        self.skip(length + 1);
        self.heading.step = self.heading.step.or(Heading::implied_by(self.tokens).step);
        // In `f = z^2 + c`, the left-hand side is only a name.
        let is_read =
            |word: &str| self.tokens.iter().any(|token| matches!(&token.kind, Kind::Word(own) if own == word));
        if is_read("z") && !is_read(&self.heading.variable) {
            self.heading.variable = "z".into();
        }
        Ok(())
    }

    fn sum(&mut self) -> Parsed {
        let first = self.product()?;
        let mut rest = Vec::new();
        while let Some(sign) = self.eat("+-") {
            rest.push((sign, self.product()?));
        }
        Ok(Expr::chain(first, rest))
    }

    /// A name or a bracket right after a value multiplies it: `2z`, `3(z + 1)`, `i|z|`.
    fn is_factor_next(&self) -> bool {
        matches!(self.peek(), Kind::Word(_) | Kind::Sign('(')) || self.peek() == &Kind::Sign('|') && !self.is_in_bars
    }

    fn product(&mut self) -> Parsed {
        let first = self.signed()?;
        let mut rest = Vec::new();
        while self.is_factor_next() || matches!(self.peek(), Kind::Sign('*' | '/')) {
            self.is_foreign |= self.peek() == &Kind::Sign('|');
            rest.push((self.eat("*/").unwrap_or('*'), self.signed()?));
        }
        Ok(Expr::chain(first, rest))
    }

    /// `-z^2` is `-(z^2)`, and `z^2^3` is `z^(2^3)`.
    fn signed(&mut self) -> Parsed {
        if self.depth > MAX_NESTING {
            return Err(Mistake::new(self.at().0, format!("this is nested more than {MAX_NESTING} deep"), HINT));
        }
        self.depth += 1;
        let at = self.at();
        let expr = match self.eat("+-") {
            Some('-') => negated(self.signed()?, at),
            Some(_) => self.signed()?,
            None => self.power()?,
        };
        self.depth -= 1;
        Ok(expr)
    }

    fn power(&mut self) -> Parsed {
        let base = self.atom()?;
        self.raised(base)
    }

    /// With a bar or a star for the conjugate, and an exponent.
    fn raised(&mut self, mut base: Expr) -> Parsed {
        if self.eat(&OVERBAR.to_string()).is_some() || self.eat_all("^*") || self.eat_all("^(*)") {
            self.is_foreign = true;
            base = called(Function::Conj, base);
        }
        Ok(if self.eat("^").is_some() { Expr::chain(base, vec![('^', self.signed()?)]) } else { base })
    }

    /// What a bracket or a bar has opened, with commas between up to `most` parts.
    fn closed_by(&mut self, closer: char, most: usize) -> Parsed<Vec<Expr>> {
        let was_in_bars = std::mem::replace(&mut self.is_in_bars, closer == '|');
        let mut parts = vec![self.sum()?];
        while parts.len() < most && self.eat(",").is_some() {
            parts.push(self.sum()?);
        }
        self.is_in_bars = was_in_bars;
        if self.eat(&closer.to_string()).is_some() { Ok(parts) } else { self.unexpected(&format!("'{closer}'")) }
    }

    fn atom(&mut self) -> Parsed {
        let at = self.at();
        let kind = match self.peek() {
            Kind::Sign('(') => {
                self.skip(1);
                return Ok(self.closed_by(')', 1)?.remove(0));
            }
            Kind::Sign('|') => {
                self.skip(1);
                ExprKind::Call(Function::Mod, self.closed_by('|', 1)?)
            }
            Kind::Number(value) => {
                self.skip(1);
                ExprKind::Number(value.clone())
            }
            Kind::Word(word) => {
                self.skip(1);
                self.word(word, at)?
            }
            _ => return self.unexpected("a value"),
        };
        Ok(Expr { kind, at })
    }
}
