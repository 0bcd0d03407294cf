//! What a formula takes from its scene.

use crate::number::Decimal;
use crate::view::View;

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub julia: Option<[Decimal; 2]>,
    pub time: f64,
    /// The escape radius of a formula in one line.
    pub radius: f64,
    /// Whether distance estimates are wanted.
    pub slopes: bool,
    pub watching: Watching,
    pub fractint: Surroundings,
}

/// Whether a program's pixels watch their digits.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Watching {
    #[default]
    Never,
    WhereNeeded,
    Always,
}

/// What an artwork takes from the scene.
#[derive(Clone, Debug, PartialEq)]
pub struct Surroundings {
    /// `maxiter`
    pub limit: u64,
    pub palette: Vec<[u8; 3]>,
    /// Only if the formula reads it.
    pub screen: Option<Screen>,
}

impl Default for Surroundings {
    fn default() -> Self {
        Self { limit: USUAL_LIMIT, palette: Vec::new(), screen: None }
    }
}

/// Of a Fractint entry.
pub const PALETTE_COLORS: usize = 256;

/// Fractint's `maxiter`, where none is given.
pub const USUAL_LIMIT: u64 = 150;

#[derive(Clone, Debug, PartialEq)]
pub struct Screen {
    pub view: View,
    pub size: [u32; 2],
}
