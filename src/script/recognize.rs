//! Tells whether a script is fold(z)^p + c, by multiplying it out.

use std::collections::HashMap;

use super::lower::Lowered;
use super::polynomial::Polynomial;
use super::{Fold, Power};
use crate::number::{Decimal, Wide};
use crate::tape::{Constant, Graph, Id, Leaf, Node, Op, Scalar, Tables};

/// A larger step is not multiplied out: that would be slow, and no spelling of a power is so long.
const MAX_NODES: usize = 1000;

#[derive(Clone, Debug)]
pub struct Recognized {
    pub power: Power,
    /// For an M script: it leaves the loop once |z|² passes this.
    pub bound: Option<Decimal>,
}

/// `paints` says that it is an M script, whose exit test and colours must suit the kernels too.
pub fn recognize(lowered: &Lowered, is_julia: bool, paints: bool) -> Option<Recognized> {
    let graph = &lowered.graph;
    let ([pass], [_, _]) = (&lowered.passes[..], &lowered.start[..]) else { return None };
    let is_first_z = |(part, &id): (u32, &Id)| match is_julia {
        true => graph.node(id) == Node::Leaf(Leaf::Point(part)),
        false => graph.decimal(id).is_some_and(|value| value.is_zero()),
    };
    let is_state = |(part, &id): (u32, &Id)| graph.node(id) == Node::Leaf(Leaf::State(part));
    if !(0..).zip(&lowered.start).all(is_first_z) || !(0..).zip(&lowered.x).all(is_state) {
        return None;
    }
    let step = multiply_out(graph, [pass.next[0], pass.next[1]], is_julia)?;
    let exponent = Some(step[0].degree()).filter(|degree| (2..=Power::MAX_EXPONENT).contains(degree))?;
    let mut candidates = Fold::all().map(|fold| Power { fold, exponent });
    let power = candidates.find(|&power| step_of(power).as_ref() == Some(&step))?;
    if !paints {
        return Some(Recognized { power, bound: None });
    }
    let bound = exit_bound(graph, pass.exit, &step, is_julia)?;
    (!colors_inside_by_state(lowered)).then_some(Recognized { power, bound: Some(bound) })
}

fn multiply_out(graph: &Graph, outputs: [Id; 2], is_julia: bool) -> Option<[Polynomial; 2]> {
    let mut known: HashMap<Id, Polynomial> = HashMap::new();
    for id in Some(graph.needed(&outputs)).filter(|nodes| nodes.len() <= MAX_NODES)? {
        let polynomial = match graph.node(id) {
            Node::Leaf(Leaf::State(part)) => Polynomial::variable(part as usize),
            Node::Leaf(Leaf::Point(part)) if !is_julia => Polynomial::variable(2 + part as usize),
            Node::Leaf(Leaf::Constant(index)) if let Constant::Julia(part, _) = graph.constants[index as usize] => {
                Polynomial::variable(2 + part as usize)
            }
            Node::Leaf(_) => Polynomial::constant(graph.decimal(id)?)?,
            Node::Apply(op, [a, b, _]) => match op {
                Op::Add => known[&a].plus(&known[&b])?,
                Op::Sub => known[&a].minus(&known[&b])?,
                Op::Mul => known[&a].times(&known[&b])?,
                Op::Div => known[&a].over(&known[&b])?,
                Op::Neg => known[&a].negated(),
                Op::Abs => known[&a].abs()?,
                _ => return None,
            },
        };
        known.insert(id, polynomial);
    }
    Some(outputs.map(|id| known[&id].clone()))
}

fn step_of(Power { fold, exponent }: Power) -> Option<[Polynomial; 2]> {
    let folded = |part: usize| {
        let own = Polynomial::variable(part);
        let size = if fold.abs[part] { own.abs()? } else { own };
        Some(if fold.negate[part] { size.negated() } else { size })
    };
    let (x, y) = (folded(0)?, folded(1)?);
    let (mut re, mut im) = (x.clone(), y.clone());
    for _ in 1..exponent {
        (re, im) = (re.times(&x)?.minus(&im.times(&y)?)?, re.times(&y)?.plus(&im.times(&x)?)?);
    }
    Some([re.plus(&Polynomial::variable(2))?, im.plus(&Polynomial::variable(3))?])
}

/// The bound, if the test is |next z|² > bound.
fn exit_bound(graph: &Graph, exit: Id, [re, im]: &[Polynomial; 2], is_julia: bool) -> Option<Decimal> {
    let Node::Apply(Op::Less, [below, above, _]) = graph.node(exit) else { return None };
    let [bound, norm] = multiply_out(graph, [below, above], is_julia)?;
    (norm == re.times(re)?.plus(&im.times(im)?)?).then_some(bound.as_constant()?)
}

/// Whether the colour of a pixel that never leaves the loop can depend on its last z, which the kernels do not keep.
fn colors_inside_by_state(lowered: &Lowered) -> bool {
    #[derive(Clone, Copy, PartialEq)]
    enum Known {
        Value(f64),
        Stateless,
        ReadsState,
    }
    use Known::{ReadsState, Stateless, Value};
    let graph = &lowered.graph;
    let mut known = vec![Value(0.0); graph.size()];
    for id in graph.needed(&lowered.color) {
        known[id.index()] = match graph.node(id) {
            Node::Leaf(Leaf::State(_)) => ReadsState,
            Node::Leaf(Leaf::Count) => Value(0.0),
            Node::Leaf(_) => graph.decimal(id).map(|value| value.to_wide()).map_or(Stateless, |value| {
                if value.is_zero() || value.abs() > Wide::from(1e-300) { Value(value.to_f64()) } else { Stateless }
            }),
            Node::Apply(op, arguments) => match (op, arguments.map(|argument| known[argument.index()])) {
                (Op::Select, [Value(test), then, otherwise]) => [otherwise, then][usize::from(test != 0.0)],
                (Op::And, [Value(0.0), ..] | [_, Value(0.0), _]) => Value(0.0),
                (_, arguments) if arguments.contains(&ReadsState) => ReadsState,
                (Op::Entry(_) | Op::InTrap(_), _) => Stateless,
                (_, [Value(a), Value(b), Value(c)]) => Value(f64::apply(op, [&a, &b, &c], &Tables::default())),
                _ => Stateless,
            },
        };
    }
    lowered.color.iter().any(|id| known[id.index()] == ReadsState)
}
