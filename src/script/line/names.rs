//! The words of a line, and other programs' words for the same things.

use crate::script::syntax::{ExprKind, Function};
use crate::text::is_among;

/// Each as a line in its arguments, `z` and `c`. None reads one twice, which could double a line at each bracket.
/// A parameter may take any of these names.
const OTHER_FUNCTIONS: [(&str, &str); 31] = [
    ("sqr sq", "z^2"),
    ("cube", "z^3"),
    ("cbrt", "z^(1/3)"),
    ("recip inv", "1/z"),
    ("ident", "z"),
    ("real", "re(z)"),
    ("imag", "im(z)"),
    ("conjugate conjg bar overline", "conj(z)"),
    ("phase angle", "arg(z)"),
    ("flip", "i*conj(z)"),
    ("cosxx", "conj(cos(z))"),
    ("tg", "tan(z)"),
    ("cot cotan ctg", "1/tan(z)"),
    ("coth cotanh", "1/tanh(z)"),
    ("sec", "1/cos(z)"),
    ("csc cosec", "1/sin(z)"),
    ("sech", "1/cosh(z)"),
    ("csch", "1/sinh(z)"),
    ("arcsin", "asin(z)"),
    ("arccos", "acos(z)"),
    ("arctan arctg", "atan(z)"),
    ("asinh arcsinh arsinh", "-i*asin(i*z)"),
    ("atanh arctanh artanh", "-i*atan(i*z)"),
    ("log10", "log(z)/log(10)"),
    ("log2", "log(z)/log(2)"),
    ("pow power powi powf powc", "z^c"),
    ("mul", "z*c"),
    ("div frac dfrac tfrac", "z/c"),
    ("add", "z + c"),
    ("complex", "z + i*c"),
    ("nthroot", "c^(1/z)"),
];
/// TeX gives these their two arguments one after the other.
pub const TEX_FUNCTIONS: [&str; 4] = ["frac", "dfrac", "tfrac", "nthroot"];
/// Words that programs take in different ways, and what to write instead.
const AMBIGUOUS: [(&str, &str); 4] = [
    ("norm", "write abs(z) for the size of z, or abs(z)^2 for its square"),
    ("lg", "write log10(z) or log2(z)"),
    ("z0", "write c for the pixel, and give the first z with --start"),
    ("x", "write z for the variable and re(z) for its real part, or give x a value with --param x=0.5"),
];

pub enum Callee {
    Own(Function),
    /// See [`OTHER_FUNCTIONS`].
    Other(&'static str),
}

pub fn value_named(word: &str) -> Option<ExprKind> {
    Some(match word {
        "z" | "c" | "prev" => ExprKind::Name(word.into()),
        "t" => ExprKind::Call(Function::Time, Vec::new()),
        "i" => ExprKind::I,
        "e" => ExprKind::E,
        "pi" => ExprKind::Pi,
        _ => return None,
    })
}

pub fn other_value_named(word: &str) -> Option<ExprKind> {
    value_named(match word {
        "pixel" => "c",
        "j" | "imath" => "i",
        _ => return None,
    })
}

pub fn function_named(word: &str) -> Option<Function> {
    match word {
        "abs" => Some(Function::Mod),
        "arg" => Some(Function::Pha),
        "ln" => Some(Function::Log),
        _ => Function::in_line(word).or(Function::in_m(word)).filter(|function| function.arity() == 1),
    }
}

/// The inverse of [`function_named`].
pub fn name_of(function: Function) -> &'static str {
    match function {
        Function::Mod => "abs",
        Function::Pha => "arg",
        _ => function.name(),
    }
}

/// C and the shading languages put a `c` before each name. Before `sin` that could also be a factor.
pub fn callee_named(word: &str) -> Option<Callee> {
    let plain = |word: &str| {
        let other = OTHER_FUNCTIONS.iter().find(|(names, _)| is_among(names, word));
        function_named(word).map(Callee::Own).or(other.map(|&(_, line)| Callee::Other(line)))
    };
    let is_never_a_product = |rest: &&str| ["abs", "arg", "real", "imag", "sqr", "pow", "mul", "div"].contains(rest);
    plain(word).or_else(|| plain(word.strip_prefix('c').filter(is_never_a_product)?))
}

/// Whether a word in lower case already means something in a line.
pub fn is_reserved(word: &str) -> bool {
    value_named(word).is_some() || function_named(word).is_some()
}

/// How to write what an unknown word may have meant.
pub fn advice_on(word: &str) -> Option<String> {
    if let Some(&(_, advice)) = AMBIGUOUS.iter().find(|(known, _)| *known == word) {
        return Some(advice.into());
    }
    let stem = word.trim_end_matches(|letter: char| letter.is_ascii_digit());
    if stem.len() < word.len() && ["z", "zn", "c"].contains(&stem) {
        return Some(format!("write {}^{} for a power", &stem[..1], &word[stem.len()..]));
    }
    let (factor, function) = word.split_at(1);
    (is_reserved(factor) && function_named(function).is_some())
        .then(|| format!("write {factor}*{function}(z) for a product, or {function}(z) for the complex function"))
}
