//! One pixel of any formula, evaluated as it was written. Its precision is proven by running it again with other
//! rounding.

mod complex;
mod expression;
mod fractint;
mod fractint_functions;
mod lines;
mod m;
mod number;
mod real;
mod series;
#[cfg(test)]
mod tests;

use complex::Complex;
use glam::DVec2;
use number::Number;
use real::{Digits, Precision, Ties};

use super::{Attempt, LOST_ABOVE};
use crate::control::Control;
use crate::field::{Sample, Smoothing, Tracing};
use crate::number::{Wide, WideComplex};
use crate::scene::Scene;
use crate::script::Source;
use crate::script::fractint::Colorist;

/// An orbit that so many pixels disturb as soon as shaking does is not worth more bits.
const NEGLIGIBLE_PIXELS: f64 = 1.0 / (1 << 16) as f64;

/// What all pixels of a scene share.
pub struct Context<'a> {
    scene: &'a Scene,
    radius: f64,
    smoothing: Smoothing,
    /// Whether the kernels stop before the escape radius.
    stops_short: bool,
    slopes: bool,
    /// The plane's change per pixel rightwards, then upwards.
    pixel_steps: [Wide; 4],
    colorist: Option<Colorist>,
}

/// What each language supplies.
trait Orbit {
    /// Makes one pass of the loop, and says whether to leave it.
    fn step(&mut self) -> bool;
    /// Adds what it carries from pass to pass. In a line, that is z, and then the arguments of its functions.
    fn state(&self, values: &mut Vec<Wide>);
    /// Of its last two comparisons. Fractint's formulas are meant to compare as doubles do.
    fn margins(&self) -> [f64; 2] {
        [0.0; 2]
    }
    /// Then it is no orbit of any point nearby. Scripts are meant to compute as doubles do.
    fn has_lost_fraction(&self) -> bool {
        false
    }
    /// `count` is the pass on which the loop was left.
    fn finish(&mut self, count: Option<u64>) -> Sample;
}

impl<'a> Context<'a> {
    pub fn new(scene: &'a Scene, pixel_steps: [Wide; 4]) -> Self {
        Self {
            scene,
            radius: scene.radius(),
            smoothing: scene.smoothing(),
            stops_short: scene.working_radius() < scene.radius(),
            slopes: scene.channels().slopes,
            pixel_steps,
            colorist: scene.formula.artwork().map(|artwork| Colorist::new(artwork, &scene.surroundings(), pixel_steps)),
        }
    }
}

pub struct Pixel<'a> {
    pub setting: &'a Context<'a>,
    pub place: DVec2,
    /// From the view's centre.
    pub offset: [Wide; 2],
    pub limit: u64,
    /// Blank; each run of the orbit takes a copy.
    pub tracing: Tracing,
    pub control: &'a Control,
}

/// How two runs of one orbit ended.
enum Ending {
    /// With the first one's sample.
    Together(Sample),
    /// On this step.
    Strayed(u64),
    /// They stayed close, but the exit test or the sample came out differently.
    Split,
}

/// How far apart the two sides of a comparison are, as a share of both.
fn margin_of(a: Wide, b: Wide) -> f64 {
    if a == b { 0.0 } else { ((a - b) / (a.abs() + b.abs())).to_f64() }
}

fn are_close(a: Wide, b: Wide, size: Wide) -> bool {
    (a - b).abs() <= size * LOST_ABOVE || !a.mantissa().is_finite() && !b.mantissa().is_finite()
}

fn are_alike(state: &[Wide], other: &[Wide]) -> bool {
    let size_beside = |index: usize| state[index].abs().max(state.get(index ^ 1).map_or(Wide::ZERO, |it| it.abs()));
    (0..state.len()).all(|index| are_close(state[index], other[index], size_beside(index) + Wide::ONE))
}

impl<'a> Pixel<'a> {
    /// Of a point that lies so many pixels rightwards and upwards. Only the run that gives the sample needs slopes.
    fn orbit(&self, digits: Digits, ties: Ties, nudge: f64, has_slopes: bool) -> Box<dyn Orbit + 'a> {
        let setting = self.setting;
        let Context { scene, pixel_steps, .. } = setting;
        let precision = Precision { digits, ties, follows_doubles: scene.formula.paints() };
        let part = |axis: usize| {
            let steps = [pixel_steps[axis], pixel_steps[2 + axis]];
            let offset = precision.exactly(self.offset[axis] + (steps[0] + steps[1]) * nudge);
            let slopes = (has_slopes && setting.slopes).then(|| Box::new(steps.map(|step| precision.exactly(step))));
            Number { value: precision.decimal(scene.view.center()[axis]).plus(&offset), slopes }
        };
        let point = Complex::from([0, 1].map(part));
        match (scene.formula.script().as_written(), &setting.colorist) {
            (Source::Lines(lines), _) => Box::new(lines::LinesOrbit::new(setting, lines, point)),
            (Source::M(fractal, shapes), _) => Box::new(m::ScriptOrbit::new(setting, fractal, shapes, point)),
            (Source::Fractint(artwork), colorist) => {
                let colorist = colorist.as_ref().expect("an artwork is set with its colorist");
                Box::new(fractint::ArtworkOrbit::new(setting, artwork, colorist, point, self.place))
            }
        }
    }

    /// With the digits of an f64.
    pub fn roughly(&self) -> Attempt {
        let plain = || self.orbit(Digits::Rough, Ties::Below, 0.0, true);
        match self.side_by_side([plain(), self.orbit(Digits::Shaken, Ties::Above, 0.0, false)], self.limit, true) {
            Ending::Together(sample) => Attempt::Proven(sample),
            Ending::Split => Attempt::NeedsBits,
            Ending::Strayed(step) => {
                let nudged = || self.orbit(Digits::Rough, Ties::Below, NEGLIGIBLE_PIXELS, false);
                let has_strayed = matches!(self.side_by_side([plain(), nudged()], step, false), Ending::Strayed(_));
                if !has_strayed || !self.are_apart_after(plain(), nudged(), step) {
                    return Attempt::NeedsBits;
                }
                let mut orbit = plain();
                let sample = self.alone(&mut *orbit);
                if orbit.has_lost_fraction() { Attempt::NeedsBits } else { Attempt::Unproven(sample) }
            }
        }
    }

    /// The run that gives the sample has half as many bits again. On the last try, that takes ties as exact and stands
    /// unproven.
    pub fn with_bits(&self, bits: usize, is_last_try: bool) -> Attempt {
        let fine = |ties: Ties| self.orbit(Digits::Bits(bits + bits / 2), ties, 0.0, true);
        let coarse = self.orbit(Digits::Bits(bits), Ties::Above, 0.0, false);
        match self.side_by_side([fine(Ties::Below), coarse], self.limit, false) {
            Ending::Together(sample) => Attempt::Proven(sample),
            _ if is_last_try => Attempt::Unproven(self.alone(&mut *fine(Ties::Exact))),
            _ => Attempt::NeedsBits,
        }
    }

    fn alone(&self, orbit: &mut dyn Orbit) -> Sample {
        let mut tracing = self.tracing.clone();
        let mut state = Vec::new();
        let mut steps = (1..=self.limit).take_while(|_| self.control.check().is_ok());
        let count = steps.find(|_| traced_step(&mut *orbit, &mut state, &mut tracing));
        tracing.marked(orbit.finish(count))
    }

    /// Orbits that have strayed may have been brought together again by a flat stretch.
    fn are_apart_after(&self, mut first: Box<dyn Orbit + 'a>, mut second: Box<dyn Orbit + 'a>, steps: u64) -> bool {
        let has_left = (0..steps).take_while(|_| self.control.check().is_ok()).any(|_| first.step() | second.step());
        let (mut state, mut other_state) = (Vec::new(), Vec::new());
        first.state(&mut state);
        second.state(&mut other_state);
        has_left || !are_alike(&state, &other_state)
    }

    /// If the first run `is_rough`, it is hardly better than the second. Two that are both on the wrong side of a test
    /// would agree, so its margins must then be wider than the runs are apart.
    fn side_by_side(&self, [mut first, mut second]: [Box<dyn Orbit + 'a>; 2], limit: u64, is_rough: bool) -> Ending {
        let mut count = None;
        let mut tracing = self.tracing.clone();
        let (mut state, mut other_state) = (Vec::new(), Vec::new());
        for step in (1..=limit).take_while(|_| self.control.check().is_ok()) {
            let exits = traced_step(&mut *first, &mut state, &mut tracing);
            let other_exits = second.step();
            other_state.clear();
            second.state(&mut other_state);
            // The step that leaves may magnify as an exponential does.
            if exits != other_exits {
                return Ending::Split;
            }
            if !exits && !are_alike(&state, &other_state) {
                return Ending::Strayed(step);
            }
            let is_unsure = |(own, other): (f64, f64)| (own - other).abs() > own.abs();
            if is_rough && first.margins().into_iter().zip(second.margins()).any(is_unsure) {
                return Ending::Split;
            }
            if exits {
                count = Some(step);
                break;
            }
        }
        let sample = first.finish(count);
        let other = second.finish(count);
        let is_alike = if self.setting.scene.formula.paints() {
            sample.color_gap(other) <= 1
        } else {
            (sample.fraction() - other.fraction()).abs() <= 16.0 * LOST_ABOVE as f32
        };
        if is_alike && !first.has_lost_fraction() { Ending::Together(tracing.marked(sample)) } else { Ending::Split }
    }
}

/// Leaves the orbit's new state in `state`.
fn traced_step(orbit: &mut dyn Orbit, state: &mut Vec<Wide>, tracing: &mut Tracing) -> bool {
    let exits = orbit.step();
    state.clear();
    orbit.state(state);
    tracing.visit(|| WideComplex { re: state[0], im: state[1] }.in_units(0));
    exits
}
