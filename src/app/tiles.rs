//! Small pictures that can be clicked, or reached by the keyboard, and grids of them.

use egui::accesskit::Role;
use egui::{Color32, Pos2, Rect, Response, Sense, StrokeKind, Ui, Vec2, WidgetInfo, vec2};

use super::thumbnails::Shelved;
use crate::scene::Paint;

/// Of a line of text under a tile.
const CAPTION_HEIGHT: f32 = 16.0;
/// Of the squares that show through what is clear.
const CHECKER: f32 = 6.0;

/// `cell` is given each index, and the width that it has.
pub fn grid(ui: &mut Ui, count: usize, columns: usize, mut cell: impl FnMut(&mut Ui, usize, f32)) {
    let width = ((ui.available_width() - (columns - 1) as f32 * ui.spacing().item_spacing.x) / columns as f32).floor();
    for first in (0..count).step_by(columns) {
        ui.horizontal(|ui| (first..count.min(first + columns)).for_each(|index| cell(ui, index, width)));
    }
}

/// `paint` is called only if it is in view.
pub fn tile(
    ui: &mut Ui,
    size: Vec2,
    name: &str,
    is_chosen: bool,
    sense: Sense,
    paint: impl FnOnce(&Ui, Rect),
) -> Response {
    let (place, response) = ui.allocate_exact_size(size, sense);
    response.widget_info(|| WidgetInfo::labeled(Role::Button, ui.is_enabled(), name));
    if ui.is_rect_visible(place) {
        paint(ui, place);
        if is_chosen || response.hovered() || response.dnd_hover_payload::<usize>().is_some() {
            ui.painter().rect_stroke(place, 2.0, (2.0, Color32::WHITE), StrokeKind::Middle);
        }
    }
    response
}

pub fn paint_thumbnail(ui: &Ui, place: Rect, thumbnail: Option<Shelved>) {
    ui.painter().rect_filled(place, 2.0, ui.visuals().widgets.inactive.weak_bg_fill);
    match thumbnail {
        Some(Ok(texture)) => egui::Image::new(&texture).corner_radius(2.0).paint_at(ui, place),
        Some(Err(_)) => {
            let font = egui::TextStyle::Small.resolve(ui.style());
            ui.painter().text(
                place.center(),
                egui::Align2::CENTER_CENTER,
                "no preview",
                font,
                ui.visuals().weak_text_color(),
            );
        }
        None => {}
    }
}

/// With its name under it.
pub fn captioned(
    ui: &mut Ui,
    size: Vec2,
    name: &str,
    thumbnail: impl FnOnce(&egui::Context) -> Option<Shelved>,
) -> Response {
    let mut failure = None;
    let response = tile(ui, size + vec2(0.0, CAPTION_HEIGHT), name, false, Sense::click(), |ui, place| {
        let thumbnail = thumbnail(ui.ctx());
        failure = thumbnail.clone().and_then(Result::err);
        paint_thumbnail(ui, place.with_max_y(place.top() + size.y), thumbnail);
        let color = ui.visuals().text_color();
        let mut line = egui::text::LayoutJob::simple_singleline(name.into(), egui::FontId::proportional(11.5), color);
        line.wrap = egui::text::TextWrapping::truncate_at_width(size.x - 2.0);
        ui.painter().galley(place.left_top() + vec2(2.0, size.y), ui.painter().layout_job(line), color);
    });
    response.on_hover_text(failure.as_deref().unwrap_or(name))
}

pub fn color_of([red, green, blue, alpha]: Paint) -> Color32 {
    Color32::from_rgba_unmultiplied(red, green, blue, alpha)
}

/// The colours of a loop, from left to right.
pub fn paint_gradient(ui: &Ui, place: Rect, colors: &[Paint]) {
    let painter = ui.painter_at(place);
    if colors.iter().any(|color| color[3] < 255) {
        painter.rect_filled(place, 0.0, Color32::GRAY);
        let [columns, rows] = [place.width(), place.height()].map(|side| (side / CHECKER).ceil() as u32);
        for square in (0..columns * rows).filter(|square| (square % columns + square / columns) % 2 == 0) {
            let corner = place.min + vec2((square % columns) as f32, (square / columns) as f32) * CHECKER;
            painter.rect_filled(Rect::from_min_size(corner, Vec2::splat(CHECKER)), 0.0, Color32::DARK_GRAY);
        }
    }
    let mut mesh = egui::Mesh::default();
    for (index, &color) in (0..).zip(colors.iter().chain(colors.first())) {
        let x = place.left() + place.width() * index as f32 / colors.len() as f32;
        mesh.colored_vertex(Pos2::new(x, place.top()), color_of(color));
        mesh.colored_vertex(Pos2::new(x, place.bottom()), color_of(color));
        if index > 0 {
            mesh.add_triangle(2 * index - 2, 2 * index - 1, 2 * index);
            mesh.add_triangle(2 * index - 1, 2 * index, 2 * index + 1);
        }
    }
    painter.add(mesh);
}
