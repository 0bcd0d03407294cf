//! All that the engine takes from its platform: threads, a clock, memory, files, and waiting for a device.
//!
//! `native`, `bare` and `page` have the same items. `bare` is for WebAssembly, where nothing may wait, and `page` adds
//! what a browser has. Loops over pixels use rayon, which runs on the calling thread where it can start no others.

#[cfg(target_family = "wasm")]
mod bare;
mod cache;
mod memory;
#[cfg(not(target_family = "wasm"))]
mod native;
#[cfg(all(target_family = "wasm", feature = "program"))]
pub mod page;

#[cfg(all(target_family = "wasm", not(feature = "program")))]
use bare as platform;
pub use cache::{Cache, CacheEntry};
pub use memory::afford;
#[cfg(feature = "program")]
pub use memory::keep_what_is_freed;
#[cfg(not(target_family = "wasm"))]
use native as platform;
#[cfg(all(target_family = "wasm", feature = "program"))]
use page as platform;
#[cfg(target_family = "wasm")]
pub use platform::hand_over;
pub use platform::{
    Instant, files_in, is_file, machine_name, may_have_hardware, open_file, overlapped, pause, poll_until, pulse,
    settings_folder, spawn_helper, with_deep_stack,
};
