use glam::DVec2;
use proptest::prelude::*;

use super::*;
use crate::import::open_bytes;
use crate::number::Wide;
use crate::scene::{Formula, Layer, Palette, Recipe, SETTINGS, Source};
use crate::setting::Change;
use crate::setting::tests::scenes;

fn at(re: &str, im: &str, span: &str) -> Scene {
    Scene::default().with_view(re, im, span).unwrap()
}

fn through(keys: impl IntoIterator<Item = (f64, Scene)>) -> Timeline {
    Timeline::new(keys.into_iter().map(|(seconds, scene)| Key { seconds, scene }).collect(), Filming::default())
        .unwrap()
}

/// In a second: the doublings inwards, the heights that the picture's middle moves, and the degrees turned.
fn velocity(timeline: &Timeline, seconds: f64) -> [f64; 4] {
    const STEP: f64 = 1e-5;
    let [from, to] = [seconds, seconds + STEP].map(|seconds| timeline.scene_at(seconds).view);
    let DVec2 { x, y } = from.place_of(to.offset_from(from.center()));
    [(from.height() / to.height()).log2(), x, y, to.rotate - from.rotate].map(|change| change / STEP)
}

fn tour() -> Timeline {
    let turned = |scene: Scene, rotate: f64| Scene { view: View { rotate, ..scene.view }, ..scene };
    through([
        (0.0, at("-0.5", "0", "3")),
        (3.0, turned(at("-0.1", "0.95", "0.01"), 40.0)),
        (5.0, turned(at("-0.101", "0.956", "1e-9"), 50.0)),
        (7.0, turned(at("-0.101", "0.956", "1e-9"), 50.0)),
        (19.0, turned(at("-2", "1e-600", "1e-500"), -200.0)),
        (21.0, turned(at("-2", "6e-501", "1e-500"), -200.0)),
    ])
}

proptest! {
    #![proptest_config(crate::number::seeded(100))]

    #[test]
    fn a_film_passes_through_its_keys_and_keeps_between_them(keys in [scenes(), scenes(), scenes()], time in 1.01..2.99) {
        let timeline = through([0.0, 1.0, 3.0].into_iter().zip(keys));
        for key in timeline.keys() {
            prop_assert_eq!(&timeline.scene_at(key.seconds), &key.scene);
        }
        let [first, last] = timeline.leg(1).scenes();
        let between = timeline.scene_at(time);
        for setting in SETTINGS.iter().filter(|setting| setting.about.change != Change::AtKey) {
            let texts = [first, &between, last].map(|scene| setting.text(scene));
            if let [Ok(from), Ok(reached), Ok(to)] = texts.each_ref().map(|text| text.split(',').next().unwrap().parse::<f64>()) {
                let is_fraction = setting.about.name != "iterations";
                prop_assert!((from.min(to)..=from.max(to)).contains(&reached), "{texts:?}");
                prop_assert!(!is_fraction || from == to || reached != from && reached != to, "{texts:?}");
            }
        }
    }

    #[test]
    fn equal_keys_hold_still(scene in scenes(), other in scenes(), time in 1.0..2.0) {
        let timeline = through([(0.0, other), (1.0, scene.clone()), (2.0, scene.clone())]);
        prop_assert_eq!(timeline.scene_at(time), scene);
    }

    #[test]
    fn a_film_file_gives_its_timeline_back(keys in [scenes(), scenes()], seconds in 0.01..1e4, is_loop: bool) {
        let mut timeline = through([0.0, seconds].into_iter().zip(keys));
        timeline.filming = Filming { is_loop, fps: 29.97, motion_blur: 0.5, tone: Toning::Follow, ..Filming::default() };
        let opened = open_bytes(timeline.to_toml().as_bytes(), "film".as_ref(), &Default::default()).unwrap();
        prop_assert_eq!(opened.timeline.map(|read| read.to_toml()), Some(timeline.to_toml()));
    }

    #[test]
    fn a_damaged_film_file_never_panics(cut in 0..3000usize, length in 0..60usize, put in "[\\[\\]=.\"a-z0-9\n-]{0,4}") {
        let mut text = tour().to_toml();
        text.replace_range(cut..cut + length, &put);
        drop(Timeline::of_file(&text));
    }
}

#[test]
fn the_view_has_no_jolt_at_a_key_and_never_overshoots() {
    let timeline = tour();
    for key in &timeline.keys()[1..5] {
        let [before, after] = [-2e-5, 1e-5].map(|gap| velocity(&timeline, key.seconds + gap));
        assert!(before.iter().zip(after).all(|(a, b)| (a - b).abs() < 0.03), "{}: {before:?} {after:?}", key.seconds);
    }
    assert!(velocity(&timeline, 3.0)[0] > 2.0, "it does not stop where the zoom goes on");
    assert!((0..500).all(|step| velocity(&timeline, f64::from(step) / 100.0)[0] >= 0.0));

    let mut jolting = tour();
    jolting.filming.easing = Easing::Linear;
    assert!(velocity(&jolting, 3.1)[0] - velocity(&jolting, 2.9)[0] > 5.0);
}

#[test]
fn far_places_are_joined_by_zooming_out_and_one_of_them_is_always_in_view() {
    let timeline = tour();
    let keys = timeline.leg(3).scenes();
    let views: Vec<View> = (0..=6000).map(|step| timeline.scene_at(7.0 + f64::from(step) / 500.0).view).collect();
    let widest = views.iter().map(|view| view.height().to_f64()).fold(0.0, f64::max);
    assert!((2.0..3.0).contains(&widest), "{widest}");
    for pair in views.windows(2) {
        let off = |key: &Scene| (pair[0].offset_from(key.view.center()).abs() / pair[0].height()).to_f64();
        assert!(off(keys[0]).min(off(keys[1])) < 0.5);
        assert!(pair[1].offset_from(pair[0].center()).abs() / pair[0].height() < Wide::from(0.4));
    }
}

#[test]
fn a_loop_closes_at_full_speed_without_its_last_frame() {
    let turned = |rotate: f64| Scene { view: View { rotate, ..Scene::default().view }, ..Scene::default() };
    let mut timeline = through([(0.0, turned(0.0)), (2.0, turned(360.0))]);
    assert_eq!(timeline.frames(), 61);
    timeline.filming.is_loop = true;
    assert_eq!(timeline.frames(), 60);
    assert!([0.0, 1.0, 1.999].iter().all(|&seconds| (velocity(&timeline, seconds)[3] - 180.0).abs() < 1e-3));
    assert_eq!(timeline.lasting(4.0).unwrap().frames(), 120);
}

#[test]
fn parameters_palettes_and_layers_blend_and_only_the_rest_is_crossfaded() {
    let with = |k: &str, color: u8| {
        let recipe = Recipe { parameters: [crate::scene::parameter(k).unwrap()].into(), ..Recipe::of("z^2 + k*c") };
        let mut scene = Scene { formula: Formula::new(recipe).unwrap(), ..Scene::default() };
        scene.coloring.base.palette = Palette::evenly("grey", &vec![[color; 3]; usize::from(color) + 1]).unwrap();
        scene
    };
    let (first, mut last) = (with("k=1,0", 0), with("k=2,-1", 255));
    last.coloring.layers.push(Layer { opacity: 0.8, ..Layer::of(Source::Stripes) });
    let timeline = through([(0.0, first.clone()), (2.0, last.clone())]);
    let between = timeline.scene_at(1.0);
    assert!(!timeline.leg(0).fades());
    assert_eq!(between.formula, with("k=1.5,-0.5", 0).formula);
    assert!(between.coloring.base.palette.stops().iter().all(|stop| stop.color == [99; 3]), "half way in OKLab");
    assert!((between.coloring.layers[1].opacity - 0.4).abs() < 1e-9);

    last.formula = Formula::default();
    let timeline = through([(0.0, first.clone()), (2.0, last)]);
    let [earlier, later] = timeline.leg(0).sides_at(1.0);
    assert!(timeline.leg(0).fades() && earlier.coloring == later.coloring);
    assert_eq!([earlier.formula, later.formula], [first.formula, Formula::default()]);
}

#[test]
fn a_mistake_in_a_film_file_is_given_with_its_line() {
    let key = "[[key]]\nseconds = 1\nmandelscope = 2\n";
    for (text, wanted) in [
        (format!("mandelscope-film = 2\n{key}"), "a:1: this is format version 2"),
        (format!("mandelscope-film = 1\nfsp = 3\n{key}"), "a:2: unknown field `fsp`"),
        (format!("mandelscope-film = 1\n{key}[key.view]\nspan = -1"), "a:6: span"),
        (format!("mandelscope-film = 1\n{key}[[key]]\nmandelscope = 2"), "a:5: missing field `seconds`"),
        (format!("mandelscope-film = 1\n{key}{key}"), "two keys are at 1 s"),
        ("mandelscope-film = 1".into(), "at least one key"),
    ] {
        let said = Timeline::of_file(&text).unwrap_err().in_file("a".as_ref()).to_string();
        assert!(said.contains(wanted), "{said}");
    }
}
