//! What the shader counts during a round. `shaders/shared/round.wgsl` has the same structs.

use bytemuck::{Pod, Zeroable};

use super::orbit::{ShaderKey, Wishes};
use super::schedule::{MOST_PASSES, Round, WORKGROUP};

/// Steps are counted in this many, which keeps a round's work within a word.
pub const WORK_UNIT: u32 = 8;
/// The most pages of an orbit, and legs of its skip table, that one round can ask for.
pub const PAGE_WISHES: usize = 32;
pub const LEG_WISHES: usize = 512;
/// Leaves room for the items that were under way when the work ran out.
const MOST_WORK: f64 = (1u32 << 29) as f64;

#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
pub struct PassTally {
    pub waiting: u32,
    served: u32,
    longest: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct LegWish {
    is_taken: u32,
    key: ShaderKey,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Head {
    /// The round's number, which shows that what was read back is its own.
    pub serial: u32,
    work: u32,
    pub next_fresh: u32,
    /// The number of a page that a pixel waits for, plus 1; or 0.
    page_wishes: [u32; PAGE_WISHES],
    leg_wishes: [LegWish; LEG_WISHES],
    /// See [`crate::plan::Effort`].
    pub effort: [u32; 3],
    /// Pixels that must be iterated again.
    pub flagged: u32,
}

/// The head, then an entry for each pass and one for what the last leaves.
pub struct Tally {
    pub head: Head,
    passes: Vec<PassTally>,
}

pub const MOST_BYTES: u64 = Tally::bytes_for(MOST_PASSES);

/// A round's work, as the shader counts it.
pub fn units_of(round: &Round) -> u32 {
    (round.work / f64::from(WORK_UNIT * WORKGROUP)).clamp(1.0, MOST_WORK) as u32
}

impl Tally {
    pub const fn bytes_for(passes: u32) -> u64 {
        (size_of::<Head>() + (passes as usize + 1) * size_of::<PassTally>()).next_multiple_of(8) as u64
    }

    /// As a round starts.
    pub fn first_bytes(serial: u32, next_fresh: u32, waiting: u32, passes: u32) -> Vec<u8> {
        let head = Head { serial, next_fresh, ..Head::zeroed() };
        let first = PassTally { waiting, ..PassTally::default() };
        let mut bytes = [bytemuck::bytes_of(&head), bytemuck::bytes_of(&first)].concat();
        bytes.resize(Self::bytes_for(passes) as usize, 0);
        bytes
    }

    pub fn read(bytes: &[u8], passes: u32) -> Self {
        let (head, rest) = bytes.split_at(size_of::<Head>());
        let passes = rest.chunks(size_of::<PassTally>()).take(passes as usize + 1).map(bytemuck::pod_read_unaligned);
        Self { head: bytemuck::pod_read_unaligned(head), passes: passes.collect() }
    }

    pub fn wishes(&self) -> Wishes {
        Wishes {
            pages: self.head.page_wishes.iter().filter_map(|wish| (*wish as usize).checked_sub(1)).collect(),
            legs: self.head.leg_wishes.iter().filter(|wish| wish.is_taken != 0).map(|wish| wish.key).collect(),
        }
    }

    pub fn unfinished(&self) -> u32 {
        self.passes.last().map_or(0, |pass| pass.waiting)
    }

    pub fn work(&self) -> f64 {
        f64::from(self.head.work) * f64::from(WORK_UNIT * WORKGROUP)
    }

    pub fn depth(&self) -> f64 {
        self.passes.iter().map(|pass| f64::from(pass.longest) * f64::from(WORK_UNIT)).sum()
    }

    pub fn served(&self) -> f64 {
        self.passes.iter().map(|pass| f64::from(pass.served) * f64::from(WORKGROUP)).sum()
    }

    /// The passes that gave steps to at least this many workgroups.
    pub fn passes_serving(&self, workgroups: u32) -> u32 {
        self.passes.iter().filter(|pass| pass.served >= workgroups).count() as u32
    }
}
