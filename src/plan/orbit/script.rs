//! The exact orbits of a script, and the linear form of each of their steps.

use std::sync::Arc;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::lap::Lap;
use super::page::{Page, Summary};
use super::track::{AnyTrack, Supply, TrackMaker};
use super::{CLOSE_GRAINS, HOME, Orbit, PAGE};
use crate::control::Control;
use crate::error::Result;
use crate::number::{Exact, Wide, WideComplex, WideMatrix};
use crate::plan::bla::{Bla, BlaLevel};
use crate::plan::tracer::Tracer;
use crate::script::{DeepProgram, MAX_SKIP_PAIRS};
use crate::tape::{Scalar, Traced};

/// Steps that the reference takes past its own exit, for the pixels that stay a little longer.
const OVERRUN: u64 = 64;
/// From its exit on it stops short of values above 2^this, to which pixels that stay small would lose their digits.
/// But it takes any step that ends near the escape circle, since only its exact margin tells who has escaped there.
const OVERRUN_SIZE_LOG2: i32 = 10;
pub(super) const LARGEST_LOG2: i32 = 100;
/// Making a page again costs as much as at first, so a track keeps its rows until it takes this much.
const KEPT_BYTES: usize = 24 << 20;

pub struct ScriptOrbit {
    pub program: Arc<DeepProgram>,
    pub uniforms: Arc<[Exact]>,
    /// log2 of the grain.
    pub grain: i32,
    pub radius: f64,
}

struct ScriptTrack {
    orbit: Arc<ScriptOrbit>,
    first: Anchor,
}

/// The exact state at a page's first row.
#[derive(Clone, Serialize, Deserialize)]
struct Anchor {
    state: Vec<Exact>,
    /// Steps taken, counted from a phase of 0.
    count: u64,
    place: usize,
}

#[derive(Clone, Serialize, Deserialize)]
struct Rows {
    values: Vec<Wide>,
    /// For each row: the step's derivatives, its radii in c and in z, and its quiet radius. Empty if nothing can be skipped.
    forms: Vec<Wide>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Record {
    anchor: Anchor,
    rows: Option<Rows>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Walk {
    anchor: Anchor,
    step: u64,
    /// How the state changes with the point, where all pixels start alike.
    spread: Option<WideMatrix>,
    exit_step: Option<u64>,
    lap: Lap,
    /// The state from which the lap began.
    saved: Vec<Exact>,
    /// The same, rounded; or empty.
    #[serde(skip)]
    rough_saved: Vec<Wide>,
    /// An orbit may also land exactly on a cycle that repels, and pixels then still need it.
    repels: bool,
}

impl ScriptOrbit {
    /// One track from home for each phase, and one for the pixels' start if that is elsewhere.
    pub fn compute(self, supply: Supply) -> Result<Orbit> {
        let orbit = Arc::new(self);
        let program = &orbit.program;
        let phases = orbit.program.pixel.phases();
        let from_home = (0..phases).map(|phase| (&program.home, phase));
        let firsts: Vec<_> = from_home.chain((program.start != program.home).then_some((&program.start, 0))).collect();
        supply.control.begin_steps("reference orbit", supply.limit.saturating_mul(firsts.len() as u64));
        let track = |&(first, phase): &(&Vec<usize>, usize)| -> Result<Arc<dyn AnyTrack>> {
            let state = first.iter().map(|&index| orbit.uniforms[index].clone()).collect();
            let first = Anchor { state, count: phase as u64, place: HOME };
            Ok(supply.track(ScriptTrack { orbit: orbit.clone(), first })?)
        };
        Ok(Orbit::joined(firsts.par_iter().map(track).collect::<Result<_>>()?, phases, supply.limit))
    }
}

impl Walk {
    /// Whether the tracer is back at the saved state, on a cycle that attracts.
    fn is_repeat(&mut self, tracer: &Tracer, phases: u64) -> bool {
        let period = self.lap.length(self.step);
        if self.rough_saved.is_empty() {
            self.rough_saved = self.saved.iter().map(Exact::to_wide).collect();
        }
        // The first test is much the quicker.
        let is_near = |(own, saved): (&Traced, &Wide)| (own.wide() - *saved).abs() <= saved.abs().shifted(-50);
        let is_back = || tracer.state.iter().zip(&self.rough_saved).all(is_near) && tracer.exact_state() == self.saved;
        if period == 0 || !period.is_multiple_of(phases) || self.repels || !is_back() {
            return false;
        }
        let nudge = Wide::new(1.0, 32 - self.saved[0].precision() as i32);
        let attracts = tracer.spread_of(nudge, (period * 64u64.div_ceil(period)) as usize) < nudge * 0.5;
        self.repels = !attracts;
        attracts
    }
}

/// A skip leaves stale what a converging orbit recalls of its last two steps. So a step may be skipped only by offsets
/// that could skip the next one too, and so cannot end on it. This narrows a step's `form` to the next one's radii.
fn keep_within(form: &mut [Wide], core: usize, [next_point_radius, next_radius]: [Wide; 2]) {
    let [derivatives @ .., point_radius, radius, _] = form else { return };
    let (by_state, by_point) = derivatives.split_at(core * core);
    *point_radius = point_radius.min(next_point_radius);
    for (radius, derivatives) in [(radius, by_state), (point_radius, by_point)] {
        // Each of the two gets half of the next radius.
        let gain = derivatives.iter().fold(Wide::ZERO, |sum, part| sum + part.abs()).shifted(1);
        if *radius * gain > next_radius {
            *radius = next_radius / gain;
        }
    }
    if next_radius == Wide::ZERO {
        form[form.len() - 2] = Wide::ZERO;
    }
}

impl ScriptTrack {
    fn program(&self) -> &DeepProgram {
        &self.orbit.program
    }

    fn form_length(&self) -> usize {
        let core = self.program().core;
        if self.program().can_skip() { core * (core + 2) + 3 } else { 0 }
    }

    fn set_out(&self, anchor: &Anchor) -> (Tracer<'_>, Rows) {
        let padding = |width: usize| vec![Wide::ZERO; anchor.place * width];
        let rows = Rows { values: padding(self.columns()), forms: padding(self.form_length()) };
        (Tracer::at(self.program(), &self.orbit.uniforms, anchor.state.clone(), anchor.count), rows)
    }

    /// Steps on from a row. Returns the step's derivatives by z and by c, if there are just those.
    fn add_row(&self, tracer: &mut Tracer, rows: &mut Rows) -> Option<[WideMatrix; 2]> {
        tracer.step();
        let length = rows.values.len() + self.columns();
        rows.values.extend_from_slice(tracer.row());
        rows.values.resize(length, Wide::ZERO);
        let exits = tracer.exits;
        let linear = tracer.linear()?;
        if let Some(before) = rows.forms.rchunks_exact_mut(self.form_length()).next()
            && self.program().recalls_two_steps
        {
            let radius = if exits { Wide::ZERO } else { linear.radius };
            keep_within(before, self.program().core, [linear.point_radius, radius]);
        }
        rows.forms.extend_from_slice(linear.derivatives);
        rows.forms.extend([linear.point_radius, linear.radius, linear.quiet_radius]);
        linear.matrices()
    }

    /// Adds a row, and returns whether the track ends on it.
    fn walk_on(&self, walk: &mut Walk, tracer: &mut Tracer, rows: &mut Rows) -> bool {
        let program = self.program();
        let step = walk.step;
        let is_repeat = walk.is_repeat(tracer, program.pixel.phases() as u64);
        let state = step.is_power_of_two().then(|| tracer.exact_state());
        let matrices = self.add_row(tracer, rows);
        let row = &tracer.row()[..program.core];
        let has_cycled = walk.lap.visit(step, row.iter().map(|part| part.exponent()).max().unwrap_or(0), is_repeat);
        if let Some(state) = state.filter(|_| walk.lap.restarts(step)) {
            walk.saved = state;
            walk.rough_saved.clear();
        }

        let close = Wide::new(CLOSE_GRAINS, self.orbit.grain);
        let is_close =
            |spread: WideMatrix| WideComplex { re: row[0], im: row[1] }.abs() < spread.least_stretch() * close;
        let has_returned = walk.spread.is_some_and(is_close);
        walk.spread = walk.spread.zip(matrices).map(|(old, [by_z, by_c])| by_z * old + by_c);

        walk.exit_step = walk.exit_step.or(tracer.exits.then_some(step));
        let largest = tracer.state.iter().map(|part| part.wide().exponent()).max().unwrap_or(0);
        let most = OVERRUN_SIZE_LOG2.max(Wide::from(self.orbit.radius).exponent() + 1);
        let overran = walk.exit_step.is_some_and(|exit| step > exit + OVERRUN || largest > most);
        walk.step += 1;
        has_cycled || step > 0 && (has_returned || overran || largest > LARGEST_LOG2)
    }

    fn replay(&self, anchor: &Anchor, last: usize) -> Rows {
        let (mut tracer, mut rows) = self.set_out(anchor);
        for _ in anchor.place..=last {
            self.add_row(&mut tracer, &mut rows);
        }
        rows
    }

    fn with_runs<const PAIRS: usize>(&self, page: Page, forms: &[Wide]) -> Page {
        let forms = || forms.chunks(self.form_length()).take(page.rows().len() - 1);
        let step = |form: &[Wide]| {
            let (derivatives, radii) = form.split_at(form.len() - 3);
            Bla::<PAIRS>::step(derivatives, radii[1], radii[0])
        };
        let singles = BlaLevel::of(forms().map(step));
        let quiet_radii: Vec<Wide> = forms().map(|form| form[form.len() - 1]).collect();
        page.with_runs::<PAIRS>(|_, place| singles.run(place)).with_single_steps(singles, quiet_radii.into_iter())
    }
}

impl TrackMaker for ScriptTrack {
    type Walk = Walk;
    type Record = Record;

    fn key(&self) -> Vec<u8> {
        let program = self.program();
        let tapes: Vec<_> = program.passes.iter().map(|pass| (&pass.reference, &pass.linear, pass.columns)).collect();
        let traits = (&program.start, &program.home, program.home_is_critical, program.recalls_two_steps);
        let turns: Vec<usize> = (0..program.pixel.phases() as u64).map(|count| program.pixel.turn(count)).collect();
        let formula = format!("{tapes:?} {traits:?} {turns:?} {:?}", program.pixel.kind.tables);
        let key = (formula, &self.orbit.uniforms[..], self.orbit.grain, self.orbit.radius, &self.first);
        postcard::to_stdvec(&key).expect("numbers can always be written")
    }

    fn columns(&self) -> usize {
        let program = self.program();
        program.passes.iter().map(|pass| pass.columns).max().unwrap_or(0) + usize::from(program.pixel.phases() > 1)
    }

    fn begin(&self) -> Walk {
        let program = self.program();
        Walk {
            anchor: self.first.clone(),
            step: 0,
            spread: (program.start == program.home && program.home_is_critical).then(WideMatrix::zero),
            exit_step: None,
            lap: Lap::default(),
            saved: self.first.state.clone(),
            rough_saved: Vec::new(),
            repels: false,
        }
    }

    fn trace(&self, walk: &mut Walk, control: &Control) -> Result<(Record, Option<usize>)> {
        let (mut tracer, mut rows) = self.set_out(&walk.anchor);
        let mut next = walk.clone();
        let mut end = None;
        for place in walk.anchor.place..PAGE {
            control.check()?;
            if self.walk_on(&mut next, &mut tracer, &mut rows) {
                end = Some(place);
                break;
            }
        }
        next.anchor = Anchor { state: tracer.exact_state(), count: self.first.count + next.step, place: 0 };
        if end.is_none() {
            self.add_row(&mut tracer, &mut rows);
        }
        rows.values.shrink_to_fit();
        rows.forms.shrink_to_fit();
        Ok((Record { anchor: std::mem::replace(walk, next).anchor, rows: Some(rows) }, end))
    }

    fn open(&self, record: &Record, end: Option<usize>, dip_after: Wide) -> Page {
        let last = end.unwrap_or(PAGE);
        let columns = self.columns();
        let core = self.program().core;
        let Rows { mut values, forms } = record.rows.clone().unwrap_or_else(|| self.replay(&record.anchor, last));
        values.truncate((last + 1) * columns);
        if end.is_some() && self.program().pixel.phases() > 1 {
            values[(last + 1) * columns - 1] = Wide::ONE;
        }
        // Nothing is known of the dips for a core of several pairs.
        let least_stretch = |place: usize| match forms[place * self.form_length()..].first_chunk() {
            Some(&by_z) if core == 2 => WideMatrix::new(by_z).least_stretch(),
            _ => Wide::ZERO,
        };
        let page = Page::new(values, [columns, core], dip_after, least_stretch);
        match core / 2 {
            _ if forms.is_empty() => page,
            1 => self.with_runs::<1>(page, &forms),
            2 => self.with_runs::<2>(page, &forms),
            3 => self.with_runs::<3>(page, &forms),
            _ => self.with_runs::<MAX_SKIP_PAIRS>(page, &forms),
        }
    }

    fn sum_up(&self, record: &mut Record, end: Option<usize>, bytes_so_far: usize) -> Summary {
        let summary = self.open(record, end, Wide::ONE).summary();
        record.rows.take_if(|_| bytes_so_far > KEPT_BYTES);
        summary
    }

    fn bytes_of(Record { anchor, rows }: &Record) -> usize {
        let state: usize = anchor.state.iter().map(|part| size_of::<Exact>() + part.precision() / 8).sum();
        let rows = rows.as_ref().map_or(0, |rows| (rows.values.len() + rows.forms.len()) * size_of::<Wide>());
        size_of::<Record>() + state + rows
    }
}
