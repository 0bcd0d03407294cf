//! Finds which of the CPU and a hardware GPU is faster for a job, by timing a little of it on each.

use glam::DVec2;

use super::{Engine, Prepared, Survey};
use crate::control::Control;
use crate::cpu;
use crate::error::{Error, Result};
use crate::field::Grid;
use crate::gpu::{Field, Gpu};
use crate::host::Instant;
use crate::plan::Plan;
use crate::scene::Scene;

/// About what it takes to load a driver and open a device, and to compile and check a kernel.
const OPENING_SECONDS: f64 = 0.15;
const COMPILING_SECONDS: f64 = 0.1;
/// What each operation of a formula's step adds to that.
const COMPILING_SECONDS_AN_OPERATION: f64 = 1e-3;
/// A shorter timing is mostly noise.
const TELLING_SECONDS: f64 = 0.004;
/// The CPU is timed on squares of this side, since neighbouring pixels share their work.
const PATCH_SIDE: u32 = 16;
const FIRST_GPU_PIXELS: u64 = 1 << 12;
const MOST_TRIAL_PIXELS: u64 = 1 << 22;
/// The share of the CPU's time that may go on trying the GPU.
const TRIAL_SHARE: f64 = 0.1;
/// The same with the compiling and the self-check, beyond twice what those should take.
const PATIENCE_SHARE: f64 = 0.5;

impl Engine {
    /// Prepares a scene on the faster back end for iterating `samples` like its own.
    pub(crate) async fn race(
        &mut self,
        scene: &Scene,
        survey: Survey,
        samples: u64,
        control: &Control,
    ) -> Result<Prepared> {
        self.backends.take_to_cpu(Some("the job is too short to gain from a GPU"));
        let on_cpu = self.prepare_with(scene, survey, control).await?;
        let Some(plan) = &on_cpu.plan else { return Ok(on_cpu) };
        let start = compiling_seconds(plan) + if self.backends.has_open_device() { 0.0 } else { OPENING_SECONDS };
        let cpu_seconds = samples as f64 * cpu_seconds_a_sample(&on_cpu, plan, control)? / self.crew_size() as f64;
        if cpu_seconds < start || !self.backends.take_to_gpu(Some("it is faster here than the CPU")).await {
            return Ok(on_cpu);
        }
        control.begin("choosing a back end", 0);
        let trial = &control.quiet_for(2.0 * start + PATIENCE_SHARE * cpu_seconds);
        let tried = async {
            let on_gpu = self.prepare_with(scene, survey, trial).await?;
            Ok((self.gpu_beats(&on_gpu, cpu_seconds, samples, trial).await?, on_gpu))
        };
        match tried.await {
            Ok((true, on_gpu)) => return Ok(on_gpu),
            Ok(_) | Err(Error::Cancelled) => control.check()?,
            Err(error) => return Err(error),
        }
        self.backends.take_to_cpu(Some("it is faster here than the GPU").filter(|_| self.backends.gpu.is_some()));
        Ok(on_cpu)
    }

    /// A few pixels take a GPU as long as enough to fill it. So it gets more and more, until it has shown itself
    /// faster or has had its chance.
    async fn gpu_beats(
        &mut self,
        prepared: &Prepared,
        cpu_seconds: f64,
        samples: u64,
        control: &Control,
    ) -> Result<bool> {
        let Some(plan) = &prepared.plan else { return Ok(false) };
        let longest_side = self.backends.gpu.as_ref().map_or(1, |gpu| gpu.device.longest_side());
        let most = prepared.scene.pixel_count().min(MOST_TRIAL_PIXELS);
        let mut pixels = FIRST_GPU_PIXELS;
        let mut spent = 0.0;
        loop {
            let lattice = Grid::lattice(prepared.scene.size, pixels.min(most)).part([0, 0], [longest_side; 2]);
            let started = Instant::now();
            let trial = async |gpu: &Gpu| {
                let field = Field::new(&gpu.device, lattice.size, plan.needs_marks());
                gpu.fill(plan, &lattice, &field, control, &mut || {}).await
            };
            if self.backends.on_device(plan, trial).await?.is_none() {
                return Ok(false);
            }
            let seconds = started.elapsed().as_secs_f64();
            if seconds * samples as f64 / (lattice.count() as f64) < cpu_seconds {
                return Ok(true);
            }
            spent += seconds;
            if pixels >= most || spent + seconds > TRIAL_SHARE * cpu_seconds {
                return Ok(false);
            }
            pixels *= 4;
        }
    }
}

/// A compiler cannot be stopped, so its time is reckoned beforehand.
fn compiling_seconds(plan: &Plan) -> f64 {
    COMPILING_SECONDS
        + COMPILING_SECONDS_AN_OPERATION * plan.program().map_or(0, |program| program.step_weight()) as f64
}

fn cpu_seconds_a_sample(prepared: &Prepared, plan: &Plan, control: &Control) -> Result<f64> {
    let picture = Grid::tile([0, 0], prepared.scene.size);
    let colorizer = prepared.colorizer();
    let mut patches = (4 * rayon::current_num_threads() as u64).max(16);
    loop {
        let corners = Grid::lattice(picture.size, patches).places();
        let patch_at =
            |corner: DVec2| picture.part(corner.to_array().map(|part| part as u32), [PATCH_SIDE; 2]).places();
        let places: Vec<DVec2> = corners.into_iter().flat_map(patch_at).collect();
        let started = Instant::now();
        colorizer.shade_all(&cpu::iterate_places(plan, &places, control)?, PATCH_SIDE * PATCH_SIDE);
        let seconds = started.elapsed().as_secs_f64();
        if seconds > TELLING_SECONDS || 16 * places.len() as u64 > prepared.scene.pixel_count().min(MOST_TRIAL_PIXELS) {
            return Ok(seconds / places.len() as f64);
        }
        patches *= 4;
    }
}
