//! The host on a desktop or a server.

use std::ffi::OsString;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::thread::{self, Thread};
use std::time::Duration;
pub use std::time::Instant;

use etcetera::BaseStrategy;
use pollster::FutureExt;

use crate::error::Result;

pub fn pause(time: Duration) {
    thread::sleep(time);
}

/// Runs `work` on a thread of its own, if there is a core for that.
pub fn spawn_helper(name: &str, work: impl FnOnce() + Send + 'static) -> Option<Thread> {
    if rayon::current_num_threads() == 1 {
        return None;
    }
    thread::Builder::new().name(name.into()).spawn(work).ok().map(|handle| handle.thread().clone())
}

/// Runs `work` with room for the deepest nesting that a formula may have, whichever thread asks.
pub fn with_deep_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    thread::scope(|scope| {
        let thread = thread::Builder::new().stack_size(32 << 20).spawn_scoped(scope, work);
        thread.expect("a thread can be started").join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// Does some tasks in turn, each while `take` deals with the result of the last. Returns false once that does.
pub async fn overlapped<T: Send>(
    tasks: impl Iterator<Item: Future<Output = Result<T>>> + Send,
    mut take: impl FnMut(T) -> Result<bool>,
) -> Result<bool> {
    let (sender, results) = mpsc::sync_channel(0);
    let work = move || {
        for result in tasks.map(FutureExt::block_on) {
            let has_failed = result.is_err();
            if sender.send(result).is_err() || has_failed {
                break;
            }
        }
    };
    thread::scope(|scope| {
        scope.spawn(work);
        for result in results {
            if !take(result?)? {
                return Ok(false);
            }
        }
        Ok(true)
    })
}

/// Calls `poll` until it says that a device has done its work, with a nap between two calls.
pub fn poll_until(nap: Duration, mut poll: impl FnMut() -> Result<bool>) -> Result<()> {
    while !poll()? {
        if nap.is_zero() { thread::yield_now() } else { thread::sleep(nap) }
    }
    Ok(())
}

/// Long work calls this as it gets on. Another thread can look at its progress for itself.
pub fn pulse() {}

pub fn open_file(path: &Path) -> std::io::Result<File> {
    File::open(path)
}

pub fn is_file(path: &Path) -> bool {
    path.is_file()
}

/// With the folders in it.
pub fn files_in(folder: &Path) -> Vec<PathBuf> {
    std::fs::read_dir(folder).into_iter().flatten().flatten().map(|file| file.path()).collect()
}

pub fn cache_folder() -> Option<PathBuf> {
    etcetera::choose_base_strategy().ok().map(|folders| folders.cache_dir().join("mandelscope"))
}

pub fn settings_folder() -> Option<PathBuf> {
    etcetera::choose_base_strategy().ok().map(|folders| folders.config_dir().join("mandelscope"))
}

pub fn machine_name() -> OsString {
    gethostname::gethostname()
}

/// Whether it is worth looking for a hardware GPU. Merely listing adapters loads the software driver, which costs
/// more than a small render; so on Linux there must be a device file, or a driver that the user has named.
pub fn may_have_hardware() -> bool {
    const DEVICE_FILES: [&str; 5] = ["/dev/dri", "/dev/nvidiactl", "/dev/dxg", "/dev/mali0", "/dev/kgsl-3d0"];
    const DRIVER_VARIABLES: [&str; 3] = ["VK_DRIVER_FILES", "VK_ADD_DRIVER_FILES", "VK_ICD_FILENAMES"];
    !cfg!(target_os = "linux")
        || DEVICE_FILES.iter().any(|path| Path::new(path).exists())
        || DRIVER_VARIABLES.iter().any(|name| std::env::var_os(name).is_some())
}

#[cfg(not(target_os = "linux"))]
pub use free_bytes_anywhere as free_bytes;

/// macOS and Windows make swap space as it is needed, so all of the machine's memory counts as to be had.
#[cfg(any(test, not(target_os = "linux")))]
pub fn free_bytes_anywhere() -> Option<u64> {
    let mut system = sysinfo::System::new().ok()?;
    system.refresh_memory();
    Some(system.total_memory()).filter(|&total| total > 0).map(|total| total + system.free_swap())
}

/// What Linux says that the machine, and this process's control group, have left.
#[cfg(target_os = "linux")]
pub fn free_bytes() -> Option<u64> {
    let read = |path: &str| std::fs::read_to_string(path).ok();
    let figure = |text: &str, key: &str| -> Option<u64> {
        text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
    };
    let summary = read("/proc/meminfo")?;
    let of_machine = 1024 * (figure(&summary, "MemAvailable:")? + figure(&summary, "SwapFree:").unwrap_or(0));
    let groups = read("/proc/self/cgroup").unwrap_or_default();
    let own = groups.lines().find_map(|line| line.strip_prefix("0::")).unwrap_or("/");
    let of_group = |group: &Path| {
        let file = |name: &str| read(&format!("/sys/fs/cgroup{}/{name}", group.display()));
        Some(figure(&file("memory.max")?, "")?.saturating_sub(figure(&file("memory.stat")?, "anon ")?))
    };
    Some(Path::new(own).ancestors().filter_map(of_group).fold(of_machine, u64::min))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::host::afford;

    #[test]
    fn the_way_of_other_systems_knows_the_memory_too() {
        let anywhere = free_bytes_anywhere().unwrap();
        assert!((free_bytes().unwrap() / 2..1 << 50).contains(&anywhere));
        assert!(afford(2 * anywhere, String::new, "").is_err() && afford(32 << 20, String::new, "").is_ok());
    }
}
