//! Formulas that run by their tapes.

use super::*;
use crate::plan::{Rule, find_skew};
use crate::scene::{NAMED, View};

fn at_home(recipe: Recipe, limit: u64) -> Scene {
    let mut scene = Scene { formula: Formula::new(recipe).unwrap(), ..at("0", "0", "1", limit) };
    scene.view = scene.home_view();
    // Off the axes, where many formulas are chaotic or undefined.
    scene.view.pan(DVec2::new(0.0037, 0.0061));
    scene
}

fn lit(mut scene: Scene) -> Scene {
    scene.coloring.relief = 0.5;
    scene
}

#[test]
fn every_named_formula_is_exact_at_home_and_at_depth() {
    for named in NAMED {
        let mut scene = lit(at_home(Recipe::of(named.name), 600));
        hold(&scene, &[]);
        descend(&mut scene, -60.0);
        hold(&scene, &[]);
    }
}

#[test]
fn hybrids_are_exact_on_every_back_end() {
    let mut skewed = at_home(Recipe::of("mandelbrot; z^3 + c; burning-ship"), 900);
    (skewed.view.rotate, skewed.view.stretch, skewed.view.stretch_angle) = (20.0, 1.7, -35.0);
    hold_down_the_ladder(lit(skewed), &[5.0, 70.0], EVERY_RUNG);
    let julia = Scene { julia: limits::julia("-0.2,0.75").ok(), ..at_home(Recipe::of("z^2 + c; tricorn"), 900) };
    hold_down_the_ladder(julia, &[5.0, 70.0], EVERY_RUNG);
}

#[test]
fn prev_and_convergence_are_exact_on_every_back_end() {
    hold_down_the_ladder(at_home(Recipe::of("phoenix"), 900), &[5.0, 64.0], EVERY_RUNG);
    let nova = lit(at_home(Recipe::of("nova"), 600));
    hold_down_the_ladder(nova.clone(), &[5.0, 20.0], &[Rung::DirectTwofold, Rung::DirectF64]);
    hold_down_the_ladder(nova, &[64.0], &[Rung::PerturbedF64]);
}

#[test]
fn smooth_counts_have_no_bands_where_orbits_converge_or_powers_alternate() {
    for (text, re, span) in [("newton", "3", "0.0008"), ("nova", "0.35", "0.0001"), ("z^2 + c; z^5 + c", "3", "0.0011")]
    {
        let scene = Scene { size: [4000, 1], ..at(re, "0", span, 200) }.with_formula(text).unwrap();
        let samples = field(&mut Engine::on(None), &scene).0;
        let jump = |pair: &[Sample]| (pair[0].smooth_count().unwrap() - pair[1].smooth_count().unwrap()).abs();
        assert!(distinct(&samples) >= 2 && samples.windows(2).all(|pair| jump(pair) < 0.05), "{text}");
    }
}

/// The minibrot near some detail at a pixel of 2^-`depth`.
fn minibrot_of(recipe: Recipe, depth: f64) -> Scene {
    let mut scene = at_home(recipe, 3000);
    descend(&mut scene, -depth);
    let found = find_nucleus(&scene, &Control::default()).unwrap();
    scene.view = found.view_like(&scene.view);
    scene.view.straighten(found.skew);
    scene.iterations = Some(30 * found.period);
    scene
}

fn share_inside(scene: &Scene) -> f64 {
    let samples = field(&mut Engine::on(None), scene).0;
    samples.iter().filter(|sample| sample.count().is_none()).count() as f64 / samples.len() as f64
}

/// Taken operation by operation, the differences of these cancel at the critical point.
#[test]
fn minibrots_keep_their_digits_where_the_critical_point_is_not_0() {
    for (text, start) in [("c*z*(1 - z)", "1/2"), ("z^2 + 0.6*z + c", "-0.3"), ("c*z*exp(-z)", "1")] {
        let recipe = Recipe { start: Some(start.into()), ..Recipe::of(text) };
        let scene = minibrot_of(recipe, if text.contains("exp") { 24.0 } else { 70.0 });
        // The whole set has an area of 1.51, in a view of 4 by 6.
        assert!((0.05..0.12).contains(&share_inside(&scene)), "{text}: {}", share_inside(&scene));
        if !text.contains("exp") {
            assert!(scene.pixel().log2() < -120.0);
            hold(&scene, PERTURBED);
        }
    }
}

#[test]
fn a_hybrids_minibrot_is_found_and_its_inside_is_detected() {
    let scene = minibrot_of(Recipe::of("z^2 + c; z^3 + c"), 50.0);
    assert!((0.05..0.12).contains(&share_inside(&scene)), "{}", share_inside(&scene));
    hold(&scene, PERTURBED);
    let patient = Scene { iterations: scene.iterations.map(|limit| 100 * limit), ..scene };
    assert!(field(&mut Engine::on(None), &patient).0.contains(&Sample::INSIDE));
}

#[test]
fn unskewing_makes_a_minibrots_return_map_a_mere_turn() {
    let near = Scene { formula: named("burning-ship", 2), ..at("-1.62", "-0.012", "0.001", 200) };
    let found = find_nucleus(&near, &Control::default()).unwrap();
    // How the orbit's return moves with the pixel, by differences; and its most stretch over its least.
    let skew_of = |scene: &Scene| {
        let returned = |c: DVec2| (0..found.period).fold(DVec2::ZERO, |z, _| z.abs().rotate(z.abs()) + c);
        let center = DVec2::from(scene.view.center().map(Decimal::to_f64));
        let [right, up] =
            [DVec2::X, DVec2::Y].map(|way| returned(center + scene.view.axes() * way * 1e-10) - returned(center));
        let (turning, mirroring) = crate::number::parts_of(glam::DMat2::from_cols(right, up));
        ((turning.length() + mirroring.length()) / (turning.length() - mirroring.length())).abs()
    };
    for (rotate, flip_y, formula) in [(0.0, false, "burning-ship"), (25.0, true, "absre(absim(z))^2 + t + c")] {
        let view = View { rotate, flip_y, ..found.view_like(&near.view) };
        let mut scene = Scene { view, ..near.clone() }.with_formula(formula).unwrap();
        assert!(skew_of(&scene) > 3.9);
        scene.view.straighten(find_skew(&scene, &Control::default()).unwrap());
        assert!(skew_of(&scene) < 1.001, "{} at {}", skew_of(&scene), scene.view.flags());
    }
}

#[test]
fn the_tuned_kernels_give_what_the_tapes_do() {
    let cases = [("z^2", "-0.1", "0.95", "0.3"), ("z^2", "0", "1", "1e-400"), ("conj(absre(z))^3", "0.1", "0.2", "2")];
    for ((power, re, im, span), julia) in
        cases.into_iter().flat_map(|case| [(case, None), (case, limits::julia("0,1").ok())])
    {
        let scene = Scene { julia, ..lit(at(re, im, span, 3000)) };
        let [tuned, by_tapes] = ["", "t*z + "].map(|nothing| {
            let scene = scene.clone().with_formula(&format!("{power} + {nothing}c")).unwrap();
            let rung = if Rung::DirectF64.resolves(&scene) { Rung::DirectF64 } else { Rung::PerturbedF64 };
            Planner::default().plan(&scene, rung, 3000, &Control::default()).unwrap()
        });
        assert!(matches!(tuned.rule, Rule::Tuned { .. }) && by_tapes.program().is_some());
        let places = Grid::tile([0, 0], SIZE).places();
        let measure = |places: &[DVec2]| cpu::iterate_places(&by_tapes, places, &Control::default());
        let [found, truth] =
            [cpu::iterate_places(&tuned, &places, &Control::default()), measure(&places)].map(Result::unwrap);
        let verdict =
            Verdict::of(&Judge::new(&scene, 3000).findings(&places, [&found, &truth], measure).unwrap(), true, 0);
        assert!(
            verdict.wrong == 0 && verdict.agreeing > 1500 && distinct(&found) > 2,
            "{verdict} for {power} at {span}"
        );
    }
}

#[test]
fn a_recognised_script_keeps_its_colours() {
    let scene = script("", "mod2(x) > 40", "x = x * x + w;", ",w", "saw(n / 9) * (0.5 + pha(x) / 7) + re(w) / 9");
    assert!(scene.power().is_some());
    hold_down_the_ladder(scene, &[5.0, 70.0], EVERY_RUNG);
}

#[test]
fn a_line_that_blows_up_the_point_keeps_its_digits_after_the_handover() {
    let scene = at("0.3", "0", "3e-30", 300).with_formula("z^2 + (c - 0.3)*1e30").unwrap();
    hold(&Scene { view: View { rotate: 7.0, ..scene.view.clone() }, ..scene }, &[]);
}
