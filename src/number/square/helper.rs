//! A thread that takes one half of each square.
//!
//! A half takes microseconds, and waking a thread takes longer, so it spins between them. If it is not there in time,
//! the offer is withdrawn; so a busy machine loses little.

use std::sync::atomic::{AtomicU8, Ordering::SeqCst};
use std::sync::{Arc, Mutex, MutexGuard};
use std::thread::{self, Thread};
use std::time::Duration;

use super::half::{Digits, Half, Tables};
use crate::control::lock;
use crate::host::Instant;

/// It sleeps once it has had no offer for this long.
const LONGEST_SPIN: Duration = Duration::from_micros(500);

const IDLE: u8 = 0;
const OFFERED: u8 = 1;
const TAKEN: u8 = 2;
const DISMISSED: u8 = 3;

#[derive(Default)]
pub struct Job {
    digits: Digits,
    tables: Option<Arc<Tables>>,
    pub half: Half,
}

#[derive(Default)]
struct Shared {
    state: AtomicU8,
    job: Mutex<Job>,
}

pub struct Helper {
    shared: Arc<Shared>,
    thread: Thread,
}

impl Shared {
    /// Does the job if it is still on offer.
    fn try_job(&self) -> bool {
        let is_mine =
            self.state.load(SeqCst) == OFFERED && self.state.compare_exchange(OFFERED, TAKEN, SeqCst, SeqCst).is_ok();
        if is_mine {
            if let Job { digits, tables: Some(tables), half } = &mut *lock(&self.job) {
                half.square(digits, tables, false);
            }
            self.state.store(IDLE, SeqCst);
        }
        is_mine
    }

    fn serve(&self) {
        let mut idle_since = Instant::now();
        while self.state.load(SeqCst) != DISMISSED {
            if self.try_job() {
                idle_since = Instant::now();
            } else if idle_since.elapsed() > LONGEST_SPIN {
                thread::park();
                idle_since = Instant::now();
            }
            std::hint::spin_loop();
        }
    }
}

impl Helper {
    /// There is none on one core.
    pub fn start() -> Option<Self> {
        let shared = Arc::<Shared>::default();
        let own = shared.clone();
        crate::host::spawn_helper("squarer", move || own.serve()).map(|thread| Self { shared, thread })
    }

    /// Has the half modulo t^n - 1 done, while this thread does its `own_work`.
    pub fn square(&self, digits: &Digits, tables: &Arc<Tables>, own_work: impl FnOnce()) -> MutexGuard<'_, Job> {
        let mut job = lock(&self.shared.job);
        job.digits.width = digits.width;
        job.digits.words.clone_from(&digits.words);
        job.tables = Some(tables.clone());
        drop(job);
        self.shared.state.store(OFFERED, SeqCst);
        self.thread.unpark();

        own_work();
        self.shared.try_job();
        let waiting_since = Instant::now();
        while self.shared.state.load(SeqCst) != IDLE {
            // By then the helper has lost its core.
            if waiting_since.elapsed() > LONGEST_SPIN { thread::yield_now() } else { std::hint::spin_loop() }
        }
        lock(&self.shared.job)
    }
}

impl Drop for Helper {
    fn drop(&mut self) {
        self.shared.state.store(DISMISSED, SeqCst);
        self.thread.unpark();
    }
}
