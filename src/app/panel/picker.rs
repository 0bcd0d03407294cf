//! Picks a colour: by its hex digits, on a pad, or with sliders.

use egui::ecolor::HsvaGamma;
use egui::{Color32, Sense, Ui, vec2};

use crate::app::controls::slider;
use crate::app::fields::Fields;
use crate::app::tiles::{paint_gradient, tile};
use crate::scene::{Paint, hex, parse_paint};

/// Cells along each side of the pad.
const CELLS: u32 = 8;
const PAD_HEIGHT: f32 = 64.0;

fn paint_of(color: HsvaGamma) -> Paint {
    let [red, green, blue, _] = Color32::from(HsvaGamma { a: 1.0, ..color }).to_array();
    [red, green, blue, (color.a * 255.0).round() as u8]
}

/// Vividness runs across it, and brightness up.
fn show_pad(ui: &mut Ui, color: &mut HsvaGamma) {
    let hue = color.h;
    let response =
        tile(ui, vec2(ui.available_width(), PAD_HEIGHT), "Shades of this hue", false, Sense::DRAG, |ui, place| {
            let mut mesh = egui::Mesh::default();
            for corner in 0..(CELLS + 1) * (CELLS + 1) {
                let [column, row] = [corner % (CELLS + 1), corner / (CELLS + 1)];
                let share = vec2(column as f32, row as f32) / CELLS as f32;
                mesh.colored_vertex(
                    place.lerp_inside(share),
                    HsvaGamma { h: hue, s: share.x, v: 1.0 - share.y, a: 1.0 }.into(),
                );
                if column > 0 && row > 0 {
                    mesh.add_triangle(corner, corner - 1, corner - CELLS - 1);
                    mesh.add_triangle(corner - 1, corner - CELLS - 2, corner - CELLS - 1);
                }
            }
            ui.painter().add(mesh);
        });
    let pad = response.rect;
    if let Some(pointer) = response.interact_pointer_pos() {
        let share = (pad.clamp(pointer) - pad.min) / pad.size();
        (color.s, color.v) = (share.x, 1.0 - share.y);
    }
    ui.painter().circle_stroke(pad.lerp_inside(vec2(color.s, 1.0 - color.v)), 4.0, (1.5, Color32::WHITE));
}

impl Fields {
    /// Returns a new colour.
    pub fn pick(&mut self, ui: &mut Ui, label: &str, paint: Paint) -> Option<Paint> {
        // A grey has no hue, so the sliders' own values are remembered for as long as they give this colour.
        let id = egui::Id::unique(("picker", label));
        let remembered = ui.data(|data| data.get_temp(id)).filter(|&color| paint_of(color) == paint);
        let own =
            || HsvaGamma { a: f32::from(paint[3]) / 255.0, ..Color32::from_rgb(paint[0], paint[1], paint[2]).into() };
        let before: HsvaGamma = remembered.unwrap_or_else(own);
        let mut color = before;

        let typed = self.show(ui, label, hex(paint), parse_paint);
        let (swatch, _) = ui.allocate_exact_size(vec2(ui.available_width(), 12.0), Sense::hover());
        paint_gradient(ui, swatch, &[paint]);
        show_pad(ui, &mut color);
        let HsvaGamma { h, s, v, a } = &mut color;
        for (name, part) in [("Hue", h), ("Vividness", s), ("Brightness", v), ("Opacity", a)] {
            *part = slider(ui, name, (*part).into(), 0.0..=1.0).map_or(*part, |value| value.clamp(0.0, 1.0) as f32);
        }
        ui.data_mut(|data| data.insert_temp(id, color));
        typed.or((color != before).then(|| paint_of(color)))
    }
}
