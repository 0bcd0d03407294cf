//! From a place in the picture to a point of the plane.

use glam::{DMat2, DVec2};

use crate::number::{Decimal, Wide};
use crate::scene::{Scene, UPWARDS};

#[derive(Clone, Copy, Debug)]
pub struct Frame {
    /// The place of the picture's centre.
    pub middle: DVec2,
    /// Its columns are the plane's directions of screen-right and screen-up.
    pub axes: DMat2,
    /// A pixel's size in the plane, before any stretch.
    pub pixel: Wide,
    /// The point that offsets start from: the reference's, or else the centre.
    pub origin: DVec2,
    /// The centre's offset from the origin, in pixels along the plane's axes.
    pub shift: DVec2,
    /// Whether its grids are of a ring.
    pub has_ring: bool,
}

/// Stands in for an offset of exactly 0, which has no scale. `shaders/perturbed.wgsl` has the same.
const LEAST_OFFSET: DVec2 = DVec2::new(1.0 / (1 << 20) as f64, 0.0);

impl Frame {
    pub fn new(scene: &Scene, origin: [&Decimal; 2]) -> Self {
        let pixel = scene.pixel();
        Self {
            middle: scene.middle(),
            axes: scene.view.axes(),
            pixel,
            origin: origin.map(Decimal::to_f64).into(),
            shift: scene.view.offset_from(origin).scaled(Wide::ONE / pixel).in_units(0),
            has_ring: scene.ring.is_some(),
        }
    }

    #[inline]
    fn pixels_from_origin(&self, place: DVec2) -> DVec2 {
        self.axes * ((place - self.middle) * UPWARDS) + self.shift
    }

    /// A place's offset from the origin, in units of 2^`pixel.exponent()`.
    #[inline]
    pub fn offset(&self, place: DVec2) -> DVec2 {
        let offset = Some(self.pixels_from_origin(place)).filter(|&offset| offset != DVec2::ZERO);
        offset.unwrap_or(LEAST_OFFSET) * self.pixel.mantissa()
    }

    #[inline]
    pub fn point(&self, place: DVec2) -> DVec2 {
        self.origin + self.pixels_from_origin(place) * self.pixel.to_f64()
    }

    /// The plane's change per pixel rightwards and upwards, in the unit of [`Self::offset`].
    pub fn steps(&self) -> DMat2 {
        self.axes * self.pixel.mantissa()
    }

    /// The same, column by column and with no unit.
    pub fn pixel_steps(&self) -> [Wide; 4] {
        self.axes.to_cols_array().map(|part| self.pixel * part)
    }

    /// From the centre to the farthest corner, in pixels.
    pub fn half_diagonal(&self) -> f64 {
        let corner = self.middle + 0.5;
        (self.axes * corner).length().max((self.axes * (corner * UPWARDS)).length())
    }

    /// No pixel is farther from the origin than this many pixels.
    pub fn reach(&self) -> f64 {
        self.half_diagonal() + self.shift.length()
    }
}
