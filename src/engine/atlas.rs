//! Where tiles keep their samples and their colours. Colours are always on the device; samples stay where they were iterated.

use std::borrow::Cow;
use std::sync::Arc;

use glam::DVec2;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::packed::{Packed, Room};
use super::slots::{Slot, Slots};
use super::{Engine, Prepared};
use crate::color::{Colorizer, Rgba};
use crate::control::Control;
use crate::cpu::pixels_of_block;
use crate::error::Result;
use crate::field::{Sample, TILE};
use crate::gpu::{Field, Gpu, Shaded, TileJob};
use crate::plan::Plan;

const AREA: usize = (TILE * TILE) as usize;

pub struct Samples {
    pub slot: Slot,
    /// Nothing if they are in the atlas's Field.
    pub packed: Option<Packed>,
    /// The iteration limit that they were made with.
    pub limit: u64,
}

/// A tile that is to be made.
pub struct Order {
    pub slot: Slot,
    /// Of its first sample, in the plan's picture.
    pub place: [u32; 2],
    /// With the halves of it that this tile lies in.
    pub parent: Option<(Arc<Samples>, [u32; 2])>,
}

/// The tile that holds every other sample of a finer one.
#[derive(Serialize, Deserialize)]
pub struct Parent<'a> {
    samples: Cow<'a, Packed>,
    limit: u64,
    halves: [u32; 2],
}

pub struct Atlas {
    gpu: Arc<Gpu>,
    pub colors: Shaded,
    /// Made when the device first iterates.
    field: Option<Field>,
    pub slots: Slots,
}

impl Atlas {
    pub fn new(gpu: Arc<Gpu>, tiles: usize) -> Self {
        let slots = Slots::new(tiles, gpu.device.longest_side());
        Self { colors: Shaded::new(&gpu.device, [slots.side(); 2]), gpu, field: None, slots }
    }

    /// Returns how many samples it iterated. An undecided sample is inherited only at the same limit.
    async fn fill_on_device(&mut self, plan: &Plan, orders: &[Order], control: &Control) -> Result<usize> {
        let size = self.colors.size();
        let has_marks = plan.needs_marks();
        self.field.take_if(|field| has_marks && !field.has_marks());
        let field = self.field.get_or_insert_with(|| Field::new(&self.gpu.device, size, has_marks));
        let job = |Order { slot, place, parent }: &Order| {
            let usable = parent.as_ref().filter(|(parent, _)| parent.packed.is_none() && parent.limit >= plan.limit);
            let quarter =
                usable.map(|(parent, halves)| [0, 1].map(|axis| parent.slot.corner[axis] + halves[axis] * TILE / 2));
            TileJob { corner: slot.corner, place: *place, inherited: quarter }
        };
        let jobs: Vec<TileJob> = orders.iter().map(job).collect();
        self.gpu.fill_tiles(plan, field, &jobs, control).await?;
        Ok(jobs.iter().map(|job| if job.inherited.is_some() { AREA * 3 / 4 } else { AREA }).sum())
    }

    /// Colours some tiles of one level.
    pub fn shade(&mut self, colorizer: &Colorizer, tiles: &[Arc<Samples>]) -> Result<Vec<([u32; 2], Vec<Rgba>)>> {
        let on_device: Vec<[u32; 2]> =
            tiles.iter().filter(|tile| tile.packed.is_none()).map(|tile| tile.slot.corner).collect();
        if let Some(field) = self.field.as_ref().filter(|_| !on_device.is_empty()) {
            self.gpu.shade_tiles(colorizer, field, &self.colors, &on_device)?;
        }
        let on_host: Vec<(&Slot, &Packed)> =
            tiles.iter().filter_map(|tile| Some((&tile.slot, tile.packed.as_ref()?))).collect();
        let shaded = on_host.into_par_iter().map_init(Room::default, |room, (slot, packed)| {
            (slot.corner, packed.colors(colorizer, [0; 2], TILE, room))
        });
        Ok(shaded.collect())
    }

    /// Uploads what [`Self::shade`] has left on the host.
    pub fn upload(&self, shaded: &[([u32; 2], Vec<Rgba>)]) -> Result<()> {
        self.gpu.device.write_squares(&self.colors.picture, TILE, shaded)
    }
}

impl Engine {
    /// Makes tiles that lie in a prepared scene's picture. Also gives how many samples that took.
    pub async fn fill_tiles(
        &mut self,
        prepared: &Prepared,
        atlas: &mut Atlas,
        orders: Vec<Order>,
        control: &Control,
    ) -> Result<(Vec<Samples>, usize)> {
        if let Some(plan) = &prepared.plan {
            let filled = self.backends.on_device(plan, async |_| atlas.fill_on_device(plan, &orders, control).await);
            if let Some(iterated) = filled.await? {
                let kept = |order: Order| Samples { slot: order.slot, packed: None, limit: plan.limit };
                return Ok((orders.into_iter().map(kept).collect(), iterated));
            }
        }
        let made = orders.into_par_iter().with_max_len(1).map(|order| order.on_host(prepared, control));
        let (samples, counts): (Vec<Samples>, Vec<usize>) = made.collect::<Result<Vec<_>>>()?.into_iter().unzip();
        Ok((samples, counts.into_iter().sum()))
    }
}

impl Order {
    /// Nothing if that is on a device.
    pub fn parent_on_host(&self) -> Option<Parent<'_>> {
        let (parent, halves) = self.parent.as_ref()?;
        Some(Parent { samples: Cow::Borrowed(parent.packed.as_ref()?), limit: parent.limit, halves: *halves })
    }

    fn on_host(self, prepared: &Prepared, control: &Control) -> Result<(Samples, usize)> {
        let (packed, iterated) = prepared.iterate_tile(self.place, self.parent_on_host().as_ref(), control)?;
        Ok((Samples { slot: self.slot, packed: Some(packed), limit: prepared.survey.limit }, iterated))
    }
}

impl Prepared {
    /// With how many samples it iterated. Of the parent's, only those are iterated again that a higher limit may decide.
    pub fn iterate_tile(
        &self,
        corner: [u32; 2],
        parent: Option<&Parent>,
        control: &Control,
    ) -> Result<(Packed, usize)> {
        let inherited = |[x, y]: [u32; 2]| {
            let Parent { samples, limit, halves } = parent.filter(|_| (x | y) % 2 == 0)?;
            let sample = samples.get(((halves[1] * TILE + y) / 2 * TILE + (halves[0] * TILE + x) / 2) as usize);
            (!sample.reached_limit() || *limit >= self.survey.limit).then_some(sample)
        };
        let mut samples = vec![Sample::default(); AREA];
        let mut missing = Vec::with_capacity(AREA);
        for [x, y] in pixels_of_block([TILE; 2]) {
            match inherited([x, y]) {
                Some(sample) => samples[(y * TILE + x) as usize] = sample,
                None => missing.push([x, y]),
            }
        }
        let place = |&[x, y]: &[u32; 2]| DVec2::new((corner[0] + x).into(), (corner[1] + y).into());
        let places: Vec<DVec2> = missing.iter().map(place).collect();
        for (&[x, y], sample) in missing.iter().zip(self.iterate_block(&places, control)?) {
            samples[(y * TILE + x) as usize] = sample;
        }
        Ok((Packed::new(&samples), missing.len()))
    }
}
