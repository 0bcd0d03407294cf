//! The GPU back end: WGSL compute shaders that need only wgpu's default limits.

mod adapter;
mod backend;
mod cells;
mod design;
mod device;
mod display;
mod exposure;
mod field;
mod health;
mod job;
mod kernel;
mod mend;
mod numbers;
mod orbit;
mod paint;
mod schedule;
mod shading;
mod source;
mod tally;
mod tape_source;
#[cfg(test)]
pub mod tests;
mod tiles;

pub use adapter::{DRIVER_HINT, Preference, describe_adapters, find_adapter, instance};
pub use backend::Gpu;
pub use device::Device;
pub use display::{Display, Quad};
pub use exposure::Darkroom;
pub use field::Field;
pub use paint::Antialiasing;
pub use shading::Shaded;
use source::Wgsl;
pub use tiles::TileJob;
