//! Pictures that are easy to get wrong. The right counts come from MPFR.

use pollster::FutureExt;

use super::*;

fn julia(constant: &str, power: u32, scene: Scene) -> Scene {
    let formula = named("mandelbrot", power);
    Scene { julia: limits::julia(constant).ok(), formula, ..scene }
}

fn with_reference() -> impl Iterator<Item = Engine> {
    ladders().into_iter().chain([Engine::open(Backend::Reference).block_on().unwrap()])
}

fn counts_at(engine: &mut Engine, scene: &Scene, corner: [u32; 2], size: [u32; 2]) -> Vec<Sample> {
    let prepared = engine.prepare(scene, &Control::default()).block_on().unwrap();
    engine.field(&prepared, &Grid::tile(corner, size), &Control::default()).block_on().unwrap()
}

fn hold_every_pixel(engine: &mut Engine, scene: &Scene) {
    let pixels = u64::from(scene.size[0] * scene.size[1]);
    let verdict = compare(engine, scene, Some(pixels), &Control::default()).block_on().unwrap().verdict;
    assert_eq!((verdict.wrong, verdict.outcome()), (0, Outcome::Passed), "{}", scene.to_toml());
}

#[test]
fn minibrots_of_high_powers_have_their_shape() {
    let formula = named("mandelbrot", 64);
    let view = at("1.0098062534202390507308424004577558", "0.05039733490508559406805198622735", "1e-25", 300);
    let scene = Scene { formula, size: [96, 54], escape_radius: Some(2.0), ..view };
    for mut engine in cpu_and(PERTURBED) {
        assert_eq!(counts_at(&mut engine, &scene, [20, 27], [1, 1])[0].count(), None);
    }
    hold(&scene, PERTURBED);
}

#[test]
fn no_pixel_loses_its_digits_at_the_critical_point() {
    let dendrite = Scene { size: [1280, 720], ..julia("0,1", 2, at("0", "0", "0.03", 1000)) };
    let high = Scene { size: [160, 90], escape_radius: Some(100.0), ..at("0", "0", "3", 1000) };
    let high = julia("-0.5,0.86602540378443864676372317075", 24, high);
    for mut engine in with_reference() {
        let centre = counts_at(&mut engine, &dendrite, [632, 352], [16, 16]);
        assert!(centre.iter().all(|sample| sample.count().is_some()) && centre[7 * 16 + 8].count() == Some(36));
        for scene in [high.clone(), high.clone().with_formula("z^24 + c").unwrap()] {
            let row = counts_at(&mut engine, &scene, [81, 45], [5, 1]);
            assert_eq!(row.iter().filter_map(|sample| sample.count()).collect::<Vec<_>>(), [23, 21, 30, 16, 15]);
        }
    }
    hold(&high, PERTURBED);
}

#[test]
fn a_pixel_that_starts_near_the_critical_point_keeps_its_digits_when_the_reference_does_not() {
    let off_centre = Scene { size: [96, 54], escape_radius: Some(100.0), ..at("0.61", "0.4", "3", 300) };
    let mut scene = julia("-0.5,0.86602540378443864676372317075", 24, off_centre);
    scene.raw.marks = MarkSet::ALL;
    // By its tapes this power passes an f32's range, and the ladder leaves that rung.
    let by_tapes = scene.clone().with_formula("z^24 + t*z + c").unwrap();
    for (scene, rungs) in [(scene, PERTURBED), (by_tapes, &[Rung::PerturbedF64])] {
        for mut engine in cpu_and(rungs).into_iter().chain([Engine::on(Some(BARE.clone()))]) {
            hold_every_pixel(&mut engine, &scene);
        }
    }
}

#[test]
fn single_precision_is_left_where_it_would_roughen_the_shades_of_a_converging_orbit() {
    let view = Scene { escape_radius: Some(100.0), ..at("-1.31040415124992", "0.92351599841153", "0.017", 300) };
    let constant = limits::julia("-0.06224149524777292,0.76402081914828675").ok();
    let scene = Scene { julia: constant, size: [160, 96], ..view }.with_formula("magnet-1").unwrap();
    let prepared = Engine::on(Some(BARE.clone())).prepare(&scene, &Control::default()).block_on().unwrap();
    assert!(prepared.plan.unwrap().rung.bits() > Rung::DirectF32.bits());
}

#[test]
fn no_large_offset_skips_a_step_whose_second_derivative_vanishes() {
    let cases = [
        (
            "z^3 - z + c",
            "-0.6147967191840464,-0.4654795246827279",
            at("0.05383338447806", "-0.03887637464737", "0.0015", 150),
        ),
        (
            "mandelbrot; z^5 + c",
            "-0.5090049046731,-0.726972676115",
            at("-0.809710189532", "-0.421469387222", "0.002", 150),
        ),
    ];
    for (formula, constant, view) in cases {
        let scene =
            Scene { size: [160, 96], julia: limits::julia(constant).ok(), ..view }.with_formula(formula).unwrap();
        hold_on(&mut [Engine::on(None).with_arithmetic(Arithmetic::PerturbedF64), shader(Rung::PerturbedF32)], &scene);
    }
}

#[test]
fn a_critical_point_that_is_harmless_costs_no_precision() {
    let scene = Scene { size: [1280, 720], ..julia("0.4,0.1", 24, at("0", "0", "3", 300)) };
    let prepared = Engine::on(None).prepare(&scene, &Control::default()).block_on().unwrap();
    assert_eq!(prepared.plan.unwrap().rung, Rung::DirectF32);
}

#[test]
fn single_precision_is_left_where_it_would_leave_many_pixels_chaotic() {
    let rung_of =
        |scene: Scene| Engine::on(None).prepare(&scene, &Control::default()).block_on().unwrap().plan.unwrap().rung;
    assert_eq!(rung_of(crate::built_in::view("home").unwrap()), Rung::DirectF32);
    assert_eq!(rung_of(Scene { size: [320, 180], ..at("-1.401155", "0", "0.002", 4000) }), Rung::DirectF64);
    let dense = Scene { size: [64, 36], ..at("-0.7453", "0.1127", "0.0065", 10_000) };
    assert!(Rung::DirectF32.resolves(&dense) && rung_of(dense) == Rung::DirectF64);
}

#[test]
fn single_precision_is_left_where_it_would_shift_the_bands_or_lose_the_slopes() {
    let near_cusp = julia("0.252381571093855185,0", 2, at("0", "0", "3", 300));
    let mut flat = julia("-2.95,-0.24", 33, Scene { size: [160, 96], ..at("0", "0", "2", 100) });
    flat.coloring.relief = 0.5;
    hold_on(&mut ladders(), &near_cusp);
    for mut engine in ladders() {
        assert_eq!(compare(&mut engine, &flat, None, &Control::default()).block_on().unwrap().verdict.wrong, 0);
    }
}

#[test]
fn a_slope_that_underflows_points_nowhere_by_chance() {
    let about_zero = |power: u32, span: &str| {
        let mut scene = julia("0.4,0.9", power, at("0", "0", span, 200));
        scene.coloring.relief = 0.5;
        scene
    };
    // In an f32; and at the edge of the flat part, and where the gradient is subnormal in an f64.
    for scene in [about_zero(2, "1e-30"), about_zero(33, "2e-7"), about_zero(33, "2e-9")] {
        for backend in [None, Some(FULL.clone())] {
            hold_every_pixel(&mut Engine::on(backend), &scene);
        }
    }
}

#[test]
fn the_survey_keeps_its_digits_too() {
    let surveyed = |scene: Scene| {
        let scene = Scene { iterations: None, size: [160, 90], ..scene };
        survey(&mut Planner::default(), &scene, None, &Control::default()).unwrap()
    };
    let constant = "-0.04947002906310409375169222672735363,-0.674787575844675364011392053130597656";
    assert!(
        surveyed(Scene { escape_radius: Some(100.0), ..julia(constant, 2, at("0", "0", "3e-10", 1)) }).limit > 16_828
    );
    // Each decade adds 5.3 steps to every count.
    let [outer, inner] =
        ["1e-9", "1e-10"].map(|span| surveyed(julia("0,1", 2, at("0", "0", span, 1))).tone.rough.low());
    assert!((inner - outer - 5.3).abs() < 1.0, "{outer} and {inner}");
}

#[test]
fn a_large_radius_overflows_no_power() {
    let lit = |power: u32, radius: f64| {
        let formula = named("mandelbrot", power);
        let mut scene = Scene { formula, size: [160, 90], escape_radius: Some(radius), ..at("0", "0", "3", 100) };
        scene.coloring.outline = 1.0;
        scene
    };
    for mut engine in with_reference() {
        let smooth = counts_at(&mut engine, &lit(16, 1000.0), [125, 45], [1, 1])[0].smooth_count().unwrap();
        assert!((smooth - 3.0128).abs() < 1e-4, "{smooth}");
    }
    let wide_julia = julia("0.5,0.6", 16, lit(16, 1e6).with_view("0", "0", "90").unwrap());
    for scene in [lit(16, 1000.0), lit(16, 1e15)] {
        hold(&scene, DIRECT);
    }
    // These pass a shader's range.
    for scene in [lit(16, 1000.0).with_formula("z^16 + c").unwrap(), wide_julia] {
        hold_on(&mut ladders(), &scene);
    }
}

#[test]
fn the_automatic_limit_stops_where_more_would_change_nothing() {
    let (mut planner, control) = (Planner::default(), Control::default());
    let cusp = Scene { iterations: None, size: [160, 90], ..at("0.25", "0", "1e-20", 1) };
    let limit = survey(&mut planner, &cusp, None, &control).unwrap().limit;
    let rows = planner.plan(&cusp, Rung::PerturbedF64, limit, &control).unwrap().reference.unwrap().orbit.rows();
    assert!(limit == 64_000 && rows < 2 << 20, "{limit} and {rows}");

    let sine = Scene { size: [160, 90], ..at("0", "0", "4", 1) }.with_formula("sin(z) + c").unwrap();
    assert_eq!(survey(&mut planner, &Scene { iterations: None, ..sine }, None, &control).unwrap().limit, 1000);
    // Here nothing escapes for 314,000 steps, and then all does.
    let neck = Scene { iterations: None, ..at("-0.75", "0.00001", "1e-20", 1) };
    assert!(survey(&mut planner, &neck, None, &control).unwrap().limit > 314_160);
}

#[test]
fn find_gives_up_at_once_inside_the_set() {
    for (re, im) in [("-0.1", "0.1"), ("-1.1", "0.1"), ("-0.11", "0.76")] {
        let scene = Scene { iterations: None, ..at(re, im, "1e-3", 1) };
        assert!(find_nucleus(&scene, &Control::default()).unwrap_err().to_string().contains("inside the set"));
    }
}

#[test]
fn distances_that_overflow_a_shader_are_mended_by_the_cpu() {
    let scene = Scene { size: [96, 54], ..julia("-0.03435,-0.80094", 2, at("0", "0", "0.42", 150)) };
    let mut scene = scene.with_formula("z sin(z) + c").unwrap();
    scene.coloring.relief = 0.5;
    let mut engine = Engine::on(Some(FULL.clone()));
    let (samples, prepared) = field(&mut engine, &scene);
    let (grid, control) = (Grid::tile([0, 0], scene.size), Control::default());
    let verdict = Comparison::of(&scene, 150, grid, &[], &samples, &control).unwrap().verdict;
    assert_eq!((verdict.wrong, prepared.verdict().outcome()), (0, Outcome::Passed));
    assert!(engine.backends.gpu_for(prepared.plan.as_ref().unwrap()).is_some());
}
