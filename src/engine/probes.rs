//! Which pixels of a picture are worked out again: some evenly, and some where trouble is likeliest.

use glam::DVec2;

use crate::field::{Grid, Sample};
use crate::number::{Decimal, Wide, WideComplex};
use crate::scene::Scene;

/// A fault that spoils a sixth of the pixels escapes this many probes 1 time in 20. Fewer are no pass.
pub const FEWEST_PROBES: usize = 16;
/// The sides of the patches about a point, and across the real axis.
const PATCH_SIDE: u32 = 4;
const AXIS_SIDE: u32 = 2;

#[derive(Clone)]
pub struct Probes {
    /// The even lattice comes first.
    pub grids: Vec<Grid>,
    pub places: Vec<DVec2>,
}

impl Probes {
    /// About `count` on the lattice. A view is centred on what it is about, and has its reference orbit there.
    /// 0 is the usual critical point and pole, and the real axis the usual cut.
    pub fn new(scene: &Scene, count: u64) -> Self {
        let mut grids = vec![Grid { ring: scene.ring, ..Grid::lattice(scene.sites().size, count) }];
        if scene.ring.is_none() && (grids[0].count() as u64) < scene.pixel_count() {
            let zero = Decimal::default();
            let center = scene.view.offset_from([&zero; 2]);
            let at = |re: Wide| scene.pixel_at(WideComplex { re, im: -center.im });
            let quarter = scene.view.height() * 0.25;
            let patches = [
                (scene.middle(), PATCH_SIDE),
                (at(-center.re), PATCH_SIDE),
                (at(-quarter), AXIS_SIDE),
                (at(quarter), AXIS_SIDE),
            ];
            for patch in patches.into_iter().filter_map(|(place, side)| patch_about(scene, place, side)) {
                if !grids.contains(&patch) {
                    grids.push(patch);
                }
            }
        }
        Self { places: grids.iter().flat_map(Grid::places).collect(), grids }
    }

    /// How many lie on the lattice.
    pub fn even(&self) -> usize {
        self.grids[0].count()
    }

    /// The middle one of each patch.
    pub fn hearts(&self) -> impl Iterator<Item = usize> {
        self.grids[1..].iter().scan(self.even(), |next, patch| {
            let first = std::mem::replace(next, *next + patch.count());
            Some(first + (patch.size[1] / 2 * patch.size[0] + patch.size[0] / 2) as usize)
        })
    }

    /// Their columns and rows among the scene's sites.
    pub fn pixels(&self) -> Vec<[u32; 2]> {
        self.grids
            .iter()
            .flat_map(|&grid| Grid { ring: None, ..grid }.places())
            .map(|place| place.to_array().map(|part| part as u32))
            .collect()
    }
}

/// Nothing if the place is not in the picture.
pub fn patch_about(scene: &Scene, place: DVec2, side: u32) -> Option<Grid> {
    let is_within = (place - scene.middle()).abs().cmple(scene.middle() + 0.5).all();
    let corner = (place - f64::from(side - 1) / 2.0).round().to_array().map(|part| part as u32);
    is_within.then(|| Grid::tile([0, 0], scene.size).part(corner, [side; 2]))
}

/// Pixels that have lost their digits come out exactly alike. This gives the corner of each square of four such, in
/// some rows of `width` samples.
pub fn blots(samples: &[Sample], width: usize) -> impl Iterator<Item = usize> {
    let is_blot = move |&index: &usize| {
        let is_alike = |step: usize| samples.get(index + step) == Some(&samples[index]);
        samples[index].count().is_some() && index % width + 1 < width && [1, width, width + 1].into_iter().all(is_alike)
    };
    (0..samples.len()).filter(is_blot)
}
