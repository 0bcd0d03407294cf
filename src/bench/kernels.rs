//! Times iteration alone: no start-up, no shading and no files.

use std::sync::Arc;
use std::time::Instant;

use glam::DVec2;
use rayon::prelude::*;

use pollster::FutureExt;

use super::{DEEP_VIEWS, Row, best_seconds, view};
use crate::color::psnr;
use crate::control::Control;
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::field::Grid;
use crate::gpu::Gpu;
use crate::plan::{Effort, Plan, Planner, Rung, Tuning};
use crate::scene::{Formula, Sampling, Scene, Source};

const SQUARE: &str = "x = x * x + w;";
/// The same at time 0, but it runs by its tapes.
const SQUARE_BY_TAPES: &str = "x = x * x + w + time();";
const COLOR_SOURCES: [(&str, Source); 5] = [
    ("default_ratio", Source::Balanced),
    ("stripes_ratio", Source::Stripes),
    ("triangle_ratio", Source::Triangle),
    ("trap_ratio", Source::CircleTrap),
    ("angle_ratio", Source::Angle),
];
const NO_SHORTCUTS: Tuning = Tuning { inside_shortcuts: false, ..Tuning::FULL };

fn plan(scene: &Scene, rung: Rung, tuning: Tuning) -> Result<Plan> {
    let plan = Planner::default().plan(scene, rung, scene.given_limit().unwrap_or(1), &Control::default())?;
    Ok(Plan { tuning, ..plan })
}

/// On the CPU if there is no `gpu`. The shader is compiled and the orbit uploaded beforehand.
fn seconds(gpu: Option<&Arc<Gpu>>, scene: &Scene, plan: &Plan) -> Result<f64> {
    let mut engine = Engine::on(gpu.cloned());
    let control = Control::default();
    engine.iterate(plan, &Grid::lattice(scene.size, 16), &control).block_on()?;
    let seconds = best_seconds(|| engine.iterate(plan, &Grid::tile([0, 0], scene.size), &control).block_on())?;
    // A time taken after the CPU stood in for the device would be no GPU's.
    engine.take_warnings().pop().map_or(Ok(seconds), |warning| Err(Error::Gpu(warning)))
}

/// The plain steps, the jumps and the looks at the skip table that a pixel takes.
fn effort(gpu: Option<&Arc<Gpu>>, scene: &Scene, plan: &Plan) -> Result<[f64; 3]> {
    let effort = Arc::new(Effort::default());
    let grid = Grid::tile([0, 0], scene.size);
    let counting = Plan { effort: Some(effort.clone()), ..plan.clone() };
    Engine::on(gpu.cloned()).iterate(&counting, &grid, &Control::default()).block_on()?;
    Ok(effort.per_pixel(grid.count()))
}

/// z² + c in f64 as anyone would first write it, on all cores.
fn plain_seconds(scene: &Scene) -> Result<f64> {
    let places = Grid::tile([0, 0], scene.size).places();
    let plan = plan(scene, Rung::DirectF64, Tuning::FULL)?;
    let count = |&place: &DVec2| {
        let DVec2 { x: re, y: im } = plan.frame.point(place);
        let mut x = 0.0f64;
        let mut y = 0.0;
        (1..=plan.limit).find(|_| {
            (x, y) = (x * x - y * y + re, 2.0 * x * y + im);
            x * x + y * y > plan.radius * plan.radius
        })
    };
    best_seconds(|| Ok(std::hint::black_box(places.par_iter().with_max_len(256).map(count).collect::<Vec<_>>())))
}

fn backends(gpu: Option<&Arc<Gpu>>) -> impl Iterator<Item = (&'static str, Option<&Arc<Gpu>>)> {
    [("cpu", None)].into_iter().chain(gpu.map(|gpu| ("gpu", Some(gpu))))
}

pub fn shallow(gpu: Option<&Arc<Gpu>>) -> Result<Vec<Row>> {
    let mut rows = Vec::new();
    for name in ["valley", "home"] {
        let scene = view(name)?;
        let simple = plan(&scene, Rung::DirectF32, Tuning { unrolled: false, ..NO_SHORTCUTS })?;
        for (backend, gpu) in backends(gpu) {
            let tuned = seconds(gpu, &scene, &plan(&scene, Rung::DirectF32, Tuning::FULL)?)?;
            let plain = if gpu.is_some() { seconds(gpu, &scene, &simple)? } else { plain_seconds(&scene)? };
            rows.push(Row::new(
                format!("{name} {backend} f32"),
                [("tuned_s", tuned), ("plain_s", plain), ("ratio", plain / tuned)],
            ));
        }
    }
    Ok(rows)
}

pub fn deep(gpu: Option<&Arc<Gpu>>) -> Result<Vec<Row>> {
    let mut rows = Vec::new();
    for name in DEEP_VIEWS {
        for (backend, gpu) in backends(gpu) {
            let scene = view(name)?;
            let plan = Engine::on(gpu.cloned()).prepare(&scene, &Control::default()).block_on()?.plan;
            let Some((plan, reference)) = plan.as_ref().and_then(|plan| Some((plan, plan.reference.as_ref()?))) else {
                continue;
            };
            let orbit = reference.time.as_secs_f64();
            let name = format!("{name} {backend} {}", plan.rung);
            let [steps, skips, reads] = effort(gpu, &scene, plan)?;
            rows.push(Row::new(
                name,
                [
                    ("orbit_s", orbit),
                    ("bytes_a_step", reference.orbit.bytes() as f64 / reference.orbit.rows() as f64),
                    ("pixels_s", seconds(gpu, &scene, plan)?),
                    ("steps_a_pixel", steps),
                    ("skips_a_pixel", skips),
                    ("table_reads_a_pixel", reads),
                ],
            ));
        }
    }
    Ok(rows)
}

/// On fewer pixels than the other sections, since plain perturbation takes minutes on them all.
pub fn skipping(gpu: Option<&Arc<Gpu>>) -> Result<Vec<Row>> {
    let mut rows = Vec::new();
    for name in ["e113", "e533"] {
        for (backend, gpu) in backends(gpu) {
            let (size, rung) =
                if gpu.is_some() { ([96, 54], Rung::PerturbedF32) } else { ([640, 360], Rung::PerturbedF64) };
            let scene = Scene { size, ..view(name)? };
            let [with, without] = [true, false]
                .map(|skipping| seconds(gpu, &scene, &plan(&scene, rung, Tuning { skipping, ..Tuning::FULL })?));
            let with = with?;
            let without = without?;
            rows.push(Row::new(
                format!("{name} {backend} {}x{}", size[0], size[1]),
                [("skipping_s", with), ("plain_s", without), ("ratio", without / with)],
            ));
        }
    }
    Ok(rows)
}

/// A whole picture on the CPU, with its reference orbit and its self-check.
fn picture_seconds(scene: &Scene) -> Result<f64> {
    best_seconds(|| Engine::on(None).render(scene))
}

/// What other choices cost beside the plain Mandelbrot set.
pub fn costs() -> Result<Vec<Row>> {
    let row = |name: &str| {
        let plain = view(name)?;
        let mut lit = view(name)?;
        lit.coloring.relief = 0.5;
        let named = picture_seconds(&plain)?;
        let figures = [
            ("named_s", named),
            ("typed_ratio", picture_seconds(&plain.clone().with_formula("c + z*z")?)? / named),
            ("script_ratio", picture_seconds(&scripted(&plain, SQUARE)?)? / named),
            ("tapes_ratio", picture_seconds(&plain.clone().with_formula("z^2 + t*z + c")?)? / named),
            ("relief_ratio", picture_seconds(&lit)? / named),
        ];
        Ok(Row::new(name, figures))
    };
    ["valley", "e113", "e533"].into_iter().map(row).collect()
}

/// What colourings cost beside plain smooth colours, and what adaptive antialiasing saves.
pub fn colors() -> Result<Vec<Row>> {
    let mut rows = Vec::new();
    for name in ["home", "e113", "e533"] {
        let scene = view(name)?;
        let with = |source: Source| {
            let mut scene = scene.clone();
            scene.coloring.set_source(source);
            picture_seconds(&scene)
        };
        let smooth = with(Source::Smooth)?;
        let mut figures = vec![("smooth_s", smooth)];
        for (key, source) in COLOR_SOURCES {
            figures.push((key, with(source)? / smooth));
        }
        rows.push(Row::new(name, figures));
    }
    for name in ["home", "e113"] {
        let timed = |sampling: Sampling| {
            let scene = Scene { antialias: 16, sampling, ..view(name)? };
            let mut colors = Vec::new();
            let seconds =
                best_seconds(|| Engine::on(None).render(&scene).map(|it| colors = it.rgba().as_chunks().0.to_vec()))?;
            Ok::<_, Error>((seconds, colors))
        };
        let (adaptive, colors) = timed(Sampling::Adaptive)?;
        let (full, truth) = timed(Sampling::Full)?;
        let figures = [
            ("adaptive_s", adaptive),
            ("full_s", full),
            ("ratio", full / adaptive),
            ("psnr_db", psnr(&colors, &truth)),
        ];
        rows.push(Row::new(format!("{name}, 16 samples"), figures));
    }
    Ok(rows)
}

/// sin(z) + c as anyone would first write it, on all cores.
fn plain_sine_seconds(scene: &Scene) -> Result<f64> {
    let places = Grid::tile([0, 0], scene.size).places();
    let plan = plan(scene, Rung::DirectF64, Tuning::FULL)?;
    let count = |&place: &DVec2| {
        let c = plan.frame.point(place);
        let mut z = DVec2::ZERO;
        (1..=plan.limit).find(|_| {
            z = DVec2::new(z.x.sin() * z.y.cosh(), z.x.cos() * z.y.sinh()) + c;
            z.length_squared() > plan.radius * plan.radius
        })
    };
    best_seconds(|| Ok(std::hint::black_box(places.par_iter().with_max_len(256).map(count).collect::<Vec<_>>())))
}

/// Whole pictures on the CPU: functions, a deep hybrid, and what the tuned kernels gain on other powers.
pub fn formulas() -> Result<Vec<Row>> {
    let sine = Scene::default().with_formula("sin(z) + c")?.with_view("0", "0", "4")?.with_iterations(300)?;
    let lanes = picture_seconds(&sine)?;
    let plain = plain_sine_seconds(&sine)?;
    let hybrid = view("hybrid")?.with_formula("mandelbrot; mandelbrot; burning-ship")?;
    let mut rows = vec![
        Row::new("sin(z) + c", [("lanes_s", lanes), ("plain_s", plain), ("ratio", plain / lanes)]),
        Row::new("hybrid at 1e-110", [("whole_s", picture_seconds(&hybrid)?)]),
    ];
    for (name, power) in [("burning-ship", "absre(absim(z))^2"), ("z^5 + c", "z^5")] {
        let scene =
            |line: String| Scene::default().with_formula(&line)?.with_view("0", "0", "3")?.with_iterations(2000);
        let tuned = picture_seconds(&scene(format!("{power} + c"))?)?;
        let by_tapes = picture_seconds(&scene(format!("{power} + t + c"))?)?;
        rows.push(Row::new(name, [("tuned_s", tuned), ("tapes_s", by_tapes), ("ratio", by_tapes / tuned)]));
    }
    Ok(rows)
}

/// The scene with its formula as an M script, whose loop body is `body`.
fn scripted(scene: &Scene, body: &str) -> Result<Scene> {
    let source = format!(
        "fractal {{ orbit [<-2,-2>,<2,2>] [x,n] {{ loop [0, 1] (|x| > {}) {{ {body} }} }}
        color [#000000] {{ palette p {{ [#001040 > #FFFFFF, 64]; }} rule (n > 0) [1] {{ p[n] }} }} }}",
        scene.radius()
    );
    let formula = Formula::from_m(&source).map_err(|mistake| Error::Failed(mistake.report("benchmark", &source)))?;
    Ok(Scene { formula, ..scene.clone() })
}

pub fn script(gpu: Option<&Arc<Gpu>>) -> Result<Vec<Row>> {
    let valley = view("valley")?;
    let script = scripted(&valley, SQUARE_BY_TAPES)?;
    let evaluator = seconds(None, &script, &plan(&script, Rung::DirectF64, Tuning::FULL)?)?;
    let plain = plain_seconds(&valley)?;
    let mut rows =
        vec![Row::new("valley cpu f64", [("script_s", evaluator), ("plain_s", plain), ("ratio", plain / evaluator)])];
    if gpu.is_none() {
        return Ok(rows);
    }
    for (name, rung, tuning) in [("valley", Rung::DirectF32, NO_SHORTCUTS), ("e113", Rung::PerturbedF32, Tuning::FULL)]
    {
        let built_in = view(name)?;
        let [built_in, script] = [built_in.clone(), scripted(&built_in, SQUARE_BY_TAPES)?]
            .map(|scene| seconds(gpu, &scene, &plan(&scene, rung, tuning)?));
        let built_in = built_in?;
        let script = script?;
        rows.push(Row::new(
            format!("{name} gpu f32"),
            [("script_s", script), ("built_in_s", built_in), ("ratio", built_in / script)],
        ));
    }

    // The terms differ from run to run, so that no driver has this shader in its cache.
    let noise = std::time::SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().subsec_micros();
    let terms: String = (0..16).map(|bit| if noise >> bit & 1 == 1 { " + 0.001" } else { " - 0.001" }).collect();
    let started = Instant::now();
    let changed = scripted(
        &Scene { size: [640, 360], iterations: Some(200), ..Scene::default() },
        &format!("x = x * x + w + time(){terms};"),
    )?;
    Engine::on(gpu.cloned()).render(&changed)?;
    rows.push(Row::new("changed script to picture", [("gpu_s", started.elapsed().as_secs_f64())]));
    Ok(rows)
}
