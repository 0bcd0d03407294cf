//! A quick look at a view, on the CPU, to choose its iteration limit and its tone.
//!
//! It depends on the scene alone, so every tile, shard and back end gets the same answer.

use glam::DVec2;
use serde::{Deserialize, Serialize};

use super::critical::suits;
use super::limit::find_limit;
use super::spots::{Spot, spots_of};
use crate::color::{Balance, Shares, Tone};
use crate::control::Control;
use crate::cpu;
use crate::error::Result;
use crate::field::Grid;
use crate::plan::{Plan, Planner, Rung};
use crate::scene::{KallesMethod, Scene, Source, UPWARDS};

/// 32 by 18 in a wide picture, as for the self-check.
const PIXELS: u64 = 576;
/// Equalisation shows every bump of the histogram.
const EQUALIZING_PIXELS: u64 = 8192;
/// Columns and rows of the pairs that a balance is made from.
const PAIRS: [u32; 2] = [40, 24];

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Survey {
    pub limit: u64,
    pub tone: Tone,
}

/// The parts of a tone. Each takes a look of its own.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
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

    /// A film's steady curves are drawn through these.
    #[must_use]
    pub fn with_knots(self) -> Self {
        Self { rough: true, balance: true, ..self }
    }

    /// Those that a scene's colours follow.
    pub fn of(scene: &Scene) -> Self {
        let mut tones = Self::default();
        for layer in scene.coloring.within(scene.possible_channels()).stack() {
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
    let channels = scene.channels();
    let places = pair_places();
    let mut paired = if tones.balance { look(limit, &pairs(scene, &places))? } else { Vec::new() };
    let spots = spots_of(&places, paired.as_chunks().0, PAIRS[0] as usize, !channels.colors);
    if !scene.follows_tone() {
        return Ok((Survey { limit, tone: Tone::default() }, spots));
    }
    let mut fine = if tones.fine { look(limit, &lattice(EQUALIZING_PIXELS))? } else { Vec::new() };
    for sample in rough.iter_mut().chain(&mut fine).chain(&mut paired) {
        *sample = channels.counted(*sample);
    }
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
