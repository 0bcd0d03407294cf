//! Uri Wilensky's NetLogo Mandelbrot model (1997), written afresh: turtles wander over the plane,
//! do one iteration on each patch they cross, and climb the hill that grows from it.

mod picture;
#[cfg(test)]
mod tests;

pub use picture::{Look, paint};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::color::Rgba;
use crate::error::Result;
use crate::host::afford;

/// A patch stops at this count.
pub const SUMMIT: u16 = 256;
pub const MAX_WORLD: u32 = 4001;
pub const MAX_TURTLES: u32 = 10_000_000;
const PICTURE_COPIES: usize = 4;

#[derive(Clone, Debug, PartialEq)]
pub struct Settings {
    pub turtles: u32,
    /// How far a climbing turtle jumps, in patches.
    pub throw: f64,
    /// Patches to one unit of the plane.
    pub scale_factor: f64,
    /// Patches a side; odd, so that one lies in the middle.
    pub world: u32,
    pub seed: u64,
    pub climb: bool,
    pub wiggle: bool,
    pub julia: Option<[f64; 2]>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            turtles: 400,
            throw: 7.0,
            scale_factor: 50.0,
            world: 101,
            seed: 1,
            climb: true,
            wiggle: true,
            julia: None,
        }
    }
}

impl Settings {
    /// Fails if there is not the memory for such a world, and for the copies of its picture that are made.
    pub fn afford(&self) -> Result<()> {
        let of_patch = size_of::<Patch>() + size_of::<[f64; 2]>() + PICTURE_COPIES * size_of::<Rgba>();
        let bytes =
            u64::from(self.world).pow(2) * of_patch as u64 + u64::from(self.turtles) * size_of::<Turtle>() as u64;
        let what = || format!("a world of {} patches a side with {} turtles", self.world, self.turtles);
        afford(bytes, what, "make the world smaller, or take fewer turtles")
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mood {
    /// It has not yet compared two patches: green.
    Fresh,
    /// Yellow.
    Climbing,
    /// Blue.
    Turning,
}

#[derive(Clone, Copy, Debug)]
pub struct Turtle {
    /// In patches from the middle, with y up.
    pub place: [f64; 2],
    /// In whole degrees clockwise from north.
    pub heading: u16,
    last_seen: u16,
    pub mood: Mood,
}

#[derive(Clone, Copy, Debug)]
pub struct Patch {
    pub counter: u16,
    pub has_escaped: bool,
}

impl Patch {
    fn at([x, y]: [f64; 2], counter: u16) -> Self {
        Self { counter, has_escaped: x * x + y * y > 4.0 }
    }

    pub fn is_finished(&self) -> bool {
        self.has_escaped || self.counter >= SUMMIT
    }
}

pub struct World {
    /// The throw and the two switches may be changed while it runs.
    pub settings: Settings,
    /// Row by row from the top left.
    pub patches: Vec<Patch>,
    /// Each patch's z. Most visits need only the counter, which then stays in the cache.
    orbits: Vec<[f64; 2]>,
    pub turtles: Vec<Turtle>,
    pub ticks: u64,
    finished: usize,
    /// A step's change of place, by heading.
    strides: [[f64; 2]; 360],
    random: Pcg64Mcg,
}

impl World {
    pub fn new(settings: Settings) -> Self {
        let strides = std::array::from_fn(|degrees| (degrees as f64).to_radians().sin_cos().into());
        let random = Pcg64Mcg::seed_from_u64(settings.seed);
        let mut world = Self {
            settings,
            patches: Vec::new(),
            orbits: Vec::new(),
            turtles: Vec::new(),
            ticks: 0,
            finished: 0,
            strides,
            random,
        };
        let start = |index: usize| if world.settings.julia.is_some() { world.point_of(index) } else { [0.0; 2] };
        world.orbits = (0..(world.settings.world as usize).pow(2)).map(start).collect();
        world.patches = world.orbits.iter().map(|&z| Patch::at(z, 0)).collect();
        world.finished = world.patches.iter().filter(|patch| patch.is_finished()).count();
        world.turtles.reserve_exact(world.settings.turtles as usize);
        for _ in 0..world.settings.turtles {
            let turtle = Turtle {
                place: world.random_place(),
                heading: world.random.random_range(0..360),
                last_seen: 0,
                mood: Mood::Fresh,
            };
            world.turtles.push(turtle);
        }
        world
    }

    /// A patch's x and y, with (0, 0) in the middle and y up.
    pub fn coordinates_of(&self, index: usize) -> [i32; 2] {
        let side = self.settings.world;
        [(index as u32 % side) as i32 - side as i32 / 2, side as i32 / 2 - (index as u32 / side) as i32]
    }

    fn point_of(&self, index: usize) -> [f64; 2] {
        self.coordinates_of(index).map(|part| f64::from(part) / self.settings.scale_factor)
    }

    fn half(&self) -> f64 {
        f64::from(self.settings.world) / 2.0
    }

    fn patch_at(&self, [x, y]: [f64; 2]) -> usize {
        let side = self.settings.world;
        let [column, row] = [self.half() + x, self.half() - y].map(|along| (along as u32).min(side - 1));
        (row * side + column) as usize
    }

    fn random_place(&mut self) -> [f64; 2] {
        let half = self.half();
        [(); 2].map(|()| self.random.random_range(-half..half))
    }

    /// Where a turtle would be after going forward, unless that leaves the world.
    fn ahead(&self, turtle: &Turtle, distance: f64) -> Option<[f64; 2]> {
        let place = [0, 1].map(|axis| turtle.place[axis] + self.strides[usize::from(turtle.heading)][axis] * distance);
        place.iter().all(|along| along.abs() < self.half()).then_some(place)
    }

    pub fn finished_share(&self) -> f64 {
        self.finished as f64 / self.patches.len() as f64
    }

    pub fn visited_share(&self) -> f64 {
        self.patches.iter().filter(|patch| patch.counter > 0).count() as f64 / self.patches.len() as f64
    }

    /// All turtles iterate; then each climbs, wiggles and steps, none of which touches another.
    pub fn tick(&mut self) {
        for turtle in 0..self.turtles.len() {
            self.iterate(self.patch_at(self.turtles[turtle].place));
        }
        for index in 0..self.turtles.len() {
            let mut turtle = self.turtles[index];
            if self.settings.climb {
                self.climb(&mut turtle);
            }
            if self.settings.wiggle {
                let digits: u16 = self.random.random_range(0..100);
                turtle.heading = (turtle.heading + 360 + digits / 10 - digits % 10) % 360;
            }
            turtle.place = self.ahead(&turtle, 1.0).unwrap_or_else(|| self.random_place());
            self.turtles[index] = turtle;
        }
        self.ticks += 1;
    }

    fn iterate(&mut self, index: usize) {
        if !self.patches[index].is_finished() {
            let [re, im] = self.settings.julia.unwrap_or_else(|| self.point_of(index));
            let patch = &mut self.patches[index];
            let [x, y] = self.orbits[index];
            self.orbits[index] = [x * x - y * y + re, 2.0 * x * y + im];
            *patch = Patch::at(self.orbits[index], patch.counter + 1);
            self.finished += usize::from(patch.is_finished());
        }
    }

    fn climb(&self, turtle: &mut Turtle) {
        let counter = self.patches[self.patch_at(turtle.place)].counter;
        if counter >= turtle.last_seen {
            turtle.mood = Mood::Climbing;
            turtle.place = self.ahead(turtle, self.settings.throw).unwrap_or(turtle.place);
        } else {
            turtle.mood = Mood::Turning;
            turtle.heading = (turtle.heading + 180) % 360;
        }
        turtle.last_seen = counter;
    }
}
