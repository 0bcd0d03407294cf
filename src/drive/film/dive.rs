//! A stretch that is made from rings about its deep key's centre.
//!
//! Ring 0 reaches that key's corners, and each next one half as far. A ring grows on the screen as the view closes in,
//! and its sites grow apart with it. So the sites are as dense in every frame, and the sharpness cannot pulse.

use std::collections::BTreeMap;
use std::f64::consts::TAU;
use std::sync::Arc;

use glam::{DAffine2, DMat2, DVec2, Vec4};

use super::stations::Stations;
use super::supply::Supply;
use super::{Film, RING_FRAMES, Shot, Stretch};
use crate::color::{Colorizer, Projection, Tone, Unrolled, Zone, halved};
use crate::control::Control;
use crate::engine::{Packed, Survey};
use crate::error::Result;
use crate::field::{Ring, Sample, Slope};
use crate::host::afford;
use crate::number::Wide;
use crate::scene::{Coloring, Scene, UPWARDS, View};

/// Rings that never reach the corners are this many times as fine as those that do, where they are largest.
const LAST_FINENESS: f64 = 1.75;
/// In pixels. Blending four texels of this size blurs as much as a pixel's own width does.
const TEXEL: f64 = 0.6;
/// The centre has come to the middle within this many doublings, over which this many views are looked at.
const CENTERING_DOUBLINGS: f64 = 8.0;
const CENTERING_VIEWS: u32 = 16;
/// A depth that no pixel has.
const FAR: f32 = 1e6;

/// How the rings lie in a frame.
struct Lie {
    /// From a pixel to its offset from their middle, in the frame's pixels along the deep key's axes.
    from_pixels: DAffine2,
    /// By which the frame is wider than the deep key.
    doublings: f64,
    /// To the farthest pixel.
    reach: f64,
}

/// What a dive's colours depend on, besides the samples and the colouring.
#[derive(Clone, Copy, Default)]
struct Reads {
    tone: bool,
    limit: bool,
    slopes: bool,
}

/// All that a ring was shaded with. While this stays the same, it is not shaded again.
#[derive(PartialEq)]
struct Finish {
    coloring: Coloring,
    tone: Tone,
    limit: u64,
    /// A count above this has not escaped.
    cut: Option<u64>,
    /// The doublings and the degrees from the ring's picture to the frame.
    slopes: Option<[f64; 2]>,
    /// How often its size is halved by leaving samples out.
    first_level: u32,
}

struct Held {
    ring: Ring,
    samples: Packed,
    survey: Survey,
    /// For each side: its colours, each level half as fine as the one before.
    shaded: [Option<(Finish, Vec<Arc<Unrolled>>)>; 2],
}

pub struct Dive {
    /// With the limit and the channels that all its frames need.
    deep: Scene,
    doublings: f64,
    /// Of the frames in which the centre is not yet in the middle.
    early: Vec<Lie>,
    reads: [Reads; 2],
    held: BTreeMap<i32, Held>,
}

impl Lie {
    fn of(frame: &Scene, deep: &View) -> Self {
        let height = frame.view.height();
        let flip = DMat2::from_diagonal(UPWARDS);
        let to_deep = flip * deep.axes().inverse();
        let shift = frame.view.offset_from(deep.center()).scaled(Wide::ONE / frame.pixel()).in_units(0);
        let turn = to_deep * frame.view.axes() * flip;
        let from_pixels = DAffine2::from_mat2_translation(turn, to_deep * shift - turn * frame.middle());
        let distance = |corner: DVec2| from_pixels.transform_point2(corner * frame.middle() * 2.0).length();
        let reach = [DVec2::ZERO, DVec2::X, DVec2::Y, DVec2::ONE].into_iter().map(distance).fold(0.5, f64::max);
        Self { from_pixels, doublings: (height / deep.height()).log2(), reach }
    }
}

impl Held {
    fn shade(&self, colorizer: &Colorizer, finish: &Finish) -> Vec<Arc<Unrolled>> {
        let full = self.ring.size.map(|side| side as usize);
        let size = halved(full, finish.first_level);
        let source = |axis: usize, index: usize| (2 * index + 1) * full[axis] / (2 * size[axis]);
        let columns: Vec<usize> = (0..size[0]).map(|column| source(0, column)).collect();
        let shade_row = |samples: &mut Vec<Sample>, row: usize, colors: &mut [Vec4]| {
            let first = source(1, row) * full[0];
            self.samples.pick(columns.iter().map(|column| first + column), samples);
            if let Some([doublings, _]) = finish.slopes {
                samples.iter_mut().for_each(|sample| sample.slope = Slope::magnified(sample.slope, doublings as f32));
            }
            if finish.cut.is_some() {
                samples
                    .iter_mut()
                    .filter(|sample| sample.count() > finish.cut)
                    .for_each(|sample| *sample = Sample::AT_LIMIT);
            }
            colorizer.shade(samples, colors);
        };
        vec![Arc::new(Unrolled::shaded(size, shade_row))]
    }
}

impl Dive {
    pub fn new(film: &Film, stretch: &Stretch, is_steady: bool) -> Self {
        let leg = film.timeline.leg(stretch.leg);
        let keys = leg.scenes();
        let own = stretch.scene_at(&leg, 1.0);
        let iterations = own.iterations.and(keys[0].iterations.max(keys[1].iterations));
        let deep = Scene { antialias: 1, iterations, raw: keys[0].channels().union(keys[1].channels()), ..own };
        let doublings = stretch.descent.doublings;
        let early = |index: u32| {
            let inward = (CENTERING_DOUBLINGS / doublings).min(1.0) * f64::from(index) / f64::from(CENTERING_VIEWS);
            Lie::of(&stretch.scene_at(&leg, inward), &deep.view)
        };
        let between = leg.sides_along(0.5);
        let reads = between.map(|scene| {
            let colorizer = Colorizer::new(&scene, &Tone::default(), 1);
            let tone = scene.follows_tone() && (!is_steady || colorizer.outlasts_steadying());
            Reads { tone, limit: colorizer.reads_limit(), slopes: colorizer.reads_slopes() }
        });
        Self { early: (0..=CENTERING_VIEWS).map(early).collect(), deep, doublings, reads, held: BTreeMap::new() }
    }

    /// From a frame's middle to its corners, in pixels.
    fn half_diagonal(&self) -> f64 {
        (self.deep.middle() + 0.5).length()
    }

    /// A ring's outer radius, in the pixels of a frame that is wider than the deep key by some `doublings`.
    fn radius_of(&self, index: i32, doublings: f64) -> f64 {
        self.half_diagonal() * (-f64::from(index) - doublings).exp2()
    }

    /// It is fine enough for the farthest from its middle that it is ever seen.
    fn ring(&self, index: i32) -> Ring {
        let seen_in = |lie: &Lie| {
            let radius = self.radius_of(index, lie.doublings);
            if radius < 2.0 * lie.reach { radius.min(lie.reach) } else { 0.0 }
        };
        let at_last = self.radius_of(index, 0.0).min(self.half_diagonal());
        let seen = self.early.iter().map(seen_in).fold(at_last, f64::max) / self.half_diagonal();
        // In steps, so that rounding cannot give one ring two sizes.
        let seen = ((seen.log2() * 16.0).round() / 16.0).exp2();
        let fineness = seen.max((seen * LAST_FINENESS).min(1.0));
        Ring::holding(RING_FRAMES * self.deep.pixel_count() as f64 * fineness * fineness)
    }

    async fn fetch(&self, index: i32, stations: &Stations, supply: &mut Supply<'_>, control: &Control) -> Result<Held> {
        let ring = self.ring(index);
        let mut scene = Scene { size: [ring.side(); 2], ring: Some(ring), ..self.deep.clone() };
        let pixels = self.half_diagonal() * f64::from(ring.side()) / ring.radius();
        scene.view.set_height((self.deep.pixel() * pixels).shifted(-index));
        let bytes = scene.sites().count() * 2 * size_of::<Sample>();
        afford(bytes as u64, || "a ring of samples".into(), "choose a smaller size, or --every-frame")?;

        // It reaches the corners when the view is as deep as its number.
        let inward = |more: f64| 1.0 + (f64::from(index) + more) / self.doublings.max(1e-9);
        let limit = scene.given_limit().unwrap_or_else(|| stations.limit_over(inward(-1.0)..=inward(1.0)));
        let survey = Survey { limit, ..stations.at(inward(0.5)) };
        supply.aim_at(&self.deep);
        let samples = supply.samples((&scene, survey), 0, &mut None, control).await?;
        Ok(Held { ring, samples: Packed::new(&samples), survey, shaded: [None, None] })
    }

    /// `side` is that of the shot's stretch, and so are the `stations`.
    pub async fn project(
        &mut self,
        (shot, side): (&Shot, usize),
        stations: &Stations,
        supply: &mut Supply<'_>,
        control: &Control,
    ) -> Result<Projection> {
        let lie = Lie::of(&shot.scene, &self.deep.view);
        let index_at = |pixels: f64| ((self.half_diagonal() / pixels).log2() - lie.doublings).floor() as i32;
        let [first, last] = [index_at(lie.reach), index_at(lie.reach.min(1.0))];
        // A frame's moments may go back and forth by a ring.
        self.held.retain(|index, _| (first - 1..=last + 1).contains(index));
        let mut zones = Vec::new();
        for index in first..=last {
            if !self.held.contains_key(&index) {
                let held = self.fetch(index, stations, supply, control).await?;
                self.held.insert(index, held);
            }
            let top = (index - first) as f32;
            let bounds = [if index == first { -FAR } else { top }, if index == last { FAR } else { top + 1.0 }];
            let whole = Zone { depths: bounds, fades: [-FAR, FAR], top, weight: shot.weight as f32 };
            zones.extend(self.zones(index, whole, &lie, (shot, side), stations));
        }
        let to_rings = DAffine2::from_scale(DVec2::splat(1.0 / self.radius_of(first, lie.doublings))) * lie.from_pixels;
        Ok(Projection { to_rings: to_rings.as_affine2(), zones })
    }

    /// Parts a ring's `whole` zone among the levels whose texels are of the right size there.
    fn zones(
        &mut self,
        index: i32,
        whole: Zone,
        lie: &Lie,
        (shot, side): (&Shot, usize),
        stations: &Stations,
    ) -> Vec<(Zone, Arc<Unrolled>)> {
        let radius = self.radius_of(index, lie.doublings);
        let held = self.held.get_mut(&index).expect("it has been fetched");
        // The level that is right at its outer edge. At the inner one it is 1 more.
        let outer = (TEXEL * f64::from(held.ring.size[0]) / (TAU * radius)).log2() as f32;
        let coarsest = held.ring.size[0].ilog2() - 2;
        let half_fade = Zone::FADE / 2.0;
        let [lowest, highest] =
            [outer + 0.5 - half_fade, outer + 1.5 + half_fade].map(|level| (level as u32).min(coarsest));

        let reads = self.reads[side];
        let own = stations.for_scene(&shot.scene, shot.inward);
        let degrees = lie.from_pixels.matrix2.x_axis.to_angle().to_degrees();
        let finish = Finish {
            coloring: shot.scene.coloring.clone(),
            tone: if reads.tone { own.tone } else { held.survey.tone },
            limit: if reads.limit { own.limit } else { held.survey.limit },
            cut: shot.scene.iterations.filter(|_| shot.scene.iterations != self.deep.iterations),
            slopes: reads.slopes.then(|| [(radius / held.ring.radius()).log2(), degrees]),
            first_level: lowest.saturating_sub(1),
        };
        if held.shaded[side].as_ref().is_none_or(|(old, _)| *old != finish) {
            let colorizer = stations.colorizer(&shot.scene, &Survey { limit: finish.limit, tone: finish.tone });
            let levels = held.shade(&colorizer.for_field(shot.scene.size[1].into(), degrees), &finish);
            held.shaded[side] = Some((finish, levels));
        }
        let (finish, levels) = held.shaded[side].as_mut().expect("it has been shaded");
        while levels.len() <= (highest - finish.first_level) as usize {
            levels.push(Arc::new(levels[levels.len() - 1].coarser()));
        }

        // Each level gives way to the next half way between them.
        let fade_after = |level: u32| whole.top + level as f32 + 0.5 - half_fade - outer;
        let zone = |level: u32| {
            let fade_in = if level == lowest { -FAR } else { fade_after(level - 1) };
            let fade_out = if level == highest { FAR } else { fade_after(level) };
            let depths = [whole.depths[0].max(fade_in), whole.depths[1].min(fade_out + Zone::FADE)];
            (
                Zone { depths, fades: [fade_in, fade_out], ..whole },
                levels[(level - finish.first_level) as usize].clone(),
            )
        };
        (lowest..=highest).map(zone).collect()
    }
}
