//! From a place in the picture to a point of the plane.

use crate::number::{Decimal, Wide};
use crate::scene::Scene;

#[derive(Clone, Copy, Debug)]
pub struct Frame {
    /// The place of the picture's centre.
    pub middle: [f64; 2],
    /// The plane's directions of screen-right and screen-up.
    pub axes: [[f64; 2]; 2],
    /// A pixel's height in the plane.
    pub pixel: Wide,
    /// The point that offsets start from: the reference's, or else the centre.
    pub origin: [f64; 2],
    /// The centre's offset from the origin, in pixels along the plane's axes.
    pub shift: [f64; 2],
}

/// Stands in for an offset of exactly 0, which has no scale. `shaders/perturbed.wgsl` has the same.
const LEAST_OFFSET: f64 = 1.0 / (1 << 20) as f64;

impl Frame {
    pub fn new(scene: &Scene, origin: [&Decimal; 2]) -> Self {
        let pixel = scene.pixel();
        Self {
            middle: scene.size.map(|side| f64::from(side - 1) / 2.0),
            axes: scene.view.axes(),
            pixel,
            origin: origin.map(Decimal::to_f64),
            shift: scene.view.offset_from(origin).scaled(Wide::ONE / pixel).in_units(0),
        }
    }

    #[inline]
    fn pixels_from_origin(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let (right, up) = (x - self.middle[0], self.middle[1] - y);
        [0, 1].map(|part| self.axes[0][part] * right + self.axes[1][part] * up + self.shift[part])
    }

    /// A place's offset from the origin, in units of 2^`pixel.exponent()`.
    #[inline]
    pub fn offset(&self, place: [f64; 2]) -> [f64; 2] {
        let offset = Some(self.pixels_from_origin(place)).filter(|&offset| offset != [0.0; 2]);
        offset.unwrap_or([LEAST_OFFSET, 0.0]).map(|part| part * self.pixel.mantissa())
    }

    #[inline]
    pub fn point(&self, place: [f64; 2]) -> [f64; 2] {
        let (offset, pixel) = (self.pixels_from_origin(place), self.pixel.to_f64());
        [0, 1].map(|part| self.origin[part] + offset[part] * pixel)
    }

    /// The plane's change per pixel rightwards, then upwards.
    pub fn pixel_steps(&self) -> [Wide; 4] {
        std::array::from_fn(|part| self.pixel * self.axes[part / 2][part % 2])
    }

    /// From the centre to a corner, in pixels.
    pub fn half_diagonal(&self) -> f64 {
        let [across, along] = self.axes.map(|[x, y]| x.hypot(y));
        (across * (self.middle[0] + 0.5)).hypot(along * (self.middle[1] + 0.5))
    }

    /// No pixel is farther from the origin than this many pixels.
    pub fn reach(&self) -> f64 {
        self.half_diagonal() + self.shift[0].hypot(self.shift[1])
    }
}
