//! Derives the perturbed form of a script.

use std::collections::HashMap;
use std::sync::OnceLock;

use super::lower::{Lowered, Pass};
use super::parts::{Parts, split_state};
use super::program::{Cutter, Kind, Moving, Outputs, Pace, Program};
use super::risk::watched_parts;
use crate::number::{Decimal, Exact};
use crate::tape::{
    Deltas, Gauges, Graph, Id, Input, Leaf, Linearized, Node, Registry, Routine, Tape, Watched, may_cancel, split,
};

/// The most pairs of reals in a core that the BLA table handles.
pub const MAX_SKIP_PAIRS: usize = 4;
/// The relative error allowed in one linear step; finer rungs shrink the radii that this gives.
pub const SKIP_TOLERANCE_LOG2: i32 = -24;

#[derive(Debug)]
pub struct DeepProgram {
    /// Its state is the core's differences; their tangents, and their spread and error, if wanted; then the riders.
    pub pixel: Program,
    /// One for each of the pixel's steps.
    pub passes: Vec<DeepPass>,
    /// Reals in the core, padded to an even number.
    pub core: usize,
    /// The uniforms that hold the reference's first core, and the one that pixels rebase to.
    pub start: Vec<usize>,
    pub home: Vec<usize>,
    pub home_is_critical: bool,
    /// Whether the step before an exit must be taken too, for the sake of what rides along.
    pub recalls_two_steps: bool,
    routines: OnceLock<DeepRoutines>,
}

#[derive(Debug)]
pub struct DeepPass {
    /// One step of the reference. Gives the next core, the exit test, the row, then the inputs of `linear`.
    pub reference: Tape,
    /// Values in the row. The first are the core's distance from home.
    pub columns: usize,
    /// Gives the derivatives by each real of the core and the point, then the bends, those by the point, and the kinks of [`Linearized`].
    /// There is none if every step must be taken.
    pub linear: Option<Tape>,
    /// The pixel's step with no exit test.
    untested: Tape,
    /// The step of a pixel that has left the reference, and holds its distance from home.
    alone: Tape,
}

/// One of each for each pass.
#[derive(Debug)]
pub struct DeepRoutines {
    pub untested: Vec<Routine>,
    pub alone: Vec<Routine>,
}

/// What stands for each leaf, in the forms of a step.
struct Leaves {
    /// Each part of the core, with the pixel's difference from it.
    core: Vec<(Leaf, Id)>,
    deltas: Deltas,
    /// The pixel's own value, beside the reference and at home.
    whole: HashMap<Leaf, Id>,
    at_home: HashMap<Leaf, Id>,
}

impl Leaves {
    fn new(g: &mut Graph, home: &[Id]) -> Self {
        let core: Vec<(Leaf, Id)> =
            (0..home.len() as u32).map(|i| (Leaf::State(i), g.leaf(Leaf::Carried(i)))).collect();
        let point = [0, 1].map(|part| (Leaf::Point(part), g.leaf(Leaf::Offset(part))));
        let mut whole = HashMap::new();
        for &(leaf, difference) in core.iter().chain(&point) {
            let base = g.leaf(leaf);
            whole.insert(leaf, g.add(base, difference));
        }
        let mut at_home = whole.clone();
        at_home.extend(core.iter().zip(home).map(|(&(leaf, difference), &home)| (leaf, g.add(home, difference))));
        let deltas = Deltas::new(g, &core.iter().chain(&point).copied().collect());
        Self { core, deltas, whole, at_home }
    }

    /// The differences of the next core, and the pixel's exit test.
    fn perturbed(&self, g: &mut Graph, pass: &Pass, is_home_zero: bool) -> (Vec<Id>, Id) {
        let mut deltas = self.deltas.clone();
        let mut differences = deltas.derive(g, &pass.next);
        if may_cancel(g, &pass.next)
            && let Some(better) = split(g, &deltas, &pass.next, &self.core, !is_home_zero)
        {
            deltas.improve(&pass.next, &better);
            differences = better;
        }
        deltas.derive(g, &[pass.exit]);
        (differences, deltas.test(g, pass.exit))
    }

    /// `outputs` for a pixel on its own. What depends on the point alone is still the reference's value plus a
    /// difference, since a float may not tell the point from the reference's where that matters.
    fn alone(&self, g: &mut Graph, outputs: &[Id]) -> Vec<Id> {
        let is_of_point = |g: &Graph, id: Id| g.depends(id).point && !g.depends(id).state && !g.depends(id).carried;
        let mut of_point = g.needed_until(outputs, |id| is_of_point(g, id));
        of_point.retain(|&id| is_of_point(g, id));
        let differences = self.deltas.clone().derive(g, &of_point);
        let mut replacements = HashMap::new();
        for (id, difference) in of_point.into_iter().zip(differences) {
            let is_test = matches!(g.node(id), Node::Apply(op, _) if op.is_test());
            replacements.insert(id, if is_test { difference } else { g.add(id, difference) });
        }
        replacements.extend(self.core.iter().map(|&(leaf, _)| (g.leaf(leaf), self.at_home[&leaf])));
        g.replace(outputs, &replacements)
    }
}

/// The pixel's side of a script: its perturbed steps, and after them its steps alone.
fn pixel_outputs(g: &mut Graph, parts: &Parts, home: &[Id], kind: &Kind, watched: &[usize]) -> Outputs {
    let mut leaves = Leaves::new(g, home);
    leaves.deltas.keeps_small_norms = kind.is_watched;
    let start = [leaves.deltas.clone().derive(g, &parts.start), g.substitute(&parts.rider_start, &leaves.whole)];
    // A pixel rebases before it finishes.
    let results = g.substitute(&parts.results, &leaves.at_home);
    let mut outputs = Outputs { start: start.concat(), steps: Vec::new(), results };
    for (pass, riders) in parts.passes.iter().zip(&parts.rider_steps) {
        let (differences, exit) = leaves.perturbed(g, pass, home.iter().all(|&id| id == Id::ZERO));
        outputs.steps.push([differences, g.substitute(riders, &leaves.whole), vec![exit]].concat());
    }
    for (pass, riders) in parts.passes.iter().zip(&parts.rider_steps) {
        let mut step = leaves.alone(g, &[&pass.next[..], riders, &[pass.exit]].concat());
        step.iter_mut().zip(home).for_each(|(value, &home)| *value = g.sub(*value, home));
        outputs.steps.push(step);
    }
    let core = parts.core;
    outputs.widen(core, parts.first_rider - core);
    if kind.slopes {
        let riders = parts.potential_riders;
        let end = parts.first_rider + parts.rider_start.len();
        outputs.widen(end, 2 * riders);
        let of_core = (0..core).map(|index| Moving { index, tangents: [core + index, 2 * core + index] });
        let of_riders =
            (0..riders).map(|i| Moving { index: parts.first_rider + i, tangents: [end + i, end + riders + i] });
        outputs.add_tangents(g, Leaf::Offset, Leaf::Carried, &of_core.chain(of_riders).collect::<Vec<_>>());
    }
    if kind.is_watched {
        let first_error = parts.first_rider - core;
        let part = |&index: &usize| Watched { index, spread: first_error - core + index, error: first_error + index };
        outputs.add_watch(g, [Leaf::Offset, Leaf::Carried], watched.iter().map(part).collect(), parts.passes.len());
    }
    outputs
}

/// How often a node of the pixel's side is worked out. What reads the reference's state alone comes from its `row`.
fn pace(graph: &Graph, id: Id, row: impl FnOnce() -> Input) -> Pace {
    match (graph.node(id), graph.depends(id)) {
        (Node::Leaf(Leaf::Carried(index)), _) => Pace::Given(Input::State(index as usize)),
        // One reference serves pixels of many sizes.
        (_, on) if on.carried || on.state && (on.offset || on.gauge) => Pace::PerStep,
        (_, on) if on.offset => Pace::PerPixel,
        (_, on) if on.state => Pace::Given(row()),
        _ => Pace::PerPicture,
    }
}

/// Cuts the tapes of each pass from one graph.
struct PassCutter<'a> {
    graph: &'a Graph,
    cutter: Cutter<'a>,
    home: &'a [Id],
    /// The core less its home, which every row starts with.
    from_home: &'a [Id],
    /// The linear forms are worked out in floats, from the exact values of the nodes before this one.
    exact_nodes: usize,
    is_watched: bool,
}

fn pace_without_row(graph: &Graph, id: Id) -> Pace {
    pace(graph, id, || unreachable!("only a perturbed step reads the reference"))
}

impl PassCutter<'_> {
    /// A pixel's step beside the reference. What it reads of that is added to `columns`.
    fn perturbed(&mut self, pass: &Pass, outputs: &[Id], columns: &mut Registry) -> Tape {
        let graph = self.graph;
        let home = self.home;
        self.cutter.cut(outputs, |id| {
            let in_next_row = (0..home.len()).find(|&part| pass.next[part] == id && home[part] == Id::ZERO);
            pace(graph, id, || in_next_row.map_or_else(|| Input::Row(columns.place(id)), Input::NextRow))
        })
    }

    /// What it reads of the reference is added to `inputs`.
    fn linear(&self, Linearized { columns, bends, point_bends, kinks }: Linearized, inputs: &mut Registry) -> Tape {
        let outputs = [columns.concat(), bends.concat(), point_bends.concat(), kinks.concat()].concat();
        Tape::cut(self.graph, &outputs, |id| (id.index() < self.exact_nodes).then(|| Input::Row(inputs.place(id))))
    }

    fn reference(&mut self, outputs: &[Id]) -> Tape {
        let graph = self.graph;
        Tape::cut(graph, outputs, |id| match graph.node(id) {
            Node::Leaf(Leaf::State(index)) => Some(Input::State(index as usize)),
            _ => (!graph.depends(id).state).then(|| Input::Uniform(self.cutter.uniforms.place(id))),
        })
    }

    /// The pixel's tested step, and the pass's other tapes.
    fn pass(&mut self, pass: &Pass, step: &[Id], alone: &[Id], linearized: Option<Linearized>) -> (Tape, DeepPass) {
        let graph = self.graph;
        let mut columns = Registry::default();
        self.from_home.iter().for_each(|&id| _ = columns.place(id));
        let tested = self.perturbed(pass, step, &mut columns);
        let mut state = step[..step.len() - 1].to_vec();
        if let (true, Some(flag)) = (self.is_watched, state.last_mut()) {
            *flag = Id::ZERO;
        }
        let untested = self.perturbed(pass, &state, &mut columns);
        let alone = self.cutter.cut(alone, |id| pace_without_row(graph, id));
        let mut linear_inputs = Registry::default();
        let linear = linearized.map(|linearized| self.linear(linearized, &mut linear_inputs));
        let reference = self.reference(&[&pass.next[..], &[pass.exit], &columns.nodes, &linear_inputs.nodes].concat());
        (tested, DeepPass { reference, columns: columns.nodes.len(), linear, untested, alone })
    }
}

impl DeepProgram {
    pub fn derive(lowered: &Lowered, kind: Kind) -> Self {
        let mut graph = lowered.graph.clone();
        let g = &mut graph;
        let parts = Parts::of(g, lowered, kind.vectors());
        let (home, home_is_critical) = parts.home(g, lowered.critical, &kind.tables);
        let core_indices = split_state(lowered).0;
        let in_core = |index: usize| core_indices.partition_point(|&other| other < index);
        let watched: Vec<usize> = watched_parts(lowered).into_iter().map(in_core).collect();
        let outputs = pixel_outputs(g, &parts, &home, &kind, &watched);
        let state: Vec<Id> = (0..parts.core as u32).map(|index| g.leaf(Leaf::State(index))).collect();
        let from_home: Vec<Id> = state.into_iter().zip(&home).map(|(value, &home)| g.sub(value, home)).collect();
        let exact_nodes = g.size();
        let linearized = linearize(g, &parts, lowered.recalls_two_steps);

        let graph = &graph;
        let mut cutting = PassCutter {
            graph,
            cutter: Cutter::new(graph),
            home: &home,
            from_home: &from_home,
            exact_nodes,
            is_watched: kind.is_watched,
        };
        let (beside, alone) = outputs.steps.split_at(parts.passes.len());
        let cut = |(index, linearized): (usize, _)| {
            cutting.pass(&parts.passes[index], &beside[index], &alone[index], linearized)
        };
        let (steps, passes) = linearized.into_iter().enumerate().map(cut).unzip();

        let mut cutter = cutting.cutter;
        let [start, home] =
            [&parts.start, &home].map(|list| list.iter().map(|&id| cutter.uniforms.place(id)).collect());
        let errors = parts.first_rider - if kind.is_watched { parts.core } else { 0 }..parts.first_rider;
        let riders = parts.first_rider..parts.first_rider + parts.rider_start.len();
        Self {
            pixel: cutter.program(&outputs, steps, kind, |id| pace_without_row(graph, id)).laid_out(
                lowered,
                (0..parts.core).chain(errors).chain(riders).collect(),
                [parts.core, 2 * parts.core],
            ),
            passes,
            core: parts.core,
            start,
            home,
            home_is_critical,
            recalls_two_steps: lowered.recalls_two_steps,
            routines: OnceLock::new(),
        }
    }

    /// For a reference at `point`.
    pub fn uniforms_at(&self, point: [&Decimal; 2], gauges: &Gauges, precision: usize) -> Vec<Exact> {
        self.pixel.uniforms(gauges, &point.map(|part| Exact::from_decimal(part, precision)), precision)
    }

    pub fn can_skip(&self) -> bool {
        self.passes[0].linear.is_some()
    }

    pub fn routines(&self) -> &DeepRoutines {
        let compile = |tape: &Tape| Routine::step(tape, self.pixel.layout());
        self.routines.get_or_init(|| DeepRoutines {
            untested: self.passes.iter().map(|pass| compile(&pass.untested)).collect(),
            alone: self.passes.iter().map(|pass| compile(&pass.alone)).collect(),
        })
    }
}

/// The linear form of each pass, unless some rider needs every step.
fn linearize(g: &mut Graph, parts: &Parts, recalls_two_steps: bool) -> Vec<Option<Linearized>> {
    let accumulates = !recalls_two_steps && parts.rider_steps.concat().iter().any(|&id| g.depends(id).carried);
    let can_skip = !accumulates && parts.core <= 2 * MAX_SKIP_PAIRS;
    let inputs: Vec<Leaf> = (0..parts.core as u32).map(Leaf::State).chain([0, 1].map(Leaf::Point)).collect();
    let tolerance = f64::from(SKIP_TOLERANCE_LOG2).exp2();
    let of = |pass: &Pass| can_skip.then(|| Linearized::of(g, &pass.next, pass.exit, &inputs, parts.core, tolerance));
    parts.passes.iter().map(of).collect()
}
