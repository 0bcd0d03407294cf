//! Reads what a word starts: a value with its subscript, or a function with its arguments.

use super::heading::step_of;
use super::names::{Callee, TEX_FUNCTIONS, advice_on, callee_named, function_named, other_value_named, value_named};
use super::tokens::Kind;
use super::{HINT, Parsed, Reader, called, negated, parse};
use crate::error::quoted;
use crate::script::syntax::{At, Expr, ExprKind, Function};
use crate::script::{Mistake, Parameters};

/// The most tokens in a subscript: `(n+1)`.
const LONGEST_SUBSCRIPT: usize = 5;
/// A longer word is a name, and not letters that are multiplied.
const MOST_LETTERS: usize = 3;

/// A line in `z` and `c`, with the arguments in their place.
fn filled(template: Expr, arguments: &[Expr], at: At) -> Expr {
    let fill = |inner: Expr| filled(inner, arguments, at);
    let kind = match template.kind {
        ExprKind::Name(name) => return arguments[usize::from(name == "c")].clone(),
        ExprKind::Negate(inner) => return negated(fill(*inner), at),
        ExprKind::Call(function, inner) => ExprKind::Call(function, inner.into_iter().map(fill).collect()),
        ExprKind::Chain(first, rest) => {
            ExprKind::Chain(Box::new(fill(*first)), rest.into_iter().map(|(sign, it)| (sign, fill(it))).collect())
        }
        other => other,
    };
    Expr { kind, at }
}

impl<'a> Reader<'a> {
    /// The tokens of a subscript: one, or those in brackets.
    fn subscript(&mut self) -> Vec<&'a Kind> {
        let kinds: Vec<&Kind> = self.tokens.iter().take(LONGEST_SUBSCRIPT).map(|token| &token.kind).collect();
        let length = match kinds[0] {
            Kind::Sign('(') => kinds.iter().position(|&kind| kind == &Kind::Sign(')')).map_or(0, |last| last + 1),
            Kind::Word(_) | Kind::Number(_) => 1,
            _ => 0,
        };
        self.skip(length);
        kinds[..length].to_vec()
    }

    /// z or `prev`, by the step that follows the variable, if one does.
    fn variable(&mut self, at: At) -> Parsed<ExprKind> {
        let is_indexed = self.eat("_").is_some() || self.heading.is_called && self.peek() == &Kind::Sign('(');
        let subscript = if is_indexed { self.subscript() } else { Vec::new() };
        let is_cut_short = matches!(self.tokens, [sign, next, ..]
            if sign.kind == Kind::Sign('-') && matches!(next.kind, Kind::Number(_)) && next.at == sign.at + 1);
        let steps_back = match subscript[..] {
            _ if self.heading.lacks_brackets && subscript.len() < 2 && is_cut_short => None,
            [] if !is_indexed => Some(0),
            [Kind::Word(word)] if word == "old" => Some(0),
            _ => {
                self.heading.step.zip(step_of(&subscript)).and_then(|(next, own)| next.checked_sub(own)?.checked_sub(1))
            }
        };
        let hint = "write z for the present value, prev for the one before, and z - 1 with spaces; c is the pixel";
        match steps_back {
            Some(0) => Ok(ExprKind::Name("z".into())),
            Some(1) => Ok(ExprKind::Name("prev".into())),
            _ => Err(Mistake::new(at.0, "it is not clear which step's z this is", hint)),
        }
    }

    /// `p_1` is `p1`.
    fn with_subscript(&mut self, word: &str) -> String {
        let subscript = if self.eat("_").is_some() { self.subscript() } else { Vec::new() };
        let spelled = subscript.into_iter().map(|kind| match kind {
            Kind::Word(word) => word.clone(),
            Kind::Number(number) => number.to_string(),
            _ => String::new(),
        });
        word.to_owned() + &spelled.collect::<String>()
    }

    fn value_of(&self, word: &str) -> Option<ExprKind> {
        value_named(word).or_else(|| self.parameters.contains_key(word).then(|| ExprKind::Name(word.into())))
    }

    /// `cz` is c times z, and an exponent after it belongs to the z.
    fn letters(&mut self, word: &str, at: At) -> Parsed<Option<ExprKind>> {
        let letters: Vec<String> = word.chars().map(String::from).collect();
        if letters.len() > MOST_LETTERS || letters.iter().any(|letter| self.value_of(letter).is_none()) {
            return Ok(None);
        }
        if self.source[..at.0].trim_end().ends_with(['/', '^']) {
            let product = letters.join("*");
            let hint =
                format!("write ({product}) if it is all below the line or all in the exponent, and else {product}");
            return Err(Mistake::new(at.0, format!("it is not clear how much of {} belongs here", quoted(word)), hint));
        }
        let mut factors = Vec::new();
        for (place, letter) in (1..).zip(&letters) {
            let is_last = place == letters.len();
            let kind = if is_last { self.word(letter, at)? } else { self.plain_value(letter, at)? };
            factors.push(('*', if is_last { self.raised(Expr { kind, at })? } else { Expr { kind, at } }));
        }
        Ok(Some(Expr::chain(factors.remove(0).1, factors).kind))
    }

    fn plain_value(&self, word: &str, at: At) -> Parsed<ExprKind> {
        if self.is_start && ["z", "prev"].contains(&word) {
            return Err(Mistake::new(at.0, format!("a start cannot read {word}"), "write it in c and the parameters"));
        }
        self.value_of(word).or_else(|| other_value_named(word)).ok_or_else(|| self.unknown(word, at))
    }

    fn unknown(&self, word: &str, at: At) -> Mistake {
        let is_called = self.peek() == &Kind::Sign('(') && word.len() > 2 && self.source[at.0..].starts_with(word);
        let usual =
            || if is_called { HINT.into() } else { format!("give it a value with --param {word}=0.5, or {HINT}") };
        Mistake::unknown_name(at.0, word, advice_on(word).unwrap_or_else(usual))
    }

    pub(super) fn word(&mut self, word: &str, at: At) -> Parsed<ExprKind> {
        let variable = &self.heading.variable;
        let is_variable = word == variable || self.heading.lacks_brackets && word.strip_suffix('n') == Some(variable);
        if is_variable && !self.is_start {
            return self.variable(at);
        }
        if word == "z" && !self.is_start {
            let hint = format!("write z or {variable} throughout");
            return Err(Mistake::new(at.0, format!("both z and {variable} stand for the variable"), hint));
        }
        if let Some(callee) = callee_named(word).filter(|_| !self.parameters.contains_key(word)) {
            self.is_foreign |= function_named(word).is_none();
            return self.call(word, callee, at).map(|call| call.kind);
        }
        let is_own = self.value_of(word).is_some();
        self.is_foreign |= !is_own;
        if let Some(product) = if is_own || word.len() == 1 { None } else { self.letters(word, at)? } {
            return Ok(product);
        }
        let name = self.with_subscript(word);
        self.plain_value(&name, at)
    }

    /// `sin z` takes one power. In `sin 2z` or `sin z/2` it is not clear where that ends.
    fn bare_argument(&mut self, name: &str) -> Parsed {
        if !matches!(self.peek(), Kind::Word(_) | Kind::Number(_) | Kind::Sign('|')) {
            return self.unexpected("'('");
        }
        self.is_foreign = true;
        let argument = self.signed()?;
        let is_function_next = matches!(self.peek(), Kind::Word(word) if callee_named(word).is_some());
        if self.peek() == &Kind::Sign('/') || self.is_factor_next() && !is_function_next {
            let hint = format!("write brackets, as in {name}(2*z) or {name}(2)*z");
            return Err(Mistake::new(self.at().0, format!("it is not clear where the argument of {name} ends"), hint));
        }
        Ok(argument)
    }

    fn arguments(&mut self, name: &str, count: usize) -> Parsed<Vec<Expr>> {
        if self.eat("(").is_none() {
            return if count == 1 { Ok(vec![self.bare_argument(name)?]) } else { self.unexpected("'(' or '{'") };
        }
        let mut arguments = self.closed_by(')', count)?;
        if TEX_FUNCTIONS.contains(&name) && arguments.len() == 1 && self.eat("(").is_some() {
            arguments.extend(self.closed_by(')', 1)?);
        }
        if arguments.len() < count {
            return Err(Mistake::new(
                arguments[0].at.0,
                format!("{name} takes two values"),
                "write z^2 or z/c instead",
            ));
        }
        Ok(arguments)
    }

    /// The exponent of `sin^2 z`, or the base of `log_2 z`.
    fn script_of(&mut self, name: &str, sign: &str) -> Parsed<Option<Expr>> {
        let at = self.at();
        if self.eat(sign).is_none() {
            return Ok(None);
        }
        self.is_foreign = true;
        let is_plain = self.peek() != &Kind::Sign('-');
        match if is_plain { Some(self.atom()?) } else { None } {
            Some(script) if matches!(&script.kind, ExprKind::Number(it) if it.to_f64() > 0.0) => Ok(Some(script)),
            _ => {
                let hint = format!("write 1/{name}(z) for the reciprocal, or a name such as asin(z) for the inverse");
                Err(Mistake::new(at.0, format!("it is not clear what this does to {name}"), hint))
            }
        }
    }

    fn call(&mut self, name: &str, callee: Callee, at: At) -> Parsed {
        let base = if name == "log" { self.script_of(name, "_")? } else { None };
        let exponent = self.script_of(name, "^")?;
        let mut call = match callee {
            Callee::Own(function) => called(function, self.arguments(name, 1)?.remove(0)),
            Callee::Other(line) => {
                let template = parse(line, 0..line.len(), &Parameters::new(), false)?.expr;
                let arguments = self.arguments(name, template.names().len())?;
                filled(template, &arguments, at)
            }
        };
        for (sign, operand) in [('/', base.map(|base| called(Function::Log, base))), ('^', exponent)] {
            call = Expr::chain(call, operand.map(|operand| (sign, operand)).into_iter().collect());
        }
        Ok(call)
    }
}
