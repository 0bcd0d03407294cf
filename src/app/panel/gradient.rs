//! The gradient editor: stops to drag along the palette's loop, and tools for the whole of it.

use egui::accesskit::Role;
use egui::{Button, Color32, Pos2, Rect, Sense, Ui, WidgetInfo, vec2};

use crate::app::controls::slider;
use crate::app::fields::{Fields, row};
use crate::app::outbox::{Action, Outbox};
use crate::app::tiles::{color_of, paint_gradient};
use crate::app::vary::random_palette;
use crate::output::Staged;
use crate::scene::{Mixing, Palette, Stop, with_alpha};

/// More stops than this are too close together to pick.
const MAX_HANDLES: usize = 32;
const SHOWN_COLORS: usize = 128;
const LAST_PLACE: f32 = 0.999;

#[derive(Default)]
pub struct GradientEditor {
    /// The stop whose colour is being edited.
    chosen: usize,
    fields: Fields,
}

/// A stop stays between its neighbours, so it keeps its index while it is moved.
fn move_stop(stops: &mut [Stop], index: usize, at: f32) {
    let low = index.checked_sub(1).map_or(0.0, |before| stops[before].at);
    stops[index].at = at.min(stops.get(index + 1).map_or(LAST_PLACE, |after| after.at)).max(low);
}

impl GradientEditor {
    pub fn show(&mut self, ui: &mut Ui, palette: &mut Palette, mixing: Mixing, outbox: &mut Outbox) {
        let mut stops = palette.stops().to_vec();
        self.chosen = self.chosen.min(stops.len() - 1);
        let mut added = self.show_bar(ui, &mut stops, &palette.paints(SHOWN_COLORS, mixing));
        if stops.len() <= MAX_HANDLES {
            added = added.or(self.show_stop(ui, &mut stops));
        } else if ui.button("Reduce to 16 colours").clicked() {
            stops = palette.resampled(16, mixing).stops().to_vec();
        }
        if let Some(at) = added.filter(|_| stops.len() < MAX_HANDLES) {
            self.chosen = stops.partition_point(|stop| stop.at < at);
            stops.insert(
                self.chosen,
                Stop::new(at, palette.paints(SHOWN_COLORS, mixing)[(at * SHOWN_COLORS as f32) as usize]),
            );
        }
        if stops != palette.stops() {
            *palette = Palette::new(Palette::CUSTOM, stops).unwrap_or_else(|_| palette.clone());
        }
        show_tools(ui, palette, outbox);
    }

    /// Returns the place at which the bar was clicked.
    fn show_bar(&mut self, ui: &mut Ui, stops: &mut [Stop], colors: &[[u8; 4]]) -> Option<f32> {
        let (whole, _) = ui.allocate_exact_size(vec2(ui.available_width(), 42.0), Sense::hover());
        let bar = Rect::from_min_size(whole.min + vec2(7.0, 0.0), vec2(whole.width() - 14.0, 24.0));
        let along = |position: Pos2| ((position.x - bar.left()) / bar.width()).clamp(0.0, LAST_PLACE);
        paint_gradient(ui, bar, colors);
        for index in 0..if stops.len() <= MAX_HANDLES { stops.len() } else { 0 } {
            let middle = Pos2::new(bar.left() + bar.width() * stops[index].at, bar.bottom() + 9.0);
            let place = Rect::from_center_size(middle, vec2(14.0, 18.0));
            let handle = ui.interact(place, ui.scope_id().with(index), Sense::click_and_drag());
            handle.widget_info(|| WidgetInfo::labeled(Role::Button, true, format!("Colour {}", index + 1)));
            if handle.clicked() || handle.is_pointer_button_down_on() {
                self.chosen = index;
            }
            if let Some(pointer) = handle.interact_pointer_pos().filter(|_| handle.dragged()) {
                move_stop(stops, index, along(pointer));
            }
            let ring = if index == self.chosen { (2.0, Color32::WHITE) } else { (1.0, Color32::GRAY) };
            ui.painter().circle(middle, 6.0, color_of(with_alpha(stops[index].color, 255)), ring);
        }
        let on_bar = ui.interact(bar, ui.scope_id().with("bar"), Sense::CLICK).on_hover_text("Click to add a colour");
        on_bar.interact_pointer_pos().filter(|_| on_bar.clicked()).map(along)
    }

    /// Returns the place of a stop that is to be added.
    fn show_stop(&mut self, ui: &mut Ui, stops: &mut Vec<Stop>) -> Option<f32> {
        let stop = stops[self.chosen];
        if let Some(paint) = self.fields.pick(ui, "Colour", stop.paint()) {
            stops[self.chosen] = Stop::new(stop.at, paint);
        }
        if let Some(at) = slider(ui, "Place", stop.at.into(), 0.0..=1.0) {
            move_stop(stops, self.chosen, at as f32);
        }
        let next = stops.get(self.chosen + 1).map_or(1.0, |after| after.at);
        row(ui, "", |ui| {
            let is_added = ui.button("Add one after").clicked();
            if ui.add_enabled(stops.len() > 2, Button::new("Remove")).clicked() {
                stops.remove(self.chosen);
            }
            is_added.then_some(((stop.at + next) / 2.0).min(LAST_PLACE))
        })
    }
}

fn show_tools(ui: &mut Ui, palette: &mut Palette, outbox: &mut Outbox) {
    const SHIFT: f32 = 1.0 / 16.0;
    ui.horizontal_wrapped(|ui| {
        if ui.button("Reverse").clicked() {
            *palette = palette.reversed();
        }
        for (name, turns) in [("Shift left", -SHIFT), ("Shift right", SHIFT)] {
            if ui.button(name).clicked() {
                *palette = palette.shifted(turns);
            }
        }
        if ui.button("Random").clicked() {
            *palette = random_palette(ui.input(|input| input.time.to_bits()));
        }
        let photo = ui.button("From a photo").on_hover_text("A PNG, a JPEG or a WebP; or drop one on the window");
        outbox.on_click(photo, Action::ChoosePalette);
        if ui.button("Write a file").on_hover_text("As a .palette, to share").clicked() {
            let written = Staged::write_free("colours", "palette", palette.to_text().as_bytes());
            outbox.tell(written.map(|path| format!("Saved {}", path.display())));
        }
    });
}
