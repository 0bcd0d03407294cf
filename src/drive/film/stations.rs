//! The limits and the tones of a whole film, from surveys at *stations* along each stretch.
//!
//! They are all made first, so that every shard and every resumed run has the same.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::supply::Supply;
use super::{Film, Stretch};
use crate::color::{Colorizer, Steady, Tone};
use crate::control::Control;
use crate::engine::Survey;
use crate::error::Result;
use crate::scene::Scene;
use crate::scene::timeline::Toning;

/// An automatic limit falls by at most this factor from one station to the next.
const LIMIT_DECAY: f64 = 0.9;
/// Where a stretch pans, and where its formula changes, it has at least this many gaps between stations.
const PANNING_GAPS: f64 = 3.0;
const MORPHING_GAPS: f64 = 8.0;
const MORPHING_GAPS_A_SECOND: f64 = 2.0;

/// Those of one stretch.
pub struct Stations {
    /// Evenly from its wide end to its deep one.
    surveys: Vec<Survey>,
    steady: Option<Arc<Steady>>,
}

fn survey_stretch(film: &Film, stretch: &Stretch, supply: &mut Supply, control: &Control) -> Result<Vec<Survey>> {
    let leg = film.timeline.leg(stretch.leg);
    let [wide, deep] = [0.0, 1.0].map(|inward| stretch.scene_at(&leg, inward));
    let seconds = stretch.frames / film.timeline.filming.fps;
    let least = match () {
        () if wide.dynamics() != deep.dynamics() => MORPHING_GAPS.max(seconds * MORPHING_GAPS_A_SECOND),
        () if wide.view.center() != deep.view.center() => PANNING_GAPS,
        () => 1.0,
    };
    let most = if stretch.rings.is_some() { f64::MAX } else { stretch.frames };
    let gaps = (stretch.descent.doublings - 1e-9).max(least).min(most).ceil() as usize;
    supply.aim_at(&deep);
    let mut surveys: Vec<Survey> = Vec::new();
    for station in (0..=gaps).rev() {
        let guess = surveys.last().map(|deeper| deeper.limit / 2);
        surveys.push(supply.survey(&stretch.scene_at(&leg, station as f64 / gaps as f64), guess, control)?);
    }
    surveys.reverse();
    for station in (1..=gaps).filter(|_| deep.given_limit().is_none()) {
        surveys[station].limit = surveys[station].limit.max((surveys[station - 1].limit as f64 * LIMIT_DECAY) as u64);
    }
    Ok(surveys)
}

impl Stations {
    /// For each stretch. Those of one formula share their steady curves, which are anchored at its last key.
    pub fn of_film(film: &Film, supply: &mut Supply, control: &Control) -> Result<Vec<Self>> {
        let survey =
            |stretch: &Stretch| Ok(Self { surveys: survey_stretch(film, stretch, supply, control)?, steady: None });
        let mut all: Vec<Self> = film.stretches.iter().map(survey).collect::<Result<_>>()?;
        let scenes: Vec<&Scene> = film.stretches.iter().map(|it| film.timeline.leg(it.leg).scenes()[it.side]).collect();
        for last in (0..all.len()).rev().filter(|_| film.timeline.filming.tone == Toning::Steady) {
            if all[last].steady.is_some() || !scenes[last].follows_tone() {
                continue;
            }
            let is_akin = |&index: &usize| {
                let [own, other] = [scenes[last], scenes[index]];
                other.follows_tone()
                    && own.formula.has_form_of(&other.formula)
                    && own.julia.is_some() == other.julia.is_some()
            };
            let family: Vec<usize> = (0..=last).filter(is_akin).collect();
            let tones: Vec<Tone> =
                family.iter().flat_map(|&index| &all[index].surveys).map(|survey| survey.tone).collect();
            let steady = Arc::new(Steady::through(&tones, &all[last].at(film.stretches[last].descent.deep).tone));
            family.into_iter().for_each(|index| all[index].steady = Some(steady.clone()));
        }
        Ok(all)
    }

    fn place_of(&self, inward: f64) -> f64 {
        inward.clamp(0.0, 1.0) * (self.surveys.len() - 1) as f64
    }

    /// The limit and the tone change gradually from station to station. The limit is never below a station's own.
    pub fn at(&self, inward: f64) -> Survey {
        let place = self.place_of(inward);
        let [outer, inner] = [place.floor(), place.ceil()].map(|station| &self.surveys[station as usize]);
        let limit = outer.limit as f64 * (inner.limit as f64 / outer.limit.max(1) as f64).powf(place.fract());
        Survey { limit: limit.round() as u64, tone: outer.tone.mixed(&inner.tone, place.fract()) }
    }

    /// A frame's: with the limit that its scene gives, if it does.
    pub fn for_scene(&self, scene: &Scene, inward: f64) -> Survey {
        let survey = self.at(inward);
        Survey { limit: scene.given_limit().unwrap_or(survey.limit), ..survey }
    }

    /// The highest along a part of the stretch.
    pub fn limit_over(&self, inward: RangeInclusive<f64>) -> u64 {
        let [first, last] = [self.place_of(*inward.start()).round(), self.place_of(*inward.end()).round()];
        self.surveys[first as usize..=last as usize].iter().map(|survey| survey.limit).max().unwrap_or(0)
    }

    pub fn colorizer(&self, scene: &Scene, survey: &Survey) -> Colorizer {
        let colorizer = Colorizer::new(scene, &survey.tone, survey.limit).on_ground(0.0);
        self.steady.iter().fold(colorizer, |colorizer, steady| colorizer.steadied(steady))
    }
}
