//! The library: what other programs can do with a scene.

mod find;
mod picture;
mod render;
mod scene;

pub use find::{Minibrot, Spiral};
pub use picture::{Picture, Rows};
pub use render::{Comparison, Renderer};
