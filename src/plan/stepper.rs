//! Steps fold(z)^p + c in fixed point.

use glam::DVec2;

use crate::number::{Decimal, Fixed, Squarer, Wide, WideComplex};
use crate::script::{Fold, Power};

/// Bits kept below the smallest difference that matters.
const GUARD_BITS: f64 = 72.0;

/// The limbs that resolve differences of 2^`log2`.
pub fn limbs_for(log2: f64) -> usize {
    1 + ((GUARD_BITS - log2.min(0.0)) / 64.0).ceil() as usize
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
    let (signs, WideComplex { re, im }) =
        (fold_signs(power.fold, z), folded(power.fold, z).power_slope(power.exponent));
    [re * signs.x, im * signs.x, im * -signs.y, re * signs.y]
}

pub struct Stepper {
    power: Power,
    pub z: [Fixed; 2],
    c: [Fixed; 2],
    /// The limbs of `z` that are in use, and the most there can be.
    pub limbs: usize,
    capacity: usize,
    base: [Fixed; 2],
    scratch: [Fixed; 4],
    squarer: Squarer,
}

impl Stepper {
    pub fn new(power: Power, z: [&Decimal; 2], c: [&Decimal; 2], limbs: usize) -> Self {
        let fixed = |parts: [&Decimal; 2]| parts.map(|part| Fixed::from_decimal(part, limbs));
        let (base, scratch) =
            (std::array::from_fn(|_| Fixed::zero(limbs)), std::array::from_fn(|_| Fixed::zero(limbs)));
        Self { power, z: fixed(z), c: fixed(c), limbs, capacity: limbs, base, scratch, squarer: Squarer::default() }
    }

    /// The largest |z| from which a step cannot overflow the 63 whole bits.
    pub fn largest_size(&self) -> f64 {
        (56.0 / f64::from(self.power.exponent)).exp2()
    }

    pub fn value(&self) -> WideComplex {
        WideComplex { re: self.z[0].to_wide(self.limbs), im: self.z[1].to_wide(self.limbs) }
    }

    /// radius² - |z|², without the cancellation that floats would suffer.
    pub fn margin(&mut self, radius_squared: &Fixed) -> Wide {
        let [square, rest, ..] = &mut self.scratch;
        rest.assign(radius_squared, self.limbs);
        for part in &self.z {
            self.squarer.square(square, part, self.limbs);
            rest.subtract(square, self.limbs);
        }
        rest.to_wide(self.limbs)
    }

    /// z -> fold(z)^power + c, in `limbs` limbs.
    pub fn step(&mut self, limbs: usize) {
        let limbs = limbs.min(self.capacity);
        for (index, part) in self.z.iter_mut().enumerate() {
            if limbs > self.limbs {
                part.extend(self.limbs, limbs);
            }
            if self.power.fold.flips(index, part.is_negative()) {
                part.negate(limbs);
            }
        }
        self.limbs = limbs;
        let power = self.power.exponent;
        if !power.is_power_of_two() {
            self.base.iter_mut().zip(&self.z).for_each(|(base, part)| base.assign(part, limbs));
        }
        for bit in (0..power.ilog2()).rev() {
            self.square();
            if power >> bit & 1 == 1 {
                self.multiply_by_base();
            }
        }
        self.z.iter_mut().zip(&self.c).for_each(|(part, c)| part.add(c, limbs));
    }

    /// x² - y², and (x + y)² - x² - y² for 2xy.
    fn square(&mut self) {
        let ([x, y], [yy, sum, ..], limbs) = (&mut self.z, &mut self.scratch, self.limbs);
        sum.assign(x, limbs);
        sum.add(y, limbs);
        self.squarer.square(yy, y, limbs);
        self.squarer.square(y, sum, limbs);
        self.squarer.square(sum, x, limbs);
        x.assign(sum, limbs);
        x.subtract(yy, limbs);
        y.subtract(sum, limbs);
        y.subtract(yy, limbs);
    }

    /// Each of the four products is ((a + b)² - (a - b)²) / 4.
    fn multiply_by_base(&mut self) {
        let ([re, im, operand, square], limbs) = (&mut self.scratch, self.limbs);
        re.extend(0, limbs);
        im.extend(0, limbs);
        for (left, right, with_sum) in (0..8).map(|index| (index & 1, index >> 1 & 1, index >= 4)) {
            operand.assign(&self.z[left], limbs);
            if with_sum {
                operand.add(&self.base[right], limbs);
            } else {
                operand.subtract(&self.base[right], limbs);
            }
            self.squarer.square(square, operand, limbs);
            let total = if left == right { &mut *re } else { &mut *im };
            if with_sum != (left + right == 2) {
                total.add(square, limbs);
            } else {
                total.subtract(square, limbs);
            }
        }
        for (part, total) in self.z.iter_mut().zip([re, im]) {
            total.halve(limbs);
            total.halve(limbs);
            part.assign(total, limbs);
        }
    }
}
