//! The GPU back end: WGSL compute shaders that need only wgpu's default limits.

mod device;
mod job;
mod kernel;
mod numbers;
mod pages;
mod source;
mod tape_source;
#[cfg(test)]
mod tests;

pub use device::{Gpu, describe_adapters, has_hardware, instance};
pub use source::Source;
