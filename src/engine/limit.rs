//! Chooses an iteration limit, by looking at some pixels with higher and higher ones.

use crate::control::Control;
use crate::error::{Error, Result};
use crate::field::Sample;
use crate::plan::{Rung, stays_bounded};
use crate::scene::Scene;

const LEAST_LIMIT: u64 = 1000;
/// How far past the last escape the search goes while much of the view is undecided.
const PATIENCE: u64 = 64;
/// Much of a view is undecided if more than one pixel in this many is.
const MUCH: usize = 20;
/// Undecided pixels take every step up to the limit. While they are many, it is not raised for a few stragglers:
/// at most this many, whose counts are this many times those of all others. A symmetric view has them in fours.
const STRAGGLERS: usize = 4;
const STRAGGLING: u64 = 8;
/// Nor is it raised for the last so many, if that would make the picture this many times as dear.
const COSTLY_STRAGGLERS: usize = 8;
const COSTLY: u64 = 4;
/// The counts may go on after a gap, as where orbits creep through a neck. A deep view looks this many times farther
/// for that, and it takes one pixel in so many to show it.
const DEEP_GAP: u64 = 16;
const PAST_GAP: usize = 50;
/// If nothing has escaped by here, a long reference orbit is made only if something may yet.
const SCOUTING_FROM: u64 = 1 << 17;

/// How far the search for a limit goes.
struct Search {
    /// Where it gives up, and where it does so if nothing has escaped.
    usual_ceiling: u64,
    blank_ceiling: u64,
    is_deep: bool,
    /// The first release could not show a typed formula's pixels to be inside, and gave up on it sooner.
    /// The limit decides the colours, so stored scenes keep that search.
    is_first_releases: bool,
}

impl Search {
    fn of(scene: &Scene) -> Self {
        let is_deep = !Rung::DirectF64.resolves(scene);
        // A step by tapes costs more, and far more if it calls functions, whose reference orbit is slow too.
        let [tuned, by_tapes, slow] = if is_deep { [1 << 25, 1 << 20, 1 << 17] } else { [1 << 20, 1 << 16, 1 << 14] };
        let blank_ceiling = match scene.power() {
            Some(_) => tuned,
            None if scene.traits().has_functions => slow,
            None => by_tapes,
        };
        let is_first_releases = scene.formula.is_plain_script();
        Self {
            usual_ceiling: if is_first_releases { slow } else { blank_ceiling },
            blank_ceiling,
            is_deep,
            is_first_releases,
        }
    }

    fn ceiling(&self, samples: &[Sample]) -> u64 {
        if highest(samples).is_none_or(|count| count > self.usual_ceiling) {
            self.blank_ceiling
        } else {
            self.usual_ceiling
        }
    }

    /// Where to look for counts beyond a gap.
    fn past_gap(&self, tried: u64) -> u64 {
        if self.is_deep { self.blank_ceiling.min(DEEP_GAP * tried) } else { self.blank_ceiling }
    }

    fn read(&self, mut samples: Vec<Sample>, tried: u64) -> Vec<Sample> {
        if self.is_first_releases && tried <= self.usual_ceiling {
            samples
                .iter_mut()
                .filter(|sample| **sample == Sample::INSIDE)
                .for_each(|sample| *sample = Sample::AT_LIMIT);
        }
        samples
    }
}

/// With the samples of the last look.
pub fn find_limit(
    scene: &Scene,
    guess: Option<u64>,
    mut look: impl FnMut(u64) -> Result<Vec<Sample>>,
    control: &Control,
) -> Result<(u64, Vec<Sample>)> {
    let search = Search::of(scene);
    let mut tried = guess.unwrap_or(0).clamp(LEAST_LIMIT, search.usual_ceiling);
    let mut looks = Vec::new();
    let mut read = |looks: &mut Vec<(u64, usize)>, tried: u64| {
        let samples = look(tried)?;
        looks.push((tried, undecided(&samples)));
        Ok::<_, Error>(search.read(samples, tried))
    };
    let mut samples = read(&mut looks, tried)?;
    let mut has_scouted = Rung::DirectF64.resolves(scene);
    while tried < search.ceiling(&samples) && needs_more(&samples, tried) {
        if let Some(power) = scene.power()
            && tried >= SCOUTING_FROM
            && highest(&samples).is_none()
            && !std::mem::replace(&mut has_scouted, true)
            && stays_bounded(scene, power, search.ceiling(&samples), control)?
        {
            break;
        }
        tried =
            (4 * tried).min(if tried < search.usual_ceiling { search.usual_ceiling } else { search.ceiling(&samples) });
        samples = read(&mut looks, tried)?;
        if !is_much_undecided(&samples) && below_costly_stragglers(&samples, &looks).is_some() {
            break;
        }
    }
    let farther = search.past_gap(tried);
    if farther > tried && is_much_undecided(&samples) && highest(&samples).is_some() {
        let later = read(&mut looks, farther)?;
        if PAST_GAP * later.iter().filter(|sample| sample.count() > Some(tried)).count() > later.len() {
            samples = later;
        }
    }
    // The picture has pixels nearer the boundary than any of these, so it gets twice the highest count.
    let highest = below_costly_stragglers(&samples, &looks).or_else(|| highest(&samples));
    let needed = highest.map_or(tried.min(PATIENCE * LEAST_LIMIT), |count| 2 * count).max(LEAST_LIMIT);
    Ok((needed.next_multiple_of(10u64.pow(needed.ilog10() - 1)), samples))
}

fn undecided(samples: &[Sample]) -> usize {
    samples.iter().filter(|sample| sample.reached_limit()).count()
}

fn is_much_undecided(samples: &[Sample]) -> bool {
    MUCH * undecided(samples) > samples.len()
}

fn counts_from_highest(samples: &[Sample]) -> Vec<u64> {
    let mut counts: Vec<u64> = samples.iter().filter_map(|sample| sample.count()).collect();
    counts.sort_unstable_by(|a, b| b.cmp(a));
    counts
}

/// The count below the costly stragglers, if there are such. `looks` has each limit so far, with the pixels that it left
/// undecided. Those may take every step on a back end that is slower to show them inside.
fn below_costly_stragglers(samples: &[Sample], looks: &[(u64, usize)]) -> Option<u64> {
    let counts = counts_from_highest(samples);
    let modest = counts.get(COSTLY_STRAGGLERS).copied().filter(|_| counts.len() > MUCH * COSTLY_STRAGGLERS)?;
    let &(_, slow) = looks.iter().find(|&&(tried, _)| tried >= modest)?;
    let steps = |limit: u64| counts.iter().map(|&count| count.min(limit)).sum::<u64>() + slow as u64 * limit;
    (MUCH * slow > samples.len() && steps(2 * highest(samples)?) > COSTLY * steps(2 * modest)).then_some(modest)
}

/// The highest count, but for stragglers that lie far beyond the others.
fn highest(samples: &[Sample]) -> Option<u64> {
    let counts = counts_from_highest(samples);
    let ends_stragglers = |pair: &[u64]| is_much_undecided(samples) && pair[0] > STRAGGLING * pair[1];
    let stragglers = counts.windows(2).take(STRAGGLERS).rposition(ends_stragglers).map_or(0, |index| index + 1);
    counts.get(stragglers).copied()
}

fn needs_more(samples: &[Sample], tried: u64) -> bool {
    let late = samples.iter().filter(|sample| sample.count() > Some(tried / 4)).count();
    is_much_undecided(samples) && highest(samples).is_none_or(|count| PATIENCE * count > tried)
        || undecided(samples) > 1 && late > 1
}
