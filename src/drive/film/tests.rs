use pollster::FutureExt;

use super::*;
use crate::color::{Rgba, psnr};
use crate::control::Control;
use crate::engine::{Engine, Outcome};
use crate::gpu::tests::{BARE, FULL};
use crate::number::Wide;
use crate::plan::Arithmetic;
use crate::scene::timeline::{Easing, Filming, Key, Toning};
use crate::scene::{Coloring, LOOKS, Source, View};

const SIZE: [u32; 2] = [128, 72];

fn at(re: &str, im: &str, span: &str) -> Scene {
    Scene { size: SIZE, ..Scene::default() }.with_view(re, im, span).unwrap()
}

fn valley() -> Scene {
    at("-0.7453", "0.1127", "0.0016")
}

fn look(name: &str) -> Coloring {
    LOOKS.iter().find(|(own, _)| *own == name).unwrap().1.clone()
}

/// At an even speed, with ten frames to a doubling.
fn dive(scene: Scene, doublings: u32) -> Timeline {
    let mut first = scene.clone();
    first.view.set_height(scene.view.height() * Wide::exp2(doublings.into()));
    between(first, scene, doublings.into())
}

fn between(first: Scene, last: Scene, seconds: f64) -> Timeline {
    let keys = vec![Key { seconds: 0.0, scene: first }, Key { seconds, scene: last }];
    Timeline::new(keys, Filming { fps: 10.0, easing: Easing::Linear, ..Filming::default() }).unwrap()
}

fn shot_on(mut engine: Engine, timeline: &Timeline, step: usize) -> (Vec<Vec<Rgba>>, Tally) {
    let (film, control) = (Film::new(timeline.clone(), false).unwrap(), Control::default());
    let has_gpu = engine.backends.gpu.is_some();
    let mut studio = Studio::new(&film, &mut engine, None, &control).unwrap();
    let frame = |frame| studio.frame(frame, false, &control).block_on().unwrap().as_chunks().0.to_vec();
    let frames = (0..film.frames()).step_by(step).map(frame).collect();
    assert_eq!(studio.has_darkroom(), has_gpu && film.stretches[0].rings.is_some());
    let tally = studio.into_tally();
    assert!(engine.take_warnings().is_empty() && engine.backends.gpu.is_some() == has_gpu);
    (frames, tally)
}

fn shot(timeline: &Timeline, step: usize) -> Vec<Vec<Rgba>> {
    let (frames, tally) = shot_on(Engine::on(None), timeline, step);
    assert_eq!(tally.verdict.outcome(), Outcome::Passed);
    frames
}

fn iterated(timeline: &Timeline) -> Timeline {
    let mut timeline = timeline.clone();
    timeline.filming.antialias = 16;
    timeline
}

fn worst_psnr(ours: &[Vec<Rgba>], theirs: &[Vec<Rgba>]) -> f64 {
    ours.iter().zip(theirs).map(|(a, b)| psnr(a, b)).fold(f64::MAX, f64::min)
}

/// The mean second difference of green, along the rows.
fn sharpness(frame: &[Rgba]) -> f64 {
    let bend = |three: &[Rgba]| (f64::from(three[0][1]) + f64::from(three[2][1]) - 2.0 * f64::from(three[1][1])).abs();
    frame.windows(3).map(bend).sum::<f64>() / frame.len() as f64
}

#[test]
fn frames_from_rings_are_those_that_are_iterated_however_the_view_and_the_colours_move() {
    let home = at("-0.6", "0", "2.5");
    let near = at("-0.16", "1.035", "0.08");
    let changed = |change: &dyn Fn(&mut Scene)| {
        let mut scene = near.clone();
        change(&mut scene);
        scene
    };
    let lit = |scene: &Scene| Scene { coloring: look("gold"), ..scene.clone() };
    let limited = |scene: &Scene, limit: u64| Scene { iterations: Some(limit), ..scene.clone() };
    let skewed = changed(&|scene| {
        scene.view = View { flip_y: true, stretch: 2.0, skew: 20.0, rotate: 30.0, ..near.view.clone() }
    });
    for (name, timeline) in [
        ("in", between(home.clone(), near.clone(), 4.0)),
        ("out, lit and turning", between(lit(&changed(&|scene| scene.view.rotate = 200.0)), lit(&home), 4.0)),
        ("a pan", between(near.clone(), at("-0.11", "1.0", "0.08"), 4.0)),
        ("far", between(near.clone(), at("-1.4", "0", "0.1"), 4.0)),
        ("skewed", dive(skewed, 3)),
        ("a crossfade", between(home.clone(), changed(&|scene| scene.coloring = look("silk")), 4.0)),
        ("a rising limit", between(limited(&home, 6), limited(&near, 60), 4.0)),
    ] {
        assert!(Film::new(timeline.clone(), false).unwrap().stretches.iter().all(|it| it.rings.is_some()), "{name}");
        let (ours, truth) = (shot(&timeline, 5), shot(&iterated(&timeline), 5));
        assert!(worst_psnr(&ours, &truth) > 24.0, "{name}: {}", worst_psnr(&ours, &truth));
        assert!(psnr(&ours[3], &truth[4]) < 21.0, "{name}: a frame is no match for another");
    }
}

#[test]
fn a_dive_is_evenly_sharp_and_takes_two_frames_of_samples_a_doubling_with_any_spin() {
    // This spiral looks the same at every depth.
    let scene = Scene { size: [256, 144], ..at("0", "1", "1e-20") };
    let samples = |doublings: u32, spin: f64| {
        let mut timeline = dive(scene.clone(), doublings);
        timeline.adjust(|scene, to_come| scene.view.rotate -= spin * to_come);
        let (frames, tally) = shot_on(Engine::on(None), &timeline, 1);
        let sharp: Vec<f64> = frames.iter().map(|frame| sharpness(frame)).collect();
        assert!(sharp.windows(2).all(|pair| (pair[0] / pair[1]).ln().abs() < 0.12), "{sharp:?}");
        tally.iterated as f64 / scene.pixel_count() as f64
    };
    let [short, long, spun] = [samples(2, 0.0), samples(6, 0.0), samples(6, 100.0)];
    assert!((1.8..2.0).contains(&((long - short) / 4.0)) && spun == long && short < 8.0, "{short} {long} {spun}");
}

#[test]
fn a_place_keeps_its_colour_and_each_view_has_about_as_many_as_a_still() {
    for source in [Source::Balanced, Source::Smooth, Source::Equalized] {
        let mut scene = at("-1.76877879946246114937", "-0.00173891130818088084", "2.4e-7");
        scene.coloring.set_source(source);
        // How far the middle of a frame is from the next doubling's, in blocks of eight pixels there.
        let drift_and_spread = |tone: Toning| {
            let mut timeline = dive(scene.clone(), 5);
            timeline.filming.tone = tone;
            let frames = shot(&timeline, 10);
            let mean = |frame: &[Rgba], [left, top]: [usize; 2], side: usize| {
                let greens = (0..side * side).map(|at| f64::from(frame[(top + at / side) * 128 + left + at % side][1]));
                greens.sum::<f64>() / (side * side) as f64
            };
            let blocks = || (0..16 * 9).map(|block| [block % 16, block / 16]);
            let drift = |pair: &[Vec<Rgba>]| {
                let moved = |[x, y]: [usize; 2]| {
                    mean(&pair[0], [32 + 4 * x, 18 + 4 * y], 4) - mean(&pair[1], [8 * x, 8 * y], 8)
                };
                blocks().map(|block| moved(block).abs()).sum::<f64>() / 144.0
            };
            let spread = |frame: &Vec<Rgba>| {
                // In all channels, since the two pass through different parts of the palette.
                let colors = || frame.iter().map(|pixel| glam::DVec3::from_slice(&pixel.map(f64::from)));
                let middle = colors().sum::<glam::DVec3>() / frame.len() as f64;
                colors().map(|color| color.distance(middle)).sum::<f64>() / frame.len() as f64
            };
            (frames.windows(2).map(drift).fold(0.0, f64::max), frames.iter().map(spread).fold(f64::MAX, f64::min))
        };
        let (steady, following) = (drift_and_spread(Toning::Steady), drift_and_spread(Toning::Follow));
        assert!(
            steady.0 < 6.0 && following.0 > 12.0 && steady.1 > 0.6 * following.1,
            "{source:?}: {steady:?} {following:?}"
        );
    }
}

#[test]
fn motion_blur_smears_what_moves_and_leaves_the_middle() {
    let mut timeline = dive(valley(), 2);
    let sharp = shot(&timeline, 10);
    timeline.filming.motion_blur = 1.0;
    let blurred = shot(&timeline, 10);
    assert!(sharpness(&blurred[1]) < 0.7 * sharpness(&sharp[1]));
    let middle = |frame: &[Rgba]| frame[36 * 128 + 60..][..8].to_vec();
    assert!(psnr(&middle(&blurred[1]), &middle(&sharp[1])) > psnr(&blurred[1], &sharp[1]) + 5.0);
}

#[test]
fn a_device_iterates_rings_and_puts_frames_together_as_the_cpu_does() {
    let lit = Scene { coloring: look("gold"), ..at("0", "1", "1e-40") };
    let mut plain = at("-0.16", "1.035", "0.08");
    plain.coloring.set_source(Source::Smooth);
    let morph = |julia: &str| Scene { julia: crate::limits::julia(julia).ok(), ..at("0", "0", "3") };
    let mut blurred = between(at("-0.6", "0", "2.5"), plain, 3.0);
    blurred.filming.motion_blur = 0.5;
    for (timeline, arithmetic) in [
        (blurred, Arithmetic::DirectF32),
        (dive(lit, 2), Arithmetic::PerturbedF32),
        (between(morph("0.3,0.6"), morph("0.4,0.5"), 1.0), Arithmetic::DirectF32),
    ] {
        let on_cpu = shot(&timeline, 5);
        for gpu in [&FULL, &BARE] {
            let (frames, tally) = shot_on(Engine::on(Some((*gpu).clone())).with_arithmetic(arithmetic), &timeline, 5);
            let likeness = worst_psnr(&frames, &on_cpu);
            assert!(likeness > 40.0 && tally.verdict.outcome() == Outcome::Passed, "{arithmetic:?}: {likeness}");
        }
    }
}

#[test]
fn each_ring_is_checked_and_the_worst_verdict_stands() {
    // Only the last few of its doublings are too deep for an f32.
    let timeline = dive(Scene { iterations: Some(500), ..at("0", "1", "1e-6") }, 12);
    let (_, tally) = shot_on(Engine::on(None).with_arithmetic(Arithmetic::DirectF32), &timeline, 10);
    assert!(tally.verdict.outcome() == Outcome::Failed && tally.verdict.pictures >= 18, "{:?}", tally.verdict);
}

#[test]
fn the_runs_of_any_number_of_shards_are_all_the_frames_once() {
    for timeline in [dive(valley(), 3), iterated(&dive(valley(), 3)), dive(at("0", "1", "1e-200"), 600)] {
        let film = Film::new(timeline, false).unwrap();
        for shards in [1, 3, 1000] {
            assert!(film.runs(shards).into_iter().flatten().eq(0..film.frames()) && film.runs(3).len() >= 3);
        }
    }
}
