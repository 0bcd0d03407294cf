//! Finds the cycle that attracts each pixel inside: its period, its multiplier m and the distance to the boundary.
//!
//! Each time an orbit returns nearer than ever, that may be its period, and Newton's method on f^period(w) = w tells.
//! A pixel first tries the cycle of the one before it, which nearly always serves.

mod walker;

use std::f64::consts::TAU;

use glam::{DMat2, DVec2};
use walker::{OrbitPoint, Walker};

use crate::control::Control;
use crate::error::Result;
use crate::field::{Cycle, Sample, Slope};
use crate::number::{Wide, WideComplex, WideMatrix, parts_of, pow2};
use crate::plan::Plan;

/// Near a cycle each step doubles the digits, so a search that needs more has missed it.
const NEWTON_STEPS: usize = 24;
/// Newton's method has converged once it moves the multiplier by less than this; the next move would be its square.
const SETTLED: f64 = 1e-5;
/// No start from which it would reach an attracting cycle has a larger multiplier.
const HOPELESS: f64 = 8.0;
/// A cycle may have a shorter period if it returns to within this share of its point's size.
const RETURNING: f64 = 0.01;
/// The laps of a failing search may take this many times the iteration limit.
const PATIENCE: u64 = 8;
/// In pixels, for the multiplier's change by differences.
const NUDGE: f64 = 0.125;

#[derive(Clone, Copy)]
struct Found {
    spot: OrbitPoint,
    period: u64,
    multiplier: DVec2,
}

struct Search<'a> {
    walker: Walker<'a>,
    /// A hybrid's periods are multiples of this.
    phases: u64,
    limit: u64,
    /// Steps that laps have taken.
    spent: u64,
    control: &'a Control,
}

/// Gives the samples that have not escaped their cycles, where they have any.
pub fn find(plan: &Plan, places: &[DVec2], samples: &mut [Sample], control: &Control) -> Result<()> {
    let phases = plan.program().map_or(1, |program| program.phases() as u64);
    let mut search = Search { walker: Walker::new(plan), phases, limit: plan.limit, spent: 0, control };
    let mut last: Option<Found> = None;
    for (sample, &place) in samples.iter_mut().zip(places).filter(|(sample, _)| sample.count().is_none()) {
        let start = search.walker.choose(place);
        let near = last.and_then(|last| search.settle(last.spot, last.period));
        if let Some(found) = near.or_else(|| search.look_from(start)).map(|found| search.shortest(found)) {
            let size = found.multiplier.length() as f32;
            let turns = found.multiplier.to_angle() / TAU;
            sample.set_cycle(Cycle { period: found.period as u32, size, angle: turns.rem_euclid(1.0) as f32 });
            // All of a Julia set's inside has the same multiplier.
            sample.slope = if plan.julia.is_none() { search.slope(found, place) } else { 0 };
            last = Some(found);
        }
        control.check()?;
    }
    Ok(())
}

/// The eigenvalue of largest size, as a complex number.
fn multiplier_of(map: DMat2) -> DVec2 {
    let (turning, mirroring) = parts_of(map);
    let discriminant = mirroring.length_squared() - turning.y * turning.y;
    match discriminant < 0.0 {
        true => DVec2::new(turning.x, (-discriminant).sqrt().copysign(turning.y)),
        false => DVec2::new(turning.x + discriminant.sqrt().copysign(turning.x + SETTLED), 0.0),
    }
}

fn prime_factors(mut number: u64) -> Vec<u64> {
    let mut factors = Vec::new();
    let mut trial = 2;
    while trial * trial <= number {
        if number.is_multiple_of(trial) {
            factors.push(trial);
            number /= trial;
        } else {
            trial += 1;
        }
    }
    factors.extend(Some(number).filter(|&last| last > 1));
    factors
}

impl Search<'_> {
    /// Where `period` steps lead from a spot, and their derivative.
    fn lap(&mut self, from: OrbitPoint, period: u64) -> Option<(WideComplex, DMat2)> {
        self.walker.go_to(from);
        self.spent += period;
        let mut slope = WideMatrix::IDENTITY;
        let end = from.count + period;
        while self.walker.at.count < end {
            self.control.check().ok()?;
            slope = self.walker.advance(end - self.walker.at.count)? * slope;
        }
        Some((self.walker.spot().z, slope.mantissa * pow2(slope.exponent.min(100))))
    }

    /// The attracting cycle of this period that Newton's method finds from a spot.
    fn settle(&mut self, mut spot: OrbitPoint, period: u64) -> Option<Found> {
        let mut before = DVec2::INFINITY;
        for _ in 0..NEWTON_STEPS {
            let (end, slope) = self.lap(spot, period)?;
            let multiplier = Some(multiplier_of(slope)).filter(|multiplier| multiplier.length() < HOPELESS)?;
            spot.z = spot.z + WideMatrix { mantissa: DMat2::IDENTITY - slope, exponent: 0 }.solve(end - spot.z);
            if multiplier.distance(before) < SETTLED {
                return (multiplier.length() < 1.0).then_some(Found { spot, period, multiplier });
            }
            before = multiplier;
        }
        None
    }

    /// From a critical point the first close returns show the period. From elsewhere, the orbit must settle first.
    fn look_from(&mut self, start: OrbitPoint) -> Option<Found> {
        self.spent = 0;
        let mut anchor = start;
        let mut spot = start;
        for _ in 0..2 {
            let mut closest = Wide::from(f64::MAX);
            self.walker.go_to(anchor);
            let end = anchor.count + self.limit.next_multiple_of(self.phases);
            while spot.count < end && self.spent < PATIENCE * self.limit && self.control.check().is_ok() {
                self.walker.advance(end - spot.count)?;
                spot = self.walker.spot();
                let gap = (spot.z - anchor.z).abs();
                let period = spot.count - anchor.count;
                if gap < closest && period.is_multiple_of(self.phases) {
                    closest = gap;
                    let position = self.walker.at;
                    if let Some(found) = self.settle(spot, period) {
                        return Some(found);
                    }
                    self.walker.at = position;
                }
            }
            anchor = spot;
            self.spent = 0;
        }
        None
    }

    /// Newton's method also finds a cycle whose period divides the one asked for.
    fn shortest(&mut self, mut found: Found) -> Found {
        for factor in prime_factors(found.period / self.phases) {
            let Found { spot, .. } = found;
            let period = found.period / factor;
            let returns = |(end, _): (WideComplex, DMat2)| (end - spot.z).abs() <= spot.z.abs() * RETURNING;
            if self.lap(spot, period).is_some_and(returns) {
                found = self.settle(spot, period).unwrap_or(found);
            }
        }
        found
    }

    /// distance = (1 - |m|²) / |m'|, packed with the direction of the boundary.
    fn slope(&mut self, found: Found, place: DVec2) -> u32 {
        let mut change_along = |way: DVec2| {
            [NUDGE, -NUDGE].into_iter().find_map(|nudge| {
                self.walker.choose(place + way * nudge);
                self.settle(found.spot, found.period).map(|nudged| (nudged.multiplier - found.multiplier) / nudge)
            })
        };
        let Some((right, up)) = change_along(DVec2::X).zip(change_along(DVec2::NEG_Y)) else {
            return Slope::pack_level(NUDGE.log2() as f32, 0.0);
        };
        let steepness = ((right.length_squared() + up.length_squared()) / 2.0).sqrt();
        let distance = (1.0 - found.multiplier.length_squared()) / steepness;
        let outwards = DVec2::new(found.multiplier.dot(right), found.multiplier.dot(up));
        Slope::pack_level(distance.log2() as f32, outwards.to_angle())
    }
}
