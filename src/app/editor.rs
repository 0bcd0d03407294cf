//! The script or the formula being edited: its text, its mistake, and the file that it is kept in step with.

use std::collections::HashSet;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::platform::Watch;
use crate::error::Result;
use crate::output::Staged;
use crate::scene::{Formula, Recipe, Scene};
use crate::script::Mistake;

#[derive(Default)]
pub struct Editor {
    pub text: String,
    pub mistake: Option<Mistake>,
    pub warnings: Vec<Mistake>,
    pub path: Option<PathBuf>,
    /// The text as it was opened or last saved.
    saved: String,
    /// Each text of it that has been the scene's script, and that undo may so bring back.
    versions: HashSet<String>,
    /// Whether the text is the lines of the scene's formula, which no file keeps, and not a script.
    pub holds_lines: bool,
    /// The formula when they were last in step.
    lines_of: Option<Formula>,
    /// Ends when the file's text differs from `saved`.
    watch: Option<Watch>,
}

/// A script with changes that no file holds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Unsaved {
    path: Option<String>,
    text: String,
    saved: String,
}

impl Editor {
    /// Nothing unless the formula is an M script.
    pub fn open(formula: &Formula, path: Option<PathBuf>) -> Option<Self> {
        let text = formula.m_source()?.to_owned();
        let warnings = formula.script().warnings.clone();
        Some(Self { saved: text.clone(), versions: [text.clone()].into(), text, warnings, path, ..Self::default() })
    }

    pub fn recovered(Unsaved { path, text, saved }: Unsaved) -> Self {
        let mistake = Formula::from_m(&text).err();
        Self { versions: [text.clone()].into(), text, mistake, saved, path: path.map(PathBuf::from), ..Self::default() }
    }

    pub fn unsaved(&self) -> Option<Unsaved> {
        self.is_unsaved().then(|| {
            // The next window may start in another folder.
            let path = self.path.as_ref().and_then(|path| std::path::absolute(path).ok()?.to_str().map(String::from));
            Unsaved { path, text: self.text.clone(), saved: self.saved.clone() }
        })
    }

    pub fn discard_changes(&mut self) {
        if self.is_unsaved() {
            self.text.clone_from(&self.saved);
            self.mistake = None;
        }
    }

    pub fn has_had(&self, source: &str) -> bool {
        self.versions.contains(source)
    }

    /// Goes back to one of its versions. Text with a mistake stays, since no undo would bring that back.
    pub fn return_to(&mut self, formula: &Formula) {
        if let Some(source) = formula.m_source().filter(|_| self.mistake.is_none()) {
            source.clone_into(&mut self.text);
            self.warnings = formula.script().warnings.clone();
        }
    }

    pub fn stop_watching(&mut self) {
        self.watch = None;
    }

    pub fn is_unsaved(&self) -> bool {
        !self.holds_lines && self.text != self.saved
    }

    /// Shows a formula's lines, unless that would push out a script.
    fn offer_lines(&mut self, formula: &Formula) {
        let is_free = self.holds_lines || self.versions.is_empty() && self.text.is_empty() && self.path.is_none();
        if let Some(recipe) = formula.recipe().filter(|_| is_free && self.lines_of.as_ref() != Some(formula)) {
            let text = recipe.written_out().join(";\n");
            let lines_of = Some(formula.clone());
            *self = Self { text, holds_lines: true, lines_of, ..Self::default() };
        }
    }

    /// What a name brought with it stays, now that it is written out.
    fn apply_lines(&mut self, scene: &mut Scene, old: &Recipe) {
        let recipe = Recipe {
            parameters: old.parameters.clone(),
            start: old.start_in_force().map(String::from),
            converge: old.convergence_in_force(),
            ..Recipe::of(self.text.replace(['\r', '\n'], " "))
        };
        match Formula::new(recipe) {
            Ok(formula) => {
                scene.escape_radius = scene.escape_radius.or(scene.formula.fitting_radius());
                self.mistake = None;
                self.lines_of = Some(formula.clone());
                scene.formula = formula;
            }
            Err(flaw) => self.mistake = Some(Mistake { at: flaw.mistake.at.min(self.text.len()), ..flaw.mistake }),
        }
    }

    /// Makes the text the scene's script. After a mistake the scene keeps the one it had.
    pub fn apply(&mut self, scene: &mut Scene) {
        // A line in TeX has braces too.
        self.holds_lines &= !(self.text.contains('{') && self.text.to_ascii_lowercase().contains("fractal"));
        if let Some(old) = scene.formula.recipe().filter(|_| self.holds_lines).cloned() {
            return self.apply_lines(scene, &old);
        }
        match Formula::from_m(&self.text) {
            Ok(formula) => {
                self.mistake = None;
                self.warnings = formula.script().warnings.clone();
                self.versions.insert(self.text.clone());
                if scene.formula.own_limit().is_none() {
                    scene.iterations = None;
                }
                scene.formula = formula;
            }
            Err(mistake) => (self.mistake, self.warnings) = (Some(mistake), Vec::new()),
        }
    }

    /// Takes up another formula's lines, and a change to the file. Returns something to tell the user, if there is anything.
    pub fn follow(&mut self, scene: &mut Scene, context: &egui::Context) -> Option<String> {
        self.offer_lines(&scene.formula);
        let path = self.path.clone()?;
        let changed = self.watch.get_or_insert_with(|| Watch::start(context, &path, &self.saved)).change()?;
        self.watch = None;
        context.request_repaint();
        let had_edits = self.is_unsaved();
        self.saved = changed;
        if had_edits && self.is_unsaved() {
            return Some(format!("{} has changed; the editor keeps your unsaved text", path.display()));
        }
        self.text.clone_from(&self.saved);
        self.apply(scene);
        self.mistake.as_ref().map(|mistake| mistake.report(&path.display().to_string(), &self.text))
    }

    /// Saves to the script's file, or under a free name in the current folder.
    pub fn save(&mut self) -> Result<String> {
        let path = match &self.path {
            Some(path) => Staged::create(path)?.fill(self.text.as_bytes())?,
            None => Staged::write_free("script", "m", self.text.as_bytes())?,
        };
        let message = format!("Saved {}", path.display());
        self.saved = self.text.clone();
        self.path = Some(path);
        self.watch = None;
        Ok(message)
    }
}
