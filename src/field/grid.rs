//! Which places of a picture to iterate.

use glam::DVec2;
use serde::{Deserialize, Serialize};

use super::{Ring, Sample};

/// The side of the tiles in which a moving view keeps its samples.
pub const TILE: u32 = 64;

/// A rectangle of pixels to iterate: a tile of the picture, or a sparse lattice over it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Grid {
    /// The picture's pixel at the top left.
    pub origin: [u32; 2],
    pub size: [u32; 2],
    /// Pixels of the picture from one sample to the next.
    pub stride: [u32; 2],
    /// Added to every place, in pixels rightwards and downwards.
    pub jitter: [f32; 2],
    /// If there is one, the pixels above are its columns and rows.
    pub ring: Option<Ring>,
}

impl Grid {
    pub fn tile(origin: [u32; 2], size: [u32; 2]) -> Self {
        Self { origin, size, stride: [1, 1], jitter: [0.0; 2], ring: None }
    }

    /// About `count` pixels spread evenly over a picture, or all of them if it has no more.
    pub fn lattice(picture: [u32; 2], count: u64) -> Self {
        let [width, height] = picture.map(f64::from);
        let spacing = (width * height / count as f64).sqrt();
        let spacing = if spacing > width.min(height) { width.max(height) / count as f64 } else { spacing };
        let stride = picture.map(|side| (spacing.round() as u32).clamp(1, side));
        let size = [0, 1].map(|axis| picture[axis] / stride[axis]);
        let origin = [0, 1].map(|axis| (picture[axis] - 1 - (size[axis] - 1) * stride[axis]) / 2);
        Self { stride, ..Self::tile(origin, size) }
    }

    /// The grid moved to the place of antialiasing sample `index`. Sample 0 is the pixel's centre, and the
    /// rest follow the R2 sequence, which covers the pixel evenly however many are taken.
    pub fn subsample(self, index: u32) -> Self {
        let shift = |step: f64| ((0.5 + step * f64::from(index)).fract() - 0.5) as f32;
        Self { jitter: [shift(0.754_877_666_246_693), shift(0.569_840_290_998_053)], ..self }
    }

    /// The samples from `corner` on, at most `most` of them each way.
    pub fn part(&self, corner: [u32; 2], most: [u32; 2]) -> Self {
        let origin = [0, 1].map(|axis| self.origin[axis] + corner[axis] * self.stride[axis]);
        Self { origin, size: [0, 1].map(|axis| most[axis].min(self.size[axis] - corner[axis])), ..*self }
    }

    /// All of it in parts of at most this size, row by row.
    pub fn parts(&self, size: [u32; 2]) -> Vec<Self> {
        let starts = |axis: usize| (0..self.size[axis]).step_by(size[axis] as usize);
        starts(1).flat_map(|y| starts(0).map(move |x| self.part([x, y], size))).collect()
    }

    /// Copies those of this tile's `samples` that lie on a lattice to their places in its `found`.
    pub fn copy_to_lattice(&self, samples: &[Sample], lattice: &Self, found: &mut [Sample]) {
        let within = |axis: usize| {
            let pixels =
                (0..lattice.size[axis]).map(move |index| (index, lattice.origin[axis] + index * lattice.stride[axis]));
            let own = pixels.filter_map(move |(index, pixel)| {
                Some((index as usize, pixel.checked_sub(self.origin[axis])? as usize))
            });
            own.filter(move |&(_, own)| own < self.size[axis] as usize)
        };
        for (row, y) in within(1) {
            for (column, x) in within(0) {
                found[row * lattice.size[0] as usize + column] = samples[y * self.size[0] as usize + x];
            }
        }
    }

    pub fn count(&self) -> usize {
        self.size[0] as usize * self.size[1] as usize
    }

    /// The picture's column or row, or the ring's.
    #[inline]
    pub fn along(&self, axis: usize, index: u32) -> f64 {
        f64::from(self.origin[axis] + index * self.stride[axis]) + f64::from(self.jitter[axis])
    }

    /// Where a sample lies in the picture; a pixel's centre has whole coordinates.
    #[inline]
    pub fn place(&self, column: u32, row: u32) -> DVec2 {
        let flat = DVec2::new(self.along(0, column), self.along(1, row));
        self.ring.map_or(flat, |ring| ring.place(ring.direction(flat.x), ring.distance(flat.y)))
    }

    /// The same for many of a small grid's samples.
    pub fn places_of(&self, samples: &[[u32; 2]]) -> Vec<DVec2> {
        let Some(ring) = self.ring else { return samples.iter().map(|&[x, y]| self.place(x, y)).collect() };
        let directions: Vec<DVec2> = (0..self.size[0]).map(|column| ring.direction(self.along(0, column))).collect();
        let distances: Vec<f64> = (0..self.size[1]).map(|row| ring.distance(self.along(1, row))).collect();
        samples.iter().map(|&[x, y]| ring.place(directions[x as usize], distances[y as usize])).collect()
    }

    /// Every place, row by row.
    pub fn places(&self) -> Vec<DVec2> {
        (0..self.size[1]).flat_map(|row| (0..self.size[0]).map(move |column| self.place(column, row))).collect()
    }
}
