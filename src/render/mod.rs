//! The one way through: a Scene is planned, iterated on a back end, checked and shaded, a tile at a time.

mod check;
mod climb;
mod compare;
mod critical;
mod engine;
mod judge;
mod limit;
mod paint;
mod prepare;
mod probes;
mod race;
mod spots;
mod survey;
#[cfg(test)]
mod tests;
mod tile;
mod verdict;
mod witness;

use std::sync::Arc;

use check::Check;
pub use compare::{Comparison, compare};
pub use engine::Choice;
use engine::Engine;
#[cfg(test)]
pub use judge::Judge;
pub use paint::{Band, Wanted};
pub use prepare::Prepared;
pub use spots::Spot;
pub use survey::{Survey, Tones, survey, survey_with};
#[cfg(test)]
pub use tile::Painting;
pub use tile::{Kept, Pixels};
pub use verdict::{Outcome, Verdict};

use crate::control::Control;
use crate::error::{Error, Result};
use crate::field::{Grid, Sample};
use crate::gpu::Gpu;
use crate::plan::{Arithmetic, Plan, Planner, Rung};
use crate::scene::Scene;
use crate::{cpu, reference};

/// What does the iterating.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "program", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Backend {
    /// Whichever of a hardware GPU and the CPU is faster for the job
    #[default]
    Auto,
    /// The WGSL shader, on a software adapter if need be
    Gpu,
    /// SIMD code on all cores; needs no graphics driver
    Cpu,
    /// A plain, slow loop that proves its own precision
    Reference,
}

/// Renders scenes. It keeps its device, its compiled shaders and its last reference orbit,
/// so use one for a series of pictures.
pub struct Renderer {
    pub(crate) engine: Engine,
    /// The rung that the user forced.
    forced: Option<Rung>,
    pub(crate) planner: Planner,
    /// What the user should know of how the work was done.
    warnings: Vec<String>,
    /// Whether the library's pictures get distances, even if their colours read none.
    pub(crate) keeps_distances: bool,
    /// The device that the library's caller gave. It stays, even if the CPU takes over from it.
    pub(crate) borrowed: Option<Arc<Gpu>>,
}

impl Renderer {
    /// Opens a back end.
    ///
    /// # Errors
    /// [`Error::Gpu`] if [`Backend::Gpu`] was asked for and no adapter can be opened.
    pub fn new(backend: Backend) -> Result<Self, Error> {
        Engine::open(backend).map(Self::with)
    }

    fn with(engine: Engine) -> Self {
        Self {
            engine,
            forced: None,
            planner: Planner::default(),
            warnings: Vec::new(),
            keeps_distances: false,
            borrowed: None,
        }
    }

    /// Forces a number type, even one too coarse for the view. The reference back end chooses its own.
    #[must_use]
    pub fn with_arithmetic(self, arithmetic: Arithmetic) -> Self {
        Self { forced: arithmetic.rung(), ..self }
    }

    /// The same back end and arithmetic, on the same device, with nothing kept.
    pub(crate) fn sibling(&self) -> Self {
        Self { forced: self.forced, ..Self::with(self.engine.clone()) }
    }

    /// Like [`Self::new`], with a device that is already open.
    pub(crate) fn sharing(gpu: &Arc<Gpu>, backend: Backend) -> Self {
        Self::with(Engine::sharing(gpu, backend))
    }

    /// On an open device, or else on the CPU.
    pub(crate) fn on(gpu: Option<Arc<Gpu>>) -> Self {
        Self::with(Engine::on(gpu))
    }

    /// What a user should know of the work since the last call, such as that a driver failed and the CPU took over.
    /// A [`Picture`](crate::Picture) brings its own.
    pub fn take_warnings(&mut self) -> Vec<String> {
        self.engine.fault.take().into_iter().chain(self.warnings.drain(..)).collect()
    }

    /// Without the driver's fault.
    pub(crate) fn take_own_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.warnings)
    }

    fn warn(&mut self, warning: String) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// The cheapest rung above `failed` that can tell the scene's pixels apart, or the forced one.
    pub(crate) fn rung_above(&self, scene: &Scene, failed: Option<Rung>) -> Option<Rung> {
        if self.forced.is_some() {
            return self.forced.filter(|_| failed.is_none());
        }
        // A loop of no passes has no orbit to perturb.
        let suits =
            |rung: &Rung| if scene.given_limit() == Some(0) { !rung.is_perturbed() } else { rung.resolves(scene) };
        self.ladder(scene).iter().copied().find(|rung| Some(*rung) > failed && suits(rung))
    }

    /// Cheapest first. f64 costs a processor twice what f32 does, and most GPUs 16 to 64 times.
    fn ladder(&self, scene: &Scene) -> &'static [Rung] {
        use Rung::{DirectF32, DirectF64, DirectTwofold, PerturbedF32, PerturbedF64, Strict};
        let Some(traits) = self.engine.gpu.as_ref().map(|gpu| gpu.device.traits) else {
            let is_tuned = scene.power().is_some() && !scene.channels().colors;
            return if is_tuned {
                &[DirectF32, DirectF64, PerturbedF64, Strict]
            } else {
                &[DirectF64, PerturbedF64, Strict]
            };
        };
        let takes_twofold = !traits.has_f64 && scene.power().is_none() && !scene.traits().has_functions;
        // The last moves of a converging orbit are so near an f32's rounding that a few pixels go wrong, between the probes.
        let converges = scene.formula.converges();
        match () {
            () if scene.channels().cycles && scene.given_limit() != Some(0) => &[PerturbedF32, PerturbedF64, Strict],
            () if takes_twofold && converges => &[DirectTwofold, PerturbedF32, DirectF64, PerturbedF64, Strict],
            () if takes_twofold => &[DirectF32, PerturbedF32, DirectTwofold, DirectF64, PerturbedF64, Strict],
            () if traits.has_f64 && converges => &[DirectF64, PerturbedF32, PerturbedF64, Strict],
            () if traits.has_f64 && traits.is_software => &[DirectF32, DirectF64, PerturbedF32, PerturbedF64, Strict],
            () => &[DirectF32, PerturbedF32, DirectF64, PerturbedF64, Strict],
        }
    }

    /// A rung that was forced draws every pixel, as best it can.
    fn plan_on(&mut self, scene: &Scene, rung: Rung, limit: u64, control: &Control) -> Result<Plan> {
        match self.forced {
            Some(_) => self.planner.plan_unwatched(scene, rung, limit, control),
            None => self.planner.plan(scene, rung, limit, control),
        }
    }

    /// Fills a grid of the Field.
    pub(crate) fn iterate(&mut self, plan: &Plan, grid: &Grid, control: &Control) -> Result<Vec<Sample>> {
        let on_device = self.engine.on_device(plan, |gpu| gpu.iterate(plan, grid, control))?;
        on_device.map_or_else(|| cpu::iterate(plan, grid, control), Ok)
    }

    /// The whole of a prepared scene's Field, which is drawn again if its verdict fails.
    pub(crate) fn checked_field(&mut self, prepared: &mut Prepared, control: &Control) -> Result<Vec<Sample>> {
        let size = prepared.scene.size;
        loop {
            let samples = self.field(prepared, &Grid::tile([0, 0], size), control)?;
            let at = |[x, y]: [u32; 2]| samples[y as usize * size[0] as usize + x as usize];
            if !self.review(prepared, prepared.probed_pixels().into_iter().map(at).collect(), control)? {
                return Ok(samples);
            }
        }
    }

    /// Fills a grid of a prepared scene's Field.
    pub(crate) fn field(&mut self, prepared: &Prepared, grid: &Grid, control: &Control) -> Result<Vec<Sample>> {
        match &prepared.plan {
            Some(plan) => self.iterate(plan, grid, control),
            None => reference::ReferenceBackend::new(&prepared.scene, prepared.survey.limit)
                .iterate(&grid.places(), control),
        }
    }
}
