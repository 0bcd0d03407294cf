//! The scripts that the editor has held. Undo and redo bring each back with its own file.

use super::editor::{Editor, Unsaved};
use crate::scene::Formula;

#[derive(Default)]
pub struct Shelf {
    /// The latest comes last.
    scripts: Vec<Editor>,
    /// The scene's script at the last look.
    seen: Option<String>,
}

impl Shelf {
    /// Puts the editor's script away for another.
    pub fn replace(&mut self, editor: &mut Editor, other: Editor) {
        let mut old = std::mem::replace(editor, other);
        old.stop_watching();
        self.scripts.extend(Some(old).filter(|old| !old.holds_lines));
    }

    fn take(&mut self, is_wanted: impl Fn(&Editor) -> bool) -> Option<Editor> {
        self.scripts.iter().rposition(is_wanted).map(|place| self.scripts.remove(place))
    }

    /// When the scene's script has changed, gives the editor the text and the file that it came from.
    pub fn follow(&mut self, editor: &mut Editor, formula: &Formula) {
        let Some(source) = formula.m_source().filter(|&source| self.seen.as_deref() != Some(source)) else { return };
        self.seen = Some(source.into());
        if !editor.has_had(source) {
            let owner = self.take(|script| script.has_had(source)).or_else(|| Editor::open(formula, None));
            self.replace(editor, owner.unwrap_or_default());
        }
        editor.return_to(formula);
    }

    /// Gives the editor a script with unsaved changes, if it has none and the shelf has.
    pub fn bring_unsaved(&mut self, editor: &mut Editor) {
        if let Some(script) = self.take(|script| !editor.is_unsaved() && script.is_unsaved()) {
            self.replace(editor, script);
        }
    }

    /// The editor's comes last.
    pub fn unsaved(&self, editor: &Editor) -> Vec<Unsaved> {
        self.scripts.iter().chain([editor]).filter_map(Editor::unsaved).collect()
    }

    /// Takes the scripts of a window that has died. The editor gets the last, whatever script the scene has.
    pub fn recover(&mut self, editor: &mut Editor, scripts: Vec<Unsaved>, formula: &Formula) {
        self.seen = formula.m_source().map(String::from);
        scripts.into_iter().for_each(|script| self.replace(editor, Editor::recovered(script)));
    }
}
