//! Finding minibrots and spirals.

use super::Error;
use crate::control::Control;
use crate::plan::{self, MisiurewiczPoint, Nucleus};
use crate::scene::{Scene, View};

/// A small copy of the whole set.
#[derive(Clone, Debug)]
pub struct Minibrot {
    nucleus: Nucleus,
    found_in: Scene,
    is_unskewed: bool,
}

/// The centre of a spiral or of a branching: a Misiurewicz point.
#[derive(Clone, Debug)]
pub struct Spiral {
    point: MisiurewiczPoint,
    found_in: Scene,
}

/// Each of these gives [`Error::Failed`] if the view holds none, and [`Error::Input`] if the formula cannot have one.
impl Scene {
    /// The minibrot of lowest period in view.
    pub fn find_minibrot(&self, control: &Control) -> Result<Minibrot, Error> {
        Ok(Minibrot { nucleus: plan::find_nucleus(self, control)?, found_in: self.clone(), is_unskewed: false })
    }

    /// The centre of a spiral in view.
    pub fn find_spiral(&self, control: &Control) -> Result<Spiral, Error> {
        Ok(Spiral { point: plan::find_misiurewicz_point(self, control)?, found_in: self.clone() })
    }
}

impl Minibrot {
    /// The steps after which the orbit of its nucleus repeats.
    pub fn period(&self) -> u64 {
        self.nucleus.period
    }

    /// Its scenes are then stretched so that it has the whole set's shape.
    #[must_use]
    pub fn unskewed(self) -> Self {
        Self { is_unskewed: true, ..self }
    }

    /// The scene that it was found in, moved to show it whole and with no stretch.
    pub fn scene(&self) -> Scene {
        self.scene_with(self.nucleus.view_like(&self.unstretched()))
    }

    /// The same, only a `share` of the way there, from 0 to 1. At 0.5 the pattern about it is doubled.
    pub fn part_way(&self, share: f64) -> Scene {
        let share = if share.is_nan() { 1.0 } else { share.clamp(0.0, 1.0) };
        self.scene_with(self.nucleus.part_way(&self.unstretched(), share))
    }

    fn unstretched(&self) -> View {
        View { stretch: 1.0, ..self.found_in.view.clone() }
    }

    fn scene_with(&self, mut view: View) -> Scene {
        if self.is_unskewed {
            view.straighten(self.nucleus.skew);
        }
        Scene { view, ..self.found_in.clone() }
    }
}

impl Spiral {
    /// The steps before its orbit lands on a cycle.
    pub fn preperiod(&self) -> u64 {
        self.point.preperiod
    }

    /// The steps of that cycle.
    pub fn period(&self) -> u64 {
        self.point.period
    }

    /// The scene that it was found in, centred on it to 40 digits below the span.
    pub fn scene(&self) -> Scene {
        let [re, im] = self.point.center.clone();
        Scene { view: View { re, im, ..self.found_in.view.clone() }, ..self.found_in.clone() }
    }
}
