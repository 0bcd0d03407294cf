//! The reference orbit of fold(z)^p + c, in fixed point. A row is Z, then radius² - |Z|².

use super::orbit::{CLOSE_PIXELS, HOME, Orbit};
use super::skip::{SkipTable, Step};
use super::stepper::{Stepper, limbs_for, slope_of};
use crate::control::Control;
use crate::error::Result;
use crate::number::{Decimal, Fixed, Wide, WideComplex, pow2};
use crate::script::{Power, SKIP_TOLERANCE_LOG2};

pub struct PowerOrbit<'a> {
    pub power: Power,
    pub point: [&'a Decimal; 2],
    pub julia: Option<[&'a Decimal; 2]>,
    pub radius: f64,
    /// Its square, if that is known better.
    pub bound: Option<&'a Decimal>,
    /// The smallest pixel that the orbit must serve.
    pub pixel: Wide,
    pub limit: u64,
}

impl PowerOrbit<'_> {
    pub fn compute(&self, control: &Control) -> Result<Orbit> {
        let zero = Decimal::default();
        let Some(constant) = self.julia else {
            let limbs = limbs_for(self.pixel.log2() - 24.0);
            let stepper = Stepper::new(self.power, [&zero; 2], self.point, limbs);
            return Orbit::joined(vec![self.track(stepper, Wide::ZERO, control)?.0], 1);
        };
        // A pass by the critical point raises the pixel's size to the power.
        let limbs = limbs_for(self.pixel.log2() * f64::from(self.power.exponent));
        let (start, finest) = self.track(Stepper::new(self.power, self.point, constant, limbs), self.pixel, control)?;
        let (home, _) = self.track(Stepper::new(self.power, [&zero; 2], constant, limbs), finest, control)?;
        Orbit::joined(vec![home, start], 1)
    }

    /// Follows one orbit, and with it the *spread*: how far apart neighbouring pixels lie at each step.
    /// Digits far below the spread matter to no pixel, so they are dropped. Also gives the least spread.
    fn track(&self, mut stepper: Stepper, first_spread: Wide, control: &Control) -> Result<(Orbit, Wide)> {
        let power = self.power.exponent;
        // With a fold, the pixel's change in c and in z do not add as complex numbers.
        let spread_is_known = self.power.is_analytic() || self.julia.is_some();
        let added = WideComplex { re: if self.julia.is_some() { Wide::ZERO } else { self.pixel }, im: Wide::ZERO };
        // Pixels may stay inside the radius a little longer than the reference, so it runs on past it.
        let largest = stepper.largest_size().min((2.0 * self.radius).max(8.0));
        let radius = Decimal::from_f64(self.radius.min(1e9));
        let radius_squared = Fixed::from_decimal(
            self.bound.filter(|_| self.radius <= 1e9).unwrap_or(&(&radius * &radius)),
            stepper.limbs,
        );

        let mut orbit = Orbit::new(3, SkipTable::bytes_a_row(1) + size_of::<f32>());
        let (mut spread, mut finest) = (WideComplex { re: first_spread, im: Wide::ZERO }, self.pixel);
        let (mut saved, mut saved_row, mut growth) = (stepper.z.clone(), HOME, Wide::ONE);
        control.begin("reference orbit", self.limit);
        for step in 0..=self.limit {
            let z = stepper.value();
            let (size, row) = (z.abs(), orbit.rows());
            let rough = self.radius * self.radius - (size * size).to_f64();
            let on_edge = rough.abs() < 1e-6 * self.radius * self.radius && self.radius <= 1e9;
            orbit.push(&[z.re, z.im, if on_edge { stepper.margin(&radius_squared) } else { rough.into() }], control)?;

            let before = spread.abs();
            if size.to_f64() > largest || step > 0 && spread_is_known && size < before * CLOSE_PIXELS {
                return Ok((orbit, finest));
            }
            let limbs = stepper.limbs;
            // An orbit may also land exactly on a cycle that repels, as that of i does. Pixels then still need it.
            if growth < Wide::ONE
                && z == orbit.z(saved_row)
                && (0..2).all(|i| stepper.z[i].top(limbs) == saved[i].top(limbs))
            {
                orbit.end_cycle(saved_row, 2);
                return Ok((orbit, finest));
            }
            if step.is_power_of_two() {
                (saved, saved_row, growth) = (stepper.z.clone(), row, Wide::ONE);
            }

            let slope = if size < before { WideComplex { re: before, im: Wide::ZERO } } else { z }.power_slope(power);
            (spread, growth) = (spread * slope + added, growth * slope.abs());
            let after = spread.abs();
            finest = finest.min(after);
            let least = if step == 0 { after } else { before.min(after) };
            stepper.step(if spread_is_known { limbs_for(least.exponent().into()) } else { usize::MAX });
        }
        orbit.covers = self.limit;
        Ok((orbit, finest))
    }

    pub fn dips(&self, orbit: &Orbit) -> Vec<f32> {
        let exponent = self.power.exponent;
        orbit.dips(|row| orbit.z(row).abs().powi(exponent - 1) * f64::from(exponent))
    }

    pub fn table(&self, orbit: &Orbit) -> SkipTable {
        // The second-order term is (power - 1) |z| / 2|Z| of the first.
        let tolerance = pow2(SKIP_TOLERANCE_LOG2 + 1) / f64::from(self.power.exponent - 1);
        let per_c = if self.julia.is_some() { Wide::ZERO } else { Wide::ONE };
        SkipTable::build::<1>(orbit.rows(), |row| {
            let z = orbit.z(row);
            let [a0, a1, a2, a3] = slope_of(self.power, z);
            let entries = [a0, a1, a2, a3, per_c, Wide::ZERO, Wide::ZERO, per_c];
            // The step must also land well short of the escape circle, and start well short of a fold.
            let room = if orbit.is_end(row) { Wide::ZERO } else { orbit.row(row + 1)[2] * (0.0625 / self.radius) };
            let mut radius = (z.abs() * tolerance).min(room / WideComplex { re: a0, im: a1 }.abs());
            for (part, _) in [z.re, z.im].into_iter().zip(self.power.fold.abs).filter(|&(_, is_folded)| is_folded) {
                radius = radius.min(part.abs() * 0.125);
            }
            Step::new(&entries, radius, room)
        })
    }
}
