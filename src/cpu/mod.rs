//! The CPU back end: SIMD chosen at run time, on all cores.

mod deep_script;
mod direct;
mod group;
mod passes;
mod perturbed;
mod script;

use fearless_simd::SimdFloatElement;
use rayon::prelude::*;

use crate::control::Control;
use crate::error::Result;
use crate::field::{Grid, Sample};
use crate::plan::{Plan, Rule};
use crate::tape::Scalar;

/// Pixels are iterated in squares of this side. Perturbed pixels round as their company does, so a tile
/// gives the same pixels as the whole picture if its corner lies on a multiple of this.
pub const BLOCK: u32 = 64;
/// Within a block, pixels are ordered in squares of this side, which then share their steps.
const CELL: u32 = 16;

pub trait Float: SimdFloatElement + Scalar + Into<f64> + Send + Sync {
    /// Values from 2^-this to 2^this can be squared and multiplied with room to spare.
    const RANGE_LOG2: i32;
    fn of(value: f64) -> Self;
}

impl Float for f32 {
    const RANGE_LOG2: i32 = 30;
    #[inline(always)]
    fn of(value: f64) -> Self {
        value as Self
    }
}

impl Float for f64 {
    const RANGE_LOG2: i32 = 200;
    #[inline(always)]
    fn of(value: f64) -> Self {
        value
    }
}

/// The threads and the vector instructions in use.
pub fn describe() -> String {
    let level = format!("{:?}", fearless_simd::Level::new());
    format!("{} threads, {}", rayon::current_num_threads(), level.split('(').next().unwrap_or_default().to_uppercase())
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
        let (width, height) = (rows[0].len() as u32, rows.len() as u32);
        let mut pixels = Vec::with_capacity((width * height) as usize);
        for (cell_top, cell_left) in
            (0..height).step_by(CELL as usize).flat_map(|y| (0..width).step_by(CELL as usize).map(move |x| (y, x)))
        {
            for y in cell_top..height.min(cell_top + CELL) {
                pixels.extend((cell_left..width.min(cell_left + CELL)).map(|x| [x, y]));
            }
        }
        let places: Vec<[f64; 2]> = pixels.iter().map(|[x, y]| grid.place(left + x, top + y)).collect();
        for ([x, y], sample) in pixels.into_iter().zip(iterate_block(plan, &places, control)?) {
            rows[y as usize][x as usize] = sample;
        }
        control.advance(places.len() as u64);
        Ok(())
    })?;
    Ok(field)
}

/// Iterates scattered places.
pub fn iterate_places(plan: &Plan, places: &[[f64; 2]], control: &Control) -> Result<Vec<Sample>> {
    let blocks: Result<Vec<_>> =
        places.par_chunks(group::CAPACITY).map(|places| iterate_block(plan, places, control)).collect();
    Ok(blocks?.concat())
}

fn iterate_block(plan: &Plan, places: &[[f64; 2]], control: &Control) -> Result<Vec<Sample>> {
    fn in_lanes<T: Float>(plan: &Plan, places: &[[f64; 2]], samples: &mut [Sample], control: &Control) -> Result<()> {
        match (&plan.rule, &plan.reference) {
            (&Rule::BuiltIn { formula, julia }, None) => {
                direct::iterate::<T>(plan, formula, julia, places, samples, control)
            }
            (&Rule::BuiltIn { formula, julia }, Some(reference)) => {
                perturbed::Block::new(plan, reference, formula, julia, samples).iterate::<T>(places, control)
            }
            (Rule::DeepScript { program, uniforms }, Some(reference)) => {
                deep_script::iterate::<T>(plan, reference, (program, uniforms), places, samples, control)
            }
            (Rule::Script { program, uniforms }, _) => {
                script::iterate::<T>(plan, program, uniforms, places, samples, control)
            }
            (Rule::DeepScript { .. }, None) => unreachable!("a deep script is planned with its reference"),
        }
    }
    control.check()?;
    let mut samples = vec![Sample::default(); places.len()];
    let kernel = if plan.rung.is_double() { in_lanes::<f64> } else { in_lanes::<f32> };
    kernel(plan, places, &mut samples, control).map(|()| samples)
}
