//! Pictures and films that are saved in the background while exploring goes on.

use std::path::{Path, PathBuf};

use pollster::FutureExt;

use super::task::Task;
use crate::console::{note, warn};
use crate::drive::film::{Film, Studio};
use crate::engine::{Engine, Verdict};
use crate::error::{Error, Result};
use crate::output::{PictureFile, VideoFile, render_to_file};
use crate::scene::{Sampling, Scene};
use crate::signals;

pub struct Export {
    path: PathBuf,
    /// Gives what to tell the user.
    pub task: Task<Result<String>>,
    is_film: bool,
}

fn told(path: &Path, engine: &mut Engine, verdict: Verdict) -> String {
    let saved = format!("Saved {}", path.display());
    let saved = engine.backends.fault.take().map_or(saved.clone(), |fault| format!("{saved} ({fault})"));
    if verdict.warning().is_none() { saved } else { format!("{saved}, but its {verdict}") }
}

impl Export {
    /// The share that is done, and a line about it.
    pub fn progress(&self) -> (f32, String) {
        let name = self.path.file_name().unwrap_or_default().to_string_lossy();
        let progress = self.task.control.progress();
        (progress.share().unwrap_or(0.0), format!("{name}: {progress}"))
    }
}

pub struct Exports {
    pub running: Vec<Export>,
    /// Copied for each.
    pub engine: Engine,
}

impl Exports {
    /// When the window has closed.
    pub fn finish(self) {
        for export in self.running {
            let hint = if export.is_film { "; Ctrl+C gives it up" } else { "" };
            note(format_args!("finishing {}{hint}", export.path.display()));
            let control = export.task.control.clone();
            signals::on_stop(move || control.cancel());
            export.task.wait().and_then(Result::err).iter().for_each(warn);
        }
    }

    /// Without a path it takes a free name in the current folder.
    pub fn start(&mut self, context: &egui::Context, scene: Scene, path: Option<PathBuf>) -> Result<()> {
        let scene = Scene { sampling: Sampling::Adaptive, ..scene };
        let file = path.map_or_else(PictureFile::create_free, |path| PictureFile::create(&path))?;
        let path = file.path().to_owned();
        if self.running.iter().any(|export| export.path == path) {
            return Err(Error::in_file(&path, "another picture is being saved under this name"));
        }
        let name = path.clone();
        file.check_size(scene.size)?;
        let mut engine = self.engine.sibling();
        let task = Task::start(context, 0, move |control| {
            let verdict = render_to_file(&mut engine, &scene, file, None, control)?.verdict();
            Ok(told(&name, &mut engine, verdict))
        });
        self.running.push(Export { path, task, is_film: false });
        Ok(())
    }

    /// It takes a free name in the current folder.
    pub fn start_film(&mut self, context: &egui::Context, film: Film) -> Result<()> {
        let (file, path) = VideoFile::create_free()?;
        let mut writer = file.start(&film)?;
        let name = path.clone();
        let mut engine = self.engine.sibling();
        let task = Task::start(context, 0, move |control| {
            let mut studio = Studio::new(&film, &mut engine, control).block_on()?;
            let frames = Vec::from_iter(0..film.frames());
            studio
                .shoot(&frames, control, |frame, colors, verdict| {
                    writer.write(colors, verdict, || film.scene_at(frame))
                })
                .block_on()?;
            let verdict = studio.verdict;
            writer.finish(verdict).map(|()| told(&name, &mut engine, verdict))
        });
        self.running.push(Export { path, task, is_film: true });
        Ok(())
    }

    pub fn take_finished(&mut self) -> Vec<Result<String>> {
        let mut outcomes = Vec::new();
        self.running.retain(|export| export.task.poll().map(|outcome| outcomes.push(outcome)).is_none());
        outcomes
    }
}
