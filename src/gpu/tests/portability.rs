//! Every kind of shader, translated as wgpu does for each platform. None of this needs an adapter.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::Command;

use naga::back::{hlsl, msl, spv};
use naga::valid::{Capabilities, ModuleInfo, ValidationFlags, Validator};

use super::*;
use crate::color::{Colorizer, Form, Tone};
use crate::field::Channels;
use crate::field::marks::MarkSet;
use crate::gpu::adapter::Traits;
use crate::gpu::design::Design;
use crate::gpu::exposure::exposing_source;
use crate::gpu::shading::{Pass, Variant, choosing_source};
use crate::gpu::{display, job, kernel, tally};
use crate::limits;
use crate::plan::Tuning;
use crate::scene::{Formula, Named, Recipe};

const HARDWARE: Traits = Traits { is_software: false, has_f64: false, caps_loops: false };

/// Between them they take every branch of the assembler and use every operation.
fn scenes() -> Vec<(String, Scene)> {
    let plain = scene("0", "1", "1e-3", 100);
    let mut scenes = Vec::new();
    for (family, power) in [("mandelbrot", 2), ("burning-ship", 3), ("tricorn", 13)] {
        let formula = Formula::named(Named::find(family).unwrap(), Some(power));
        scenes.push((family.to_string(), Scene { formula, ..plain.clone() }));
    }
    scenes.push(("julia".into(), Scene { julia: limits::julia("0,1").ok(), ..plain.clone() }));
    scenes.push(("small-radius".into(), Scene { escape_radius: Some(1.5), ..plain.clone() }));
    for (name, line) in
        [("typed", "z^2 + t*z + c"), ("hybrid", "mandelbrot; celtic; z^3 + c; celtic"), ("nova", "nova")]
    {
        scenes.push((name.into(), plain.clone().with_formula(line).unwrap()));
    }
    for (name, scene) in scenes.clone() {
        let mut lit = scene;
        lit.coloring.relief = 1.0;
        scenes.push((format!("{name}-lit"), lit));
    }
    for name in ["mandelbrot", "hybrid"] {
        let (_, scene) = scenes.iter().find(|(own, _)| own == name).unwrap().clone();
        scenes.push((
            format!("{name}-marked"),
            Scene { raw: Channels { marks: MarkSet::ALL, ..Channels::default() }, ..scene },
        ));
    }
    for name in ["mandelbrot", "julia", "hybrid"] {
        let (_, scene) = scenes.iter().find(|(own, _)| own == name).unwrap().clone();
        scenes.push((format!("{name}-inside"), Scene { raw: Channels::ALL, ..scene }));
    }
    let functions = plain.clone().with_formula("sin(z) + exp(z) / sqrt(z + 1) + log(z + 2)^1.5 + c").unwrap();
    scenes.push(("functions".into(), functions));
    for name in ["heart-trap.m", "newton.m", "phoenix.m", "stripes.m", "decomposition.m"] {
        let text = crate::built_in::GALLERY.iter().find(|(file, _)| *file == name).unwrap().1;
        let scene = crate::import::open_bytes(text.as_bytes(), name.as_ref(), &Default::default()).unwrap().scene;
        scenes.push((name.into(), scene));
    }
    scenes
}

#[test]
fn the_value_of_a_parameter_is_no_part_of_a_shader() {
    for rung in [Rung::DirectF32, Rung::PerturbedF32] {
        let sources = ["k=-0.5", "k=0", "k=1", "k=2", "k=0.3,0.1"].map(|text| {
            let recipe = Recipe {
                parameters: [crate::scene::parameter(text).unwrap()].into(),
                ..Recipe::of("z^2 + k*z + c + k*prev")
            };
            let scene = Scene { formula: Formula::new(recipe).unwrap(), ..scene("0", "0.1", "1e-3", 100) };
            Design::new(&plan(&scene, rung), HARDWARE).source
        });
        assert!(sources.iter().all(|source| *source == sources[0]), "{rung}");
    }
}

fn kernels(rungs: [Rung; 2], traits: Traits) -> Vec<(String, String)> {
    let both = |(name, scene): (String, Scene)| {
        rungs.map(|rung| (format!("{name}-{rung}"), Design::new(&plan(&scene, rung), traits).source))
    };
    scenes().into_iter().flat_map(both).collect()
}

/// All that a device without f64 may be given.
fn portable_shaders() -> Vec<(String, String)> {
    let mut shaders = kernels([Rung::DirectF32, Rung::PerturbedF32], HARDWARE);
    for (name, scene) in scenes() {
        let source_of = |plan: Plan| Design::new(&plan, HARDWARE).source;
        if scene.power().is_none() {
            shaders.push((format!("{name}-twofold"), source_of(plan(&scene, Rung::DirectTwofold))));
        }
        if ["mandelbrot", "typed", "hybrid-inside"].contains(&&*name) {
            let tuning = Tuning { whole_orbit: false, ..Tuning::FULL };
            let counting = Plan { tuning, effort: Some(Arc::default()), ..plan(&scene, Rung::PerturbedF32) };
            let in_ring = Scene { ring: Some(crate::field::Ring::holding(1e4)), ..scene.clone() };
            shaders.push((format!("{name}-ring"), source_of(plan(&in_ring, Rung::PerturbedF32))));
            shaders.push((format!("{name}-paged"), source_of(counting)));
        }
    }
    // Windows has a software adapter too.
    let on_software = kernels([Rung::DirectF32; 2], Traits { is_software: true, ..HARDWARE }).into_iter().step_by(2);
    shaders.extend(on_software.map(|(name, source)| (format!("{name}-software"), source)));
    for (index, coloring) in super::shading::colorings().into_iter().enumerate() {
        let form = Colorizer::new(&Scene { coloring, ..Scene::default() }, &Tone::default(), 1).form;
        let form = Form { is_steady: index % 4 == 1, ..form };
        let variant = Variant { form, averages: index % 3 > 0, is_sparse: index % 3 > 1 };
        shaders.push((format!("shade-{index}"), variant.source()));
    }
    let painted = Variant { form: Form { has_own_base: true, ..Form::default() }, averages: false, is_sparse: false };
    shaders.extend([("shade-painted".into(), painted.source()), ("choose".into(), choosing_source())]);
    shaders.extend([false, true].map(|prints| (format!("expose-{prints}"), exposing_source(prints))));
    shaders.push(("inherit".into(), crate::gpu::shading::inheriting_source()));
    shaders.extend([false, true].map(|is_srgb| (format!("present-{is_srgb}"), display::source(is_srgb))));
    shaders
}

fn validated(name: &str, source: &str, capabilities: Capabilities) -> (naga::Module, ModuleInfo) {
    let module = kernel::parse(source).unwrap();
    let info = Validator::new(ValidationFlags::all(), capabilities).validate(&module);
    (module, info.unwrap_or_else(|error| panic!("{name}: {}", error.emit_to_string(source))))
}

/// The folder that holds one of the tests' tools.
fn prepared(tool: &str) -> PathBuf {
    let output =
        Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/drivers/prepare")).arg(tool).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    std::str::from_utf8(&output.stdout).unwrap().trim().into()
}

/// The errors that Tint, the compiler of Chromium, finds in some shaders.
fn tint_errors(shaders: &[(String, String)]) -> String {
    let folder = tempfile::tempdir().unwrap();
    let mut tint = Command::new("node");
    tint.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/drivers/tint.mjs")).arg(prepared("tint"));
    for (name, source) in shaders {
        let path = folder.path().join(format!("{name}.wgsl"));
        std::fs::write(&path, source).unwrap();
        tint.arg(path);
    }
    let output = tint.output().unwrap();
    let text = String::from_utf8_lossy(&output.stdout);
    let errors = text.strip_suffix(&format!("{} shaders\n", shaders.len()));
    errors.filter(|_| output.status.success()).unwrap_or_else(|| panic!("{output:?}")).into()
}

/// The errors that DXC finds in some shaders.
fn dxc_errors(shaders: &[(String, String)]) -> String {
    let (folder, mut groups) = (tempfile::tempdir().unwrap(), BTreeMap::<_, Vec<_>>::new());
    for (name, source) in shaders {
        let (module, info) = validated(name, source, Capabilities::default());
        let options = hlsl::Options { shader_model: hlsl::ShaderModel::V6_0, ..Default::default() };
        let mut text = String::new();
        let written = hlsl::Writer::new(&mut text, &options, &Default::default()).write(&module, &info, None);
        let path = folder.path().join(format!("{name}.hlsl"));
        for (entry, renamed) in module.entry_points.iter().zip(written.unwrap().entry_point_names) {
            let profile = match entry.stage {
                naga::ShaderStage::Vertex => "vs_6_0",
                naga::ShaderStage::Fragment => "ps_6_0",
                _ => "cs_6_0",
            };
            groups.entry((profile, renamed.unwrap())).or_default().push(path.clone());
        }
        std::fs::write(path, text).unwrap();
    }
    let tools = prepared("dxc");
    let compile = |((profile, entry), paths): ((&str, String), Vec<_>)| {
        let mut dxc = Command::new(tools.join("dxc"));
        let output = dxc.arg(tools.join("libdxcompiler.so")).args([profile, &entry]).args(paths).output().unwrap();
        assert_eq!(output.status.code(), Some(i32::from(!output.stdout.is_empty())), "{output:?}");
        String::from_utf8_lossy(&output.stdout).into_owned()
    };
    groups.into_iter().map(compile).collect()
}

#[test]
fn every_shader_translates_to_spirv_and_to_metal() {
    for (name, source) in portable_shaders() {
        let (module, info) = validated(&name, &source, Capabilities::default());
        assert!(!spv::write_vec(&module, &info, &Default::default(), None).unwrap().is_empty());
        let options = msl::Options { lang_version: (2, 0), ..Default::default() };
        let (_, translation) = msl::write_string(&module, &info, &options, &Default::default()).unwrap();
        assert!(translation.entry_point_names.iter().all(Result::is_ok), "{name}");
    }
    // Only Vulkan has f64.
    for (name, source) in kernels([Rung::DirectF64, Rung::PerturbedF64], Traits { has_f64: true, ..HARDWARE }) {
        let (module, info) = validated(&name, &source, Capabilities::FLOAT64 | Capabilities::SHADER_INT64);
        assert!(!spv::write_vec(&module, &info, &Default::default(), None).unwrap().is_empty());
    }
}

#[test]
fn every_shader_compiles_for_directx() {
    assert_eq!(dxc_errors(&portable_shaders()), "");
}

#[test]
fn every_shader_is_standard_wgsl() {
    assert_eq!(tint_errors(&portable_shaders()), "");
}

#[test]
fn operators_that_are_mixed_without_brackets_are_not_standard() {
    let source = "fn low_bit(word: u32) -> u32 { return word >> 1u & 1u; }";
    assert!(kernel::parse(source).is_ok() && tint_errors(&[("mixed".into(), source.into())]).contains("parenthesis"));
}

#[test]
fn an_alias_that_is_left_in_fails_for_directx() {
    let source = "alias Pair = array<f32, 2>;
        @group(0) @binding(0) var<storage, read_write> out: f32;
        @compute @workgroup_size(1) fn main() { out = Pair(out, 1.0)[u32(out)] + array<f32, 2>(2.0, out)[u32(out)]; }";
    assert!(dxc_errors(&[("alias".into(), source.into())]).contains("redefinition"));
}

#[test]
fn structs_have_the_sizes_that_the_shaders_expect() {
    let size_in =
        |source: &str, name: &str| kernel::bytes_of_struct(&kernel::parse(source).unwrap(), name).unwrap() as usize;
    let source = Design::new(&plan(&scene("0", "1", "1e-3", 100), Rung::DirectF32), HARDWARE).source;
    assert_eq!(size_in(&source, "Job"), size_of::<job::Uniforms>());
    assert_eq!(size_in(&source, "Tally"), size_of::<tally::Head>() + size_of::<tally::PassTally>());
    let shade = Variant { form: Form::default(), averages: true, is_sparse: true }.source();
    assert_eq!(size_in(&shade, "Pass"), size_of::<Pass>());
    assert_eq!(
        size_in(&shade, "Shading"),
        size_of_val(&Colorizer::new(&Scene::default(), &Tone::default(), 1).uniforms)
    );
    assert_eq!(size_in(&display::source(false), "Placement"), size_of::<[[f32; 2]; 3]>());
}
