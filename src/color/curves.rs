//! Where a batch of samples lies along each curve. `shaders/shading/curves.wgsl` is the twin.

use super::BATCH;
use super::numbers::{Curve, LayerUniforms, Uniforms};
use super::steady::{Knot, follow};
use super::tone::{Balance, KNOTS, SHARES};
use crate::field::marks::Mark;
use crate::field::{Cycle, Sample, Slope};
use crate::number::{quick_clamp, quick_exp2, quick_log2, quick_wave, quick_whole};

/// Past the knots, the balanced curve goes on by this many shares each time the distance from them doubles.
const TAIL_SHARES: f32 = 1.1;
/// A ripple is 2^this times the usual change of count over a pair's gap, and at least 2^`SHORTEST_RIPPLE` counts long.
const RIPPLE_OVER_GRAIN: f32 = 3.0;
const SHORTEST_RIPPLE: f32 = 4.5;
const LONGEST_RIPPLE: f32 = 29.0;
/// log2 of the distances, in pairs' gaps, that lie half way along their curves; and the doublings over which those rise.
const MIDDLE_DISTANCE: f32 = -1.5;
const MIDDLE_INSIDE_DISTANCE: f32 = 3.0;
const DISTANCE_DOUBLINGS: f32 = 2.5;
/// 2^32 over the golden ratio, whose multiples lie as far apart as they can.
const GOLDEN: u32 = 0x9e37_79b9;

pub type Values = [f32; BATCH];

/// Some samples. NaN stands for a value that a sample does not have.
pub struct Batch<'a> {
    pub length: usize,
    /// None if only their heights are known.
    pub samples: &'a [Sample],
    pub heights: Values,
    /// Of a film's curves. A still has none.
    knots: &'a [Knot],
    /// It is worked out when first needed.
    balanced: Option<Balanced>,
}

/// Where some samples lie along the balanced curve, and the grain and the coverage there.
pub struct Balanced {
    along: Values,
    pub grains: Values,
    coverages: Values,
}

impl Balanced {
    #[inline(always)]
    fn between(knots: &[Knot], heights: &[f32]) -> Self {
        let [mut along, mut grains, mut coverages] = [[0.0; BATCH]; 3];
        follow(knots, heights, |index, [curves, rest]| {
            (along[index], grains[index], coverages[index]) = (curves.y, rest.x, rest.y);
        });
        Self { along, grains, coverages }
    }
}

/// From 0 to 1, and a half at 0.
#[inline(always)]
fn sigmoid(x: f32) -> f32 {
    0.5 + 0.5 * x / (1.0 + x * x).sqrt()
}

#[inline(always)]
pub fn height_of(sample: &Sample, floor: u64, fraction_weight: f32) -> f32 {
    let whole = |count: u64| count.wrapping_sub(floor) as i64 as f32;
    sample.count().map_or(f32::NAN, |count| whole(count) + fraction_weight * sample.fraction())
}

impl Uniforms {
    /// A sum of soft steps, one between each two knots, so that it has no kink.
    #[inline(always)]
    fn balance(&self, heights: &Values, length: usize) -> Balanced {
        let [mut along, mut grains] = [[0.0; BATCH]; 2];
        let [first, per_first, last, per_last] = self.tails;
        for ((along, grain), &height) in along.iter_mut().zip(&mut grains).zip(&heights[..length]) {
            let mut shares = 0.5;
            let mut own_grain = self.first_grain;
            for [start, per_width, grain_change, _] in self.segments {
                let t = quick_clamp((height - start) * per_width, 0.0, 1.0);
                let step = t * t * (3.0 - 2.0 * t);
                shares += step;
                own_grain += step * grain_change;
            }
            let below = (first - height) * per_first;
            let above = (height - last) * per_last;
            let beyond = quick_clamp(if below > above { below } else { above }, 0.0, 1e18);
            let doublings = 0.5 * quick_log2(1.0 + beyond * beyond);
            shares += TAIL_SHARES * if below > above { -doublings } else { doublings };
            // Adding 0 times the height keeps a NaN.
            *along = shares * (self.coverage / KNOTS as f32) + 0.0 * height;
            *grain = own_grain + if below > above { 0.0 } else { doublings };
        }
        Balanced { along, grains, coverages: [self.coverage; BATCH] }
    }

    /// Two waves an octave apart are crossfaded. Each is fixed to the counts, so none slides as the view changes.
    #[inline(always)]
    fn ripple(&self, height: f32, grain: f32) -> f32 {
        let level = quick_clamp(grain + RIPPLE_OVER_GRAIN, SHORTEST_RIPPLE, LONGEST_RIPPLE);
        let octave = level.floor();
        let floor_within = (self.floor as u32 & ((2 << (quick_whole(octave) & 31)) - 1)) as i32 as f32;
        let turns = (floor_within + height) * quick_exp2(-octave);
        let t = level - octave;
        let short = quick_wave(turns);
        let long = quick_wave(0.5 * turns);
        short + (long - short) * t * t * (3.0 - 2.0 * t)
    }

    /// The share of pixels with a lower count.
    #[inline(always)]
    fn equalized(&self, height: f32) -> f32 {
        let knots = self.shares.as_flattened();
        let share = knots[1..SHARES].partition_point(|&knot| knot <= height);
        let within = (height - knots[share]) / (knots[share + 1] - knots[share]).max(1e-6);
        (share as f32 + within.clamp(0.0, 1.0)) / SHARES as f32
    }

    /// log2 of a sample's distance, in pairs' gaps.
    #[inline(always)]
    pub(super) fn distance_level(&self, slope: u32) -> f32 {
        Slope::level_and_turns(slope).0 - self.fineness - Balance::PAIR_GAP.log2() as f32
    }

    /// In turns: the middle of a count's entry.
    fn indexed(&self, sample: &Sample, length: u32) -> f32 {
        let limit = if self.small_limit == 0 { f64::from(self.limit) } else { f64::from(self.small_limit) };
        let entry = |count: u64| ((((count - 1) as f64 * f64::from(length) + 0.5) / limit) as u32).min(length - 1);
        sample.count().map_or(f32::NAN, |count| (entry(count) as f32 + 0.5) / length as f32)
    }
}

impl<'a> Batch<'a> {
    #[inline(always)]
    pub fn of_samples(samples: &'a [Sample], floor: u64, knots: &'a [Knot]) -> Self {
        Self { samples, knots, ..Self::of_heights(samples.iter().map(|sample| height_of(sample, floor, 1.0))) }
    }

    #[inline(always)]
    pub fn of_heights(heights: impl ExactSizeIterator<Item = f32>) -> Self {
        let mut batch = Self { length: heights.len(), samples: &[], heights: [0.0; BATCH], knots: &[], balanced: None };
        batch.heights.iter_mut().zip(heights).for_each(|(own, height)| *own = height);
        batch
    }

    #[inline(always)]
    pub fn balanced(&mut self, uniforms: &Uniforms) -> &Balanced {
        if self.balanced.is_none() {
            self.balanced = Some(match self.knots {
                [] => uniforms.balance(&self.heights, self.length),
                knots => Balanced::between(knots, &self.heights[..self.length]),
            });
        }
        self.balanced.as_ref().expect("it was just set")
    }

    #[inline(always)]
    fn each_cycle(&self, values: &mut [f32], value: impl Fn(Cycle, &Sample) -> f32) {
        for (own, sample) in values.iter_mut().zip(self.samples) {
            *own = sample.cycle().map_or(f32::NAN, |cycle| value(cycle, sample));
        }
    }

    /// Each sample's place on a layer's palette, in turns.
    #[inline(always)]
    pub fn turns(&mut self, uniforms: &Uniforms, curve: Curve, layer: &LayerUniforms, values: &mut [f32]) {
        let samples = self.samples;
        values.copy_from_slice(&self.heights[..self.length]);
        if layer.fraction_weight == 0.0 {
            values.iter_mut().zip(samples).for_each(|(value, sample)| *value = height_of(sample, uniforms.floor, 0.0));
        }
        match curve {
            Curve::Linear | Curve::Kalles => {}
            Curve::Balanced => values.copy_from_slice(&self.balanced(uniforms).along[..values.len()]),
            Curve::Ripples => {
                let Balanced { grains, coverages, .. } = self.balanced(uniforms);
                for ((value, &grain), coverage) in values.iter_mut().zip(grains).zip(coverages) {
                    *value = coverage * uniforms.ripple(*value, grain);
                }
            }
            Curve::Logarithmic | Curve::Equalized if !self.knots.is_empty() => {
                let heights = &mut [0.0; BATCH][..values.len()];
                heights.copy_from_slice(values);
                let column = if curve == Curve::Logarithmic { 2 } else { 3 };
                follow(self.knots, heights, |index, [curves, _]| values[index] = curves[column]);
            }
            Curve::Logarithmic => {
                for value in values.iter_mut() {
                    let above = *value - uniforms.low;
                    *value = quick_log2(1.0 + above.abs() / uniforms.spread).copysign(above) + 0.0 * above;
                }
            }
            Curve::Equalized => values.iter_mut().for_each(|value| *value = uniforms.equalized(*value)),
            Curve::Indexed => {
                values
                    .iter_mut()
                    .zip(samples)
                    .for_each(|(value, sample)| *value = uniforms.indexed(sample, layer.length));
                return;
            }
            Curve::Distance => {
                // Where counts change fast, all distances are small. They are then measured against the usual one.
                for ((value, sample), grain) in values.iter_mut().zip(samples).zip(&self.balanced(uniforms).grains) {
                    let level = uniforms.distance_level(sample.slope) + quick_clamp(*grain, 0.0, LONGEST_RIPPLE);
                    *value = sigmoid((level - MIDDLE_DISTANCE) / DISTANCE_DOUBLINGS) + 0.0 * *value;
                }
            }
            Curve::Mark => {
                let mark = Mark::ALL[layer.mark as usize];
                values.iter_mut().zip(samples).for_each(|(value, sample)| *value = sample.mark(mark) + 0.0 * *value);
                if layer.contrast > 0.0 {
                    values.iter_mut().for_each(|value| *value = sigmoid((*value - layer.middle) * layer.contrast));
                }
            }
            Curve::Period => {
                self.each_cycle(values, |cycle, _| (cycle.period.wrapping_mul(GOLDEN) >> 16) as f32 / 65536.0)
            }
            Curve::Multiplier => self.each_cycle(values, |cycle, _| cycle.size),
            Curve::MultiplierAngle => self.each_cycle(values, |cycle, _| cycle.angle),
            Curve::InsideDistance => self.each_cycle(values, |_, sample| match sample.slope {
                0 => f32::NAN,
                slope => sigmoid((uniforms.distance_level(slope) - MIDDLE_INSIDE_DISTANCE) / DISTANCE_DOUBLINGS),
            }),
        }
        values.iter_mut().for_each(|value| *value = layer.phase + layer.gain * *value);
    }
}
