//! What a window or a page shows, and what both do alike with egui.

use super::platform::{Encoder, Pass, Stage};
use crate::error::Result;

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
        style.visuals.widgets.noninteractive.fg_stroke.color = egui::Color32::from_gray(190);
        style.visuals.text_cursor.blink = false;
    });
}

/// Outside a text field Tab belongs to the activity, which gets it as F13: egui would move the focus with it.
pub fn reroute_tab(context: &egui::Context, input: &mut egui::RawInput) {
    for event in input.events.iter_mut().filter(|_| !context.text_edit_focused()) {
        if let egui::Event::Key { key: key @ egui::Key::Tab, .. } = event {
            *key = egui::Key::F13;
        }
    }
}
