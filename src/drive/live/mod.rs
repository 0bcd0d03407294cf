//! The live view: a mosaic of tiles while it moves, and a checked still when it rests.
//!
//! The *scout* looks at the view ahead, and gives an *outlook*. The *tiler* fills the mosaic by the last of those,
//! with tiles from a *kiln*.

mod footing;
mod kiln;
mod mosaic;
mod request;
mod scout;
mod still;
mod tiler;

#[cfg(target_family = "wasm")]
pub use footing::Footing;
pub use kiln::DeviceKiln;
#[cfg(target_family = "wasm")]
pub use kiln::{Batch, Kiln, Made, Recoloring};
pub use mosaic::{Course, SHARP};
pub use request::{Request, Tint};
pub use scout::{Outlook, Scout};
pub use still::{Account, AntialiasOrder, Still};
pub use tiler::{Board, SharedBoard, Tiler};
