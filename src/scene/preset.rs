//! The three preset pictures.

use super::{Coloring, Layer, Mixing, Palette, Scene, Source, View};
use crate::number::Decimal;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "program", derive(clap::ValueEnum))]
pub enum Preset {
    /// 512x512, limit 256, radius 2, the palette spread once over the limit
    Classic,
    /// 740x605, limit 50, from black through green to white
    Emerald,
    /// 1500x1500, limit 10,000, in reds, pinks and violets
    Valentine,
}

/// The span that puts the outermost pixel centres on the edges of a square.
pub fn span_of_side(side: &Decimal, height: u32) -> Decimal {
    Decimal::from_wide(side.to_wide() * (f64::from(height) / f64::from(height.max(2) - 1)), 17)
}

impl Preset {
    pub fn scene(self) -> Scene {
        let plain = Scene { coloring: Coloring::plain(), ..Scene::default() };
        match self {
            Self::Classic => {
                let mut colors = plain.coloring.base.palette.bytes(85, Mixing::Srgb).repeat(3);
                colors.push([0; 3]);
                let palette = Palette::evenly("classic", &colors).unwrap_or_default();
                Scene {
                    view: View { span: span_of_side(&Decimal::new(2, 0), 512), ..View::at(-0.5, 0.0, 2.0) },
                    size: [512, 512],
                    iterations: Some(256),
                    escape_radius: Some(2.0),
                    coloring: Coloring { base: Layer::base(Source::Classic, palette), ..plain.coloring },
                    ..plain
                }
            }
            Self::Emerald => {
                let pixel = 3.0 / 740.0;
                let palette = Palette::from_entries("emerald", &["0 #000000", "0.5 #00ff00", "1 #ffffff"]);
                Scene {
                    view: View { flip_y: true, ..View::at(-2.0 + 369.5 * pixel, -1.2 + 302.0 * pixel, 605.0 * pixel) },
                    size: [740, 605],
                    iterations: Some(50),
                    escape_radius: Some(2.0),
                    coloring: Coloring {
                        base: Layer::base(Source::Ramp, palette.unwrap_or_default()),
                        inside: Some([128, 0, 128, 255]),
                        ..plain.coloring
                    },
                    ..plain
                }
            }
            Self::Valentine => Scene {
                view: View::at(-0.7, 0.0, 3.0),
                size: [1500, 1500],
                iterations: Some(10_000),
                coloring: Coloring {
                    base: Layer {
                        cycle: Some(64.0),
                        ..Layer::base(Source::Smooth, Palette::built("rose").resampled(200, Mixing::Srgb))
                    },
                    ..plain.coloring
                },
                ..plain
            },
        }
    }
}
