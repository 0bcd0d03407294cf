//! The foot of the panel: where the picture is made, its verdict, and its progress.

use egui::{Color32, RichText, Ui};

use super::start::how_to_zoom;
use crate::app::activity::ACCENT;
use crate::app::canvas::Canvas;
use crate::app::fields::PROBLEM;
use crate::app::pilot::Pilot;
use crate::engine::Outcome;

const GOOD: Color32 = Color32::from_rgb(130, 215, 150);

/// If it `is_brief`, the verdict and the place share a line.
pub fn show_status(ui: &mut Ui, pilot: &Pilot, canvas: &Canvas, is_brief: bool) {
    let status = canvas.painter.status();
    let account = &status.account;
    let samples = canvas.samples();
    let line = |ui: &mut Ui, text: RichText| ui.add(egui::Label::new(text.size(11.5)).truncate());
    ui.spacing_mut().item_spacing.y = 2.0;
    ui.add_space(4.0);
    for problem in status.failure.iter().chain(&status.warnings) {
        ui.label(RichText::new(problem).size(11.5).color(PROBLEM));
    }
    let place = if account.place.is_empty() { String::new() } else { format!("On {}", account.place) };
    let beside = if is_brief { format!(". {place}") } else { String::new() };
    if !is_brief {
        line(ui, RichText::new(place));
        let shortage = account.verdict.and_then(|verdict| verdict.percent_out_of_steps());
        let shortage = shortage.map(|percent| format!(", which {percent}% run into")).unwrap_or_default();
        let method = format!("{}, limit {}{shortage}", account.arithmetic, account.limit);
        line(ui, RichText::new(if account.limit == 0 { "Surveying the view" } else { &method }));
    }
    match account.verdict {
        Some(verdict) => {
            let (text, color) = match verdict.outcome() {
                Outcome::Failed => (format!("Self-check FAILED: {} wrong", verdict.wrong), PROBLEM),
                Outcome::Inconclusive => ("Self-check inconclusive".into(), PROBLEM),
                _ if verdict.confirmed == 0 => ("Self-check passed; only cross-checked".into(), GOOD),
                _ => (format!("Self-check passed; {} probes exact", verdict.confirmed), GOOD),
            };
            let remarks = verdict.warning().into_iter().chain(verdict.shortage());
            let detail = remarks.fold(verdict.to_string(), |text, remark| format!("{text}; {remark}"));
            line(ui, RichText::new(text + &beside).color(color)).on_hover_text(detail)
        }
        None => line(ui, RichText::new(format!("Self-check: when the view rests{beside}")).weak()),
    };
    let searching = pilot.searching();
    let progress = searching.or(canvas.painter.progress()).filter(|progress| !progress.stage().is_empty());
    let (text, share) = match progress {
        Some(progress) => (progress.stage().into(), progress.share().unwrap_or(0.0)),
        None if status.failure.is_some() => ("stopped".into(), 0.0),
        None if pilot.navigator.is_moving() => ("moving".into(), 0.0),
        None if samples == 0 || searching.is_some() => ("starting".into(), 0.0),
        // A lowered sheet has no other room for this.
        None if is_brief && !pilot.history.can_undo(&pilot.scene) => (how_to_zoom(ui).into(), 1.0),
        None => (format!("done, {samples} {} a pixel", if samples == 1 { "sample" } else { "samples" }), 1.0),
    };
    ui.add(egui::ProgressBar::new(share).desired_height(14.0).fill(ACCENT).text(RichText::new(text).size(11.0)));
    ui.add_space(4.0);
}
