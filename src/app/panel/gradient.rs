//! The gradient editor: stops to drag along the palette's loop.

use egui::{Color32, Pos2, Rect, Sense, Ui, vec2};

use crate::app::outbox::Outbox;
use crate::output::Staged;
use crate::scene::{Mixing, Palette, Rgb, Stop};

/// More stops than this are too close together to pick.
const MAX_HANDLES: usize = 32;

fn color_of([red, green, blue]: Rgb) -> Color32 {
    Color32::from_rgb(red, green, blue)
}

pub fn paint_gradient(painter: &egui::Painter, place: Rect, colors: &[Rgb]) {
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

/// `chosen` is the stop whose colour is being edited.
pub fn show_gradient_editor(
    ui: &mut Ui,
    edited: &mut Palette,
    mixing: Mixing,
    chosen: &mut usize,
    outbox: &mut Outbox,
) {
    let palette = edited.clone();
    let colors = palette.bytes(128, mixing);
    let mut stops = palette.stops().to_vec();
    let (whole, _) = ui.allocate_exact_size(vec2(ui.available_width(), 42.0), Sense::hover());
    let bar = Rect::from_min_size(whole.min + vec2(7.0, 0.0), vec2(whole.width() - 14.0, 24.0));
    let along = |position: Pos2| ((position.x - bar.left()) / bar.width()).clamp(0.0, 0.999);
    paint_gradient(ui.painter(), bar, &colors);
    let is_editable = stops.len() <= MAX_HANDLES;
    *chosen = (*chosen).min(stops.len() - 1);

    let on_bar = ui.interact(bar, ui.scope_id().with("bar"), Sense::click()).on_hover_text("Click to add a colour");
    if let Some(at) = on_bar.interact_pointer_pos().filter(|_| on_bar.clicked() && stops.len() < MAX_HANDLES).map(along)
    {
        *chosen = stops.partition_point(|stop| stop.at < at);
        stops.insert(*chosen, Stop { at, color: colors[(at * colors.len() as f32) as usize] });
    }
    for index in (0..stops.len()).filter(|_| is_editable) {
        let middle = Pos2::new(bar.left() + bar.width() * stops[index].at, bar.bottom() + 9.0);
        let handle = ui.interact(
            Rect::from_center_size(middle, vec2(14.0, 18.0)),
            ui.scope_id().with(index),
            Sense::click_and_drag(),
        );
        if let Some(pointer) = handle.interact_pointer_pos() {
            *chosen = index;
            // A stop stays between its neighbours, so it keeps its index while it is dragged.
            let low = index.checked_sub(1).map_or(0.0, |before| stops[before].at);
            let high = stops.get(index + 1).map_or(1.0, |after| after.at);
            stops[index].at = if handle.dragged() { along(pointer).clamp(low, high) } else { stops[index].at };
        }
        let ring = if index == *chosen { (2.0, Color32::WHITE) } else { (1.0, Color32::GRAY) };
        ui.painter().circle(middle, 6.0, color_of(stops[index].color), ring);
    }

    let mut is_saved = false;
    ui.horizontal(|ui| {
        if is_editable {
            ui.color_edit_button_srgb(&mut stops[*chosen].color);
            if ui.add_enabled(stops.len() > 2, egui::Button::new("Remove")).clicked() {
                stops.remove(*chosen);
            }
        } else if ui.button("Reduce to 16 colours").clicked() {
            stops = palette.resampled(16).stops().to_vec();
        }
        is_saved = ui.button("Save palette").clicked();
    });
    if stops != palette.stops() {
        *edited = Palette::new("custom", stops).unwrap_or(palette);
    }
    if is_saved {
        let written = Staged::write_free("colours", "palette", edited.to_text().as_bytes());
        outbox.tell(written.map(|path| format!("Saved {}", path.display())));
    }
}
