//! What comes into the explorer as files or as pasted text, and what goes out as flags.

use std::path::Path;

use super::Explorer;
use crate::app::editor::Editor;
use crate::app::gallery::{Document, Gallery};
use crate::app::outbox::Action;
use crate::flags::{Shell, flags_of};
use crate::import;

impl Explorer {
    /// If the scene needs a file that cannot be written, the view's flags are better than none.
    pub(super) fn flags(&mut self) -> String {
        let flags = flags_of(&self.pilot.scene, Shell::HERE, || self.store.keep_scene(&self.pilot.scene));
        flags.unwrap_or_else(|error| {
            self.outbox.complain(format!("the flags give only the place: {error}"));
            self.pilot.scene.view.flags()
        })
    }

    fn take_look(&mut self, path: &Path) {
        let mut recolored = self.pilot.scene.clone();
        match import::open_look(path, &mut recolored) {
            Ok(warnings) => warnings.into_iter().for_each(|warning| self.outbox.complain(warning)),
            Err(error) => self.outbox.tell(Err(error.into())),
        }
        self.pilot.leap(|scene| (scene.coloring, scene.escape_radius) = (recolored.coloring, recolored.escape_radius));
    }

    /// Opens a scene, takes a palette, or browses a folder.
    pub(super) fn open(&mut self, document: Document) {
        let path = if let Document::File(path) = &document { Some(path.clone()) } else { None };
        if let Some(folder) = path.as_ref().filter(|path| path.is_dir()) {
            return match Gallery::of_folder(folder) {
                Ok(gallery) => self.panel.browse(gallery),
                Err(error) => self.outbox.tell(Err(error)),
            };
        }
        if let Some(path) = path.as_ref().filter(|_| std::mem::take(&mut self.awaits_palette)) {
            return match import::open_palette(path, None) {
                Ok((palette, _)) => self.pilot.choose_palette(self.panel.chosen_layer(), palette),
                Err(error) => self.outbox.complain(error),
            };
        }
        if let Some(path) = path.as_ref().filter(|path| import::is_look(path)) {
            return self.take_look(path);
        }
        if let Some(gallery) = path.as_deref().and_then(Gallery::of_collection) {
            let first = gallery.entries[0].document.clone();
            self.panel.browse(gallery);
            return self.open(first);
        }
        let warnings =
            match (document.open(self.pilot.scene.size), path.as_ref().map(|path| import::open_palette(path, None))) {
                (Ok(opened), _) if self.scripts.editor.is_unsaved() && opened.scene.formula.m_source().is_some() => {
                    return self.scripts.question = Some(Action::Open(document));
                }
                (Ok(opened), _) => {
                    if let Some(editor) = Editor::open(&opened.scene.formula, path.filter(|_| opened.is_script)) {
                        self.scripts.replace(editor);
                    }
                    opened.timeline.iter().for_each(|timeline| self.strip.open(timeline));
                    self.pilot.open(opened.scene);
                    opened.notes.into_iter().for_each(|note| self.outbox.tell(Ok(note)));
                    opened.warnings
                }
                (_, Some(Ok((palette, warnings)))) => {
                    self.pilot.choose_palette(self.panel.chosen_layer(), palette);
                    warnings
                }
                (Err(error), _) => vec![error.to_string()],
            };
        warnings.into_iter().for_each(|warning| self.outbox.complain(warning));
    }
}
