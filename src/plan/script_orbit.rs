//! The reference orbits of a script, and the linear form of each of their steps.

use rayon::prelude::*;

use super::orbit::{CLOSE_PIXELS, HOME, Orbit};
use super::skip::{SkipTable, Step};
use super::tracer::Tracer;
use crate::control::Control;
use crate::error::Result;
use crate::number::{Exact, Wide, WideMatrix};
use crate::script::{DeepProgram, MAX_SKIP_PAIRS};
use crate::tape::Scalar;

/// Steps that the reference takes past its own exit, for the pixels that stay a little longer.
const OVERRUN: u64 = 64;
/// Past its exit it stops short of values above 2^this: pixels that stay small would lose their digits to them.
const OVERRUN_SIZE_LOG2: i32 = 10;
const LARGEST_LOG2: i32 = 100;

pub struct ScriptOrbit<'a> {
    pub program: &'a DeepProgram,
    pub uniforms: &'a [Exact],
    /// The smallest pixel that the orbit must serve.
    pub pixel: Wide,
    pub limit: u64,
}

/// For each row: the step's derivatives, its radius and its quiet radius. Empty if nothing can be skipped.
pub struct Forms {
    values: Vec<Wide>,
    core: usize,
}

impl Forms {
    fn stride(&self) -> usize {
        self.core * (self.core + 2) + 2
    }

    fn derivatives(&self, row: usize) -> &[Wide] {
        &self.values[row * self.stride()..][..self.stride() - 2]
    }

    /// No step leads on from the end of a track.
    fn radii(&self, orbit: &Orbit, row: usize) -> [Wide; 2] {
        let end = (row + 1) * self.stride();
        if orbit.is_end(row) { [Wide::ZERO; 2] } else { [self.values[end - 2], self.values[end - 1]] }
    }

    /// Nothing is known of them for a core of several pairs.
    pub fn dips(&self, orbit: &Orbit) -> Vec<f32> {
        let least_stretch =
            |row: usize| WideMatrix::new(std::array::from_fn(|i| self.derivatives(row)[i])).least_stretch();
        orbit.dips(|row| if self.core == 2 && !self.values.is_empty() { least_stretch(row) } else { Wide::ZERO })
    }

    pub fn table(&self, orbit: &Orbit) -> SkipTable {
        match self.core / 2 {
            _ if self.values.is_empty() => SkipTable::default(),
            1 => self.table_of::<1>(orbit),
            2 => self.table_of::<2>(orbit),
            3 => self.table_of::<3>(orbit),
            _ => self.table_of::<MAX_SKIP_PAIRS>(orbit),
        }
    }

    fn table_of<const PAIRS: usize>(&self, orbit: &Orbit) -> SkipTable {
        let step = |row: usize| {
            let [radius, _] = self.radii(orbit, row);
            Step::<PAIRS>::new(self.derivatives(row), radius, radius)
        };
        let quiet_radii = (0..orbit.rows()).map(|row| self.radii(orbit, row)[1]);
        SkipTable::build(orbit.rows(), step).with_single_steps(step, quiet_radii)
    }
}

impl ScriptOrbit<'_> {
    /// One track from home for each phase, and one for the pixels' start if that is elsewhere.
    pub fn compute(&self, control: &Control) -> Result<(Orbit, Forms)> {
        let (program, phases) = (self.program, self.program.pixel.phases());
        let from_home = (0..phases).map(|phase| (&program.home, phase));
        let firsts: Vec<_> = from_home.chain((program.start != program.home).then_some((&program.start, 0))).collect();
        control.begin("reference orbit", self.limit.saturating_mul(firsts.len() as u64));
        let track = |&(first, phase): &(&Vec<usize>, usize)| {
            self.track(Tracer::new(program, self.uniforms, first, phase), control)
        };
        let tracks: Vec<(Orbit, Forms)> = firsts.par_iter().map(track).collect::<Result<_>>()?;

        let (orbits, forms): (Vec<Orbit>, Vec<Forms>) = tracks.into_iter().unzip();
        let mut joined = Forms { values: Vec::new(), core: program.core };
        for (forms, orbit) in forms.into_iter().zip(&orbits).filter(|_| program.can_skip()) {
            let length = joined.values.len() + orbit.padded_rows() * joined.stride();
            joined.values.extend(forms.values);
            joined.values.resize(length, Wide::ZERO);
        }
        Ok((Orbit::joined(orbits, phases)?, joined))
    }

    fn new_track(&self) -> (Orbit, Forms) {
        let program = self.program;
        let mut forms = Forms { values: Vec::new(), core: program.core };
        let stride = if program.can_skip() { forms.stride() } else { 0 };
        forms.values.resize(HOME * stride, Wide::ZERO);
        // The linear forms double as they grow, and are copied once. Single steps take twice what all runs do.
        let other_bytes =
            3 * stride * size_of::<Wide>() + 3 * SkipTable::bytes_a_row(program.core / 2) * usize::from(stride > 0);
        let columns = program.passes.iter().map(|pass| pass.columns).max().unwrap_or(0);
        (Orbit::new(columns + usize::from(program.pixel.phases() > 1), other_bytes), forms)
    }

    fn track(&self, mut tracer: Tracer, control: &Control) -> Result<(Orbit, Forms)> {
        let (program, (mut orbit, mut forms)) = (self.program, self.new_track());
        // How the state changes with the point, where all pixels start alike.
        let mut spread = (program.start == program.home && program.home_is_critical).then(WideMatrix::zero);
        let mut cycle = CycleWatch { saved: tracer.state.clone(), saved_step: 0, repels: false };
        let mut exit_step = None;
        for step in 0..=self.limit {
            control.check()?;
            let cycle_start = cycle.watch(&tracer, step, program.pixel.phases() as u64);
            tracer.step();
            orbit.push(tracer.row(), control)?;
            let is_close = |spread: WideMatrix| {
                orbit.z(orbit.rows() - 1).abs() < spread.least_stretch() * self.pixel * CLOSE_PIXELS
            };
            let has_returned = spread.is_some_and(is_close);
            let (exits, linear) = (tracer.exits, tracer.linear());
            spread = spread.zip(linear.as_ref().and_then(|linear| linear.matrices())).map(|(old, [a, b])| a * old + b);
            if let Some(linear) = linear {
                if exits && program.recalls_two_steps {
                    let last_radius = forms.values.len() - 2;
                    forms.values[last_radius] = Wide::ZERO;
                }
                forms.values.extend_from_slice(linear.derivatives);
                forms.values.extend([linear.radius, linear.quiet_radius]);
            }

            exit_step = exit_step.or(exits.then_some(step));
            let largest = tracer.state.iter().map(|part| part.wide().exponent()).max().unwrap_or(0);
            let overran = exit_step.is_some_and(|exit| step > exit + OVERRUN || largest > OVERRUN_SIZE_LOG2);
            if step > 0 && (has_returned || overran || largest > LARGEST_LOG2) {
                break;
            }
            if let Some(first) = cycle_start {
                orbit.end_cycle(HOME + first as usize, program.core);
                break;
            }
            if step == self.limit {
                orbit.covers = self.limit;
            }
        }
        forms.values.truncate(orbit.rows() * forms.stride());
        Ok((orbit, forms))
    }
}

/// Brent's method.
struct CycleWatch {
    saved: Vec<Exact>,
    saved_step: u64,
    /// An orbit may also land exactly on a cycle that repels, and pixels then still need it.
    repels: bool,
}

impl CycleWatch {
    /// The step on which the orbit was last here, if it has settled into a cycle that attracts.
    fn watch(&mut self, tracer: &Tracer, step: u64, phases: u64) -> Option<u64> {
        let period = step - self.saved_step;
        if period > 0 && period.is_multiple_of(phases) && !self.repels && tracer.state == self.saved {
            let nudge = Wide::new(1.0, 32 - tracer.state[0].precision() as i32);
            if tracer.spread_of(nudge, (period * 64u64.div_ceil(period)) as usize) < nudge * 0.5 {
                return Some(self.saved_step);
            }
            self.repels = true;
        }
        if step.is_power_of_two() {
            self.saved.clone_from(&tracer.state);
            self.saved_step = step;
        }
        None
    }
}
