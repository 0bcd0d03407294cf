//! A script as tapes, ready for any evaluator: begin, step and finish.

use std::collections::HashMap;
use std::sync::Arc;

use super::lower::Lowered;
use crate::field::{Sample, Slope, Smoothing};
use crate::number::{Exact, Wide};
use crate::tape::{Constant, Graph, Id, Input, Leaf, Node, Registry, Scalar, Tables, Tape, tangents};

/// The outputs of a `finish` tape: x (2), its tangents (4) and the colour (4).
pub const RESULTS: usize = 10;

#[derive(Debug)]
pub struct Program {
    pub tables: Arc<Tables>,
    pub constants: Vec<Constant>,
    /// From the constants, and the reference's point if there is one, to the uniforms.
    pub uniforms: Tape,
    /// Gives the state, then the held values.
    pub begin: Tape,
    /// Gives the next state, then whether to leave the loop.
    pub step: Tape,
    pub finish: Tape,
    pub state: usize,
    pub held: usize,
    /// Whether the result is the script's colour rather than a smooth fraction.
    pub paints: bool,
    pub slopes: bool,
}

/// The nodes that make up a program.
#[derive(Default)]
pub struct Outputs {
    pub start: Vec<Id>,
    /// The next state, then the exit test.
    pub step: Vec<Id>,
    pub results: Vec<Id>,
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
    /// Puts the tangents of `state[..moving]` along both screen axes after them, and those of x in the results.
    /// `point` and `state` name the leaves that the outputs are written in.
    pub fn add_tangents(&mut self, graph: &mut Graph, point: fn(u32) -> Leaf, state: fn(u32) -> Leaf, moving: usize) {
        for axis in 0..2 {
            let first = moving * (axis + 1);
            let mut seeds = HashMap::new();
            for part in 0..2 {
                seeds.insert(point(part), graph.constant(Constant::PixelStep(2 * axis + part as usize)));
            }
            for index in 0..moving {
                seeds.insert(state(index as u32), graph.leaf(state((first + index) as u32)));
            }
            for list in [&mut self.start, &mut self.step] {
                let changes = tangents(graph, &list[..moving], &seeds);
                list.splice(first..first, changes);
            }
            let changes = tangents(graph, &self.results[..2], &seeds);
            self.results.splice(2 + 2 * axis..4 + 2 * axis, changes);
        }
    }
}

impl Program {
    /// The program that iterates each pixel's own values.
    pub fn direct(lowered: &Lowered, tables: Arc<Tables>, paints: bool, slopes: bool) -> Self {
        let mut graph = lowered.graph.clone();
        let mut outputs = Outputs {
            start: lowered.start.clone(),
            step: [&lowered.next[..], &[lowered.exit]].concat(),
            results: [&lowered.x[..], &[Id::ZERO; 4], &lowered.color].concat(),
        };
        if slopes {
            outputs.add_tangents(&mut graph, Leaf::Point, Leaf::State, lowered.start.len());
        }
        let pace = |id: Id| match (graph.node(id), graph.depends(id)) {
            (Node::Leaf(Leaf::State(index)), _) => Pace::Given(Input::State(index as usize)),
            (_, on) if on.state || on.carried => Pace::PerStep,
            (_, on) if on.point => Pace::PerPixel,
            _ => Pace::PerPicture,
        };
        Self { paints, slopes, ..Self::cut(&graph, &outputs, tables, Registry::default(), pace) }
    }

    /// Cuts the tapes, moving each node to the outermost one that can hold it.
    /// `uniforms` may already hold some that other tapes need.
    pub fn cut(
        graph: &Graph,
        outputs: &Outputs,
        tables: Arc<Tables>,
        mut uniforms: Registry,
        mut pace: impl FnMut(Id) -> Pace,
    ) -> Self {
        let mut held = Registry::default();
        let mut cut = |outputs: &[Id], mut held: Option<&mut Registry>| {
            Tape::cut(graph, outputs, |id| match (pace(id), graph.node(id), &mut held) {
                (Pace::Given(input), ..) => Some(input),
                (Pace::PerPicture, ..) => Some(Input::Uniform(uniforms.place(id))),
                (Pace::PerPixel, _, Some(held)) => Some(Input::Held(held.place(id))),
                (_, Node::Leaf(Leaf::Point(part) | Leaf::Offset(part)), _) => Some(Input::Point(part as usize)),
                (_, Node::Leaf(_), _) => Some(Input::Count),
                _ => None,
            })
        };
        let step = cut(&outputs.step, Some(&mut held));
        let finish = cut(&outputs.results, Some(&mut held));
        let begin = cut(&[&outputs.start[..], &held.nodes].concat(), None);
        let uniforms = Tape::cut(graph, &uniforms.nodes, |id| match graph.node(id) {
            Node::Leaf(Leaf::Constant(index)) => Some(Input::Uniform(index as usize)),
            Node::Leaf(Leaf::Point(part)) => Some(Input::Point(part as usize)),
            _ => None,
        });
        let (constants, state, held) = (graph.constants.clone(), outputs.start.len(), held.nodes.len());
        Self { tables, constants, uniforms, begin, step, finish, state, held, paints: false, slopes: false }
    }

    /// `point` is the reference's; a direct program needs none.
    pub fn uniforms(&self, pixel_steps: &[Wide; 4], point: &[Exact], precision: usize) -> Vec<Exact> {
        self.uniforms.run(&self.tables, precision, |input| match input {
            Input::Uniform(index) => self.constants[index].exact(pixel_steps, precision),
            _ => point[usize::from(input == Input::Point(1))].clone(),
        })
    }

    /// `shaders/shared/finish.wgsl` is the twin.
    pub fn sample(&self, count: Option<u64>, results: [f64; RESULTS], smoothing: Smoothing) -> Sample {
        let [x, y, t0, t1, t2, t3, color @ ..] = results;
        let mut sample = match count {
            _ if self.paints => Sample::painted(count, color.map(|byte| byte as u8)),
            Some(count) => smoothing.escaped(count, [x, y]),
            None => Sample::AT_LIMIT,
        };
        if self.slopes && count.is_some() {
            sample.slope = Slope::pack([x, y], [t0, t1, t2, t3]);
        }
        sample
    }
}

/// One pixel of a direct program, run plainly.
pub struct Walk<'a, T> {
    program: &'a Program,
    uniforms: &'a [T],
    point: [T; 2],
    /// In bits; it matters only to [`Exact`].
    precision: usize,
    state: Vec<T>,
    held: Vec<T>,
}

impl<'a, T: Scalar> Walk<'a, T> {
    pub fn new(program: &'a Program, uniforms: &'a [T], point: [T; 2], precision: usize) -> Self {
        let mut walk = Self { program, uniforms, point, precision, state: Vec::new(), held: Vec::new() };
        walk.state = walk.run(&program.begin, 0);
        walk.held = walk.state.split_off(program.state);
        walk
    }

    fn run(&self, tape: &Tape, count: u64) -> Vec<T> {
        tape.run(&self.program.tables, self.precision, |input| match input {
            Input::Uniform(index) => self.uniforms[index].clone(),
            Input::Point(part) => self.point[part].clone(),
            Input::State(index) => self.state[index].clone(),
            Input::Held(index) => self.held[index].clone(),
            _ => T::from_wide((count as f64).into(), self.precision),
        })
    }

    /// Makes one pass of the loop, and says whether to leave it.
    pub fn step(&mut self) -> bool {
        self.state = self.run(&self.program.step, 0);
        self.state.pop().is_some_and(|exit| exit.holds())
    }

    pub fn state(&self) -> &[T] {
        &self.state
    }

    /// `count` is the pass on which the loop was left, or 0.
    pub fn results(&self, count: u64) -> [f64; RESULTS] {
        let values = self.run(&self.program.finish, count);
        std::array::from_fn(|index| values[index].wide().to_f64())
    }
}
