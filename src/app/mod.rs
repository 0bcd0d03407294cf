//! The windows: the explorer and the turtles.

mod canvas;
mod controls;
mod dialog;
mod editor;
mod explorer;
mod export;
mod fields;
mod gallery;
mod history;
mod julia;
mod keeper;
mod keys;
mod looks;
mod moves;
mod navigation;
mod outbox;
mod painter;
mod panel;
mod pilot;
mod pointer;
mod screen;
mod scripts;
mod settings;
mod stage;
mod steering;
mod task;
#[cfg(test)]
mod tests;
mod turtles;
mod window;

pub use explorer::{Explorer, Start};
pub use settings::last_scene_path;
pub use stage::{Stage, frame_interval};
pub use window::event_loop;
use winit::dpi::{LogicalSize, PhysicalSize};
use winit::event_loop::EventLoop;

use crate::error::{Error, Result};
use crate::scene::Palette;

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
