//! The mosaic: samples in tiles, on lattices that are fixed in the plane, so that a moving view iterates none twice.
//!
//! Each *level* has half the spacing of the one before, and shares a quarter of its samples with it. This module knows
//! which tiles there are and which a view needs. What they hold is its user's business.

mod course;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, HashMap};
use std::ops::RangeInclusive;

pub use course::{Course, WantedTile};
use glam::{DAffine2, DMat2, DVec2};

use crate::field::TILE;
use crate::number::{Decimal, Wide};
use crate::scene::{Scene, UPWARDS, View};

/// A view is sharp while no sample is wider than this many pixels. Just under sqrt 2, so that levels are used
/// as much above a pixel's size as below it.
pub const SHARP: f64 = 1.38;
/// In tiles. Farther from a level's origin, an f64 would no longer place a sample exactly enough.
const FARTHEST: f64 = (1 << 20) as f64;
/// A stretched or skewed view that is turned reaches this many times more tiles along an axis, or is not shown.
const MOST_DISTORTION: f64 = 2.0;
/// A view is shown from tiles at most this many levels too coarse, or too fine.
const COARSEST_SHOWN: i32 = 10;
const FINEST_SHOWN: i32 = 4;

/// A tile's column and row in its level.
pub type Index = [i64; 2];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Key {
    pub level: i32,
    pub index: Index,
}

struct Level<T> {
    /// Its centre is the first sample of tile (0, 0), and its height is a tile's.
    lattice: View,
    /// The tile of the level before that has the same first sample, if the two lattices agree.
    link: Option<Index>,
    tiles: HashMap<Index, T>,
}

pub struct Mosaic<T> {
    /// Gives the lattices their axes. Its height is that of a tile of level 0.
    pattern: View,
    levels: BTreeMap<i32, Level<T>>,
}

/// A square of the screen, and the part of a tile that fills it.
pub struct Patch<'a, T> {
    /// In tiles of the cover's level.
    pub corner: DVec2,
    pub side: f64,
    pub key: Key,
    pub tile: &'a T,
    /// In shares of the tile's side.
    pub part: DVec2,
    pub part_side: f64,
}

/// What there is to show of a view. No two patches overlap, but for finer ones that come last.
pub struct Cover<'a, T> {
    /// From tiles of one level to view heights, rightwards and upwards from the middle.
    pub to_screen: DAffine2,
    pub patches: Vec<Patch<'a, T>>,
    /// The widest sample, in pixels; infinite if there are holes.
    pub magnification: f64,
}

/// A view as one level sees it.
struct Viewport {
    /// From view heights to tiles.
    to_tiles: DAffine2,
    /// Half the view's size, in its heights.
    half: DVec2,
}

impl Viewport {
    /// Whether the view reaches a square, given in tiles. A sample is drawn half a spacing to each side of its place.
    fn meets(&self, to_screen: &DAffine2, corner: DVec2, side: f64) -> bool {
        let middle = corner + side / 2.0 - 0.5 / f64::from(TILE);
        let extent = (to_screen.matrix2.x_axis.abs() + to_screen.matrix2.y_axis.abs()) * side / 2.0;
        to_screen.transform_point2(middle).abs().cmple(self.half + extent).all()
    }

    fn indices(&self) -> Vec<Index> {
        let DAffine2 { matrix2, translation } = self.to_tiles;
        let extent = matrix2.x_axis.abs() * self.half.x + matrix2.y_axis.abs() * self.half.y;
        let [first, last] = [-extent, extent].map(|way| (translation + way + 0.5 / f64::from(TILE)).floor());
        let to_screen = self.to_tiles.inverse();
        let along = |axis: usize| first[axis] as i64..=last[axis] as i64;
        let all = along(1).flat_map(|row| along(0).map(move |column| [column, row]));
        all.filter(|&index| self.meets(&to_screen, corner_of(index), 1.0)).collect()
    }
}

fn corner_of(index: Index) -> DVec2 {
    DVec2::from(index.map(|part| part as f64))
}

impl<T> Level<T> {
    /// Nothing if the view is too far from its origin, or of too different a shape.
    fn window(&self, view: &View, size: [u32; 2]) -> Option<Viewport> {
        let in_tiles = |offset| self.lattice.place_of(offset) * UPWARDS;
        let [right, up] = [DVec2::X, DVec2::Y].map(|way| in_tiles(view.offset_of(way)));
        let middle = in_tiles(view.offset_from(self.lattice.center()));
        let half = DVec2::new(f64::from(size[0]) / f64::from(size[1]), 1.0) / 2.0;
        let to_tiles = DAffine2::from_mat2_translation(DMat2::from_cols(right, up), middle);
        let is_near = middle.abs().max_element() < FARTHEST;
        (is_near && is_shaped_like(&self.lattice, view)).then_some(Viewport { to_tiles, half })
    }
}

fn is_shaped_like(lattice: &View, view: &View) -> bool {
    (lattice.axes().inverse() * view.axes()).to_cols_array().iter().all(|part| part.abs() < MOST_DISTORTION)
}

impl<T> Mosaic<T> {
    /// At level 0, a sample is as wide as the scene's pixels.
    pub fn new(scene: &Scene) -> Self {
        let span = Decimal::from_wide(scene.pixel() * f64::from(TILE), 17);
        Self { pattern: View { span, ..scene.view.clone() }, levels: BTreeMap::new() }
    }

    /// Whether its samples lie square on the screen in a view, however that is turned.
    pub fn suits(&self, view: &View) -> bool {
        let own = &self.pattern;
        let is_stretched_alike =
            [view.stretch, view.stretch_angle, view.skew] == [own.stretch, own.stretch_angle, own.skew];
        view.flip_y == own.flip_y
            && is_stretched_alike
            && (own.stretch == 1.0 && own.skew == 0.0 || (view.rotate - own.rotate).abs() < 1e-9)
    }

    pub fn spacing(&self, level: i32) -> Wide {
        self.pattern.height().shifted(-level) * (1.0 / f64::from(TILE))
    }

    /// The degrees by which its axes are turned on the screen.
    pub fn turn(&self, view: &View) -> f64 {
        (self.pattern.rotate - view.rotate) * if view.flip_y { -1.0 } else { 1.0 }
    }

    /// The coarsest that is sharp with pixels of this size.
    pub fn level_for(&self, pixel: Wide) -> i32 {
        (self.spacing(0) / (pixel * SHARP)).log2().ceil() as i32
    }

    pub fn get(&self, key: Key) -> Option<&T> {
        self.levels.get(&key.level)?.tiles.get(&key.index)
    }

    pub fn get_mut(&mut self, key: Key) -> Option<&mut T> {
        self.levels.get_mut(&key.level)?.tiles.get_mut(&key.index)
    }

    /// The key must have come from [`Self::wanted`], since that last changed the levels.
    pub fn insert(&mut self, key: Key, tile: T) {
        self.levels.entry(key.level).and_modify(|level| drop(level.tiles.insert(key.index, tile)));
    }

    pub fn remove(&mut self, key: Key) -> Option<T> {
        self.levels.get_mut(&key.level)?.tiles.remove(&key.index)
    }

    pub fn tiles(&self) -> impl Iterator<Item = (Key, &T)> {
        self.levels
            .iter()
            .flat_map(|(&level, own)| own.tiles.iter().map(move |(&index, tile)| (Key { level, index }, tile)))
    }

    /// The tile that holds every other sample of this one, and in which of its halves each way.
    pub fn parent_of(&self, Key { level, index }: Key) -> Option<(Key, [u32; 2])> {
        let link = self.levels.get(&level)?.link.filter(|_| self.levels.contains_key(&(level - 1)))?;
        let parent = Key { level: level - 1, index: [0, 1].map(|axis| link[axis] + (index[axis] >> 1)) };
        Some((parent, index.map(|part| (part & 1) as u32)))
    }

    /// Whether the next level has all four tiles that lie in this one.
    pub fn is_hidden(&self, Key { level, index }: Key) -> bool {
        let Some((finer, link)) = self.levels.get(&(level + 1)).and_then(|finer| Some((finer, finer.link?))) else {
            return false;
        };
        let [left, top] = [0, 1].map(|axis| 2 * (index[axis] - link[axis]));
        (0..4).all(|child| finer.tiles.contains_key(&[left + child % 2, top + child / 2]))
    }

    /// A picture whose pixels are the samples of a level, from the tile `first` on, and `tiles` wide and high.
    pub fn picture_of(&self, level: i32, first: Index, tiles: [u32; 2]) -> (View, [u32; 2]) {
        let mut view = self.levels[&level].lattice.clone();
        view.pan((corner_of(first) + (DVec2::from(tiles.map(f64::from)) - 1.0 / f64::from(TILE)) / 2.0) * UPWARDS);
        view.span = Decimal::from_wide(view.height() * f64::from(tiles[1]), 17);
        (view, tiles.map(|count| count * TILE))
    }

    /// Makes sure that these levels lie near a view, each linked to the one before.
    fn prepare(&mut self, levels: RangeInclusive<i32>, view: &View) {
        let is_linked = |number: i32| {
            self.levels.get(&number).is_some_and(|level| number == *levels.start() || level.link.is_some())
        };
        let is_near = |level: &Level<T>| level.window(view, [1, 1]).is_some();
        if levels.clone().all(is_linked) && is_near(&self.levels[levels.end()]) {
            return;
        }
        for number in levels.clone() {
            if !self.levels.get(&number).is_some_and(is_near) {
                self.drop_level(number);
            }
        }
        // The finest are the dearest, so the others are made to agree with them.
        let kept = levels.clone().rev().find(|number| self.levels.contains_key(number)).unwrap_or(*levels.start());
        self.levels.entry(kept).or_insert_with(|| Self::level_at(&self.pattern, kept, view.center().map(Clone::clone)));
        for number in (*levels.start()..kept).rev() {
            if self.levels[&(number + 1)].link.is_none() {
                self.drop_level(number);
                let origin = self.levels[&(number + 1)].lattice.center().map(Clone::clone);
                self.levels.insert(number, Self::level_at(&self.pattern, number, origin));
                self.levels.entry(number + 1).and_modify(|finer| finer.link = Some([0, 0]));
            }
        }
        for number in kept + 1..=*levels.end() {
            let coarser = &self.levels[&(number - 1)].lattice;
            let link = (coarser.place_of(view.offset_from(coarser.center())) * UPWARDS).floor();
            let level = Self::level_at(&self.pattern, number, coarser.point_at(link * UPWARDS));
            self.levels.insert(number, Level { link: Some(link.to_array().map(|part| part as i64)), ..level });
        }
        self.levels
            .retain(|number, level| !level.tiles.is_empty() || number.abs_diff(kept) < 4 * COARSEST_SHOWN as u32);
        let numbers: Vec<i32> = self.levels.keys().copied().collect();
        for (number, level) in &mut self.levels {
            level.link = level.link.filter(|_| numbers.binary_search(&(number - 1)).is_ok());
        }
    }

    fn level_at(pattern: &View, number: i32, [re, im]: [Decimal; 2]) -> Level<T> {
        let span = Decimal::from_wide(pattern.height().shifted(-number), 17);
        Level { lattice: View { re, im, span, ..pattern.clone() }, link: None, tiles: HashMap::new() }
    }

    fn drop_level(&mut self, number: i32) {
        self.levels.remove(&number);
        self.levels.entry(number + 1).and_modify(|finer| finer.link = None);
    }

    /// The best tile for each square of a view. `pixel` decides the level.
    pub fn cover(&self, scene: &Scene, pixel: Wide) -> Option<Cover<'_, T>> {
        let best = self.level_for(pixel);
        let window_of = |(&number, level): (&i32, &Level<T>)| Some((number, level.window(&scene.view, scene.size)?));
        let (number, window) = self.levels.range(best - COARSEST_SHOWN..=best).rev().find_map(window_of)?;
        let mut patches = Vec::new();
        let mut coarsest = number;
        let mut has_holes = false;
        for index in window.indices() {
            let patch = self.patch_for(Key { level: number, index });
            has_holes |= patch.is_none();
            coarsest = patch.as_ref().map_or(coarsest, |patch| coarsest.min(patch.key.level));
            patches.extend(patch);
        }
        let to_screen = window.to_tiles.inverse();
        // Zooming out, finer tiles may be all that there is.
        let mut origin = DVec2::ZERO;
        let mut side = 1.0;
        for finer in (number + 1..=best + FINEST_SHOWN).filter(|_| coarsest < best || has_holes) {
            let Some((level, link)) = self.levels.get(&finer).and_then(|level| Some((level, level.link?))) else {
                break;
            };
            origin += corner_of(link) * side;
            side /= 2.0;
            for (&index, tile) in &level.tiles {
                let key = Key { level: finer, index };
                let corner = origin + corner_of(index) * side;
                let is_bettered = self.parent_of(key).is_some_and(|(parent, _)| self.get(parent).is_some());
                if !is_bettered && window.meets(&to_screen, corner, side) {
                    patches.push(Patch { corner, side, key, tile, part: DVec2::ZERO, part_side: 1.0 });
                }
            }
        }
        let magnification = if has_holes { f64::INFINITY } else { (self.spacing(coarsest) / scene.pixel()).to_f64() };
        Some(Cover { to_screen, patches, magnification }).filter(|cover| !cover.patches.is_empty())
    }

    /// From the tile itself, or else from its nearest ancestor.
    fn patch_for(&self, wanted: Key) -> Option<Patch<'_, T>> {
        let mut key = wanted;
        let mut part = DVec2::ZERO;
        let mut part_side = 1.0;
        for _ in 0..=COARSEST_SHOWN {
            if let Some(tile) = self.get(key) {
                return Some(Patch { corner: corner_of(wanted.index), side: 1.0, key, tile, part, part_side });
            }
            let (parent, halves) = self.parent_of(key)?;
            key = parent;
            part = (part + DVec2::from(halves.map(f64::from))) / 2.0;
            part_side /= 2.0;
        }
        None
    }
}
