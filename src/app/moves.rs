//! The deep-zoomer's moves: searches in the background, each of which ends in a flight.

use glam::{DMat2, DVec2};

use super::explorer::Explorer;
use super::steering::way_back;
use super::task::Task;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::plan::{MisiurewiczPoint, Nucleus, find_misiurewicz_point, find_nucleus, find_skew};
use crate::scene::{Scene, View};

/// A search about the pointer tries views of these heights, as shares of the whole.
const SEARCHED_SHARES: [f64; 4] = [0.04, 0.12, 0.35, 1.0];
const DOUBLINGS_INTO_SPIRAL: f64 = 3.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Move {
    /// With the share of the way to go, in log zoom.
    ToMinibrot(f64),
    ToSpiral,
    Unskew,
    BackToDetail,
}

pub enum Found {
    Minibrot(Nucleus, f64),
    Spiral(MisiurewiczPoint),
    Skew(DMat2),
    Detail(View),
}

/// What `find` gives in the smallest view about a place that has any.
fn near<T>(scene: &Scene, place: Option<DVec2>, find: impl Fn(&Scene) -> Result<T>) -> Result<T> {
    let Some(place) = place else { return find(scene) };
    let about = |share: f64| {
        let mut small = Scene { size: [scene.size[1]; 2], ..scene.clone() };
        small.view.pan(place);
        small.view.set_height(scene.view.height() * share);
        find(&small)
    };
    let is_final = |outcome: &Result<T>| !matches!(outcome, Err(Error::Failed(_)));
    SEARCHED_SHARES.into_iter().map(about).find(is_final).unwrap_or_else(|| find(scene))
}

impl Move {
    fn search(self, scene: &Scene, place: Option<DVec2>, control: &Control) -> Result<Found> {
        match self {
            Self::ToMinibrot(share) => {
                near(scene, place, |scene| find_nucleus(scene, control)).map(|it| Found::Minibrot(it, share))
            }
            Self::ToSpiral => near(scene, place, |scene| find_misiurewicz_point(scene, control)).map(Found::Spiral),
            Self::Unskew => find_skew(scene, control).map(Found::Skew),
            Self::BackToDetail => way_back(scene, control).map(Found::Detail),
        }
    }
}

impl Explorer {
    pub(super) fn start_move(&mut self, chosen: Move) {
        self.autopilot = None;
        self.navigator.finish(&mut self.scene.view);
        let scene = self.scene.clone();
        let place = self.pointed;
        self.search = Some(Task::start(&self.context, 1, move |control| chosen.search(&scene, place, control)));
    }

    /// Returns what to tell the user.
    pub(super) fn go_to(&mut self, found: Found) -> String {
        self.history.commit(&self.scene);
        let view = &self.scene.view;
        let (target, told) = match found {
            Found::Minibrot(minibrot, 1.0) => {
                (minibrot.view_like(view), format!("Flying to a minibrot of period {}", minibrot.period))
            }
            Found::Minibrot(minibrot, share) => {
                let told = format!("Flying {}% of the way to a minibrot of period {}", 100.0 * share, minibrot.period);
                (minibrot.part_way(view, share), told)
            }
            Found::Spiral(MisiurewiczPoint { preperiod, period, center: [re, im] }) => {
                let mut target = View { re, im, ..view.clone() };
                target.zoom_about(DVec2::ZERO, DOUBLINGS_INTO_SPIRAL);
                (target, format!("Flying to a centre of preperiod {preperiod} and period {period}"))
            }
            Found::Detail(target) => (target, "Flying back to some detail".into()),
            Found::Skew(skew) => {
                self.leap(|scene| scene.view.straighten(skew));
                return match self.scene.view.stretch {
                    1.0 => "This view needs no stretch".into(),
                    stretch => format!("Stretched {stretch:.2} times"),
                };
            }
        };
        self.navigator.fly(&self.scene.view, target, None);
        told
    }
}
