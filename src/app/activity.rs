//! What a window or a page shows, and what both do alike with egui.

use super::platform::{Encoder, Pass, Stage};
use crate::error::Result;

pub const ACCENT: egui::Color32 = egui::Color32::from_rgb(30, 75, 110);

pub trait Activity {
    fn title(&self) -> String;
    /// Takes the frame's input and lays out its interface.
    fn update(&mut self, ui: &mut egui::Ui);
    /// Records work that must come before drawing.
    fn prepare(&mut self, _encoder: &mut Encoder) -> Result<()> {
        Ok(())
    }
    /// Draws what lies under the interface.
    fn draw(&self, _pass: &mut Pass) {}
    fn ask_to_quit(&mut self);
    fn has_quit(&self) -> bool;
    /// The window is closing, for whatever cause. After Cmd+Q on macOS, nothing else runs.
    fn leave(&mut self) {}
    /// Moves to a new stage after the device was lost. If it `spares_device`, it only draws there.
    fn move_to(&mut self, stage: &Stage, spares_device: bool) -> Result<()>;
}

pub fn dress(context: &egui::Context) {
    context.set_theme(egui::Theme::Dark);
    context.options_mut(|options| options.zoom_with_keyboard = false);
    context.all_styles_mut(|style| {
        style.spacing.item_spacing = egui::vec2(6.0, 5.0);
        style.spacing.tooltip_width = 260.0;
        style.visuals.widgets.noninteractive.fg_stroke.color = egui::Color32::from_gray(190);
        style.visuals.weak_text_color = Some(egui::Color32::from_gray(145));
        style.visuals.selection.bg_fill = ACCENT;
        style.visuals.text_cursor.blink = false;
    });
}

/// On a large screen that the system does not scale, the interface grows.
pub fn fit_to_screen(context: &egui::Context) {
    let size = context.content_rect().size() * context.zoom_factor();
    let screens = (size / egui::vec2(1920.0, 1000.0)).min_elem();
    context.set_zoom_factor(((screens * 2.0 + 0.1).floor() / 2.0).max(1.0));
}
