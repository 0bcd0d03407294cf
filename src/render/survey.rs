//! A quick look at a view, on the CPU, to choose its iteration limit and its tone.
//!
//! It depends on the scene alone, so every tile, shard and back end gets the same answer.

use glam::DVec2;

use super::critical::suits;
use super::spots::{Spot, spots_of};
use crate::color::{Balance, Shares, Tone};
use crate::control::Control;
use crate::cpu;
use crate::error::Result;
use crate::field::{Grid, Sample};
use crate::plan::{Plan, Planner, Rung, stays_bounded};
use crate::scene::{KallesMethod, Scene, Source, UPWARDS};

/// 32 by 18 in a wide picture, as for the self-check.
const PIXELS: u64 = 576;
/// Equalisation shows every bump of the histogram.
const EQUALIZING_PIXELS: u64 = 8192;
/// Columns and rows of the pairs that a balance is made from.
const PAIRS: [u32; 2] = [40, 24];
const LEAST_LIMIT: u64 = 1000;
/// How far past the last escape the search goes while much of the view is undecided.
const PATIENCE: u64 = 64;
/// Much of a view is undecided if more than one pixel in this many is.
const MUCH: usize = 20;
/// Undecided pixels take every step up to the limit. While they are many, it is not raised for a few stragglers:
/// at most this many, whose counts are this many times those of all others. A symmetric view has them in fours.
const STRAGGLERS: usize = 4;
const STRAGGLING: u64 = 8;
/// If nothing has escaped by here, a long reference orbit is made only if something may yet.
const SCOUTING_FROM: u64 = 1 << 17;

#[derive(Clone, Copy, Debug)]
pub struct Survey {
    pub limit: u64,
    pub tone: Tone,
}

/// How far the search for a limit goes.
struct Search {
    /// Where it gives up, and where it does so if nothing has escaped.
    usual_ceiling: u64,
    blank_ceiling: u64,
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
        Self { usual_ceiling: if is_first_releases { slow } else { blank_ceiling }, blank_ceiling, is_first_releases }
    }

    fn ceiling(&self, samples: &[Sample]) -> u64 {
        if highest(samples).is_none_or(|count| count > self.usual_ceiling) {
            self.blank_ceiling
        } else {
            self.usual_ceiling
        }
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

/// The parts of a tone. Each takes a look of its own.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Tones {
    rough: bool,
    fine: bool,
    balance: bool,
}

impl Tones {
    pub const ALL: Self = Self { rough: true, fine: true, balance: true };

    #[must_use]
    pub fn with_balance(self) -> Self {
        Self { balance: true, ..self }
    }

    /// Those that a scene's colours follow.
    pub fn of(scene: &Scene) -> Self {
        let mut tones = Self::default();
        for layer in scene.coloring.stack().filter(|_| !scene.formula.paints()) {
            match layer.source {
                Source::Balanced | Source::Ripples | Source::Distance => tones.balance = true,
                Source::Smooth | Source::Bands => tones.rough |= layer.cycle.is_none(),
                Source::Equalized => tones.fine = true,
                Source::Kalles => {
                    (tones.rough, tones.fine) =
                        (true, tones.fine || scene.coloring.kalles.method == KallesMethod::Stretched)
                }
                source => tones.balance |= source.mark().is_some(),
            }
        }
        tones
    }
}

/// Pairs of places over the middle of the view. They are the same points whatever the picture's size and shape,
/// so that all pictures of a view get the same colours.
fn pair_places() -> Vec<DVec2> {
    let [columns, rows] = PAIRS.map(f64::from);
    let place = |(index, cell): (u32, DVec2)| {
        // Scattered within their cells, since a lattice would beat with the patterns of a view.
        let within = DVec2::from(Grid::tile([0; 2], [1; 2]).subsample(index).jitter.map(f64::from));
        (cell + within + 0.5 - DVec2::new(columns, rows) / 2.0) / rows * UPWARDS
    };
    (0..).zip(Grid::tile([0; 2], PAIRS).places()).map(place).collect()
}

/// In the picture: each place, and then its partner.
fn pairs(scene: &Scene, places: &[DVec2]) -> Vec<DVec2> {
    let heights = places.iter().flat_map(|place| [0.0, Balance::PAIR_GAP].map(|gap| place * UPWARDS + gap));
    heights.map(|heights| scene.middle() + heights * f64::from(scene.size[1])).collect()
}

/// `guess` is the limit of a nearby view, which saves the first rounds.
pub fn survey(planner: &mut Planner, scene: &Scene, guess: Option<u64>, control: &Control) -> Result<Survey> {
    survey_with(planner, scene, Tones::of(scene), guess, control).map(|(survey, _)| survey)
}

/// Also gives the spots, if the tones have the balance.
pub fn survey_with(
    planner: &mut Planner,
    scene: &Scene,
    tones: Tones,
    guess: Option<u64>,
    control: &Control,
) -> Result<(Survey, Vec<Spot>)> {
    let mut look = |limit: u64, places: &[DVec2]| {
        let is_direct = suits(planner, Rung::DirectF64, scene, limit, control)?;
        let plan = planner.plan(scene, if is_direct { Rung::DirectF64 } else { Rung::PerturbedF64 }, limit, control)?;
        cpu::iterate_places(&Plan { cycles: false, ..plan }, places, control)
    };
    let lattice = |pixels: u64| Grid::lattice(scene.size, pixels).places();
    let (limit, mut rough) = match scene.given_limit() {
        Some(limit) if tones.rough => (limit, look(limit, &lattice(PIXELS))?),
        Some(limit) => (limit, Vec::new()),
        None => find_limit(scene, guess, |limit| look(limit, &lattice(PIXELS)), control)?,
    };
    let paints = scene.formula.paints();
    let places = pair_places();
    let paired = if tones.balance { look(limit, &pairs(scene, &places))? } else { Vec::new() };
    let spots = spots_of(&places, paired.as_chunks().0, PAIRS[0] as usize, !paints);
    // A script's samples hold colours where others hold fractions.
    if paints {
        return Ok((Survey { limit, tone: Tone::default() }, spots));
    }
    let fine = if tones.fine { look(limit, &lattice(EQUALIZING_PIXELS))? } else { Vec::new() };
    if rough.is_empty() {
        rough = [&fine[..], &paired].concat();
    }
    let rough = Shares::of(&rough);
    let balance = Balance::of(paired.as_chunks().0);
    let fine = if tones.fine { Shares::of(&fine) } else { rough };
    let mut tone = Tone { rough, fine, balance: balance.unwrap_or_else(|| Balance::like(&rough)), ..Tone::default() };
    tone.measure_marks(&paired);
    Ok((Survey { limit, tone }, spots))
}

/// With the samples of the last look.
fn find_limit(
    scene: &Scene,
    guess: Option<u64>,
    mut look: impl FnMut(u64) -> Result<Vec<Sample>>,
    control: &Control,
) -> Result<(u64, Vec<Sample>)> {
    let search = Search::of(scene);
    let mut tried = guess.unwrap_or(0).clamp(LEAST_LIMIT, search.usual_ceiling);
    let mut samples = search.read(look(tried)?, tried);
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
        samples = search.read(look(tried)?, tried);
    }
    // The picture has pixels nearer the boundary than any of these, so it gets twice the highest count.
    let needed = highest(&samples).map_or(tried.min(PATIENCE * LEAST_LIMIT), |count| 2 * count).max(LEAST_LIMIT);
    Ok((needed.next_multiple_of(10u64.pow(needed.ilog10() - 1)), samples))
}

fn undecided(samples: &[Sample]) -> usize {
    samples.iter().filter(|sample| sample.reached_limit()).count()
}

fn is_much_undecided(samples: &[Sample]) -> bool {
    MUCH * undecided(samples) > samples.len()
}

/// The highest count that is worth its cost.
fn highest(samples: &[Sample]) -> Option<u64> {
    let mut counts: Vec<u64> = samples.iter().filter_map(|sample| sample.count()).collect();
    counts.sort_unstable_by(|a, b| b.cmp(a));
    let ends_stragglers = |pair: &[u64]| is_much_undecided(samples) && pair[0] > STRAGGLING * pair[1];
    let stragglers = counts.windows(2).take(STRAGGLERS).rposition(ends_stragglers).map_or(0, |index| index + 1);
    counts.get(stragglers).copied()
}

fn needs_more(samples: &[Sample], tried: u64) -> bool {
    let late = samples.iter().filter(|sample| sample.count() > Some(tried / 4)).count();
    is_much_undecided(samples) && highest(samples).is_none_or(|count| PATIENCE * count > tried)
        || undecided(samples) > 1 && late > 1
}
