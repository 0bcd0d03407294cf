//! A fractal renderer: any formula, any depth, on any GPU, with pictures that check themselves.
//!
//! Describe a picture as a [`Scene`], hand it to a [`Renderer`], and get a [`Picture`].
//!
//! ```
//! use mandelscope::{Backend, Renderer, Scene};
//!
//! let scene = Scene::default().with_view("0", "1", "1e-500")?.with_size(320, 180)?;
//! let picture = Renderer::new(Backend::Auto)?.render(&scene)?;
//! assert!(picture.passed_self_check());
//! assert!(picture.count(0, 0) > Some(1000));
//!
//! let folder = tempfile::tempdir()?;
//! picture.save(folder.path().join("deep.png"))?;
//! assert_eq!(Scene::open(folder.path().join("deep.png"))?.0, scene);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | Read a scene | [`Scene::open`], [`Scene::parse`]; an [`InputError`] holds the value and the place |
//! | Change or read any part of it | [`Scene::with`], [`Scene::get`], [`Scene::with_look`], [`Scene::zoomed_at`] |
//! | Watch and cancel | [`Renderer::render_with`] and a [`Control`] |
//! | Render more than fits in memory | [`Renderer::render_to_file`], [`Renderer::stream`] |
//! | Render on your own wgpu device | [`Renderer::on_device`], [`Renderer::render_to_texture`] |
//! | Get the numbers, or other colours | [`Picture::rows`], [`Picture::recolor`], [`Picture::to_image`] |
//! | Find a place | [`Scene::find_minibrot`], [`Scene::find_spiral`] |
//! | Check a picture | [`Picture::verdict`], [`Renderer::compare`] |
//!
//! The default feature, `program`, adds the window and the command line. A library needs neither:
//! depend on this crate with `default-features = false`. `examples/` has three short programs.
//!
//! Some methods take or give types of [`wgpu`] and [`image`]. Use the versions that are exported here.

#![forbid(unsafe_code)]
#![warn(missing_docs)]
// Parts of the renderer serve only the program. The default build finds what is truly unused.
#![cfg_attr(any(not(feature = "program"), target_family = "wasm"), allow(dead_code, unused_imports))]
// In a browser there is one thread, and a device cannot leave it.
#![cfg_attr(target_family = "wasm", allow(clippy::arc_with_non_send_sync))]

mod api;
mod built_in;
mod color;
mod control;
mod cpu;
mod drive;
mod engine;
mod error;
mod field;
mod gpu;
mod host;
mod import;
mod limits;
mod number;
mod output;
mod plan;
mod reference;
mod scene;
mod script;
mod setting;
mod tape;
mod text;
mod view;
mod wire;
mod words;

#[cfg(feature = "program")]
mod app;
#[cfg(all(feature = "program", not(target_family = "wasm")))]
mod bench;
#[cfg(all(feature = "program", not(target_family = "wasm")))]
mod cli;
#[cfg(feature = "program")]
mod console;
#[cfg(feature = "program")]
mod flags;
#[cfg(all(feature = "program", not(target_family = "wasm")))]
mod signals;
#[cfg(all(feature = "program", not(target_family = "wasm")))]
mod turtles;

pub use api::{Comparison, Error, Minibrot, Picture, Renderer, Rows, Spiral};
pub use control::{Control, Progress};
pub use engine::{Backend, Outcome, Verdict};
pub use error::InputError;
pub use plan::Arithmetic;
pub use scene::Scene;
pub use {image, wgpu};

/// Runs the `mandelscope` program on this process's arguments.
#[cfg(all(feature = "program", not(target_family = "wasm")))]
#[doc(hidden)]
pub fn main() -> std::process::ExitCode {
    cli::main()
}
