//! How a Field becomes colours: a base, layers over it, and light.

mod kalles;
mod layer;
mod looks;
mod mixing;
mod palette;

pub use kalles::{Kalles, KallesMethod, KallesSlopes, Wave};
pub use layer::{Blend, LAYER_SETTINGS, Layer, MAX_LAYERS, Source};
pub use looks::LOOKS;
pub use mixing::{Mixing, color_between, from_oklab, to_oklab};
pub use palette::{Paint, Palette, Rgb, Stop, hex, parse_color, parse_paint, with_alpha, without_alpha};

use crate::field::Channels;
use crate::field::marks::MarkStyle;
use crate::limits;
use crate::setting::Change::Evenly;
use crate::setting::{Group, Setting, Stored, settings};

settings! {
    /// A lamp that shines on the surface which the distance estimates describe.
    #[derive(Clone, Copy, Debug, PartialEq)]
    pub struct Light {
        /// The lamp's strength, from 0 to 1
        pub strength: f64 = 0.0 => Setting::new("light", "STRENGTH", limits::share)
            .changing(Evenly)
            .since(2)
            .shown(Group::Light, "Lamp")
            .slider(0.0..=1.0),
        /// Where the lamp is; 90 is above the top edge
        pub angle: f64 = 135.0 => Setting::new("light-angle", "DEG", limits::signed)
            .changing(Evenly)
            .since(2)
            .shown(Group::Light, "Direction")
            .slider(0.0..=360.0)
            .needs("light"),
        /// How high the lamp is, from 5 to 90
        pub height: f64 = 40.0 => Setting::new("light-height", "DEG", limits::between(5.0, 90.0))
            .changing(Evenly)
            .since(2)
            .shown(Group::Light, "Height")
            .slider(5.0..=90.0)
            .needs("light"),
        /// The lamp's glint, from 0 to 1
        pub highlight: f64 = 0.3 => Setting::new("highlight", "STRENGTH", limits::share)
            .changing(Evenly)
            .since(2)
            .shown(Group::Light, "Highlight")
            .slider(0.0..=1.0)
            .needs("light"),
    }
}

settings! {
    #[derive(Clone, Debug, PartialEq)]
    pub struct Coloring {
        /// It colours all that escapes.
        pub base: Layer = Layer::base(Source::Balanced, Palette::default()) => Layer::settings_of_base(),
        pub layers: Vec<Layer> = vec![Layer { opacity: 0.45, ..Layer::of(Source::Ripples) }],
        /// The colour of the inside, such as #000000, #00000080 or transparent; as a flag, also period, multiplier or distance
        pub inside: Option<Paint> = None => Setting::new("inside", "COLOUR|SOURCE", |text| parse_paint(text).map(Some)),
        pub light: Light = Light::default() => Light::settings(),
        /// Draw the boundary this many pixels wide, by distance estimate
        pub outline: f64 = 0.0 => Setting::new("outline", "PIXELS", limits::between(0.0, 100.0))
            .changing(Evenly)
            .shown(Group::Light, "Outline")
            .slider(0.0..=4.0),
        /// Plain shading from the upper left, from 0 to 1
        pub relief: f64 = 0.0 => Setting::new("relief", "STRENGTH", limits::share)
            .changing(Evenly)
            .shown(Group::Light, "Relief")
            .slider(0.0..=1.0),
        /// The space in which a palette's colours are blended
        pub mixing: Mixing = Mixing::Oklab => Setting::choice("mixing", "SPACE").since(2).shown(Group::Finish, "Mixing"),
        /// Hide the steps between 8-bit colours; --dither=false shows them
        pub dither: bool = true => Setting::new("dither", "BOOL", limits::switch).since(2).shown(Group::Finish, "Dither"),
        pub marks: MarkStyle = MarkStyle::default() => MarkStyle::settings(),
        /// What the source of that name reads.
        pub kalles: Kalles = Kalles::default(),
    }
}

impl Stored for Paint {
    fn stored(&self) -> Option<toml::Value> {
        Some(hex(*self).into())
    }
}

impl Coloring {
    fn with_base(source: Source) -> Self {
        Self { base: Layer::base(source, Palette::default()), layers: Vec::new(), ..Self::default() }
    }

    /// What a scene of format version 1 starts from.
    pub fn plain() -> Self {
        let base = Layer::base(Source::Smooth, Palette::built("harbour"));
        Self { base, mixing: Mixing::Srgb, dither: false, ..Self::with_base(Source::Smooth) }
    }

    /// In a very deep view the count spans so much that a figure in its midst gets one shade.
    /// Stripes do not depend on the count, so there the usual look has them too.
    pub fn for_depths() -> Self {
        let mut coloring = Self::default();
        coloring.layers.push(Layer { opacity: 0.45, ..Layer::of(Source::Stripes) });
        coloring
    }

    /// Changes the base's source. If nothing else was chosen yet, the rest becomes what suits that.
    pub fn set_source(&mut self, source: Source) {
        if source == Source::Own {
            return self.take_own_base();
        }
        if [Self::default(), Self::for_depths()].contains(self) && source != Source::Balanced {
            *self = if source.is_plain() { Self::plain() } else { Self::with_base(source) };
        }
        self.base.source = source;
    }

    /// Layers that were made for another base are dropped, so the picture is the formula's own until more are added.
    pub fn take_own_base(&mut self) {
        if !self.has_own_base() {
            self.base.source = Source::Own;
            self.layers.clear();
            self.dither = false;
        }
    }

    pub fn has_own_base(&self) -> bool {
        self.base.source == Source::Own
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

    fn channels_of(&self, source: Source) -> Channels {
        if source == Source::Kalles { self.kalles.channels() } else { source.channels() }
    }

    /// Whether samples with these channels can feed a layer.
    pub fn feeds(&self, channels: Channels, source: Source) -> bool {
        // Kalles Fraktaler's methods all read the smooth fraction.
        channels.includes(self.channels_of(source)) && !(channels.colors && source == Source::Kalles)
    }

    /// The layers that are drawn where a formula can give these channels. A formula's own colours are the base,
    /// and only layers that were put over that base lie over them.
    pub fn stack_for(&self, possible: Channels) -> impl Iterator<Item = &Layer> {
        let is_meant = self.has_own_base() || !possible.colors;
        self.stack().filter(move |layer| is_meant && self.feeds(possible, layer.source))
    }

    /// What it reads, of the channels that a formula can give.
    pub fn channels(&self, possible: Channels) -> Channels {
        let for_light = Channels { slopes: self.is_lit(), ..Channels::default() };
        self.stack_for(possible).map(|layer| self.channels_of(layer.source)).fold(for_light, Channels::union)
    }

    /// As it is drawn from samples with these channels.
    pub fn within(&self, channels: Channels) -> Self {
        let mut fed = self.clone();
        if channels.colors {
            fed.take_own_base();
        }
        fed.layers.retain(|layer| self.feeds(channels, layer.source));
        if !self.feeds(channels, fed.base.source) {
            fed.base.source = Source::Balanced;
        }
        fed
    }

    /// Black if not given, or under the classic source the palette's last colour.
    pub fn inside_color(&self) -> Paint {
        let last = self.base.palette.stops().last().filter(|_| self.base.source == Source::Classic);
        self.inside.or(last.map(Stop::paint)).unwrap_or([0, 0, 0, 255])
    }

    /// Whether some pixels may be less than opaque. A layer can only add to their alpha, or mask the base.
    pub fn may_be_clear(&self) -> bool {
        let masks_base = self.layers.first().is_some_and(|layer| layer.blend == Blend::Mask);
        self.inside_color()[3] < 255 || !self.base.palette.is_opaque() || masks_base
    }

    /// Whether it has what only format version 3 can hold.
    pub fn needs_third_version(&self) -> bool {
        let is_new = |layer: &Layer| layer.blend == Blend::Mask || !layer.palette.is_opaque();
        self.has_own_base() || self.may_be_clear() || self.layers.iter().any(is_new)
    }
}
