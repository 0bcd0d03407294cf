//! Steps a built-in formula in fixed point.

use crate::number::{Decimal, Fixed, Squarer, Wide, WideComplex};
use crate::scene::{BuiltIn, Family};

/// Bits kept below the smallest difference that matters.
const GUARD_BITS: f64 = 72.0;

/// The limbs that resolve differences of 2^`log2`.
pub fn limbs_for(log2: f64) -> usize {
    1 + ((GUARD_BITS - log2.min(0.0)) / 64.0).ceil() as usize
}

pub struct Stepper {
    formula: BuiltIn,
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
    pub fn new(formula: BuiltIn, z: [&Decimal; 2], c: [&Decimal; 2], limbs: usize) -> Self {
        let fixed = |parts: [&Decimal; 2]| parts.map(|part| Fixed::from_decimal(part, limbs));
        let (base, scratch) =
            (std::array::from_fn(|_| Fixed::zero(limbs)), std::array::from_fn(|_| Fixed::zero(limbs)));
        Self { formula, z: fixed(z), c: fixed(c), limbs, capacity: limbs, base, scratch, squarer: Squarer::default() }
    }

    /// The largest |z| from which a step cannot overflow the 63 whole bits.
    pub fn largest_size(&self) -> f64 {
        (56.0 / f64::from(self.formula.power)).exp2()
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
            let flips = match self.formula.family {
                Family::Mandelbrot => false,
                Family::Tricorn => index == 1,
                Family::BurningShip => part.is_negative(),
            };
            if flips {
                part.negate(limbs);
            }
        }
        self.limbs = limbs;
        let power = self.formula.power;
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
