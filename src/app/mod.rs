//! The windows: the explorer and the turtles. The explorer edits a Scene and nothing else.

mod canvas;
mod controls;
mod dialog;
mod editor;
mod explorer;
mod export;
mod fields;
mod frame;
mod gallery;
mod gestures;
mod history;
mod input;
mod julia;
mod keeper;
mod looks;
mod moves;
mod navigation;
mod opening;
mod painter;
mod panel;
mod panel_state;
mod screen;
mod settings;
mod shelf;
mod stage;
mod steering;
mod task;
#[cfg(test)]
mod tests;
mod turtles;
mod window;

use std::path::PathBuf;

pub use explorer::Explorer;
pub use settings::last_scene_path;
pub use stage::{Stage, frame_interval};
pub use window::event_loop;
use winit::dpi::{LogicalSize, PhysicalSize};
use winit::event_loop::EventLoop;

use crate::error::{Error, Result};
use crate::scene::{Palette, Scene};
use crate::{Arithmetic, Backend};

#[derive(Default)]
pub struct Start {
    pub scene: Scene,
    /// The script file that the scene came from, to be watched.
    pub script_path: Option<PathBuf>,
    /// Any file that it came from, whose other pictures the gallery is to show.
    pub file: Option<PathBuf>,
    /// Whether it takes up the unsaved scripts of windows that have died.
    pub restores: bool,
    pub backend: Backend,
    pub arithmetic: Arithmetic,
}

/// Runs the explorer until it is closed, and returns the flags of its last picture. The window has the scene's size:
/// in pixels if the user asked for that size, and else in points, which follow the display's scale.
pub fn explore(event_loop: EventLoop<()>, start: Start, is_size_given: bool) -> Result<String> {
    let pixels = PhysicalSize::<u32>::from(start.scene.size);
    let size = if is_size_given { pixels.into() } else { LogicalSize::new(pixels.width, pixels.height).into() };
    let (explorer, failure) =
        window::run(event_loop, size, |stage| Explorer::new(stage, &start, settings::Store::open(settings::folder())))?;
    let flags = explorer.close();
    failure
        .map_or(Ok(flags), |cause| Err(Error::Gpu(format!("{cause}; `mandelscope --restore` goes on from this view"))))
}

pub fn watch_turtles(
    event_loop: EventLoop<()>,
    settings: crate::turtles::Settings,
    palette: Palette,
    is_island: bool,
) -> Result<()> {
    window::run(event_loop, LogicalSize::new(1000, 700).into(), |_| {
        Ok(turtles::Classroom::new(settings.clone(), palette.clone(), is_island))
    })
    .and_then(|(_, failure)| failure.map_or(Ok(()), Err))
}
