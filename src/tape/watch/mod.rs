//! Has each pixel watch its own digits, as one more rewrite of its step.
//!
//! Beside its state a pixel carries two vectors, which the step's derivative moves. The *spread* is the way to its
//! neighbour. The *error* stands for what rounding has done, counted in roundings: each sum and each function adds a
//! share of its argument to it. While the error is small beside the spread, the orbit is the true one of a point very
//! near the pixel's. Once it is not, and is also large enough to show or to decide a test, the pixel is *flagged*.

mod overflow;

use std::collections::{BTreeSet, HashMap};
use std::f64::consts::GOLDEN_RATIO;

use super::derivative::{all_tangents, partials, tangent_of};
use super::{Gauge, Graph, Id, Leaf, Node, Op};
use crate::field::Flag;

/// The share of the spread that the error may come to. It is counted high, so the true one stays well within a nudge.
const DRIFT: f64 = 1.0 / 64.0;
/// A smaller error, relative to 1 + |z|, moves a smooth count by less than a tenth of what a verdict allows.
const VISIBLE: f64 = 1.0 / 1024.0;

/// A part of the state, and the parts that hold its spread and its error.
#[derive(Clone, Copy)]
pub struct Watched {
    pub index: usize,
    pub spread: usize,
    pub error: usize,
}

pub struct Watch {
    state: fn(u32) -> Leaf,
    parts: Vec<Watched>,
    /// The spread and the error of each leaf that has any.
    spreads: HashMap<Leaf, Id>,
    errors: HashMap<Leaf, Id>,
    rounding: Id,
    reference_error: Id,
    largest: Id,
    minds_escapes: Id,
    has_tangents: bool,
}

/// The spread and the error of some nodes, by index.
struct Vectors {
    spreads: Vec<Id>,
    errors: Vec<Id>,
    is_smooth: Vec<bool>,
}

/// For some nodes, by index: whether they follow the pixel smoothly, as a counter or a test does not.
fn smoothness(g: &Graph, nodes: &[Id], is_smooth_leaf: impl Fn(Leaf) -> bool) -> Vec<bool> {
    let mut is_smooth = vec![false; g.size()];
    for &id in nodes {
        is_smooth[id.index()] = match g.node(id) {
            Node::Leaf(leaf) => is_smooth_leaf(leaf),
            Node::Apply(op, _) if op.is_test() || matches!(op, Op::Floor | Op::Entry(_)) => false,
            Node::Apply(_, arguments) => arguments.iter().any(|argument| is_smooth[argument.index()]),
        };
    }
    is_smooth
}

/// Those of the `parts` of a state that follow the pixel smoothly. `lists` holds its start and each of its steps.
pub fn smooth_parts(g: &Graph, lists: &[&[Id]], parts: &[usize]) -> Vec<usize> {
    let values = |part: usize| lists.iter().map(move |list| list[part]);
    let nodes = g.needed(&parts.iter().flat_map(|&part| values(part)).collect::<Vec<_>>());
    let mut found = BTreeSet::new();
    loop {
        let is_smooth = smoothness(g, &nodes, |leaf| match leaf {
            Leaf::State(index) => found.contains(&(index as usize)),
            _ => matches!(leaf, Leaf::Point(_)),
        });
        let before = found.len();
        found.extend(parts.iter().filter(|&&part| values(part).any(|id| is_smooth[id.index()])));
        if found.len() == before {
            return found.into_iter().collect();
        }
    }
}

/// From 1/2 to 1 in size. The shares of different places differ, so that they seldom cancel.
fn share_for(g: &mut Graph, place: usize) -> Id {
    let size = 0.5 + (place as f64 * GOLDEN_RATIO * 8.0 % 8.0).floor() / 16.0;
    g.literal(if place.count_ones().is_multiple_of(2) { size } else { -size })
}

impl Vectors {
    /// The error of a value, with the rounding that it has at one `place` where it is used.
    fn rounded(&self, g: &mut Graph, value: Id, place: usize) -> Id {
        if !self.is_smooth[value.index()] {
            return Id::ZERO;
        }
        let share = share_for(g, place);
        g.dot([self.errors[value.index()], Id::ONE], [share, value])
    }

    /// A product only passes a relative error on. It shows where a sum cancels, or a function magnifies it.
    fn error_of(&self, g: &mut Graph, id: Id, op: Op, arguments: [Id; 3]) -> Id {
        let mut errors = arguments.map(|argument| self.errors[argument.index()]);
        if !matches!(op, Op::Mul | Op::Div | Op::Neg | Op::Abs | Op::Select | Op::Sqrt) {
            let first = usize::from(!self.is_smooth[arguments[0].index()]);
            errors[first] = self.rounded(g, arguments[first], id.index());
        }
        tangent_of(g, id, op, arguments, errors)
    }

    /// Bounds on the errors of the `tests`: the nodes, in order, that only decide the exit. One vector of errors may
    /// cancel there, or run along the threshold, and then does so for every pixel of a deep view.
    fn bounds_of(&self, g: &mut Graph, tests: &[Id]) -> HashMap<Id, Id> {
        let mut bounds = HashMap::new();
        for &id in tests.iter().filter(|id| self.is_smooth[id.index()]) {
            let Node::Apply(op, arguments) = g.node(id) else { continue };
            let [of_a, of_b, of_c] = arguments.map(|argument| match bounds.get(&argument) {
                Some(&bound) => bound,
                None if self.is_smooth[argument.index()] => g.total_size([self.errors[argument.index()], argument]),
                None => Id::ZERO,
            });
            let bound = match op {
                Op::Select => g.select(arguments[0], of_b, of_c),
                Op::Add | Op::Sub | Op::Neg | Op::Abs => g.add(of_a, of_b),
                Op::Mul => {
                    let [by_a, by_b] = partials(g, id).map(|slope| g.abs(slope));
                    g.dot([by_a, of_a], [by_b, of_b])
                }
                _ => continue,
            };
            bounds.insert(id, bound);
        }
        bounds
    }
}

/// Where an operation jumps: a value that is 0 there, and what else must hold.
fn jump_of(g: &mut Graph, id: Id) -> Option<[Id; 2]> {
    match g.node(id) {
        _ if g.is_choice(id) => None,
        Node::Apply(Op::Less | Op::LessEqual, [a, b, _]) => Some([g.sub(a, b), Id::ONE]),
        Node::Apply(Op::Floor, [a, ..]) => Some([g.off_whole(a), Id::ONE]),
        Node::Apply(Op::Atan2, [y, x, _]) => Some([y, g.less(x, Id::ZERO)]),
        // A divisor that is all error may truly be 0, however small the quotient looks.
        Node::Apply(Op::Div, [_, divisor, _]) => Some([divisor, Id::ONE]),
        // Below 0, a real root or logarithm is no number.
        Node::Apply(Op::Sqrt | Op::Log, [a, ..]) => Some([a, Id::ONE]),
        // Far out, an exponential or a tangent is flat. That would wipe out an error that reaches the other side.
        Node::Apply(Op::Exp | Op::Expm1 | Op::Cosh, [a, ..]) => {
            let size = g.abs(a);
            Some([g.add(size, Id::ONE), Id::ONE])
        }
        _ => None,
    }
}

impl Watch {
    /// `point` and `state` name the leaves that the steps are written in.
    pub fn new(g: &mut Graph, [point, state]: [fn(u32) -> Leaf; 2], parts: Vec<Watched>, has_tangents: bool) -> Self {
        let mut spreads = HashMap::new();
        let mut errors = HashMap::new();
        for part in 0..2 {
            // The neighbour lies rightwards and upwards.
            let [right, up] = [part, 2 + part].map(|index| g.gauge(Gauge::PixelStep(index)));
            spreads.insert(point(part as u32), g.add(right, up));
        }
        for part in &parts {
            spreads.insert(state(part.index as u32), g.leaf(state(part.spread as u32)));
            errors.insert(state(part.index as u32), g.leaf(state(part.error as u32)));
        }
        let [rounding, reference_error, largest, minds_escapes] =
            [Gauge::Rounding, Gauge::ReferenceError, Gauge::Largest, Gauge::MindsEscapes].map(|gauge| g.gauge(gauge));
        Self { state, parts, spreads, errors, rounding, reference_error, largest, minds_escapes, has_tangents }
    }

    fn vectors(&self, g: &mut Graph, outputs: &[Id]) -> Vectors {
        let nodes = g.needed(outputs);
        let is_smooth = smoothness(g, &nodes, |leaf| self.spreads.contains_key(&leaf));
        let errors = vec![Id::ZERO; g.size()];
        let mut vectors = Vectors { spreads: all_tangents(g, &nodes, &self.spreads), errors, is_smooth };
        for id in nodes {
            vectors.errors[id.index()] = match g.node(id) {
                Node::Leaf(leaf) => self.errors.get(&leaf).copied().unwrap_or(Id::ZERO),
                Node::Apply(op, arguments) if vectors.is_smooth[id.index()] => vectors.error_of(g, id, op, arguments),
                Node::Apply(..) => Id::ZERO,
            };
        }
        vectors
    }

    fn values_in(&self, state: &[Id]) -> Vec<Id> {
        self.parts.iter().map(|part| state[part.index]).collect()
    }

    fn fill(&self, g: &mut Graph, vectors: &Vectors, state: &mut [Id], added_error: Id) {
        for part in &self.parts {
            let value = state[part.index];
            let error = vectors.rounded(g, value, part.index);
            state[part.spread] = vectors.spreads[value.index()];
            // A tangent rounds as the spread does. That counts in a pixel whose offset is smaller still.
            let of_tangents = if self.has_tangents { state[part.spread] } else { Id::ZERO };
            let added_error = g.add(added_error, of_tangents);
            state[part.error] = g.add(error, added_error);
        }
    }

    /// Fills in the spread and the error of the first state.
    pub fn begin(&self, g: &mut Graph, state: &mut [Id]) {
        let vectors = self.vectors(g, &self.values_in(state));
        self.fill(g, &vectors, state, Id::ZERO);
    }

    /// The same for a `step`, which ends in its flag and its exit test. A flagged pixel leaves the loop.
    pub fn follow(&self, g: &mut Graph, step: &mut [Id], has_reference: bool) {
        let exit = step[step.len() - 1];
        let mut outputs = self.values_in(step);
        let of_state = g.needed(&outputs);
        outputs.push(exit);
        let nodes = g.needed(&outputs);
        let jumps: BTreeSet<[Id; 2]> = nodes.iter().filter_map(|&id| jump_of(g, id)).collect();
        outputs.extend(jumps.iter().map(|&[margin, _]| margin));
        let vectors = self.vectors(g, &outputs);
        self.fill(g, &vectors, step, if has_reference { self.reference_error } else { Id::ZERO });

        let size = g.total_size(self.values_in(step));
        let spread = g.total_size(self.parts.iter().map(|part| step[part.spread]));
        let error = g.total_size(self.parts.iter().map(|part| step[part.error]));
        let scale = g.add(size, Id::ONE);
        let visible = g.scale(scale, VISIBLE);
        let mut is_lost = self.matters(g, [spread, error], visible);
        let mut tests = g.needed(&outputs);
        tests.retain(|id| of_state.binary_search(id).is_err());
        let bounds = vectors.bounds_of(g, &tests);
        for [margin, applies] in jumps.into_iter().filter(|[margin, _]| vectors.is_smooth[margin.index()]) {
            let [spread, error] = [&vectors.spreads, &vectors.errors].map(|all| g.abs(all[margin.index()]));
            let error = bounds.get(&margin).copied().unwrap_or(error);
            let room = g.abs(margin);
            let may_cross = self.matters(g, [spread, error], room);
            let may_jump = g.and(may_cross, applies);
            is_lost = g.or(is_lost, may_jump);
        }
        for &id in &nodes {
            let is_made_up = match g.node(id) {
                Node::Apply(Op::Floor, [value, ..]) if vectors.is_smooth[value.index()] => {
                    self.lacks_fraction(g, value)
                }
                Node::Apply(Op::Atan2, [y, x, _]) if vectors.is_smooth[id.index()] => {
                    self.lacks_angle(g, &vectors, [x, y])
                }
                _ => continue,
            };
            is_lost = g.or(is_lost, is_made_up);
        }

        let has_overflowed = self.overflows(g, &nodes, &vectors, [size, spread, error], has_reference);

        let [lost, overflow] = [Flag::LostDigits, Flag::Overflow].map(|flag| g.literal(f64::from(flag as u8)));
        let if_in_range = g.select(is_lost, lost, Id::ZERO);
        let is_flagged = g.or(is_lost, has_overflowed);
        if let [.., flag, exit] = step {
            *flag = g.select(has_overflowed, overflow, if_in_range);
            *exit = g.or(*exit, is_flagged);
        }
    }

    /// Whether a value is so large that its fraction is lost. That is then 0, and not as chaos would have it.
    fn lacks_fraction(&self, g: &mut Graph, value: Id) -> Id {
        let size = g.abs(value);
        let error = g.mul(size, self.rounding);
        let visible = g.literal(VISIBLE);
        g.less(visible, error)
    }

    /// Whether a point is exactly 0, though its neighbour's is not. Its angle is then 0, as at no pixel near it.
    fn lacks_angle(&self, g: &mut Graph, vectors: &Vectors, point: [Id; 2]) -> Id {
        let sizes = [g.total_size(point), g.total_size(point.map(|part| vectors.spreads[part.index()]))];
        let [is_zero, is_always_zero] = sizes.map(|size| g.less_equal(size, Id::ZERO));
        let varies = g.not(is_always_zero);
        let is_watched = g.less(Id::ZERO, self.rounding);
        [varies, is_watched].into_iter().fold(is_zero, |all, one| g.and(all, one))
    }

    /// Whether an error is beyond both some `room` and its share of the spread.
    fn matters(&self, g: &mut Graph, [spread, error]: [Id; 2], room: Id) -> Id {
        let drift = g.scale(spread, DRIFT);
        let allowed = g.add(room, drift);
        let actual = g.mul(error, self.rounding);
        g.less(allowed, actual)
    }
}
