//! Help in finding detail: the wheel's lean, the autopilot, and the way back from an empty view.

use glam::DVec2;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::control::Control;
use crate::drive::live::Outlook;
use crate::engine::{Spot, Tones, survey_with};
use crate::error::{Error, Result};
use crate::number::Decimal;
use crate::plan::Planner;
use crate::scene::{Scene, View};

/// In view heights: the wheel leans towards detail within the first, by at most the second.
const LEAN_RADIUS: f64 = 0.3;
const MOST_LEAN: f64 = 0.08;
/// Detail this near the pointer needs no lean.
const ON_DETAIL: f64 = 0.02;
/// The autopilot picks a new turn after this many doublings, within this many view heights of the middle.
const DOUBLINGS_A_TURN: f64 = 2.5;
const TURN_RADIUS: f64 = 0.35;
/// It zooms about a place this much farther out than its target, which draws the target to the middle.
const CENTERING: f64 = 1.6;
/// Seconds in which it swings 63% of the way to a new target.
const TURN_EASING: f64 = 0.15;
/// It likes detail this fine, in view heights: finer is noise, and coarser is nearly empty.
const LIKED_DISTANCE: f64 = 0.001;

/// The scout's spots, where they lie in a view now. None if it looked at something else.
pub fn spots_in(outlook: &Outlook, scene: &Scene) -> Option<Vec<Spot>> {
    let seen = &outlook.request.scene;
    let scale = (seen.view.height() / scene.view.height()).to_f64();
    let middle = scene.view.place_of(seen.view.offset_from(scene.view.center()));
    let moved = |spot: &Spot| Spot {
        place: middle + scene.view.place_of(seen.view.offset_of(spot.place)),
        distance: spot.distance * scale,
        ..*spot
    };
    let is_near = seen.dynamics() == scene.dynamics() && scale.log2().abs() < 3.0 && middle.length() < 4.0;
    is_near.then(|| outlook.spots.iter().map(moved).collect())
}

fn nearest(spots: &[Spot], place: DVec2) -> Option<(&Spot, f64)> {
    spots.iter().map(|spot| (spot, spot.place.distance(place) + spot.distance)).min_by(|a, b| a.1.total_cmp(&b.1))
}

/// Remembers how each zoom in has leant, so that zooming out retraces it.
#[derive(Default)]
pub struct Lean {
    pointer: DVec2,
    /// The place that each was about, and its doublings.
    zooms: Vec<(DVec2, f64)>,
}

impl Lean {
    /// The zooms to make for a turn of the wheel.
    pub fn zooms(&mut self, pointer: DVec2, doublings: f64, spots: &[Spot]) -> Vec<(DVec2, f64)> {
        if std::mem::replace(&mut self.pointer, pointer) != pointer {
            self.zooms.clear();
        }
        if doublings > 0.0 {
            let detail = nearest(spots, pointer)
                .filter(|&(spot, apart)| apart < LEAN_RADIUS && spot.place.distance(pointer) > ON_DETAIL);
            let place =
                pointer + detail.map_or(DVec2::ZERO, |(spot, _)| (spot.place - pointer).clamp_length_max(MOST_LEAN));
            self.zooms.push((place, doublings));
            return vec![(place, doublings)];
        }
        let mut left = -doublings;
        let mut retraced = Vec::new();
        while left > 0.0 {
            let (place, made) = self.zooms.pop().unwrap_or((pointer, left));
            retraced.push((place, -made.min(left)));
            self.zooms.extend((made > left).then_some((place, made - left)));
            left -= made;
        }
        retraced
    }
}

pub struct Autopilot {
    target: Option<[Decimal; 2]>,
    /// That it zooms about.
    place: DVec2,
    /// log2 of the view's height at the last turn.
    turned_at: f64,
    /// The number of the outlook that the target was chosen from.
    outlook: u64,
    dice: Pcg64,
}

impl Autopilot {
    pub fn new(seed: u64) -> Self {
        Self {
            target: None,
            place: DVec2::ZERO,
            turned_at: f64::INFINITY,
            outlook: 0,
            dice: Pcg64::seed_from_u64(seed),
        }
    }

    /// The place to zoom about, and whether in or out. It backs out of a view that has nothing.
    pub fn steer(&mut self, scene: &Scene, outlook: &Outlook, seconds: f32) -> (DVec2, f64) {
        let view = &scene.view;
        let place_of = |point: &[Decimal; 2]| -view.place_of(view.offset_from(point.each_ref()));
        if std::mem::replace(&mut self.outlook, outlook.number) != outlook.number
            && let Some(spots) = spots_in(outlook, scene)
        {
            let takes_turn = self.turned_at - view.height().log2() > DOUBLINGS_A_TURN;
            let wish = match self.target.as_ref().filter(|_| !takes_turn) {
                Some(target) => place_of(target),
                None => {
                    self.turned_at = view.height().log2();
                    DVec2::from_angle(self.dice.random_range(0.0..std::f64::consts::TAU))
                        * TURN_RADIUS
                        * self.dice.random::<f64>()
                }
            };
            self.target = best_near(&spots, wish).map(|spot| view.point_at(spot.place));
        }
        let wanted =
            self.target.as_ref().map_or(DVec2::ZERO, |target| (place_of(target) * CENTERING).clamp_length_max(1.0));
        self.place = wanted.lerp(self.place, (-f64::from(seconds) / TURN_EASING).exp());
        (self.place, if self.target.is_some() { 1.0 } else { -1.0 })
    }
}

/// Low counts are liked too: high ones lie by the inside, where a zoom grows slow and ends in black.
fn best_near(spots: &[Spot], wish: DVec2) -> Option<&Spot> {
    let lowest = spots.iter().filter_map(|spot| spot.count).min()? as f64;
    let cost = |spot: &Spot| {
        let fineness = (spot.distance / LIKED_DISTANCE).log2();
        let height = spot.count.map_or(f64::INFINITY, |count| (count as f64 / lowest).log2());
        spot.place.distance(wish) + 0.04 * fineness.max(-0.25 * fineness) + 0.08 * height
    };
    spots.iter().min_by(|a, b| cost(a).total_cmp(&cost(b)))
}

/// Zooms out until there is detail, and centres on some.
pub fn way_back(scene: &Scene, control: &Control) -> Result<View> {
    let mut scene = scene.clone();
    let mut planner = Planner::default();
    let mut doublings = 1.0f64;
    let home = scene.home_view();
    while scene.view.height() < home.height() {
        scene.view.zoom_about(DVec2::ZERO, -doublings);
        doublings *= 1.3;
        let (_, spots) = survey_with(&mut planner, &scene, Tones::default().with_balance(), None, control)?;
        if let Some((spot, _)) =
            nearest(&spots, DVec2::ZERO).filter(|_| spots.iter().any(|spot| spot.distance < ON_DETAIL))
        {
            scene.view.pan(best_near(&spots, spot.place).unwrap_or(spot).place);
            return Ok(scene.view);
        }
    }
    Some(home)
        .filter(|home| *home != scene.view)
        .ok_or_else(|| Error::Failed("this formula shows no detail even as a whole".into()))
}
