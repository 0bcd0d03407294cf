use proptest::prelude::*;

use super::*;
use crate::number::{Exact, Wide};
use crate::script::{Script, Settings, Walk};
use crate::tape::Gauges;

fn script(settings: &str, formula: &str) -> Result<Script, Fault> {
    let pairs = settings.split_whitespace().map(|word| word.split_once('=').unwrap());
    let mut settings: BTreeMap<String, String> = pairs.map(|(key, value)| (key.into(), value.into())).collect();
    settings.entry("type".into()).or_insert("formula".into());
    Script::from_fractint(Entry { settings, formula: formula.into() })
}

/// The last z, the engine's count, and the colour index, with a `maxiter` of 100.
fn pixel(script: &Script, point: [f64; 2]) -> ([f64; 2], u64, u8) {
    let palette = (0..=255).map(|index| [index; 3]).collect();
    let program = script
        .program(&Settings { fractint: Surroundings { limit: 100, palette, screen: None }, ..Settings::default() });
    let uniforms: Vec<f64> = program
        .uniforms(&Gauges::unwatched([0.01, 0.0, 0.0, 0.01].map(Into::into)), &[], 96)
        .iter()
        .map(Exact::to_f64)
        .collect();
    let mut walk = Walk::new(&program, &uniforms, point, 0);
    let count = (1..=script.artwork().unwrap().passes(100)).find(|_| walk.step()).unwrap_or(0);
    let results = walk.results(count).map(Wide::to_f64);
    ([results[0], results[1]], count, results[6] as u8)
}

/// With a = (4, 0) and b = (1, 2): once as constants, which are folded, and once by way of the pixel.
fn value_of(statements: &str) -> [f64; 2] {
    let [folded, run] = ["a=4, b=(1,2)", "a=real(pixel), b=pixel-(3,0)"]
        .map(|start| pixel(&script("function=recip", &format!("{start}:\n{statements}\n(0)")).unwrap(), [4.0, 2.0]).0);
    assert!(
        (0..2).all(|part| (folded[part] - run[part]).abs() <= 1e-12 * folded[part].abs().max(1.0)),
        "{statements}: {folded:?} {run:?}"
    );
    folded
}

#[test]
fn the_language_has_fractints_rules_and_accidents() {
    for (statements, wanted) in [
        ("z = -a^2", [16.0, 0.0]),
        ("z = 2^a^0.5", [4.0, 0.0]),
        ("Z = |b| + 1 0", [15.0, 0.0]),
        ("z = (b < (2,-9)) + (b == 1) + (0 && 1 || 1)", [3.0, 0.0]),
        ("z = q = (-1.5,2) * \\\n 2 ; }", [-3.0, 4.0]),
        ("z = 1e-3", [-2.999, 0.0]),
        ("z = 1\n4*b", [-7.0, 6.0]),
        ("z = -|b|", [5.0, 0.0]),
        ("z = a + -|b|", [1.0, 0.0]),
        ("z = sqrt(-4)", [0.0, 2.0]),
        ("z = sqrt(-a)", [0.0, -2.0]),
        ("z = log(a - 4) + (a - 4)^b", [0.0, 0.0]),
        ("q = sqr(b), z = lastsqr", [5.0, 0.0]),
        ("z = fn1(b)", [0.2, -0.4]),
        ("z = trunc(-b/0.7) + round(b/2)", [0.0, -1.0]),
        ("z = cosxx(b) - conj(cos(b)) + tan(b)*cotan(b) + tanh(atanh(b))", [2.0, 2.0]),
        ("z = sin(asin(b)) + cos(acos(b)) + sinh(asinh(b)) + cosh(acosh(b)) + tan(atan(b))", [5.0, 10.0]),
        ("if (a < 0), z = 1, elseif (flip(a)), z = 2, elseif (b), z = 3, else, z = 4, endif", [3.0, 0.0]),
    ] {
        let found = value_of(statements);
        assert!((0..2).all(|part| (found[part] - wanted[part]).abs() < 1e-12), "{statements}: {found:?}");
    }
}

#[test]
fn an_orbit_ends_on_its_last_value_or_an_overflow() {
    let count = |formula: &str| pixel(&script("", formula).unwrap(), [3.0, 0.0]).1;
    assert_eq!(count("z = 0: z = z + 1, z < pixel"), 3);
    assert_eq!(count("z = 0: z = z + 1, if (z < pixel), (1), endif"), 3);
    assert_eq!(count("z = 0: z = z + 1, q = 1/(z - pixel), (1)"), 3);
    assert_eq!(count("q = 1/(pixel - 3): z = z + 1"), 1);
    assert_eq!(count("z = 0: z = z + 1"), 0);
}

#[test]
fn the_colour_index_follows_the_settings() {
    // From 1, the orbit is 2, then 5. Fractint counts from the step after c.
    let (outside, inside, slow) = ([1.0, 0.001], [-0.1, 0.0], [0.26, 0.0]);
    for (settings, point, wanted) in [
        ("", [3.0, 0.0], 1),
        ("", slow, 29),
        ("outside=real", [3.0, 0.0], 20),
        ("outside=real params=0.000001", [3.0, 0.0], 20),
        ("outside=summ bailout=9", outside, 7),
        ("outside=real bailout=9000", outside, 1),
        ("outside=real bailout=9000 reset=1960", outside, 0),
        ("outside=77", outside, 77),
        ("decomp=2", [1.0, -0.5], 2),
        ("decomp=8", [0.0, 3.0], 4),
        ("biomorph=40", outside, 40),
        ("logmap=yes", slow, 29),
        ("logmap=old", slow, 187),
        ("logmap=20", slow, 9),
        ("logmap=20 reset=1920", slow, 10),
        ("potential=200/100/0", [3.0, 0.0], 120),
        ("", inside, 1),
        ("inside=300", inside, 45),
        ("inside=maxiter", inside, 100),
        ("inside=zmag", [-0.75, 0.0], 10),
        ("inside=bof60", inside, 6),
        ("inside=bof61", inside, 2),
        ("inside=epsiloncross", inside, 6),
        ("inside=period", [-1.0, 0.05], 2),
    ] {
        assert_eq!(
            pixel(&script(&format!("type=mandel {settings}"), "").unwrap(), point).2,
            wanted,
            "{settings} at {point:?}"
        );
    }
}

#[test]
fn each_type_takes_its_first_pass_as_fractint_does() {
    // A bailout of 1 ends each of these orbits after one pass.
    let [re, im] = [0.5f64.sin() * 2f64.cosh(), 0.5f64.cos() * 2f64.sinh()];
    for (kind, wanted) in [
        ("barnsleym1", [-4.25, 0.0]),
        ("barnsleym2", [-4.25, 0.0]),
        ("barnsleym3", [-4.75, 2.0]),
        ("spider", [-3.25, 4.0]),
        ("manowar", [-2.75, 6.0]),
        ("sierpinski", [1.0, 3.0]),
        ("manfn+zsqrd", [re - 3.25, im + 4.0]),
        ("sqr(fn)", [re * re - im * im, 2.0 * re * im]),
        ("fn*fn function=ident/conj", [4.25, 0.0]),
        ("manlam(fn||fn) function=ident/conj params=0/0/1", [4.25, 0.0]),
    ] {
        let (z, count, _) = pixel(&script(&format!("type={kind} bailout=1"), "").unwrap(), [0.5, 2.0]);
        assert!(count == 1 && (0..2).all(|part| (z[part] - wanted[part]).abs() < 1e-12), "{kind}: {z:?}");
    }
}

#[test]
fn the_plain_types_take_the_tuned_kernels_and_switches_cost_nothing() {
    assert!(script("type=mandel outside=real logmap=yes", "").unwrap().traits(false).recognized.is_some());
    assert!(script("type=julia", "").unwrap().traits(true).recognized.is_some());
    let switched = "z = 0, k = trunc(p1/10): if (k == 2), z = z*z + pixel, else, z = sin(z)/z, endif, |z| < 4";
    let [first, second] = ["params=25", "params=35"].map(|settings| script(settings, switched).unwrap());
    assert!(!first.traits(false).has_functions && second.traits(false).has_functions);
    assert!(first.deep_program(&Settings::default()).can_skip());
    assert_eq!(first.deep_obstacles(&Settings::default()), [None, None]);
    let watched = script("params=25 inside=bof60", switched).unwrap();
    assert_eq!(watched.deep_obstacles(&Settings::default())[1], Some("its colouring watches every pass"));
}

#[test]
fn what_comes_from_other_pixels_is_named() {
    let warnings = |formula: &str| -> Vec<String> {
        script("", formula).unwrap().unseen_inputs(&Settings::default()).into_iter().map(|it| it.message).collect()
    };
    assert!(warnings("z = pixel: z = z*z + rand, |z| < 4")[0].starts_with("rand"));
    assert!(warnings("z = z*z + pixel, |z| < 4")[0].starts_with("'z'"));
    assert!(warnings("z = pixel, p1 = p1 + 1: z = z*z + p1, |z| < 4")[0].starts_with("'p1'"));
    for sound in [
        "z = pixel, if (p1 == 0), p1 = 4, endif: z = z*z + pixel, |z| < p1",
        "z = pixel: t = z*z, z = t + never_set, |z| < 4",
        "z = pixel, n = 0: if (n == 0), k = z, endif, n = n + 1, z = z*z + k, |z| < 4",
        "z = pixel: if (p1), z = rand, endif, unread = unread + 1, z = z*z, |z| < 4",
        "z = pixel, if (z > 0), k = 1, else, k = 2, endif: z = z*z + k, |z| < 4",
    ] {
        assert_eq!(warnings(sound), [""; 0], "{sound}");
    }
}

#[test]
fn a_mistake_is_pointed_at() {
    for (formula, place, message) in [
        ("z = 0:\n  z = z ^ -1", (2, 11), "needs brackets"),
        ("z = 0:\n  z = (z*z, 4", (2, 11), "expected ')'"),
        ("z = foo(1): z", (1, 5), "'foo' is not a function"),
        ("if (1)\n z = 1: z, endif", (2, 7), "expected endif"),
        ("z = 1: z\nendif", (2, 1), "has no if"),
        ("z = 1: z: z", (1, 9), "only one colon"),
        (&"(".repeat(5000), (1, 201), "nested"),
    ] {
        let Err(Fault::Formula(mistake)) = script("", formula) else { panic!("{formula} was read") };
        assert!(mistake.place(formula) == place && mistake.message.contains(message), "{mistake:?} in {formula}");
    }
}

fn expression() -> impl Strategy<Value = String> {
    let leaf = prop::sample::select(vec!["z", "pixel", "q", "p1", "whitesq", "lastsqr", "(2)", "(0)", "(-0.5,0.25)"]);
    leaf.prop_map(String::from).prop_recursive(4, 24, 2, |inner| {
        let operator = prop::sample::select(vec!["+", "-", "*", "/", "^", "<", "==", "&&"]);
        let function = prop::sample::select(FUNCTION_CHOICES[..27].to_vec());
        prop_oneof![
            (inner.clone(), operator, inner.clone()).prop_map(|(a, operator, b)| format!("({a}{operator}({b}))")),
            (function, inner.clone()).prop_map(|(function, a)| format!("{function}({a})")),
            inner.prop_map(|a| format!("(|({a})|)")),
        ]
    })
}

proptest! {
    #![proptest_config(crate::number::seeded(300))]

    #[test]
    fn no_text_panics(text in "(z|q|1|\\.5|e-|if|else|endif|sin|fn2|[-+*/^|()<=,:;&\\\\ \n\u{e9}]){0,24}") {
        match script("", &text) {
            Ok(script) => drop((pixel(&script, [0.1, 0.2]), script.unseen_inputs(&Settings::default()))),
            Err(Fault::Formula(mistake)) => prop_assert!(mistake.report("f", &text).starts_with("f:")),
            Err(other) => panic!("{other:?}"),
        }
    }

    #[test]
    fn blanks_case_and_comments_mean_nothing(start in expression(), pass in expression(), gaps: u64) {
        let plain = format!("q={start}: z={pass}, |z|<9");
        let spaced = |(index, letter): (usize, char)| {
            letter.to_ascii_uppercase().to_string() + ["", " ", "\t", " \\ ; a, b: }\n"][(gaps >> (index % 63) & 3) as usize]
        };
        let [plain, untidy] = [plain.clone(), plain.chars().enumerate().map(spaced).collect()].map(|text| script("", &text).unwrap());
        let code = |script: &Script| (script.artwork().unwrap().code.start.clone(), script.artwork().unwrap().code.pass.clone());
        prop_assert_eq!(code(&plain), code(&untidy));
        plain.deep_program(&Settings { slopes: true, ..Settings::default() });
    }
}
