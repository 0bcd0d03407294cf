//! Saves pictures and films on threads.

use pollster::FutureExt;

use crate::app::export::{Export, Exports, told};
use crate::app::task::Task;
use crate::console::{note, warn};
use crate::drive::film::{Film, Studio};
use crate::engine::Engine;
use crate::error::Result;
use crate::output::{PictureFile, VideoFile, render_to_file};
use crate::scene::Scene;
use crate::signals;

/// The task gives what to tell the user.
pub fn save_picture(context: &egui::Context, engine: &Engine, scene: Scene, file: PictureFile) -> Task<Result<String>> {
    let mut engine = engine.sibling();
    let name = file.path().to_owned();
    Task::start(context, 0, move |control| {
        let verdict = render_to_file(&mut engine, &scene, file, None, control)?.verdict();
        Ok(told(&name, &mut engine, verdict))
    })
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
}
