//! The start of a point's orbit in double precision, drawn over the picture with a script's traps.

use egui::{Color32, Pos2, Rect, Stroke};
use glam::DVec2;

use crate::number::{Decimal, Exact, Wide, WideComplex};
use crate::scene::Scene;
use crate::script::{Program, Walk};
use crate::tape::Gauges;

const ORBIT_POINTS: u64 = 200;

/// The tapes that trace an orbit of a scene.
struct OrbitTapes {
    program: Program,
    uniforms: Vec<f64>,
    scene: Scene,
}

#[derive(Default)]
pub struct Orbits {
    tracing: Option<OrbitTapes>,
}

impl Orbits {
    /// The point, and then z after each step.
    pub fn trace(&mut self, scene: &Scene, point: DVec2) -> Vec<DVec2> {
        if !self.tracing.as_ref().is_some_and(|old| old.scene.dynamics() == scene.dynamics()) {
            let program = scene.formula.script().program(&scene.script_settings());
            let uniforms = program.uniforms(&Gauges::NONE, &[], 64).iter().map(Exact::to_f64).collect();
            self.tracing = Some(OrbitTapes { program, uniforms, scene: scene.clone() });
        }
        let mut orbit = vec![point];
        if let Some(OrbitTapes { program, uniforms, .. }) = &self.tracing {
            let mut walk = Walk::new(program, uniforms, point.into(), 0);
            for _ in 0..scene.given_limit().unwrap_or(ORBIT_POINTS).min(ORBIT_POINTS) {
                let exits = walk.step();
                orbit.push(DVec2::from_slice(&walk.results(0).map(Wide::to_f64)));
                if exits {
                    break;
                }
            }
        }
        orbit
    }
}

/// With its last point ringed, if it `is_cut` short there.
pub fn draw(painter: &egui::Painter, picture: Rect, scene: &Scene, orbit: &[DVec2], is_cut: bool) {
    let center = DVec2::from(scene.view.center().map(Decimal::to_f64));
    let on_screen = |point: DVec2| {
        let DVec2 { x: right, y: up } = scene.view.place_of(WideComplex::from_units(point - center, 0));
        let distance = right.hypot(up);
        // A far point is brought nearer along its own direction.
        let scale = picture.height() / (distance as f32 / 50.0).max(1.0);
        distance.is_finite().then(|| picture.center() + egui::vec2(right as f32, -up as f32) * scale)
    };
    for piece in scene.formula.script().traps().iter().flat_map(|trap| trap.outline()) {
        painter
            .line(piece.into_iter().filter_map(on_screen).collect(), Stroke::new(2.0, Color32::from_rgb(90, 255, 160)));
    }
    let places: Vec<Pos2> = orbit.iter().copied().map_while(on_screen).collect();
    for pair in places.windows(2) {
        painter.line_segment([pair[0], pair[1]], Stroke::new(1.0, Color32::from_white_alpha(170)));
    }
    for &place in &places {
        painter.circle(place, 2.5, Color32::from_rgb(255, 70, 90), Stroke::new(0.5, Color32::BLACK));
    }
    if let Some(&last) = places.last().filter(|_| is_cut) {
        painter.circle_stroke(last, 7.0, Stroke::new(2.0, Color32::WHITE));
    }
}
