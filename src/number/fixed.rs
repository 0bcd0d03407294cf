//! Fixed-point big numbers for reference orbits. Their only product is the [complex square](super::Squarer).

use dashu_int::IBig;
use serde::{Deserialize, Serialize};

use super::{Decimal, Wide, pow2};

/// Two's complement, least significant limb first; the last limb is the whole part.
///
/// Operations take the number of leading limbs to work on, so an orbit can shed precision as it goes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Fixed(Vec<u64>);

impl Fixed {
    pub fn from_decimal(value: &Decimal, limbs: usize) -> Self {
        Self::from_whole(&value.to_binary(64 * (limbs as i64 - 1)), limbs)
    }

    pub fn from_limbs(limbs: &[u64]) -> Self {
        Self(limbs.to_vec())
    }

    /// `whole` units of the last place, wrapped to fit.
    pub fn from_whole(whole: &IBig, limbs: usize) -> Self {
        let mut bytes = whole.to_le_bytes().into_vec();
        bytes.resize(8 * limbs, if *whole < IBig::ZERO { u8::MAX } else { 0 });
        Self(bytes.as_chunks::<8>().0.iter().map(|&bytes| u64::from_le_bytes(bytes)).collect())
    }

    /// In units of the last place.
    pub fn to_whole(&self) -> IBig {
        IBig::from_le_bytes(&self.0.iter().flat_map(|limb| limb.to_le_bytes()).collect::<Vec<u8>>())
    }

    /// `self`, rounded to a multiple of 10^`place`.
    pub fn to_decimal(&self, place: i64) -> Decimal {
        Decimal::from_binary(&self.to_whole(), -64 * (self.0.len() as i64 - 1), place)
    }

    #[inline(always)]
    pub fn limbs(&self) -> usize {
        self.0.len()
    }

    pub fn is_zero(&self, limbs: usize) -> bool {
        self.top(limbs).iter().all(|&limb| limb == 0)
    }

    #[inline(always)]
    pub fn top(&self, limbs: usize) -> &[u64] {
        &self.0[self.0.len() - limbs..]
    }

    #[inline(always)]
    pub fn leading<const LIMBS: usize>(&self) -> &[u64; LIMBS] {
        self.0.last_chunk().expect("it has so many limbs")
    }

    #[inline(always)]
    pub fn top_mut(&mut self, limbs: usize) -> &mut [u64] {
        let length = self.0.len();
        &mut self.0[length - limbs..]
    }

    #[inline(always)]
    pub fn is_negative(&self) -> bool {
        self.0[self.0.len() - 1] >> 63 == 1
    }

    /// Zeroes what lies below the leading `kept` limbs, down to the leading `limbs`.
    pub fn extend(&mut self, kept: usize, limbs: usize) {
        self.top_mut(limbs)[..limbs - kept].fill(0);
    }

    #[inline(always)]
    pub fn assign(&mut self, other: &Self, limbs: usize) {
        self.top_mut(limbs).copy_from_slice(other.top(limbs));
    }

    #[inline(always)]
    pub fn add(&mut self, other: &Self, limbs: usize) {
        add(self.top_mut(limbs), other.top(limbs));
    }

    #[inline(always)]
    pub fn subtract(&mut self, other: &Self, limbs: usize) {
        subtract(self.top_mut(limbs), other.top(limbs));
    }

    #[inline(always)]
    pub fn negate(&mut self, limbs: usize) {
        negate_if(true, self.top_mut(limbs));
    }

    pub fn halve(&mut self, limbs: usize) {
        let mut above = u64::from(self.is_negative());
        for limb in self.top_mut(limbs).iter_mut().rev() {
            (*limb, above) = (*limb >> 1 | above << 63, *limb & 1);
        }
    }

    /// From the first three limbs alone, so a value below 2^-64 loses digits.
    #[inline(always)]
    pub fn to_f64(&self) -> f64 {
        let &[.., low, high, whole] = &self.0[..] else { unreachable!("an orbit has at least three limbs") };
        // Each limb is taken as signed, and lends its top bit to the next: then no large terms cancel.
        let (high, carry) = high.overflowing_add(low >> 63);
        let whole = whole.wrapping_add((high >> 63) + u64::from(carry));
        let [low, high, whole] = [low, high, whole].map(|limb| limb as i64 as f64);
        whole + (high + low * pow2(-64)) * pow2(-64)
    }

    #[inline]
    pub fn to_wide(&self, limbs: usize) -> Wide {
        let digits = self.top(limbs);
        let sign = if self.is_negative() { u64::MAX } else { 0 };
        let lead = digits.iter().rposition(|&limb| limb != sign).unwrap_or(0);
        // The complement of a negative number is its magnitude, short of one unit in the last place.
        let mut magnitude = (digits[lead] ^ sign) as f64;
        if lead >= 1 {
            magnitude += (digits[lead - 1] ^ sign) as f64 * pow2(-64);
        }
        if lead <= 1 {
            magnitude += (sign & 1) as f64 * pow2(-64 * lead as i32);
        }
        Wide::new(if sign == 0 { magnitude } else { -magnitude }, 64 * (lead as i32 + 1 - limbs as i32))
    }
}

/// The compiler would gather the carries of `carrying_add` in vectors, which halves the speed of a square.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn add_with_carry(a: u64, b: u64, carry: bool) -> (u64, bool) {
    let mut sum = 0;
    let carry = std::arch::x86_64::_addcarry_u64(carry.into(), a, b, &mut sum);
    (sum, carry != 0)
}

#[cfg(not(target_arch = "x86_64"))]
#[inline(always)]
fn add_with_carry(a: u64, b: u64, carry: bool) -> (u64, bool) {
    a.carrying_add(b, carry)
}

#[inline(always)]
pub(super) fn add(limbs: &mut [u64], other: &[u64]) {
    let mut carry = false;
    for (limb, &term) in limbs.iter_mut().zip(other) {
        (*limb, carry) = add_with_carry(*limb, term, carry);
    }
}

#[inline(always)]
pub(super) fn subtract(limbs: &mut [u64], other: &[u64]) {
    let mut borrow = false;
    for (limb, &term) in limbs.iter_mut().zip(other) {
        (*limb, borrow) = limb.borrowing_sub(term, borrow);
    }
}

/// With no branch, since the signs along an orbit cannot be predicted.
#[inline(always)]
pub(super) fn negate_if(negates: bool, limbs: &mut [u64]) {
    let mask = u64::from(negates).wrapping_neg();
    let mut carry = negates;
    for limb in limbs {
        (*limb, carry) = add_with_carry(*limb ^ mask, 0, carry);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::number::seeded(100))]

        #[test]
        fn tiny_values_of_either_sign_keep_their_digits(text in "-?[1-9]\\.[0-9]{20}e-[0-9]{1,2}") {
            let value: Decimal = text.parse().unwrap();
            let fixed = Fixed::from_decimal(&value, 9);
            prop_assert!(((fixed.to_wide(9) / value.to_wide()).to_f64() - 1.0).abs() < 5e-16);
            let is_close = (fixed.to_f64() - value.to_f64()).abs() <= 3e-16 * value.to_f64().abs() + pow2(-128);
            prop_assert!(is_close);
            prop_assert_eq!(fixed.to_decimal(-125), value);
        }
    }
}
