//! Has the CPU mend the pixels that a shader has flagged.

use std::collections::BTreeMap;

use glam::DVec2;
use rayon::prelude::*;

use super::Device;
use super::job::Target;
use crate::control::Control;
use crate::cpu::{self, BLOCK};
use crate::error::Result;
use crate::field::Sample;

/// Each texel of the target's Field must be the sample of its grid at that place.
pub async fn mend(device: &Device, Target { plan, grid, field, .. }: Target<'_>, control: &Control) -> Result<()> {
    let mut samples = field.read(device).await?;
    let width = field.0.width() as usize;
    let place_of = |index: usize| grid.place((index % width) as u32, (index / width) as u32);
    let mut blocks: BTreeMap<[usize; 2], Vec<usize>> = BTreeMap::new();
    for index in (0..samples.len()).filter(|&index| samples[index].flag().is_some()) {
        blocks.entry([index / width, index % width].map(|texel| texel / BLOCK as usize)).or_default().push(index);
    }
    let mend_block = |indices: &Vec<usize>| {
        let places: Vec<DVec2> = indices.iter().map(|&index| place_of(index)).collect();
        let mut own: Vec<Sample> = indices.iter().map(|&index| samples[index]).collect();
        cpu::complete(plan, &places, &mut own, control).map(|()| own)
    };
    let blocks: Vec<Vec<usize>> = blocks.into_values().collect();
    let mended: Vec<Vec<Sample>> = blocks.par_iter().with_max_len(1).map(mend_block).collect::<Result<_>>()?;
    blocks.iter().flatten().zip(mended.iter().flatten()).for_each(|(&index, &sample)| samples[index] = sample);
    field.write_rows(device, 0, &samples);
    Ok(())
}
