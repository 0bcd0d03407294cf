//! Finds a Misiurewicz point: one whose critical orbit lands on a repelling cycle. Spirals and branchings centre on them.

use serde::{Deserialize, Serialize};

use super::critical_orbit::{CriticalMap, CriticalOrbit};
use super::nucleus::Search;
use super::stepper::limbs_for;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::number::{Decimal, Wide, WideComplex, WideMatrix};
use crate::scene::Scene;

/// The centre is found to this many digits below the view's size, so that one can zoom as far into it.
const DIGITS: i64 = 40;
/// Two steps are taken as the same if they would be within this many digits below the view's size.
const SAME_DIGITS: i64 = 25;
/// Points are compared in floats, so the view must have grown to this share of their size.
const LEAST_SHARE: f64 = 1e-11;
/// Once the view has grown to this, its centre's orbit says nothing more of the rest.
const LARGEST_IMAGE: f64 = 1e4;
const MAX_CANDIDATES: usize = 60;
const MAX_NEWTON_STEPS: usize = 60;

/// z at step `preperiod` comes again every `period` steps, counting the critical point as step 0.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct MisiurewiczPoint {
    pub preperiod: u64,
    pub period: u64,
    pub center: [Decimal; 2],
}

#[derive(Clone, Copy)]
struct Point {
    step: u64,
    z: WideComplex,
    by_c: WideMatrix,
}

pub fn find_misiurewicz_point(scene: &Scene, control: &Control) -> Result<MisiurewiczPoint> {
    let search = Search::new(scene, control)?;
    control.begin("looking for a cycle", 0);
    search.with_central_orbit(|orbit| search.spiral(orbit))
}

/// Newton's step: what to take from c to make two steps the same.
fn correction(earlier: &CriticalOrbit, later: &CriticalOrbit, limbs: usize) -> WideComplex {
    (later.by_c - earlier.by_c).solve(later.gap_from(earlier, limbs))
}

impl Search<'_> {
    /// A cycle's point nearest the critical one is smaller than all between its visits. So a stack of earlier points, each
    /// smaller than those after it, holds the last visit at its top or has just lost it.
    fn spiral(&self, mut orbit: CriticalOrbit) -> Result<MisiurewiczPoint> {
        let mut rising = Vec::<Point>::new();
        let mut candidates = 0;
        for step in self.periods() {
            self.check_stall(&orbit)?;
            let point = Point { step, z: orbit.value(), by_c: orbit.by_c };
            let smaller = rising.partition_point(|earlier| earlier.z.abs() < point.z.abs());
            for earlier in rising.iter().skip(smaller.saturating_sub(1)).take(2).rev() {
                let change = point.by_c - earlier.by_c;
                let period = step - earlier.step;
                let can_tell = change.mean_stretch() * self.view_radius > point.z.abs() * LEAST_SHARE;
                if period.is_multiple_of(self.dynamics.phases)
                    && can_tell
                    && self.is_in_view(change.solve(point.z - earlier.z))
                {
                    candidates += 1;
                    if let Some(found) = self.refine_spiral(earlier.step, period)? {
                        return Ok(found);
                    }
                }
            }
            rising.truncate(smaller);
            rising.push(point);
            let is_spent = (point.by_c.mean_stretch() * self.view_radius).to_f64() > LARGEST_IMAGE && step > 64;
            if candidates >= MAX_CANDIDATES || is_spent || orbit.is_attracted() || !orbit.step() {
                break;
            }
        }
        Err(Error::Failed("no spiral's centre was found in this view; centre it on one and try again".into()))
    }

    fn spiral_limbs(&self) -> usize {
        limbs_for(self.view_radius.log2() - 4.0 * DIGITS as f64)
    }

    /// Calls `visit` with the orbit of a point at step 1, and with the same `period` steps on.
    fn with_pair<T>(
        &self,
        center: &[Decimal; 2],
        period: u64,
        visit: impl FnOnce(CriticalOrbit, CriticalOrbit) -> Option<T>,
    ) -> Result<Option<T>> {
        let (dynamics, limbs): (&CriticalMap, usize) = (&self.dynamics, self.spiral_limbs());
        let found = dynamics.with_orbit(center.each_ref(), limbs, |earlier| {
            dynamics.with_orbit(center.each_ref(), limbs, |mut later| {
                self.advance(&mut later, period).then(|| visit(earlier, later))?
            })
        });
        self.control.check().map(|()| found)
    }

    /// Returns false if the orbit ends first, or the search is stopped.
    fn advance(&self, orbit: &mut CriticalOrbit, steps: u64) -> bool {
        self.control.advance(steps);
        (0..steps).all(|_| self.control.check().is_ok() && orbit.step())
    }

    fn refine_spiral(&self, preperiod: u64, period: u64) -> Result<Option<MisiurewiczPoint>> {
        let mut center = self.scene.view.center().map(Decimal::clone);
        let limbs = self.spiral_limbs();
        let last_place = self.view_radius.log10().floor() as i64 - DIGITS;
        for _ in 0..MAX_NEWTON_STEPS {
            self.control.begin("Newton's method", 2 * preperiod + period);
            let step = self.with_pair(&center, period, |mut earlier, mut later| {
                (self.advance(&mut earlier, preperiod - 1) && self.advance(&mut later, preperiod - 1))
                    .then(|| correction(&earlier, &later, limbs))
            })?;
            let Some(step) = step.filter(|step| step.abs() <= self.view_radius * 4.0) else { return Ok(None) };
            center =
                [(&center[0], step.re), (&center[1], step.im)].map(|(part, step)| part - &Decimal::from_wide(step, 17));
            if step.abs().log10() < last_place as f64 {
                let center = center.map(|part| part.rounded(last_place));
                let is_in_view = self.is_in_view(self.scene.view.offset_from(center.each_ref()));
                return if is_in_view { self.least_spiral(center, preperiod, period) } else { Ok(None) };
            }
        }
        Ok(None)
    }

    /// Newton's method also finds points with a lower preperiod or period, and nuclei, which are no spirals.
    fn least_spiral(&self, center: [Decimal; 2], preperiod: u64, period: u64) -> Result<Option<MisiurewiczPoint>> {
        let limbs = self.spiral_limbs();
        let near = self.view_radius * Wide::from(10f64.powi(-SAME_DIGITS as i32));
        let first_repeat = |period: u64| {
            self.with_pair(&center, period, |mut earlier, mut later| {
                let is_same = |&step: &u64| {
                    (step == 1 || self.advance(&mut earlier, 1) && self.advance(&mut later, 1))
                        && correction(&earlier, &later, limbs).abs() < near
                };
                (1..=preperiod).find(is_same)
            })
        };
        let divisors = (1..=period)
            .filter(|&divisor| period.is_multiple_of(divisor) && divisor.is_multiple_of(self.dynamics.phases));
        for period in divisors {
            // Only the critical point leads to step 1, so an orbit that repeats from there is periodic.
            if let Some(preperiod) = first_repeat(period)? {
                return Ok((preperiod > 1).then_some(MisiurewiczPoint { preperiod, period, center }));
            }
        }
        Ok(None)
    }
}
