//! The script or the formula being edited: its text, its mistake, and the file that it is kept in step with.

use std::path::{Path, PathBuf};
use std::time::Duration;

use super::task::Task;
use crate::error::Result;
use crate::output::{Staged, free_name};
use crate::scene::{Formula, Recipe, Scene};
use crate::script::Mistake;
use crate::text;

const WATCH_INTERVAL: Duration = Duration::from_millis(200);

#[derive(Default)]
pub struct Editor {
    pub text: String,
    pub mistake: Option<Mistake>,
    pub warnings: Vec<Mistake>,
    pub path: Option<PathBuf>,
    /// The text as it was opened or last saved.
    saved: String,
    /// The source of the scene's script when they were last in step.
    applied: String,
    /// Whether the text is the lines of the scene's formula, which no file keeps, and not a script.
    pub holds_lines: bool,
    /// The formula when they were last in step.
    lines_of: Option<Formula>,
    /// Ends when the file's text differs from `saved`.
    watch: Option<Task<Option<String>>>,
}

fn read(path: &Path) -> Option<String> {
    let is_small = std::fs::metadata(path).ok()?.len() <= text::MAX_TEXT_BYTES as u64;
    text::decode(&std::fs::read(path).ok().filter(|_| is_small)?).ok()
}

impl Editor {
    /// Nothing unless the formula is an M script.
    pub fn open(formula: &Formula, path: Option<PathBuf>) -> Option<Self> {
        let text = formula.m_source()?.to_owned();
        let warnings = formula.script().warnings.clone();
        Some(Self { saved: text.clone(), applied: text.clone(), text, warnings, path, ..Self::default() })
    }

    pub fn is_unsaved(&self) -> bool {
        !self.holds_lines && self.text != self.saved
    }

    /// Shows a formula's lines, unless that would push out a script.
    fn offer_lines(&mut self, formula: &Formula) {
        let is_free = self.holds_lines || self.text.is_empty() && self.path.is_none();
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
        self.holds_lines &= !self.text.contains('{');
        if let Some(old) = scene.formula.recipe().filter(|_| self.holds_lines).cloned() {
            return self.apply_lines(scene, &old);
        }
        match Formula::from_m(&self.text) {
            Ok(formula) => {
                self.mistake = None;
                self.warnings = formula.script().warnings.clone();
                self.applied = self.text.clone();
                if scene.formula.own_limit().is_none() {
                    scene.iterations = None;
                }
                scene.formula = formula;
            }
            Err(mistake) => (self.mistake, self.warnings) = (Some(mistake), Vec::new()),
        }
    }

    /// Takes up a script that undo or redo has brought back, and a change to the file.
    /// Returns something to tell the user, if there is anything.
    pub fn follow(&mut self, scene: &mut Scene, context: &egui::Context) -> Option<String> {
        self.offer_lines(&scene.formula);
        if let Some(source) = scene.formula.m_source().filter(|&source| source != self.applied) {
            self.mistake.take_if(|_| self.holds_lines);
            self.holds_lines = false;
            self.applied = source.to_owned();
            if self.mistake.is_none() {
                self.text = self.applied.clone();
                self.warnings = scene.formula.script().warnings.clone();
            }
        }
        let path = self.path.clone()?;
        if self.watch.is_none() {
            let path = path.clone();
            let saved = self.saved.clone();
            self.watch = Some(Task::start(context, 1, move |control| {
                let mut last = None;
                while control.check().is_ok() {
                    std::thread::sleep(WATCH_INTERVAL);
                    // An editor may write in several steps, so the text must stand for two looks.
                    let now = read(&path).filter(|text| *text != saved);
                    if now.is_some() && now == std::mem::replace(&mut last, now.clone()) {
                        return now;
                    }
                }
                None
            }));
        }
        let changed = Task::finished(&mut self.watch)??;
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
        let path = self.path.clone().unwrap_or_else(|| free_name(Path::new(""), "script", "m"));
        Staged::write_whole(&path, self.text.as_bytes())?;
        let message = format!("Saved {}", path.display());
        self.saved = self.text.clone();
        self.path = Some(path);
        self.watch = None;
        Ok(message)
    }
}
