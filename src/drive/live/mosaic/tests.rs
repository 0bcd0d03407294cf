use std::collections::HashSet;

use super::*;

const SIZE: [u32; 2] = [640, 360];

/// A tile is the point of its first sample.
struct Rig {
    scene: Scene,
    mosaic: Mosaic<[Decimal; 2]>,
    /// In tiles.
    iterated: f64,
}

impl Rig {
    fn new(span: &str) -> Self {
        let mut scene = Scene { size: SIZE, ..Scene::default() }.with_view("-0.3", "0.7", span).unwrap();
        scene.view.rotate = 20.0;
        Self { mosaic: Mosaic::new(&scene), scene, iterated: 0.0 }
    }

    /// Makes at most so many tiles, for a view that zooms on about `focus`.
    fn work(&mut self, focus: DVec2, speed: f64, most: usize) {
        let ahead = |step: usize| {
            let mut view = self.scene.view.clone();
            view.zoom_about(focus, speed * step as f64 * Course::STEP);
            view
        };
        let wanted = self.mosaic.wanted(&Course { views: (0..Course::STEPS).map(ahead).collect(), focus }, SIZE, 1.0);
        let missing: Vec<Key> =
            wanted.iter().map(|it| it.key).filter(|&key| self.mosaic.get(key).is_none()).take(most).collect();
        for key in missing {
            let (view, size) = self.mosaic.picture_of(key.level, key.index, [1, 1]);
            let tile = Scene { view, size, ..self.scene.clone() };
            let point = tile.view.point_at(tile.view.place_of(tile.offset_of_pixel(DVec2::ZERO)));
            let parent =
                self.mosaic.parent_of(key).and_then(|(parent, halves)| Some((self.mosaic.get(parent)?, halves)));
            if let Some((first, halves)) = parent {
                let place = tile.pixel_at(tile.view.offset_from(first.each_ref()).scaled(-Wide::ONE));
                assert!(place.distance(DVec2::from(halves.map(f64::from)) * -64.0) < 1e-4, "{place}");
            }
            self.iterated += if parent.is_some() { 0.75 } else { 1.0 };
            self.mosaic.insert(key, point);
        }
    }

    /// Also holds each patch against the point that it shows.
    fn magnification(&self) -> f64 {
        let Some(cover) = self.mosaic.cover(&self.scene, self.scene.pixel()) else { return f64::INFINITY };
        for patch in &cover.patches {
            let shown = cover.to_screen.transform_point2(patch.corner - patch.part * patch.side / patch.part_side);
            let true_place = -self.scene.view.place_of(self.scene.view.offset_from(patch.tile.each_ref()));
            assert!(shown.distance(true_place) < 1e-5, "{shown} {true_place}");
        }
        cover.magnification
    }
}

#[test]
fn a_skewed_or_stretched_view_that_is_turned_asks_nothing_of_the_old_tiles() {
    for (skew, stretch) in [(89.9, 1.0), (0.0, 1e3)] {
        let mut rig = Rig::new("1e-3");
        rig.scene.view = View { skew, stretch, ..rig.scene.view };
        rig.mosaic = Mosaic::new(&rig.scene);
        rig.work(DVec2::ZERO, 0.0, usize::MAX);
        assert!(rig.magnification() <= SHARP);
        rig.scene.view.rotate += 30.0;
        let course = Course { views: vec![rig.scene.view.clone()], focus: DVec2::ZERO };
        assert!(!rig.mosaic.suits(&rig.scene.view) && rig.mosaic.wanted(&course, SIZE, 1.0).is_empty());
        assert!(rig.mosaic.cover(&rig.scene, rig.scene.pixel()).is_none());
    }
}

#[test]
fn a_long_zoom_stays_sharp_on_under_three_screens_of_samples_a_doubling() {
    let (mut rig, focus) = (Rig::new("1e-400"), DVec2::new(0.4, -0.2));
    rig.work(focus, 1.0, usize::MAX);
    rig.iterated = 0.0;
    for _ in 0..30 * 40 {
        rig.scene.view.zoom_about(focus, 1.0 / 30.0);
        assert!(rig.magnification() <= SHARP);
        rig.work(focus, 1.0, 12);
    }
    let screens = rig.iterated * f64::from(TILE * TILE) / rig.scene.pixel_count() as f64 / 40.0;
    assert!((1.5..2.6).contains(&screens), "{screens}");
}

#[test]
fn turning_going_back_and_zooming_out_find_their_tiles_there() {
    let mut rig = Rig::new("1e-5");
    let mut views = Vec::new();
    for (shift, doublings) in [(0.0, 0.0), (0.5, 0.0), (0.0, 3.0), (0.2, 40.0)] {
        rig.scene.view.pan(DVec2::X * shift);
        rig.scene.view.zoom_about(DVec2::ZERO, doublings);
        rig.work(DVec2::ZERO, 0.0, usize::MAX);
        views.push(rig.scene.view.clone());
    }
    let before = rig.iterated;
    for view in views.into_iter().rev() {
        rig.scene.view = view;
        rig.work(DVec2::ZERO, 0.0, usize::MAX);
        assert!(rig.magnification() <= SHARP && rig.iterated == before);
    }
    rig.scene.view.rotate += 180.0;
    assert!(rig.mosaic.suits(&rig.scene.view) && rig.magnification() <= SHARP);
}

#[test]
fn work_goes_from_coarse_to_fine_and_outwards_from_the_focus() {
    let (mut rig, focus) = (Rig::new("1"), DVec2::new(0.7, 0.3));
    rig.work(focus, 0.0, 4);
    assert!(rig.magnification() < 17.0);
    let course = Course { views: vec![rig.scene.view.clone()], focus };
    let wanted = rig.mosaic.wanted(&course, SIZE, 1.0);
    assert!(wanted.is_sorted_by_key(|it| it.key.level));
    assert_eq!(wanted.iter().map(|it| it.key).collect::<HashSet<_>>().len(), wanted.len());
    let finest: Vec<&WantedTile> = wanted.iter().filter(|it| it.coarseness == 0).collect();
    assert!(finest[0].key.index[0] > finest[finest.len() - 1].key.index[0] + 6);
}
