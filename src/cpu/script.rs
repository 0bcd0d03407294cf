//! Scripts, each pixel on its own. A lane takes a new pixel as soon as its own has finished.

use super::Float;
use crate::control::Control;
use crate::error::Result;
use crate::field::Sample;
use crate::number::Wide;
use crate::plan::Plan;
use crate::script::Program;
use crate::tape::{Input, LANES, Lanes, Scalar, Slot};

/// For each pixel, its state and then its held values.
pub struct Values<'a, T> {
    program: &'a Program,
    values: Vec<T>,
}

impl<'a, T: Scalar + Copy> Values<'a, T> {
    /// Runs `begin` for each point.
    pub fn begin(program: &'a Program, uniforms: &[Wide], points: &[[T; 2]]) -> Self {
        let mut lanes = Lanes::new(&program.begin, &program.tables, |index| T::from_wide(uniforms[index], 0));
        let mut values = Vec::new();
        for points in points.chunks(LANES) {
            for (lane, point) in points.iter().enumerate() {
                lanes.load(lane, |input| point[usize::from(input == Input::Point(1))]);
            }
            lanes.run(points.len());
            for lane in 0..points.len() {
                values.extend((0..program.state + program.held).map(|index| lanes.output(index)[lane]));
            }
        }
        Self { program, values }
    }

    pub fn state(&mut self, pixel: usize) -> &mut [T] {
        &mut self.values[pixel * (self.program.state + self.program.held)..][..self.program.state]
    }

    /// The value of a state or a held input.
    #[inline]
    pub fn get(&self, pixel: usize, input: Input) -> T {
        let index = match input {
            Input::State(index) => index,
            Input::Held(index) => self.program.state + index,
            _ => unreachable!("{input:?} is not a pixel's own"),
        };
        self.values[pixel * (self.program.state + self.program.held) + index]
    }

    /// Runs `finish` for each pixel, given the pass on which it left the loop.
    pub fn finish(&self, plan: &Plan, uniforms: &[Wide], counts: &[Option<u64>], samples: &mut [Sample]) {
        let program = self.program;
        let mut lanes = Lanes::new(&program.finish, &program.tables, |index| T::from_wide(uniforms[index], 0));
        for first in (0..samples.len()).step_by(LANES) {
            let pixels = first..samples.len().min(first + LANES);
            for pixel in pixels.clone() {
                lanes.load(pixel - first, |input| match input {
                    Input::Count => T::from_wide((counts[pixel].unwrap_or(0) as f64).into(), 0),
                    _ => self.get(pixel, input),
                });
            }
            lanes.run(pixels.len());
            for pixel in pixels {
                let results = std::array::from_fn(|index| lanes.output(index)[pixel - first].wide().to_f64());
                samples[pixel] = program.sample(counts[pixel], results, plan.smoothing);
            }
        }
    }
}

/// Pixels at a time, so that a script with very many variables stays within some megabytes.
pub fn batch_size(program: &Program) -> usize {
    ((1 << 20) / (program.state + program.held + 1)).max(LANES)
}

pub fn iterate<T: Float>(
    plan: &Plan,
    program: &Program,
    uniforms: &[Wide],
    places: &[[f64; 2]],
    samples: &mut [Sample],
    control: &Control,
) -> Result<()> {
    for (places, samples) in places.chunks(batch_size(program)).zip(samples.chunks_mut(batch_size(program))) {
        let points: Vec<[T; 2]> = places.iter().map(|&place| plan.frame.point(place).map(T::of)).collect();
        let mut values = Values::begin(program, uniforms, &points);
        let mut counts = vec![None; places.len()];
        if plan.limit > 0 {
            run_loop(plan.limit, uniforms, &mut values, &mut counts, control)?;
        }
        values.finish(plan, uniforms, &counts, samples);
    }
    Ok(())
}

fn run_loop<T: Float>(
    limit: u64,
    uniforms: &[Wide],
    values: &mut Values<T>,
    counts: &mut [Option<u64>],
    control: &Control,
) -> Result<()> {
    let program = values.program;
    let mut lanes = Lanes::new(&program.step, &program.tables, |index| T::from_wide(uniforms[index], 0));
    let mut state = vec![Slot([T::default(); LANES]); program.state];
    // Each lane's pixel, and the pass before its first.
    let mut occupants = [(0, 0); LANES];
    let (mut pending, mut busy, mut pass) = (0..counts.len(), 0u64, 0);
    loop {
        while busy != u64::MAX
            && let Some(pixel) = pending.next()
        {
            let lane = busy.trailing_ones() as usize;
            lanes.load(lane, |input| values.get(pixel, input));
            state.iter_mut().zip(values.state(pixel)).for_each(|(lanes, value)| lanes.0[lane] = *value);
            occupants[lane] = (pixel, pass);
            busy |= 1 << lane;
        }
        let busy_lanes = || (0..LANES).filter(move |lane| busy >> lane & 1 == 1);
        let Some(deadline) = busy_lanes().map(|lane| occupants[lane].1 + limit).min() else { return Ok(()) };
        let used = LANES - busy.leading_zeros() as usize;
        let mut leaving = 0;
        while leaving == 0 && pass < deadline {
            control.check()?;
            leaving = lanes.advance(&mut state, used) & busy;
            pass += 1;
        }
        for lane in busy_lanes() {
            let ((pixel, before), left) = (occupants[lane], leaving >> lane & 1 == 1);
            if left || pass - before == limit {
                counts[pixel] = left.then_some(pass - before);
                values.state(pixel).iter_mut().zip(&state).for_each(|(value, lanes)| *value = lanes.0[lane]);
                busy &= !(1 << lane);
            }
        }
    }
}
