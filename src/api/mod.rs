//! The library: what other programs can do with a scene.

mod error;
mod find;
mod picture;
mod render;
mod scene;

pub use error::Error;
pub use find::{Minibrot, Spiral};
pub use picture::{Picture, Rows};
pub use render::{Comparison, Renderer};
