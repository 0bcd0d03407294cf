//! Follows one orbit with the derivative of each move, on any rung.

use glam::DVec2;

use crate::number::{Wide, WideComplex, WideMatrix};
use crate::plan::{Plan, Rule, fold_signs, folded, rough_log2, slope_of};
use crate::script::{Power, Program};
use crate::tape::Input;

const ORIGIN: WideComplex = WideComplex { re: Wide::ZERO, im: Wide::ZERO };
/// A program's tangents also gain the change of c. They enter a step at 2^this, beside which that is nothing.
const TANGENT_LOG2: i32 = 1 << 22;

/// A point of an orbit, measured from home.
#[derive(Clone, Copy)]
pub struct OrbitPoint {
    pub z: WideComplex,
    pub count: u64,
}

/// A spot as the reference sees it.
#[derive(Clone, Copy)]
pub struct Position {
    row: usize,
    offset: WideComplex,
    pub count: u64,
}

pub struct Walker<'a> {
    plan: &'a Plan,
    /// The pixel's point; under perturbation, its offset.
    point: WideComplex,
    /// A program's first state, then its held values.
    begun: Vec<Wide>,
    slots: Vec<Wide>,
    pub at: Position,
}

impl<'a> Walker<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        Self {
            plan,
            point: ORIGIN,
            begun: Vec::new(),
            slots: Vec::new(),
            at: Position { row: 0, offset: ORIGIN, count: 0 },
        }
    }

    /// Takes the formula of a place, and returns where to look for its cycle from.
    pub fn choose(&mut self, place: DVec2) -> OrbitPoint {
        let plan = self.plan;
        let frame = &self.plan.frame;
        self.point = match plan.reference {
            Some(_) => WideComplex::from_units(frame.offset(place), frame.pixel.exponent()),
            None => WideComplex::from_units(frame.point(place), 0),
        };
        if let Some(program) = plan.program() {
            self.begun = program.begin.run(&program.kind.tables, 0, |input| match input {
                Input::Uniform(index) => plan.uniforms[index],
                Input::Point(0) => self.point.re,
                _ => self.point.im,
            });
        }
        match plan.rule {
            Rule::Direct(_) => OrbitPoint { z: WideComplex { re: self.begun[0], im: self.begun[1] }, count: 0 },
            _ => OrbitPoint { z: ORIGIN, count: 0 },
        }
    }

    pub fn go_to(&mut self, OrbitPoint { z, count }: OrbitPoint) {
        self.at.offset = z;
        self.at.count = count;
        self.at.row = self.plan.reference.as_ref().map_or(0, |reference| reference.orbit.home(count));
    }

    fn reference_z(&self) -> WideComplex {
        self.plan.reference.as_ref().map_or(ORIGIN, |reference| reference.orbit.z(self.at.row))
    }

    pub fn spot(&self) -> OrbitPoint {
        OrbitPoint { z: self.reference_z() + self.at.offset, count: self.at.count }
    }

    /// Takes from one to `most` steps, and returns their derivative; nothing if the orbit escapes.
    pub fn advance(&mut self, most: u64) -> Option<WideMatrix> {
        let (slope, steps) = self.skip(most).unwrap_or_else(|| (self.step(), 1));
        self.at.row += steps;
        self.at.count += steps as u64;
        let spot = self.spot();
        let size = spot.z.abs();
        if let Some(reference) = &self.plan.reference
            && (reference.orbit.is_end(self.at.row) || size < self.at.offset.abs() * self.plan.rebase_ratio)
        {
            self.go_to(spot);
        }
        (size.to_f64() <= self.plan.radius).then_some(slope)
    }

    fn skip(&mut self, most: u64) -> Option<(WideMatrix, usize)> {
        let orbit = &self.plan.reference.as_ref()?.orbit;
        let sizes = [self.at.offset, self.point].map(|value| rough_log2(value.abs()) - self.plan.skip_bias() as f32);
        let (run, steps) = orbit.longest_run::<1>(self.at.row, sizes, most)?;
        let of_z = WideMatrix { mantissa: run.a[0][0], exponent: run.skip.a_exponent };
        let of_c = WideMatrix { mantissa: run.b[0], exponent: run.skip.b_exponent };
        self.at.offset = of_z.apply(self.at.offset) + of_c.apply(self.point);
        Some((of_z, steps))
    }

    fn step(&mut self) -> WideMatrix {
        match &self.plan.rule {
            Rule::Tuned { power, .. } => self.power_step(*power),
            Rule::Direct(program) => self.tape_step(program),
            Rule::Perturbed(program) => self.tape_step(&program.pixel),
        }
    }

    /// The step of `tuned::passes::step`, in wide floats.
    fn power_step(&mut self, power: Power) -> WideMatrix {
        let row = self.reference_z();
        let whole = self.spot().z;
        let reference = folded(power.fold, row);
        let pixel = folded(power.fold, whole);
        let signs = fold_signs(power.fold, row);
        let across = pixel - reference;
        let keeps_side = signs.cmpeq(fold_signs(power.fold, whole));
        let change = WideComplex {
            re: if keeps_side.x { self.at.offset.re * signs.x } else { across.re },
            im: if keeps_side.y { self.at.offset.im * signs.y } else { across.im },
        };
        let mut sum = pixel + reference;
        let mut raised = reference;
        for _ in 2..power.exponent {
            raised = raised * reference;
            sum = sum * pixel + raised;
        }
        let added = match self.plan.julia {
            Some(_) if self.plan.reference.is_some() => ORIGIN,
            Some(constant) => WideComplex::from_units(constant, 0),
            None => self.point,
        };
        self.at.offset = sum * change + added;
        WideMatrix::new(slope_of(power, whole))
    }

    /// The state starts with z.
    fn tape_step(&mut self, program: &Program) -> WideMatrix {
        let [right, up] = program.tangents_at;
        let plan = self.plan;
        let tape = &program.steps[program.turn(self.at.count)];
        let page = plan.reference.as_ref().map(|reference| reference.orbit.page(self.at.row));
        let row = |ahead: usize| page.as_ref().map_or(&[][..], |page| page.row(self.at.row + ahead));
        tape.run_in(&mut self.slots, &program.kind.tables, 0, |input| match input {
            Input::State(0) => self.at.offset.re,
            Input::State(1) => self.at.offset.im,
            Input::State(index) if index == right || index == up + 1 => Wide::new(1.0, TANGENT_LOG2),
            Input::Held(index) => self.begun[program.state + index],
            Input::Uniform(index) => plan.uniforms[index],
            Input::Row(column) => row(0)[column],
            Input::NextRow(column) => row(1)[column],
            _ => Wide::ZERO,
        });
        let output = |index: usize| self.slots[tape.outputs[index]];
        self.at.offset = WideComplex { re: output(0), im: output(1) };
        let tangents = [right, right + 1, up, up + 1];
        WideMatrix::new(tangents.map(|index| output(index).shifted(-TANGENT_LOG2)))
    }
}
