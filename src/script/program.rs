//! A script as tapes, ready for any evaluator: begin, step and finish.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use glam::{DMat2, DVec2};

use super::lower::Lowered;
use super::risk::watched_parts;
use crate::field::{Flag, Sample, Slope, Smoothing};
use crate::number::{Exact, Wide, WideComplex};
use crate::tape::{
    Constant, Gauge, Gauges, Graph, Id, Input, Layout, Leaf, Node, Registry, Routine, Tables, Tape, Watch, Watched,
    tangents,
};

/// The outputs of a `finish` tape: the potential (2), its tangents (4), the colour (4) and the [`Flag`], if there is one.
/// See [`Lowered`].
pub const RESULTS: usize = 11;

#[derive(Debug)]
pub struct Program {
    pub constants: Vec<Constant>,
    /// From the constants, and the reference's point if there is one, to the uniforms.
    pub uniforms: Tape,
    /// Gives the state, then the held values.
    pub begin: Tape,
    /// Each gives the next state, then whether to leave the loop.
    pub steps: Vec<Tape>,
    /// Which of them each *phase* takes. An orbit's phase is its count, modulo the length of this.
    pub order: Vec<usize>,
    pub finish: Tape,
    pub state: usize,
    pub held: usize,
    /// The parts of the state that repeat when the orbit does.
    pub orbit_parts: Vec<usize>,
    /// Where the tangents rightwards, and those upwards, start in the state.
    pub tangents_at: [usize; 2],
    /// In a direct program, the orbit's own state ends here.
    pub vectors_at: usize,
    pub kind: Kind,
    routines: OnceLock<Routines>,
}

/// What a program is to give.
#[derive(Clone, Debug, Default)]
pub struct Kind {
    pub tables: Arc<Tables>,
    /// The script's colour, rather than a smooth fraction.
    pub paints: bool,
    pub slopes: bool,
    /// Whether its pixels watch their digits. Its state then ends in a flag.
    pub is_watched: bool,
}

impl Kind {
    /// How many times a perturbed pixel carries the core: for itself, its two tangents, and its spread and its error.
    pub fn vectors(&self) -> usize {
        1 + 2 * usize::from(self.slopes) + 2 * usize::from(self.is_watched)
    }
}

/// The tapes, compiled for the CPU's lanes.
#[derive(Debug)]
pub struct Routines {
    pub begin: Routine,
    pub steps: Vec<Routine>,
    pub finish: Routine,
}

/// The nodes that make up a program.
#[derive(Default)]
pub struct Outputs {
    pub start: Vec<Id>,
    /// Each is the next state, then the exit test.
    pub steps: Vec<Vec<Id>>,
    pub results: Vec<Id>,
}

/// A part of the state, and the parts that hold its change per pixel rightwards and upwards.
pub struct Moving {
    pub index: usize,
    pub tangents: [usize; 2],
}

/// How often a node must be worked out.
pub enum Pace {
    PerPicture,
    PerPixel,
    PerStep,
    /// It comes from elsewhere.
    Given(Input),
}

impl Outputs {
    /// Makes room for `count` more parts of the state, before the part `at`.
    pub fn widen(&mut self, at: usize, count: usize) {
        for list in self.steps.iter_mut().chain([&mut self.start]) {
            list.splice(at..at, vec![Id::ZERO; count]);
        }
    }

    /// Fills in the `parts`' spreads and errors, and adds a flag to the state. The first `perturbed` steps follow a
    /// reference. `point` and `state` name the leaves that the outputs are written in.
    pub fn add_watch(
        &mut self,
        g: &mut Graph,
        [point, state]: [fn(u32) -> Leaf; 2],
        parts: Vec<Watched>,
        perturbed: usize,
    ) {
        let flag = self.start.len();
        self.widen(flag, 1);
        let has_tangents = perturbed > 0 && self.results[2..6] != [Id::ZERO; 4];
        let watch = Watch::new(g, [point, state], parts, has_tangents);
        watch.begin(g, &mut self.start);
        for (index, step) in self.steps.iter_mut().enumerate() {
            watch.follow(g, step, index < perturbed);
        }
        let [of_steps, of_ending] = [g.leaf(state(flag as u32)), self.results[RESULTS - 1]];
        let is_unflagged = g.equal(of_steps, Id::ZERO);
        self.results[RESULTS - 1] =
            if of_ending == Id::ZERO { of_steps } else { g.select(is_unflagged, of_ending, of_steps) };
    }

    /// Fills in the tangents of the state and of the potential.
    /// `point` and `state` name the leaves that the outputs are written in.
    pub fn add_tangents(&mut self, g: &mut Graph, point: fn(u32) -> Leaf, state: fn(u32) -> Leaf, moving: &[Moving]) {
        for axis in 0..2 {
            let mut seeds = HashMap::new();
            for part in 0..2 {
                seeds.insert(point(part), g.gauge(Gauge::PixelStep(2 * axis + part as usize)));
            }
            for part in moving {
                seeds.insert(state(part.index as u32), g.leaf(state(part.tangents[axis] as u32)));
            }
            for list in self.steps.iter_mut().chain([&mut self.start]) {
                let values: Vec<Id> = moving.iter().map(|part| list[part.index]).collect();
                for (part, change) in moving.iter().zip(tangents(g, &values, &seeds)) {
                    list[part.tangents[axis]] = change;
                }
            }
            let changes = tangents(g, &self.results[..2], &seeds);
            self.results.splice(2 + 2 * axis..4 + 2 * axis, changes);
        }
    }
}

/// Cuts a program's tapes, moving each node to the outermost one that can hold it.
pub struct Cutter<'a> {
    graph: &'a Graph,
    pub uniforms: Registry,
    held: Registry,
}

impl<'a> Cutter<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        Self { graph, uniforms: Registry::default(), held: Registry::default() }
    }

    /// A tape that runs after `begin`.
    pub fn cut(&mut self, outputs: &[Id], mut pace: impl FnMut(Id) -> Pace) -> Tape {
        Tape::cut(self.graph, outputs, |id| match pace(id) {
            Pace::Given(input) => Some(input),
            Pace::PerPicture => Some(Input::Uniform(self.uniforms.place(id))),
            Pace::PerPixel => Some(Input::Held(self.held.place(id))),
            Pace::PerStep => matches!(self.graph.node(id), Node::Leaf(_)).then_some(Input::Count),
        })
    }

    /// Cuts the other tapes, once the steps have been.
    pub fn program(mut self, outputs: &Outputs, steps: Vec<Tape>, kind: Kind, pace: impl Fn(Id) -> Pace) -> Program {
        let graph = self.graph;
        let finish = self.cut(&outputs.results, &pace);
        let first_values = [&outputs.start[..], &self.held.nodes].concat();
        let begin = self.cut(&first_values, |id| match (pace(id), graph.node(id)) {
            (Pace::PerPixel, Node::Leaf(Leaf::Point(part) | Leaf::Offset(part))) => {
                Pace::Given(Input::Point(part as usize))
            }
            (Pace::PerPixel, _) => Pace::PerStep,
            (pace, _) => pace,
        });
        let uniforms = Tape::cut(graph, &self.uniforms.nodes, |id| match graph.node(id) {
            Node::Leaf(Leaf::Constant(index)) => Some(Input::Uniform(index as usize)),
            Node::Leaf(Leaf::Point(part)) => Some(Input::Point(part as usize)),
            _ => None,
        });
        Program {
            constants: graph.constants.clone(),
            uniforms,
            begin,
            steps,
            order: vec![0],
            finish,
            state: outputs.start.len(),
            held: self.held.nodes.len(),
            orbit_parts: (0..outputs.start.len()).collect(),
            tangents_at: [0; 2],
            vectors_at: outputs.start.len(),
            kind,
            routines: OnceLock::new(),
        }
    }
}

impl Program {
    /// The program that iterates each pixel's own values.
    pub fn direct(lowered: &Lowered, kind: Kind) -> Self {
        let mut graph = lowered.graph.clone();
        let state = lowered.start.len();
        let mut outputs = Outputs {
            start: lowered.start.clone(),
            steps: lowered.passes.iter().map(|pass| [&pass.next[..], &[pass.exit]].concat()).collect(),
            results: lowered.results(),
        };
        // The errors come first. An orbit that rounding has put on a cycle that repels is then not taken to repeat.
        let watched = if kind.is_watched { watched_parts(lowered) } else { Vec::new() };
        let repeating = state + watched.len();
        let tangents_at = [0, state].map(|first| repeating + watched.len() + first);
        outputs.widen(state, 2 * watched.len());
        if kind.slopes {
            let moving = (0..state).map(|index| Moving { index, tangents: tangents_at.map(|first| first + index) });
            outputs.widen(tangents_at[0], 2 * state);
            outputs.add_tangents(&mut graph, Leaf::Point, Leaf::State, &moving.collect::<Vec<_>>());
        }
        if kind.is_watched {
            let part =
                |(place, index): (usize, usize)| Watched { index, error: state + place, spread: repeating + place };
            let parts = watched.into_iter().enumerate().map(part).collect();
            outputs.add_watch(&mut graph, [Leaf::Point, Leaf::State], parts, 0);
        }
        let pace = |id: Id| match (graph.node(id), graph.depends(id)) {
            (Node::Leaf(Leaf::State(index)), _) => Pace::Given(Input::State(index as usize)),
            (_, on) if on.state || on.carried => Pace::PerStep,
            (_, on) if on.point => Pace::PerPixel,
            _ => Pace::PerPicture,
        };
        let mut cutter = Cutter::new(&graph);
        let steps = outputs.steps.iter().map(|step| cutter.cut(step, pace)).collect();
        let program = Self { vectors_at: state, ..cutter.program(&outputs, steps, kind, pace) };
        program.laid_out(lowered, (0..repeating).collect(), tangents_at)
    }

    pub(super) fn laid_out(self, lowered: &Lowered, orbit_parts: Vec<usize>, tangents_at: [usize; 2]) -> Self {
        Self { order: lowered.order.clone(), orbit_parts, tangents_at, ..self }
    }

    pub fn phases(&self) -> usize {
        self.order.len()
    }

    /// Which of the steps an orbit takes after `count` others.
    #[inline]
    pub fn turn(&self, count: u64) -> usize {
        if self.order.len() == 1 { 0 } else { self.order[(count % self.order.len() as u64) as usize] }
    }

    /// Of the heaviest step; see [`Tape::weight`].
    pub fn step_weight(&self) -> usize {
        self.steps.iter().map(Tape::weight).max().unwrap_or(0)
    }

    pub fn layout(&self) -> Layout {
        Layout { state: self.state, held: self.held }
    }

    pub fn routines(&self) -> &Routines {
        self.routines.get_or_init(|| Routines {
            begin: Routine::values(&self.begin, self.layout()),
            steps: self.steps.iter().map(|tape| Routine::step(tape, self.layout())).collect(),
            finish: Routine::values(&self.finish, self.layout()),
        })
    }

    /// `point` is the reference's; a direct program needs none.
    pub fn uniforms(&self, gauges: &Gauges, point: &[Exact], precision: usize) -> Vec<Exact> {
        self.uniforms.run(&self.kind.tables, precision, |input| match input {
            Input::Uniform(index) => self.constants[index].exact(gauges, precision),
            _ => point[usize::from(input == Input::Point(1))].clone(),
        })
    }

    /// `shaders/shared/finish.wgsl` is the twin.
    #[inline]
    pub fn sample(&self, count: Option<u64>, results: [f64; RESULTS], smoothing: Smoothing) -> Sample {
        let [x, y, t0, t1, t2, t3, color @ .., flag] = results;
        let mut sample = match count {
            _ if flag != 0.0 => return Sample::flagged(Flag::numbered(flag as u32)),
            _ if self.kind.paints => Sample::painted(count, color.map(|byte| byte as u8)),
            Some(count) => smoothing.escaped(count, DVec2::new(x, y)).reweighted(color[0] as f32, color[1] as f32),
            None => Sample::AT_LIMIT,
        };
        if self.kind.slopes && count.is_some() {
            sample.slope = Slope::pack(DVec2::new(x, y), DMat2::from_cols_array(&[t0, t1, t2, t3]));
        }
        sample
    }

    /// The same, where the potential and its tangents may lie beyond an f64's range.
    pub fn wide_sample(&self, count: Option<u64>, results: [Wide; RESULTS], smoothing: Smoothing) -> Sample {
        let plain = results.map(Wide::to_f64);
        let mut sample = self.sample(count, plain, smoothing);
        let z = WideComplex { re: results[0], im: results[1] };
        let Some(count) = sample.count().filter(|_| z.abs().mantissa().is_normal()) else { return sample };
        if !self.kind.paints {
            let size = (z.abs().log2() as f32).min(smoothing.largest_log2);
            sample = smoothing.escaped_with_size(count, size).reweighted(plain[6] as f32, plain[7] as f32);
        }
        if self.kind.slopes {
            sample.slope = Slope::pack_wide(z, std::array::from_fn(|index| results[2 + index]));
        }
        sample
    }
}
