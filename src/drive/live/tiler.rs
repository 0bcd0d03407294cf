//! Fills the mosaic and keeps its colours fresh.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::kiln::{Batch, Kiln, Made, Recoloring};
use super::mosaic::{Key, Mosaic, WantedTile};
use super::request::{Request, Tint};
use super::scout::Outlook;
use crate::color::Colorizer;
use crate::control::{Control, lock};
use crate::engine::{Order, Samples, Slots};
use crate::error::Result;
use crate::field::TILE;
use crate::host::Instant;
use crate::scene::Scene;

/// The seconds of work over which its pace is measured.
const PACE_MEMORY: f64 = 0.5;
/// A new mosaic replaces the old once it covers the view, and is sharp or has had this long.
const DEBUT: Duration = Duration::from_millis(70);
/// Recolouring waits this many times as long as it last took.
const RESTS_PER_RECOLORING: u32 = 5;
/// It takes in the tiles of this many steps of the course.
const RECOLORED_STEPS: usize = 3;
/// The atlas holds so many screens of samples: the most in a small window, and the least in any.
const MOST_SCREENS: f64 = 11.0;
const LEAST_SCREENS: f64 = 5.0;
/// In tiles: the least; the most unless a window needs more, which is 210 MB on a device; and the most of all.
const LEAST_CAPACITY: f64 = 400.0;
const USUAL_CAPACITY: f64 = 2500.0;
const MOST_CAPACITY: f64 = 6400.0;

pub struct Tile {
    pub samples: Arc<Samples>,
    /// The numbers of the last plan of work that had it, and of the colouring that it has.
    used: u64,
    colored: u64,
}

/// The tiles of one fractal.
pub struct Board<Texture> {
    /// What its samples are of. Its view is of no account.
    pub scene: Scene,
    pub mosaic: Mosaic<Tile>,
    pub picture: Texture,
    /// Of that, in texels.
    pub side: u32,
    /// In a window too large for the atlas, tiles are this many times as coarse.
    pub blur: f64,
    /// How the tiles in view are coloured.
    pub tint: Option<Tint>,
    /// How many samples it has taken.
    pub iterated: u64,
}

/// The board that the window shows.
pub type SharedBoard<Texture> = Arc<Mutex<Option<Arc<Mutex<Board<Texture>>>>>>;

/// How the mosaic lies in the view. Light and distances depend on it.
#[derive(Clone, Copy, Default, PartialEq)]
struct Pose {
    /// log2 of the samples of level 0 in the view's height.
    fineness: f64,
    turn: f64,
}

/// The board that is being filled.
struct Work<Texture> {
    board: Arc<Mutex<Board<Texture>>>,
    outlook: Arc<Outlook>,
    /// Nothing once it is shown.
    hidden_since: Option<Instant>,
    colorizer: Option<Colorizer>,
    /// As it is, and as the shader was made for.
    pose: Pose,
    shaded_pose: Pose,
    wanted: Vec<WantedTile>,
}

/// What a tint calls for now.
struct Retinting {
    /// Those in view whose colours are stale.
    tiles: Vec<(Key, Arc<Samples>)>,
    /// The new one, if it is due.
    tint: Option<Tint>,
    is_put_off: bool,
}

pub struct Tiler<K: Kiln> {
    screen: K::Screen,
    shown: SharedBoard<K::Texture>,
    kiln: Option<K>,
    /// The tiles that it was asked to have room for. A texture may be too small for them.
    asked_capacity: usize,
    work: Option<Work<K::Texture>>,
    plans: u64,
    colorings: u64,
    pub next_recoloring: Instant,
    /// Where the last tiles were iterated.
    pub place: String,
    /// Lately: samples iterated, and the seconds that they took.
    samples: f64,
    seconds: f64,
}

fn capacity_for(scene: &Scene) -> usize {
    let screen = scene.pixel_count() as f64 / f64::from(TILE * TILE);
    (MOST_SCREENS * screen).clamp(LEAST_CAPACITY, USUAL_CAPACITY).max(LEAST_SCREENS * screen).min(MOST_CAPACITY)
        as usize
}

impl<K: Kiln> Tiler<K> {
    pub fn new(screen: K::Screen, shown: SharedBoard<K::Texture>) -> Self {
        Self {
            screen,
            shown,
            kiln: None,
            asked_capacity: 0,
            work: None,
            plans: 0,
            colorings: 0,
            next_recoloring: Instant::now(),
            place: String::new(),
            samples: 0.0,
            seconds: 1e-9,
        }
    }

    pub fn samples_a_second(&self) -> f64 {
        self.samples / self.seconds
    }

    /// Takes in the latest outlook and course. Returns false if there is nothing to go by yet.
    pub fn follow(&mut self, request: &Request, outlook: &Arc<Outlook>) -> bool {
        let seen = &outlook.request.scene;
        let is_roomy = self.asked_capacity * 5 >= capacity_for(seen) * 4;
        // The planner is made for what the scene reads, so a board with more will not do.
        let is_of_scene = |own: &Scene| own.samples_serve(seen) && (own.power().is_some() || seen.samples_serve(own));
        let serves =
            |board: &Board<K::Texture>| is_roomy && is_of_scene(&board.scene) && board.mosaic.suits(&seen.view);
        match &mut self.work {
            Some(work) if serves(&lock(&work.board)) => work.outlook = outlook.clone(),
            // While a parameter is dragged, each board is finished before the next is begun.
            Some(work)
                if work.hidden_since.is_some() && request.is_moving && work.outlook.request.scene.view == seen.view => {
            }
            _ => self.begin(outlook, is_roomy),
        }
        let Some(work) = &mut self.work else { return false };
        let mut board = lock(&work.board);
        let is_current = board.scene.samples_serve(&request.scene) && board.mosaic.suits(&request.scene.view);
        let Request { course, scene, .. } = if is_current { request } else { &work.outlook.request };
        let blur = board.blur;
        work.wanted = board.mosaic.wanted(course, scene.size, blur);
        let fineness = (scene.view.height() / board.mosaic.spacing(0)).log2();
        work.pose = Pose { fineness, turn: board.mosaic.turn(&scene.view) };
        self.plans += 1;
        for wanted in &work.wanted {
            board.mosaic.get_mut(wanted.key).into_iter().for_each(|tile| tile.used = self.plans);
        }
        true
    }

    fn begin(&mut self, outlook: &Arc<Outlook>, is_roomy: bool) {
        let scene = outlook.request.scene.clone();
        if !is_roomy {
            self.kiln = None;
            self.asked_capacity = capacity_for(&scene);
        }
        let kiln = self.kiln.get_or_insert_with(|| K::new(&self.screen, self.asked_capacity));
        let screens = (kiln.slots().capacity() as f64 * f64::from(TILE * TILE)) / scene.pixel_count() as f64;
        let board = Board {
            mosaic: Mosaic::new(&scene),
            scene,
            picture: kiln.texture(),
            side: kiln.slots().side(),
            blur: (0.95 * LEAST_SCREENS / screens).sqrt().max(1.0),
            tint: None,
            iterated: 0,
        };
        self.work = Some(Work {
            board: Arc::new(Mutex::new(board)),
            outlook: outlook.clone(),
            hidden_since: Some(Instant::now()),
            colorizer: None,
            pose: Pose::default(),
            shaded_pose: Pose::default(),
            wanted: Vec::new(),
        });
    }

    /// Gives the tiles in view a tint, if they have had theirs for long enough. Returns whether they still lack it.
    pub async fn recolor(&mut self, tint: Option<&Tint>) -> Result<bool> {
        let started = Instant::now();
        let Some(Retinting { tiles, tint, is_put_off }) = self.retint(tint, started) else { return Ok(false) };
        self.color(tiles).await?;
        if tint.is_some() {
            self.work.iter().for_each(|work| lock(&work.board).tint.clone_from(&tint));
            self.next_recoloring = Instant::now() + started.elapsed() * RESTS_PER_RECOLORING;
            self.seconds += started.elapsed().as_secs_f64();
        }
        Ok(is_put_off)
    }

    fn retint(&mut self, tint: Option<&Tint>, now: Instant) -> Option<Retinting> {
        let work = self.work.as_mut()?;
        let outlook = &work.outlook;
        let own = || Tint {
            coloring: outlook.request.scene.coloring.clone(),
            tone: outlook.survey.tone,
            outlook: outlook.number,
        };
        let board = lock(&work.board);
        // A board that is not yet shown may be of another formula than the tint is for.
        let tint = match tint {
            Some(tint) if work.hidden_since.is_none() || tint.outlook >= outlook.number => tint.clone(),
            _ => board.tint.clone().unwrap_or_else(own),
        };
        let has_moved =
            work.colorizer.as_ref().is_some_and(|colorizer| colorizer.reads_slopes()) && work.shaded_pose != work.pose;
        let is_changed =
            has_moved || board.tint.as_ref().is_none_or(|old| old.coloring != tint.coloring || old.tone != tint.tone);
        let is_due = is_changed && (now >= self.next_recoloring || work.colorizer.is_none());
        if is_due {
            let coloring = tint.coloring.within(board.scene.channels());
            let scene = Scene { coloring, size: outlook.request.scene.size, ..board.scene.clone() };
            (work.colorizer, work.shaded_pose) =
                (Some(Colorizer::new(&scene, &tint.tone, outlook.survey.limit).opaque()), work.pose);
            self.colorings += 1;
        }
        // A coarser tile is seen only where a finer one is missing.
        let is_shown = |wanted: &&WantedTile| {
            wanted.step < RECOLORED_STEPS && (wanted.coarseness <= 0 || !board.mosaic.is_hidden(wanted.key))
        };
        let is_stale = |key: &Key| board.mosaic.get(*key).is_some_and(|tile| tile.colored != self.colorings);
        let stale: Vec<Key> = work.wanted.iter().filter(is_shown).map(|wanted| wanted.key).filter(is_stale).collect();
        let tiles = stale.iter().filter_map(|&key| Some((key, board.mosaic.get(key)?.samples.clone()))).collect();
        Some(Retinting { tiles, tint: is_due.then_some(tint), is_put_off: is_changed && !is_due })
    }

    async fn color(&mut self, tiles: Vec<(Key, Arc<Samples>)>) -> Result<()> {
        let (Some(work), Some(kiln)) = (&self.work, &mut self.kiln) else { return Ok(()) };
        let mut by_level = BTreeMap::<i32, Vec<Arc<Samples>>>::new();
        tiles.iter().for_each(|(key, samples)| by_level.entry(key.level).or_default().push(samples.clone()));
        let levels: Vec<Recoloring> =
            by_level.into_iter().filter_map(|(level, tiles)| work.colorizer_for(level).zip(Some(tiles))).collect();
        kiln.recolor(&levels).await?;
        self.put_on_board(tiles);
        Ok(())
    }

    /// They have the present colours.
    fn put_on_board(&self, tiles: impl IntoIterator<Item = (Key, Arc<Samples>)>) {
        let Some(work) = &self.work else { return };
        let mut board = lock(&work.board);
        for (key, samples) in tiles {
            board.mosaic.insert(key, Tile { samples, used: self.plans, colored: self.colorings });
        }
    }

    /// The next tiles to make, which are all of one level. Those less than `coarseness` too coarse are left out.
    pub fn next_batch(&mut self, coarseness: i32) -> Vec<Key> {
        let pace = self.samples_a_second();
        let (Some(work), Some(kiln)) = (&mut self.work, &self.kiln) else { return Vec::new() };
        let most = (pace * kiln.batch_seconds() / f64::from(TILE * TILE)) as usize;
        let board = lock(&work.board);
        let missing = work
            .wanted
            .iter()
            .filter(|wanted| wanted.coarseness >= coarseness && board.mosaic.get(wanted.key).is_none());
        let soonest: Vec<&WantedTile> = missing.take(most.max(2 * kiln.cores())).collect();

        let is_covered =
            soonest.first().is_none_or(|first| first.coarseness < Mosaic::<Tile>::COARSER_LEVELS || first.step > 0);
        if work.hidden_since.take_if(|since| soonest.is_empty() || is_covered && since.elapsed() > DEBUT).is_some() {
            *lock(&self.shown) = Some(work.board.clone());
        }
        let level = soonest.iter().map(|wanted| wanted.key.level).min();
        soonest.into_iter().map(|wanted| wanted.key).filter(|key| Some(key.level) == level).collect()
    }

    /// Frees slots: of the board that is about to be replaced, or else those that have gone unused for longest.
    fn make_room(&mut self, tiles: usize) {
        let (Some(work), Some(slots)) = (&self.work, self.kiln.as_ref().map(K::slots)) else { return };
        let replaced = lock(&self.shown).clone().filter(|shown| !Arc::ptr_eq(shown, &work.board));
        for board in replaced.iter().chain([&work.board]).filter(|_| slots.free() < tiles) {
            let mut board = lock(board);
            let mut unused: Vec<(u64, i32, Key)> = board
                .mosaic
                .tiles()
                .filter(|(_, tile)| tile.used < self.plans)
                .map(|(key, tile)| (tile.used, -key.level, key))
                .collect();
            unused.sort_unstable_by_key(|&(used, fineness, _)| (used, fineness));
            // Some more, so that this is seldom done.
            let surplus = tiles - slots.free() + slots.capacity() / 32;
            unused.into_iter().take(surplus).for_each(|(.., key)| drop(board.mosaic.remove(key)));
        }
    }

    /// Makes some tiles of one level. Returns false if they must wait for the scout, or for room.
    pub async fn make(&mut self, keys: &[Key], engine: &mut K::Engine, control: &Control) -> Result<bool> {
        let started = Instant::now();
        self.make_room(keys.len());
        let (Some(work), Some(kiln)) = (&self.work, &mut self.kiln) else { return Ok(false) };
        let Some(colorizer) = work.colorizer_for(keys[0].level) else { return Ok(false) };
        let (scene, orders) = Self::orders(&lock(&work.board), kiln.slots(), keys);
        let batch = Batch { outlook: &work.outlook, scene, orders, colorizer };
        let Some(Made { tiles, iterated, place }) = kiln.make(engine, batch, control).await? else { return Ok(false) };
        self.place = place;
        lock(&work.board).iterated += iterated as u64;
        self.put_on_board(keys.iter().copied().zip(tiles));
        let seconds = started.elapsed().as_secs_f64();
        let kept = (-seconds / PACE_MEMORY).exp();
        self.samples = self.samples * kept + iterated as f64;
        self.seconds = self.seconds * kept + seconds;
        Ok(iterated > 0)
    }

    /// A picture that holds the tiles, and an order for each that gets a slot.
    fn orders(board: &Board<K::Texture>, slots: &Slots, keys: &[Key]) -> (Scene, Vec<Order>) {
        let along = |axis: usize| keys.iter().map(move |key| key.index[axis]);
        let first = [0, 1].map(|axis| along(axis).min().unwrap_or(0));
        let tiles = [0, 1].map(|axis| (along(axis).max().unwrap_or(0) - first[axis] + 1) as u32);
        let (view, size) = board.mosaic.picture_of(keys[0].level, first, tiles);
        let order = |&key: &Key| {
            let parent = board.mosaic.parent_of(key);
            Some(Order {
                slot: slots.take()?,
                place: [0, 1].map(|axis| (key.index[axis] - first[axis]) as u32 * TILE),
                parent: parent.and_then(|(parent, halves)| Some((board.mosaic.get(parent)?.samples.clone(), halves))),
            })
        };
        (Scene { view, size, ..board.scene.clone() }, keys.iter().map_while(order).collect())
    }
}

impl<Texture> Work<Texture> {
    /// Nothing until it has a tint.
    fn colorizer_for(&self, level: i32) -> Option<Colorizer> {
        let Pose { fineness, turn } = self.pose;
        self.colorizer.as_ref().map(|colorizer| colorizer.for_field((fineness + f64::from(level)).exp2(), turn))
    }
}
