//! Cuts a line into tokens. The signs of TeX, of print and of other languages come out as ours.

use std::ops::Range;

use super::HINT;
use crate::number::Decimal;
use crate::script::Mistake;
use crate::text::{is_among, lowered_sign, plain_sign, raised_sign};

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    Number(Decimal),
    /// In lower case.
    Word(String),
    /// Every bracket is round, and every arrow is `=`.
    Sign(char),
    End,
}

#[derive(Clone, Debug)]
pub struct Token {
    pub kind: Kind,
    /// Its first byte in the source.
    pub at: usize,
}

/// The sign for a bar over what came before.
pub const OVERBAR: char = '\u{304}';

/// What is written with several letters. The longest come first.
const SIGNS: [(&str, char); 8] =
    [("|->", '='), ("-->", '='), ("**", '^'), (".^", '^'), (":=", '='), ("->", '='), ("=>", '='), ("<-", '=')];
/// The first release read these, so a line that holds no others stays as it was typed.
const OWN_SIGNS: &str = "\u{2212}\u{2013}\u{b7}\u{d7}";
const MODULES: [&str; 6] = ["np.", "numpy.", "cmath.", "math.", "Math.", "std::"];
const GREEK: [&str; 25] = [
    "alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "iota", "kappa", "lambda", "mu", "nu", "xi",
    "omicron", "pi", "rho", "sigma", "sigma", "tau", "upsilon", "phi", "chi", "psi", "omega",
];
const TEX_SIGNS: [(&str, char); 5] = [
    ("cdot times ast", '*'),
    ("div", '/'),
    ("to mapsto longmapsto rightarrow longrightarrow leftarrow gets coloneqq", '='),
    ("vert lvert rvert mid", '|'),
    ("prime", '\''),
];
/// These only change how something looks. The last few do so to a word in braces.
const TEX_LAYOUT: &str = "left right big bigl bigr bigg biggl biggr displaystyle textstyle quad qquad \
                          operatorname mathrm mathit mathbf text";

struct Scanner {
    /// The plain letters, and for each of their bytes the place in the source.
    text: String,
    places: Vec<usize>,
    next: usize,
    is_foreign: bool,
}

fn run(text: &str, holds: impl Fn(char) -> bool) -> &str {
    &text[..text.find(|letter| !holds(letter)).unwrap_or(text.len())]
}

/// A letter that stands for a word or a number.
fn spelled_out(letter: char) -> Option<&'static str> {
    let lower = letter.to_lowercase().next().unwrap_or(letter);
    Some(match lower {
        'α'..='ω' => GREEK[(u32::from(lower) - u32::from('α')) as usize],
        'µ' => "mu",
        '𝜋' => "pi",
        '√' => "sqrt",
        'ℜ' => "re",
        'ℑ' => "im",
        '½' => "(1/2)",
        '¼' => "(1/4)",
        '¾' => "(3/4)",
        '⅓' => "(1/3)",
        '→' | '↦' | '←' | '⟶' | '⟼' | '⇒' | '≔' => "=",
        _ => return None,
    })
}

impl Scanner {
    /// Superscripts become `^(...)`, and subscripts `_(...)`.
    fn new(source: &str, part: Range<usize>) -> Self {
        let mut scanner = Self { text: String::new(), places: Vec::new(), next: 0, is_foreign: false };
        let mut open_script = None;
        for (offset, letter) in source[part.clone()].char_indices() {
            let at = part.start + offset;
            let script = (raised_sign(letter).map(|plain| ("^(", plain))).or(lowered_sign(letter).map(|it| ("_(", it)));
            let opener = script.map(|(opener, _)| opener);
            if opener != open_script {
                scanner.push(if open_script.is_some() { ")" } else { "" }, at);
                scanner.push(opener.unwrap_or_default(), at);
                open_script = opener;
            }
            let plain = script.map(|(_, plain)| plain).or_else(|| plain_sign(letter));
            let spelling = spelled_out(letter).map(|word| format!(" {word} "));
            scanner.push(&spelling.unwrap_or_else(|| plain.into_iter().collect()), at);
            scanner.is_foreign |= !letter.is_ascii() && !letter.is_whitespace() && !OWN_SIGNS.contains(letter);
        }
        scanner.push(if open_script.is_some() { ")" } else { "" }, part.end);
        scanner.places.push(part.end);
        scanner
    }

    fn push(&mut self, text: &str, at: usize) {
        self.text += text;
        self.places.resize(self.text.len(), at);
    }

    fn rest(&self) -> &str {
        &self.text[self.next..]
    }

    fn take(&mut self, length: usize) -> &str {
        self.next += length;
        &self.text[self.next - length..self.next]
    }

    fn number(&mut self) -> Result<Kind, Mistake> {
        let at = self.places[self.next];
        let rest = self.rest();
        let mut length = run(rest, |letter| letter.is_ascii_digit() || letter == '.').len();
        let power = rest[length..].strip_prefix(['e', 'E']).map(|tail| tail.strip_prefix(['+', '-']).unwrap_or(tail));
        if let Some(power) = power.filter(|power| power.starts_with(|letter: char| letter.is_ascii_digit())) {
            length = rest.len() - power.len() + run(power, |letter| letter.is_ascii_digit()).len();
        }
        self.take(length).parse().map(Kind::Number).map_err(|cause: String| Mistake::new(at, cause, HINT))
    }

    /// After a backslash.
    fn command(&mut self) -> Option<Kind> {
        let length = run(self.rest(), |letter| letter.is_ascii_alphabetic()).len();
        let name = self.take(length).to_ascii_lowercase();
        if name.is_empty() {
            let skipped = self.rest().starts_with([',', ';', ':', '!', '(', ')', '[', ']']);
            self.take(usize::from(skipped));
            return None;
        }
        if let Some(&(_, sign)) = TEX_SIGNS.iter().find(|(names, _)| is_among(names, &name)) {
            return Some(Kind::Sign(sign));
        }
        if !is_among(TEX_LAYOUT, &name) {
            let is_nth_root = name == "sqrt" && self.rest().starts_with('[');
            return Some(Kind::Word(if is_nth_root { "nthroot".into() } else { name }));
        }
        let inside = self.rest().trim_start().strip_prefix('{')?;
        let word = run(inside, |letter| letter.is_ascii_alphabetic()).to_ascii_lowercase();
        self.next = self.text.len() - inside[word.len()..].strip_prefix('}')?.len();
        Some(Kind::Word(word))
    }

    /// What no earlier release could read. Nothing for what means nothing.
    fn foreign(&mut self, first: char) -> Option<Kind> {
        self.is_foreign = true;
        if let Some(module) = MODULES.iter().find(|module| self.rest().starts_with(**module)) {
            self.take(module.len());
            return None;
        }
        self.take(first.len_utf8());
        match first {
            '\\' => self.command(),
            '{' | '[' => Some(Kind::Sign('(')),
            '}' | ']' => Some(Kind::Sign(')')),
            '\u{305}' => Some(Kind::Sign(OVERBAR)),
            '$' | '#' | '&' | '`' => None,
            // The end of a sentence.
            '.' | ',' if self.rest().trim_matches([' ', '$', '}']).is_empty() => None,
            _ => Some(Kind::Sign(first)),
        }
    }

    fn token(&mut self, first: char) -> Result<Option<Kind>, Mistake> {
        let rest = self.rest();
        let is_number = rest.strip_prefix('.').unwrap_or(rest).starts_with(|letter: char| letter.is_ascii_digit());
        if let Some(&(spelling, sign)) = SIGNS.iter().find(|(spelling, _)| rest.starts_with(spelling)) {
            self.is_foreign |= spelling != "**";
            self.take(spelling.len());
            Ok(Some(Kind::Sign(sign)))
        } else if is_number {
            self.number().map(Some)
        } else if first.is_ascii_alphabetic() && !MODULES.iter().any(|module| rest.starts_with(module)) {
            let length = run(rest, |letter| letter.is_ascii_alphanumeric()).len();
            Ok(Some(Kind::Word(self.take(length).to_ascii_lowercase())))
        } else if "+-*/^()|".contains(first) || first.is_whitespace() {
            self.take(first.len_utf8());
            Ok((!first.is_whitespace()).then_some(Kind::Sign(first)))
        } else {
            Ok(self.foreign(first))
        }
    }
}

/// They end in [`Kind::End`]. Also says whether any was written in another notation than ours.
pub fn tokens(source: &str, part: Range<usize>) -> Result<(Vec<Token>, bool), Mistake> {
    let mut scanner = Scanner::new(source, part.clone());
    let mut tokens = Vec::new();
    while let Some(first) = scanner.rest().chars().next() {
        let at = scanner.places[scanner.next];
        tokens.extend(scanner.token(first)?.map(|kind| Token { kind, at }));
    }
    tokens.push(Token { kind: Kind::End, at: part.end });
    Ok((tokens, scanner.is_foreign))
}
