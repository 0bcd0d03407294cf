use glam::DVec2;
use proptest::prelude::*;

use super::trial::Trial;
use super::*;
use crate::limits;
use crate::scene::Scene;
use crate::script::stages::{Stage, Term, line_of, stages_of};
use crate::script::{Fold, Power, Settings};

fn formula(text: &str) -> Formula {
    Formula::new(Recipe::of(text)).unwrap()
}

fn power_of(formula: Formula, julia: Option<&str>) -> Option<Power> {
    Scene { formula, julia: julia.map(|text| limits::julia(text).unwrap()), ..Scene::default() }.power()
}

fn orbit(formula: &Formula, c: DVec2, steps: usize) -> Vec<DVec2> {
    let trial = Trial::new(formula, &Settings { radius: 1e9, ..Settings::default() });
    let mut walk = trial.walk(c);
    let step = |_| {
        walk.step();
        DVec2::from_slice(walk.state())
    };
    (0..steps).map(step).collect()
}

#[test]
fn a_power_is_recognised_however_it_is_spelled() {
    let squares = [
        "z^2+c",
        "C + Z*Z",
        "(z + 1)(z - 1) + 1 + c",
        "(2z)^2/4 - -c",
        "re(z)^2 - im(z)^2 + 2i re(z) im(z) + c",
        "mandelbrot; mandelbrot",
    ];
    for (text, julia) in squares.into_iter().flat_map(|text| [(text, None), (text, Some("0.3,0.7"))]) {
        assert_eq!(power_of(formula(text), julia), Some(Power::SQUARE), "{text}");
    }
    let ship = power_of(formula("burning-ship"), None);
    assert_eq!(ship.unwrap().fold, Fold { abs: [true; 2], ..Fold::NONE });
    assert_eq!(power_of(formula("re(z^2) + 2i abs(re(z) im(z)) + c"), None), ship);
    assert_eq!(power_of(formula("(z^8)^8 + c"), None).unwrap().exponent, 64);
}

#[test]
fn a_near_miss_is_not() {
    let misses = [
        "z^2 + c + 1e-500",
        "z^2 + t*z + c",
        "z^2 + conj(c)",
        "z^2 + 0.3 + 0.7i",
        "1.0000000000000000000001 z^2 + c",
        "z^2 + c + step(re(z) - 1000)",
        "celtic",
        "mandelbrot; tricorn",
        "z^65 + c",
        "((1.5^1024)^1024)^1024 z^2 + c",
    ];
    for (text, julia) in misses.into_iter().flat_map(|text| [(text, None), (text, Some("0.3,0.7"))]) {
        assert_eq!(power_of(formula(text), julia), None, "{text}");
    }
    for recipe in [
        Recipe { start: Some("c".into()), ..Recipe::of("mandelbrot") },
        Recipe { converge: Some(1e-3), ..Recipe::of("mandelbrot") },
        Recipe { parameters: [crate::scene::parameter("k=1").unwrap()].into(), ..Recipe::of("k z^2 + c") },
    ] {
        assert_eq!(power_of(Formula::new(recipe).unwrap(), None), None);
    }
}

#[test]
fn a_script_is_recognised_only_if_its_test_and_its_colours_suit() {
    let script = |exit: &str, rule: &str| {
        let orbit = format!("orbit [<-2,-2>,<2,2>] [x,n] {{ loop [0, 9] ({exit}) {{ x = x * x + w; }} }}");
        Formula::from_m(&format!("fractal {{ {orbit} color [#000000] {{ {rule} }} }}")).unwrap()
    };
    let outside = "rule (n > 0) [1] { re(x) }";
    for (exit, radius) in [("|x| > 3", 3.0), ("16 < mod2(x)", 4.0)] {
        let scene = Scene { formula: script(exit, outside), ..Scene::default() };
        assert_eq!((scene.power(), scene.radius()), (Some(Power::SQUARE), radius));
    }
    for (exit, rule) in [("|x| >= 2", outside), ("re(x) > 2", outside), ("|x| > 2", "rule (n = 0) [1] { re(x) }")] {
        assert_eq!(power_of(script(exit, rule), None), None, "{exit} {rule}");
    }
}

#[test]
fn a_hybrid_takes_its_steps_in_turn_with_prev_a_start_and_parameters() {
    let parameters = [crate::scene::parameter("K1=2,1").unwrap()].into();
    let recipe = Recipe { parameters, start: Some("c + 1".into()), ..Recipe::of("z + k1; prev; Mandelbrot;") };
    let wanted = [[4.0, 1.0], [2.0, 0.0], [5.0, 0.0], [7.0, 1.0], [5.0, 0.0]].map(DVec2::from);
    assert_eq!(orbit(&Formula::new(recipe).unwrap(), DVec2::X, 5), wanted);
    assert_eq!(orbit(&formula("prev + c"), DVec2::X, 3), [DVec2::X, DVec2::X, 2.0 * DVec2::X]);
}

#[test]
fn a_mistake_is_pointed_at() {
    let flaw = |text: &str, start: Option<&str>| {
        Formula::new(Recipe { start: start.map(Into::into), ..Recipe::of(text) }).unwrap_err().report("--")
    };
    let unknown = flaw("mandelbrot; z^2 + k", None);
    assert!(unknown.starts_with("--formula:1:19: 'k' is not known") && unknown.contains("--param k="), "{unknown}");
    assert!(flaw("z^2 + c;; z", None).starts_with("--formula:1:9: expected a value"));
    assert!(flaw("z^2 + c", Some("c + z")).starts_with("--start:1:5: a start cannot read z"));
    assert!(flaw("z; floor(z)", None).starts_with("--formula:1:10: floor needs a real value"));
    assert!(flaw(&"z;".repeat(65), None).contains("at most 64 steps"));
    assert!(["sin=1", "c=1", "2k=1", "k", "k=1,2,3", "=1"].iter().all(|text| crate::scene::parameter(text).is_err()));
}

#[test]
fn a_flat_line_gets_a_critical_point_and_what_goes_with_it() {
    let cases = [
        ("c*z*(1-z)", "--start='1/2'"),
        ("c*sin(z)", "--start='pi/2' --escape-radius=50"),
        ("c*(z+1/z)", "--start='1' --converge=0.0001 --escape-radius=10"),
        ("z - (z^3-1)/(3z^2)", "--start='c' --converge=0.0001"),
        ("z - (z^4-1)/(4z^3) + c", "--start='1' --converge=0.0001"),
        ("z^3 - c*z", "--start='(1/3)^(1/2)*c^(1/2)'"),
        ("z^2 + c*z", "--start='-1/2*c'"),
    ];
    for (text, flags) in cases {
        assert_eq!(Scene { formula: formula(text), ..Scene::default() }.improve_formula().as_deref(), Some(flags));
    }
    for text in ["z^2 + c/10000", "z^3 - z + c", "sin(z) + c", "c*exp(z)", "z^2 + 1/c", "lambda", "0"] {
        assert_eq!(Scene { formula: formula(text), ..Scene::default() }.improve_formula(), None, "{text}");
    }
}

#[test]
fn the_home_view_of_a_line_with_a_start_holds_its_picture() {
    // Two discs and their trees, from -2 to 4.
    let [re, im, span] = Scene::default().with_formula("c*z*(1-z)").unwrap().formula.home();
    assert!((re - 1.0).abs() <= 0.2 && im == 0.0 && (3.0..4.5).contains(&span), "{re} {im} {span}");
    assert_eq!(formula("z^3 - z + c").home(), WIDE_HOME);
}

fn any_term() -> impl Strategy<Value = Term> {
    let factor = prop_oneof![3 => Just([1.0, 0.0]), 1 => (-3..3i8, -1..2i8).prop_map(|(re, im)| [f64::from(re) / 2.0, f64::from(im)])];
    (factor, any::<[[bool; 2]; 2]>(), 0..4u32).prop_map(|(factor, [abs, negate], power)| Term {
        factor: factor.map(Decimal::from_f64),
        fold: Fold { abs, negate },
        power,
    })
}

fn value_of(term: &Term, z: DVec2) -> DVec2 {
    let sign = |part: usize| if term.fold.flips(part, z[part] < 0.0) { -1.0 } else { 1.0 };
    let folded = z * DVec2::new(sign(0), sign(1));
    (0..term.power).fold(term.factor.each_ref().map(Decimal::to_f64).into(), |product: DVec2, _| product.rotate(folded))
}

proptest! {
    #![proptest_config(crate::number::seeded(300))]

    #[test]
    fn stages_become_a_line_and_come_back(
        stages in prop::collection::vec((any_term(), prop::option::of((prop::sample::select(&['+', '-', '*'][..]), any_term()))), 1..4),
        c in prop::array::uniform2(-1.0..1.0f64),
    ) {
        let stages: Vec<Stage> = stages.into_iter().map(|(first, second)| Stage { first, second }).collect();
        let step = |stages: &[Stage]| {
            let stage = |z: DVec2, Stage { first, second }: &Stage| match second {
                None => value_of(first, z),
                Some(('+', second)) => value_of(first, z) + value_of(second, z),
                Some(('-', second)) => value_of(first, z) - value_of(second, z),
                Some((_, second)) => value_of(first, z).rotate(value_of(second, z)),
            };
            stages.iter().fold(c.into(), stage) + DVec2::from(c)
        };
        let line = line_of(&stages, "z").unwrap();
        let typed = Formula::new(Recipe { start: Some("c".into()), ..Recipe::of(&line) }).unwrap();
        let read_back = stages_of(&typed.script().lines().unwrap().steps[0]);
        prop_assert!(read_back.is_some(), "{line}");
        for value in [orbit(&typed, c.into(), 1)[0], step(&read_back.unwrap())] {
            prop_assert!(value.distance(step(&stages)) <= 1e-9 * (1.0 + value.length()), "{line}");
        }
    }

    #[test]
    fn no_recipe_panics(text in "[zck0-9;+*/^(). -]{0,14}|(prev|nova|phoenix|absre\\(z\\)|[;+ ]){1,6}", start in "[ck1+é ]{0,4}") {
        match Formula::new(Recipe { start: Some(start).filter(|start| !start.is_empty()), ..Recipe::of(text) }) {
            Ok(formula) => prop_assert!(Formula::new(formula.recipe().unwrap().clone()).unwrap() == formula && formula.degree() > 1.0),
            Err(flaw) => prop_assert!(flaw.to_string().contains('^')),
        }
    }
}
