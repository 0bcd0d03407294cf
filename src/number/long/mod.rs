//! Long floats whose point lies between two limbs, so that sums and products need no shifts and no rounding.
//!
//! A reference orbit takes those several times as fast as with [`Exact`], which does what `functions` does not.

mod functions;

use std::cmp::Ordering;

use dashu_int::{IBig, Sign, UBig};

use super::{Big, Exact, Wide, pow2};

/// From here on the library's products are quicker than the schoolbook's.
const MOST_SCHOOLBOOK_LIMBS: usize = 96;
/// In limbs. Outside, [`Exact::finite`] says what becomes of a value.
const USUAL_TOPS: std::ops::Range<i64> = -(1 << 18)..1 << 18;

/// ±Σ `limbs[i]` 2^(64 (`place` + i)). The first and the last limb are not 0.
#[derive(Clone, Debug, PartialEq)]
pub struct Long {
    is_negative: bool,
    place: i64,
    limbs: Vec<u64>,
    /// It keeps at least so many bits.
    pub precision: usize,
}

/// The highest limb may hold just one bit.
fn limbs_for(precision: usize) -> usize {
    precision.div_ceil(64) + 1
}

fn whole_of(limbs: &[u64]) -> UBig {
    UBig::from_le_bytes(&limbs.iter().flat_map(|limb| limb.to_le_bytes()).collect::<Vec<_>>())
}

fn limbs_of(whole: &UBig) -> Vec<u64> {
    let limb = |bytes: &[u8]| bytes.iter().rev().fold(0, |limb, &byte| limb << 8 | u64::from(byte));
    whole.to_le_bytes().chunks(8).map(limb).collect()
}

/// With how often it overflowed.
#[inline(always)]
fn total(first: u128, terms: impl Iterator<Item = u128>) -> (u128, u64) {
    terms.fold((first, 0), |(sum, overflows), term| {
        let (sum, has_overflowed) = sum.overflowing_add(term);
        (sum, overflows + u64::from(has_overflowed))
    })
}

/// The limbs of a product from the column `first` up. What the lower ones would carry is left out.
fn columns_of_product(a: &[u64], b: &[u64], first: usize) -> Vec<u64> {
    let mut limbs = Vec::with_capacity(a.len() + b.len() - first);
    let mut sum = 0u128;
    for column in first..a.len() + b.len() - 1 {
        let [least, most] = [(column + 1).saturating_sub(b.len()), column.min(a.len() - 1)];
        let pairs = a[least..=most].iter().zip(b[column - most..=column - least].iter().rev());
        let products = pairs.map(|(&left, &right)| u128::from(left) * u128::from(right));
        let count = most + 1 - least;
        let overflows;
        (sum, overflows) = if std::ptr::eq(a, b) {
            // A square's column reads the same both ways.
            let (half, above) = total(0, products.take(count / 2));
            let middle = if count % 2 == 1 { u128::from(a[column / 2]).pow(2) } else { 0 };
            let (whole, more) = total(sum, [half, half, middle].into_iter());
            (whole, 2 * above + more)
        } else {
            total(sum, products)
        };
        limbs.push(sum as u64);
        sum = sum >> 64 | u128::from(overflows) << 64;
    }
    limbs.push(sum as u64);
    limbs
}

impl Long {
    /// A few operations leave so many of its last bits in doubt.
    pub const NOISE_BITS: i64 = 5;

    /// Drops the limbs that it has no use for.
    fn new(is_negative: bool, place: i64, mut limbs: Vec<u64>, precision: usize) -> Self {
        limbs.truncate(limbs.iter().rposition(|&limb| limb != 0).map_or(0, |top| top + 1));
        let surplus = limbs.len().saturating_sub(limbs_for(precision));
        let Some(zeros) = limbs[surplus..].iter().position(|&limb| limb != 0) else {
            return Self { is_negative: false, place: 0, limbs, precision };
        };
        limbs.drain(..surplus + zeros);
        Self { is_negative, place: place + (surplus + zeros) as i64, limbs, precision }
    }

    pub fn of(value: &Big) -> Self {
        let (sign, digits) = value.repr().significand().clone().into_parts();
        let exponent = value.repr().exponent() as i64;
        let limbs = limbs_of(&(digits << exponent.rem_euclid(64) as usize));
        Self::new(sign == Sign::Negative, exponent.div_euclid(64), limbs, value.precision())
    }

    /// Nothing unless it is finite.
    pub fn from_wide(value: Wide, precision: usize) -> Option<Self> {
        let exponent = i64::from(value.exponent()) - 52;
        let digits = ((value.mantissa().abs() * pow2(52)) as u128) << exponent.rem_euclid(64);
        let limbs = vec![digits as u64, (digits >> 64) as u64];
        value.mantissa().is_finite().then(|| Self::new(value < Wide::ZERO, exponent.div_euclid(64), limbs, precision))
    }

    /// Rounded to its precision.
    pub fn exact(&self) -> Exact {
        let digits = IBig::from_parts(self.is_negative.into(), whole_of(&self.limbs));
        Exact::finite(Big::from_parts(digits, 64 * self.place as isize).with_precision(self.precision).value())
    }

    pub fn wide(&self) -> Wide {
        let size: f64 = match self.limbs[..] {
            [.., lower, upper] => (u128::from(upper) << 64 | u128::from(lower)) as f64 * pow2(-64),
            [only] => only as f64,
            [] => 0.0,
        };
        Wide::new(if self.is_negative { -size } else { size }, 64 * (self.top() - 1) as i32)
    }

    /// The place above its highest limb.
    fn top(&self) -> i64 {
        self.place + self.limbs.len() as i64
    }

    /// The power of 2 next above its size. 0 has none.
    pub fn height(&self) -> Option<i64> {
        self.limbs.last().map(|upper| 64 * self.top() - i64::from(upper.leading_zeros()))
    }

    /// 0, if it is no more than the rounding of a number of that `height`. So sin π is 0, and not on either side of it.
    #[must_use]
    pub fn without_noise(self, height: Option<i64>) -> Self {
        let is_noise = self.height() <= height.map(|height| height - self.precision as i64 + Self::NOISE_BITS);
        if is_noise { Self::new(false, 0, Vec::new(), self.precision) } else { self }
    }

    pub fn is_in_range(&self) -> bool {
        USUAL_TOPS.contains(&self.top())
    }

    fn compare_sizes(&self, other: &Self) -> Ordering {
        let height = |value: &Self| (!value.limbs.is_empty()).then(|| value.top());
        height(self).cmp(&height(other)).then_with(|| self.limbs.iter().rev().cmp(other.limbs.iter().rev()))
    }

    pub fn compare(&self, other: &Self) -> Ordering {
        let by_size = if self.is_negative { other.compare_sizes(self) } else { self.compare_sizes(other) };
        other.is_negative.cmp(&self.is_negative).then(by_size)
    }

    #[must_use]
    pub fn with_sign(&self, is_negative: impl FnOnce(bool) -> bool) -> Self {
        Self { is_negative: is_negative(self.is_negative) && !self.limbs.is_empty(), ..self.clone() }
    }

    /// It plus `other`, or minus.
    #[must_use]
    pub fn sum(&self, other: &Self, subtracts: bool) -> Self {
        let precision = self.precision.max(other.precision);
        let is_other_negative = other.is_negative != subtracts;
        let (larger, smaller, is_negative) = match self.compare_sizes(other) {
            Ordering::Less => (other, self, is_other_negative),
            _ => (self, other, self.is_negative),
        };
        // One more limb than is kept, so that nothing is lost where the two cancel.
        let place = larger.place.min(smaller.place).max(larger.top() - limbs_for(precision) as i64 - 1);
        let mut limbs = Vec::with_capacity((larger.top() - place) as usize + 1);
        limbs.resize((larger.place - place) as usize, 0);
        limbs.extend_from_slice(&larger.limbs);
        limbs.push(0);

        let kept = smaller.limbs.get((place - smaller.place).max(0) as usize..).unwrap_or_default();
        if !kept.is_empty() {
            let (beside, above) = limbs[(smaller.place - place).max(0) as usize..].split_at_mut(kept.len());
            match self.is_negative == is_other_negative {
                true => carry_through(beside, above, kept, u64::carrying_add),
                false => carry_through(beside, above, kept, u64::borrowing_sub),
            }
        }
        Self::new(is_negative, place, limbs, precision)
    }

    #[must_use]
    pub fn product(&self, other: &Self) -> Self {
        let precision = self.precision.max(other.precision);
        let (a, b) = (&self.limbs[..], &other.limbs[..]);
        // Its highest limb may be 0, and two more take up the carries that are left out.
        let surplus = (a.len() + b.len()).saturating_sub(limbs_for(precision) + 3);
        let (first, limbs) = match a.len().min(b.len()) {
            0 => (0, Vec::new()),
            1..=MOST_SCHOOLBOOK_LIMBS => (surplus, columns_of_product(a, b, surplus)),
            _ if std::ptr::eq(a, b) => (0, limbs_of(&whole_of(a).sqr())),
            _ => (0, limbs_of(&(whole_of(a) * whole_of(b)))),
        };
        Self::new(self.is_negative != other.is_negative, self.place + other.place + first as i64, limbs, precision)
    }
}

/// Combines each limb `beside` an `other` with it, and carries on into those `above`.
#[inline(always)]
fn carry_through(
    beside: &mut [u64],
    above: &mut [u64],
    others: &[u64],
    combine: impl Fn(u64, u64, bool) -> (u64, bool),
) {
    let mut carry = false;
    for (limb, &other) in beside.iter_mut().zip(others) {
        (*limb, carry) = combine(*limb, other, carry);
    }
    for limb in above {
        if !carry {
            break;
        }
        (*limb, carry) = combine(*limb, 0, carry);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// Limbs that are all ones or all zeros make long carries.
    fn numbers() -> impl Strategy<Value = (bool, Vec<u64>, isize)> {
        let limb = prop_oneof![any::<u64>(), Just(0), Just(1), Just(u64::MAX)];
        (any::<bool>(), prop::collection::vec(limb, 0..130), prop_oneof![-70..70isize, -9000..0isize])
    }

    proptest! {
        #![proptest_config(crate::number::seeded(600))]

        #[test]
        fn it_keeps_the_bits_of_exact_arithmetic(
            parts in [numbers(), numbers()],
            precision in prop_oneof![60..400usize, 6000..9000usize],
            cancels in any::<bool>(),
        ) {
            let [a, b] = parts.map(|(is_negative, limbs, size)| {
                let digits = IBig::from_parts(is_negative.into(), whole_of(&limbs));
                Big::from_parts(digits, size - 64 * limbs.len() as isize).with_precision(precision).value()
            });
            let b = if cancels { (b >> 200) - &a } else { b };
            let (x, y) = (Long::of(&a), Long::of(&b));
            prop_assert_eq!(x.exact(), Exact::Finite(a.clone()));
            prop_assert_eq!(Some(x.compare(&y)), a.partial_cmp(&b));
            let results = [(x.sum(&y, false), &a + &b), (x.sum(&y, true), &a - &b), (x.product(&y), &a * &b), (x.product(&x), &a * &a)];
            for (own, truth) in results {
                let Exact::Finite(rounded) = own.exact() else { panic!("{own:?} is in range") };
                let [error, truth] = [rounded - &truth, truth].map(|value| Exact::Finite(value).to_wide());
                prop_assert!(error.abs() <= truth.abs().shifted(2 - precision as i32));
                prop_assert!((own.wide() - truth).abs() <= truth.abs().shifted(-52));
            }
        }
    }
}
