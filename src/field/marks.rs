//! Marks: what an orbit's own points say about a pixel. `shaders/shared/marks.wgsl` is the twin.
//!
//! Each point gives a *term*, and an orbit carries a *trail* of them in which older terms fade. A mean over a whole
//! deep orbit would be the same for every pixel. Fading also lets a run of steps be joined on at once, as skips need.

use std::f64::consts::TAU;

use fearless_simd::{Level, dispatch};
use glam::{DVec2, Vec2};
use serde::{Deserialize, Serialize};

use super::Sample;
use crate::limits::{self, Checked};
use crate::setting::Change::{ByRatio, Evenly};
use crate::setting::Group::Orbit;
use crate::setting::{Setting, settings};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Mark {
    Stripes,
    Triangle,
    PointTrap,
    CircleTrap,
    CrossTrap,
    LineTrap,
    /// Of the last z. It alone needs no trail.
    Angle,
}

/// The marks that have a place in a trail.
pub const TRAILED: usize = 6;
pub const LANES: usize = 64;
/// Terms flatten within this distance of a point where they have no direction, so that a small error stays small.
const SOFTENING: f32 = 0.03;
/// Terms are forgotten after this many times the memory, when they weigh e^-7.
const MEMORIES_IN_WINDOW: f64 = 7.0;
/// The mean of the triangle term over all directions of a large z, and what spreads it from about -1.
const TRIANGLE_MEAN: f32 = std::f32::consts::FRAC_2_PI;
const TRIANGLE_GAIN: f32 = 1.5;
/// Traps fade beyond this many times their size, where a line would show only as a hair.
const TRAP_FADE: f32 = 16.0;
/// Larger points are brought in along their ray, so that their squares fit an f32.
const FARTHEST: f64 = 1e15;
/// Past this a shader has lost a point's direction.
const OVERFLOWING: f64 = 1e36;

pub type Trail = [f32; TRAILED];
type Lanes = [f32; LANES];

impl Mark {
    pub const ALL: [Self; 7] = [
        Self::Stripes,
        Self::Triangle,
        Self::PointTrap,
        Self::CircleTrap,
        Self::CrossTrap,
        Self::LineTrap,
        Self::Angle,
    ];

    /// A trap keeps its greatest term; the others keep a mean.
    pub fn is_trap(self) -> bool {
        !matches!(self, Self::Stripes | Self::Triangle | Self::Angle)
    }

    /// `faded`, and then what later steps have left.
    #[inline(always)]
    fn joined(self, faded: f32, later: f32) -> f32 {
        match self.is_trap() {
            true if faded > later => faded,
            true => later,
            false => faded + later,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct MarkSet(u8);

impl MarkSet {
    pub const ALL: Self = Self((1 << Mark::ALL.len()) - 1);

    pub fn of(mark: Mark) -> Self {
        Self(1 << mark as u8)
    }

    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn has(self, mark: Mark) -> bool {
        self.union(Self::of(mark)) == self
    }

    #[inline(always)]
    pub fn trailed(self) -> impl Iterator<Item = Mark> {
        Mark::ALL[..TRAILED].iter().copied().filter(move |&mark| self.has(mark))
    }
}

settings! {
    /// The user's choices about marks.
    #[derive(Clone, Copy, Debug, PartialEq)]
    pub struct MarkStyle {
        /// Stripes in one turn about 0
        pub stripes: u32 = 5 => Setting::new("stripes", "N", stripe_count).since(2).shown(Orbit, "Stripes"),
        /// The steps that stripes, the triangle and traps look back
        pub memory: f64 = 64.0 => Setting::new("memory", "STEPS", limits::between(2.0, 500.0))
            .changing(ByRatio)
            .since(2)
            .shown(Orbit, "Memory"),
        /// Where the traps lie
        pub trap_center: [f64; 2] = [0.0; 2] => Setting::new("trap-center", "RE,IM", trap_center)
            .changing(Evenly)
            .since(2)
            .shown(Orbit, "Trap at"),
        /// The circle trap's radius, and the scale of the others
        pub trap_size: f64 = 0.5 => Setting::new("trap-size", "SIZE", limits::between(0.01, 1000.0))
            .changing(ByRatio)
            .since(2)
            .shown(Orbit, "Trap size"),
    }
}

fn stripe_count(text: &str) -> Checked<u32> {
    limits::whole(text, 1, 32).map(|count| count as u32)
}

fn trap_center(text: &str) -> Checked<[f64; 2]> {
    limits::complex(text).map(|parts| parts.map(|part| part.to_f64()))
}

/// Which marks to work out, and how.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Marking {
    pub wanted: MarkSet,
    pub style: MarkStyle,
}

/// What some steps in a row leave of an empty trail.
#[derive(Clone, Copy)]
pub struct Stretch {
    pub trail: Trail,
    /// What they leave of the trail before them.
    pub fade: f32,
}

/// Orbits side by side, each at a point that it is about to take in.
#[derive(Clone)]
pub struct Trails {
    pub z: [Lanes; 2],
    /// The constant that the formula adds.
    pub c: [Lanes; 2],
    /// A lane that is not live takes nothing in.
    pub is_live: [bool; LANES],
    carried: [Lanes; TRAILED],
}

/// An orbit at its exit. Its trail holds every point but the first and `z`.
#[derive(Clone, Copy)]
pub struct Ending {
    pub trail: Trail,
    pub z: DVec2,
    pub c: DVec2,
}

impl Default for Trails {
    fn default() -> Self {
        let zeros = [0.0; LANES];
        Self { z: [zeros; 2], c: [zeros; 2], is_live: [true; LANES], carried: [zeros; TRAILED] }
    }
}

impl Trails {
    #[inline(always)]
    pub fn set(&mut self, lane: usize, trail: Trail, c: DVec2) {
        self.carried.iter_mut().zip(trail).for_each(|(lanes, value)| lanes[lane] = value);
        (self.c[0][lane], self.c[1][lane]) = c.as_vec2().into();
    }

    #[inline(always)]
    pub fn trail(&self, lane: usize) -> Trail {
        std::array::from_fn(|index| self.carried[index][lane])
    }

    #[inline(always)]
    fn set_z(&mut self, lane: usize, z: DVec2) {
        (self.z[0][lane], self.z[1][lane]) = z.as_vec2().into();
    }
}

/// sin(`count` arg z)
#[inline(always)]
fn stripe_terms([x, y]: &[Lanes; 2], count: u32, terms: &mut Lanes) {
    let (mut cos, mut sin) = ([0.0; LANES], [0.0; LANES]);
    for lane in 0..LANES {
        let per_size = 1.0 / (x[lane] * x[lane] + y[lane] * y[lane] + SOFTENING * SOFTENING).sqrt();
        (cos[lane], sin[lane]) = (x[lane] * per_size, y[lane] * per_size);
    }
    let (mut re, im) = (cos, terms);
    *im = sin;
    for bit in (0..count.ilog2()).rev() {
        for lane in 0..LANES {
            (re[lane], im[lane]) = (re[lane] * re[lane] - im[lane] * im[lane], 2.0 * re[lane] * im[lane]);
        }
        if count >> bit & 1 == 1 {
            for lane in 0..LANES {
                (re[lane], im[lane]) =
                    (re[lane] * cos[lane] - im[lane] * sin[lane], re[lane] * sin[lane] + im[lane] * cos[lane]);
            }
        }
    }
}

/// Where |z| lies between the least and the most that |z - c| and |c| allow, in a form that does not cancel.
#[inline(always)]
fn triangle_term(z: Vec2, c: Vec2) -> f32 {
    let raised = z - c;
    let raised_size = raised.length();
    let c_size = c.length();
    let shorter = if raised_size < c_size { raised_size } else { c_size };
    let below = z.length() + (raised_size - c_size).abs() + SOFTENING;
    let above_mean = raised.dot(c) + raised_size * c_size - TRIANGLE_MEAN * shorter * below;
    TRIANGLE_GAIN * above_mean / (below * (shorter + SOFTENING))
}

impl Marking {
    /// What one step leaves of a trail.
    pub fn fade(&self) -> f32 {
        (1.0 - 1.0 / self.style.memory) as f32
    }

    /// The last steps of an orbit that count.
    pub fn window(&self) -> usize {
        (MEMORIES_IN_WINDOW * self.style.memory) as usize
    }

    /// Points nearer each other than this have the same terms, as far as can be seen.
    pub fn resolution(&self) -> f64 {
        // A trap's term is as steep as 8 / size, and one term alone may be all of the mark.
        let share = if self.wanted.trailed().any(Mark::is_trap) { 2.5e-5 } else { 1e-3 };
        share * self.style.trap_size.min(0.5)
    }

    pub fn has_trail(&self) -> bool {
        self.wanted.trailed().next().is_some()
    }

    /// Each is already weighted.
    #[inline(always)]
    fn terms(&self, mark: Mark, Trails { z, c, .. }: &Trails, terms: &mut Lanes) {
        let center = DVec2::from(self.style.trap_center).as_vec2();
        let size = self.style.trap_size as f32;
        let point = |lanes: &[Lanes; 2], lane: usize| Vec2::new(lanes[0][lane], lanes[1][lane]);
        macro_rules! nearness {
            ($width:expr, |$apart:ident| $distance:expr) => {
                for (lane, term) in terms.iter_mut().enumerate() {
                    let $apart = point(z, lane) - center;
                    *term =
                        $width / ($width * (1.0 + $apart.length_squared() / (TRAP_FADE * size).powi(2)) + $distance);
                }
            };
        }
        match mark {
            Mark::Stripes => stripe_terms(z, self.style.stripes, terms),
            Mark::Triangle => (0..LANES).for_each(|lane| terms[lane] = triangle_term(point(z, lane), point(c, lane))),
            Mark::PointTrap => nearness!(size, |apart| apart.length()),
            Mark::CircleTrap => nearness!(size / 4.0, |apart| (apart.length() - size).abs()),
            Mark::CrossTrap => nearness!(size / 8.0, |apart| apart.abs().min_element()),
            Mark::LineTrap | Mark::Angle => nearness!(size / 8.0, |apart| apart.y.abs()),
        }
        if !mark.is_trap() {
            let weight = 1.0 - self.fade();
            terms.iter_mut().for_each(|term| *term *= weight);
        }
    }

    /// Each live lane takes in its z. Call it where SIMD has been dispatched.
    #[inline(always)]
    pub fn absorb(&self, trails: &mut Trails) {
        let fade = self.fade();
        let mut terms = [0.0; LANES];
        for mark in self.wanted.trailed() {
            self.terms(mark, trails, &mut terms);
            let lanes = trails.carried[mark as usize].iter_mut().zip(&terms).zip(&trails.is_live);
            for ((value, &term), &is_live) in lanes {
                *value = if is_live { mark.joined(*value * fade, term) } else { *value };
            }
        }
    }

    /// Of `steps` points in a row. Only the last of them are asked for.
    pub fn stretch(&self, steps: usize, c: DVec2, point: impl Fn(usize) -> DVec2) -> Stretch {
        let fade = self.fade();
        let mut trail = Trail::default();
        let mut trails = Trails::default();
        let mut terms = [0.0; LANES];
        trails.c = c.as_vec2().to_array().map(|part| [part; LANES]);
        for first in (steps.saturating_sub(self.window())..steps).step_by(LANES) {
            let count = LANES.min(steps - first);
            (0..count).for_each(|lane| trails.set_z(lane, point(first + lane)));
            for mark in self.wanted.trailed() {
                dispatch!(Level::new(), _ => self.terms(mark, &trails, &mut terms));
                let take = |value: f32, &term: &f32| mark.joined(value * fade, term);
                trail[mark as usize] = terms[..count].iter().fold(trail[mark as usize], take);
            }
        }
        Stretch { trail, fade: fade.powi(steps.min(1 << 20) as i32) }
    }

    /// A trail after a stretch.
    pub fn followed(&self, trail: Trail, stretch: &Stretch) -> Trail {
        std::array::from_fn(|index| Mark::ALL[index].joined(trail[index] * stretch.fade, stretch.trail[index]))
    }

    /// Every lane takes in the same stretch.
    #[inline(always)]
    pub fn follow(&self, trails: &mut Trails, stretch: &Stretch) {
        for mark in self.wanted.trailed() {
            for value in &mut trails.carried[mark as usize] {
                *value = mark.joined(*value * stretch.fade, stretch.trail[mark as usize]);
            }
        }
    }

    /// Gives the samples that escaped their marks. The last term counts by the smooth fraction, so that no band shows.
    pub fn finish(&self, samples: &mut [Sample], ending: impl Fn(usize) -> Ending) {
        let mut before = Trails::default();
        for (first, samples) in (0..).step_by(LANES).zip(samples.chunks_mut(LANES)) {
            for lane in 0..samples.len() {
                let Ending { trail, z, c } = ending(first + lane);
                let size = z.abs().max_element();
                let z = if z.is_finite() && size < OVERFLOWING { z * (FARTHEST / size).min(1.0) } else { DVec2::X };
                before.set(lane, trail, c);
                before.set_z(lane, z);
            }
            let mut after = before.clone();
            dispatch!(Level::new(), _ => self.absorb(&mut after));
            for (lane, sample) in samples.iter_mut().enumerate().filter(|(_, sample)| sample.count().is_some()) {
                self.finish_lane(sample, [&before, &after], lane);
            }
        }
    }

    #[inline(always)]
    fn finish_lane(&self, sample: &mut Sample, [before, after]: [&Trails; 2], lane: usize) {
        let share = sample.fraction().clamp(0.0, 1.0);
        for mark in self.wanted.trailed() {
            let [without, with] = [before, after].map(|trails| trails.carried[mark as usize][lane]);
            let value = without + (with - without) * share;
            sample.set_mark(mark, if mark.is_trap() { value } else { 0.5 + 0.5 * value });
        }
        if self.wanted.has(Mark::Angle) {
            let turns = f64::from(before.z[1][lane].atan2(before.z[0][lane])) / TAU;
            sample.set_mark(Mark::Angle, (turns - turns.floor()) as f32);
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const EVERY: Marking = Marking {
        wanted: MarkSet::ALL,
        style: MarkStyle { stripes: 7, memory: 8.0, trap_center: [0.25, 0.5], trap_size: 2.0 },
    };

    #[test]
    fn terms_are_what_their_names_say() {
        let (z, c) = (DVec2::new(3.25, 4.5), DVec2::new(-20.0, 15.0));
        let (raised, weight) = ((z - c).length(), 1.0 / 8.0);
        let within = (z.length() - (raised - 25.0).abs()) / (2.0 * raised.min(25.0));
        let stripe = (7.0 * z.to_angle()).sin();
        let wanted = [
            weight * stripe,
            weight * 1.5 * (within - std::f64::consts::FRAC_2_PI),
            2.0 / 7.0,
            1.0 / 7.0,
            1.0 / 13.0,
            1.0 / 17.0,
        ];
        for (got, wanted) in EVERY.stretch(1, c, |_| z).trail.into_iter().zip(wanted) {
            assert!((f64::from(got) - wanted).abs() < 2e-3, "{got} {wanted}");
        }
    }

    proptest! {
        #![proptest_config(crate::number::seeded(60))]

        #[test]
        fn a_stretch_leaves_what_its_steps_do(
            points in prop::collection::vec(prop::array::uniform2(-2.0..2.0f64), 2..200),
            cut in 0.0..1.0f64,
        ) {
            let (c, cut) = (DVec2::new(-0.7, 0.3), (cut * points.len() as f64) as usize);
            let mut trails = Trails::default();
            trails.set(0, Trail::default(), c);
            for &point in &points {
                trails.set_z(0, point.into());
                EVERY.absorb(&mut trails);
            }
            let first = EVERY.stretch(cut, c, |index| points[index].into());
            let second = EVERY.stretch(points.len() - cut, c, |index| points[cut + index].into());
            for (joined, stepped) in EVERY.followed(first.trail, &second).into_iter().zip(trails.trail(0)) {
                prop_assert!((joined - stepped).abs() < 2e-3);
            }
        }
    }
}
