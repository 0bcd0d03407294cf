//! The settings of Kalles Fraktaler's colouring. `docs/colour.md` gives its formulas.

use serde::{Deserialize, Serialize};

use crate::field::Channels;
use crate::field::marks::{Mark, MarkSet};

/// In the order of that program's numbers for them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum KallesMethod {
    #[default]
    Standard,
    SquareRoot,
    CubeRoot,
    Logarithm,
    Stretched,
    DistanceLinear,
    DistanceThenStandard,
    DistanceLogarithm,
    DistanceRoot,
    LogLog,
    Arctangent,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct KallesSlopes {
    /// In degrees.
    pub angle: f64,
    pub power: f64,
    /// In percent.
    pub ratio: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Wave {
    /// Half of it, in palette entries. A negative one stands for a constant, in percent.
    pub period: f64,
    /// 0 for the hue, 1 for the saturation and 2 for the value.
    pub part: u8,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Kalles {
    pub method: KallesMethod,
    pub divisor: f64,
    /// That program's number for a way of taking gradients.
    pub differences: u8,
    /// Whether counts are whole.
    pub flat: bool,
    /// Whether the palette's 1024 entries are blended.
    pub smooth: bool,
    /// Percent of the palette that a turn of the escape angle adds.
    pub phase: f64,
    pub slopes: Option<KallesSlopes>,
    /// If there are any, they replace the palette or are averaged with it.
    pub waves: Vec<Wave>,
    pub blends_waves: bool,
}

impl Default for Kalles {
    fn default() -> Self {
        Self {
            method: KallesMethod::Standard,
            divisor: 1.0,
            differences: 0,
            flat: false,
            smooth: true,
            phase: 0.0,
            slopes: None,
            waves: Vec::new(),
            blends_waves: false,
        }
    }
}

impl KallesMethod {
    pub const ALL: [Self; 11] = [
        Self::Standard,
        Self::SquareRoot,
        Self::CubeRoot,
        Self::Logarithm,
        Self::Stretched,
        Self::DistanceLinear,
        Self::DistanceThenStandard,
        Self::DistanceLogarithm,
        Self::DistanceRoot,
        Self::LogLog,
        Self::Arctangent,
    ];

    pub fn reads_gradient(self) -> bool {
        (Self::DistanceLinear as u8..=Self::DistanceRoot as u8).contains(&(self as u8))
    }
}

impl Kalles {
    pub const MAX_WAVES: usize = 30;
    /// Its number for gradients from distance estimates.
    pub const ANALYTIC: u8 = 7;

    pub fn channels(&self) -> Channels {
        let marks = if self.phase == 0.0 { MarkSet::default() } else { MarkSet::of(Mark::Angle) };
        Channels { slopes: self.method.reads_gradient() || self.slopes.is_some(), marks, cycles: false, colors: false }
    }

    pub fn checked(self) -> Result<Self, String> {
        let slopes = self.slopes.iter().flat_map(|slopes| [slopes.angle, slopes.power, slopes.ratio]);
        let mut numbers = slopes.chain(self.waves.iter().map(|wave| wave.period)).chain([self.phase]);
        let flaws = [
            (!(1e-9..=1e12).contains(&self.divisor), "the divisor must be from 1e-9 to 1e12"),
            (self.differences > Self::ANALYTIC, "the differences must be from 0 to 7"),
            (self.waves.len() > Self::MAX_WAVES, "there may be at most 30 waves"),
            (self.waves.iter().any(|wave| wave.part > 2), "a wave's part must be 0, 1 or 2"),
            (numbers.any(|number| !(-1e12..=1e12).contains(&number)), "each number must be from -1e12 to 1e12"),
        ];
        flaws.into_iter().find(|&(is_there, _)| is_there).map_or(Ok(self), |(_, flaw)| Err(flaw.into()))
    }
}
