//! Keeps costly tracks on disk. It only saves time, so every failure here is taken for an empty cache.
//!
//! A file is the track's key, the track, and a checksum of both. Beside it, a lock shows who is computing it.

use std::fs::{self, File, TryLockError};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::time::{Duration, SystemTime};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::memory::afford;
use super::platform::{Instant, cache_folder, pause};

/// Change the number with anything that changes a track, or how one is stored.
const FORMAT: &str = concat!("mandelscope ", env!("CARGO_PKG_VERSION"), " orbit 3");
const MOST_BYTES: u64 = 4 << 30;
/// A cheaper track is not kept.
const LEAST_COST: Duration = Duration::from_secs(1);
/// An unfinished track is stored this often, or as rarely as keeps that to one part in so many of the time.
const STORE_INTERVAL: Duration = Duration::from_secs(5);
const WORK_PER_STORE: u32 = 50;
/// The holder of a lock who shows no life for this long is not waited for. A page can take many seconds.
const PATIENCE: Duration = Duration::from_secs(60);
const POLL_INTERVAL: Duration = Duration::from_millis(50);
/// A lock or a half-written file of this age was left by a process that was killed.
const LITTER_AGE: Duration = Duration::from_secs(24 * 3600);

const TRACK_EXTENSION: &str = "orbit";
const LOCK_EXTENSION: &str = "lock";
const UNFINISHED_EXTENSION: &str = "part";

static OF_PROCESS: OnceLock<Cache> = OnceLock::new();

pub struct Cache {
    pub folder: PathBuf,
    pub most_bytes: u64,
    pub least_cost: Duration,
}

/// The place of one track.
pub struct CacheEntry<'a> {
    cache: &'a Cache,
    key: &'a [u8],
    path: PathBuf,
    claim: Claim,
    next_store: Instant,
}

enum Claim {
    None,
    Locked(File),
    /// Where locks do not work, or their holder has hung, each process goes on by itself.
    Assumed,
}

impl Cache {
    /// From now on, this process keeps tracks in the user's cache folder.
    pub fn turn_on() {
        if let Some(folder) = cache_folder().map(|folder| folder.join("orbits")) {
            OF_PROCESS.get_or_init(|| Self { folder, most_bytes: MOST_BYTES, least_cost: LEAST_COST });
        }
    }

    pub fn of_process() -> Option<&'static Self> {
        OF_PROCESS.get()
    }

    pub fn entry<'a>(&'a self, key: &'a [u8]) -> CacheEntry<'a> {
        let name = format!("{:08x}{:08x}", crc32fast::hash(key), simd_adler32::adler32(&key));
        let path = self.folder.join(name).with_extension(TRACK_EXTENSION);
        CacheEntry { cache: self, key, path, claim: Claim::None, next_store: Instant::now() }
    }

    /// Removes litter, and the tracks that were used longest ago until `bytes` more will fit.
    fn make_room(&self, bytes: u64, replaced: &Path) -> Option<()> {
        let mut tracks = Vec::new();
        for path in fs::read_dir(&self.folder).ok()?.flatten().map(|file| file.path()).filter(|path| path != replaced) {
            let Some((age, length)) = age_of(&path).zip(fs::metadata(&path).ok().map(|file| file.len())) else {
                continue;
            };
            match path.extension().and_then(|extension| extension.to_str()) {
                Some(TRACK_EXTENSION) => tracks.push((age, length, path)),
                Some(LOCK_EXTENSION | UNFINISHED_EXTENSION) if age > LITTER_AGE => drop(fs::remove_file(path)),
                _ => {}
            }
        }
        tracks.sort();
        let mut total = bytes;
        for (_, length, path) in tracks {
            total += length;
            if total > self.most_bytes {
                drop(fs::remove_file(path));
            }
        }
        Some(())
    }
}

fn changed_at(path: &Path) -> Option<SystemTime> {
    // On a network file system, only opening a file fetches its present time.
    File::open(path).ok()?.metadata().ok()?.modified().ok()
}

fn age_of(path: &Path) -> Option<Duration> {
    Some(fs::metadata(path).ok()?.modified().ok()?.elapsed().unwrap_or_default())
}

impl CacheEntry<'_> {
    pub fn is_worth(&self, cost: Duration) -> bool {
        cost >= self.cache.least_cost
    }

    pub fn is_due(&self) -> bool {
        Instant::now() >= self.next_store
    }

    pub fn load<T: DeserializeOwned>(&self) -> Option<T> {
        let file =
            fs::metadata(&self.path).ok().filter(|file| file.is_file() && file.len() <= self.cache.most_bytes)?;
        afford(3 * file.len(), String::new, "").ok()?;
        let bytes = fs::read(&self.path).ok()?;
        let (body, _) = bytes.split_last_chunk().filter(|(body, sum)| crc32fast::hash(body).to_le_bytes() == **sum)?;
        let (label, track) = postcard::take_from_bytes::<(&str, &[u8])>(body).ok()?;
        let track = postcard::from_bytes(track).ok().filter(|_| label == (FORMAT, self.key))?;
        drop(File::options().write(true).open(&self.path).and_then(|file| file.set_modified(SystemTime::now())));
        Some(track)
    }

    pub fn store(&mut self, track: &impl Serialize) {
        let started = Instant::now();
        self.write(track);
        self.next_store = Instant::now() + STORE_INTERVAL.max(started.elapsed() * WORK_PER_STORE);
    }

    fn write(&self, track: &impl Serialize) -> Option<()> {
        let contents = (FORMAT, self.key, track);
        let length = postcard::experimental::serialized_size(&contents).ok()? + size_of::<u32>();
        if length as u64 > self.cache.most_bytes {
            return None;
        }
        afford(length as u64, String::new, "").ok()?;
        let body = postcard::to_io(&contents, Vec::with_capacity(length)).ok()?;
        self.cache.make_room(length as u64, &self.path)?;
        let suffix = format!(".{UNFINISHED_EXTENSION}");
        let mut file = tempfile::Builder::new().suffix(&suffix).tempfile_in(&self.cache.folder).ok()?;
        file.write_all(&body).ok()?;
        file.write_all(&crc32fast::hash(&body).to_le_bytes()).ok()?;
        file.persist(&self.path).ok().map(drop)
    }

    fn lock_path(&self) -> PathBuf {
        self.path.with_extension(LOCK_EXTENSION)
    }

    pub fn is_claimed(&self) -> bool {
        !matches!(self.claim, Claim::None)
    }

    /// Returns false if another holds the lock.
    pub fn try_claim(&mut self) -> bool {
        // Windows cannot lock a file that is open only for appending.
        let open = |()| File::options().create(true).write(true).truncate(false).open(self.lock_path());
        self.claim = match fs::create_dir_all(&self.cache.folder).and_then(open).map(|file| (file.try_lock(), file)) {
            Ok((Ok(()), file)) => Claim::Locked(file),
            Ok((Err(TryLockError::WouldBlock), _)) => Claim::None,
            _ => Claim::Assumed,
        };
        self.is_claimed()
    }

    /// Returns false if the work was cancelled meanwhile.
    pub fn await_claim(&mut self, is_cancelled: impl Fn() -> bool) -> bool {
        let mut last_sign = None;
        let mut seen_at = Instant::now();
        while !is_cancelled() && !self.try_claim() {
            let sign = changed_at(&self.lock_path());
            if sign != last_sign {
                last_sign = sign;
                seen_at = Instant::now();
            } else if seen_at.elapsed() > PATIENCE {
                self.claim = Claim::Assumed;
                break;
            }
            pause(POLL_INTERVAL);
        }
        self.is_claimed()
    }

    pub fn show_life(&self) {
        if let Claim::Locked(file) = &self.claim {
            drop(file.set_modified(SystemTime::now()));
        }
    }
}

impl Drop for CacheEntry<'_> {
    fn drop(&mut self) {
        if matches!(self.claim, Claim::Locked(_)) {
            drop(fs::remove_file(self.lock_path()));
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io::{Seek, Write};

    use super::*;

    #[test]
    fn the_lock_is_open_for_writing_and_not_just_for_appending() {
        let folder = tempfile::tempdir().unwrap();
        let cache = Cache { folder: folder.path().into(), most_bytes: 0, least_cost: Duration::ZERO };
        let mut entry = cache.entry(b"key");
        entry.try_claim();
        let Claim::Locked(file) = &mut entry.claim else { panic!("it is not locked") };
        (0..2).for_each(|_| file.rewind().and_then(|()| file.write_all(b"a")).unwrap());
        assert_eq!(file.metadata().unwrap().len(), 1);
    }
}
