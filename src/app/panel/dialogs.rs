//! What floats over the picture: the list of controls, a hint, and the question about an unsaved script.

use egui::{Align2, Id, Rect, vec2};

use crate::app::canvas::Canvas;
use crate::app::keys::spelled;
use crate::app::moves::Move;
use crate::app::outbox::{Action, Outbox};
use crate::app::pilot::Pilot;
use crate::app::scripts::Scripts;
use crate::control::Progress;
use crate::drive::live::Outlook;

const CONTROLS: [(&str, &str); 25] = [
    ("Wheel, pinch", "Zoom about the pointer"),
    ("Hold left, right", "Fly towards the pointer, or away"),
    ("+  -", "Zoom while held; then Shift races"),
    ("Shift + drag", "Zoom to a box"),
    ("Drag, arrows", "Move"),
    ("Right drag", "Rotate"),
    ("Home", "The whole fractal"),
    ("Ctrl+Z, Ctrl+Shift+Z", "Undo, redo"),
    ("J", "Julia set at the pointer, and back"),
    ("V, O", "Julia preview; numbers and orbit"),
    ("M, 2, 4", "To a minibrot; half way; three quarters"),
    ("C", "To a spiral's centre"),
    ("A, D", "Autopilot; back to detail"),
    ("Esc", "Stop"),
    ("U", "Straighten a skewed view"),
    ("P", "Next palette"),
    ("S, B, L", "Save a picture; bookmark; copy a link"),
    ("I", "Copy the picture"),
    ("K, E", "Add to a film; edit as a script"),
    ("Ctrl+C, Ctrl+V", "Copy as flags; paste a place"),
    ("Ctrl+O", "Open a file"),
    ("Tab, Enter", "Go through the controls; use one"),
    ("H, F11", "Panel; full screen"),
    ("F1", "This list"),
    ("Ctrl+Q", "Quit"),
];

pub fn show_help(context: &egui::Context, is_open: &mut bool) {
    let room = context.content_rect().size() - vec2(36.0, 64.0);
    let help = egui::Window::new("Controls").collapsible(false).resizable(false);
    help.anchor(Align2::RIGHT_TOP, vec2(-10.0, 10.0)).open(is_open).show(context, |ui| {
        ui.set_width(room.x.min(400.0));
        ui.spacing_mut().item_spacing.y = 1.0;
        egui::ScrollArea::vertical().max_height(room.y).min_scrolled_height(room.y.min(480.0)).show(ui, |ui| {
            for (keys, effect) in CONTROLS {
                ui.horizontal_top(|ui| {
                    ui.vertical(|ui| {
                        ui.set_width(130.0);
                        ui.strong(spelled(keys, context.os()));
                    });
                    ui.add(egui::Label::new(effect).wrap());
                });
            }
        });
    });
}

/// A search or a long orbit under way, or the way out of an empty view. Returns what its button asks for, if clicked.
pub fn show_hint(context: &egui::Context, picture: Rect, pilot: &Pilot, canvas: &Canvas) -> Option<Action> {
    let is_empty = |outlook: &Outlook| outlook.spots.is_empty() && !outlook.request.is_moving;
    let is_lost = canvas.samples() > 0 && canvas.outlook.as_deref().is_some_and(is_empty);
    let slow_work = canvas.painter.progress().filter(Progress::is_slow_orbit);
    let (text, button) = match pilot.searching() {
        Some(progress) => (format!("Searching: {progress}"), Some(("Stop (Esc)", Action::Stop))),
        None if let Some(progress) = slow_work => (format!("Computing the {progress}"), None),
        None if is_lost && pilot.autopilot.is_none() && !pilot.scene.channels().colors => {
            ("This view is empty.".into(), Some(("Back to detail (D)", Action::Move(Move::BackToDetail))))
        }
        None => return None,
    };
    let line = |ui: &mut egui::Ui| {
        ui.set_max_width(picture.width() - 30.0);
        ui.add(egui::Label::new(text).wrap());
        let (label, action) = button?;
        ui.button(label).clicked().then_some(action)
    };
    let area = egui::Area::new(Id::unique("hint")).anchor(Align2::CENTER_TOP, vec2(picture.left() / 2.0, 12.0));
    area.show(context, |ui| egui::Frame::popup(ui.style()).show(ui, |ui| ui.horizontal(line).inner).inner).inner
}

/// Returns the action that was waiting, once the script is saved or given up.
pub fn show_question(context: &egui::Context, scripts: &mut Scripts, outbox: &mut Outbox) -> Option<Action> {
    let Scripts { editor, question, .. } = scripts;
    let action = question.clone()?;
    let modal = egui::Modal::new(Id::unique("unsaved")).show(context, |ui| {
        ui.heading("The script is not saved");
        if let Some(name) = editor.path.as_ref().and_then(|path| path.file_name()) {
            ui.strong(name.to_string_lossy());
        }
        ui.label("Enter saves it, and Escape goes back.");
        ui.add_space(6.0);
        ui.horizontal(|ui| ["Save", "Discard", "Go back"].map(|name| ui.button(name).clicked())).inner
    });
    let [save, discard, back] = modal.inner;
    let save = save || context.input(|input| input.key_pressed(egui::Key::Enter));
    if save && !editor.text.is_empty() {
        outbox.tell(editor.save());
    } else if discard {
        editor.discard_changes();
    }
    if save || discard || back || modal.should_close() {
        *question = None;
        context.request_repaint();
    }
    // Keys must not reach the editor behind the question.
    context.memory_mut(|memory| memory.stop_text_input());
    ((save || discard) && !editor.is_unsaved()).then_some(action)
}

#[cfg(test)]
mod tests {
    use egui::os::OperatingSystem;

    use super::*;

    #[test]
    fn the_help_names_the_keys_of_a_mac_there() {
        let keys = |system| CONTROLS.map(|(keys, _)| spelled(keys, system)).join("; ");
        let on_mac = keys(OperatingSystem::Mac);
        assert!(on_mac.contains("; Cmd+Z") && on_mac.contains("Ctrl+Cmd+F") && !on_mac.contains("F11"));
        assert!(keys(OperatingSystem::Windows).contains("Ctrl+Z") && !keys(OperatingSystem::Nix).contains("Cmd"));
    }
}
