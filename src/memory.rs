//! Deals with the allocator. A failed allocation would abort the process, so room for a large one is asked for first.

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

#[cfg(not(target_os = "linux"))]
use free_bytes_anywhere as free_bytes;

/// macOS and Windows make swap space as it is needed, so all of the machine's memory counts as to be had.
#[cfg(any(test, not(target_os = "linux")))]
fn free_bytes_anywhere() -> Option<u64> {
    let mut system = sysinfo::System::new().ok()?;
    system.refresh_memory();
    Some(system.total_memory()).filter(|&total| total > 0).map(|total| total + system.free_swap())
}

/// What Linux says that the machine, and this process's control group, have left.
#[cfg(target_os = "linux")]
fn free_bytes() -> Option<u64> {
    let read = |path: &str| std::fs::read_to_string(path).ok();
    let figure = |text: &str, key: &str| -> Option<u64> {
        text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
    };
    let summary = read("/proc/meminfo")?;
    let of_machine = 1024 * (figure(&summary, "MemAvailable:")? + figure(&summary, "SwapFree:").unwrap_or(0));
    let groups = read("/proc/self/cgroup").unwrap_or_default();
    let own = groups.lines().find_map(|line| line.strip_prefix("0::")).unwrap_or("/");
    let of_group = |group: &std::path::Path| {
        let file = |name: &str| read(&format!("/sys/fs/cgroup{}/{name}", group.display()));
        Some(figure(&file("memory.max")?, "")?.saturating_sub(figure(&file("memory.stat")?, "anon ")?))
    };
    Some(std::path::Path::new(own).ancestors().filter_map(of_group).fold(of_machine, u64::min))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_way_of_other_systems_knows_the_memory_too() {
        let anywhere = free_bytes_anywhere().unwrap();
        assert!((free_bytes().unwrap() / 2..1 << 50).contains(&anywhere));
        assert!(afford(2 * anywhere, String::new, "").is_err() && afford(SMALL_BYTES, String::new, "").is_ok());
    }
}
