//! Cuts M source into tokens.

use super::Mistake;
use super::syntax::{Function, PathOp};
use crate::error::quoted;
use crate::text::is_among;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Name,
    /// A keyword, a function, a constant or a path operation.
    Reserved,
    Number,
    Hex,
    Symbol,
    Comment,
    /// A character that means nothing in M.
    Stray,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub at: usize,
}

const KEYWORDS: &str =
    "fractal orbit trap begin loop end color palette init rule if else stop julia real complex i e pi";

fn run(text: &str, holds: impl Fn(&u8) -> bool) -> usize {
    text.bytes().take_while(holds).count()
}

/// M's numbers: an exponent has no sign, and cannot follow digits and a dot.
fn number_length(text: &str) -> usize {
    let whole = run(text, u8::is_ascii_digit);
    let length = text[whole..].strip_prefix('.').map_or(whole, |rest| whole + 1 + run(rest, u8::is_ascii_digit));
    let exponent = text[length..].strip_prefix(['e', 'E']).map_or(0, |rest| run(rest, u8::is_ascii_digit));
    if exponent > 0 && (whole == 0 || whole == length) { length + 1 + exponent } else { length }
}

fn first_token(rest: &str) -> (Kind, usize) {
    let starts_number = |text: &str| text.starts_with(|c: char| c.is_ascii_digit());
    let hex_digits = rest.strip_prefix('#').map_or(0, |digits| run(digits, u8::is_ascii_hexdigit));
    if rest.starts_with("//") {
        (Kind::Comment, rest.find('\n').unwrap_or(rest.len()))
    } else if let Some(inside) = rest.strip_prefix("/*") {
        (Kind::Comment, inside.find("*/").map_or(rest.len(), |end| end + 4))
    } else if rest.starts_with("2pi") {
        (Kind::Reserved, 3)
    } else if starts_number(rest) || rest.strip_prefix('.').is_some_and(starts_number) {
        (Kind::Number, number_length(rest))
    } else if rest.starts_with(|c: char| c.is_ascii_alphabetic()) {
        let word = &rest[..run(rest, u8::is_ascii_alphanumeric)];
        let reserved = is_among(KEYWORDS, word) || Function::in_m(word).is_some() || PathOp::named(word).is_some();
        (if reserved { Kind::Reserved } else { Kind::Name }, word.len())
    } else if hex_digits >= 6 {
        (Kind::Hex, if hex_digits >= 8 { 9 } else { 7 })
    } else if ["~?", "<=", ">=", "<>"].iter().any(|symbol| rest.starts_with(symbol)) {
        (Kind::Symbol, 2)
    } else if rest.starts_with(|c| "{}[](),;+-*/^|&~?=<>".contains(c)) {
        (Kind::Symbol, 1)
    } else {
        (Kind::Stray, rest.chars().next().map_or(0, char::len_utf8))
    }
}

/// Every token, comments and strays included.
pub fn scan(source: &str) -> impl Iterator<Item = Token<'_>> {
    let mut next = 0;
    std::iter::from_fn(move || {
        let at = next + run(&source[next..], u8::is_ascii_whitespace);
        let (kind, length) = first_token(&source[at..]);
        next = at + length;
        (length > 0).then(|| Token { kind, text: &source[at..next], at })
    })
}

/// The tokens that the parser reads, ending in [`Kind::End`], and a warning for each of the first strays.
pub fn tokenize(source: &str) -> Result<(Vec<Token<'_>>, Vec<Mistake>), Mistake> {
    let mut tokens = Vec::new();
    let mut warnings = Vec::new();
    for token in scan(source) {
        match token.kind {
            Kind::Comment if token.text.starts_with("/*") && !token.text[2..].ends_with("*/") => {
                return Err(Mistake::new(token.at, "this comment never ends", "close it with */"));
            }
            Kind::Stray if warnings.len() < 10 => {
                let hint = if token.text == "!" { "M writes 'not equal' as <>, and 'not' as ~" } else { "remove it" };
                let message = format!("{} means nothing in M and is ignored", quoted(token.text));
                warnings.push(Mistake::new(token.at, message, hint));
            }
            Kind::Comment | Kind::Stray => {}
            _ => tokens.push(token),
        }
    }
    tokens.push(Token { kind: Kind::End, text: "", at: source.trim_end().len() });
    Ok((tokens, warnings))
}
