//! The graph of a script's arithmetic. Equal expressions share a node, and a node follows its arguments.

use std::collections::{HashMap, HashSet};

use super::{Gauge, Gauges, Op, Scalar, Tables};
use crate::number::{Big, Decimal, Exact};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(u32);

impl Id {
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(1);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Leaf {
    /// The bits of a small f64 that the compiler itself needs; a user's number is a `Constant`.
    Literal(u64),
    Constant(u32),
    /// A part of the point; under perturbation, of the reference's point.
    Point(u32),
    /// A value carried from step to step; under perturbation, the reference's.
    State(u32),
    /// A part of the pixel's offset from the reference's point.
    Offset(u32),
    /// A value that a perturbed pixel carries.
    Carried(u32),
    /// The pass on which the loop was left, or 0.
    Count,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Leaf(Leaf),
    Apply(Op, [Id; 3]),
}

/// A number that reaches the shader as data, never as text.
#[derive(Clone, Debug, PartialEq)]
pub enum Constant {
    Decimal(Decimal),
    /// A number that the user may drag, so that nothing is decided by its value.
    Parameter(Decimal),
    /// A part of the Julia constant, which is such a number too.
    Julia(u32, Decimal),
    Pi,
    E,
    Infinity,
    Gauge(Gauge),
}

impl Constant {
    pub fn exact(&self, gauges: &Gauges, precision: usize) -> Exact {
        match self {
            Self::Decimal(value) | Self::Parameter(value) | Self::Julia(_, value) => {
                Exact::from_decimal(value, precision)
            }
            Self::Pi => Exact::Finite(Big::pi(precision)),
            Self::E => Exact::Finite(Big::e(precision)),
            Self::Infinity => Exact::from_f64(f64::INFINITY, precision),
            Self::Gauge(gauge) => Exact::from_wide(gauges.read(*gauge), precision),
        }
    }
}

/// The kinds of leaf that a node depends on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Depends {
    pub point: bool,
    pub state: bool,
    pub offset: bool,
    pub carried: bool,
    pub gauge: bool,
}

#[derive(Clone, Debug)]
pub struct Graph {
    nodes: Vec<(Node, Depends)>,
    known: HashMap<Node, Id>,
    pub constants: Vec<Constant>,
    /// What takes the sign off a zero, by being added to it. Unless a language sets this, zeros keep their sign.
    pub unsigning_zero: Id,
    /// The tests of [`Self::choice`].
    choices: HashSet<Id>,
    folding: Option<Folding>,
}

/// The numbers of a graph that works out at once, in f64, whatever is the same for every pixel.
#[derive(Clone, Debug, Default)]
struct Folding {
    values: HashMap<Id, f64>,
    /// By the bits of their value.
    nodes: HashMap<u64, Id>,
}

macro_rules! binary {
    ($($name:ident $op:ident),*) => {
        $(pub fn $name(&mut self, a: Id, b: Id) -> Id { self.apply(Op::$op, &[a, b]) })*
    };
}

impl Default for Graph {
    fn default() -> Self {
        let mut graph = Self {
            nodes: Vec::new(),
            known: HashMap::new(),
            constants: Vec::new(),
            unsigning_zero: Id::ZERO,
            choices: HashSet::new(),
            folding: None,
        };
        graph.literal(0.0);
        graph.literal(1.0);
        graph
    }
}

impl Graph {
    /// For a language whose numbers are doubles. Its shader's text then depends on them.
    pub fn folding() -> Self {
        Self { folding: Some(Folding::default()), ..Self::default() }
    }

    pub fn stop_folding(&mut self) {
        self.folding = None;
    }

    /// A node's value, if this graph is folding and has worked it out.
    pub fn known(&self, id: Id) -> Option<f64> {
        let folding = self.folding.as_ref()?;
        match self.node(id) {
            Node::Leaf(Leaf::Literal(bits)) => Some(f64::from_bits(bits)),
            _ => folding.values.get(&id).copied(),
        }
    }

    /// Equal values share a node, unless `exact` says that one has more digits than a float.
    fn known_node(&mut self, value: f64, exact: Option<Decimal>) -> Id {
        if exact.is_none() && (value == 0.0 || value == 1.0) {
            return self.literal(value);
        }
        let shared = self.folding.as_ref().and_then(|folding| folding.nodes.get(&value.to_bits()).copied());
        let serves = |id: &Id| exact.is_none() || self.decimal(*id) == exact;
        if let Some(id) = shared.filter(serves) {
            return id;
        }
        let id = self.fresh_constant(Constant::Decimal(exact.unwrap_or_else(|| Decimal::from_f64(value))));
        if let Some(folding) = &mut self.folding {
            folding.values.insert(id, value);
            folding.nodes.entry(value.to_bits()).or_insert(id);
        }
        id
    }

    /// The result, if it is known. Else turns a -0 into 0 where only its size will matter.
    fn fold(&mut self, op: Op, arguments: &mut [Id; 3]) -> Option<Id> {
        let values = arguments.map(|id| self.known(id));
        if let [Some(a), Some(b), Some(c)] = values
            && !matches!(op, Op::Entry(_) | Op::InTrap(_) | Op::Select)
            && let value = f64::apply(op, [&a, &b, &c], &Tables::default())
            && value.is_finite()
        {
            return Some(self.known_node(value, None));
        }
        for (argument, value) in arguments.iter_mut().zip(values) {
            if value == Some(0.0) && matches!(op, Op::Add | Op::Sub | Op::Mul) {
                *argument = Id::ZERO;
            }
        }
        None
    }

    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    pub fn node(&self, id: Id) -> Node {
        self.nodes[id.index()].0
    }

    pub fn depends(&self, id: Id) -> Depends {
        self.nodes[id.index()].1
    }

    fn intern(&mut self, node: Node, depends: Depends) -> Id {
        *self.known.entry(node).or_insert_with(|| {
            self.nodes.push((node, depends));
            Id(self.nodes.len() as u32 - 1)
        })
    }

    pub fn leaf(&mut self, leaf: Leaf) -> Id {
        let depends = Depends {
            point: matches!(leaf, Leaf::Point(_)),
            state: matches!(leaf, Leaf::State(_)),
            offset: matches!(leaf, Leaf::Offset(_)),
            carried: matches!(leaf, Leaf::Carried(_) | Leaf::Count),
            gauge: matches!(leaf, Leaf::Constant(index) if matches!(self.constants[index as usize], Constant::Gauge(_))),
        };
        self.intern(Node::Leaf(leaf), depends)
    }

    pub fn literal(&mut self, value: f64) -> Id {
        self.leaf(Leaf::Literal(value.to_bits()))
    }

    /// Each constant gets a node of its own, so changing a number leaves the shader's text as it was.
    pub fn constant(&mut self, value: Constant) -> Id {
        match value {
            Constant::Decimal(exact) if self.folding.is_some() && exact.to_f64().is_finite() => {
                let value = exact.to_f64();
                self.known_node(value, Some(exact).filter(|exact| *exact != Decimal::from_f64(value)))
            }
            value => self.fresh_constant(value),
        }
    }

    fn fresh_constant(&mut self, value: Constant) -> Id {
        self.constants.push(value);
        self.leaf(Leaf::Constant(self.constants.len() as u32 - 1))
    }

    pub fn number(&mut self, value: f64) -> Id {
        let is_infinite = value == f64::INFINITY;
        self.constant(if is_infinite { Constant::Infinity } else { Constant::Decimal(Decimal::from_f64(value)) })
    }

    pub fn gauge(&mut self, gauge: Gauge) -> Id {
        self.constant(Constant::Gauge(gauge))
    }

    /// The value of a node that is a plain number.
    pub fn decimal(&self, id: Id) -> Option<Decimal> {
        match self.node(id) {
            Node::Leaf(Leaf::Literal(bits)) => Some(Decimal::from_f64(f64::from_bits(bits))),
            Node::Leaf(Leaf::Constant(index)) => match &self.constants[index as usize] {
                Constant::Decimal(value) => Some(value.clone()),
                _ => None,
            },
            _ => None,
        }
    }

    /// The same, but also for a number that may be dragged.
    pub fn present_value(&self, id: Id) -> Option<Decimal> {
        match self.node(id) {
            Node::Leaf(Leaf::Constant(index))
                if let Constant::Parameter(value) | Constant::Julia(_, value) = &self.constants[index as usize] =>
            {
                Some(value.clone())
            }
            _ => self.decimal(id),
        }
    }

    pub fn apply(&mut self, op: Op, arguments: &[Id]) -> Id {
        let mut all = [Id::ZERO; 3];
        all[..arguments.len()].copy_from_slice(arguments);
        if self.folding.is_some()
            && let Some(id) = self.fold(op, &mut all)
        {
            return id;
        }
        if matches!(op, Op::Add | Op::Mul | Op::And | Op::Or) {
            all[..2].sort();
        }
        if let Some(id) = self.without_negation(op, all) {
            return id;
        }
        match (op, all) {
            (Op::Add | Op::Or, [Id::ZERO, other, _]) | (Op::Mul | Op::And, [Id::ONE, other, _]) => other,
            (Op::Sub, [other, Id::ZERO, _]) | (Op::Div, [other, Id::ONE, _]) => other,
            (Op::Sub, [Id::ZERO, other, _]) => self.neg(other),
            (Op::Mul | Op::And | Op::Neg | Op::Abs, [Id::ZERO, ..]) | (Op::Not, [Id::ONE, ..]) => Id::ZERO,
            (Op::Not, [Id::ZERO, ..]) | (Op::Or | Op::Abs, [Id::ONE, ..]) => Id::ONE,
            (Op::Select, [Id::ONE, chosen, _] | [Id::ZERO, _, chosen]) => chosen,
            (Op::Select, [_, chosen, other]) if chosen == other => chosen,
            _ => {
                let any = |has: fn(Depends) -> bool| all.iter().any(|&id| has(self.depends(id)));
                let depends = Depends {
                    point: any(|on| on.point),
                    state: any(|on| on.state),
                    offset: any(|on| on.offset),
                    carried: any(|on| on.carried),
                    gauge: any(|on| on.gauge),
                };
                self.intern(Node::Apply(op, all), depends)
            }
        }
    }

    /// Moves a negation outwards, until a sum takes it up. None of this changes any rounding.
    fn without_negation(&mut self, op: Op, [a, b, _]: [Id; 3]) -> Option<Id> {
        let negated = |id: Id| match self.node(id) {
            Node::Apply(Op::Neg, [inner, ..]) => Some(inner),
            Node::Leaf(Leaf::Literal(bits)) if op == Op::Mul && f64::from_bits(bits) == -1.0 => Some(Id::ONE),
            _ => None,
        };
        match (op, (a, negated(a)), (b, negated(b))) {
            (Op::Neg, (_, Some(inner)), _) => Some(inner),
            (Op::Add, (other, _), (_, Some(inner))) | (Op::Add, (_, Some(inner)), (other, _)) if other != Id::ZERO => {
                Some(self.sub(other, inner))
            }
            (Op::Sub, (other, _), (_, Some(inner))) => Some(self.add(other, inner)),
            (Op::Mul, (other, _), (_, Some(inner))) | (Op::Mul, (_, Some(inner)), (other, _)) => {
                let product = self.mul(other, inner);
                Some(self.neg(product))
            }
            _ => None,
        }
    }

    binary!(add Add, sub Sub, mul Mul, div Div, less Less, less_equal LessEqual, equal Equal, and And, or Or);
    binary!(hypot Hypot, atan2 Atan2);

    /// `a < b`, where that only chooses between two ways to one value. It may come out either way near a tie.
    pub fn choice(&mut self, a: Id, b: Id) -> Id {
        let test = self.less(a, b);
        self.choices.insert(test);
        test
    }

    pub fn is_choice(&self, test: Id) -> bool {
        self.choices.contains(&test)
    }

    pub fn unary(&mut self, op: Op, a: Id) -> Id {
        self.apply(op, &[a])
    }

    pub fn neg(&mut self, a: Id) -> Id {
        self.unary(Op::Neg, a)
    }

    pub fn abs(&mut self, a: Id) -> Id {
        self.unary(Op::Abs, a)
    }

    pub fn not(&mut self, a: Id) -> Id {
        self.unary(Op::Not, a)
    }

    pub fn select(&mut self, test: Id, then: Id, otherwise: Id) -> Id {
        self.apply(Op::Select, &[test, then, otherwise])
    }

    pub fn scale(&mut self, a: Id, factor: f64) -> Id {
        let factor = self.literal(factor);
        self.mul(a, factor)
    }

    /// a b + c d
    pub fn dot(&mut self, [a, b]: [Id; 2], [c, d]: [Id; 2]) -> Id {
        let (first, second) = (self.mul(a, b), self.mul(c, d));
        self.add(first, second)
    }

    /// a b - c d
    pub fn cross(&mut self, [a, b]: [Id; 2], [c, d]: [Id; 2]) -> Id {
        let (first, second) = (self.mul(a, b), self.mul(c, d));
        self.sub(first, second)
    }

    /// The sum of the sizes of some values.
    pub fn total_size(&mut self, values: impl IntoIterator<Item = Id>) -> Id {
        values.into_iter().fold(Id::ZERO, |sum, value| {
            let size = self.abs(value);
            self.add(sum, size)
        })
    }

    /// `a` less the nearest whole number.
    pub fn off_whole(&mut self, a: Id) -> Id {
        let half = self.literal(0.5);
        let raised = self.add(a, half);
        let nearest = self.unary(Op::Floor, raised);
        self.sub(a, nearest)
    }

    /// The nodes that `outputs` need, in order, not looking behind those for which `stop` holds.
    pub fn needed_until(&self, outputs: &[Id], mut stop: impl FnMut(Id) -> bool) -> Vec<Id> {
        let mut needed = vec![false; self.size()];
        outputs.iter().for_each(|id| needed[id.index()] = true);
        let mut found = Vec::new();
        for id in (0..self.size() as u32).rev().map(Id) {
            if needed[id.index()] {
                found.push(id);
                if let Node::Apply(op, arguments) = self.node(id)
                    && !stop(id)
                {
                    arguments[..op.arity()].iter().for_each(|id| needed[id.index()] = true);
                }
            }
        }
        found.reverse();
        found
    }

    pub fn needed(&self, outputs: &[Id]) -> Vec<Id> {
        self.needed_until(outputs, |_| false)
    }

    /// The state that `outputs` depend on, over any number of passes. `next` gives what a part may become.
    pub fn states_behind(&self, outputs: &[Id], next: impl Fn(usize) -> Vec<Id>) -> Vec<usize> {
        let mut seen = vec![false; self.size()];
        let mut found = Vec::new();
        let mut open = outputs.to_vec();
        while let Some(id) = open.pop() {
            match self.node(id) {
                _ if std::mem::replace(&mut seen[id.index()], true) => {}
                Node::Leaf(Leaf::State(index)) => {
                    found.push(index as usize);
                    open.extend(next(index as usize));
                }
                Node::Apply(_, arguments) => open.extend(arguments),
                Node::Leaf(_) => {}
            }
        }
        found.sort_unstable();
        found
    }

    /// `outputs`, with leaves replaced.
    pub fn substitute(&mut self, outputs: &[Id], replacements: &HashMap<Leaf, Id>) -> Vec<Id> {
        let replacements = replacements.iter().map(|(&leaf, &id)| (self.leaf(leaf), id)).collect();
        self.replace(outputs, &replacements)
    }

    /// `outputs`, with nodes replaced.
    pub fn replace(&mut self, outputs: &[Id], replacements: &HashMap<Id, Id>) -> Vec<Id> {
        let mut copies = vec![Id::ZERO; self.size()];
        for id in self.needed_until(outputs, |id| replacements.contains_key(&id)) {
            copies[id.index()] = match (replacements.get(&id), self.node(id)) {
                (Some(&replacement), _) => replacement,
                (None, Node::Leaf(_)) => id,
                (None, Node::Apply(_, [a, b, _])) if self.is_choice(id) => {
                    self.choice(copies[a.index()], copies[b.index()])
                }
                (None, Node::Apply(op, arguments)) => self.apply(op, &arguments.map(|id| copies[id.index()])),
            };
        }
        outputs.iter().map(|id| copies[id.index()]).collect()
    }
}
