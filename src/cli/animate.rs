//! `animate`: a zoom film, or one part of it.

use pollster::FutureExt;

use super::arguments::Animate;
use super::render::{share_choice, start_part};
use super::{note, scene_of, warn, with_progress};
use crate::color::Rgba;
use crate::drive::film::{Film, Flight, Studio};
use crate::engine::Verdict;
use crate::error::Result;
use crate::output::{Shard, VideoFile, Whole};

/// A part has no `file`.
pub fn film(command: &Animate, file: Option<&VideoFile>) -> Result<Film> {
    let scene = scene_of(&command.scene, &file.map(VideoFile::paths).unwrap_or_default())?;
    let flight = Flight {
        fps: command.fps,
        from_span: command.from_span.clone(),
        easing: command.easing,
        spin: command.spin,
        color_turns: command.color_turns,
        every_frame: command.every_frame || scene.antialias > 4,
        ..Flight::default()
    };
    Film::lasting(scene, flight, command.seconds)
}

pub fn animate(command: &Animate) -> Result<()> {
    let Some(shard) = command.shard else {
        let file = VideoFile::create(&command.output)?;
        let film = film(command, Some(&file))?;
        file.size_warning(film.scene.size).iter().for_each(warn);
        let mut writer = file.start(&film)?;
        let verdict = shoot(command, &film, Shard { index: 1, count: 1 }, |frame, colors, verdict| {
            writer.write(colors, verdict, || film.scene_at(frame))
        })?;
        return writer.finish(verdict);
    };
    let film = film(command, None)?;
    let whole = Whole::new(&film.scene, Some(&film.flight), command.engine.arithmetic);
    let Some(mut part) = start_part(&command.output, &whole, shard)? else { return Ok(()) };
    let verdict = shoot(command, &film, shard, |frame, colors, _| part.write(frame, colors))?;
    part.finish(verdict)
}

/// `sink` gets each frame with the verdict on the film so far.
fn shoot(
    command: &Animate,
    film: &Film,
    shard: Shard,
    sink: impl FnMut(u32, &[Rgba], Verdict) -> Result<()>,
) -> Result<Verdict> {
    let mut engine = command.engine.open()?;
    let frames: Vec<u32> =
        (0..).zip(film.segments()).filter(|&(index, _)| shard.owns(index)).flat_map(|(_, frames)| frames).collect();
    let (rungs, verdict) = with_progress(|control| {
        if command.shard.is_some() {
            share_choice(&command.output, &mut engine, |engine| {
                Studio::new(film, engine, control).block_on().map(drop)
            })?;
        }
        let mut studio = Studio::new(film, &mut engine, control).block_on()?;
        studio.shoot(&frames, control, sink).block_on()?;
        Ok((studio.rungs, studio.verdict))
    })?;
    engine.take_warnings().iter().for_each(warn);
    let rungs: Vec<String> = rungs.iter().map(ToString::to_string).collect();
    let arithmetic = if rungs.is_empty() { "the reference".into() } else { rungs.join(", ") };
    note(format!("{} frames in {arithmetic} on {}; {verdict}", frames.len(), engine.backends.place()));
    verdict.warning().iter().for_each(warn);
    Ok(verdict)
}
