//! The kernels that run a program's tapes, and so take any formula.

mod direct;
mod kernel;
mod pixels;

use glam::DVec2;
use kernel::TapeKernel;
use pixels::Pixels;

use super::fate::Fate;
use super::perturbed;
use crate::control::Control;
use crate::error::Result;
use crate::field::Sample;
use crate::plan::{Plan, ReferenceOrbit};
use crate::script::{DeepProgram, Program};
use crate::tape::{Float, LANES};

/// Pixels at a time, so that a script with very many variables stays within some megabytes.
pub fn batch_size(program: &Program) -> usize {
    ((1 << 20) / (program.begin.slots + program.state + program.held + 1)).max(LANES)
}

pub fn iterate_directly<T: Float>(
    plan: &Plan,
    program: &Program,
    places: &[DVec2],
    control: &Control,
) -> Result<Vec<Sample>> {
    let mut pixels = Pixels::<T>::begin(plan, program, places);
    let all = (0..places.len()).filter(|_| plan.limit > 0).map(|pixel| (pixel, 0));
    direct::run(&mut pixels, &program.routines().steps, all, control)?;
    Ok(pixels.finish())
}

pub fn iterate_perturbed<T: Float>(
    plan: &Plan,
    reference: &ReferenceOrbit,
    program: &DeepProgram,
    places: &[DVec2],
    control: &Control,
) -> Result<Vec<Sample>> {
    let mut kernel = TapeKernel::<T>::new(plan, program, places);
    kernel.pixels.trails = perturbed::iterate(plan, reference, &mut kernel, places, control)?;
    let TapeKernel { mut pixels, handed_over, .. } = kernel;
    direct::run(&mut pixels, &program.routines().alone, handed_over.into_iter(), control)?;
    Ok(pixels.finish())
}

/// Gives `samples` a script's colours, where other kernels have followed its orbits to `last_z`.
pub fn paint(plan: &Plan, program: &Program, places: &[DVec2], last_z: &[DVec2], samples: &mut [Sample]) {
    let mut pixels = Pixels::<f64>::begin(plan, program, places);
    for (pixel, (sample, z)) in samples.iter().zip(last_z).enumerate() {
        pixels.values_mut(pixel)[..2].copy_from_slice(&z.to_array());
        pixels.fates[pixel] = sample.count().map_or(Fate::AtLimit, Fate::Escaped);
    }
    for (sample, painted) in samples.iter_mut().zip(pixels.finish()) {
        *sample = painted.with_slope(sample.slope);
    }
}
