//! Draws random scenes, and holds each back end against the reference.
//!
//! `HUNT_SEEDS=1000..2000 cargo test --release --lib hunt -- --nocapture` goes on for longer, and prints a tally.
//! `HUNT_ON=cpu` leaves out the GPU, whose shaders take most of the time to compile.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::*;

const USUAL_SEEDS: std::ops::Range<u64> = 0..8;
const PICTURE: [u32; 2] = [160, 96];
/// What the reference may spend on a picture, on one core.
const SECONDS: f64 = 0.15;
/// `P` stands for a power.
const LINES: [&str; 23] = [
    "z^P - z + c",
    "z^4 - z^3 + c",
    "z^2 sin(z) + c",
    "z^P + c",
    "z^P + c",
    "conj(z)^P + c",
    "z^3 - z + c",
    "(z^2 + c)^2 + c",
    "z^P + z^2 + c",
    "z^2 + c / (z + 3)",
    "abs(re(z^2)) + im(z^2) i + c",
    "z^2.5 + c",
    "z sin(z) + c",
    "z^P + t*z + c",
    "mandelbrot; z^P + c",
    "mandelbrot; mandelbrot; burning-ship",
    "celtic; tricorn",
    "buffalo",
    "perpendicular-burning-ship",
    "lambda",
    "phoenix",
    "nova",
    "magnet-1",
];

struct Dice(Pcg64);

impl Dice {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.0.random_range(0..choices.len())]
    }

    fn chance(&mut self, share: f64) -> bool {
        self.0.random_bool(share)
    }

    fn formula(&mut self) -> Formula {
        let power = self.pick(&[2, 2, 2, 2, 3, 3, 4, 5, 7, 8, 16, 24, 33, 64]);
        if self.chance(0.4) {
            return Formula::new(Recipe::of(self.pick(&LINES).replace('P', &power.to_string()))).unwrap();
        }
        let family = self.pick(&["mandelbrot", "mandelbrot", "burning-ship", "tricorn"]);
        named(family, power)
    }

    /// Zooms towards high counts until the span is 2^-`depth`, or no detail is left.
    fn dive(&mut self, scene: &mut Scene, depth: f64) {
        let (mut planner, control, limit) = (Planner::default(), Control::default(), scene.given_limit().unwrap());
        let greed = self.pick(&[2, 8, 40]);
        while scene.view.height().log2() > -depth {
            let small = Scene { size: [15, 9], coloring: Default::default(), ..scene.clone() };
            let (plan, places) = (
                planner.plan(&small, Rung::PerturbedF64, limit, &control).unwrap(),
                Grid::tile([0, 0], small.size).places(),
            );
            let counts = cpu::iterate_places(&plan, &places, &control).unwrap().into_iter().map(Sample::count);
            let mut escaped: Vec<(u64, DVec2)> =
                counts.zip(places).filter_map(|(count, place)| Some((count?, place))).collect();
            escaped.retain(|&(count, _)| 3 * count < 2 * limit);
            escaped.sort_by_key(|&(count, _)| std::cmp::Reverse(count));
            if escaped.len() < 2 || escaped[0].0 == escaped[escaped.len() - 1].0 {
                return;
            }
            let is_high = |&&(count, _): &&(u64, _)| count * (greed + 1) >= escaped[0].0 * greed;
            let (_, place) = self.pick(&escaped.iter().filter(is_high).copied().collect::<Vec<_>>());
            scene.view.pan(small.view.place_of(small.offset_of_pixel(place)));
            scene.view.zoom_about(DVec2::ZERO, (scene.view.height().log2() + depth).clamp(0.01, 1.7));
        }
    }

    fn depth(&mut self) -> f64 {
        let deepest = self.pick(&[4.0, 12.0, 36.0, 70.0, 160.0]);
        self.0.random_range(0.0..deepest)
    }

    /// On the boundary, or at a minibrot there.
    fn visit(&mut self, scene: &mut Scene) {
        let depth = self.depth();
        self.dive(scene, depth);
        let near = Scene { iterations: Some(scene.given_limit().unwrap() / 8), ..scene.clone() };
        if let Some(found) = self.chance(0.4).then(|| find_nucleus(&near, &Control::default()).ok()).flatten() {
            [scene.view.re, scene.view.im] = found.center;
            scene.view.set_height(found.span.to_wide() * Wide::exp2(self.pick(&[0.0, 0.0, 3.0, 12.0])));
            scene.view.pan([0, 1].map(|_| self.pick(&[0.0, 0.3, -0.45])).into());
        }
    }

    fn scene(&mut self) -> Scene {
        let formula = self.formula();
        let limit = self.pick(if formula.classic().is_some() { &[100, 300, 1000, 4000] } else { &[60, 150, 300] });
        let mut scene = Scene { formula, size: PICTURE, ..at("0.013", "0.021", "3.5", limit) };
        scene.escape_radius = self.pick(&[None, None, None, Some(2.0), Some(4.0), Some(100.0), Some(1e6), Some(1e15)]);
        self.visit(&mut scene);
        if self.chance(0.4) {
            scene.julia = Some([scene.view.re.clone(), scene.view.im.clone()]);
            scene = scene.with_view("0", "0", "3").unwrap();
            let depth = self.depth();
            if self.chance(0.5) {
                self.dive(&mut scene, depth)
            } else {
                scene.view.zoom_about(DVec2::ZERO, depth / 4.0);
                scene.view.pan([0, 1].map(|_| self.pick(&[0.0, 0.2, -0.35])).into());
            }
        }
        scene.view.rotate = self.pick(&[0.0, 0.0, 90.0, 31.0]);
        scene.view.stretch = self.pick(&[1.0, 1.0, 1.0, 0.4]);
        scene.view.stretch_angle = self.pick(&[0.0, 35.0]);
        scene.view.flip_y = self.chance(0.3);
        scene.coloring.relief = self.pick(&[0.0, 0.0, 0.5]);
        scene.raw.marks = self.pick(&[MarkSet::default(), MarkSet::ALL]);
        scene
    }
}

/// Of a lattice that is not the self-check's, and of the middle, where what was aimed at lies.
fn verdict_on(scene: &Scene, samples: &[Sample]) -> Verdict {
    let limit = scene.given_limit().unwrap();
    let steps = samples.iter().map(|sample| sample.count().unwrap_or(limit) as f64).sum::<f64>() / samples.len() as f64;
    let affordable = (SECONDS / (steps * ReferenceBackend::new(scene, limit).step_seconds())).clamp(8.0, 4000.0);
    let side = 2 * (affordable / 16.0).sqrt().ceil() as u32;
    let middle = Grid::tile(PICTURE.map(|length| (length - side) / 2), [side; 2]);
    let verdicts = [Grid::lattice(PICTURE.map(|length| length - 3), affordable as u64), middle].map(|grid| {
        let mut found = vec![Sample::default(); grid.count()];
        Grid::tile([0, 0], PICTURE).copy_to_lattice(samples, &grid, &mut found);
        Comparison::of(scene, limit, grid, &found, &Control::default()).unwrap().verdict
    });
    Verdict { doubt: verdicts[0].doubt, pictures: 1, ..verdicts[0].and(verdicts[1]) }
}

/// Of every pixel, against the strict rung with no skips. It sees a fault in one group, which the lattice may miss.
fn cross_checker(scene: &Scene) -> impl Fn(&[Sample]) -> Verdict {
    let limit = scene.given_limit().unwrap();
    let control = Control::default();
    let mut plan = Planner::default().plan(scene, Rung::Strict, limit, &control).unwrap();
    plan.tuning.skipping = false;
    let places = Grid::tile([0, 0], PICTURE).places();
    let measure = move |places: &[DVec2]| cpu::iterate_places(&plan, places, &control);
    let truth = measure(&places).unwrap();
    let judge = Judge::new(scene, limit);
    move |samples| Verdict::of(&judge.findings(&places, [samples, &truth], &measure).unwrap(), true, 0)
}

#[test]
fn random_scenes_are_right_on_every_back_end() {
    let given = std::env::var("HUNT_SEEDS").ok();
    let range =
        |text: String| text.split_once("..").map(|(from, to)| from.parse().unwrap()..to.parse().unwrap()).unwrap();
    let mut renderers = vec![Renderer::on(None), Renderer::on(None).with_arithmetic(Arithmetic::PerturbedF64)];
    if !std::env::var("HUNT_ON").is_ok_and(|name| name == "cpu") {
        renderers.extend([FULL.clone(), BARE.clone()].map(|gpu| Renderer::on(Some(gpu))));
    }
    let (mut tally, mut inconclusive, mut faults) = (Verdict::default(), 0, Vec::new());
    for seed in given.map_or(USUAL_SEEDS, range) {
        let scene = Dice(Pcg64::seed_from_u64(seed)).scene();
        let cross_check = cross_checker(&scene);
        for renderer in &mut renderers {
            let (samples, prepared) = field(renderer, &scene);
            let verdict = verdict_on(&scene, &samples);
            let crossed = cross_check(&samples);
            if verdict.wrong + crossed.wrong > 0 {
                println!(
                    "seed {seed}: {verdict:?}; cross-checked: {crossed:?}\n{}\n{}",
                    renderer.summary(&prepared),
                    scene.to_toml() + &format!("{:?}", scene.raw)
                );
            }
            // One alone may be a chaotic pixel that the nudges missed, which is how `compare` takes it too.
            faults.extend((verdict.wrong.max(crossed.wrong) > 1).then_some(seed));
            inconclusive += usize::from(verdict.doubt.is_some());
            tally = tally.and(verdict);
        }
    }
    let Verdict { pictures, agreeing, chaotic, wrong, .. } = tally;
    println!(
        "{pictures} pictures, {inconclusive} inconclusive; {agreeing} pixels agree, {chaotic} chaotic, {wrong} wrong"
    );
    assert!(faults.is_empty() && 2000 * wrong <= tally.total(), "at the seeds {faults:?}");
    assert!(4 * inconclusive < pictures);
}
