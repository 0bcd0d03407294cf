//! The system's dialog for choosing a file or a folder.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use crate::app::task::Task;
use crate::error::{Error, Result};

/// A dialog that could not open gives the same answer as one that was cancelled, but sooner than anyone could.
const QUICKEST_CANCEL: Duration = Duration::from_millis(400);

#[derive(Default)]
pub struct Chooser(Option<Task<Result<PathBuf>>>);

impl Chooser {
    pub fn open(&mut self, context: &egui::Context, wants_folder: bool) {
        self.0 = Some(choose(context, wants_folder));
    }

    /// What has been chosen or dropped since the last call.
    pub fn take(&mut self, context: &egui::Context) -> Vec<Result<PathBuf>> {
        let mut paths: Vec<Result<PathBuf>> =
            context.input(|input| input.raw.dropped_files.iter().map(|file| Ok(file.path().to_owned())).collect());
        paths.extend(Task::finished(&mut self.0));
        paths
    }
}

/// On a thread, so that the picture goes on.
fn choose(context: &egui::Context, wants_folder: bool) -> Task<Result<PathBuf>> {
    Task::start(context, 1, move |_| {
        let dialog = rfd::AsyncFileDialog::new();
        let started = Instant::now();
        let chosen = if wants_folder {
            pollster::block_on(dialog.pick_folder())
        } else {
            pollster::block_on(dialog.pick_file())
        };
        match chosen {
            Some(file) => Ok(file.path().to_owned()),
            None if started.elapsed() > QUICKEST_CANCEL => Err(Error::Cancelled),
            None => Err(Error::Failed(
                "no file dialog could open; install zenity or an XDG desktop portal, or type the path in the Places tab".into(),
            )),
        }
    })
}
