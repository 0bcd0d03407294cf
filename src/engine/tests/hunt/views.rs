//! Random views: on the boundary, on axes and cuts, at minibrots, and about critical points and poles.

use super::formulas::SPECIAL_POINTS;
use super::*;

const PICTURE: [u32; 2] = [96, 54];
/// The picture that a dive steers by. Its middle row and column lie on the axes, if the view's centre does.
const GLANCE: [u32; 2] = [15, 9];
/// Doublings from one glance to the next.
const STRIDE: f64 = 2.5;

/// Where a dive may go.
#[derive(Clone, Copy, PartialEq)]
enum Way {
    Anywhere,
    AlongRow,
    AlongColumn,
    /// To a place where the count changes, which may be a cut.
    ToEdge,
}

fn glance(planner: &mut Planner, scene: &Scene) -> Vec<(DVec2, Sample)> {
    let small = Scene { size: GLANCE, ..scene.clone() };
    let rung = if small.pixel().log2() > -30.0 { Rung::DirectF64 } else { Rung::PerturbedF64 };
    let control = Control::default();
    let plan = planner.plan(&small, rung, scene.given_limit().unwrap(), &control).unwrap();
    let places = Grid::tile([0, 0], GLANCE).places();
    places.iter().copied().zip(cpu::iterate_places(&plan, &places, &control).unwrap()).collect()
}

impl Dice {
    fn next_place(&mut self, seen: &[(DVec2, Sample)], way: Way, limit: u64, greed: u64) -> Option<DVec2> {
        let middle = seen[seen.len() / 2].0;
        if way == Way::ToEdge {
            let pairs = [1, GLANCE[0] as usize].into_iter().flat_map(|step| seen.iter().zip(&seen[step..]));
            let edges = pairs.filter(|(a, b)| a.0.distance(b.0) < 1.5 && a.1.count() != b.1.count());
            let mut places: Vec<DVec2> = edges.map(|(a, b)| a.0.midpoint(b.0)).collect();
            places.sort_by(|a, b| a.distance(middle).total_cmp(&b.distance(middle)));
            return (!places.is_empty()).then(|| self.pick(&places[..places.len().div_ceil(2)]));
        }
        let is_on_way = |place: DVec2| match way {
            Way::AlongRow => place.y == middle.y,
            Way::AlongColumn => place.x == middle.x,
            _ => true,
        };
        let mut escaped: Vec<(u64, DVec2)> =
            seen.iter().filter_map(|&(place, it)| Some((it.count()?, place))).collect();
        escaped.retain(|&(count, place)| 3 * count < 2 * limit && is_on_way(place));
        escaped.sort_by_key(|&(count, _)| std::cmp::Reverse(count));
        let highest = escaped.first()?.0;
        let has_detail = escaped.last()?.0 < highest;
        escaped.retain(|&(count, _)| count * (greed + 1) >= highest * greed);
        has_detail.then(|| self.pick(&escaped).1)
    }

    /// Zooms until the span is 2^-`depth`, or no detail is left. Most ways lead to high counts.
    fn dive(&mut self, scene: &mut Scene, depth: f64, mut way: Way) {
        let mut planner = Planner::default();
        let greed = self.pick(&[2, 8, 40]);
        while scene.view.height().log2() > -depth {
            let seen = glance(&mut planner, scene);
            let Some(place) = self.next_place(&seen, way, scene.given_limit().unwrap(), greed) else {
                if std::mem::replace(&mut way, Way::ToEdge) == Way::ToEdge || self.chance(0.5) {
                    return;
                }
                continue;
            };
            let small = Scene { size: GLANCE, ..scene.clone() };
            scene.view.pan(small.view.place_of(small.offset_of_pixel(place)));
            scene.view.zoom_about(DVec2::ZERO, (scene.view.height().log2() + depth).clamp(0.01, STRIDE));
        }
    }

    fn depth(&mut self) -> f64 {
        let deepest = self.pick(&[6.0, 14.0, 36.0, 70.0, 70.0, 160.0]);
        self.0.random_range(0.0..deepest)
    }

    fn way(&mut self) -> Way {
        use Way::*;
        self.pick(&[Anywhere, Anywhere, Anywhere, AlongRow, AlongRow, AlongColumn, ToEdge])
    }

    /// On the boundary, or at a minibrot there.
    fn visit(&mut self, scene: &mut Scene) {
        let (depth, way) = (self.depth(), self.way());
        self.dive(scene, depth, way);
        let near = Scene { iterations: Some(scene.given_limit().unwrap() / 8), ..scene.clone() };
        if let Some(found) = self.chance(0.4).then(|| find_nucleus(&near, &Control::default()).ok()).flatten() {
            [scene.view.re, scene.view.im] = found.center;
            scene.view.set_height(found.span.to_wide() * Wide::exp2(self.pick(&[0.0, 0.0, 3.0, 12.0])));
            scene.view.pan([0, 1].map(|_| self.pick(&[0.0, 0.3, -0.45])).into());
        }
    }

    /// The whole picture of a formula that draws something.
    fn whole(&mut self, start: [&str; 2]) -> Scene {
        loop {
            let Some(formula) = self.formula(start) else { continue };
            let limit = match formula.script().traits(false) {
                _ if formula.classic().is_some() => self.pick(&[100, 300, 1000, 4000]),
                traits if traits.has_functions => self.pick(&[50, 120]),
                _ => self.pick(&[60, 150, 400]),
            };
            let mut scene = Scene { formula, size: PICTURE, ..at("0", "0", "3.7", limit) };
            scene.escape_radius =
                self.pick(&[None, None, None, None, Some(2.0), Some(4.0), Some(100.0), Some(1e6), Some(1e15)]);
            let samples: Vec<Sample> =
                glance(&mut Planner::default(), &scene).into_iter().map(|(_, sample)| sample).collect();
            if distinct(&samples) >= 5 {
                return scene;
            }
        }
    }

    pub fn scene(&mut self) -> Scene {
        let start @ [re, im] = self.pick(&SPECIAL_POINTS);
        let mut scene = self.whole(start);
        match self.0.random_range(0..10) {
            0..5 => self.visit(&mut scene),
            5 => {
                let [re, im] = self.pick(&[start, ["-2", "0"], ["0", "0"]]);
                scene = scene.with_view(re, im, "3").unwrap();
                scene.view.zoom_about(DVec2::ZERO, self.depth());
            }
            kind => {
                // The orbit of the start is then on the boundary, and so the Julia set has detail there.
                self.visit(&mut scene);
                let depth = -scene.view.height().log2();
                scene.julia = Some([scene.view.re.clone(), scene.view.im.clone()]);
                scene = scene.with_view(re, im, "3").unwrap();
                if kind == 6 {
                    let (depth, way) = (self.depth(), self.way());
                    self.dive(&mut scene, depth, way);
                } else {
                    scene.view.zoom_about(DVec2::ZERO, depth.max(0.0) * self.pick(&[0.0, 0.25, 0.5, 0.5, 1.0]));
                    scene.view.pan([0, 1].map(|_| self.pick(&[0.0, 0.0, 0.2, -0.35])).into());
                }
            }
        }
        scene.size = PICTURE.map(|side| side - self.pick(&[0, 0, 1]));
        scene.view.rotate = self.pick(&[0.0, 0.0, 0.0, 90.0, 31.0]);
        scene.view.stretch = self.pick(&[1.0, 1.0, 1.0, 0.4]);
        scene.view.stretch_angle = self.pick(&[0.0, 35.0]);
        scene.view.flip_y = self.chance(0.3);
        scene.coloring.relief = self.pick(&[0.0, 0.0, 0.0, 0.5]);
        scene.raw.marks = self.pick(&[MarkSet::default(), MarkSet::default(), MarkSet::default(), MarkSet::ALL]);
        scene
    }
}
