//! Iterates flagged pixels again, in ever dearer ways, until each gets through with no flag.

mod alone;

use glam::DVec2;
use rayon::prelude::*;

use super::run_kernel;
use crate::control::Control;
use crate::error::Result;
use crate::field::{Flag, Sample};
use crate::number::Twofold;
use crate::plan::{Mending, Plan, Rung};
use alone::Alone;

/// A reference orbit costs about as much as this many pixels do in high precision.
const REFERENCE_COST: usize = 4;
/// No more are tried once so many have mended fewer pixels than that; and one more for so many that are left.
const MOST_MISSES: usize = 2;
const PIXELS_A_MISS: usize = 256;
/// So many pixels in a batch keep a long step within a core's cache.
const BATCH: usize = 256;
/// Bits below a pixel's square, at first. They are doubled up to so many times those below its highest power.
const GUARD_BITS: usize = 64;
const MOST_BITS_FACTOR: usize = 4;
/// Those that twofold floats must have beyond what tells the pixels apart.
const SPARE_BITS: f64 = 14.0;

struct Block<'a> {
    plan: &'a Plan,
    mending: &'a Mending,
    places: &'a [DVec2],
    samples: &'a mut [Sample],
    control: &'a Control,
}

pub fn mend(plan: &Plan, places: &[DVec2], samples: &mut [Sample], control: &Control) -> Result<()> {
    let Some(mending) = &plan.mending else { return Ok(()) };
    let mut block = Block { plan, mending, places, samples, control };
    let flagged = block.flagged();
    if flagged.is_empty() {
        return Ok(());
    }
    let is_single = !plan.rung.is_double();
    mending.count_coarse(flagged.len() - if is_single { 0 } else { block.overflowed().len() });

    if Rung::DirectF64.resolves(&mending.scene) {
        if is_single {
            block.retry(&mending.in_direct_f64(), &flagged)?;
        }
        block.retry_in_batches(&block.overflowed(), Alone::in_wide_floats)?;
    }
    block.retry_about_quarters()?;
    // Twofold floats are quicker than further references, but not their functions.
    let has_functions = mending.scene.traits().has_functions;
    if has_functions {
        block.retry_about_own_pixels()?;
    }
    block.retry_in_twofold_floats()?;
    if !has_functions {
        block.retry_about_own_pixels()?;
    }
    block.retry_in_high_precision()
}

impl<'a> Block<'a> {
    fn flagged(&self) -> Vec<usize> {
        (0..self.samples.len()).filter(|&index| self.samples[index].flag().is_some()).collect()
    }

    fn overflowed(&self) -> Vec<usize> {
        (0..self.samples.len()).filter(|&index| self.samples[index].flag() == Some(Flag::Overflow)).collect()
    }

    /// Returns how many it mended.
    fn retry_by(&mut self, indices: &[usize], iterate: impl FnOnce(&[DVec2]) -> Result<Vec<Sample>>) -> Result<usize> {
        let found = iterate(&indices.iter().map(|&index| self.places[index]).collect::<Vec<_>>())?;
        let mended = found.iter().filter(|sample| sample.flag().is_none()).count();
        indices.iter().zip(found).for_each(|(&index, sample)| self.samples[index] = sample);
        self.control.count_mended(mended);
        Ok(mended)
    }

    fn retry(&mut self, plan: &Plan, indices: &[usize]) -> Result<usize> {
        let control = self.control;
        self.retry_by(indices, |places| run_kernel(plan, places, control))
    }

    fn alone(&self) -> Alone<'a> {
        Alone { plan: self.plan, mending: self.mending, control: self.control }
    }

    fn retry_in_batches(
        &mut self,
        indices: &[usize],
        iterate: fn(&Alone<'a>, &[DVec2]) -> Result<Vec<Sample>>,
    ) -> Result<()> {
        let alone = self.alone();
        let in_batches = |places: &[DVec2]| {
            Ok(places.par_chunks(BATCH).map(|places| iterate(&alone, places)).collect::<Result<Vec<_>>>()?.concat())
        };
        self.retry_by(indices, in_batches).map(drop)
    }

    /// A script's numbers overflow as doubles do, so nothing would flag what goes wrong there.
    fn retry_in_twofold_floats(&mut self) -> Result<()> {
        let scene = &self.mending.scene;
        let serves = !scene.formula.paints() && scene.pixel_bits() + SPARE_BITS <= -Twofold::ROUNDING_LOG2;
        let mut flagged = self.flagged();
        flagged.retain(|&index| serves && self.samples[index].flag() != Some(Flag::Overflow));
        self.retry_in_batches(&flagged, Alone::in_twofold_floats)
    }

    /// All blocks share these references. One of them lies on each side of a cut along an axis.
    fn retry_about_quarters(&mut self) -> Result<()> {
        let middle = self.mending.scene.middle();
        let quarter_of = |index: &usize| self.places[*index].cmple(middle).bitmask();
        let mut flagged = self.flagged();
        flagged.sort_by_key(quarter_of);
        let quarters: Vec<&[usize]> = flagged.chunk_by(|a, b| quarter_of(a) == quarter_of(b)).collect();
        for indices in quarters {
            self.retry(&self.mending.about_quarter_of(self.places[indices[0]], self.control)?, indices)?;
        }
        Ok(())
    }

    fn retry_about_own_pixels(&mut self) -> Result<()> {
        let mut misses = 0;
        while let flagged = self.flagged()
            && flagged.len() > REFERENCE_COST
            && misses < MOST_MISSES + flagged.len() / PIXELS_A_MISS
        {
            // After a miss another is taken, even if the last is still flagged.
            let share = (0.5 + misses as f64 * std::f64::consts::GOLDEN_RATIO).fract();
            let place = self.places[flagged[(share * flagged.len() as f64) as usize]];
            let mended = self.retry(&self.mending.about_pixel_of(place, self.control)?, &flagged)?;
            misses += usize::from(mended < REFERENCE_COST);
        }
        Ok(())
    }

    fn retry_in_high_precision(&mut self) -> Result<()> {
        let alone = self.alone();
        let scene = &self.mending.scene;
        let bits_for = |power: f64| GUARD_BITS + (-power * scene.finest_pixel().log2()).max(0.0) as usize;
        let most_bits = MOST_BITS_FACTOR * bits_for(scene.critical_order().max(2.0));
        let mut bits = bits_for(2.0);
        while let flagged = self.flagged()
            && !flagged.is_empty()
        {
            // An orbit that needs more than the last try has lies exactly on a cut or a threshold.
            self.retry_by(&flagged, |places| alone.in_long_floats(places, bits, bits < most_bits))?;
            bits *= 2;
        }
        Ok(())
    }
}
