//! Paints a prepared scene in bands of rows, so that no size of picture needs much memory.

use std::ops::Range;
use std::sync::mpsc;

use super::tile::{Kept, Painting, Pixels};
use super::{Check, Prepared, Renderer};
use crate::control::Control;
use crate::cpu::BLOCK;
use crate::error::Result;
use crate::field::Grid;
use crate::gpu::Gpu;
use crate::memory::afford;
use crate::plan::Plan;

/// A band has about this many pixels: enough to keep all cores, or all of a GPU, busy to its end.
const CPU_BAND_PIXELS: u32 = 1 << 20;
const HARDWARE_BAND_PIXELS: u32 = 1 << 22;
/// In blocks. Every adapter has textures this tall.
const TALLEST_BAND: u32 = 32;

/// What is to be painted. The default is the colours of the whole picture.
#[derive(Clone, Copy, Default)]
pub struct Wanted<'a> {
    /// The rows of each band, if not all are wanted.
    pub bands: Option<&'a [Range<u32>]>,
    pub kept: Kept,
    /// A device leaves its colours here, and reads none back.
    pub texture: Option<&'a wgpu::Texture>,
}

impl Wanted<'_> {
    pub fn keeping(kept: Kept) -> Self {
        Self { kept, ..Self::default() }
    }
}

/// Whole rows of a picture.
pub struct Band {
    pub top: u32,
    pub pixels: Pixels,
}

impl Renderer {
    fn band_pixels(&self, prepared: &Prepared) -> u32 {
        let gpu = prepared.plan.as_ref().and_then(|plan| self.engine.gpu_for(plan));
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
    pub(crate) fn paint(
        &mut self,
        prepared: &mut Prepared,
        wanted: Wanted,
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
        while !self.paint_until_failure(prepared, wanted, &mut left, control, &mut sink)? {
            self.climb_further(prepared, control)?;
            begin(left);
        }
        Ok(())
    }

    /// Returns false if a band has failed the self-check. `left` keeps those that were not delivered.
    fn paint_until_failure(
        &mut self,
        prepared: &mut Prepared,
        wanted: Wanted,
        left: &mut &[Range<u32>],
        control: &Control,
        sink: &mut impl FnMut(Band) -> Result<()>,
    ) -> Result<bool> {
        let painting = Painting::new(prepared, wanted, control);
        let mut check = prepared.check.clone();
        let mut deliver = |band: Band| {
            let renew = |check: &mut Check| check.renew(&prepared.scene, &band.pixels.probed, &control.quiet());
            if check.as_mut().map_or(Ok(false), renew)? { Ok(false) } else { sink(band).map(|()| true) }
        };
        let band_pixels = self.band_pixels(prepared);
        let stream = |plan: &Plan| {
            self.engine.on_device(plan, |gpu| painting.stream(gpu, plan, left, band_pixels, &mut deliver))
        };
        let mut is_sound = prepared.plan.as_ref().map_or(Ok(None), stream)?.unwrap_or(true);
        while is_sound && let [rows, rest @ ..] = *left {
            let widest = 2 * CPU_BAND_PIXELS / rows.len() as u32;
            is_sound = deliver(painting.band(rows, widest, |tile| painting.on_host(tile))?)?;
            *left = if is_sound { rest } else { left };
        }
        prepared.check = check;
        Ok(is_sound)
    }
}

impl Painting<'_> {
    /// The device paints the next band while this thread delivers the last. It stops at one that `deliver` refuses.
    fn stream(
        &self,
        gpu: &Gpu,
        plan: &Plan,
        left: &mut &[Range<u32>],
        band_pixels: u32,
        deliver: &mut impl FnMut(Band) -> Result<bool>,
    ) -> Result<bool> {
        let bands = *left;
        let (sender, painted) = mpsc::sync_channel(0);
        let paint = move || {
            for rows in bands {
                let widest = (2 * band_pixels / rows.len() as u32).min(gpu.device.longest_side());
                let band = self.band(rows, widest, |tile| self.on_device(gpu, plan, tile));
                let has_failed = band.is_err();
                if sender.send(band).is_err() || has_failed {
                    break;
                }
            }
        };
        std::thread::scope(|scope| {
            scope.spawn(paint);
            for band in painted {
                if !deliver(band?)? {
                    return Ok(false);
                }
                *left = &left[1..];
            }
            Ok(true)
        })
    }

    fn band(&self, rows: &Range<u32>, widest: u32, paint_tile: impl Fn(&Grid) -> Result<Pixels>) -> Result<Band> {
        let whole = Grid::tile([0, rows.start], [self.prepared.scene.size[0], rows.len() as u32]);
        let mut pixels = Pixels::default();
        let tile_width = widest / BLOCK * BLOCK;
        for left in (0..whole.size[0]).step_by(tile_width as usize) {
            let tile = whole.part([left, 0], [tile_width, whole.size[1]]);
            pixels.insert(&whole, paint_tile(&tile)?, &tile);
        }
        Ok(Band { top: rows.start, pixels })
    }
}
