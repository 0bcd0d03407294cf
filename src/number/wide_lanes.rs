//! Many wide floats, laid out so that their sums and products become vector instructions.

use super::{Wide, pow2};

const FRACTION_AND_SIGN: u64 = !(0x7ff << 52);

#[derive(Clone, Default)]
pub struct WideLanes {
    mantissas: Vec<f64>,
    exponents: Vec<i32>,
}

impl WideLanes {
    pub fn resize(&mut self, count: usize) {
        self.mantissas.resize(count, 0.0);
        self.exponents.resize(count, 0);
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> Wide {
        Wide::from_parts(self.mantissas[lane], self.exponents[lane])
    }

    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = Wide> + Clone {
        self.mantissas.iter().zip(&self.exponents).map(|(&mantissa, &exponent)| Wide::from_parts(mantissa, exponent))
    }

    pub fn keep(&mut self, lanes: &[usize]) {
        for (place, &lane) in lanes.iter().enumerate() {
            self.mantissas[place] = self.mantissas[lane];
            self.exponents[place] = self.exponents[lane];
        }
        self.resize(lanes.len());
    }

    #[inline(always)]
    pub fn set_each(&mut self, value_of: impl Fn(usize) -> Wide) {
        for (lane, (mantissa, exponent)) in self.mantissas.iter_mut().zip(&mut self.exponents).enumerate() {
            let value = value_of(lane);
            (*mantissa, *exponent) = (value.mantissa(), value.exponent());
        }
    }

    /// [`Wide::new`] of each, with no branch. Returns false if any was out of range or no number, and so is not set.
    #[inline(always)]
    fn set_usual(&mut self, values: impl Iterator<Item = (f64, i32)>) -> bool {
        let mut are_usual = true;
        for ((mantissa, exponent), (value, unit)) in self.mantissas.iter_mut().zip(&mut self.exponents).zip(values) {
            let biased = (value.to_bits() >> 52) as i32 & 0x7ff;
            let total = unit + biased - 1023;
            let is_zero = value == 0.0;
            are_usual &= is_zero | (biased != 0) & (biased != 0x7ff) & (total.abs() < -Wide::ZERO.exponent());
            *mantissa = if is_zero { value } else { f64::from_bits(value.to_bits() & FRACTION_AND_SIGN | 1023 << 52) };
            *exponent = if is_zero { Wide::ZERO.exponent() } else { total };
        }
        are_usual
    }

    /// a + `sign` b. Returns whether it could.
    #[inline(always)]
    pub fn set_sums(&mut self, a: &Self, b: &Self, sign: f64) -> bool {
        self.set_usual(a.iter().zip(b.iter()).map(|(a, b)| {
            let unit = a.exponent().max(b.exponent());
            (a.in_units(unit) + sign * b.mantissa() * pow2(b.exponent() - unit), unit)
        }))
    }

    /// Each becomes 1 where its mantissa passes a test, and else 0.
    #[inline(always)]
    pub fn test(&mut self, holds: impl Fn(f64) -> bool) {
        for (mantissa, exponent) in self.mantissas.iter_mut().zip(&mut self.exponents) {
            let truth = if holds(*mantissa) { Wide::ONE } else { Wide::ZERO };
            (*mantissa, *exponent) = (truth.mantissa(), truth.exponent());
        }
    }

    /// Returns whether it could.
    #[inline(always)]
    pub fn set_products(&mut self, a: &Self, b: &Self) -> bool {
        self.set_usual(a.iter().zip(b.iter()).map(|(a, b)| (a.mantissa() * b.mantissa(), a.exponent() + b.exponent())))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn wides() -> impl Strategy<Value = Wide> {
        let value = prop_oneof![8 => -4.0..4.0f64, 2 => Just(0.0), 2 => Just(1.5), 1 => Just(f64::INFINITY)];
        (value, prop_oneof![-3..3, -3000..3000, Just(-(1 << 27) - 9)]).prop_map(|(value, unit)| Wide::new(value, unit))
    }

    proptest! {
           #![proptest_config(crate::number::seeded(1000))]

           #[test]
           fn lanes_give_what_single_floats_do_or_decline(a in wides(), b in wides()) {
               let [x, y, mut result] = [a, b, Wide::ZERO].map(|value| WideLanes { mantissas: vec![value.mantissa()], exponents: vec![value.exponent()] });
               for (turn, wanted) in [a + b, a - b, a * b].into_iter().enumerate() {
                   let could = if turn < 2 { result.set_sums(&x, &y, 1.0 - 2.0 * turn as f64) } else { result.set_products(&x, &y) };
                   let is_usual = wanted.mantissa().is_normal();
                   let is_right = if could { result.get(0) == wanted } else { !is_usual };
    prop_assert!(is_right);
               }
           }
       }
}
