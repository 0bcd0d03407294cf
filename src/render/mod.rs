//! The one way through: a Scene is planned, iterated on a back end, checked and shaded, a tile at a time.

mod check;
mod compare;
mod paint;
mod survey;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use check::{Probe, Verdict};
pub use compare::{Comparison, compare};
pub use paint::{Band, Prepared};
pub use survey::{Survey, survey};

use crate::control::Control;
use crate::error::{Error, Result};
use crate::field::{Grid, Sample};
use crate::gpu::{self, Gpu};
use crate::plan::{Arithmetic, Plan, Planner, Rung};
use crate::scene::{Formula, Scene};
use crate::{cpu, reference};

/// What does the iterating.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Backend {
    /// A hardware GPU if there is one, else the CPU
    #[default]
    Auto,
    /// The WGSL shader, on a software adapter if need be
    Gpu,
    /// SIMD code on all cores; needs no graphics driver
    Cpu,
    /// A plain, slow loop that is obviously right
    Reference,
}

/// Renders scenes. It keeps its device, its compiled shaders and its last reference orbit,
/// so use one for a series of pictures.
pub struct Renderer {
    pub(crate) gpu: Option<Arc<Gpu>>,
    pub(crate) is_reference: bool,
    /// The rung that the user forced.
    forced: Option<Rung>,
    pub(crate) planner: Planner,
    /// What the user should know of how the work was done.
    warnings: Vec<String>,
}

impl Renderer {
    /// Opens a back end.
    ///
    /// # Errors
    /// [`Error::Gpu`] if [`Backend::Gpu`] was asked for and no adapter can be opened.
    pub fn new(backend: Backend) -> Result<Self, Error> {
        let gpu = match backend {
            Backend::Gpu => Some(Gpu::open()?),
            Backend::Auto if gpu::has_hardware() => Gpu::open().ok(),
            _ => None,
        };
        Ok(Self { is_reference: backend == Backend::Reference, ..Self::on(gpu.map(Arc::new)) })
    }

    /// Forces a number type, even one too coarse for the view. The reference back end chooses its own.
    #[must_use]
    pub fn with_arithmetic(self, arithmetic: Arithmetic) -> Self {
        Self { forced: arithmetic.rung(), ..self }
    }

    /// The same back end and arithmetic, on the same device, with nothing kept.
    pub(crate) fn sibling(&self) -> Self {
        Self { is_reference: self.is_reference, forced: self.forced, ..Self::on(self.gpu.clone()) }
    }

    /// Like [`Self::new`], with a device that is already open.
    pub(crate) fn sharing(gpu: &Arc<Gpu>, backend: Backend) -> Self {
        let iterates = backend == Backend::Gpu || backend == Backend::Auto && !gpu.is_software();
        Self { is_reference: backend == Backend::Reference, ..Self::on(iterates.then(|| gpu.clone())) }
    }

    /// On an open device, or else on the CPU.
    pub(crate) fn on(gpu: Option<Arc<Gpu>>) -> Self {
        Self { gpu, is_reference: false, forced: None, planner: Planner::default(), warnings: Vec::new() }
    }

    pub(crate) fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.warnings)
    }

    fn warn(&mut self, warning: String) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// The device, if it can run this plan.
    pub(crate) fn gpu_for(&self, plan: &Plan) -> Option<&Arc<Gpu>> {
        self.gpu.as_ref().filter(|gpu| gpu.obstacle(plan).is_none())
    }

    /// Where a plan runs, for people.
    pub(crate) fn place_of(&self, plan: &Plan) -> String {
        match self.gpu.as_ref().map(|gpu| (gpu, gpu.obstacle(plan))) {
            None => "the CPU".into(),
            Some((gpu, None)) => gpu.name(),
            Some((_, Some(obstacle))) => format!("the CPU, since {obstacle}"),
        }
    }

    /// The cheapest rung above `failed` that can tell the scene's pixels apart, or the forced one.
    pub(crate) fn rung_above(&self, scene: &Scene, failed: Option<Rung>) -> Option<Rung> {
        use Rung::{DirectF32, DirectF64, PerturbedF32, PerturbedF64, Strict};
        if self.forced.is_some() {
            return self.forced.filter(|_| failed.is_none());
        }
        // Cheapest first. f64 costs a processor twice what f32 does, and most GPUs 16 to 64 times.
        let ladder: &[Rung] = match &self.gpu {
            Some(gpu) if gpu.is_software() && gpu.has_f64() => {
                &[DirectF32, DirectF64, PerturbedF32, PerturbedF64, Strict]
            }
            Some(_) => &[DirectF32, PerturbedF32, DirectF64, PerturbedF64, Strict],
            None if matches!(scene.formula, Formula::Script(_)) => &[DirectF64, PerturbedF64, Strict],
            None => &[DirectF32, DirectF64, PerturbedF64, Strict],
        };
        // A loop of no passes has no orbit to perturb.
        let suits =
            |rung: &Rung| if scene.given_limit() == Some(0) { !rung.is_perturbed() } else { rung.resolves(scene) };
        ladder.iter().copied().find(|rung| Some(*rung) > failed && suits(rung))
    }

    /// Fills a grid of the Field. A lost device is opened again once; after that the CPU takes over.
    pub(crate) fn iterate(&mut self, plan: &Plan, grid: &Grid, control: &Control) -> Result<Vec<Sample>> {
        let Some(gpu) = self.gpu_for(plan).cloned() else { return cpu::iterate(plan, grid, control) };
        let cause = match gpu.iterate(plan, grid, control) {
            Err(Error::Gpu(cause)) => cause,
            finished => return finished,
        };
        self.gpu = gpu.reopened().ok().map(Arc::new);
        match self.gpu.as_ref().map(|gpu| gpu.iterate(plan, grid, control)) {
            None | Some(Err(Error::Gpu(_))) => {
                self.gpu = None;
                self.warn(format!("{}; the CPU has taken over", cause.trim_end()));
                cpu::iterate(plan, grid, control)
            }
            Some(finished) => {
                self.warn(format!("{}; it was opened again", cause.trim_end()));
                finished
            }
        }
    }

    /// Fills a grid of a prepared scene's Field.
    pub(crate) fn field(&mut self, prepared: &Prepared, grid: &Grid, control: &Control) -> Result<Vec<Sample>> {
        match &prepared.plan {
            Some(plan) => self.iterate(plan, grid, control),
            None => reference::Reference::new(&prepared.scene, prepared.survey.limit).iterate(&grid.places(), control),
        }
    }
}
