//! Films and turtles.

use std::time::Instant;

use pollster::FutureExt;

use super::{Row, best_seconds, view};
use crate::color::{Rgba, psnr};
use crate::control::Control;
use crate::drive::film::{Film, Studio};
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::scene::Scene;
use crate::scene::timeline::{Easing, Filming, Timeline};
use crate::turtles::{Settings, World};

const DOUBLINGS: f64 = 6.0;
const FRAMES_A_DOUBLING: f64 = 60.0;
/// One frame in this many is rendered directly, and its time counted for them all.
const SAMPLED: usize = 23;

/// Some of a film's frames, and the seconds and the samples that all those took.
fn shoot(
    film: &Film,
    frames: impl Iterator<Item = u32>,
    is_wanted: impl Fn(u32) -> bool,
) -> Result<(Vec<Rgba>, f64, u64)> {
    let control = Control::default();
    let mut engine = Engine::on(None);
    let mut studio = Studio::new(film, &mut engine, None, &control)?;
    let started = Instant::now();
    let mut wanted = Vec::new();
    for frame in frames {
        let bytes = studio.frame(frame, false, &control).block_on()?;
        wanted.extend(bytes.as_chunks().0.iter().take(if is_wanted(frame) { usize::MAX } else { 0 }));
    }
    Ok((wanted, started.elapsed().as_secs_f64(), studio.tally().iterated))
}

/// The last doublings of a zoom into a view, at 640x360 on the CPU, without encoding.
fn film_into(name: &str) -> Result<Row> {
    let scene = Scene { size: [640, 360], ..view(name)? };
    let mut from = scene.view.clone();
    from.set_height(from.height() * DOUBLINGS.exp2());
    let film_with = |every_frame: bool, antialias: u32| {
        let filming =
            Filming { fps: FRAMES_A_DOUBLING, easing: Easing::Linear, every_frame, antialias, ..Filming::default() };
        Film::new(Timeline::dive(from.clone(), scene.clone(), filming).lasting(DOUBLINGS).map_err(Error::input)?, false)
    };
    let film = film_with(false, 1)?;
    let sampled: Vec<u32> = (0..film.frames()).skip(SAMPLED / 2).step_by(SAMPLED).collect();
    let middle = sampled.len() / 2;
    let (ours, seconds, samples) = shoot(&film, 0..film.frames(), |frame| sampled.contains(&frame))?;
    let (direct, sampled_seconds, _) = shoot(&film_with(true, 1)?, sampled.iter().copied(), |_| true)?;
    let (truth, ..) = shoot(&film_with(true, 16)?, [sampled[middle]].into_iter(), |_| true)?;
    let every_frame = sampled_seconds * f64::from(film.frames()) / sampled.len() as f64;
    let figures = [
        ("keyframes_s", seconds),
        ("every_frame_s", every_frame),
        ("ratio", every_frame / seconds),
        ("frames_of_samples", samples as f64 / scene.pixel_count() as f64),
        ("psnr_db", psnr(&ours, &direct)),
        ("psnr_antialiased_db", psnr(&ours[middle * truth.len()..][..truth.len()], &truth)),
    ];
    Ok(Row::new(name, figures))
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
