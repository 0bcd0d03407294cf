use glam::DVec2;

use super::*;
use crate::drive::Comparison;
use crate::engine::{Engine, Judge, Outcome, Verdict};
use crate::field::Sample;
use crate::gpu::adapter::Traits;
use crate::gpu::design::Design;
use crate::gpu::job::{Job, Scratch, Target};
use crate::gpu::kernel::Kernel;
use crate::gpu::orbit::{DeviceOrbit, Layout};
use crate::gpu::schedule::{Costs, Round};

fn counts(samples: &[Sample]) -> Vec<Option<u64>> {
    samples.iter().map(|sample| sample.count()).collect()
}

/// The rungs that the device has, of these two.
fn in_both(rungs: [Rung; 2]) -> impl Iterator<Item = Rung> {
    rungs.into_iter().filter(|rung| !rung.is_double() || FULL.device.traits.has_f64)
}

/// Against the strict rung on the CPU, with no skips.
fn verdict_on(scene: &Scene, samples: &[Sample]) -> Verdict {
    let mut strict = plan(scene, Rung::Strict);
    strict.tuning.skipping = false;
    let measure = |places: &[DVec2]| crate::cpu::iterate_places(&strict, places, &Control::default());
    let (judge, places) = (Judge::new(scene, strict.limit), whole(scene).places());
    let truth = measure(&places).unwrap();
    Verdict::of(&judge.findings(&places, [samples, &truth], measure).unwrap(), judge.are_alike(samples, &truth), 0)
}

#[test]
fn a_fault_planted_in_a_shader_is_seen() {
    let shallow = scene("-0.7453", "0.1127", "0.05", 500);
    let deep = crate::built_in::view("e113").unwrap().with_size(32, 18).unwrap();
    let direct = [("raised[0] + c[0]", "raised[0] + c[0] * 1.0001"), ("(0.0625)", "(0.0825)")];
    let perturbed = [
        ("2.0 * reference + change * unit;", "2.0 * reference;"),
        ("item.count += length;", "item.count += length + 1u;"),
        ("bent(z[0], u, lower.xy,", "bent(z[0], u, -lower.xy,"),
        ("select(state.z[0], whole[0], rebases)", "state.z[0]"),
        ("sheet_row = page << PAGE_LOG2;", "sheet_row = (page << PAGE_LOG2) + page % 2u;"),
    ];
    for (scene, rungs, faults) in [
        (&shallow, [Rung::DirectF32, Rung::DirectF64], &direct[..]),
        (&deep, [Rung::PerturbedF32, Rung::PerturbedF64], &perturbed),
    ] {
        for rung in in_both(rungs) {
            let mut plan = plan(scene, rung);
            plan.tuning.whole_orbit = false;
            let design = Design::new(&plan, FULL.device.traits);
            let holds = |source: String| {
                let samples = FULL
                    .iterate_with(&Design { source, ..design }, &plan, &whole(scene), &Control::default())
                    .block_on();
                verdict_on(scene, &samples.unwrap()).outcome() == Outcome::Passed
            };
            assert!(holds(design.source.clone()), "{rung}");
            for (sound, faulty) in faults {
                assert!(
                    design.source.contains(sound) && !holds(design.source.replace(sound, faulty)),
                    "{rung}: {faulty}"
                );
            }
        }
    }
}

#[test]
fn both_twins_skip_alike_and_leave_few_plain_steps() {
    // With linear skips alone, a pixel of these takes 295 and 440 plain steps.
    for (name, formula) in [("e14", "mandelbrot"), ("e113", "mandelbrot"), ("e113", "z^2 + t*z + c")] {
        let view = crate::built_in::view(name).unwrap().with_formula(formula).unwrap().with_size(256, 144).unwrap();
        let grid = whole(&view);
        let effort_of = |rung: Rung, iterate: &dyn Fn(&Plan) -> crate::error::Result<Vec<Sample>>| {
            let plan = Plan { effort: Some(Arc::default()), ..plan(&view, rung) };
            iterate(&plan).unwrap();
            plan.effort.unwrap().per_pixel(grid.count())
        };
        let control = Control::default();
        let on_cpu = effort_of(Rung::PerturbedF64, &|plan| crate::cpu::iterate(plan, &grid, &control));
        let on_device = effort_of(Rung::PerturbedF32, &|plan| BARE.iterate(plan, &grid, &control).block_on());
        let is_alike = on_cpu.iter().zip(on_device).all(|(own, other)| other > 0.0 && other < 1.5 * own);
        assert!(is_alike && on_cpu[0] < 250.0 && on_device[0] < 150.0, "{name}: {on_cpu:?} and {on_device:?}");
    }
}

#[test]
fn a_script_that_colours_by_its_last_state_stops_at_the_limit_within_a_jump() {
    let script = "fractal { orbit [<-2,-2>,<2,2>] [x,n] { loop [0, 1501] (|x| > 4) { x = x * x + w; } }
        color [#000000] { rule (n = 0) [1] { 0.5 + re(x) / 4, 0.5 + im(x) / 4, 0 } } }";
    let opened = crate::import::open_bytes(script.as_bytes(), "a.m".as_ref(), &Default::default()).unwrap().scene;
    for limit in [1501, 1502, 1777] {
        let view = crate::built_in::view("e113").unwrap().with_size(16, 9).unwrap();
        let scene = Scene { formula: opened.formula.clone(), iterations: Some(limit), ..view };
        let plan = plan(&scene, Rung::PerturbedF32);
        let control = Control::default();
        for samples in [
            BARE.iterate(&plan, &whole(&scene), &control).block_on(),
            crate::cpu::iterate(&plan, &whole(&scene), &control),
        ] {
            assert!(plan.reads_last_state() && verdict_on(&scene, &samples.unwrap()).agreeing == 16 * 9, "{limit}");
        }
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
        let samples = BARE.iterate_with(&design, &plan, &whole(&scene), &control).block_on().unwrap();
        let verdict = Comparison::of(&scene, 3000, whole(&scene), &[], &samples, &control).unwrap().verdict;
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
        let [usual, short] =
            [usual, short].map(|design| FULL.iterate_with(&design, &plan, &whole(scene), &control).block_on());
        assert!(counts(&usual.unwrap()) == counts(&short.unwrap()), "{rung}");
    }
}

#[test]
fn an_orbit_that_is_paged_gives_the_same_counts() {
    // This has room for a dozen pages at a time.
    let small = opened_with(wgpu::Limits { max_texture_dimension_2d: 128, ..Default::default() });
    let view = |name: &str| crate::built_in::view(name).unwrap();
    let julia = Scene { julia: crate::limits::julia("0,1").ok(), ..scene("0", "1", "1e-900", 9000) };
    let hybrid = view("hybrid").with_formula("mandelbrot; mandelbrot; burning-ship").unwrap();
    // Its home row is not all zeros.
    let lambda = scene("2.92", "0.4", "0.05", 2000).with_formula("lambda").unwrap();
    for scene in [view("e113"), julia, hybrid, lambda].map(|scene| scene.with_size(32, 18).unwrap()) {
        for rung in in_both([Rung::PerturbedF32, Rung::PerturbedF64]) {
            let gpu = if rung.is_double() { &**FULL } else { &small };
            let (mut plan, control) = (plan(&scene, rung), Control::default());
            assert!(!Layout::of(&plan).unwrap().is_paged());
            let usual = counts(&FULL.iterate(&plan, &whole(&scene), &control).block_on().unwrap());
            plan.tuning.whole_orbit = false;
            assert_eq!(gpu.obstacle(&plan), None);
            let paged = gpu.iterate(&plan, &whole(&scene), &control).block_on().unwrap();
            // Bursts end where pages do, so a chaotic pixel may round otherwise.
            let unlike = counts(&paged).iter().zip(&usual).filter(|(paged, usual)| paged != usual).count();
            assert!(unlike <= 2 && verdict_on(&scene, &paged).wrong == 0, "{rung}: {unlike} in {}", scene.to_toml());
            assert!(usual.iter().any(|count| *count != usual[0]));
        }
    }
}

#[test]
fn a_destroyed_device_is_reported_and_the_picture_is_still_whole() {
    let (scene, gpu) = (scene("-0.75", "0", "3", 200), Arc::new(Gpu::open().block_on().unwrap()));
    let mut engine = Engine::on(Some(gpu.clone()));
    let before = engine.render(&scene).unwrap();
    gpu.device.raw.destroy();
    let after = engine.render(&scene).unwrap();
    assert_eq!(after.rgba(), before.rgba());
    assert_eq!(after.warnings(), ["the graphics device was lost; it was opened again"]);
}

/// A wrong barrier shows under the validation layer, which `tests/run` adds.
#[test]
fn a_texture_may_be_written_while_another_thread_submits_work_on_it() {
    const WRITES: u32 = 20_000;
    let device = &FULL.device;
    let [written, copy] = [(); 2].map(|()| device.texture([1, 1], wgpu::TextureFormat::R32Uint));
    std::thread::scope(|scope| {
        let write = |value| device.write_texels(&written, wgpu::Origin3d::ZERO, 1, &[value]);
        let writer = scope.spawn(move || (1..=WRITES).for_each(write));
        while !writer.is_finished() {
            let mut encoder = device.encoder();
            encoder.copy_texture_to_texture(written.as_image_copy(), copy.as_image_copy(), written.size());
            device.submit(encoder).unwrap();
        }
    });
    assert_eq!(device.read_texture::<u32>(&written).block_on().unwrap(), [WRITES]);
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
    let (tally, outcome) = job.run(&round).block_on().unwrap();
    assert!(outcome.work >= round.work && outcome.work < 10.0 * round.work, "{outcome:?}");
    assert_eq!((f64::from(tally.unfinished()), tally.head.next_fresh * 64), (outcome.served, tally.unfinished()));
    assert!((2048.0..2100.0).contains(&outcome.depth), "{outcome:?}");

    // The device's clock must not leave out a pass. No device takes 1e14 steps a second, nor a software one 1e11.
    let (_, outcome) = job.run(&Round { work: 100.0 * round.work, ..round }).block_on().unwrap();
    let most_rate = if device.info.name.contains("llvmpipe") { 1e11 } else { 1e14 };
    assert!(outcome.device_seconds.is_none_or(|seconds| outcome.work < most_rate * seconds), "{outcome:?}");

    let mut rounds = 0;
    let outcome = FULL
        .fill(&plan, &whole(&scene), &field, &control, &mut || {
            rounds += 1;
            if rounds == 5 {
                control.cancel();
            }
        })
        .block_on();
    assert!(matches!(outcome, Err(crate::error::Error::Cancelled)) && rounds == 5);
}
