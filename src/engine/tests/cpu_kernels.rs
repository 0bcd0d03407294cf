//! Tests of the CPU alone, which need no device. `tests/foreign` runs them on ARM too.

use super::crew::{Brief, Crew, Pending};
use super::*;
use crate::drive::whole_picture;

fn typed(line: &str, scene: Scene) -> Scene {
    Scene { formula: Formula::new(Recipe::of(line)).unwrap(), ..scene }
}

#[test]
fn each_kind_of_kernel_is_exact_on_each_rung() {
    for (scene, rungs) in [
        (at("-0.7453", "0.1127", "0.3", 150), EVERY_RUNG),
        (Scene { formula: named("burning-ship", 2), ..at("-1.75", "-0.03", "0.2", 40) }, EVERY_RUNG),
        (Scene { formula: named("mandelbrot", 5), ..at("0", "0", "2.5", 40) }, EVERY_RUNG),
        (typed("z^2 + c + 0.1*z^3", at("-0.6", "0.5", "1", 60)), EVERY_RUNG),
        (typed("c*sin(z) + c", at("1", "0.5", "3", 20)), &[Rung::DirectF64, Rung::PerturbedF64]),
        (at("0", "1", "1e-30", 200), PERTURBED),
        (at("0", "1", "1e-400", 1300), PERTURBED),
    ] {
        let mut engines: Vec<Engine> =
            rungs.iter().map(|&rung| Engine { forced: Some(rung), ..Engine::on(None) }).collect();
        engines.push(Engine::on(None));
        hold_on(&mut engines, &scene);
    }
}

/// Helpers that know only what a message tells them.
struct Strangers;

fn sent<T: serde::Serialize + serde::de::DeserializeOwned>(value: &T) -> T {
    postcard::from_bytes(&postcard::to_stdvec(value).unwrap()).unwrap()
}

impl Crew for Strangers {
    fn size(&self) -> usize {
        2
    }

    fn paint<'a>(&'a self, brief: &'a Brief, parts: &'a [Grid], control: &'a Control) -> Pending<'a, Vec<Pixels>> {
        let brief = sent(brief);
        assert_eq!(parts.iter().map(|part| brief.samples_in(part)).sum::<u64>(), 3 * 140 * 70);
        let paint = |part: &Grid| {
            let prepared = brief.prepare(&mut Planner::default(), control)?;
            brief.paint(&prepared, part, control).map(|pixels| sent(&pixels))
        };
        Box::pin(std::future::ready(parts.iter().map(paint).collect()))
    }
}

#[test]
fn a_crew_paints_and_checks_the_picture_that_threads_do() {
    let striped = at("0", "1", "1e-30", 200).with_look("silk").unwrap();
    for scene in [striped, typed("z^2 + c + 0.01/(z + 1)", at("-0.6", "0.5", "1", 60))] {
        let scene = Scene { size: [140, 70], antialias: 3, ..scene };
        let [(by_crew, checked), (by_threads, own)] = [Some(&Strangers as &dyn Crew), None].map(|crew| {
            whole_picture(&mut Engine { crew, ..Engine::on(None) }, &scene, &Control::default()).block_on().unwrap()
        });
        assert!(by_crew.samples == by_threads.samples && by_crew.colors == by_threads.colors);
        assert_eq!(checked.verdict(), own.verdict());
        assert!(distinct(&by_crew.samples) > 5);
    }
}
