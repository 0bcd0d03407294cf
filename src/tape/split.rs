//! Perturbation that keeps its digits at any critical point.
//!
//! At z = 1/2, the difference of z (1 - z) is two terms of size δ that cancel to δ². So a difference is split into a
//! linear part, whose slopes the reference works out exactly, and a *remainder*, which has rules of its own.

use std::collections::HashMap;

use super::derivative::partials;
use super::{Deltas, Graph, Id, Leaf, Node, Op, tangents};

/// How a node depends on the state.
#[derive(Clone, Copy, PartialEq)]
enum Degree {
    /// Homogeneous; 0 if it does not read the state.
    Pure(i32),
    /// Homogeneous, but for an added constant.
    Shifted,
    Mixed,
}

/// Whether terms of different degrees meet in `outputs`. If none do, nothing can cancel.
pub fn may_cancel(graph: &Graph, outputs: &[Id]) -> bool {
    use Degree::{Mixed, Pure, Shifted};
    let mut degrees = vec![Pure(0); graph.size()];
    for id in graph.needed(outputs).into_iter().filter(|&id| graph.depends(id).state) {
        degrees[id.index()] = match graph.node(id) {
            Node::Leaf(_) => Pure(1),
            Node::Apply(op, [a, b, _]) => match (op, degrees[a.index()], degrees[b.index()]) {
                (Op::Add | Op::Sub, Pure(first), Pure(second)) if first == second => Pure(first),
                (Op::Add | Op::Sub, Pure(_) | Shifted, _) if !graph.depends(b).state => Shifted,
                (Op::Add | Op::Sub, _, Pure(_) | Shifted) if !graph.depends(a).state => Shifted,
                (Op::Mul, Pure(first), Pure(second)) => Pure(first.saturating_add(second)),
                (Op::Div, Pure(first), Pure(second)) => Pure(first.saturating_sub(second)),
                (Op::Neg | Op::Abs, degree, _) => degree,
                _ => Mixed,
            },
        };
    }
    outputs.iter().any(|id| degrees[id.index()] == Mixed)
}

/// The differences of `outputs`, or nothing if some operation has no remainder. `state` gives each part of the state
/// with its difference. Functions cost much more in this form, so they count only if allowed.
pub fn split(
    g: &mut Graph,
    deltas: &Deltas,
    outputs: &[Id],
    state: &[(Leaf, Id)],
    allows_functions: bool,
) -> Option<Vec<Id>> {
    let mut remainders = vec![Id::ZERO; g.size()];
    let mut holds = Id::ONE;
    for id in g.needed(outputs) {
        remainders[id.index()] = match g.node(id) {
            _ if !g.depends(id).state => deltas.value(id),
            Node::Leaf(_) => Id::ZERO,
            Node::Apply(op, arguments) => {
                let rule = op.rule().remainder.filter(|_| allows_functions || op.rule().weight == 1)?;
                let change = deltas.change(g, id, op, arguments);
                let own = rule(g, change, deltas.value(id));
                let [by_a, by_b] = partials(g, id);
                let passed_on =
                    g.dot([by_a, remainders[arguments[0].index()]], [by_b, remainders[arguments[1].index()]]);
                holds = g.and(holds, own.holds);
                g.add(passed_on, own.value)
            }
        };
    }
    let mut sums: Vec<Id> = outputs.iter().map(|id| remainders[id.index()]).collect();
    for &(leaf, difference) in state {
        let slopes = tangents(g, outputs, &HashMap::from([(leaf, Id::ONE)]));
        for (sum, slope) in sums.iter_mut().zip(slopes) {
            *sum = g.dot([*sum, Id::ONE], [slope, difference]);
        }
    }
    Some(sums.into_iter().zip(outputs).map(|(sum, &id)| g.select(holds, sum, deltas.value(id))).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::number::Wide;
    use crate::tape::delta::tests::{evaluate, exactly};
    use crate::tape::{Scalar, suite};

    #[test]
    fn every_remainder_keeps_the_digits_of_a_difference_whose_linear_terms_cancel() {
        for op in suite::OPS.into_iter().filter(|op| op.rule().remainder.is_some()) {
            let mut g = Graph::default();
            let [x, y] = [0, 1].map(|part| g.leaf(Leaf::State(part)));
            let state = [0, 1].map(|part| (Leaf::State(part), g.leaf(Leaf::Offset(part))));
            // f(x, y), less its tangent plane at (3/4, -5/4), plus x² so that something is left.
            let value = g.apply(op, &[x, y][..op.arity()]);
            let at = HashMap::from([(Leaf::State(0), g.literal(0.75)), (Leaf::State(1), g.literal(-1.25))]);
            let slopes = partials(&mut g, value);
            let slopes = g.substitute(&slopes, &at);
            let (plane, minus) = (g.dot([slopes[0], x], [slopes[1], y]), g.literal(-1.5));
            let (bent, parabola) = (g.sub(value, plane), g.dot([x, x], [minus, x]));
            let output = g.add(bent, parabola);
            let mut deltas = Deltas::new(&mut g, &state.into());
            let plain = deltas.derive(&mut g, &[output])[0];
            let better = split(&mut g, &deltas, &[output], &state, true).unwrap()[0];
            for scale in [-700, -60, -20, -4, 0, 3] {
                let (point, offset) = ([0.75, -1.25], [Wide::new(-0.9, scale), Wide::new(0.7, scale)]);
                let [moved, base] = [offset, [Wide::ZERO; 2]].map(|offset| exactly(&g, output, point, offset));
                let wanted = Scalar::apply(Op::Sub, [&moved, &base, &base], &suite::tables()).wide();
                let is_close = |id: Id| (evaluate(&g, id, point, offset) - wanted).abs() <= wanted.abs() * 1e-11;
                assert!(is_close(better) && (scale > -60 || !is_close(plain)), "{op:?} at 2^{scale}");
            }
        }
    }
}
