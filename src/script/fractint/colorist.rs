//! An entry's colouring on its own, for an orbit that is worked out elsewhere.

use glam::DVec2;

use super::coloring::{self, Ending, Watch};
use super::functions::truth;
use super::{Artwork, Surroundings};
use crate::number::Wide;
use crate::tape::{Gauges, Graph, Id, Input, Leaf, Node, Tables, Tape};

pub struct Colorist {
    /// `maxiter`
    pub limit: u64,
    tables: Tables,
    constants: Vec<f64>,
    start: Tape,
    /// These read two complex numbers, whether the orbit escapes, and then what is watched.
    pass: Tape,
    color: Tape,
}

const FIRST_WATCHED: usize = 5;

impl Colorist {
    pub fn new(artwork: &Artwork, surroundings: &Surroundings, pixel_steps: [Wide; 4]) -> Self {
        let limit = surroundings.limit;
        let watch = Watch { rules: &artwork.rules, limit };
        let g = &mut Graph::folding();
        let start = watch.start(g);
        let inputs: Vec<Id> =
            (0..(FIRST_WATCHED + start.len()) as u32).map(|index| g.leaf(Leaf::State(index))).collect();
        let [first, second] = [0, 2].map(|at| [inputs[at], inputs[at + 1]]);
        let escapes = truth(g, inputs[FIRST_WATCHED - 1]);
        let watched = &inputs[FIRST_WATCHED..];
        let (mut pass, halts) = watch.pass(g, watched, [first, second], escapes);
        pass.push(halts);
        let color = coloring::color(g, &artwork.rules, limit, &Ending { z: first, c: second, watched });

        let cut = |outputs: &[Id]| {
            Tape::cut(g, outputs, |id| match g.node(id) {
                Node::Leaf(Leaf::State(index)) => Some(Input::State(index as usize)),
                Node::Leaf(Leaf::Constant(index)) => Some(Input::Uniform(index as usize)),
                Node::Leaf(_) => Some(Input::Count),
                Node::Apply(..) => None,
            })
        };
        let gauges = Gauges::unwatched(pixel_steps);
        Self {
            limit,
            tables: artwork.tables(surroundings),
            constants: g.constants.iter().map(|constant| constant.exact(&gauges, 96).to_f64()).collect(),
            start: cut(&start),
            pass: cut(&pass),
            color: cut(&color),
        }
    }

    fn run(&self, tape: &Tape, pairs: [DVec2; 2], escapes: bool, watched: &[f64], count: u64) -> Vec<f64> {
        tape.run(&self.tables, 0, |input| match input {
            Input::State(index @ 0..4) => pairs[index / 2][index % 2],
            Input::State(index) => index.checked_sub(FIRST_WATCHED).map_or(escapes.into(), |index| watched[index]),
            Input::Uniform(index) => self.constants[index],
            _ => count as f64,
        })
    }

    /// What is watched, before the first pass.
    pub fn start(&self) -> Vec<f64> {
        self.run(&self.start, [DVec2::ZERO; 2], false, &[], 0)
    }

    /// Takes in a pass from one z to the next, and says whether to stop the orbit.
    pub fn pass(&self, watched: &mut Vec<f64>, points: [DVec2; 2], escapes: bool) -> bool {
        *watched = self.run(&self.pass, points, escapes, watched, 0);
        watched.pop().is_some_and(|halts| halts != 0.0)
    }

    /// Red, green, blue and alpha, from the last z and from c.
    pub fn color(&self, count: Option<u64>, z_and_c: [DVec2; 2], watched: &[f64]) -> [u8; 4] {
        let bytes = self.run(&self.color, z_and_c, false, watched, count.unwrap_or(0));
        std::array::from_fn(|channel| bytes[channel] as u8)
    }
}
