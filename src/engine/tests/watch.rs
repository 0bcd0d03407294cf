//! Pictures whose pixels lose their digits or overflow, unless they are watched and mended.

use pollster::FutureExt;

use super::*;
use crate::engine::verdict::{Aspect, Finding};
use crate::field::{Flag, Smoothing};
use crate::plan::Plan;

fn line(text: &str, scene: Scene) -> Scene {
    recipe(Recipe::of(text), scene)
}

fn recipe(recipe: Recipe, scene: Scene) -> Scene {
    Scene { formula: Formula::new(recipe).unwrap(), ..scene }
}

fn whole(scene: &Scene) -> Grid {
    Grid::tile([0, 0], scene.size)
}

fn wrong_in(scene: &Scene, samples: &[Sample]) -> usize {
    let limit = scene.given_limit().unwrap();
    let affordable = (5e-3 / ReferenceBackend::new(scene, limit).step_seconds()) as u64;
    let lattice = Grid::lattice(scene.size, (affordable / 16).max(40));
    let mut found = vec![Sample::default(); lattice.count()];
    whole(scene).copy_to_lattice(samples, &lattice, &mut found);
    Comparison::of(scene, limit, lattice, &[], &found, &Control::default()).unwrap().verdict.wrong
}

/// On the CPU and in the shader of a rung: unwatched it is wrong; watched, some pixels get this flag, and mended it is right.
fn hold_mended(scene: &Scene, rung: Rung, flag: Flag) {
    let (control, limit) = (Control::default(), scene.given_limit().unwrap());
    for mut engine in cpu_and(&[rung]) {
        let unwatched = engine.planner.plan_unwatched(scene, rung, limit, &control).unwrap();
        let watched = engine.planner.plan(scene, rung, limit, &control).unwrap();
        let unmended = Plan { mending: None, ..watched.clone() };
        assert_eq!(engine.backends.gpu_for(&watched).is_some(), engine.forced.is_some());
        let [unwatched, unmended, mended] = [unwatched, unmended, watched]
            .map(|plan| engine.iterate(&plan, &whole(scene), &control).block_on().unwrap());
        let about = format!("{rung} on {}", engine.backends.place());
        assert!(wrong_in(scene, &unwatched) > 0, "{about}");
        assert!(unmended.iter().any(|sample| sample.flag() == Some(flag)), "{about}");
        assert!(mended.iter().all(|sample| sample.flag().is_none()), "{about}");
        assert_eq!(wrong_in(scene, &mended), 0, "{about}");
        assert_eq!(engine.backends.fault, None);
    }
    assert!(control.progress().to_string().contains("iterated again"));
}

/// Whatever rung each back end climbs to.
fn hold_on_ladders(scene: &Scene) {
    for mut engine in ladders() {
        let (samples, prepared) = field(&mut engine, scene);
        let about = format!("{} in\n{}", engine.summary(&prepared), scene.to_toml());
        assert!(distinct(&samples) > 1 && prepared.verdict().outcome() == Outcome::Passed, "{about}");
        assert_eq!(wrong_in(scene, &samples), 0, "{about}");
    }
}

#[test]
fn pixels_across_a_cut_from_the_reference_get_one_of_their_own() {
    let scene = line("exp(2 log(z + 1e-99)) + c", at("-2", "0", "1e-24", 200));
    PERTURBED.iter().for_each(|&rung| hold_mended(&scene, rung, Flag::LostDigits));
}

#[test]
fn pixels_keep_their_digits_at_a_critical_point_that_is_not_home() {
    // This is z² - 2 moved right by 1, so its critical point is 1, and that lands on a point that repels.
    let scene = line("(z - 1)^2 + 1 + c", Scene { julia: limits::julia("-2,0").ok(), ..at("1", "0", "1e-8", 200) });
    hold_mended(&scene, Rung::DirectF64, Flag::LostDigits);
    // Here 1 is far flatter, and goes to 0, which repels. The reference lies to one side of it.
    let flatter =
        line("9z (z - 1)^32 + c", Scene { julia: limits::julia("0,0").ok(), ..at("1.05", "0.002", "0.1", 200) });
    hold_mended(&flatter, Rung::PerturbedF64, Flag::LostDigits);
}

#[test]
fn a_quotient_of_numbers_that_overflow_is_worked_out_again() {
    let newton = |power: u32| Scene { formula: named("newton", power), ..at("0.6", "0.1", "0.3", 900) };
    hold_mended(&newton(36), Rung::DirectF64, Flag::Overflow);
    hold_mended(&newton(12).with_view("0.3", "0.1", "0.3").unwrap(), Rung::DirectF32, Flag::Overflow);
}

#[test]
fn mended_pixels_do_not_depend_on_the_tile_that_they_are_in() {
    let scene = Scene { size: [128, 64], ..line("z sqrt(z)^2 + c", at("-2", "0", "1e-24", 200)) };
    let control = Control::default();
    let plan = || Planner::default().plan(&scene, Rung::PerturbedF64, 200, &control).unwrap();
    let all = cpu::iterate(&plan(), &whole(&scene), &control).unwrap();
    let right = cpu::iterate(&plan(), &Grid::tile([64, 0], [64, 64]), &control).unwrap();
    assert!(all.chunks(128).zip(right.chunks(64)).all(|(row, half)| row[64..] == *half));
}

#[test]
fn the_formulas_that_cannot_lose_their_digits_are_not_watched() {
    let is_watched = |text: &str, rung: Rung| {
        let scene = at("0", "0", "3", 9).with_formula(text).unwrap();
        Planner::default().plan(&scene, rung, 9, &Control::default()).unwrap().is_watched()
    };
    for text in ["z^2 + c", "celtic", "mandelbrot; burning-ship", "phoenix", "z^2 + t z + c"] {
        assert!(!is_watched(text, Rung::DirectF64) && !is_watched(text, Rung::PerturbedF64), "{text}");
    }
    assert!(!is_watched("z^3 - z + c", Rung::DirectF64) && is_watched("z^3 - z + c", Rung::PerturbedF64));
    assert!(["newton", "sine", "z^2 + c^2", "z^1.5 + c"].iter().all(|text| is_watched(text, Rung::DirectF64)));
}

#[test]
fn a_skip_keeps_the_terms_in_c_alone() {
    hold(&line("z^2 + c^3 - 2", at("0", "0", "1e-30", 400)), PERTURBED);
}

#[test]
fn exponents_may_be_complex_or_parameters_at_any_depth() {
    let parameters = [crate::scene::parameter("p=2.3,-0.1").unwrap()].into();
    for scene in [
        line("z^(2 - 0.05i) + c", at("0", "0", "3", 150)),
        recipe(Recipe { parameters, ..Recipe::of("z^p + c") }, at("0", "0", "3", 150)),
    ] {
        let mut scene = Scene { escape_radius: Some(50.0), ..scene };
        descend(&mut scene, -45.0);
        hold_on_ladders(&scene);
    }
}

#[test]
fn a_tangent_keeps_its_digits_far_from_the_axis() {
    // The real part is some 1e-52 there, which an f32 does not hold.
    let scene = line("z^2 + c + 1e51 re(tan(z/3 + 60i))", at("-0.5", "0", "3", 60));
    hold(&scene, &[Rung::DirectF64]);
    hold_on_ladders(&scene);
    assert!(distinct(&field(&mut Engine::on(None), &scene).0) > 20);
}

#[test]
fn a_sum_that_cancels_to_nothing_is_no_pole() {
    let scene = Scene { size: [12, 8], ..at("-0.5", "0", "3", 30) };
    hold_on_ladders(&line("z^2 + c + 0.01 log(re(z + 5 + 1e30) - 1e30)", scene));
}

#[test]
fn where_infinity_repels_nothing_escapes_unless_a_radius_is_given() {
    let at_pole = Scene { formula: named("newton", 3), ..at("0", "0", "3e-4", 500) };
    let typed = Recipe { start: Some("c".into()), converge: Some(1e-4), ..Recipe::of("(3z^4 + 1) / (4z^3)") };
    for scene in [at_pole.clone(), recipe(typed, at_pole.clone())] {
        assert!(field(&mut Engine::on(None), &scene).0.iter().all(|sample| sample.count() > Some(20)));
        hold_on_ladders(&scene);
    }
    let bounded = Scene { escape_radius: Some(1e6), ..at_pole };
    assert!(field(&mut Engine::on(None), &bounded).0.iter().all(|sample| sample.count() == Some(1)));
    assert!(!["magnet-1", "mandelbrot", "sine"].iter().any(|name| named(name, 2).repels_infinity()));
}

#[test]
fn a_reference_keeps_off_a_pole_that_it_would_land_on() {
    // One step of Newton's method takes this cube root of -1/2 to 0.
    let scene =
        at("0.39685026299204986868792640981807706509787", "0.68736481849930131319173959844300621081", "1e-15", 900);
    let scene = Scene { formula: named("newton", 3), ..scene };
    let plan = Planner::default().plan(&scene, Rung::PerturbedF64, 900, &Control::default()).unwrap();
    assert!(plan.frame.shift.length() > 1.0);
    hold_on_ladders(&scene);
}

#[test]
fn a_tight_convergence_is_met_in_the_shader() {
    let tight = Recipe { converge: Some(1e-11), ..Recipe::of("magnet-1") };
    let mut scene = recipe(tight, Scene { escape_radius: Some(100.0), ..at("1.3", "0", "4.8", 600) });
    descend(&mut scene, -55.0);
    hold(&scene, &[Rung::PerturbedF64]);
    hold_on_ladders(&scene);
}

#[test]
fn the_edge_of_a_band_is_exact_at_any_depth_for_a_large_radius() {
    // At c = 100, the second z is 10100.
    let scene = Scene { escape_radius: Some(10_100.0), ..at("100", "0", "1e-30", 20) };
    hold(&line("z^2 + t z + c", scene.clone()), PERTURBED);
    // A pixel that only just escapes has not converged, and has the distance of an escape.
    let mut converging = recipe(Recipe { converge: Some(1e-4), ..Recipe::of("z^2 + c") }, scene);
    converging.coloring.relief = 0.5;
    hold_on_ladders(&converging);
}

#[test]
fn a_typed_power_of_any_size_has_the_smooth_counts_of_a_named_one() {
    let scene = Scene { size: [64, 36], escape_radius: Some(1e15), ..at("0", "0", "2.6", 300) };
    for text in ["z^64 + c", "z^64 + t z + c"] {
        for mut engine in ladders() {
            let smooth = field(&mut engine, &line(text, scene.clone())).0[31 * 64 + 18].smooth_count().unwrap();
            assert!((smooth - 3.1247).abs() < 2e-4, "{text}: {smooth}");
        }
    }
}

#[test]
fn a_julia_set_of_a_high_typed_power_has_no_blot_in_its_middle() {
    // The constant is a cube root of 1, to which 0 goes, and then to a point that repels.
    let constant = limits::julia("-0.5,0.8660254037844386467637231707529361834714026269051903140279034897").ok();
    for text in ["z^36 + c", "z^36 + t z + c"] {
        let scene = line(
            text,
            Scene { julia: constant.clone(), size: [96, 54], escape_radius: Some(100.0), ..at("0", "0", "3", 300) },
        );
        let middle = Grid::tile([44, 23], [8, 8]);
        for mut engine in ladders() {
            let mut found = vec![Sample::default(); middle.count()];
            whole(&scene).copy_to_lattice(&field(&mut engine, &scene).0, &middle, &mut found);
            let verdict = Comparison::of(&scene, 300, middle, &[], &found, &Control::default()).unwrap().verdict;
            assert!(verdict.wrong == 0 && distinct(&found) > 3, "{text}: {verdict:?}");
        }
    }
}

#[test]
fn the_automatic_limit_looks_past_a_gap_and_pays_little_for_stragglers() {
    let limit_of = |scene: Scene| survey(&mut Planner::default(), &scene, None, &Control::default()).unwrap().limit;
    // Much of this takes 31,400 steps through the neck, and the rest under a hundred.
    let dust = Scene { julia: limits::julia("0.25000001,0").ok(), iterations: None, ..at("0", "0", "3", 1) };
    assert!(limit_of(dust) > 31_500);
    let cusp = at("0.2500612710671293", "-7.752127428872768e-7", "5.684342e-14", 1);
    assert!((48_000..400_000).contains(&limit_of(Scene { size: [128, 96], iterations: None, ..cusp })));
}

#[test]
fn a_last_step_beyond_all_range_has_its_count_but_no_distance_on_any_back_end() {
    // The first z is e^(1e7 c), which passes the range where the real part of c is 2.33.
    let mut scene = line("exp(z + 1e7 c)", Scene { size: [16, 4], ..at("2.3", "0", "0.5", 5) });
    scene.coloring.relief = 0.5;
    let exact = ReferenceBackend::new(&scene, 5).iterate(&whole(&scene).places(), &Control::default()).unwrap();
    let drawn = field(&mut Engine::on(None), &scene).0;
    for samples in [exact, drawn] {
        let has_distance = |sample: &Sample| Slope::unpack(sample.slope).is_some_and(|slope| slope.distance > 1e-9);
        assert!(samples.iter().all(|sample| sample.count() == Some(1)));
        assert!(samples[..8].iter().all(has_distance) && !samples[8..16].iter().any(has_distance));
    }
}

#[test]
fn neither_a_pole_nor_a_flat_exponential_hides_that_digits_were_lost() {
    // The first step cancels to c²/2. The second takes e^(2/c), which is infinite on the right and 0 on the left.
    let start = Some("-1".into());
    let scene = recipe(Recipe { start, ..Recipe::of("exp(c/z) + z + c") }, at("0", "0", "1e-7", 8));
    let scene = Scene { size: [24, 14], ..scene };
    hold_on_ladders(&scene);
    let exact = ReferenceBackend::new(&scene, 8).iterate(&whole(&scene).places(), &Control::default()).unwrap();
    assert!(exact.iter().enumerate().all(|(index, sample)| sample.count() == (index % 24 >= 12).then_some(2)));
}

#[test]
fn an_exponential_that_a_logarithm_brings_back_has_one_range_on_every_back_end() {
    let start = Some("0.5".into());
    let place = Scene { escape_radius: Some(1e15), ..at("0", "0", "0.65", 50) };
    hold_on_ladders(&recipe(Recipe { start, ..Recipe::of("z log(sin(z)) + c") }, place));
}

#[test]
fn the_edge_of_a_band_is_exact_for_a_named_power_at_any_radius() {
    // At c = 10^k, the second z is c^p + c. The first radius is beyond the fixed point's, the second beyond the kernel's.
    for (power, c, radius) in [(2, "1e7", 1e14 + 1e7), (12, "10", 1e12 + 10.0)] {
        let mut scene =
            Scene { formula: named("mandelbrot", power), escape_radius: Some(radius), ..at(c, "0", "1e-30", 20) };
        hold_on_ladders(&scene);
        scene.coloring.relief = 0.5;
        scene.raw.marks = MarkSet::ALL;
        hold_on_ladders(&scene);
    }
}

#[test]
fn the_fraction_of_a_huge_number_is_worked_out_in_more_digits() {
    // An f64 would take that fraction for 0, and no orbit would escape.
    let escaping = |samples: &[Sample]| samples.iter().filter(|sample| sample.count().is_some()).count();
    let scene = Scene { size: [16, 12], ..line("z^2 + c + 0.2 saw(1e20 pi re(c))", at("0.2", "0", "0.01", 60)) };
    let exact = ReferenceBackend::new(&scene, 60).iterate(&whole(&scene).places(), &Control::default()).unwrap();
    assert!((80..190).contains(&escaping(&exact)));
    for mut engine in ladders() {
        assert!((80..190).contains(&escaping(&field(&mut engine, &scene).0)));
    }
}

#[test]
fn a_tight_convergence_keeps_its_counts_and_its_fractions() {
    let tight = |text: &str, scene: Scene| recipe(Recipe { converge: Some(1e-12), ..Recipe::of(text) }, scene);
    // The moves are 2^-n c, so the 40th passes the distance here.
    let on_edge = Scene { size: [24, 16], ..at("0.549755813888", "0", "1e-4", 60) };
    hold_on_ladders(&tight("z/2 + c", on_edge));
    let slow = Scene { size: [12, 8], ..at("3", "1", "1", 1000) };
    hold_on_ladders(&tight("c - 0.95z + 0.001z^2", slow));
}

#[test]
fn a_pixel_of_a_chaotic_orbit_that_seldom_escapes_is_not_blamed() {
    let scene = at("0", "0", "3", 100);
    let escaped = Smoothing::new(256.0, 2.0, 100.0).escaped(90, DVec2::new(300.0, 0.0));
    let findings = |escapes_on: usize| {
        let calls = std::cell::Cell::new(0);
        let measure = |places: &[DVec2]| {
            calls.set(calls.get() + 1);
            Ok(vec![if calls.get() == escapes_on { escaped } else { Sample::AT_LIMIT }; places.len()])
        };
        Judge::new(&scene, 100).findings(&[DVec2::ZERO], [&[escaped], &[Sample::AT_LIMIT]], measure).unwrap()
    };
    assert_eq!(findings(200), [Finding::Chaotic]);
    assert_eq!(findings(0), [Finding::Wrong(Aspect::Count)]);
}

#[test]
fn an_exponential_that_vanishes_does_so_whatever_its_angle_and_its_reference() {
    let from_minus_one = Recipe { start: Some("-1".into()), ..Recipe::of("exp(cos(z^7)) + c") };
    let beside_overflows = Scene { size: [48, 32], escape_radius: Some(4.0), ..at("1.5", "0", "0.1", 12) };
    hold_on_ladders(&recipe(from_minus_one, beside_overflows));

    // The second step's exponent is about -1e556 (1 + i), so the third starts from c again.
    let of_huge_angle = line("c + exp(1 - (1 + i) exp(2560 re(z)^2)) re(z)", at("0.7", "0", "0.01", 9));
    // In step 110 the reference's exponential is 0, and a pixel's is infinitely many times that.
    let constant = ["-2.0140852970432038971846641261988", "-1.8921789926279906912085538857016"];
    let julia = Some(constant.map(|part| part.parse().unwrap()));
    let in_burst = line("exp(exp(z) - c*prev) + c", Scene { julia, ..at("-3.2255e-19", "0", "9e-19", 120) });
    for scene in [of_huge_angle, in_burst].map(|scene| Scene { size: [8, 6], ..scene }) {
        let reference = ReferenceBackend::new(&scene, scene.given_limit().unwrap());
        let exact = reference.iterate(&whole(&scene).places(), &Control::default()).unwrap();
        let drawn = field(&mut Engine::on(None), &scene).0;
        assert!(exact.iter().chain(&drawn).all(|sample| sample.count().is_none()), "{}", scene.to_toml());
    }
}

#[test]
fn the_reference_proves_an_orbit_that_has_forgotten_its_pixel() {
    // Step 15 wipes out all that the pixel has done, and rounding grows from there. The value is mpmath's, in 400 bits.
    let constant = ["0.6169204347107776462171198872", "1.0058431326245046825436073163"];
    let julia = Some(constant.map(|part| part.parse().unwrap()));
    let place = Scene { julia, size: [96, 54], ..at("-1.5589255650989", "-0.8232233047034", "0.158075812383", 50) };
    let scene = Scene { escape_radius: Some(256.0), ..line("((0.2 - 0.7i)^z)^2 + c^2 - 1", place) };
    let exact = ReferenceBackend::new(&scene, 50).iterate(&[DVec2::new(17.0, 14.0)], &Control::default()).unwrap();
    assert!((exact[0].smooth_count().unwrap().fract() - 0.875785).abs() < 1e-3, "{:?}", exact[0]);
}

#[test]
fn a_start_that_lands_exactly_on_a_cut_or_a_singular_point_is_taken_there() {
    let first_counts = |start: &str, text: &str| {
        let place = Scene { size: [12, 8], ..at("0", "0", "3", 1) };
        let scene = recipe(Recipe { start: Some(start.into()), ..Recipe::of(text) }, place);
        let exact = ReferenceBackend::new(&scene, 1).iterate(&whole(&scene).places(), &Control::default()).unwrap();
        let drawn = ladders().map(|mut engine| field(&mut engine, &scene).0);
        drawn.iter().chain([&exact]).flatten().map(|sample| sample.count()).collect::<Vec<_>>()
    };
    // i^(2 + 0.1i) is negative, so its root is 0.92i. From below the cut it would be -0.92i, and nothing would escape.
    assert!(first_counts("i", "1000 (sqrt(z^(2 + 0.1i)) + 0.92446525i) + 0.1c").iter().all(|count| *count == Some(1)));
    assert!(first_counts("i", "1000 (sqrt(z^(2 + 0.1i)) - 0.92446525i) + 0.1c").iter().all(Option::is_none));
    // (-1)^1.5 is -i, where atan is infinite. Rounding would leave it below 1000.
    assert!(first_counts("-1", "0.001 atan(z^1.5) + 0.1c").iter().all(|count| *count == Some(1)));
}

#[test]
fn a_derivative_that_cancels_keeps_its_distances() {
    let typed = Recipe { start: Some("i".into()), ..Recipe::of("(z^2 + c)^2 + c") };
    let mut scene = recipe(typed, Scene { size: [12, 8], ..at("0", "0", "1e-15", 200) });
    scene.raw.slopes = true;
    hold_on_ladders(&scene);
}

#[test]
fn an_orbit_that_falls_into_a_pole_at_0_never_gets_there() {
    let place = Scene { size: [6, 4], julia: limits::julia("0,0").ok(), ..at("0.31", "0.17", "0.2", 100) };
    let scene = line("z^2 + 0.1 c^2 / arg(z)^2 + c", place);
    let exact = ReferenceBackend::new(&scene, 100).iterate(&whole(&scene).places(), &Control::default()).unwrap();
    let drawn = ladders().map(|mut engine| field(&mut engine, &scene).0);
    assert!(drawn.iter().chain([&exact]).flatten().all(|sample| sample.count().is_none()));
}

#[test]
fn a_pixel_that_converges_a_step_before_its_reference_has_its_own_distance() {
    let re = "0.016455589948387342223069207235053";
    let mut scene = at(re, "-0.295752045769234565969622963574093", "1.6e-21", 50);
    let recipe = Recipe { start: Some("i".into()), converge: Some(1e-4), ..Recipe::of("sin(z) / (2z) + c") };
    scene.formula = Formula::new(recipe).unwrap();
    scene.escape_radius = Some(100.0);
    scene.coloring.relief = 0.5;
    hold(&scene, PERTURBED);
}

#[test]
fn the_reference_does_not_trust_two_rough_runs_that_are_on_the_same_wrong_side_of_the_radius() {
    let mut scene = at("5.02273927315e-9", "5.02273927315e-9", "2.51136963657419e-8", 50);
    scene.julia = limits::julia("-0.0514608963709470206049721261,0.2762912956271797597537150306").ok();
    let scene = Scene { size: [32, 18], ..line("cosh(sin(z)) + 2c; mandelbrot", scene) };
    let places = whole(&scene).places();
    let truth = ReferenceBackend::new(&scene, 50).iterate(&places, &Control::default()).unwrap();
    let counts = |samples: &[Sample]| samples.iter().map(|sample| sample.count()).collect::<Vec<_>>();
    assert!(counts(&truth).contains(&Some(8)) && counts(&truth).contains(&Some(9)));
    assert!(counts(&truth) == counts(&field(&mut Engine::on(None), &scene).0));
}

#[test]
fn a_real_root_of_what_is_just_below_0_is_no_number() {
    let scene = at("-0.162545083459310129286434467478407", "-0.33053840420248168307556497756434", "5.5e-22", 50);
    let steps = Recipe { start: Some("i".into()), ..Recipe::of("acos(abs(z)^(1/2)) + c; burning-ship") };
    let scene = Scene { size: [16, 9], ..recipe(steps, scene) };
    for mut engine in ladders() {
        assert!(field(&mut engine, &scene).0.iter().all(|sample| sample.count() == Some(41)));
    }
}

#[test]
fn a_power_whose_two_factors_are_vast_and_tiny_is_their_product() {
    let steps = Recipe {
        start: Some("-0.5".into()),
        ..Recipe::of("(z^2 + 0.2 atan(re(z)))^(z - 0.9 - 0.3i) + c; burning-ship")
    };
    let scene = Scene { escape_radius: Some(1e15), size: [24, 14], ..at("-2.8135416666669", "0", "0.02", 50) };
    let scene = recipe(steps, scene);
    let samples = field(&mut Engine::on(None), &scene).0;
    let truth = ReferenceBackend::new(&scene, 50).iterate(&whole(&scene).places(), &Control::default()).unwrap();
    assert!(samples.iter().zip(&truth).all(|(own, truth)| own.count() == truth.count()) && distinct(&samples) > 1);
}

#[test]
fn a_point_that_has_underflowed_is_not_given_the_angle_0() {
    // Every fifth step squares the size of z - c. An angle of 0 would leave z at c, as if it had converged.
    let steps = Recipe { start: Some("i".into()), converge: Some(1e-8), ..Recipe::of("arg(z - c) / sin(z) + c") };
    let place = Scene { size: [3, 1], escape_radius: Some(100.0), ..at("-0.96511223645", "0", "0.0001", 50) };
    for mut engine in ladders() {
        assert_eq!(field(&mut engine, &recipe(steps.clone(), place.clone())).0[1].count(), None);
    }
}
