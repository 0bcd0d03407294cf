//! The scene, its history, and all that moves it by itself: flights, searches, the autopilot and the clock.

use glam::DVec2;

use super::history::History;
use super::julia::julia_scene;
use super::moves::{Found, Move, Search};
use super::navigation::Navigator;
use super::platform::start_errand;
use super::steering::Autopilot;
use super::task::Task;
use crate::control::Progress;
use crate::error::Result;
use crate::number::Decimal;
use crate::plan::MisiurewiczPoint;
use crate::scene::{Mixing, Palette, Scene, Source, View};

const DOUBLINGS_INTO_SPIRAL: f64 = 3.0;

pub struct Pilot {
    pub scene: Scene,
    pub history: History,
    pub navigator: Navigator,
    pub autopilot: Option<Autopilot>,
    pub plays_time: bool,
    /// Turns of the palette a second.
    pub cycling: f64,
    /// Whether a parameter is being dragged in this frame.
    pub is_adjusted: bool,
    search: Option<Task<Result<Found>>>,
    /// The view to go back to from a Julia set.
    before_julia: Option<View>,
}

impl Pilot {
    pub fn new(scene: &Scene) -> Self {
        Self {
            scene: scene.clone(),
            history: History::new(scene),
            navigator: Navigator::default(),
            autopilot: None,
            plays_time: false,
            cycling: 0.0,
            is_adjusted: false,
            search: None,
            before_julia: None,
        }
    }

    /// Goes to the end of any flight at once.
    pub fn arrive(&mut self) {
        self.navigator.finish(&mut self.scene.view);
    }

    pub fn stop(&mut self) {
        self.search = None;
        self.autopilot = None;
        self.navigator = Navigator::default();
    }

    /// Whether there is anything to [stop](Self::stop).
    pub fn is_underway(&self) -> bool {
        self.search.is_some() || self.autopilot.is_some() || self.navigator.is_moving()
    }

    pub fn is_playing(&self) -> bool {
        self.plays_time || self.cycling != 0.0
    }

    pub fn advance(&mut self, seconds: f64) {
        self.navigator.advance(&mut self.scene.view, seconds);
        if self.plays_time {
            self.scene.time += seconds;
        }
        if self.cycling != 0.0 {
            let offset = &mut self.scene.coloring.base.offset;
            *offset = (*offset + self.cycling * seconds).rem_euclid(1.0);
        }
    }

    /// A change that is an undo step of its own.
    pub fn leap(&mut self, change: impl FnOnce(&mut Scene)) {
        self.arrive();
        self.history.commit(&self.scene);
        change(&mut self.scene);
        self.history.commit(&self.scene);
        self.search = None;
        self.autopilot = None;
    }

    /// Undoes a step, or redoes one.
    pub fn step(&mut self, is_undo: bool) {
        self.arrive();
        self.autopilot = None;
        self.history.step(&mut self.scene, is_undo);
    }

    pub fn open(&mut self, other: Scene) {
        self.leap(|scene| *scene = other);
        self.before_julia = None;
        self.plays_time = false;
    }

    /// The whole fractal. A home view is about square, so on a phone that is held upright it is fitted to the width.
    pub fn home_view(scene: &Scene, is_phone: bool) -> View {
        let mut view = Scene { size: [1, 1], ..scene.clone() }.home_view();
        let [width, height] = scene.size.map(f64::from);
        if is_phone && height > width {
            view.zoom_about(DVec2::ZERO, (width / height).log2());
        }
        view
    }

    pub fn enter_julia(&mut self, constant: [Decimal; 2]) {
        self.arrive();
        self.before_julia = Some(self.scene.view.clone());
        self.leap(|scene| *scene = julia_scene(scene, constant));
    }

    pub fn leave_julia(&mut self) {
        let view = self.before_julia.take();
        self.leap(|scene| {
            scene.julia = None;
            scene.view = view.unwrap_or_else(|| scene.home_view());
        });
    }

    /// The base is at `place` 0.
    pub fn choose_palette(&mut self, place: usize, palette: Palette) {
        // Classic colouring does not blend, so it needs many colours.
        let is_few = self.scene.coloring.layer_mut(place).source == Source::Classic && palette.stops().len() < 32;
        let palette = if is_few { palette.resampled(256, Mixing::Srgb) } else { palette };
        self.leap(|scene| scene.coloring.layer_mut(place).palette = palette);
    }

    pub fn next_palette(&mut self, place: usize) {
        let all: Vec<Palette> = Palette::built_in().collect();
        let name = &self.scene.coloring.layer_mut(place).palette.name;
        let next = all.iter().position(|palette| palette.name == *name).map_or(0, |index| index + 1);
        self.choose_palette(place, all[next % all.len()].clone());
    }

    /// Searches about a `place` in the view, or else all of it.
    pub fn start_search(&mut self, context: &egui::Context, chosen: Move, place: Option<DVec2>) {
        self.autopilot = None;
        self.arrive();
        let scene = self.scene.clone();
        self.search = Some(start_errand(context, 1, Search { chosen, scene, place }));
    }

    pub fn searching(&self) -> Option<Progress> {
        self.search.as_ref().map(|search| search.control.progress())
    }

    /// Once a search has ended, goes to what it found, and returns what to tell the user.
    pub fn follow_search(&mut self) -> Option<Result<String>> {
        Task::finished(&mut self.search).map(|found| found.map(|found| self.go_to(found)))
    }

    fn go_to(&mut self, found: Found) -> String {
        self.history.commit(&self.scene);
        let view = &self.scene.view;
        let (target, told) = match found {
            Found::Minibrot(minibrot, 1.0) => {
                (minibrot.view_like(view), format!("Flying to a minibrot of period {}", minibrot.period))
            }
            Found::Minibrot(minibrot, share) => {
                let told = format!("Flying {}% of the way to a minibrot of period {}", 100.0 * share, minibrot.period);
                (minibrot.part_way(view, share), told)
            }
            Found::Spiral(MisiurewiczPoint { preperiod, period, center: [re, im] }) => {
                let mut target = View { re, im, ..view.clone() };
                target.zoom_about(DVec2::ZERO, DOUBLINGS_INTO_SPIRAL);
                (target, format!("Flying to a centre of preperiod {preperiod} and period {period}"))
            }
            Found::Detail(target) => (target, "Flying back to some detail".into()),
            Found::Skew(skew) => {
                self.leap(|scene| scene.view.straighten(skew));
                return match self.scene.view.stretch {
                    1.0 => "This view needs no stretch".into(),
                    stretch => format!("Stretched {stretch:.2} times"),
                };
            }
        };
        self.navigator.fly(&self.scene.view, target, None);
        told
    }
}
