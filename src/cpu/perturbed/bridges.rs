//! Remembers chains of runs.
//!
//! Runs start at multiples of their length, so the way from one near return of the reference to the next takes a dozen
//! or more. Groups take the same ways again and again. A *bridge* is such a chain joined into one run. It depends only
//! on its row and on the rounded sizes of the offsets, so remembering it changes no pixel.

use rustc_hash::FxHashMap;

use crate::plan::{Bla, BlaLevel, Orbit};

/// Sizes are rounded up to multiples of so many doublings.
const SIZE_STEP: f32 = 2.0;
/// A shorter orbit has chains too short to be worth it.
const LEAST_ROWS: usize = 1 << 12;
/// Then all are forgotten.
const MOST_BRIDGES: usize = 1 << 15;

#[derive(Default)]
pub struct Bridges {
    /// By row and rounded sizes.
    known: FxHashMap<(usize, [i32; 2]), Option<Bridge>>,
    runs: BlaLevel,
}

#[derive(Clone, Copy)]
struct Bridge {
    /// Among the runs.
    index: usize,
    length: usize,
}

impl Bridges {
    /// Like [`Orbit::longest_run`], but it may reach much farther.
    #[inline(always)]
    pub fn longest<const PAIRS: usize>(
        &mut self,
        orbit: &Orbit,
        row: usize,
        sizes: [f32; 2],
        most: u64,
    ) -> Option<(Bla<PAIRS>, usize)> {
        let shortest = orbit.longest_run(row, sizes, most)?;
        if orbit.rows() < LEAST_ROWS {
            return Some(shortest);
        }
        if self.known.len() == MOST_BRIDGES {
            *self = Self::default();
        }
        let rounded = sizes.map(|size| (size / SIZE_STEP + 1.0).floor() as i32);
        let bridge = self.known.entry((row, rounded)).or_insert_with(|| {
            let (run, length) = chain::<PAIRS>(orbit, row, rounded.map(|size| size as f32 * SIZE_STEP))?;
            Some(Bridge { index: self.runs.push(run), length })
        });
        let is_better = |bridge: &Bridge| bridge.length > shortest.1 && bridge.length as u64 <= most;
        Some(bridge.filter(is_better).map_or(shortest, |Bridge { index, length }| (self.runs.run(index), length)))
    }
}

#[cold]
fn chain<const PAIRS: usize>(orbit: &Orbit, row: usize, sizes: [f32; 2]) -> Option<(Bla<PAIRS>, usize)> {
    let (mut chain, mut steps) = orbit.longest_run::<PAIRS>(row, sizes, u64::MAX)?;
    while let Some((run, length)) = orbit.longest_run(row + steps, chain.sizes_after(sizes), u64::MAX) {
        chain = chain.then(&run);
        steps += length;
    }
    Some((chain, steps))
}
