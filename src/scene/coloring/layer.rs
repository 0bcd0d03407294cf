//! A layer: a number for each pixel, a palette for that number, and a way to lie over what is below.

use serde::Serialize;

use super::Palette;
use crate::field::Extras;
use crate::field::marks::{Mark, MarkSet};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, strum::VariantArray, strum::IntoStaticStr)]
#[cfg_attr(feature = "program", derive(clap::ValueEnum))]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
pub enum Source {
    /// The palette is spread over the counts where the view has detail
    Balanced,
    /// A wave in the count, as fine as the view can show
    Ripples,
    /// The smooth count runs round the palette
    Smooth,
    /// One flat colour for each count
    Bands,
    /// Histogram equalisation: each part of the palette covers as many pixels
    Equalized,
    /// The palette's colours, unblended, spread once over the iteration limit
    Classic,
    /// The palette's gradient, spread once over the iteration limit
    Ramp,
    /// The distance from the boundary
    Distance,
    /// The mean of a wave in the orbit's angle
    Stripes,
    /// The triangle inequality's mean
    Triangle,
    /// How near the orbit came to a point
    PointTrap,
    /// How near the orbit came to a circle
    CircleTrap,
    /// How near the orbit came to a cross
    CrossTrap,
    /// How near the orbit came to a line
    LineTrap,
    /// The angle of the orbit's last point
    Angle,
    /// Inside: the period of the cycle
    Period,
    /// Inside: the size of the cycle's multiplier
    Multiplier,
    /// Inside: the angle of the cycle's multiplier
    MultiplierAngle,
    /// Inside: the distance from the boundary
    InsideDistance,
    /// Kalles Fraktaler's methods, as one of its files gives them
    Kalles,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, strum::VariantArray, strum::IntoStaticStr)]
#[cfg_attr(feature = "program", derive(clap::ValueEnum))]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
pub enum Blend {
    Normal,
    Multiply,
    Screen,
    Overlay,
    Add,
    Difference,
}

impl Source {
    /// Whether format version 1 has it.
    pub fn is_plain(self) -> bool {
        matches!(self, Self::Smooth | Self::Bands | Self::Equalized | Self::Classic | Self::Ramp)
    }

    pub fn is_inside(self) -> bool {
        matches!(self, Self::Period | Self::Multiplier | Self::MultiplierAngle | Self::InsideDistance)
    }

    /// Whether the palette is spread once over the limit, so that density and offset count for nothing.
    pub fn is_indexed(self) -> bool {
        matches!(self, Self::Classic | Self::Ramp)
    }

    pub fn takes_cycle(self) -> bool {
        matches!(self, Self::Smooth | Self::Bands)
    }

    pub fn mark(self) -> Option<Mark> {
        match self {
            Self::Stripes => Some(Mark::Stripes),
            Self::Triangle => Some(Mark::Triangle),
            Self::PointTrap => Some(Mark::PointTrap),
            Self::CircleTrap => Some(Mark::CircleTrap),
            Self::CrossTrap => Some(Mark::CrossTrap),
            Self::LineTrap => Some(Mark::LineTrap),
            Self::Angle => Some(Mark::Angle),
            _ => None,
        }
    }

    pub(super) fn extras(self) -> Extras {
        let marks = self.mark().map(MarkSet::of).unwrap_or_default();
        Extras { slopes: self == Self::Distance || self.is_inside(), marks, cycles: self.is_inside() }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Layer {
    pub source: Source,
    pub palette: Palette,
    /// Multiplies the number of turns round the palette.
    pub density: f64,
    /// In turns round the palette.
    pub offset: f64,
    /// Iterations per turn; without it the pace follows the view.
    pub cycle: Option<f64>,
    pub blend: Blend,
    pub opacity: f64,
}

impl Layer {
    pub fn base(source: Source, palette: Palette) -> Self {
        Self { source, palette, density: 1.0, offset: 0.0, cycle: None, blend: Blend::Normal, opacity: 1.0 }
    }

    /// A layer that shows its source well over most bases.
    pub fn of(source: Source) -> Self {
        let (palette, blend, opacity) = match source {
            Source::Period | Source::MultiplierAngle => ("prism", Blend::Normal, 1.0),
            Source::Multiplier | Source::InsideDistance => ("glacier", Blend::Normal, 1.0),
            Source::Distance => ("silver", Blend::Multiply, 0.8),
            _ => ("silver", Blend::Overlay, 0.8),
        };
        Self { blend, opacity, ..Self::base(source, Palette::built(palette)) }
    }
}
