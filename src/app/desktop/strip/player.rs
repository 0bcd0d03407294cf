//! Shows a timeline in the explorer's own view: at one time, or as it plays.

use crate::app::pilot::Pilot;
use crate::scene::Scene;
use crate::scene::timeline::Timeline;

#[derive(Default)]
pub struct Player {
    pub seconds: f64,
    /// While it plays: the time at which the present flight ends. Each leg is one, so that its reference orbit is
    /// made for where it is going.
    until: Option<f64>,
}

impl Player {
    pub fn is_playing(&self) -> bool {
        self.until.is_some()
    }

    /// Stops there.
    pub fn show(&mut self, timeline: &Timeline, seconds: f64, pilot: &mut Pilot) {
        pilot.stop();
        self.until = None;
        self.seconds = seconds;
        pilot.scene = Scene { size: pilot.scene.size, ..timeline.scene_at(seconds) };
    }

    /// From the start, if it is at the end.
    pub fn play(&mut self, timeline: &Timeline, pilot: &mut Pilot) {
        let start = if self.seconds < timeline.seconds() { self.seconds } else { 0.0 };
        self.show(timeline, start, pilot);
        let Some(next) = timeline.keys().iter().find(|key| key.seconds > start) else { return };
        let (flown, length) = (timeline.clone(), next.seconds - start);
        let index = timeline.leg_at(next.seconds);
        pilot.navigator.tour(
            move |time| flown.leg(index).view_at(start + time * length),
            next.scene.view.clone(),
            length,
        );
        self.until = Some(next.seconds);
    }

    /// Called on each frame. Playing ends when the user takes the view.
    pub fn follow(&mut self, timeline: &Timeline, pilot: &mut Pilot) {
        let Some(until) = self.until else { return };
        if let Some(left) = pilot.navigator.seconds_left() {
            self.seconds = until - left;
            let Scene { view, size, .. } = pilot.scene.clone();
            pilot.scene = Scene { view, size, ..timeline.scene_at(self.seconds) };
            return;
        }
        self.until = None;
        if pilot.scene.view == timeline.scene_at(until).view {
            self.show(timeline, until, pilot);
            if until < timeline.seconds() || timeline.filming.is_loop {
                self.play(timeline, pilot);
            }
        }
    }
}
