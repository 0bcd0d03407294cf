//! Holds samples against truer ones.
//!
//! A pixel that disagrees is excused if a nudge of 1/64 pixel changes the truth about as much. Any other is wrong.

use glam::{DVec2, Vec2};

use super::verdict::{Aspect, Finding};
use crate::error::Result;
use crate::field::marks::{Mark, MarkSet};
use crate::field::{Cycle, Sample, Slope};
use crate::scene::Scene;

/// In pixels. No eye can tell a picture from one that is moved by this much.
const NUDGE: f64 = 1.0 / 64.0;
const NUDGES: [[f64; 2]; 8] =
    [[1.0, 1.0], [-1.0, -1.0], [1.0, -1.0], [-1.0, 1.0], [1.0, 0.0], [-1.0, 0.0], [0.0, 1.0], [0.0, -1.0]];
/// Where most points reach the limit, eight nudges do so too by chance. So if few suspects are left, they get further
/// rounds of shorter nudges. The more that were excused, the more may be left by chance, and the more rounds there are.
/// Suspects that truly reach the limit get them all, since a chaotic orbit may escape at one point in hundreds.
const FEW_SUSPECTS: usize = 16;
const FURTHER_ROUNDS: std::ops::RangeInclusive<usize> = 3..=40;
const EXCUSED_FOR_A_ROUND: usize = 16;
/// Rounds also go on while each has left at most this share of the suspects, on average. Truly wrong pixels do not thin
/// out so.
const THINNING: f64 = 0.75;

/// A script's colour may differ by this many 255ths: rounding moves a truncated channel by one in each rule.
const COLOR_TOLERANCE: f32 = 2.0;
/// At the fastest usual pace of a palette, this is under one 255th.
const SMOOTH_TOLERANCE: f32 = 0.01;
/// In the logarithm of a distance, and in radians. A distance is stored to within 0.3%.
const SLOPE_TOLERANCE: f32 = 0.02;
/// Of a mark's whole range. A mean takes up little of that, and is stretched the more.
const MARK_TOLERANCE: f32 = 0.01;
const MEAN_TOLERANCE: f32 = 0.001;
/// In pixels. Nearer the boundary than a nudge, a distance is as chaotic as a count, and draws the same anyway.
const LEAST_DISTANCE: f32 = NUDGE as f32;
/// Inside, a distance is found by differences over an eighth of a pixel or more. Nearer the boundary than that, in pixels,
/// a search may also miss the cycle.
const INNER_SLOPE_TOLERANCE: f32 = 0.05;
const LEAST_DEPTH: f32 = 0.25;
/// The farthest that the counts of chaotic pixels stray by chance, in standard deviations; and as a share of all
/// pixels, the least that matters.
const CHANCE_DEVIATIONS: f64 = 4.0;
const TELLING_SHARE: f64 = 0.02;

#[derive(Clone, Copy)]
pub struct Judge {
    limit: u64,
    paints: bool,
    marks: MarkSet,
    /// A script colours the pixels that reach its limit too, but not those that reach a lower one.
    is_own_limit: bool,
    cycles: bool,
}

impl Judge {
    /// Judges up to `limit` steps.
    pub fn new(scene: &Scene, limit: u64) -> Self {
        Self {
            limit,
            paints: scene.channels().colors,
            marks: scene.channels().marks,
            is_own_limit: Some(limit) == scene.given_limit(),
            cycles: false,
        }
    }

    /// Whether the truth has the cycles inside, so that those are judged too.
    pub fn with_cycles(self, cycles: bool) -> Self {
        Self { cycles, ..self }
    }

    fn count(self, sample: Sample) -> Option<u64> {
        sample.count().filter(|&count| count <= self.limit)
    }

    /// How far two samples of one count are apart in an aspect, in tolerances.
    fn gap(self, aspect: Aspect, a: Sample, b: Sample) -> f32 {
        let has_escaped = self.count(a).is_some();
        let gap = match (aspect, Slope::unpack(a.slope), Slope::unpack(b.slope)) {
            (Aspect::Shade | Aspect::Distance, ..) if self.cycles && !has_escaped => cycle_gap(aspect, a, b),
            (Aspect::Shade, ..) if self.paints && (has_escaped || self.is_own_limit) => {
                f32::from(a.color_gap(b)) / COLOR_TOLERANCE
            }
            (Aspect::Shade, ..) if has_escaped => (a.fraction() - b.fraction()).abs() / SMOOTH_TOLERANCE,
            (Aspect::Distance, Some(a), Some(b)) if has_escaped => slope_gap(a, b) / SLOPE_TOLERANCE,
            (Aspect::Distance, a, b) if has_escaped && a.is_some() != b.is_some() => f32::INFINITY,
            (Aspect::Mark(mark), ..) if has_escaped && self.marks.has(mark) => mark_gap(mark, a, b),
            _ => 0.0,
        };
        if gap.is_nan() { f32::INFINITY } else { gap }
    }

    /// The first aspect in which a sample is not as the truth.
    pub fn difference(self, sample: Sample, truth: Sample) -> Option<Aspect> {
        if self.count(sample) != self.count(truth) {
            return Some(Aspect::Count);
        }
        [Aspect::Shade, Aspect::Distance]
            .into_iter()
            .chain(Mark::ALL.map(Aspect::Mark))
            .find(|&aspect| self.gap(aspect, sample, truth) > 1.0)
    }

    /// The truth changes by different amounts in different directions, so half of the error will do.
    fn excuses(self, aspect: Aspect, sample: Sample, truth: Sample, nudged: Sample) -> bool {
        self.count(nudged) != self.count(truth)
            || aspect != Aspect::Count && 2.0 * self.gap(aspect, nudged, truth) >= self.gap(aspect, sample, truth)
    }

    /// Judges `samples` against the `truth` at the same `places`. `measure` gives the truth elsewhere.
    pub fn findings(
        self,
        places: &[DVec2],
        [samples, truth]: [&[Sample]; 2],
        measure: impl Fn(&[DVec2]) -> Result<Vec<Sample>>,
    ) -> Result<Vec<Finding>> {
        let suspect = |index: usize| Some((index, self.difference(samples[index], truth[index])?));
        let mut suspects: Vec<(usize, Aspect)> = (0..places.len()).filter_map(suspect).collect();
        let mut findings = vec![Finding::Agrees; places.len()];
        for &(index, _) in suspects.iter().filter(|&&(_, aspect)| aspect == Aspect::Count || self.paints) {
            findings[index] = Finding::Chaotic;
        }
        // Most chaotic pixels show it at the first nudge.
        let first_suspects = suspects.len();
        for round in 0..=*FURTHER_ROUNDS.end() {
            // Multiples of the golden ratio spread evenly, however many are taken.
            let share = 1.0 - (round as f64 * std::f64::consts::GOLDEN_RATIO).fract();
            for nudge in NUDGES.map(|nudge| DVec2::from(nudge) * share * NUDGE) {
                let nudged = |&(index, _): &(usize, Aspect)| places[index] + nudge;
                let mut nearby = measure(&suspects.iter().map(nudged).collect::<Vec<_>>())?.into_iter();
                suspects.retain(|&(index, aspect)| {
                    nearby.next().is_some_and(|nudged| !self.excuses(aspect, samples[index], truth[index], nudged))
                });
            }
            let by_chance = (first_suspects - suspects.len()) / EXCUSED_FOR_A_ROUND;
            let is_few = suspects.len() <= by_chance.max(FEW_SUSPECTS);
            let may_be_dust = suspects.iter().all(|&(index, _)| self.count(truth[index]).is_none());
            let has_rounds_left = may_be_dust || round < by_chance.max(*FURTHER_ROUNDS.start());
            let is_thinning = suspects.len() as f64 <= first_suspects as f64 * THINNING.powi(round as i32 + 1);
            if suspects.is_empty() || !(is_thinning || is_few && has_rounds_left) {
                break;
            }
        }
        suspects.iter().for_each(|&(index, aspect)| findings[index] = Finding::Wrong(aspect));
        Ok(findings)
    }

    /// Chaotic pixels cannot be right one by one, but their counts should be drawn from the same lot. So as many should
    /// be wrongly below any count as wrongly above it, give or take the square root of their number.
    pub fn are_alike(self, samples: &[Sample], truth: &[Sample]) -> bool {
        let rank = |sample: &Sample| self.count(*sample).unwrap_or(u64::MAX);
        let differing = samples.iter().map(rank).zip(truth.iter().map(rank)).filter(|(own, true_one)| own != true_one);
        let mut crossings: Vec<(u64, i64)> = differing.flat_map(|(own, true_one)| [(own, 1), (true_one, -1)]).collect();
        crossings.sort_unstable();
        let mut surplus = 0;
        let mut largest = 0;
        for same_count in crossings.chunk_by(|a, b| a.0 == b.0) {
            surplus += same_count.iter().map(|&(_, change)| change).sum::<i64>();
            largest = largest.max(surplus.abs());
        }
        let by_chance = CHANCE_DEVIATIONS * (crossings.len() as f64 / 2.0).sqrt();
        largest as f64 <= by_chance.max(TELLING_SHARE * samples.len() as f64)
    }
}

/// In tolerances. The period and the multiplier are a cycle's shade.
fn cycle_gap(aspect: Aspect, a: Sample, b: Sample) -> f32 {
    let slopes = [a, b].map(|sample| Slope::unpack(sample.slope));
    if slopes.iter().any(Option::is_some) && slopes.iter().flatten().all(|slope| slope.distance < LEAST_DEPTH) {
        return 0.0;
    }
    let multiplier = |cycle: Cycle| Vec2::from_angle(cycle.angle * std::f32::consts::TAU) * cycle.size;
    match (aspect, a.cycle(), b.cycle(), slopes) {
        (Aspect::Distance, .., [Some(a), Some(b)]) => slope_gap(a, b) / INNER_SLOPE_TOLERANCE,
        (Aspect::Distance, ..) | (_, None, None, _) => 0.0,
        (_, Some(a), Some(b), _) if a.period == b.period => multiplier(a).distance(multiplier(b)) / MARK_TOLERANCE,
        _ => f32::INFINITY,
    }
}

/// In tolerances.
fn mark_gap(mark: Mark, a: Sample, b: Sample) -> f32 {
    let gap = (a.mark(mark) - b.mark(mark)).abs();
    match mark {
        Mark::Angle => gap.min(1.0 - gap) / MARK_TOLERANCE,
        _ if mark.is_trap() => gap / MARK_TOLERANCE,
        _ => gap / MEAN_TOLERANCE,
    }
}

fn slope_gap(a: Slope, b: Slope) -> f32 {
    if a.distance.max(b.distance) < LEAST_DISTANCE {
        return 0.0;
    }
    let turn = 2.0 * ((a.angle - b.angle) / 2.0).sin().abs();
    (a.distance / b.distance).ln().abs().max(turn)
}
