use super::*;
use crate::control::Control;
use crate::field::Grid;
use crate::limits;
use crate::reference::ReferenceBackend;
use crate::scene::Scene;

fn after(ticks: u32, settings: Settings) -> World {
    let mut world = World::new(settings);
    (0..ticks).for_each(|_| world.tick());
    world
}

#[test]
fn finished_patches_equal_the_references_counts() {
    for julia in [None, Some("-0.75,0.25")] {
        // A scale that is a power of two makes both see the very same points.
        let constant = julia.map(|text| limits::julia(text).unwrap());
        let settings = Settings {
            scale_factor: 32.0,
            julia: constant.clone().map(|parts| parts.map(|part| part.to_f64())),
            ..Settings::default()
        };
        let world = after(6000, settings);
        let scene = Scene { size: [101, 101], escape_radius: Some(2.0), julia: constant, ..Scene::default() }
            .with_view("0", "0", "3.15625")
            .unwrap();
        let truth = ReferenceBackend::new(&scene, SUMMIT.into())
            .iterate(&Grid::tile([0, 0], scene.size).places(), &Control::default())
            .unwrap();
        assert!(world.finished_share() > 0.8);
        for (patch, sample) in
            world.patches.iter().zip(truth).filter(|(patch, _)| patch.is_finished() && patch.counter > 0)
        {
            assert_eq!(patch.has_escaped.then_some(u64::from(patch.counter)), sample.count());
        }
    }
}

#[test]
fn turtles_stall_on_local_hills_unless_they_are_thrown() {
    let visited = |throw: f64| {
        (1..=5).map(|seed| after(300, Settings { throw, seed, ..Settings::default() }).visited_share()).sum::<f64>()
            / 5.0
    };
    assert!((visited(0.0) - 0.59).abs() < 0.03, "{}", visited(0.0));
    assert!((visited(7.0) - 0.95).abs() < 0.02, "{}", visited(7.0));
}

#[test]
fn a_seed_decides_the_run() {
    let counters = |seed: u64| {
        after(50, Settings { seed, ..Settings::default() })
            .patches
            .iter()
            .map(|patch| patch.counter)
            .collect::<Vec<_>>()
    };
    assert!(counters(3) == counters(3) && counters(3) != counters(4));
}
