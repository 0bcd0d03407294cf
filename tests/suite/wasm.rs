//! The library in WebAssembly, where a thread, a clock or a wait would trap.

use std::path::Path;
use std::process::Command;

use mandelscope::{Backend, Renderer, Scene};

// Only so that it is formatted and linted with the rest.
#[path = "../wasm/probe.rs"]
mod probe;

fn output_of(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn deep_views_have_the_native_counts_under_node() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/wasm");
    let module = output_of(&mut Command::new(folder.join("build")));
    for (formula, span) in [("mandelbrot", "1e-500"), ("z^2 + c + 0.1 z (z + i) (z - i) (z + 1 - i)", "1e-40")] {
        let scene = Scene::default().with_formula(formula).unwrap().with_size(48, 32).unwrap();
        let scene = scene.with_view("0", "1", span).unwrap();
        let native = Renderer::new(Backend::Cpu).unwrap().render(&scene).unwrap();
        let printed =
            output_of(Command::new("node").arg(folder.join("run.mjs")).arg(module.trim()).arg(scene.to_toml()));
        let counts: Vec<u64> = printed.split_whitespace().map(|count| count.parse().unwrap()).collect();
        assert!(counts == native.rows().counts(), "{formula}");
        assert!(counts.iter().any(|&count| count > counts[0] + 3), "{formula} is flat");
    }
}
