//! From a Field to colours. Nothing here iterates.

mod light;
mod shade;
mod tone;

pub use light::{GAMMA, LightSum};
pub use shade::{Curve, Rgba, Shader};
pub use tone::Tone;
