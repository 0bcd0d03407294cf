//! Ends a track that has settled into an attracting cycle, on the cycle's row nearest home: there a rebase loses least.

use serde::{Deserialize, Serialize};

/// The steps since the orbit's state was last saved, as Brent's method does at each power of two.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Lap {
    first_step: u64,
    /// The log2 size and the step of the row nearest home.
    nearest: Option<(i32, u64)>,
    last_step: Option<u64>,
}

impl Lap {
    pub fn length(&self, step: u64) -> u64 {
        step - self.first_step
    }

    /// Takes in a row, which `is_repeat` if it has the saved state. Returns whether the track ends on it.
    #[inline(always)]
    pub fn visit(&mut self, step: u64, size_log2: i32, is_repeat: bool) -> bool {
        if self.last_step.is_none() && step > self.first_step {
            let nearest = self.nearest.filter(|&(least, _)| least <= size_log2).unwrap_or((size_log2, step));
            self.nearest = Some(nearest);
            // That row comes round again within a lap.
            self.last_step = is_repeat.then(|| step + (nearest.1 - self.first_step) % self.length(step));
        }
        self.last_step == Some(step)
    }

    /// Returns whether the state is to be saved on this step.
    #[inline(always)]
    pub fn restarts(&mut self, step: u64) -> bool {
        let restarts = step.is_power_of_two() && self.last_step.is_none();
        if restarts {
            *self = Self { first_step: step, ..Self::default() };
        }
        restarts
    }
}
