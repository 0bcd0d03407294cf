//! A ring in memory: its samples, and its colours at each *level*. A level is half as fine as the one before.

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use glam::{DAffine2, DVec2, Vec4};

use crate::color::{Colorizer, Unrolled, Zone, halved};
use crate::engine::{Packed, Survey};
use crate::field::{Ring, Sample, Slope};

/// In pixels. Blending four texels of this size blurs as much as a pixel's own width does.
const TEXEL: f64 = 0.6;
/// A depth that no pixel has.
pub const FAR: f32 = 1e6;

pub struct Held {
    pub ring: Ring,
    samples: Packed,
    pub survey: Survey,
    /// For each side whose colours stay the same: the finest level that it has, and the levels from there on.
    shaded: [(u32, Vec<Arc<Unrolled>>); 2],
}

/// How one frame sees a ring.
pub struct Sight {
    /// From an offset in the ring's outer radii to the frame's pixel.
    pub to_pixels: DAffine2,
    /// That radius, in pixels.
    pub radius: f64,
    pub size: [u32; 2],
    /// A count above this has not escaped.
    pub limit: Option<u64>,
}

impl Held {
    pub fn new(ring: Ring, samples: &[Sample], survey: Survey) -> Self {
        Self { ring, samples: Packed::new(samples), survey, shaded: Default::default() }
    }

    /// Parts its `whole` zone among the levels whose texels are of the right size there.
    pub fn zones(&self, whole: Zone, radius: f64) -> Vec<(Zone, u32)> {
        // The level that is right at its outer edge. At the inner one it is 1 more.
        let outer = (TEXEL * f64::from(self.ring.size[0]) / (TAU * radius)).log2() as f32;
        let coarsest = self.ring.size[0].ilog2() - 2;
        let half_fade = Zone::FADE / 2.0;
        let [lowest, highest] =
            [outer + 0.5 - half_fade, outer + 1.5 + half_fade].map(|level| (level as u32).min(coarsest));
        // Each level gives way to the next half way between them.
        let fade_after = |level: u32| whole.top + level as f32 + 0.5 - half_fade - outer;
        let zone = |level: u32| {
            let fade_in = if level == lowest { -FAR } else { fade_after(level - 1) };
            let fade_out = if level == highest { FAR } else { fade_after(level) };
            let depths = [whole.depths[0].max(fade_in), whole.depths[1].min(fade_out + Zone::FADE)];
            (Zone { depths, fades: [fade_in, fade_out], ..whole }, level)
        };
        (lowest..=highest).map(zone).collect()
    }

    fn size_at(&self, level: u32) -> [usize; 2] {
        halved(self.ring.size.map(|side| side as usize), level)
    }

    /// From one sample for each texel.
    fn shade(
        &self,
        level: u32,
        colorizer: &Colorizer,
        adjust: impl Fn(&mut [Sample]) + Sync,
        is_wanted: impl Fn(usize, Range<usize>) -> bool + Sync,
    ) -> Unrolled {
        let (full, size) = (self.size_at(0), self.size_at(level));
        let source = |axis: usize, index: usize| (2 * index + 1) * full[axis] / (2 * size[axis]);
        let columns: Vec<usize> = (0..size[0]).map(|column| source(0, column)).collect();
        Unrolled::shaded(size, is_wanted, |samples: &mut Vec<Sample>, row, run, colors: &mut [Vec4]| {
            let first = source(1, row) * full[0];
            self.samples.pick(columns[run].iter().map(|column| first + column), samples);
            adjust(samples);
            colorizer.shade(samples, colors);
        })
    }

    /// A level in colours that stay the same. While the `lowest` level in use stays too, nothing is shaded again.
    pub fn lasting(
        &mut self,
        side: usize,
        level: u32,
        lowest: u32,
        colorizer: impl FnOnce() -> Colorizer,
    ) -> Arc<Unrolled> {
        let first = lowest.saturating_sub(1);
        if self.shaded[side].0 != first || self.shaded[side].1.is_empty() {
            self.shaded[side] = (first, vec![Arc::new(self.shade(first, &colorizer(), |_| {}, |_, _| true))]);
        }
        let levels = &mut self.shaded[side].1;
        while levels.len() <= (level - first) as usize {
            levels.push(Arc::new(levels[levels.len() - 1].coarser()));
        }
        levels[(level - first) as usize].clone()
    }

    /// A level in the colours of one frame, shaded only where that frame reads it.
    pub fn passing(&self, (zone, level): (Zone, u32), sight: &Sight, colorizer: &Colorizer) -> Arc<Unrolled> {
        let [columns, rows] = self.size_at(level).map(|side| side as f64);
        let [top, bottom] = zone.depths.map(|depth| f64::from(depth - zone.top).clamp(0.0, 1.0) * rows);
        let half_frame = DVec2::from(sight.size.map(f64::from)) / 2.0;
        let is_wanted = |row: usize, run: Range<usize>| {
            let is_in_frame = || {
                let distance = (-(row as f64 + 0.5) / rows).exp2();
                let middle = DVec2::from_angle(TAU * (run.start + run.end) as f64 / 2.0 / columns) * distance;
                // Half the run's length, with its neighbours and some distortion.
                let reach =
                    sight.radius * distance * (1.2 * TAU * (run.len() as f64 / 2.0 + 2.0) / columns + 2.0 / rows);
                let beyond = (sight.to_pixels.transform_point2(middle) - half_frame).abs() - half_frame;
                beyond.max_element() < reach + 2.0
            };
            (top - 2.0..bottom + 1.0).contains(&(row as f64)) && is_in_frame()
        };
        // Distances become the frame's pixels.
        let doublings = colorizer.reads_slopes().then(|| (sight.radius / self.ring.radius()).log2() as f32);
        let adjust = |samples: &mut [Sample]| {
            if let Some(doublings) = doublings {
                samples.iter_mut().for_each(|sample| sample.slope = Slope::magnified(sample.slope, doublings));
            }
            if sight.limit.is_some() {
                samples
                    .iter_mut()
                    .filter(|sample| sample.count() > sight.limit)
                    .for_each(|sample| *sample = Sample::AT_LIMIT);
            }
        };
        Arc::new(self.shade(level, colorizer, adjust, is_wanted))
    }
}
