//! Number types: exact decimals for what users type, wide floats for range, big numbers for precision.

mod decimal;
pub mod elementary;
mod exact;
mod fixed;
mod long;
mod quick;
mod square;
pub mod srgb;
mod twofold;
mod wide;
mod wide_lanes;
mod wide_matrix;

pub use decimal::Decimal;
pub use exact::{Big, Exact};
pub use fixed::Fixed;
pub use long::Long;
pub use quick::{quick_clamp, quick_exp2, quick_log2, quick_turns, quick_wave, quick_whole};
pub use square::Squarer;
pub use twofold::Twofold;
pub use wide::{Wide, WideComplex, pow2};
pub use wide_lanes::WideLanes;
pub use wide_matrix::{WideMatrix, most_stretch, parts_of};

/// Settings for the property tests: seeded, so a failure repeats, and quick.
#[cfg(test)]
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        cases,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1980),
        failure_persistence: None,
        ..Default::default()
    }
}
