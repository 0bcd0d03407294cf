use proptest::prelude::*;

use super::*;

fn parameters() -> Parameters {
    ["p", "lambda"].into_iter().map(|name| (name.into(), Default::default())).collect()
}

fn read(line: &str) -> Parsed<Line> {
    parse(line, 0..line.len(), &parameters(), false)
}

fn ours(line: &str) -> String {
    writing::line_of(&read(line).unwrap_or_else(|mistake| panic!("{line}: {}", mistake.message)).expr)
}

#[test]
fn a_line_is_read_as_it_is_written_elsewhere() {
    let squares = [
        "z = z^2 + c",
        "Z := Z**2 + C",
        "z -> z^2 + c",
        "z \u{21a6} z\u{b2} + c",
        "f(z) = z^2 + c",
        "f_c(w) = w^2 + c",
        "z_{n+1} = z_n^2 + c",
        "z_n = z_{n-1}^{2} + c",
        "z(n+1) = z(n)^2 + c",
        "z\u{2099}\u{208a}\u{2081} = z\u{2099}\u{b2} + c",
        r"$z \mapsto z^{2} + c.$",
        "sqr(z) + c",
        "z = sqr(z) + pixel",
        "pow(z, 2) + c",
        "\u{1d467}\u{b2} \u{ff0b} \u{1d450}",
    ];
    for line in squares {
        assert_eq!(ours(line), "z^2 + c", "{line}");
    }
    for (line, meant) in [
        ("z^{1.7} + c", "z^1.7 + c"),
        ("z\u{207b}\u{b2} \u{2212} c\u{b7}z \u{f7} 2", "z^-2 - c*z/2"),
        (r"z - \frac{z^3 - 1}{3z^2}", "z - ((z^3 - 1)/(3*z^2))"),
        (r"\lambda \sin\left(z\right) \cdot p", "lambda*sin(z)*p"),
        (r"\overline{z}^2 + c", "conj(z)^2 + c"),
        ("z\u{304}\u{b2} + c", "conj(z)^2 + c"),
        ("z_{n+1} = z_n^2 + c + p z_{n-1}", "z^2 + c + p*prev"),
        ("cz^2 + 1", "c*z^2 + 1"),
        ("sin^2(z) + c", "sin(z)^2 + c"),
        ("np.exp(z) + real(c) + cabs(z)", "exp(z) + re(c) + abs(z)"),
        ("\u{221a}(z) + \u{3c0}", "sqrt(z) + pi"),
    ] {
        assert_eq!(ours(line), ours(meant), "{line}");
        assert!(read(line).unwrap().respelled.is_some(), "{line}");
    }
    assert_eq!(read("z**2 \u{2212} 3z + c").unwrap().respelled, None);
}

#[test]
fn what_is_ambiguous_gets_a_hint_that_shows_how_to_write_it() {
    for (line, hint) in [
        ("z2 + c", "z^2"),
        ("norm(z) + c", "abs(z)^2"),
        ("sin^-1(z) + c", "1/sin(z)"),
        ("csin(z)", "c*sin(z)"),
        ("1/cz", "(c*z)"),
        ("z_{n-1}^2 + c", "prev"),
        ("z_{n+1} = z_{n-2} + c", "prev"),
        ("c = z^2 + c", "z = z^2 + c"),
        ("z^1,5 + c", "point"),
        ("z^2 + z0", "--start"),
    ] {
        let mistake = read(line).err().unwrap_or_else(|| panic!("{line} was read"));
        assert!(mistake.hint.contains(hint), "{line}: {}", mistake.hint);
    }
}

/// Each is ours, and the same in TeX.
fn notations() -> impl Strategy<Value = [String; 2]> {
    let values = [["z", "z_{n}"], ["c", "C"], ["prev", "z_{n-1}"], ["lambda", r"\lambda "], ["1.5", "1.5"], ["i", "i"]];
    let value = prop::sample::select(values.to_vec()).prop_map(|pair| pair.map(String::from));
    value.prop_recursive(4, 24, 2, |inner| {
        (inner.clone(), inner, 0..7).prop_map(|([a, tex_a], [b, tex_b], form)| match form {
            0 => [format!("({a} + {b})"), format!(r"\left({tex_a} + {tex_b}\right)")],
            1 => [format!("({a} - {b})"), format!("[{tex_a} \u{2212} {tex_b}]")],
            2 => [format!("({a}*{b})"), format!(r"{{{tex_a} \cdot {tex_b}}}")],
            3 => [format!("({a}/{b})"), format!(r"\frac{{{tex_a}}}{{{tex_b}}}")],
            4 => [format!("({a}^{b})"), format!("({{{tex_a}}}^{{{tex_b}}})")],
            5 => [format!("(-{a})"), format!("(-{tex_a})")],
            _ => [format!("conj({a})"), format!(r"\overline{{{tex_a}}}")],
        })
    })
}

proptest! {
    #![proptest_config(crate::number::seeded(500))]

    #[test]
    fn tex_means_what_our_notation_does_and_is_respelled_so([plain, tex] in notations()) {
        let respelled = read(&format!("z_{{n+1}} = {tex}")).unwrap().respelled.unwrap();
        prop_assert_eq!(&respelled, &ours(&plain));
        prop_assert_eq!(ours(&respelled), respelled);
    }

    #[test]
    fn any_text_is_read_or_gets_a_mistake_within_it(line in r"(z|c|n|_|\^|\{|\}|\(|\)|\||\\|frac|sin|log|pow|=|->|,|\.|1|-|\+|'| |²|ₙ|λ|√|é){0,12}") {
        match read(&line) {
            Ok(Line { respelled, expr }) => prop_assert_eq!(ours(&respelled.unwrap_or(line)), writing::line_of(&expr)),
            Err(mistake) => prop_assert!(line.is_char_boundary(mistake.at)),
        }
    }
}
