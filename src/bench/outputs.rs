//! Films and turtles.

use std::time::Instant;

use pollster::FutureExt;

use super::{Row, best_seconds, view};
use crate::color::Rgba;
use crate::control::Control;
use crate::drive::film::{Easing, Film, Flight, Studio, psnr};
use crate::engine::Engine;
use crate::error::Result;
use crate::number::Decimal;
use crate::scene::Scene;
use crate::turtles::{Settings, World};

const DOUBLINGS: f64 = 6.0;
const FRAMES_A_DOUBLING: f64 = 60.0;
/// One frame in this many is rendered directly, and its time counted for them all.
const SAMPLED: usize = 23;

/// The last doublings of a zoom into a view, at 640x360 on the CPU, without encoding.
fn film_into(name: &str) -> Result<Row> {
    let scene = Scene { size: [640, 360], ..view(name)? };
    let control = Control::default();
    let from_span = Some(Decimal::from_wide(scene.view.height() * DOUBLINGS.exp2(), 15).to_string());
    let flight = Flight {
        seconds: DOUBLINGS,
        fps: FRAMES_A_DOUBLING,
        from_span,
        easing: Easing::Linear,
        spin: 0.0,
        color_turns: 0.0,
        every_frame: false,
    };
    let film = Film::new(scene.clone(), flight.clone())?;
    let smooth = Film::new(Scene { antialias: 16, ..scene }, flight)?;
    let mut engine = Engine::on(None);
    let mut other = Engine::on(None);
    let mut studio = Studio::new(&film, &mut engine, &control).block_on()?;
    let mut smooth_studio = Studio::new(&smooth, &mut other, &control).block_on()?;

    let started = Instant::now();
    let mut kept = Vec::<(u32, Vec<Rgba>)>::new();
    for frame in 0..film.frames() {
        let colors = studio.frame(frame, &control).block_on()?;
        kept.extend((frame as usize % SAMPLED == SAMPLED / 2).then_some((frame, colors)));
    }
    let resampled = started.elapsed().as_secs_f64();
    let started = Instant::now();
    let direct =
        kept.iter().map(|(frame, _)| studio.render(*frame, &control).block_on()).collect::<Result<Vec<_>>>()?;
    let every_frame = started.elapsed().as_secs_f64() * f64::from(film.frames()) / kept.len() as f64;
    let ours: Vec<Rgba> = kept.iter().flat_map(|(_, colors)| colors).copied().collect();
    let (frame, colors) = &kept[kept.len() / 2];
    let times = [("keyframes_s", resampled), ("every_frame_s", every_frame), ("ratio", every_frame / resampled)];
    let quality = [
        ("psnr_db", psnr(&ours, &direct.concat())),
        ("psnr_antialiased_db", psnr(colors, &smooth_studio.render(*frame, &control).block_on()?)),
    ];
    Ok(Row::new(name, [&times[..], &quality].concat()))
}

pub fn film() -> Result<Vec<Row>> {
    ["valley", "e50", "e113"].into_iter().map(film_into).collect()
}

pub fn turtles() -> Result<Vec<Row>> {
    let large = Settings { world: 1001, turtles: 100_000, scale_factor: 500.0, ..Settings::default() };
    let row = |(settings, ticks): (Settings, u32)| {
        let seconds = best_seconds(|| {
            let mut world = World::new(settings.clone());
            (0..ticks).for_each(|_| world.tick());
            Ok(std::hint::black_box(world))
        })?;
        let rate = f64::from(settings.turtles) * f64::from(ticks) / seconds / 1e6;
        Ok(Row::new(
            format!("{} a side, {} turtles", settings.world, settings.turtles),
            [("million_steps_per_s", rate)],
        ))
    };
    [(Settings::default(), 10_000), (large, 100)].into_iter().map(row).collect()
}
