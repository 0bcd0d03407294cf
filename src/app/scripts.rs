//! The script in the editor, and those that it has held. Undo and redo bring each back with its own file.

use super::editor::{Editor, Unsaved};
use super::outbox::Action;
use crate::scene::Formula;

#[derive(Default)]
pub struct Scripts {
    pub editor: Editor,
    /// An action that waits for a word on the unsaved script.
    pub question: Option<Action>,
    /// The latest comes last.
    shelf: Vec<Editor>,
    /// The scene's script at the last look.
    seen: Option<String>,
}

impl Scripts {
    pub fn new(editor: Editor) -> Self {
        Self { editor, ..Self::default() }
    }

    /// Puts the editor's script away for another.
    pub fn replace(&mut self, other: Editor) {
        let mut old = std::mem::replace(&mut self.editor, other);
        old.stop_watching();
        if !old.holds_lines {
            self.shelf.push(old);
        }
    }

    fn take(&mut self, is_wanted: impl Fn(&Editor) -> bool) -> Option<Editor> {
        self.shelf.iter().rposition(is_wanted).map(|place| self.shelf.remove(place))
    }

    /// When the scene's script has changed, gives the editor the text and the file that it came from.
    pub fn follow(&mut self, formula: &Formula) {
        let Some(source) = formula.m_source().filter(|&source| self.seen.as_deref() != Some(source)) else { return };
        self.seen = Some(source.into());
        if !self.editor.has_had(source) {
            let owner = self.take(|script| script.has_had(source)).or_else(|| Editor::open(formula, None));
            self.replace(owner.unwrap_or_default());
        }
        self.editor.return_to(formula);
    }

    /// Asks about the next unsaved script. Returns false if there is none.
    pub fn ask_before_quitting(&mut self) -> bool {
        if !self.editor.is_unsaved()
            && let Some(script) = self.take(Editor::is_unsaved)
        {
            self.replace(script);
        }
        self.question = self.editor.is_unsaved().then_some(Action::Quit);
        self.question.is_some()
    }

    /// The editor's comes last.
    pub fn unsaved(&self) -> Vec<Unsaved> {
        self.shelf.iter().chain([&self.editor]).filter_map(Editor::unsaved).collect()
    }

    /// Takes the scripts of a window that has died. The editor gets the last, whatever script the scene has.
    pub fn recover(&mut self, scripts: Vec<Unsaved>, formula: &Formula) {
        self.seen = formula.m_source().map(String::from);
        scripts.into_iter().for_each(|script| self.replace(Editor::recovered(script)));
    }
}
