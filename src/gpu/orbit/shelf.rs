//! The part of an orbit's texture that holds what pixels have asked for: pages and legs. When it is full, it is emptied.

use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::legs::{Basis, ShaderKey, bucket_of, key_of};
use super::sheet::{Layout, Texel};
use super::{BUCKET_CHUNKS, Wishes};
use crate::plan::{PAGE, Skips, UNCAPPED};

/// A pixel that has read through so many pages gets as many more at once, up to this.
const MOST_READ_AHEAD: usize = 256;
/// Pages are opened this many at a time.
const PAGES_AT_ONCE: usize = 256;
/// With a leg come those that its pixels may need after it, up to this many in a row; and as many for
/// each wish in all, besides a few.
const LEGS_AHEAD: usize = 6;
const SPARE_LEGS: usize = 64;

/// Writes texels to the texture, from an index on.
type Write<'a> = &'a dyn Fn(usize, &[Texel]);

#[derive(Default)]
pub struct Shelf {
    /// The first chunk of each page, and of each bucket's latest leg; or 0. The texture has a copy of both.
    directory: Vec<u32>,
    buckets: Vec<u32>,
    buckets_at: usize,
    legs: FxHashSet<ShaderKey>,
    bases: FxHashMap<Basis, u32>,
    /// In chunks.
    room: Range<usize>,
    next: usize,
}

impl Shelf {
    /// It follows the buckets, up to chunk `end`.
    pub fn new(layout: Layout, buckets_at: usize, end: usize) -> Self {
        let directory = vec![0; if layout.is_paged() { layout.orbit.pages().next_multiple_of(4) } else { 0 }];
        let first = buckets_at + BUCKET_CHUNKS;
        Self {
            directory,
            buckets: vec![0; 4 * BUCKET_CHUNKS],
            buckets_at,
            room: first..end,
            next: first,
            ..Self::default()
        }
    }

    pub fn number_of(&mut self, basis: Basis) -> u32 {
        let next = self.bases.len() as u32;
        *self.bases.entry(basis).or_insert(next)
    }

    /// First what pixels are waiting for, and then what they may soon want.
    pub fn supply(&mut self, layout: Layout, wishes: &Wishes, write: Write) {
        let needed = wishes.pages.len() * layout.most_chunks(1) + wishes.legs.len() * layout.leg_chunks();
        if self.next + needed > self.room.end {
            self.empty(layout, write);
        }
        // No pixel can go on without the home row, which is on the first page.
        self.add_pages(layout, &[&[0], &wishes.pages[..]].concat(), write);
        let mut likely: Vec<usize> = wishes.pages.iter().flat_map(|&page| self.read_ahead(page)).collect();
        if let Some(skips) = Skips::of(layout.plan).filter(|_| !wishes.legs.is_empty()) {
            let landings = self.add_legs(layout, &skips, &wishes.legs, write);
            likely.splice(..0, landings.into_iter().map(|row| row / PAGE));
        }
        self.add_pages(layout, &likely, write);
    }

    fn empty(&mut self, layout: Layout, write: Write) {
        self.directory.fill(0);
        self.buckets.fill(0);
        self.legs.clear();
        self.next = self.room.start;
        write_index(layout, 0, &self.directory, write);
        write_index(layout, self.buckets_at, &self.buckets, write);
    }

    fn read_ahead(&self, page: usize) -> Range<usize> {
        let is_there = |page: &usize| self.directory.get(*page).is_some_and(|&at| at != 0);
        page + 1..page + 2 + (0..page).rev().take(MOST_READ_AHEAD).take_while(is_there).count()
    }

    /// As many of the pages as there is room for.
    pub fn add_pages(&mut self, layout: Layout, pages: &[usize], write: Write) {
        let mut seen = FxHashSet::default();
        let is_new =
            |&page: &usize| page < layout.orbit.pages() && self.directory.get(page) == Some(&0) && seen.insert(page);
        let room = (self.room.end - self.next) / layout.most_chunks(1);
        let pages: Vec<usize> = pages.iter().copied().filter(is_new).take(room).collect();
        for pages in pages.chunks(PAGES_AT_ONCE) {
            let opened: Vec<_> = pages.par_iter().map(|page| layout.orbit.glance(page * PAGE)).collect();
            let mut sheets = layout.no_chunks();
            for (&number, page) in pages.iter().zip(opened) {
                let at = self.next + sheets.count();
                self.directory[number] = at as u32;
                sheets.texels.extend(layout.sheet(&[&page], at).texels);
            }
            write(self.next * layout.texels_a_chunk(), &sheets.texels);
            self.next += sheets.count();
        }
        if let Some((least, most)) = pages.iter().min().zip(pages.iter().max()) {
            write_index(layout, least / 4, &self.directory[least / 4 * 4..(most / 4 + 1) * 4], write);
        }
    }

    /// As many of the legs as there is room for, and of those near and after them. Returns the rows that they land on.
    fn add_legs(&mut self, layout: Layout, skips: &Skips, wanted: &[ShaderKey], write: Write) -> Vec<usize> {
        let resized = |[row, z_size, rest]: ShaderKey, change: i32| {
            [row, (z_size as i32 + change).max(skips.least_sizes[0]) as u32, rest]
        };
        let is_due = |key: &ShaderKey| f64::from(key[1] as i32 - 2).exp2() < skips.look_size();
        let beside = wanted.iter().flat_map(|&key| [resized(key, -1), resized(key, 1)]).filter(is_due);
        let mut keys: Vec<ShaderKey> = wanted.iter().copied().chain(beside).collect();
        let most = LEGS_AHEAD * wanted.len() + SPARE_LEGS;
        let mut landings = Vec::new();
        let mut chunks = layout.no_chunks();
        for _ in 0..LEGS_AHEAD {
            let room = (self.room.end - self.next - chunks.count()) / layout.leg_chunks();
            let room = room.min(most - landings.len());
            let new: Vec<ShaderKey> = keys.drain(..).filter(|&key| self.legs.insert(key)).take(room).collect();
            let make = |&key: &ShaderKey| {
                let leg = skips.leg(key_of(skips, key));
                (key, layout.leg(skips, key[0] as usize, &leg), leg)
            };
            let made: Vec<_> = new.par_iter().map(make).collect();
            for (key @ [row, z_size, rest], written, leg) in made {
                let earlier = std::mem::replace(&mut self.buckets[bucket_of(key)], (self.next + chunks.count()) as u32);
                chunks.push_words([row, z_size, rest, earlier]);
                chunks.texels.extend(written.texels);
                let landing = row as usize + leg.length;
                landings.push(landing);
                let after = leg.size_after.map(|size| [(landing + leg.walk) as u32, size as u32, rest | UNCAPPED]);
                keys.extend(after.into_iter().flat_map(|key| [resized(key, 0), resized(key, -1)]).filter(is_due));
            }
        }
        write(self.next * layout.texels_a_chunk(), &chunks.texels);
        self.next += chunks.count();
        write_index(layout, self.buckets_at, &self.buckets, write);
        landings
    }
}

/// Four to a chunk, from chunk `at` on.
fn write_index(layout: Layout, at: usize, entries: &[u32], write: Write) {
    let mut chunks = layout.no_chunks();
    entries.as_chunks().0.iter().for_each(|&words| chunks.push_words(words));
    write(at * layout.texels_a_chunk(), &chunks.texels);
}
