//! Derivatives of a graph: tangents for distance estimates, and a step's linear form for skipping.

use std::collections::HashMap;

use super::{Graph, Id, Leaf, Node, Op};

/// The derivative of a node by each of its first two arguments.
pub fn partials(g: &mut Graph, id: Id) -> [Id; 2] {
    let Node::Apply(op, [a, b, _]) = g.node(id) else { return [Id::ZERO; 2] };
    let minus_one = g.literal(-1.0);
    let only = |slope: Id| [slope, Id::ZERO];
    match op {
        Op::Add => [Id::ONE, Id::ONE],
        Op::Sub => [Id::ONE, minus_one],
        Op::Mul => [b, a],
        Op::Div => {
            let negated = g.neg(id);
            [g.div(Id::ONE, b), g.div(negated, b)]
        }
        Op::Neg => only(minus_one),
        Op::Abs => {
            let negative = g.less(a, Id::ZERO);
            only(g.select(negative, minus_one, Id::ONE))
        }
        Op::Sqrt => {
            let half = g.literal(0.5);
            only(g.div(half, id))
        }
        Op::Exp | Op::Expm1 => only(g.unary(Op::Exp, a)),
        Op::Log => only(g.div(Id::ONE, a)),
        Op::Log1p => {
            let base = g.add(a, Id::ONE);
            only(g.div(Id::ONE, base))
        }
        Op::Sin => only(g.unary(Op::Cos, a)),
        Op::Cos => {
            let sine = g.unary(Op::Sin, a);
            only(g.neg(sine))
        }
        Op::Sinh => only(g.unary(Op::Cosh, a)),
        Op::Cosh => only(g.unary(Op::Sinh, a)),
        Op::Atan2 => {
            let (norm, negated) = (g.dot([a, a], [b, b]), g.neg(a));
            [g.div(b, norm), g.div(negated, norm)]
        }
        Op::Hypot => [g.div(a, id), g.div(b, id)],
        Op::Pow => {
            let (lower, log) = (g.div(id, a), g.unary(Op::Log, a));
            [g.mul(lower, b), g.mul(id, log)]
        }
        _ => [Id::ZERO; 2],
    }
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
                let own = own_curvature(g, id, op, [a, b], slopes);
                curvature[id.index()] = g.add(passed_on, own);
                if let Some(margin) = margin_to_kink(g, op, [a, b]) {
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

/// A bound on the second-order term of one operation whose arguments move by `slopes` per unit of offset.
fn own_curvature(g: &mut Graph, id: Id, op: Op, [a, b]: [Id; 2], [slope_a, slope_b]: [Id; 2]) -> Id {
    let first = partials(g, id)[0];
    let mut moved = g.add(slope_a, slope_b);
    let second = match op {
        Op::Mul => return g.mul(slope_a, slope_b),
        Op::Div => {
            let size = g.abs(id);
            let spread = g.dot([slope_a, Id::ONE], [size, slope_b]);
            let (term, scale) = (g.mul(spread, slope_b), g.mul(first, first));
            return g.mul(term, scale);
        }
        Op::Sqrt => g.div(first, a),
        Op::Exp | Op::Expm1 => first,
        Op::Log | Op::Log1p => g.mul(first, first),
        Op::Sin | Op::Cos => Id::ONE,
        Op::Sinh | Op::Cosh => g.unary(Op::Cosh, a),
        Op::Hypot => g.div(Id::ONE, id),
        Op::Atan2 => {
            let norm = g.dot([a, a], [b, b]);
            g.div(Id::ONE, norm)
        }
        Op::Pow => {
            let log = g.unary(Op::Log, a);
            let [power, log] = [b, log].map(|value| {
                let size = g.abs(value);
                g.add(size, Id::ONE)
            });
            let base = g.abs(a);
            let per_base = g.div(power, base);
            moved = g.dot([per_base, slope_a], [log, slope_b]);
            id
        }
        _ => Id::ZERO,
    };
    let (second, square) = (g.abs(second), g.mul(moved, moved));
    g.mul(second, square)
}

/// How far an operation's arguments are from a place where it jumps or folds.
fn margin_to_kink(g: &mut Graph, op: Op, [a, b]: [Id; 2]) -> Option<Id> {
    Some(match op {
        Op::Less | Op::LessEqual | Op::Equal => g.sub(a, b),
        Op::Abs => a,
        Op::Floor => g.off_whole(a),
        Op::Atan2 => {
            let left = g.less(b, Id::ZERO);
            let size = g.hypot(a, b);
            g.select(left, a, size)
        }
        Op::InTrap(_) => Id::ZERO,
        _ => return None,
    })
}
