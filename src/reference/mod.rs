//! The reference back end: each pixel iterated plainly, with no shortcut and no perturbation.
//!
//! It starts with few bits, and gives a pixel more until its count is proven. A pixel may stay *unproven* only if
//! the count changes within a vanishing part of it, where more bits would tell nothing about the picture.
//!
//! It shares the parsers with the other back ends, and what turns a finished orbit into a sample; but no lowering, no
//! tape and no function. `built_in` has the three classic names, with a bound on their error; `written` has all else.

mod built_in;
mod numbers;
mod written;

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use built_in::BuiltIn;
use glam::DVec2;
use numbers::{Real, Scaled};
use rayon::prelude::*;

use crate::control::Control;
use crate::error::Result;
use crate::field::marks::Marking;
use crate::field::{Sample, Smoothing, Tracing};
use crate::number::{Decimal, Wide};
use crate::scene::Scene;

/// An orbit has lost its digits once its error passes this, relative to 1 + |z|.
const LOST_ABOVE: f64 = 1.0 / (1 << 14) as f64;
/// f64 is tried first for pixels larger than 2^-this, and does for nearly all that are larger than 2^-`EASY_DEPTH`.
const F64_DEPTH: f64 = 36.0;
const EASY_DEPTH: f64 = 23.0;
/// Bits below a pixel, at first.
const GUARD_BITS: usize = 64;
/// After f64, each try has twice the bits of the last. A built-in formula needs its power times as many as at first
/// where an orbit passes 0 closely.
const BUILT_IN_TRIES: u32 = 8;
const SCRIPT_TRIES: u32 = 4;
/// About how many times as long a step takes in more bits than an f64 has.
const RETRY_COST: u64 = 20;
/// A probe that needs more bits gets them for as long as a try takes less than this.
const RETRY_SECONDS: f64 = 0.005;

enum Attempt {
    Proven(Sample),
    Unproven(Sample),
    NeedsBits,
}

impl Attempt {
    fn of(sample: Sample, is_proven: bool) -> Self {
        if is_proven { Self::Proven(sample) } else { Self::Unproven(sample) }
    }
}

pub struct ReferenceBackend<'a> {
    scene: &'a Scene,
    built_in: Option<BuiltIn>,
    limit: u64,
    smoothing: Smoothing,
    marking: Option<Marking>,
    working_radius: f64,
    /// The plane's change per pixel rightwards, then upwards.
    pixel_steps: [Wide; 4],
    /// -log2 of a pixel's size.
    depth: f64,
    /// See [`Scene::critical_order`].
    order: f64,
    /// The centre and the Julia constant in f64.
    rough: ([f64; 2], Option<[f64; 2]>),
    setting: OnceLock<written::Context<'a>>,
    most_bits: AtomicUsize,
    unproven: AtomicU64,
}

fn pixel_steps(scene: &Scene) -> [Wide; 4] {
    let view = &scene.view;
    // Quarter turns are exact, so that a pixel can lie on an axis.
    let exact = |degrees: f64, part: f64| if degrees % 90.0 == 0.0 { part.round() } else { part };
    let direction =
        |degrees: f64| [degrees.to_radians().cos(), degrees.to_radians().sin()].map(|part| exact(degrees, part));
    let [cos, sin] = direction(view.rotate);
    let [along_x, along_y] = direction(view.stretch_angle);
    let step = |u: f64, v: f64| {
        let along = (u * along_x + v * along_y) * view.stretch;
        let across = v * along_x - u * along_y;
        let x = along * along_x - across * along_y;
        let y = along * along_y + across * along_x;
        let x = x + y * view.skew.to_radians().tan();
        [x * cos - y * sin, x * sin + y * cos].map(|part| scene.pixel() * part)
    };
    let [a, b] = step(1.0, 0.0);
    let [c, d] = step(0.0, if view.flip_y { -1.0 } else { 1.0 });
    [a, b, c, d]
}

impl<'a> ReferenceBackend<'a> {
    pub fn new(scene: &'a Scene, limit: u64) -> Self {
        let julia = scene.julia.as_ref().map(|parts| parts.each_ref().map(Decimal::to_f64));
        Self {
            scene,
            built_in: BuiltIn::of(&scene.formula),
            limit,
            smoothing: scene.smoothing(),
            marking: scene.marking(),
            working_radius: scene.working_radius(),
            pixel_steps: pixel_steps(scene),
            depth: (-scene.finest_pixel().log2()).max(0.0),
            order: scene.critical_order(),
            rough: (scene.view.center().map(Decimal::to_f64), julia),
            setting: OnceLock::new(),
            most_bits: AtomicUsize::new(0),
            unproven: AtomicU64::new(0),
        }
    }

    pub fn with_limit(self, limit: u64) -> Self {
        Self { limit, ..self }
    }

    /// What the pixels so far have taken, for people.
    pub fn arithmetic(&self) -> String {
        let bits = self.most_bits.load(Relaxed);
        if bits == 0 { "f64".into() } else { format!("up to {bits} bits") }
    }

    /// How many pixels so far were left unproven.
    pub fn unproven(&self) -> u64 {
        self.unproven.load(Relaxed)
    }

    fn is_easy(&self) -> bool {
        self.depth <= EASY_DEPTH && self.depth * self.order <= 2.0 * EASY_DEPTH
    }

    /// About what a step takes on one core. The figures are fitted to timings on a 3 GHz processor.
    pub fn step_seconds(&self) -> f64 {
        let is_easy = self.is_easy();
        let product = |bits: usize| 1e-7 + 1e-9 * (bits as f64 / 64.0).powf(1.8);
        match self.built_in {
            Some(formula) if is_easy => 6e-9 + 2e-9 * f64::from(formula.power),
            Some(formula) => 2e-7 + 3.0 * f64::from(formula.power.ilog2()) * product(self.first_bits()),
            None => {
                let [operations, functions] = self.scene.traits().work.map(|count| count as f64);
                let factor = if self.scene.channels().slopes { 3.0 } else { 1.0 };
                let bits = self.first_bits() * 5 / 4;
                let [operation, function] = if is_easy {
                    [3e-8, 6e-8]
                } else {
                    [1.5e-7 + product(bits), 3.0 * (bits as f64).sqrt() * product(bits)]
                };
                2.0 * (factor * (operations + 4.0) * operation + functions * function)
            }
        }
    }

    /// Iterates places of the picture, and counts them as progress.
    pub fn iterate(&self, places: &[DVec2], control: &Control) -> Result<Vec<Sample>> {
        let tries = if self.built_in.is_none() { SCRIPT_TRIES } else { BUILT_IN_TRIES };
        let sample_of = |attempt: Attempt| {
            self.unproven.fetch_add(u64::from(!matches!(attempt, Attempt::Proven(_))), Relaxed);
            match attempt {
                Attempt::Proven(sample) | Attempt::Unproven(sample) => sample,
                // It has followed a repelling cycle for as long as any number of bits could.
                Attempt::NeedsBits => Sample::AT_LIMIT,
            }
        };
        Ok(self.attempt(places, tries, control)?.into_iter().map(sample_of).collect())
    }

    /// The samples that can be proven at the cost that [`Self::step_seconds`] expects. A pixel that needs more
    /// is where a kernel is likeliest to be wrong. So the shortest of those get more tries: one at least, and else as
    /// many as take a like time again. `steps` has about how many each takes.
    pub fn prove_cheaply(&self, places: &[DVec2], steps: &[u64], control: &Control) -> Result<Vec<Option<Sample>>> {
        let tries = u32::from(!self.is_easy());
        let mut attempts = self.attempt(places, tries, control)?;
        let mut open: Vec<usize> =
            (0..places.len()).filter(|&index| matches!(attempts[index], Attempt::NeedsBits)).collect();
        open.sort_by_key(|&index| steps[index]);
        let mut spare = steps.iter().sum::<u64>() / RETRY_COST;
        for index in open {
            // Each try takes up to four times as long as the last.
            let first_seconds = (RETRY_COST * steps[index].max(1)) as f64 * self.step_seconds();
            let further = (RETRY_SECONDS / first_seconds).log(4.0) as u32;
            let tries = (tries + 1 + further).min(SCRIPT_TRIES);
            attempts[index] = self.attempt(&places[index..=index], tries, control)?.remove(0);
            let Some(left) = spare.checked_sub(steps[index]) else { break };
            spare = left;
        }
        Ok(attempts
            .into_iter()
            .map(|attempt| if let Attempt::Proven(sample) = attempt { Some(sample) } else { None })
            .collect())
    }

    fn attempt(&self, places: &[DVec2], tries: u32, control: &Control) -> Result<Vec<Attempt>> {
        let attempt = |&place: &DVec2| {
            let attempt = match self.built_in {
                Some(formula) => self.built_in(formula, place, tries, control),
                None => self.script(place, tries, control),
            };
            control.advance(1);
            control.check().map(|()| attempt)
        };
        let longest = (places.len() / (16 * rayon::current_num_threads())).clamp(1, 256);
        places.par_iter().with_max_len(longest).map(attempt).collect()
    }

    fn offset(&self, DVec2 { x, y }: DVec2) -> [Wide; 2] {
        let [width, height] = self.scene.size.map(f64::from);
        let (right, up) = (x + 0.5 - width / 2.0, height / 2.0 - y - 0.5);
        [0, 1].map(|part| self.pixel_steps[part] * right + self.pixel_steps[part + 2] * up)
    }

    fn rough_point(&self, place: DVec2) -> [f64; 2] {
        let [re, im] = self.rough.0;
        let [right, up] = self.offset(place);
        [re + right.to_f64(), im + up.to_f64()]
    }

    fn tracing(&self, place: DVec2) -> Tracing {
        Tracing::new(self.marking, self.rough.1.unwrap_or_else(|| self.rough_point(place)).into(), self.working_radius)
    }

    /// A script has no bound on its error, so it starts with what the closest pass by a critical point needs.
    fn first_bits(&self) -> usize {
        let passes = if self.built_in.is_none() { self.order } else { 1.0 };
        GUARD_BITS + (passes * self.depth) as usize
    }

    /// Tries f64 if that may do, and then more and more bits.
    fn with_enough_bits(
        &self,
        tries: u32,
        in_f64: impl FnOnce() -> Attempt,
        with_bits: impl Fn(usize) -> Attempt,
    ) -> Attempt {
        let mut attempt = if self.depth < F64_DEPTH { in_f64() } else { Attempt::NeedsBits };
        for bits in (0..tries).map(|doubling| self.first_bits() << doubling) {
            if !matches!(attempt, Attempt::NeedsBits) {
                break;
            }
            self.most_bits.fetch_max(bits, Relaxed);
            attempt = with_bits(bits);
        }
        attempt
    }

    fn built_in(&self, formula: BuiltIn, place: DVec2, tries: u32, control: &Control) -> Attempt {
        let scene = self.scene;
        let in_f64 = || {
            self.follow(formula, self.rough_point(place), self.rough.1, scene.radius(), self.tracing(place), control)
        };
        let with_bits = |bits: usize| {
            let scaled = |parts: [&Decimal; 2]| parts.map(|part| Scaled::from_decimal(part, bits));
            let center = scaled(scene.view.center());
            let offset = self.offset(place);
            let point = [0, 1].map(|part| center[part].plus(&Scaled::from_wide(offset[part], bits)));
            let julia = scene.julia.as_ref().map(|parts| scaled(parts.each_ref()));
            let radius = Scaled::from_decimal(&Decimal::from_f64(scene.radius()), bits);
            self.follow(formula, point, julia, radius, self.tracing(place), control)
        };
        self.with_enough_bits(tries, in_f64, with_bits)
    }

    fn follow<T: Real>(
        &self,
        formula: BuiltIn,
        point: [T; 2],
        julia: Option<[T; 2]>,
        radius: T,
        tracing: Tracing,
        control: &Control,
    ) -> Attempt {
        let limit = self.limit;
        let smoothing = self.smoothing;
        let pixel = Wide::exp2(-self.depth);
        let pixel_steps = self.scene.channels().slopes.then_some(self.pixel_steps);
        built_in::Orbit { formula, point, julia, radius, limit, smoothing, pixel, pixel_steps, control }.follow(tracing)
    }

    fn script(&self, place: DVec2, tries: u32, control: &Control) -> Attempt {
        let pixel = written::Pixel {
            setting: self.setting.get_or_init(|| written::Context::new(self.scene, self.pixel_steps)),
            place,
            offset: self.offset(place),
            limit: self.limit,
            tracing: self.tracing(place),
            control,
        };
        let most_bits = self.first_bits() << (SCRIPT_TRIES - 1);
        self.with_enough_bits(tries, || pixel.roughly(), |bits| pixel.with_bits(bits, bits == most_bits))
    }
}
