//! What is drawn over the picture for the point under the pointer: its Julia set, its orbit, and a script's traps.

use egui::{Color32, Pos2, Rect, Stroke};
use glam::DVec2;

use super::platform::start_errand;
use super::task::Task;
use super::thumbnails::{Preview, SmallPicture};
use crate::error::Result;
use crate::number::{Decimal, Exact, Wide, WideComplex};
use crate::scene::{Scene, View};
use crate::script::{Program, Walk};
use crate::tape::Gauges;

const PREVIEW_SIZE: [u32; 2] = [176, 132];
/// Low, so that the preview keeps up with the pointer.
const PREVIEW_LIMIT: u64 = 400;
const ORBIT_POINTS: u64 = 200;

#[derive(Default)]
pub struct Overlay {
    pub shows_preview: bool,
    pub shows_orbit: bool,
    preview: Option<egui::TextureHandle>,
    /// The scene of the preview that is shown or under way.
    previewed: Option<Scene>,
    task: Option<Task<Result<SmallPicture>>>,
    tracing: Option<OrbitTapes>,
}

/// The tapes that trace an orbit of a scene.
struct OrbitTapes {
    program: Program,
    uniforms: Vec<f64>,
    scene: Scene,
}

/// The Julia set of `constant`, seen whole.
pub fn julia_scene(scene: &Scene, constant: [Decimal; 2]) -> Scene {
    let mut julia = Scene { julia: Some(constant), ..scene.clone() };
    julia.view = julia.home_view();
    // A script's region is chosen for its Mandelbrot set, and seldom lies about 0.
    if scene.formula.own_region().is_some() {
        let square = Scene { size: [1, 1], ..julia.clone() }.home_view();
        julia.view = View { re: Decimal::default(), im: Decimal::default(), ..square };
    }
    julia
}

impl Overlay {
    /// The constant of the Julia set on show.
    pub fn constant(&self) -> Option<[Decimal; 2]> {
        self.previewed.as_ref()?.julia.clone()
    }

    /// Follows `point`, and draws the preview in the corner of `area`. Returns whether it was clicked.
    pub fn preview(&mut self, ui: &mut egui::Ui, area: Rect, scene: &Scene, point: Option<[Decimal; 2]>) -> bool {
        if let Some(Ok(image)) = Task::finished(&mut self.task) {
            self.preview = Some(image.load(ui.ctx()));
        }
        let limit = scene.given_limit().unwrap_or(PREVIEW_LIMIT).clamp(1, PREVIEW_LIMIT);
        let wanted = point.map(|point| {
            julia_scene(
                &Scene { size: PREVIEW_SIZE, iterations: Some(limit), ..scene.clone() },
                point.map(|part| part.rounded(-17)),
            )
        });
        if let Some(wanted) = wanted.filter(|wanted| self.task.is_none() && self.previewed.as_ref() != Some(wanted)) {
            self.previewed = Some(wanted.clone());
            self.task = Some(start_errand(ui.ctx(), 1, Preview(wanted)));
        }
        let Some(texture) = &self.preview else { return false };
        let size = egui::Vec2::from(PREVIEW_SIZE.map(|side| side as f32)) * (area.height() / 560.0).clamp(0.7, 1.6);
        let frame = Rect::from_min_size(area.right_top() + egui::vec2(-size.x - 10.0, 10.0), size);
        ui.painter().image(texture.id(), frame, Rect::from_min_max(Pos2::ZERO, Pos2::new(1.0, 1.0)), Color32::WHITE);
        ui.painter().rect_stroke(frame, 0.0, Stroke::new(1.0, Color32::WHITE), egui::StrokeKind::Outside);
        ui.interact(frame, ui.scope_id().with("julia"), egui::Sense::click()).clicked()
    }

    /// Draws the traps, and the start of the orbit of `point` in double precision.
    pub fn orbit(&mut self, painter: &egui::Painter, picture: Rect, scene: &Scene, point: Option<[Decimal; 2]>) {
        let center = DVec2::from(scene.view.center().map(Decimal::to_f64));
        let on_screen = |point: DVec2| {
            let DVec2 { x: right, y: up } = scene.view.place_of(WideComplex::from_units(point - center, 0));
            let distance = right.hypot(up);
            // A far point is brought nearer along its own direction.
            distance.is_finite().then(|| {
                picture.center()
                    + egui::vec2(right as f32, -up as f32) * (picture.height() / (distance as f32 / 50.0).max(1.0))
            })
        };
        for piece in scene.formula.script().traps().iter().flat_map(|trap| trap.outline()) {
            painter.line(
                piece.into_iter().filter_map(on_screen).collect(),
                Stroke::new(2.0, Color32::from_rgb(90, 255, 160)),
            );
        }
        let Some(point) = point else { return };
        let places: Vec<Pos2> =
            self.trace(scene, point.map(|part| part.to_f64()).into()).into_iter().map_while(on_screen).collect();
        for pair in places.windows(2) {
            painter.line_segment([pair[0], pair[1]], Stroke::new(1.0, Color32::from_white_alpha(170)));
        }
        for &place in &places {
            painter.circle(place, 2.5, Color32::from_rgb(255, 70, 90), Stroke::new(0.5, Color32::BLACK));
        }
    }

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
