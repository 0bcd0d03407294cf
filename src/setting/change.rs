//! How a setting changes between two keys of a film.

use super::Setting;
use crate::number::{Decimal, Wide};

/// Enough to give an f64 back.
const DIGITS: i64 = 17;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Change {
    /// It has no values in between, so the two keys' pictures are crossfaded.
    #[default]
    AtKey,
    /// By the same amount in each second.
    Evenly,
    /// By the same factor in each second.
    ByRatio,
}

/// Something at the keys of a film's leg, and at those of the legs before and after it, if there are any.
pub struct Passage<T> {
    pub own: [T; 2],
    pub beside: [Option<[T; 2]>; 2],
}

/// Gives the share of its change that a value has made by now, from its changes in the legs beside, each over its own.
pub type Pace<'a> = &'a dyn Fn([Option<f64>; 2]) -> f64;

impl<T> Passage<T> {
    /// Nothing unless both of its own keys have that part. In a leg beside that lacks it, it holds still.
    pub fn part<U: Clone>(&self, part: impl Fn(&T) -> Option<U>) -> Option<Passage<U>> {
        let of_both = |[from, to]: &[T; 2]| Some([part(from)?, part(to)?]);
        let own = of_both(&self.own)?;
        let of_leg = |leg: &[T; 2]| of_both(leg).unwrap_or_else(|| [own[0].clone(), own[0].clone()]);
        Some(Passage { beside: self.beside.each_ref().map(|leg| leg.as_ref().map(of_leg)), own })
    }
}

impl Change {
    fn amount(self, [from, to]: &[Decimal; 2]) -> Wide {
        if self == Self::ByRatio { (to.to_wide() / from.to_wide()).log2().into() } else { (to - from).to_wide() }
    }

    pub fn reached(self, passage: &Passage<Decimal>, pace: Pace) -> Decimal {
        let from = &passage.own[0];
        let amount = self.amount(&passage.own);
        if amount.is_zero() {
            return from.clone();
        }
        let over_own = |leg: &[Decimal; 2]| (self.amount(leg) / amount).to_f64();
        let made = amount * pace(passage.beside.each_ref().map(|leg| leg.as_ref().map(over_own)));
        match self {
            Self::ByRatio => Decimal::from_wide(from.to_wide() * Wide::exp2(made.to_f64()), DIGITS),
            _ => from + &Decimal::from_wide(made, DIGITS),
        }
    }
}

impl<Owner> Setting<Owner> {
    /// Gives some owners the value that it has reached, if it has values between those of the two keys.
    pub fn blend(&self, passage: &Passage<&Owner>, pace: Pace, owners: [&mut Owner; 2]) {
        let change = self.about.change;
        if change == Change::AtKey || self.get(passage.own[0]) == self.get(passage.own[1]) {
            return;
        }
        let is_whole = self.get(passage.own[0]).is_some_and(|value| value.is_integer());
        let reached = |index: usize| {
            let number = |owner: &&Owner| self.text(owner).split(',').nth(index)?.parse::<Decimal>().ok();
            let value = change.reached(&passage.part(number)?, pace);
            Some(if is_whole { value.rounded(0) } else { value }.to_string())
        };
        let text = (0..).map_while(reached).collect::<Vec<_>>().join(",");
        for owner in owners.into_iter().filter(|_| !text.is_empty()) {
            // Only rounding could take it out of range, and then it may as well stay.
            drop(self.set(owner, &text));
        }
    }
}
