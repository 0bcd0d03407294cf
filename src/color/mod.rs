//! From a Field to colours. Nothing here iterates.

mod light;
mod shade;
mod tone;

pub use light::{LightSum, from_linear, to_linear};
pub use shade::{Rgba, Shader};
pub use tone::Tone;
