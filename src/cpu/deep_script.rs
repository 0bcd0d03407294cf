//! Scripts under perturbation. `shaders/perturbed.wgsl` is the twin.
//!
//! Each pixel skips and rebases on its own; the steps in between are taken many pixels at a time,
//! in plain floats where the offsets allow and in wide ones where they do not.

use super::Float;
use super::script::{Values, batch_size};
use crate::control::Control;
use crate::error::Result;
use crate::field::Sample;
use crate::number::{Wide, WideComplex};
use crate::plan::{HOME, Plan, Reference};
use crate::script::{DeepProgram, MAX_SKIP_PAIRS};
use crate::tape::{Input, LANES, Lanes, Scalar};

#[derive(Clone, Copy)]
struct Pixel {
    index: usize,
    offset: WideComplex,
    row: usize,
    count: u64,
    /// Its last step in plain floats came too near their range, and must be taken again in wide ones.
    underflowed: bool,
}

struct Batch<'a> {
    plan: &'a Plan,
    reference: &'a Reference,
    program: &'a DeepProgram,
    values: Values<'a, Wide>,
    counts: Vec<Option<u64>>,
}

pub fn iterate<T: Float>(
    plan: &Plan,
    reference: &Reference,
    (program, uniforms): (&DeepProgram, &[Wide]),
    places: &[[f64; 2]],
    samples: &mut [Sample],
    control: &Control,
) -> Result<()> {
    let (tape, tables, size) = (&program.pixel.step, &program.pixel.tables, batch_size(&program.pixel).min(4 * LANES));
    let mut plain = Lanes::new(tape, tables, |index| T::from_wide(uniforms[index], 0));
    let mut wide = Lanes::new(tape, tables, |index| uniforms[index]);
    for (places, samples) in places.chunks(size).zip(samples.chunks_mut(size)) {
        let offset_of = |&place| WideComplex::from_units(plan.frame.offset(place), plan.frame.pixel.exponent());
        let start = |(index, offset)| Pixel { index, offset, row: reference.orbit.start, count: 0, underflowed: false };
        let mut live: Vec<Pixel> = places.iter().map(offset_of).enumerate().map(start).collect();
        let offsets: Vec<[Wide; 2]> = live.iter().map(|pixel| [pixel.offset.re, pixel.offset.im]).collect();
        let values = Values::begin(&program.pixel, uniforms, &offsets);
        let mut batch = Batch { plan, reference, program, values, counts: vec![None; places.len()] };
        let (mut large, mut tiny) = (Vec::new(), Vec::new());
        while !live.is_empty() {
            control.check()?;
            for mut pixel in live.drain(..) {
                match batch.settle(&mut pixel) {
                    Some(exponent) if exponent > -T::RANGE_LOG2 && !pixel.underflowed => large.push(pixel),
                    Some(_) => tiny.push(pixel),
                    None => {}
                }
            }
            large.chunks_mut(LANES).for_each(|pixels| batch.step(&mut plain, pixels, -2 * T::RANGE_LOG2));
            tiny.chunks_mut(LANES).for_each(|pixels| batch.step(&mut wide, pixels, i32::MIN));
            live.append(&mut large);
            live.append(&mut tiny);
        }
        batch.values.finish(plan, uniforms, &batch.counts, samples);
    }
    Ok(())
}

fn largest(values: impl Iterator<Item = Wide>) -> Wide {
    values.fold(Wide::ZERO, |largest, value| largest.max(value.abs()))
}

impl Batch<'_> {
    /// Rebases and skips until the pixel must take a plain step, and gives its offset's exponent then.
    /// A pixel that has finished is rebased, for `finish` to read, and gives nothing.
    fn settle(&mut self, pixel: &mut Pixel) -> Option<i32> {
        let (Reference { orbit, table, .. }, core) = (self.reference, self.program.core);
        let finished = self.counts[pixel.index].is_some() || pixel.count >= self.plan.limit;
        let state = self.values.state(pixel.index);
        loop {
            let mut size = largest(state[..core].iter().copied());
            let from_home = &orbit.row(pixel.row)[..core];
            let rebased = largest(from_home.iter().zip(&*state).map(|(&row, &offset)| row + offset));
            if finished || orbit.is_end(pixel.row) || rebased < size * self.plan.rebase_ratio {
                state.iter_mut().zip(from_home).for_each(|(offset, &row)| *offset = row + *offset);
                (pixel.row, size) = (HOME, rebased);
            }
            if finished {
                return None;
            }
            let sizes =
                [size.exponent() + 2, pixel.offset.exponent() + 2].map(|size| size as f32 - self.plan.skip_bias());
            // The last step is always taken, for the sake of what rides along.
            let Some((level, index, steps)) = table.find(pixel.row, sizes, self.plan.limit - pixel.count - 1) else {
                return Some(size.exponent());
            };
            let (skip, pairs, pixel_steps) = (level.skips[index], core / 2, self.plan.frame.pixel_steps());
            let (a, b) = level.blocks(index, pairs).split_at(pairs * pairs);
            let sources = [
                [pixel.offset.re, pixel.offset.im],
                [pixel_steps[0], pixel_steps[1]],
                [pixel_steps[2], pixel_steps[3]],
            ];
            for (vector, c) in state.chunks_mut(core).zip(sources).take(if self.plan.slopes { 3 } else { 1 }) {
                let mut moved = [Wide::ZERO; 2 * MAX_SKIP_PAIRS];
                for (row, value) in moved[..core].iter_mut().enumerate() {
                    let product =
                        |block: &[f64; 4], pair: &[Wide]| pair[0] * block[row % 2] + pair[1] * block[row % 2 + 2];
                    let terms =
                        a[row / 2 * pairs..].iter().zip(vector.chunks(2)).map(|(block, pair)| product(block, pair));
                    *value = terms.fold(Wide::ZERO, |sum, term| sum + term).shifted(skip.a_exponent)
                        + product(&b[row / 2], &c).shifted(skip.b_exponent);
                }
                vector.copy_from_slice(&moved[..core]);
            }
            pixel.row += steps;
            pixel.count += steps as u64;
        }
    }

    /// One step for each pixel, unless its new offset falls below 2^`floor`.
    fn step<T: Scalar + Copy>(&mut self, lanes: &mut Lanes<T>, pixels: &mut [Pixel], floor: i32) {
        let (orbit, state_count) = (&self.reference.orbit, self.program.pixel.state);
        for (lane, pixel) in pixels.iter().enumerate() {
            lanes.load(lane, |input| {
                let value = match input {
                    Input::Row(column) => orbit.row(pixel.row)[column],
                    Input::NextRow(column) => orbit.row(pixel.row + 1)[column],
                    _ => self.values.get(pixel.index, input),
                };
                T::from_wide(value, 0)
            });
        }
        lanes.run(pixels.len());
        for (lane, pixel) in pixels.iter_mut().enumerate() {
            let output = |index: usize| lanes.output(index)[lane].wide();
            pixel.underflowed = (0..self.program.core).all(|index| output(index).exponent() < floor);
            if !pixel.underflowed {
                self.values.state(pixel.index).iter_mut().enumerate().for_each(|(index, value)| *value = output(index));
                pixel.row += 1;
                pixel.count += 1;
                self.counts[pixel.index] = output(state_count).holds().then_some(pixel.count);
            }
        }
    }
}
