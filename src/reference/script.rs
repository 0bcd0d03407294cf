//! One pixel of a script. Its precision is proven by running it again with other rounding.

use super::trail::Tracing;
use super::{Attempt, LOST_ABOVE};
use crate::control::Control;
use crate::field::{Sample, Smoothing};
use crate::number::{Exact, Wide};
use crate::script::{Program, Walk};
use crate::tape::{Op, Scalar, Tables};

/// 128 times the rounding of an f64.
const SHAKE: f64 = 1.0 / (1u64 << 46) as f64;
/// An orbit that so many pixels disturb as soon as shaking does is not worth more bits.
pub const NEGLIGIBLE_PIXELS: f64 = 1.0 / (1 << 16) as f64;

/// An f64 that is shaken up or down by every operation that rounds.
#[derive(Clone, Copy)]
struct Shaken(f64);

impl Scalar for Shaken {
    fn from_wide(value: Wide, _: usize) -> Self {
        Self(value.to_f64())
    }

    fn wide(&self) -> Wide {
        self.0.into()
    }

    fn apply(op: Op, [&Self(a), &Self(b), &Self(c)]: [&Self; 3], tables: &Tables) -> Self {
        let result = f64::apply(op, [&a, &b, &c], tables);
        let is_exact = match op {
            Op::Add => result - a == b && result - b == a,
            Op::Sub => a - result == b && result + b == a,
            Op::Mul => a.mul_add(b, -result) == 0.0,
            Op::Div => result.mul_add(b, -a) == 0.0,
            Op::Neg | Op::Abs | Op::Select | Op::Entry(_) => true,
            _ => result.fract() == 0.0 && (op.is_test() || a.fract() == 0.0 || op == Op::Floor),
        };
        let is_up = result.to_bits().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 63 == 1;
        Self(if is_exact { result } else { result * if is_up { 1.0 + SHAKE } else { 1.0 - SHAKE } })
    }
}

pub struct Pixel<'a> {
    pub program: &'a Program,
    pub limit: u64,
    pub smoothing: Smoothing,
    /// Blank; each run of the orbit takes a copy.
    pub tracing: Tracing,
    pub control: &'a Control,
}

/// How two runs of one orbit ended.
enum Ending {
    /// With the first one's sample.
    Together(Sample),
    /// On this step.
    Apart(u64),
}

fn are_close(a: f64, b: f64) -> bool {
    a == b || (a - b).abs() <= LOST_ABOVE * (1.0 + a.abs()) || !a.is_finite() && !b.is_finite()
}

/// A line's state starts with z.
fn traced_step<T: Scalar>(walk: &mut Walk<T>, tracing: &mut Tracing) -> bool {
    let exits = walk.step();
    tracing.visit(|| [0, 1].map(|part| walk.state()[part].wide().to_f64()).into());
    exits
}

impl Pixel<'_> {
    /// `nudged` lies a negligible way from the point.
    pub fn in_f64(&self, uniforms: &[f64], point: [f64; 2], nudged: [f64; 2]) -> Attempt {
        let walk = |point: [f64; 2]| Walk::new(self.program, uniforms, point, 0);
        let shaken_uniforms: Vec<Shaken> = uniforms.iter().copied().map(Shaken).collect();
        let shaken = Walk::new(self.program, &shaken_uniforms, point.map(Shaken), 0);
        match self.side_by_side(walk(point), shaken, self.limit) {
            Ending::Together(sample) => Attempt::Proven(sample),
            Ending::Apart(step) => match self.side_by_side(walk(point), walk(nudged), step) {
                Ending::Apart(_) => Attempt::Unproven(self.alone(walk(point))),
                Ending::Together(_) => Attempt::NeedsBits,
            },
        }
    }

    /// The second walk has twice the bits of the first.
    pub fn in_big_floats(&self, coarse: Walk<Exact>, fine: Walk<Exact>) -> Attempt {
        match self.side_by_side(fine, coarse, self.limit) {
            Ending::Together(sample) => Attempt::Proven(sample),
            Ending::Apart(_) => Attempt::NeedsBits,
        }
    }

    pub fn alone<T: Scalar>(&self, mut walk: Walk<T>) -> Sample {
        let mut tracing = self.tracing.clone();
        let mut steps = (1..=self.limit).take_while(|_| self.control.check().is_ok());
        let count = steps.find(|_| traced_step(&mut walk, &mut tracing));
        tracing.marked(self.sample(&walk, count))
    }

    fn sample<T: Scalar>(&self, walk: &Walk<T>, count: Option<u64>) -> Sample {
        self.program.sample(count, walk.results(count.unwrap_or(0)), self.smoothing)
    }

    fn side_by_side<A: Scalar, B: Scalar>(&self, mut first: Walk<A>, mut second: Walk<B>, limit: u64) -> Ending {
        let mut count = None;
        let mut tracing = self.tracing.clone();
        for step in (1..=limit).take_while(|_| self.control.check().is_ok()) {
            let exits = traced_step(&mut first, &mut tracing);
            let other_exits = second.step();
            let mut pairs = first.state().iter().zip(second.state());
            // The step that leaves may overflow, or magnify as an exponential does.
            if exits != other_exits || !exits && !pairs.all(|(a, b)| are_close(a.wide().to_f64(), b.wide().to_f64())) {
                return Ending::Apart(step);
            }
            if exits {
                count = Some(step);
                break;
            }
        }
        let sample = self.sample(&first, count);
        let other = self.sample(&second, count);
        let is_alike = if self.program.kind.paints {
            sample.color_gap(other) <= 1
        } else {
            (sample.fraction() - other.fraction()).abs() <= 16.0 * LOST_ABOVE as f32
        };
        if is_alike { Ending::Together(tracing.marked(sample)) } else { Ending::Apart(count.unwrap_or(limit)) }
    }
}
