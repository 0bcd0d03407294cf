//! Pictures and films that are saved in the background while exploring goes on.

use std::path::{Path, PathBuf};

use super::platform::{self, save_picture, start_errand};
use super::task::{Errand, Task};
use super::thumbnails::{InFull, SmallPicture};
use crate::engine::{Engine, Verdict};
use crate::error::{Error, Result};
use crate::output::PictureFile;
use crate::scene::{Sampling, Scene};

const COPIED_SAMPLES: u32 = 4;

pub struct Export {
    pub path: PathBuf,
    /// Gives what to tell the user.
    pub task: Task<Result<String>>,
    pub is_film: bool,
}

pub fn told(path: &Path, engine: &mut Engine, verdict: Verdict) -> String {
    let saved = format!("Saved {}", path.display());
    let saved = engine.take_warnings().into_iter().fold(saved, |saved, warning| format!("{saved} ({warning})"));
    if verdict.warning().is_none() { saved } else { format!("{saved}, but its {verdict}") }
}

impl Export {
    /// Its progress, and a button that cancels it.
    pub fn show(&self, ui: &mut egui::Ui) {
        let name = self.path.file_name().unwrap_or_default().to_string_lossy();
        let progress = self.task.control.progress();
        ui.horizontal(|ui| {
            if ui.button("Cancel").clicked() {
                self.task.control.cancel();
            }
            ui.add(egui::ProgressBar::new(progress.share().unwrap_or(0.0)).text(format!("{name}: {progress}")));
        });
    }
}

pub struct Exports {
    pub running: Vec<Export>,
    /// Copied for each.
    pub engine: platform::Engine,
    copying: Option<Task<Result<<InFull as Errand>::Outcome>>>,
}

impl Exports {
    pub fn new(engine: platform::Engine) -> Self {
        Self { running: Vec::new(), engine, copying: None }
    }

    /// To the clipboard.
    pub fn start_copy(&mut self, context: &egui::Context, scene: &Scene) {
        let scene = Scene { antialias: scene.antialias.max(COPIED_SAMPLES), ..scene.clone() };
        self.copying = Some(start_errand(context, 0, InFull(scene)));
    }

    /// Without a path it takes a free name in the current folder.
    pub fn start(&mut self, context: &egui::Context, scene: Scene, path: Option<PathBuf>) -> Result<()> {
        let scene = Scene { sampling: Sampling::Adaptive, ..scene };
        let file = path.map_or_else(PictureFile::create_free, |path| PictureFile::create(&path))?;
        let path = file.path().to_owned();
        if self.running.iter().any(|export| export.path == path) {
            return Err(Error::in_file(&path, "another picture is being saved under this name"));
        }
        file.check_size(scene.size)?;
        let task = save_picture(context, &self.engine, scene, file);
        self.running.push(Export { path, task, is_film: false });
        Ok(())
    }

    pub fn take_finished(&mut self, context: &egui::Context) -> Vec<Result<String>> {
        let copy = |(picture, warning): (SmallPicture, Option<String>)| {
            context.copy_image(picture.image());
            warning.map_or("Copied the picture".into(), |warning| format!("Copied the picture, but {warning}"))
        };
        let mut outcomes = Vec::from_iter(Task::finished(&mut self.copying).map(|made| made.map(copy)));
        self.running.retain(|export| export.task.poll().map(|outcome| outcomes.push(outcome)).is_none());
        outcomes
    }
}
