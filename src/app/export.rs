//! Pictures that are saved in the background while exploring goes on.

use std::path::{Path, PathBuf};

use super::task::Task;
use crate::error::Result;
use crate::output::{PictureFile, free_name_but, render_to_file};
use crate::render::Renderer;
use crate::scene::Scene;

pub struct Export {
    pub path: PathBuf,
    /// Gives what to tell the user.
    pub task: Task<Result<String>>,
}

#[derive(Default)]
pub struct Exports(pub Vec<Export>);

impl Exports {
    /// Without a path it takes a free name in the current folder.
    pub fn start(
        &mut self,
        context: &egui::Context,
        mut renderer: Renderer,
        scene: Scene,
        path: Option<PathBuf>,
    ) -> Result<()> {
        let is_taken = |path: &Path| self.0.iter().any(|export| export.path == path);
        let path = path.unwrap_or_else(|| free_name_but(Path::new(""), "mandelscope", "png", is_taken));
        let (file, saved) = (PictureFile::create(&path)?, format!("Saved {}", path.display()));
        file.check_size(scene.size)?;
        let task = Task::start(context, 0, move |control| {
            let verdict = render_to_file(&mut renderer, &scene, file, None, control)?.verdict();
            let saved = renderer.engine.fault.take().map_or(saved.clone(), |fault| format!("{saved} ({fault})"));
            Ok(if verdict.warning().is_none() { saved } else { format!("{saved}, but its {verdict}") })
        });
        self.0.push(Export { path, task });
        Ok(())
    }

    pub fn take_finished(&mut self) -> Vec<Result<String>> {
        let mut outcomes = Vec::new();
        self.0.retain(|export| export.task.poll().map(|outcome| outcomes.push(outcome)).is_none());
        outcomes
    }
}
