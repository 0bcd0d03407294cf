//! Exact polynomials in the parts of z and c, and in the signs of the parts of z. Equal ones look alike, however they
//! were spelled.

use std::collections::BTreeMap;

use crate::number::Decimal;

/// These bound the work. No formula that is looked for comes near them.
const MAX_TERMS: usize = 200;
const MAX_DEGREE: u32 = 128;
const COEFFICIENT_DIGITS: i64 = 60;

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Monomial {
    /// Of re z, im z, re c and im c.
    powers: [u32; 4],
    /// Whether the sign of each part of z is a factor: |x| is x times its sign.
    signs: [bool; 2],
}

#[derive(Clone, Default, PartialEq)]
pub struct Polynomial(BTreeMap<Monomial, Decimal>);

impl Polynomial {
    pub fn constant(value: Decimal) -> Option<Self> {
        Self::sum_of([(Monomial::default(), value)])
    }

    /// 0 and 1 are the parts of z, and 2 and 3 those of c.
    pub fn variable(index: usize) -> Self {
        let mut monomial = Monomial::default();
        monomial.powers[index] = 1;
        Self([(monomial, Decimal::from_f64(1.0))].into())
    }

    /// Nothing if it is too large.
    fn sum_of(terms: impl IntoIterator<Item = (Monomial, Decimal)>) -> Option<Self> {
        let mut sum = BTreeMap::<Monomial, Decimal>::new();
        for (monomial, coefficient) in terms {
            let total = sum.entry(monomial).or_default();
            *total = &*total + &coefficient;
        }
        sum.retain(|_, coefficient| !coefficient.is_zero());
        let is_short = |value: &Decimal| {
            value.rough_log2().abs() < 4 * COEFFICIENT_DIGITS && value.rounded(-COEFFICIENT_DIGITS) == *value
        };
        let is_small = sum.len() <= MAX_TERMS && sum.values().all(is_short);
        Some(Self(sum)).filter(|sum| is_small && sum.degree() <= MAX_DEGREE)
    }

    pub fn degree(&self) -> u32 {
        self.0.keys().map(|monomial| monomial.powers.iter().sum()).max().unwrap_or(0)
    }

    pub fn as_constant(&self) -> Option<Decimal> {
        (self.degree() == 0).then(|| self.0.values().next().cloned().unwrap_or_default())
    }

    pub fn negated(&self) -> Self {
        Self(self.0.iter().map(|(&monomial, coefficient)| (monomial, -coefficient)).collect())
    }

    pub fn plus(&self, other: &Self) -> Option<Self> {
        Self::sum_of(self.0.clone().into_iter().chain(other.0.clone()))
    }

    pub fn minus(&self, other: &Self) -> Option<Self> {
        self.plus(&other.negated())
    }

    pub fn times(&self, other: &Self) -> Option<Self> {
        let product = |left: Monomial, right: Monomial| Monomial {
            powers: std::array::from_fn(|index| left.powers[index] + right.powers[index]),
            signs: [0, 1].map(|part| left.signs[part] != right.signs[part]),
        };
        let terms = self.0.iter().flat_map(|left| other.0.iter().map(move |right| (left, right)));
        Self::sum_of(terms.map(|((&left, a), (&right, b))| (product(left, right), a * b)))
    }

    /// Only by a number whose reciprocal is a short decimal.
    pub fn over(&self, other: &Self) -> Option<Self> {
        let divisor = other.as_constant()?;
        let reciprocal = Decimal::from_f64(Some(1.0 / divisor.to_f64()).filter(|value| value.is_finite())?);
        ((&reciprocal * &divisor).to_whole() == Some(1)).then_some(())?;
        self.times(&Self::constant(reciprocal)?)
    }

    /// Only of a single term that does not hold c.
    pub fn abs(&self) -> Option<Self> {
        let (&Monomial { powers, .. }, coefficient) = self.0.first_key_value()?;
        let signs = [0, 1].map(|part| powers[part] % 2 == 1);
        let size = if coefficient.to_f64() < 0.0 { -coefficient } else { coefficient.clone() };
        (self.0.len() == 1 && powers[2..] == [0, 0]).then(|| Self([(Monomial { powers, signs }, size)].into()))
    }
}
