//! Sizes of paper.

use std::str::FromStr;

use crate::error::quoted;
use crate::limits::{self, Checked};

const MILLIMETRES_AN_INCH: f64 = 25.4;

/// The long side and the short one, in millimetres.
pub const PAPERS: [(&str, [f64; 2]); 10] = [
    ("A6", [148.0, 105.0]),
    ("A5", [210.0, 148.0]),
    ("A4", [297.0, 210.0]),
    ("A3", [420.0, 297.0]),
    ("A2", [594.0, 420.0]),
    ("A1", [841.0, 594.0]),
    ("A0", [1189.0, 841.0]),
    ("Letter", [279.4, 215.9]),
    ("Legal", [355.6, 215.9]),
    ("Tabloid", [431.8, 279.4]),
];
const UNITS: [(&str, f64); 5] = [
    ("mm", 1.0),
    ("cm", 10.0),
    ("inches", MILLIMETRES_AN_INCH),
    ("inch", MILLIMETRES_AN_INCH),
    ("in", MILLIMETRES_AN_INCH),
];

/// Its width and its height, in millimetres.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Paper(pub [f64; 2]);

impl FromStr for Paper {
    type Err = String;

    fn from_str(text: &str) -> Checked<Self> {
        let tight = text.split_whitespace().collect::<String>().to_lowercase().replace('×', "x").replace(',', ".");
        let named = PAPERS.iter().find(|(name, _)| name.eq_ignore_ascii_case(&tight)).map(|&(_, sides)| sides);
        let measured = |&(unit, millimetres): &(&str, f64)| {
            let (width, height) = tight.strip_suffix(unit)?.split_once('x')?;
            let side = |text: &str| Some(limits::real(text.trim_end_matches(unit), 1e-3, 1e6).ok()? * millimetres);
            Some([side(width)?, side(height)?])
        };
        named.or_else(|| UNITS.iter().find_map(measured)).map(Self).ok_or_else(|| {
            let names = PAPERS.map(|(name, _)| name).join(", ");
            format!("{} must be one of {names}, or a size with its unit, such as 30x20cm or 8x10in", quoted(text))
        })
    }
}

impl Paper {
    pub const USUAL_DPI: u32 = 300;

    /// Standing on its short side.
    #[must_use]
    pub fn upright(self) -> Self {
        let [width, height] = self.0;
        Self([width.min(height), width.max(height)])
    }

    pub fn pixels(self, dpi: u32) -> Checked<[u32; 2]> {
        let [width, height] = self.0.map(|side| (side / MILLIMETRES_AN_INCH * f64::from(dpi)).round());
        limits::size(&format!("{width}x{height}")).map_err(|cause| format!("at {dpi} dpi, {cause}"))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::number::seeded(300))]

        #[test]
        fn a_size_is_the_same_however_it_is_written(width in 1..99u32, height in 1..99u32, noise in "\\PC{0,12}") {
            let pixels = |text: String| text.parse::<Paper>().unwrap().pixels(127).unwrap();
            let wanted = [50 * width + 25, 50 * height];
            prop_assert_eq!(pixels(format!("{width}.5x{height}cm")), wanted);
            prop_assert_eq!(pixels(format!(" {width},5 CM × {height} cm")), wanted);
            prop_assert_eq!(pixels(format!("{width}5X{height}0mm")), wanted);
            prop_assert_eq!(pixels(format!("{width}x{height}in")), [127 * width, 127 * height]);
            prop_assert!(format!("{width}x{height}").parse::<Paper>().is_err(), "the unit is unclear");
            drop(noise.parse::<Paper>().and_then(|paper| paper.pixels(300)));
        }
    }
}
