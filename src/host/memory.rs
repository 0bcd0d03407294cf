//! Deals with the allocator. A failed allocation would abort the process, so room for a large one is asked for first.

use super::platform::free_bytes;
use crate::error::{Error, Result};

/// Smaller needs are not worth asking about.
const SMALL_BYTES: u64 = 32 << 20;
/// Left for all that is small.
const HEADROOM_BYTES: u64 = 64 << 20;

/// Fails if `bytes` more are not to be had. The message names `what` needs them, and gives the `advice`.
pub fn afford(bytes: u64, what: impl FnOnce() -> String, advice: &str) -> Result<()> {
    let needed = bytes.saturating_add(HEADROOM_BYTES);
    // The system may promise more than it has, so its word is not enough.
    let is_granted = || usize::try_from(needed).is_ok_and(|needed| Vec::<u8>::new().try_reserve_exact(needed).is_ok());
    if bytes < SMALL_BYTES || free_bytes().is_none_or(|free| needed <= free) && is_granted() {
        return Ok(());
    }
    Err(Error::Failed(format!(
        "there is not enough memory for {}, which needs {} MB more; {advice}",
        what(),
        bytes >> 20
    )))
}

/// Has the C library keep freed memory for the next block of pixels. Handing it back each time costs a light view a
/// third of its time in page faults. glibc keeps twice the largest allocation that it has seen freed, up to 32 MiB.
#[cfg(feature = "program")]
pub fn keep_what_is_freed() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(4 << 20)));
}
