//! Finds and opens an adapter, and keeps what outlives one job: pipelines, buffers and the uploaded orbit.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError, RwLock, RwLockWriteGuard, Weak, mpsc};

use std::time::Duration;

use super::job::{Kernel, Scratch};
use super::pages::Page;
use crate::control::lock;
use crate::error::{Error, Result};
use crate::plan::{Plan, Reference};

pub struct Gpu {
    pub adapter: wgpu::Adapter,
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    /// How long a dispatch may take: far below any driver's watchdog, and in a window below a frame.
    pub slice: Duration,
    /// What went wrong, and whether the device is to blame rather than this program.
    failure: Arc<Mutex<Option<(String, bool)>>>,
    /// Held to submit and wait; a surface can only be configured while nobody does.
    busy: RwLock<()>,
    pub(super) kernels: Mutex<HashMap<String, Arc<Kernel>>>,
    pub(super) scratch: Mutex<Vec<Scratch>>,
    pub(super) pages: Mutex<Vec<Uploaded>>,
}

pub(super) struct Uploaded {
    pub reference: Weak<Reference>,
    pub is_double: bool,
    pub pages: Arc<Vec<Page>>,
}

pub const NO_ADAPTER: &str =
    "no graphics adapter was found; install a Vulkan driver (on Debian: mesa-vulkan-drivers), or use --backend cpu";

pub fn instance() -> wgpu::Instance {
    wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env())
}

fn adapters() -> Vec<wgpu::Adapter> {
    pollster::block_on(instance().enumerate_adapters(wgpu::Backends::all()))
}

/// Whether there is a hardware GPU. On Linux its device file is looked for first: merely listing adapters
/// would load the software driver, which costs more than a small render.
pub fn has_hardware() -> bool {
    let has_device_file = ["/dev/dri", "/dev/nvidiactl", "/dev/dxg", "/dev/mali0", "/dev/kgsl-3d0"]
        .iter()
        .any(|path| std::path::Path::new(path).exists());
    (has_device_file || !cfg!(target_os = "linux"))
        && adapters().iter().any(|adapter| adapter.get_info().device_type != wgpu::DeviceType::Cpu)
}

/// A paragraph about each adapter.
pub fn describe_adapters() -> Vec<String> {
    let describe = |adapter: &wgpu::Adapter| {
        let (info, limits) = (adapter.get_info(), adapter.limits());
        let kind = match info.device_type {
            wgpu::DeviceType::Cpu => "software",
            wgpu::DeviceType::DiscreteGpu => "discrete GPU",
            wgpu::DeviceType::IntegratedGpu => "integrated GPU",
            _ => "GPU",
        };
        let floats = if adapter.features().contains(wgpu::Features::SHADER_F64) {
            "f32 and f64"
        } else {
            "f32 only; f64 runs on the CPU"
        };
        format!(
            "{}\n  kind: {kind}, {:?}\n  driver: {} {}\n  floats: {floats}\n  largest buffer: {} MiB\n  largest texture: {} pixels a side",
            info.name,
            info.backend,
            info.driver,
            info.driver_info,
            limits.max_storage_buffer_binding_size >> 20,
            limits.max_texture_dimension_2d
        )
    };
    adapters().iter().map(describe).collect()
}

impl Gpu {
    pub fn open() -> Result<Self> {
        Self::open_for(&instance(), None)
    }

    pub fn open_for(instance: &wgpu::Instance, surface: Option<&wgpu::Surface>) -> Result<Self> {
        let options = wgpu::RequestAdapterOptions {
            power_preference: wgpu::PowerPreference::from_env().unwrap_or(wgpu::PowerPreference::HighPerformance),
            compatible_surface: surface,
            ..Default::default()
        };
        let adapter =
            pollster::block_on(instance.request_adapter(&options)).map_err(|_| Error::Gpu(NO_ADAPTER.into()))?;
        let (features, limits) = (adapter.features() & wgpu::Features::SHADER_F64, adapter.limits());
        Self::with(adapter, features, wgpu::Limits::default().or_worse_values_from(&limits).using_resolution(limits))
    }

    pub fn with(
        adapter: wgpu::Adapter,
        required_features: wgpu::Features,
        required_limits: wgpu::Limits,
    ) -> Result<Self> {
        let request = adapter.request_device(&wgpu::DeviceDescriptor {
            required_features,
            required_limits,
            ..Default::default()
        });
        let (device, queue) = pollster::block_on(request)
            .map_err(|error| Error::Gpu(format!("cannot open {}: {error}", adapter.get_info().name)))?;
        let failure = Arc::new(Mutex::new(None));
        let (on_error, on_loss) = (failure.clone(), failure.clone());
        device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| {
            let is_ours = matches!(error, wgpu::Error::Validation { .. });
            lock(&on_error).get_or_insert((format!("the graphics device failed: {error}"), !is_ours));
        }));
        device.set_device_lost_callback(move |reason, message| {
            *lock(&on_loss) = Some((format!("the graphics device was lost ({reason:?}) {message}"), true));
        });
        Ok(Self {
            adapter,
            device,
            queue,
            slice: Duration::from_millis(50),
            failure,
            busy: RwLock::default(),
            kernels: Mutex::default(),
            scratch: Mutex::default(),
            pages: Mutex::default(),
        })
    }

    /// A fresh device like this one, after it was lost.
    pub fn reopened(&self) -> Result<Self> {
        Self::with(Self::open()?.adapter, self.device.features(), self.device.limits())
    }

    pub fn name(&self) -> String {
        self.adapter.get_info().name
    }

    pub fn is_software(&self) -> bool {
        self.adapter.get_info().device_type == wgpu::DeviceType::Cpu
    }

    pub fn has_f64(&self) -> bool {
        self.device.features().contains(wgpu::Features::SHADER_F64)
    }

    /// Why the CPU must run this plan instead.
    pub fn obstacle(&self, plan: &Plan) -> Option<&'static str> {
        (plan.rung.is_double() && !self.has_f64())
            .then_some("the adapter has no f64")
            .or_else(|| super::kernel::obstacle(plan))
    }

    /// Only [`Error::Gpu`] is worth recovering from. Work that was invalid would fail again, and must not be hidden.
    pub fn check(&self) -> Result<()> {
        if lock(&self.failure).is_some() {
            // Using a lost device is invalid too, and a poll lets the loss be reported.
            drop(self.device.poll(wgpu::PollType::wait_indefinitely()));
        }
        match lock(&self.failure).clone() {
            Some((message, true)) => Err(Error::Gpu(message)),
            Some((message, false)) => Err(Error::Failed(message)),
            None => Ok(()),
        }
    }

    /// Waits for other threads' work to finish, and keeps them from submitting more.
    pub fn exclusive(&self) -> RwLockWriteGuard<'_, ()> {
        self.busy.write().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn buffer(&self, size: u64, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        self.device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false })
    }

    /// Through the queue, since mapping a new buffer panics on a lost device.
    pub fn filled(&self, contents: &[u8], usage: wgpu::BufferUsages) -> wgpu::Buffer {
        let buffer = self.buffer(contents.len() as u64, usage | wgpu::BufferUsages::COPY_DST);
        self.queue.write_buffer(&buffer, 0, contents);
        buffer
    }

    fn texture_for(
        &self,
        [width, height]: [u32; 2],
        format: wgpu::TextureFormat,
        usage: wgpu::TextureUsages,
    ) -> wgpu::Texture {
        self.device.create_texture(&wgpu::TextureDescriptor {
            label: None,
            size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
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
        self.texture_for(size, format, wgpu::TextureUsages::STORAGE_BINDING | wgpu::TextureUsages::TEXTURE_BINDING)
    }

    /// Stands in for a window's surface.
    pub fn screen(&self, size: [u32; 2], format: wgpu::TextureFormat) -> wgpu::Texture {
        self.texture_for(size, format, wgpu::TextureUsages::RENDER_ATTACHMENT)
    }

    /// A Field whose samples are all pending.
    pub fn field(&self, size: [u32; 2]) -> wgpu::Texture {
        self.texture(size, wgpu::TextureFormat::Rgba32Uint)
    }

    pub fn module(&self, source: &str) -> wgpu::ShaderModule {
        self.device.create_shader_module(wgpu::ShaderModuleDescriptor {
            label: None,
            source: wgpu::ShaderSource::Wgsl(source.into()),
        })
    }

    pub fn compute_pipeline(
        &self,
        source: &str,
        layout: Option<&wgpu::PipelineLayout>,
    ) -> Result<wgpu::ComputePipeline> {
        let pipeline = self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: None,
            layout,
            module: &self.module(source),
            entry_point: Some("main"),
            compilation_options: Default::default(),
            cache: None,
        });
        self.check().map(|()| pipeline)
    }

    /// Binds resources from 0 upwards.
    pub fn bind<'a>(
        &self,
        layout: &wgpu::BindGroupLayout,
        resources: impl IntoIterator<Item = wgpu::BindingResource<'a>>,
    ) -> wgpu::BindGroup {
        let entries: Vec<_> =
            (0..).zip(resources).map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource }).collect();
        self.device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &entries })
    }

    /// Submits the work, waits for it, and shows `read` the buffer that it filled.
    pub fn submit_and_read<T>(
        &self,
        encoder: wgpu::CommandEncoder,
        buffer: &wgpu::Buffer,
        read: impl FnOnce(&[u8]) -> T,
    ) -> Result<T> {
        let failed = |cause: &dyn std::fmt::Display| {
            self.check().err().unwrap_or_else(|| Error::Gpu(format!("the graphics device failed: {cause}")))
        };
        let _busy = self.busy.read().unwrap_or_else(PoisonError::into_inner);
        self.check()?;
        let submission_index = Some(self.queue.submit([encoder.finish()]));
        let (sender, receiver) = mpsc::channel();
        buffer.map_async(wgpu::MapMode::Read, .., move |mapped| drop(sender.send(mapped)));
        // Another thread's poll may be the one that runs the callback.
        let mapped = loop {
            let wait = wgpu::PollType::Wait { submission_index: submission_index.clone(), timeout: None };
            self.device.poll(wait).map_err(|error| failed(&error))?;
            match receiver.recv_timeout(Duration::from_millis(1)) {
                Ok(mapped) => break mapped,
                Err(_) => self.check()?,
            }
        };
        mapped.map_err(|error| failed(&error))?;
        let result = read(&buffer.get_mapped_range(..).map_err(|error| failed(&error))?);
        buffer.unmap();
        self.check().map(|()| result)
    }

    /// A texture's texels, row by row.
    pub fn read_texture<T: bytemuck::Pod>(&self, texture: &wgpu::Texture) -> Result<Vec<T>> {
        let row_bytes = texture.width() as usize * size_of::<T>();
        let padded = row_bytes.next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT as usize);
        let buffer = self.buffer(
            padded as u64 * u64::from(texture.height()),
            wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST,
        );
        let mut encoder = self.device.create_command_encoder(&Default::default());
        let layout =
            wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row: Some(padded as u32), rows_per_image: None };
        encoder.copy_texture_to_buffer(
            texture.as_image_copy(),
            wgpu::TexelCopyBufferInfo { buffer: &buffer, layout },
            texture.size(),
        );
        self.submit_and_read(encoder, &buffer, |bytes| {
            let mut texels = vec![T::zeroed(); (texture.width() * texture.height()) as usize];
            for (row, stored) in bytemuck::cast_slice_mut(&mut texels).chunks_mut(row_bytes).zip(bytes.chunks(padded)) {
                row.copy_from_slice(&stored[..row_bytes]);
            }
            texels
        })
    }

    /// Writes whole rows of a texture, from `top` down.
    pub fn write_rows<T: bytemuck::Pod>(&self, texture: &wgpu::Texture, top: u32, texels: &[T]) {
        let target =
            wgpu::TexelCopyTextureInfo { origin: wgpu::Origin3d { x: 0, y: top, z: 0 }, ..texture.as_image_copy() };
        let layout = wgpu::TexelCopyBufferLayout {
            offset: 0,
            bytes_per_row: Some(texture.width() * size_of::<T>() as u32),
            rows_per_image: None,
        };
        let size = wgpu::Extent3d { height: texels.len() as u32 / texture.width(), ..texture.size() };
        self.queue.write_texture(target, bytemuck::cast_slice(texels), layout, size);
    }
}
