//! The explorer and the turtles in a window, with threads, files and a device of their own.

mod dialog;
pub mod disk;
mod easel;
mod export;
mod projector;
mod screen;
mod scribe;
mod stage;
mod strip;
mod threads;
mod turtles;
mod window;

pub use dialog::Chooser;
pub use disk::last_scene_path;
pub use easel::{Easel, Lookout, Still};
pub use export::save_picture;
pub use projector::{Encoder, Pass, Projector, StillColors, confine};
pub use scribe::Scribe;
pub use stage::{Stage, frame_interval};
pub use strip::{Strip, show_save_extras};
pub use threads::{Bell, Threads, Watch, preview_document, start_errand};
pub use wgpu::Texture;
pub use window::event_loop;
use winit::dpi::{LogicalSize, PhysicalSize};
use winit::event_loop::EventLoop;

use super::settings::Store;
use super::{Explorer, Start};
pub use crate::drive::live::DeviceKiln as Kiln;
pub use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::scene::Palette;

/// Runs the explorer until it is closed, and returns the flags of its last picture. The window has the scene's size:
/// in pixels if the user asked for that size, and else in points, which follow the display's scale.
pub fn explore(event_loop: EventLoop<window::Wake>, start: Start, is_size_given: bool) -> Result<String> {
    let pixels = PhysicalSize::<u32>::from(start.scene.size);
    let size = if is_size_given { pixels.into() } else { LogicalSize::new(pixels.width, pixels.height).into() };
    let (explorer, failure) =
        window::run(event_loop, size, |stage| Explorer::new(stage, &start, Store::open(disk::folder())))?;
    let flags = explorer.close();
    failure
        .map_or(Ok(flags), |cause| Err(Error::Gpu(format!("{cause}; `mandelscope --restore` goes on from this view"))))
}

pub fn watch_turtles(
    event_loop: EventLoop<window::Wake>,
    settings: crate::turtles::Settings,
    palette: Palette,
    is_island: bool,
) -> Result<()> {
    window::run(event_loop, LogicalSize::new(1000, 700).into(), |_| {
        Ok(turtles::Classroom::new(settings.clone(), palette.clone(), is_island))
    })
    .and_then(|(_, failure)| failure.map_or(Ok(()), Err))
}

/// What a link that is copied starts with.
pub fn link_base() -> String {
    String::new()
}
