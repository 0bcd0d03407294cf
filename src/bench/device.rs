//! Whole pictures on the GPU, for a report from someone who has one.

use std::sync::Arc;
use std::time::Instant;

use pollster::FutureExt;

use super::{DEEP_VIEWS, Row, best_seconds, view};
use crate::control::Control;
use crate::engine::{Engine, Prepared};
use crate::error::{Error, Result};
use crate::gpu::Gpu;
use crate::scene::Scene;

/// In seconds. The device measures it before its first job.
pub fn round_trip(gpu: &Arc<Gpu>) -> Result<f64> {
    Engine::on(Some(gpu.clone())).render(&Scene { size: [8, 8], ..view("home")? })?;
    gpu.round_trip().ok_or_else(|| Error::Gpu("the graphics device ran nothing".into()))
}

/// Every colour of a picture, but no file.
fn paint(engine: &mut Engine, prepared: &mut Prepared) -> Result<()> {
    engine.paint(prepared, Default::default(), &Control::default(), |_| Ok(())).block_on()
}

/// The second picture of a scene, by when its shaders are compiled and the device's speed is known.
fn picture(gpu: &Arc<Gpu>, name: &str, scene: &Scene) -> Result<Row> {
    let mut engine = Engine::on(Some(gpu.clone()));
    let mut prepared = engine.prepare(scene, &Control::default()).block_on()?;
    paint(&mut engine, &mut prepared)?;
    let before = gpu.device.usage();
    let started = Instant::now();
    paint(&mut engine, &mut prepared)?;
    let seconds = started.elapsed().as_secs_f64();
    let after = gpu.device.usage();

    let mut on_cpu = Engine::on(None);
    let mut for_cpu = on_cpu.prepare(scene, &Control::default()).block_on()?;
    let figures = [
        ("gpu_s", seconds),
        ("cpu_s", best_seconds(|| paint(&mut on_cpu, &mut for_cpu))?),
        ("host_s", seconds - (after.waited - before.waited).as_secs_f64()),
        ("busy_percent", 100.0 * (after.iterating - before.iterating).as_secs_f64() / seconds),
        ("round_trips", (after.round_trips - before.round_trips) as f64),
    ];
    let mut remarks =
        vec![("verdict", prepared.verdict().outcome().name().into()), ("self_check", prepared.verdict().to_string())];
    let arithmetic = |plan: &crate::plan::Plan| format!("{} on {}", plan.rung, engine.backends.place_of(Some(plan)));
    remarks.extend(prepared.plan.as_ref().map(|plan| ("arithmetic", arithmetic(plan))));
    remarks.extend(engine.backends.fault.take().map(|fault| ("fault", fault)));
    Ok(Row { remarks, ..Row::new(name, figures) })
}

pub fn views(gpu: &Arc<Gpu>) -> Result<Vec<Row>> {
    let poster = Scene { size: [3840, 2160], antialias: 4, ..view("home")? };
    let plain = ["home", "valley"].into_iter().chain(DEEP_VIEWS).map(|name| picture(gpu, name, &view(name)?));
    plain.chain(std::iter::once_with(|| picture(gpu, "home at 4K, 4 samples", &poster))).collect()
}
