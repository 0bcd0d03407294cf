//! The back end on one device. It keeps what outlives a job: kernels, buffers and the uploaded orbit.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, Weak};

use super::design::{self, Design};
use super::job::{Job, Scratch, Target};
use super::kernel::{self, Kernel};
use super::pages::{self, Page};
use super::schedule::Pace;
use super::shading::Shading;
use super::{Device, Shaded};
use crate::color::{Curve, Rgba, Shader};
use crate::control::{Control, lock};
use crate::error::Result;
use crate::field::{Grid, Sample};
use crate::plan::{Plan, Reference};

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
    shading: Shading,
    /// In seconds.
    round_trip: Mutex<Option<f64>>,
}

struct Uploaded {
    reference: Weak<Reference>,
    is_double: bool,
    pages: Arc<Vec<Page>>,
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

    pub fn open() -> Result<Self> {
        Device::open().map(Self::new)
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
        let is_refused = || Self::refusals() > 0 && kernel::was_refused(&Design::new(plan, self.device.traits).source);
        design::obstacle(plan).or_else(|| is_refused().then_some("the driver refused its shader"))
    }

    /// Iterates a grid and reads it back, row by row. Counts its pixels as progress.
    pub fn iterate(&self, plan: &Plan, grid: &Grid, control: &Control) -> Result<Vec<Sample>> {
        self.iterate_with(&Design::new(plan, self.device.traits), plan, grid, control)
    }

    pub(super) fn iterate_with(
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
                let field = self.device.field(tile.size);
                self.run(design, plan, &tile, &field, control, &mut || {})?;
                let found = self.device.read_texture::<Sample>(&field)?;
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
    pub fn fill(
        &self,
        plan: &Plan,
        grid: &Grid,
        field: &wgpu::Texture,
        control: &Control,
        after_each: &mut dyn FnMut(),
    ) -> Result<()> {
        self.run(&Design::new(plan, self.device.traits), plan, grid, field, control, after_each)
    }

    /// Records the shading of one more sample of each pixel.
    pub fn shade(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        shader: &Shader,
        field: &wgpu::Texture,
        shaded: &mut Shaded,
    ) -> Result<()> {
        self.shading.add(&self.device, encoder, shader, field, shaded)
    }

    /// Iterates, shades and antialiases a tile, all on the device. Returns its colours, and the Field of its pixels'
    /// centres, which is still there.
    pub fn paint(
        &self,
        plan: &Plan,
        shader: &Shader,
        tile: &Grid,
        samples: u32,
        control: &Control,
    ) -> Result<(Vec<Rgba>, wgpu::Texture)> {
        let (device, design) = (&self.device, Design::new(plan, self.device.traits));
        let mut shaded = Shaded::new(device, tile.size, false);
        if samples > 1 {
            shaded.start_averaging(device);
        }
        let centers = device.field(tile.size);
        for index in 0..samples {
            let field = if index == 0 { centers.clone() } else { device.field(tile.size) };
            self.run(&design, plan, &tile.subsample(index), &field, control, &mut || {})?;
            let mut encoder = device.encoder();
            self.shade(&mut encoder, shader, &field, &mut shaded)?;
            device.submit(encoder)?;
        }
        let colors: Vec<Rgba> = device.read_texture(&shaded.picture)?;
        let is_opaque = || colors.iter().fold(u32::MAX, |all, &color| all & u32::from_le_bytes(color)) >> 24 == 255;
        if shader.curve != Curve::Painted && !is_opaque() {
            return Err(device.failure("it left pixels unfinished"));
        }
        Ok((colors, centers))
    }

    /// Reads some texels of a Field.
    pub fn pick(&self, field: &wgpu::Texture, texels: &[[u32; 2]]) -> Result<Vec<Sample>> {
        // DirectX copies directly only to a multiple of this.
        const STRIDE: usize = 512;
        if texels.is_empty() {
            return Ok(Vec::new());
        }
        let (buffer, mut encoder) =
            (self.device.readable_buffer((STRIDE * texels.len()) as u64), self.device.encoder());
        for (offset, &[x, y]) in (0..).step_by(STRIDE).zip(texels) {
            let texel = wgpu::TexelCopyTextureInfo { origin: wgpu::Origin3d { x, y, z: 0 }, ..field.as_image_copy() };
            let layout = wgpu::TexelCopyBufferLayout { offset, ..Default::default() };
            let target = wgpu::TexelCopyBufferInfo { buffer: &buffer, layout };
            encoder.copy_texture_to_buffer(texel, target, wgpu::Extent3d::default());
        }
        self.device.submit_and_read(encoder, buffer.slice(..), |all| {
            all.chunks(STRIDE).map(|bytes| bytemuck::pod_read_unaligned(&bytes[..size_of::<Sample>()])).collect()
        })
    }

    fn run(
        &self,
        design: &Design,
        plan: &Plan,
        grid: &Grid,
        field: &wgpu::Texture,
        control: &Control,
        after_each: &mut dyn FnMut(),
    ) -> Result<()> {
        let (kernel, is_new) = self.kernel(design)?;
        let pages = self.pages(plan)?;
        let kept = lock(&self.scratch).pop();
        let mut scratch = kept.unwrap_or_else(|| Scratch::new(&self.device));
        let target = Target { plan, grid, field, item_side: design.item_side };
        let mut job = Job::new(&self.device, &kernel, &pages, &mut scratch, target);
        let outcome = self.pace(&mut job, is_new).and_then(|pace| {
            let mut reported = 0;
            while !job.is_done() {
                control.check()?;
                job.advance(pace)?;
                let done = (job.share_done() * grid.count() as f64) as u64;
                control.advance(done.saturating_sub(reported));
                reported = reported.max(done);
                after_each();
            }
            Ok(())
        });
        lock(&self.scratch).push(scratch);
        outcome
    }

    fn pace(&self, job: &mut Job, is_new_kernel: bool) -> Result<Pace> {
        // Some drivers finish compiling a kernel when it first runs, which must not count as slow iteration.
        if is_new_kernel {
            job.empty_round()?;
        }
        let round_trip = match self.round_trip() {
            Some(known) => known,
            None => {
                (0..ROUND_TRIP_TRIES).try_fold(f64::INFINITY, |least, _| job.empty_round().map(|it| least.min(it)))?
            }
        };
        *lock(&self.round_trip) = Some(round_trip);
        Ok(Pace { slice: if self.device.serves_window { WINDOW_SLICE } else { FILE_SLICE }, round_trip })
    }

    fn pages(&self, plan: &Plan) -> Result<Arc<Vec<Page>>> {
        let Some(reference) = &plan.reference else { return Ok(Arc::new(vec![Page::blank(&self.device)])) };
        let (mut orbits, is_double) = (lock(&self.orbits), plan.rung.is_double());
        let is_same = |old: &&Uploaded| old.reference.as_ptr() == Arc::as_ptr(reference) && old.is_double == is_double;
        if let Some(found) = orbits.iter().find(is_same) {
            return Ok(found.pages.clone());
        }
        orbits.retain(|old| old.reference.strong_count() > 0);
        let pages = Arc::new(pages::upload(&self.device, reference, plan.core() / 2, is_double)?);
        orbits.push(Uploaded { reference: Arc::downgrade(reference), is_double, pages: pages.clone() });
        Ok(pages)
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
