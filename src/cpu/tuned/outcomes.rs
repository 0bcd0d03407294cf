//! Where the tuned kernels put what they find.

use glam::{DMat2, DVec2};

use crate::field::marks::{Ending, Trail};
use crate::field::{Sample, Slope};
use crate::plan::Plan;
use crate::script::Power;

pub struct Outcomes<'a> {
    pub plan: &'a Plan,
    pub power: Power,
    pub julia: Option<DVec2>,
    /// How many a pixel carries. With a complex derivative, the tangent upwards is that rightwards times `upwards`.
    pub tangents: usize,
    upwards: DVec2,
    pub samples: Vec<Sample>,
    /// Kept only for a script's colours and for marks.
    pub last_z: Vec<DVec2>,
    pub trails: Vec<Trail>,
    /// Kept only for marks: the step on which each passed the working radius.
    pub exits: Vec<u64>,
}

impl<'a> Outcomes<'a> {
    pub fn new(plan: &'a Plan, power: Power, count: usize) -> Self {
        let DMat2 { x_axis: right, y_axis: up } = plan.frame.axes;
        Self {
            plan,
            power,
            julia: plan.julia,
            tangents: usize::from(plan.slopes) * if power.is_analytic() { 1 } else { 2 },
            upwards: DVec2::new(right.dot(up), right.perp_dot(up)) / right.length_squared(),
            samples: vec![Sample::default(); count],
            last_z: vec![DVec2::ZERO; if plan.tapes().is_some() || plan.marking.is_some() { count } else { 0 }],
            exits: vec![0; if plan.marking.is_some() { count } else { 0 }],
            trails: plan.blank_trails(count),
        }
    }

    pub fn finish(mut self, places: &[DVec2]) -> Vec<Sample> {
        if let Some(marking) = &self.plan.marking {
            let ending = |index: usize| Ending {
                trail: self.trails[index],
                z: self.last_z[index],
                c: self.plan.c_at(places[index]),
            };
            marking.finish(&mut self.samples, ending);
        }
        self.samples
    }

    /// `z` is the first that passed the working radius.
    #[inline(always)]
    pub fn escape(&mut self, index: usize, count: u64, z: DVec2, tangents: &[f64]) {
        let plan = self.plan;
        let is_early = plan.outer_radius.is_some_and(|radius| z.length_squared() <= radius * radius);
        if count + u64::from(is_early) > plan.limit {
            self.samples[index] = Sample::AT_LIMIT;
            return;
        }
        let mut sample = plan.smoothing.escaped(count, z);
        if is_early {
            sample = sample.one_step_later();
        }
        if self.tangents > 0 {
            let right = DVec2::from_slice(tangents);
            let up = if self.tangents == 1 { right.rotate(self.upwards) } else { DVec2::from_slice(&tangents[2..]) };
            sample.slope = Slope::pack(z, DMat2::from_cols(right, up));
        }
        self.samples[index] = sample;
        if let Some(last) = self.last_z.get_mut(index) {
            *last = z;
        }
        if let Some(exit) = self.exits.get_mut(index) {
            *exit = count;
        }
    }
}
