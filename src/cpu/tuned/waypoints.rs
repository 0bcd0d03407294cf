//! The points from which direct pixels can take their last steps again.

use crate::field::marks::Marking;
use crate::tape::Float;

/// Waypoints lie this many to a window. Each pixel keeps one more, so that its oldest lies before the window.
const IN_WINDOW: usize = 3;
pub const KEPT: usize = IN_WINDOW + 1;

/// Where each pixel of a queue has been.
pub struct Waypoints<'a, T> {
    pub marking: &'a Marking,
    /// The queue's steps at each.
    pub times: Vec<u64>,
    /// By pixel: its latest points, in a ring; and its c, if it is in the queue.
    pub points: Vec<[[T; 2]; KEPT]>,
    pub constants: Vec<Option<[T; 2]>>,
}

impl<'a, T: Float> Waypoints<'a, T> {
    pub fn new(marking: &'a Marking, pixels: usize) -> Self {
        let points = vec![[[T::default(); 2]; KEPT]; pixels];
        Self { marking, times: Vec::new(), points, constants: vec![None; pixels] }
    }

    /// Before each round, with the columns of the live pixels.
    pub fn note(&mut self, done: u64, [indices, x, y, cx, cy]: [&[T]; 5]) {
        let interval = self.marking.window().div_ceil(IN_WINDOW) as u64;
        if self.times.last().is_some_and(|&last| done < last + interval) {
            return;
        }
        for (lane, &index) in indices.iter().enumerate() {
            self.points[index.into() as usize][self.times.len() % KEPT] = [x[lane], y[lane]];
            if done == 0 {
                self.constants[index.into() as usize] = Some([cx[lane], cy[lane]]);
            }
        }
        self.times.push(done);
    }
}
