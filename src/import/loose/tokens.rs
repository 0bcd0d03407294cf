//! Cuts loose text into words, signs and numbers, with numbers in all the ways that people write them.

use crate::number::{Decimal, Wide};
use crate::text::{Fault, plain_sign, raised_sign};

/// A number with so many decimals at the end of a line may go on in the next.
const LONG_FRACTION: usize = 10;
/// Typesetters put a space after so many decimals.
const GROUPS: [usize; 2] = [3, 5];
const MULTIPLIERS: [(&str, i64); 4] = [("thousand", 3), ("million", 6), ("billion", 9), ("trillion", 12)];
/// Of a power such as 2^50. It is far beyond any zoom.
const LARGEST_POWER_LOG2: f64 = 4e6;

#[derive(Clone, Debug, PartialEq)]
pub struct Number {
    /// Without its sign.
    pub value: Decimal,
    /// How many digits were written after the point, less the exponent.
    pub places: i64,
    pub has_exponent: bool,
    /// Why its digits can be read in two ways, if they can.
    pub doubt: Option<&'static str>,
    /// Whether its thousands were marked.
    pub is_grouped: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    /// In lower case.
    Word(String),
    Number(Number),
    Sign(char),
}

#[derive(Clone, Debug)]
pub struct Token {
    pub kind: Kind,
    pub line: usize,
}

/// With ASCII signs, `^` before superscripts, and no links.
fn plain(text: &str) -> String {
    let words = text.split_inclusive(char::is_whitespace);
    let unlinked = words.map(|word| if word.contains("://") { &word[word.trim_end().len()..] } else { word });
    let mut plain = String::with_capacity(text.len());
    let mut was_raised = false;
    for letter in unlinked.flat_map(str::chars) {
        let raised = raised_sign(letter);
        if raised.is_some() && !was_raised {
            plain.push('^');
        }
        was_raised = raised.is_some();
        plain.extend(raised.or_else(|| plain_sign(letter)));
    }
    plain.replace("\\times", "*").replace("\\cdot", "*").replace("\\,", " ")
}

fn digits(text: &str) -> &str {
    &text[..text.bytes().take_while(u8::is_ascii_digit).count()]
}

fn letters(text: &str) -> &str {
    text.split(|letter: char| !letter.is_alphabetic()).next().unwrap_or_default()
}

fn starts_number(text: &str) -> bool {
    !digits(text.strip_prefix('.').unwrap_or(text)).is_empty()
}

/// Takes `mark` and three digits off the text, as often as they come.
fn thousands(rest: &mut &str, mark: char) -> String {
    let mut found = String::new();
    while let Some(after) = rest.strip_prefix(mark).filter(|after| digits(after).len() == 3) {
        found += &after[..3];
        *rest = &after[3..];
    }
    found
}

/// Also says whether its thousands were marked. One point before three digits is a decimal point.
fn whole_part(rest: &mut &str) -> (String, bool) {
    let first = digits(rest);
    *rest = &rest[first.len()..];
    if (1..=3).contains(&first.len()) && !first.starts_with('0') {
        for (mark, fewest) in [(',', 3), ('\'', 3), ('_', 3), (' ', 3), ('.', 6)] {
            let mut after = *rest;
            let groups = thousands(&mut after, mark);
            if groups.len() >= fewest {
                *rest = after;
                return (first.to_owned() + &groups, true);
            }
        }
    }
    (first.into(), false)
}

/// Whether a text starts with digits that are no number of their own, as those of `0.5` or `500 iterations` are.
fn starts_with_more_digits(text: &str) -> bool {
    let after = &text[digits(text).len()..];
    let next_word = letters(after.trim_start_matches(' '));
    let is_labelled = after.trim_start_matches(' ')[next_word.len()..].trim_start_matches(' ').starts_with([':', '=']);
    let may_follow = next_word.len() <= 2 || is_labelled;
    after.len() < text.len() && !(after.starts_with('.') && starts_number(after)) && may_follow
}

/// The digits after the point, over any spaces and line breaks. With a doubt, if there is one.
fn fraction(rest: &mut &str) -> (String, Option<&'static str>) {
    let mut found = String::new();
    loop {
        let run = digits(rest);
        found += run;
        *rest = &rest[run.len()..];
        let next_line = rest.trim_start_matches([' ', '\t', '\\']).strip_prefix('\n');
        let next_line = next_line.map(|line| line.trim_start_matches([' ', '\t', '>']));
        let next_group = rest.strip_prefix(' ').filter(|group| {
            let is_typeset = GROUPS.contains(&run.len()) && digits(group).len() <= run.len();
            is_typeset || found.len() >= LONG_FRACTION
        });
        match next_line.or(next_group).filter(|next| starts_with_more_digits(next)) {
            Some(_) if next_line.is_some() && found.len() < LONG_FRACTION => {
                return (found, Some("may go on in the next line; join the two, or put a blank line between them"));
            }
            Some(next) => *rest = next,
            None => return (found, None),
        }
    }
}

/// Takes `-12`, `{12}` or `(1.5)` off the text.
fn exponent(rest: &mut &str, may_have_fraction: bool) -> Option<String> {
    let inner = rest.strip_prefix(['{', '(']).unwrap_or(rest);
    let unsigned = inner.strip_prefix(['+', '-']).unwrap_or(inner);
    let mut after = &unsigned[Some(digits(unsigned).len()).filter(|&length| length > 0)?..];
    if let Some(decimals) = after.strip_prefix('.').filter(|_| may_have_fraction && starts_number(after)) {
        after = &decimals[digits(decimals).len()..];
    }
    let found = inner[..inner.len() - after.len()].to_owned();
    *rest = after.strip_prefix(['}', ')']).filter(|_| inner.len() < rest.len()).unwrap_or(after);
    Some(found)
}

fn power(base: &Decimal, exponent: &str) -> Result<Decimal, String> {
    if base.to_whole() == Some(10) && !exponent.contains('.') {
        return format!("1e{exponent}").parse();
    }
    let log2 = base.to_wide().log2() * exponent.parse::<Decimal>()?.to_f64();
    if log2.abs() < LARGEST_POWER_LOG2 {
        Ok(Decimal::from_wide(Wide::exp2(log2), 12))
    } else {
        Err(format!("{base}^{exponent} is out of range"))
    }
}

/// Takes `e12`, `x 10^12` or `million` off the text, and gives what that multiplies by.
fn factor(rest: &mut &str) -> Result<Option<Decimal>, String> {
    let spaced = rest.trim_start_matches(' ');
    let word = letters(spaced);
    if let Some(&(_, zeros)) = MULTIPLIERS.iter().find(|(name, _)| name.eq_ignore_ascii_case(word)) {
        *rest = &spaced[word.len()..];
        return Ok(Some(Decimal::new(1, zeros)));
    }
    let of_ten = spaced.strip_prefix(['*', 'x', 'X']).and_then(|after| after.trim_start().strip_prefix("10^"));
    let Some(mut after) = of_ten.or(spaced.strip_prefix(['e', 'E'])) else { return Ok(None) };
    let Some(exponent) = exponent(&mut after, of_ten.is_some()) else { return Ok(None) };
    *rest = after;
    power(&Decimal::new(10, 0), &exponent).map(Some)
}

fn number(rest: &mut &str) -> Result<Number, String> {
    let (whole, is_grouped) = whole_part(rest);
    let (decimals, doubt) = match rest.strip_prefix('.').filter(|_| starts_number(rest)) {
        Some(after) => {
            *rest = after;
            fraction(rest)
        }
        None if rest
            .strip_prefix(',')
            .is_some_and(|after| starts_number(after) && !after[digits(after).len()..].starts_with('.')) =>
        {
            (String::new(), Some("has a comma; write a point for decimals, and a space between two numbers"))
        }
        None => (String::new(), None),
    };
    let written: Decimal = format!("0{whole}.{decimals}").parse()?;
    let mut number = Number { value: written, places: decimals.len() as i64, has_exponent: false, doubt, is_grouped };
    if let Some(mut after) = rest.strip_prefix('^')
        && let Some(exponent) = exponent(&mut after, true)
    {
        *rest = after;
        number.value = power(&number.value, &exponent)?;
        number.has_exponent = true;
    } else if let Some(factor) = factor(rest)? {
        number.places -= factor.to_wide().log10().round() as i64;
        number.value = &number.value * &factor;
        number.has_exponent = true;
    }
    Ok(number)
}

/// `centerX` is two words. The digits of `x0` or `MP4` are dropped, but not those of `i0.5`, `x600` or `zoom600`.
fn word(rest: &mut &str) -> String {
    let all = letters(rest);
    let mut pairs = all.char_indices().zip(all.chars().skip(1));
    let hump = pairs.find(|&((_, letter), next)| letter.is_lowercase() && next.is_uppercase());
    let word = &all[..hump.map_or(all.len(), |((at, letter), _)| at + letter.len_utf8())];
    *rest = &rest[word.len()..];
    let after = &rest[digits(rest).len()..];
    if digits(rest).len() == 1 && !(after.starts_with('.') && starts_number(after)) {
        *rest = after;
    }
    word.to_lowercase()
}

pub fn tokens(text: &str) -> Result<Vec<Token>, Fault> {
    let text = plain(text);
    let mut rest = text.as_str();
    let mut line = 1;
    let mut tokens = Vec::new();
    while let Some(first) = rest.chars().next() {
        let before = rest;
        let kind = if starts_number(rest) {
            Some(Kind::Number(number(&mut rest).map_err(|cause| Fault::at_line(line, cause))?))
        } else if first.is_alphabetic() {
            Some(Kind::Word(word(&mut rest)))
        } else {
            rest = &rest[first.len_utf8()..];
            (!first.is_whitespace()).then_some(Kind::Sign(first))
        };
        tokens.extend(kind.map(|kind| Token { kind, line }));
        line += before[..before.len() - rest.len()].matches('\n').count();
    }
    Ok(tokens)
}
