//! How counts become colours.

use clap::ValueEnum;
use serde::Serialize;

use super::{Palette, Rgb};
use crate::error::quoted;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum ColorMode {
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
}

impl ColorMode {
    pub fn named(name: &str) -> Result<Self, String> {
        let unknown = || format!("{} is none of smooth, bands, equalized, classic and ramp", quoted(name));
        Self::from_str(name.trim(), true).map_err(|_| unknown())
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Coloring {
    pub mode: ColorMode,
    pub palette: Palette,
    /// Multiplies the number of turns round the palette.
    pub density: f64,
    /// In turns round the palette.
    pub offset: f64,
    /// Iterations per turn; without it the pace follows the view.
    pub cycle: Option<f64>,
    /// Black if not given, or in classic mode the palette's last colour.
    pub inside: Option<Rgb>,
    /// Width in pixels of the dark line along the boundary.
    pub outline: f64,
    /// Strength of the lighting, from 0 to 1.
    pub relief: f64,
}

impl Coloring {
    pub fn needs_distance(&self) -> bool {
        self.outline > 0.0 || self.relief > 0.0
    }

    /// Whether colours depend on which counts the view holds.
    pub fn follows_view(&self) -> bool {
        match self.mode {
            ColorMode::Smooth | ColorMode::Bands => self.cycle.is_none(),
            ColorMode::Equalized => true,
            ColorMode::Classic | ColorMode::Ramp => false,
        }
    }

    pub fn inside_color(&self) -> Rgb {
        let last = self.palette.stops().last().filter(|_| self.mode == ColorMode::Classic);
        self.inside.or(last.map(|stop| stop.color)).unwrap_or([0; 3])
    }
}

impl Default for Coloring {
    fn default() -> Self {
        Self {
            mode: ColorMode::Smooth,
            palette: Palette::default(),
            density: 1.0,
            offset: 0.0,
            cycle: None,
            inside: None,
            outline: 0.0,
            relief: 0.0,
        }
    }
}
