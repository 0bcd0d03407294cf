//! Saves pictures and films on threads.

use crate::app::export::{Export, Exports, told};
use crate::app::task::Task;
use crate::console::{note, warn};
use crate::drive::film::Film;
use crate::engine::Engine;
use crate::error::Result;
use crate::output::{Encoding, FilmFile, PictureFile, render_to_file};
use crate::scene::Scene;
use crate::scene::timeline::Timeline;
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
    pub fn start_film(&mut self, context: &egui::Context, timeline: Timeline) -> Result<()> {
        let film = Film::new(timeline, false)?;
        let (file, path) = FilmFile::create_free()?;
        let name = path.clone();
        let mut engine = self.engine.sibling();
        let task = Task::start(context, 0, move |control| {
            let writer = file.start(&film, &Encoding::default(), &format!("{:?}", engine.forced))?;
            writer.warnings.iter().for_each(warn);
            let tally = writer.shoot(&mut engine, None, control)?;
            Ok(told(&name, &mut engine, tally.verdict))
        });
        self.running.push(Export { path, task, is_film: true });
        Ok(())
    }
}
