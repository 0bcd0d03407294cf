//! A reference orbit on the device, in one texture.
//!
//! A short orbit is there whole, as one sheet. Of a long one there are only a directory, the runs of a page and longer,
//! and the pages that pixels have asked for, a sheet each. A pixel whose page is missing waits for the next round.

mod sheet;

use std::sync::Mutex;

use rayon::prelude::*;
pub use sheet::Layout;
use sheet::Texel;

use super::Device;
use crate::control::lock;
use crate::error::Result;
use crate::memory::afford;
use crate::plan::{MIN_SKIP_LOG2, PAGE, PAGE_LOG2, Page, Plan};

/// 256 MiB. A chunk's index is stored in an f32, which is exact up to here.
const MAX_TEXELS: usize = 1 << 24;
const MAX_WIDTH: u32 = 4096;
/// An orbit whose sheet could take more is paged. It is about half a million steps of z² + c.
const WHOLE_CHUNKS: usize = 5 << 19;
/// A pixel that has read through so many pages gets as many more at once, up to this.
const MOST_READ_AHEAD: usize = 256;
/// Runs and pages are sent this many at a time.
const RUNS_AT_ONCE: usize = 1 << 16;
const PAGES_AT_ONCE: usize = 256;

pub struct DeviceOrbit {
    texture: wgpu::Texture,
    pub view: wgpu::TextureView,
    /// The chunk at which the runs that are always there begin.
    pub runs_at: u32,
    pub table_log2: u32,
    shelf: Mutex<Shelf>,
}

/// The part of the texture that holds a long orbit's pages. When it is full, it is emptied.
#[derive(Default)]
struct Shelf {
    /// For each page, its first chunk; or 0. The texture begins with a copy, four to a chunk.
    directory: Vec<[f32; 4]>,
    first: usize,
    next: usize,
    end: usize,
}

impl<'a> Layout<'a> {
    pub fn of(plan: &'a Plan) -> Option<Self> {
        plan.reference.as_ref().map(|reference| Self { plan, orbit: &reference.orbit })
    }

    pub fn is_paged(self) -> bool {
        !self.plan.tuning.whole_orbit || self.most_chunks(self.orbit.pages()) > WHOLE_CHUNKS
    }

    fn texels_a_chunk(self) -> usize {
        1 + usize::from(self.plan.rung.is_double())
    }

    /// Of a paged orbit: the directory and the long runs.
    fn fixed_chunks(self) -> usize {
        self.orbit.pages().div_ceil(4) + ((2 << self.table_log2()) >> PAGE_LOG2) * self.run_chunks()
    }

    /// Whether there is room for it, and for enough pages.
    pub fn fits(self, device: &Device) -> bool {
        let chunks = match self.is_paged() {
            true => self.fixed_chunks() + 4 * self.most_chunks(1),
            false => self.most_chunks(self.orbit.pages()),
        };
        chunks * self.texels_a_chunk() <= most_texels(device)
    }
}

/// A power of two.
fn widest(device: &Device) -> u32 {
    1 << device.longest_side().min(MAX_WIDTH).ilog2()
}

fn most_texels(device: &Device) -> usize {
    MAX_TEXELS.min((widest(device) as usize).pow(2))
}

impl DeviceOrbit {
    pub fn new(device: &Device, plan: &Plan) -> Result<Self> {
        match Layout::of(plan) {
            None => Self::with_room(device, 1, 0, 0),
            Some(layout) if layout.is_paged() => Self::paged(device, layout),
            Some(layout) => Self::whole(device, layout),
        }
    }

    fn with_room(device: &Device, texels: usize, runs_at: usize, table_log2: u32) -> Result<Self> {
        // On some devices the texture is in the process's own memory, and so is what is staged for it.
        let bytes = 2 * texels * size_of::<Texel>();
        afford(bytes as u64, || "the reference orbit on the device".into(), "try --backend cpu")?;
        let width = widest(device).min(texels.next_power_of_two() as u32);
        let texture = device.texture([width, (texels as u32).div_ceil(width)], wgpu::TextureFormat::Rgba32Uint);
        let view = texture.create_view(&Default::default());
        Ok(Self { texture, view, runs_at: runs_at as u32, table_log2, shelf: Mutex::default() })
    }

    fn whole(device: &Device, layout: Layout) -> Result<Self> {
        let pages: Vec<_> =
            (0..layout.orbit.pages()).into_par_iter().map(|page| layout.orbit.glance(page * PAGE)).collect();
        let pages: Vec<&Page> = pages.iter().map(|page| &**page).collect();
        let texels = layout.sheet(&pages, MIN_SKIP_LOG2..layout.table_log2() + 1, 0).texels;
        let orbit = Self::with_room(device, texels.len(), layout.runs_at(pages.len()), layout.table_log2())?;
        orbit.write(device, 0, &texels);
        Ok(orbit)
    }

    fn paged(device: &Device, layout: Layout) -> Result<Self> {
        let entries = layout.orbit.pages().div_ceil(4);
        let first = layout.fixed_chunks();
        let for_pages = layout.orbit.room_for_pages() / size_of::<Texel>();
        let texels = (first * layout.texels_a_chunk() + for_pages).min(most_texels(device));
        let orbit = Self::with_room(device, texels, entries, layout.table_log2())?;
        let mut at = entries * layout.texels_a_chunk();
        for length_log2 in PAGE_LOG2..=layout.table_log2() {
            let count = 1 << (layout.table_log2() - length_log2);
            for index in (0..count).step_by(RUNS_AT_ONCE) {
                let runs = layout.long_runs(length_log2, index..count.min(index + RUNS_AT_ONCE));
                orbit.write(device, at, &runs);
                at += runs.len();
                // A submission releases what was staged.
                device.submit(device.encoder())?;
            }
        }
        let end = texels / layout.texels_a_chunk();
        let mut shelf = Shelf { directory: vec![[0.0; 4]; entries], first, next: first, end };
        // The survey and the self-check have shown which pages the view needs.
        orbit.shelve(device, layout, &mut shelf, &layout.orbit.open_pages().collect::<Vec<_>>())?;
        Ok(Self { shelf: Mutex::new(shelf), ..orbit })
    }

    pub fn width_log2(&self) -> u32 {
        self.texture.width().ilog2()
    }

    /// Sends the pages that pixels are waiting for.
    pub fn supply(&self, device: &Device, layout: Layout, wanted: &[usize]) -> Result<()> {
        let mut shelf = lock(&self.shelf);
        let is_there = |page: &usize| shelf.directory.as_flattened()[*page] != 0.0;
        let mut pages: Vec<usize> = wanted.iter().copied().filter(|&page| page < layout.orbit.pages()).collect();
        for page in pages.clone() {
            let ahead = (0..page).rev().take(MOST_READ_AHEAD).take_while(is_there).count();
            pages.extend((page + 1..layout.orbit.pages()).take(1 + ahead));
        }
        if shelf.next + wanted.len() * layout.most_chunks(1) > shelf.end {
            shelf.directory.fill([0.0; 4]);
            shelf.next = shelf.first;
            self.write(device, 0, &vec![[0; 4]; shelf.directory.len() * layout.texels_a_chunk()]);
        }
        self.shelve(device, layout, &mut shelf, &pages)
    }

    /// As many of the pages as there is room for.
    fn shelve(&self, device: &Device, layout: Layout, shelf: &mut Shelf, pages: &[usize]) -> Result<()> {
        for pages in pages.chunks(PAGES_AT_ONCE) {
            let opened: Vec<_> = pages.par_iter().map(|page| layout.orbit.glance(page * PAGE)).collect();
            for (&number, page) in pages.iter().zip(opened) {
                if shelf.next + layout.most_chunks(1) > shelf.end {
                    return Ok(());
                }
                if shelf.directory.as_flattened()[number] == 0.0 {
                    let sheet = layout.sheet(&[&page], MIN_SKIP_LOG2..PAGE_LOG2, shelf.next);
                    self.write(device, shelf.next * layout.texels_a_chunk(), &sheet.texels);
                    shelf.directory[number / 4][number % 4] = shelf.next as f32;
                    self.write(
                        device,
                        number / 4 * layout.texels_a_chunk(),
                        &[shelf.directory[number / 4].map(f32::to_bits)],
                    );
                    shelf.next += sheet.count();
                }
            }
            device.submit(device.encoder())?;
        }
        Ok(())
    }

    /// Texels are counted row by row.
    fn write(&self, device: &Device, mut at: usize, mut texels: &[Texel]) {
        let width = self.texture.width() as usize;
        while !texels.is_empty() {
            let across = texels.len().min(width - at % width);
            let (rectangle, rest) =
                texels.split_at(if across == width { texels.len() / width * width } else { across });
            let origin = wgpu::Origin3d { x: (at % width) as u32, y: (at / width) as u32, z: 0 };
            device.write_texels(&self.texture, origin, across as u32, rectangle);
            at += rectangle.len();
            texels = rest;
        }
    }
}
