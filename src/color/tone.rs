//! The tone: which counts a view holds, so that colours can follow it.

use serde::{Deserialize, Serialize};

use crate::field::Sample;
use crate::field::marks::{Mark, TRAILED};

/// Histogram equalisation splits the pixels into this many equal shares.
pub const SHARES: usize = 32;
pub const KNOTS: usize = 12;

/// A place weighs this much however smooth it is, and up to 1 more where counts change fast.
const LEAST_WEIGHT: f64 = 0.04;
/// The change of count between a pair's places at which they weigh half of that.
const HALF_BUSY: f64 = 1.5;
/// Keeps the logarithm of a change finite.
const LEAST_CHANGE: f64 = 0.05;
/// A view gets the whole palette while its disorder is under 1 - 1/this, and at least `LEAST_COVERAGE` of it.
const COVERAGE_PER_ORDER: f64 = 2.2;
const LEAST_COVERAGE: f64 = 0.35;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tone {
    /// From a few pixels, and from many.
    pub rough: Shares,
    pub fine: Shares,
    pub balance: Balance,
    /// The mean of each mark that has a trail, and its standard deviation.
    pub mark_means: [f64; TRAILED],
    pub mark_scatters: [f64; TRAILED],
}

/// The smooth counts that split a view's escaped pixels into equal shares, from the lowest to the highest.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Shares(#[serde(with = "crate::wire::array")] pub [f64; SHARES + 1]);

/// The same by detail rather than by area, so that empty stretches take little of the palette.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Balance {
    /// The count in the middle of each share.
    pub knots: [f64; KNOTS],
    /// At each: log2 of the usual change of count over [`Self::PAIR_GAP`].
    pub grains: [f64; KNOTS],
    /// The share of the palette to use. It is less where neighbours are as unlike as strangers, which would be noise.
    pub coverage: f64,
}

fn mixed<const N: usize>(from: &[f64; N], to: &[f64; N], share: f64) -> [f64; N] {
    std::array::from_fn(|index| from[index] + (to[index] - from[index]) * share)
}

impl Tone {
    /// `share` of the way to `other`.
    pub fn mixed(&self, other: &Self, share: f64) -> Self {
        let from = &self.balance;
        let to = &other.balance;
        Self {
            rough: Shares(mixed(&self.rough.0, &other.rough.0, share)),
            fine: Shares(mixed(&self.fine.0, &other.fine.0, share)),
            balance: Balance {
                knots: mixed(&from.knots, &to.knots, share),
                grains: mixed(&from.grains, &to.grains, share),
                coverage: from.coverage + (to.coverage - from.coverage) * share,
            },
            mark_means: mixed(&self.mark_means, &other.mark_means, share),
            mark_scatters: mixed(&self.mark_scatters, &other.mark_scatters, share),
        }
    }

    pub fn measure_marks(&mut self, samples: &[Sample]) {
        let escaped = samples.iter().filter(|sample| sample.count().is_some());
        let count = escaped.clone().count().max(1) as f64;
        for (index, mark) in Mark::ALL.into_iter().enumerate().take(TRAILED) {
            let values = escaped.clone().map(|sample| f64::from(sample.mark(mark)));
            let mean = values.clone().sum::<f64>() / count;
            self.mark_means[index] = mean;
            self.mark_scatters[index] = (values.map(|value| (value - mean).powi(2)).sum::<f64>() / count).sqrt();
        }
    }

    /// How unlike `other` it is. At 1 it would paint the other's view about flat.
    pub fn gap(&self, other: &Self) -> f64 {
        let own = &self.rough;
        let rough = &other.rough;
        let knots = &other.balance.knots;
        let of_shares = ((own.low() - rough.low()).abs() + (own.spread() - rough.spread()).abs()) / rough.spread();
        let moved: f64 = self.balance.knots.iter().zip(knots).map(|(a, b)| (a - b).abs()).sum();
        let of_marks = self.mark_means.iter().zip(other.mark_means).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
        let scatter = other.mark_scatters.into_iter().fold(1e-3, f64::max);
        of_shares.max(of_marks / scatter).max(moved / knots.iter().map(|knot| knot - knots[0] + 0.5).sum::<f64>())
    }
}

impl Default for Shares {
    fn default() -> Self {
        Self(std::array::from_fn(|share| 1.0 + share as f64))
    }
}

impl Shares {
    pub fn of(samples: &[Sample]) -> Self {
        let mut counts: Vec<f64> = samples.iter().filter_map(|sample| sample.smooth_count()).collect();
        counts.sort_by(f64::total_cmp);
        let of_counts = |last: usize| Self(std::array::from_fn(|share| counts[share * last / SHARES]));
        counts.len().checked_sub(1).map(of_counts).unwrap_or_default()
    }

    /// A count near the lowest. The lowest itself would jump about as the view moves.
    pub fn low(&self) -> f64 {
        self.0[1]
    }

    /// How far above that the bulk of the counts lie.
    pub fn spread(&self) -> f64 {
        (self.0[SHARES / 2] - self.low()).max(0.5)
    }
}

impl Default for Balance {
    fn default() -> Self {
        Self::like(&Shares::default())
    }
}

impl Balance {
    /// From one place of a pair to the other, along each axis, in the view's heights.
    pub const PAIR_GAP: f64 = 1.0 / 360.0;

    /// A stand-in, where no pairs were looked at.
    pub fn like(shares: &Shares) -> Self {
        let knots = std::array::from_fn(|knot| shares.0[(2 * knot + 1) * SHARES / (2 * KNOTS)]);
        Self { knots, grains: [0.0; KNOTS], coverage: 1.0 }
    }

    /// Nothing if no pair has escaped.
    pub fn of(pairs: &[[Sample; 2]]) -> Option<Self> {
        let mut pairs: Vec<(f64, f64)> =
            pairs.iter().filter_map(|[a, b]| a.smooth_count().zip(b.smooth_count())).collect();
        pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
        let last = pairs.len().checked_sub(1)?;
        let changes: Vec<f64> = pairs.iter().map(|(a, b)| (a - b).abs()).collect();
        let weights: Vec<f64> = changes.iter().map(|change| LEAST_WEIGHT + change / (change + HALF_BUSY)).collect();
        let total: f64 = weights.iter().sum();
        let rank_of = |below: &mut f64, weight: &f64| {
            *below += weight;
            Some((*below - weight / 2.0) / total)
        };
        let ranks: Vec<f64> = weights.iter().scan(0.0, rank_of).collect();

        // Means over the pairs near a rank move less from view to view than single pairs would.
        let mean_near = |knot: usize, width: f64, value: &dyn Fn(usize) -> f64| {
            let apart = |index: usize| (ranks[index] * KNOTS as f64 - knot as f64 - 0.5) / width;
            let weight = |index: usize| weights[index] * (-0.5 * apart(index).powi(2)).exp().max(1e-300);
            let (sum, weight) = (0..=last).fold((0.0, 0.0), |(sum, all), index| {
                let weight = weight(index);
                (sum + weight * value(index), all + weight)
            });
            sum / weight
        };
        let level = |index: usize| (pairs[index].0 - pairs[0].0 + 1.0).ln();
        let knots = std::array::from_fn(|knot| pairs[0].0 - 1.0 + mean_near(knot, 0.2, &level).exp());
        let grains = std::array::from_fn(|knot| mean_near(knot, 1.0, &|index| (changes[index] + LEAST_CHANGE).log2()));

        // The ranks of strangers are a third apart.
        let partner_rank = |index: usize| ranks[pairs.partition_point(|pair| pair.0 < pairs[index].1).min(last)];
        let apart: f64 = (0..=last).map(|index| weights[index] * (partner_rank(index) - ranks[index]).abs()).sum();
        let disorder = 3.0 * apart / total;
        Some(Self { knots, grains, coverage: (COVERAGE_PER_ORDER * (1.0 - disorder)).clamp(LEAST_COVERAGE, 1.0) })
    }
}
