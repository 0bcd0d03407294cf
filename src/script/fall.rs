//! Tells when the orbit of a line has fallen into 0 for good.
//!
//! Such an orbit doubles its exponent at each step, and so leaves the range of any number. It never gets to 0, but the
//! number would, and a pole there would throw it out.

use crate::number::WideComplex;

/// log2 of the sizes before and after a round of steps. A power of 64 takes the second to the end of all range.
const FROM_LOG2: f64 = -4096.0;
const TO_LOG2: f64 = -524_288.0;
/// A round must raise the size to at least this power. Near a saddle an orbit shrinks too, but by a steady factor.
const LEAST_POWER: f64 = 1.1;

pub struct Fall {
    /// The steps in a round, and those taken.
    round: usize,
    steps: usize,
    last_log2: f64,
    is_final: bool,
}

impl Fall {
    pub fn new(round: usize) -> Self {
        Self { round, steps: 0, last_log2: 0.0, is_final: false }
    }

    pub fn is_final(&self) -> bool {
        self.is_final
    }

    pub fn visit(&mut self, z: WideComplex) {
        self.steps += 1;
        if self.steps.is_multiple_of(self.round) {
            let size_log2 = z.re.abs().max(z.im.abs()).log2();
            let is_falling = self.last_log2 < FROM_LOG2 && size_log2 < LEAST_POWER * self.last_log2;
            self.is_final |= is_falling && size_log2.is_finite() && size_log2 < TO_LOG2;
            self.last_log2 = size_log2;
        }
    }
}
