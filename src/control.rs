//! Progress and cancellation, shared between long work and whoever waits for it.

use std::fmt;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::host::{Instant, pulse};
use crate::words::{count_in_words, time_in_words};

/// A rate says little before a stage has run this long.
const SETTLING: Duration = Duration::from_millis(700);

/// Lets another thread watch some long work, and cancel it. Share it by reference, or in an `Arc`.
#[derive(Debug, Default)]
pub struct Control {
    cancelled: Arc<AtomicBool>,
    /// When the work counts as cancelled, though other work goes on.
    deadline: Option<Instant>,
    stage: Mutex<Stage>,
    /// Set while the stage counts larger units than the work within it does.
    is_held: AtomicBool,
    done: AtomicU64,
    /// The pixels of this stage that had to be iterated again.
    mended: AtomicU64,
}

#[derive(Clone, Copy, Debug, Default)]
struct Stage {
    name: &'static str,
    /// 0 if it is not known.
    total: u64,
    /// Whether the units are an orbit's steps. Then the total is only the most that there can be.
    counts_steps: bool,
    started: Option<Instant>,
    /// Units that were done earlier, and so say nothing of the rate.
    credited: u64,
    awaited: Option<&'static str>,
}

/// How far the work is. It displays as a line for the user.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    stage: Stage,
    done: u64,
    mended: u64,
    elapsed: Duration,
}

/// A worker's progress, in a message to its page.
#[derive(Serialize, Deserialize)]
#[cfg_attr(not(target_family = "wasm"), allow(dead_code))]
pub struct Bulletin {
    name: String,
    total: u64,
    counts_steps: bool,
    done: u64,
    mended: u64,
}

/// The stage waits for as long as this lives.
pub struct Waiting<'a>(&'a Control, Instant);

impl Control {
    /// The work soon ends with [`Error::Cancelled`](crate::Error::Cancelled), and so does any later work under this control.
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    pub(crate) fn check(&self) -> Result<()> {
        let is_late = self.deadline.is_some_and(|deadline| Instant::now() > deadline);
        if self.cancelled.load(Relaxed) || is_late { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// For work within a stage that has stages of its own. It is cancelled with this one.
    pub(crate) fn quiet(&self) -> Self {
        Self { cancelled: self.cancelled.clone(), deadline: self.deadline, ..Self::default() }
    }

    /// The same, for work that is given up after so many seconds.
    pub(crate) fn quiet_for(&self, seconds: f64) -> Self {
        let own = Duration::try_from_secs_f64(seconds).ok().and_then(|time| Instant::now().checked_add(time));
        Self { deadline: self.deadline.into_iter().chain(own).min(), ..self.quiet() }
    }

    pub(crate) fn count_mended(&self, pixels: usize) {
        self.mended.fetch_add(pixels as u64, Relaxed);
    }

    /// Starts a stage of `total` units of work.
    pub(crate) fn begin(&self, name: &'static str, total: u64) {
        self.start(Stage { name, total, ..Stage::default() });
    }

    /// Starts a stage that follows an orbit, which may end at any step.
    pub(crate) fn begin_steps(&self, name: &'static str, most: u64) {
        self.start(Stage { name, total: most, counts_steps: true, ..Stage::default() });
    }

    fn start(&self, stage: Stage) {
        if !self.is_held.load(Relaxed) {
            *lock(&self.stage) = Stage { started: Some(Instant::now()), ..stage };
            self.done.store(0, Relaxed);
            self.mended.store(0, Relaxed);
        }
        pulse();
    }

    pub(crate) fn advance(&self, units: u64) {
        if !self.is_held.load(Relaxed) {
            self.done.fetch_add(units, Relaxed);
        }
        pulse();
    }

    /// Counts units that were done earlier.
    pub(crate) fn credit(&self, units: u64) {
        if !self.is_held.load(Relaxed) {
            lock(&self.stage).credited += units;
            self.advance(units);
        }
    }

    pub(crate) fn wait_for(&self, cause: &'static str) -> Waiting<'_> {
        lock(&self.stage).awaited = Some(cause);
        Waiting(self, Instant::now())
    }

    /// Starts the last stage, which only [`Self::advance_held`] moves on.
    pub(crate) fn begin_and_hold(&self, name: &'static str, total: u64) {
        self.begin(name, total);
        self.is_held.store(true, Relaxed);
    }

    pub(crate) fn advance_held(&self) {
        self.done.fetch_add(1, Relaxed);
    }

    /// How far the work is now.
    pub fn progress(&self) -> Progress {
        let stage = *lock(&self.stage);
        Progress {
            stage,
            done: self.done.load(Relaxed),
            mended: self.mended.load(Relaxed),
            elapsed: stage.started.map_or(Duration::ZERO, |at| at.elapsed()),
        }
    }
}

#[cfg(target_family = "wasm")]
impl Control {
    pub(crate) fn bulletin(&self) -> Bulletin {
        let Progress { stage: Stage { name, total, counts_steps, .. }, done, mended, .. } = self.progress();
        Bulletin { name: name.into(), total, counts_steps, done, mended }
    }

    pub(crate) fn mirror(&self, Bulletin { name, total, counts_steps, done, mended }: Bulletin) {
        let present = *lock(&self.stage);
        if (present.name, present.total) != (&name, total) {
            self.start(Stage { name: crate::wire::interned(&name), total, counts_steps, ..Stage::default() });
        }
        self.done.store(done, Relaxed);
        self.mended.store(mended, Relaxed);
    }
}

impl Drop for Waiting<'_> {
    fn drop(&mut self) {
        let mut stage = lock(&self.0.stage);
        stage.awaited = None;
        stage.started = stage.started.map(|at| at + self.1.elapsed());
    }
}

impl Progress {
    /// What is being done, such as `pixels`. It is empty before the work starts.
    pub fn stage(&self) -> &'static str {
        self.stage.name
    }

    /// The share of the stage that is done, if that can be known.
    pub fn share(&self) -> Option<f32> {
        let Stage { total, counts_steps, .. } = self.stage;
        (total > 0 && !counts_steps).then(|| (self.done as f64 / total as f64).min(1.0) as f32)
    }

    /// Whether it has been following an orbit for long enough that the user will wonder.
    pub(crate) fn is_slow_orbit(&self) -> bool {
        self.stage.counts_steps && self.elapsed > SETTLING
    }

    /// In units a second.
    fn rate(&self) -> Option<f64> {
        let done = self.done.saturating_sub(self.stage.credited);
        (self.elapsed > SETTLING && done > 0).then(|| done as f64 / self.elapsed.as_secs_f64())
    }
}

impl fmt::Display for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Stage { name, total, counts_steps, awaited, .. } = self.stage;
        f.write_str(name)?;
        if let Some(cause) = awaited {
            return write!(f, ": waiting, since {cause}");
        }
        if counts_steps {
            write!(f, ": {} steps", count_in_words(self.done as f64))?;
        }
        if self.mended > 0 {
            write!(f, ": {} iterated again with more digits", count_in_words(self.mended as f64))?;
        }
        let Some(rate) = self.rate() else { return Ok(()) };
        if counts_steps {
            write!(f, ", {} a second", count_in_words(rate))?;
        }
        let left = time_in_words(total.saturating_sub(self.done) as f64 / rate);
        match (total > self.done, counts_steps) {
            (false, _) => Ok(()),
            (true, false) => write!(f, ", {left} left"),
            (true, true) => write!(f, ", at most {left} left"),
        }
    }
}

/// Locks a mutex whose data stays sound even if another holder panicked.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_past_its_deadline_is_cancelled_alone() {
        let control = Control::default();
        let [late, patient] = [0.0, f64::INFINITY].map(|seconds| control.quiet_for(seconds));
        std::thread::sleep(Duration::from_millis(1));
        assert!(late.quiet().check().is_err() && patient.check().is_ok() && control.check().is_ok());
        control.cancel();
        assert!(patient.check().is_err());
    }

    #[test]
    fn progress_tells_steps_their_rate_and_the_time_left() {
        let control = Control::default();
        let after = |seconds| Progress { elapsed: Duration::from_secs(seconds), ..control.progress() };
        control.begin_steps("orbit", 100_000_000);
        control.credit(30_000_000);
        control.advance(10_000_000);
        assert_eq!(after(0).to_string(), "orbit: 40 million steps");
        assert_eq!(after(5).to_string(), "orbit: 40 million steps, 2 million a second, at most 30 s left");
        assert_eq!(after(5).share(), None);

        control.begin("pixels", 1000);
        control.advance(250);
        assert_eq!((after(4).to_string().as_str(), after(4).share()), ("pixels, 12 s left", Some(0.25)));
    }
}
