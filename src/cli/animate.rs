//! `animate`: a film, or one part of it.

use std::path::{Path, PathBuf};

use pollster::FutureExt;

use super::arguments::Animate;
use super::render::{share_choice, start_part};
use super::{note, resolved, warn, with_progress};
use crate::drive::film::{Archive, Film, Studio, Tally};
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::flags::{Resolved, read};
use crate::limits;
use crate::output::{Encoding, FilmFile, KeptFolder, Shard, Staged, Whole, check_distinct, shoot};
use crate::scene::timeline::{Filming, Key, Timeline};
use crate::scene::{Scene, View};
use crate::words::count_in_words;

impl Animate {
    fn filming(&self, given: Filming, last: &Scene) -> Filming {
        Filming {
            fps: self.fps.unwrap_or(given.fps),
            easing: self.easing.unwrap_or(given.easing),
            is_loop: self.is_loop || given.is_loop,
            motion_blur: self.motion_blur.unwrap_or(given.motion_blur),
            tone: self.tone.unwrap_or(given.tone),
            every_frame: self.every_frame || given.every_frame,
            antialias: if self.scene.has_antialias() { last.antialias } else { given.antialias },
        }
    }

    /// For a film that has no settings of its own.
    fn first_filming(&self, last: &Scene) -> Filming {
        let usual = Filming::default();
        self.filming(Filming { antialias: last.antialias.max(usual.antialias), ..usual }, last)
    }

    fn through_keys(&self, outputs: &[PathBuf]) -> Result<Timeline> {
        if self.scene.names_scene() {
            return Err(Error::input("give either SCENE or --key; each key has a scene of its own"));
        }
        let open = |(seconds, scene): &(f64, PathBuf)| {
            Ok(Key { seconds: *seconds, scene: resolved(&self.scene.for_scene(scene.clone()), outputs)?.scene })
        };
        let keys = self.key.iter().map(open).collect::<Result<_>>()?;
        let mut timeline =
            Timeline::new(keys, Filming::default()).map_err(|cause| Error::input(format!("--key: {cause}")))?;
        timeline.filming = self.first_filming(timeline.last_scene());
        Ok(timeline)
    }

    /// A script's time runs on from the scene's.
    fn dive(&self, scene: Scene) -> Result<Timeline> {
        let from = match read("--from-span", &self.from_span, limits::span)? {
            Some(span) => View { span, ..scene.view.clone() },
            None => scene.start_of_dive(),
        };
        let filming = self.first_filming(&scene);
        let is_animated = scene.traits().is_animated;
        let timeline = Timeline::dive(from, scene, filming);
        let seconds = self.seconds.unwrap_or(timeline.seconds());
        let mut timeline = timeline.lasting(seconds).map_err(Error::input)?;
        let end = if is_animated { timeline.seconds() } else { 0.0 };
        timeline.adjust(|scene, to_come| scene.time += end * (1.0 - to_come));
        Ok(timeline)
    }

    /// None of the files that it is read from may be among the `outputs`.
    fn timeline(&self, outputs: &[PathBuf]) -> Result<Timeline> {
        let lasting =
            |timeline: Timeline| self.seconds.into_iter().try_fold(timeline, Timeline::lasting).map_err(Error::input);
        let mut timeline = match self.key.is_empty().then(|| resolved(&self.scene, outputs)).transpose()? {
            None => lasting(self.through_keys(outputs)?)?,
            Some(Resolved { scene, timeline: None, .. }) => self.dive(scene)?,
            Some(_) if self.from_span.is_some() => return Err(Error::input("--from-span is for a dive to one scene")),
            Some(Resolved { scene, timeline: Some(mut timeline), .. }) => {
                timeline.filming = self.filming(timeline.filming.clone(), &scene);
                lasting(timeline)?
            }
        };
        // The film ends at the last key's own angle and offset.
        timeline.adjust(|scene, to_come| {
            scene.view.rotate -= self.spin * to_come;
            scene.coloring.base.offset -= self.color_turns * to_come;
        });
        Ok(timeline)
    }

    pub fn film(&self, outputs: &[PathBuf]) -> Result<Film> {
        check_distinct(&outputs.iter().map(PathBuf::as_path).collect::<Vec<_>>(), self.audio.as_slice())?;
        Film::new(self.timeline(outputs)?, self.keep.is_some())
    }

    /// The sound track's path is whole, since a merge may run elsewhere.
    pub fn encoding(&self) -> Result<Encoding> {
        let whole = |path: &Path| std::fs::File::open(path).and_then(|_| std::path::absolute(path));
        let audio = self.audio.as_deref().map(|path| whole(path).map_err(|cause| Error::in_file(path, cause)));
        Ok(Encoding::new(self.codec, self.depth.as_deref() == Some("10"), audio.transpose()?))
    }

    pub fn whole(&self, film: &Film) -> Result<Whole> {
        Ok(Whole::of_film(film, &self.encoding()?, self.keep.is_some(), self.engine.arithmetic))
    }

    fn kept(&self, film: &Film) -> Result<Option<KeptFolder>> {
        let Some(folder) = &self.keep else { return Ok(None) };
        let (kept, warning) = KeptFolder::open(folder, film)?;
        warning.iter().for_each(warn);
        Ok(Some(kept))
    }
}

pub fn animate(command: &Animate) -> Result<()> {
    let output = &command.output;
    if let Some(shard) = command.shard {
        return part(command, shard);
    }
    if output.extension().is_some_and(|end| end.eq_ignore_ascii_case("toml")) {
        let file = Staged::create(output)?;
        return file.fill(command.film(std::slice::from_ref(output))?.timeline.to_toml().as_bytes()).map(drop);
    }
    let file = FilmFile::create(output)?;
    let film = command.film(&file.paths())?;
    let writer = file.start(&film, &command.encoding()?, &format!("{:?}", command.engine.arithmetic))?;
    writer.warnings.iter().for_each(warn);
    let frames = writer.missing.len();
    if frames < film.frames() as usize {
        note(format!("{} of {} frames are already finished", film.frames() as usize - frames, film.frames()));
    }
    let kept = command.kept(&film)?;
    let mut engine = command.engine.open()?;
    let shot =
        with_progress(|control| writer.shoot(&mut engine, kept.as_ref().map(|kept| kept as &dyn Archive), control));
    if matches!(shot, Err(Error::Cancelled)) {
        note("the same command goes on from here");
    }
    shot.map(|tally| report(&mut engine, frames, &tally))
}

fn part(command: &Animate, shard: Shard) -> Result<()> {
    let film = command.film(&[])?;
    let is_deep = command.encoding()?.is_deep;
    let Some(mut part) = start_part(&command.output, &command.whole(&film)?, shard)? else { return Ok(()) };
    let kept = command.kept(&film)?;
    let archive = kept.as_ref().map(|kept| kept as &dyn Archive);
    let mut engine = command.engine.open()?;
    let runs = (0..).zip(film.runs(shard.count)).filter(|&(index, _)| shard.owns(index));
    let frames: Vec<u32> = runs.flat_map(|(_, frames)| frames).collect();
    let tally = with_progress(|control| {
        let race =
            |engine: &mut Engine| Studio::new(&film, engine, archive, control)?.choose_backend(control).block_on();
        share_choice(&command.output, &mut engine, race)?;
        shoot(&film, (&frames, is_deep), &mut engine, archive, control, |frame, bytes, _| part.write(frame, bytes))
    })?;
    report(&mut engine, frames.len(), &tally);
    part.finish(tally.verdict)
}

fn report(engine: &mut Engine, frames: usize, Tally { verdict, rungs, iterated }: &Tally) {
    engine.take_warnings().iter().for_each(warn);
    let rungs: Vec<String> = rungs.iter().map(ToString::to_string).collect();
    let arithmetic = if rungs.is_empty() { "the reference".into() } else { rungs.join(", ") };
    let work = match iterated {
        0 => ", with nothing iterated".into(),
        _ => {
            format!(" from {} samples in {arithmetic} on {}", count_in_words(*iterated as f64), engine.backends.place())
        }
    };
    note(format!("{frames} frames{work}; {verdict}"));
    verdict.warning().iter().for_each(warn);
}
