//! What the parts of the explorer ask of the whole, and what they have to tell the user.

use std::time::Duration;

use egui::{Align2, Id, RichText, vec2};

use super::fields::PROBLEM;
use super::gallery::Document;
use super::moves::Move;
use crate::console::note;
use crate::error::{Error, Result};
use crate::host::Instant;
use crate::number::Decimal;

const MOST_NOTICES: usize = 3;

#[derive(Clone)]
pub enum Action {
    Quit,
    Open(Document),
    ChooseFile,
    ChooseFolder,
    /// Has the user choose a file for the present layer's palette.
    ChoosePalette,
    EditScript,
    SaveScript,
    /// Takes up the unsaved scripts of windows that have died.
    RecoverScripts,
    SavePicture,
    CopyPicture,
    Bookmark,
    /// Makes this scene the film's next key.
    AddKey,
    /// Makes the film a dive to this scene.
    FilmTheWay,
    CopyFlags,
    CopyLink,
    Home,
    Undo,
    Redo,
    NextPalette,
    Move(Move),
    ToggleAutopilot,
    /// Ends a flight, the autopilot, a search or the help.
    Stop,
    EnterJulia([Decimal; 2]),
    ToggleJulia,
    TogglePreview,
    ToggleOrbit,
    TogglePanel,
    ToggleHelp,
    ToggleFullScreen,
}

pub struct Notice {
    pub text: String,
    is_problem: bool,
    until: Instant,
}

#[derive(Default)]
pub struct Outbox {
    pub actions: Vec<Action>,
    pub notices: Vec<Notice>,
}

impl Outbox {
    pub fn on_click(&mut self, button: egui::Response, action: Action) {
        if button.clicked() {
            self.actions.push(action);
        }
    }

    pub fn tell(&mut self, outcome: Result<String>) {
        match outcome {
            Ok(text) => self.post(text, false),
            Err(Error::Cancelled) => {}
            Err(error) => self.complain(error),
        }
    }

    pub fn complain(&mut self, complaint: impl ToString) {
        self.post(complaint.to_string(), true);
    }

    fn post(&mut self, text: String, is_problem: bool) {
        note(format_args!("{}{text}", if is_problem { "warning: " } else { "" }));
        let until = Instant::now() + Duration::from_secs(if is_problem { 12 } else { 4 });
        self.notices.retain(|old| old.text != text);
        self.notices.push(Notice { text, is_problem, until });
        self.notices.drain(..self.notices.len().saturating_sub(MOST_NOTICES));
    }

    pub fn show_notices(&mut self, context: &egui::Context, picture: egui::Rect) {
        self.notices.retain(|notice| notice.until > Instant::now());
        let Some(first_end) = self.notices.iter().map(|notice| notice.until).min() else { return };
        context.request_repaint_after(first_end.saturating_duration_since(Instant::now()));
        let room = (picture.width() - 40.0).clamp(60.0, 640.0);
        egui::Area::new(Id::unique("notices"))
            .anchor(Align2::RIGHT_BOTTOM, picture.max - context.content_rect().max - vec2(10.0, 10.0))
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
}
