//! Fills a Field in rounds, each of which resumes where the last one stopped.

use bytemuck::{Pod, Zeroable};
use wgpu::BufferUsages as Use;

use super::cells::{CELL, Cells};
use super::kernel::Kernel;
use super::numbers::{Numbers, bytes_of};
use super::orbit::{DeviceOrbit, Layout};
use super::schedule::{Backlog, MOST_PASSES, Pace, Round, RoundReport, WORKGROUP};
use super::tally::{self, Tally};
use super::{Device, Field};
use crate::control::lock;
use crate::error::Result;
use crate::field::Grid;
use crate::host::Instant;
use crate::plan::{Plan, Skips};

/// `Job` in `shaders/shared/job.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
pub struct Uniforms {
    origin: [u32; 2],
    size: [u32; 2],
    stride: [u32; 2],
    items: u32,
    pass_index: u32,
    pub steps: u32,
    work: u32,
    limit: u32,
    pub traps_at: u32,
    pub colors_at: u32,
    pixel_exponent: i32,
    start_row: u32,
    home_end: u32,
    last_row: u32,
    orbit_width_log2: u32,
    buckets_at: u32,
    terms: u32,
    least_sizes: [i32; 2],
    homes_at: u32,
    is_sparse: u32,
    inherits: u32,
    is_mended: u32,
}

/// From one pass's uniforms to the next: the alignment that every adapter accepts.
const UNIFORMS_STRIDE: usize = 256;
/// Each of the two lists of items. A software adapter's memory is the process's own.
const HARDWARE_LIST_BYTES: u64 = 128 << 20;
const SOFTWARE_LIST_BYTES: u64 = 16 << 20;
/// When the round began and ended.
const CLOCK_BYTES: u64 = 2 * wgpu::QUERY_SIZE as u64;

/// The buffers that a job works in, kept for the next.
pub struct Scratch {
    uniforms: wgpu::Buffer,
    lists: [wgpu::Buffer; 2],
    tally: wgpu::Buffer,
    clock: Option<(wgpu::QuerySet, wgpu::Buffer)>,
    /// The clock's readings, then the tally.
    readback: wgpu::Buffer,
    rounds: u32,
}

impl Scratch {
    pub fn new(device: &Device) -> Self {
        let clock = device.raw.features().contains(wgpu::Features::TIMESTAMP_QUERY).then(|| {
            let descriptor = wgpu::QuerySetDescriptor { label: None, ty: wgpu::QueryType::Timestamp, count: 2 };
            (device.raw.create_query_set(&descriptor), device.buffer(CLOCK_BYTES, Use::QUERY_RESOLVE | Use::COPY_SRC))
        });
        Self {
            uniforms: device.buffer(u64::from(MOST_PASSES) * UNIFORMS_STRIDE as u64, Use::UNIFORM | Use::COPY_DST),
            lists: lists_of(device, 4),
            tally: device.buffer(tally::MOST_BYTES, Use::STORAGE | Use::COPY_SRC | Use::COPY_DST),
            clock,
            readback: device.readable_buffer(CLOCK_BYTES + tally::MOST_BYTES),
            rounds: 0,
        }
    }

    /// Grows the lists to hold `bytes`. The one that is to be `read` keeps what it has. Returns whether they are new.
    fn make_room(&mut self, device: &Device, encoder: &mut wgpu::CommandEncoder, bytes: u64, read: usize) -> bool {
        let grows = bytes > self.lists[0].size();
        if grows {
            let size = bytes.next_power_of_two().min(most_list_bytes(device));
            let old = std::mem::replace(&mut self.lists, lists_of(device, size));
            encoder.copy_buffer_to_buffer(&old[read], 0, &self.lists[read], 0, old[read].size());
        }
        grows
    }
}

fn lists_of(device: &Device, bytes: u64) -> [wgpu::Buffer; 2] {
    [(); 2].map(|()| device.buffer(bytes, Use::STORAGE | Use::COPY_SRC | Use::COPY_DST))
}

fn most_list_bytes(device: &Device) -> u64 {
    if device.traits.is_software { SOFTWARE_LIST_BYTES } else { HARDWARE_LIST_BYTES }.min(device.largest_binding())
}

pub struct Job<'a> {
    device: &'a Device,
    kernel: &'a Kernel,
    orbit: &'a DeviceOrbit,
    plan: &'a Plan,
    scratch: &'a mut Scratch,
    uniforms: Uniforms,
    numbers: wgpu::Buffer,
    field: wgpu::TextureView,
    cells: Option<Cells<'a>>,
    /// By the list that is read.
    bindings: [Option<wgpu::BindGroup>; 2],
    next_list: usize,
    backlog: Backlog,
    pub has_flagged: bool,
}

/// What a job is to fill.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    pub plan: &'a Plan,
    pub grid: &'a Grid,
    pub field: &'a Field,
    /// Without them, all of the grid.
    pub cells: Option<Cells<'a>>,
}

impl<'a> Job<'a> {
    pub fn new(
        device: &'a Device,
        kernel: &'a Kernel,
        on_device: &'a DeviceOrbit,
        scratch: &'a mut Scratch,
        Target { plan, grid, field, cells }: Target<'a>,
    ) -> Self {
        let Numbers { values, traps_at, colors_at, homes_at } = Numbers::new(plan, grid);
        // In tiles of 4 by 8.
        let side = kernel.item_side;
        let in_grid = grid.size[0].div_ceil(4 * side) * grid.size[1].div_ceil(8 * side) * 32;
        let inherits = cells.is_some_and(|cells| cells.inherits);
        let in_cell = CELL[0] * CELL[1] / 4 * if side == 2 { 1 } else { 4 - u32::from(inherits) };
        let items = cells.map_or(in_grid, |cells| cells.count * in_cell);
        let orbit = plan.reference.as_ref().map(|reference| &reference.orbit);
        let skips = Skips::of(plan);
        let uniforms = Uniforms {
            origin: grid.origin,
            size: grid.size,
            stride: grid.stride,
            items,
            limit: plan.limit as u32,
            traps_at,
            colors_at,
            homes_at,
            is_sparse: cells.is_some().into(),
            inherits: inherits.into(),
            is_mended: plan.mending.is_some().into(),
            pixel_exponent: plan.frame.pixel.exponent(),
            start_row: orbit.map_or(0, |orbit| orbit.start as u32),
            home_end: orbit.map_or(0, |orbit| orbit.home_end as u32),
            last_row: orbit.map_or(0, |orbit| orbit.rows() as u32 - 1),
            orbit_width_log2: on_device.width_log2(),
            buckets_at: on_device.buckets_at,
            terms: skips.map_or(0, |skips| on_device.number_of(&skips)),
            least_sizes: skips.map_or([0; 2], |skips| skips.least_sizes),
            ..Uniforms::default()
        };
        let dispatchable = device.raw.limits().max_compute_workgroups_per_dimension.saturating_mul(WORKGROUP);
        let room = dispatchable.min((most_list_bytes(device) / kernel.item_bytes) as u32);
        Self {
            device,
            kernel,
            orbit: on_device,
            plan,
            scratch,
            uniforms,
            numbers: device.filled(&bytes_of(&values, plan.rung.is_double()), Use::STORAGE),
            field: field.view(),
            cells,
            bindings: [None, None],
            next_list: 0,
            has_flagged: false,
            backlog: Backlog { unfinished: 0, fresh: items, room, full_passes: 0 },
        }
    }

    pub fn is_done(&self) -> bool {
        self.backlog.is_empty()
    }

    pub fn share_done(&self) -> f64 {
        1.0 - f64::from(self.backlog.fresh + self.backlog.unfinished) / f64::from(self.uniforms.items)
    }

    /// The seconds that a round with nothing to do takes.
    pub async fn empty_round(&mut self) -> Result<f64> {
        self.run(&Round { workgroups: 1, passes: 1, steps: 0, work: 0.0 }).await.map(|(_, outcome)| outcome.seconds)
    }

    pub async fn advance(&mut self, pace: Pace) -> Result<()> {
        let round = lock(&self.kernel.scheduler).next(pace, self.backlog);
        let (tally, outcome) = self.run(&round).await?;
        if outcome.served == 0.0 {
            return Err(self.device.failure("it did none of its work"));
        }
        if let Some(layout) = Layout::of(self.plan) {
            self.orbit.supply(self.device, layout, &tally.wishes());
        }
        lock(&self.kernel.scheduler).learn(pace, &outcome);
        self.plan.count(|effort| effort.add(tally.head.effort.map(u64::from)));
        self.device.count_iterating(outcome.busy_seconds(pace.round_trip));

        self.has_flagged |= tally.head.flagged > 0;
        self.next_list = (self.next_list + round.passes as usize) % 2;
        self.backlog.unfinished = tally.unfinished();
        self.backlog.fresh = self.uniforms.items.saturating_sub(tally.head.next_fresh.saturating_mul(WORKGROUP));
        self.backlog.full_passes = tally.passes_serving(round.workgroups.div_ceil(2));
        Ok(())
    }

    pub async fn run(&mut self, round: &Round) -> Result<(Tally, RoundReport)> {
        self.scratch.rounds = self.scratch.rounds.wrapping_add(1);
        self.upload(round);
        let encoder = self.record(round);
        let readback = self.scratch.readback.slice(..CLOCK_BYTES + Tally::bytes_for(round.passes));
        let started = Instant::now();
        let (ticks, tally) = self
            .device
            .submit_and_read(encoder, readback, |bytes| {
                let (clock, tally) = bytes.split_at(CLOCK_BYTES as usize);
                let [began, ended]: [u64; 2] = bytemuck::pod_read_unaligned(clock);
                (ended.saturating_sub(began), Tally::read(tally, round.passes))
            })
            .await?;
        // Not every driver reports work that it has dropped.
        if tally.head.serial != self.scratch.rounds {
            return Err(self.device.failure("it dropped some work"));
        }
        let tick_seconds = 1e-9 * f64::from(self.device.queue.get_timestamp_period());
        let outcome = RoundReport {
            work: tally.work(),
            depth: tally.depth(),
            served: tally.served(),
            seconds: started.elapsed().as_secs_f64(),
            device_seconds: self.scratch.clock.as_ref().map(|_| ticks as f64 * tick_seconds),
        };
        Ok((tally, outcome))
    }

    fn upload(&self, round: &Round) {
        let mut bytes = Vec::new();
        for pass_index in 0..round.passes {
            let uniforms = Uniforms { pass_index, steps: round.steps, work: tally::units_of(round), ..self.uniforms };
            bytes.resize(pass_index as usize * UNIFORMS_STRIDE, 0);
            bytes.extend_from_slice(bytemuck::bytes_of(&uniforms));
        }
        self.device.queue.write_buffer(&self.scratch.uniforms, 0, &bytes);
        let next_fresh = (self.uniforms.items - self.backlog.fresh).div_ceil(WORKGROUP);
        let tally = Tally::first_bytes(self.scratch.rounds, next_fresh, self.backlog.unfinished, round.passes);
        self.device.queue.write_buffer(&self.scratch.tally, 0, &tally);
    }

    fn record(&mut self, round: &Round) -> wgpu::CommandEncoder {
        let mut encoder = self.device.encoder();
        let list_bytes = u64::from(round.workgroups * WORKGROUP) * self.kernel.item_bytes;
        if self.scratch.make_room(self.device, &mut encoder, list_bytes, self.next_list) {
            self.bindings = [None, None];
        }
        let timestamp_writes = self.scratch.clock.as_ref().map(|(query_set, _)| wgpu::ComputePassTimestampWrites {
            query_set,
            beginning_of_pass_write_index: Some(0),
            end_of_pass_write_index: Some(1),
        });
        let mut commands = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes });
        commands.set_pipeline(&self.kernel.pipeline);
        for pass in 0..round.passes {
            let list = (self.next_list + pass as usize) % 2;
            if self.bindings[list].is_none() {
                self.bindings[list] = Some(self.bind(list));
            }
            commands.set_bind_group(0, self.bindings[list].as_ref(), &[pass * UNIFORMS_STRIDE as u32]);
            if pass == 0 {
                // Mesa's software driver reads its clock at the next barrier, which would leave out the first pass.
                commands.dispatch_workgroups(0, 1, 1);
            }
            commands.dispatch_workgroups(round.workgroups, 1, 1);
        }
        drop(commands);

        let Scratch { tally, clock, readback, .. } = &*self.scratch;
        if let Some((query_set, readings)) = clock {
            encoder.resolve_query_set(query_set, 0..2, readings, 0);
            encoder.copy_buffer_to_buffer(readings, 0, readback, 0, CLOCK_BYTES);
        }
        encoder.copy_buffer_to_buffer(tally, 0, readback, CLOCK_BYTES, Tally::bytes_for(round.passes));
        encoder
    }

    fn bind(&self, list: usize) -> wgpu::BindGroup {
        let size = wgpu::BufferSize::new(size_of::<Uniforms>() as u64);
        let resources = [
            wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer: &self.scratch.uniforms, offset: 0, size }),
            self.numbers.as_entire_binding(),
            self.scratch.lists[list].as_entire_binding(),
            self.scratch.lists[1 - list].as_entire_binding(),
            self.scratch.tally.as_entire_binding(),
            wgpu::BindingResource::TextureView(&self.field),
            wgpu::BindingResource::TextureView(&self.orbit.view),
            // A pass over all of the grid reads no cells, so any buffer will do.
            self.cells.map_or(&self.numbers, |cells| cells.list).as_entire_binding(),
        ];
        self.device.bind(&self.kernel.layout, resources)
    }
}
