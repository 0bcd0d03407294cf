//! `render`: a picture, or one part of it.

use std::path::{Path, PathBuf};

use pollster::FutureExt;

use super::arguments::{EngineFlags, Render};
use super::{note, print, print_beside, scene_of, warn, with_progress};
use crate::cpu::BLOCK;
use crate::drive;
use crate::engine::{Engine, Prepared, Wanted};
use crate::error::Result;
use crate::output::{Part, PictureFile, Shard, Staged, Whole, agree_on_gpu, render_to_file};
use crate::scene::Scene;

/// Where a picture goes.
pub struct Destination {
    file: PictureFile,
    /// It is printed, since the user did not give it.
    chosen_name: Option<PathBuf>,
}

pub fn free_picture() -> Result<Destination> {
    let file = PictureFile::create_free()?;
    Ok(Destination { chosen_name: Some(file.path().to_owned()), file })
}

pub fn render(command: &Render) -> Result<()> {
    let mut destination = match (&command.output, command.shard) {
        (Some(folder), Some(shard)) => return part(&scene_of(&command.scene, [])?, folder, shard, command.engine),
        (Some(path), None) => Destination { file: PictureFile::create(path)?, chosen_name: None },
        (None, _) => free_picture()?,
    };
    destination.file = destination.file.with_depth(command.depth.as_deref())?;
    let data = command.data.as_deref().map(Staged::create).transpose()?;
    let scene = scene_of(&command.scene, [&destination.file.path().to_owned()].into_iter().chain(&command.data))?;
    picture(&scene, destination, data, command.engine)?;
    crate::bench::peak_memory().filter(|_| command.peak_memory).map_or(Ok(()), print)
}

pub fn picture(scene: &Scene, destination: Destination, data: Option<Staged>, engine_flags: EngineFlags) -> Result<()> {
    let Destination { file, chosen_name } = destination;
    file.check_size(scene.size)?;
    let data_path = data.as_ref().map(|data| data.path.clone());
    let mut engine = engine_flags.open()?;
    let prepared = with_progress(|control| render_to_file(&mut engine, scene, file, data, control))?;
    report(&mut engine, &prepared);
    chosen_name.map_or(Ok(()), |path| print_beside(&data_path, path.display()))
}

fn report(engine: &mut Engine, prepared: &Prepared) {
    engine.take_warnings().iter().for_each(warn);
    note(engine.summary(prepared));
    if let Some(shortage) = prepared.verdict().shortage() {
        note(format!("note: {shortage}; a higher --iterations may show more"));
    }
    prepared.verdict().warning().iter().for_each(warn);
}

/// Starts a part, or says that it is done.
pub fn start_part(folder: &Path, whole: &Whole, shard: Shard) -> Result<Option<Part>> {
    let part = Part::start(folder, whole, shard)?;
    if part.is_none() {
        note(format!("part {} of {} is already finished", shard.index, shard.count));
    }
    Ok(part)
}

/// Where the back end is to be chosen, keeps to the choice that the parts in a folder share. `race` makes one.
pub fn share_choice(folder: &Path, engine: &mut Engine, race: impl FnOnce(&mut Engine) -> Result<()>) -> Result<()> {
    if engine.backends.has_choice {
        let uses_gpu = agree_on_gpu(folder, || race(engine).map(|()| engine.backends.gpu.is_some()))?;
        engine.backends.keep_to(uses_gpu).block_on();
    }
    Ok(())
}

fn part(scene: &Scene, folder: &Path, shard: Shard, engine_flags: EngineFlags) -> Result<()> {
    let Some(mut part) = start_part(folder, &Whole::of_picture(scene, engine_flags.arithmetic), shard)? else {
        return Ok(());
    };
    let mut engine = engine_flags.open()?;
    let height = scene.size[1];
    let tops = (0..height).step_by(BLOCK as usize).filter(|top| shard.owns((top / BLOCK) as usize));
    let bands: Vec<_> = tops.map(|top| top..height.min(top + BLOCK)).collect();
    let prepared = with_progress(|control| {
        share_choice(folder, &mut engine, |engine| engine.prepare(scene, control).block_on().map(drop))?;
        let wanted = Wanted { bands: Some(&bands), ..Wanted::default() };
        let prepared = drive::picture(&mut engine, scene, wanted, control, |band| {
            part.write(band.top / BLOCK, band.pixels.colors.as_flattened())
        })
        .block_on()?;
        part.finish(prepared.verdict()).map(|()| prepared)
    })?;
    report(&mut engine, &prepared);
    Ok(())
}
