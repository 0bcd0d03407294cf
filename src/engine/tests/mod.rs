mod colors;
mod cpu_kernels;
mod faults;
mod formulas;
mod hunt;
mod verdicts;
mod watch;

use glam::DVec2;

use pollster::FutureExt;

use super::*;
use crate::control::Control;
use crate::cpu;
use crate::drive::{Comparison, compare};
use crate::field::marks::{Mark, MarkSet};
use crate::field::{Channels, Slope};
use crate::field::{Grid, Sample};
use crate::gpu::tests::{BARE, FULL};
use crate::import::open_bytes;
use crate::limits;
use crate::number::{Decimal, Wide};
use crate::plan::find_nucleus;
use crate::reference::ReferenceBackend;
use crate::scene::Scene;
use crate::scene::{Coloring, Formula, Named, Recipe, Source};

const SIZE: [u32; 2] = [48, 32];

fn at(re: &str, im: &str, span: &str, limit: u64) -> Scene {
    Scene { size: SIZE, iterations: Some(limit), ..Scene::default() }.with_view(re, im, span).unwrap()
}

fn named(name: &str, power: u32) -> Formula {
    Formula::named(Named::find(name).unwrap(), Some(power))
}

const DIRECT: &[Rung] = &[Rung::DirectF32, Rung::DirectF64];
const PERTURBED: &[Rung] = &[Rung::PerturbedF32, Rung::PerturbedF64];
const EVERY_RUNG: &[Rung] = &[Rung::DirectF32, Rung::DirectF64, Rung::PerturbedF32, Rung::PerturbedF64];

/// What users get on the CPU, and on a device with f64 and without. Each climbs as it sees fit, so none tests a shader.
fn ladders() -> [Engine; 3] {
    [None, Some(FULL.clone()), Some(BARE.clone())].map(Engine::on)
}

/// Held to one rung, on the least device that has it.
fn shader(rung: Rung) -> Engine {
    Engine { forced: Some(rung), ..Engine::on(Some(if rung.is_double() { FULL.clone() } else { BARE.clone() })) }
}

/// The CPU, and the shaders of these rungs. A driver with no f64 has no such shaders; `tests/run` tries both kinds.
fn cpu_and(rungs: &[Rung]) -> Vec<Engine> {
    let exists = |rung: &&Rung| !rung.is_double() || FULL.device.traits.has_f64;
    [Engine::on(None)].into_iter().chain(rungs.iter().filter(exists).map(|&rung| shader(rung))).collect()
}

/// It fails if an engine that is held to a shader has anything else draw.
fn field(engine: &mut Engine, scene: &Scene) -> (Vec<Sample>, Prepared) {
    let shader = engine.backends.gpu.clone().zip(engine.forced);
    let prepared = engine.prepare(scene, &Control::default()).block_on().unwrap();
    let samples = engine.field(&prepared, &Grid::tile([0, 0], scene.size), &Control::default()).block_on().unwrap();
    if let Some((gpu, rung)) = shader {
        let plan = prepared.plan.as_ref().unwrap();
        let has_drawn = engine.backends.gpu_for(plan).is_some_and(|own| Arc::ptr_eq(own, &gpu));
        assert!(has_drawn && plan.rung == rung, "{}", engine.summary(&prepared));
        assert_eq!(engine.backends.fault, None);
    }
    (samples, prepared)
}

fn distinct(samples: &[Sample]) -> usize {
    samples.iter().map(|sample| sample.count()).collect::<std::collections::BTreeSet<_>>().len()
}

/// Holds the CPU, and the shaders of these rungs, against the reference.
fn hold(scene: &Scene, rungs: &[Rung]) {
    hold_on(&mut cpu_and(rungs), scene);
}

/// The view must show detail.
fn hold_on(engines: &mut [Engine], scene: &Scene) {
    let (control, limit) = (Control::default(), scene.given_limit().unwrap());
    let reference = ReferenceBackend::new(scene, limit);
    // As many as take the reference a moment, if each takes a few hundred steps.
    let lattice = Grid::lattice(scene.size, ((2e-4 / reference.step_seconds()) as u64).clamp(40, 1536));
    let truth = reference.iterate(&lattice.places(), &control).unwrap();
    let hold_one = |engine: &mut Engine| {
        let ((samples, prepared), mut found) = (field(engine, scene), truth.clone());
        let about = format!("{} in\n{}", engine.summary(&prepared), scene.to_toml());
        Grid::tile([0, 0], scene.size).copy_to_lattice(&samples, &lattice, &mut found);
        let (judge, measure) = (Judge::new(scene, limit), |places: &[DVec2]| reference.iterate(places, &control));
        let findings = judge.findings(&lattice.places(), [&found, &truth], measure).unwrap();
        let verdict = Verdict::of(&findings, judge.are_alike(&found, &truth), 0);
        assert!(
            verdict.outcome() == Outcome::Passed && 5 * verdict.agreeing >= 4 * found.len(),
            "{verdict:?} by {about}"
        );
        assert!(distinct(&samples) >= 2, "flat: {about}");
    };
    engines.iter_mut().for_each(hold_one);
}

/// Zooms towards a filament until a pixel is 2^`pixel_log2`. Each time it makes for the lowest count next to the
/// boundary; a script's boundary is taken to be where the count has risen by a dozen.
fn descend(scene: &mut Scene, pixel_log2: f64) {
    let (mut engine, control) = (Engine::on(None).with_arithmetic(Arithmetic::PerturbedF64), Control::default());
    let is_built_in = scene.formula.classic().is_some();
    while scene.pixel().log2() > pixel_log2 + 1e-6 {
        let mut small = Scene { size: [18, 12], ..scene.clone() };
        small.escape_radius = small.escape_radius.filter(|_| !is_built_in);
        small.coloring.outline = if is_built_in { 1.0 } else { 0.0 };
        let plan = engine.planner.plan(&small, Rung::PerturbedF64, scene.given_limit().unwrap(), &control).unwrap();
        let samples = engine.iterate(&plan, &Grid::tile([0, 0], small.size), &control).block_on().unwrap();
        let mut counts: Vec<(u64, usize)> =
            samples.iter().enumerate().filter_map(|(index, sample)| Some((sample.count()?, index))).collect();
        counts.sort_unstable();
        let is_near = |&&(count, index): &&(u64, usize)| match Slope::unpack(samples[index].slope) {
            Some(slope) => slope.distance < 0.2,
            None => count > counts[0].0 + 12,
        };
        let (_, index) = counts.iter().find(is_near).unwrap_or(&counts[counts.len() - 1]);
        scene
            .view
            .pan(small.view.place_of(small.offset_of_pixel(DVec2::new((index % 18) as f64, (index / 18) as f64))));
        scene.view.zoom_about(DVec2::ZERO, (scene.pixel().log2() - pixel_log2).min(2.0));
    }
}

/// At each log2 depth, with those of the `rungs` that have bits to spare there.
fn hold_down_the_ladder(mut scene: Scene, depths: &[f64], rungs: &[Rung]) {
    for &depth in depths {
        descend(&mut scene, -depth);
        let serves = |rung: &Rung| rung.is_perturbed() || depth + 15.0 < rung.bits();
        hold(&scene, &rungs.iter().copied().filter(serves).collect::<Vec<_>>());
    }
}

/// Each side of the end of direct f32, of direct f64, of plain offsets in the shader, and of an f32's range.
const DEPTHS: [f64; 7] = [5.0, 13.5, 14.5, 37.5, 39.5, 56.0, 160.0];

fn hold_family(family: &str) {
    for (power, julia) in [(2, None), (3, None), (2, Some("-0.4,-1.1")), (5, Some("0.7,0.6"))] {
        let formula = named(family, power);
        let mut scene =
            Scene { formula, julia: julia.map(|text| limits::julia(text).unwrap()), ..at("0.01", "0.02", "3", 3000) };
        (scene.view.rotate, scene.view.flip_y) = (25.0, power == 3);
        hold_down_the_ladder(scene, &DEPTHS, EVERY_RUNG);
    }
}

#[test]
fn each_back_end_climbs_its_own_ladder_as_the_view_deepens() {
    use Rung::{DirectF32, DirectF64, PerturbedF32, PerturbedF64};
    let between = if FULL.device.traits.is_software && FULL.device.traits.has_f64 { DirectF64 } else { PerturbedF32 };
    for (span, wanted) in [
        ("1", [DirectF32; 3]),
        ("1e-6", [DirectF64, between, PerturbedF32]),
        ("1e-13", [PerturbedF64, PerturbedF32, PerturbedF32]),
    ] {
        let rung_of = |mut engine: Engine| field(&mut engine, &at("0", "1", span, 300)).1.plan.unwrap().rung;
        assert_eq!(ladders().map(rung_of), wanted, "{span}");
    }
}

#[test]
fn a_device_with_no_f64_draws_every_built_in_scene_and_named_formula() {
    let open =
        |(name, text): &(&str, &str)| open_bytes(text.as_bytes(), name.as_ref(), &Default::default()).unwrap().scene;
    let at_home = |named: &Named| {
        let scene = Scene::default().with_formula(named.name).unwrap();
        Scene { view: scene.home_view(), ..scene }
    };
    let mut engine = Engine::on(Some(BARE.clone()));
    for scene in crate::built_in::GALLERY.iter().map(open).chain(crate::scene::NAMED.iter().map(at_home)) {
        let prepared = engine.prepare(&Scene { size: [1280, 720], ..scene }, &Control::default()).block_on().unwrap();
        let is_on_device = engine.backends.gpu_for(prepared.plan.as_ref().unwrap()).is_some();
        let about = format!("{} in\n{}", engine.summary(&prepared), prepared.scene.to_toml());
        assert!(is_on_device && prepared.verdict().outcome() == Outcome::Passed, "{about}");
    }
}

#[test]
fn mandelbrot_sets_are_exact_on_each_side_of_every_change_of_rung() {
    hold_family("mandelbrot");
}

#[test]
fn burning_ships_are_exact_on_each_side_of_every_change_of_rung() {
    hold_family("burning-ship");
}

#[test]
fn tricorns_are_exact_on_each_side_of_every_change_of_rung() {
    hold_family("tricorn");
}

#[test]
fn power_64_with_a_large_radius_follows_one_rule_everywhere() {
    let formula = named("mandelbrot", 64);
    hold_down_the_ladder(
        Scene { formula, escape_radius: Some(1e6), ..at("0.7", "0.7", "0.3", 600) },
        &[8.0, 45.0],
        &EVERY_RUNG[1..],
    );
}

#[test]
fn every_forced_arithmetic_is_right_where_it_has_the_bits() {
    for arithmetic in [Arithmetic::DirectF32, Arithmetic::DirectF64, Arithmetic::PerturbedF32, Arithmetic::PerturbedF64]
    {
        let rung = arithmetic.rung().unwrap();
        let mut engines = cpu_and(&[rung]);
        engines[0].forced = Some(rung);
        hold_on(&mut engines, &at("-0.1", "0.95", "0.3", 300));
        if rung.is_perturbed() {
            hold_on(&mut engines, &at("0", "1", "1e-400", 3000));
        }
    }
}

#[test]
fn the_dendrite_has_detail_at_every_decade_where_f32_underflows() {
    for decade in (17..=46).chain([307, 309, 325, 1000]) {
        hold(&at("0", "1", &format!("1e-{decade}"), 4000), PERTURBED);
    }
}

#[test]
fn the_neck_escapes_after_104721_steps() {
    for mut engine in cpu_and(PERTURBED) {
        let scene = Scene { size: [1, 1], escape_radius: Some(2.0), ..at("-0.75", "0.00003", "1e-12", 200_000) };
        assert_eq!(field(&mut engine, &scene).0[0].count(), Some(104_721));
    }
}

#[test]
fn pixels_leave_the_reference_only_where_its_coming_steps_allow() {
    // Here the reference passes through a narrow neck, which shrinks all offsets again after they have grown.
    let scene = crate::built_in::view("e227").unwrap().with_size(320, 180).unwrap();
    let prepared = Engine::on(None)
        .with_arithmetic(Arithmetic::PerturbedF64)
        .prepare(&scene, &Control::default())
        .block_on()
        .unwrap();
    assert!(prepared.verdict().wrong == 0 && prepared.verdict().agreeing > 400, "{}", prepared.verdict());
}

#[test]
fn the_tip_is_exact_although_its_orbits_graze_the_escape_circle() {
    hold(&Scene { escape_radius: Some(2.0), ..at("-2", "0", "1e-70", 600) }, PERTURBED);
}

#[test]
fn a_julia_set_is_exact_about_its_critical_point() {
    let scene = Scene { julia: limits::julia("0,1").ok(), ..at("0", "0", "1e-3", 3000) };
    for span in ["1e-3", "1e-8", "1e-90"] {
        hold(&scene.clone().with_view("0", "0", span).unwrap(), PERTURBED);
    }
}

#[test]
fn smooth_counts_have_no_bands_at_any_power() {
    for (power, mut engine) in [2, 3, 8].into_iter().zip(cpu_and(DIRECT)) {
        let formula = named("mandelbrot", power);
        let samples = field(&mut engine, &Scene { formula, size: [4000, 1], ..at("3", "0", "0.0011", 100) }).0;
        assert!(distinct(&samples) >= 2);
        assert!(
            samples
                .windows(2)
                .all(|pair| (pair[0].smooth_count().unwrap() - pair[1].smooth_count().unwrap()).abs() < 0.02)
        );
    }
}

#[test]
fn distance_estimates_match_the_reference_at_every_depth() {
    let ship = Scene { formula: named("burning-ship", 3), ..at("0.3", "0.2", "3", 3000) };
    let julia = Scene { julia: limits::julia("0,1").ok(), ..at("0", "1", "1", 3000) };
    let typed = at("0", "1", "1", 3000).with_formula("z^2 + t*z + c").unwrap();
    for mut scene in [at("0", "1", "1", 3000), ship, julia, typed] {
        (scene.coloring.outline, scene.view.rotate) = (1.0, 40.0);
        for depth in [6.0, 70.0] {
            descend(&mut scene, -depth);
            let (lattice, control) = (Grid::lattice(SIZE, 24), Control::default());
            let truth = ReferenceBackend::new(&scene, 3000).iterate(&lattice.places(), &control).unwrap();
            for mut engine in cpu_and(if depth < 10.0 { DIRECT } else { PERTURBED }) {
                let ((samples, _), mut found) = (field(&mut engine, &scene), truth.clone());
                Grid::tile([0, 0], SIZE).copy_to_lattice(&samples, &lattice, &mut found);
                let slopes = found
                    .iter()
                    .zip(&truth)
                    .filter_map(|(got, wanted)| Some((Slope::unpack(got.slope), Slope::unpack(wanted.slope)?)));
                let clear: Vec<_> = slopes.filter(|(_, wanted)| wanted.distance > 0.05).collect();
                assert!(clear.len() >= 6);
                for (got, wanted) in clear {
                    let got = got.unwrap();
                    assert!(
                        (got.distance / wanted.distance - 1.0).abs() < 0.02 && (got.angle - wanted.angle).cos() > 0.999,
                        "{got:?}, not {wanted:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn the_distance_estimate_is_a_distance() {
    // The Julia set of 0 is the unit circle, and there the estimate is |z| ln |z|.
    let mut scene = Scene { julia: limits::julia("0,0").ok(), size: [1, 1], ..at("0", "1.01", "0.001", 100) };
    scene.coloring.relief = 1.0;
    let slope = Slope::unpack(field(&mut Engine::on(None), &scene).0[0].slope).unwrap();
    assert!((slope.distance - 10.05).abs() < 0.05 && slope.angle.sin() > 0.999, "{slope:?}");
}

fn script(begin: &str, exit: &str, body: &str, state: &str, paint: &str) -> Scene {
    let source = format!(
        "fractal {{ orbit [<-2,-2>,<2,2>] [x,n{state}] {{ begin {{ {begin} }}\nloop [0, 1500] ({exit}) {{ {body} }} }}\ncolor [#000000] {{ rule (n > 0) [1] {{ {paint} }} }} }}"
    );
    let opened = open_bytes(source.as_bytes(), "test.m".as_ref(), &Default::default()).unwrap().scene;
    Scene { formula: opened.formula, iterations: None, ..at("0.013", "0.021", "3.5", 1) }
}

#[test]
fn scripts_are_exact_at_depth() {
    let scripts = [
        script("p = <0,0>;", "|x| > 4", "t = x; x = x * x - p / 3 + w; p = t;", "", "saw(n / 9)"),
        script("", "|x| > 4", "if (re(x) > 0) { x = x * x + w; } else { x = x * x * <0.8,0.6> + w; }", "", "0.5"),
        script("", "|x| > 4", "x = x ^ 2.5 + w;", "", "0.5"),
        script(
            "total = 0;",
            "|x| > 9",
            "x = x * x + w; total = total + 1 / (1 + mod2(x));",
            ",real total",
            "total / n",
        ),
    ];
    for scene in scripts {
        hold_down_the_ladder(scene, &[5.0, 70.0], EVERY_RUNG);
    }
    // It converges on roots that the reference does not, which costs an f32 its digits.
    let mut newton =
        script("x = w;", "|d| < 0.001", "d = (x ^ 3 - 1) / (3 * x ^ 2); x = x - d;", ",d", "0.5 + re(x) / 3");
    descend(&mut newton, -5.0);
    hold(&newton, &[Rung::DirectF32, Rung::DirectTwofold, Rung::DirectF64]);
    hold_down_the_ladder(newton, &[70.0], &[Rung::PerturbedF64]);
}

#[test]
fn typed_formulas_are_exact_at_depth() {
    for formula in ["z^3 - z + c", "conj(z)^2 + c", "z sin(z) + c", "z^2 + c / (z + 3)"] {
        let scene = Scene { escape_radius: Some(12.0), ..at("0.013", "0.021", "5", 800) };
        hold_down_the_ladder(scene.with_formula(formula).unwrap(), &[5.0, 64.0], EVERY_RUNG);
    }
}

#[test]
fn awkward_functions_follow_one_rule_on_every_back_end() {
    // An odd size puts pixels on both axes.
    for (formula, im) in [("1/(z + 0.5) + c", "0"), ("exp(z) + c", "0"), ("z^2.5 + c", "0"), ("tan(z) + c", "100")] {
        let scene =
            Scene { size: [33, 33], escape_radius: Some(101.0), ..at("0", im, "3", 30) }.with_formula(formula).unwrap();
        for mut engine in cpu_and(DIRECT) {
            let comparison = compare(&mut engine, &scene, None, &Control::default()).block_on().unwrap();
            assert!(
                comparison.verdict.wrong == 0 && comparison.verdict.agreeing > 1000,
                "{formula}: {:?}",
                comparison.verdict
            );
        }
    }
    // Dividing by 0 gives no number: a typed formula has then escaped, and a script's comparison is false.
    for mut engine in cpu_and(DIRECT) {
        assert!(
            field(
                &mut engine,
                &Scene { formula: Formula::new(Recipe::of("1/z + c")).unwrap(), ..at("0", "0", "3", 9) }
            )
            .0
            .iter()
            .all(|sample| sample.count() == Some(1))
        );
        assert!(
            field(&mut engine, &script("", "|x| > 2", "x = 1 / x + w;", "", "1"))
                .0
                .iter()
                .all(|sample| sample.count().is_none())
        );
    }
}

#[test]
fn a_script_that_cannot_go_deep_says_which_line_is_the_cause() {
    let scene = script("", "|x| > 2", "x = x * x + w;", ",w", "re(w)");
    let warnings = |span: &str| {
        Engine::on(None).render(&scene.clone().with_view("0", "1", span).unwrap()).unwrap().warnings().to_vec()
    };
    assert!(warnings("1e-3").is_empty());
    assert!(warnings("1e-30")[0].starts_with("line 3 of the script: this colour rule"));
}

#[test]
fn a_limit_that_no_shader_can_count_to_is_handed_to_the_cpu() {
    let mut engine = Engine::on(Some(FULL.clone()));
    let (samples, prepared) = field(&mut engine, &at("-0.12", "0.75", "0.02", limits::MAX_ITERATIONS));
    assert!(
        samples.iter().all(|sample| sample.count().is_none())
            && engine.summary(&prepared).contains("on the CPU, since")
    );
}

#[test]
fn a_deep_minibrot_is_found_and_its_inside_is_detected() {
    let scene = Scene { iterations: None, ..at("0", "1", "1e-120", 1) };
    let found = find_nucleus(&scene, &Control::default()).unwrap();
    let there =
        Scene { view: crate::scene::View::new(found.center[0].clone(), found.center[1].clone(), found.span), ..scene };
    assert!((300..340).contains(&found.period) && there.view.height() < Wide::from(1e-235));
    for mut engine in cpu_and(PERTURBED) {
        let (samples, prepared) = field(&mut engine, &there);
        // The whole set has an area of 1.51, in a view of 4 by 6.
        let inside = samples.iter().filter(|sample| sample.count().is_none()).count() as f64 / samples.len() as f64;
        assert!((0.055..0.085).contains(&inside), "{inside} at a limit of {}", prepared.survey.limit);
        let patient = field(&mut engine, &Scene { iterations: Some(2000 * found.period), ..there.clone() }).0;
        assert!(
            patient.iter().filter(|&&sample| sample == Sample::INSIDE).count() as f64 > 0.04 * samples.len() as f64
        );
    }
}

#[test]
fn known_minibrots_are_found() {
    let found = find_nucleus(&at("-1.76", "0.001", "0.03", 100), &Control::default()).unwrap();
    assert_eq!((found.period, found.center[0].rounded(-12).to_string()), (3, "-1.754877666247".into()));
    assert_eq!(found.span.rounded(-3), "0.076".parse::<Decimal>().unwrap());
    let ship = Scene { formula: named("burning-ship", 2), ..at("-1.94", "-0.001", "0.01", 100) };
    assert_eq!(find_nucleus(&ship, &Control::default()).unwrap().period, 4);
    assert!(find_nucleus(&at("2", "2", "0.1", 100), &Control::default()).is_err());
}

#[test]
fn the_automatic_limit_follows_the_pixels() {
    let limit_of = |name: &str| {
        let scene = Scene { iterations: None, ..crate::built_in::view(name).unwrap() };
        survey(&mut Planner::default(), &scene, None, &Control::default()).unwrap().limit
    };
    assert!((1000..20_000).contains(&limit_of("home")));
    // Its counts run from 170,000 up.
    assert!((200_000..800_000).contains(&limit_of("e50")));
}

#[test]
fn a_dense_spiral_is_not_colour_noise() {
    let scene = Scene {
        size: [240, 160],
        ..at("-0.743643908041274519886726", "0.131825923574324509717824", "1.0256e-12", 60_000)
    };
    let roughness = |scene: &Scene| {
        let picture = Engine::on(None).render(scene).unwrap();
        picture.rgba().iter().zip(&picture.rgba()[4..]).map(|(a, b)| f64::from(a.abs_diff(*b))).sum::<f64>()
            / picture.rgba().len() as f64
    };
    // The default shows more detail, and so is a little rougher.
    for (scene, share) in [(Scene { coloring: Coloring::plain(), ..scene.clone() }, 0.7), (scene, 0.8)] {
        let mut fixed = scene.clone();
        (fixed.coloring.base.source, fixed.coloring.base.cycle) = (Source::Smooth, Some(64.0));
        assert!(roughness(&scene) < share * roughness(&fixed), "{} against {}", roughness(&scene), roughness(&fixed));
    }
}

#[test]
fn seven_by_five_tiles_equal_one_with_relief_equalisation_and_antialiasing() {
    for (span, gpu) in [("1e-2", None), ("1e-25", None), ("1e-25", Some(FULL.clone()))] {
        let mut scene = Scene { size: [440, 300], antialias: 5, ..at("0", "1", span, 400) };
        (scene.coloring.relief, scene.coloring.base.source) = (0.6, Source::Equalized);
        let (mut engine, control) = (Engine::on(gpu.clone()), Control::default());
        let (whole, prepared) = (engine.render(&scene).unwrap(), engine.prepare(&scene, &control).block_on().unwrap());
        for corner in (0..35).map(|index| [index % 7 * 64, index / 7 * 64]) {
            let tile = Grid::tile([0, 0], scene.size).part(corner, [64, 64]);
            let painting = Painting::new(&prepared, Default::default(), &control);
            let painted = match &gpu {
                Some(gpu) => painting.on_device(gpu, prepared.plan.as_ref().unwrap(), &tile, None).block_on(),
                None => painting.on_host(&tile),
            };
            let colors = painted.unwrap().colors;
            for (y, row) in (corner[1]..).zip(colors.chunks(tile.size[0] as usize)) {
                assert_eq!(row.as_flattened(), &whole.rgba()[4 * (y * 440 + corner[0]) as usize..][..4 * row.len()]);
            }
        }
    }
}

#[test]
fn a_reference_orbit_is_reused_while_it_stays_valid() {
    let (mut planner, control, scene) = (Planner::default(), Control::default(), at("0", "1", "1e-50", 900));
    let mut reference_of =
        |scene: &Scene| planner.plan(scene, Rung::PerturbedF64, 900, &control).unwrap().reference.unwrap();
    let (first, mut moved) = (reference_of(&scene), scene.clone());
    moved.view.pan(DVec2::new(0.7, -0.4));
    moved.view.zoom_about(DVec2::new(0.2, 0.1), -9.0);
    assert!(Arc::ptr_eq(&first, &reference_of(&moved)));
    moved.view.pan(DVec2::new(30.0, 0.0));
    assert!(!Arc::ptr_eq(&first, &reference_of(&moved)));
}
