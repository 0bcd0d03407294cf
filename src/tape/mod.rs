//! Straight-line real arithmetic: a shared graph, the flat tapes cut from it, and their evaluators.
//!
//! Scripts are lowered to the graph. Perturbation and derivatives are rewrites of it, so every
//! evaluator, the shader generator included, only ever runs a plain tape.

mod batch;
mod delta;
mod derivative;
mod gauges;
mod graph;
mod jet;
mod lanes;
mod op;
mod rules;
mod scalar;
mod slice;
mod split;
mod traced;
mod trap;
mod watch;

pub use batch::{Batch, Lanes, TwofoldLanes};
pub use delta::Deltas;
pub use derivative::{Linearized, QUIET_BEND_LOG2, tangents};
pub use gauges::{Gauge, Gauges};
pub use graph::{Constant, Graph, Id, Leaf, Node};
pub use jet::Jet;
pub use lanes::{Float, LANES, Layout, Machine, Routine, set_bits};
#[cfg(test)]
pub use op::tests as suite;
pub use op::{Op, Tables};
pub use scalar::Scalar;
pub use slice::{Input, Instruction, Registry, Tape};
pub use split::{may_cancel, split};
pub use traced::Traced;
pub use trap::{Point, Trap};
pub use watch::{Watch, Watched, smooth_parts};
