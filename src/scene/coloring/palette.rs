//! Palettes: colour stops round a loop.

use glam::{Vec3, Vec4};

use super::{Mixing, color_between};
use crate::error::quoted;

pub type Rgb = [u8; 3];
/// With an alpha, by which the rest has not been multiplied.
pub type Paint = [u8; 4];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stop {
    /// Place on the loop, from 0 up to 1.
    pub at: f32,
    pub color: Rgb,
    pub alpha: u8,
}

impl Stop {
    pub fn new(at: f32, [red, green, blue, alpha]: Paint) -> Self {
        Self { at, color: [red, green, blue], alpha }
    }

    pub fn paint(&self) -> Paint {
        with_alpha(self.color, self.alpha)
    }
}

pub fn without_alpha([red, green, blue, _]: Paint) -> Rgb {
    [red, green, blue]
}

pub fn with_alpha([red, green, blue]: Rgb, alpha: u8) -> Paint {
    [red, green, blue, alpha]
}

/// At least one stop, in order of place.
#[derive(Clone, Debug, PartialEq)]
pub struct Palette {
    pub name: String,
    stops: Vec<Stop>,
}

macro_rules! built_in {
    ($($name:literal),*) => { &[$(($name, include_str!(concat!("../../../palettes/", $name, ".palette")))),*] };
}

/// The default comes first.
const BUILT_IN: &[(&str, &str)] = built_in![
    "solstice",
    "harbour",
    "ember",
    "glacier",
    "orchid",
    "moss",
    "copper",
    "lagoon",
    "dusk",
    "prism",
    "graphite",
    "rose",
    "aurora",
    "amber",
    "inferno",
    "abyss",
    "peacock",
    "sakura",
    "autumn",
    "neon",
    "sepia",
    "verdigris",
    "berry",
    "citrus",
    "desert",
    "ocean",
    "plum",
    "fern",
    "coral",
    "steel",
    "ruby",
    "sapphire",
    "pastel",
    "pearl",
    "bauhaus",
    "tundra",
    "silver"
];

impl Palette {
    pub const MAX_STOPS: usize = 65_536;
    /// The name of one that has none.
    pub const CUSTOM: &str = "custom";

    pub fn new(name: &str, mut stops: Vec<Stop>) -> Result<Self, String> {
        if stops.is_empty() {
            return Err("the palette holds no colours".into());
        }
        if stops.len() > Self::MAX_STOPS {
            return Err(format!("the palette holds {} colours; the limit is {}", stops.len(), Self::MAX_STOPS));
        }
        if let Some(stop) = stops.iter().find(|stop| !(0.0..=1.0).contains(&stop.at)) {
            return Err(format!("a colour's place must be from 0 to 1, not {}", stop.at));
        }
        stops.sort_by(|a, b| a.at.total_cmp(&b.at));
        Ok(Self { name: name.to_owned(), stops })
    }

    pub fn evenly(name: &str, colors: &[Rgb]) -> Result<Self, String> {
        let stops =
            colors.iter().enumerate().map(|(i, &color)| Stop { at: i as f32 / colors.len() as f32, color, alpha: 255 });
        Self::new(name, stops.collect())
    }

    /// Reads stops written as `#rrggbb`, evenly spaced, or all as `PLACE #rrggbb`.
    /// An error comes with the index of the entry at fault.
    pub fn from_entries(name: &str, entries: &[&str]) -> Result<Self, (usize, String)> {
        let placed = entries.first().is_some_and(|entry| split_entry(entry).0.is_some());
        let mut stops = Vec::new();
        for (index, entry) in entries.iter().enumerate() {
            let (place, color) = split_entry(entry);
            let at = match place {
                None if !placed => Some(index as f32 / entries.len() as f32),
                Some(place) if placed => place.replace(',', ".").parse().ok().filter(|at| (0.0..=1.0).contains(at)),
                _ => return Err((index, "give a place to every colour or to none".into())),
            };
            let at = at.ok_or_else(|| (index, format!("{} does not start with a place from 0 to 1", quoted(entry))))?;
            stops.push(Stop::new(at, parse_paint(color).map_err(|cause| (index, cause))?));
        }
        Self::new(name, stops).map_err(|cause| (0, cause))
    }

    /// The inverse of [`Self::from_entries`].
    pub fn entries(&self) -> Vec<String> {
        let even = self.stops.iter().enumerate().all(|(i, stop)| stop.at == i as f32 / self.stops.len() as f32);
        let entry = |stop: &Stop| if even { hex(stop.paint()) } else { format!("{} {}", stop.at, hex(stop.paint())) };
        self.stops.iter().map(entry).collect()
    }

    /// The text of a `.palette` file.
    pub fn to_text(&self) -> String {
        self.entries().join("\n") + "\n"
    }

    pub fn built_in() -> impl Iterator<Item = Self> {
        Self::names().map(Self::built)
    }

    pub fn names() -> impl Iterator<Item = &'static str> {
        BUILT_IN.iter().map(|&(name, _)| name)
    }

    pub fn named(name: &str) -> Option<Self> {
        let (name, text) = BUILT_IN.iter().find(|(known, _)| known.eq_ignore_ascii_case(name))?;
        Self::from_entries(name, &text.lines().collect::<Vec<_>>()).ok()
    }

    /// For a name that the program itself gives.
    pub fn built(name: &str) -> Self {
        Self::named(name).expect("the palette is built in and tested")
    }

    pub fn stops(&self) -> &[Stop] {
        &self.stops
    }

    /// `count` sRGB colours from 0 to 1 with their alphas, evenly spaced round the loop, on a monotone cubic through the stops:
    /// it has no kinks, which the eye sees as lines, and never overshoots.
    pub fn sample(&self, count: usize, mixing: Mixing) -> Vec<Vec4> {
        let harmonic = |a: f32, b: f32| if a * b > 0.0 { 2.0 * a * b / (a + b) } else { 0.0 };
        self.sample_with(count, mixing, harmonic)
    }

    /// So many colours round the loop. If it has just so many stops, they are those.
    pub fn indexed(&self, count: usize, mixing: Mixing) -> Vec<Rgb> {
        if self.stops.len() == count {
            return self.stops.iter().map(|stop| stop.color).collect();
        }
        self.bytes(count, mixing)
    }

    /// Like [`Self::sample`], on straight lines between the stops.
    pub fn sample_straight(&self, count: usize, mixing: Mixing) -> Vec<Vec4> {
        self.sample_with(count, mixing, |_, own| own)
    }

    /// `tangent(neighbour, own)` gives the slope at a segment's end from the slopes of the segments that meet there.
    fn sample_with(&self, count: usize, mixing: Mixing, tangent: fn(f32, f32) -> f32) -> Vec<Vec4> {
        // Each is weighed by its alpha, so that the colour of a clear stop never shows.
        let weighed = |stop: &Stop| mixing.enter(stop.color).extend(1.0) * (f32::from(stop.alpha) / 255.0);
        let colors: Vec<Vec4> = self.stops.iter().map(weighed).collect();
        let length = self.stops.len() as isize;
        let stop = |index: isize| {
            let within = index.rem_euclid(length) as usize;
            (self.stops[within].at + index.div_euclid(length) as f32, colors[within])
        };
        let color_at = |place: f32| {
            let next = self.stops.partition_point(|stop| stop.at <= place) as isize;
            let around = [next - 2, next - 1, next, next + 1].map(stop);
            let width = around[2].0 - around[1].0;
            let t = (place - around[1].0) / width;
            let [before, own, after] =
                [0, 1, 2].map(|i| (around[i + 1].1 - around[i].1) / (around[i + 1].0 - around[i].0).max(1e-6));
            let end = |neighbour: Vec4| Vec4::from([0, 1, 2, 3].map(|part| tangent(neighbour[part], own[part])));
            let from = around[1].1;
            let to = around[2].1;
            let bend = (end(before) * (1.0 - t) - end(after) * t) * width;
            from + (to - from) * t * t * (3.0 - 2.0 * t) + bend * t * (1.0 - t)
        };
        let leave = mixing.leaver();
        let plain = |color: Vec4| leave(color.truncate() / color.w.max(1e-3)).min(Vec3::ONE).extend(color.w);
        (0..count).map(|i| plain(color_at(i as f32 / count as f32))).collect()
    }

    /// [`Self::sample`] as bytes.
    pub fn paints(&self, count: usize, mixing: Mixing) -> Vec<Paint> {
        let bytes = |color: Vec4| (color * 255.0).round().to_array().map(|byte| byte as u8);
        self.sample(count, mixing).into_iter().map(bytes).collect()
    }

    /// The same with no alphas.
    pub fn bytes(&self, count: usize, mixing: Mixing) -> Vec<Rgb> {
        self.paints(count, mixing).into_iter().map(without_alpha).collect()
    }

    pub fn is_opaque(&self) -> bool {
        self.stops.iter().all(|stop| stop.alpha == 255)
    }

    /// A `share` of the way to another, stop by stop. Nothing unless their stops lie at the same places.
    pub fn towards(&self, other: &Self, share: f32) -> Option<Self> {
        let places = |palette: &Self| palette.stops.iter().map(|stop| stop.at).collect::<Vec<_>>();
        let between =
            |(own, other): (&Stop, &Stop)| Stop::new(own.at, color_between([own.paint(), other.paint()], share));
        let stops = self.stops.iter().zip(&other.stops).map(between).collect();
        (places(self) == places(other)).then(|| Self { name: Self::CUSTOM.into(), stops })
    }

    /// The same loop as `count` evenly spaced stops, of which there is at least one.
    pub fn resampled(&self, count: usize, mixing: Mixing) -> Self {
        let stop = |(index, paint): (usize, Paint)| Stop::new(index as f32 / count as f32, paint);
        Self { name: self.name.clone(), stops: self.paints(count, mixing).into_iter().enumerate().map(stop).collect() }
    }

    fn moved(&self, stops: impl Iterator<Item = Stop>, place: impl Fn(f32) -> f32) -> Self {
        // To a millionth and never -0, so that the places read well.
        let tidy = |at: f32| (at.rem_euclid(1.0) * 1e6).round().abs() / 1e6 % 1.0;
        let stops = stops.map(|stop| Stop { at: tidy(place(stop.at)), ..stop });
        Self::new(Self::CUSTOM, stops.collect()).unwrap_or_else(|_| self.clone())
    }

    /// The other way round the loop.
    pub fn reversed(&self) -> Self {
        self.moved(self.stops.iter().copied().rev(), |at| -at)
    }

    pub fn shifted(&self, turns: f32) -> Self {
        self.moved(self.stops.iter().copied(), |at| at + turns)
    }
}

impl Default for Palette {
    fn default() -> Self {
        Self::built(BUILT_IN[0].0)
    }
}

fn split_entry(entry: &str) -> (Option<&str>, &str) {
    let separator = |c: char| c.is_whitespace() || c == ',' || c == ';';
    let entry = entry.trim_matches(separator);
    let (place, color) = entry.split_at(entry.find('#').unwrap_or(0));
    (Some(place.trim_matches(separator)).filter(|place| !place.is_empty()), color)
}

/// An opaque one has no digits for its alpha.
pub fn hex([red, green, blue, alpha]: Paint) -> String {
    let alpha = if alpha == 255 { String::new() } else { format!("{alpha:02x}") };
    format!("#{red:02x}{green:02x}{blue:02x}{alpha}")
}

/// `#rrggbb`, `#rrggbbaa` or `transparent`.
pub fn parse_paint(text: &str) -> Result<Paint, String> {
    let digits = text.trim().trim_start_matches('#');
    match u32::from_str_radix(digits, 16) {
        Ok(number) if digits.len() == 8 && !digits.starts_with('+') => Ok(number.to_be_bytes()),
        _ if text.trim().eq_ignore_ascii_case("transparent") => Ok([0; 4]),
        _ => parse_color(text).map(|color| with_alpha(color, 255)),
    }
}

pub fn parse_color(text: &str) -> Result<Rgb, String> {
    let digits = text.trim().trim_start_matches('#');
    match u32::from_str_radix(digits, 16).map(u32::to_be_bytes) {
        Ok([_, red, green, blue]) if digits.len() == 6 && !digits.starts_with('+') => Ok([red, green, blue]),
        _ => Err(format!("{} is not a colour such as #ff8000", quoted(text))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_built_in_palette_loads_and_loops_without_a_jump() {
        assert!(Palette::built_in().count() >= 30);
        for palette in Palette::built_in() {
            let colors = palette.bytes(2048, Mixing::Oklab);
            assert_eq!(colors[0], palette.stops()[0].color);
            for (a, b) in colors.iter().zip(colors.iter().cycle().skip(1)) {
                assert!((0..3).all(|channel| a[channel].abs_diff(b[channel]) <= 6), "{}", palette.name);
            }
        }
    }

    #[test]
    fn a_clear_stop_lends_no_colour_and_survives_reversing_and_shifting() {
        let palette = Palette::from_entries("custom", &["0 #00ff0000", "0.25 #ff0000"]).unwrap();
        for mixing in [Mixing::Srgb, Mixing::Oklab] {
            assert_eq!(palette.paints(8, mixing)[1], [255, 0, 0, 128]);
        }
        assert_eq!(palette.reversed().entries(), ["0 #00ff0000", "0.75 #ff0000"]);
        assert_eq!(palette.shifted(0.9).entries(), ["0.15 #ff0000", "0.9 #00ff0000"]);
        assert_eq!(palette.shifted(0.9).shifted(-0.9).reversed().reversed(), palette);
    }

    #[test]
    fn uneven_stops_survive_their_text() {
        let palette = Palette::from_entries("p", &["0.7 #00FF00", "0.125 #102030", "1 #ffffff"]).unwrap();
        let text = palette.to_text();
        assert_eq!(Palette::from_entries("p", &text.lines().collect::<Vec<_>>()).unwrap(), palette);
        assert_eq!(palette.bytes(8, Mixing::Srgb)[1], [0x10, 0x20, 0x30]);
    }
}
