//! Which tiles a moving view will need, and in what order.

use std::collections::HashMap;

use glam::DVec2;
use serde::{Deserialize, Serialize};

use super::{Key, Mosaic, corner_of, is_shaped_like};
use crate::number::Wide;
use crate::scene::View;

/// Each level coarser counts as due this many seconds sooner.
const COARSE_LEAD: f64 = 0.35;
/// A tile counts as due this many seconds later for each view height that it lies from the focus.
const FAR_DELAY: f64 = 0.03;

/// A course is cut off past this many doublings, or this many heights of the view: the atlas has no room for more.
const MOST_LEVELS_AHEAD: u32 = 8;
const MOST_HEIGHTS_AHEAD: f64 = 8.0;

/// Where a view is, and where it is heading.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Course {
    /// The present one first, and then one for each [`Self::STEP`].
    pub views: Vec<View>,
    /// The place that the user is looking at, in view heights.
    pub focus: DVec2,
}

#[derive(Clone, Copy, Debug)]
pub struct WantedTile {
    pub key: Key,
    /// In seconds, and so an order of work.
    pub due: f64,
    /// The first view that could show it, and by how many levels it is too coarse for that.
    pub step: usize,
    pub coarseness: i32,
}

impl Course {
    /// Seconds from one view to the next.
    pub const STEP: f64 = 0.07;
    pub const STEPS: usize = 10;
}

impl<T> Mosaic<T> {
    /// Coarser levels are made first, down from this many above the one that is sharp. They cost nothing in the end,
    /// since the finer ones inherit their samples.
    pub const COARSER_LEVELS: i32 = 4;

    /// All tiles of a course in a window of this size, the soonest due first. Sharpness is judged by pixels `blur` times as large.
    pub fn wanted(&mut self, course: &Course, size: [u32; 2], blur: f64) -> Vec<WantedTile> {
        let level_of = |view: &View| self.level_for(view.height() * Wide::from(blur / f64::from(size[1])));
        let levels: Vec<i32> = course.views.iter().map(level_of).collect();
        let mut found: HashMap<Key, WantedTile> = HashMap::new();
        for (step, view) in course.views.iter().enumerate() {
            // The next level must be there for all of the view at the moment when it takes over.
            let level = levels.get(step + 1).map_or(levels[step], |&next| next.clamp(levels[step], levels[step] + 1));
            // Tiles that are far ahead would push out the levels that are needed now.
            let moved = course.views[0].place_of(view.offset_from(course.views[0].center())).length();
            let is_far = level.abs_diff(levels[0]) > MOST_LEVELS_AHEAD || moved > MOST_HEIGHTS_AHEAD;
            if is_far || !is_shaped_like(&self.pattern, view) {
                break;
            }
            self.prepare(level - Self::COARSER_LEVELS - 1..=level, view);
            let Some(window) = self.levels[&level].window(view, size) else { break };
            let to_screen = window.to_tiles.inverse();
            for index in window.indices() {
                let apart = to_screen.transform_point2(corner_of(index) + 0.5).distance(course.focus);
                let mut key = Some(Key { level, index });
                for coarseness in 0..=Self::COARSER_LEVELS {
                    let Some(own) = key else { break };
                    let due = step as f64 * Course::STEP + apart * FAR_DELAY - f64::from(coarseness) * COARSE_LEAD;
                    let wanted = found.entry(own).or_insert(WantedTile {
                        key: own,
                        due: f64::MAX,
                        step,
                        coarseness: levels[step] - own.level,
                    });
                    if wanted.due <= due {
                        break;
                    }
                    wanted.due = due;
                    key = self.parent_of(own).map(|(parent, _)| parent);
                }
            }
        }
        let mut wanted: Vec<WantedTile> = found.into_values().collect();
        wanted.sort_by(|a, b| a.due.total_cmp(&b.due).then(a.key.index.cmp(&b.key.index)));
        wanted
    }
}
