//! The Scene: what the user asked for, as plain data. Flags, files and the window only ever produce one.

mod coloring;
mod file;
mod formula;
pub mod limits;
mod palette;
mod preset;

pub use crate::view::View;
pub use coloring::{ColorMode, Coloring};
pub use file::FORMAT_KEY;
pub use formula::{BuiltIn, Family, Formula};
pub use palette::{Palette, Rgb, Stop, hex, parse_color};
pub use preset::{Preset, span_of_side};

use crate::field::Smoothing;
use crate::number::{Decimal, Wide, WideComplex};

/// A power of z up to 2^this fits an f32, with room for its tangents.
const RAISED_LOG2: f64 = 100.0;

/// Everything that decides a picture: view, formula, limits and colouring.
///
/// The default is the whole Mandelbrot set at 1280x720.
#[derive(Clone, Debug, PartialEq)]
pub struct Scene {
    pub(crate) view: View,
    pub(crate) size: [u32; 2],
    pub(crate) formula: Formula,
    pub(crate) julia: Option<[Decimal; 2]>,
    /// The limit; without one it follows what the pixels need.
    pub(crate) iterations: Option<u64>,
    pub(crate) escape_radius: Option<f64>,
    /// The value of a script's `time()`.
    pub(crate) time: f64,
    /// Samples per pixel.
    pub(crate) antialias: u32,
    pub(crate) coloring: Coloring,
}

impl Default for Scene {
    fn default() -> Self {
        Self {
            view: View::at(-0.75, 0.0, 2.6),
            size: [1280, 720],
            formula: Formula::BuiltIn(BuiltIn::MANDELBROT),
            julia: None,
            iterations: None,
            escape_radius: None,
            time: 0.0,
            antialias: 1,
            coloring: Coloring::default(),
        }
    }
}

impl Scene {
    /// The view that shows the whole fractal.
    pub(crate) fn home_view(&self) -> View {
        if let Some(script) = self.formula.m_script() {
            return script.region().view([0.0; 2], 1.0, self.size);
        }
        let mut view = match self.formula {
            _ if self.julia.is_some() => View::at(0.0, 0.0, 3.0),
            Formula::BuiltIn(BuiltIn::MANDELBROT) => Self::default().view,
            Formula::BuiltIn(BuiltIn { family: Family::BurningShip, power: 2 }) => View::at(-0.45, -0.5, 3.2),
            Formula::BuiltIn(BuiltIn { family: Family::Tricorn, power: 2 }) => View::at(-0.3, 0.0, 3.8),
            Formula::BuiltIn(_) => View::at(0.0, 0.0, 3.0),
            Formula::Script(_) => View::at(0.0, 0.0, 4.0),
        };
        view.flip_y = self.view.flip_y;
        view
    }

    /// The size of a pixel in the plane.
    pub(crate) fn pixel(&self) -> Wide {
        self.view.height() / Wide::from(f64::from(self.size[1]))
    }

    /// The offset in the plane of a place in the picture, where a pixel's centre has whole coordinates.
    pub(crate) fn offset_of_pixel(&self, [x, y]: [f64; 2]) -> WideComplex {
        let [width, height] = self.size.map(f64::from);
        self.view.offset_of([(x + 0.5 - width / 2.0) / height, (height / 2.0 - y - 0.5) / height])
    }

    /// The inverse of [`Self::offset_of_pixel`].
    pub(crate) fn pixel_at(&self, offset: WideComplex) -> [f64; 2] {
        let ([width, height], [right, up]) = (self.size.map(f64::from), self.view.place_of(offset));
        [right * height + width / 2.0 - 0.5, height / 2.0 - 0.5 - up * height]
    }

    pub(crate) fn pixel_count(&self) -> u64 {
        u64::from(self.size[0]) * u64::from(self.size[1])
    }

    /// The escape radius in force. Smooth colours need a large one, but radius^degree must fit an f32.
    pub(crate) fn radius(&self) -> f64 {
        let for_smoothness = (RAISED_LOG2 / self.formula.degree()).exp2().floor().clamp(2.0, 256.0);
        // A Julia set reaches out to 1/2 + sqrt(1/4 + |c|) at most.
        let reach = self.julia.as_ref().map_or(0.0, |[re, im]| 0.5 + (0.25 + re.to_f64().hypot(im.to_f64())).sqrt());
        self.escape_radius.unwrap_or(for_smoothness.max(reach.ceil()))
    }

    /// Where a built-in formula's kernels stop, so that no power overflows. An orbit that has passed this but not
    /// the escape radius does so on its next step, and c is then as nothing beside z^p.
    pub(crate) fn working_radius(&self) -> f64 {
        match self.formula {
            Formula::BuiltIn(formula) => self.radius().min((RAISED_LOG2 / f64::from(formula.power)).exp2()),
            Formula::Script(_) => self.radius(),
        }
    }

    /// log2 of the most that a step can give from within the escape radius, in a kernel; or of one over the least
    /// tangent that a picture shows, if that is more.
    pub(crate) fn range_log2(&self) -> f64 {
        let corner = self.offset_of_pixel([-0.5; 2]).abs().to_f64();
        let start =
            if self.julia.is_some() { self.view.re.to_f64().hypot(self.view.im.to_f64()) + corner } else { 0.0 };
        let largest = self.formula.degree() * start.clamp(self.working_radius(), self.radius()).log2();
        // About a critical point the tangents fall as its power, and in the deepest views they grow again.
        let flattest = self.critical_order() * (-self.pixel().log2()).min(12.0);
        if self.coloring.needs_distance() { largest.max(flattest) } else { largest }
    }

    pub(crate) fn smoothing(&self) -> Smoothing {
        Smoothing::new(self.radius(), self.formula.degree(), self.range_log2())
    }

    /// The highest power that a step can raise a distance from a critical point to.
    pub(crate) fn flattest_power(&self) -> f64 {
        match &self.formula {
            Formula::BuiltIn(formula) => formula.power.into(),
            Formula::Script(script) => script.flatness(self.julia.is_some()).power,
        }
    }

    /// The same for the distance between neighbouring pixels. It is 1 where each step adds the pixel again.
    pub(crate) fn critical_order(&self) -> f64 {
        let adds_pixel = match &self.formula {
            Formula::BuiltIn(_) => self.julia.is_none(),
            Formula::Script(script) => script.flatness(self.julia.is_some()).reads_pixel,
        };
        if adds_pixel { 1.0 } else { self.flattest_power() }
    }

    /// The limit, if the user or the script gave one.
    pub(crate) fn given_limit(&self) -> Option<u64> {
        self.iterations.or(self.formula.m_script().map(|script| script.passes()))
    }

    /// Whether the two have the same orbit at every point of the plane.
    pub(crate) fn same_dynamics(&self, other: &Self) -> bool {
        self.formula == other.formula
            && self.julia == other.julia
            && self.time == other.time
            && self.radius() == other.radius()
    }
}
