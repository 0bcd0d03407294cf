//! Puts a film's frames together on the device. A ring's colours go there once, and only bytes come back.

use std::sync::{Arc, Weak};

use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec4};
use wgpu::BufferUsages as Use;

use super::shading::{Pipeline, dispatch};
use super::{Gpu, Wgsl};
use crate::color::{Exposure, Print, Projection, Unrolled, Zone};
use crate::error::Result;

/// Of a workgroup.
const SIDE: u32 = 8;

/// `Pass` in `shaders/expose.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Pass {
    zone: Zone,
    after_zone: [u32; 2],
    origin: Vec2,
    across: Vec2,
    down: Vec2,
    ring_size: [u32; 2],
    corner: [u32; 2],
    size: [u32; 2],
    is_deep: u32,
    dither: f32,
    padding: [u32; 2],
}

/// For frames of one size.
pub struct Darkroom {
    gpu: Arc<Gpu>,
    lights: wgpu::Buffer,
    bytes: wgpu::Buffer,
    rings: Vec<(Weak<Unrolled>, wgpu::Buffer)>,
}

pub fn exposing_source(prints: bool) -> String {
    let mut source = Wgsl::default();
    source.set("SIDE", SIDE);
    source.set("PRINTS", prints);
    source.assemble("expose")
}

/// The first pixel that a zone may reach, and one past the last.
fn bounds_of(projection: &Projection, zone: &Zone, size: [u32; 2]) -> [[u32; 2]; 2] {
    let to_pixels = projection.to_rings.inverse();
    let radius = (-zone.depths[0]).exp2().min(1e6);
    let reach = Vec2::new(to_pixels.matrix2.row(0).length(), to_pixels.matrix2.row(1).length()) * radius + 2.0;
    let within = |place: Vec2| [0, 1].map(|axis| (place[axis] as u32).min(size[axis]));
    [within(to_pixels.translation - reach), within(to_pixels.translation + reach)]
}

impl Darkroom {
    /// Nothing if the frames are too large for the device.
    pub fn new(gpu: Arc<Gpu>, print: Print) -> Option<Self> {
        let light_bytes = (print.bytes() / print.pixel_bytes() * size_of::<Vec4>()) as u64;
        let buffers =
            || [light_bytes, print.bytes() as u64].map(|size| gpu.device.buffer(size, Use::STORAGE | Use::COPY_SRC));
        let [lights, bytes] = (light_bytes <= gpu.device.largest_binding()).then(|| gpu.device.guard(buffers))?.ok()?;
        Some(Self { gpu, lights, bytes, rings: Vec::new() })
    }

    /// Whether it can develop this one.
    pub fn takes(&self, exposure: &Exposure) -> bool {
        let mut zones = exposure.projections.iter().flat_map(|projection| &projection.zones);
        let fits = |ring: &Unrolled| size_of_val(&ring.texels[..]) as u64 <= self.gpu.device.largest_binding();
        exposure.lights.is_empty() && zones.all(|(_, ring)| fits(ring))
    }

    fn uploaded(&mut self, ring: &Arc<Unrolled>) -> wgpu::Buffer {
        if let Some((_, buffer)) = self.rings.iter().find(|(own, _)| own.as_ptr() == Arc::as_ptr(ring)) {
            return buffer.clone();
        }
        let buffer = self.gpu.device.filled(bytemuck::cast_slice(&ring.texels), Use::STORAGE);
        self.rings.push((Arc::downgrade(ring), buffer.clone()));
        buffer
    }

    pub async fn develop(&mut self, exposure: &Exposure, print: Print) -> Result<Vec<u8>> {
        self.rings.retain(|(ring, _)| ring.strong_count() > 0);
        let gpu = self.gpu.clone();
        let device = &gpu.device;
        let adding = gpu.shading.pipeline(device, Pipeline::Exposing { prints: false })?;
        let printing = gpu.shading.pipeline(device, Pipeline::Exposing { prints: true })?;
        let lights = self.lights.clone();
        let whole =
            Pass { size: print.size, is_deep: print.is_deep.into(), dither: print.dithers.into(), ..Pass::zeroed() };
        let record = || {
            let mut encoder = device.encoder();
            let mut run = |pipeline: &wgpu::ComputePipeline, pass: Pass, end: [u32; 2], third: &wgpu::Buffer| {
                let numbers = device.filled(bytemuck::bytes_of(&pass), Use::UNIFORM);
                let resources = [&numbers, &lights, third].map(wgpu::Buffer::as_entire_binding);
                let groups = [0, 1].map(|axis| (end[axis] - pass.corner[axis]).div_ceil(SIDE));
                dispatch(device, &mut encoder, pipeline, resources.into(), groups);
            };
            for projection in &exposure.projections {
                let [across, down, origin] = projection.to_rings.to_cols_array_2d().map(Vec2::from);
                for (zone, ring) in &projection.zones {
                    let [corner, end] = bounds_of(projection, zone, print.size);
                    let ring_size = ring.size.map(|side| side as u32);
                    let pass = Pass { zone: *zone, origin, across, down, ring_size, corner, ..whole };
                    run(&adding, pass, end, &self.uploaded(ring));
                }
            }
            run(&printing, whole, print.size, &self.bytes);
            encoder
        };
        let encoder = device.guard(record)?;
        device.read_buffer(encoder, &self.bytes).await
    }
}
