//! Keeps the browser's address on the scene. Each place of rest is a step of its history.

use std::time::Duration;

use super::browser;
use crate::app::history::differ;
use crate::host::Instant;
use crate::limits::Checked;
use crate::scene::Scene;

const REST: Duration = Duration::from_millis(400);

pub struct Address {
    /// What it stands for.
    shown: Scene,
    /// The scene as last seen, and since when.
    seen: (Scene, Instant),
}

/// A link's fragment takes the place of this one's.
pub fn link_base() -> String {
    browser::address()
}

/// That of the present address, which is the home view if it has no fragment.
pub fn scene_of_address() -> Checked<Scene> {
    let address = browser::address();
    let fragment = address.find('#').map(|at| &address[at..]).filter(|fragment| fragment.len() > 1);
    fragment.map_or_else(|| Ok(Scene::default()), Scene::of_fragment)
}

impl Address {
    pub fn of(scene: &Scene) -> Self {
        Self { shown: scene.clone(), seen: (scene.clone(), Instant::now()) }
    }

    /// Fails, once, for a scene that no link can hold.
    pub fn follow(&mut self, scene: &Scene, is_moving: bool, context: &egui::Context) -> Checked<()> {
        if is_moving || differ(&self.seen.0, scene) {
            self.seen = (scene.clone(), Instant::now());
        }
        if !differ(&self.shown, scene) {
            return Ok(());
        }
        if let Some(left) = REST.checked_sub(self.seen.1.elapsed()) {
            context.request_repaint_after(left);
            return Ok(());
        }
        let before = std::mem::replace(&mut self.shown, scene.clone());
        let is_new_place = before.view != scene.view || before.dynamics() != scene.dynamics();
        scene.to_link("").map(|fragment| browser::set_address(&fragment, is_new_place))
    }
}
