//! Fills a Field in dispatches of bounded length, each of which resumes where the last one stopped.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use bytemuck::{Pod, Zeroable};
use wgpu::BufferUsages as Use;

use super::Gpu;
use super::device::Uploaded;
use super::kernel::{Adapter, Design, WORKGROUP};
use super::numbers::{Numbers, bytes_of};
use super::pages::{self, Page};
use crate::control::{Control, lock};
use crate::error::{Error, Result};
use crate::field::{Grid, Sample};
use crate::plan::Plan;

/// `Job` in `shaders/shared/job.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
pub(super) struct Job {
    origin: [u32; 2],
    size: [u32; 2],
    stride: [u32; 2],
    resumed: u32,
    fresh: u32,
    first_fresh: u32,
    pub steps: u32,
    limit: u32,
    pub traps_at: u32,
    pub colors_at: u32,
    pixel_exponent: i32,
    start_row: u32,
    home_end: u32,
    last_row: u32,
    page_first: u32,
    page_log2: u32,
    page_width_log2: u32,
    skips_at: u32,
    padding: u32,
}

const FEWEST_STEPS: u32 = 16;
/// The largest Field that is read back at once.
const TILE_SIDE: u32 = 2048;
const CACHED_KERNELS: usize = 32;

pub struct Kernel {
    pipeline: wgpu::ComputePipeline,
    layout: wgpu::BindGroupLayout,
    /// Pixel steps a second that it is known to manage when no pixel finishes early.
    rate: Mutex<f64>,
}

pub struct Scratch {
    job: wgpu::Buffer,
    items: [wgpu::Buffer; 2],
    count: wgpu::Buffer,
    readback: wgpu::Buffer,
}

impl Gpu {
    pub(super) fn traits(&self) -> Adapter {
        Adapter { is_software: self.is_software(), has_f64: self.has_f64() }
    }

    /// Iterates a grid and reads it back, row by row. Counts its pixels as progress.
    pub fn iterate(&self, plan: &Plan, grid: &Grid, control: &Control) -> Result<Vec<Sample>> {
        self.iterate_with(&Design::new(plan, self.traits()), plan, grid, control)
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
                let field = self.field(tile.size);
                self.run(design, (plan, &tile), &field, control, &mut || {})?;
                for (y, row) in (top as usize..).zip(self.read_texture::<Sample>(&field)?.chunks(tile.size[0] as usize))
                {
                    samples[y * grid.size[0] as usize + left as usize..][..row.len()].copy_from_slice(row);
                }
            }
        }
        if samples.iter().any(|sample| sample.is_pending()) {
            return Err(Error::Gpu("the graphics device left pixels unfinished".into()));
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
        self.run(&Design::new(plan, self.traits()), (plan, grid), field, control, after_each)
    }

    fn run(
        &self,
        design: &Design,
        (plan, grid): (&Plan, &Grid),
        field: &wgpu::Texture,
        control: &Control,
        after_each: &mut dyn FnMut(),
    ) -> Result<()> {
        let (kernel, pages, scratch) = (self.kernel(design)?, self.pages(plan), self.scratch());
        let Numbers { values, traps_at, colors_at } = Numbers::new(plan, grid);
        let numbers = self.filled(&bytes_of(&values, plan.rung.is_double()), Use::STORAGE);
        let Grid { origin, size, stride, .. } = *grid;
        let (limit, pixel_exponent) = (plan.limit as u32, plan.frame.pixel.exponent());
        let mut job = Job { origin, size, stride, limit, traps_at, colors_at, pixel_exponent, ..Job::default() };
        if let Some(orbit) = plan.reference.as_ref().map(|reference| &reference.orbit) {
            [job.start_row, job.home_end, job.last_row] =
                [orbit.start, orbit.home_end, orbit.rows() - 1].map(|row| row as u32);
        }

        let view = field.create_view(&Default::default());
        let items = size[0].div_ceil(4 * design.item_side) * size[1].div_ceil(8 * design.item_side) * 32;
        let (pixels_per_item, room) =
            (f64::from(design.item_side.pow(2)), (scratch.items[0].size() / design.item_bytes) as u32);
        let mut reported = 0;
        for turn in 0.. {
            control.check()?;
            // The budget assumes that every pixel takes every step, so no view can make a dispatch overrun.
            let budget = *lock(&kernel.rate) * self.slice.as_secs_f64() / pixels_per_item;
            let wanted = ((budget / f64::from(design.usual_steps.min(design.max_steps).min(limit + 16))) as u32)
                .max(1024)
                .min(room);
            job.fresh = wanted.saturating_sub(job.resumed).min(items - job.first_fresh);
            let running = job.resumed + job.fresh;
            // A few items take as long as enough of them to fill the device.
            let occupied = running.max(if self.is_software() { 256 } else { 16_384 });
            job.steps = ((budget / f64::from(occupied)) as u32).max(FEWEST_STEPS).min(design.max_steps);
            let page = &pages[turn % pages.len()];
            [job.page_first, job.page_log2, job.skips_at] = [page.first_row, page.rows_log2, page.skips_at];
            job.page_width_log2 = page.view.texture().width().ilog2();
            let resources = [
                scratch.job.as_entire_binding(),
                numbers.as_entire_binding(),
                scratch.items[turn % 2].as_entire_binding(),
                scratch.items[1 - turn % 2].as_entire_binding(),
                scratch.count.as_entire_binding(),
                wgpu::BindingResource::TextureView(&view),
                wgpu::BindingResource::TextureView(&page.view),
            ];
            let started = Instant::now();
            let unfinished = self.dispatch(&kernel, &scratch, &job, &self.bind(&kernel.layout, resources))?;
            // An unfinished item took every step, unless it was waiting for another page.
            let proven =
                if pages.len() > 1 { 0.0 } else { f64::from(unfinished) * pixels_per_item * f64::from(job.steps) };
            kernel.learn(proven, started.elapsed(), self.slice);

            (job.resumed, job.first_fresh) = (unfinished, job.first_fresh + job.fresh);
            let done = u64::from(job.first_fresh - unfinished) * grid.count() as u64 / u64::from(items);
            control.advance(done - reported);
            reported = done;
            after_each();
            if unfinished == 0 && job.first_fresh == items {
                break;
            }
        }
        lock(&self.scratch).push(scratch);
        Ok(())
    }

    /// Returns how many items are left unfinished.
    fn dispatch(&self, kernel: &Kernel, scratch: &Scratch, job: &Job, bindings: &wgpu::BindGroup) -> Result<u32> {
        self.queue.write_buffer(&scratch.job, 0, bytemuck::bytes_of(job));
        let mut encoder = self.device.create_command_encoder(&Default::default());
        encoder.clear_buffer(&scratch.count, 0, None);
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(&kernel.pipeline);
        pass.set_bind_group(0, bindings, &[]);
        pass.dispatch_workgroups((job.resumed + job.fresh).div_ceil(WORKGROUP), 1, 1);
        drop(pass);
        encoder.copy_buffer_to_buffer(&scratch.count, 0, &scratch.readback, 0, 4);
        self.submit_and_read(encoder, &scratch.readback, bytemuck::pod_read_unaligned)
    }

    fn scratch(&self) -> Scratch {
        let bytes = self.device.limits().max_storage_buffer_binding_size.min(if self.is_software() {
            16 << 20
        } else {
            64 << 20
        });
        lock(&self.scratch).pop().unwrap_or_else(|| Scratch {
            job: self.buffer(size_of::<Job>() as u64, Use::UNIFORM | Use::COPY_DST),
            items: [(); 2].map(|()| self.buffer(bytes, Use::STORAGE)),
            count: self.buffer(4, Use::STORAGE | Use::COPY_SRC | Use::COPY_DST),
            readback: self.buffer(4, Use::MAP_READ | Use::COPY_DST),
        })
    }

    fn pages(&self, plan: &Plan) -> Arc<Vec<Page>> {
        let Some(reference) = &plan.reference else { return Arc::new(vec![Page::blank(self)]) };
        let (mut uploaded, is_double) = (lock(&self.pages), plan.rung.is_double());
        let is_same = |old: &Uploaded| old.reference.as_ptr() == Arc::as_ptr(reference);
        if let Some(found) = uploaded.iter().find(|old| is_same(old) && old.is_double == is_double) {
            return found.pages.clone();
        }
        uploaded.retain(|old| old.reference.strong_count() > 0);
        let pages = Arc::new(pages::upload(self, reference, plan.core() / 2, is_double));
        uploaded.push(Uploaded { reference: Arc::downgrade(reference), is_double, pages: pages.clone() });
        pages
    }

    fn kernel(&self, design: &Design) -> Result<Arc<Kernel>> {
        if let Some(kernel) = lock(&self.kernels).get(&design.source) {
            return Ok(kernel.clone());
        }
        let buffer = |ty| wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None };
        let storage = |read_only: bool| buffer(wgpu::BufferBindingType::Storage { read_only });
        let texture = |access, format| wgpu::BindingType::StorageTexture {
            access,
            format,
            view_dimension: wgpu::TextureViewDimension::D2,
        };
        let field = texture(wgpu::StorageTextureAccess::WriteOnly, wgpu::TextureFormat::Rgba32Uint);
        let page = texture(wgpu::StorageTextureAccess::ReadOnly, wgpu::TextureFormat::Rgba32Float);
        let types = [
            buffer(wgpu::BufferBindingType::Uniform),
            storage(true),
            storage(true),
            storage(false),
            storage(false),
            field,
            page,
        ];
        let entry = |(binding, ty)| wgpu::BindGroupLayoutEntry {
            binding,
            visibility: wgpu::ShaderStages::COMPUTE,
            ty,
            count: None,
        };
        let entries: Vec<_> = (0..).zip(types).map(entry).collect();
        let layout =
            self.device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries });
        let descriptor =
            wgpu::PipelineLayoutDescriptor { label: None, bind_group_layouts: &[Some(&layout)], immediate_size: 0 };
        let pipeline = self.compute_pipeline(&design.source, Some(&self.device.create_pipeline_layout(&descriptor)))?;

        // Operations a second that even a weak adapter of its kind manages.
        let cautious = if self.is_software() { 4e9 } else { 2e10 };
        let kernel = Arc::new(Kernel { pipeline, layout, rate: Mutex::new(cautious / design.step_weight as f64) });
        let mut kernels = lock(&self.kernels);
        if kernels.len() >= CACHED_KERNELS {
            kernels.clear();
        }
        kernels.insert(design.source.clone(), kernel.clone());
        Ok(kernel)
    }
}

impl Kernel {
    /// Raises the rate only by steps that are `proven` to have been taken, and lowers it after an overrun.
    fn learn(&self, proven: f64, took: Duration, slice: Duration) {
        let mut rate = lock(&self.rate);
        *rate = (proven / took.as_secs_f64()).clamp(if took > 2 * slice { 0.75 * *rate } else { *rate }, 2.0 * *rate);
    }
}
