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

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod api;
mod app;
mod bench;
mod cli;
mod color;
mod control;
mod cpu;
mod error;
mod field;
mod film;
mod flags;
mod gpu;
mod import;
mod memory;
mod mosaic;
mod number;
mod output;
mod plan;
mod reference;
mod render;
mod scene;
mod script;
mod tape;
mod text;
mod turtles;
mod view;
mod words;

pub use api::Picture;
pub use error::Error;
pub use plan::Arithmetic;
pub use render::{Backend, Renderer};
pub use scene::Scene;

/// Runs the `mandelscope` program on this process's arguments.
#[doc(hidden)]
pub fn main() -> std::process::ExitCode {
    cli::main()
}
