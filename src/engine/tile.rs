//! Paints one tile: iterates, shades and antialiases it, on the host or on a device.

use std::ops::Range;

use glam::{DVec2, Vec4};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::Prepared;
use crate::color::{Colorizer, Rgba, from_light, samples_wanted, to_light};
use crate::control::Control;
use crate::cpu::{self, BLOCK};
use crate::error::Result;
use crate::field::{Grid, Sample};
use crate::gpu::{Antialiasing, Device, Gpu};
use crate::plan::Plan;
use crate::scene::Sampling;

/// Further samples are iterated this many at a time.
const RUN: usize = (BLOCK * BLOCK) as usize;

/// What is kept of each pixel besides its bytes.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Kept {
    /// At its centre.
    pub samples: bool,
    /// Its mean in linear light, times alpha.
    pub lights: bool,
}

impl Kept {
    pub const SAMPLES: Self = Self { samples: true, lights: false };

    pub fn bytes_a_pixel(self) -> usize {
        size_of::<Rgba>()
            + usize::from(self.samples) * size_of::<Sample>()
            + usize::from(self.lights) * size_of::<Vec4>()
    }
}

/// What is to be painted. The default is the colours of the whole picture.
#[derive(Clone, Copy, Default)]
pub struct Wanted<'a> {
    /// The rows of each band, if not all are wanted.
    pub bands: Option<&'a [Range<u32>]>,
    pub kept: Kept,
    /// If not the scene's own.
    pub colorizer: Option<&'a Colorizer>,
    /// Where the colours go, and the device that it is of. Those that the device makes never leave it.
    pub texture: Option<(&'a Device, &'a wgpu::Texture)>,
}

impl Wanted<'_> {
    pub fn keeping(kept: Kept) -> Self {
        Self { kept, ..Self::default() }
    }
}

/// A rectangle of pixels, row by row. What is not kept is empty.
#[derive(Default, Serialize, Deserialize)]
pub struct Pixels {
    #[serde(with = "crate::wire::list")]
    pub colors: Vec<Rgba>,
    #[serde(with = "super::packed")]
    pub samples: Vec<Sample>,
    #[serde(with = "crate::wire::list")]
    pub lights: Vec<Vec4>,
    /// The self-check's pixels that lie in it, each with its index.
    pub(super) probed: Vec<(usize, Sample)>,
}

/// What is the same for every tile.
pub struct Painting<'a> {
    pub(super) prepared: &'a Prepared,
    pub(super) colorizer: Colorizer,
    /// The self-check's pixels.
    pub(super) probed: Vec<[u32; 2]>,
    pub(super) kept: Kept,
    pub(super) control: &'a Control,
}

fn insert<T: Copy + Default>(all: &mut Vec<T>, whole: &Grid, values: Vec<T>, part: &Grid) {
    if part.size == whole.size || values.is_empty() {
        *all = values;
        return;
    }
    all.resize(whole.count(), T::default());
    let [left, top] = [0, 1].map(|axis| (part.origin[axis] - whole.origin[axis]) as usize);
    for (row, values) in all.chunks_mut(whole.size[0] as usize).skip(top).zip(values.chunks(part.size[0] as usize)) {
        row[left..][..values.len()].copy_from_slice(values);
    }
}

impl Pixels {
    /// Puts the pixels of a `part` in their place in the `whole`.
    pub(super) fn insert(&mut self, whole: &Grid, pixels: Self, part: &Grid) {
        insert(&mut self.colors, whole, pixels.colors, part);
        insert(&mut self.samples, whole, pixels.samples, part);
        insert(&mut self.lights, whole, pixels.lights, part);
        self.probed.extend(pixels.probed);
    }

    pub(super) fn joined(whole: &Grid, painted: Vec<Self>, parts: &[Grid]) -> Self {
        let mut pixels = Self::default();
        painted.into_iter().zip(parts).for_each(|(own, part)| pixels.insert(whole, own, part));
        pixels
    }
}

impl<'a> Painting<'a> {
    pub fn new(prepared: &'a Prepared, wanted: Wanted<'a>, control: &'a Control) -> Self {
        let probed = prepared.probed_pixels();
        let colorizer = wanted.colorizer.cloned().unwrap_or_else(|| prepared.colorizer());
        Self { prepared, colorizer, probed, kept: wanted.kept, control }
    }

    /// The probes in a tile: their indices, and their places in it.
    fn probes_in(&self, tile: &Grid) -> (Vec<usize>, Vec<[u32; 2]>) {
        let within = |(index, place): (usize, &[u32; 2])| {
            let own = [0, 1].map(|axis| place[axis].wrapping_sub(tile.origin[axis]));
            (own[0] < tile.size[0] && own[1] < tile.size[1]).then_some((index, own))
        };
        self.probed.iter().enumerate().filter_map(within).unzip()
    }

    /// With a `texture`, the colours go there instead.
    pub async fn on_device(
        &self,
        gpu: &Gpu,
        plan: &Plan,
        tile: &Grid,
        texture: Option<&wgpu::Texture>,
    ) -> Result<Pixels> {
        let scene = &self.prepared.scene;
        let device = &gpu.device;
        let sampling = Antialiasing { most: scene.antialias, sampling: scene.sampling, keeps_lights: self.kept.lights };
        let painted = gpu.paint(plan, &self.colorizer, tile, sampling, self.control).await?;
        let mut pixels = Pixels::default();
        match texture {
            Some(texture) => painted.copy_to(device, texture)?,
            None => pixels.colors = painted.colors(device).await?,
        }
        if self.kept.lights {
            pixels.lights = painted.lights(device).await?;
        }
        if self.kept.samples {
            pixels.samples = painted.centers.read(device).await?;
        }
        let (indices, places) = self.probes_in(tile);
        pixels.probed = indices.into_iter().zip(painted.centers.pick(device, &places).await?).collect();
        Ok(pixels)
    }

    /// Each block goes from its places to its bytes on one thread, in that thread's cache.
    pub fn on_host(&self, tile: &Grid) -> Result<Pixels> {
        let blocks = tile.parts([BLOCK; 2]);
        let painted: Vec<Pixels> =
            blocks.par_iter().with_max_len(1).map(|block| self.block(block)).collect::<Result<_>>()?;
        Ok(Pixels::joined(tile, painted, &blocks))
    }

    fn block(&self, block: &Grid) -> Result<Pixels> {
        let order = cpu::pixels_of_block(block.size);
        let width = block.size[0] as usize;
        let index_of = |[x, y]: [u32; 2]| y as usize * width + x as usize;
        let places: Vec<DVec2> = order.iter().map(|&[x, y]| block.place(x, y)).collect();
        let found = self.prepared.iterate_block(&places, self.control)?;
        let mut samples = vec![Sample::default(); block.count()];
        order.iter().zip(found).for_each(|(&pixel, sample)| samples[index_of(pixel)] = sample);
        let mut colors = vec![Vec4::ZERO; block.count()];
        self.colorizer.shade(&samples, &mut colors);

        let mut pixels =
            Pixels { colors: self.colorizer.bytes_of(&colors, block.origin, block.size[0]), ..Pixels::default() };
        let most = self.prepared.scene.antialias;
        let wanted = match self.prepared.scene.sampling {
            Sampling::Adaptive if most > 1 => samples_wanted(&pixels.colors, [width, block.size[1] as usize], most),
            _ => vec![most; if most > 1 { block.count() } else { 0 }],
        };
        if self.kept.lights || wanted.iter().any(|&count| count > 1) {
            to_light(&mut colors);
            self.add_samples(block, &order, &wanted, &mut colors)?;
            pixels.lights = if self.kept.lights { colors.clone() } else { Vec::new() };
            from_light(&mut colors);
            pixels.colors = self.colorizer.bytes_of(&colors, block.origin, block.size[0]);
        }
        let (indices, places) = self.probes_in(block);
        pixels.probed = indices.into_iter().zip(places.into_iter().map(|place| samples[index_of(place)])).collect();
        pixels.samples = if self.kept.samples { samples } else { Vec::new() };
        // The reference counts its own progress.
        self.control.advance(if self.prepared.plan.is_some() { block.count() as u64 * u64::from(most) } else { 0 });
        Ok(pixels)
    }

    /// Makes each light the mean of as many samples as its pixel wants.
    fn add_samples(&self, block: &Grid, order: &[[u32; 2]], wanted: &[u32], lights: &mut [Vec4]) -> Result<()> {
        let grids: Vec<Grid> = (1..self.prepared.scene.antialias).map(|index| block.subsample(index)).collect();
        let further = |&[x, y]: &[u32; 2]| {
            let index = (y * block.size[0] + x) as usize;
            let count = wanted.get(index).map_or(0, |&count| count as usize - 1);
            grids[..count].iter().map(move |grid| (index, grid.place(x, y)))
        };
        let mut left = order.iter().flat_map(further).peekable();
        let mut colors = vec![Vec4::ZERO; RUN];
        while left.peek().is_some() {
            let (owners, places): (Vec<usize>, Vec<DVec2>) = left.by_ref().take(RUN).unzip();
            let colors = &mut colors[..places.len()];
            self.colorizer.shade(&self.prepared.iterate_block(&places, self.control)?, colors);
            to_light(colors);
            owners.into_iter().zip(colors).for_each(|(owner, light)| lights[owner] += *light);
        }
        lights.iter_mut().zip(wanted).for_each(|(light, &count)| *light /= count as f32);
        Ok(())
    }
}
