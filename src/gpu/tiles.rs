//! Iterates and shades tiles that lie anywhere in one large Field, and stay there.

use wgpu::BufferUsages as Use;

use super::cells::{CELL, Cells, cell_entry, cells_in};
use super::job::Target;
use super::shading::{Pipeline, QUARTER, dispatch};
use super::{Field, Gpu, Shaded};
use crate::color::Colorizer;
use crate::control::Control;
use crate::error::Result;
use crate::field::{Grid, TILE};
use crate::plan::Plan;

pub struct TileJob {
    /// Of its texels, and of its samples in the plan's picture.
    pub corner: [u32; 2],
    pub place: [u32; 2],
    /// The corner of the texels that hold every other one of its samples already.
    pub inherited: Option<[u32; 2]>,
}

impl Gpu {
    fn cells_of(&self, tiles: impl Iterator<Item = [[u32; 2]; 2]>) -> Option<(wgpu::Buffer, u32)> {
        let within = || {
            (0..TILE).step_by(CELL[1] as usize).flat_map(|y| (0..TILE).step_by(CELL[0] as usize).map(move |x| [x, y]))
        };
        let cell =
            |corners: [[u32; 2]; 2], [x, y]: [u32; 2]| cell_entry(corners.map(|[left, top]| [left + x, top + y]));
        let entries: Vec<[u32; 2]> =
            tiles.flat_map(|corners| within().map(move |place| cell(corners, place))).collect();
        (!entries.is_empty())
            .then(|| (self.device.filled(bytemuck::cast_slice(&entries), Use::STORAGE), entries.len() as u32))
    }

    pub async fn fill_tiles(&self, plan: &Plan, field: &Field, jobs: &[TileJob], control: &Control) -> Result<()> {
        let grid = Grid::tile([0, 0], [field.0.width(), field.0.height()]);
        for inherits in [false, true] {
            let own = jobs.iter().filter(|job| job.inherited.is_some() == inherits);
            if let Some((list, count)) = self.cells_of(own.map(|job| [job.corner, job.place])) {
                self.fill_target(
                    Target { plan, grid: &grid, field, cells: Some(Cells { list: &list, count, inherits }) },
                    control,
                )
                .await?;
            }
        }
        self.inherit(field, jobs)
    }

    fn inherit(&self, field: &Field, jobs: &[TileJob]) -> Result<()> {
        let (sources, corners): (Vec<[u32; 2]>, Vec<[u32; 2]>) =
            jobs.iter().filter_map(|job| Some((job.inherited?, job.corner))).unzip();
        if sources.is_empty() {
            return Ok(());
        }
        let device = &self.device;
        let across = (sources.len() as f64).sqrt().ceil() as u32;
        let quarters = Field::new(device, [across * QUARTER; 2], field.has_marks());
        let mut encoder = device.encoder();
        let size = wgpu::Extent3d { width: QUARTER, height: QUARTER, ..field.0.size() };
        for (index, [x, y]) in (0..).zip(sources) {
            let from = wgpu::TexelCopyTextureInfo { origin: wgpu::Origin3d { x, y, z: 0 }, ..field.0.as_image_copy() };
            let origin = wgpu::Origin3d { x: index % across * QUARTER, y: index / across * QUARTER, z: 0 };
            encoder.copy_texture_to_texture(
                from,
                wgpu::TexelCopyTextureInfo { origin, ..quarters.0.as_image_copy() },
                size,
            );
        }
        let views = [quarters.view(), field.view()];
        let corners = device.filled(bytemuck::cast_slice(&corners), Use::STORAGE);
        let mut resources = views.each_ref().map(wgpu::BindingResource::TextureView).to_vec();
        resources.push(corners.as_entire_binding());
        let pipeline = self.shading.pipeline(device, Pipeline::Inheriting)?;
        dispatch(device, &mut encoder, &pipeline, resources, cells_in([across * QUARTER; 2]));
        device.submit(encoder).map(drop)
    }

    /// Gives the tiles with these corners their colours, at the same texels.
    pub fn shade_tiles(
        &self,
        colorizer: &Colorizer,
        field: &Field,
        shaded: &Shaded,
        corners: &[[u32; 2]],
    ) -> Result<()> {
        let Some((list, count)) = self.cells_of(corners.iter().map(|&corner| [corner; 2])) else { return Ok(()) };
        let mut encoder = self.device.encoder();
        let cells = Some(Cells { list: &list, count, inherits: false });
        self.shading.record(&self.device, &mut encoder, colorizer, field, shaded, cells)?;
        self.device.submit(encoder).map(drop)
    }
}
