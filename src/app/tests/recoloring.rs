//! Changes of colour, at rest and while the picture is drawn.

use super::*;
use crate::scene::Blend;

#[test]
fn recolouring_never_iterates_and_motion_never_flashes_black() {
    let mut rig = Rig::new(1.0);
    let (first, pictures) = (rig.picture(), rig.explorer.tally().stills);
    rig.press(Key::P, Modifiers::NONE);
    let coloring = &mut rig.explorer.pilot.scene.coloring;
    (coloring.base.source, coloring.base.density) = (Source::Equalized, 3.0);
    coloring.layers.push(Layer { blend: Blend::Screen, ..Layer::of(Source::Smooth) });
    assert!(rig.settle() != first);
    assert_eq!(rig.explorer.tally().stills, pictures);

    rig.explorer.pilot.scene.coloring.inside = Some([200, 200, 200, 255]);
    rig.hover();
    rig.explorer.pilot.navigator.stop_flying();
    rig.settle();
    rig.explorer.pilot.navigator.zoom([0.3, 0.2].into(), -3.0);
    while !rig.explorer.is_settled() {
        rig.send([]);
        assert!(rig.picture().iter().all(|color| color[..3] != [0; 3] && color[..3] != [10, 18, 48]));
    }
}

#[test]
fn a_picture_that_is_recoloured_while_it_is_drawn_never_shows_both_colours() {
    let mut rig = Rig::new(1.0);
    let colors = [[255, 0, 0], [0, 0, 255]];
    let paint = |rig: &mut Rig, color: [u8; 3]| {
        let coloring = &mut rig.explorer.pilot.scene.coloring;
        coloring.set_source(Source::Smooth);
        coloring.base.palette = crate::scene::Palette::evenly("flat", &[color]).unwrap();
        coloring.inside = Some(crate::scene::with_alpha(color, 255));
    };
    paint(&mut rig, colors[0]);
    rig.screen = rig.stage.gpu.device.screen([640, 480], FORMAT);
    // Each pixel takes some ten thousand steps, so the still can be caught half drawn.
    rig.explorer.pilot.scene.view = View::at(-0.75, 3e-4, 1e-4);
    rig.explorer.pilot.scene.iterations = Some(30_000);
    rig.settle();
    let started = std::time::Instant::now();
    let next_frame = |rig: &mut Rig| {
        assert!(started.elapsed().as_secs() < 200, "the still was not caught half drawn, or never ended");
        rig.send([]);
    };
    while !rig.explorer.canvas.is_growing() {
        if rig.explorer.is_settled() {
            rig.explorer.pilot.navigator.zoom([0.0; 2].into(), 0.5);
        }
        next_frame(&mut rig);
    }
    paint(&mut rig, colors[1]);
    while !rig.explorer.is_settled() {
        next_frame(&mut rig);
        let picture = rig.picture();
        assert!(!colors.iter().all(|color| picture.iter().any(|pixel| pixel[..3] == *color)));
    }
    assert!(rig.settle().iter().all(|pixel| pixel[..3] == colors[1]));
}
