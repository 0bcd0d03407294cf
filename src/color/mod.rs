//! From a Field to colours. Nothing here iterates.

mod antialias;
mod bytes;
mod colorizer;
mod curves;
mod exposure;
mod kalles;
mod lighting;
mod numbers;
mod shade;
mod steady;
#[cfg(test)]
mod tests;
mod tone;
mod unrolled;

pub use antialias::{ROUGHEST, samples_wanted};
pub use bytes::{Rgba, from_light, psnr, to_bytes, to_light, to_words};
pub use exposure::{Exposure, Print, Projection, Zone};
pub use numbers::{Colorizer, Form};
pub use steady::Steady;
pub use tone::{Balance, Shares, Tone};
pub use unrolled::{Unrolled, halved};

/// Samples are shaded this many at a time, in loops that can be vectorised.
const BATCH: usize = 256;
