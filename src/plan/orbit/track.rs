//! Makes a track as long as a limit needs, going on from wherever an earlier one stopped.

use std::any::Any;
use std::sync::Arc;
use std::time::Duration;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::page::{Dips, Landing, Page, Summary};
use super::{HOME, Orbit, PAGE};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::host::Instant;
use crate::host::afford;
use crate::host::{Cache, CacheEntry};
use crate::number::Wide;
use crate::plan::bla::BlaLevel;

const MAX_STEPS_LOG2: u32 = 33;
const MAX_PAGES: usize = ((1u64 << MAX_STEPS_LOG2) / PAGE as u64) as usize + 1;
/// One core traces pages for this long, while another sums up the last ones.
const BATCH: Duration = Duration::from_millis(10);
/// A growing track turns to its cache this often.
const STINT: Duration = Duration::from_millis(250);
/// It asks for memory this much at a time.
const GROWTH_BYTES: usize = 32 << 20;

/// One exact orbit of some kind of formula.
pub trait TrackMaker: Send + Sync + 'static {
    /// Where the orbit stands between pages.
    type Walk: Clone + Send + Sync + Serialize + DeserializeOwned;
    /// What a page can be made again from.
    type Record: Clone + Send + Sync + Serialize + DeserializeOwned;

    /// All that the orbit depends on.
    fn key(&self) -> Vec<u8>;
    fn columns(&self) -> usize;
    fn begin(&self) -> Self::Walk;
    /// Walks the next page. Also gives the place of the track's last row, if that is on it. An error leaves `walk` as it was.
    fn trace(&self, walk: &mut Self::Walk, control: &Control) -> Result<(Self::Record, Option<usize>)>;
    /// Up to the place `end`, or else with the first row of the next page.
    fn open(&self, record: &Self::Record, end: Option<usize>, dip_after: Wide) -> Page;
    /// It may then drop what the record can do without.
    fn sum_up(&self, record: &mut Self::Record, end: Option<usize>, bytes_so_far: usize) -> Summary;
    fn bytes_of(record: &Self::Record) -> usize;
}

/// The summaries of a track's pages.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Outline {
    pub landings: Vec<Landing>,
    pub dips: Vec<Dips>,
    pub runs: BlaLevel,
    /// The place of the last row, if the orbit has ended by itself.
    pub end: Option<usize>,
}

#[derive(Serialize, Deserialize)]
#[serde(bound = "")]
struct Growth<S: TrackMaker> {
    walk: S::Walk,
    records: Vec<S::Record>,
    outline: Outline,
    bytes: usize,
    /// What it has cost so far.
    time: Duration,
}

pub struct Track<S: TrackMaker> {
    source: S,
    key: Vec<u8>,
    growth: Growth<S>,
}

/// A track of any kind of formula.
pub trait AnyTrack: Any + Send + Sync {
    fn columns(&self) -> usize;
    fn outline(&self) -> &Outline;
    fn bytes(&self) -> usize;
    fn open(&self, page: usize, end: Option<usize>, dip_after: Wide) -> Page;
}

/// Where tracks come from.
#[derive(Clone, Copy)]
pub struct Supply<'a> {
    pub limit: u64,
    /// An orbit whose tracks may be the same, but too short.
    pub earlier: Option<&'a Orbit>,
    pub cache: Option<&'a Cache>,
    pub control: &'a Control,
}

fn pages_for(limit: u64) -> usize {
    usize::try_from((limit.saturating_add(HOME as u64 + 1)).div_ceil(PAGE as u64)).unwrap_or(usize::MAX)
}

impl Outline {
    pub fn pages_for(&self, limit: u64) -> usize {
        pages_for(limit).min(self.dips.len())
    }
}

impl<S: TrackMaker> AnyTrack for Track<S> {
    fn columns(&self) -> usize {
        self.source.columns()
    }

    fn outline(&self) -> &Outline {
        &self.growth.outline
    }

    fn bytes(&self) -> usize {
        self.growth.bytes
    }

    fn open(&self, page: usize, end: Option<usize>, dip_after: Wide) -> Page {
        self.source.open(&self.growth.records[page], end, dip_after)
    }
}

impl<S: TrackMaker> Track<S> {
    /// The record of the last page that a limit needs.
    pub fn last_record(&self, limit: u64) -> &S::Record {
        &self.growth.records[self.growth.outline.pages_for(limit) - 1]
    }
}

impl Supply<'_> {
    pub(super) fn track<S: TrackMaker>(&self, source: S) -> Result<Arc<Track<S>>> {
        let key = source.key();
        let mut earlier_tracks = self.earlier.iter().flat_map(|orbit| &orbit.parts);
        let earlier = earlier_tracks.find_map(|part| {
            let track: Arc<dyn Any + Send + Sync> = part.track.clone();
            track.downcast::<Track<S>>().ok().filter(|track| track.key == key)
        });
        if let Some(track) = earlier.clone().filter(|track| track.growth.serves(self.limit)) {
            return Ok(track);
        }
        let mut growth = earlier.map_or_else(|| Growth::new(&source), |track| track.growth.copy());
        self.control.credit(growth.steps());
        let mut entry = self.cache.map(|cache| cache.entry(&key));
        self.adopt_stored(&mut growth, entry.as_ref());
        while !growth.serves(self.limit) {
            let outcome = growth.go_on(&source, self.limit, self.control);
            let is_over = outcome.is_err() || growth.serves(self.limit);
            if let Some(entry) = entry.as_mut().filter(|entry| entry.is_worth(growth.time)) {
                self.keep(&mut growth, entry, is_over);
            }
            outcome?;
        }
        drop(entry);
        Ok(Arc::new(Track { source, key, growth }))
    }

    /// Returns whether the cache had a longer track.
    fn adopt_stored<S: TrackMaker>(&self, growth: &mut Growth<S>, entry: Option<&CacheEntry>) -> bool {
        let stored = entry.and_then(CacheEntry::load::<Growth<S>>).filter(|stored| stored.steps() >= growth.steps());
        stored.is_some_and(|stored| {
            self.control.credit(stored.steps() - growth.steps());
            *growth = stored;
            true
        })
    }

    /// Only one process goes on with a costly track. The others wait for it, and take over if it stops.
    fn keep<S: TrackMaker>(&self, growth: &mut Growth<S>, entry: &mut CacheEntry, is_over: bool) {
        if !entry.is_claimed() {
            let is_claimed = entry.try_claim() || !is_over && await_claim(entry, self.control);
            if !is_claimed || self.adopt_stored(growth, Some(entry)) {
                return;
            }
        }
        entry.show_life();
        if is_over || entry.is_due() {
            entry.store(growth);
        }
    }
}

impl<S: TrackMaker> Growth<S> {
    fn new(source: &S) -> Self {
        Self { walk: source.begin(), records: Vec::new(), outline: Outline::default(), bytes: 0, time: Duration::ZERO }
    }

    fn copy(&self) -> Self {
        Self { walk: self.walk.clone(), records: self.records.clone(), outline: self.outline.clone(), ..*self }
    }

    fn steps(&self) -> u64 {
        self.records.len() as u64 * PAGE as u64
    }

    fn serves(&self, limit: u64) -> bool {
        self.outline.end.is_some() || self.records.len() >= pages_for(limit)
    }

    /// Grows for one stint. Even after an error it is whole, and can go on later.
    fn go_on(&mut self, source: &S, limit: u64, control: &Control) -> Result<()> {
        let started = Instant::now();
        let bytes_before = self.bytes;
        let Self { walk, records, outline, bytes, .. } = self;
        let mut wanted = pages_for(limit).min(MAX_PAGES) - records.len();
        let mut add = |traced: Vec<(S::Record, Option<usize>)>| {
            for (mut record, end) in traced {
                let Summary { landing, dips, run } = source.sum_up(&mut record, end, *bytes);
                *bytes += S::bytes_of(&record) + size_of::<Landing>() + size_of::<Dips>() + run.bytes();
                records.push(record);
                outline.landings.push(landing);
                outline.dips.push(dips);
                outline.runs.append(run);
                outline.end = end;
            }
        };
        let mut traced = Vec::new();
        let mut outcome = Ok(());
        while wanted > 0 && outcome.is_ok() && started.elapsed() < STINT {
            let earlier = std::mem::take(&mut traced);
            (outcome, ()) =
                rayon::join(|| trace_batch(source, walk, &mut wanted, &mut traced, control), || add(earlier));
        }
        add(traced);
        self.time += started.elapsed();
        outcome.and_then(|()| self.check_room(bytes_before, limit))
    }

    /// How long an orbit is shows only at its end, so this looks one stretch ahead.
    fn check_room(&self, bytes_before: usize, limit: u64) -> Result<()> {
        if self.serves(limit) {
            return Ok(());
        }
        // Joining tracks into an orbit takes about as much again.
        let bytes_at_limit = 2.0 * self.bytes as f64 * limit as f64 / self.steps() as f64;
        let advice = format!(
            "up to the limit of {limit} steps it could need {:.1} GB, so lower that with --iterations",
            bytes_at_limit / 1e9
        );
        if self.records.len() >= MAX_PAGES {
            return Err(Error::Failed(format!("the reference orbit is over 2^{MAX_STEPS_LOG2} steps long; {advice}")));
        }
        if self.bytes / GROWTH_BYTES == bytes_before / GROWTH_BYTES {
            return Ok(());
        }
        // A list that grows may double, and the cache makes a copy.
        let what = || format!("a reference orbit of over {} steps", self.steps());
        afford((2 * GROWTH_BYTES + self.bytes) as u64, what, &advice)
    }
}

/// Counts the pages off `wanted`, which falls to 0 if the track ends.
fn trace_batch<S: TrackMaker>(
    source: &S,
    walk: &mut S::Walk,
    wanted: &mut usize,
    traced: &mut Vec<(S::Record, Option<usize>)>,
    control: &Control,
) -> Result<()> {
    let started = Instant::now();
    while *wanted > 0 && started.elapsed() < BATCH {
        control.check()?;
        let (record, end) = source.trace(walk, control)?;
        *wanted = if end.is_some() { 0 } else { *wanted - 1 };
        traced.push((record, end));
        control.advance(PAGE as u64);
    }
    Ok(())
}

/// Returns false if the work was cancelled meanwhile.
fn await_claim(entry: &mut CacheEntry, control: &Control) -> bool {
    let _waiting = control.wait_for("another process is computing it");
    entry.await_claim(|| control.check().is_err())
}
