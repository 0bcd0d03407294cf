//! The M language and formulas in one line: source, syntax tree, graph, then tapes.

mod deep;
mod flatness;
mod line;
mod lower;
mod mistake;
mod parse;
mod program;
mod scope;
mod syntax;
mod tables;
pub mod token;
mod value;

use std::sync::{Arc, OnceLock};

pub use deep::{DeepProgram, MAX_SKIP_PAIRS, SKIP_TOLERANCE_LOG2};
pub use lower::Settings;
pub use mistake::Mistake;
pub use program::{Program, Walk};

use crate::number::Decimal;
use crate::tape::{Id, Leaf, Node, Tables, Trap};
use crate::text::line_of;
use crate::view::View;
use flatness::Flatness;
use lower::Lowered;
use syntax::{Expr, Fractal};

const MAX_BYTES: usize = 1 << 20;
const MAX_NESTING: usize = 200;

/// A script that has been checked.
#[derive(Debug)]
pub struct Script {
    source: String,
    tree: Tree,
    tables: Arc<Tables>,
    pub warnings: Vec<Mistake>,
    /// Without a Julia constant, and with one.
    flatness: [OnceLock<Flatness>; 2],
}

#[derive(Debug)]
enum Tree {
    M(Box<Fractal>, tables::Index),
    Line(Expr),
}

impl PartialEq for Script {
    fn eq(&self, other: &Self) -> bool {
        self.source == other.source
    }
}

/// The rectangle that a script names.
pub struct Region {
    middle: [f64; 2],
    extent: [f64; 2],
}

impl Region {
    /// NextFractal's view of it. The width is fixed, and the middle is divided by the extent, as its saved views expect.
    pub fn view(&self, translation: [f64; 2], zoom: f64, [width, height]: [u32; 2]) -> View {
        let [re, im] = [0, 1].map(|axis| self.middle[axis] / self.extent[axis] + translation[axis]);
        let mut view = View::at(re, im, 1.0);
        view.set_height((zoom * self.extent[1].abs() * f64::from(height) / f64::from(width)).into());
        view.stretch = (self.extent[0] / self.extent[1]).abs();
        view.flip_y = (self.extent[0] < 0.0) != (self.extent[1] < 0.0);
        view.rotate = if self.extent[0] < 0.0 { 180.0 } else { 0.0 };
        view
    }
}

/// Runs `work` with room for the deepest nesting allowed, whichever thread asks.
fn with_deep_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(32 << 20).spawn_scoped(scope, work);
        thread.expect("a thread can be started").join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

impl Script {
    pub fn from_m(source: &str) -> Result<Self, Mistake> {
        Self::checked(source, || {
            let (fractal, warnings) = parse::parse(source)?;
            let (tables, index) = tables::build(&fractal)?;
            let region_at = fractal.region_at.0;
            let tree = Tree::M(Box::new(fractal), index);
            let script = Self::new(source, tree, tables, warnings);
            let Region { middle, extent } = script.region();
            let sound =
                |axis: usize| (1e-300..=1e6).contains(&extent[axis].abs()) && (middle[axis] / extent[axis]).abs() < 1e9;
            if !(sound(0) && sound(1) && (1e-6..=1e6).contains(&(extent[0] / extent[1]).abs())) {
                let hint = "give two opposite corners at most 1e6 apart, such as [<-2,-2>,<2,2>]";
                return Err(Mistake::new(region_at, "this region is empty, too thin or too large", hint));
            }
            Ok(script)
        })
    }

    pub fn from_line(source: &str) -> Result<Self, Mistake> {
        Self::checked(source, || {
            let tree = Tree::Line(line::parse(source)?);
            Ok(Self::new(source, tree, Tables::default(), Vec::new()))
        })
    }

    fn new(source: &str, tree: Tree, tables: Tables, warnings: Vec<Mistake>) -> Self {
        Self { source: source.to_owned(), tree, tables: Arc::new(tables), warnings, flatness: Default::default() }
    }

    fn checked(source: &str, read: impl FnOnce() -> Result<Self, Mistake> + Send) -> Result<Self, Mistake> {
        if source.len() > MAX_BYTES {
            return Err(Mistake::new(0, "this script is too long", "a script may hold at most 1 MB"));
        }
        with_deep_stack(|| read().and_then(|script| script.try_lower(&Settings::default()).map(|_| script)))
    }

    fn try_lower(&self, settings: &Settings) -> Result<Lowered, Mistake> {
        match &self.tree {
            Tree::M(fractal, index) => lower::fractal(fractal, index, settings),
            Tree::Line(formula) => lower::line(formula, settings),
        }
    }

    fn lower(&self, settings: &Settings) -> Lowered {
        with_deep_stack(|| self.try_lower(settings)).expect("names and types do not depend on the settings")
    }

    pub fn program(&self, settings: &Settings) -> Program {
        Program::direct(&self.lower(settings), self.tables.clone(), self.paints(), settings.slopes)
    }

    pub fn deep_program(&self, settings: &Settings) -> DeepProgram {
        DeepProgram::derive(&self.lower(settings), self.tables.clone(), self.paints(), settings.slopes)
    }

    pub fn source(&self) -> &str {
        &self.source
    }

    pub fn traps(&self) -> &[Trap] {
        &self.tables.traps
    }

    /// Whether it is an M script, which has colour rules of its own.
    pub fn paints(&self) -> bool {
        matches!(self.tree, Tree::M(..))
    }

    /// The most passes that an M script's loop makes.
    pub fn passes(&self) -> u64 {
        match &self.tree {
            Tree::M(fractal, _) => fractal.bounds[1].saturating_sub(fractal.bounds[0]).into(),
            Tree::Line(_) => 0,
        }
    }

    pub fn degree(&self) -> f64 {
        match &self.tree {
            Tree::Line(formula) => Some(line::degree(formula)).filter(|degree| (1.1..=64.0).contains(degree)),
            Tree::M(..) => None,
        }
        .unwrap_or(2.0)
    }

    pub fn flatness(&self, is_julia: bool) -> Flatness {
        *self.flatness[usize::from(is_julia)].get_or_init(|| {
            // Any constant will do that is not folded away.
            let julia = is_julia.then(|| [0.3, 0.7].map(Decimal::from_f64));
            flatness::flatness(&self.lower(&Settings { julia, ..Settings::default() }))
        })
    }

    pub fn region(&self) -> Region {
        let Tree::M(fractal, _) = &self.tree else { return Region { middle: [0.0; 2], extent: [4.0; 2] } };
        let [from, to] = &fractal.region;
        let each =
            |combine: fn(&Decimal, &Decimal) -> Decimal| [0, 1].map(|axis| combine(&from[axis], &to[axis]).to_f64());
        Region { middle: each(|a, b| (a + b).half()), extent: each(|a, b| b - a) }
    }

    /// Whether the picture changes with `time()`.
    pub fn is_animated(&self) -> bool {
        let lowered = self.lower(&Settings::default());
        let outputs = [&lowered.start[..], &lowered.next, &[lowered.exit], &lowered.color].concat();
        lowered.graph.needed(&outputs).contains(&lowered.time)
    }

    /// What keeps this script from being exact at any depth, and on which line.
    pub fn shallow_part(&self, settings: &Settings) -> Option<(usize, &'static str)> {
        let Tree::M(fractal, _) = &self.tree else { return None };
        let lowered = self.lower(settings);
        let graph = &lowered.graph;
        let line = |at: syntax::At| line_of(&self.source, at.0);
        let (core, riders) = deep::split_state(&lowered);
        let steps = |indices: &[usize]| indices.iter().map(|&index| lowered.next[index]).collect::<Vec<Id>>();

        let orbit = graph.needed(&[steps(&core), steps(&riders), vec![lowered.exit]].concat());
        if let Some(&at) = orbit.iter().find_map(|id| lowered.trap_tests.get(id)) {
            return Some((line(at), "a trap's edge is only known to double precision"));
        }
        // Whatever reads the point other than through the core sees it rounded to a float.
        let core_steps = steps(&core);
        let reads_point = |id: Id| {
            let nodes = graph.needed_until(&[id], |id| core_steps.contains(&id));
            nodes.into_iter().any(|id| matches!(graph.node(id), Node::Leaf(Leaf::Point(_))))
        };
        if riders.iter().any(|&index| reads_point(lowered.next[index]) || reads_point(lowered.start[index])) {
            return Some((
                line(fractal.loop_at),
                "a value that does not decide the loop's exit reads the pixel's position",
            ));
        }
        let rule = lowered.rule_colors.iter().position(|color| color.iter().any(|&id| reads_point(id)))?;
        Some((line(fractal.rules[rule].at), "this colour rule reads the pixel's position"))
    }
}
