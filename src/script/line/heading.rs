//! What stands before a line's `=` or arrow, and the subscripts that count its steps.

use super::tokens::{Kind, Token};

/// The letters that count steps.
const COUNTERS: [&str; 6] = ["n", "k", "i", "j", "m", "t"];
const LATER_WORDS: [&str; 2] = ["new", "next"];

/// What a left-hand side says of the right.
#[derive(Clone, Debug, PartialEq)]
pub struct Heading {
    /// What z is called.
    pub variable: String,
    /// The step that it gives: 1 for `z_{n+1}`, and 0 for `z_n`.
    pub step: Option<i64>,
    /// Whether that is written as `z(n+1)`, and whether as `z_n+1` or `zn+1`.
    pub is_called: bool,
    pub lacks_brackets: bool,
}

impl Default for Heading {
    fn default() -> Self {
        Self { variable: "z".into(), step: None, is_called: false, lacks_brackets: false }
    }
}

/// How far `n`, `n+1` or `n-1` lies from n.
pub fn step_of(kinds: &[&Kind]) -> Option<i64> {
    match kinds {
        [Kind::Sign('('), inner @ .., Kind::Sign(')')] => step_of(inner),
        [Kind::Word(counter), ..] if !COUNTERS.contains(&counter.as_str()) => None,
        [Kind::Word(_)] => Some(0),
        [Kind::Word(_), Kind::Sign('+'), Kind::Number(offset)] => offset.to_whole(),
        [Kind::Word(_), Kind::Sign('-'), Kind::Number(offset)] => offset.to_whole().map(|offset| -offset),
        _ => None,
    }
}

/// The variable of `(z)` or `(z, c)`.
fn argument_of(kinds: &[&Kind]) -> Option<String> {
    match kinds {
        [.., Kind::Sign('('), Kind::Word(variable), Kind::Sign(')')]
        | [.., Kind::Sign('('), Kind::Word(variable), Kind::Sign(','), Kind::Word(_), Kind::Sign(')')] => {
            Some(variable.clone())
        }
        _ => None,
    }
}

impl Heading {
    /// With no step on the left, `z_n` is the present z. Without that, `z_{n-1}` could be it or the one before.
    pub fn implied_by(tokens: &[Token]) -> Self {
        let is_present = |(place, _): (usize, &Token)| {
            let kinds: Vec<&Kind> = tokens[place + 1..].iter().take(3).map(|token| &token.kind).collect();
            step_of(&kinds[..1]).or(step_of(&kinds)) == Some(0)
        };
        let mut subscripts = tokens.iter().enumerate().filter(|(_, token)| token.kind == Kind::Sign('_'));
        Self { step: subscripts.any(is_present).then_some(1), ..Self::default() }
    }

    /// Nothing if the tokens are no left-hand side.
    pub fn of(tokens: &[Token]) -> Option<Self> {
        use Kind::{Sign, Word};
        let kinds: Vec<&Kind> = tokens.iter().map(|token| &token.kind).collect();
        let named = |variable: &str| Self { variable: variable.into(), ..Self::default() };
        Some(match kinds[..] {
            // The function's name comes before an arrow, as in `f: z -> z^2`.
            [Word(_), .., Sign(':'), Word(variable)] => named(variable),
            [Word(word)] => named(LATER_WORDS.iter().find_map(|later| word.strip_suffix(later)).unwrap_or(word)),
            [Word(variable), Sign('\'')] => named(variable),
            [Word(variable), Sign('_'), Word(later)] if LATER_WORDS.contains(&later.as_str()) => named(variable),
            [Word(variable), Sign('_'), ref index @ ..] if let Some(step) = step_of(index) => {
                Self { step: Some(step), lacks_brackets: index[0] != &Sign('(') && step != 0, ..named(variable) }
            }
            [Word(variable), ref index @ ..]
                if index[0] == &Sign('(')
                    && let Some(step) = step_of(index) =>
            {
                Self { step: Some(step), is_called: true, ..named(variable) }
            }
            // Copied from a page, with its subscripts flattened.
            [Word(word), Sign('+'), Kind::Number(one)] if word.len() == 2 && one.to_whole() == Some(1) => {
                Self { step: Some(1), lacks_brackets: true, ..named(word.strip_suffix('n')?) }
            }
            [Word(_) | Sign('('), ..] => named(&argument_of(&kinds)?),
            _ => return None,
        })
        .filter(|heading| !heading.variable.is_empty())
    }
}
