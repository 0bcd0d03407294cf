//! Which formulas need their pixels to watch their digits. That makes a step two or three times as long.

use std::collections::HashMap;

use super::flatness::flatness;
use super::lower::{Lowered, Pass};
use super::parts::{has_critical_home, split_state};
use crate::tape::{Graph, Id, Leaf, Node, Op, Tables, may_cancel, smooth_parts, tangents};

/// A higher power may pass a float's range, about 0 or beyond the radius.
const HIGHEST_SAFE_POWER: f64 = 8.0;

/// The parts of the state that decide the exit, and follow the pixel smoothly.
pub fn watched_parts(lowered: &Lowered) -> Vec<usize> {
    let steps = lowered.passes.iter().map(|pass| &pass.next[..]);
    smooth_parts(&lowered.graph, &steps.chain([&lowered.start[..]]).collect::<Vec<_>>(), &split_state(lowered).0)
}

/// Folds count too.
fn is_polynomial(g: &Graph, outputs: &[Id]) -> bool {
    let moves = |id: Id| g.depends(id).state || g.depends(id).point;
    g.needed(outputs).into_iter().filter(|&id| moves(id)).all(|id| match g.node(id) {
        Node::Apply(Op::Div, [_, divisor, _]) => !moves(divisor),
        Node::Apply(op, _) => matches!(op, Op::Add | Op::Sub | Op::Mul | Op::Neg | Op::Abs),
        Node::Leaf(_) => true,
    })
}

/// Whether the point is only ever added, times some number.
fn adds_point_plainly(graph: &Graph, outputs: &[Id]) -> bool {
    let g = &mut graph.clone();
    let slopes = [0, 1].map(|part| tangents(g, outputs, &HashMap::from([(Leaf::Point(part), Id::ONE)]))).concat();
    slopes.into_iter().all(|slope| !g.depends(slope).state && !g.depends(slope).point)
}

/// A low polynomial has no pole and no cut, and loses digits only at its critical points. If c is added at each step,
/// that keeps pixels apart which a float can tell apart. Else there must be just one, and that is where they rebase.
pub fn needs_watch(lowered: &Lowered, tables: &Tables, is_perturbed: bool) -> bool {
    let graph = &lowered.graph;
    let core = split_state(lowered).0;
    let core_of = |list: &[Id]| core.iter().map(|&index| list[index]).collect::<Vec<Id>>();
    let steps: Vec<Vec<Id>> = lowered.passes.iter().map(|Pass { next, .. }| core_of(next)).collect();
    let all = [steps.concat(), core_of(&lowered.start)].concat();
    let flatness = flatness(lowered);
    let is_low_polynomial = flatness.power <= HIGHEST_SAFE_POWER && is_polynomial(graph, &all);
    if lowered.flag != Id::ZERO || !is_low_polynomial || !adds_point_plainly(graph, &all) {
        return true;
    }
    if flatness.reads_pixel && !is_perturbed {
        return false;
    }
    let is_one_quadratic = steps.len() == 1 && flatness.power <= 2.0;
    let has_one_critical_point = is_one_quadratic || !steps.iter().any(|step| may_cancel(graph, step));
    !(has_one_critical_point && has_critical_home(lowered, tables))
}
