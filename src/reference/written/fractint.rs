//! The orbit of a Fractint entry, from its code for a stack. Its colouring is the one that the other back ends have.

use glam::DVec2;

use super::complex::Complex;
use super::fractint_functions::Arithmetic;
use super::number::Number;
use super::real::Precision;
use super::{Context, Orbit};
use crate::field::Sample;
use crate::number::{Decimal, Wide};
use crate::script::fractint::{Artwork, Colorist, Function, RANDOM, Screen, Start, Statement, Step};

/// The parser gives z the first place.
const Z: usize = 0;

pub struct ArtworkOrbit<'a> {
    setting: &'a Context<'a>,
    artwork: &'a Artwork,
    colorist: &'a Colorist,
    precision: Precision,
    variables: Vec<Complex>,
    /// Those that a pass may set.
    changing: Vec<usize>,
    /// Of a built-in type.
    c: DVec2,
    watched: Vec<f64>,
    arithmetic: Arithmetic,
    start_overflowed: bool,
    /// Whether the last value was not 0.
    goes_on: bool,
}

fn plain(z: &Complex) -> DVec2 {
    DVec2::new(z.re.plain(), z.im.plain())
}

fn stores_in(statements: &[Statement], found: &mut Vec<usize>) {
    let stored = |step: &Step| if let Step::Store(index) = step { Some(*index) } else { None };
    for statement in statements {
        match statement {
            Statement::Evaluate(steps) => found.extend(steps.iter().filter_map(stored)),
            Statement::If(branches, otherwise) => {
                for (condition, block) in branches {
                    found.extend(condition.iter().filter_map(stored));
                    stores_in(block, found);
                }
                stores_in(otherwise, found);
            }
        }
    }
}

impl<'a> ArtworkOrbit<'a> {
    pub fn new(
        setting: &'a Context<'a>,
        artwork: &'a Artwork,
        colorist: &'a Colorist,
        point: Complex,
        place: DVec2,
    ) -> Self {
        let Artwork { rules, code, .. } = artwork;
        let mut changing = vec![Z];
        stores_in(&code.pass, &mut changing);
        let mut orbit = Self {
            setting,
            artwork,
            colorist,
            precision: point.re.value.precision,
            variables: Vec::new(),
            changing,
            c: DVec2::ZERO,
            watched: colorist.start(),
            arithmetic: Arithmetic::new(rules),
            start_overflowed: false,
            goes_on: false,
        };
        let pixel = orbit.inverted(point);
        orbit.variables = code.names.iter().map(|(name, _)| orbit.preset(name, &pixel, place)).collect();
        orbit.c = code.variable("c").map_or(DVec2::ZERO, |index| plain(&orbit.variables[index]));
        orbit.run(&code.start);
        orbit.start_overflowed = orbit.arithmetic.has_overflowed;
        orbit
    }

    fn constant(&self, parts: &[Decimal; 2]) -> Complex {
        parts.each_ref().map(|part| Number::from(self.precision.double(part))).into()
    }

    fn number(&self, parts: [f64; 2]) -> Complex {
        self.constant(&parts.map(Decimal::from_f64))
    }

    fn inverted(&self, point: Complex) -> Complex {
        let Some(inversion) = &self.artwork.rules.inversion else { return point };
        let center = self.constant(&inversion.center);
        let offset = point - &center;
        let factor = Number::from(self.precision.double(&inversion.radius)) / offset.norm();
        offset.map(|part| part * &factor) + center
    }

    /// A variable before the start.
    fn preset(&self, name: &str, pixel: &Complex, place: DVec2) -> Complex {
        let rules = &self.artwork.rules;
        let scene = self.setting.scene;
        let is_built_in = rules.kind.pass.is_some();
        let julia = scene.julia.as_ref().map(|parts| parts.each_ref().map(|part| self.precision.decimal(part).into()));
        let [column, row] = (place + 0.5).floor().to_array();
        let of_screen =
            |index: usize| self.constant(&Screen { view: scene.view.clone(), size: scene.size }.figures()[index]);
        match (name, julia) {
            ("c", Some(constant)) if is_built_in => constant.into(),
            ("p1", Some(constant)) if !is_built_in => constant.into(),
            ("z", Some(_)) | ("c", None) if is_built_in => pixel.clone(),
            ("z", None) if is_built_in => self.first_z(pixel),
            ("pixel", _) => pixel.clone(),
            ("p1" | "p2" | "p3" | "p4" | "p5", _) => {
                self.constant(&rules.parameters[usize::from(name.as_bytes()[1] - b'1')])
            }
            ("pi", _) => self.number([std::f64::consts::PI, 0.0]),
            ("e", _) => self.number([std::f64::consts::E, 0.0]),
            ("maxit", _) => self.number([self.colorist.limit as f64, 0.0]),
            ("ismand", julia) => self.number([f64::from(rules.is_mand && julia.is_none()), 0.0]),
            ("scrnpix", _) => self.number([column, row]),
            ("whitesq", _) => self.number([(column + row).rem_euclid(2.0), 0.0]),
            ("scrnmax", _) => of_screen(0),
            ("center", _) => of_screen(1),
            ("magxmag", _) => of_screen(2),
            ("rotskew", _) => of_screen(3),
            _ => self.number([0.0; 2]),
        }
    }

    fn first_z(&self, pixel: &Complex) -> Complex {
        let rules = &self.artwork.rules;
        let p1 = self.constant(&rules.parameters[0]);
        match rules.kind.start {
            Start::Pixel => pixel.clone(),
            Start::Julia => self.number([0.0; 2]),
            Start::Shifted if rules.is_quick() || rules.starts_as_in_book() => p1,
            Start::Shifted => rules.first_z.as_ref().map_or_else(|| pixel.clone(), |z| self.constant(z)) + p1,
        }
    }

    fn run(&mut self, statements: &[Statement]) {
        for statement in statements {
            match statement {
                Statement::Evaluate(steps) => _ = self.evaluate(steps),
                Statement::If(branches, otherwise) => {
                    let taken = branches.iter().find(|(condition, _)| self.evaluate(condition));
                    self.run(taken.map_or(otherwise, |(_, block)| block));
                }
            }
        }
    }

    /// Returns whether the value is not 0.
    fn evaluate(&mut self, steps: &[Step]) -> bool {
        let Artwork { rules, code, .. } = self.artwork;
        let mut stack: Vec<Complex> = Vec::new();
        for step in steps {
            let mut pop = || stack.pop().expect("the parser has put its operands there");
            let value = match *step {
                Step::Number(ref parts) => self.constant(parts),
                Step::Random(_) => self.number([RANDOM; 2]),
                Step::Load(index) => self.variables[index].clone(),
                Step::Store(index) => {
                    self.variables[index] = pop();
                    self.variables[index].clone()
                }
                Step::Negate => match stack.pop() {
                    Some(value) => value.negated(),
                    None => continue,
                },
                Step::Call(function) => self.arithmetic.call(function, pop()),
                Step::CallChosen(index) => self.arithmetic.call(Function::chosen(rules.functions[index]), pop()),
                Step::Apply(operator) => {
                    let (right, left) = (pop(), pop());
                    self.arithmetic.apply(left, operator, right)
                }
            };
            if let Some(size) = self.arithmetic.last_square.take()
                && let Some(index) = code.variable("lastsqr")
            {
                self.variables[index] = size.into();
            }
            stack.push(value);
        }
        self.goes_on = stack.pop().is_some_and(|value| !value.re.is_zero());
        self.goes_on
    }
}

impl Orbit for ArtworkOrbit<'_> {
    fn step(&mut self) -> bool {
        // What a pass changes is no constant, even while it is the same for every pixel.
        for &index in &self.changing {
            self.variables[index] =
                self.variables[index].map(|part| Number { value: part.value.unfolded(), ..part.clone() });
        }
        let old_z = self.variables[Z].clone();
        self.goes_on = false;
        self.run(&self.artwork.code.pass);
        if self.start_overflowed {
            self.variables[Z] = old_z.clone();
        }
        let escapes = !self.goes_on || self.arithmetic.has_overflowed;
        let halts = self.colorist.pass(&mut self.watched, [&old_z, &self.variables[Z]].map(plain), escapes);
        escapes || halts
    }

    fn state(&self, values: &mut Vec<Wide>) {
        values.extend(
            self.changing.iter().flat_map(|&index| [self.variables[index].re.wide(), self.variables[index].im.wide()]),
        );
    }

    fn finish(&mut self, count: Option<u64>) -> Sample {
        let z = &self.variables[Z];
        let color = self.colorist.color(count, [plain(z), self.c], &self.watched);
        Sample::painted(count, color).with_slope(if self.setting.slopes && count.is_some() { z.slope() } else { 0 })
    }
}
