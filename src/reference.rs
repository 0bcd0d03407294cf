//! The reference back end: each pixel iterated plainly, with no shortcut and no perturbation.
//!
//! It shares no arithmetic with the fast paths. Shallow views run in f64, deeper ones in arbitrary precision.

use std::ops::{Add, Mul, Neg, Sub};

use rayon::prelude::*;

use crate::control::Control;
use crate::error::Result;
use crate::field::{Sample, Slope, Smoothing};
use crate::number::{Big, Decimal, Exact, Wide};
use crate::scene::{BuiltIn, Family, Formula, Scene};
use crate::script::Program;
use crate::tape::Scalar;

trait Real: Clone + PartialOrd + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Neg<Output = Self> {
    fn rounded(&self) -> Wide;
}

impl Real for f64 {
    fn rounded(&self) -> Wide {
        Wide::from(*self)
    }
}

impl Real for Big {
    fn rounded(&self) -> Wide {
        Exact::Finite(self.clone()).to_wide()
    }
}

pub struct Reference<'a> {
    scene: &'a Scene,
    limit: u64,
    /// Bits of the big numbers, or none where f64 is enough.
    bits: Option<usize>,
    smoothing: Smoothing,
}

impl<'a> Reference<'a> {
    pub fn new(scene: &'a Scene, limit: u64) -> Self {
        // Where the pixel is the orbit's start, a pass by the critical point raises its size to the degree.
        let starts_at_pixel = scene.julia.is_some() || scene.formula.m_script().is_some();
        let depth = (-scene.pixel().log2()).max(0.0);
        let bits = 128 + (depth * if starts_at_pixel { scene.formula.degree() } else { 1.0 }) as usize;
        let is_shallow = depth < if starts_at_pixel { 19.0 } else { 28.0 };
        Self {
            scene,
            limit,
            bits: (!is_shallow).then_some(bits),
            smoothing: Smoothing::new(scene.radius(), scene.formula.degree()),
        }
    }

    /// The same, in arbitrary precision however shallow the view.
    pub fn exact(scene: &'a Scene, limit: u64) -> Self {
        let usual = Self::new(scene, limit);
        Self { bits: usual.bits.or(Some(160)), ..usual }
    }

    pub fn is_exact(&self) -> bool {
        self.bits.is_some()
    }

    pub fn arithmetic(&self) -> String {
        self.bits.map_or("f64".into(), |bits| format!("{bits}-bit floats"))
    }

    /// The plane's change per pixel rightwards, then upwards.
    fn pixel_steps(&self) -> [Wide; 4] {
        let view = &self.scene.view;
        // Quarter turns are exact, so that a pixel can lie on an axis.
        let exact = |part: f64| if view.rotate % 90.0 == 0.0 { part.round() } else { part };
        let (sin, cos) = (exact(view.rotate.to_radians().sin()), exact(view.rotate.to_radians().cos()));
        let up = if view.flip_y { -1.0 } else { 1.0 };
        [cos * view.stretch, sin * view.stretch, -sin * up, cos * up].map(|part| self.scene.pixel() * part)
    }

    /// Iterates places of the picture, and counts them as progress.
    pub fn iterate(&self, places: &[[f64; 2]], control: &Control) -> Result<Vec<Sample>> {
        let (scene, precision, steps) = (self.scene, self.bits.unwrap_or(96), self.pixel_steps());
        let big = |parts: [&Decimal; 2]| parts.map(|part| Exact::big(part, precision));
        let (center, julia) = (big(scene.view.center()), scene.julia.as_ref().map(|parts| big(parts.each_ref())));
        let offset = |[x, y]: [f64; 2]| {
            let (right, up) = (x + 0.5 - f64::from(scene.size[0]) / 2.0, f64::from(scene.size[1]) / 2.0 - y - 0.5);
            [0, 1].map(|part| steps[part] * right + steps[part + 2] * up)
        };
        let rough_center = scene.view.center().map(Decimal::to_f64);
        let rough = |place: [f64; 2]| [0, 1].map(|part| rough_center[part] + offset(place)[part].to_f64());
        let exact = |place: [f64; 2]| [0, 1].map(|part| &center[part] + Exact::big_of(offset(place)[part], precision));
        let each = |sample: &(dyn Fn([f64; 2]) -> Sample + Sync)| {
            let chunks = places.par_chunks(if self.is_exact() { 1 } else { 256 }).with_max_len(1).map(|places| {
                let samples: Vec<Sample> = places.iter().map(|&place| sample(place)).collect();
                control.advance(places.len() as u64);
                control.check().map(|()| samples)
            });
            chunks.collect::<Result<Vec<_>>>().map(|chunks| chunks.concat())
        };
        let radius = Exact::big(&Decimal::from_f64(scene.radius()), precision);
        match &scene.formula {
            &Formula::BuiltIn(formula) if self.is_exact() => {
                each(&|place| self.built_in(formula, exact(place), julia.clone(), &radius, control))
            }
            &Formula::BuiltIn(formula) => {
                let (julia, radius) = (julia.map(|parts| parts.map(|part| part.to_f64().value())), scene.radius());
                each(&|place| self.built_in(formula, rough(place), julia, &radius, control))
            }
            Formula::Script(script) => {
                let program = script.program(&scene.script_settings());
                let uniforms = program.uniforms(&steps, &[], precision);
                if self.is_exact() {
                    return each(&|place| self.script(&program, &uniforms, exact(place).map(Exact::Finite), control));
                }
                let uniforms: Vec<f64> = uniforms.iter().map(Exact::to_f64).collect();
                each(&|place| self.script(&program, &uniforms, rough(place), control))
            }
        }
    }

    fn script<T: Scalar>(&self, program: &Program, uniforms: &[T], point: [T; 2], control: &Control) -> Sample {
        let (count, results) =
            program.trace(uniforms, point, (self.limit, self.bits.unwrap_or(0)), |_| control.check().is_ok());
        program.sample(count, results, self.smoothing)
    }

    fn built_in<T: Real>(
        &self,
        formula: BuiltIn,
        point: [T; 2],
        julia: Option<[T; 2]>,
        radius: &T,
        control: &Control,
    ) -> Sample {
        let zero = radius.clone() - radius.clone();
        let bound = radius.clone() * radius.clone();
        let is_julia = julia.is_some();
        let ([mut x, mut y], [cx, cy]) = match julia {
            Some(constant) => (point, constant),
            None => ([zero.clone(), zero.clone()], point),
        };
        let mut tangents = self.scene.coloring.needs_distance().then(|| Tangents::new(self.pixel_steps(), is_julia));
        for count in 1..=self.limit {
            let flips = match formula.family {
                Family::Mandelbrot => [false, false],
                Family::Tricorn => [false, true],
                Family::BurningShip => [x < zero, y < zero],
            };
            (x, y) = (if flips[0] { -x } else { x }, if flips[1] { -y } else { y });
            if let Some(tangents) = &mut tangents {
                tangents.step([x.rounded(), y.rounded()], flips, formula.power);
            }
            let (mut re, mut im) = (x.clone(), y.clone());
            for _ in 1..formula.power {
                (re, im) = (re.clone() * x.clone() - im.clone() * y.clone(), re * y.clone() + im * x.clone());
            }
            (x, y) = (re + cx.clone(), im + cy.clone());
            let is_within = x.clone() * x.clone() + y.clone() * y.clone() <= bound;
            if !is_within {
                let z = [x, y].map(|part| part.rounded().to_f64());
                let mut sample = self.smoothing.escaped(count, z);
                sample.slope = tangents.map_or(0, |tangents| Slope::pack(z, tangents.of_z.map(Wide::to_f64)));
                return sample;
            }
            if count % 1024 == 0 && control.check().is_err() {
                break;
            }
        }
        Sample::AT_LIMIT
    }
}

/// The change of z and of c per pixel rightwards, then upwards.
struct Tangents {
    of_z: [Wide; 4],
    of_c: [Wide; 4],
}

impl Tangents {
    fn new(pixel_steps: [Wide; 4], is_julia: bool) -> Self {
        let (of_z, of_c) = if is_julia { (pixel_steps, [Wide::ZERO; 4]) } else { ([Wide::ZERO; 4], pixel_steps) };
        Self { of_z, of_c }
    }

    /// dz -> power z^(power - 1) dz + dc
    #[inline(never)]
    fn step(&mut self, [x, y]: [Wide; 2], flips: [bool; 2], power: u32) {
        for (dz, dc) in self.of_z.chunks_mut(2).zip(self.of_c.chunks(2)) {
            let [mut re, mut im] = [0, 1].map(|part| if flips[part] { -dz[part] } else { dz[part] });
            for _ in 1..power {
                (re, im) = (re * x - im * y, re * y + im * x);
            }
            (dz[0], dz[1]) = (re * f64::from(power) + dc[0], im * f64::from(power) + dc[1]);
        }
    }
}
