//! Fixed-point big numbers for reference orbits. Squaring is their only product.

use dashu_int::{IBig, UBig};

use super::{Decimal, Wide, pow2};

/// Two's complement, least significant limb first; the last limb is the whole part.
///
/// Operations take the number of leading limbs to work on, so an orbit can shed precision as it goes.
#[derive(Clone, Debug, PartialEq)]
pub struct Fixed(Vec<u64>);

impl Fixed {
    pub fn zero(limbs: usize) -> Self {
        Self(vec![0; limbs])
    }

    pub fn from_decimal(value: &Decimal, limbs: usize) -> Self {
        let wrapped = value.to_binary(64 * (limbs as i64 - 1)) & ((IBig::ONE << (64 * limbs)) - IBig::ONE);
        let mut number = Self::zero(limbs);
        unpack(&wrapped.into_parts().1, &mut number.0);
        number
    }

    /// `self`, rounded to a multiple of 10^`place`.
    pub fn to_decimal(&self, place: i64) -> Decimal {
        let whole = IBig::from_le_bytes(&little_endian(&self.0));
        Decimal::from_binary(&whole, -64 * (self.0.len() as i64 - 1), place)
    }

    #[inline(always)]
    pub fn top(&self, limbs: usize) -> &[u64] {
        &self.0[self.0.len() - limbs..]
    }

    #[inline(always)]
    fn top_mut(&mut self, limbs: usize) -> &mut [u64] {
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
        let mut carry = false;
        for (limb, &term) in self.top_mut(limbs).iter_mut().zip(other.top(limbs)) {
            (*limb, carry) = limb.carrying_add(term, carry);
        }
    }

    #[inline(always)]
    pub fn subtract(&mut self, other: &Self, limbs: usize) {
        let mut borrow = false;
        for (limb, &term) in self.top_mut(limbs).iter_mut().zip(other.top(limbs)) {
            (*limb, borrow) = limb.borrowing_sub(term, borrow);
        }
    }

    #[inline(always)]
    pub fn negate(&mut self, limbs: usize) {
        negate(self.top_mut(limbs));
    }

    pub fn halve(&mut self, limbs: usize) {
        let mut above = u64::from(self.is_negative());
        for limb in self.top_mut(limbs).iter_mut().rev() {
            (*limb, above) = (*limb >> 1 | above << 63, *limb & 1);
        }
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

#[inline(always)]
fn negate(limbs: &mut [u64]) {
    let mut borrow = false;
    for limb in limbs {
        (*limb, borrow) = 0u64.borrowing_sub(*limb, borrow);
    }
}

fn little_endian(limbs: &[u64]) -> Vec<u8> {
    limbs.iter().flat_map(|limb| limb.to_le_bytes()).collect()
}

/// The low limbs of `whole`.
fn unpack(whole: &UBig, limbs: &mut [u64]) {
    let mut bytes = whole.to_le_bytes().into_vec();
    bytes.resize(8 * limbs.len(), 0);
    for (limb, bytes) in limbs.iter_mut().zip(bytes.as_chunks::<8>().0) {
        *limb = u64::from_le_bytes(*bytes);
    }
}

/// Above this many limbs a full product by Toom-Cook or transform beats the truncated schoolbook one.
const SCHOOLBOOK_LIMBS: usize = 1200;

/// Scratch space for squaring.
#[derive(Default)]
pub struct Squarer {
    magnitude: Vec<u64>,
    reversed: Vec<u64>,
}

impl Squarer {
    /// Sets `result` to `value`², wrong by at most `limbs` units in the last place.
    pub fn square(&mut self, result: &mut Fixed, value: &Fixed, limbs: usize) {
        self.magnitude.clear();
        self.magnitude.extend_from_slice(value.top(limbs));
        if value.is_negative() {
            negate(&mut self.magnitude);
        }
        let result = result.top_mut(limbs);
        if limbs > SCHOOLBOOK_LIMBS {
            let product = UBig::from_le_bytes(&little_endian(&self.magnitude)).sqr();
            return unpack(&(product >> (64 * (limbs - 1))), result);
        }
        self.reversed.clear();
        self.reversed.extend(self.magnitude.iter().rev());
        leading_square(result, &self.magnitude, &self.reversed);
    }
}

/// Column by column, leaving out the columns too low to reach the result: a quarter of the n² products.
fn leading_square(result: &mut [u64], digits: &[u64], reversed: &[u64]) {
    let n = digits.len();
    let mut carry = 0u128;
    for column in n - 2..2 * n - 1 {
        let first = (column + 1).saturating_sub(n);
        let pairs = column.div_ceil(2) - first;
        let partners = &reversed[n - 1 + first - column..][..pairs];
        let (mut sum, mut overflow) = (0u128, 0u64);
        for (&a, &b) in digits[first..first + pairs].iter().zip(partners) {
            let (total, wrapped) = sum.overflowing_add(u128::from(a) * u128::from(b));
            sum = total;
            overflow += u64::from(wrapped);
        }
        overflow = overflow << 1 | (sum >> 127) as u64;
        sum <<= 1;
        let middle = if column % 2 == 0 { u128::from(digits[column / 2]).pow(2) } else { 0 };
        for term in [middle, carry] {
            let (total, wrapped) = sum.overflowing_add(term);
            sum = total;
            overflow += u64::from(wrapped);
        }
        if column >= n - 1 {
            result[column + 1 - n] = sum as u64;
        }
        carry = sum >> 64 | u128::from(overflow) << 64;
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::number::seeded(100))]

        #[test]
        fn squares_match_exact_decimals(
            text in "-?[0-9]{1,2}\\.[0-9]{1,300}",
            limbs in prop_oneof![20 => 2..40usize, 1 => Just(SCHOOLBOOK_LIMBS + 1)],
        ) {
            let value: Decimal = text.parse().unwrap();
            let mut square = Fixed::zero(limbs);
            Squarer::default().square(&mut square, &Fixed::from_decimal(&value, limbs), limbs);
            square.subtract(&Fixed::from_decimal(&(&value * &value), limbs), limbs);
            prop_assert!(square.to_wide(limbs).abs() < Wide::new(200.0, 64 - 64 * limbs as i32));
        }

        #[test]
        fn tiny_values_of_either_sign_keep_their_digits(text in "-?[1-9]\\.[0-9]{20}e-[0-9]{1,2}") {
            let value: Decimal = text.parse().unwrap();
            let fixed = Fixed::from_decimal(&value, 9);
            prop_assert!(((fixed.to_wide(9) / value.to_wide()).to_f64() - 1.0).abs() < 5e-16);
            prop_assert_eq!(fixed.to_decimal(-125), value);
        }
    }
}
