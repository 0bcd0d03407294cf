//! Steps fold(z)^p + c in fixed point.

use glam::{DMat2, DVec2};
use serde::{Deserialize, Serialize};

use crate::number::{Decimal, Fixed, Squarer, Wide, WideComplex};
use crate::script::{Fold, Power};

/// Bits kept below the smallest difference that matters.
const GUARD_BITS: usize = 72;

/// The limbs that resolve differences of 2^`log2`.
#[inline(always)]
pub fn limbs_for(log2: f64) -> usize {
    limbs_for_unit(log2.floor() as i32)
}

#[inline(always)]
pub fn limbs_for_unit(unit: i32) -> usize {
    1 + (GUARD_BITS + unit.min(0).unsigned_abs() as usize).div_ceil(64)
}

/// The factors that a fold gives the two parts of z.
#[inline(always)]
pub fn fold_signs(fold: Fold, z: WideComplex) -> DVec2 {
    let sign =
        |part: usize, value: Wide| if fold.flips(part, value.mantissa().is_sign_negative()) { -1.0 } else { 1.0 };
    DVec2::new(sign(0, z.re), sign(1, z.im))
}

#[inline(always)]
pub fn folded(fold: Fold, z: WideComplex) -> WideComplex {
    let signs = fold_signs(fold, z);
    WideComplex { re: z.re * signs.x, im: z.im * signs.y }
}

/// The derivative of a step by z, column by column.
#[inline(always)]
pub fn slope_of(power: Power, z: WideComplex) -> [Wide; 4] {
    let signs = fold_signs(power.fold, z);
    let WideComplex { re, im } = folded(power.fold, z).power_slope(power.exponent);
    [re * signs.x, im * signs.x, im * -signs.y, re * signs.y]
}

/// The same in plain floats, which must have the range for it.
#[inline(always)]
pub fn plain_slope_of(power: Power, z: DVec2) -> DMat2 {
    let signs =
        DVec2::from([0, 1].map(|part| if power.fold.flips(part, z[part].is_sign_negative()) { -1.0 } else { 1.0 }));
    let folded = z * signs;
    let slope = (2..power.exponent).fold(folded, |raised, _| raised.rotate(folded)) * f64::from(power.exponent);
    DMat2::from_cols(slope * signs.x, slope.perp() * signs.y)
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Stepper {
    power: Power,
    pub z: [Fixed; 2],
    c: [Fixed; 2],
    /// The limbs of `z` that are in use.
    pub limbs: usize,
    base: [Fixed; 2],
    scratch: [Fixed; 2],
    #[serde(skip)]
    squarer: Squarer,
}

impl Stepper {
    pub fn new(power: Power, z: [&Decimal; 2], c: [&Decimal; 2], limbs: usize) -> Self {
        let [z, c] = [z, c].map(|parts| parts.map(|part| Fixed::from_decimal(part, limbs)));
        Self::of(power, z, c)
    }

    pub fn of(power: Power, z: [Fixed; 2], c: [Fixed; 2]) -> Self {
        Self { power, limbs: z[0].limbs(), base: z.clone(), scratch: z.clone(), z, c, squarer: Squarer::default() }
    }

    /// The largest |z| from which a step cannot overflow the 63 whole bits.
    pub fn largest_size(&self) -> f64 {
        (56.0 / f64::from(self.power.exponent)).exp2()
    }

    pub fn value(&self) -> WideComplex {
        WideComplex { re: self.z[0].to_wide(self.limbs), im: self.z[1].to_wide(self.limbs) }
    }

    /// Good to 2^-128.
    #[inline(always)]
    pub fn plain_value(&self) -> DVec2 {
        DVec2::new(self.z[0].to_f64(), self.z[1].to_f64())
    }

    /// radius² - |z|², without the cancellation that floats would suffer.
    pub fn margin(&mut self, radius_squared: &Fixed) -> Wide {
        let rest = &mut self.base[0];
        let limbs = self.limbs;
        rest.assign(radius_squared, limbs);
        for part in &self.z {
            self.scratch[0].assign(part, limbs);
            self.scratch[1].extend(0, limbs);
            self.squarer.square(&mut self.scratch, limbs);
            rest.subtract(&self.scratch[0], limbs);
        }
        rest.to_wide(limbs)
    }

    /// z -> fold(z)^power + c, in `limbs` limbs or as many as there are.
    #[inline(always)]
    pub fn step(&mut self, limbs: usize) {
        let limbs = limbs.min(self.c[0].limbs());
        if limbs > self.limbs {
            self.z.iter_mut().for_each(|part| part.extend(self.limbs, limbs));
        }
        self.limbs = limbs;
        if self.power != Power::SQUARE {
            self.raise();
            return self.z.iter_mut().zip(&self.c).for_each(|(part, c)| part.add(c, limbs));
        }
        self.squarer.square_and_add(&mut self.z, Some(&self.c), limbs);
    }

    /// z -> fold(z)^power
    fn raise(&mut self) {
        let Power { fold, exponent } = self.power;
        let limbs = self.limbs;
        for (index, part) in self.z.iter_mut().enumerate() {
            if fold.flips(index, part.is_negative()) {
                part.negate(limbs);
            }
        }
        if !exponent.is_power_of_two() {
            self.base.iter_mut().zip(&self.z).for_each(|(base, part)| base.assign(part, limbs));
        }
        for bit in (0..exponent.ilog2()).rev() {
            self.squarer.square(&mut self.z, limbs);
            if exponent >> bit & 1 == 1 {
                self.multiply_by_base();
            }
        }
    }

    /// z b = ((z + b)² - (z - b)²) / 4. The squares may overflow, but their difference is still right.
    fn multiply_by_base(&mut self) {
        let limbs = self.limbs;
        for ((sum, difference), base) in self.z.iter_mut().zip(&mut self.scratch).zip(&self.base) {
            difference.assign(sum, limbs);
            difference.subtract(base, limbs);
            sum.add(base, limbs);
        }
        self.squarer.square(&mut self.z, limbs);
        self.squarer.square(&mut self.scratch, limbs);
        for (part, other) in self.z.iter_mut().zip(&self.scratch) {
            part.subtract(other, limbs);
            part.halve(limbs);
            part.halve(limbs);
        }
    }
}
