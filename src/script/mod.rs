//! The M language, formulas in one line and Fractint's: source, syntax tree, graph, then tapes.

mod deep;
mod fall;
mod flatness;
pub mod fractint;
mod line;
mod lines;
mod lower;
mod mistake;
mod parse;
mod parts;
mod polynomial;
mod power;
mod program;
mod recognize;
mod risk;
mod scope;
mod settings;
pub mod stages;
pub mod syntax;
mod tables;
pub mod token;
mod value;
mod walk;

use std::ops::Range;
use std::sync::{Arc, OnceLock};

pub use deep::{DeepPass, DeepProgram, MAX_SKIP_PAIRS, SKIP_TOLERANCE_LOG2};
pub use fall::Fall;
pub use line::{Line, is_reserved};
pub use lines::{FIRST_MOVE, LEAST_LAST_MOVE, Lines, Parameters};
pub use mistake::Mistake;
pub use power::{Fold, Power};
#[cfg(test)]
pub use program::Cutter;
pub use program::{Kind, Program};
pub use recognize::Recognized;
pub use settings::{Settings, Watching};
pub use syntax::Expr;
pub use tables::Shapes;
pub use walk::Walk;

use glam::DVec2;

use crate::host::with_deep_stack;
use crate::number::Decimal;
use crate::tape::{Id, Leaf, Node, Op, Tables, Trap};
use crate::text::line_of;
use crate::view::View;
use flatness::Flatness;
use fractint::Artwork;
use lower::Lowered;
use syntax::Fractal;

const MAX_BYTES: usize = 1 << 20;
const MAX_NESTING: usize = 200;

/// An M script, some lines or a Fractint entry, that has been checked.
#[derive(Debug)]
pub struct Script {
    tree: Tree,
    tables: Arc<Tables>,
    pub warnings: Vec<Mistake>,
    /// Without a Julia constant, and with one.
    traits: [OnceLock<Traits>; 2],
    /// An operation that is lowered wrongly, to show that the reference notices.
    #[cfg(test)]
    pub planted_fault: OnceLock<Op>,
}

#[derive(Debug)]
enum Tree {
    M { source: String, fractal: Box<Fractal>, index: tables::Index },
    Lines(Lines),
    Fractint(Box<Artwork>),
}

/// A script as its parser left it.
pub enum Source<'a> {
    M(&'a Fractal, Shapes<'a>),
    Lines(&'a Lines),
    Fractint(&'a Artwork),
}

/// What holds of a script whatever its settings.
#[derive(Debug)]
pub struct Traits {
    pub flatness: Flatness,
    pub recognized: Option<Recognized>,
    /// Whether the picture changes with the time.
    pub is_animated: bool,
    /// Whether a step calls for a function beyond a square root.
    pub has_functions: bool,
    /// Whether a step divides by something that reads z.
    pub has_poles: bool,
    /// How many operations a step takes, and how many of those are functions.
    pub work: [usize; 2],
}

/// The rectangle that a script names.
pub struct Region {
    middle: DVec2,
    extent: DVec2,
}

impl Region {
    fn of(fractal: &Fractal) -> Self {
        let [from, to] = &fractal.region;
        let each = |combine: fn(&Decimal, &Decimal) -> Decimal| {
            DVec2::from([0, 1].map(|axis| combine(&from[axis], &to[axis]).to_f64()))
        };
        Self { middle: each(|a, b| (a + b).half()), extent: each(|a, b| b - a) }
    }

    /// `at` is where it stands in the source.
    fn check(&self, at: usize) -> Result<(), Mistake> {
        let size = self.extent.abs();
        let is_sound = size.min_element() >= 1e-300
            && size.max_element() <= 1e6
            && (self.middle / self.extent).abs().max_element() < 1e9
            && (1e-6..=1e6).contains(&(size.x / size.y));
        let hint = "give two opposite corners at most 1e6 apart, such as [<-2,-2>,<2,2>]";
        if is_sound { Ok(()) } else { Err(Mistake::new(at, "this region is empty, too thin or too large", hint)) }
    }

    /// NextFractal's view of it. The width is fixed, and the middle is divided by the extent, as its saved views expect.
    pub fn view(&self, translation: DVec2, zoom: f64, [width, height]: [u32; 2]) -> View {
        let center = self.middle / self.extent + translation;
        let mut view = View::at(center.x, center.y, 1.0);
        view.set_height((zoom * self.extent.y.abs() * f64::from(height) / f64::from(width)).into());
        view.stretch = (self.extent.x / self.extent.y).abs();
        view.flip_y = (self.extent.x < 0.0) != (self.extent.y < 0.0);
        view.rotate = if self.extent.x < 0.0 { 180.0 } else { 0.0 };
        view
    }
}

fn refuse_if_long(source: &str) -> Result<(), Mistake> {
    if source.len() > MAX_BYTES {
        return Err(Mistake::new(0, "this script is too long", "a script may hold at most 1 MB"));
    }
    Ok(())
}

/// Reads a part of `source` as a line: a step, or else a start.
pub fn parse_line(source: &str, part: Range<usize>, parameters: &Parameters, is_start: bool) -> Result<Line, Mistake> {
    refuse_if_long(source)?;
    with_deep_stack(|| {
        let line = line::parse(source, part, parameters, is_start)?;
        let alone = Lines { steps: vec![line.expr.clone()], parameters: parameters.clone(), ..Lines::default() };
        alone.lower(&Settings::default()).map(|_| line)
    })
}

/// A step from [`parse_line`] as fold(z)^p + c, if it is that.
pub fn power_of(step: &Expr) -> Option<Power> {
    let has_parameters = step.names().into_iter().any(|name| !is_reserved(name));
    let alone = Some(Script::from_lines(Lines { steps: vec![step.clone()], ..Lines::default() }))
        .filter(|_| !has_parameters)?;
    alone.traits(false).recognized.as_ref().map(|recognized| recognized.power)
}

impl Script {
    fn of(tree: Tree) -> Self {
        Self {
            tree,
            tables: Arc::default(),
            warnings: Vec::new(),
            traits: Default::default(),
            #[cfg(test)]
            planted_fault: OnceLock::new(),
        }
    }

    pub fn from_m(source: &str) -> Result<Self, Mistake> {
        refuse_if_long(source)?;
        with_deep_stack(|| {
            let (fractal, warnings) = parse::parse(source)?;
            let (tables, index) = tables::build(&fractal)?;
            Region::of(&fractal).check(fractal.region_at.0)?;
            lower::fractal(&fractal, &index, &Settings::default())?;
            let tree = Tree::M { source: source.to_owned(), fractal: Box::new(fractal), index };
            Ok(Self { tables: Arc::new(tables), warnings, ..Self::of(tree) })
        })
    }

    /// Each must have come from [`parse_line`].
    pub fn from_lines(lines: Lines) -> Self {
        Self::of(Tree::Lines(lines))
    }

    pub fn from_fractint(entry: fractint::Entry) -> Result<Self, fractint::Fault> {
        Ok(Self::of(Tree::Fractint(Box::new(with_deep_stack(|| Artwork::new(entry))?))))
    }

    pub fn artwork(&self) -> Option<&Artwork> {
        if let Tree::Fractint(artwork) = &self.tree { Some(artwork) } else { None }
    }

    /// Where a Fractint formula needs more than its own pixel.
    pub fn unseen_inputs(&self, settings: &Settings) -> Vec<Mistake> {
        self.artwork().map_or_else(Vec::new, |artwork| with_deep_stack(|| artwork.unseen_inputs(settings)))
    }

    /// Whether it gives colours of its own, in place of smooth counts.
    pub fn paints(&self) -> bool {
        self.lines().is_none()
    }

    fn lower(&self, settings: &Settings) -> Lowered {
        let lowered = with_deep_stack(|| match &self.tree {
            Tree::M { fractal, index, .. } => lower::fractal(fractal, index, settings),
            Tree::Lines(lines) => lines.lower(settings),
            Tree::Fractint(artwork) => Ok(artwork.lower(settings)),
        });
        #[cfg(test)]
        let lowered = lowered.map(|lowered| lowered.with_fault(self.planted_fault.get()));
        lowered.expect("names and types do not depend on the settings")
    }

    fn kind(&self, lowered: &Lowered, settings: &Settings, is_perturbed: bool) -> Kind {
        let tables =
            self.artwork().map_or_else(|| self.tables.clone(), |artwork| Arc::new(artwork.tables(&settings.fractint)));
        let is_watched = match settings.watching {
            Watching::WhereNeeded => risk::needs_watch(lowered, &tables, is_perturbed),
            watching => watching == Watching::Always,
        };
        Kind { tables, paints: self.paints(), slopes: settings.slopes, is_watched }
    }

    pub fn program(&self, settings: &Settings) -> Program {
        let lowered = self.lower(settings);
        Program::direct(&lowered, self.kind(&lowered, settings, false))
    }

    pub fn deep_program(&self, settings: &Settings) -> DeepProgram {
        let lowered = self.lower(settings);
        DeepProgram::derive(&lowered, self.kind(&lowered, settings, true))
    }

    pub fn as_written(&self) -> Source<'_> {
        match &self.tree {
            Tree::M { fractal, index, .. } => Source::M(fractal, Shapes { tables: &self.tables, index }),
            Tree::Lines(lines) => Source::Lines(lines),
            Tree::Fractint(artwork) => Source::Fractint(artwork),
        }
    }

    /// The text of an M script.
    pub fn source(&self) -> Option<&str> {
        if let Tree::M { source, .. } = &self.tree { Some(source) } else { None }
    }

    pub fn lines(&self) -> Option<&Lines> {
        if let Tree::Lines(lines) = &self.tree { Some(lines) } else { None }
    }

    fn fractal(&self) -> Option<&Fractal> {
        if let Tree::M { fractal, .. } = &self.tree { Some(fractal) } else { None }
    }

    pub fn traps(&self) -> &[Trap] {
        &self.tables.traps
    }

    /// The most passes that an M script's loop makes.
    pub fn passes(&self) -> Option<u64> {
        self.fractal().map(|fractal| fractal.bounds[1].saturating_sub(fractal.bounds[0]).into())
    }

    pub fn region(&self) -> Option<Region> {
        self.fractal().map(Region::of)
    }

    pub fn traits(&self, is_julia: bool) -> &Traits {
        self.traits[usize::from(is_julia)].get_or_init(|| {
            let julia = is_julia.then(|| [0.3, 0.7].map(Decimal::from_f64));
            let lowered = self.lower(&Settings { julia, ..Settings::default() });
            let graph = &lowered.graph;
            let steps = lowered.passes.iter().flat_map(|pass| pass.next.clone()).collect::<Vec<_>>();
            let exits: Vec<Id> = lowered.passes.iter().map(|pass| pass.exit).collect();
            let all = [&lowered.start[..], &steps, &exits, &lowered.color].concat();
            let in_step =
                graph.needed(&steps).into_iter().filter(|&id| graph.depends(id).state).map(|id| graph.node(id));
            let is_function = |node: Node| matches!(node, Node::Apply(op, _) if op.rule().weight > 1);
            let is_pole =
                |node: Node| matches!(node, Node::Apply(Op::Div, [_, divisor, _]) if graph.depends(divisor).state);
            Traits {
                flatness: flatness::flatness(&lowered),
                recognized: recognize::recognize(&lowered, is_julia, self.paints()),
                is_animated: graph.needed(&all).contains(&lowered.time),
                has_functions: in_step.clone().any(is_function),
                work: [in_step.clone().count(), in_step.clone().filter(|&node| is_function(node)).count()]
                    .map(|count| count.div_ceil(lowered.passes.len())),
                has_poles: in_step.clone().any(is_pole),
            }
        })
    }

    /// What keeps a Fractint entry from being exact at any depth, and what from skipping steps there.
    pub fn deep_obstacles(&self, settings: &Settings) -> [Option<&'static str>; 2] {
        let lowered = self.lower(settings);
        let (core, riders) = parts::split_state(&lowered);
        let graph = &lowered.graph;
        let rider_steps: Vec<Id> = riders.iter().map(|&index| lowered.passes[0].next[index]).collect();
        let is_rider =
            |id: Id| matches!(graph.node(id), Node::Leaf(Leaf::State(index)) if riders.contains(&(index as usize)));
        let accumulates = graph.needed(&rider_steps).into_iter().any(is_rider);
        let watches_period = graph.constants.iter().any(|constant| matches!(constant, crate::tape::Constant::Gauge(_)));
        let for_skipping = match core.len() > 2 * MAX_SKIP_PAIRS {
            true => Some("the formula carries more than four numbers from pass to pass"),
            false => accumulates.then_some("its colouring watches every pass"),
        };
        [watches_period.then_some("inside=period compares values to within a pixel"), for_skipping]
    }

    /// What keeps this script from being exact at any depth, and on which line.
    pub fn shallow_part(&self, settings: &Settings) -> Option<(usize, &'static str)> {
        let Tree::M { source, fractal, .. } = &self.tree else { return None };
        let lowered = self.lower(settings);
        let graph = &lowered.graph;
        let pass = &lowered.passes[0];
        let line = |at: syntax::At| line_of(source, at.0);
        let (core, riders) = parts::split_state(&lowered);
        let steps = |indices: &[usize]| indices.iter().map(|&index| pass.next[index]).collect::<Vec<Id>>();

        let orbit = graph.needed(&[steps(&core), steps(&riders), vec![pass.exit]].concat());
        if let Some(&at) = orbit.iter().find_map(|id| lowered.trap_tests.get(id)) {
            return Some((line(at), "a trap's edge is only known to double precision"));
        }
        // Whatever reads the point other than through the core sees it rounded to a float.
        let core_steps = steps(&core);
        let reads_point = |id: Id| {
            let nodes = graph.needed_until(&[id], |id| core_steps.contains(&id));
            nodes.into_iter().any(|id| matches!(graph.node(id), Node::Leaf(Leaf::Point(_))))
        };
        if riders.iter().any(|&index| reads_point(pass.next[index]) || reads_point(lowered.start[index])) {
            return Some((
                line(fractal.loop_at),
                "a value that does not decide the loop's exit reads the pixel's position",
            ));
        }
        let rule = lowered.rule_colors.iter().position(|color| color.iter().any(|&id| reads_point(id)))?;
        Some((line(fractal.rules[rule].at), "this colour rule reads the pixel's position"))
    }
}
