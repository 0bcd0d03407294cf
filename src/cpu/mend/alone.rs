//! Pixels on their own, with no reference, in numbers with more range or more digits than an f64.

use glam::DVec2;
use rayon::prelude::*;

use crate::control::Control;
use crate::error::Result;
use crate::field::{F64_RANGE_LOG2, Sample, Tracing};
use crate::number::{Exact, Long, Twofold, Wide, WideComplex, WideLanes};
use crate::plan::{Mending, Plan, Rung};
use crate::script::{Fall, Walk};
use crate::tape::{Batch, Gauges, Input, Lanes, Scalar, Traced, TwofoldLanes};

/// Half of a wide float's range.
const LARGEST_LOG2: f64 = (1 << 27) as f64;
const BATCH_UNIFORM_BITS: usize = 128;

#[derive(Clone, Copy)]
pub struct Alone<'a> {
    pub plan: &'a Plan,
    pub mending: &'a Mending,
    pub control: &'a Control,
}

/// A pixel among those that take their steps together.
struct Member {
    index: usize,
    tracing: Tracing,
}

impl Alone<'_> {
    fn uniforms(&self, rounding: Wide, largest_log2: f64, bits: usize) -> Vec<Exact> {
        // What gives no number here has divided by a difference that lost all its digits, unless it is a true pole.
        let is_watched = !rounding.is_zero() && !self.mending.scene.formula.paints();
        let largest = if is_watched { Wide::exp2(largest_log2) } else { Wide::ZERO };
        let unwatched = Gauges::unwatched(self.plan.frame.pixel_steps());
        let gauges = Gauges { rounding, spacing: rounding, largest, minds_escapes: true, ..unwatched };
        self.mending.program().uniforms(&gauges, &[], bits)
    }

    fn tracing(&self, place: DVec2) -> Tracing {
        Tracing::new(self.plan.marking, self.plan.c_at(place), self.plan.radius)
    }

    pub fn in_wide_floats(&self, places: &[DVec2]) -> Result<Vec<Sample>> {
        let uniforms = self.uniforms(Rung::DirectF64.rounding(), LARGEST_LOG2, BATCH_UNIFORM_BITS);
        let uniforms: Vec<Wide> = uniforms.iter().map(Exact::to_wide).collect();
        self.in_batch::<WideLanes>(places, &uniforms, |place, part| self.plan.frame.point(place)[part].into())
    }

    pub fn in_twofold_floats(&self, places: &[DVec2]) -> Result<Vec<Sample>> {
        let scene = &self.mending.scene;
        let uniforms = self.uniforms(Wide::exp2(Twofold::ROUNDING_LOG2), F64_RANGE_LOG2, BATCH_UNIFORM_BITS);
        let uniforms: Vec<Twofold> = uniforms.iter().map(Twofold::of).collect();
        let center = scene.view.center().map(|part| Twofold::of(&Exact::from_decimal(part, BATCH_UNIFORM_BITS)));
        let point = |place: DVec2, part: usize| center[part] + scene.offset_of_pixel(place).in_units(0)[part].into();
        self.in_batch::<TwofoldLanes>(places, &uniforms, point)
    }

    fn in_batch<L: Lanes>(
        &self,
        places: &[DVec2],
        uniforms: &[L::Number],
        point: impl Fn(DVec2, usize) -> L::Number,
    ) -> Result<Vec<Sample>> {
        let Self { plan, control, .. } = *self;
        let program = self.mending.program();
        let tables = &program.kind.tables;
        let mut batch = Batch::<L>::default();
        batch.run(&program.begin, tables, places.len(), |input, lanes| match input {
            Input::Point(part) => lanes.set_each(|lane| point(places[lane], part)),
            Input::Uniform(index) => lanes.fill(uniforms[index]),
            _ => unreachable!("a pixel begins with its point and the uniforms"),
        });
        // The state, and then the held values.
        let mut values: Vec<L> = program.begin.outputs.iter().map(|&slot| batch.slot(slot).clone()).collect();
        let member = |(index, &place): (usize, &DVec2)| Member { index, tracing: self.tracing(place) };
        let mut members: Vec<Member> = places.iter().enumerate().map(member).collect();
        let mut samples = vec![Sample::default(); places.len()];
        let mut count = 0;
        while !members.is_empty() {
            control.check()?;
            let tape = &program.steps[program.turn(count)];
            count += 1;
            batch.run(tape, tables, members.len(), |input, lanes| match input {
                Input::State(index) => lanes.clone_from(&values[index]),
                Input::Held(index) => lanes.clone_from(&values[program.state + index]),
                Input::Uniform(index) => lanes.fill(uniforms[index]),
                _ => unreachable!("a direct step reads no reference"),
            });
            values[..program.state]
                .iter_mut()
                .zip(&tape.outputs)
                .for_each(|(value, &slot)| value.clone_from(batch.slot(slot)));

            let exits = batch.slot(tape.outputs[program.state]);
            let started = members.len();
            let mut staying = Vec::with_capacity(started);
            let mut lanes = 0..;
            members.retain_mut(|member| {
                let lane = lanes.next().unwrap_or_default();
                member.tracing.visit(|| [0, 1].map(|part| values[part].get(lane).wide().to_f64()).into());
                let exit_count = exits.get(lane).holds().then_some(count);
                if exit_count.is_none() && count < plan.limit {
                    staying.push(lane);
                    return true;
                }
                let results = program.finish.run(tables, 0, |input| match input {
                    Input::State(index) => values[index].get(lane),
                    Input::Held(index) => values[program.state + index].get(lane),
                    Input::Uniform(index) => uniforms[index],
                    _ => L::Number::from_wide((exit_count.unwrap_or(0) as f64).into(), 0),
                });
                let sample =
                    program.wide_sample(exit_count, std::array::from_fn(|index| results[index].wide()), plan.smoothing);
                samples[member.index] = member.tracing.clone().marked(sample);
                false
            });
            if staying.len() < started {
                values.iter_mut().for_each(|value| value.keep(&staying));
            }
        }
        Ok(samples)
    }

    pub fn in_long_floats(&self, places: &[DVec2], bits: usize, is_watched: bool) -> Result<Vec<Sample>> {
        let scene = &self.mending.scene;
        let rounding = if is_watched { Wide::exp2((Long::NOISE_BITS - bits as i64) as f64) } else { Wide::ZERO };
        let uniforms: Vec<Traced> = self.uniforms(rounding, LARGEST_LOG2, bits).iter().map(Traced::of).collect();
        let [re, im] = scene.view.center().map(|part| Exact::big(part, bits));
        let follow = |&place: &DVec2| {
            let offset = scene.offset_of_pixel(place);
            let point = [&re + Exact::big_of(offset.re, bits), &im + Exact::big_of(offset.im, bits)];
            let mut walk =
                Walk::new(self.mending.program(), &uniforms, point.map(|part| Traced::of(&Exact::Finite(part))), bits);
            walk.map_watch(|value| Traced::Rough(value.wide()));
            self.follow(walk, self.tracing(place))
        };
        places.par_iter().with_max_len(1).map(follow).collect()
    }

    fn follow(&self, mut walk: Walk<Traced>, mut tracing: Tracing) -> Result<Sample> {
        let mut count = None;
        let mut fall = Fall::new(self.mending.program().phases());
        let may_fall = !self.mending.scene.formula.paints();
        for step in 1..=self.plan.limit {
            self.control.check()?;
            let exits = !fall.is_final() && walk.step();
            // A line's state starts with z.
            let z = || WideComplex { re: walk.state()[0].wide(), im: walk.state()[1].wide() };
            tracing.visit(|| z().in_units(0));
            if may_fall {
                fall.visit(z());
            }
            if exits {
                count = Some(step);
                break;
            }
        }
        let results = walk.results(count.unwrap_or(0));
        Ok(tracing.marked(self.mending.program().wide_sample(count, results, self.plan.smoothing)))
    }
}
