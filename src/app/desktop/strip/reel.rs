//! The keys of the film that is being made, with their own undo. They are kept in the settings' folder.

use std::path::PathBuf;

use crate::app::platform::disk;
use crate::error::Result;
use crate::scene::Scene;
use crate::scene::timeline::{Filming, Key, Timeline, usual_seconds};
use crate::text;

const LAST_FILM: &str = "last-film.toml";
const MAX_STEPS: usize = 200;
/// Between two keys.
pub const LEAST_SECONDS: f64 = 0.1;

#[derive(Clone, Default, PartialEq)]
pub struct Draft {
    pub keys: Vec<Key>,
    pub filming: Filming,
}

pub struct Reel {
    pub draft: Draft,
    /// As of the last step.
    settled: Draft,
    past: Vec<Draft>,
    future: Vec<Draft>,
    path: Option<PathBuf>,
}

impl Draft {
    pub fn of(timeline: &Timeline) -> Self {
        Self { keys: timeline.keys().to_vec(), filming: timeline.filming.clone() }
    }

    pub fn timeline(&self) -> Option<Timeline> {
        Timeline::new(self.keys.clone(), self.filming.clone()).ok()
    }

    pub fn size(&self) -> [u32; 2] {
        self.keys.last().map_or(Scene::default().size, |key| key.scene.size)
    }

    pub fn resize(&mut self, size: [u32; 2]) {
        self.keys.iter_mut().for_each(|key| key.scene.size = size);
    }

    /// At the end, after a fitting time. The view turns to it the shorter way round.
    pub fn add(&mut self, scene: &Scene) {
        let mut key = Key { seconds: 0.0, scene: Scene { size: self.size(), antialias: 1, ..scene.clone() } };
        if let Some(last) = self.keys.last() {
            let view = &mut key.scene.view;
            view.rotate += ((last.scene.view.rotate - view.rotate) / 360.0).round() * 360.0;
            key.seconds = last.seconds + usual_seconds(&last.scene.view, view);
        }
        self.keys.push(key);
    }

    /// The later keys keep their distances from it.
    pub fn retime(&mut self, index: usize, seconds: f64) {
        let shift = seconds - self.keys[index].seconds;
        self.keys[index..].iter_mut().for_each(|key| key.seconds = ((key.seconds + shift) * 1e6).round() / 1e6);
    }

    /// The scenes change places, and the times stay.
    pub fn reorder(&mut self, from: usize, to: usize) {
        let times: Vec<f64> = self.keys.iter().map(|key| key.seconds).collect();
        let moved = self.keys.remove(from);
        self.keys.insert(to, moved);
        self.keys.iter_mut().zip(times).for_each(|(key, seconds)| key.seconds = seconds);
    }

    /// The next key takes its time.
    pub fn remove(&mut self, index: usize) {
        let removed = self.keys.remove(index);
        if index < self.keys.len() {
            self.retime(index, removed.seconds);
        }
    }
}

impl Reel {
    /// With the keys that the last window had.
    pub fn open(folder: Option<PathBuf>) -> Self {
        let path = folder.map(|folder| folder.join(LAST_FILM));
        let read = |path: &PathBuf| Timeline::of_file(&text::decode(&disk::read(path).ok()?).ok()?).ok();
        let draft = path.as_ref().and_then(read).as_ref().map(Draft::of).unwrap_or_default();
        Self { settled: draft.clone(), draft, past: Vec::new(), future: Vec::new(), path }
    }

    fn keep(&mut self) -> Result<()> {
        self.settled = self.draft.clone();
        match (&self.path, self.draft.timeline()) {
            (Some(path), Some(timeline)) => disk::write(path, &timeline.to_toml())?,
            (Some(path), None) => disk::remove(path),
            (None, _) => {}
        }
        Ok(())
    }

    /// Makes the changes since the last call one step.
    pub fn settle(&mut self) -> Result<()> {
        if self.draft == self.settled {
            return Ok(());
        }
        self.past.push(self.settled.clone());
        self.past.drain(..self.past.len().saturating_sub(MAX_STEPS));
        self.future.clear();
        self.keep()
    }

    pub fn can_step(&self, is_undo: bool) -> bool {
        !if is_undo { &self.past } else { &self.future }.is_empty()
    }

    /// Undoes a step, or redoes one.
    pub fn step(&mut self, is_undo: bool) -> Result<()> {
        self.settle()?;
        let (from, to) = if is_undo { (&mut self.past, &mut self.future) } else { (&mut self.future, &mut self.past) };
        let Some(other) = from.pop() else { return Ok(()) };
        to.push(std::mem::replace(&mut self.draft, other));
        self.keep()
    }
}
