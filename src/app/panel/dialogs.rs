//! What floats over the picture: notices, the list of controls, and the question about an unsaved script.

use std::sync::Arc;
use std::time::Instant;

use egui::os::OperatingSystem;
use egui::{Align2, Id, RichText, Ui, vec2};

use crate::app::explorer::{Action, Explorer};
use crate::app::fields::PROBLEM;
use crate::app::moves::Move;
use crate::control::Progress;
use crate::drive::live::Outlook;

const CONTROLS: [(&str, &str); 22] = [
    ("Wheel, pinch", "Zoom about the pointer"),
    ("Hold left, right", "Fly towards the pointer, or away"),
    ("+  -", "Zoom while held; then Shift races"),
    ("Shift + drag", "Zoom to a box"),
    ("Drag, arrows", "Move"),
    ("Right drag", "Rotate"),
    ("Home", "The whole fractal"),
    ("Ctrl+Z, Ctrl+Shift+Z", "Undo, redo"),
    ("J", "Julia set at the pointer, and back"),
    ("V, O", "Julia preview; orbit and traps"),
    ("M, 2, 4", "To a minibrot; half way; three quarters"),
    ("C", "To a spiral's centre"),
    ("A, D", "Autopilot; back to detail"),
    ("Esc", "Stop"),
    ("U", "Straighten a skewed view"),
    ("P", "Next palette"),
    ("S, B", "Save a picture; bookmark"),
    ("Ctrl+C, Ctrl+V", "Copy as flags; paste a place"),
    ("Ctrl+O", "Open a file"),
    ("Tab, F11", "Panel; full screen"),
    ("F1", "This list"),
    ("Ctrl+Q", "Quit"),
];

/// With the names of that system's keys. On a Mac, F11 belongs to the desktop.
fn controls_on(system: OperatingSystem) -> [(String, &'static str); CONTROLS.len()] {
    let on_mac = |keys: &str| keys.replace("Ctrl", "Cmd").replace("F11", "Ctrl+Cmd+F").replace("Home", "Fn+Left");
    CONTROLS.map(|(keys, effect)| (if system == OperatingSystem::Mac { on_mac(keys) } else { keys.into() }, effect))
}

impl Explorer {
    pub(in crate::app) fn show_dialogs(&mut self, ui: &Ui) {
        let context = ui.ctx();
        self.show_notices(context);
        self.show_hint(context);
        let help = egui::Window::new("Controls")
            .collapsible(false)
            .resizable(false)
            .anchor(Align2::RIGHT_TOP, vec2(-10.0, 10.0));
        help.open(&mut self.panel.shows_help).show(context, |ui| {
            egui::Grid::new("controls").spacing([14.0, 1.0]).show(ui, |ui| {
                for (keys, effect) in controls_on(context.os()) {
                    ui.strong(keys);
                    ui.label(effect);
                    ui.end_row();
                }
            });
        });
        self.show_question(context);
    }

    /// A search or a long orbit under way, or the way out of an empty view.
    fn show_hint(&mut self, context: &egui::Context) {
        let is_empty = |outlook: &&Arc<Outlook>| outlook.spots.is_empty() && !outlook.request.is_moving;
        let is_lost = self.canvas.samples() > 0 && self.canvas.outlook.as_ref().filter(is_empty).is_some();
        let slow_work = self.canvas.painter.progress().filter(Progress::is_slow_orbit);
        let (text, button) = match self.search.as_ref().map(|search| search.control.progress()) {
            Some(progress) => (format!("Searching: {progress}"), Some(("Stop (Esc)", Action::Stop))),
            None if let Some(progress) = slow_work => (format!("Computing the {progress}"), None),
            None if is_lost && self.autopilot.is_none() && !self.scene.channels().colors => {
                ("This view is empty.".into(), Some(("Back to detail (D)", Action::Move(Move::BackToDetail))))
            }
            None => return,
        };
        egui::Area::new(Id::unique("hint"))
            .anchor(Align2::CENTER_TOP, vec2(self.picture_rect().left() / 2.0, 12.0))
            .show(context, |ui| {
                egui::Frame::popup(ui.style()).show(ui, |ui| {
                    ui.horizontal(|ui| {
                        ui.label(text);
                        self.actions
                            .extend(button.filter(|(label, _)| ui.button(*label).clicked()).map(|(_, action)| action));
                    });
                });
            });
        if !self.actions.is_empty() {
            context.request_repaint();
        }
    }

    fn show_notices(&mut self, context: &egui::Context) {
        self.notices.retain(|notice| notice.until > Instant::now());
        let Some(first_end) = self.notices.iter().map(|notice| notice.until).min() else { return };
        context.request_repaint_after(first_end.saturating_duration_since(Instant::now()));
        let room = (self.picture_rect().width() - 40.0).clamp(60.0, 640.0);
        egui::Area::new(Id::unique("notices"))
            .anchor(Align2::RIGHT_BOTTOM, vec2(-10.0, -10.0))
            .interactable(false)
            .show(context, |ui| {
                ui.set_max_width(room);
                for notice in &self.notices {
                    let text = RichText::new(&notice.text);
                    let text = if notice.text.contains('\n') { text.monospace().size(11.0) } else { text };
                    egui::Frame::popup(ui.style())
                        .show(ui, |ui| ui.label(if notice.is_problem { text.color(PROBLEM) } else { text }));
                }
            });
    }

    fn show_question(&mut self, context: &egui::Context) {
        let Some(action) = self.question.clone() else { return };
        let modal = egui::Modal::new(Id::unique("unsaved")).show(context, |ui| {
            ui.heading("The script is not saved");
            if let Some(name) = self.editor.path.as_ref().and_then(|path| path.file_name()) {
                ui.strong(name.to_string_lossy());
            }
            ui.label("Enter saves it, and Escape goes back.");
            ui.add_space(6.0);
            ui.horizontal(|ui| ["Save", "Discard", "Go back"].map(|name| ui.button(name).clicked())).inner
        });
        let [save, discard, back] = modal.inner;
        let save = save || context.input(|input| input.key_pressed(egui::Key::Enter));
        if save {
            self.act(Action::SaveScript);
        } else if discard {
            self.editor.discard_changes();
        }
        if save || discard || back || modal.should_close() {
            self.question = None;
            context.request_repaint();
        }
        if (save || discard) && !self.editor.is_unsaved() {
            self.act(action);
        }
        // Keys must not reach the editor behind the question.
        context.memory_mut(|memory| memory.stop_text_input());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_help_names_the_keys_of_a_mac_there() {
        let keys = |system| controls_on(system).map(|(keys, _)| keys).join("; ");
        let on_mac = keys(OperatingSystem::Mac);
        assert!(on_mac.contains("; Cmd+Z") && on_mac.contains("Ctrl+Cmd+F") && !on_mac.contains("F11"));
        assert!(keys(OperatingSystem::Windows).contains("Ctrl+Z") && !keys(OperatingSystem::Nix).contains("Cmd"));
    }
}
