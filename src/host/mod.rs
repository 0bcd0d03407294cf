//! All that the engine takes from its platform: threads, a clock, memory, files, and waiting for a device.
//!
//! `native` and `bare` have the same items. `bare` is for WebAssembly, where nothing may wait. Loops over pixels use
//! rayon, which runs on the calling thread where it can start no others.

#[cfg(target_family = "wasm")]
mod bare;
mod cache;
mod memory;
#[cfg(not(target_family = "wasm"))]
mod native;

#[cfg(target_family = "wasm")]
use bare as platform;
pub use cache::{Cache, CacheEntry};
pub use memory::afford;
#[cfg(feature = "program")]
pub use memory::keep_what_is_freed;
#[cfg(not(target_family = "wasm"))]
use native as platform;
pub use platform::{
    Instant, machine_name, may_have_hardware, overlapped, pause, poll_until, spawn_helper, with_deep_stack,
};
