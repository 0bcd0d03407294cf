//! Derivatives of a graph: tangents for distance estimates, and a step's linear form for skipping.

use std::collections::HashMap;

use super::rules::Site;
use super::{Graph, Id, Leaf, Node, Op};

/// The derivative of a node by each of its first two arguments.
pub fn partials(g: &mut Graph, id: Id) -> [Id; 2] {
    let Node::Apply(op, [a, b, _]) = g.node(id) else { return [Id::ZERO; 2] };
    (op.rule().slopes)(g, Site { id, a, b })
}

/// The change of every needed node, by index, when the leaves change by `seeds`.
fn all_tangents(g: &mut Graph, nodes: &[Id], seeds: &HashMap<Leaf, Id>) -> Vec<Id> {
    let mut changes = vec![Id::ZERO; g.size()];
    for &id in nodes {
        changes[id.index()] = match g.node(id) {
            Node::Leaf(leaf) => seeds.get(&leaf).copied().unwrap_or(Id::ZERO),
            Node::Apply(op, arguments) => match (op, arguments.map(|id| changes[id.index()])) {
                (_, [Id::ZERO, Id::ZERO, Id::ZERO]) => Id::ZERO,
                (Op::Select, [_, then, otherwise]) => g.select(arguments[0], then, otherwise),
                (Op::Sub, [da, db, _]) => g.sub(da, db),
                (_, [da, db, _]) => {
                    // A value that does not move has no slope, even where the partial is infinite.
                    let [by_a, by_b] = partials(g, id);
                    let change = g.dot([by_a, da], [by_b, db]);
                    if matches!(op, Op::Sqrt | Op::Hypot | Op::Atan2 | Op::Pow) {
                        let singular = g.unary(Op::IsNan, change);
                        g.select(singular, Id::ZERO, change)
                    } else {
                        change
                    }
                }
            },
        };
    }
    changes
}

/// The change of `outputs` when the leaves change by `seeds`.
pub fn tangents(graph: &mut Graph, outputs: &[Id], seeds: &HashMap<Leaf, Id>) -> Vec<Id> {
    let changes = all_tangents(graph, &graph.needed(outputs), seeds);
    outputs.iter().map(|id| changes[id.index()]).collect()
}

/// A step to first order, and how large an offset may be for that to hold.
pub struct Linearized {
    /// For each input, the derivative of each output.
    pub columns: Vec<Vec<Id>>,
    /// The offset must stay below each of these fractions, `[above, below]`, whose `below` is not zero:
    /// for each output to bend little, and for no test or fold to change sides.
    pub bends: Vec<[Id; 2]>,
    pub kinks: Vec<[Id; 2]>,
}

impl Linearized {
    /// Linearises `outputs` in `inputs`, of which the first `carried` are state. The second-order term stays
    /// below `tolerance` times the first, and no test that `outputs` or `exit` make changes its answer.
    pub fn of(g: &mut Graph, outputs: &[Id], exit: Id, inputs: &[Leaf], carried: usize, tolerance: f64) -> Self {
        let nodes = g.needed(&[outputs, &[exit]].concat());
        let by_input: Vec<Vec<Id>> =
            inputs.iter().map(|&leaf| all_tangents(g, &nodes, &HashMap::from([(leaf, Id::ONE)]))).collect();
        let gradient_size = |g: &mut Graph, id: Id, inputs: usize| {
            by_input[..inputs].iter().fold(Id::ZERO, |sum, changes| {
                let size = g.abs(changes[id.index()]);
                g.add(sum, size)
            })
        };

        // For each node, h such that its error from the linear form is at most h |offset|².
        let mut curvature = vec![Id::ZERO; g.size()];
        let mut kinks = Vec::new();
        for &id in &nodes {
            let Node::Apply(op, [a, b, c]) = g.node(id) else { continue };
            let slopes = [a, b].map(|argument| gradient_size(g, argument, inputs.len()));
            let inherited = [a, b, c].map(|argument| curvature[argument.index()]);
            if op == Op::Select {
                curvature[id.index()] = g.select(a, inherited[1], inherited[2]);
            } else if slopes != [Id::ZERO; 2] {
                let [by_a, by_b] = partials(g, id).map(|partial| g.abs(partial));
                let passed_on = g.dot([by_a, inherited[0]], [by_b, inherited[1]]);
                let own = (op.rule().curvature)(g, Site { id, a, b }, slopes);
                curvature[id.index()] = g.add(passed_on, own);
                if let Some(margin) = op.rule().kink.map(|margin| margin(g, Site { id, a, b })) {
                    let margin = g.abs(margin);
                    let room = g.scale(margin, 1.0 / 16.0);
                    let bend = g.add(inherited[0], inherited[1]);
                    kinks.push([room, g.add(slopes[0], slopes[1])]);
                    kinks.push([room, bend].map(|part| g.unary(Op::Sqrt, part)));
                }
            }
        }
        let mut bends = Vec::new();
        for &output in outputs {
            let slope = gradient_size(g, output, carried);
            bends.push([g.scale(slope, tolerance), curvature[output.index()]]);
        }
        // Nothing may skip the step on which the reference leaves the loop.
        kinks.push([Id::ZERO, g.select(exit, Id::ONE, Id::ZERO)]);
        let columns = by_input.iter().map(|changes| outputs.iter().map(|id| changes[id.index()]).collect()).collect();
        Self { columns, bends, kinks }
    }
}
