//! From a Field to colours. Nothing here iterates.

mod antialias;
mod bytes;
mod curves;
mod kalles;
mod lighting;
mod shade;
mod shader;
#[cfg(test)]
mod tests;
mod tone;

pub use antialias::{ROUGHEST, samples_wanted};
pub use bytes::{Rgba, from_light, to_bytes, to_light};
pub use shader::{Form, Shader};
pub use tone::{Balance, Shares, Tone};

/// Samples are shaded this many at a time, in loops that can be vectorised.
const BATCH: usize = 256;
