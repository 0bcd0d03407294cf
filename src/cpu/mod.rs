//! The CPU back end: SIMD chosen at run time, on all cores.

mod cycles;
mod fate;
mod lanes;
mod mend;
mod perturbed;
mod tapes;
mod tuned;

use glam::DVec2;
use rayon::prelude::*;

use crate::control::Control;
use crate::error::Result;
use crate::field::{Grid, Sample};
use crate::plan::{Plan, Rule, Rung};
use crate::tape::Float;

/// Pixels are iterated in squares of this side. Perturbed pixels round as their group does, so a tile
/// gives the same pixels as the whole picture if its corner lies on a multiple of this.
pub const BLOCK: u32 = 64;
/// Within a block, pixels are ordered in squares of this side, which then share their steps.
const CELL: u32 = 16;

/// The threads and the vector instructions in use.
pub fn describe() -> String {
    let level = format!("{:?}", fearless_simd::Level::new());
    format!("{} threads, {}", rayon::current_num_threads(), level.split('(').next().unwrap_or_default().to_uppercase())
}

/// In the order in which they are best iterated.
pub fn pixels_of_block([width, height]: [u32; 2]) -> Vec<[u32; 2]> {
    let mut pixels = Vec::with_capacity((width * height) as usize);
    for top in (0..height).step_by(CELL as usize) {
        for left in (0..width).step_by(CELL as usize) {
            for y in top..height.min(top + CELL) {
                pixels.extend((left..width.min(left + CELL)).map(|x| [x, y]));
            }
        }
    }
    pixels
}

/// Fills a grid of the Field, row by row, and counts its pixels as progress.
pub fn iterate(plan: &Plan, grid: &Grid, control: &Control) -> Result<Vec<Sample>> {
    let [width, height] = grid.size;
    let mut field = vec![Sample::default(); grid.count()];
    // Each block borrows its own stretch of each of its rows.
    let across = width.div_ceil(BLOCK) as usize;
    let mut blocks: Vec<Vec<&mut [Sample]>> =
        (0..across * height.div_ceil(BLOCK) as usize).map(|_| Vec::new()).collect();
    for (row, samples) in field.chunks_mut(width as usize).enumerate() {
        for (column, stretch) in samples.chunks_mut(BLOCK as usize).enumerate() {
            blocks[row / BLOCK as usize * across + column].push(stretch);
        }
    }
    blocks.into_par_iter().enumerate().with_max_len(1).try_for_each(|(index, mut rows)| {
        let [left, top] = [index % across, index / across].map(|blocks| blocks as u32 * BLOCK);
        let block = grid.part([left, top], [BLOCK; 2]);
        let pixels = pixels_of_block(block.size);
        let places = block.places_of(&pixels);
        for ([x, y], sample) in pixels.into_iter().zip(iterate_block(plan, &places, control)?) {
            rows[y as usize][x as usize] = sample;
        }
        control.advance(places.len() as u64);
        Ok::<(), crate::error::Error>(())
    })?;
    Ok(field)
}

/// Iterates scattered places.
pub fn iterate_places(plan: &Plan, places: &[DVec2], control: &Control) -> Result<Vec<Sample>> {
    let blocks: Result<Vec<_>> =
        places.par_chunks(perturbed::CAPACITY).map(|places| iterate_block(plan, places, control)).collect();
    Ok(blocks?.concat())
}

/// Iterates places that lie together, on this thread.
pub fn iterate_block(plan: &Plan, places: &[DVec2], control: &Control) -> Result<Vec<Sample>> {
    let mut samples = run_kernel(plan, places, control)?;
    complete(plan, places, &mut samples, control)?;
    Ok(samples)
}

/// Mends the flagged ones of some samples that lie together, and finds the cycles of those inside.
pub fn complete(plan: &Plan, places: &[DVec2], samples: &mut [Sample], control: &Control) -> Result<()> {
    mend::mend(plan, places, samples, control)?;
    if plan.cycles { cycles::find(plan, places, samples, control) } else { Ok(()) }
}

fn run_kernel(plan: &Plan, places: &[DVec2], control: &Control) -> Result<Vec<Sample>> {
    control.check()?;
    let in_lanes = if plan.rung >= Rung::DirectTwofold { iterate_batch::<f64> } else { iterate_batch::<f32> };
    let batch = plan.tapes().map_or(places.len(), tapes::batch_size);
    if places.len() <= batch {
        return in_lanes(plan, places, control);
    }
    Ok(places.chunks(batch).map(|places| in_lanes(plan, places, control)).collect::<Result<Vec<_>>>()?.concat())
}

fn iterate_batch<T: Float>(plan: &Plan, places: &[DVec2], control: &Control) -> Result<Vec<Sample>> {
    match &plan.rule {
        Rule::Tuned { power, painter } => {
            let mut outcomes = tuned::Outcomes::new(plan, *power, places.len());
            tuned::iterate::<T>(&mut outcomes, places, control)?;
            if let Some(painter) = painter {
                tapes::paint(plan, painter, places, &outcomes.last_z, &mut outcomes.samples);
            }
            Ok(outcomes.finish(places))
        }
        Rule::Direct(program) => tapes::iterate_directly::<T>(plan, program, places, control),
        Rule::Perturbed(program) => {
            let reference = plan.reference.as_ref().expect("a perturbed program is planned with its reference");
            tapes::iterate_perturbed::<T>(plan, reference, program, places, control)
        }
    }
}
