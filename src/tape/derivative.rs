//! Derivatives of a graph: tangents for distance estimates, and a step's linear form for skipping.

use std::collections::HashMap;

use super::rules::Site;
use super::{Graph, Id, Leaf, Node, Op};

/// A step that bends by less than 2^this is *quiet*: the growth of offsets on it can be foretold.
/// The bounds of [`Linearized`] hold up to there, for offsets of at most 1.
pub const QUIET_BEND_LOG2: i32 = -8;

/// The derivative of a node by each of its first two arguments.
pub fn partials(g: &mut Graph, id: Id) -> [Id; 2] {
    let Node::Apply(op, [a, b, _]) = g.node(id) else { return [Id::ZERO; 2] };
    (op.rule().slopes)(g, Site { id, a, b })
}

/// The change of an operation when its arguments change so.
pub(super) fn tangent_of(g: &mut Graph, id: Id, op: Op, arguments: [Id; 3], changes: [Id; 3]) -> Id {
    match (op, changes) {
        (_, [Id::ZERO, Id::ZERO, Id::ZERO]) => Id::ZERO,
        (Op::Select, [_, then, otherwise]) => g.select(arguments[0], then, otherwise),
        (Op::Sub, [da, db, _]) => g.sub(da, db),
        (Op::Div, [da, db, _]) => {
            let above = g.cross([da, Id::ONE], [id, db]);
            let per_divisor = g.div(Id::ONE, arguments[1]);
            g.mul(above, per_divisor)
        }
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
    }
}

/// The change of every needed node, by index, when the leaves change by `seeds`.
pub(super) fn all_tangents(g: &mut Graph, nodes: &[Id], seeds: &HashMap<Leaf, Id>) -> Vec<Id> {
    let mut changes = vec![Id::ZERO; g.size()];
    for &id in nodes {
        changes[id.index()] = match g.node(id) {
            Node::Leaf(leaf) => seeds.get(&leaf).copied().unwrap_or(Id::ZERO),
            Node::Apply(op, arguments) => tangent_of(g, id, op, arguments, arguments.map(|id| changes[id.index()])),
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
    /// The offset in the plane must stay below these too, for the terms in it alone to be linear.
    pub point_bends: Vec<[Id; 2]>,
}

impl Linearized {
    /// Linearises `outputs` in `inputs`, of which the first `carried` are state. What is left out stays below
    /// `tolerance` times the linear term, and no test that `outputs` or `exit` make changes its answer.
    pub fn of(g: &mut Graph, outputs: &[Id], exit: Id, inputs: &[Leaf], carried: usize, tolerance: f64) -> Self {
        let nodes = g.needed(&[outputs, &[exit]].concat());
        let by_input = inputs.iter().map(|&leaf| all_tangents(g, &nodes, &HashMap::from([(leaf, Id::ONE)]))).collect();
        let step = Step { nodes, by_input };
        let slopes: Vec<Id> = outputs.iter().map(|&output| step.gradient_size(g, output, carried)).collect();

        // The second order alone says nothing where it vanishes, as for z^3 at 0. It only tells how far to look.
        let second_order = step.curvatures(g, Id::ZERO);
        let mut farthest = Id::ONE;
        for (output, &slope) in outputs.iter().zip(&slopes) {
            let allowed = g.scale(slope, f64::from(QUIET_BEND_LOG2).exp2());
            farthest = at_most(g, farthest, [allowed, second_order[output.index()]]);
        }
        let curvatures = step.curvatures(g, farthest);

        let bend = |(output, &slope): (&Id, &Id)| [g.scale(slope, tolerance), curvatures[output.index()]];
        let bends = outputs.iter().zip(&slopes).map(bend).collect();
        let mut kinks = step.kinks(g, &curvatures);
        // Nothing may skip the step on which the reference leaves the loop.
        kinks.push([Id::ZERO, g.select(exit, Id::ONE, Id::ZERO)]);
        let column = |changes: &Vec<Id>| outputs.iter().map(|id| changes[id.index()]).collect();
        let columns = step.by_input.iter().map(column).collect();

        let by_point = Step { by_input: step.by_input[carried..].to_vec(), ..step };
        let curvatures = by_point.curvatures(g, farthest);
        let point_bend = |&output: &Id| {
            let slope = by_point.gradient_size(g, output, by_point.by_input.len());
            [g.scale(slope, tolerance), curvatures[output.index()]]
        };
        Self { columns, bends, kinks, point_bends: outputs.iter().map(point_bend).collect() }
    }
}

/// The lesser of `value` and a fraction, whose `below` may be 0.
fn at_most(g: &mut Graph, value: Id, [above, below]: [Id; 2]) -> Id {
    let product = g.mul(value, below);
    let is_less = g.less(above, product);
    let fraction = g.div(above, below);
    g.select(is_less, fraction, value)
}

/// The nodes of a step, and for each input the derivative of every node.
struct Step {
    nodes: Vec<Id>,
    by_input: Vec<Vec<Id>>,
}

impl Step {
    /// By the first `inputs` inputs.
    fn gradient_size(&self, g: &mut Graph, id: Id, inputs: usize) -> Id {
        g.total_size(self.by_input[..inputs].iter().map(|changes| changes[id.index()]))
    }

    fn argument_slopes(&self, g: &mut Graph, site: Site) -> [Id; 2] {
        [site.a, site.b].map(|argument| self.gradient_size(g, argument, self.by_input.len()))
    }

    /// For each node, h such that its error from the linear form is at most h |offset|², for offsets up to `farthest`.
    fn curvatures(&self, g: &mut Graph, farthest: Id) -> Vec<Id> {
        let mut curvatures = vec![Id::ZERO; g.size()];
        for &id in &self.nodes {
            let Node::Apply(op, [a, b, c]) = g.node(id) else { continue };
            let site = Site { id, a, b };
            let slopes = self.argument_slopes(g, site);
            let inherited = [a, b, c].map(|argument| curvatures[argument.index()]);
            if op == Op::Select {
                curvatures[id.index()] = g.select(a, inherited[1], inherited[2]);
            } else if slopes != [Id::ZERO; 2] {
                let [by_a, by_b] = partials(g, id).map(|partial| g.abs(partial));
                let passed_on = g.dot([by_a, inherited[0]], [by_b, inherited[1]]);
                // For each unit of offset, an argument moves by its slope and by its own error.
                let moves = [0, 1].map(|index| g.dot([slopes[index], Id::ONE], [inherited[index], farthest]));
                let own = (op.rule().curvature)(g, site, moves);
                curvatures[id.index()] = g.add(passed_on, own);
            }
        }
        curvatures
    }

    fn kinks(&self, g: &mut Graph, curvatures: &[Id]) -> Vec<[Id; 2]> {
        let mut kinks = Vec::new();
        for &id in &self.nodes {
            let Node::Apply(op, [a, b, _]) = g.node(id) else { continue };
            let site = Site { id, a, b };
            let slopes = self.argument_slopes(g, site);
            let Some(margin) = op.rule().kink.filter(|_| slopes != [Id::ZERO; 2]) else { continue };
            let margin = margin(g, site);
            let margin = g.abs(margin);
            let room = g.scale(margin, 1.0 / 16.0);
            let bend = g.add(curvatures[a.index()], curvatures[b.index()]);
            kinks.push([room, g.add(slopes[0], slopes[1])]);
            kinks.push([room, bend].map(|part| g.unary(Op::Sqrt, part)));
        }
        kinks
    }
}
