//! XaoS's formulas and planes, as lines.

use super::cannot_draw;
use crate::error::quoted;
use crate::text::is_among;

/// XaoS gives a formula two numbers. For a Julia set they are the pixel and the seed. Otherwise the second is the
/// pixel, and the first is the "perturbation", to which most formulas add the pixel.
pub struct Kind {
    pub name: &'static str,
    /// `K` stands for the constant.
    pub line: &'static str,
    /// The centre, the width and the height.
    pub view: [f64; 4],
    pub is_julia: bool,
    pub seed: [f64; 2],
    pub adds_pixel: bool,
    /// Whether the second number is the start and the first the constant.
    pub swaps: bool,
    pub ending: Ending,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Ending {
    /// Any large radius gives the same set.
    Escape,
    /// At this many times the root of the file's bailout.
    Bailout(f64),
    /// By converging, or at this radius if there is one.
    Convergence(Option<f64>),
}

/// XaoS's default, which it gives squared, as 1e-6.
pub const CONVERGENCE: f64 = 1e-3;
const SQUARE_VIEW: [f64; 4] = [0.0, 0.0, 2.5, 2.5];

const fn plain(name: &'static str, line: &'static str) -> Kind {
    Kind {
        name,
        line,
        view: SQUARE_VIEW,
        is_julia: false,
        seed: [0.0; 2],
        adds_pixel: true,
        swaps: false,
        ending: Ending::Bailout(1.0),
    }
}

const fn power(name: &'static str, line: &'static str) -> Kind {
    Kind { ending: Ending::Escape, ..plain(name, line) }
}

const fn newton(name: &'static str, line: &'static str) -> Kind {
    let ending = Ending::Convergence(None);
    Kind { seed: [1.019950220204832, 0.0], adds_pixel: false, swaps: true, ending, ..plain(name, line) }
}

const fn barnsley(name: &'static str, line: &'static str, height: f64, seed: [f64; 2]) -> Kind {
    Kind { view: [0.0, 0.0, 2.5, height], is_julia: true, seed, adds_pixel: false, ..plain(name, line) }
}

const fn magnet(name: &'static str, line: &'static str, view: [f64; 4]) -> Kind {
    Kind { view, adds_pixel: false, ending: Ending::Convergence(Some(100.0)), ..plain(name, line) }
}

#[rustfmt::skip]
pub static KINDS: &[Kind] = &[
    Kind { view: [-0.75, 0.0, 2.5, 2.5], ..power("mandel", "z^2 + K") },
    power("mandel3", "z^3 + K"),
    power("mandel4", "z^4 + K"),
    power("mandel5", "z^5 + K"),
    power("mandel6", "z^6 + K"),
    power("mandel9", "z^9 + K"),
    Kind { view: [0.0, 0.0, 2.5, 3.5], ..power("mbar", "conj(z)^2 + K") },
    newton("newton", "z - (z^3 - 1)/(3*z^2) + K"),
    newton("newton4", "z - (z^4 - 1)/(4*z^3) + K"),
    barnsley("barnsley", "K*(z + 1 - 2*step(re(z)))", 2.5, [-0.6, 1.1]),
    barnsley("barnsley2", "K*(z + 1 - 2*step(im(K*z)))", 5.5, [-0.6, 1.1]),
    barnsley("barnsley3", "z^2 - 1 + K*re(z)*step(re(z))", 3.5, [0.0, 0.4]),
    Kind { view: [0.0, 0.0, 8.0, 1.0], is_julia: true, seed: [1.3, 1.3], ending: Ending::Bailout(2.0),
        ..plain("symbarn", "K*(z + 1 - 2*step(re(z)) + (1 - 2*step(im(z)))*i)") },
    Kind { is_julia: true, seed: [0.56667, -0.5], ..plain("phoenix", "z^2 + re(K) + im(K)*prev") },
    // Its first step leaves the constant out, so this holds only where that is 0.
    Kind { adds_pixel: false, swaps: true, ..plain("octo", "z^3 + prev") },
    magnet("magnet", "((z^2 + K - 1)/(2z + K - 2))^2", [1.5, 0.0, 3.0, 4.4]),
    magnet("magnet2", "((z^3 + 3(K - 1)z + (K - 1)(K - 2))/(3z^2 + 3(K - 2)z + (K - 1)(K - 2) + 1))^2", [1.0, 0.0, 3.0, 3.2]),
    Kind { view: [0.0, 0.0, 2.5, 4.5], ..plain("trice", "(z^2 + z)/2 + K") },
    Kind { view: [0.0, 0.0, 2.5, 4.5], ending: Ending::Bailout(1.000_000_001_25), ..plain("catseye", "z/K + K/z") },
    Kind { view: [0.0, 0.0, 2.5, 5.5], is_julia: true, seed: [0.5, 0.0], swaps: true, ..plain("mlambda", "K*z*(1 - z)") },
    // The line comes from the file.
    Kind { view: [0.0, 0.0, 5.0, 5.0], ..plain("user", "") },
];

/// What each plane makes of the pixel.
pub const PLANES: [&str; 7] =
    ["c", "1/c", "1/c + 0.25", "c/2 - c^2/4", "1/(2c) - 1/(4c^2)", "(1/c + 1)/2 - (1/c + 1)^2/4", "1/c - 1.40115"];

/// The functions that a line spells otherwise. `#1` is the first argument.
const FUNCTIONS: [(&str, &str); 7] = [
    ("rabs", "abs(re(#1))"),
    ("logn", "(log(#2)/log(#1))"),
    ("pow", "((#1)^(#2))"),
    ("powd", "((#1)^(#2))"),
    ("powdc", "((#1)^(#2))"),
    ("powi", "((#1)^(#2))"),
    ("rtni", "exp((log(#1) + 2*pi*i*(#3))/(#2))"),
];
/// Those that it spells alike. XaoS's others differ from ours of the same name, or are random.
const SAME_WORDS: &str =
    "z i e pi sin cos tan asin acos atan sinh cosh tanh exp log sqrt abs re im sqr inv cot coth log10 log2";
const MAX_NESTING: usize = 50;
const MAX_LENGTH: usize = 4000;

/// A user's formula in lower case, with `K` for its c.
pub fn user_line(text: &str) -> Result<String, String> {
    if text.len() > MAX_LENGTH {
        return Err(cannot_draw("so long a formula"));
    }
    let mut rest = text;
    let line = translate(&mut rest, 0)?;
    if rest.is_empty() { Ok(line) } else { Err(format!("{} has a stray {}", quoted(text), quoted(&rest[..1]))) }
}

/// Up to a `;` or `)` that is not its own.
fn translate(rest: &mut &str, depth: usize) -> Result<String, String> {
    let mut line = String::new();
    while let Some(first) = rest.chars().next().filter(|first| ![';', ')'].contains(first)) {
        let word_length = rest.find(|c: char| !c.is_ascii_alphanumeric()).unwrap_or(rest.len());
        let word;
        (word, *rest) = rest.split_at(if first.is_ascii_alphabetic() { word_length } else { first.len_utf8() });
        match (word, FUNCTIONS.iter().find(|(name, _)| *name == word)) {
            ("(", _) => line += &format!("({})", arguments(rest, depth)?.join(";")),
            ("c", _) => line += "K",
            ("p", _) => line += "prev",
            (_, Some((_, form))) => {
                *rest = rest.strip_prefix('(').ok_or_else(|| format!("{} needs its arguments", quoted(word)))?;
                let filled =
                    |form: String, (place, argument): (usize, String)| form.replace(&format!("#{place}"), &argument);
                line += &(1..).zip(arguments(rest, depth)?).fold((*form).to_owned(), filled);
            }
            _ if !first.is_ascii_alphabetic() || is_among(SAME_WORDS, word) => line += word,
            // The exponent of a number.
            _ if word.strip_prefix('e').is_some_and(|digits| digits.parse::<u16>().is_ok()) => line += word,
            _ => return Err(cannot_draw(format!("a formula with {}", quoted(word)))),
        }
    }
    Ok(line)
}

/// After an opening bracket.
fn arguments(rest: &mut &str, depth: usize) -> Result<Vec<String>, String> {
    if depth == MAX_NESTING {
        return Err(format!("the formula is nested more than {MAX_NESTING} deep"));
    }
    let mut found = vec![translate(rest, depth + 1)?];
    while let Some(after) = rest.strip_prefix(';') {
        *rest = after;
        found.push(translate(rest, depth + 1)?);
    }
    *rest = rest.strip_prefix(')').ok_or("a bracket in the formula is not closed")?;
    Ok(found)
}
