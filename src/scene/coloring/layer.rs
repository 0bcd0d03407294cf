//! A layer: a number for each pixel, a palette for that number, and a way to lie over what is below.

use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

use super::Palette;
use crate::error::quoted;
use crate::field::Channels;
use crate::field::marks::{Mark, MarkSet};
use crate::limits::{self, Checked};
use crate::setting::Change::{ByRatio, Evenly};
use crate::setting::Group::{Blending, Pace};
use crate::setting::{Setting, settings};

/// Over the base.
pub const MAX_LAYERS: usize = 4;

pub static LAYER_SETTINGS: LazyLock<Vec<Setting<Layer>>> = LazyLock::new(Layer::settings);

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::VariantArray, strum::IntoStaticStr, strum::EnumMessage)]
#[strum(serialize_all = "kebab-case")]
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
    /// The colours of a script or a Fractint entry, as a base for layers
    Own,
}

#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    Hash,
    strum::VariantArray,
    strum::IntoStaticStr,
    strum::EnumMessage,
    Serialize,
    Deserialize,
)]
#[strum(serialize_all = "kebab-case")]
pub enum Blend {
    Normal,
    Multiply,
    Screen,
    Overlay,
    Add,
    Difference,
    /// It is not seen. The layer below it shows where it is light, and not where it is dark
    Mask,
}

impl Source {
    pub fn for_base(text: &str) -> Checked<Self> {
        match limits::choice::<Self>(text)? {
            source if source.is_inside() => {
                Err(format!("{} colours only the inside, so give it as a layer", quoted(text)))
            }
            source => Ok(source),
        }
    }

    pub fn for_layer(text: &str) -> Checked<Self> {
        match limits::choice::<Self>(text)? {
            Self::Own => Err("a formula's own colours can only be the base".into()),
            source => Ok(source),
        }
    }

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

    pub(super) fn channels(self) -> Channels {
        let marks = self.mark().map(MarkSet::of).unwrap_or_default();
        let cycles = self.is_inside();
        Channels { slopes: self == Self::Distance || cycles, marks, cycles, colors: self == Self::Own }
    }
}

settings! {
    #[derive(Clone, Debug, PartialEq)]
    pub struct Layer {
        pub source: Source = Source::Smooth,
        pub palette: Palette = Palette::default(),
        /// How it lies over what is below
        pub blend: Blend = Blend::Normal => Setting::choice("blend", "BLEND").shown(Blending, "Blend"),
        /// From 0 to 1
        pub opacity: f64 = 1.0 => Setting::new("opacity", "SHARE", limits::share)
            .changing(Evenly)
            .shown(Blending, "Opacity")
            .slider(0.0..=1.0),
        /// Multiplies the number of turns round the palette
        pub density: f64 = 1.0 => Setting::new("density", "FACTOR", limits::factor)
            .changing(ByRatio)
            .shown(Pace, "Density")
            .slider(0.05..=20.0),
        /// Shifts the palette, in turns
        pub offset: f64 = 0.0 => Setting::new("offset", "TURNS", limits::signed)
            .changing(Evenly)
            .shown(Pace, "Offset")
            .slider(0.0..=1.0),
        /// Iterations for one turn of the palette, or auto to follow the view
        pub cycle: Option<f64> = None => Setting::new("cycle", "N", limits::or_auto(limits::cycle))
            .changing(ByRatio)
            .labelled("Turn length"),
    }
}

impl Layer {
    pub fn base(source: Source, palette: Palette) -> Self {
        Self { source, palette, ..Self::default() }
    }

    /// A base has nothing below it to blend with.
    pub(super) fn settings_of_base() -> Vec<Setting<Self>> {
        Self::settings().into_iter().filter(|setting| setting.about.group != Some(Blending)).collect()
    }

    pub fn check_count(count: usize) -> Checked<()> {
        if count <= MAX_LAYERS {
            Ok(())
        } else {
            Err(format!("there may be at most {MAX_LAYERS} layers over the base"))
        }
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
