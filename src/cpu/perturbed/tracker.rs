//! Keeps the trails of perturbed pixels.
//!
//! While a group's offsets are small, all its pixels have the reference's terms. Those rows are taken in together,
//! as late as possible, and only the last of them are read. So a skip costs nothing here.

use fearless_simd::dispatch;
use glam::DVec2;

use super::group::Group;
use super::offsets::{CAPACITY, Shape};
use crate::field::marks::{LANES, Marking, Trail, Trails};
use crate::number::pow2;
use crate::plan::Plan;
use crate::tape::Float;

pub struct Tracker<'a> {
    marking: &'a Marking,
    /// By member.
    pub trails: Vec<Trail>,
    constants: Vec<DVec2>,
    /// Those of the travelling group.
    lanes: Vec<Trails>,
    /// The first row that they have not taken in.
    next_row: usize,
}

impl<'a> Tracker<'a> {
    pub fn new(plan: &Plan, marking: &'a Marking, places: &[DVec2]) -> Self {
        Self {
            marking,
            trails: plan.blank_trails(places.len()),
            constants: places.iter().map(|&place| plan.c_at(place)).collect(),
            lanes: vec![Trails::default(); CAPACITY / LANES],
            next_row: 0,
        }
    }

    pub fn set_out<T: Float, S: Shape>(&mut self, group: &Group<T, S>) {
        for (lane, &member) in group.members.iter().enumerate() {
            self.lanes[lane / LANES].set(lane % LANES, self.trails[member], self.constants[member]);
        }
        self.resume_at(group.row);
    }

    pub fn resume_at(&mut self, row: usize) {
        self.next_row = row;
    }

    /// Before each move.
    #[inline(always)]
    pub fn leave_row<T: Float, S: Shape>(&mut self, group: &Group<T, S>) {
        // The first point of an orbit leaves no mark.
        if group.count() == 0 {
            self.next_row = group.row + 1;
        } else if group.wide_size().to_f64() >= group.unmarked_size {
            self.catch_up(group);
            dispatch!(group.level, _ => self.absorb(group));
            self.next_row = group.row + 1;
        }
    }

    #[inline(always)]
    fn absorb<T: Float, S: Shape>(&mut self, group: &Group<T, S>) {
        let reference = group.reference.orbit.z(group.row).in_units(0) + group.plan.home;
        let unit = pow2(group.unit);
        for (first, trails) in (0..group.members.len()).step_by(LANES).zip(&mut self.lanes) {
            for (part, lanes) in trails.z.iter_mut().enumerate() {
                for (whole, &offset) in lanes.iter_mut().zip(&group.offsets.columns[part].0[first..][..LANES]) {
                    *whole = (reference[part] + unit * offset.into()) as f32;
                }
            }
            self.marking.absorb(trails);
        }
    }

    /// Takes in the rows before the group's.
    pub fn catch_up<T: Float, S: Shape>(&mut self, group: &Group<T, S>) {
        if self.next_row < group.row {
            let stretch = group.plan.stretch_of(self.marking, &group.reference.orbit, self.next_row..group.row);
            let lanes = &mut self.lanes[..group.members.len().div_ceil(LANES)];
            dispatch!(group.level, _ => lanes.iter_mut().for_each(|trails| self.marking.follow(trails, &stretch)));
            self.next_row = group.row;
        }
    }

    pub fn halt<T: Float, S: Shape>(&mut self, group: &Group<T, S>) {
        self.catch_up(group);
        for (lane, &member) in group.members.iter().enumerate() {
            self.trails[member] = self.lanes[lane / LANES].trail(lane % LANES);
        }
    }
}
