use super::*;
use crate::field::Sample;
use crate::gpu::adapter::Traits;
use crate::gpu::design::Design;
use crate::gpu::job::{Job, Scratch, Target};
use crate::gpu::kernel::Kernel;
use crate::gpu::orbit::DeviceOrbit;
use crate::gpu::schedule::{Costs, Round};
use crate::render::{Comparison, Outcome, Renderer};

fn counts(samples: &[Sample]) -> Vec<Option<u64>> {
    samples.iter().map(|sample| sample.count()).collect()
}

#[test]
fn a_fault_planted_in_a_shader_fails_the_comparison() {
    let (shallow, deep) = (scene("-0.7453", "0.1127", "0.05", 500), scene("0", "1", "1e-60", 1000));
    let deep = deep.with_size(16, 9).unwrap();
    let faults = [
        (&shallow, Rung::DirectF32, "raised[0] + c[0]", "raised[0] + c[0] * 1.0001"),
        (&shallow, Rung::DirectF32, "(0.0625)", "(0.0825)"),
        (&deep, Rung::PerturbedF32, "item.count += 1u << length_log2;", "item.count += 4u;"),
        (&deep, Rung::PerturbedF32, "2.0 * reference + change * unit;", "2.0 * reference;"),
    ];
    for (scene, rung, sound, faulty) in faults {
        let (plan, control) = (plan(scene, rung), Control::default());
        let design = Design::new(&plan, FULL.device.traits);
        assert!(design.source.contains(sound));
        let holds = |design: &Design| {
            let samples = FULL.iterate_with(design, &plan, &whole(scene), &control).unwrap();
            Comparison::of(scene, plan.limit, whole(scene), &samples, &control).unwrap().outcome() == Outcome::Passed
        };
        assert!(holds(&design));
        assert!(!holds(&Design { source: design.source.replace(sound, faulty), ..design }), "{faulty}");
    }
}

#[test]
fn a_users_names_and_numbers_never_reach_the_shader() {
    let source = |name: &str, number: &str| {
        let script = format!(
            "fractal {{ orbit [<-2,-2>,<2,2>] [n] {{ loop [0, 9] (|x| > 2) {{ {name} = x * x; /* }} fn main */ x = {name} + w * {number}; }} }} color [#000000] {{ rule (n > 0) [1] {{ 1 }} }} }}"
        );
        let scene = crate::import::open_bytes(script.as_bytes(), "test.m".as_ref(), &Default::default()).unwrap().scene;
        [Rung::DirectF32, Rung::PerturbedF32].map(|rung| Design::new(&plan(&scene, rung), FULL.device.traits).source)
    };
    assert_eq!(source("discard", "1.2345"), source("zebra", "0.75"));
}

#[test]
fn the_kernels_for_hardware_and_for_software_are_both_right() {
    let (scene, control) = (scene("-0.7453", "0.1127", "0.02", 3000), Control::default());
    let plan = plan(&scene, Rung::DirectF32);
    for is_software in [true, false] {
        let design = Design::new(&plan, Traits { is_software, ..BARE.device.traits });
        let samples = BARE.iterate_with(&design, &plan, &whole(&scene), &control).unwrap();
        let verdict = Comparison::of(&scene, 3000, whole(&scene), &samples, &control).unwrap().verdict;
        assert!(verdict.outcome() == Outcome::Passed && verdict.agreeing > samples.len() * 8 / 10, "{verdict}");
    }
}

#[test]
fn the_counts_do_not_depend_on_how_the_work_is_cut_into_rounds() {
    let (shallow, deep) = (scene("-0.7453", "0.1127", "0.02", 3000), scene("0", "1", "1e-60", 1000));
    let dense = crate::built_in::view("e14").unwrap().with_size(75, 41).unwrap();
    for (scene, rung) in [(&shallow, Rung::DirectF32), (&deep, Rung::PerturbedF32), (&dense, Rung::PerturbedF32)] {
        let (plan, control) = (plan(scene, rung), Control::default());
        let usual = Design::new(&plan, FULL.device.traits);
        // A kernel that seems this slow starts with rounds of a few workgroups, and has passes of a few steps.
        let costs = Costs { step_weight: 1e6, most_steps: 48, ..usual.costs };
        let short = Design { source: usual.source.clone() + "// short", costs, ..usual };
        let [usual, short] = [usual, short].map(|design| FULL.iterate_with(&design, &plan, &whole(scene), &control));
        assert!(counts(&usual.unwrap()) == counts(&short.unwrap()), "{rung}");
    }
}

#[test]
fn an_orbit_that_is_paged_gives_the_same_counts() {
    // This has room for a dozen pages at a time.
    let small = opened_with(wgpu::Limits { max_texture_dimension_2d: 128, ..Default::default() });
    let julia = Scene { julia: crate::scene::limits::julia("0,1").ok(), ..scene("0", "1", "1e-900", 9000) };
    let hybrid = crate::built_in::view("hybrid").unwrap().with_formula("mandelbrot; mandelbrot; burning-ship").unwrap();
    for scene in [crate::built_in::view("e113").unwrap(), julia, hybrid].map(|scene| scene.with_size(32, 18).unwrap()) {
        for (gpu, rung) in [(&small, Rung::PerturbedF32), (&*FULL, Rung::PerturbedF64)] {
            let (mut plan, control) = (plan(&scene, rung), Control::default());
            let usual = counts(&FULL.iterate(&plan, &whole(&scene), &control).unwrap());
            plan.tuning.whole_orbit = false;
            assert_eq!(gpu.obstacle(&plan), None);
            let paged = counts(&gpu.iterate(&plan, &whole(&scene), &control).unwrap());
            // Bursts end where pages do, so the rounding may differ.
            let same = paged.iter().zip(&usual).filter(|(paged, usual)| paged == usual).count();
            assert!(same > usual.len() * 9 / 10 && paged.iter().any(|count| *count != paged[0]), "{rung}: {same}");
        }
    }
}

#[test]
fn a_destroyed_device_is_reported_and_the_picture_is_still_whole() {
    let (scene, gpu) = (scene("-0.75", "0", "3", 200), Arc::new(Gpu::open().unwrap()));
    let mut renderer = Renderer::on(Some(gpu.clone()));
    let before = renderer.render(&scene).unwrap();
    gpu.device.raw.destroy();
    let after = renderer.render(&scene).unwrap();
    assert_eq!(after.rgba(), before.rgba());
    assert_eq!(after.warnings(), ["the graphics device was lost; it was opened again"]);
}

#[test]
fn a_round_on_an_all_inside_4k_view_stops_at_its_work_and_can_be_cancelled() {
    // With the shortcuts off no pixel ever finishes: 8e13 steps in all.
    let scene = scene("-0.2", "0", "0.01", 10_000_000).with_size(3840, 2160).unwrap();
    let (mut plan, control) = (plan(&scene, Rung::DirectF32), Control::default());
    plan.tuning.inside_shortcuts = false;
    let (design, device) = (Design::new(&plan, FULL.device.traits), &FULL.device);
    let (kernel, orbit) = (Kernel::new(device, &design).unwrap(), DeviceOrbit::new(device, &plan).unwrap());
    let (field, mut scratch) = (crate::gpu::Field::new(device, scene.size, false), Scratch::new(device));
    let target = Target { plan: &plan, grid: &whole(&scene), field: &field, cells: None };
    let mut job = Job::new(device, &kernel, &orbit, &mut scratch, target);
    // A hundredth of the workgroups that are offered would spend this.
    let round = Round { workgroups: 2000, passes: 1, steps: 2048, work: 20.0 * 64.0 * 2048.0 };
    let (tally, outcome) = job.run(&round).unwrap();
    assert!(outcome.work >= round.work && outcome.work < 10.0 * round.work, "{outcome:?}");
    assert_eq!((f64::from(tally.unfinished()), tally.head.next_fresh * 64), (outcome.served, tally.unfinished()));
    assert!((2048.0..2100.0).contains(&outcome.depth), "{outcome:?}");

    // The device's clock must not leave out a pass. No device takes 1e14 steps a second, nor a software one 1e11.
    let (_, outcome) = job.run(&Round { work: 100.0 * round.work, ..round }).unwrap();
    let most_rate = if device.info.name.contains("llvmpipe") { 1e11 } else { 1e14 };
    assert!(outcome.device_seconds.is_none_or(|seconds| outcome.work < most_rate * seconds), "{outcome:?}");

    let mut rounds = 0;
    let outcome = FULL.fill(&plan, &whole(&scene), &field, &control, &mut || {
        rounds += 1;
        if rounds == 5 {
            control.cancel();
        }
    });
    assert!(matches!(outcome, Err(crate::Error::Cancelled)) && rounds == 5);
}
