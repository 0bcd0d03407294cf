//! The engine: it is asked for the samples of a scene at some sites, and gives them checked.
//!
//! It owns the survey, the choice of back end and rung, the recovery from a driver's faults, the self-check, and the
//! reference orbits so far. Where it needs a device it awaits it; it has no thread, clock or file of its own.

mod atlas;
mod backends;
mod check;
mod climb;
mod crew;
mod critical;
mod judge;
mod ladder;
mod limit;
mod packed;
mod paint;
mod prepare;
mod probes;
mod race;
mod sample;
mod slots;
mod spots;
mod survey;
#[cfg(test)]
mod tests;
mod tile;
mod verdict;
mod witness;

use std::sync::Arc;

pub use atlas::{Atlas, Order, Samples};
use backends::Backends;
pub use backends::{Backend, Choice};
use crew::Crew;
pub use judge::Judge;
pub use packed::Packed;
pub use paint::Band;
pub use prepare::Prepared;
pub use probes::{Probes, blots, patch_about};
pub use slots::Slots;
pub use spots::Spot;
pub use survey::{Survey, Tones, survey, survey_with};
#[cfg(test)]
pub use tile::Painting;
pub use tile::{Kept, Pixels, Wanted};
pub use verdict::{Aspect, Finding, Outcome, Verdict};

/// What it takes to spread the engine's work over a browser's workers.
#[cfg(target_family = "wasm")]
pub mod spread {
    pub use super::atlas::Parent;
    pub use super::crew::{Brief, Crew, Pending};
    pub use super::packed::{Packed, Room};
    pub use super::sample::bands_from_middle;
}

use crate::error::Result;
use crate::gpu::Gpu;
use crate::plan::{Arithmetic, Planner, Rung};

pub struct Engine {
    pub backends: Backends,
    /// The rung that the user forced.
    pub forced: Option<Rung>,
    pub planner: Planner,
    /// Without one, the CPU's pixels go to this process's threads.
    pub crew: Option<&'static dyn Crew>,
    /// What the user should know of how the work was done.
    warnings: Vec<String>,
}

impl Engine {
    pub async fn open(backend: Backend) -> Result<Self> {
        Backends::open(backend).await.map(Self::with)
    }

    fn with(backends: Backends) -> Self {
        Self { backends, forced: None, planner: Planner::default(), crew: None, warnings: Vec::new() }
    }

    /// Like [`Self::open`], with a device that is already open.
    pub fn sharing(gpu: &Arc<Gpu>, backend: Backend) -> Self {
        Self::with(Backends::sharing(gpu, backend))
    }

    /// On an open device, or else on the CPU.
    pub fn on(gpu: Option<Arc<Gpu>>) -> Self {
        Self::with(Backends::on(gpu))
    }

    #[must_use]
    pub fn with_arithmetic(self, arithmetic: Arithmetic) -> Self {
        Self { forced: arithmetic.rung(), ..self }
    }

    /// The same back end and arithmetic, on the same device, with nothing kept.
    pub fn sibling(&self) -> Self {
        Self { forced: self.forced, crew: self.crew, ..Self::with(self.backends.clone()) }
    }

    /// Since the last call.
    pub fn take_warnings(&mut self) -> Vec<String> {
        self.backends.fault.take().into_iter().chain(self.warnings.drain(..)).collect()
    }

    /// Without the driver's fault.
    pub fn take_own_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.warnings)
    }

    pub fn warn(&mut self, warning: String) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }
}
