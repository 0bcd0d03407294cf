//! A reference orbit and its skip table on the device, in one texture.
//!
//! A short orbit is there whole, as one sheet. Of a long one there are only a directory, and the pages that pixels have
//! asked for, a sheet each. Legs are always sent when asked for. A pixel that lacks either waits for the next round.

mod legs;
mod sheet;
mod shelf;

use std::sync::Mutex;

pub use legs::{BUCKETS_LOG2, ShaderKey};
use rayon::prelude::*;
pub use sheet::Layout;
use sheet::Texel;
use shelf::Shelf;

use super::Device;
use crate::control::lock;
use crate::error::Result;
use crate::host::afford;
use crate::plan::{PAGE, Page, Plan, Skips};

/// 256 MiB. A chunk's index is stored in an f32, which is exact up to here.
const MAX_TEXELS: usize = 1 << 24;
const MAX_WIDTH: u32 = 4096;
/// A longer orbit is paged, since pixels skip most of its pages.
const WHOLE_PAGES: usize = 256;
/// Beside an orbit that is there whole.
const ROOM_FOR_LEGS: usize = 1 << 15;
/// The least that a shelf must hold, in pages and in legs.
const FEWEST_ON_SHELF: usize = 4;
const BUCKET_CHUNKS: usize = 1 << (BUCKETS_LOG2 - 2);

pub struct DeviceOrbit {
    texture: wgpu::Texture,
    pub view: wgpu::TextureView,
    /// The chunk at which the skip table's buckets begin.
    pub buckets_at: u32,
    shelf: Mutex<Shelf>,
}

/// What the pixels of a round are waiting for.
#[derive(Default)]
pub struct Wishes {
    pub pages: Vec<usize>,
    pub legs: Vec<ShaderKey>,
}

impl<'a> Layout<'a> {
    pub fn of(plan: &'a Plan) -> Option<Self> {
        plan.reference.as_ref().map(|reference| Self { plan, orbit: &reference.orbit })
    }

    pub fn is_paged(self) -> bool {
        !self.plan.tuning.whole_orbit || self.orbit.pages() > WHOLE_PAGES
    }

    fn texels_a_chunk(self) -> usize {
        1 + usize::from(self.plan.rung.is_double())
    }

    /// What comes before the buckets: the directory, or else the orbit.
    fn leading_chunks(self) -> usize {
        if self.is_paged() { self.orbit.pages().div_ceil(4) } else { self.most_chunks(self.orbit.pages()) }
    }

    /// Whether there is room for it, and for enough pages and legs. A shader counts rows in 32 bits.
    pub fn fits(self, device: &Device) -> bool {
        let shelved = FEWEST_ON_SHELF * (self.most_chunks(1) + self.leg_chunks());
        let texels = (self.leading_chunks() + BUCKET_CHUNKS + shelved) * self.texels_a_chunk();
        texels <= most_texels(device) && u32::try_from(self.orbit.rows() + PAGE).is_ok()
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
            None => Self::with_room(device, 1, 0, Shelf::default()),
            Some(layout) if layout.is_paged() => Self::paged(device, layout),
            Some(layout) => Self::whole(device, layout),
        }
    }

    fn with_room(device: &Device, texels: usize, buckets_at: usize, shelf: Shelf) -> Result<Self> {
        // On some devices the texture is in the process's own memory, and so is what is staged for it.
        let bytes = 2 * texels * size_of::<Texel>();
        afford(bytes as u64, || "the reference orbit on the device".into(), "try --backend cpu")?;
        let width = widest(device).min(texels.next_power_of_two() as u32);
        let texture = device.texture([width, (texels as u32).div_ceil(width)], wgpu::TextureFormat::Rgba32Uint);
        let view = texture.create_view(&Default::default());
        Ok(Self { texture, view, buckets_at: buckets_at as u32, shelf: Mutex::new(shelf) })
    }

    /// With a shelf for its legs and for `page_chunks` more, if the device has the room.
    fn with_shelf(device: &Device, layout: Layout, buckets_at: usize, page_chunks: usize) -> Result<Self> {
        let wanted = buckets_at + BUCKET_CHUNKS + ROOM_FOR_LEGS * layout.leg_chunks() + page_chunks;
        let end = wanted.min(most_texels(device) / layout.texels_a_chunk());
        Self::with_room(device, end * layout.texels_a_chunk(), buckets_at, Shelf::new(layout, buckets_at, end))
    }

    fn whole(device: &Device, layout: Layout) -> Result<Self> {
        let pages: Vec<_> =
            (0..layout.orbit.pages()).into_par_iter().map(|page| layout.orbit.glance(page * PAGE)).collect();
        let pages: Vec<&Page> = pages.iter().map(|page| &**page).collect();
        let sheet = layout.sheet(&pages, 0);
        let orbit = Self::with_shelf(device, layout, sheet.count(), 0)?;
        orbit.write(device, 0, &sheet.texels);
        Ok(orbit)
    }

    fn paged(device: &Device, layout: Layout) -> Result<Self> {
        // A sheet takes less than half of what its page does.
        let affordable = layout.orbit.room_for_pages() / 2 / size_of::<Texel>();
        let page_chunks = affordable.min(layout.orbit.pages() * layout.most_chunks(1));
        let orbit = Self::with_shelf(device, layout, layout.leading_chunks(), page_chunks)?;
        // The survey and the self-check have shown which pages the view needs.
        let pages = layout.orbit.open_pages().collect::<Vec<_>>();
        lock(&orbit.shelf).add_pages(layout, &pages, &|at, texels| orbit.write(device, at, texels));
        Ok(orbit)
    }

    pub fn width_log2(&self) -> u32 {
        self.texture.width().ilog2()
    }

    /// What stands for a plan's terms in the shader's keys.
    pub fn number_of(&self, skips: &Skips) -> u32 {
        lock(&self.shelf).number_of(legs::basis_of(skips))
    }

    pub fn supply(&self, device: &Device, layout: Layout, wishes: &Wishes) {
        lock(&self.shelf).supply(layout, wishes, &|at, texels| self.write(device, at, texels));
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
