//! Paints a prepared scene in bands of rows, so that no size of picture needs much memory.

use std::ops::Range;

use super::check::Check;
use super::tile::{Painting, Pixels, Wanted};
use super::{Engine, Prepared};
use crate::control::Control;
use crate::cpu::BLOCK;
use crate::error::Result;
use crate::field::Grid;
use crate::gpu::Gpu;
use crate::host::{afford, overlapped};
use crate::plan::Plan;

/// A band has about this many pixels: enough to keep all cores, or all of a GPU, busy to its end.
const CPU_BAND_PIXELS: u32 = 1 << 20;
const HARDWARE_BAND_PIXELS: u32 = 1 << 22;
/// In blocks. Every adapter has textures this tall.
const TALLEST_BAND: u32 = 32;

/// Whole rows of a picture.
pub struct Band {
    pub top: u32,
    pub pixels: Pixels,
}

impl Engine {
    fn band_pixels(&self, prepared: &Prepared) -> u32 {
        let gpu = prepared.plan.as_ref().and_then(|plan| self.backends.gpu_for(plan));
        if gpu.is_some_and(|gpu| !gpu.device.traits.is_software) { HARDWARE_BAND_PIXELS } else { CPU_BAND_PIXELS }
    }

    /// The rows of each band, from the top.
    fn bands(&self, prepared: &Prepared) -> Vec<Range<u32>> {
        let [width, height] = prepared.scene.size;
        let rows = (self.band_pixels(prepared) / width / BLOCK).clamp(1, TALLEST_BAND) * BLOCK;
        (0..height).step_by(rows as usize).map(|top| top..height.min(top + rows)).collect()
    }

    /// Paints some bands and hands each to `sink`, once the verdict has been renewed from the probes that lie in it.
    /// If that fails, the band and the rest are drawn on a higher rung.
    pub(crate) async fn paint(
        &mut self,
        prepared: &mut Prepared,
        wanted: Wanted<'_>,
        control: &Control,
        mut sink: impl FnMut(Band) -> Result<()>,
    ) -> Result<()> {
        let all_bands = self.bands(prepared);
        let bands = wanted.bands.unwrap_or(&all_bands);
        let width = prepared.scene.size[0];
        let samples_a_row = u64::from(width) * u64::from(prepared.scene.antialias);
        let begin = |bands: &[Range<u32>]| {
            control.begin("pixels", samples_a_row * bands.iter().map(|rows| rows.len() as u64).sum::<u64>());
        };
        begin(bands);

        // A band is being painted while another is delivered, and a tile of it is held twice.
        let pixel_bytes = 3 * wanted.kept.bytes_a_pixel() as u64;
        let tallest = bands.iter().map(|rows| rows.len() as u64).max().unwrap_or(0);
        afford(
            tallest * u64::from(width) * pixel_bytes,
            || format!("rows of {width} pixels"),
            "choose a narrower size",
        )?;

        let mut left = bands;
        while !self.paint_until_failure(prepared, wanted, &mut left, control, &mut sink).await? {
            self.climb_further(prepared, control).await?;
            begin(left);
        }
        Ok(())
    }

    /// Returns false if a band has failed the self-check. `left` keeps those that were not delivered.
    async fn paint_until_failure(
        &mut self,
        prepared: &mut Prepared,
        wanted: Wanted<'_>,
        left: &mut &[Range<u32>],
        control: &Control,
        sink: &mut impl FnMut(Band) -> Result<()>,
    ) -> Result<bool> {
        let painting = Painting::new(prepared, wanted, control);
        let mut check = prepared.check.clone();
        let mut deliver = |band: Band| {
            let renew = |check: &mut Check| check.renew(&prepared.scene, &band.pixels.probed, &control.quiet());
            if check.as_mut().map_or(Ok(false), renew)? {
                return Ok(false);
            }
            if let Some((device, texture)) = wanted.texture.filter(|_| !band.pixels.colors.is_empty()) {
                let origin = wgpu::Origin3d { x: 0, y: band.top, z: 0 };
                device.write_texels(texture, origin, texture.width(), &band.pixels.colors);
                device.submit(device.encoder())?;
            }
            sink(band).map(|()| true)
        };
        let mut is_sound = true;
        if let Some(plan) = &prepared.plan {
            let band_pixels = self.band_pixels(prepared);
            let texture = wanted.texture.map(|(_, texture)| texture);
            let stream = async |gpu: &Gpu| painting.stream(gpu, plan, texture, left, band_pixels, &mut deliver).await;
            is_sound = self.backends.on_device(plan, stream).await?.unwrap_or(true);
        }
        while is_sound && let [rows, rest @ ..] = *left {
            let widest = 2 * CPU_BAND_PIXELS / rows.len() as u32;
            is_sound =
                deliver(painting.band(rows, widest, async |tile| self.paint_on_cpu(&painting, tile).await).await?)?;
            *left = if is_sound { rest } else { left };
        }
        prepared.check = check;
        Ok(is_sound)
    }
}

impl Painting<'_> {
    /// The device paints the next band while this thread delivers the last. It stops at one that `deliver` refuses.
    async fn stream(
        &self,
        gpu: &Gpu,
        plan: &Plan,
        texture: Option<&wgpu::Texture>,
        left: &mut &[Range<u32>],
        band_pixels: u32,
        deliver: &mut impl FnMut(Band) -> Result<bool>,
    ) -> Result<bool> {
        let bands = *left;
        let paint = |rows| {
            let widest = (2 * band_pixels / Range::len(rows) as u32).min(gpu.device.longest_side());
            self.band(rows, widest, async |tile| self.on_device(gpu, plan, tile, texture).await)
        };
        let take = |band: Band| {
            let is_taken = deliver(band)?;
            *left = &left[usize::from(is_taken)..];
            Ok(is_taken)
        };
        overlapped(bands.iter().map(paint), take).await
    }

    async fn band(
        &self,
        rows: &Range<u32>,
        widest: u32,
        paint_tile: impl AsyncFn(&Grid) -> Result<Pixels>,
    ) -> Result<Band> {
        let whole = Grid::tile([0, rows.start], [self.prepared.scene.size[0], rows.len() as u32]);
        let mut pixels = Pixels::default();
        let tile_width = widest / BLOCK * BLOCK;
        for left in (0..whole.size[0]).step_by(tile_width as usize) {
            let tile = whole.part([left, 0], [tile_width, whole.size[1]]);
            pixels.insert(&whole, paint_tile(&tile).await?, &tile);
        }
        Ok(Band { top: rows.start, pixels })
    }
}
