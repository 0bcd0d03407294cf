//! Reads tokens into a syntax tree, by recursive descent.

mod expression;
mod structure;
#[cfg(test)]
mod tests;

use super::syntax::{At, Fractal, Name};
use super::token::{Kind, Token, tokenize};
use super::{MAX_NESTING, Mistake};
use crate::error::quoted;
use crate::number::Decimal;

type Parsed<T> = Result<T, Mistake>;

/// The tree, and warnings.
pub fn parse(source: &str) -> Parsed<(Fractal, Vec<Mistake>)> {
    let (tokens, warnings) = tokenize(source)?;
    let mut parser = Parser { fuel: 20 * tokens.len() + 100_000, tokens, next: 0, depth: 0, gave_up: None };
    let fractal = parser.fractal();
    Ok((parser.gave_up.map_or(fractal, Err)?, warnings))
}

struct Parser<'a> {
    tokens: Vec<Token<'a>>,
    next: usize,
    depth: usize,
    /// Bounds the backtracking that a few readings need.
    fuel: usize,
    /// A limit was passed: no other reading is tried.
    gave_up: Option<Mistake>,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> Token<'a> {
        self.ahead(0)
    }

    fn ahead(&self, count: usize) -> Token<'a> {
        self.tokens[(self.next + count).min(self.tokens.len() - 1)]
    }

    fn at(&self) -> At {
        At(self.peek().at)
    }

    fn take(&mut self) -> Token<'a> {
        let token = self.peek();
        self.next += 1;
        self.fuel = self.fuel.saturating_sub(1);
        token
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.peek().text == text;
        if found {
            self.take();
        }
        found
    }

    /// Takes a symbol of one character, if it is among `symbols`.
    fn eat_any(&mut self, symbols: &str) -> Option<char> {
        let found = symbols.chars().find(|symbol| self.peek().text.chars().eq([*symbol]))?;
        self.take();
        Some(found)
    }

    fn unexpected<T>(&self, wanted: &str, hint: &str) -> Parsed<T> {
        let token = self.peek();
        let found = if token.kind == Kind::End { "the end of the script".into() } else { quoted(token.text) };
        Err(Mistake::new(token.at, format!("expected {wanted}, found {found}"), hint))
    }

    /// `form` shows how the construct is written.
    fn expect(&mut self, text: &str, form: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { self.unexpected(&format!("'{text}'"), &format!("the form is {form}")) }
    }

    fn name(&mut self) -> Parsed<Name> {
        match self.peek().kind {
            Kind::Name => Ok(Name { at: self.at(), text: self.take().text.to_owned() }),
            Kind::Reserved => self.unexpected("a name", "this word is reserved; choose another"),
            _ => self.unexpected("a name", "a name is a letter, then letters and digits"),
        }
    }

    fn number(&mut self) -> Parsed<Decimal> {
        if self.peek().kind != Kind::Number {
            return self.unexpected("a number", "only a plain number can stand here, such as 2 or 0.5");
        }
        let token = self.take();
        token.text.parse().map_err(|cause: String| Mistake::new(token.at, cause, "write a shorter number"))
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.gave_up.is_none() && (self.depth > MAX_NESTING || self.fuel == 0) {
            let message = match self.fuel {
                0 => "this can be read in too many ways".to_owned(),
                _ => format!("this is nested more than {MAX_NESTING} deep"),
            };
            self.gave_up = Some(Mistake::new(self.peek().at, message, "give its parts names of their own"));
        }
        if let Some(mistake) = &self.gave_up {
            return Err(mistake.clone());
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    /// Tries a reading, and goes back if it fails.
    fn attempt<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let start = self.next;
        parse(self).inspect_err(|_| self.next = start)
    }
}
