//! An open device: makes resources on it, submits work, and reads the results.

use std::sync::{Arc, Mutex, PoisonError, RwLock, RwLockWriteGuard};
use std::time::Duration;

use futures_channel::oneshot;

use super::adapter::{self, Preference, Traits};
use super::health::Health;
use crate::control::lock;
use crate::error::{Error, Result};
use crate::host::{self, Instant};

/// A wait keeps other threads from presenting a frame, so in a window the host naps until the work is done.
/// It cannot wait with a timeout: wgpu panics if another thread sees the work finish just as that runs out.
const NAP: Duration = Duration::from_micros(200);
/// A driver that has just been reset may need a moment before it opens a device.
const OPENING_TRIES: u32 = 3;
const OPENING_PAUSE: Duration = Duration::from_millis(200);

pub struct Device {
    pub info: wgpu::AdapterInfo,
    pub traits: Traits,
    pub raw: wgpu::Device,
    pub queue: wgpu::Queue,
    /// Whether frames are drawn between the rounds of iteration.
    pub serves_window: bool,
    pub(super) health: Health,
    /// Held to submit and wait; a surface can only be configured while nobody does.
    busy: RwLock<()>,
    /// Held to submit, and to write to a texture. A write that comes in the middle of another thread's submission is
    /// run before that, but wgpu gives it the barriers for coming after.
    queue_turn: Mutex<()>,
    usage: Mutex<Usage>,
}

/// Totals since the device was opened.
#[derive(Clone, Copy, Default)]
pub struct Usage {
    pub round_trips: u64,
    /// What the host spent waiting.
    pub waited: Duration,
    /// What the device spent iterating.
    pub iterating: Duration,
}

impl Device {
    pub async fn open() -> Result<Self> {
        Self::on(adapter::find_adapter(&adapter::instance(), None, Preference::Fastest).await?).await
    }

    /// Nothing if the only adapter is in software.
    pub async fn open_hardware() -> Option<Self> {
        let adapter = adapter::find_adapter(&adapter::instance(), None, Preference::Fastest).await.ok()?;
        if adapter.get_info().device_type == wgpu::DeviceType::Cpu { None } else { Self::on(adapter).await.ok() }
    }

    pub async fn on(adapter: wgpu::Adapter) -> Result<Self> {
        let open = || Self::with(adapter.clone(), adapter::useful_features(&adapter), adapter::useful_limits(&adapter));
        for _ in 1..OPENING_TRIES {
            match open().await {
                Ok(device) => return Ok(device),
                Err(_) => host::pause(OPENING_PAUSE),
            }
        }
        open().await
    }

    pub async fn with(
        adapter: wgpu::Adapter,
        required_features: wgpu::Features,
        required_limits: wgpu::Limits,
    ) -> Result<Self> {
        let info = adapter.get_info();
        let descriptor = wgpu::DeviceDescriptor { required_features, required_limits, ..Default::default() };
        let (raw, queue) = adapter
            .request_device(&descriptor)
            .await
            .map_err(|error| Error::Gpu(format!("cannot open {}: {error}", info.name)))?;
        Ok(Self::of(Health::watching(&raw), raw, queue))
    }

    /// Another program's device. Its handlers of errors stay in place, and it may be drawing frames.
    pub fn borrowed(raw: &wgpu::Device, queue: &wgpu::Queue) -> Result<Self> {
        let needed = wgpu::Limits::default().using_resolution(raw.limits());
        let mut lacking = Vec::new();
        needed.check_limits_with_fail_fn(&raw.limits(), false, |name, _, _| lacking.push(name));
        if !lacking.is_empty() {
            return Err(Error::Gpu(format!("the device is below wgpu's default limits in {}", lacking.join(", "))));
        }
        Ok(Self { serves_window: true, ..Self::of(Health::default(), raw.clone(), queue.clone()) })
    }

    fn of(health: Health, raw: wgpu::Device, queue: wgpu::Queue) -> Self {
        let mut info = raw.adapter_info();
        // A browser seldom tells the adapter's name.
        if info.backend == wgpu::Backend::BrowserWebGpu {
            info.name = "WebGPU".into();
        }
        Self {
            traits: Traits::of(&info, raw.features()),
            health,
            info,
            raw,
            queue,
            serves_window: false,
            busy: RwLock::default(),
            queue_turn: Mutex::default(),
            usage: Mutex::default(),
        }
    }

    pub fn longest_side(&self) -> u32 {
        self.raw.limits().max_texture_dimension_2d
    }

    pub fn largest_binding(&self) -> u64 {
        self.raw.limits().max_storage_buffer_binding_size.min(self.raw.limits().max_buffer_size)
    }

    pub fn usage(&self) -> Usage {
        *lock(&self.usage)
    }

    pub(super) fn count_iterating(&self, seconds: f64) {
        lock(&self.usage).iterating += Duration::from_secs_f64(seconds);
    }

    /// Only [`Error::Gpu`] is worth recovering from.
    pub fn check(&self) -> Result<()> {
        if let Err(Error::Failed(_)) = self.health.check() {
            // Using a lost device is invalid too, and a poll lets the loss be reported.
            drop(self.health.guard(|| self.raw.poll(wgpu::PollType::wait_indefinitely())));
        }
        self.health.check()
    }

    /// Runs calls on the device, and fails if it has failed by their end.
    pub fn guard<T>(&self, calls: impl FnOnce() -> T) -> Result<T> {
        let outcome = self.health.guard(calls);
        self.check().and(outcome)
    }

    /// Waits for other threads' work to finish, and keeps them from submitting more.
    pub fn exclusive(&self) -> RwLockWriteGuard<'_, ()> {
        self.busy.write().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn encoder(&self) -> wgpu::CommandEncoder {
        self.raw.create_command_encoder(&Default::default())
    }

    pub fn buffer(&self, size: u64, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        self.raw.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false })
    }

    /// Through the queue, since mapping a new buffer panics on a lost device.
    pub fn filled(&self, contents: &[u8], usage: wgpu::BufferUsages) -> wgpu::Buffer {
        let buffer = self.buffer(contents.len() as u64, usage | wgpu::BufferUsages::COPY_DST);
        self.queue.write_buffer(&buffer, 0, contents);
        buffer
    }

    fn texture_for(
        &self,
        [width, height, depth_or_array_layers]: [u32; 3],
        format: wgpu::TextureFormat,
        usage: wgpu::TextureUsages,
    ) -> wgpu::Texture {
        self.raw.create_texture(&wgpu::TextureDescriptor {
            label: None,
            size: wgpu::Extent3d { width, height, depth_or_array_layers },
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format,
            usage: usage | wgpu::TextureUsages::COPY_SRC | wgpu::TextureUsages::COPY_DST,
            view_formats: &[],
        })
    }

    /// For one compute pass to write and another pass to read.
    pub fn texture(&self, size: [u32; 2], format: wgpu::TextureFormat) -> wgpu::Texture {
        self.layered_texture(size, 1, format)
    }

    pub fn layered_texture(
        &self,
        [width, height]: [u32; 2],
        layers: u32,
        format: wgpu::TextureFormat,
    ) -> wgpu::Texture {
        let usage = wgpu::TextureUsages::STORAGE_BINDING | wgpu::TextureUsages::TEXTURE_BINDING;
        self.texture_for([width, height, layers], format, usage)
    }

    /// Stands in for a window's surface.
    pub fn screen(&self, size: [u32; 2], format: wgpu::TextureFormat) -> wgpu::Texture {
        self.texture_for([size[0], size[1], 1], format, wgpu::TextureUsages::RENDER_ATTACHMENT)
    }

    /// Binds resources from 0 upwards.
    pub fn bind<'a>(
        &self,
        layout: &wgpu::BindGroupLayout,
        resources: impl IntoIterator<Item = wgpu::BindingResource<'a>>,
    ) -> wgpu::BindGroup {
        let entries: Vec<_> =
            (0..).zip(resources).map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource }).collect();
        self.raw.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &entries })
    }

    pub fn submit(&self, encoder: wgpu::CommandEncoder) -> Result<wgpu::SubmissionIndex> {
        let _busy = self.busy.read().unwrap_or_else(PoisonError::into_inner);
        self.hand_over(encoder)
    }

    /// A driver may hold the caller until earlier work is done, so this counts as waiting.
    fn hand_over(&self, encoder: wgpu::CommandEncoder) -> Result<wgpu::SubmissionIndex> {
        let commands = self.guard(|| encoder.finish())?;
        self.waiting(|| self.enqueue([commands]))
    }

    /// The only way to the queue for commands. A failure is left to the caller's [`Self::guard`].
    pub fn enqueue(&self, commands: impl IntoIterator<Item = wgpu::CommandBuffer>) -> wgpu::SubmissionIndex {
        let _turn = lock(&self.queue_turn);
        self.queue.submit(commands)
    }

    fn waiting<T>(&self, calls: impl FnOnce() -> T) -> Result<T> {
        let started = Instant::now();
        let outcome = self.guard(calls);
        lock(&self.usage).waited += started.elapsed();
        outcome
    }

    /// Submits the work, waits for it, and shows `read` the bytes that it filled.
    pub async fn submit_and_read<T>(
        &self,
        encoder: wgpu::CommandEncoder,
        bytes: wgpu::BufferSlice<'_>,
        read: impl FnOnce(&[u8]) -> T,
    ) -> Result<T> {
        let (sender, mapping) = oneshot::channel();
        self.submit_and_map(encoder, bytes, sender)?;
        mapping.await.map_err(|cause| self.failure(cause))?.map_err(|cause| self.failure(cause))?;
        lock(&self.usage).round_trips += 1;
        let result = read(&bytes.get_mapped_range().map_err(|cause| self.failure(cause))?);
        bytes.buffer().unmap();
        self.check().map(|()| result)
    }

    /// A native host has driven the device to the end of the work by the time that this returns.
    fn submit_and_map(
        &self,
        encoder: wgpu::CommandEncoder,
        bytes: wgpu::BufferSlice,
        sender: oneshot::Sender<Result<(), wgpu::BufferAsyncError>>,
    ) -> Result<()> {
        let _busy = self.busy.read().unwrap_or_else(PoisonError::into_inner);
        let submission = self.hand_over(encoder)?;
        // The callback may run in another thread's poll. It holds the only other count of this.
        let pending = Arc::new(());
        let held = pending.clone();
        let poll = |how: wgpu::PollType| {
            self.raw.poll(how).map_err(|cause| self.failure(cause))?;
            self.check().map(|()| Arc::strong_count(&pending) == 1)
        };
        self.waiting(|| {
            bytes.map_async(wgpu::MapMode::Read, move |mapped| drop((sender.send(mapped), held)));
            if self.serves_window {
                host::poll_until(NAP, || poll(wgpu::PollType::Poll))?;
            }
            let wait = || wgpu::PollType::Wait { submission_index: Some(submission.clone()), timeout: None };
            host::poll_until(Duration::ZERO, || poll(wait()))
        })?
    }

    /// The failure that lies behind `cause`; if none was reported, the device has failed by this one.
    pub(super) fn failure(&self, cause: impl std::fmt::Display) -> Error {
        self.check().err().unwrap_or_else(|| {
            let message = format!("the graphics device failed: {cause}");
            self.health.blame_driver(message.clone());
            Error::Gpu(message)
        })
    }

    pub fn readable_buffer(&self, size: u64) -> wgpu::Buffer {
        self.buffer(size, wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST)
    }

    /// Submits the work, and reads a buffer that it has filled.
    pub async fn read_buffer<T: bytemuck::Pod>(
        &self,
        mut encoder: wgpu::CommandEncoder,
        filled: &wgpu::Buffer,
    ) -> Result<Vec<T>> {
        let buffer = self.readable_buffer(filled.size());
        encoder.copy_buffer_to_buffer(filled, 0, &buffer, 0, filled.size());
        self.submit_and_read(encoder, buffer.slice(..), bytemuck::pod_collect_to_vec).await
    }

    /// A texture's texels, row by row and layer by layer.
    pub async fn read_texture<T: bytemuck::Pod>(&self, texture: &wgpu::Texture) -> Result<Vec<T>> {
        let row_bytes = texture.width() as usize * size_of::<T>();
        let padded = row_bytes.next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT as usize);
        let rows = texture.height() as usize * texture.depth_or_array_layers() as usize;
        let buffer = self.readable_buffer((padded * rows) as u64);
        let mut encoder = self.encoder();
        let layout = wgpu::TexelCopyBufferLayout {
            offset: 0,
            bytes_per_row: Some(padded as u32),
            rows_per_image: Some(texture.height()),
        };
        let target = wgpu::TexelCopyBufferInfo { buffer: &buffer, layout };
        encoder.copy_texture_to_buffer(texture.as_image_copy(), target, texture.size());
        self.submit_and_read(encoder, buffer.slice(..), |bytes| {
            let mut texels = Vec::with_capacity(texture.width() as usize * rows);
            bytes.chunks(padded).for_each(|row| texels.extend_from_slice(bytemuck::cast_slice(&row[..row_bytes])));
            texels
        })
        .await
    }

    /// Writes squares of colours, each at its corner.
    pub fn write_squares(
        &self,
        texture: &wgpu::Texture,
        side: u32,
        squares: &[([u32; 2], Vec<[u8; 4]>)],
    ) -> Result<()> {
        let write = |&([x, y], ref colors): &([u32; 2], Vec<[u8; 4]>)| {
            self.write_texels(texture, wgpu::Origin3d { x, y, z: 0 }, side, colors)
        };
        self.guard(|| squares.iter().for_each(write))?;
        // A submission releases what was staged.
        if squares.is_empty() { Ok(()) } else { self.submit(self.encoder()).map(drop) }
    }

    /// Writes a rectangle of one layer, row by row.
    pub fn write_texels<T: bytemuck::Pod>(
        &self,
        texture: &wgpu::Texture,
        origin: wgpu::Origin3d,
        width: u32,
        texels: &[T],
    ) {
        let target = wgpu::TexelCopyTextureInfo { origin, ..texture.as_image_copy() };
        let layout =
            wgpu::TexelCopyBufferLayout { bytes_per_row: Some(width * size_of::<T>() as u32), ..Default::default() };
        let size = wgpu::Extent3d { width, height: texels.len() as u32 / width, depth_or_array_layers: 1 };
        let _turn = lock(&self.queue_turn);
        self.queue.write_texture(target, bytemuck::cast_slice(texels), layout, size);
    }
}
