//! Writes legs of the skip table as chunks, for `shaders/shared/skips.wgsl` to read.

use super::sheet::{Chunks, Layout};
use crate::plan::{Key, Leg, Skips, Terms, UNCAPPED};

pub const BUCKETS_LOG2: u32 = 14;

/// A key as the shader has it: the row; the size of z; and 5 bits for the cap, 8 for how far c is above its least
/// size, and the others for the number of the plan's terms.
pub type ShaderKey = [u32; 3];

/// What that number stands for: the terms, and the least size of c.
pub type Basis = (Terms, i32);

pub fn basis_of(skips: &Skips) -> Basis {
    (skips.terms, skips.least_sizes[1])
}

pub fn bucket_of([row, z_size, rest]: ShaderKey) -> usize {
    let parts = [row.wrapping_mul(0x9e37_79b1), z_size.wrapping_mul(0x85eb_ca6b), rest.wrapping_mul(0xc2b2_ae35)];
    (parts.into_iter().fold(0, u32::wrapping_add) >> (32 - BUCKETS_LOG2)) as usize
}

pub fn key_of(skips: &Skips, [row, z_size, rest]: ShaderKey) -> Key {
    let c_excess = (rest >> 5) as u8;
    Key { row: row as usize, sizes: [z_size as i32, skips.least_sizes[1] + i32::from(c_excess)], cap: rest & UNCAPPED }
}

impl Layout<'_> {
    /// For what a leg leaves of a trail.
    fn trail_chunks(self) -> usize {
        self.plan.trailing().map_or(0, |marking| marking.wanted.trailed().count().div_ceil(4))
    }

    /// The most that a leg can take.
    pub fn leg_chunks(self) -> usize {
        let pairs = self.plan.core() / 2;
        2 + pairs * (pairs + 1) + 2 + self.trail_chunks()
    }

    /// All but its first chunk, which holds its key.
    pub fn leg(self, skips: &Skips, row: usize, leg: &Leg) -> Chunks {
        let mut chunks = self.no_chunks();
        chunks.push_words([leg.length as u32, leg.walk as u32, leg.exponents[0] as u32, leg.exponents[1] as u32]);
        if leg.length == 0 {
            return chunks;
        }
        chunks.push(leg.matrices.iter().flat_map(|matrix| matrix.to_cols_array()));
        if skips.is_curved {
            chunks.push(leg.bend.iter().flat_map(|term| term.to_array()));
        }
        if let Some(marking) = self.plan.trailing() {
            // Of the rows that it lands on.
            let stretch = self.plan.stretch_of(marking, self.orbit, row + 1..row + leg.length + 1);
            chunks.push(marking.wanted.trailed().map(|mark| stretch.trail[mark as usize].into()));
        }
        chunks
    }
}
