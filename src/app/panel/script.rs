//! The editor of scripts, with highlighting, whose picture follows as one types.

use egui::text::{LayoutJob, TextFormat};
use egui::{Color32, RichText, Ui};

use super::view::show_time;
use crate::app::access::named;
use crate::app::editor::Editor;
use crate::app::fields::PROBLEM;
use crate::app::gallery::Document;
use crate::app::outbox::{Action, Outbox};
use crate::app::pilot::Pilot;
use crate::built_in::GALLERY;
use crate::scene::parse_color;
use crate::script::token::{Kind, scan};

const FIRST_SCRIPT: &str = "first-steps.m";

/// The token at `mistake` is marked, or the last one if the text ends too soon.
fn highlight(text: &str, mistake: Option<usize>, width: f32) -> LayoutJob {
    let format = |color: Color32| TextFormat::simple(egui::FontId::monospace(12.0), color);
    let mut job = LayoutJob::default();
    let mut done = 0;
    let plain = Color32::from_gray(220);
    for token in scan(text) {
        let mut style = format(match token.kind {
            Kind::Reserved => Color32::from_rgb(120, 185, 255),
            Kind::Number => Color32::from_rgb(250, 200, 120),
            Kind::Comment => Color32::from_rgb(125, 150, 125),
            Kind::Stray => PROBLEM,
            _ => plain,
        });
        let end = token.at + token.text.len();
        if let (Kind::Hex, Some(Ok([red, green, blue]))) =
            (token.kind, token.text.get(token.text.len().saturating_sub(6)..).map(parse_color))
        {
            style.underline = egui::Stroke::new(3.0, Color32::from_rgb(red, green, blue));
        }
        if mistake.is_some_and(|at| (token.at..end).contains(&at) || at == end && end == text.trim_end().len()) {
            style.background = Color32::from_rgb(170, 30, 30);
            style.color = Color32::WHITE;
        }
        job.append(&text[done..token.at], 0.0, format(plain));
        job.append(token.text, 0.0, style);
        done = end;
    }
    job.append(&text[done..], 0.0, format(plain));
    job.wrap.max_width = width;
    job
}

pub fn show_script(ui: &mut Ui, pilot: &mut Pilot, editor: &mut Editor, outbox: &mut Outbox) {
    let is_shown = pilot.scene.formula.m_source().is_some();
    let has_script = !editor.text.is_empty() && !editor.holds_lines;
    ui.horizontal(|ui| {
        if let Some(&(name, text)) =
            GALLERY.iter().find(|(name, _)| *name == FIRST_SCRIPT).filter(|_| ui.button("New").clicked())
        {
            outbox.actions.push(Action::Open(Document::Text(name.into(), text.into())));
        }
        outbox.on_click(ui.add_enabled(has_script, egui::Button::new("Save")), Action::SaveScript);
        if !is_shown && has_script && ui.button("Show").clicked() {
            editor.apply(&mut pilot.scene);
        }
        let name = editor
            .path
            .as_ref()
            .and_then(|path| path.file_name())
            .map_or(if editor.holds_lines { "the present formula" } else { "no file yet" }.into(), |name| {
                name.to_string_lossy()
            });
        ui.add(egui::Label::new(format!("{name}{}", if editor.is_unsaved() { " (unsaved)" } else { "" })).truncate());
    });
    show_time(ui, pilot);

    // The message has a place of its own, so that the text does not jump as mistakes come and go.
    egui::Panel::bottom("mistake").frame(egui::Frame::NONE).resizable(false).exact_size(66.0).show(ui, |ui| {
        ui.add_space(4.0);
        egui::ScrollArea::vertical().min_scrolled_height(40.0).auto_shrink(false).show(ui, |ui| {
            match editor.mistake.as_ref().or(editor.warnings.first()) {
                Some(mistake) => {
                    let (line, column) = mistake.place(&editor.text);
                    let color = if editor.mistake.is_some() { PROBLEM } else { Color32::from_rgb(250, 200, 120) };
                    ui.label(RichText::new(format!("Line {line}, column {column}: {}", mistake.message)).color(color));
                    ui.label(RichText::new(format!("Hint: {}", mistake.hint)).size(11.5));
                }
                None if editor.holds_lines || editor.text.is_empty() => drop(
                    ui.label("The picture follows as you type. For a whole script with its own colours, press New."),
                ),
                None => drop(ui.label(RichText::new("No mistakes. The picture follows as you type.").weak())),
            }
        });
    });
    let marked = editor.mistake.as_ref().map(|mistake| mistake.at);
    let mut layouter = |ui: &Ui, text: &dyn egui::TextBuffer, width: f32| {
        ui.painter().layout_job(highlight(text.as_str(), marked, width))
    };
    let size = ui.available_size() - egui::vec2(0.0, 6.0);
    let field = egui::TextEdit::multiline(&mut editor.text)
        .code_editor()
        .desired_width(f32::INFINITY)
        .min_size(size)
        .layouter(&mut layouter);
    if egui::ScrollArea::vertical()
        .id_salt("script")
        .auto_shrink(false)
        .show(ui, |ui| named(ui.add(field), "Script"))
        .inner
        .changed()
    {
        editor.apply(&mut pilot.scene);
        ui.ctx().request_repaint();
    }
}
