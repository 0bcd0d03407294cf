//! Makes a leg, by following a bound on the offsets along the reference.
//!
//! While that is tiny, it takes the long linear runs of the BLA table. Elsewhere it takes the series of each step.

use super::chain::{Chain, stretch_of};
use super::curve::{self, Series};
use super::{Key, Leg, Skips, UNCAPPED};
use crate::number::{Wide, pow2};
use crate::plan::bla::Bla;
use crate::plan::{PAGE, Page, Rule};
use crate::script::{DeepProgram, MAX_SKIP_PAIRS, SKIP_TOLERANCE_LOG2};

/// A look costs about as much as this many plain steps.
const WORTH_LOOKING: usize = 8;
/// A walk that finds nothing ends on a multiple of this, where those of other sizes do.
const WALK_ALIGNMENT: usize = 256;
/// A jump has *stalled* if offsets grow by less than this on it, and another like it follows. A shorter one does not pay.
const LEAST_GROWTH: f64 = 4.0;
const SHORTEST_STALLED: usize = 32;
/// The first rows tell whether a program keeps angles.
const TELLING_ROWS: usize = 6;

/// How a chain goes on where no linear run holds.
trait Curving: Sized {
    fn curved(&self, _skips: &Skips, _page: &Page, _row: usize) -> Option<Self> {
        None
    }
}

impl Curving for Chain<2> {}
impl Curving for Chain<3> {}
impl Curving for Chain<MAX_SKIP_PAIRS> {}

impl Curving for Chain<1> {
    #[inline(always)]
    fn curved(&self, skips: &Skips, page: &Page, row: usize) -> Option<Self> {
        let bias = skips.terms.bias;
        let (line, series) = match &skips.plan.rule {
            Rule::Tuned { power, .. } => curve::of_power(skips.plan, *power, page, row),
            Rule::Perturbed(program) if skips.is_curved => (page.single(row)?, skips.series(program, page, row)?),
            _ => return None,
        };
        self.then_curved(&line, &series, pow2(SKIP_TOLERANCE_LOG2 + bias)).filter(|_| self.may_drop_c(&line, bias))
    }
}

impl Skips<'_> {
    fn series(&self, program: &DeepProgram, page: &Page, row: usize) -> Option<Series> {
        self.known.series.get(row, || curve::of_program(self.plan, program, page, row, &page.single(row)?))
    }

    /// Whether a program of one pair has a series on any of its first rows.
    pub(super) fn keeps_angles(&self) -> bool {
        let Rule::Perturbed(program) = &self.plan.rule else { return true };
        let page = self.orbit.page(self.orbit.start);
        let mut rows = (self.orbit.start..).take(TELLING_ROWS).take_while(|&row| !self.orbit.is_end(row));
        rows.any(|row| self.series(program, &page, row).is_some())
    }

    pub(super) fn make(&self, key: Key) -> Leg {
        match self.plan.core() / 2 {
            1 => self.make_of::<1>(key),
            2 => self.make_of::<2>(key),
            3 => self.make_of::<3>(key),
            _ => self.make_of::<MAX_SKIP_PAIRS>(key),
        }
    }

    fn make_of<const PAIRS: usize>(&self, Key { row, sizes, cap }: Key) -> Leg
    where
        Chain<PAIRS>: Curving,
    {
        let [longest, aligned] = self.chains::<PAIRS>(row, sizes, 1 << cap);
        let has_stalled = cap == UNCAPPED
            && longest.length > 0
            && longest.bound() < Wide::new(LEAST_GROWTH, sizes[0])
            && self.promise::<PAIRS>(row + longest.length, longest.bound(), sizes[1])
                >= longest.length.min(WORTH_LOOKING);
        // Stalled jumps would end on every row in time, and each row would need its own legs.
        let chain = match has_stalled {
            false => longest,
            true if longest.length >= SHORTEST_STALLED => aligned,
            true => Chain::empty(sizes),
        };
        let first_try = match chain.length {
            0 if has_stalled => usize::MAX,
            0 => 1,
            _ => 0,
        };
        let (walk, bound) = self.walk::<PAIRS>(row + chain.length, chain.bound(), sizes[1], first_try);
        let Bla { a, b, skip } = chain.run;
        Leg {
            length: chain.length,
            walk,
            size: sizes[0],
            bend: chain.bend,
            matrices: [a.as_flattened(), &b].concat().into(),
            exponents: [skip.a_exponent, skip.b_exponent],
            size_after: bound.map(|bound| bound.exponent() + 1),
        }
    }

    /// The longest jump from `first` of at most `most` steps, and a like one that ends on a round number.
    fn chains<const PAIRS: usize>(&self, first: usize, sizes: [i32; 2], most: usize) -> [Chain<PAIRS>; 2]
    where
        Chain<PAIRS>: Curving,
    {
        let is_small = |chain: &Chain<PAIRS>| chain.bound().exponent() < self.terms.largest;
        let mut chain = Chain::empty(sizes);
        let mut aligned = chain;
        while chain.length < most && !self.orbit.is_end(first + chain.length) {
            let row = first + chain.length;
            let run = self.orbit.longest_run(row, chain.sizes_for_run(self.terms.bias), (most - chain.length) as u64);
            let longer = match run {
                Some((run, length)) => Some(chain.then(&run, length)),
                None => chain.curved(self, &self.orbit.page(row), row),
            };
            match longer.filter(is_small) {
                Some(longer) => chain = longer,
                None => break,
            }
            if (first + chain.length).trailing_zeros() + 1 >= chain.length.ilog2() {
                aligned = chain;
            }
        }
        [chain, aligned]
    }

    /// How far most offsets within a bound could jump from a row, up to what is worth a look.
    fn promise<const PAIRS: usize>(&self, row: usize, bound: Wide, c_size: i32) -> usize
    where
        Chain<PAIRS>: Curving,
    {
        match bound.exponent() <= self.terms.look {
            true => self.chains::<PAIRS>(row, [bound.exponent(), c_size], WORTH_LOOKING)[0].length,
            false => 0,
        }
    }

    /// About the most that the step from a row stretches an offset by.
    fn stretch<const PAIRS: usize>(&self, page: &Page, row: usize) -> Wide {
        match (&self.plan.rule, page.single::<PAIRS>(row)) {
            (Rule::Tuned { power, .. }, _) => page.z(row).power_slope(power.exponent).abs(),
            (_, Some(line)) => Wide::new(stretch_of(line.a.as_flattened()), line.skip.a_exponent),
            _ => Wide::ONE,
        }
    }

    /// The steps from `first` to a row from which a jump promises to pay, with a bound on the offsets there; or else to
    /// the row after one on which pixels may rebase. No jump is tried before `next_try` steps. It decides only the speed.
    fn walk<const PAIRS: usize>(
        &self,
        first: usize,
        mut bound: Wide,
        c_size: i32,
        mut next_try: usize,
    ) -> (usize, Option<Wide>)
    where
        Chain<PAIRS>: Curving,
    {
        let last = (first + WALK_ALIGNMENT / 2).next_multiple_of(WALK_ALIGNMENT);
        let mut page = self.orbit.page(first);
        for (steps, row) in (first..last).enumerate() {
            if steps > 0 && row.is_multiple_of(PAGE) {
                page = self.orbit.page(row);
            }
            if steps >= next_try {
                let length = self.promise::<PAIRS>(row, bound, c_size);
                if length == WORTH_LOOKING {
                    return (steps, Some(bound));
                }
                next_try = steps + length + 1;
            }
            if self.orbit.is_end(row) || bound * (1.0 + self.plan.rebase_ratio) >= page.landing(row).size {
                return (steps + 1, None);
            }
            bound = bound * self.stretch::<PAIRS>(&page, row) + Wide::new(1.0, c_size);
        }
        (last - first, Some(bound))
    }
}
