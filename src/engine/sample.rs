//! Gives the samples of a grid: on the host, or in a Field on a device.

use std::ops::Range;

use super::{Engine, Prepared};
use crate::control::Control;
use crate::cpu::{self, BLOCK};
use crate::error::Result;
use crate::field::{Grid, Sample};
use crate::gpu::{Device, Field};
use crate::plan::Plan;

/// The rows of a picture's bands from the middle outwards, each with a few blocks for every core.
pub fn bands_from_middle([width, height]: [u32; 2], cores: usize) -> Vec<Range<u32>> {
    let rows = BLOCK * (8 * cores as u32).div_ceil(width.div_ceil(BLOCK));
    let mut tops: Vec<u32> = (0..height).step_by(rows as usize).collect();
    tops.sort_by_key(|top| (top + rows / 2).abs_diff(height / 2));
    tops.into_iter().map(|top| top..height.min(top + rows)).collect()
}

impl Engine {
    /// By a plan, on whichever back end can run it.
    pub async fn iterate(&mut self, plan: &Plan, grid: &Grid, control: &Control) -> Result<Vec<Sample>> {
        let on_device = self.backends.on_device(plan, async |gpu| gpu.iterate(plan, grid, control).await).await?;
        on_device.map_or_else(|| cpu::iterate(plan, grid, control), Ok)
    }

    /// A grid of a prepared scene, with no further check.
    pub async fn field(&mut self, prepared: &Prepared, grid: &Grid, control: &Control) -> Result<Vec<Sample>> {
        match &prepared.plan {
            Some(plan) => self.iterate(plan, grid, control).await,
            None => prepared.iterate_block(&grid.places(), control),
        }
    }

    /// All of a prepared scene's sites, which are drawn again if their verdict fails.
    pub async fn checked_field(&mut self, prepared: &mut Prepared, control: &Control) -> Result<Vec<Sample>> {
        let sites = prepared.scene.sites();
        loop {
            let samples = self.field(prepared, &sites, control).await?;
            let at = |[x, y]: [u32; 2]| samples[y as usize * sites.size[0] as usize + x as usize];
            if !self.review(prepared, prepared.probed_pixels().into_iter().map(at).collect(), control).await? {
                return Ok(samples);
            }
        }
    }

    /// The same, into a Field that stays on its device. `show` is called each time that more of it is filled.
    pub async fn fill_checked(
        &mut self,
        prepared: &mut Prepared,
        (device, field): (&Device, &Field),
        control: &Control,
        show: &mut dyn FnMut(),
    ) -> Result<()> {
        loop {
            control.begin("pixels", prepared.scene.pixel_count());
            self.fill(prepared, (device, field), control, show).await?;
            let found = field.pick(device, &prepared.probed_pixels()).await?;
            if !self.review(prepared, found, control).await? {
                return Ok(());
            }
        }
    }

    async fn fill(
        &mut self,
        prepared: &Prepared,
        (device, field): (&Device, &Field),
        control: &Control,
        show: &mut dyn FnMut(),
    ) -> Result<()> {
        let grid = Grid::tile([0, 0], prepared.scene.size);
        if let Some(plan) = &prepared.plan {
            let filled = self.backends.on_device(plan, async |gpu| gpu.fill(plan, &grid, field, control, show).await);
            if filled.await?.is_some() {
                return Ok(());
            }
        }
        device.check()?;
        for rows in bands_from_middle(grid.size, rayon::current_num_threads()) {
            let band = grid.part([0, rows.start], [grid.size[0], rows.len() as u32]);
            field.write_rows(device, rows.start, &self.field(prepared, &band, control).await?);
            show();
        }
        Ok(())
    }
}
