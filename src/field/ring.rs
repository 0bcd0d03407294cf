//! Sites in circles about a picture's middle, for zoom films.

use std::f64::consts::{LN_2, PI, TAU};

use glam::DVec2;
use serde::{Deserialize, Serialize};

/// One doubling of the radius. Columns go round it, clockwise from the right, and rows go inwards by a constant factor.
/// It lies in a square picture, whose pixels are as far apart as its innermost sites.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Ring {
    /// Columns and rows.
    pub size: [u32; 2],
}

impl Ring {
    /// Columns over rows, where sites are as far apart both ways.
    const ASPECT: f64 = TAU / LN_2;
    const FEWEST_ROWS: f64 = 4.0;

    /// With about this many sites, and no more unless that is very few. Its sides can be halved twice.
    pub fn holding(count: f64) -> Self {
        let rows = ((count / Self::ASPECT).sqrt() / 4.0).round().max(Self::FEWEST_ROWS / 4.0) * 4.0;
        let columns = (count / rows / 8.0).floor().max(Self::FEWEST_ROWS) * 8.0;
        Self { size: [columns as u32, rows as u32] }
    }

    /// Of its outer edge, in the picture's pixels.
    pub fn radius(self) -> f64 {
        f64::from(self.size[0]) / PI
    }

    /// Of the picture.
    pub fn side(self) -> u32 {
        2 * self.radius().ceil() as u32
    }

    /// Rightwards and downwards.
    pub fn direction(self, column: f64) -> DVec2 {
        DVec2::from_angle(TAU * (column + 0.5) / f64::from(self.size[0]))
    }

    /// From the middle, in pixels.
    pub fn distance(self, row: f64) -> f64 {
        self.radius() * (-(row + 0.5) / f64::from(self.size[1])).exp2()
    }

    pub fn place(self, direction: DVec2, distance: f64) -> DVec2 {
        f64::from(self.side() - 1) / 2.0 + direction * distance
    }
}
