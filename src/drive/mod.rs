//! The drivers. Each decides only what to ask the engine for next.

mod compare;
pub mod film;
pub mod live;
mod picture;
mod thumbnail;

pub use compare::{Comparison, compare};
pub use picture::{picture, whole_picture};
pub use thumbnail::Thumbnail;
