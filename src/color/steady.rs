//! Curves from a count to a colour that hold for a whole film.
//!
//! A still spreads its palette over its own counts, so from frame to frame the colours would slide. Here each count
//! gets a mean of the slopes that the stills' curves have at it, among the stills in which it is in view. The sum of
//! those slopes is one rising curve, which runs through about as much of the palette in any view as a still's would.

use bytemuck::Zeroable;
use glam::Vec4;
use rayon::prelude::*;

use super::curves::{Batch, Values};
use super::numbers::{Curve, LayerUniforms, Uniforms};
use super::tone::KNOTS;
use super::{BATCH, Colorizer, Tone};

/// Those that follow a tone, in the order of a knot's columns.
const CURVES: [Curve; 3] = [Curve::Balanced, Curve::Logarithmic, Curve::Equalized];
/// Knots between two of a balance's.
const SUBDIVISIONS: usize = 6;
/// In counts.
const LEAST_GAP: f64 = 0.002;
/// Past a tone's counts, each gap is this many times the last.
const TAIL_GROWTH: f64 = 1.2;
const LOWEST_COUNT: f64 = -8.0;
const HIGHEST_COUNT: f64 = 1e18;
/// A still counts half as much for counts that lie this share of their range beyond its own.
const HALF_PRESENT: f64 = 0.25;

pub struct Steady {
    counts: Vec<f64>,
    /// At each count: the three curves, the grain and the coverage.
    values: Vec<[f32; 5]>,
}

/// Counts at which a tone's curves should be known, each with the gap that is fine enough there.
fn knots_of(tone: &Tone) -> Vec<(f64, f64)> {
    let own = &tone.balance.knots;
    let gap = |index: usize| ((own[index + 1] - own[index]) / SUBDIVISIONS as f64).max(LEAST_GAP);
    let between = |index: usize| (0..SUBDIVISIONS).map(move |part| (own[index] + gap(index) * part as f64, gap(index)));
    let tail = |count: f64, step: f64| {
        let next = |&(count, step): &(f64, f64)| Some((count + step, step * TAIL_GROWTH));
        let all = std::iter::successors(Some((count, step)), next).map(|(count, step)| (count, step.abs()));
        all.take_while(|(count, _)| (LOWEST_COUNT..HIGHEST_COUNT).contains(count))
    };
    let tails = tail(own[0], -gap(0)).chain(tail(own[KNOTS - 1], gap(KNOTS - 2)));
    (0..KNOTS - 1).flat_map(between).chain(tails).collect()
}

/// What a still gives at some counts: its three curves, and its grain.
fn curves_of(uniforms: &Uniforms, counts: &[f64]) -> [Values; 4] {
    let plain = LayerUniforms { gain: 1.0, fraction_weight: 1.0, ..LayerUniforms::zeroed() };
    let mut batch = Batch::of_heights(counts.iter().map(|count| (count - uniforms.floor as f64) as f32));
    let mut all = [[0.0; BATCH]; 4];
    for (values, curve) in all.iter_mut().zip(CURVES) {
        batch.turns(uniforms, curve, &plain, &mut values[..counts.len()]);
    }
    all[3] = batch.balanced(uniforms).grains;
    all
}

/// For each gap between some counts: the rise of the three curves, and the grain and the coverage at its start.
fn blended(stills: &[(&Tone, Uniforms)], counts: &[f64]) -> Vec<[f64; 5]> {
    let mut sums = vec![[(0.0, 0.0); 5]; counts.len() - 1];
    for (tone, uniforms) in stills {
        let curves = curves_of(uniforms, counts);
        let [low, high] = [tone.balance.knots[0], tone.balance.knots[KNOTS - 1]];
        for (index, sums) in sums.iter_mut().enumerate() {
            let beyond = (low - counts[index]).max(counts[index] - high).max(0.0) / (high - low).max(LEAST_GAP);
            let presence = 1.0 / (1.0 + (beyond / HALF_PRESENT).powi(2));
            let rises = [0, 1, 2].map(|curve| f64::from(curves[curve][index + 1] - curves[curve][index]).max(1e-12));
            // Slopes differ by factors, so their mean is geometric.
            let values = [rises[0].ln(), rises[1].ln(), rises[2].ln(), curves[3][index].into(), tone.balance.coverage];
            let weights = [rises[0], rises[1], rises[2], rises[0], rises[0]].map(|rise| rise * presence);
            for ((sum, value), weight) in sums.iter_mut().zip(values).zip(weights) {
                *sum = (sum.0 + weight * value, sum.1 + weight);
            }
        }
    }
    let means = sums.into_iter().map(|sums| sums.map(|(sum, weight)| sum / weight));
    means.map(|[a, b, c, grain, coverage]| [a.exp(), b.exp(), c.exp(), grain, coverage]).collect()
}

impl Steady {
    /// The usual count of the `anchor` gets the colour that it has in a still.
    pub fn through(tones: &[Tone], anchor: &Tone) -> Self {
        let mut knots: Vec<(f64, f64)> = tones.iter().flat_map(knots_of).collect();
        knots.sort_by(|a, b| a.0.total_cmp(&b.0));
        knots.dedup_by(|(count, gap), (kept, _)| *count - *kept < 0.7 * *gap);
        let mut counts: Vec<f64> = knots.into_iter().map(|(count, _)| count).chain([HIGHEST_COUNT]).collect();

        let stills: Vec<(&Tone, Uniforms)> = tones.iter().map(|tone| (tone, Uniforms::of_tone(tone))).collect();
        let run_from = |first: usize| blended(&stills, &counts[first..counts.len().min(first + BATCH)]);
        let gaps: Vec<[f64; 5]> =
            (0..counts.len() - 1).into_par_iter().step_by(BATCH - 1).flat_map_iter(run_from).collect();
        counts.pop();

        let usual = counts.partition_point(|&count| count < anchor.balance.knots[KNOTS / 2]).min(counts.len() - 1);
        let wanted = curves_of(&Uniforms::of_tone(anchor), &[counts[usual]]);
        let first =
            |curve: usize| f64::from(wanted[curve][0]) - gaps[..usual].iter().map(|gap| gap[curve]).sum::<f64>();
        let advance = |along: &mut [f64; 3], gap: &[f64; 5]| {
            let own = [along[0], along[1], along[2], gap[3], gap[4]].map(|value| value as f32);
            *along = [0, 1, 2].map(|curve| along[curve] + gap[curve]);
            Some(own)
        };
        Self { values: gaps.iter().scan([0, 1, 2].map(first), advance).collect(), counts }
    }
}

/// A knot is two entries of a colorizer's table: its height and the three curves, then the grain and the coverage.
pub type Knot = [Vec4; 2];

/// Calls `take` with each height's index and what lies there on the lines between the knots.
#[inline(always)]
pub fn follow(knots: &[Knot], heights: &[f32], mut take: impl FnMut(usize, Knot)) {
    let mut at = 0;
    for (index, &height) in heights.iter().enumerate() {
        // Neighbours mostly lie between the same two.
        if height < knots[at][0].x || height >= knots[at + 1][0].x {
            at = knots[1..knots.len() - 1].partition_point(|knot| knot[0].x <= height);
        }
        let [from, to] = [knots[at], knots[at + 1]];
        let share = ((height - from[0].x) / (to[0].x - from[0].x).max(1e-6)).clamp(0.0, 1.0);
        take(index, [0, 1].map(|half| from[half] + (to[half] - from[half]) * share));
    }
}

impl Colorizer {
    /// With a film's curves in place of its tone's.
    #[must_use]
    pub fn steadied(mut self, steady: &Steady) -> Self {
        self.form.is_steady = true;
        self.uniforms.first_knot = self.table.len() as u32;
        self.uniforms.knots = steady.counts.len() as u32;
        for (count, &[a, b, c, grain, coverage]) in steady.counts.iter().zip(&steady.values) {
            let height = (count - self.uniforms.floor as f64) as f32;
            self.table.extend([Vec4::new(height, a, b, c), Vec4::new(grain, coverage, 0.0, 0.0)]);
        }
        self
    }

    pub(super) fn knots(&self) -> &[Knot] {
        &self.table[self.uniforms.first_knot as usize..].as_chunks().0[..self.uniforms.knots as usize]
    }
}
