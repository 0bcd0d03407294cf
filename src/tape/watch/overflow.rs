//! Whether a step has left the range of its numbers.

use std::collections::BTreeSet;

use super::{DRIFT, Vectors, Watch, Watched};
use crate::tape::{Graph, Id, Node, Op};

/// e^this is 2^(2^25), where even long floats overflow.
const LARGEST_EXPONENT: f64 = 23_258_160.0;
/// It takes two factors above e^this to bring the largest f64 down to where a smooth count would show it.
const VANISHING_EXPONENT: f64 = -300.0;

type Operation = (Op, [Id; 3]);

impl Watch {
    /// For a step with these `nodes`, given the sizes of the state, the spread and the error that it comes to.
    pub(super) fn overflows(
        &self,
        g: &mut Graph,
        nodes: &[Id],
        vectors: &Vectors,
        sizes: [Id; 3],
        has_reference: bool,
    ) -> Id {
        let is_smooth = |id: Id| vectors.is_smooth[id.index()];
        let operation =
            |&id: &Id| if let Node::Apply(op, arguments) = g.node(id) { Some((op, arguments)) } else { None };
        let operations: Vec<Operation> = nodes.iter().filter(|&&id| is_smooth(id)).filter_map(operation).collect();
        let quotients = operations.iter().filter(|&&(op, [_, divisor, _])| op == Op::Div && is_smooth(divisor));
        let divisors: BTreeSet<Id> = quotients.map(|&(_, [_, divisor, _])| divisor).collect();

        // An infinite divisor leaves a quotient of 0, which would look sound.
        let mut has_overflowed = self.is_out_of_range(g, sizes);
        for &divisor in &divisors {
            let size = g.abs(divisor);
            let is_too_large = g.less(self.largest, size);
            has_overflowed = g.or(has_overflowed, is_too_large);
        }
        let shrinks = |&(op, _): &Operation| matches!(op, Op::Sqrt | Op::Log | Op::Log1p | Op::Pow | Op::Atan2);
        let can_shrink = !divisors.is_empty() || operations.iter().any(shrinks);
        let may_come_back = self.is_worth_mending(g, &operations, can_shrink);
        // Where only the reference has overflowed, the offset from it is no number.
        let may_be_references = if has_reference { g.unary(Op::IsNan, sizes[0]) } else { Id::ZERO };
        let is_worth_mending = g.or(may_come_back, may_be_references);

        // Beyond all range a direct step is as good as any. An offset may instead be infinity times the reference's 0.
        let may_be_offsets_fault = match has_reference {
            false => Id::ZERO,
            true if can_shrink => Id::ONE,
            true => g.less(sizes[0], self.largest),
        };
        let has_range = has_range(g, &operations);
        let can_be_mended = g.or(has_range, may_be_offsets_fault);
        let is_watched = g.less(Id::ZERO, self.largest);
        [is_worth_mending, can_be_mended, is_watched].into_iter().fold(has_overflowed, |all, one| g.and(all, one))
    }

    /// The spread and the error of a chaotic orbit overflow in the end, but not in one step.
    fn is_out_of_range(&self, g: &mut Graph, [size, spread, error]: [Id; 3]) -> Id {
        let mut old_size_of = |place: fn(&Watched) -> usize| {
            let leaves: Vec<Id> = self.parts.iter().map(|part| g.leaf((self.state)(place(part) as u32))).collect();
            g.total_size(leaves)
        };
        let old_size = old_size_of(|part| part.index);
        let old_spread = old_size_of(|part| part.spread);
        let old_scale = g.add(old_size, Id::ONE);
        let old_drift = g.scale(old_spread, DRIFT);
        let was_resolved = g.less(old_drift, old_scale);

        let both = g.add(spread, error);
        let of_vectors = g.select(was_resolved, both, Id::ZERO);
        let total = g.add(size, of_vectors);
        let is_in_range = g.less(total, self.largest);
        g.not(is_in_range)
    }

    /// Without a quotient, a root or a logarithm, only a vanishing exponential can bring an overflow back.
    fn is_worth_mending(&self, g: &mut Graph, operations: &[Operation], can_shrink: bool) -> Id {
        let mut is_wanted = if can_shrink { Id::ONE } else { g.less(Id::ZERO, self.minds_escapes) };
        for &(_, [exponent, ..]) in operations.iter().filter(|(op, _)| *op == Op::Exp) {
            let least = g.literal(VANISHING_EXPONENT);
            let vanishes = g.less(exponent, least);
            is_wanted = g.or(is_wanted, vanishes);
        }
        is_wanted
    }
}

/// Whether long floats can hold every exponential among some operations.
fn has_range(g: &mut Graph, operations: &[Operation]) -> Id {
    let mut is_beyond_all = Id::ZERO;
    for &(op, [argument, ..]) in operations.iter().filter(|(op, _)| matches!(op, Op::Exp | Op::Cosh)) {
        let exponent = if op == Op::Exp { argument } else { g.abs(argument) };
        let most = g.literal(LARGEST_EXPONENT);
        let is_beyond = g.less(most, exponent);
        is_beyond_all = g.or(is_beyond_all, is_beyond);
    }
    g.not(is_beyond_all)
}
