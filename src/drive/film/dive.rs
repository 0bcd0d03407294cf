//! A stretch that is made from rings about its deep key's centre.
//!
//! Ring 0 reaches that key's corners, and each next one half as far. A ring grows on the screen as the view closes in,
//! and its sites grow apart with it. So the sites are as dense in every frame, and the sharpness cannot pulse.

use std::collections::BTreeMap;

use glam::{DAffine2, DMat2, DVec2};

use super::held::{FAR, Held, Sight};
use super::stations::Stations;
use super::supply::Supply;
use super::{Film, RING_FRAMES, Shot, Stretch};
use crate::color::{Colorizer, Projection, Tone, Zone};
use crate::control::Control;
use crate::engine::Survey;
use crate::error::Result;
use crate::field::{Ring, Sample};
use crate::host::afford;
use crate::number::Wide;
use crate::scene::timeline::Toning;
use crate::scene::{Scene, UPWARDS, View};

/// Rings that never reach the corners are this many times as fine as those that do, where they are largest.
const LAST_FINENESS: f64 = 1.75;
/// The centre has come to the middle within this many doublings, over which this many views are looked at.
const CENTERING_DOUBLINGS: f64 = 8.0;
const CENTERING_VIEWS: u32 = 16;

/// How the rings lie in a frame.
struct Lie {
    /// From a pixel to its offset from their middle, in the frame's pixels along the deep key's axes.
    from_pixels: DAffine2,
    /// By which the frame is wider than the deep key.
    doublings: f64,
    /// To the farthest pixel.
    reach: f64,
}

pub struct Dive {
    /// With the limit and the channels that all its frames need.
    deep: Scene,
    doublings: f64,
    /// Of the frames in which the centre is not yet in the middle.
    early: Vec<Lie>,
    /// For each side, whether its colours change from frame to frame.
    is_changing: [bool; 2],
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

impl Dive {
    pub fn new(film: &Film, stretch: &Stretch) -> Self {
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
        let [wide, between, last] = [0.0, 0.5, 1.0].map(|progress| leg.sides_along(progress));
        let is_steady = film.timeline.filming.tone == Toning::Steady;
        let is_changing = [0, 1].map(|side| {
            let scene = &between[side];
            let colorizer = Colorizer::new(scene, &Tone::default(), 1);
            scene.follows_tone() && (!is_steady || colorizer.outlasts_steadying())
                || colorizer.reads_slopes()
                || colorizer.reads_limit() && scene.given_limit().is_none()
                || [&wide[side], &last[side]].iter().any(|end| end.coloring != scene.coloring)
                || scene.iterations != deep.iterations
        });
        Self { early: (0..=CENTERING_VIEWS).map(early).collect(), deep, doublings, is_changing, held: BTreeMap::new() }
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
        Ok(Held::new(ring, &samples, survey))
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
        let scene = &shot.scene;
        let degrees = lie.from_pixels.matrix2.x_axis.to_angle().to_degrees();
        let own_colors = || stations.colorizer(scene, &stations.for_scene(scene, shot.inward));
        let passing = self.is_changing[side].then(|| own_colors().for_field(scene.size[1].into(), degrees));
        let to_rings = |radius: f64| DAffine2::from_scale(DVec2::splat(1.0 / radius)) * lie.from_pixels;
        let mut zones = Vec::new();
        for index in first..=last {
            if !self.held.contains_key(&index) {
                let held = self.fetch(index, stations, supply, control).await?;
                self.held.insert(index, held);
            }
            let top = (index - first) as f32;
            let depths = [if index == first { -FAR } else { top }, if index == last { FAR } else { top + 1.0 }];
            let radius = self.radius_of(index, lie.doublings);
            let limit = scene.iterations.filter(|_| scene.iterations != self.deep.iterations);
            let sight = Sight { to_pixels: to_rings(radius).inverse(), radius, size: scene.size, limit };
            let held = self.held.get_mut(&index).expect("it has been fetched");
            let survey = held.survey;
            let own = held.zones(Zone { depths, fades: [-FAR, FAR], top, weight: shot.weight as f32 }, radius);
            for &(zone, level) in &own {
                let colors = match &passing {
                    Some(colorizer) => held.passing((zone, level), &sight, colorizer),
                    None => held.lasting(side, level, own[0].1, || stations.colorizer(scene, &survey)),
                };
                zones.push((zone, colors));
            }
        }
        Ok(Projection { to_rings: to_rings(self.radius_of(first, lie.doublings)).as_affine2(), zones })
    }
}
