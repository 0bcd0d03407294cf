//! Quotients, roots and elementary functions of long floats of modest length, by Newton's method and short series.
//!
//! Each works with guard bits and rounds to the nearest, so a result that is exact, such as 6 / 3, comes out so.
//! Each gives nothing for arguments that are left to [`Exact`](crate::number::Exact).

use std::sync::LazyLock;

use super::{Long, limbs_for};
use crate::number::{Big, Wide};

/// Beyond this many bits, the library's methods are the quicker.
const MOST_BITS: usize = 1024;
const GUARD_BITS: usize = 48;
/// The largest argument of an exponential, and of a wave. The guard bits cover what those cost.
const LARGEST_EXPONENT: f64 = 1e4;
const LARGEST_ANGLE: f64 = 1e12;
/// An exponential's argument is halved until it is below 2^this.
const SERIES_LOG2: i32 = -6;
/// Nearer to 1 than 2^this, a logarithm is summed directly.
const NEAR_ONE_LOG2: i32 = -16;
/// Bits of a first guess from a wide float.
const GUESSED_BITS: usize = 50;

/// An angle may be as near to a multiple of it as its own bits allow.
static HALF_PI: LazyLock<Long> = LazyLock::new(|| Long::of(&(Big::pi(2 * (MOST_BITS + 2 * GUARD_BITS) + 64) >> 1)));

impl Long {
    fn at(&self, precision: usize) -> Self {
        Self::new(self.is_negative, self.place, self.limbs.clone(), precision)
    }

    fn like(&self, value: impl Into<Wide>) -> Self {
        Self::from_wide(value.into(), self.precision).expect("the value is finite")
    }

    fn is_zero(&self) -> bool {
        self.limbs.is_empty()
    }

    fn is_positive(&self) -> bool {
        !self.is_negative && !self.is_zero()
    }

    fn plus(&self, value: f64) -> Self {
        self.sum(&self.like(value), false)
    }

    fn shifted(&self, bits: i32) -> Self {
        self.product(&self.like(Wide::new(1.0, bits)))
    }

    fn negated_if(mut self, holds: bool) -> Self {
        self.is_negative ^= holds && !self.is_zero();
        self
    }

    fn over_whole(&self, divisor: u64) -> Self {
        let added = (limbs_for(self.precision) + 1).saturating_sub(self.limbs.len());
        let mut limbs = vec![0; added];
        limbs.extend_from_slice(&self.limbs);
        let mut rest = 0u128;
        for limb in limbs.iter_mut().rev() {
            let whole = rest << 64 | u128::from(*limb);
            *limb = (whole / u128::from(divisor)) as u64;
            rest = whole - u128::from(*limb) * u128::from(divisor);
        }
        Self::new(self.is_negative, self.place - added as i64, limbs, self.precision)
    }

    /// To the nearest number of so many bits.
    fn rounded(mut self, precision: usize) -> Self {
        let bits = 64 * self.limbs.len() - self.limbs.last().map_or(0, |top| top.leading_zeros() as usize);
        if let Some(last_cut) = bits.checked_sub(precision + 1) {
            let (place, half) = (last_cut / 64, 1u64 << (last_cut % 64));
            self.limbs.push(0);
            let (beside, above) = self.limbs[place..].split_at_mut(1);
            super::carry_through(beside, above, &[half], u64::carrying_add);
            self.limbs[..place].fill(0);
            self.limbs[place] &= !(half | (half - 1));
        }
        Self::new(self.is_negative, self.place, self.limbs, precision)
    }

    /// Gives `work` this and another number with guard bits, and rounds what it makes.
    fn guarded(&self, other: &Self, work: impl FnOnce(Self, Self) -> Option<Self>) -> Option<Self> {
        let precision = Some(self.precision.max(other.precision)).filter(|&bits| bits <= MOST_BITS)?;
        let [a, b] = [self, other].map(|value| value.at(precision + GUARD_BITS));
        work(a, b).map(|result| result.rounded(precision))
    }

    /// Improves a guess by steps that each double its bits.
    fn refined(&self, guess: Wide, step: impl Fn(Self) -> Self) -> Self {
        let steps = self.precision.div_ceil(GUESSED_BITS).next_power_of_two().ilog2();
        (0..steps).fold(self.like(guess), |guess, _| step(guess))
    }

    /// y -> y - y (xy - 1)
    fn inverse(&self) -> Self {
        self.refined(Wide::ONE / self.wide(), |y| y.sum(&y.product(&self.product(&y).plus(-1.0)), true))
    }

    /// By way of its inverse: y -> y - y (xy² - 1) / 2
    fn root(&self) -> Self {
        let excess = |y: &Self| self.product(&y.product(y)).plus(-1.0).shifted(-1);
        self.product(&self.refined(Wide::ONE / self.wide().sqrt(), |y| y.sum(&y.product(&excess(&y)), true)))
    }

    /// Adds up terms from this one on. `next` gives each from the last and its place, from 1, and what divides it alone.
    fn series(&self, mut next: impl FnMut(&Self, u64) -> (Self, u64)) -> Self {
        let least = self.wide().abs().shifted(-(self.precision as i32));
        let mut sum = self.clone();
        let mut carried = self.clone();
        for place in 1.. {
            let divisor;
            (carried, divisor) = next(&carried, place);
            if carried.wide().abs() <= least {
                break;
            }
            sum = if divisor == 1 { sum.sum(&carried, false) } else { sum.sum(&carried.over_whole(divisor), false) };
        }
        sum
    }

    /// e^|x| - 1. Doubling x turns g into g (g + 2).
    fn growth(&self) -> Option<Self> {
        let size = Some(self.wide().abs()).filter(|size| size.to_f64() < LARGEST_EXPONENT)?;
        let halvings = (size.exponent() - SERIES_LOG2).max(0);
        let small = self.shifted(-halvings).negated_if(self.is_negative);
        let growth = small.series(|term, place| (term.product(&small).over_whole(place + 1), 1));
        Some((0..halvings).fold(growth, |growth, _| growth.product(&growth.plus(2.0))))
    }

    fn exponential(&self) -> Option<Self> {
        self.growth().map(|growth| if self.is_negative { growth.plus(1.0).inverse() } else { growth.plus(1.0) })
    }

    /// log(1 + x), for a small x.
    fn small_log(&self) -> Self {
        let negated = self.clone().negated_if(true);
        self.series(|power, place| (power.product(&negated), place + 1))
    }

    /// `less_one` may hold more digits. What a guess y leaves is log(x e^-y).
    fn logarithm(&self, less_one: &Self) -> Option<Self> {
        if less_one.wide().exponent() < NEAR_ONE_LOG2 {
            return Some(less_one.small_log());
        }
        let guess = self.is_positive().then(|| self.like(self.wide().log2() * std::f64::consts::LN_2))?;
        let rest = self.product(&guess.clone().negated_if(true).exponential()?).plus(-1.0);
        Some(guess.sum(&rest.small_log(), false))
    }

    /// sin(x + `quarters` pi/2)
    fn wave(&self, quarters: i64) -> Option<Self> {
        let rough = Some(self.wide().to_f64()).filter(|angle| angle.abs() < LARGEST_ANGLE)?;
        let whole = (rough * std::f64::consts::FRAC_2_PI).round();
        let of_whole = || HALF_PI.at(2 * self.precision).product(&self.like(whole));
        let rest = if whole == 0.0 { self.clone() } else { self.sum(&of_whole(), true).at(self.precision) };
        let square = rest.product(&rest).negated_if(true);
        let turn = (whole as i64 + quarters).rem_euclid(4);
        let (first, odd) = if turn % 2 == 0 { (rest, 1) } else { (self.like(1.0), 0) };
        let divisor = |place: u64| (2 * place + odd) * (2 * place + odd - 1);
        Some(first.series(|term, place| (term.product(&square).over_whole(divisor(place)), 1)).negated_if(turn >= 2))
    }

    pub fn quotient(&self, divisor: &Self) -> Option<Self> {
        self.guarded(divisor, |a, b| (!b.is_zero()).then(|| a.product(&b.inverse())))
    }

    pub fn sqrt(&self) -> Option<Self> {
        self.guarded(self, |a, _| a.is_positive().then(|| a.root()))
    }

    pub fn hypot(&self, other: &Self) -> Option<Self> {
        self.guarded(other, |a, b| {
            Some(a.product(&a).sum(&b.product(&b), false)).filter(Self::is_positive).map(|it| it.root())
        })
    }

    pub fn exp(&self) -> Option<Self> {
        self.guarded(self, |a, _| a.exponential())
    }

    pub fn exp_m1(&self) -> Option<Self> {
        let downwards = |growth: Self| growth.product(&growth.plus(1.0).inverse()).negated_if(true);
        self.guarded(self, |a, _| a.growth().map(|growth| if a.is_negative { downwards(growth) } else { growth }))
    }

    pub fn sinh(&self) -> Option<Self> {
        let of = |growth: Self| growth.sum(&growth.product(&growth.plus(1.0).inverse()), false).shifted(-1);
        self.guarded(self, |a, _| a.growth().map(|growth| of(growth).negated_if(a.is_negative)))
    }

    pub fn cosh(&self) -> Option<Self> {
        let of = |size: Self| size.sum(&size.inverse(), false).shifted(-1);
        self.guarded(self, |a, _| a.growth().map(|growth| of(growth.plus(1.0))))
    }

    pub fn ln(&self) -> Option<Self> {
        self.guarded(self, |a, _| a.logarithm(&a.plus(-1.0)))
    }

    pub fn ln_1p(&self) -> Option<Self> {
        self.guarded(self, |a, _| a.plus(1.0).logarithm(&a))
    }

    /// For a positive base.
    pub fn pow(&self, exponent: &Self) -> Option<Self> {
        self.guarded(exponent, |a, b| a.logarithm(&a.plus(-1.0))?.product(&b).exponential())
    }

    pub fn sin(&self) -> Option<Self> {
        self.guarded(self, |a, _| a.wave(0))
    }

    pub fn cos(&self) -> Option<Self> {
        self.guarded(self, |a, _| a.wave(1))
    }

    /// The angle of the point (`x`, this). `rough` is that in wide floats; the point is turned back by it.
    pub fn atan2(&self, x: &Self, rough: Wide) -> Option<Self> {
        self.guarded(x, |y, x| {
            let guess = Self::from_wide(rough.abs(), y.precision).filter(|_| !(y.is_zero() && x.is_zero()))?;
            let height = y.clone().negated_if(y.is_negative);
            let [sin, cos] = [guess.wave(0)?, guess.wave(1)?];
            let along = x.product(&cos).sum(&height.product(&sin), false);
            let slope = height.product(&cos).sum(&x.product(&sin), true).product(&along.inverse());
            let square = slope.product(&slope).negated_if(true);
            let rest = slope.series(|power, place| (power.product(&square), 2 * place + 1));
            Some(guess.sum(&rest, false).negated_if(y.is_negative))
        })
    }
}
