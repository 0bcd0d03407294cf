//! A tape's operations in WGSL.

use super::*;
use crate::gpu::design::base_source;
use crate::gpu::numbers::{Numbers, bytes_of};
use crate::gpu::tape_source::{Floats, statements};
use crate::gpu::{job, kernel};
use crate::plan::Rule;
use crate::script::{Cutter, Kind};
use crate::tape::{Graph, Input, Leaf, Node, Tape, suite};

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
         #import shared/wide_math\n@group(0) @binding(7) var<storage, read_write> cases: array<array<F, 3>>;\n\
         @compute @workgroup_size(1) fn main(@builtin(global_invocation_id) id: vec3<u32>) {{\njob = given_job; _ = numbers[0];\n\
         let state = array({});\n#import TAPE\ncases[id.x][0] = {write}(outputs[0]);\n}}",
        state.join(", ")
    );
    source.piece("TEST", test);
    let (device, source) = (&FULL.device, source.assemble("TEST"));
    let pipeline = kernel::compile(device, kernel::parse(&source).unwrap(), None, || {}).unwrap();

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
    let read = |bytes: &[u8]| bytes.chunks(bytes.len() / cases.len()).map(first).collect();
    device.submit_and_read(encoder, readback.slice(..), read).unwrap()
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
