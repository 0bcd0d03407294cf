//! How a setting changes between two keys of a film.

use super::Setting;
use crate::number::{Decimal, Wide};

/// Enough to give an f64 back.
const DIGITS: i64 = 17;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Change {
    /// It keeps the earlier key's value until the later key.
    #[default]
    AtKey,
    /// By the same amount in each second.
    Evenly,
    /// By the same factor in each second.
    ByRatio,
}

impl Change {
    /// Nothing unless both are numbers.
    fn part_way(self, from: &str, to: &str, share: f64) -> Option<String> {
        let from: Decimal = from.parse().ok()?;
        let to: Decimal = to.parse().ok()?;
        let reached = match self {
            Self::AtKey => return None,
            Self::Evenly => &from + &Decimal::from_wide((&to - &from).to_wide() * share, DIGITS),
            Self::ByRatio => {
                let doublings = (to.to_wide() / from.to_wide()).log2();
                Decimal::from_wide(from.to_wide() * Wide::exp2(doublings * share), DIGITS)
            }
        };
        Some(reached.to_string())
    }
}

impl<Owner> Setting<Owner> {
    /// Takes the owner's value a `share` of the way to that of a `later` one. The share is between 0 and 1.
    pub fn move_towards(&self, owner: &mut Owner, later: &Owner, share: f64) {
        let from = self.text(owner);
        let to = self.text(later);
        let parts = from.split(',').zip(to.split(','));
        let reached: Option<Vec<String>> =
            parts.map(|(from, to)| self.about.change.part_way(from, to, share)).collect();
        if let Some(reached) = reached.filter(|_| from != to) {
            // Only rounding could take it out of range, and then it may as well stay.
            drop(self.set(owner, &reached.join(",")));
        }
    }
}
