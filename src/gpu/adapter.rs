//! Finds adapters, and says what they are like.

use crate::error::{Error, Result};

/// What to install when no adapter is found.
pub const DRIVER_HINT: &str = if cfg!(windows) {
    "install a driver with DirectX 12 or Vulkan from your GPU's maker; OpenGL is not enough"
} else if cfg!(target_os = "macos") {
    "it takes a Mac with Metal"
} else {
    "install a Vulkan driver; OpenGL is not enough. Mesa's works even without a GPU: it is mesa-vulkan-drivers on \
     Debian, Ubuntu and Fedora"
};

/// Shaders read an f64 from a texture by way of a 64-bit whole number.
const F64: wgpu::Features = wgpu::Features::SHADER_F64.union(wgpu::Features::SHADER_INT64);

/// What a shader is tuned to.
#[derive(Clone, Copy, Debug)]
pub struct Traits {
    pub is_software: bool,
    pub has_f64: bool,
    /// Whether the driver ends an invocation's loops after some number of trips.
    pub caps_loops: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Preference {
    Fastest,
    /// For when the hardware keeps failing.
    Software,
}

impl Traits {
    pub fn of(info: &wgpu::AdapterInfo, features: wgpu::Features) -> Self {
        Self {
            is_software: info.device_type == wgpu::DeviceType::Cpu,
            has_f64: features.contains(F64),
            caps_loops: info.name.contains("llvmpipe"),
        }
    }
}

pub fn instance() -> wgpu::Instance {
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
    // Nothing is dispatched indirectly, and checking that would take two more shaders.
    descriptor.flags.remove(wgpu::InstanceFlags::VALIDATION_INDIRECT_CALL);
    wgpu::Instance::new(descriptor)
}

pub async fn find_adapter(
    instance: &wgpu::Instance,
    surface: Option<&wgpu::Surface<'_>>,
    preference: Preference,
) -> Result<wgpu::Adapter> {
    let options = wgpu::RequestAdapterOptions {
        power_preference: wgpu::PowerPreference::from_env().unwrap_or(wgpu::PowerPreference::HighPerformance),
        force_fallback_adapter: preference == Preference::Software,
        compatible_surface: surface,
        ..Default::default()
    };
    instance
        .request_adapter(&options)
        .await
        .map_err(|_| Error::Gpu(format!("no graphics adapter was found; {DRIVER_HINT}")))
}

/// The optional features that are used if the adapter has them.
pub fn useful_features(adapter: &wgpu::Adapter) -> wgpu::Features {
    let f64 = if adapter.features().contains(F64) { F64 } else { wgpu::Features::empty() };
    f64 | (adapter.features() & wgpu::Features::TIMESTAMP_QUERY)
}

/// The default limits, but for the sizes that let a picture be large.
pub fn useful_limits(adapter: &wgpu::Adapter) -> wgpu::Limits {
    let own = adapter.limits();
    wgpu::Limits {
        max_buffer_size: own.max_buffer_size,
        max_storage_buffer_binding_size: own.max_storage_buffer_binding_size,
        ..wgpu::Limits::default().or_worse_values_from(&own).using_resolution(own.clone())
    }
}

/// A paragraph about each adapter.
pub async fn describe_adapters() -> Vec<String> {
    instance().enumerate_adapters(wgpu::Backends::all()).await.iter().map(describe).collect()
}

fn describe(adapter: &wgpu::Adapter) -> String {
    let info = adapter.get_info();
    let limits = adapter.limits();
    let kind = match info.device_type {
        wgpu::DeviceType::Cpu => "software",
        wgpu::DeviceType::DiscreteGpu => "discrete GPU",
        wgpu::DeviceType::IntegratedGpu => "integrated GPU",
        _ => "GPU",
    };
    let floats = if adapter.features().contains(F64) { "f32 and f64" } else { "f32 only; f64 runs on the CPU" };
    let lines = [
        info.name,
        format!("kind: {kind}, {:?}", info.backend),
        format!("driver: {} {}", info.driver, info.driver_info),
        format!("floats: {floats}"),
        format!("largest buffer: {} MiB", limits.max_storage_buffer_binding_size >> 20),
        format!("largest texture: {} pixels a side", limits.max_texture_dimension_2d),
    ];
    lines.join("\n  ")
}
