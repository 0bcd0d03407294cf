//! A tape's operations in WGSL.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use pollster::FutureExt;

use super::*;
use crate::gpu::design::base_source;
use crate::gpu::numbers::{Numbers, bytes_of};
use crate::gpu::tape_source::{Floats, statements};
use crate::gpu::{job, kernel};
use crate::plan::Rule;
use crate::script::{Cutter, Kind};
use crate::tape::{Graph, Input, Leaf, Node, Op, Tape, suite};

/// Runs one operation on each case, as generated code would.
fn evaluate(op: Op, cases: &[[f64; 3]], is_double: bool, floats: Floats) -> Vec<f64> {
    let mut graph = Graph::default();
    let arguments = [0, 1, 2].map(|part| graph.leaf(Leaf::State(part)));
    let result = graph.apply(op, &arguments[..op.arity()]);
    let tape = Tape::cut(&graph, &[result], |id| match graph.node(id) {
        Node::Leaf(Leaf::State(part)) => Some(Input::State(part as usize)),
        _ => None,
    });
    // A twofold float comes in and goes out as two cases.
    let (read, write) = match floats {
        Floats::Plain => ("cases[id.x][$i]", "cases[id.x][0] = outputs[0];"),
        Floats::Wide => ("wide(cases[id.x][$i], 0)", "cases[id.x][0] = plain(outputs[0]);"),
        Floats::Twofold => (
            "Twofold(cases[2u * id.x][$i], cases[2u * id.x + 1u][$i])",
            "cases[2u * id.x][0] = outputs[0].x; cases[2u * id.x + 1u][0] = outputs[0].y;",
        ),
    };
    let mut source = base_source(is_double, false);
    source.set("TRAPS", 1);
    source.set("UNIFORMS", 0);
    source.piece("TAPE", statements(&tape, floats, false));
    let state: Vec<String> = (0..3).map(|part| read.replace("$i", &part.to_string())).collect();
    let test = format!(
        "#import shared/lanes\n#import shared/job\n#import shared/finish\n#import shared/script\n#import shared/wide\n\
         #import shared/wide_math\n#import FURTHER\n@group(0) @binding(7) var<storage, read_write> cases: array<array<F, 3>>;\n\
         @compute @workgroup_size(1) fn main(@builtin(global_invocation_id) id: vec3<u32>) {{\njob = given_job; _ = numbers[0];\n\
         let state = array({});\n#import TAPE\n{write}\n}}",
        state.join(", ")
    );
    source.piece("FURTHER", if floats == Floats::Twofold { "#import shared/twofold" } else { "" }.into());
    source.piece("TEST", test);
    let (device, source) = (&FULL.device, source.assemble("TEST"));
    let pipeline = kernel::compile(device, (&source, kernel::parse(&source).unwrap()), None, || {}).unwrap();

    let mut plan = plan(&scene("0", "0", "1", 1).with_formula("z").unwrap(), Rung::DirectF64);
    let kind = Kind { tables: Arc::new(suite::tables()), ..Kind::default() };
    plan.rule =
        Rule::Direct(Arc::new(Cutter::new(&graph).program(&Default::default(), Vec::new(), kind, |_| unreachable!())));
    let Numbers { values, traps_at, colors_at, .. } = Numbers::new(&plan, &Grid::tile([0, 0], [1, 1]));
    let mut job = job::Uniforms::default();
    (job.steps, job.traps_at, job.colors_at) = (1, traps_at, colors_at);
    let contents =
        [bytemuck::bytes_of(&job).to_vec(), bytes_of(&values, is_double), bytes_of(cases.as_flattened(), is_double)];
    let usage = wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::COPY_SRC;
    let buffers = contents.map(|contents| device.filled(&contents, usage));
    let entries: Vec<_> = [0, 1, 7]
        .into_iter()
        .zip(&buffers)
        .map(|(binding, buffer)| wgpu::BindGroupEntry { binding, resource: buffer.as_entire_binding() })
        .collect();
    let bindings = device.raw.create_bind_group(&wgpu::BindGroupDescriptor {
        label: None,
        layout: &pipeline.get_bind_group_layout(0),
        entries: &entries,
    });
    let readback = device.readable_buffer(buffers[2].size());
    let mut encoder = device.encoder();
    let mut pass = encoder.begin_compute_pass(&Default::default());
    pass.set_pipeline(&pipeline);
    pass.set_bind_group(0, &bindings, &[]);
    pass.dispatch_workgroups(cases.len() as u32 / (1 + u32::from(floats == Floats::Twofold)), 1, 1);
    drop(pass);
    encoder.copy_buffer_to_buffer(&buffers[2], 0, &readback, 0, None);
    let first = |bytes: &[u8]| {
        if is_double {
            bytemuck::pod_read_unaligned(&bytes[..8])
        } else {
            f64::from(bytemuck::pod_read_unaligned::<f32>(&bytes[..4]))
        }
    };
    let read = |bytes: &[u8]| bytes.chunks(bytes.len() / cases.len()).map(first).collect();
    device.submit_and_read(encoder, readback.slice(..), read).block_on().unwrap()
}

fn evaluate_twofold(op: Op, cases: &[[f64; 3]]) -> Vec<f64> {
    let rest = |value: f64| if value.is_finite() { value - f64::from(value as f32) } else { 0.0 };
    let parts: Vec<[f64; 3]> = cases.iter().flat_map(|case| [*case, case.map(rest)]).collect();
    evaluate(op, &parts, false, Floats::Twofold).chunks(2).map(|parts| parts[0] + parts[1]).collect()
}

#[test]
fn twofold_floats_keep_44_bits() {
    use Op::*;
    suite::hold("twofold", 1e-6, 1e37, evaluate_twofold);
    let mut dice = Pcg64::seed_from_u64(7);
    let mut number = || dice.random_range(0.5..2.0) * f64::from(dice.random_range(-20..20)).exp2();
    // Half of the pairs are alike in all of an f32's bits.
    let cases: Vec<[f64; 3]> = (0..2000)
        .map(|index| (index, number(), number()))
        .map(|(index, a, b)| [a, if index % 2 == 0 { -b } else { a * (1.0 + 1e-9) }, 0.0])
        .collect();
    for op in [Add, Sub, Mul, Div, Sqrt, Hypot, Abs, Floor, Less, LessEqual, Equal] {
        for (&case @ [a, b, _], got) in cases.iter().zip(evaluate_twofold(op, &cases)) {
            let wanted = suite::expected(op, case);
            let scale = if matches!(op, Add | Sub) { a.abs().max(b.abs()) } else { wanted.abs() };
            assert!((got - wanted).abs() <= scale * (-Rung::DirectTwofold.bits()).exp2(), "{op:?}{case:?} = {got}");
        }
    }
}

#[test]
fn every_operation_passes_the_suite_in_wgsl() {
    suite::hold("f32", 1e-6, 1e37, |op, cases| evaluate(op, cases, false, Floats::Plain));
    suite::hold("wide f32", 1e-6, 1e37, |op, cases| evaluate(op, cases, false, Floats::Wide));
    if FULL.device.traits.has_f64 {
        suite::hold("f64", 2e-15, 1e300, |op, cases| evaluate(op, cases, true, Floats::Plain));
        suite::hold("wide f64", 2e-15, 1e37, |op, cases| evaluate(op, cases, true, Floats::Wide));
    }
}
