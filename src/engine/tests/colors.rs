//! What colours read besides counts: marks, cycles and the tone. And antialiasing.

use super::*;
use crate::color::psnr;
use crate::field::Cycle;
use crate::scene::{Layer, Sampling};

fn marked(scene: &Scene) -> Scene {
    Scene { raw: Channels { marks: MarkSet::ALL, ..Channels::default() }, ..scene.clone() }
}

fn scatter(values: impl Iterator<Item = f32>) -> f32 {
    let values: Vec<f32> = values.collect();
    let mean = values.iter().sum::<f32>() / values.len() as f32;
    (values.iter().map(|value| (value - mean).powi(2)).sum::<f32>() / values.len() as f32).sqrt()
}

#[test]
fn marks_are_those_of_every_step_on_every_rung() {
    for (formula, constant) in
        [("mandelbrot", None), ("tricorn", Some("-1.2,0.15")), ("mandelbrot; celtic", None), ("lambda", None)]
    {
        let mut scene = at("0", "0", "1", 900).with_formula(formula).unwrap();
        scene.julia = constant.map(|text| limits::julia(text).unwrap());
        scene.view = scene.home_view();
        scene.view.pan(DVec2::new(0.0037, 0.0061));
        for depth in [5.0, 75.0] {
            descend(&mut scene, -depth);
            hold(&marked(&scene), if depth < 10.0 { DIRECT } else { PERTURBED });
        }
    }
}

#[test]
fn marks_stay_right_and_lively_through_long_skips() {
    let scene = marked(&Scene { size: SIZE, ..crate::built_in::view("e113").unwrap() });
    let (samples, _) = field(&mut Engine::on(None), &scene);
    for mark in Mark::ALL {
        assert!(scatter(samples.iter().map(|sample| sample.mark(mark))) > 0.005, "{mark:?}");
    }
    hold(&scene, PERTURBED);
}

#[test]
fn the_blocks_of_the_cpu_leave_no_edges_in_a_trap() {
    let scene = marked(&at("0", "1", "4e-40", 900));
    let (samples, _) = field(&mut Engine::on(None), &scene);
    let places = Grid::tile([0, 0], scene.size).places();
    let exact = crate::reference::ReferenceBackend::new(&scene, 900).iterate(&places, &Control::default()).unwrap();
    for mark in MarkSet::ALL.trailed() {
        let worst = samples.iter().zip(&exact).map(|(a, b)| (a.mark(mark) - b.mark(mark)).abs()).fold(0.0, f32::max);
        assert!(worst < 5e-4, "{mark:?}: {worst}");
    }
}

#[test]
fn marks_made_in_another_style_are_found_wrong() {
    let scene = marked(&at("-0.5", "0.7", "0.8", 300));
    let mut other = scene.clone();
    other.coloring.marks.memory /= 2.0;
    let grid = Grid::tile([0, 0], SIZE);
    let (samples, _) = field(&mut Engine::on(None), &other);
    let verdict = Comparison::of(&scene, 300, grid, &[], &samples, &Control::default()).unwrap().verdict;
    assert!(verdict.wrong_marks > 300 && verdict.wrong_marks == verdict.wrong, "{verdict:?}");
}

#[test]
fn no_band_shows_in_a_mark() {
    let scene = Scene { size: [4000, 1], ..marked(&at("0.9", "0.7", "0.0002", 100)) };
    let (samples, _) = field(&mut Engine::on(None), &scene);
    let borders = || samples.windows(4).filter(|row| row[1].count() != row[2].count());
    assert!(borders().count() >= 1);
    for mark in MarkSet::ALL.trailed() {
        for row in borders() {
            // Over a border it goes on at the slope that it has on either side.
            let [before, over, after] = [0, 1, 2].map(|first| row[first + 1].mark(mark) - row[first].mark(mark));
            assert!((over - (before + after) / 2.0).abs() < 1e-3, "{mark:?}: {before} {over} {after}");
        }
    }
}

/// By the CPU and by each shader that finds cycles.
fn insides(scene: Scene) -> impl Iterator<Item = (Scene, Vec<Sample>)> {
    let scene = Scene { raw: Channels { slopes: true, cycles: true, ..Channels::default() }, ..scene };
    cpu_and(PERTURBED).into_iter().map(move |mut engine| {
        let (samples, prepared) = field(&mut engine, &scene);
        assert_eq!(prepared.verdict().outcome(), Outcome::Passed, "{}", engine.summary(&prepared));
        (scene.clone(), samples)
    })
}

#[test]
fn a_wrong_cycle_is_found_wrong() {
    let (scene, samples) = insides(at("-0.5", "0", "1.2", 200)).next().unwrap();
    let truth = samples[samples.len() / 2 + 30];
    let cycle = truth.cycle().unwrap();
    let changed = |cycle| {
        let mut sample = truth;
        sample.set_cycle(cycle);
        sample
    };
    let doubled = changed(Cycle { period: 2, ..cycle });
    let weakened = changed(Cycle { size: cycle.size + 0.02, ..cycle });
    let judge = Judge::new(&scene, 200).with_cycles(true);
    for wrong in [doubled, weakened, Sample::INSIDE, truth.with_slope(truth.slope + (32 << 16))] {
        assert!(judge.difference(wrong, truth).is_some() && judge.difference(truth, truth).is_none());
    }
}

#[test]
fn the_shaders_find_the_cycles_of_a_julia_set() {
    for (constant, period) in [("-0.12,0.7", 3), ("-1,0", 2)] {
        for (_, samples) in insides(Scene { julia: limits::julia(constant).ok(), ..at("0.01", "0.02", "2", 500) }) {
            let within: Vec<_> = samples.iter().filter(|sample| sample.count().is_none()).collect();
            assert!(within.len() > 100 && within.iter().all(|sample| sample.cycle().unwrap().period == period));
        }
    }
}

#[test]
fn the_cardioid_and_the_bulb_have_their_multipliers_and_distances() {
    let view = |formula: &str| at("-0.5", "0", "1.2", 2000).with_formula(formula).unwrap();
    for (scene, samples) in ["mandelbrot", "z^2 + t*z + c"].map(view).into_iter().flat_map(insides) {
        let mut checked = 0;
        for (place, sample) in Grid::tile([0, 0], SIZE).places().into_iter().zip(samples) {
            let c = scene.offset_of_pixel(place).in_units(0) - DVec2::new(0.5, 0.0);
            let (square, of_bulb) = (DVec2::X - 4.0 * c, 4.0 * (c + DVec2::X));
            let root = DVec2::from_angle(square.to_angle() / 2.0) * square.length().sqrt();
            let known = [(1, DVec2::X - root, 2.0 / root.length()), (2, of_bulb, 4.0)];
            let Some((period, multiplier, change)) = known.into_iter().find(|(_, m, _)| m.length() < 0.95) else {
                continue;
            };
            let (cycle, slope) = (sample.cycle().unwrap(), Slope::unpack(sample.slope).unwrap());
            let found = DVec2::from_angle(f64::from(cycle.angle) * std::f64::consts::TAU) * f64::from(cycle.size);
            let distance = (1.0 - multiplier.length_squared()) / change / scene.pixel().to_f64();
            assert!(cycle.period == period && found.distance(multiplier) < 1e-3, "{cycle:?} at {c}");
            assert!((f64::from(slope.distance) / distance - 1.0).abs() < 0.05, "{slope:?} at {c}");
            checked += 1;
        }
        assert!(checked > 700);
    }
}

#[test]
fn a_deep_minibrot_has_its_period_inside() {
    for formula in ["mandelbrot", "burning-ship", "mandelbrot; z^2 + t + c"] {
        let near = at("-1.9", "0", "1e-12", 3000).with_formula(formula).unwrap();
        let minibrot = find_nucleus(&near, &Control::default()).unwrap();
        for (scene, samples) in
            insides(Scene { view: minibrot.view_like(&near.view), iterations: Some(20_000), ..near })
        {
            assert!(scene.pixel().log2() < -55.0);
            let periods: Vec<u64> =
                samples.iter().filter_map(|sample| sample.cycle()).map(|cycle| cycle.period.into()).collect();
            assert!(periods.iter().all(|period| period % minibrot.period == 0), "{formula}: {periods:?}");
            assert!(periods.iter().filter(|&&period| period == minibrot.period).count() > 20, "{formula}: {periods:?}");
        }
    }
}

fn colors_of(engine: &mut Engine, scene: &Scene) -> Vec<crate::color::Rgba> {
    engine.render(scene).unwrap().rgba().as_chunks().0.to_vec()
}

#[test]
fn a_view_has_the_same_colours_at_any_size_and_shape() {
    let mut scene = crate::built_in::view("e14").unwrap();
    scene.coloring.dither = false;
    let [wide, tall] =
        [[300, 90], [30, 270]].map(|size| colors_of(&mut Engine::on(None), &Scene { size, ..scene.clone() }));
    // The middle of every third pixel of the one is a pixel's middle in the other.
    let shared = |place: usize| {
        (wide[place / 10 * 300 + 145 + place % 10], tall[(place / 10 * 3 + 1) * 30 + place % 10 * 3 + 1])
    };
    let (of_wide, of_tall): (Vec<_>, Vec<_>) = (0..900).map(shared).unzip();
    assert!(psnr(&of_wide, &of_tall) > 40.0, "{}", psnr(&of_wide, &of_tall));
}

#[test]
fn colours_glide_as_a_view_is_zoomed() {
    for name in ["valley", "e14", "e113"] {
        let (mut scene, mut engine) =
            (Scene { size: [96, 54], ..crate::built_in::view(name).unwrap() }, Engine::on(None));
        let (samples, before) = field(&mut engine, &scene);
        scene.view.zoom_about(DVec2::ZERO, 0.03);
        let after = engine.prepare(&scene, &Control::default()).block_on().unwrap();
        let [before, after] = [before, after].map(|prepared| prepared.colorizer().shade_all(&samples, 96));
        assert!(psnr(&before, &after) > 26.0, "{name}: {}", psnr(&before, &after));
    }
}

#[test]
fn adaptive_sampling_is_close_to_full_sampling_with_far_fewer_samples() {
    let mut scene = Scene { size: [320, 180], antialias: 16, ..Scene::default() };
    scene.coloring.layers.push(Layer::of(Source::Stripes));
    for mut engine in [Engine::on(None), Engine::on(Some(FULL.clone()))] {
        let [single, adaptive, full] = [(1, Sampling::Full), (16, Sampling::Adaptive), (16, Sampling::Full)]
            .map(|(antialias, sampling)| colors_of(&mut engine, &Scene { antialias, sampling, ..scene.clone() }));
        assert!(psnr(&adaptive, &full) > 40.0 && psnr(&single, &full) < 35.0, "{}", psnr(&adaptive, &full));
        assert!(crate::color::samples_wanted(&single, [320, 180], 16).iter().sum::<u32>() < 4 * 320 * 180);
    }
}

#[test]
fn a_view_about_a_pole_is_right() {
    let scene =
        Scene { julia: limits::julia("-0.76,0.018").ok(), ..at("0", "0", "7e-5", 60).with_formula("nova").unwrap() };
    for mut engine in ladders() {
        let (_, prepared) = field(&mut engine, &scene);
        assert_eq!(prepared.verdict().outcome(), Outcome::Passed, "{}", engine.summary(&prepared));
    }
}

#[test]
fn marks_go_on_past_a_point_that_is_within_rounding_of_the_radius() {
    let re = "0.49999999924559717467550988473231126258016123193";
    let mut scene = at(re, "0.52209619808984997806762528423993656583163706396", "6e-36", 300);
    scene.julia = limits::julia("-0.5193002024120159058417,-0.6064686717922725930551").ok();
    scene.escape_radius = Some(1e6);
    hold(&marked(&scene), PERTURBED);
}
