//! Perturbation, operation by operation: how far a pixel's value lies from the reference's.
//!
//! The graph's own nodes stand for the reference (capitals below) and are worked out in high precision.
//! Each rule gives f(A + a) - f(A) without subtracting nearly equal numbers.

use std::collections::HashMap;

use super::{Graph, Id, Leaf, Node, Op};

/// For each node, the pixel's difference from it; for a test, the pixel's own answer.
#[derive(Clone)]
pub struct Deltas(HashMap<Id, Id>);

/// Whether |change| < |base| / 2.
pub fn is_small_beside(g: &mut Graph, change: Id, base: Id) -> Id {
    let (change, size) = (g.abs(change), g.abs(base));
    let bound = g.scale(size, 0.5);
    g.less(change, bound)
}

/// cos a - 1 as -2 sin²(a/2), or cosh a - 1 as 2 sinh²(a/2).
pub fn bend(g: &mut Graph, a: Id, is_circular: bool) -> Id {
    let (odd, twice) = if is_circular { (Op::Sin, -2.0) } else { (Op::Sinh, 2.0) };
    let half = g.scale(a, 0.5);
    let of_half = g.unary(odd, half);
    let doubled = g.scale(of_half, twice);
    g.mul(doubled, of_half)
}

impl Deltas {
    /// Given the differences at the leaves.
    pub fn new(graph: &mut Graph, seeds: &HashMap<Leaf, Id>) -> Self {
        Self(seeds.iter().map(|(&leaf, &difference)| (graph.leaf(leaf), difference)).collect())
    }

    /// Perturbs all that `outputs` need, and returns their differences.
    pub fn derive(&mut self, graph: &mut Graph, outputs: &[Id]) -> Vec<Id> {
        for id in graph.needed(outputs) {
            let depends = graph.depends(id);
            let difference = match graph.node(id) {
                _ if self.0.contains_key(&id) || !depends.point && !depends.state => continue,
                Node::Leaf(_) => continue,
                Node::Apply(op, arguments) if op.is_test() => self.of_test(graph, op, arguments),
                Node::Apply(op, arguments) => self.of_value(graph, id, op, arguments),
            };
            self.0.insert(id, difference);
        }
        outputs.iter().map(|&id| self.value(id)).collect()
    }

    /// Takes better forms of some differences for what is derived from now on.
    pub fn improve(&mut self, nodes: &[Id], differences: &[Id]) {
        self.0.extend(nodes.iter().copied().zip(differences.iter().copied()));
    }

    pub fn value(&self, id: Id) -> Id {
        self.0.get(&id).copied().unwrap_or(Id::ZERO)
    }

    pub fn test(&self, graph: &Graph, id: Id) -> Id {
        let depends = graph.depends(id);
        if depends.point || depends.state { self.value(id) } else { id }
    }

    fn whole(&self, graph: &mut Graph, id: Id) -> Id {
        graph.add(id, self.value(id))
    }

    fn of_test(&self, g: &mut Graph, op: Op, [a, b, _]: [Id; 3]) -> Id {
        match op {
            Op::And | Op::Or => g.apply(op, &[self.test(g, a), self.test(g, b)]),
            Op::Not => g.not(self.test(g, a)),
            // (A - B) + (a - b) against 0: the reference's margin keeps its digits however small it is.
            Op::Less | Op::LessEqual | Op::Equal => {
                let (margin, change) = (g.sub(a, b), g.sub(self.value(b), self.value(a)));
                g.apply(op, &[margin, change])
            }
            _ => {
                let wholes = [self.whole(g, a), self.whole(g, b)];
                g.apply(op, &wholes[..op.arity()])
            }
        }
    }

    fn of_value(&self, g: &mut Graph, id: Id, op: Op, [a, b, c]: [Id; 3]) -> Id {
        if op == Op::Select {
            let [then, otherwise] = [b, c].map(|branch| {
                let gap = if self.test(g, a) == a { Id::ZERO } else { g.sub(branch, id) };
                g.add(gap, self.value(branch))
            });
            return g.select(self.test(g, a), then, otherwise);
        }
        let (da, db) = (self.value(a), self.value(b));
        if (da, db) == (Id::ZERO, Id::ZERO) {
            return Id::ZERO;
        }
        let wholes = [self.whole(g, a), self.whole(g, b)];
        // Sound where the change is not small.
        let whole = g.apply(op, &wholes[..op.arity()]);
        let plain = g.sub(whole, id);
        let if_small = |g: &mut Graph, base: Id, careful: Id| {
            let small = is_small_beside(g, da, base);
            g.select(small, careful, plain)
        };
        // (2A + a) a
        let of_square = |g: &mut Graph, base: Id, whole: Id, change: Id| {
            let sum = g.add(base, whole);
            g.mul(sum, change)
        };
        let over_sum = |g: &mut Graph, above: Id| {
            let below = g.add(whole, id);
            let (vanishes, quotient) = (g.equal(below, Id::ZERO), g.div(above, below));
            g.select(vanishes, Id::ZERO, quotient)
        };
        match op {
            Op::Add | Op::Sub => g.apply(op, &[da, db]),
            Op::Neg => g.neg(da),
            Op::Mul if a == b => of_square(g, a, wholes[0], da),
            Op::Mul => g.dot([a, db], [da, wholes[1]]),
            Op::Div => {
                let above = g.cross([da, Id::ONE], [id, db]);
                g.div(above, wholes[1])
            }
            Op::Abs => {
                let (was_negative, is_negative) = (g.less(a, Id::ZERO), g.less(wholes[0], Id::ZERO));
                let (across, none) = (g.add(a, wholes[0]), g.unary(Op::Neg, da));
                let back = g.neg(across);
                let (from_negative, from_positive) =
                    (g.select(is_negative, none, across), g.select(is_negative, back, da));
                g.select(was_negative, from_negative, from_positive)
            }
            Op::Floor => {
                let rest = g.off_whole(a);
                let moved = g.add(rest, da);
                let (after, before) = (g.unary(Op::Floor, moved), g.unary(Op::Floor, rest));
                g.sub(after, before)
            }
            Op::Sqrt => over_sum(g, da),
            Op::Hypot => {
                let squares = (of_square(g, a, wholes[0], da), of_square(g, b, wholes[1], db));
                let above = g.add(squares.0, squares.1);
                over_sum(g, above)
            }
            Op::Exp | Op::Expm1 => {
                let (size, growth) = (g.unary(Op::Exp, a), g.unary(Op::Expm1, da));
                g.mul(size, growth)
            }
            Op::Log | Op::Log1p => {
                let base = if op == Op::Log { a } else { g.add(a, Id::ONE) };
                let ratio = g.div(da, base);
                let careful = g.unary(Op::Log1p, ratio);
                if_small(g, base, careful)
            }
            // f'(A) sin a + f(A) (cos a - 1), and likewise with sinh and cosh.
            Op::Sin | Op::Cos | Op::Sinh | Op::Cosh => {
                let is_circular = matches!(op, Op::Sin | Op::Cos);
                let slope = super::derivative::partials(g, id)[0];
                let odd = g.unary(if is_circular { Op::Sin } else { Op::Sinh }, da);
                let bend = bend(g, da, is_circular);
                g.dot([slope, odd], [id, bend])
            }
            // The angle between the two points, unless they lie across the cut or the reference is at 0.
            Op::Atan2 => {
                let (cross, dot) = (g.cross([b, da], [a, db]), g.dot([a, wholes[0]], [b, wholes[1]]));
                let careful = g.atan2(cross, dot);
                let gap = g.sub(plain, careful);
                let (gap, size) = (g.abs(gap), g.hypot(a, b));
                let (wrapped, at_origin) = (g.less(Id::ONE, gap), g.equal(size, Id::ZERO));
                let coarse = g.or(wrapped, at_origin);
                g.select(coarse, plain, careful)
            }
            // A^B expm1((B + b) log1p(a / A) + b log A)
            Op::Pow => {
                let ratio = g.div(da, a);
                let (log_ratio, log_base) = (g.unary(Op::Log1p, ratio), g.unary(Op::Log, a));
                let exponent = g.dot([wholes[1], log_ratio], [db, log_base]);
                let growth = g.unary(Op::Expm1, exponent);
                let careful = g.mul(id, growth);
                if_small(g, a, careful)
            }
            _ => plain,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::number::{Exact, Wide};
    use crate::tape::{Input, Scalar, Tape, suite, tangents};

    /// Evaluates the reference's side exactly and the pixel's side in wide floats.
    fn evaluate(graph: &Graph, output: Id, point: [f64; 2], offset: [Wide; 2]) -> Wide {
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

    fn exactly(graph: &Graph, output: Id, point: [f64; 2], offset: [Wide; 2]) -> Exact {
        let tape = Tape::cut(graph, &[output], |id| match graph.node(id) {
            Node::Leaf(Leaf::Point(part)) => Some(Input::Point(part as usize)),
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
