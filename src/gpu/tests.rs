use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use super::kernel::{Adapter, Design, base_source};
use super::numbers::{Numbers, bytes_of};
use super::tape_source::{Floats, statements};
use super::*;
use crate::color::{Rgba, Shader, Tone};
use crate::control::Control;
use crate::field::{Grid, Sample};
use crate::plan::{Plan, Planner, Rule, Rung};
use crate::render::{Comparison, Renderer};
use crate::scene::{ColorMode, Scene};
use crate::script::Program;
use crate::tape::{Graph, Input, Leaf, Node, Tape, suite};

/// A test that needs an adapter fails without one.
pub static FULL: LazyLock<Arc<Gpu>> = LazyLock::new(|| Arc::new(Gpu::open().unwrap()));
/// No optional feature, and the default limits.
pub static BARE: LazyLock<Arc<Gpu>> = LazyLock::new(|| Arc::new(opened_with(Default::default())));

fn opened_with(limits: wgpu::Limits) -> Gpu {
    Gpu::with(Gpu::open().unwrap().adapter, wgpu::Features::empty(), limits).unwrap()
}

fn scene(re: &str, im: &str, span: &str, limit: u64) -> Scene {
    Scene::default().with_view(re, im, span).unwrap().with_size(75, 41).unwrap().with_iterations(limit).unwrap()
}

fn plan(scene: &Scene, rung: Rung) -> Plan {
    Planner::default().plan(scene, rung, scene.given_limit().unwrap(), &Control::default()).unwrap()
}

fn whole(scene: &Scene) -> Grid {
    Grid::tile([0, 0], scene.size)
}

#[test]
fn a_fault_planted_in_a_shader_fails_the_comparison() {
    let (shallow, deep) = (scene("-0.7453", "0.1127", "0.05", 500), scene("0", "1", "1e-60", 1000));
    let faults = [
        (&shallow, Rung::DirectF32, "raised[0] + c[0]", "raised[0] + c[0] * 1.0001"),
        (&shallow, Rung::DirectF32, "yy < V(0.0625)", "yy < V(0.0825)"),
        (&deep, Rung::PerturbedF32, "item.count += 1u << length_log2;", "item.count += 4u;"),
        (&deep, Rung::PerturbedF32, "var sum = pixel + reference;", "var sum = reference + reference;"),
    ];
    for (scene, rung, sound, faulty) in faults {
        let (plan, control) = (plan(scene, rung), Control::default());
        let design = Design::new(&plan, FULL.traits());
        assert!(design.source.contains(sound));
        let holds = |design: &Design| {
            let samples = FULL.iterate_with(design, &plan, &whole(scene), &control).unwrap();
            Comparison::of(scene, plan.limit, whole(scene), &samples, &control).unwrap().holds()
        };
        assert!(holds(&design));
        assert!(!holds(&Design { source: design.source.replace(sound, faulty), ..design }), "{faulty}");
    }
}

#[test]
fn the_kernel_for_real_gpus_gives_the_same_counts_as_that_for_software() {
    let scene = scene("-0.7453", "0.1127", "0.02", 3000);
    let plan = plan(&scene, Rung::DirectF32);
    let run = |is_software| {
        BARE.iterate_with(
            &Design::new(&plan, Adapter { is_software, has_f64: false }),
            &plan,
            &whole(&scene),
            &Control::default(),
        )
    };
    assert!(Comparison::of(&scene, 3000, whole(&scene), &run(false).unwrap(), &Control::default()).unwrap().holds());
    let same = run(false).unwrap().iter().zip(run(true).unwrap()).filter(|(a, b)| a.count() == b.count()).count();
    assert!(same > whole(&scene).count() * 9 / 10);
}

#[test]
fn structs_have_the_sizes_that_the_shaders_expect() {
    let size_in = |source: &str, name: &str| {
        let module = wgpu::naga::front::wgsl::parse_str(source).unwrap();
        let found = module.types.iter().find(|(_, found)| found.name.as_deref() == Some(name)).unwrap().1;
        found.inner.size(module.to_ctx()) as usize
    };
    let mut lit = scene("0", "1", "1e-3", 100);
    lit.coloring.relief = 1.0;
    for scene in [scene("0", "1", "1e-3", 100), lit.clone(), lit.with_formula("z^2 + c").unwrap()] {
        for rung in [Rung::DirectF32, Rung::DirectF64, Rung::PerturbedF32, Rung::PerturbedF64] {
            for design in [true, false]
                .map(|is_software| Design::new(&plan(&scene, rung), Adapter { is_software, has_f64: true }))
            {
                assert_eq!(size_in(&design.source, "Job"), size_of::<job::Job>());
                assert!(size_in(&design.source, "Item") as u64 <= design.item_bytes);
            }
        }
    }
    let uniforms = Shader::new(&Scene::default(), &Tone::default(), 1).uniforms;
    assert_eq!(size_in(&Source::default().assemble("shade"), "Shading"), size_of_val(&uniforms));
    assert_eq!(size_in(&Source::default().assemble("present"), "Placement"), size_of::<Placement>());
}

/// Runs one operation on each case, as generated code would.
fn evaluate(op: crate::tape::Op, cases: &[[f64; 3]], is_double: bool, floats: Floats) -> Vec<f64> {
    let mut graph = Graph::default();
    let arguments = [0, 1, 2].map(|part| graph.leaf(Leaf::State(part)));
    let result = graph.apply(op, &arguments[..op.arity()]);
    let tape = Tape::cut(&graph, &[result], |id| match graph.node(id) {
        Node::Leaf(Leaf::State(part)) => Some(Input::State(part as usize)),
        _ => None,
    });
    let (read, write) =
        if floats == Floats::Wide { ("wide(cases[id.x][$i], 0)", "plain") } else { ("cases[id.x][$i]", "") };
    let mut source = base_source(is_double, false);
    source.set("TRAPS", 1);
    source.set("UNIFORMS", 0);
    source.piece("TAPE", statements(&tape, floats, false));
    let state: Vec<String> = (0..3).map(|part| read.replace("$i", &part.to_string())).collect();
    let test = format!(
        "#import shared/lanes\n#import shared/job\n#import shared/finish\n#import shared/script\n#import shared/wide\n\
         #import shared/wide_math\nalias Item = u32;\n@group(0) @binding(7) var<storage, read_write> cases: array<array<F, 3>>;\n\
         @compute @workgroup_size(1) fn main(@builtin(global_invocation_id) id: vec3<u32>) {{\njob = given_job; _ = numbers[0];\n\
         let state = array({});\n#import TAPE\ncases[id.x][0] = {write}(outputs[0]);\n}}",
        state.join(", ")
    );
    source.piece("TEST", test);
    let pipeline = FULL.compute_pipeline(&source.assemble("TEST"), None).unwrap();

    let mut plan = plan(&scene("0", "0", "1", 1).with_formula("z").unwrap(), Rung::DirectF64);
    let program =
        Program::cut(&graph, &Default::default(), Arc::new(suite::tables()), Default::default(), |_| unreachable!());
    plan.rule = Rule::Script { program: Arc::new(program), uniforms: Vec::new() };
    let Numbers { values, traps_at, colors_at } = Numbers::new(&plan, &Grid::tile([0, 0], [1, 1]));
    let mut job = job::Job::default();
    (job.steps, job.traps_at, job.colors_at) = (1, traps_at, colors_at);
    let contents =
        [bytemuck::bytes_of(&job).to_vec(), bytes_of(&values, is_double), bytes_of(cases.as_flattened(), is_double)];
    let usage = wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::COPY_SRC;
    let buffers = contents.map(|contents| FULL.filled(&contents, usage));
    let entries: Vec<_> = [0, 1, 7]
        .into_iter()
        .zip(&buffers)
        .map(|(binding, buffer)| wgpu::BindGroupEntry { binding, resource: buffer.as_entire_binding() })
        .collect();
    let bindings = FULL.device.create_bind_group(&wgpu::BindGroupDescriptor {
        label: None,
        layout: &pipeline.get_bind_group_layout(0),
        entries: &entries,
    });
    let readback = FULL.buffer(buffers[2].size(), wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST);
    let mut encoder = FULL.device.create_command_encoder(&Default::default());
    let mut pass = encoder.begin_compute_pass(&Default::default());
    pass.set_pipeline(&pipeline);
    pass.set_bind_group(0, &bindings, &[]);
    pass.dispatch_workgroups(cases.len() as u32, 1, 1);
    drop(pass);
    encoder.copy_buffer_to_buffer(&buffers[2], 0, &readback, 0, None);
    let first = |bytes: &[u8]| {
        if is_double {
            bytemuck::pod_read_unaligned(&bytes[..8])
        } else {
            f64::from(bytemuck::pod_read_unaligned::<f32>(&bytes[..4]))
        }
    };
    FULL.submit_and_read(encoder, &readback, |bytes| bytes.chunks(bytes.len() / cases.len()).map(first).collect())
        .unwrap()
}

#[test]
fn every_operation_passes_the_suite_in_wgsl() {
    suite::hold("f32", 1e-6, 1e37, |op, cases| evaluate(op, cases, false, Floats::Plain));
    suite::hold("wide f32", 1e-6, 1e37, |op, cases| evaluate(op, cases, false, Floats::Wide));
    if FULL.has_f64() {
        suite::hold("f64", 2e-15, 1e300, |op, cases| evaluate(op, cases, true, Floats::Plain));
        suite::hold("wide f64", 2e-15, 1e37, |op, cases| evaluate(op, cases, true, Floats::Wide));
    }
}

#[test]
fn a_users_names_and_numbers_never_reach_the_shader() {
    let source = |name: &str, number: &str| {
        let script = format!(
            "fractal {{ orbit [<-2,-2>,<2,2>] [n] {{ loop [0, 9] (|x| > 2) {{ {name} = x * x; /* }} fn main */ x = {name} + w * {number}; }} }} color [#000000] {{ rule (n > 0) [1] {{ 1 }} }} }}"
        );
        let scene = crate::import::open_bytes(script.as_bytes(), "test.m".as_ref(), &Default::default()).unwrap().scene;
        [Rung::DirectF32, Rung::PerturbedF32].map(|rung| Design::new(&plan(&scene, rung), FULL.traits()).source)
    };
    assert_eq!(source("discard", "1.2345"), source("zebra", "0.75"));
}

#[test]
fn a_long_orbit_is_paged_to_fit_a_small_texture() {
    let small = opened_with(wgpu::Limits { max_texture_dimension_2d: 80, ..Default::default() });
    let julia = Scene { julia: crate::scene::limits::julia("0,1").ok(), ..scene("0", "1", "1e-900", 9000) };
    for scene in [crate::bench::view("e113").unwrap(), julia].map(|scene| scene.with_size(32, 18).unwrap()) {
        let plan = plan(&scene, Rung::PerturbedF32);
        assert!(pages::upload(&small, plan.reference.as_ref().unwrap(), 1, false).len() >= 3);
        let [paged, unpaged] =
            [&small, &*BARE].map(|gpu| gpu.iterate(&plan, &whole(&scene), &Control::default()).unwrap());
        assert!(unpaged.iter().all(|sample| sample.count() > Some(2000)));
        assert!(paged.iter().zip(&unpaged).filter(|(a, b)| a.count() == b.count()).count() > paged.len() * 9 / 10);
    }
}

#[test]
fn a_lost_device_is_reported_and_the_picture_is_still_whole() {
    let (scene, gpu) = (scene("-0.75", "0", "3", 200), Arc::new(Gpu::open().unwrap()));
    let mut renderer = Renderer::on(Some(gpu.clone()));
    let before = renderer.render(&scene).unwrap();
    gpu.device.destroy();
    let after = renderer.render(&scene).unwrap();
    assert_eq!(after.rgba(), before.rgba());
    assert!(after.warnings()[0].contains("graphics device"), "{:?}", after.warnings());
}

#[test]
fn an_all_inside_4k_view_at_ten_million_iterations_comes_in_short_dispatches_and_can_be_cancelled() {
    // With the shortcuts off no pixel ever finishes: 8e13 steps in all.
    let scene = scene("-0.2", "0", "0.01", 10_000_000).with_size(3840, 2160).unwrap();
    let mut plan = plan(&scene, Rung::DirectF32);
    plan.tuning.inside_shortcuts = false;
    let (control, field, started, mut dispatches) = (Control::default(), FULL.field(scene.size), Instant::now(), 0);
    let outcome = FULL.fill(&plan, &whole(&scene), &field, &control, &mut || {
        dispatches += 1;
        if dispatches == 20 {
            control.cancel();
        }
    });
    assert!(matches!(outcome, Err(crate::Error::Cancelled)));
    assert!(dispatches == 20 && started.elapsed() < Duration::from_secs(120));
}

/// What the window would show of a Field on a surface of this format.
fn presented(shader: &Shader, size: [u32; 2], fields: &[Vec<Sample>], format: wgpu::TextureFormat) -> Vec<Rgba> {
    let (display, mut shaded, screen) =
        (Display::new(&FULL, format).unwrap(), Shaded::new(&FULL, size), FULL.screen(size, format));
    let textures: Vec<_> = fields.iter().map(|_| FULL.field(size)).collect();
    textures.iter().zip(fields).for_each(|(texture, samples)| FULL.write_rows(texture, 0, samples));
    let mut encoder = FULL.device.create_command_encoder(&Default::default());
    display.shade(&FULL, &mut encoder, shader, &textures[0], &mut shaded);
    textures[1..]
        .iter()
        .for_each(|another| display.accumulate(&FULL, &mut encoder, shader, [&textures[0], another], &mut shaded));
    let view = &screen.create_view(&Default::default());
    let color_attachments = &[Some(wgpu::RenderPassColorAttachment {
        view,
        depth_slice: None,
        resolve_target: None,
        ops: Default::default(),
    })];
    let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor { color_attachments, ..Default::default() });
    display.present(
        &FULL,
        &mut pass,
        &shaded,
        Placement { center: [0.5; 2], right: [0.5, 0.0], up: [0.0, -0.5], fills: 1.0, padding: 0.0 },
    );
    drop(pass);
    FULL.queue.submit([encoder.finish()]);
    FULL.read_texture(&screen).unwrap()
}

#[test]
fn the_window_shows_the_colours_of_the_png_on_plain_and_srgb_surfaces() {
    let modes = [ColorMode::Smooth, ColorMode::Bands, ColorMode::Equalized, ColorMode::Classic, ColorMode::Ramp];
    for (index, mode) in modes.into_iter().chain([ColorMode::Smooth]).enumerate() {
        let mut scene = scene("-0.75", "0.1", "0.6", 300);
        (scene.coloring.mode, scene.coloring.inside, scene.antialias) =
            (mode, Some([128; 3]), 1 + 3 * (index as u32 % 2));
        if index == 5 {
            (scene.coloring.cycle, scene.coloring.relief, scene.coloring.outline) = (Some(40.0), 0.7, 1.5);
        }
        let (mut renderer, control) = (Renderer::on(None), Control::default());
        let prepared = renderer.prepare(&scene, &control).unwrap();
        let fields: Vec<_> = (0..scene.antialias)
            .map(|index| renderer.field(&prepared, &whole(&scene).subsample(index), &control).unwrap())
            .collect();
        let png = renderer.render(&scene).unwrap();
        for format in [wgpu::TextureFormat::Rgba8Unorm, wgpu::TextureFormat::Rgba8UnormSrgb] {
            let shown = presented(&prepared.shader(), scene.size, &fields, format);
            assert!(shown.contains(&[128, 128, 128, 255]) || index == 5);
            let worst = shown.as_flattened().iter().zip(png.rgba()).map(|(a, b)| a.abs_diff(*b)).max().unwrap();
            assert!(worst <= 2, "{mode:?} on {format:?} is off by {worst}");
        }
    }
}
