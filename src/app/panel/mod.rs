//! The side panel. It lies beside the picture, and leaves that most of the window.

mod color;
mod dialogs;
mod film;
mod formula;
mod fractint;
mod gallery;
mod gradient;
mod save;
mod script;
mod view;

use egui::{Color32, RichText, Ui};

use super::explorer::Explorer;
use super::fields::PROBLEM;
use super::panel_state::Tab;
use crate::engine::Outcome;

const WIDTH: f32 = 290.0;
const SCRIPT_WIDTH: f32 = 440.0;
/// Of the window's width.
const MOST_SHARE: f32 = 0.46;
/// In a window too narrow for this, the panel is hidden.
const LEAST_WIDTH: f32 = 270.0;
const GOOD: Color32 = Color32::from_rgb(130, 215, 150);

impl Explorer {
    pub(super) fn make_room_for_panel(&mut self) {
        let room = MOST_SHARE * self.context.content_rect().width();
        let width = room.min(if self.panel.tab == Tab::Script { SCRIPT_WIDTH } else { WIDTH });
        let is_shown = self.panel.is_open && width >= LEAST_WIDTH;
        self.panel.pixels = if is_shown { (width * self.context.pixels_per_point()).round() as u32 } else { 0 };
    }

    pub(super) fn show_panel(&mut self, ui: &mut Ui) {
        self.panel.is_dragging = false;
        let width = self.picture_rect().left();
        if width == 0.0 {
            return;
        }
        let frame = egui::Frame::side_top_panel(ui.style()).fill(Color32::TRANSPARENT);
        egui::Panel::left("panel").frame(frame).resizable(false).exact_size(width).show(ui, |ui| {
            ui.add_space(6.0);
            ui.horizontal(|ui| {
                for (tab, name) in [
                    (Tab::View, "View"),
                    (Tab::Color, "Colour"),
                    (Tab::Gallery, "Gallery"),
                    (Tab::Script, "Script"),
                    (Tab::Save, "Save"),
                ] {
                    ui.selectable_value(&mut self.panel.tab, tab, name);
                }
            });
            ui.separator();
            egui::Panel::bottom("status").frame(egui::Frame::NONE).resizable(false).show(ui, |ui| self.show_status(ui));
            if self.panel.tab == Tab::Script {
                return self.show_script(ui);
            }
            egui::ScrollArea::vertical().id_salt(self.panel.tab as u8).auto_shrink(false).show(ui, |ui| {
                match self.panel.tab {
                    Tab::Color => self.show_color(ui),
                    Tab::Gallery => self.show_gallery(ui),
                    Tab::Save => self.show_save(ui),
                    _ => self.show_view(ui),
                }
            });
        });
    }

    fn show_status(&mut self, ui: &mut Ui) {
        let status = self.canvas.painter.status();
        let samples = self.canvas.samples();
        let line = |ui: &mut Ui, text: RichText| ui.add(egui::Label::new(text.size(11.5)).truncate());
        ui.spacing_mut().item_spacing.y = 2.0;
        ui.add_space(4.0);
        for problem in status.failure.iter().chain(&status.warnings) {
            ui.label(RichText::new(problem).size(11.5).color(PROBLEM));
        }
        line(ui, RichText::new(if status.place.is_empty() { String::new() } else { format!("On {}", status.place) }));
        let shortage = status.verdict.and_then(|verdict| verdict.percent_out_of_steps());
        let shortage = shortage.map(|percent| format!(", which {percent}% run into")).unwrap_or_default();
        let method = format!("{}, limit {}{shortage}", status.arithmetic, status.limit);
        line(ui, RichText::new(if status.limit == 0 { "Surveying the view" } else { &method }));
        match status.verdict {
            Some(verdict) => {
                let (text, color) = match verdict.outcome() {
                    Outcome::Failed => (format!("Self-check FAILED: {} wrong", verdict.wrong), PROBLEM),
                    Outcome::Inconclusive => ("Self-check inconclusive".into(), PROBLEM),
                    _ if verdict.confirmed == 0 => ("Self-check passed; only cross-checked".into(), GOOD),
                    _ => (format!("Self-check passed; {} probes exact", verdict.confirmed), GOOD),
                };
                let remarks = verdict.warning().into_iter().chain(verdict.shortage());
                let detail = remarks.fold(verdict.to_string(), |text, remark| format!("{text}; {remark}"));
                line(ui, RichText::new(text).color(color)).on_hover_text(detail)
            }
            None => line(ui, RichText::new("Self-check: when the view rests").weak()),
        };
        let searching = self.search.as_ref().map(|search| search.control.progress());
        let progress = searching.or(self.canvas.painter.progress()).filter(|progress| !progress.stage().is_empty());
        let (text, share) = match progress {
            Some(progress) => (progress.stage().into(), progress.share().unwrap_or(0.0)),
            None if status.failure.is_some() => ("stopped".into(), 0.0),
            None if self.navigator.is_moving() => ("moving".into(), 0.0),
            None if samples == 0 || self.search.is_some() => ("starting".into(), 0.0),
            None => (format!("done, {samples} {} a pixel", if samples == 1 { "sample" } else { "samples" }), 1.0),
        };
        ui.add(
            egui::ProgressBar::new(share)
                .desired_height(14.0)
                .fill(Color32::from_rgb(30, 75, 110))
                .text(RichText::new(text).size(11.0)),
        );
        ui.add_space(4.0);
    }
}
