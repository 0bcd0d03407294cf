//! Formulas in one line each, taken in turn, and how they are lowered.

use std::collections::BTreeMap;

use super::Mistake;
use super::lower::{Lowered, Pass, opening_scope};
use super::scope::Scope;
use super::settings::Settings;
use super::syntax::{Expr, ExprKind};
use super::value::{Value, clamp};
use crate::field::Flag;
use crate::number::Decimal;
use crate::tape::{Constant, Gauge, Graph, Id, Leaf, Op};

pub type Parameters = BTreeMap<String, [Decimal; 2]>;

/// The last move of a converging orbit counts as at least this share of the distance that ends it. The true one may
/// be all rounding.
pub const LEAST_LAST_MOVE: f64 = 1.0 / 16.0;
/// The move that is taken to come before the first.
pub const FIRST_MOVE: f64 = 2.0;
/// A perturbed pixel may escape by less than its last z is rounded. So it has converged only within this share of the radius.
const SURELY_WITHIN: f64 = 1.0 - 1.0 / (1 << 16) as f64;
/// What rounding may do to the fraction of a converging orbit, by an estimate that is up to twice too low.
const FRACTION_TOLERANCE: f64 = 1.0 / 256.0;
/// Smooth counts assume that an escaping orbit is squared, unless its degree lies in this range.
const TRUSTED_DEGREES: std::ops::RangeInclusive<f64> = 1.1..=64.0;

#[derive(Clone, Debug, Default)]
pub struct Lines {
    /// One for each step, in turn.
    pub steps: Vec<Expr>,
    pub start: Option<Expr>,
    pub parameters: Parameters,
    /// The orbit also ends once it moves by less than this.
    pub converge: Option<f64>,
}

impl Lines {
    /// How fast a step makes a large z grow: to |z|^degree. Functions count as their argument does.
    pub fn growth(&self, expr: &Expr) -> f64 {
        match &expr.kind {
            ExprKind::Name(name) if name == "z" => 1.0,
            ExprKind::Negate(operand) => self.growth(operand),
            ExprKind::Call(_, arguments) => arguments.first().map_or(0.0, |argument| self.growth(argument)),
            ExprKind::Chain(first, rest) => {
                rest.iter().fold(self.growth(first), |so_far, (operator, operand)| match (operator, &operand.kind) {
                    ('*', _) => so_far + self.growth(operand),
                    ('/', _) => so_far - self.growth(operand),
                    ('^', ExprKind::Number(power)) => so_far * power.to_f64(),
                    ('^', ExprKind::Name(name)) if let Some([re, _]) = self.parameters.get(name) => {
                        so_far * re.to_f64()
                    }
                    _ => so_far.max(self.growth(operand)),
                })
            }
            _ => 0.0,
        }
    }

    pub fn degree_of(&self, step: &Expr) -> f64 {
        Some(self.growth(step)).filter(|degree| TRUSTED_DEGREES.contains(degree)).unwrap_or(2.0)
    }

    /// The highest of any step.
    pub fn degree(&self) -> f64 {
        self.steps.iter().map(|step| self.degree_of(step)).fold(0.0, f64::max)
    }

    /// Whether no step makes a large z grow faster than in proportion.
    pub fn grows_slowly(&self) -> bool {
        self.steps.iter().all(|step| self.growth(step) < *TRUSTED_DEGREES.start())
    }

    pub fn reads_prev(&self) -> bool {
        self.steps.iter().any(|step| step.names().contains("prev"))
    }

    /// The different steps, and which of them each turn takes, for the fewest turns that repeat.
    fn turns(&self) -> (Vec<&Expr>, Vec<usize>) {
        let mut different = Vec::new();
        let mut order = Vec::new();
        for step in &self.steps {
            order.push(different.iter().position(|&known| known == step).unwrap_or(different.len()));
            different.extend((order.last() == Some(&different.len())).then_some(step));
        }
        let repeats =
            |&period: &usize| order.len().is_multiple_of(period) && order[period..] == order[..order.len() - period];
        order.truncate((1..order.len()).find(repeats).unwrap_or(order.len()));
        (different, order)
    }

    /// z -> step, until |z| passes the radius or stops being a number, or z converges.
    pub fn lower(&self, settings: &Settings) -> Result<Lowered, Mistake> {
        let mut scope = self.scope(settings);
        let critical = self.start.as_ref().map(|start| scope.expr(start)).transpose()?.map(Value::parts);
        let first_z = critical.filter(|_| !scope.julia).unwrap_or(scope.variables["z"].parts());
        let (steps, order) = self.turns();

        let mut state = State::default();
        let z = state.pair(&mut scope.graph, first_z);
        scope.variables.insert("z".into(), Value::Complex(z));
        let has_prev = self.reads_prev();
        if has_prev {
            let prev = state.pair(&mut scope.graph, [Id::ZERO; 2]);
            scope.variables.insert("prev".into(), Value::Complex(prev));
        }
        let g = &mut scope.graph;
        let radius = g.number(settings.radius);
        let convergence = self.converge.map(|distance| Convergence::new(g, &mut state, first_z, distance));
        let has_degrees = steps.iter().any(|step| self.degree_of(step) != self.degree());
        let weight = if has_degrees { state.real(g, Id::ONE) } else { Id::ONE };

        let mut passes = Vec::new();
        for step in steps {
            let next_z = scope.expr(step)?.parts();
            let g = &mut scope.graph;
            let is_within = is_within(g, next_z, radius);
            let mut pass = Pass { next: next_z.to_vec(), exit: g.not(is_within) };
            pass.next.extend(z.iter().filter(|_| has_prev));
            if let Some(convergence) = &convergence {
                convergence.extend(g, &mut pass, z);
            }
            pass.next.extend(has_degrees.then(|| g.number(self.degree().ln() / self.degree_of(step).ln())));
            passes.push(pass);
        }

        let g = &mut scope.graph;
        // The usual fraction is for the highest degree, and the weight makes it that for the last step's.
        let mut ending = Ending { potential: z, added: g.sub(Id::ONE, weight), weight, flag: Id::ZERO };
        if let Some(convergence) = &convergence {
            ending = convergence.ending(g, ending, radius, self.grows_slowly());
        }
        Ok(Lowered {
            start: state.start,
            passes,
            order,
            critical,
            x: z,
            potential: ending.potential,
            color: [ending.added, ending.weight, Id::ZERO, Id::ZERO],
            flag: ending.flag,
            recalls_two_steps: convergence.is_some(),
            time: scope.time,
            graph: scope.graph,
            ..Lowered::default()
        })
    }

    fn scope(&self, settings: &Settings) -> Scope {
        let mut scope = opening_scope(settings);
        scope.mathematical = true;
        // As in exact arithmetic, a cut belongs to its upper side. No compiler can drop a 0 that comes as data.
        scope.graph.unsigning_zero = scope.graph.number(0.0);
        scope.variables = [("z".into(), scope.variables["x"]), ("c".into(), scope.variables["w"])].into();
        for (name, parts) in &self.parameters {
            let value = parts.clone().map(|part| scope.graph.constant(Constant::Parameter(part)));
            scope.variables.insert(name.clone(), Value::Complex(value));
        }
        scope
    }
}

/// The values that are carried from step to step.
#[derive(Default)]
struct State {
    start: Vec<Id>,
}

impl State {
    fn real(&mut self, g: &mut Graph, start: Id) -> Id {
        self.start.push(start);
        g.leaf(Leaf::State(self.start.len() as u32 - 1))
    }

    fn pair(&mut self, g: &mut Graph, start: [Id; 2]) -> [Id; 2] {
        start.map(|part| self.real(g, part))
    }
}

/// What an orbit's sample is made from. Its fraction is `added` + `weight` times that of an escape to `potential`.
struct Ending {
    potential: [Id; 2],
    added: Id,
    weight: Id,
    flag: Id,
}

/// NaN is not.
fn is_within(g: &mut Graph, [re, im]: [Id; 2], radius: Id) -> Id {
    let norm = g.dot([re, re], [im, im]);
    let bound = g.mul(radius, radius);
    g.less_equal(norm, bound)
}

fn difference(g: &mut Graph, a: [Id; 2], b: [Id; 2]) -> [Id; 2] {
    [g.sub(a[0], b[0]), g.sub(a[1], b[1])]
}

fn log_size(g: &mut Graph, [re, im]: [Id; 2]) -> Id {
    let size = g.hypot(re, im);
    g.unary(Op::Log, size)
}

/// How far `middle` lies along the way from `from` to `to`, from 0 to 1; and 0 if that is no number.
fn share_of_way(g: &mut Graph, from: Id, middle: Id, to: Id) -> Id {
    let part = g.sub(middle, from);
    let whole = g.sub(to, from);
    let share = g.div(part, whole);
    as_fraction(g, share)
}

fn as_fraction(g: &mut Graph, value: Id) -> Id {
    let is_undefined = g.unary(Op::IsNan, value);
    let clamped = clamp(g, value, 0.0, 1.0);
    g.select(is_undefined, Id::ZERO, clamped)
}

fn larger(g: &mut Graph, a: Id, b: Id) -> Id {
    let is_less = g.less(a, b);
    g.select(is_less, b, a)
}

/// What smooth counts need of a converging orbit.
struct Convergence {
    distance: Id,
    /// z one step earlier, and the move that brought it there.
    earlier_z: [Id; 2],
    earlier_move: [Id; 2],
}

impl Convergence {
    fn new(g: &mut Graph, state: &mut State, [re, im]: [Id; 2], distance: f64) -> Self {
        let first_move = g.literal(FIRST_MOVE);
        let before_start = [g.sub(re, first_move), im];
        Self {
            distance: g.number(distance),
            earlier_z: state.pair(g, before_start),
            earlier_move: state.pair(g, [first_move, Id::ZERO]),
        }
    }

    fn extend(&self, g: &mut Graph, pass: &mut Pass, z: [Id; 2]) {
        let [re, im] = difference(g, [pass.next[0], pass.next[1]], z);
        let norm = g.dot([re, re], [im, im]);
        let bound = g.mul(self.distance, self.distance);
        let has_converged = g.less(norm, bound);
        pass.exit = g.or(pass.exit, has_converged);
        pass.next.extend(z);
        pass.next.extend(difference(g, z, self.earlier_z));
    }

    fn last_move(&self, g: &mut Graph, z: [Id; 2]) -> Id {
        let [re, im] = difference(g, z, self.earlier_z);
        g.hypot(re, im)
    }

    /// Whether the last moves are too near z's rounding to give the fraction. Where they shrink by e^-r a step, an
    /// error in them counts 1/r times, and the roundings of 1/r steps add up.
    fn is_unsure(&self, g: &mut Graph, z: [Id; 2]) -> Id {
        let size = g.total_size(z);
        let spacing = g.gauge(Gauge::Spacing);
        let error = g.mul(size, spacing);
        let earlier = g.hypot(self.earlier_move[0], self.earlier_move[1]);
        let own = self.last_move(g, z);
        let least = g.scale(self.distance, LEAST_LAST_MOVE);
        let last = larger(g, own, least);

        let most = g.add(own, error);
        let is_last_ignored = g.less(most, least);
        let telling_move = g.select(is_last_ignored, earlier, last);
        let shrinking = g.div(earlier, last);
        let rate = g.unary(Op::Log, shrinking);
        let root = g.unary(Op::Sqrt, rate);
        let damping = as_fraction(g, root);
        let allowed = [rate, damping].into_iter().fold(telling_move, |product, factor| g.mul(product, factor));
        let allowed = g.scale(allowed, FRACTION_TOLERANCE);
        let allowed = larger(g, allowed, Id::ZERO);
        g.less(allowed, error)
    }

    /// The share of the last step after which the moves passed the distance. It is the larger of two guesses, both
    /// continuous from one count to the next: that the moves shrink by a steady factor, and that they are squared.
    fn fraction(&self, g: &mut Graph, z: [Id; 2]) -> Id {
        let threshold = g.unary(Op::Log, self.distance);
        let earlier = log_size(g, self.earlier_move);
        let last_move = self.last_move(g, z);
        let least_move = g.scale(self.distance, LEAST_LAST_MOVE);
        let last_move = larger(g, last_move, least_move);
        let last = g.unary(Op::Log, last_move);
        let if_steady = share_of_way(g, earlier, threshold, last);

        let ratio = g.div(threshold, earlier);
        let log_ratio = g.unary(Op::Log, ratio);
        let doublings = g.scale(log_ratio, std::f64::consts::LOG2_E);
        let is_shrinking = g.less(earlier, Id::ZERO);
        let if_squared = as_fraction(g, doublings);
        let if_squared = g.select(is_shrinking, if_squared, Id::ONE);
        larger(g, if_steady, if_squared)
    }

    /// `escape` is the ending of an orbit that passed the radius.
    fn ending(&self, g: &mut Graph, mut escape: Ending, radius: Id, grows_slowly: bool) -> Ending {
        let z = escape.potential;
        if grows_slowly {
            let earlier = log_size(g, self.earlier_z);
            let threshold = g.unary(Op::Log, radius);
            let last = log_size(g, z);
            escape = Ending { added: share_of_way(g, earlier, threshold, last), weight: Id::ZERO, ..escape };
        }
        let count = g.leaf(Leaf::Count);
        let has_ended = g.less(Id::ZERO, count);
        let inner_radius = g.scale(radius, SURELY_WITHIN);
        let is_within = is_within(g, z, inner_radius);
        let has_converged = g.and(has_ended, is_within);
        // One over the move grows as an escaping z does, which gives a distance estimate.
        let inverse = Value::Real(Id::ONE).combine(g, Op::Div, Value::Complex(self.earlier_move)).parts();
        let fraction = self.fraction(g, z);
        let is_unsure = self.is_unsure(g, z);
        let is_lost = g.and(has_converged, is_unsure);
        let lost = g.literal(f64::from(Flag::LostDigits as u8));
        Ending {
            flag: g.select(is_lost, lost, Id::ZERO),
            potential: [0, 1].map(|part| g.select(has_converged, inverse[part], z[part])),
            added: g.select(has_converged, fraction, escape.added),
            weight: g.select(has_converged, Id::ZERO, escape.weight),
        }
    }
}
