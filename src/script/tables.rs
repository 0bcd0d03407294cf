//! Builds a script's traps and palettes, once, before any pixel.

use std::collections::HashMap;

use super::Mistake;
use super::scope::{Scope, shape_key};
use super::syntax::{Fractal, Name, Segment, Stroke, TrapShape};
use super::value::{Value, clamp};
use crate::error::quoted;
use crate::tape::{Gauges, Graph, Id, Input, Leaf, Node, Point, Tables, Tape, Trap};

const MAX_PALETTE_ENTRIES: usize = 1 << 20;
/// Of all palettes together; their table then fits any GPU's buffer.
const MAX_ENTRIES: usize = 1 << 21;
/// Operations spent on easing expressions, so that reading a script stays quick.
const MAX_EASING_WORK: usize = 1 << 28;

/// Where each trap and palette lies in the [`Tables`].
#[derive(Debug, Default)]
pub struct Index {
    pub traps: HashMap<String, u32>,
    /// The first entry and the number of entries.
    pub palettes: HashMap<String, [u32; 2]>,
}

/// A script's traps and palettes, by their names.
#[derive(Clone, Copy)]
pub struct Shapes<'a> {
    pub(super) tables: &'a Tables,
    pub(super) index: &'a Index,
}

impl<'a> Shapes<'a> {
    pub fn trap(self, name: &Name) -> &'a Trap {
        &self.tables.traps[self.index.traps[&shape_key(name)] as usize]
    }

    /// Alpha, red, green and blue of each entry.
    pub fn palette(self, name: &Name) -> &'a [[f32; 4]] {
        let [first, length] = self.index.palettes[&shape_key(name)].map(|number| number as usize);
        &self.tables.colors.as_chunks().0[first..][..length]
    }
}

fn define<T>(names: &mut HashMap<String, T>, name: &Name, value: T) -> Result<(), Mistake> {
    let twice = Mistake::new(name.at.0, format!("{} is defined twice", quoted(&name.text)), "rename one of them");
    names.insert(shape_key(name), value).map_or(Ok(()), |_| Err(twice))
}

pub fn build(fractal: &Fractal) -> Result<(Tables, Index), Mistake> {
    let mut tables = Tables::default();
    let mut index = Index::default();
    for shape in &fractal.traps {
        define(&mut index.traps, &shape.name, tables.traps.len() as u32)?;
        tables.traps.push(trap(shape)?);
    }
    let mut work = 0;
    for (name, segments) in &fractal.palettes {
        let first = tables.colors.len() / 4;
        for segment in segments {
            let end = tables.colors.len() / 4 + segment.steps as usize;
            if end - first > MAX_PALETTE_ENTRIES || end > MAX_ENTRIES {
                let hint = format!("a palette holds at most {MAX_PALETTE_ENTRIES} entries, and a script {MAX_ENTRIES}");
                return Err(Mistake::new(segment.at.0, "this palette is too long", hint));
            }
            for t in easing(fractal, segment, &mut work)? {
                tables.colors.extend((0..4).map(|i| segment.from[i] + (segment.to[i] - segment.from[i]) * t));
            }
        }
        define(&mut index.palettes, name, [first, tables.colors.len() / 4 - first].map(|count| count as u32))?;
    }
    Ok((tables, index))
}

/// How far along the segment each of its entries lies.
fn easing(fractal: &Fractal, segment: &Segment, work: &mut usize) -> Result<Vec<f32>, Mistake> {
    let steps = segment.steps as usize;
    let place = |step: usize| step as f64 / (steps.max(2) - 1) as f64;
    let Some(expr) = &segment.easing else { return Ok((0..steps).map(|step| place(step) as f32).collect()) };

    // An easing sees the time and the state variables as 0.
    let mut scope = Scope::new(Graph::default(), false, Id::ZERO);
    scope.missing_hint = "an easing is a function of s, which runs from 0 to 1";
    *work += fractal.state.len() * 100;
    for (name, complex) in &fractal.state {
        let is_complex = complex.unwrap_or(name.text != "n");
        scope
            .variables
            .insert(name.text.clone(), if is_complex { Value::Complex([Id::ZERO; 2]) } else { Value::Real(Id::ZERO) });
    }
    scope.variables.insert("s".into(), Value::Real(scope.graph.leaf(Leaf::Point(0))));
    let eased = scope.real(expr, "an easing")?;
    let eased = clamp(&mut scope.graph, eased, 0.0, 1.0);
    let tape = Tape::cut(&scope.graph, &[eased], |id| match scope.graph.node(id) {
        Node::Leaf(Leaf::Constant(index)) => Some(Input::Uniform(index as usize)),
        Node::Leaf(_) => Some(Input::Point(0)),
        Node::Apply(..) => None,
    });
    *work += tape.instructions.len() * steps;
    if *work > MAX_EASING_WORK {
        return Err(Mistake::new(expr.at.0, "the easings take too long to work out", "use fewer steps"));
    }
    let no_tables = Tables::default();
    let constant = |index: usize| scope.graph.constants[index].exact(&Gauges::NONE, 64).to_f64();
    let constants: Vec<f64> = (0..scope.graph.constants.len()).map(constant).collect();
    let mut slots = Vec::new();
    let eased_at = |step: usize| {
        let input = |input: Input| if let Input::Uniform(index) = input { constants[index] } else { place(step) };
        tape.run_in(&mut slots, &no_tables, 0, input);
        slots[tape.outputs[0]] as f32
    };
    Ok((0..steps).map(eased_at).collect())
}

/// The shape in the plane of z. NextFractal mirrors it top to bottom about its centre.
fn trap(shape: &TrapShape) -> Result<Trap, Mistake> {
    let center = Point::from(shape.center.each_ref().map(|part| part.to_f64()));
    let mut trap = Trap::default();
    let mut start = center;
    let mut current = center;
    for (index, (op, points, at)) in shape.path.iter().enumerate() {
        if index > 0 && op.stroke == Stroke::Move && !op.relative {
            return Err(Mistake::new(at.0, "MOVETO may only start a path", "use MOVEREL to start another part"));
        }
        if index == 0 && op.stroke != Stroke::Move {
            return Err(Mistake::new(at.0, "this path has no starting point", "start it with MOVETO"));
        }
        let base = if op.relative { current } else { center };
        let points: Vec<Point> = points.iter().map(|[x, y]| base + Point::new(x.to_f64(), -y.to_f64())).collect();
        let end = points.last().copied().unwrap_or(start);
        match op.stroke {
            Stroke::Move => {
                trap.add_line(current, start);
                start = end;
            }
            Stroke::Line | Stroke::Close => trap.add_line(current, end),
            Stroke::Quad => trap.add_quadratic(current, points[0], end),
            Stroke::Curve | Stroke::Arc => trap.add_cubic([current, points[0], points[1], end]),
        }
        current = end;
    }
    trap.add_line(current, start);
    Ok(trap)
}
