//! The back end on one device. It keeps what outlives a job: kernels, buffers and the uploaded orbit.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, Weak};

use super::design::{self, Design};
use super::job::{Job, Scratch, Target};
use super::kernel::{self, Kernel};
use super::mend::mend;
use super::orbit::{DeviceOrbit, Layout};
use super::schedule::Pace;
use super::shading::Shading;
use super::{Device, Field, Shaded};
use crate::color::Colorizer;
use crate::control::{Control, lock};
use crate::error::Result;
use crate::field::marks::Marking;
use crate::field::{Grid, Sample};
use crate::plan::{Plan, ReferenceOrbit};

/// The seconds that a round should take: in a window, well under a frame.
const WINDOW_SLICE: f64 = 0.006;
const FILE_SLICE: f64 = 0.05;
/// The largest Field that is read back at once.
const TILE_SIDE: u32 = 2048;
const CACHED_KERNELS: usize = 32;
/// The least of this many empty rounds is taken for the round trip.
const ROUND_TRIP_TRIES: usize = 3;

pub struct Gpu {
    pub device: Device,
    kernels: Mutex<HashMap<String, Arc<Kernel>>>,
    scratch: Mutex<Vec<Scratch>>,
    orbits: Mutex<Vec<Uploaded>>,
    pub(super) shading: Shading,
    /// In seconds.
    round_trip: Mutex<Option<f64>>,
}

struct Uploaded {
    reference: Weak<ReferenceOrbit>,
    is_double: bool,
    trailing: Option<Marking>,
    is_paged: bool,
    orbit: Arc<DeviceOrbit>,
}

impl Gpu {
    pub fn new(device: Device) -> Self {
        Self {
            device,
            kernels: Mutex::default(),
            scratch: Mutex::default(),
            orbits: Mutex::default(),
            shading: Shading::default(),
            round_trip: Mutex::default(),
        }
    }

    pub async fn open() -> Result<Self> {
        Device::open().await.map(Self::new)
    }

    pub fn name(&self) -> &str {
        &self.device.info.name
    }

    /// How many shaders drivers have refused in this process.
    pub fn refusals() -> usize {
        kernel::refusals()
    }

    /// In seconds, once something has run.
    pub fn round_trip(&self) -> Option<f64> {
        *lock(&self.round_trip)
    }

    /// Why the CPU must run this plan instead.
    pub fn obstacle(&self, plan: &Plan) -> Option<&'static str> {
        if plan.rung.is_double() && !self.device.traits.has_f64 {
            return Some("the adapter has no f64");
        }
        if plan.needs_cpu {
            return Some("the shader's distances failed the self-check");
        }
        if Layout::of(plan).is_some_and(|layout| !layout.fits(&self.device)) {
            return Some("the reference orbit is too long for a texture");
        }
        let is_refused = || Self::refusals() > 0 && kernel::was_refused(&Design::new(plan, self.device.traits).source);
        design::obstacle(plan).or_else(|| is_refused().then_some("the driver refused its shader"))
    }

    /// Iterates a grid and reads it back, row by row. Counts its pixels as progress.
    pub async fn iterate(&self, plan: &Plan, grid: &Grid, control: &Control) -> Result<Vec<Sample>> {
        self.iterate_with(&Design::new(plan, self.device.traits), plan, grid, control).await
    }

    pub(super) async fn iterate_with(
        &self,
        design: &Design,
        plan: &Plan,
        grid: &Grid,
        control: &Control,
    ) -> Result<Vec<Sample>> {
        let mut samples = vec![Sample::default(); grid.count()];
        for top in (0..grid.size[1]).step_by(TILE_SIDE as usize) {
            for left in (0..grid.size[0]).step_by(TILE_SIDE as usize) {
                let tile = grid.part([left, top], [TILE_SIDE; 2]);
                let field = Field::new(&self.device, tile.size, plan.needs_marks());
                self.run(design, Target { plan, grid: &tile, field: &field, cells: None }, control, &mut || {}).await?;
                let found = field.read(&self.device).await?;
                for (y, row) in (top as usize..).zip(found.chunks(tile.size[0] as usize)) {
                    samples[y * grid.size[0] as usize + left as usize..][..row.len()].copy_from_slice(row);
                }
            }
        }
        if samples.iter().any(|sample| sample.is_pending()) {
            return Err(self.device.failure("it left pixels unfinished"));
        }
        Ok(samples)
    }

    /// Iterates a grid into a Field that stays on the device.
    pub async fn fill(
        &self,
        plan: &Plan,
        grid: &Grid,
        field: &Field,
        control: &Control,
        after_each: &mut dyn FnMut(),
    ) -> Result<()> {
        self.run(&Design::new(plan, self.device.traits), Target { plan, grid, field, cells: None }, control, after_each)
            .await
    }

    pub(super) async fn fill_target(&self, target: Target<'_>, control: &Control) -> Result<()> {
        self.run(&Design::new(target.plan, self.device.traits), target, control, &mut || {}).await
    }

    /// Records the shading of one more sample of each pixel.
    pub fn shade(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        colorizer: &Colorizer,
        field: &Field,
        shaded: &mut Shaded,
    ) -> Result<()> {
        self.shading.add(&self.device, encoder, colorizer, field, shaded)
    }

    pub(super) async fn run(
        &self,
        design: &Design,
        target: Target<'_>,
        control: &Control,
        after_each: &mut dyn FnMut(),
    ) -> Result<()> {
        let Target { plan, grid, .. } = target;
        let (kernel, is_new) = self.kernel(design)?;
        let orbit = self.orbit(plan)?;
        let kept = lock(&self.scratch).pop();
        let mut scratch = kept.unwrap_or_else(|| Scratch::new(&self.device));
        let mut job = Job::new(&self.device, &kernel, &orbit, &mut scratch, target);
        let work = async {
            let pace = self.pace(&mut job, is_new).await?;
            let mut reported = 0;
            while !job.is_done() {
                control.check()?;
                job.advance(pace).await?;
                let done = (job.share_done() * grid.count() as f64) as u64;
                control.advance(done.saturating_sub(reported));
                reported = reported.max(done);
                after_each();
            }
            Ok(job.has_flagged)
        };
        let outcome: Result<bool> = work.await;
        lock(&self.scratch).push(scratch);
        if outcome? { mend(&self.device, target, control).await } else { Ok(()) }
    }

    async fn pace(&self, job: &mut Job<'_>, is_new_kernel: bool) -> Result<Pace> {
        // Some drivers finish compiling a kernel when it first runs, which must not count as slow iteration.
        if is_new_kernel {
            job.empty_round().await?;
        }
        let known = self.round_trip();
        let mut round_trip = known.unwrap_or(f64::INFINITY);
        for _ in 0..if known.is_some() { 0 } else { ROUND_TRIP_TRIES } {
            round_trip = round_trip.min(job.empty_round().await?);
        }
        *lock(&self.round_trip) = Some(round_trip);
        Ok(Pace { slice: if self.device.serves_window { WINDOW_SLICE } else { FILE_SLICE }, round_trip })
    }

    fn orbit(&self, plan: &Plan) -> Result<Arc<DeviceOrbit>> {
        let Some(reference) = &plan.reference else { return DeviceOrbit::new(&self.device, plan).map(Arc::new) };
        let mut orbits = lock(&self.orbits);
        let is_double = plan.rung.is_double();
        let trailing = plan.trailing().copied();
        let is_paged = Layout::of(plan).is_some_and(Layout::is_paged);
        let is_same = |old: &Uploaded| old.reference.as_ptr() == Arc::as_ptr(reference) && old.is_double == is_double;
        if let Some(found) =
            orbits.iter().find(|old| is_same(old) && (old.trailing, old.is_paged) == (trailing, is_paged))
        {
            return Ok(found.orbit.clone());
        }
        orbits.retain(|old| old.reference.strong_count() > 0 && !is_same(old));
        let orbit = Arc::new(DeviceOrbit::new(&self.device, plan)?);
        orbits.push(Uploaded {
            reference: Arc::downgrade(reference),
            is_double,
            trailing,
            is_paged,
            orbit: orbit.clone(),
        });
        Ok(orbit)
    }

    /// Also says whether it was compiled just now.
    fn kernel(&self, design: &Design) -> Result<(Arc<Kernel>, bool)> {
        if let Some(kernel) = lock(&self.kernels).get(&design.source) {
            return Ok((kernel.clone(), false));
        }
        let kernel = Arc::new(Kernel::new(&self.device, design)?);
        let mut kernels = lock(&self.kernels);
        if kernels.len() >= CACHED_KERNELS {
            kernels.clear();
        }
        kernels.insert(design.source.clone(), kernel.clone());
        Ok((kernel, true))
    }
}
