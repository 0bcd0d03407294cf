//! The explorer, in a window or in a page.
//!
//! `desktop` and `page` have the same items, and are all that differs: where work runs, how a picture reaches the
//! screen, and where things are kept.

mod access;
mod activity;
mod canvas;
mod controls;
#[cfg(not(target_family = "wasm"))]
mod desktop;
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
mod menu;
mod moves;
mod navigation;
mod outbox;
#[cfg(target_family = "wasm")]
mod page;
mod painter;
mod panel;
mod pilot;
mod pointer;
mod readout;
mod scripts;
mod settings;
mod steering;
mod task;
#[cfg(test)]
mod tests;
mod thumbnails;
mod tiles;
mod vary;

#[cfg(not(target_family = "wasm"))]
use desktop as platform;
#[cfg(not(target_family = "wasm"))]
pub use desktop::{Stage, event_loop, explore, frame_interval, last_scene_path, watch_turtles};
pub use explorer::{Explorer, Start};
#[cfg(target_family = "wasm")]
use page as platform;

const IS_PAGE: bool = cfg!(target_family = "wasm");
