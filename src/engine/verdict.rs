//! What came of holding a picture's pixels against better ones.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::field::marks::Mark;

/// Too few pixels are stable if fewer than one in this many agree.
const FEWEST_AGREEING: usize = 5;
/// A verdict tells of the pixels that ran out of steps if they are more than one in this many.
const FEW_OUT_OF_STEPS: usize = 20;

/// What about a pixel can be wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aspect {
    Count,
    /// The smooth count, or a script's colour.
    Shade,
    Distance,
    Mark(Mark),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Finding {
    Agrees,
    /// It disagrees, but so do the true values of points very near it.
    Chaotic,
    Wrong(Aspect),
}

/// A verdict in one word, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    /// The stable pixels agree, and there are enough of them.
    Passed,
    /// Too few pixels are stable or could be checked, or the counts as a whole are unlike the true ones.
    Inconclusive,
    /// Some stable pixels are wrong.
    Failed,
}

/// Why nothing can be told.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Doubt {
    FewStable,
    UnlikeCounts,
    FewProbes,
}

/// What came of holding a picture's pixels against better ones. It displays as a line for the user.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Verdict {
    /// The pixels that agree.
    pub agreeing: usize,
    /// Those that disagree, but whose true value changes within 1/64 of a pixel.
    pub chaotic: usize,
    /// Those that disagree with no such excuse.
    pub wrong: usize,
    /// Those of the agreeing pixels whose count was proven by exact arithmetic.
    pub confirmed: usize,
    /// Of an even sample of the pixels, those that were shown never to escape. A script's are not counted.
    pub inside: usize,
    /// Those of that sample that had neither escaped nor been shown inside at the limit. They are drawn as inside.
    pub out_of_steps: usize,
    /// The size of that sample.
    pub(crate) even: usize,
    /// Those of the wrong pixels that have the right count.
    pub(crate) wrong_shades: usize,
    pub(crate) wrong_distances: usize,
    pub(crate) wrong_marks: usize,
    /// How many may be wrong in a pass.
    pub(crate) allowance: usize,
    pub(crate) doubt: Option<Doubt>,
    /// How many pictures it is of, and how many of those have no confirmed pixel.
    pub(crate) pictures: usize,
    pub(crate) cross_checked: usize,
}

impl Verdict {
    /// Of one picture.
    pub(crate) fn of(findings: &[Finding], are_counts_alike: bool, confirmed: usize) -> Self {
        let count = |wanted: Finding| findings.iter().filter(|&&finding| finding == wanted).count();
        let agreeing = count(Finding::Agrees);
        let chaotic = count(Finding::Chaotic);
        let has_few_stable = agreeing == 0 || agreeing * FEWEST_AGREEING < findings.len();
        let doubts = [(has_few_stable, Doubt::FewStable), (!are_counts_alike, Doubt::UnlikeCounts)];
        Self {
            agreeing,
            chaotic,
            wrong: findings.len() - agreeing - chaotic,
            wrong_shades: count(Finding::Wrong(Aspect::Shade)),
            wrong_distances: count(Finding::Wrong(Aspect::Distance)),
            wrong_marks: Mark::ALL.map(|mark| count(Finding::Wrong(Aspect::Mark(mark)))).iter().sum(),
            confirmed,
            doubt: doubts.into_iter().find_map(|(holds, doubt)| holds.then_some(doubt)),
            pictures: 1,
            cross_checked: usize::from(confirmed == 0),
            ..Self::default()
        }
    }

    /// Of the pictures of both. It is no better than the worse.
    #[must_use]
    pub(crate) fn and(self, other: Self) -> Self {
        Self {
            agreeing: self.agreeing + other.agreeing,
            chaotic: self.chaotic + other.chaotic,
            wrong: self.wrong + other.wrong,
            wrong_shades: self.wrong_shades + other.wrong_shades,
            wrong_distances: self.wrong_distances + other.wrong_distances,
            wrong_marks: self.wrong_marks + other.wrong_marks,
            confirmed: self.confirmed + other.confirmed,
            inside: self.inside + other.inside,
            out_of_steps: self.out_of_steps + other.out_of_steps,
            even: self.even + other.even,
            allowance: self.allowance + other.allowance,
            doubt: self.doubt.or(other.doubt),
            pictures: self.pictures + other.pictures,
            cross_checked: self.cross_checked + other.cross_checked,
        }
    }

    pub(crate) fn total(&self) -> usize {
        self.agreeing + self.chaotic + self.wrong
    }

    /// A self-check fails on one wrong pixel; a comparison allows 1 in 2000, unless they lie together.
    pub fn outcome(&self) -> Outcome {
        match self.doubt {
            _ if self.wrong > self.allowance => Outcome::Failed,
            Some(_) => Outcome::Inconclusive,
            None => Outcome::Passed,
        }
    }

    /// What the user must not miss.
    pub(crate) fn warning(&self) -> Option<String> {
        match self.doubt {
            _ if self.wrong > 0 => Some("some pixels are wrong; `mandelscope compare` shows which".into()),
            doubt => doubt.map(|doubt| format!("the self-check cannot tell whether the pixels are right: {doubt}")),
        }
    }

    /// Nothing if they are few.
    pub(crate) fn percent_out_of_steps(&self) -> Option<usize> {
        (self.out_of_steps * FEW_OUT_OF_STEPS > self.even)
            .then(|| (100 * self.out_of_steps + self.even / 2) / self.even)
    }

    pub(crate) fn shortage(&self) -> Option<String> {
        self.percent_out_of_steps()
            .map(|percent| format!("{percent}% of the pixels ran out of steps, and are drawn as inside"))
    }

    /// What the check rests on.
    pub(crate) fn evidence(&self) -> String {
        let Self { confirmed, pictures, cross_checked, .. } = *self;
        match cross_checked {
            _ if confirmed == 0 => "only cross-checked, as exact arithmetic would cost too much".into(),
            0 => format!("{confirmed} confirmed by exact arithmetic"),
            _ => format!(
                "{confirmed} confirmed by exact arithmetic, but {cross_checked} of {pictures} pictures only cross-checked"
            ),
        }
    }
}

impl Outcome {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Passed => "passed",
            Self::Inconclusive => "inconclusive",
            Self::Failed => "failed",
        }
    }
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::FewStable => "too few of them are stable",
            Self::UnlikeCounts => "their counts as a whole are unlike the true ones",
            Self::FewProbes => "too few of them could be checked",
        })
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.pictures == 0 {
            return f.write_str("no self-check");
        }
        let Self { agreeing, chaotic, wrong, .. } = self;
        let name = self.outcome().name();
        let outcome = if self.outcome() == Outcome::Passed { name.into() } else { name.to_uppercase() };
        write!(
            f,
            "self-check {outcome}: of {} probes {agreeing} agree, {chaotic} chaotic, {wrong} wrong",
            self.total()
        )?;
        if self.outcome() == Outcome::Passed { write!(f, "; {}", self.evidence()) } else { Ok(()) }
    }
}
