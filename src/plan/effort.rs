//! Counts of what the kernels do. Unlike seconds, they mean the same on every device.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Each is summed over the pixels.
#[derive(Debug, Default)]
pub struct Effort([AtomicU64; 3]);

impl Effort {
    /// Plain steps, jumps, and looks at the skip table.
    pub fn add(&self, counts: [u64; 3]) {
        for (sum, count) in self.0.iter().zip(counts) {
            sum.fetch_add(count, Relaxed);
        }
    }

    #[cfg(any(test, feature = "program"))]
    pub fn per_pixel(&self, pixels: usize) -> [f64; 3] {
        self.0.each_ref().map(|sum| sum.load(Relaxed) as f64 / pixels as f64)
    }
}
