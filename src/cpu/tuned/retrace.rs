//! Gives direct pixels their trails by taking their last steps again, so that the first run pays nothing for terms.
//! The arithmetic is the same, and so the orbit is.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};
use glam::DVec2;

use super::direct::{ANY, Orbit, Queue, SQUARE};
use super::outcomes::Outcomes;
use super::waypoints::{KEPT, Waypoints};
use crate::field::marks::{LANES, Trail, Trails};
use crate::script::Power;
use crate::tape::Float;

/// The steps that one pixel takes again.
struct Rerun {
    index: usize,
    waypoint: usize,
    steps: u32,
}

impl<T: Float> Waypoints<'_, T> {
    pub fn retrace(&self, queue: &Queue<T>, outcomes: &mut Outcomes) {
        let leg = |index: usize| {
            self.constants[index].and(outcomes.samples[index].count())?;
            let steps = outcomes.exits[index] - queue.head_start[index];
            let before_window = steps.saturating_sub(self.marking.window() as u64);
            let waypoint = self.times.partition_point(|&time| time < before_window).saturating_sub(1);
            Some(Rerun { index, waypoint, steps: (steps - self.times[waypoint]) as u32 })
        };
        let mut legs: Vec<Rerun> = (0..self.points.len()).filter_map(leg).collect();
        legs.sort_unstable_by_key(|leg| leg.steps);
        for legs in legs.chunks(LANES) {
            match outcomes.power == Power::SQUARE {
                true => {
                    dispatch!(Level::new(), simd => self.take::<_, SQUARE>(simd, queue, legs, &mut outcomes.trails))
                }
                false => dispatch!(Level::new(), simd => self.take::<_, ANY>(simd, queue, legs, &mut outcomes.trails)),
            }
        }
    }

    /// The longest leg comes last.
    #[inline(always)]
    fn take<S: Simd, const FORM: usize>(&self, simd: S, queue: &Queue<T>, legs: &[Rerun], found: &mut [Trail]) {
        let mut trails = Trails::default();
        let mut steps = [0; LANES];
        let [mut z, mut c] = [[[T::default(); LANES]; 2]; 2];
        for (lane, leg) in legs.iter().enumerate() {
            let constant = self.constants[leg.index].unwrap_or_default();
            [z[0][lane], z[1][lane]] = self.points[leg.index][leg.waypoint % KEPT];
            [c[0][lane], c[1][lane]] = constant;
            let trail = if leg.waypoint == 0 { found[leg.index] } else { Trail::default() };
            trails.set(lane, trail, DVec2::from(constant.map(Into::into)));
            trails.is_live[lane] = leg.waypoint > 0 || queue.head_start[leg.index] > 0;
            steps[lane] = leg.steps;
        }
        let width = T::Native::<S>::LEN;
        for done in 1..=legs[legs.len() - 1].steps {
            for (short, full) in trails.z.iter_mut().zip(&z) {
                short.iter_mut().zip(full).for_each(|(short, &full)| *short = full.into() as f32);
            }
            self.marking.absorb(&mut trails);
            trails.is_live.iter_mut().zip(steps).for_each(|(is_live, steps)| *is_live = done < steps);
            for at in (0..LANES).step_by(width) {
                let load = |lanes: &[T; LANES]| T::Native::<S>::from_slice(simd, &lanes[at..at + width]);
                let own = [load(&z[0]), load(&z[1])];
                let mut orbit = Orbit { z: own, c: [load(&c[0]), load(&c[1])], tangents: [own; 2] };
                queue.step::<S, FORM>(simd, &mut orbit);
                orbit.z[0].store_slice(&mut z[0][at..at + width]);
                orbit.z[1].store_slice(&mut z[1][at..at + width]);
            }
        }
        legs.iter().enumerate().for_each(|(lane, leg)| found[leg.index] = trails.trail(lane));
    }
}
