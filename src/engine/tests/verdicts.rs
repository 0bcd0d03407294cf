//! The judge, the self-check and the reference, each shown to notice a planted fault.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use pollster::FutureExt;

use super::*;
use crate::engine::check::{Check, Yardstick};
use crate::engine::probes::Probes;
use crate::engine::verdict::{Aspect, Doubt, Finding};
use crate::engine::witness::Witness;
use crate::plan::Plan;

#[test]
fn a_pixel_is_wrong_only_if_every_nudge_leaves_it_unchanged() {
    let (scene, escaped) = (at("0", "0", "1", 9), Sample::painted(Some(5), [0; 4]));
    let finding = |escapes_within: std::ops::Range<f64>| {
        let truth_at = |place: &DVec2| {
            if escapes_within.contains(&(64.0 * place.abs().max_element())) { escaped } else { Sample::AT_LIMIT }
        };
        let measure = |places: &[DVec2]| Ok(places.iter().map(truth_at).collect());
        Judge::new(&scene, 9).findings(&[DVec2::ZERO], [&[escaped], &[Sample::AT_LIMIT]], measure).unwrap()[0]
    };
    let wanted = [Finding::Chaotic, Finding::Chaotic, Finding::Wrong(Aspect::Count)];
    assert_eq!([0.9..1.1, 0.3..0.5, 1.1..9.0].map(finding), wanted);
}

#[test]
fn dust_is_nudged_until_it_is_excused_but_a_solid_fault_in_it_is_not() {
    let scene = at("0", "0", "1", 9);
    let escaped = Sample::painted(Some(5), [0; 4]);
    // Left of x = 900, one point in eight escapes, at random. To the right none does.
    let truth_at = |place: &DVec2| {
        let is_speck = Pcg64::seed_from_u64(place.x.to_bits() ^ place.y.to_bits().rotate_left(32)).random_bool(0.125);
        if is_speck && place.x < 899.5 { escaped } else { Sample::AT_LIMIT }
    };
    let measure = |places: &[DVec2]| Ok(places.iter().map(truth_at).collect());
    let wrong_among = |count: u32| {
        let places: Vec<DVec2> = (0..count).map(|x| DVec2::new(x.into(), 0.0)).collect();
        let found = vec![escaped; places.len()];
        let truth = vec![Sample::AT_LIMIT; places.len()];
        let findings = Judge::new(&scene, 9).findings(&places, [&found, &truth], measure).unwrap();
        findings.iter().filter(|&&finding| finding != Finding::Chaotic).count()
    };
    assert_eq!(wrong_among(900), 0);
    assert!(wrong_among(950) >= 50);
}

#[test]
fn compare_notices_a_wrong_smooth_count_and_a_wrong_distance() {
    let mut scene = at("-0.1", "0.95", "0.3", 300);
    scene.coloring.relief = 0.5;
    let (samples, whole) = (field(&mut Engine::on(None), &scene).0, Grid::tile([0, 0], SIZE));
    let verdict_after = |spoil: fn(&mut Sample)| {
        let mut samples = samples.clone();
        samples[..48].iter_mut().for_each(spoil);
        Comparison::of(&scene, 300, whole, &[], &samples, &Control::default()).unwrap().verdict
    };
    assert_eq!(verdict_after(|_| {}).outcome(), Outcome::Passed);
    let smooth = verdict_after(|sample| sample.value = (sample.fraction() + 0.03).to_bits());
    assert!(smooth.wrong_shades >= 20 && smooth.wrong == smooth.wrong_shades, "{smooth:?}");
    // 5% farther, and turned by 0.05 radians.
    for verdict in [verdict_after(|sample| sample.slope += 18 << 16), verdict_after(|sample| sample.slope ^= 512)] {
        assert!(verdict.wrong_distances >= 20 && verdict.outcome() == Outcome::Failed, "{verdict:?}");
    }
}

#[test]
fn a_picture_of_chaotic_pixels_does_not_pass() {
    let formula = named("burning-ship", 2);
    let scene = Scene { formula, size: [32, 18], ..at("-0.8", "-0.9", "1e-10", 5000) };
    let mut engine = Engine::on(None).with_arithmetic(Arithmetic::DirectF32);
    let comparison = compare(&mut engine, &scene, None, &Control::default()).block_on().unwrap();
    assert_eq!((comparison.outcome(), comparison.verdict.doubt), (Outcome::Inconclusive, Some(Doubt::FewStable)));
    assert!(!engine.render(&scene).unwrap().passed_self_check());
}

#[test]
fn chaotic_pixels_must_be_like_the_true_ones_as_a_whole() {
    let judge = Judge::new(&at("0", "0", "1", 9999), 9999);
    let counts = |count_of: fn(u64) -> u64| -> Vec<Sample> {
        (0..600).map(|index| Sample::painted(Some(if index < 400 { 7 } else { count_of(index) }), [0; 4])).collect()
    };
    let truth = counts(|index| 100 + index * 37 % 200);
    assert!(judge.are_alike(&counts(|index| 100 + index * 91 % 200), &truth));
    assert!(!judge.are_alike(&counts(|_| 200), &truth));
    assert!(!judge.are_alike(&counts(|index| 180 + index * 91 % 200), &truth));
}

#[test]
fn the_witness_notices_a_fault_that_the_yardstick_shares() {
    let (scene, control) = (at("0", "1", "1e-40", 1000), Control::default());
    let probes = Probes::new(&scene, 576);
    let places = probes.places.clone();
    let wrong_in = |plan: &Plan| {
        let found = cpu::iterate_places(plan, &places, &control).unwrap();
        let witness = Witness::call(&scene, plan, &probes, &found, |_| true, false, &control).unwrap();
        let findings = witness.testify(&scene, &places, &found, |_| true, &control).unwrap();
        assert!(findings.len() >= 10 && findings.iter().all(|(_, testimony)| testimony.is_whole));
        findings.iter().filter(|(_, testimony)| matches!(testimony.finding, Finding::Wrong(_))).count()
    };
    let plan_for = |scene: &Scene| Planner::default().plan(scene, Rung::Strict, 1000, &control).unwrap();
    assert_eq!(wrong_in(&plan_for(&scene)), 0);
    // The orbit of a point that is a pixel away.
    assert!(wrong_in(&plan_for(&scene.clone().with_view("3e-42", "1", "1e-40").unwrap())) >= 5);
}

#[test]
fn a_verdict_says_what_it_rests_on_and_a_sum_is_no_better_than_its_parts() {
    let verdict_of = |name: &str| {
        Engine::on(None)
            .prepare(&crate::built_in::view(name).unwrap(), &Control::default())
            .block_on()
            .unwrap()
            .verdict()
    };
    let (shallow, deep) = (verdict_of("home"), verdict_of("e533"));
    assert!(shallow.confirmed > 100 && shallow.to_string().ends_with("confirmed by exact arithmetic"), "{shallow}");
    assert!(deep.confirmed == 0 && deep.to_string().contains("only cross-checked"), "{deep}");
    assert!(shallow.and(deep).to_string().ends_with("1 of 2 pictures only cross-checked"));
    let chaos = Verdict::of(&[Finding::Chaotic; 9], true, 0);
    assert_eq!(shallow.and(chaos).and(shallow).outcome(), Outcome::Inconclusive);
}

#[test]
fn the_self_check_catches_a_rung_that_is_too_coarse() {
    let scene = Scene { julia: limits::julia("0,1").ok(), ..at("0", "0", "3e-3", 1000) };
    assert!(Rung::DirectF32.resolves(&scene));
    for engine in ladders() {
        let forced = field(&mut engine.sibling().with_arithmetic(Arithmetic::DirectF32), &scene).1;
        assert_eq!(forced.verdict().outcome(), Outcome::Failed);
        assert_eq!(field(&mut engine.sibling(), &scene).1.verdict().outcome(), Outcome::Passed);
    }
}

#[test]
fn the_reference_takes_more_bits_only_where_it_needs_them() {
    let arithmetic_for = |scene: &Scene| {
        let reference = ReferenceBackend::new(scene, 300);
        reference.iterate(&Grid::tile([0, 0], scene.size).places(), &Control::default()).unwrap();
        reference.arithmetic()
    };
    for formula in ["mandelbrot", "z^2 + c"] {
        let plain = at("-0.1", "0.95", "0.3", 300).with_formula(formula).unwrap();
        assert_eq!(arithmetic_for(&plain), "f64");
        let critical = Scene { julia: limits::julia("0,1").ok(), ..plain.with_view("0", "0", "1e-7").unwrap() };
        assert!(arithmetic_for(&critical).ends_with("bits"));
    }
}

fn compared(scene: &Scene) -> Verdict {
    let mut engine = Engine::on(None).with_arithmetic(Arithmetic::DirectF64);
    compare(&mut engine, scene, None, &Control::default()).block_on().unwrap().verdict
}

#[test]
fn a_fault_in_the_lowering_of_any_operation_makes_compare_fail() {
    use crate::tape::Op::*;
    let line = |text: &str| at("0.01", "0.02", "3", 30).with_formula(&format!("z^2 + 0.2({text}) + c")).unwrap();
    let in_m = |body: &str| {
        let scene = script("", "|x| > 4", &format!("x = x * x + w; {body}"), "", "saw(n / 9)");
        Scene { iterations: Some(30), ..scene }
    };
    let in_fractint = |pass: &str| {
        let text = format!("a {{ type=formula formulaname=f maxiter=30 }}\nfrm:f {{ z = pixel: {pass}, |z| < 4 }}");
        let opened = open_bytes(text.as_bytes(), "a.par".as_ref(), &Default::default()).unwrap().scene;
        opened.with_size(SIZE[0], SIZE[1]).unwrap()
    };
    let branch = "if (re(x) <= 0 & (im(x) > 0 | re(w) <> 7) & (re(w) > 0 | im(w) > 0)) { x = x / 2; }";
    let cases: [(&dyn Fn() -> Scene, &[crate::tape::Op]); 8] = [
        (&|| line("conj(z) / (absre(z) + 2)"), &[Add, Sub, Mul, Div, Abs]),
        (&|| line("cos(z) + exp(z)"), &[Sin, Cos, Sinh, Cosh, Exp]),
        (&|| line("log(z + 3) + sqrt(z) + z^1.5"), &[Log, Sqrt, Hypot, Atan2, Pow]),
        (&|| line("tan(z)"), &[Expm1, Select, Less]),
        (&|| line("floor(-re(z))"), &[Floor, Neg]),
        (&|| in_m(branch), &[LessEqual, And, Or, Not, Equal]),
        (&|| in_m("x = x + min(re(x), 0.1) / 3;"), &[IsNan]),
        (&|| in_fractint("z = sqr(z) + cotan(z + 1) / 9 + pixel"), &[Sinh, Div]),
    ];
    for (scene, ops) in cases {
        assert_eq!(compared(&scene()).outcome(), Outcome::Passed, "{}", scene().to_toml());
        for &op in ops {
            let faulty = scene();
            faulty.formula.script().planted_fault.set(op).unwrap();
            assert_eq!(compared(&faulty).outcome(), Outcome::Failed, "{op:?}");
        }
    }
}

#[test]
fn a_blot_between_the_probes_is_found_and_is_not_forgiven() {
    // In f32, only the few pixels next to the critical point lose their digits.
    let scene = Scene { julia: limits::julia("0,1").ok(), size: [1280, 720], ..at("0.031", "0.013", "0.25", 1000) };
    let mut engine = Engine::on(None).with_arithmetic(Arithmetic::DirectF32);
    let verdict = compare(&mut engine, &scene, Some(300_000), &Control::default()).block_on().unwrap().verdict;
    assert!((2..300_000 / 2000).contains(&verdict.wrong) && verdict.outcome() == Outcome::Failed, "{verdict:?}");
    assert_eq!(engine.prepare(&scene, &Control::default()).block_on().unwrap().verdict().outcome(), Outcome::Failed);
}

/// Of a plan's pixels, against a yardstick that may be of another scene.
fn check_against(scene: &Scene, yardsticks: &Scene) -> Check {
    let control = Control::default();
    let probes = Probes::new(scene, 576);
    let measured = |scene: &Scene| {
        let plan = Planner::default().plan(scene, Rung::DirectF64, 300, &control).unwrap();
        (cpu::iterate_places(&plan, &probes.places, &control).unwrap(), plan)
    };
    let (found, _) = measured(scene);
    let (truth, plan) = measured(yardsticks);
    let all: Vec<usize> = (0..found.len()).collect();
    let mut check = Check::new(probes, 300, true, Some(Yardstick { plan, truth }), found);
    check.cross_check(scene, &all, &control).unwrap();
    check
}

#[test]
fn exact_arithmetic_decides_between_a_picture_and_its_yardstick() {
    let scene = at("-0.1", "0.95", "0.3", 300);
    let elsewhere = at("-0.1", "0.96", "0.3", 300);
    let blamed = check_against(&scene, &elsewhere);
    assert!(blamed.yardstick.is_none() && blamed.verdict.outcome() == Outcome::Passed, "{}", blamed.verdict);
    assert!(blamed.verdict.confirmed > 100);

    // The picture of the other place, taken for this one.
    let mut wrong = check_against(&scene, &scene);
    let probed: Vec<(usize, Sample)> = check_against(&elsewhere, &elsewhere).found.into_iter().enumerate().collect();
    wrong.renew(&scene, &probed, &Control::default()).unwrap();
    assert_eq!(wrong.verdict.outcome(), Outcome::Failed);
}

#[test]
fn a_coarser_plan_vouches_for_the_finest_only_if_it_agrees_nearly_everywhere() {
    let scene = at("-0.1", "0.95", "0.3", 300);
    let Check { probes, found, .. } = check_against(&scene, &scene);
    let outcome_with = |differing: usize| {
        let mut coarser = found.clone();
        coarser.iter_mut().filter(|it| it.count().is_some()).take(differing).for_each(|it| *it = Sample::INSIDE);
        let mut check = Check::new(probes.clone(), 300, true, None, found.clone());
        check.corroborate(&scene, &coarser);
        check.cross_check(&scene, &[], &Control::default()).unwrap();
        check.verdict.outcome()
    };
    assert_eq!([1, 100].map(outcome_with), [Outcome::Passed, Outcome::Inconclusive]);
}

#[test]
fn a_few_probes_are_no_pass() {
    let scene = at("-0.1", "0.95", "0.3", 300);
    let Check { probes, yardstick, found, .. } = check_against(&scene, &scene);
    let mut check = Check::new(probes, 300, true, yardstick, found);
    check.cross_check(&scene, &[0, 1], &Control::default()).unwrap();
    assert_eq!((check.verdict.agreeing, check.verdict.doubt), (2, Some(Doubt::FewProbes)));
}

#[test]
fn a_picture_that_fails_when_it_is_finished_is_drawn_again_unless_its_rung_was_forced() {
    let (scene, control) = (at("-0.1", "0.95", "0.3", 300), Control::default());
    let right = field(&mut Engine::on(None).with_arithmetic(Arithmetic::DirectF64), &scene).0;
    for (gpu, arithmetic) in
        [(None, Arithmetic::Auto), (Some(BARE.clone()), Arithmetic::Auto), (None, Arithmetic::DirectF32)]
    {
        let mut engine = Engine::on(gpu).with_arithmetic(arithmetic);
        let mut spoilt = || {
            let mut prepared = engine.prepare(&scene, &control).block_on().unwrap();
            prepared.plan.as_mut().unwrap().frame.origin.x += 0.01;
            prepared
        };
        let [mut painted, mut filled] = [spoilt(), spoilt()];
        let mut samples = Vec::new();
        let sink = |band: Band| {
            samples.extend(band.pixels.samples);
            Ok(())
        };
        engine.paint(&mut painted, Wanted::keeping(Kept::SAMPLES), &control, sink).block_on().unwrap();
        let whole = engine.checked_field(&mut filled, &control).block_on().unwrap();
        for (prepared, samples) in [(painted, samples), (filled, whole)] {
            let alike = samples.iter().zip(&right).filter(|(own, right)| own.count() == right.count()).count();
            let is_redrawn = arithmetic == Arithmetic::Auto;
            assert_eq!((samples.len(), 100 * alike > 99 * right.len()), (right.len(), is_redrawn));
            assert_eq!(prepared.verdict().outcome(), if is_redrawn { Outcome::Passed } else { Outcome::Failed });
        }
    }
}

#[test]
fn running_out_of_steps_is_told_apart_from_being_inside() {
    for mut engine in ladders() {
        let mut verdict_of = |scene: Scene| engine.prepare(&scene, &Control::default()).block_on().unwrap().verdict();
        // All of this escapes, after some thousands of steps.
        let neck = verdict_of(at("-0.75", "0.001", "1e-7", 500));
        assert_eq!((neck.inside, neck.percent_out_of_steps()), (0, Some(100)));
        for formula in ["mandelbrot", "z^2 + 0.001 sin(z) + c"] {
            let bulb = verdict_of(at("-1", "0", "0.1", 500).with_formula(formula).unwrap());
            assert_eq!((bulb.inside, bulb.shortage()), (bulb.even, None), "{formula}");
        }
    }
}

#[test]
fn thin_dust_is_not_blamed_because_one_round_of_nudges_was_unlucky() {
    // About one orbit in 16 escapes here, by chance.
    let julia = limits::julia("-0.5078617604138062912166,-0.7546682757794242171657").ok();
    let [re, im] = ["0.95065173423657287114388051471032413869608284", "0.0984985442629533699786660197192643172240932"];
    let mut scene =
        Scene { formula: named("burning-ship", 2), julia, size: [95, 54], ..at(re, im, "1.71902417475377e-32", 4000) };
    scene.view.flip_y = true;
    scene.view.stretch = 0.4;
    let Verdict { chaotic, wrong, .. } =
        compare(&mut Engine::on(None), &scene, Some(1200), &Control::default()).block_on().unwrap().verdict;
    assert!(chaotic > 50 && wrong == 0, "{wrong} wrong, {chaotic} chaotic");
}
