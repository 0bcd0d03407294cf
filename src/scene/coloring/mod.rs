//! How a Field becomes colours: a base, layers over it, and light.

mod kalles;
mod layer;
mod looks;
mod mixing;
mod palette;

pub use kalles::{Kalles, KallesMethod, KallesSlopes, Wave};
pub use layer::{Blend, Layer, Source};
pub use looks::LOOKS;
pub use mixing::Mixing;
pub use palette::{Palette, Rgb, Stop, hex, parse_color};

use crate::field::Extras;
use crate::field::marks::MarkStyle;

/// Over the base.
pub const MAX_LAYERS: usize = 4;

/// A lamp that shines on the surface which the distance estimates describe.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Light {
    /// From 0, which is off, to 1.
    pub strength: f64,
    /// Where it comes from, in degrees from screen-right towards screen-up.
    pub angle: f64,
    /// In degrees above the picture.
    pub height: f64,
    /// From 0 to 1.
    pub highlight: f64,
}

impl Default for Light {
    fn default() -> Self {
        Self { strength: 0.0, angle: 135.0, height: 40.0, highlight: 0.3 }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Coloring {
    /// It colours all that escapes, so its blend and its opacity count for nothing.
    pub base: Layer,
    pub layers: Vec<Layer>,
    /// Black if not given, or under the classic source the palette's last colour.
    pub inside: Option<Rgb>,
    pub light: Light,
    /// Width in pixels of the dark line along the boundary.
    pub outline: f64,
    /// Strength of a plain shading from the upper left, from 0 to 1.
    pub relief: f64,
    pub mixing: Mixing,
    pub dither: bool,
    pub marks: MarkStyle,
    /// What the source of that name reads.
    pub kalles: Kalles,
}

impl Default for Coloring {
    fn default() -> Self {
        let ripples = Layer { opacity: 0.45, ..Layer::of(Source::Ripples) };
        Self { layers: vec![ripples], ..Self::with_base(Source::Balanced) }
    }
}

impl Coloring {
    fn with_base(source: Source) -> Self {
        Self {
            base: Layer::base(source, Palette::default()),
            layers: Vec::new(),
            inside: None,
            light: Light::default(),
            outline: 0.0,
            relief: 0.0,
            mixing: Mixing::Oklab,
            dither: true,
            marks: MarkStyle::default(),
            kalles: Kalles::default(),
        }
    }

    /// What a scene of format version 1 starts from.
    pub fn plain() -> Self {
        let base = Layer::base(Source::Smooth, Palette::built("harbour"));
        Self { base, mixing: Mixing::Srgb, dither: false, ..Self::with_base(Source::Smooth) }
    }

    /// Changes the base's source. If nothing else was chosen yet, the rest becomes what suits that.
    pub fn set_source(&mut self, source: Source) {
        if *self == Self::default() && source != Source::Balanced {
            *self = if source.is_plain() { Self::plain() } else { Self::with_base(source) };
        }
        self.base.source = source;
    }

    /// Whether format version 1 can hold it.
    pub fn is_plain(&self) -> bool {
        let Self { base, inside, outline, relief, .. } = self.clone();
        base.source.is_plain() && *self == Self { base, inside, outline, relief, ..Self::plain() }
    }

    /// From the base up.
    pub fn stack(&self) -> impl Iterator<Item = &Layer> + Clone {
        [&self.base].into_iter().chain(&self.layers)
    }

    /// The base is at 0. A place past the last gives the last.
    pub fn layer_mut(&mut self, place: usize) -> &mut Layer {
        self.layers.iter_mut().take(place).last().unwrap_or(&mut self.base)
    }

    pub fn is_lit(&self) -> bool {
        self.light.strength > 0.0 || self.outline > 0.0 || self.relief > 0.0
    }

    pub fn extras_of(&self, source: Source) -> Extras {
        if source == Source::Kalles { self.kalles.extras() } else { source.extras() }
    }

    pub fn extras(&self) -> Extras {
        let for_light = Extras { slopes: self.is_lit(), ..Extras::default() };
        self.stack().map(|layer| self.extras_of(layer.source)).fold(for_light, Extras::union)
    }

    /// Without what a Field with these extras cannot feed.
    pub fn within(&self, extras: Extras) -> Self {
        let mut fed = self.clone();
        let is_fed = |layer: &Layer| extras.includes(self.extras_of(layer.source));
        fed.layers.retain(is_fed);
        if !is_fed(&self.base) {
            fed.base.source = Source::Balanced;
        }
        fed
    }

    pub fn inside_color(&self) -> Rgb {
        let last = self.base.palette.stops().last().filter(|_| self.base.source == Source::Classic);
        self.inside.or(last.map(|stop| stop.color)).unwrap_or([0; 3])
    }
}
