//! What is drawn over the picture for the point under the pointer: its Julia set, and its readout.

use egui::{Color32, Pos2, Rect, Stroke};

use super::platform::start_errand;
use super::readout::Readout;
use super::task::Task;
use super::thumbnails::{Preview, SmallPicture};
use crate::error::Result;
use crate::number::Decimal;
use crate::scene::{Scene, View};

const PREVIEW_SIZE: [u32; 2] = [176, 132];
/// Low, so that the preview keeps up with the pointer.
const PREVIEW_LIMIT: u64 = 400;

#[derive(Default)]
pub struct Overlay {
    pub shows_preview: bool,
    pub readout: Readout,
    preview: Option<egui::TextureHandle>,
    /// The scene of the preview that is shown or under way.
    previewed: Option<Scene>,
    task: Option<Task<Result<SmallPicture>>>,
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
        ui.interact(frame, ui.scope_id().with("julia"), egui::Sense::CLICK).clicked()
    }
}
