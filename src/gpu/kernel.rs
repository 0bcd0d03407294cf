//! Compiles compute shaders, and remembers those that the driver refused.

use std::collections::BTreeSet;
use std::pin::pin;
use std::sync::Mutex;
use std::task::{Context, Poll, Waker};

#[cfg(not(target_family = "wasm"))]
use wgpu::naga;

use super::Device;
use super::design::Design;
use super::health::gist;
use super::schedule::Scheduler;
use crate::control::lock;
use crate::error::{Error, Result};

/// Their sources. A refusal can cost the device, so this outlives any one.
static REFUSED: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());

/// An iteration shader, and what has been learnt of its speed.
pub struct Kernel {
    pub pipeline: wgpu::ComputePipeline,
    pub layout: wgpu::BindGroupLayout,
    pub item_bytes: u64,
    /// An item is a square of pixels with this side.
    pub item_side: u32,
    pub scheduler: Mutex<Scheduler>,
}

pub fn refusals() -> usize {
    lock(&REFUSED).len()
}

pub fn was_refused(source: &str) -> bool {
    lock(&REFUSED).contains(source)
}

pub fn parse(source: &str) -> Result<naga::Module> {
    naga::front::wgsl::parse_str(source)
        .map_err(|error| Error::Failed(format!("a shader is malformed: {}", error.emit_to_string(source))))
}

/// The size of one of a shader's structs.
pub fn bytes_of_struct(module: &naga::Module, name: &str) -> Option<u64> {
    let (_, found) = module.types.iter().find(|(_, found)| found.name.as_deref() == Some(name))?;
    Some(found.inner.size(module.to_ctx()).into())
}

#[cfg(not(target_family = "wasm"))]
fn shader_of(_source: &str, module: naga::Module) -> wgpu::ShaderSource<'_> {
    wgpu::ShaderSource::Naga(std::borrow::Cow::Owned(module))
}

/// A browser has a compiler of its own.
#[cfg(target_family = "wasm")]
fn shader_of(source: &str, _module: naga::Module) -> wgpu::ShaderSource<'_> {
    wgpu::ShaderSource::Wgsl(source.into())
}

/// Calls `on_refusal` if it fails because the driver refuses this very shader.
pub fn compile(
    device: &Device,
    (source, module): (&str, naga::Module),
    layout: Option<&wgpu::PipelineLayout>,
    on_refusal: impl FnOnce(),
) -> Result<wgpu::ComputePipeline> {
    device.check()?;
    let scope = device.raw.push_error_scope(wgpu::ErrorFilter::Internal);
    let descriptor = wgpu::ShaderModuleDescriptor { label: None, source: shader_of(source, module) };
    let pipeline = device.raw.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: None,
        layout,
        module: &device.raw.create_shader_module(descriptor),
        entry_point: Some("main"),
        // The shaders set their own, which saves a barrier.
        compilation_options: wgpu::PipelineCompilationOptions {
            zero_initialize_workgroup_memory: false,
            constants: &[],
        },
        cache: None,
    });
    // A compiler's error comes back from DirectX and Metal. On Vulkan, wgpu gives up the device instead.
    // In a browser the answer comes too late for this, and the shader's first use fails.
    let answer = pin!(scope.pop()).poll(&mut Context::from_waker(Waker::noop()));
    let complaint = if let Poll::Ready(complaint) = answer { complaint } else { None };
    let detail = complaint.as_ref().map_or(String::new(), |error| format!(" ({})", gist(&error.to_string())));
    let refusal = format!("the graphics driver refused a shader{detail}");
    if device.health.has_failed_on_this_thread() {
        device.health.blame_driver(refusal.clone());
    } else if complaint.is_none() {
        return device.check().map(|()| pipeline);
    }
    on_refusal();
    Err(Error::Gpu(refusal))
}

impl Kernel {
    pub fn new(device: &Device, design: &Design) -> Result<Self> {
        let module = parse(&design.source)?;
        let item_bytes = bytes_of_struct(&module, "Item").expect("every kernel has items");
        let layout = bind_group_layout(device);
        let descriptor =
            wgpu::PipelineLayoutDescriptor { label: None, bind_group_layouts: &[Some(&layout)], immediate_size: 0 };
        let pipeline_layout = device.raw.create_pipeline_layout(&descriptor);
        // Held meanwhile, so that a thread which finds the device lost also finds the refusal that cost it.
        let mut refused = lock(&REFUSED);
        let pipeline = compile(device, (&design.source, module), Some(&pipeline_layout), || {
            refused.insert(design.source.clone());
        })?;
        Ok(Self {
            pipeline,
            layout,
            item_bytes,
            item_side: design.item_side,
            scheduler: Mutex::new(Scheduler::new(design.costs)),
        })
    }
}

/// Spelled out, since a direct kernel leaves the page unused.
fn bind_group_layout(device: &Device) -> wgpu::BindGroupLayout {
    let buffer = |ty, has_dynamic_offset| wgpu::BindingType::Buffer { ty, has_dynamic_offset, min_binding_size: None };
    let storage = |read_only: bool| buffer(wgpu::BufferBindingType::Storage { read_only }, false);
    let texture = |access, view_dimension| wgpu::BindingType::StorageTexture {
        access,
        format: wgpu::TextureFormat::Rgba32Uint,
        view_dimension,
    };
    let job = buffer(wgpu::BufferBindingType::Uniform, true);
    let numbers = storage(true);
    let resumed = storage(true);
    let unfinished = storage(false);
    let tally = storage(false);
    let field = texture(wgpu::StorageTextureAccess::WriteOnly, wgpu::TextureViewDimension::D2Array);
    let page = texture(wgpu::StorageTextureAccess::ReadOnly, wgpu::TextureViewDimension::D2);
    let cells = storage(true);
    let entry = |(binding, ty)| wgpu::BindGroupLayoutEntry {
        binding,
        visibility: wgpu::ShaderStages::COMPUTE,
        ty,
        count: None,
    };
    let entries: Vec<_> =
        (0..).zip([job, numbers, resumed, unfinished, tally, field, page, cells]).map(entry).collect();
    device.raw.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries })
}
