//! The reference orbit of a script, and the linear form of each of its steps.

use super::SkipTable;
use super::orbit::{HOME, Orbit};
use crate::control::Control;
use crate::error::Result;
use crate::number::{Exact, Wide};
use crate::script::DeepProgram;
use crate::tape::{Input, Op, Scalar};

/// Steps that the reference takes past its own exit, for the pixels that stay a little longer.
const OVERRUN: u64 = 64;
/// Past its exit it stops short of values above 2^this: pixels that stay small would lose their digits to them.
const OVERRUN_SIZE_LOG2: i32 = 10;

pub struct ScriptOrbit {
    pub orbit: Orbit,
    /// For each row: the step's derivatives, column by column, then its radius. Empty if nothing can be skipped.
    pub linear: Vec<Wide>,
}

impl ScriptOrbit {
    pub fn compute(program: &DeepProgram, uniforms: &[Exact], limit: u64, control: &Control) -> Result<Self> {
        let home = Self::track(program, uniforms, &program.home, limit, control)?;
        if program.start == program.home {
            return Ok(Self { orbit: home.orbit.followed_by(None)?, ..home });
        }
        let start = Self::track(program, uniforms, &program.start, limit, control)?;
        let padding = start.linear.len().min(HOME * Self::stride(program.core));
        let linear = [&home.linear[..], &start.linear[padding..]].concat();
        Ok(Self { orbit: home.orbit.followed_by(Some(start.orbit))?, linear })
    }

    pub fn stride(core: usize) -> usize {
        core * (core + 2) + 1
    }

    fn track(
        program: &DeepProgram,
        uniforms: &[Exact],
        first: &[usize],
        limit: u64,
        control: &Control,
    ) -> Result<Self> {
        let (core, tables) = (program.core, &program.pixel.tables);
        let stride = if program.linear.is_some() { Self::stride(core) } else { 0 };
        // The linear forms double as they grow, and are copied if there are two tracks.
        let other_bytes = 3 * stride * size_of::<Wide>() + SkipTable::bytes_a_row(core / 2) * usize::from(stride > 0);
        let (mut orbit, mut linear) = (Orbit::new(program.columns, other_bytes), vec![Wide::ZERO; HOME * stride]);
        let mut state: Vec<Exact> = first.iter().map(|&index| uniforms[index].clone()).collect();
        let (mut saved, mut saved_row, mut exit_step) = (state.clone(), HOME, None);
        let mut repels = false;
        control.begin("reference orbit", limit);
        for step in 0..=limit {
            control.check()?;
            let mut values = step_from(program, uniforms, &state);
            let rounded: Vec<Wide> = values.iter().map(Scalar::wide).collect();
            let (row, linear_inputs) = rounded[core + 1..].split_at(program.columns);
            orbit.push(row, control)?;
            if let Some(tape) = &program.linear {
                let outputs = tape.run(tables, 0, |input| match input {
                    Input::Row(index) => linear_inputs[index],
                    _ => unreachable!("the linear form reads only the reference"),
                });
                let (derivatives, bounds) = outputs.split_at(stride - 1);
                linear.extend_from_slice(derivatives);
                linear.push(radius_within(bounds, derivatives));
            }

            if values[core].holds() {
                exit_step.get_or_insert(step);
            }
            let largest = rounded[..core].iter().map(|part| part.exponent()).max().unwrap_or(0);
            let overran = exit_step.is_some_and(|exit| step > exit + OVERRUN || largest > OVERRUN_SIZE_LOG2);
            if step > 0 && (overran || largest > 100) {
                break;
            }
            if step > 0 && !repels && state == saved {
                if attracts(program, uniforms, &state, orbit.rows() - 1 - saved_row) {
                    orbit.end_cycle(saved_row, core);
                    break;
                }
                repels = true;
            }
            if step == limit {
                orbit.covers = limit;
            } else if step.is_power_of_two() {
                (saved, saved_row) = (state, orbit.rows() - 1);
            }
            values.truncate(core);
            state = values;
        }
        linear.truncate(orbit.rows() * stride);
        Ok(Self { orbit, linear })
    }
}

fn step_from(program: &DeepProgram, uniforms: &[Exact], state: &[Exact]) -> Vec<Exact> {
    program.reference.run(&program.pixel.tables, state[0].precision(), |input| match input {
        Input::State(index) => state[index].clone(),
        Input::Uniform(index) => uniforms[index].clone(),
        _ => unreachable!("the reference reads only its state and the uniforms"),
    })
}

/// Whether a nudge off a cycle of `period` steps dies down. An orbit may also land exactly on a cycle that repels,
/// and pixels then still need it.
fn attracts(program: &DeepProgram, uniforms: &[Exact], cycle: &[Exact], period: usize) -> bool {
    let precision = cycle[0].precision();
    let nudge = Wide::new(1.0, 32 - precision as i32);
    let combine = |op: Op, a: &Exact, b: &Exact| Exact::apply(op, [a, b, b], &program.pixel.tables);
    let nudged = |(index, part): (usize, &Exact)| {
        combine(Op::Add, part, &Exact::from_wide(nudge * (1.0 / (1.0 + index as f64)), precision))
    };
    let mut state: Vec<Exact> = cycle.iter().enumerate().map(nudged).collect();
    for _ in 0..period * 64usize.div_ceil(period) {
        state = step_from(program, uniforms, &state);
    }
    state.iter().zip(cycle).all(|(moved, part)| combine(Op::Sub, moved, part).wide().abs() < nudge * 0.5)
}

/// The least of the fractions in `bounds`, or 0 if anything is not a number.
fn radius_within(bounds: &[Wide], derivatives: &[Wide]) -> Wide {
    let fractions = bounds.chunks(2).filter(|pair| !pair[1].is_zero()).map(|pair| pair[0] / pair[1]);
    let sound = derivatives.iter().all(|value| value.mantissa().is_finite());
    fractions.fold(if sound { Wide::ONE } else { Wide::ZERO }, |least, fraction| {
        if fraction.mantissa().is_nan() { Wide::ZERO } else { least.min(fraction) }
    })
}
