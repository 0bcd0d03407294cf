//! Perturbation, operation by operation: how far a pixel's value lies from the reference's.
//!
//! The graph's own nodes stand for the reference, and are worked out in high precision.

use std::collections::HashMap;

use super::rules::{Change, Site, margins};
use super::{Graph, Id, Leaf, Node, Op};

/// For each node, the pixel's difference from it; for a test, the pixel's own answer.
#[derive(Clone)]
pub struct Deltas {
    known: HashMap<Id, Id>,
    /// Whether a test of a squared size holds down to the rounding of its parts, as one of convergence must.
    pub keeps_small_norms: bool,
}

impl Deltas {
    /// Given the differences at the leaves.
    pub fn new(graph: &mut Graph, seeds: &HashMap<Leaf, Id>) -> Self {
        let known = seeds.iter().map(|(&leaf, &difference)| (graph.leaf(leaf), difference)).collect();
        Self { known, keeps_small_norms: false }
    }

    /// Perturbs all that `outputs` need, and returns their differences.
    pub fn derive(&mut self, graph: &mut Graph, outputs: &[Id]) -> Vec<Id> {
        for id in graph.needed(outputs) {
            let depends = graph.depends(id);
            let difference = match graph.node(id) {
                _ if self.known.contains_key(&id) || !depends.point && !depends.state => continue,
                Node::Leaf(_) => continue,
                Node::Apply(op, arguments) => self.of(graph, id, op, arguments),
            };
            self.known.insert(id, difference);
        }
        outputs.iter().map(|&id| self.value(id)).collect()
    }

    /// Takes better forms of some differences for what is derived from now on.
    pub fn improve(&mut self, nodes: &[Id], differences: &[Id]) {
        self.known.extend(nodes.iter().copied().zip(differences.iter().copied()));
    }

    pub fn value(&self, id: Id) -> Id {
        self.known.get(&id).copied().unwrap_or(Id::ZERO)
    }

    pub fn test(&self, graph: &Graph, id: Id) -> Id {
        let depends = graph.depends(id);
        if depends.point || depends.state { self.value(id) } else { id }
    }

    /// The pixel at an operation that takes no test.
    pub(super) fn change(&self, g: &mut Graph, id: Id, op: Op, [a, b, _]: [Id; 3]) -> Change {
        let da = self.value(a);
        let db = self.value(b);
        let whole_a = g.add(a, da);
        let whole_b = g.add(b, db);
        let whole = g.apply(op, &[whole_a, whole_b][..op.arity()]);
        let plain = if op.is_test() { whole } else { g.sub(whole, id) };
        Change { site: Site { id, a, b }, da, db, whole_a, whole_b, plain }
    }

    fn whole(&self, g: &mut Graph, id: Id) -> Id {
        g.add(id, self.value(id))
    }

    /// The difference of a selection, for a pixel that takes `branch`. If the reference takes the other, the pixel
    /// also gets the gap between the two.
    fn of_branch(&self, g: &mut Graph, id: Id, test: Id, branch: Id) -> Id {
        if self.test(g, test) == test {
            return self.value(branch);
        }
        let gap = g.sub(branch, id);
        let difference = g.add(gap, self.value(branch));
        let Node::Apply(Op::Log, [argument, ..]) = g.node(branch) else { return difference };
        // Nothing can be measured from the logarithm of 0, which such a selection is there to leave out.
        let is_singular = g.equal(argument, Id::ZERO);
        let whole_argument = self.whole(g, argument);
        let whole = g.unary(Op::Log, whole_argument);
        let afresh = g.sub(whole, id);
        g.select(is_singular, afresh, difference)
    }

    /// Where the pixel's x² + y² is far below the reference's, their difference has lost it. Its own x and y have not.
    fn of_norm_test(&self, g: &mut Graph, id: Id, op: Op, arguments: [Id; 3]) -> Option<Id> {
        let root_of =
            |id: Id| if let Node::Apply(Op::Mul, [a, b, _]) = g.node(id) { (a == b).then_some(a) } else { None };
        let (side, parts) = (0..2).find_map(|side| {
            let Node::Apply(Op::Add, [first, second, _]) = g.node(arguments[side]) else { return None };
            Some((side, [root_of(first)?, root_of(second)?]))
        })?;
        let change = self.change(g, id, op, arguments);
        let [x, y] = parts.map(|part| self.whole(g, part));
        let mut wholes = [change.whole_a, change.whole_b];
        wholes[side] = g.dot([x, x], [y, y]);
        let by_margin = margins(g, change);
        let quarter = g.scale(arguments[side], 0.25);
        let has_cancelled = g.choice(wholes[side], quarter);
        let sides = [0, 1].map(|side| g.select(has_cancelled, wholes[side], by_margin[side]));
        Some(g.apply(op, &sides))
    }

    fn of(&self, g: &mut Graph, id: Id, op: Op, arguments: [Id; 3]) -> Id {
        let [a, b, c] = arguments;
        match op {
            Op::And | Op::Or | Op::Not => g.apply(op, &[self.test(g, a), self.test(g, b)][..op.arity()]),
            Op::Select => {
                let [then, otherwise] = [b, c].map(|branch| self.of_branch(g, id, a, branch));
                g.select(self.test(g, a), then, otherwise)
            }
            Op::Less | Op::LessEqual
                if self.keeps_small_norms
                    && let Some(test) = self.of_norm_test(g, id, op, arguments) =>
            {
                test
            }
            _ if !op.is_test() && (self.value(a), self.value(b)) == (Id::ZERO, Id::ZERO) => Id::ZERO,
            _ => {
                let change = self.change(g, id, op, arguments);
                let difference = (op.rule().difference)(g, change);
                match g.node(difference) {
                    Node::Apply(Op::Less, [a, b, _]) if g.is_choice(id) => g.choice(a, b),
                    _ => difference,
                }
            }
        }
    }
}

#[cfg(test)]
pub mod tests {
    use super::*;
    use crate::number::{Exact, Wide};
    use crate::tape::{Input, Scalar, Tape, suite, tangents};

    /// Evaluates the reference's side exactly and the pixel's side in wide floats.
    pub fn evaluate(graph: &Graph, output: Id, point: [f64; 2], offset: [Wide; 2]) -> Wide {
        let tape = Tape::cut(graph, &[output], |id| match graph.node(id) {
            Node::Leaf(Leaf::Offset(part)) => Some(Input::Point(part as usize)),
            _ => (!graph.depends(id).offset).then_some(Input::Uniform(id.index())),
        });
        let nodes = graph.needed(&[output]);
        tape.run(&suite::tables(), 0, |input| match input {
            Input::Point(part) => offset[part],
            Input::Uniform(index) => {
                let id = *nodes.iter().find(|id| id.index() == index).unwrap();
                exactly(graph, id, point, [Wide::ZERO; 2]).wide()
            }
            _ => unreachable!(),
        })[0]
    }

    pub fn exactly(graph: &Graph, output: Id, point: [f64; 2], offset: [Wide; 2]) -> Exact {
        let tape = Tape::cut(graph, &[output], |id| match graph.node(id) {
            Node::Leaf(Leaf::Point(part) | Leaf::State(part)) => Some(Input::Point(part as usize)),
            _ => None,
        });
        let value = |input| {
            let Input::Point(part) = input else { unreachable!() };
            let terms = [Wide::from(point[part]), offset[part], Wide::ZERO].map(|term| Exact::from_wide(term, 3400));
            Exact::apply(Op::Add, terms.each_ref(), &suite::tables())
        };
        tape.run(&suite::tables(), 3400, value).remove(0)
    }

    #[test]
    fn every_rule_and_derivative_matches_exact_differences() {
        let points = [[0.7, 1.3], [-2.0, 3.0], [0.0, 0.0], [1.0, 1.0], [0.0, -1.5]];
        for op in suite::OPS.into_iter().filter(|op| !op.takes_test(0) && !matches!(op, Op::Entry(_) | Op::InTrap(_))) {
            let mut graph = Graph::default();
            let arguments = [0, 1].map(|part| graph.leaf(Leaf::Point(part)));
            let mut value = graph.apply(op, &arguments[..op.arity()]);
            if op.is_test() {
                let other = graph.add(arguments[1], Id::ONE);
                value = graph.select(value, arguments[0], other);
            }
            let seeds = (0..2).map(|part| (Leaf::Point(part), graph.leaf(Leaf::Offset(part)))).collect();
            let delta = Deltas::new(&mut graph, &seeds).derive(&mut graph, &[value])[0];
            let slope = tangents(&mut graph, &[value], &seeds)[0];
            for (point, scale) in points.into_iter().flat_map(|point| [-1500, -30, 0].map(|scale| (point, scale))) {
                let offset = [Wide::new(-0.3, scale), Wide::new(0.4, scale)];
                let [moved, base] = [offset, [Wide::ZERO; 2]].map(|offset| exactly(&graph, value, point, offset));
                let wanted = Exact::apply(Op::Sub, [&moved, &base, &base], &suite::tables()).wide();
                if !wanted.mantissa().is_finite() {
                    continue;
                }
                let is_close =
                    |output| (evaluate(&graph, output, point, offset) - wanted).abs() <= wanted.abs() * 1e-12;
                assert!(is_close(delta), "difference of {op:?} at {point:?}, 2^{scale}");
                assert!(point != points[0] || scale > -100 || is_close(slope), "derivative of {op:?}");
            }
        }
    }
}
