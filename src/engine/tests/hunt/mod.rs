//! Draws random scenes, and holds each back end against the reference.
//!
//! `HUNT_SEEDS=1000..2000 cargo test --release --lib hunt -- --nocapture` goes on for longer, and prints a tally.
//! `HUNT_ON=cpu` leaves out the GPU, whose shaders take most of the time to compile. `HUNT_SHOWS=1` prints each scene.

mod formulas;
mod views;

use std::time::Instant;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use pollster::FutureExt;

use super::*;
use crate::engine::probes::{Probes, blots};
use crate::engine::verdict::Finding;
use crate::plan::Plan;

const USUAL_SEEDS: std::ops::Range<u64> = 0..12;
/// What the reference may spend on a scene, on one core.
const SECONDS: f64 = 0.25;
/// A picture that takes longer is reported, but is no fault.
const SLOW_SECONDS: f64 = 10.0;

struct Dice(Pcg64);

impl Dice {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.0.random_range(0..choices.len())]
    }

    fn chance(&mut self, share: f64) -> bool {
        self.0.random_bool(share)
    }
}

/// Every pixel, with no skips and from a reference orbit that lies elsewhere.
fn second_opinion(scene: &Scene) -> Vec<Sample> {
    let control = Control::default();
    let mut plan = Planner::default().plan(scene, Rung::Strict, scene.given_limit().unwrap(), &control).unwrap();
    if let Some(mending) = plan.mending.clone() {
        let elsewhere = mending.about_pixel_of(scene.middle() * DVec2::new(1.3, 1.1), &control).unwrap();
        plan = Plan { mending: plan.mending, ..elsewhere };
    }
    plan.tuning.skipping = false;
    cpu::iterate_places(&plan, &Grid::tile([0, 0], scene.size).places(), &control).unwrap()
}

/// The pixels that go to the reference: those that differ from the `second` opinion and are not near the boundary, blots,
/// the patches of the self-check, and some anywhere. Each kind gets a quarter of what can be afforded.
fn suspects(scene: &Scene, samples: &[Sample], second: &[Sample], dice: &mut Dice) -> Vec<usize> {
    let limit = scene.given_limit().unwrap();
    let steps = samples.iter().map(|sample| sample.count().unwrap_or(limit) as f64).sum::<f64>() / samples.len() as f64;
    let each =
        (SECONDS / 4.0 / (steps * ReferenceBackend::new(scene, limit).step_seconds())).clamp(3.0, 400.0) as usize;
    let width = scene.size[0] as usize;
    let judge = Judge::new(scene, limit);
    let mut differing: Vec<usize> =
        (0..samples.len()).filter(|&index| judge.difference(samples[index], second[index]).is_some()).collect();
    let roughness = |index: &usize| {
        let others = [index + 1, index + width, index.wrapping_sub(1), index.wrapping_sub(width)];
        let count = |sample: &Sample| sample.count().unwrap_or(limit);
        others
            .iter()
            .filter_map(|&other| second.get(other))
            .map(|it| count(it).abs_diff(count(&second[*index])))
            .sum::<u64>()
    };
    differing.sort_by_key(roughness);
    differing.truncate(each);

    let probes = Probes::new(scene, 1);
    let patches = probes.pixels().into_iter().map(|[x, y]| y as usize * width + x as usize).collect();
    let mut chosen = differing;
    for kind in [blots(samples, width).collect::<Vec<_>>(), patches, (0..samples.len()).collect()] {
        chosen.extend((0..each.min(kind.len())).map(|_| dice.pick(&kind)));
    }
    chosen.sort_unstable();
    chosen.dedup();
    chosen
}

/// With the wrong pixels.
fn verdict_on(scene: &Scene, samples: &[Sample], indices: &[usize]) -> (Verdict, Vec<String>) {
    let limit = scene.given_limit().unwrap();
    let width = scene.size[0] as usize;
    let places: Vec<DVec2> =
        indices.iter().map(|index| DVec2::new((index % width) as f64, (index / width) as f64)).collect();
    let found: Vec<Sample> = indices.iter().map(|&index| samples[index]).collect();
    let reference = ReferenceBackend::new(scene, limit);
    let measure = |places: &[DVec2]| reference.iterate(places, &Control::default());
    let truth = measure(&places).unwrap();
    let findings = Judge::new(scene, limit).findings(&places, [&found, &truth], measure).unwrap();
    let wrong = (0..places.len()).filter(|&index| matches!(findings[index], Finding::Wrong(_)));
    let brief = |sample: Sample| format!("{:?} {:?}", sample.smooth_count(), Slope::unpack(sample.slope));
    let describe = |index: usize| {
        format!("{} {:?}: {}, not {}", places[index], findings[index], brief(found[index]), brief(truth[index]))
    };
    (Verdict::of(&findings, true, 0), wrong.map(describe).collect())
}

#[test]
fn random_scenes_are_right_on_every_back_end() {
    let given = std::env::var("HUNT_SEEDS").ok();
    let range =
        |text: String| text.split_once("..").map(|(from, to)| from.parse().unwrap()..to.parse().unwrap()).unwrap();
    let has_gpu = !std::env::var("HUNT_ON").is_ok_and(|name| name == "cpu");
    let (mut tally, mut faults) = (Verdict::default(), Vec::new());
    for seed in given.map_or(USUAL_SEEDS, range) {
        let mut dice = Dice(Pcg64::seed_from_u64(seed));
        let scene = dice.scene();
        if std::env::var_os("HUNT_SHOWS").is_some() {
            println!("{}", scene.to_toml());
        }
        let second = second_opinion(&scene);
        let device = has_gpu.then(|| Some(if seed % 2 == 0 { BARE.clone() } else { FULL.clone() }));
        for mut engine in [None].into_iter().chain(device).map(Engine::on) {
            let started = Instant::now();
            let mut prepared = engine.prepare(&scene, &Control::default()).block_on().unwrap();
            let samples = engine.checked_field(&mut prepared, &Control::default()).block_on().unwrap();
            let seconds = started.elapsed().as_secs_f64();
            let (verdict, wrong) = verdict_on(&scene, &samples, &suspects(&scene, &samples, &second, &mut dice));
            // One alone may be a chaotic pixel that the nudges missed, which is how `compare` takes it too.
            let is_fault = wrong.len() > 1 || prepared.verdict().outcome() == Outcome::Failed;
            if is_fault || !wrong.is_empty() || seconds > SLOW_SECONDS {
                let kind = if is_fault { "FAULT" } else { "note" };
                println!("{kind} at seed {seed}, after {seconds:.1} s: {} of {} wrong", wrong.len(), verdict.total());
                println!("{}\n{}", engine.summary(&prepared), wrong[..wrong.len().min(3)].join("\n"));
                let toml = scene.to_toml();
                let dynamics = toml.split("[color]").next().unwrap();
                println!("{dynamics}[color]\nrelief = {:?}\n# {:?}", scene.coloring.relief, scene.raw.marks);
            }
            faults.extend(is_fault.then_some(seed));
            tally = tally.and(verdict);
        }
        if seed % 25 == 24 {
            println!("past seed {seed}");
        }
    }
    let Verdict { pictures, agreeing, chaotic, wrong, .. } = tally;
    println!("{pictures} pictures; {agreeing} pixels agree, {chaotic} chaotic, {wrong} wrong");
    assert!(faults.is_empty() && 2000 * wrong <= tally.total(), "at the seeds {faults:?}");
}
