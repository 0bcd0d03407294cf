//! Reference orbits, with their BLA tables.
//!
//! An orbit is cut into *pages* of rows. What is kept of a page is a small record, from which its rows and its
//! short runs can be made again, and one run over all of it. Pixels skip most pages, so those are never opened.

mod lap;
mod page;
mod power;
mod replay;
mod script;
#[cfg(test)]
mod tests;
mod track;

use std::ops::Deref;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};

pub use page::{Landing, Page};
pub use power::{LARGEST_EXACT_RADIUS, PowerOrbit};
pub use replay::{step_room, straight_share};
pub use script::ScriptOrbit;
use track::AnyTrack;
pub use track::Supply;

use super::bla::{Bla, BlaLevel, BlaTable};
use crate::control::lock;
use crate::number::{Wide, WideComplex};

/// The first row of a track. The rows before it are padding, so that the step after it,
/// the first that can be skipped, is aligned with the BLA table.
pub const HOME: usize = 3;
pub const PAGE_LOG2: u32 = 8;
pub const PAGE: usize = 1 << PAGE_LOG2;

/// An orbit resolves differences of one *grain*, which is at most 2^this of the view's height. That is finer than
/// the pixels of the largest picture, so one orbit serves every size.
pub const GRAIN_LOG2: i32 = -21;
/// A track may end where it passes within this many grains of home, which is one or two view heights. A rebase there
/// costs a pixel little more precision than its own distance from the reference does.
const CLOSE_GRAINS: f64 = (2 << -GRAIN_LOG2) as f64;

/// Pages stay open while they take less than this, and so much more for each row of the orbit.
const OPEN_BYTES: usize = 48 << 20;
const OPEN_BYTES_A_ROW: usize = 2;
/// After that, this many take turns.
const PASSING_PAGES: usize = 256;

/// Rows of values, one for each step, in *tracks*. There is one from home for each phase of the formula, to which pixels
/// rebase. If pixels start elsewhere, as those of a Julia set do, their track follows. A pixel that reaches the last
/// row of a track must rebase.
///
/// A row starts with the state's distance from home. With several phases, its last column says whether it ends a track.
pub struct Orbit {
    pub columns: usize,
    pub start: usize,
    /// By phase.
    pub homes: Vec<usize>,
    /// The last row of the first track.
    pub home_end: usize,
    /// The largest iteration limit that it serves.
    pub covers: u64,
    /// The runs of one page and longer. It has no levels if nothing can be skipped.
    pub table: BlaTable,
    parts: Vec<Part>,
    /// By page.
    heads: Vec<Head>,
    open_bytes: AtomicUsize,
    passing: Vec<Mutex<Option<Arc<Page>>>>,
}

/// As much of a track as the limit calls for.
struct Part {
    track: Arc<dyn AnyTrack>,
    first_page: usize,
    last_row: usize,
}

/// What is known of a page without opening it.
struct Head {
    /// Of its first row.
    dip: Wide,
    part: u32,
    /// The place of the row that ends a track; past the page if none does.
    end: u32,
    open: OnceLock<Box<Page>>,
}

pub enum PageRef<'a> {
    Open(&'a Page),
    Passing(Arc<Page>),
}

impl Deref for PageRef<'_> {
    type Target = Page;

    #[inline(always)]
    fn deref(&self) -> &Page {
        match self {
            Self::Open(page) => page,
            Self::Passing(page) => page,
        }
    }
}

impl Orbit {
    /// The first of the tracks are the homes of the `phases`. It depends on the limit, but not on how far past that
    /// the tracks happen to go.
    fn joined(tracks: Vec<Arc<dyn AnyTrack>>, phases: usize, limit: u64) -> Self {
        let mut parts = Vec::new();
        let mut heads = Vec::new();
        let mut runs = BlaLevel::default();
        let mut covers = u64::MAX;
        for track in tracks {
            let outline = track.outline();
            let first_page = heads.len();
            let pages = outline.pages_for(limit);
            let end = outline.end.filter(|_| pages == outline.dips.len()).unwrap_or_else(|| {
                covers = covers.min((pages * PAGE - 1 - HOME) as u64);
                PAGE - 1
            });
            let mut dip = Wide::ONE;
            heads.extend(outline.dips[..pages].iter().rev().map(|dips| {
                dip = dips.before(dip);
                Head { dip, part: parts.len() as u32, end: u32::MAX, open: OnceLock::new() }
            }));
            heads[first_page].end = end as u32;
            heads[first_page..].reverse();
            runs.extend_to_end(&outline.runs, pages);
            parts.push(Part { last_row: (heads.len() - 1) * PAGE + end, track, first_page });
        }
        let first_row = |part: &Part| part.first_page * PAGE + HOME;
        Self {
            columns: parts[0].track.columns(),
            start: parts.get(phases).map_or(HOME, first_row),
            homes: parts[..phases].iter().map(first_row).collect(),
            home_end: parts[0].last_row,
            covers,
            table: BlaTable::above(runs, PAGE_LOG2),
            parts,
            heads,
            open_bytes: AtomicUsize::new(0),
            passing: (0..PASSING_PAGES).map(|_| Mutex::default()).collect(),
        }
    }

    /// The row that a pixel rebases to after `count` steps.
    #[inline(always)]
    pub fn home(&self, count: u64) -> usize {
        if self.homes.len() == 1 { HOME } else { self.homes[(count % self.homes.len() as u64) as usize] }
    }

    /// A count that has the phase of the pixels on a row.
    pub fn phase_at(&self, row: usize) -> u64 {
        let part = self.heads[row / PAGE].part as usize;
        let first_phase = if part < self.homes.len() { part } else { 0 };
        (first_phase + row - self.parts[part].first_page * PAGE - HOME) as u64
    }

    pub fn rows(&self) -> usize {
        self.parts[self.parts.len() - 1].last_row + 1
    }

    pub fn pages(&self) -> usize {
        self.heads.len()
    }

    /// What its tracks and its table take, without the open pages.
    pub fn bytes(&self) -> usize {
        let tracks: usize = self.parts.iter().map(|part| part.track.bytes()).sum();
        tracks + self.table.bytes() + size_of_val(&self.heads[..])
    }

    #[inline(always)]
    pub fn is_end(&self, row: usize) -> bool {
        self.heads[row / PAGE].end as usize == row % PAGE
    }

    /// The page that holds a row.
    #[inline(always)]
    pub fn page(&self, row: usize) -> PageRef<'_> {
        self.heads[row / PAGE].open.get().map_or_else(|| self.open(row / PAGE), |page| PageRef::Open(page))
    }

    /// The same, for one who reads through all: it does not stay open for that.
    pub fn glance(&self, row: usize) -> PageRef<'_> {
        self.heads[row / PAGE].open.get().map_or_else(|| self.pass(row / PAGE), |page| PageRef::Open(page))
    }

    /// The numbers of the pages that pixels have needed so far.
    pub fn open_pages(&self) -> impl Iterator<Item = usize> {
        (0..self.pages()).filter(|&number| self.heads[number].open.get().is_some())
    }

    /// The memory that open pages may take.
    pub fn room_for_pages(&self) -> usize {
        OPEN_BYTES + OPEN_BYTES_A_ROW * self.rows()
    }

    #[cold]
    fn open(&self, number: usize) -> PageRef<'_> {
        if self.open_bytes.load(Relaxed) > self.room_for_pages() {
            return self.pass(number);
        }
        PageRef::Open(self.heads[number].open.get_or_init(|| {
            let page = self.make(number);
            self.open_bytes.fetch_add(page.bytes(), Relaxed);
            Box::new(page)
        }))
    }

    fn pass(&self, number: usize) -> PageRef<'_> {
        // The pages in demand often lie a power of two apart.
        let mut slot = lock(&self.passing[number % (PASSING_PAGES - 5)]);
        let page = slot.take().filter(|page| page.first_row == number * PAGE);
        PageRef::Passing(slot.insert(page.unwrap_or_else(|| Arc::new(self.make(number)))).clone())
    }

    fn make(&self, number: usize) -> Page {
        let head = &self.heads[number];
        let part = &self.parts[head.part as usize];
        let end = Some(head.end as usize).filter(|&end| end < PAGE);
        let dip_after = if end.is_some() { Wide::ONE } else { self.heads[number + 1].dip };
        let mut page = part.track.open(number - part.first_page, end, dip_after);
        page.first_row = number * PAGE;
        page
    }

    #[inline(always)]
    pub fn z(&self, row: usize) -> WideComplex {
        self.page(row).z(row)
    }

    /// Long runs land on first rows, and those are known without opening their pages.
    #[inline(always)]
    pub fn landing(&self, row: usize) -> Landing {
        if !row.is_multiple_of(PAGE) {
            return self.page(row).landing(row);
        }
        let part = &self.parts[self.heads[row / PAGE].part as usize];
        part.track.outline().landings[row / PAGE - part.first_page]
    }

    /// The least factor by which the steps from a row on multiply an offset.
    #[inline(always)]
    pub fn dip(&self, row: usize) -> f32 {
        if row.is_multiple_of(PAGE) { self.heads[row / PAGE].dip.to_f64() as f32 } else { self.page(row).dip(row) }
    }

    /// The longest run of at most `most` steps from `row` that holds for offsets of these log2 sizes, and its length.
    #[inline(always)]
    pub fn longest_run<const PAIRS: usize>(
        &self,
        row: usize,
        sizes: [f32; 2],
        most: u64,
    ) -> Option<(Bla<PAIRS>, usize)> {
        match self.table.find(row, sizes, most) {
            None => self.page(row).longest_run(row, sizes, most),
            long => long,
        }
    }

    /// Whether the pixels' track starts with a step that gives no number, or ends in one that gives a huge one.
    /// No offset can be measured through a pole.
    pub(super) fn meets_pole(&self, core: usize) -> bool {
        let last_row = self.parts[self.heads[self.start / PAGE].part as usize].last_row;
        let is_huge = |value: &Wide| value.exponent() > script::LARGEST_LOG2;
        let second_row = last_row.min(self.start + 1);
        self.page(second_row).row(second_row)[..core].iter().any(is_huge)
            || self.page(last_row).row(last_row).iter().any(is_huge)
    }
}
