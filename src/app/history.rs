//! Undo and redo. A gesture becomes one step once the scene has been still for a moment.

use crate::scene::Scene;

const MAX_STEPS: usize = 500;
/// Seconds.
const STILL: f64 = 0.35;

pub struct History {
    past: Vec<Scene>,
    present: Scene,
    future: Vec<Scene>,
    /// The scene as last seen, and since when.
    seen: (Scene, f64),
}

/// The window's size is not something to undo.
pub fn differ(a: &Scene, b: &Scene) -> bool {
    *a != Scene { size: a.size, ..b.clone() }
}

impl History {
    pub fn new(scene: &Scene) -> Self {
        Self { past: Vec::new(), present: scene.clone(), future: Vec::new(), seen: (scene.clone(), 0.0) }
    }

    /// Called before each frame's input, so a pause counts even if no frame was drawn during it.
    pub fn watch(&mut self, scene: &Scene, now: f64, is_busy: bool) {
        if is_busy || differ(&self.seen.0, scene) {
            self.seen = (scene.clone(), now);
        } else if now - self.seen.1 > STILL {
            self.commit(scene);
        }
    }

    pub fn commit(&mut self, scene: &Scene) {
        if differ(&self.present, scene) {
            self.past.push(std::mem::replace(&mut self.present, scene.clone()));
            self.past.drain(..self.past.len().saturating_sub(MAX_STEPS));
            self.future.clear();
        }
    }

    pub fn can_undo(&self, scene: &Scene) -> bool {
        !self.past.is_empty() || differ(&self.present, scene)
    }

    pub fn can_redo(&self) -> bool {
        !self.future.is_empty()
    }

    /// Undoes a step, or redoes one.
    pub fn step(&mut self, scene: &mut Scene, is_undo: bool) {
        self.commit(scene);
        let (from, to) = if is_undo { (&mut self.past, &mut self.future) } else { (&mut self.future, &mut self.past) };
        if let Some(other) = from.pop() {
            to.push(std::mem::replace(&mut self.present, other));
            *scene = Scene { size: scene.size, ..self.present.clone() };
        }
    }
}
