//! Progress and cancellation, shared between long work and whoever waits for it.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::error::{Error, Result};

#[derive(Default)]
pub struct Control {
    cancelled: AtomicBool,
    stage: Mutex<&'static str>,
    /// Set while the stage counts larger units than the work within it does.
    is_held: AtomicBool,
    done: AtomicU64,
    total: AtomicU64,
}

impl Control {
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    pub fn check(&self) -> Result<()> {
        if self.cancelled.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// Starts a stage of `total` units of work.
    pub fn begin(&self, stage: &'static str, total: u64) {
        if !self.is_held.load(Relaxed) {
            *lock(&self.stage) = stage;
            self.done.store(0, Relaxed);
            self.total.store(total, Relaxed);
        }
    }

    pub fn advance(&self, units: u64) {
        if !self.is_held.load(Relaxed) {
            self.done.fetch_add(units, Relaxed);
        }
    }

    /// Starts the last stage, which only [`Self::advance_held`] moves on.
    pub fn begin_and_hold(&self, stage: &'static str, total: u64) {
        self.begin(stage, total);
        self.is_held.store(true, Relaxed);
    }

    pub fn advance_held(&self) {
        self.done.fetch_add(1, Relaxed);
    }

    /// The current stage and the share of it that is done.
    pub fn progress(&self) -> (&'static str, f32) {
        let share = self.done.load(Relaxed) as f64 / self.total.load(Relaxed).max(1) as f64;
        (*lock(&self.stage), share.min(1.0) as f32)
    }
}

/// Locks a mutex whose data stays sound even if another holder panicked.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
