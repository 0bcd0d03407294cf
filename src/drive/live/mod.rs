//! The live view: a mosaic of tiles while it moves, and a checked still when it rests.
//!
//! The *scout* looks at the view ahead, and gives an *outlook*. The *tiler* fills the mosaic by the last of those.

mod mosaic;
mod request;
mod scout;
mod still;
mod tiler;

pub use mosaic::{Course, SHARP};
pub use request::{Request, Tint};
pub use scout::{Outlook, Scout};
pub use still::{AntialiasOrder, Still};
pub use tiler::{Board, SharedBoard, Tiler};
