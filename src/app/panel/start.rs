//! The Start tab: how to move, and the places, the looks and Save, for a first minute.

use egui::os::OperatingSystem;
use egui::{Button, Ui};

use super::{Panel, Parts, Tab};
use crate::app::fields::heading;
use crate::app::gallery::Document;
use crate::app::keys::spelled;
use crate::app::moves::Move;
use crate::app::outbox::{Action, Outbox};
use crate::app::pilot::Pilot;

pub fn how_to_zoom(ui: &Ui) -> &'static str {
    let is_phone = matches!(ui.ctx().os(), OperatingSystem::Android | OperatingSystem::IOS);
    match is_phone || ui.input(egui::InputState::has_touch_screen) {
        true => "Pinch to zoom, drag to move, hold for more",
        false => "Scroll to zoom in, drag to move",
    }
}

/// Each has its name, its hint, whether it can be used, and what it does.
fn show_buttons<const N: usize>(ui: &mut Ui, outbox: &mut Outbox, buttons: [(&str, &str, bool, Action); N]) {
    ui.horizontal_wrapped(|ui| {
        for (name, hint, is_enabled, action) in buttons {
            let button = ui.add_enabled(is_enabled, Button::new(name)).on_hover_text(spelled(hint, ui.ctx().os()));
            outbox.on_click(button, action);
        }
    });
}

fn show_moves(ui: &mut Ui, pilot: &Pilot, outbox: &mut Outbox) {
    let is_free = pilot.searching().is_none();
    let moves = [
        ("Minibrot", "The nearest small copy of the whole set (M, at the pointer)", Move::ToMinibrot(1.0)),
        ("Double", "Half way to it, which doubles the pattern (2)", Move::ToMinibrot(0.5)),
        ("Quadruple", "Three quarters of the way (4)", Move::ToMinibrot(0.75)),
        ("Spiral", "The centre of a spiral or a branching (C)", Move::ToSpiral),
    ];
    show_buttons(ui, outbox, moves.map(|(name, hint, chosen)| (name, hint, is_free, Action::Move(chosen))));
}

impl Panel {
    pub(super) fn show_start(&mut self, ui: &mut Ui, Parts { pilot, canvas, overlay, outbox, .. }: Parts) {
        ui.strong(how_to_zoom(ui));
        let autopilot = if pilot.autopilot.is_some() { "Stop" } else { "Autopilot" };
        let moving = [
            ("Whole set", "Home", true, Action::Home),
            ("Undo", "Ctrl+Z", pilot.history.can_undo(&pilot.scene), Action::Undo),
            ("Redo", "Ctrl+Shift+Z", pilot.history.can_redo(), Action::Redo),
            (autopilot, "Flies in towards detail by itself (A)", true, Action::ToggleAutopilot),
        ];
        show_buttons(ui, outbox, moving);
        let keeping = [
            ("Save picture", "As a PNG of this size (S). The Save tab has more", true, Action::SavePicture),
            ("Copy", "The picture itself, to paste elsewhere (I)", true, Action::CopyPicture),
            ("Bookmark", "Keep this view in the Places tab (B)", true, Action::Bookmark),
            ("Keys", "What the keys and the buttons do (F1)", true, Action::ToggleHelp),
        ];
        show_buttons(ui, outbox, keeping);

        let is_at_rest = canvas.samples() > 0;
        heading(ui, "Places");
        self.places.show_entries(ui, 6, 3, is_at_rest, outbox);
        ui.horizontal_wrapped(|ui| {
            if ui.button("More places").clicked() {
                (self.tab, self.places.shows_bookmarks) = (Tab::Places, false);
            }
            if let Some(text) = self.last_scene.take_if(|_| ui.button("Restore the last scene").clicked()) {
                outbox
                    .actions
                    .extend([Action::Open(Document::Text("the last scene".into(), text)), Action::RecoverScripts]);
            }
        });
        if !pilot.scene.channels().colors {
            heading(ui, "Looks");
            self.color.show_looks(ui, pilot, is_at_rest);
        }
        heading(ui, "Fly to");
        show_moves(ui, pilot, outbox);
        heading(ui, "Under the pointer");
        ui.horizontal_wrapped(|ui| {
            ui.checkbox(&mut overlay.shows_preview, "Julia set")
                .on_hover_text("Point at the picture; click to enter (V)");
            ui.checkbox(&mut overlay.readout.is_shown, "Numbers and orbit")
                .on_hover_text("Click to hold a point and step through its orbit (O)");
        });
    }
}
