//! The ladder of number types.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::LEAST_REACH;
use crate::field::COMMON_RANGE_LOG2;
use crate::number::Wide;
use crate::scene::Scene;
use crate::script::SKIP_TOLERANCE_LOG2;

/// The share of a pixel by which one skipped step may move it. Thousands of steps then stay within a nudge.
const PIXEL_TOLERANCE_LOG2: f32 = -19.0;
/// A few roundings of an f64.
const STRICT_TOLERANCE_LOG2: f32 = -48.0;

/// The number type to iterate in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "program", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Arithmetic {
    /// The cheapest that passes the self-check
    #[default]
    Auto,
    /// Each pixel on its own, in single precision
    DirectF32,
    /// Each pixel on its own, in double precision
    DirectF64,
    /// Offsets from a reference orbit, in single precision
    PerturbedF32,
    /// Offsets from a reference orbit, in double precision
    PerturbedF64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Rung {
    DirectF32,
    PerturbedF32,
    /// Each number is two f32, for tapes on a device with no f64. The CPU takes f64 for it.
    DirectTwofold,
    DirectF64,
    PerturbedF64,
    /// Perturbed f64 whose shortcuts are no coarser than its rounding. The self-check's yardstick.
    Strict,
}

impl Arithmetic {
    pub(crate) fn rung(self) -> Option<Rung> {
        match self {
            Self::Auto => None,
            Self::DirectF32 => Some(Rung::DirectF32),
            Self::DirectF64 => Some(Rung::DirectF64),
            Self::PerturbedF32 => Some(Rung::PerturbedF32),
            Self::PerturbedF64 => Some(Rung::PerturbedF64),
        }
    }
}

impl Rung {
    pub fn is_perturbed(self) -> bool {
        !matches!(self, Self::DirectF32 | Self::DirectTwofold | Self::DirectF64)
    }

    pub fn is_double(self) -> bool {
        self >= Self::DirectF64
    }

    /// In a mantissa.
    pub fn bits(self) -> f64 {
        match self {
            Self::DirectF32 | Self::PerturbedF32 => 24.0,
            Self::DirectTwofold => 44.0,
            _ => 53.0,
        }
    }

    /// The relative error that a watched pixel reckons with for one operation, or for one step that it skips.
    pub fn rounding(self) -> Wide {
        Wide::exp2(match self {
            Self::PerturbedF64 | Self::Strict => STRICT_TOLERANCE_LOG2.into(),
            Self::DirectF64 => 2.0 - self.bits(),
            _ => 1.0 - self.bits(),
        })
    }

    /// Whether the rung has the range for the scene, and can tell its pixels apart with bits to spare: 10 in f32,
    /// where the self-check decides the rest, and 14 in f64, where the next rung costs little more.
    pub fn resolves(self, scene: &Scene) -> bool {
        if !self.is_double() && scene.range_log2() > COMMON_RANGE_LOG2 {
            return false;
        }
        let bits = match self {
            Self::DirectF32 => self.bits() - 10.0,
            Self::DirectTwofold | Self::DirectF64 => self.bits() - 14.0,
            _ => return true,
        };
        scene.pixel_bits() <= bits
    }

    /// log2 of this rung's tolerance for one skipped step, less that of the table. A relative error in an offset
    /// moves a pixel by that times its distance from the reference, which is at most `reach` pixels.
    pub fn skip_bias(self, reach: f64) -> i32 {
        let tolerance = match self {
            Self::Strict => STRICT_TOLERANCE_LOG2,
            Self::PerturbedF64 => PIXEL_TOLERANCE_LOG2 - reach.max(LEAST_REACH).log2() as f32,
            _ => -(f32::MANTISSA_DIGITS as f32),
        };
        tolerance.floor() as i32 - SKIP_TOLERANCE_LOG2
    }
}

impl fmt::Display for Rung {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::DirectF32 => "direct-f32",
            Self::DirectTwofold => "direct-2xf32",
            Self::DirectF64 => "direct-f64",
            Self::PerturbedF32 => "perturbed-f32",
            Self::PerturbedF64 => "perturbed-f64",
            Self::Strict => "perturbed-f64 (strict)",
        })
    }
}
