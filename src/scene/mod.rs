//! The Scene: what the user asked for, as plain data. Flags, files and the window only ever produce one.

mod coloring;
mod dynamics;
mod file;
mod formula;
mod link;
mod paper;
mod preset;
pub mod timeline;
pub mod wire;

pub use crate::view::View;
pub use coloring::{
    Blend, Coloring, Kalles, KallesMethod, KallesSlopes, LAYER_SETTINGS, LOOKS, Layer, Light, MAX_LAYERS, Mixing,
    Paint, Palette, Rgb, Source, Stop, Wave, from_oklab, hex, parse_color, parse_paint, to_oklab, with_alpha,
    without_alpha,
};
pub use file::{FILM_KEY, FORMAT_KEY};
pub use formula::{Flaw, Formula, MAX_STEPS, NAMED, Named, Recipe, complex_text, parameter, power};
pub use link::Link;
pub use paper::{PAPERS, Paper};
pub use preset::{Preset, span_of_side};

use std::sync::LazyLock;

use glam::DVec2;
use serde::{Deserialize, Serialize};

use crate::field::marks::Marking;
use crate::field::{Channels, F64_RANGE_LOG2, Grid, Ring, Smoothing};
use crate::limits::{self, or_auto};
use crate::number::{Decimal, Wide, WideComplex};
use crate::script::fractint::{PALETTE_COLORS, Screen, Surroundings, USUAL_LIMIT};
use crate::script::{Power, Settings, Traits, Watching};
use crate::setting::Change::{ByRatio, Evenly};
use crate::setting::{Group, Setting, settings};

/// A power of z up to 2^this fits an f32, with room for its tangents.
const RAISED_LOG2: f64 = 100.0;
const JULIA_HOME: [f64; 3] = [0.0, 0.0, 3.0];
/// Below a span of 10 to this power, the usual look has stripes. A span of just 1e-1000 has none.
const STRIPED_DECADE: f64 = -1000.001;
/// Turns a picture's rows, which count downwards, into a height.
pub const UPWARDS: DVec2 = DVec2::new(1.0, -1.0);

fn largest_radius(power: Power) -> f64 {
    (RAISED_LOG2 / f64::from(power.exponent)).exp2()
}

/// A radius, or one to reckon with if it is infinite.
fn finite(radius: f64) -> f64 {
    if radius.is_finite() { radius } else { formula::FAR_RADIUS }
}

/// Which pixels get the antialiasing samples.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    strum::VariantArray,
    strum::IntoStaticStr,
    strum::EnumMessage,
    Serialize,
    Deserialize,
)]
#[strum(serialize_all = "kebab-case")]
pub enum Sampling {
    /// A pixel gets more of them the more its neighbours differ
    #[default]
    Adaptive,
    /// Every pixel gets them all
    Full,
}

settings! {
    /// Everything that decides a picture: view, formula, limits and colouring.
    ///
    /// The default is the whole Mandelbrot set at 1280x720.
    #[derive(Clone, Debug, PartialEq)]
    pub struct Scene {
        pub(crate) view: View = first_view() => in_table("view", View::settings()),
        /// Pixels; a wider picture shows more at the sides
        pub(crate) size: [u32; 2] = [1280, 720] => Setting::new("size", "WxH", limits::size),
        /// Pixels to the inch, for a print; it is written into the file
        pub(crate) dpi: Option<u32> = None => Setting::new("dpi", "N", or_auto(limits::dpi)).since(3).quiet(),
        pub(crate) formula: Formula = Formula::default(),
        /// Draw the Julia set of this constant
        pub(crate) julia: Option<[Decimal; 2]> = None => Setting::new("julia", "RE,IM", |text| limits::julia(text).map(Some))
            .in_table("fractal")
            .changing(Evenly),
        /// The most steps that a point is followed for; auto suits them to the view
        pub(crate) iterations: Option<u64> = None => Setting::new("iterations", "N", or_auto(limits::iterations))
            .in_table("fractal")
            .changing(ByRatio)
            .shown(Group::Fractal, "Most steps"),
        /// The size past which an orbit has escaped
        pub(crate) escape_radius: Option<f64> = None => Setting::new("escape-radius", "R", or_auto(limits::escape_radius))
            .in_table("fractal")
            .changing(ByRatio)
            .shown(Group::Fractal, "Escapes at"),
        /// The value of time() in a script, and of t in a formula
        pub(crate) time: f64 = 0.0 => Setting::new("time", "T", limits::signed).in_table("fractal").changing(Evenly).quiet(),
        /// Samples per pixel
        pub(crate) antialias: u32 = 1 => Setting::new("antialias", "N", limits::antialias),
        /// Which pixels get them
        pub(crate) sampling: Sampling = Sampling::default() => Setting::choice("sampling", "WHICH").since(2),
        pub(crate) coloring: Coloring = Coloring::default() => in_table("color", Coloring::settings()),
        /// What the Field is to hold whatever the colours read. It is not stored.
        pub(crate) raw: Channels = Channels::default(),
        /// Sites that are iterated instead of its pixels. They are not stored either.
        pub(crate) ring: Option<Ring> = None,
    }
}

pub static SETTINGS: LazyLock<Vec<Setting<Scene>>> = LazyLock::new(Scene::settings);

/// Those in one table of the scene file.
pub fn settings_in(table: &str) -> impl Iterator<Item = &'static Setting<Scene>> + Clone {
    SETTINGS.iter().filter(move |setting| setting.about.table == table)
}

fn in_table<Owner: 'static>(table: &'static str, settings: Vec<Setting<Owner>>) -> Vec<Setting<Owner>> {
    settings.into_iter().map(|setting| setting.in_table(table)).collect()
}

fn first_view() -> View {
    let [re, im, span] = Formula::default().home();
    View::at(re, im, span)
}

impl Scene {
    /// The view that shows the whole fractal.
    pub(crate) fn home_view(&self) -> View {
        if let Some(region) = self.formula.own_region() {
            return region.view(DVec2::ZERO, 1.0, self.size);
        }
        let [re, im, span] = if self.julia.is_some() { JULIA_HOME } else { self.formula.home() };
        View { flip_y: self.view.flip_y, ..View::at(re, im, span) }
    }

    /// For a place that has come with no colours.
    pub(crate) fn suit_colors_to_depth(&mut self) {
        let has_usual_look = self.coloring == Coloring::default() && !self.channels().colors;
        if has_usual_look && self.view.height().log10() < STRIPED_DECADE {
            self.coloring = Coloring::for_depths();
        }
    }

    /// The home view, the same way up as this one.
    pub(crate) fn start_of_dive(&self) -> View {
        View { rotate: self.view.rotate, flip_y: self.view.flip_y, ..self.home_view() }
    }

    /// If the formula gives one flat colour, takes a better start for it and what goes with that.
    /// Returns the flags for what was chosen.
    pub(crate) fn improve_formula(&mut self) -> Option<String> {
        let old = self.formula.recipe()?.clone();
        let better = formula::suggest(&self.formula, &self.script_settings(), self.escape_radius.is_some())?;
        let new = better.formula.recipe()?;
        let flags = [
            new.start.as_ref().filter(|_| old.start.is_none()).map(|start| format!("--start='{start}'")),
            new.converge.filter(|_| old.converge.is_none()).map(|distance| format!("--converge={distance}")),
            better.radius.map(|radius| format!("--escape-radius={radius}")),
        ];
        self.escape_radius = better.radius.or(self.escape_radius);
        self.formula = better.formula;
        Some(flags.into_iter().flatten().collect::<Vec<_>>().join(" "))
    }

    /// Whether a line's first step gives no number, wherever the pixel lies.
    pub(crate) fn starts_on_pole(&self) -> bool {
        let may_have_poles = self.traits().has_poles || self.traits().has_functions;
        may_have_poles && !self.formula.paints() && formula::starts_on_pole(&self.formula, &self.script_settings())
    }

    /// The channels that this formula can give at all.
    pub(crate) fn possible_channels(&self) -> Channels {
        match self.formula.script().lines() {
            Some(lines) => Channels { cycles: !lines.reads_prev(), ..Channels::ALL },
            None => Channels { slopes: true, colors: true, ..Channels::default() },
        }
    }

    /// What its samples hold besides counts.
    pub(crate) fn channels(&self) -> Channels {
        let possible = self.possible_channels();
        self.coloring.channels(possible).union(self.raw).within(possible)
    }

    /// Whether its pixels may be clear.
    pub(crate) fn has_alpha(&self) -> bool {
        self.possible_channels().colors || self.coloring.may_be_clear()
    }

    /// Whether its colours depend on the counts in view.
    pub(crate) fn follows_tone(&self) -> bool {
        let possible = self.possible_channels();
        !possible.colors || self.coloring.stack_for(possible).any(|layer| layer.source != Source::Own)
    }

    pub(crate) fn marking(&self) -> Option<Marking> {
        let wanted = self.channels().marks;
        (!wanted.is_empty()).then_some(Marking { wanted, style: self.coloring.marks })
    }

    pub(crate) fn script_settings(&self) -> Settings {
        let julia = self.julia.clone();
        let slopes = self.channels().slopes;
        Settings {
            julia,
            time: self.time,
            radius: self.radius(),
            slopes,
            watching: Watching::Never,
            fractint: self.surroundings(),
        }
    }

    /// What a Fractint entry takes from the scene.
    pub(crate) fn surroundings(&self) -> Surroundings {
        let Some(artwork) = self.formula.artwork() else { return Surroundings::default() };
        let base = &self.coloring.base;
        let mut palette = base.palette.indexed(PALETTE_COLORS, self.coloring.mixing);
        // As in Fractint's colour cycling, the first stays.
        let cycled = &mut palette[1..];
        cycled.rotate_left((base.offset.rem_euclid(1.0) * cycled.len() as f64) as usize % cycled.len());
        let screen = artwork.reads_screen().then(|| Screen { view: self.view.clone(), size: self.size });
        Surroundings { limit: self.iterations.unwrap_or(USUAL_LIMIT), palette, screen }
    }

    /// Gives a Fractint entry of z^p + c our own formula, which layers can colour. Returns whether it is one.
    pub(crate) fn leave_fractint(&mut self) -> bool {
        self.formula.namesake().map(|formula| self.formula = formula).is_some()
    }

    pub(crate) fn traits(&self) -> &Traits {
        self.formula.script().traits(self.julia.is_some())
    }

    /// The formula as fold(z)^p + c, if it is that and the kernels for those can take it.
    pub(crate) fn power(&self) -> Option<Power> {
        let power = self.traits().recognized.as_ref()?.power;
        let is_in_range = (1e-6..=largest_radius(power).min(1e15)).contains(&self.radius());
        // The kernels stop short of a larger radius, which would change the last z that a script colours by.
        (is_in_range || !self.formula.paints()).then_some(power)
    }

    /// The size of a pixel in the plane, before any stretch.
    pub(crate) fn pixel(&self) -> Wide {
        self.view.height() / Wide::from(f64::from(self.size[1]))
    }

    /// The bits that it takes to tell its pixels apart.
    pub(crate) fn pixel_bits(&self) -> f64 {
        let size = self.view.re.to_f64().hypot(self.view.im.to_f64()).max(1.0);
        size.log2() - self.finest_pixel().log2()
    }

    /// The least width of a pixel in the plane.
    pub(crate) fn finest_pixel(&self) -> Wide {
        self.pixel() * (self.view.stretch.min(1.0) * self.view.skew.to_radians().cos())
    }

    /// The place of the picture's centre, where a pixel's centre has whole coordinates.
    pub(crate) fn middle(&self) -> DVec2 {
        (DVec2::from(self.size.map(f64::from)) - 1.0) / 2.0
    }

    /// The offset in the plane of a place in the picture.
    pub(crate) fn offset_of_pixel(&self, place: DVec2) -> WideComplex {
        self.view.offset_of((place - self.middle()) * UPWARDS / f64::from(self.size[1]))
    }

    /// The inverse of [`Self::offset_of_pixel`].
    pub(crate) fn pixel_at(&self, offset: WideComplex) -> DVec2 {
        self.view.place_of(offset) * f64::from(self.size[1]) * UPWARDS + self.middle()
    }

    /// All that it is iterated at.
    pub(crate) fn sites(&self) -> Grid {
        Grid { ring: self.ring, ..Grid::tile([0, 0], self.ring.map_or(self.size, |ring| ring.size)) }
    }

    pub(crate) fn pixel_count(&self) -> u64 {
        u64::from(self.size[0]) * u64::from(self.size[1])
    }

    /// The square of the radius that an M script's own test comes to, if it is that simple.
    pub(crate) fn own_bound(&self) -> Option<&Decimal> {
        self.formula.has_own_exit().then(|| self.traits().recognized.as_ref()?.bound.as_ref())?
    }

    /// The escape radius in force. Smooth colours need a large one, but radius^degree must fit an f32.
    /// It is infinite where every orbit comes back, unless the user gives one.
    pub(crate) fn radius(&self) -> f64 {
        let for_smoothness = (RAISED_LOG2 / self.formula.degree()).exp2().floor().clamp(2.0, 256.0);
        // A Julia set reaches out to 1/2 + sqrt(1/4 + |c|) at most.
        let julia_radius =
            self.julia.as_ref().map_or(0.0, |[re, im]| 0.5 + (0.25 + re.to_f64().hypot(im.to_f64())).sqrt());
        let given = self.own_bound().map(|bound| bound.to_f64().max(0.0).sqrt()).or(self.escape_radius);
        let endless = || self.formula.repels_infinity().then_some(f64::INFINITY);
        given.or_else(endless).or(self.formula.fitting_radius()).unwrap_or(for_smoothness.max(julia_radius.ceil()))
    }

    /// Where the kernels of a [`Power`] stop, so that it does not overflow. An orbit that has passed this but not
    /// the escape radius does so on its next step, and c is then as nothing beside z^p.
    pub(crate) fn working_radius(&self) -> f64 {
        self.power().map_or(self.radius(), |power| self.radius().min(largest_radius(power)))
    }

    /// log2 of the most that a step can give from within the escape radius, in a kernel; or of one over the least
    /// tangent that a picture shows, if that is more.
    pub(crate) fn range_log2(&self) -> f64 {
        let corner = self.offset_of_pixel(DVec2::splat(-0.5)).abs().to_f64();
        let start =
            if self.julia.is_some() { self.view.re.to_f64().hypot(self.view.im.to_f64()) + corner } else { 0.0 };
        let largest = self.formula.degree() * finite(start.clamp(self.working_radius(), self.radius())).log2();
        // About a critical point the tangents fall as its power, and in the deepest views they grow again.
        let flattest = self.critical_order() * (-self.pixel().log2()).min(12.0);
        if self.channels().slopes { largest.max(flattest) } else { largest }
    }

    pub(crate) fn smoothing(&self) -> Smoothing {
        // The kernels of a power flag no overflow, which only a start far outside the radius can bring.
        let most = if self.power().is_some() { F64_RANGE_LOG2 } else { f64::INFINITY };
        Smoothing::new(finite(self.radius()), self.formula.degree(), self.range_log2().min(most))
    }

    /// The same, where a power runs by its tapes, which go on to the escape radius itself.
    pub(crate) fn smoothing_by_tapes(&self) -> Smoothing {
        let (radius, degree) = (finite(self.radius()), self.formula.degree());
        Smoothing::new(radius, degree, self.range_log2().max(degree * radius.log2()))
    }

    /// The highest power that a step can raise a distance from a critical point to.
    pub(crate) fn flattest_power(&self) -> f64 {
        self.traits().flatness.power
    }

    /// The same for the distance between neighbouring pixels. It is 1 where each step adds the pixel again.
    pub(crate) fn critical_order(&self) -> f64 {
        if self.traits().flatness.reads_pixel { 1.0 } else { self.flattest_power() }
    }

    /// The limit, if the user or the script gave one.
    pub(crate) fn given_limit(&self) -> Option<u64> {
        let limit = self.iterations.or(self.formula.own_limit());
        limit.map(|limit| self.formula.artwork().map_or(limit, |artwork| artwork.passes(limit)))
    }
}
