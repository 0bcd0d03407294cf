//! Frame times of the real explorer, drawing to a texture in place of a window, with the shader iterating.

use std::time::{Duration, Instant};

use super::{Row, view};
use crate::app::{Explorer, Stage, Start, frame_interval};
use crate::error::{Error, Result};
use crate::gpu::Device;
use crate::scene::Scene;
use crate::{Arithmetic, Backend};

const SIZE: [u32; 2] = [640, 360];
const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;

pub fn flights() -> Result<Vec<Row>> {
    let mut stage = Stage::new(Device::open()?, FORMAT)?;
    let shallow = view("valley")?.with_view("-0.7436439", "0.1318259", "4e-4")?;
    let deep = view("e533")?;
    let deep = deep.clone().with_view(&deep.view.re.to_string(), &deep.view.im.to_string(), "4e-300")?;
    // A first, short flight has the driver compile every shader.
    fly(&mut stage, &deep, 3.0, true)?;
    let runs = [
        ("to zoom 1e4", &shallow, 5.0, false),
        ("to zoom 1e300", &deep, 20.0, false),
        ("1e300, panel and preview", &deep, 20.0, true),
    ];
    runs.into_iter()
        .map(|(name, target, seconds, is_furnished)| {
            Ok(Row::new(name, fly(&mut stage, target, seconds, is_furnished)?))
        })
        .collect()
}

fn fly(stage: &mut Stage, target: &Scene, seconds: f64, is_furnished: bool) -> Result<[(&'static str, f64); 5]> {
    let scene = Scene { size: SIZE, ..Scene::default() }.with_view("-0.65", "0", "4")?;
    let start = Start { scene, script_path: None, backend: Backend::Gpu, arithmetic: Arithmetic::Auto };
    let mut explorer = Explorer::scripted(stage, &start, is_furnished)?;
    let (screen, began) = (stage.gpu.device.screen(SIZE, FORMAT), Instant::now());
    // Returns the time until the next frame starts.
    let mut frame = |explorer: &mut Explorer| -> Result<f64> {
        let (started, time) = (Instant::now(), began.elapsed().as_secs_f64());
        let pointer = egui::pos2(450.0, 220.0) + egui::Vec2::angled(time as f32) * 60.0;
        let input = egui::RawInput {
            time: Some(time),
            events: vec![egui::Event::PointerMoved(pointer)],
            ..Stage::input_for(&screen, 1.0)
        };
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
    let (before, mut times) = (explorer.tally(), Vec::new());
    explorer.fly_to(target.view.clone(), seconds);
    while explorer.is_moving() {
        times.push(frame(&mut explorer)?);
    }
    times.sort_by(f64::total_cmp);
    let (total, after) = (times.iter().sum::<f64>(), explorer.tally());
    let pictures = f64::from(after.pictures - before.pictures);
    Ok([
        ("frames_per_s", times.len() as f64 / total),
        ("median_ms", 1e3 * times[times.len() / 2]),
        ("slowest_percent_ms", 1e3 * times[times.len() * 99 / 100]),
        ("new_pictures_per_s", pictures / total),
        (
            "their_pixels_percent",
            100.0 * (after.pixels - before.pixels) as f64 / pictures.max(1.0) / f64::from(SIZE[0] * SIZE[1]),
        ),
    ])
}
