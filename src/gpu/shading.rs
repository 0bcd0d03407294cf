//! Turns Fields into colours on the device, for the window and for files.

use std::collections::HashMap;
use std::sync::Mutex;

use bytemuck::{Pod, Zeroable};
use glam::Vec4;
use wgpu::BufferUsages as Use;

use super::cells::{Cells, Wants, cells_in};
use super::{Device, Field, Wgsl, kernel};
use crate::color::{Colorizer, Form, ROUGHEST};
use crate::control::lock;
use crate::cpu::BLOCK;
use crate::error::Result;
use crate::field::TILE;

/// Workgroups in a row of a sparse pass, which may have more than one row holds.
const SPARSE_ROW: u32 = 256;

/// The side of the part of a tile that a finer one inherits.
pub const QUARTER: u32 = TILE / 2;

/// One form of `shaders/shade.wgsl`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Variant {
    pub form: Form,
    pub averages: bool,
    pub is_sparse: bool,
}

/// `Pass` in `shaders/shade.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Pass {
    origin: [u32; 2],
    earlier: u32,
    cell_count: u32,
    dither: f32,
    padding: u32,
}

/// A Field's colours.
pub struct Shaded {
    pub picture: wgpu::Texture,
    /// Of its first pixel in the whole picture.
    pub origin: [u32; 2],
    /// Each pixel's light, while samples are being averaged.
    pub means: Option<wgpu::Buffer>,
    /// Present if only some pixels get the further samples.
    pub wants: Option<Wants>,
    pub samples: u32,
}

#[derive(PartialEq, Eq, Hash)]
pub enum Pipeline {
    Shading(Variant),
    Choosing,
    Inheriting,
    Exposing { prints: bool },
}

/// The pipelines that have been needed so far.
#[derive(Default)]
pub struct Shading(Mutex<HashMap<Pipeline, wgpu::ComputePipeline>>);

impl Variant {
    pub fn source(&self) -> String {
        let form = &self.form;
        let mut source = Wgsl::default();
        source.set("HAS_OWN_BASE", form.has_own_base);
        source.set("HAS_ALPHA", form.has_alpha);
        source.set("HAS_GROUND", form.has_ground);
        source.set("LAYERS", form.layers.len());
        source.set_list("CURVES", form.layers.iter().map(|&(curve, _)| curve as u32));
        source.set_list("BLENDS", form.layers.iter().map(|&(_, blend)| blend as u32));
        source.set("READS_MARKS", form.reads_marks);
        source.set("HAS_LAMP", form.has_lamp);
        source.set("HAS_RELIEF", form.has_relief);
        source.set("STEADY", form.is_steady);
        if let Some(kalles) = form.kalles {
            source.set("KALLES", true);
            source.set("KALLES_METHOD", kalles.method as u32);
            source.set("KALLES_WAVES", kalles.waves);
            source.set("KALLES_SLOPES", kalles.has_slopes);
        }
        source.set("AVERAGES", self.averages);
        source.set("SPARSE", self.is_sparse);
        source.assemble("shade")
    }
}

pub fn inheriting_source() -> String {
    let mut source = Wgsl::default();
    source.set("QUARTER", QUARTER);
    source.assemble("inherit")
}

pub fn choosing_source() -> String {
    let mut source = Wgsl::default();
    source.set("BLOCK", BLOCK);
    source.set("ROUGHEST", ROUGHEST as u32);
    source.assemble("choose")
}

impl Shaded {
    pub fn new(device: &Device, size: [u32; 2]) -> Self {
        let picture = device.texture(size, wgpu::TextureFormat::Rgba8Unorm);
        Self { picture, origin: [0; 2], means: None, wants: None, samples: 0 }
    }

    pub fn size(&self) -> [u32; 2] {
        [self.picture.width(), self.picture.height()]
    }

    fn bytes_of<T>(&self) -> u64 {
        size_of::<T>() as u64 * self.size().map(u64::from).into_iter().product::<u64>()
    }

    pub fn is_averaging(&self) -> bool {
        self.means.is_some()
    }

    /// The next Field replaces the colours.
    pub fn start_afresh(&mut self) {
        self.samples = 0;
        self.means = None;
        self.wants = None;
    }

    /// The colours become the mean of the Fields from the next on.
    pub fn start_averaging(&mut self, device: &Device) {
        self.start_afresh();
        self.means = Some(device.buffer(self.bytes_of::<Vec4>(), Use::STORAGE | Use::COPY_SRC));
    }
}

pub fn dispatch(
    device: &Device,
    encoder: &mut wgpu::CommandEncoder,
    pipeline: &wgpu::ComputePipeline,
    resources: Vec<wgpu::BindingResource>,
    [across, down]: [u32; 2],
) {
    let mut pass = encoder.begin_compute_pass(&Default::default());
    pass.set_pipeline(pipeline);
    pass.set_bind_group(0, &device.bind(&pipeline.get_bind_group_layout(0), resources), &[]);
    pass.dispatch_workgroups(across, down, 1);
}

impl Shading {
    pub fn pipeline(&self, device: &Device, kind: Pipeline) -> Result<wgpu::ComputePipeline> {
        if let Some(pipeline) = lock(&self.0).get(&kind) {
            return Ok(pipeline.clone());
        }
        let source = match &kind {
            Pipeline::Shading(variant) => variant.source(),
            Pipeline::Choosing => choosing_source(),
            Pipeline::Inheriting => inheriting_source(),
            Pipeline::Exposing { prints } => super::exposure::exposing_source(*prints),
        };
        let pipeline = kernel::compile(device, (&source, kernel::parse(&source)?), None, || {})?;
        Ok(lock(&self.0).entry(kind).or_insert(pipeline).clone())
    }

    /// Records the shading of one more sample of each pixel that wants one.
    pub fn add(
        &self,
        device: &Device,
        encoder: &mut wgpu::CommandEncoder,
        colorizer: &Colorizer,
        field: &Field,
        shaded: &mut Shaded,
    ) -> Result<()> {
        self.record(
            device,
            encoder,
            colorizer,
            field,
            shaded,
            shaded.wants.as_ref().map(|wants| wants.cells_for(shaded.samples)),
        )?;
        shaded.samples += 1;
        Ok(())
    }

    pub fn record(
        &self,
        device: &Device,
        encoder: &mut wgpu::CommandEncoder,
        colorizer: &Colorizer,
        field: &Field,
        shaded: &Shaded,
        cells: Option<Cells>,
    ) -> Result<()> {
        let variant =
            Variant { form: colorizer.form.clone(), averages: shaded.is_averaging(), is_sparse: cells.is_some() };
        let pipeline = self.pipeline(device, Pipeline::Shading(variant))?;
        let pass = Pass {
            origin: shaded.origin,
            earlier: shaded.samples,
            cell_count: cells.map_or(0, |cells| cells.count),
            dither: colorizer.dithers.into(),
            padding: 0,
        };
        let buffers = [
            device.filled(bytemuck::bytes_of(&colorizer.uniforms), Use::UNIFORM),
            device.filled(bytemuck::bytes_of(&pass), Use::UNIFORM),
            device.filled(bytemuck::cast_slice(&colorizer.table), Use::STORAGE),
        ];
        let views = [field.view(), shaded.picture.create_view(&Default::default())];
        let mut resources = buffers.each_ref().map(wgpu::Buffer::as_entire_binding).to_vec();
        resources.extend(views.each_ref().map(wgpu::BindingResource::TextureView));
        let optional = [cells.map(|it| it.list), shaded.means.as_ref(), shaded.wants.as_ref().map(|it| &it.wanted)];
        resources.extend(optional.into_iter().flatten().map(wgpu::Buffer::as_entire_binding));
        let workgroups = cells
            .map_or(cells_in(shaded.size()), |cells| [cells.count.min(SPARSE_ROW), cells.count.div_ceil(SPARSE_ROW)]);
        dispatch(device, encoder, &pipeline, resources, workgroups);
        Ok(())
    }

    /// From the colours so far, decides how many samples each pixel is to get.
    pub async fn choose(&self, device: &Device, shaded: &mut Shaded, most: u32) -> Result<()> {
        let pipeline = self.pipeline(device, Pipeline::Choosing)?;
        let [across, down] = cells_in(shaded.size());
        let most = device.filled(bytemuck::bytes_of(&[most; 4]), Use::UNIFORM);
        let wanted = device.buffer(shaded.bytes_of::<u32>(), Use::STORAGE);
        let by_cell = device.buffer(u64::from(across * down) * size_of::<u32>() as u64, Use::STORAGE | Use::COPY_SRC);
        let view = shaded.picture.create_view(&Default::default());
        let mut encoder = device.encoder();
        let centers = wgpu::BindingResource::TextureView(&view);
        let resources =
            vec![most.as_entire_binding(), centers, wanted.as_entire_binding(), by_cell.as_entire_binding()];
        dispatch(device, &mut encoder, &pipeline, resources, [across, down]);
        shaded.wants = Some(Wants::new(device, wanted, &device.read_buffer(encoder, &by_cell).await?, across));
        Ok(())
    }
}
