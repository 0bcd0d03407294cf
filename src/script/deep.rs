//! Derives the perturbed form of a script.
//!
//! The *core* is the state that decides the exit. A pixel carries its difference from the reference's core.
//! The rest of the state *rides* along in plain floats, reading the core's whole values.

use std::collections::HashMap;
use std::sync::Arc;

use super::lower::Lowered;
use super::program::{Outputs, Pace, Program};
use crate::number::Wide;
use crate::tape::{Deltas, Graph, Id, Input, Leaf, Linearized, Node, Registry, Scalar, Tables, Tape};

/// The most pairs of reals in a core that the skip table handles.
pub const MAX_SKIP_PAIRS: usize = 4;
/// The relative error allowed in one linear step; finer rungs shrink the radii that this gives.
pub const SKIP_TOLERANCE_LOG2: i32 = -24;

#[derive(Debug)]
pub struct DeepProgram {
    /// Its state is the core's differences, their tangents if wanted, then the riders.
    pub pixel: Program,
    /// Reals in the core, padded to an even number.
    pub core: usize,
    /// The uniforms that hold the reference's first core, and the one that pixels rebase to.
    pub start: Vec<usize>,
    pub home: Vec<usize>,
    /// One step of the reference. Gives the next core, the exit test, the row, then the inputs of `linear`.
    pub reference: Tape,
    /// Values in a row. The first are the core's distance from home.
    pub columns: usize,
    /// Gives the derivatives by each real of the core and the point, then the bounds of [`Linearized`].
    /// There is none if every step must be taken.
    pub linear: Option<Tape>,
}

/// The state that `outputs` depend on, over any number of passes.
fn closure(lowered: &Lowered, outputs: &[Id]) -> Vec<usize> {
    let (mut seen, mut found, mut open) = (vec![false; lowered.graph.size()], Vec::new(), outputs.to_vec());
    while let Some(id) = open.pop() {
        match lowered.graph.node(id) {
            _ if std::mem::replace(&mut seen[id.index()], true) => {}
            Node::Leaf(Leaf::State(index)) => {
                found.push(index as usize);
                open.push(lowered.next[index as usize]);
            }
            Node::Apply(_, arguments) => open.extend(arguments),
            Node::Leaf(_) => {}
        }
    }
    found.sort_unstable();
    found
}

/// The core and the riders, as indices of the script's state.
pub fn split_state(lowered: &Lowered) -> (Vec<usize>, Vec<usize>) {
    let core = closure(lowered, &[lowered.exit, lowered.x[0], lowered.x[1]]);
    let riders = closure(lowered, &lowered.color).into_iter().filter(|index| core.binary_search(index).is_err());
    let riders = riders.collect();
    (core, riders)
}

/// Whether one pass from `core` gives numbers. It does not for Newton's method at 0.
fn can_step_from(graph: &mut Graph, next: &[Id], core: &[Id], tables: &Tables) -> bool {
    let replacements = core.iter().enumerate().map(|(index, &id)| (Leaf::State(index as u32), id)).collect();
    let outputs = graph.substitute(next, &replacements);
    let tape = Tape::cut(graph, &outputs, |id| match graph.node(id) {
        Node::Leaf(Leaf::Constant(index)) => Some(Input::Uniform(index as usize)),
        Node::Leaf(_) => Some(Input::Point(0)),
        Node::Apply(..) => None,
    });
    let values = tape.run(tables, 0, |input| match input {
        Input::Uniform(index) => graph.constants[index].exact(&[Wide::ZERO; 4], 64).wide().to_f64(),
        _ => 0.371,
    });
    values.iter().all(|value| value.is_finite())
}

impl DeepProgram {
    pub fn derive(lowered: &Lowered, tables: Arc<Tables>, paints: bool, slopes: bool) -> Self {
        let (core_indices, riders) = split_state(lowered);
        let core = core_indices.len().max(1).next_multiple_of(2);
        let scaled = if slopes { 3 * core } else { core };
        let mut graph = lowered.graph.clone();
        let g = &mut graph;

        // Renumber: the core becomes the first states, and each rider a value that only the pixel carries.
        let mut renamed = HashMap::new();
        for (place, &index) in core_indices.iter().enumerate() {
            renamed.insert(Leaf::State(index as u32), g.leaf(Leaf::State(place as u32)));
        }
        for (place, &index) in riders.iter().enumerate() {
            renamed.insert(Leaf::State(index as u32), g.leaf(Leaf::Carried((scaled + place) as u32)));
        }
        let pick = |list: &[Id], indices: &[usize]| indices.iter().map(|&index| list[index]).collect::<Vec<_>>();
        let (mut start, mut next) = (pick(&lowered.start, &core_indices), pick(&lowered.next, &core_indices));
        start.resize(core, Id::ZERO);
        next.resize(core, Id::ZERO);
        let (next, exit) = (g.substitute(&next, &renamed), g.substitute(&[lowered.exit], &renamed)[0]);
        let rider_next = g.substitute(&pick(&lowered.next, &riders), &renamed);
        let results = g.substitute(&[&lowered.x[..], &[Id::ZERO; 4], &lowered.color].concat(), &renamed);

        // Home is the start with the pixel's own part at 0: for most formulas, the critical point.
        let is_zero = |g: &Graph, id: Id| g.decimal(id).is_some_and(|value| value.is_zero());
        start.iter_mut().filter(|id| is_zero(g, **id)).for_each(|id| *id = Id::ZERO);
        let mut home: Vec<Id> = start.iter().map(|&id| if g.depends(id).point { Id::ZERO } else { id }).collect();
        if !can_step_from(g, &next, &home, &tables) {
            home.clone_from(&start);
        }

        let (mut seeds, mut whole, mut at_home) = (HashMap::new(), HashMap::new(), HashMap::new());
        let mut columns = Registry::default();
        for part in 0..2 {
            let (point, offset) = (g.leaf(Leaf::Point(part)), g.leaf(Leaf::Offset(part)));
            seeds.insert(Leaf::Point(part), offset);
            whole.insert(Leaf::Point(part), g.add(point, offset));
        }
        at_home.clone_from(&whole);
        for (index, &home) in (0..).zip(&home) {
            let (state, difference) = (g.leaf(Leaf::State(index)), g.leaf(Leaf::Carried(index)));
            seeds.insert(Leaf::State(index), difference);
            whole.insert(Leaf::State(index), g.add(state, difference));
            at_home.insert(Leaf::State(index), g.add(home, difference));
            columns.place(g.sub(state, home));
        }

        let deltas = Deltas::derive(g, &[&start[..], &next, &[exit]].concat(), &seeds);
        let differences = |list: &[Id]| list.iter().map(|&id| deltas.value(id)).collect::<Vec<_>>();
        let mut outputs = Outputs {
            start: [differences(&start), g.substitute(&pick(&lowered.start, &riders), &whole)].concat(),
            step: [differences(&next), g.substitute(&rider_next, &whole), vec![deltas.test(g, exit)]].concat(),
            // A pixel rebases before it finishes.
            results: g.substitute(&results, &at_home),
        };
        if slopes {
            outputs.add_tangents(g, Leaf::Offset, Leaf::Carried, core);
        }

        let exact_nodes = g.size();
        let accumulates = rider_next.iter().any(|&id| g.depends(id).carried);
        let linearized = (!accumulates && core <= 2 * MAX_SKIP_PAIRS).then(|| {
            let inputs: Vec<Leaf> = (0..core as u32).map(Leaf::State).chain([0, 1].map(Leaf::Point)).collect();
            Linearized::of(g, &next, exit, &inputs, core, f64::from(SKIP_TOLERANCE_LOG2).exp2())
        });

        let graph = &graph;
        let mut linear_inputs = Registry::default();
        let linear = linearized.map(|Linearized { columns, bounds }| {
            Tape::cut(graph, &[columns.concat(), bounds.concat()].concat(), |id| {
                (id.index() < exact_nodes).then(|| Input::Row(linear_inputs.place(id)))
            })
        });

        let pace = |id: Id, columns: &mut Registry| match (graph.node(id), graph.depends(id)) {
            (Node::Leaf(Leaf::Carried(index)), _) => Pace::Given(Input::State(index as usize)),
            (_, on) if on.carried || on.offset && on.state => Pace::PerStep,
            (_, on) if on.offset => Pace::PerPixel,
            (_, on) if on.state => Pace::Given(match (0..core).find(|&i| next[i] == id && home[i] == Id::ZERO) {
                Some(index) => Input::NextRow(index),
                None => Input::Row(columns.place(id)),
            }),
            _ => Pace::PerPicture,
        };
        // Visiting the pixel's step finds the columns that the reference must give.
        Tape::cut(graph, &outputs.step, |id| {
            (!matches!(pace(id, &mut columns), Pace::PerStep)).then_some(Input::Count)
        });

        let mut uniforms = Registry::default();
        let wanted = [&next[..], &[exit], &columns.nodes, &linear_inputs.nodes].concat();
        let reference = Tape::cut(graph, &wanted, |id| match graph.node(id) {
            Node::Leaf(Leaf::State(index)) => Some(Input::State(index as usize)),
            _ => (!graph.depends(id).state).then(|| Input::Uniform(uniforms.place(id))),
        });
        let [start_at, home_at] = [&start, &home].map(|list| list.iter().map(|&id| uniforms.place(id)).collect());
        let pixel = Program::cut(graph, &outputs, tables, uniforms, |id| pace(id, &mut columns));
        Self {
            pixel: Program { paints, slopes, ..pixel },
            core,
            start: start_at,
            home: home_at,
            reference,
            columns: columns.nodes.len(),
            linear,
        }
    }
}
