//! The GPU back end: WGSL compute shaders that need only wgpu's default limits.

mod device;
mod display;
mod job;
mod kernel;
mod numbers;
mod pages;
mod source;
mod tape_source;
#[cfg(test)]
pub mod tests;

pub use device::{Gpu, NO_ADAPTER, describe_adapters, has_hardware, instance};
pub use display::{Display, Placement, Shaded};
use source::Source;
