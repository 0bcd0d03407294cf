//! The explorer in a browser. This thread only draws, by WebGL; workers run the engine, and have WebGPU if there is any.
//!
//! The page and its workers run the same module and share no memory. `web/` has the scripts that start and join them.

mod address;
mod browser;
mod desk;
pub mod disk;
mod easel;
mod kiln;
mod post;
mod projector;
mod report;
mod save;
mod scribe;
mod shell;
mod strip;
mod tasks;

pub use address::link_base;
pub use easel::{Easel, Lookout, Still};
pub use egui::TextureHandle as Texture;
pub use kiln::WorkerKiln as Kiln;
pub use projector::{Encoder, Pass, Projector, StillColors, confine};
pub use save::{save_picture, show_save_extras};
pub use scribe::Scribe;
pub use shell::Chooser;
pub use strip::Strip;
pub use tasks::{Bell, Threads, Watch, preview_document, start_errand};

use wasm_bindgen::prelude::wasm_bindgen;

use crate::engine::Backend;
use crate::plan::Arithmetic;

pub struct Stage {
    pub context: egui::Context,
}

/// Stands for the engines in the workers.
pub struct Engine;

impl Stage {
    pub fn adapter(&self) -> &str {
        "a browser"
    }

    pub fn engine(&self, _backend: Backend, _arithmetic: Arithmetic) -> Engine {
        Engine
    }
}

impl Engine {
    pub fn sibling(&self) -> Self {
        Self
    }
}

#[wasm_bindgen(start)]
fn start() {
    std::panic::set_hook(Box::new(|panic| browser::note_panic(&panic.to_string())));
    if browser::is_worker() {
        wasm_bindgen_futures::spawn_local(desk::serve());
    } else {
        wasm_bindgen_futures::spawn_local(shell::run());
    }
}
