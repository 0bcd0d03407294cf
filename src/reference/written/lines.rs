//! The orbit of names and lines.

use super::complex::Complex;
use super::expression::{Evaluator, Value};
use super::number::Number;
use super::{Context, Orbit, margin_of};
use crate::field::Sample;
use crate::number::{Decimal, Wide};
use crate::script::{FIRST_MOVE, Fall, LEAST_LAST_MOVE, Lines};

pub struct LinesOrbit<'a> {
    setting: &'a Context<'a>,
    lines: &'a Lines,
    evaluator: Evaluator<'a>,
    count: usize,
    z: Complex,
    /// z one step earlier, and two.
    earlier: [Complex; 2],
    /// The squares of the escape radius, and of the move that ends the orbit.
    bound: Number,
    least_norm: Option<Number>,
    fall: Fall,
}

/// How far `middle` lies along the way from `from` to `to`, from 0 to 1; and 0 if that is no number.
fn share_of_way(from: f64, middle: f64, to: f64) -> f64 {
    let share = (middle - from) / (to - from);
    if share.is_nan() { 0.0 } else { share.clamp(0.0, 1.0) }
}

fn size_log2(z: &Complex) -> f64 {
    z.wide().abs().log2()
}

impl<'a> LinesOrbit<'a> {
    pub fn new(setting: &'a Context<'a>, lines: &'a Lines, point: Complex) -> Self {
        let scene = setting.scene;
        let precision = point.re.value.precision;
        let constant =
            |parts: &[Decimal; 2]| Complex::from(parts.each_ref().map(|part| precision.decimal(part).into()));
        let mut evaluator = Evaluator::new(precision, scene.time, true);
        let zero = point.like(0.0);
        evaluator.set("z", Value::Complex(zero.clone()));
        evaluator.set("c", Value::Complex(scene.julia.as_ref().map_or_else(|| point.clone(), constant)));
        evaluator.set("prev", Value::Complex(zero.clone()));
        for (name, parts) in &lines.parameters {
            evaluator.set(name, Value::Complex(constant(parts)));
        }
        let z = match (&scene.julia, &lines.start) {
            (Some(_), _) => point,
            (None, Some(start)) => evaluator.value(start).complex(),
            (None, None) => zero,
        };
        let square = |size: f64| {
            let size: Number = if size.is_finite() {
                precision.decimal(&Decimal::from_f64(size)).into()
            } else {
                evaluator.number(size)
            };
            &size * &size
        };
        let bound = square(setting.radius);
        let least_norm = lines.converge.map(square);
        let before = &z - z.like(FIRST_MOVE);
        let fall = Fall::new(lines.steps.len());
        Self { setting, lines, evaluator, count: 0, z, earlier: [before.clone(), before], bound, least_norm, fall }
    }

    fn has_escaped(&self) -> bool {
        self.z.norm().partial_cmp(&self.bound).is_none_or(|order| order.is_gt())
    }

    /// `docs/mathematics.md` defines these fractions.
    fn converged(&self, count: u64, distance: f64) -> (Sample, Complex) {
        let earlier_move = &self.earlier[0] - &self.earlier[1];
        let earlier = size_log2(&earlier_move);
        let last = size_log2(&(&self.z - &self.earlier[0])).max((LEAST_LAST_MOVE * distance).log2());
        let if_steady = share_of_way(earlier, distance.log2(), last);
        let if_squared = if earlier < 0.0 { share_of_way(0.0, (distance.log2() / earlier).log2(), 1.0) } else { 1.0 };
        (Sample::escaped(count, if_steady.max(if_squared) as f32), earlier_move.like(1.0) / earlier_move)
    }

    fn escaped(&self, count: u64) -> Sample {
        if self.lines.converge.is_some() && self.lines.grows_slowly() {
            let share = share_of_way(size_log2(&self.earlier[0]), self.setting.radius.log2(), size_log2(&self.z));
            return Sample::escaped(count, share as f32);
        }
        let last_step = &self.lines.steps[(self.count - 1) % self.lines.steps.len()];
        let weight = (self.lines.degree().ln() / self.lines.degree_of(last_step).ln()) as f32;
        let smoothing = self.setting.smoothing;
        // The clamp is for what no kernel can hold. A kernel that stops short of the radius holds all but a far start.
        let largest = if self.setting.stops_short && count > 1 { f32::MAX } else { smoothing.largest_log2 };
        smoothing.escaped_with_size(count, (size_log2(&self.z) as f32).min(largest)).reweighted(1.0 - weight, weight)
    }
}

impl Orbit for LinesOrbit<'_> {
    fn step(&mut self) -> bool {
        self.evaluator.arguments.get_mut().clear();
        if self.fall.is_final() {
            return false;
        }
        self.evaluator.set("z", Value::Complex(self.z.clone()));
        let next = self.evaluator.value(&self.lines.steps[self.count % self.lines.steps.len()]).complex();
        self.count += 1;
        self.earlier.swap(0, 1);
        self.earlier[0] = std::mem::replace(&mut self.z, next);
        self.evaluator.set("prev", Value::Complex(self.earlier[0].clone()));
        self.fall.visit(self.z.wide());
        self.has_escaped() || self.least_norm.as_ref().is_some_and(|least| (&self.z - &self.earlier[0]).norm() < *least)
    }

    fn state(&self, values: &mut Vec<Wide>) {
        values.extend([self.z.re.wide(), self.z.im.wide()]);
        values.extend(self.evaluator.arguments.borrow().iter());
    }

    fn margins(&self) -> [f64; 2] {
        let z = self.z.wide();
        let of_move = |distance: f64| margin_of((z - self.earlier[0].wide()).abs(), distance.into());
        [margin_of(z.abs(), self.setting.radius.into()), self.lines.converge.map_or(0.0, of_move)]
    }

    fn has_lost_fraction(&self) -> bool {
        self.evaluator.has_lost_fraction.get()
    }

    fn finish(&mut self, count: Option<u64>) -> Sample {
        let Some(count) = count else { return Sample::AT_LIMIT };
        let (sample, potential) = match self.lines.converge {
            Some(distance) if !self.has_escaped() => self.converged(count, distance),
            _ => (self.escaped(count), self.z.clone()),
        };
        if self.setting.slopes { sample.with_slope(potential.slope()) } else { sample }
    }
}
