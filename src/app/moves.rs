//! The deep-zoomer's moves: searches in the background, each of which ends in a flight.

use glam::{DMat2, DVec2};
use serde::{Deserialize, Serialize};

use super::steering::way_back;
use super::task::Errand;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::plan::{MisiurewiczPoint, Nucleus, find_misiurewicz_point, find_nucleus, find_skew};
use crate::scene::{Scene, View};

/// A search about the pointer tries views of these heights, as shares of the whole.
const SEARCHED_SHARES: [f64; 4] = [0.04, 0.12, 0.35, 1.0];

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Move {
    /// With the share of the way to go, in log zoom.
    ToMinibrot(f64),
    ToSpiral,
    Unskew,
    BackToDetail,
}

#[derive(Serialize, Deserialize)]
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

/// About a `place` in the view, or else all of it.
#[derive(Serialize, Deserialize)]
pub struct Search {
    pub chosen: Move,
    #[serde(with = "crate::scene::wire")]
    pub scene: Scene,
    pub place: Option<DVec2>,
}

impl Errand for Search {
    type Outcome = Found;

    async fn run(self, control: &Control) -> Result<Found> {
        let Self { chosen, ref scene, place } = self;
        match chosen {
            Move::ToMinibrot(share) => {
                near(scene, place, |scene| find_nucleus(scene, control)).map(|it| Found::Minibrot(it, share))
            }
            Move::ToSpiral => near(scene, place, |scene| find_misiurewicz_point(scene, control)).map(Found::Spiral),
            Move::Unskew => find_skew(scene, control).map(Found::Skew),
            Move::BackToDetail => way_back(scene, control).map(Found::Detail),
        }
    }
}
