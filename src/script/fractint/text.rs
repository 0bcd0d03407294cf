//! Writes a built-in type out as a formula.

use super::rules::{Rules, Test};
use super::types::Start::Shifted;
use super::types::{Type, WITHIN};

/// Holds once z has escaped.
fn escape_test(rules: &Rules) -> String {
    let limit = rules.bailout;
    let root = rules.bailout.sqrt();
    if rules.kind.tests_first() {
        let either = |x: f64, y: f64| format!("abs(real(z))>={x} || abs(imag(z))>={y}");
        return match rules.functions[0] {
            "sin" | "cosxx" => format!("abs(imag(z))>={root}"),
            "sinh" | "cosh" => format!("abs(real(z))>={root}"),
            "exp" if rules.version <= 2002 => format!("{} || (z>={limit} && cos(imag(z))>=0)", either(640.0, 1e8)),
            "exp" => either(8.0, 1000.0),
            _ => either(root, root),
        };
    }
    let [x, y] = ["real", "imag"].map(|part| format!("sqr({part}(z))>={limit}"));
    match rules.test {
        // The tuned kernels test so. Only a point exactly on the circle could tell.
        Test::Mod if rules.is_quick() => format!("|z|>{limit}"),
        Test::Mod => format!("|z|>={limit}"),
        Test::Real => x,
        Test::Imag => y,
        Test::Or => format!("{x} || {y}"),
        Test::And => format!("{x} && {y}"),
        Test::Manh => format!("sqr(abs(real(z))+abs(imag(z)))>={limit}"),
        Test::Manr => format!("sqr(real(z)+imag(z))>={limit}"),
    }
}

/// A built-in type as a formula, which finds c and the first z already set.
pub fn text_of(rules: &Rules) -> String {
    let Type { pass, prelude, start, .. } = rules.kind;
    let pass = pass.unwrap_or_default();
    let first_step = if rules.steps_untested_first() { pass } else { "" };
    // Naming p1 gives it a control.
    let named = if *start == Shifted { "(p1)" } else { "" };
    let tested = if pass.contains(WITHIN) { pass.into() } else { format!("{pass}, {WITHIN}") };
    format!("{named}, {prelude}, {first_step}: {}", tested.replace(WITHIN, &format!("({})==0", escape_test(rules))))
}
