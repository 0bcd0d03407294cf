//! Paints a prepared scene in bands of rows, so that no size of picture needs much memory.

use std::ops::Range;
use std::sync::mpsc;

use rayon::prelude::*;

use super::{Prepared, Renderer};
use crate::color::{LightSum, Rgba, Shader};
use crate::control::Control;
use crate::cpu::BLOCK;
use crate::error::Result;
use crate::field::{Grid, Sample};
use crate::gpu::Gpu;
use crate::memory::afford;
use crate::plan::Plan;

/// A band has about this many pixels: enough to keep all cores, or all of a GPU, busy to its end.
const CPU_BAND_PIXELS: u32 = 1 << 20;
const HARDWARE_BAND_PIXELS: u32 = 1 << 22;
/// In blocks. Every adapter has textures this tall.
const TALLEST_BAND: u32 = 32;

/// Whole rows of a picture.
#[derive(Default)]
pub struct Band {
    pub top: u32,
    pub colors: Vec<Rgba>,
    /// At the pixels' centres; only if asked for.
    pub samples: Vec<Sample>,
    /// The self-check's pixels that lie in it, each with its index.
    probed: Vec<(usize, Sample)>,
}

pub struct Tile {
    pub colors: Vec<Rgba>,
    /// At the pixels' centres; only if asked for.
    samples: Vec<Sample>,
    /// At the texels that were asked for.
    picked: Vec<Sample>,
}

/// What is the same for every band.
pub struct Painting<'a> {
    prepared: &'a Prepared,
    shader: Shader,
    /// The self-check's pixels.
    probed: Vec<[u32; 2]>,
    keeps_samples: bool,
    control: &'a Control,
}

impl Renderer {
    fn band_pixels(&self, prepared: &Prepared) -> u32 {
        let gpu = prepared.plan.as_ref().and_then(|plan| self.engine.gpu_for(plan));
        if gpu.is_some_and(|gpu| !gpu.device.traits.is_software) { HARDWARE_BAND_PIXELS } else { CPU_BAND_PIXELS }
    }

    /// The rows of each band, from the top.
    pub(crate) fn bands(&self, prepared: &Prepared) -> Vec<Range<u32>> {
        let [width, height] = prepared.scene.size;
        let rows = (self.band_pixels(prepared) / width / BLOCK).clamp(1, TALLEST_BAND) * BLOCK;
        (0..height).step_by(rows as usize).map(|top| top..height.min(top + rows)).collect()
    }

    /// Paints some bands and hands each to `sink`. The verdict is then renewed from the probes that lie in them.
    pub(crate) fn paint(
        &mut self,
        prepared: &mut Prepared,
        (bands, keeps_samples): (&[Range<u32>], bool),
        control: &Control,
        mut sink: impl FnMut(Band) -> Result<()>,
    ) -> Result<()> {
        let width = prepared.scene.size[0];
        let rows: u64 = bands.iter().map(|rows| rows.len() as u64).sum();
        control.begin("pixels", rows * u64::from(width) * u64::from(prepared.scene.antialias));

        // A band is being painted while another is delivered, and a tile of it is held twice.
        let pixel_bytes = 3 * (size_of::<Rgba>() + usize::from(keeps_samples) * size_of::<Sample>()) as u64;
        let tallest = bands.iter().map(|rows| rows.len() as u64).max().unwrap_or(0);
        afford(
            tallest * u64::from(width) * pixel_bytes,
            || format!("rows of {width} pixels"),
            "choose a narrower size",
        )?;

        let painting = Painting::new(prepared, keeps_samples, control);
        let mut probed = prepared.check.as_ref().map(|check| check.found.clone()).unwrap_or_default();
        let mut deliver = |band: Band| {
            band.probed.iter().for_each(|&(index, sample)| probed[index] = sample);
            sink(band)
        };
        let (mut left, band_pixels) = (bands, self.band_pixels(prepared));
        if let Some(plan) = &prepared.plan {
            self.engine.on_device(plan, |gpu| painting.stream(gpu, plan, &mut left, band_pixels, &mut deliver))?;
        }
        for rows in left {
            let widest = 2 * CPU_BAND_PIXELS / rows.len() as u32;
            deliver(painting.band(rows, widest, |tile, texels| painting.tile_on_host(self, tile, texels))?)?;
        }

        prepared.check.as_mut().map_or(Ok(()), |check| check.renew(&prepared.scene, probed, control))
    }
}

impl<'a> Painting<'a> {
    pub fn new(prepared: &'a Prepared, keeps_samples: bool, control: &'a Control) -> Self {
        let places = prepared.check.iter().flat_map(|check| check.grid.places());
        let probed = places.map(|place| place.to_array().map(|part| part as u32)).collect();
        Self { prepared, shader: prepared.shader(), probed, keeps_samples, control }
    }

    /// The device paints the next band while this thread delivers the last. `left` keeps those that were not delivered.
    fn stream(
        &self,
        gpu: &Gpu,
        plan: &Plan,
        left: &mut &[Range<u32>],
        band_pixels: u32,
        deliver: &mut impl FnMut(Band) -> Result<()>,
    ) -> Result<()> {
        let (bands, (sender, painted)) = (*left, mpsc::sync_channel(0));
        let paint = move || {
            for rows in bands {
                let widest = (2 * band_pixels / rows.len() as u32).min(gpu.device.longest_side());
                let band = self.band(rows, widest, |tile, texels| self.tile_on_device(gpu, plan, tile, texels));
                let has_failed = band.is_err();
                if sender.send(band).is_err() || has_failed {
                    break;
                }
            }
        };
        std::thread::scope(|scope| {
            scope.spawn(paint);
            for band in painted {
                deliver(band?)?;
                *left = &left[1..];
            }
            Ok(())
        })
    }

    /// `paint_tile` gets a tile, and the texels in it whose samples are wanted.
    fn band(
        &self,
        rows: &Range<u32>,
        widest: u32,
        mut paint_tile: impl FnMut(&Grid, &[[u32; 2]]) -> Result<Tile>,
    ) -> Result<Band> {
        let whole = Grid::tile([0, rows.start], [self.prepared.scene.size[0], rows.len() as u32]);
        let (mut band, tile_width) = (Band { top: rows.start, ..Band::default() }, widest / BLOCK * BLOCK);
        for left in (0..whole.size[0]).step_by(tile_width as usize) {
            let tile = whole.part([left, 0], [tile_width, whole.size[1]]);
            let within = |(index, &[x, y]): (usize, &[u32; 2])| {
                let is_within = (left..left + tile.size[0]).contains(&x) && rows.contains(&y);
                is_within.then(|| (index, [x - left, y - rows.start]))
            };
            let (indices, texels): (Vec<usize>, Vec<[u32; 2]>) =
                self.probed.iter().enumerate().filter_map(within).unzip();
            let painted = paint_tile(&tile, &texels)?;
            band.probed.extend(indices.into_iter().zip(painted.picked));
            insert(&mut band.colors, painted.colors, &tile, whole.size[0]);
            if self.keeps_samples {
                insert(&mut band.samples, painted.samples, &tile, whole.size[0]);
            }
        }
        Ok(band)
    }

    pub fn tile_on_device(&self, gpu: &Gpu, plan: &Plan, tile: &Grid, texels: &[[u32; 2]]) -> Result<Tile> {
        let (colors, centers) = gpu.paint(plan, &self.shader, tile, self.prepared.scene.antialias, self.control)?;
        let samples = if self.keeps_samples { gpu.device.read_texture(&centers)? } else { Vec::new() };
        Ok(Tile { colors, samples, picked: gpu.pick(&centers, texels)? })
    }

    pub fn tile_on_host(&self, renderer: &mut Renderer, tile: &Grid, texels: &[[u32; 2]]) -> Result<Tile> {
        let samples = renderer.field(self.prepared, tile, self.control)?;
        let picked = texels.iter().map(|&[x, y]| samples[y as usize * tile.size[0] as usize + x as usize]).collect();
        let count = self.prepared.scene.antialias;
        if count == 1 {
            return Ok(Tile { colors: self.shader.shade_all(&samples), samples, picked });
        }
        let mut sums = vec![LightSum::default(); samples.len()];
        let mut add = |samples: &[Sample]| {
            let colors = self.shader.shade_all(samples);
            sums.par_iter_mut().zip(colors).with_min_len(4096).for_each(|(sum, color)| sum.add(color));
        };
        add(&samples);
        for index in 1..count {
            add(&renderer.field(self.prepared, &tile.subsample(index), self.control)?);
        }
        let colors = sums.into_par_iter().with_min_len(4096).map(|sum| sum.mean(count)).collect();
        Ok(Tile { colors, samples, picked })
    }
}

/// Puts a tile's values in their place in a band that is `width` wide.
fn insert<T: Copy + Default>(band: &mut Vec<T>, values: Vec<T>, tile: &Grid, width: u32) {
    if tile.size[0] == width {
        *band = values;
        return;
    }
    band.resize(width as usize * tile.size[1] as usize, T::default());
    for (row, values) in band.chunks_mut(width as usize).zip(values.chunks(tile.size[0] as usize)) {
        row[tile.origin[0] as usize..][..values.len()].copy_from_slice(values);
    }
}
