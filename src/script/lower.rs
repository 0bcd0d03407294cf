//! Lowers a whole script to one graph: the state at the start, one step, and the result.

use std::collections::{BTreeMap, HashMap};

use super::Mistake;
use super::scope::{Scope, shape_key};
use super::settings::Settings;
use super::syntax::{At, Fractal, Paint};
use super::tables::Index;
use super::value::{Value, clamp, fraction};
use crate::error::quoted;
use crate::number::Decimal;
use crate::tape::{Constant, Graph, Id, Leaf, Node, Op};

#[derive(Clone, Debug, Default)]
pub struct Lowered {
    pub graph: Graph,
    /// Each carried value before the first pass.
    pub start: Vec<Id>,
    /// The different passes of the loop, and which of them each turn takes.
    pub passes: Vec<Pass>,
    pub order: Vec<usize>,
    /// Where the user has z start, which a Julia set does not; it may be a critical point.
    pub critical: Option<[Id; 2]>,
    /// The rest is in terms of the last state. `x` is z, and the `potential` is what has grown large by the exit.
    pub x: [Id; 2],
    pub potential: [Id; 2],
    /// An M script's red, green, blue and alpha bytes. For lines, a and b: the fraction is a + b times the usual one.
    pub color: [Id; 4],
    /// The [`Flag`](crate::field::Flag) that a watched pixel gets if rounding may have spoiled that fraction, or else 0.
    pub flag: Id,
    /// Whether those read no more than what the last two passes left, although a rider reads another.
    pub recalls_two_steps: bool,
    /// The colour after each rule.
    pub rule_colors: Vec<[Id; 4]>,
    pub time: Id,
    pub trap_tests: BTreeMap<Id, At>,
}

/// Each carried value after a pass, and whether to leave the loop, in terms of [`Leaf::State`].
impl Lowered {
    /// What an orbit's end gives: its potential, room for the tangents of that, its colour, and its flag.
    pub fn results(&self) -> Vec<Id> {
        [&self.potential[..], &[Id::ZERO; 4], &self.color, &[self.flag]].concat()
    }
}

#[derive(Clone, Debug)]
pub struct Pass {
    pub next: Vec<Id>,
    pub exit: Id,
}

pub fn opening_scope(settings: &Settings) -> Scope {
    let mut graph = Graph::default();
    let point = Value::Complex([0, 1].map(|part| graph.leaf(Leaf::Point(part))));
    let (x, w) = match &settings.julia {
        Some(constant) => {
            let parts = [0, 1].map(|part| graph.constant(Constant::Julia(part, constant[part as usize].clone())));
            (point, Value::Complex(parts))
        }
        None => (Value::Complex([Id::ZERO; 2]), point),
    };
    let time = graph.constant(Constant::Parameter(Decimal::from_f64(settings.time)));
    let mut scope = Scope::new(graph, settings.julia.is_some(), time);
    scope.variables.extend([("x".into(), x), ("w".into(), w), ("n".into(), Value::Real(Id::ZERO))]);
    scope
}

/// Lowers one pass of the loop, and leaves the scope holding the state after the last one.
/// Only what the pass changes is carried; `color` is left for the caller.
fn lower_loop(scope: &mut Scope, pass: impl FnOnce(&mut Scope) -> Result<Id, Mistake>) -> Result<Lowered, Mistake> {
    let mut starts = Vec::new();
    for value in scope.variables.values_mut() {
        *value = value.map(|start| {
            starts.push(start);
            scope.graph.leaf(Leaf::State(starts.len() as u32 - 1))
        });
    }
    let before = scope.variables.clone();
    let exit = pass(scope)?;
    let mut outputs = Vec::new();
    for value in scope.variables.values() {
        outputs.extend_from_slice(&value.parts()[..1 + usize::from(value.is_complex())]);
    }

    let graph = &mut scope.graph;
    let mut start = Vec::new();
    let mut next = Vec::new();
    let mut renamed = HashMap::new();
    for (index, (first, after)) in starts.into_iter().zip(outputs).enumerate() {
        let leaf = Leaf::State(index as u32);
        if after == graph.leaf(leaf) {
            renamed.insert(leaf, first);
        } else {
            renamed.insert(leaf, graph.leaf(Leaf::State(start.len() as u32)));
            start.push(first);
            next.push(after);
        }
    }
    let (tests, places): (Vec<Id>, Vec<At>) = scope.trap_tests.iter().unzip();
    let trap_tests = graph.substitute(&tests, &renamed).into_iter().zip(places).collect();
    let next = graph.substitute(&next, &renamed);
    let exit = graph.substitute(&[exit], &renamed)[0];
    let rename = |id: Id| if let Node::Leaf(leaf) = graph.node(id) { renamed[&leaf] } else { id };
    scope.variables = before.into_iter().map(|(name, value)| (name, value.map(rename))).collect();
    let x = scope.variables["x"].parts();
    let passes = vec![Pass { next, exit }];
    Ok(Lowered { start, passes, order: vec![0], x, potential: x, time: scope.time, trap_tests, ..Lowered::default() })
}

pub fn fractal(fractal: &Fractal, index: &Index, settings: &Settings) -> Result<Lowered, Mistake> {
    let mut scope = opening_scope(settings);
    scope.traps = index.traps.clone();
    for (name, declared) in &fractal.state {
        let fresh = if declared.unwrap_or(true) { Value::Complex([Id::ZERO; 2]) } else { Value::Real(Id::ZERO) };
        let is_complex = scope.variables.entry(name.text.clone()).or_insert(fresh).is_complex();
        if declared.is_some_and(|declared| declared != is_complex) {
            let message = format!("{} is {}", quoted(&name.text), if is_complex { "complex" } else { "real" });
            return Err(Mistake::new(name.at.0, message, "list it without a type"));
        }
    }
    scope.run(&fractal.begin)?;
    let low = scope.graph.number(fractal.bounds[0].into());
    scope.variables.insert("n".into(), Value::Real(low));
    let lowered = lower_loop(&mut scope, |scope| {
        scope.stopped = Some(Id::ZERO);
        scope.block(&fractal.body)?;
        let stopped = scope.stopped.take().unwrap_or(Id::ZERO);
        let holds = scope.condition(&fractal.exit)?;
        Ok(scope.graph.or(stopped, holds))
    })?;

    let count = scope.graph.leaf(Leaf::Count);
    let left = scope.graph.less(Id::ZERO, count);
    let pass = scope.graph.add(low, count);
    let n = scope.variables["n"].map(|kept| scope.graph.select(left, pass, kept));
    scope.variables.insert("n".into(), n);
    scope.block(&fractal.end)?;

    scope.variables = fractal.state.iter().map(|(name, _)| (name.text.clone(), scope.variables[&name.text])).collect();
    scope.missing_hint = "the colour section sees the orbit's state list and the names set in init";
    let mut layers = paint(&mut scope, fractal, index)?;
    let [alpha, red, green, blue] = layers[layers.len() - 1].map(|channel| byte(&mut scope.graph, channel));
    Ok(Lowered { graph: scope.graph, color: [red, green, blue, alpha], rule_colors: layers.split_off(1), ..lowered })
}

/// The background, then the colour after each rule, as alpha, red, green and blue.
fn paint(scope: &mut Scope, fractal: &Fractal, index: &Index) -> Result<Vec<[Id; 4]>, Mistake> {
    let mut color = fractal.background.map(|channel| scope.graph.number(channel.min(1.0).into()));
    let mut layers = vec![color];
    scope.run(&fractal.init)?;
    for rule in &fractal.rules {
        let applies = scope.condition(&rule.condition)?;
        let source = match &rule.paint {
            Paint::Entry(name, place) => {
                let message = format!("the palette {} is not defined", quoted(&name.text));
                let unknown = Mistake::new(name.at.0, message, "define it at the start of the colour section");
                let extent = *index.palettes.get(&shape_key(name)).ok_or(unknown)?;
                let place = scope.real(place, "a palette index")?;
                palette_entry(&mut scope.graph, extent, place)
            }
            Paint::Channels(channels) => {
                let values: Result<Vec<Id>, _> = channels.iter().map(|expr| scope.real(expr, "a colour")).collect();
                match values?[..] {
                    [alpha, red, green, blue] => [alpha, red, green, blue],
                    [red, green, blue] => [Id::ONE, red, green, blue],
                    ref grey => [Id::ONE, grey[0], grey[0], grey[0]],
                }
            }
        };
        let g = &mut scope.graph;
        let opacity = g.constant(Constant::Decimal(rule.opacity.clone()));
        let cover = g.mul(opacity, source[0]);
        let kept = g.sub(Id::ONE, cover);
        for (channel, paint) in color.iter_mut().zip(source) {
            let blended = g.dot([kept, *channel], [cover, paint]);
            let blended = clamp(g, blended, 0.0, 1.0);
            *channel = g.select(applies, blended, *channel);
        }
        layers.push(color);
    }
    Ok(layers)
}

/// Truncates, with NaN as 0. The 1/1024 keeps a channel that is a whole byte from rounding down to the one below.
fn byte(g: &mut Graph, channel: Id) -> Id {
    let scaled = g.scale(channel, 255.0);
    let nudge = g.literal(1.0 / 1024.0);
    let nudged = g.add(scaled, nudge);
    let whole = g.unary(Op::Floor, nudged);
    let undefined = g.unary(Op::IsNan, channel);
    g.select(undefined, Id::ZERO, whole)
}

/// The entry at |place|, rounded with ties to even, wrapped round the palette.
fn palette_entry(g: &mut Graph, [first, length]: [u32; 2], place: Id) -> [Id; 4] {
    if length == 0 {
        return [Id::ONE, Id::ZERO, Id::ZERO, Id::ZERO];
    }
    let size = g.abs(place);
    let undefined = g.unary(Op::IsNan, place);
    let size = g.select(undefined, Id::ZERO, size);
    let size = clamp(g, size, 0.0, i32::MAX.into());
    let whole = g.unary(Op::Floor, size);
    let rest = fraction(g, size);
    let half = g.literal(0.5);
    let halved = g.mul(whole, half);
    let parity = fraction(g, halved);
    let above = g.less(half, rest);
    let tied = g.equal(rest, half);
    let odd = g.less(Id::ZERO, parity);
    let tied_odd = g.and(tied, odd);
    let up = g.or(above, tied_odd);
    let higher = g.add(whole, Id::ONE);
    let rounded = g.select(up, higher, whole);

    // The half keeps a GPU's inexact division on the right side of a whole number.
    let length = g.number(length.into());
    let middle = g.add(rounded, half);
    let turns = g.div(middle, length);
    let turns = g.unary(Op::Floor, turns);
    let wrapped = g.cross([rounded, Id::ONE], [turns, length]);
    let within = g.less(wrapped, length);
    let wrapped = g.select(within, wrapped, Id::ZERO);
    let first = g.number(first.into());
    let entry = g.add(first, wrapped);
    let entry = g.scale(entry, 4.0);
    [0, 1, 2, 3].map(|channel| g.unary(Op::Entry(channel), entry))
}

#[cfg(test)]
impl Lowered {
    /// Each such operation in its steps gives a fifth too much, or the opposite answer.
    pub(super) fn with_fault(mut self, op: Option<&Op>) -> Self {
        let Some(&op) = op else { return self };
        let g = &mut self.graph;
        let mut sites = g.needed(&self.passes[0].next);
        sites.retain(|&id| matches!(g.node(id), Node::Apply(own, _) if own == op));
        assert!(!sites.is_empty(), "the step has no {op:?}");
        let faults =
            sites.into_iter().map(|id| (id, if op.is_test() { g.not(id) } else { g.scale(id, 1.2) })).collect();
        self.passes[0].next = g.replace(&self.passes[0].next, &faults);
        self
    }
}
