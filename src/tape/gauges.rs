//! The values that the watch on digits and the derivatives read beside a formula's own.

use crate::number::Wide;

/// One of the [`Gauges`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gauge {
    PixelStep(usize),
    Rounding,
    Spacing,
    ReferenceError,
    Largest,
    MindsEscapes,
}

/// What a program is told of the picture and of the numbers that it runs in. A reference orbit reads none of it.
#[derive(Clone, Copy)]
pub struct Gauges {
    /// The plane's change per pixel, rightwards then upwards.
    pub pixel_steps: [Wide; 4],
    /// The relative error of one operation. At 0, no pixel is flagged for its digits.
    pub rounding: Wide,
    /// The same without what skipping adds.
    pub spacing: Wide,
    /// What a step of the reference orbit may be off by, in roundings.
    pub reference_error: Wide,
    /// A value beyond this has overflowed. At 0, no pixel is flagged for that.
    pub largest: Wide,
    /// Whether a pixel is flagged too if it has surely escaped by overflowing, since the value is wanted.
    pub minds_escapes: bool,
}

impl Gauges {
    pub const NONE: Self = Self::unwatched([Wide::ZERO; 4]);

    pub const fn unwatched(pixel_steps: [Wide; 4]) -> Self {
        Self {
            pixel_steps,
            rounding: Wide::ZERO,
            spacing: Wide::ZERO,
            reference_error: Wide::ZERO,
            largest: Wide::ZERO,
            minds_escapes: false,
        }
    }

    pub(super) fn read(&self, gauge: Gauge) -> Wide {
        match gauge {
            Gauge::PixelStep(part) => self.pixel_steps[part],
            Gauge::Rounding => self.rounding,
            Gauge::Spacing => self.spacing,
            Gauge::ReferenceError => self.reference_error,
            Gauge::Largest => self.largest,
            Gauge::MindsEscapes => f64::from(self.minds_escapes).into(),
        }
    }
}
