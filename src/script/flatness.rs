//! A bound on how flat a script's step can be at a critical point.

use super::lower::{Lowered, Pass};
use super::parts::split_state;
use crate::tape::{Id, Leaf, Node, Op};

/// The highest power of a named formula. A bound above it would only waste bits.
const HIGHEST: f64 = 64.0;

#[derive(Clone, Copy, Debug)]
pub struct Flatness {
    /// The degree of the step in the state that decides the exit.
    pub power: f64,
    pub reads_pixel: bool,
}

pub fn flatness(lowered: &Lowered) -> Flatness {
    let graph = &lowered.graph;
    let core = split_state(lowered).0;
    let core_of = |pass: &Pass| core.iter().map(|&index| pass.next[index]).collect::<Vec<Id>>();
    let steps: Vec<Id> = lowered.passes.iter().flat_map(core_of).collect();
    let mut degrees = vec![0.0f64; graph.size()];
    for id in graph.needed(&steps) {
        degrees[id.index()] = match graph.node(id) {
            Node::Leaf(leaf) => f64::from(matches!(leaf, Leaf::State(_))),
            Node::Apply(op, arguments) => {
                let [a, b, c] = arguments.map(|argument| degrees[argument.index()]);
                match op {
                    Op::Mul => a + b,
                    // A complex quotient is a product with the conjugate, over the squared size.
                    Op::Div => (a - b / 2.0).max(b / 2.0),
                    Op::Pow => graph.present_value(arguments[1]).map_or(a + b, |power| a * power.to_f64().abs()),
                    Op::Atan2 => 0.0,
                    Op::Select => b.max(c),
                    _ => a.max(b),
                }
            }
        };
    }
    Flatness {
        power: steps.iter().map(|id| degrees[id.index()]).fold(2.0, f64::max).min(HIGHEST),
        reads_pixel: lowered.passes.iter().all(|pass| core_of(pass).into_iter().any(|id| graph.depends(id).point)),
    }
}
