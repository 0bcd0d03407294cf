//! The tone: which counts a view holds, so that colours can follow it.

use crate::field::Sample;

/// Histogram equalisation splits the pixels into this many equal shares.
pub const SHARES: usize = 32;

/// The smooth counts that split a view's escaped pixels into equal shares, from the lowest to the highest.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tone(pub [f64; SHARES + 1]);

impl Default for Tone {
    fn default() -> Self {
        Self(std::array::from_fn(|share| 1.0 + share as f64))
    }
}

impl Tone {
    pub fn of(samples: &[Sample]) -> Option<Self> {
        let mut counts: Vec<f64> = samples.iter().filter_map(|sample| sample.smooth_count()).collect();
        counts.sort_by(f64::total_cmp);
        let last = counts.len().checked_sub(1)?;
        Some(Self(std::array::from_fn(|share| counts[share * last / SHARES])))
    }

    /// A count near the lowest. The lowest itself would jump about as the view moves.
    pub fn low(&self) -> f64 {
        self.0[1]
    }

    /// How far above that the bulk of the counts lie.
    pub fn spread(&self) -> f64 {
        (self.0[SHARES / 2] - self.low()).max(0.5)
    }

    /// `share` of the way to `other`.
    pub fn mixed(&self, other: &Self, share: f64) -> Self {
        Self(std::array::from_fn(|index| self.0[index] + (other.0[index] - self.0[index]) * share))
    }
}
