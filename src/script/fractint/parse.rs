//! Reads a formula's body into statements, each of which is flat code for a stack.

use super::functions::Function;
use crate::error::quoted;
use crate::number::Decimal;
use crate::script::{MAX_NESTING, Mistake, refuse_if_long};

type Parsed<T = ()> = Result<T, Mistake>;

const HINT: &str = "a formula looks like z = 0, c = pixel: z = z*z + c, |z| < 4";
/// Each branch and each round of lowering copies them all.
const MAX_VARIABLES: usize = 2000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    And,
    Or,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Equal,
    Unequal,
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
}

/// By how tightly they bind, loosest first. Of two that start alike, the longer comes first.
const LEVELS: [&[(&str, Operator)]; 5] = {
    use Operator::*;
    [
        &[("&&", And), ("||", Or)],
        &[("<=", LessEqual), (">=", GreaterEqual), ("==", Equal), ("!=", Unequal), ("<", Less), (">", Greater)],
        &[("+", Add), ("-", Subtract)],
        &[("*", Multiply), ("/", Divide)],
        &[("^", Power)],
    ]
};

#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    Number([Decimal; 2]),
    Load(usize),
    /// Leaves the value on the stack.
    Store(usize),
    /// On an empty stack it does nothing.
    Negate,
    Call(Function),
    /// One of `fn1` to `fn4`.
    CallChosen(usize),
    Apply(Operator),
    /// With its byte of the source.
    Random(usize),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Statement {
    Evaluate(Vec<Step>),
    /// The `if` and each `elseif`, with its condition; then the `else`.
    If(Vec<(Vec<Step>, Vec<Statement>)>, Vec<Statement>),
}

#[derive(Debug, Default)]
pub struct Code {
    pub start: Vec<Statement>,
    pub pass: Vec<Statement>,
    /// Each variable, and the byte at which it first stands.
    pub names: Vec<(String, usize)>,
    /// Which of `fn1` to `fn4` it calls.
    pub chosen: [bool; 4],
}

impl Code {
    pub fn variable(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|(known, _)| known == name)
    }
}

pub fn parse(source: &str) -> Parsed<Code> {
    refuse_if_long(source)?;
    let (text, places) = squeezed(source);
    let mut parser =
        Parser { text: &text, places: &places, next: 0, depth: 0, code: Code::default(), steps: Vec::new() };
    parser.variable("z", 0)?;
    let first = parser.section()?;
    let (start, pass) = if parser.eat(":") { (first, parser.section()?) } else { (Vec::new(), first) };
    if !parser.rest().is_empty() {
        return parser.mistake("a formula has only one colon");
    }
    if pass.is_empty() {
        return parser.mistake("the formula has nothing to repeat");
    }
    Ok(Code { start, pass, ..parser.code })
}

/// In lower case, without blanks and comments, and with one comma between statements.
/// Also gives the source's byte for each byte of that, and for its end.
fn squeezed(source: &str) -> (String, Vec<usize>) {
    let mut text = String::new();
    let mut places = Vec::new();
    let mut is_in_comment = false;
    let mut joins_next_line = false;
    for (place, letter) in source.char_indices() {
        let kept = match letter {
            '\n' => {
                is_in_comment = false;
                (!std::mem::take(&mut joins_next_line)).then_some(',')
            }
            _ if is_in_comment || letter.is_whitespace() => None,
            ';' | '\\' => {
                is_in_comment = letter == ';';
                joins_next_line = joins_next_line || letter == '\\';
                None
            }
            _ => Some(letter.to_ascii_lowercase()),
        };
        if let Some(letter) = kept.filter(|&letter| letter != ',' || !text.ends_with(',')) {
            text.push(letter);
            places.resize(text.len(), place);
        }
    }
    places.push(source.trim_end().len());
    (text, places)
}

fn starts_number(text: &str) -> bool {
    text.starts_with(|letter: char| letter.is_ascii_digit() || letter == '.')
}

fn word_of(text: &str) -> &str {
    &text[..text.find(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_').unwrap_or(text.len())]
}

struct Parser<'a> {
    text: &'a str,
    places: &'a [usize],
    next: usize,
    depth: usize,
    code: Code,
    /// Of the statement so far.
    steps: Vec<Step>,
}

impl<'a> Parser<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.next..]
    }

    fn eat(&mut self, symbol: &str) -> bool {
        let is_there = self.rest().starts_with(symbol);
        self.next += if is_there { symbol.len() } else { 0 };
        is_there
    }

    fn eat_word(&mut self, word: &str) -> bool {
        word_of(self.rest()) == word && self.eat(word)
    }

    fn mistake<T>(&self, message: impl Into<String>) -> Parsed<T> {
        Err(Mistake::new(self.places[self.next], message, HINT))
    }

    fn unexpected<T>(&self, wanted: &str) -> Parsed<T> {
        let found = match self.rest().chars().next() {
            None => "the formula's end".into(),
            Some(',') => "the statement's end".into(),
            Some(letter) => quoted(&letter.to_string()),
        };
        self.mistake(format!("expected {wanted}, found {found}"))
    }

    fn expect(&mut self, symbol: &str) -> Parsed {
        if self.eat(symbol) { Ok(()) } else { self.unexpected(&format!("'{symbol}'")) }
    }

    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == MAX_NESTING {
            return self.mistake(format!("this is nested more than {MAX_NESTING} deep"));
        }
        self.depth += 1;
        let parsed = read(self);
        self.depth -= 1;
        parsed
    }

    fn variable(&mut self, name: &str, at: usize) -> Parsed<usize> {
        match self.code.variable(name) {
            Some(index) => Ok(index),
            None if self.code.names.len() == MAX_VARIABLES => {
                self.mistake(format!("a formula may have at most {MAX_VARIABLES} names"))
            }
            None => {
                self.code.names.push((name.into(), at));
                Ok(self.code.names.len() - 1)
            }
        }
    }

    /// Up to the colon or the end.
    fn section(&mut self) -> Parsed<Vec<Statement>> {
        let statements = self.block()?;
        match word_of(self.rest()) {
            "" => Ok(statements),
            word => self.mistake(format!("this {word} has no if")),
        }
    }

    fn block(&mut self) -> Parsed<Vec<Statement>> {
        let mut statements = Vec::new();
        loop {
            self.eat(",");
            if self.rest().is_empty()
                || self.rest().starts_with(':')
                || ["elseif", "else", "endif"].contains(&word_of(self.rest()))
            {
                return Ok(statements);
            }
            statements.push(if self.eat_word("if") { self.nested(Self::branches)? } else { self.evaluation()? });
            self.end_statement()?;
        }
    }

    fn end_statement(&self) -> Parsed {
        if self.rest().is_empty() || self.rest().starts_with([',', ':']) {
            Ok(())
        } else {
            self.unexpected("an operator")
        }
    }

    /// After the `if`.
    fn branches(&mut self) -> Parsed<Statement> {
        let mut branches = Vec::new();
        while branches.is_empty() || self.eat_word("elseif") {
            self.expect("(")?;
            self.expression(0)?;
            self.expect(")")?;
            self.end_statement()?;
            branches.push((std::mem::take(&mut self.steps), self.block()?));
        }
        let otherwise = if self.eat_word("else") { self.block()? } else { Vec::new() };
        if self.eat_word("endif") { Ok(Statement::If(branches, otherwise)) } else { self.unexpected("endif") }
    }

    fn evaluation(&mut self) -> Parsed<Statement> {
        let mut stores = Vec::new();
        loop {
            let name = word_of(self.rest());
            let after = &self.rest()[name.len()..];
            if name.is_empty() || starts_number(name) || !after.starts_with('=') || after.starts_with("==") {
                break;
            }
            if Function::named(name).is_some() {
                return self.mistake(format!("{} is a function, so nothing can be assigned to it", quoted(name)));
            }
            stores.push(Step::Store(self.variable(name, self.places[self.next])?));
            self.next += name.len() + 1;
        }
        self.expression(0)?;
        self.steps.append(&mut stores);
        Ok(Statement::Evaluate(std::mem::take(&mut self.steps)))
    }

    fn expression(&mut self, level: usize) -> Parsed {
        let Some(operators) = LEVELS.get(level) else { return self.nested(Self::signed) };
        self.expression(level + 1)?;
        while let Some(&(_, operator)) = operators.iter().find(|(symbol, _)| self.eat(symbol)) {
            if operator == Operator::Power && self.rest().starts_with(['-', '|']) {
                return self.mistake("this exponent needs brackets");
            }
            self.expression(level + 1)?;
            self.steps.push(Step::Apply(operator));
        }
        Ok(())
    }

    fn signed(&mut self) -> Parsed {
        if self.rest().strip_prefix('-').is_some_and(starts_number) || !self.eat("-") {
            return self.operand();
        }
        // Before a bar or another minus, Fractint negates too early: whatever lies to the left.
        let is_early = self.rest().starts_with(['|', '-']);
        self.steps.extend(is_early.then_some(Step::Negate));
        self.nested(Self::signed)?;
        self.steps.extend((!is_early).then_some(Step::Negate));
        Ok(())
    }

    fn operand(&mut self) -> Parsed {
        let name = word_of(self.rest());
        let at = self.places[self.next];
        let step = if self.eat("(") {
            self.expression(0)?;
            return self.expect(")");
        } else if self.eat("|") {
            self.expression(0)?;
            self.expect("|")?;
            Step::Call(Function::Norm)
        } else if starts_number(self.rest().trim_start_matches('-')) {
            self.constant()?
        } else if name.is_empty() {
            return self.unexpected("a value");
        } else if self.rest()[name.len()..].starts_with('(') || Function::named(name).is_some() {
            self.call(name)?
        } else {
            self.next += name.len();
            if name == "rand" { Step::Random(at) } else { Step::Load(self.variable(name, at)?) }
        };
        self.steps.push(step);
        Ok(())
    }

    fn call(&mut self, name: &str) -> Parsed<Step> {
        let step = match (Function::named(name), ["fn1", "fn2", "fn3", "fn4"].iter().position(|&known| known == name)) {
            (Some(function), _) => Step::Call(function),
            (_, Some(index)) => {
                self.code.chosen[index] = true;
                Step::CallChosen(index)
            }
            _ if name == "srand" => Step::Call(Function::Zero),
            _ => return self.mistake(format!("{} is not a function", quoted(name))),
        };
        self.next += name.len();
        self.expect("(")?;
        self.expression(0)?;
        self.expect(")").map(|()| step)
    }

    /// Any number that a comma and another number follow makes a pair with it, even across statements.
    fn constant(&mut self) -> Parsed<Step> {
        let re = self.number()?;
        let is_pair =
            self.rest().strip_prefix(',').is_some_and(|after| starts_number(after.strip_prefix('-').unwrap_or(after)));
        let im = if is_pair && self.eat(",") { self.number()? } else { Decimal::default() };
        Ok(Step::Number([re, im]))
    }

    fn number(&mut self) -> Parsed<Decimal> {
        let rest = self.rest();
        let digits_from = |first: usize, others: &str| {
            first
                + rest[first..]
                    .find(|letter: char| !letter.is_ascii_digit() && !others.contains(letter))
                    .unwrap_or(rest.len() - first)
        };
        let mantissa_end = digits_from(usize::from(rest.starts_with('-')), ".");
        let has_sign = rest[mantissa_end..].starts_with("e-") || rest[mantissa_end..].starts_with("e+");
        let exponent = mantissa_end + 1 + usize::from(has_sign);
        let has_exponent = rest[mantissa_end..].starts_with('e') && digits_from(exponent, "") > exponent;
        let end = if has_exponent { digits_from(exponent, "") } else { mantissa_end };
        let value = match rest[..end].parse::<Decimal>() {
            Ok(value) if value.to_f64().is_finite() => value,
            Ok(_) => return self.mistake("this number is too large"),
            Err(cause) => return self.mistake(cause),
        };
        // Fractint reads a signed exponent again, as a term.
        self.next += if has_exponent && has_sign { mantissa_end + 1 } else { end };
        Ok(value)
    }
}
