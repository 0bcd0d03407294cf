//! Lowers an artwork to one graph.
//!
//! Real formulas are full of switches on their parameters, so all that is the same for every pixel is worked out here,
//! in the doubles that Fractint uses. Only what a pass really changes is carried.

use std::collections::HashMap;

use super::Artwork;
use super::coloring::{self, Ending, Watch};
use super::functions::{Pair, norm, not, select};
use super::machine::Machine;
use super::screen;
use super::types::Start;
use crate::error::quoted;
use crate::number::Decimal;
use crate::script::Mistake;
use crate::script::lower::{Lowered, Pass};
use crate::script::settings::{Screen, Settings};
use crate::tape::{Constant, Graph, Id, Leaf, Node};

/// After so many rounds of finding what changes, all is taken to.
const MOST_ROUNDS: usize = 12;
/// The parser gives z the first place.
const Z: usize = 0;
/// These are set afresh for each pixel.
const PER_PIXEL: [&str; 3] = ["pixel", "scrnpix", "whitesq"];

/// A loop over reals: the variables' parts, and then what the colouring watches.
struct Loop {
    start: Vec<Id>,
    /// As a pass finds them: a state leaf, or else the start.
    before: Vec<Id>,
    after: Vec<Id>,
    exit: Id,
}

fn constants(g: &mut Graph, parts: &[Decimal; 2]) -> Pair {
    parts.clone().map(|part| g.constant(Constant::Decimal(part)))
}

fn pairs_of(parts: &[Id], count: usize) -> Vec<Pair> {
    parts.as_chunks().0[..count].to_vec()
}

impl Artwork {
    /// The pixel's point, after any inversion.
    fn point(&self, g: &mut Graph) -> Pair {
        let point = [0, 1].map(|part| g.leaf(Leaf::Point(part)));
        let Some(inversion) = &self.rules.inversion else { return point };
        let center = constants(g, &inversion.center);
        let radius = g.constant(Constant::Decimal(inversion.radius.clone()));
        let offset = [0, 1].map(|part| g.sub(point[part], center[part]));
        let size = norm(g, offset);
        let factor = g.div(radius, size);
        [0, 1].map(|part| g.dot([offset[part], factor], [center[part], Id::ONE]))
    }

    /// A built-in type's c and first z.
    fn first_values(&self, g: &mut Graph, pixel: Pair, julia: Option<Pair>) -> [Pair; 2] {
        let rules = &self.rules;
        let p1 = constants(g, &rules.parameters[0]);
        let zero = [Id::ZERO; 2];
        let z = match (julia, rules.kind.start) {
            (Some(constant), _) => return [constant, pixel],
            (None, Start::Pixel) => pixel,
            (None, Start::Julia) => zero,
            (None, _) if rules.is_quick() || rules.starts_as_in_book() => p1,
            (None, Start::Shifted) => {
                let first = rules.first_z.as_ref().map_or(pixel, |z| constants(g, z));
                [0, 1].map(|part| g.add(first[part], p1[part]))
            }
        };
        [pixel, z]
    }

    /// Each variable before the start.
    fn presets(&self, g: &mut Graph, settings: &Settings) -> Vec<Pair> {
        let rules = &self.rules;
        let pixel = self.point(g);
        let julia = settings
            .julia
            .as_ref()
            .map(|constant| [0, 1].map(|part| g.constant(Constant::Julia(part, constant[part as usize].clone()))));
        let mut named: HashMap<String, Pair> = HashMap::from([("pixel".into(), pixel)]);
        for (number, parameter) in (1..).zip(&rules.parameters) {
            named.insert(format!("p{number}"), constants(g, parameter));
        }
        let is_mand = f64::from(rules.is_mand && julia.is_none());
        let reals = [
            ("pi", std::f64::consts::PI),
            ("e", std::f64::consts::E),
            ("maxit", settings.fractint.limit as f64),
            ("ismand", is_mand),
        ];
        named.extend(reals.map(|(name, value)| (name.into(), [g.number(value), Id::ZERO])));
        if self.reads_screen() {
            let values = settings.fractint.screen.clone().unwrap_or_else(Screen::usual).variables(g);
            named.extend(screen::NAMES.map(String::from).into_iter().zip(values));
        }
        if rules.kind.pass.is_some() {
            named.extend(["c".into(), "z".into()].into_iter().zip(self.first_values(g, pixel, julia)));
        } else if let Some(constant) = julia {
            // As when Fractint's space bar turns a formula into its Julia set.
            named.insert("p1".into(), constant);
        }
        self.code.names.iter().map(|(name, _)| named.get(name).copied().unwrap_or([Id::ZERO; 2])).collect()
    }

    /// One pass from some values, which a start that has overflowed leaves as they are. Also gives the exit test.
    fn pass(&self, machine: &mut Machine, before: &[Id], has_overflowed: Id, settings: &Settings) -> (Vec<Id>, Id) {
        let count = self.code.names.len();
        let memory = machine.run(&self.code.pass, pairs_of(before, count));
        let g = &mut machine.g;
        let old_z = pairs_of(before, count)[Z];
        let mut variables = memory.variables;
        variables[Z] = select(g, has_overflowed, old_z, variables[Z]);
        let stops = not(g, memory.goes_on);
        let overflows = g.or(memory.overflows, has_overflowed);
        let escapes = g.or(stops, overflows);

        let watch = Watch { rules: &self.rules, limit: settings.fractint.limit };
        let (watched, halts) = watch.pass(g, &before[2 * count..], [old_z, variables[Z]], escapes);
        ([variables.as_flattened(), &watched].concat(), g.or(escapes, halts))
    }

    /// Starts by hoping that nothing changes, and makes a state of each value that does.
    fn find_loop(&self, machine: &mut Machine, presets: Vec<Pair>, settings: &Settings) -> Loop {
        let started = machine.run(&self.code.start, presets);
        let watch = Watch { rules: &self.rules, limit: settings.fractint.limit };
        let start = [started.variables.as_flattened(), &watch.start(&mut machine.g)].concat();
        let mut is_state: Vec<bool> = (0..start.len()).map(|part| part / 2 == Z).collect();
        for round in 1.. {
            let value =
                |part: usize| if is_state[part] { machine.g.leaf(Leaf::State(part as u32)) } else { start[part] };
            let before: Vec<Id> = (0..start.len()).map(value).collect();
            let (after, exit) = self.pass(machine, &before, started.overflows, settings);
            let changing: Vec<usize> =
                (0..start.len()).filter(|&part| !is_state[part] && after[part] != start[part]).collect();
            if changing.is_empty() {
                return Loop { start, before, after, exit };
            }
            changing.into_iter().for_each(|part| is_state[part] = true);
            if round == MOST_ROUNDS {
                is_state.fill(true);
            }
        }
        unreachable!("once all is state, nothing more can change")
    }

    fn machine(&self) -> Machine<'_> {
        Machine { g: Graph::folding(), artwork: self, random_at: None }
    }

    /// The final z, and the colour.
    fn results(&self, g: &mut Graph, found: &Loop, presets: &[Pair], settings: &Settings) -> (Pair, [Id; 4]) {
        let z = pairs_of(&found.before, 1)[Z];
        let c = self.code.variable("c").map_or([Id::ZERO; 2], |index| presets[index]);
        let ending = Ending { z, c, watched: &found.before[2 * presets.len()..] };
        (z, coloring::color(g, &self.rules, settings.fractint.limit, &ending))
    }

    pub(in crate::script) fn lower(&self, settings: &Settings) -> Lowered {
        let mut machine = self.machine();
        let presets = self.presets(&mut machine.g, settings);
        let found = self.find_loop(&mut machine, presets.clone(), settings);
        let mut graph = machine.g;
        let (z, color) = self.results(&mut graph, &found, &presets, settings);
        graph.stop_folding();

        let live = found.states_behind(&graph, &[&z[..], &color, &[found.exit]].concat());
        let renamed: HashMap<Leaf, Id> =
            (0..).zip(&live).map(|(place, &part)| (Leaf::State(part as u32), graph.leaf(Leaf::State(place)))).collect();
        let of_live = |values: &[Id]| live.iter().map(|&part| values[part]).collect::<Vec<Id>>();
        let next = graph.substitute(&of_live(&found.after), &renamed);
        let others = graph.substitute(&[&color[..], &[found.exit]].concat(), &renamed);
        Lowered {
            time: graph.constant(Constant::Parameter(Decimal::default())),
            graph,
            start: of_live(&found.start),
            passes: vec![Pass { next, exit: others[4] }],
            order: vec![0],
            x: z,
            potential: z,
            color: std::array::from_fn(|channel| others[channel]),
            ..Lowered::default()
        }
    }

    /// What Fractint would take from other pixels: random numbers, and values that the last pixel left.
    pub(in crate::script) fn unseen_inputs(&self, settings: &Settings) -> Vec<Mistake> {
        let mut machine = self.machine();
        let presets = self.presets(&mut machine.g, settings);
        let found = self.find_loop(&mut machine, presets.clone(), settings);
        let random = machine.random_at.map(|at| {
            Mistake::new(at, "rand is not drawn: it is held at (0.5, 0.5)", "Fractint draws one stream for all pixels")
        });
        let carried = self.carried_variable(&mut machine, &found, presets, settings).map(|index| {
            let (name, at) = &self.code.names[index];
            let message = format!(
                "{} may be read before it is set, where Fractint carries it over from the last pixel",
                quoted(name)
            );
            Mistake::new(*at, message, "here each pixel starts afresh; set it before the colon")
        });
        random.into_iter().chain(carried).collect()
    }

    /// The parts that every pixel leaves at one constant, if the next then starts as the first did.
    /// Formulas give their parameters defaults in that way: `if (p1 == 0), p1 = 4, endif`.
    fn settled_parts(&self, machine: &mut Machine, found: &Loop, presets: &[Pair], settings: &Settings) -> Vec<bool> {
        let is_constant: Vec<bool> = found.after.iter().map(|&id| machine.g.known(id).is_some()).collect();
        let mut left = presets.to_vec();
        for (part, value) in left.as_flattened_mut().iter_mut().enumerate().filter(|(part, _)| is_constant[*part]) {
            *value = found.after[part];
        }
        let starts_alike = self.find_loop(machine, left, settings).start == found.start;
        is_constant.into_iter().map(|is_constant| is_constant && starts_alike).collect()
    }

    /// Runs the start and the first pass again, with a mark in each part that a pixel may leave changed.
    fn carried_variable(
        &self,
        machine: &mut Machine,
        found: &Loop,
        mut presets: Vec<Pair>,
        settings: &Settings,
    ) -> Option<usize> {
        if self.rules.kind.pass.is_some() {
            return None;
        }
        let is_harmless = self.settled_parts(machine, found, &presets, settings);
        for (part, preset) in presets.as_flattened_mut().iter_mut().enumerate() {
            if found.after[part] != *preset
                && !is_harmless[part]
                && !PER_PIXEL.contains(&self.code.names[part / 2].0.as_str())
            {
                *preset = machine.g.leaf(Leaf::Carried(part as u32));
            }
        }
        let marked = self.find_loop(machine, presets, settings);
        let (first, first_exit) = self.pass(machine, &marked.start, Id::ZERO, settings);
        let mut read = vec![first_exit];
        let deciding = [marked.exit, marked.after[0], marked.after[1]];
        read.extend(deciding);
        read.extend(marked.states_behind(&machine.g, &deciding).into_iter().map(|part| first[part]));
        machine.g.needed(&read).into_iter().find_map(|id| match machine.g.node(id) {
            Node::Leaf(Leaf::Carried(part)) => Some(part as usize / 2),
            _ => None,
        })
    }
}

impl Loop {
    /// The parts that `outputs` read, over any number of passes.
    fn states_behind(&self, graph: &Graph, outputs: &[Id]) -> Vec<usize> {
        graph.states_behind(outputs, |part| vec![self.after[part]])
    }
}
