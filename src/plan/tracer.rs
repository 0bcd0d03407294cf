//! Steps a script's reference in big floats.

use crate::number::{Exact, Wide, WideMatrix};
use crate::script::{DeepProgram, SKIP_TOLERANCE_LOG2};
use crate::tape::{Input, Op, QUIET_BEND_LOG2, Scalar, Traced};

#[derive(Clone)]
pub struct Tracer<'a> {
    program: &'a DeepProgram,
    uniforms: Vec<Traced>,
    pub state: Vec<Traced>,
    precision: usize,
    /// Steps taken, counted from a phase of 0.
    count: u64,
    exact_slots: Vec<Traced>,
    wide_slots: Vec<Wide>,
    /// What the last step found: the row that it started from, then the inputs of its linear form.
    rounded: Vec<Wide>,
    pub exits: bool,
}

/// A step to first order.
pub struct Linear<'a> {
    /// By each real of the core and of the point, column by column.
    pub derivatives: &'a [Wide],
    /// Offsets below this may skip the step.
    pub radius: Wide,
    /// The same for offsets in the plane.
    pub point_radius: Wide,
    /// Offsets below this cannot leave the loop, and grow about as the derivatives say.
    pub quiet_radius: Wide,
}

impl Linear<'_> {
    /// By z and by c, for a core of one pair.
    pub fn matrices(&self) -> Option<[WideMatrix; 2]> {
        let ([by_z, by_c], []) = self.derivatives.as_chunks::<4>() else { return None };
        Some([*by_z, *by_c].map(WideMatrix::new))
    }
}

impl<'a> Tracer<'a> {
    /// `first` names the uniforms that hold the state.
    pub fn new(program: &'a DeepProgram, uniforms: &[Exact], first: &[usize], phase: usize) -> Self {
        Self::at(program, uniforms, first.iter().map(|&index| uniforms[index].clone()).collect(), phase as u64)
    }

    pub fn at(program: &'a DeepProgram, uniforms: &[Exact], state: Vec<Exact>, count: u64) -> Self {
        let precision = state[0].precision();
        let [uniforms, state] = [uniforms, &state].map(|values| values.iter().map(Traced::of).collect());
        let exact_slots = Vec::new();
        let wide_slots = Vec::new();
        let rounded = Vec::new();
        Self { program, uniforms, state, precision, count, exact_slots, wide_slots, rounded, exits: false }
    }

    pub fn step(&mut self) {
        let pixel = &self.program.pixel;
        let core = self.program.core;
        let tape = &self.program.passes[pixel.turn(self.count)].reference;
        tape.run_in(&mut self.exact_slots, &pixel.kind.tables, self.precision, |input| match input {
            Input::State(index) => self.state[index].clone(),
            Input::Uniform(index) => self.uniforms[index].clone(),
            _ => unreachable!("the reference reads only its state and the uniforms"),
        });
        for (value, &slot) in self.state.iter_mut().zip(&tape.outputs) {
            value.clone_from(&self.exact_slots[slot]);
        }
        self.exits = self.exact_slots[tape.outputs[core]].holds();
        self.rounded.clear();
        self.rounded.extend(tape.outputs[core + 1..].iter().map(|&slot| self.exact_slots[slot].wide()));
        self.count += 1;
    }

    fn last_pass(&self) -> &'a crate::script::DeepPass {
        &self.program.passes[self.program.pixel.turn(self.count - 1)]
    }

    /// The row that the last step started from.
    pub fn row(&self) -> &[Wide] {
        &self.rounded[..self.last_pass().columns]
    }

    /// Of the last step, if steps can be skipped.
    pub fn linear(&mut self) -> Option<Linear<'_>> {
        let pass = self.last_pass();
        let core = self.program.core;
        let tape = pass.linear.as_ref()?;
        tape.run_in(&mut self.wide_slots, &self.program.pixel.kind.tables, 0, |input| match input {
            Input::Row(index) => self.rounded[pass.columns + index],
            _ => unreachable!("the linear form reads only the reference"),
        });
        let first = self.rounded.len();
        self.rounded.extend(tape.outputs.iter().map(|&slot| self.wide_slots[slot]));
        let (derivatives, bounds) = self.rounded[first..].split_at(core * (core + 2));
        let (bends, others) = bounds.split_at(2 * core);
        let (point_bends, kinks) = others.split_at(2 * core);
        let is_sound = derivatives.iter().all(|value| value.mantissa().is_finite());
        let straight = least_fraction(bends);
        let smooth = if is_sound { least_fraction(kinks) } else { Wide::ZERO };
        Some(Linear {
            derivatives,
            radius: smooth.min(straight),
            point_radius: smooth.min(straight).min(least_fraction(point_bends)),
            quiet_radius: smooth.min(straight.shifted(QUIET_BEND_LOG2 - SKIP_TOLERANCE_LOG2)),
        })
    }

    pub fn combine(&self, op: Op, a: &Traced, b: &Traced) -> Traced {
        Traced::apply(op, [a, b, b], &self.program.pixel.kind.tables)
    }

    pub fn exact_state(&self) -> Vec<Exact> {
        self.state.iter().map(Traced::exact).collect()
    }

    /// A part of the state, less that of home.
    pub fn away_from_home(&self, part: usize) -> Exact {
        self.combine(Op::Sub, &self.state[part], &self.uniforms[self.program.home[part]]).exact()
    }

    /// How far apart the states of this and of a nudged copy lie after some steps.
    pub fn spread_of(&self, nudge: Wide, steps: usize) -> Wide {
        let mut plain = self.clone();
        let mut nudged = self.clone();
        for (index, part) in nudged.state.iter_mut().enumerate() {
            *part =
                self.combine(Op::Add, part, &Traced::from_wide(nudge * (1.0 / (1.0 + index as f64)), self.precision));
        }
        for _ in 0..steps {
            plain.step();
            nudged.step();
        }
        let gaps = plain.state.iter().zip(&nudged.state).map(|(a, b)| self.combine(Op::Sub, a, b).wide());
        gaps.fold(Wide::ZERO, |norm, gap| norm + gap * gap).sqrt()
    }
}

/// The least of 1 and the fractions, each above and below, whose `below` is not 0. It is 0 if one is no number.
fn least_fraction(bounds: &[Wide]) -> Wide {
    let fractions = bounds.chunks(2).filter(|pair| !pair[1].is_zero()).map(|pair| pair[0] / pair[1]);
    fractions
        .fold(Wide::ONE, |least, fraction| if fraction.mantissa().is_nan() { Wide::ZERO } else { least.min(fraction) })
}
