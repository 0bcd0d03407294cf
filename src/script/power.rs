//! The formulas that have kernels of their own: fold(z)^p + c.

use serde::{Deserialize, Serialize};

/// What is done to the two parts of z: first `abs`, then `negate`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Fold {
    pub abs: [bool; 2],
    pub negate: [bool; 2],
}

impl Fold {
    pub const NONE: Self = Self { abs: [false; 2], negate: [false; 2] };

    /// All sixteen; of two that give the same formula, the usual one comes first.
    pub fn all() -> impl Iterator<Item = Self> {
        const PAIRS: [[bool; 2]; 4] = [[false, false], [false, true], [true, false], [true, true]];
        PAIRS.into_iter().flat_map(|negate| PAIRS.map(|abs| Self { abs, negate }))
    }

    /// Whether it changes the sign of a part.
    #[inline(always)]
    pub fn flips(self, part: usize, is_negative: bool) -> bool {
        (self.abs[part] && is_negative) != self.negate[part]
    }

    /// This fold, and then a `later` one.
    pub fn then(self, later: Self) -> Self {
        Self {
            abs: [0, 1].map(|part| self.abs[part] || later.abs[part]),
            negate: [0, 1].map(|part| later.negate[part] != (self.negate[part] && !later.abs[part])),
        }
    }
}

/// z -> fold(z)^exponent + c
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Power {
    pub fold: Fold,
    pub exponent: u32,
}

impl Power {
    pub const SQUARE: Self = Self { fold: Fold::NONE, exponent: 2 };
    pub const MAX_EXPONENT: u32 = 64;

    /// Whether it has a complex derivative, so that one tangent tells the other.
    pub fn is_analytic(self) -> bool {
        self.fold == Fold::NONE
    }
}
