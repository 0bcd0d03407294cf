use proptest::prelude::*;

use super::parse;
use crate::built_in::GALLERY;
use crate::number::{Decimal, Exact, Wide};
use crate::script::syntax::*;
use crate::script::{Lines, Mistake, Script, Settings, parse_line};
use crate::tape::Gauges;

fn from_line(text: &str) -> Result<Script, Mistake> {
    let step = parse_line(text, 0..text.len(), &Default::default(), false)?.expr;
    Ok(Script::from_lines(Lines { steps: vec![step], ..Lines::default() }))
}

fn number(value: &Decimal) -> String {
    format!("{}", value.to_f64())
}

fn list<T>(items: &[T], between: &str, print: impl Fn(&T) -> String) -> String {
    items.iter().map(print).collect::<Vec<_>>().join(between)
}

fn expr(tree: &Expr) -> String {
    match &tree.kind {
        ExprKind::Number(value) => number(value),
        ExprKind::E => "e".into(),
        ExprKind::Pi => "pi".into(),
        ExprKind::TwoPi => "2pi".into(),
        ExprKind::I => "i".into(),
        ExprKind::Name(name) => name.clone(),
        ExprKind::Call(function, arguments) => format!("{}({})", function.name(), list(arguments, ", ", expr)),
        ExprKind::Negate(operand) => format!("-({})", expr(operand)),
        ExprKind::Pair(parts) => format!("< {} >", list(&parts[..], ", ", expr)),
        ExprKind::Chain(first, rest) => {
            let link = |(operator, operand): &(char, Expr)| {
                if operand.kind == ExprKind::I { " i".into() } else { format!(" {operator} ({})", expr(operand)) }
            };
            format!("({}){}", expr(first), list(rest, "", link))
        }
    }
}

/// A rule's condition takes no brackets.
fn condition(tree: &Condition, in_rule: bool) -> String {
    let part = |tree: &Condition| if in_rule { condition(tree, true) } else { format!("({})", condition(tree, false)) };
    match tree {
        Condition::Julia => "julia".into(),
        Condition::InTrap(name, operand) => format!("{} ? ({})", name.text, expr(operand)),
        Condition::Compare(left, symbol, right) => format!("({}) {symbol} ({})", expr(left), expr(right)),
        Condition::Not(inner) => format!("~{}", part(inner)),
        Condition::Chain(first, rest) => {
            part(first) + &list(rest, "", |(operator, operand)| format!(" {operator} {}", part(operand)))
        }
    }
}

fn block(statements: &[Statement]) -> String {
    let statement = |tree: &Statement| match tree {
        Statement::Assign(name, value) => format!("{} = {};", name.text, expr(value)),
        Statement::Stop(_) => "stop;".into(),
        Statement::If(test, then, otherwise) => {
            format!("if ({}) {} else {}", condition(test, false), block(then), block(otherwise))
        }
    };
    format!("{{ {} }}", list(statements, "\n", statement))
}

fn print(tree: &Fractal) -> String {
    let point = |parts: &Point| format!("<{}>", list(parts, ",", number));
    let argb = |color: &Argb| format!("({})", list(color, ",", f32::to_string));
    let stroke = |(op, points, _): &(PathOp, Vec<Point>, At)| match op.stroke {
        Stroke::Close => "CLOSE;".into(),
        stroke => format!(
            "{}{}({});",
            format!("{stroke:?}").to_uppercase(),
            if op.relative { "REL" } else { "TO" },
            list(points, ",", point)
        ),
    };
    let segment = |part: &Segment| {
        format!(
            "[{} > {}, {}{}];",
            argb(&part.from),
            argb(&part.to),
            part.steps,
            list(part.easing.as_slice(), "", |easing| format!(", {}", expr(easing)))
        )
    };
    let paint = |paint: &Paint| match paint {
        Paint::Entry(name, index) => format!("{}[{}]", name.text, expr(index)),
        Paint::Channels(channels) => list(channels, ", ", expr),
    };
    format!(
        "fractal {{ orbit [{}] [{}] {{ {} begin {} loop [{}] ({}) {} end {} }} color [{}] {{ {} init {} {} }} }}",
        list(&tree.region, ",", point),
        list(&tree.state, ",", |(name, complex)| format!(
            "{} {}",
            complex.map_or("", |complex| if complex { "complex" } else { "real" }),
            name.text
        )),
        list(&tree.traps, " ", |trap| format!(
            "trap {} [{}] {{ {} }}",
            trap.name.text,
            point(&trap.center),
            list(&trap.path, " ", stroke)
        )),
        block(&tree.begin),
        list(&tree.bounds, ",", u32::to_string),
        condition(&tree.exit, false),
        block(&tree.body),
        block(&tree.end),
        argb(&tree.background),
        list(&tree.palettes, " ", |(name, segments)| format!(
            "palette {} {{ {} }}",
            name.text,
            list(segments, " ", segment)
        )),
        block(&tree.init),
        list(&tree.rules, " ", |rule| format!(
            "rule ({}) [{}] {{ {} }}",
            condition(&rule.condition, true),
            number(&rule.opacity),
            paint(&rule.paint)
        )),
    )
}

fn scripts() -> Vec<&'static str> {
    GALLERY.iter().filter(|(name, _)| name.ends_with(".m")).map(|(_, text)| *text).collect()
}

fn with_begin(statements: &str) -> String {
    format!(
        "fractal {{ orbit [<-2,-2>,<2,2>] [x] {{ trap t [<0,1>] {{ MOVETO(<-1,0>); LINETO(1); QUADTO(<1,2>,<0,2>); CLOSE; }}\n\
         begin {{ a = 2; b = 3; c = 5;\n{statements}\n}} loop [0, 0] (1 > 0) {{ }} }} color [#000000] {{ }} }} // no line feed"
    )
}

/// The value that these statements leave in x.
fn x_after(statements: &str) -> [f64; 2] {
    let program = Script::from_m(&with_begin(statements))
        .unwrap_or_else(|mistake| panic!("{statements}: {mistake:?}"))
        .program(&Settings::default());
    let uniforms: Vec<f64> = program.uniforms(&Gauges::NONE, &[], 96).iter().map(Exact::to_f64).collect();
    let results = crate::script::Walk::new(&program, &uniforms, [0.5, 0.25], 0).results(0).map(Wide::to_f64);
    [results[0], results[1]].map(|part| (part * 1e9).round() / 1e9)
}

#[test]
fn expressions_mean_what_they_do_in_nextfractal() {
    let cases: [(&str, [f64; 2]); 27] = [
        ("a - b - c", [-6.0, 0.0]),
        ("c / a * b", [7.5, 0.0]),
        ("-2^2", [4.0, 0.0]),
        ("-a^2", [-4.0, 0.0]),
        ("a - 2^2", [-2.0, 0.0]),
        ("2^3^2", [64.0, 0.0]),
        ("a^-2", [0.25, 0.0]),
        ("a * -b", [-6.0, 0.0]),
        ("1 + 2i*a", [1.0, 4.0]),
        ("a/2i", [0.0, 1.0]),
        ("a i + b", [3.0, 2.0]),
        ("a*i + b", [0.0, 6.0]),
        ("a*i", [0.0, 2.0]),
        ("i(a)", [0.0, 2.0]),
        ("||-3|-5|", [2.0, 0.0]),
        ("im(a) + pha(-a)", [2.0, 0.0]),
        ("atan2(0, 1) / pi", [0.5, 0.0]),
        ("1 / <0,2>", [0.0, -0.5]),
        ("a - -b", [5.0, 0.0]),
        ("--a + a", [4.0, 0.0]),
        ("2 * exp(<0,pi>)", [-2.0, 0.0]),
        ("sin(asin(<0.5,2>))", [0.5, 2.0]),
        ("tan(atan(<0.5,2>))", [0.5, 2.0]),
        ("cos(acos(<0.5,2>))", [0.5, 2.0]),
        ("<saw(0.8), pulse(0.2, 1.3)>", [0.4, 1.0]),
        ("<0,0>^0 + .5e1 + 1.", [7.0, 0.0]),
        ("tan(<1,900>)", [0.0, 1.0]),
    ];
    for (text, value) in cases {
        assert_eq!(x_after(&format!("x = {text};")), value, "{text}");
    }
    assert_eq!(x_after("t = sqrt(<-4,0>); x = t;"), [0.0, 0.0]);
    assert_eq!(x_after("x = sqrt(<-4,0>);"), [0.0, 2.0]);
    assert_eq!(x_after("if (a > b) { new = 1; x = new; } else { new = 1i; x = new; }"), [0.0, 1.0]);
}

#[test]
fn conditions_mean_what_they_do_in_nextfractal() {
    let cases = [
        ("a > 0 | b > 9 & c > 9", true),
        ("~a > 9", true),
        ("c > a ^ 2", true),
        ("c > a ^ b > 0", false),
        ("c > a ^ 2 ^ b > 9", true),
        ("a > b ^ (c > 0)", true),
        ("a > b ^ ~julia", true),
        ("(a + b) * 2 = 10", true),
        ("<w>>0 & a<<w>", false),
        ("|w|>2||w|<1", true),
        ("sqrt(-1) <> 1", true),
        ("sqrt(-1) >= 1 | sqrt(-1) < 1", false),
        ("min(1, sqrt(-1)) = 1", false),
        // The trap is mirrored about its centre, so it hangs below 1i.
        ("t ? 0.5", true),
        ("t ? 1.5i", false),
        ("t ~? <0.7,-0.5>", false),
        ("t ? <0.8,-0.5>", false),
        ("a > 9 ^ t ? w", true),
    ];
    for (text, holds) in cases {
        assert_eq!(x_after(&format!("if ({text}) x = 1;"))[0] == 1.0, holds, "{text}");
    }
}

#[test]
fn a_mistake_is_pointed_at() {
    for (text, column) in [
        ("x = a^-b;", 7),
        ("x = a + i;", 10),
        ("x = 1e-3;", 6),
        ("a = w;", 5),
        ("x = log(w);", 9),
        ("x = zz;", 5),
        ("stop;", 1),
        ("3=3", 1),
        ("if (w > 1) x = 1;", 5),
    ] {
        let source = with_begin(text);
        assert_eq!(Script::from_m(&source).unwrap_err().place(&source), (3, column), "{text}");
    }
    let source = with_begin("\tx = (a;");
    let report = Script::from_m(&source).unwrap_err().report("s.m", &source);
    assert_eq!(
        report,
        "s.m:3:8: expected ')', found ';'\n 3 |  x = (a;\n   |        ^\n   = hint: the form is ( expression )"
    );
    assert_eq!(Script::from_m(&with_begin("if (a != b) x = 1;")).unwrap().warnings.len(), 1);
    assert!(Script::from_m("").is_err());
}

#[test]
fn the_limits_hold_and_long_flat_scripts_are_fine() {
    let nested = |depth: usize| with_begin(&format!("x = {}1{};", "(".repeat(depth), ")".repeat(depth)));
    assert!(Script::from_m(&nested(200)).is_ok());
    for source in [
        nested(201),
        with_begin(&format!("x = {}", "(".repeat(10_000))),
        with_begin(&format!("if {}", "(".repeat(10_000))),
        with_begin(&format!("x = {}1;", "-".repeat(9000))),
    ] {
        assert!(Script::from_m(&source).unwrap_err().message.contains("nested"));
    }
    assert!(Script::from_m(&with_begin(&format!("x = {};", "a*i|".repeat(150)))).is_err());
    assert!(Script::from_m(&with_begin(&" ".repeat(1 << 20))).is_err());
    assert!(Script::from_m(&scripts()[0].replace(", 60]", ", 600000]")).unwrap_err().message.contains("too long"));
    assert_eq!(x_after(&format!("x = 0{};", "+a".repeat(100_000))), [200_000.0, 0.0]);
}

#[test]
fn a_line_has_ordinary_precedence() {
    let cases = [
        ("-2^2", -4.0),
        ("2^3^2", 512.0),
        ("6/2*3", 9.0),
        ("2c(c + 1)", 12.0),
        ("1e-1 + i*i", -0.9),
        ("|3 \u{2212} 4i| + im(2)", 5.0),
        ("c**-1", 0.5),
        ("re(sqrt(-4) i)", -2.0),
    ];
    for (text, value) in cases {
        let program = from_line(text).unwrap().program(&Settings::default());
        let uniforms: Vec<f64> = program.uniforms(&Gauges::NONE, &[], 96).iter().map(Exact::to_f64).collect();
        let mut walk = crate::script::Walk::new(&program, &uniforms, [2.0, 0.0], 0);
        walk.step();
        assert!((walk.results(0).map(Wide::to_f64)[0] - value).abs() < 1e-12, "{text}");
    }
    assert!(["", "z^", "z + q", "sin", "z) + c", &"(".repeat(10_000)].iter().all(|text| from_line(text).is_err()));
}

fn any_expression() -> impl Strategy<Value = String> {
    let leaf = prop::sample::select(&["a", "w", "2", "-0.5", "pi", "2pi", "e", "time()"][..]).prop_map(String::from);
    leaf.prop_recursive(5, 40, 2, |inner| {
        let forms = [
            "A + B", "A - B", "A * B", "A / B", "A ^ B", "(A)", "-A", "A i", "i*A", "A*i", "|A|", "<A >", "<A,B >",
            "sin(A)", "min(A,B)",
        ];
        (prop::sample::select(forms.to_vec()), inner.clone(), inner)
            .prop_map(|(form, a, b)| form.replace('A', &a).replace('B', &b))
    })
}

fn any_condition() -> impl Strategy<Value = String> {
    let test = (any_expression(), prop::sample::select(&["<", ">=", "<>", "="][..]), any_expression())
        .prop_map(|(a, symbol, b)| format!("{a} {symbol} {b}"));
    prop_oneof![4 => test, 1 => Just("julia".into()), 1 => Just("t ~? w".into())].prop_recursive(3, 8, 2, |inner| {
        (prop::sample::select(&["A & B", "A | B", "A ^ B", "~A", "(A)"][..]), inner.clone(), inner)
            .prop_map(|(form, a, b)| form.replace('A', &a).replace('B', &b))
    })
}

#[test]
fn every_gallery_script_prints_and_parses_back() {
    for source in scripts() {
        let tree = parse(source).unwrap().0;
        assert_eq!(parse(&print(&tree)).unwrap().0, tree);
    }
}

proptest! {
    #![proptest_config(crate::number::seeded(300))]

    #[test]
    fn a_printed_tree_parses_back_to_itself(value in any_expression(), test in any_condition()) {
        let parsed = parse(&with_begin(&format!("if ({test}) x = {value};")));
        prop_assume!(parsed.is_ok());
        let tree = parsed.unwrap().0;
        prop_assert_eq!(parse(&print(&tree)).unwrap().0, tree);
    }

    #[test]
    fn no_mutated_script_panics_or_hangs(
        source in prop::sample::select(scripts()),
        edits in prop::collection::vec((any::<prop::sample::Index>(), 0..4usize, "[-+*/^|&~?=<>(){};,.#0-9ixwn \u{e9}]{0,3}"), 1..3),
    ) {
        let mut letters: Vec<char> = source.chars().collect();
        for (place, removed, inserted) in edits {
            let start = place.index(letters.len());
            letters.splice(start..letters.len().min(start + removed), inserted.chars());
        }
        let source: String = letters.into_iter().collect();
        match Script::from_m(&source) {
            Ok(script) => drop((script.program(&Settings::default()), script.deep_program(&Settings { slopes: true, ..Settings::default() }))),
            Err(mistake) => prop_assert!(mistake.report("s.m", &source).starts_with("s.m:")),
        }
    }

    #[test]
    fn no_line_panics(text in "[-+*/^|()zcie0-9. \u{2212}]{0,14}") {
        if let Err(mistake) = from_line(&text) {
            prop_assert!(mistake.report("line", &text).contains('^'));
        }
    }
}
