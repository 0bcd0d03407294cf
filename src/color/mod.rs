//! From a Field to colours. Nothing here iterates.

mod antialias;
mod bytes;
mod colorizer;
mod curves;
mod kalles;
mod lighting;
mod numbers;
mod shade;
#[cfg(test)]
mod tests;
mod tone;

pub use antialias::{ROUGHEST, samples_wanted};
pub use bytes::{Rgba, from_light, to_bytes, to_light};
pub use numbers::{Colorizer, Form};
pub use tone::{Balance, Shares, Tone};

/// Samples are shaded this many at a time, in loops that can be vectorised.
const BATCH: usize = 256;
