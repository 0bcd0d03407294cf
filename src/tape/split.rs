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

struct Remainders<'a> {
    deltas: &'a Deltas,
    values: Vec<Id>,
    /// Whether every divisor stays near the reference's. Past that, it is the two parts that cancel.
    is_tame: Id,
}

/// The differences of `outputs`, or nothing if some operation has no rule. `state` gives each part of the state
/// with its difference. Waves and exponentials cost much more in this form, so they have a rule only if allowed.
pub fn split(g: &mut Graph, deltas: &Deltas, outputs: &[Id], state: &[(Leaf, Id)], allows_waves: bool) -> Option<Vec<Id>> {
    let mut remainders = Remainders { deltas, values: vec![Id::ZERO; g.size()], is_tame: Id::ONE };
    for id in g.needed(outputs) {
        remainders.values[id.index()] = match g.node(id) {
            _ if !g.depends(id).state => deltas.value(id),
            Node::Leaf(_) => Id::ZERO,
            Node::Apply(op, arguments) => remainders.of(g, id, op, arguments, allows_waves)?,
        };
    }
    let mut sums: Vec<Id> = outputs.iter().map(|id| remainders.values[id.index()]).collect();
    for &(leaf, difference) in state {
        let slopes = tangents(g, outputs, &HashMap::from([(leaf, Id::ONE)]));
        for (sum, slope) in sums.iter_mut().zip(slopes) {
            *sum = g.dot([*sum, Id::ONE], [slope, difference]);
        }
    }
    Some(sums.into_iter().zip(outputs).map(|(sum, &id)| g.select(remainders.is_tame, sum, deltas.value(id))).collect())
}

impl Remainders<'_> {
    fn of(&mut self, g: &mut Graph, id: Id, op: Op, [a, b, _]: [Id; 3], allows_waves: bool) -> Option<Id> {
        let [da, db] = [a, b].map(|argument| self.deltas.value(argument));
        let [ra, rb] = [a, b].map(|argument| self.values[argument.index()]);
        // What the operation adds to the remainders that it passes on.
        let own = match op {
            Op::Add | Op::Sub | Op::Neg => return Some(g.apply(op, &[ra, rb][..op.arity()])),
            Op::Mul => g.mul(da, db),
            Op::Div => {
                self.keep_near(g, b, db);
                let (product, per_divisor) = (g.mul(self.deltas.value(id), db), g.div(Id::ONE, b));
                g.cross([Id::ZERO, Id::ZERO], [product, per_divisor])
            }
            // Twice the way past the fold.
            Op::Abs => {
                let (sign, whole) = (partials(g, id)[0], g.add(a, da));
                let inward = g.mul(sign, whole);
                let (has_crossed, past) = (g.less(inward, Id::ZERO), g.scale(inward, -2.0));
                g.select(has_crossed, past, Id::ZERO)
            }
            Op::Sin | Op::Cos | Op::Sinh | Op::Cosh | Op::Exp if allows_waves => {
                let is_circular = matches!(op, Op::Sin | Op::Cos);
                let slope = partials(g, id)[0];
                let (excess, bend) = (odd_excess(g, da, is_circular), super::delta::bend(g, da, is_circular));
                if op == Op::Exp {
                    // Far to the left, these two cancel.
                    self.keep_near(g, Id::ONE, da);
                }
                g.dot([slope, excess], [id, bend])
            }
            _ => return None,
        };
        let [by_a, by_b] = partials(g, id);
        let passed_on = g.dot([by_a, ra], [by_b, rb]);
        Some(g.add(passed_on, own))
    }

    fn keep_near(&mut self, g: &mut Graph, base: Id, change: Id) {
        if change != Id::ZERO {
            let is_small = super::delta::is_small_beside(g, change, base);
            self.is_tame = g.and(self.is_tame, is_small);
        }
    }
}

/// sin a - a, or sinh a - a.
fn odd_excess(g: &mut Graph, a: Id, is_circular: bool) -> Id {
    let odd = g.unary(if is_circular { Op::Sin } else { Op::Sinh }, a);
    let plain = g.sub(odd, a);
    // Below 1/8, four terms of the series are good to 2^-46.
    let square = g.mul(a, a);
    let signed = if is_circular { g.neg(square) } else { square };
    let sum = [1.0 / 5040.0, 1.0 / 120.0, 1.0 / 6.0].into_iter().fold(g.literal(1.0 / 362_880.0), |sum, term| {
        let term = g.literal(term);
        g.dot([sum, signed], [term, Id::ONE])
    });
    let cube = g.mul(signed, a);
    let (series, bound) = (g.mul(sum, cube), g.literal(1.0 / 64.0));
    let is_small = g.less(square, bound);
    g.select(is_small, series, plain)
}
