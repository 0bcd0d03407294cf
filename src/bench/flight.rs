//! Frame times of the real explorer, drawing to a texture in place of a window.

use std::time::{Duration, Instant};

use pollster::FutureExt;

use super::{Row, view};
use crate::app::{Explorer, Stage, Start, frame_interval};
use crate::error::{Error, Result};
use crate::gpu::Device;
use crate::scene::Scene;

const SIZE: [u32; 2] = [1280, 720];
const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;
/// At one a second, ending at the view.
const DOUBLINGS: f64 = 8.0;
/// A frame is sharp if no sample is wider than this many pixels.
const SHARP: f64 = 1.4;

pub fn flights() -> Result<Vec<Row>> {
    let mut stage = Stage::new(Device::open().block_on()?, FORMAT)?;
    let row = |name: &str| Ok(Row::new(name, fly(&mut stage, view(name)?)?));
    ["valley", "e14", "e113", "e533", "e1086", "e50"].into_iter().map(row).collect()
}

fn fly(stage: &mut Stage, mut scene: Scene) -> Result<[(&'static str, f64); 5]> {
    scene.view.zoom_about(glam::DVec2::ZERO, -DOUBLINGS);
    let start = Start { scene, ..Start::default() };
    let mut explorer = Explorer::scripted(stage, &start, false)?;
    let screen = stage.gpu.device.screen(SIZE, FORMAT);
    let began = Instant::now();
    // Returns the time until the next frame starts.
    let mut frame = |explorer: &mut Explorer| -> Result<f64> {
        let started = Instant::now();
        let time = began.elapsed().as_secs_f64();
        let input = egui::RawInput { time: Some(time), ..Stage::input_for(&screen, 1.0) };
        let submission_index = Some(stage.frame(explorer, input, &screen)?.1);
        let wait = wgpu::PollType::Wait { submission_index, timeout: None };
        let waited = stage.gpu.device.guard(|| stage.gpu.device.raw.poll(wait))?;
        waited.map_err(|cause| Error::Gpu(cause.to_string()))?;
        std::thread::sleep(frame_interval(&stage.gpu, started.elapsed()).saturating_sub(started.elapsed()));
        Ok(started.elapsed().as_secs_f64())
    };
    while !explorer.is_settled() && began.elapsed() < Duration::from_secs(10) {
        frame(&mut explorer)?;
    }
    let before = explorer.tally();
    let mut times = Vec::new();
    let mut sharp = 0;
    explorer.zoom_steadily(DOUBLINGS, DOUBLINGS);
    while explorer.is_moving() {
        times.push(frame(&mut explorer)?);
        sharp += u32::from(explorer.tally().magnification <= SHARP);
    }
    times.sort_by(f64::total_cmp);
    let screens = (explorer.tally().samples - before.samples) as f64 / f64::from(SIZE[0] * SIZE[1]);
    Ok([
        ("frames_per_s", times.len() as f64 / times.iter().sum::<f64>()),
        ("median_ms", 1e3 * times[times.len() / 2]),
        ("slowest_percent_ms", 1e3 * times[times.len() * 99 / 100]),
        ("sharp_percent", 100.0 * f64::from(sharp) / times.len() as f64),
        ("screens_a_doubling", screens / DOUBLINGS),
    ])
}
