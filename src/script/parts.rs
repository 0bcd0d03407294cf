//! Sorts a script's state, and chooses the state that pixels rebase to.
//!
//! The *core* is the state that decides the exit. A pixel carries its difference from the reference's core.
//! The rest of the state *rides* along in plain floats, reading the core's whole values.

use std::collections::HashMap;

use crate::number::Decimal;
use crate::script::lower::{Lowered, Pass};
use crate::tape::{Constant, Gauges, Graph, Id, Input, Leaf, Node, Tables, Tape, tangents};

/// Each part of a point at which a formula is tried. It is nothing special.
const TRIAL_VALUE: f64 = 0.371;
/// A slope below this there is taken to be 0.
const FLAT: f64 = 1e-9;

/// The state that `outputs` depend on, over any number of passes.
fn closure(lowered: &Lowered, outputs: &[Id]) -> Vec<usize> {
    lowered.graph.states_behind(outputs, |index| lowered.passes.iter().map(|pass| pass.next[index]).collect())
}

/// The core and the riders, as indices of the script's state.
pub fn split_state(lowered: &Lowered) -> (Vec<usize>, Vec<usize>) {
    let deciding: Vec<Id> = lowered.passes.iter().map(|pass| pass.exit).chain(lowered.x).collect();
    let core = closure(lowered, &deciding);
    let mut riders = closure(lowered, &lowered.results());
    riders.retain(|index| core.binary_search(index).is_err());
    (core, riders)
}

/// Whether the state that pixels rebase to is a critical point, wherever the parameters are dragged.
pub fn has_critical_home(lowered: &Lowered, tables: &Tables) -> bool {
    let g = &mut lowered.graph.clone();
    for (index, constant) in (0..).zip(&mut g.constants) {
        if matches!(constant, Constant::Parameter(_))
            && lowered.graph.node(lowered.time) != Node::Leaf(Leaf::Constant(index))
        {
            *constant = Constant::Parameter(Decimal::from_f64(TRIAL_VALUE));
        }
    }
    Parts::of(g, lowered, 1).home(g, lowered.critical, tables).1
}

/// A script with its state renumbered: the core is the first states, padded to an even number,
/// and each rider is a value that only the pixel carries.
pub struct Parts {
    pub core: usize,
    /// Where the riders come among the values that a pixel carries.
    pub first_rider: usize,
    pub start: Vec<Id>,
    pub rider_start: Vec<Id>,
    /// Of the core.
    pub passes: Vec<Pass>,
    pub rider_steps: Vec<Vec<Id>>,
    pub results: Vec<Id>,
    /// How many of the first riders the potential may read.
    pub potential_riders: usize,
}

impl Parts {
    /// The riders come after `vectors` times the core.
    pub fn of(g: &mut Graph, lowered: &Lowered, vectors: usize) -> Self {
        let (core_indices, riders) = split_state(lowered);
        let core = core_indices.len().max(1).next_multiple_of(2);
        let first_rider = vectors * core;
        let mut renamed = HashMap::new();
        for (place, &index) in core_indices.iter().enumerate() {
            renamed.insert(Leaf::State(index as u32), g.leaf(Leaf::State(place as u32)));
        }
        for (place, &index) in riders.iter().enumerate() {
            renamed.insert(Leaf::State(index as u32), g.leaf(Leaf::Carried((first_rider + place) as u32)));
        }
        let pick = |list: &[Id], indices: &[usize]| indices.iter().map(|&index| list[index]).collect::<Vec<_>>();
        let core_of = |list: &[Id]| [pick(list, &core_indices), vec![Id::ZERO; core - core_indices.len()]].concat();
        let is_zero = |id: Id| lowered.graph.decimal(id).is_some_and(|value| value.is_zero());
        let renamed_pass = |pass: &Pass| Pass {
            next: g.substitute(&core_of(&pass.next), &renamed),
            exit: g.substitute(&[pass.exit], &renamed)[0],
        };
        let read = closure(lowered, &lowered.potential);
        Self {
            core,
            first_rider,
            start: core_of(&lowered.start).into_iter().map(|id| if is_zero(id) { Id::ZERO } else { id }).collect(),
            rider_start: pick(&lowered.start, &riders),
            passes: lowered.passes.iter().map(renamed_pass).collect(),
            rider_steps: lowered.passes.iter().map(|pass| g.substitute(&pick(&pass.next, &riders), &renamed)).collect(),
            results: g.substitute(&lowered.results(), &renamed),
            potential_riders: riders.iter().rposition(|index| read.contains(index)).map_or(0, |last| last + 1),
        }
    }

    /// The state that pixels rebase to, and whether it is a critical point. That is where they lose their digits,
    /// so one is taken if the script names any.
    pub fn home(&self, g: &mut Graph, named: Option<[Id; 2]>, tables: &Tables) -> (Vec<Id>, bool) {
        let shared: Vec<Id> = self.start.iter().map(|&id| if g.depends(id).point { Id::ZERO } else { id }).collect();
        let is_nonzero = |id: &Id| g.decimal(*id).is_none_or(|value| !value.is_zero());
        let named = named.filter(|z| z.iter().any(is_nonzero)).map(|z| [&z[..], &shared[2..]].concat());
        let candidates = named.into_iter().chain([shared.clone(), vec![Id::ZERO; self.core]]);
        let seeds = [0, 1].map(|part| HashMap::from([(Leaf::State(part), Id::ONE)]));
        for candidate in candidates {
            let mut is_flat = |pass: &Pass| {
                let slopes = seeds.each_ref().map(|seeds| tangents(g, &pass.next[..2], seeds)).concat();
                values_at(g, &slopes, &candidate, tables).iter().all(|slope| slope.abs() < FLAT)
            };
            if self.passes.iter().any(&mut is_flat) && self.can_step_from(g, &candidate, tables) {
                return (candidate, true);
            }
        }
        (if self.can_step_from(g, &shared, tables) { shared } else { self.start.clone() }, false)
    }

    /// Whether one pass from `core` gives numbers. It does not for Newton's method at 0.
    fn can_step_from(&self, g: &mut Graph, core: &[Id], tables: &Tables) -> bool {
        self.passes.iter().all(|pass| values_at(g, &pass.next, core, tables).iter().all(|value| value.is_finite()))
    }
}

fn values_at(graph: &mut Graph, outputs: &[Id], core: &[Id], tables: &Tables) -> Vec<f64> {
    let replacements = (0..).map(Leaf::State).zip(core.iter().copied()).collect();
    let outputs = graph.substitute(outputs, &replacements);
    let tape = Tape::cut(graph, &outputs, |id| match graph.node(id) {
        Node::Leaf(Leaf::Constant(index)) => Some(Input::Uniform(index as usize)),
        Node::Leaf(_) => Some(Input::Point(0)),
        Node::Apply(..) => None,
    });
    tape.run(tables, 0, |input| match input {
        Input::Uniform(index) => graph.constants[index].exact(&Gauges::NONE, 64).to_f64(),
        _ => TRIAL_VALUE,
    })
}
